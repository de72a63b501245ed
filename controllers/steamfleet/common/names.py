"""Names cut to a length, so that they can still be told apart."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile


def short(name: str, letters: int = 18) -> str:
    """One name, with its end cut off."""
    return name if len(name) <= letters else name[: letters - 1] + "…"


def shortened(names: Sequence[str], letters: int) -> list[str]:
    """Names that begin alike keep the part in which they differ, or else get their number."""
    groups: dict[str, set[str]] = {}
    for name in names:
        groups.setdefault(short(name, letters), set()).add(name)
    labels = [_telling(name, groups[short(name, letters)], letters) for name in names]
    meanings = Counter(label for label, _ in set(zip(labels, names, strict=True)))
    return [
        label if meanings[label] == 1 else short(f"#{i} {label}", letters)
        for i, label in enumerate(labels, 1)
    ]


def _telling(name: str, alike: set[str], letters: int) -> str:
    if len(alike) == 1 or len(name) <= letters:
        return short(name, letters)
    same = sum(1 for _ in takewhile(lambda x: len(set(x)) == 1, zip(*alike, strict=False)))
    word = name.rfind(" ", 0, same) + 1
    end = short(name[word if same - word < letters // 3 else same :], letters * 2 // 3)
    return f"{name[: letters - len(end) - 1]}…{end}"
