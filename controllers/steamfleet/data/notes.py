"""The wording that the reader's notes and errors share."""

from collections.abc import Iterable, Sequence, Sized
from itertools import islice

from steamfleet.common.names import short, shortened

_LONGEST = 80


def count(items: Sized, noun: str) -> str:
    """Such as "1 row" or "3 rows"."""
    return f"{len(items)} {noun}{'' if len(items) == 1 else 's'}"


def at(lines: Iterable[int]) -> str:
    """The first few places, such as "lines 4, 9, 12, ..."."""
    first = [str(line) for line in islice(lines, 4)]
    shown = ", ".join([*first[:3], "..."] if len(first) > 3 else first)
    return f"line{'s' if len(first) > 1 else ''} {shown}"


def quoted(cell: object) -> str:
    """Text from a file, cut short, with control characters escaped."""
    return repr(short(str(cell), _LONGEST))


def listed(names: Sequence[str], most: int = 20) -> str:
    """Names from a file, each quoted."""
    shown = ", ".join(map(repr, shortened(names[:most], _LONGEST)))
    return f"{shown}, ..." if len(names) > most else shown


def span(seconds: float) -> str:
    """A length of time in a unit that suits it."""
    for name, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {name}"
    return f"{seconds:.4g} s"
