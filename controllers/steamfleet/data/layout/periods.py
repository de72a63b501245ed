"""Times that are written as periods, such as "00 - 01". Each is replaced by its start."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from steamfleet.data.formats.cells import classify, plain, split_stamp
from steamfleet.data.formats.source import Cell, Row

_SEPARATOR = re.compile(r"\s+(?:-|to|bis)\s+|\s*[–—]\s*|[-/]")
_REMARK = re.compile(r"\s*\([^()]*\)|\s*\*$")
# A and B mark the two passes of a doubled hour, which the order of the rows shows too.
_PASS = re.compile(r"(?:(?<=\b\d)|(?<=\b\d\d)) ?[ab](?=$|[\s:–-])", re.I)
_HOURS = re.compile(r"(\d\d?) ?[-–—] ?(\d\d?)(?: ?(?:h|uhr))?", re.I)
_OFFSET = re.compile(r"\d\d:00|0[239]:30")
_SAMPLE_ROWS = 60

Split = Callable[[Cell], tuple[str, str] | None]


def period_starts(head: list[Row], rest: Iterator[Row], notes: list[str]) -> Iterator[Row] | None:
    """The rows of a table that begins with `head`, with starts for periods. None if it has none."""
    sample = [cells for _, cells in head[len(head) // 2 :][:_SAMPLE_ROWS]]
    if len(head) < _SAMPLE_ROWS:
        sample = [cells for _, cells in head[1:]]
    splits = {
        index: split
        for index in range(max(map(len, sample), default=0))
        if (split := _way_to_split([cells[index] for cells in sample if index < len(cells)]))
    }
    if not splits:
        return None
    notes.append("The times are periods, and the start of each is used.")
    return (_with_starts(row, splits) for row in chain(head, rest))


def _with_starts(row: Row, splits: dict[int, Split]) -> Row:
    line, cells = row[0], list(row[1])
    for index, split in splits.items():
        if index < len(cells) and (period := split(cells[index])):
            cells[index] = period[0]
    return line, cells


def _way_to_split(cells: list[Cell]) -> Split | None:
    """What splits most of a column's cells into a start and an end."""
    hours = [int(period[0][:-3]) for cell in cells if (period := _two_hours(cell))]
    # Boilers may be named "1-1" and "1-2", but their names do not run through the hours.
    if len(hours) > len(cells) / 2 and len(set(hours)) >= min(len(hours), 4):
        return _two_hours
    ends = [period[1] for cell in cells if (period := _two_times(cell))]
    # In "06:00-05:00" the end may be an offset from UTC, which has two values in a year.
    offsets = len(set(ends)) <= 2 and all(map(_OFFSET.fullmatch, ends))
    return _two_times if len(ends) > len(cells) / 2 and not offsets else None


def _bare(cell: Cell) -> str:
    """The text without remarks such as "(CET/CEST)". Empty if it is too long for a period."""
    if not isinstance(cell, str) or len(cell) > 120:
        return ""
    return _PASS.sub("", _REMARK.sub("", plain(cell)))


def _two_hours(cell: Cell) -> tuple[str, str] | None:
    """As in "00 - 01". At a change of the clock, the end is the start or two hours after it."""
    match = _HOURS.fullmatch(_bare(cell))
    if match and int(match[1]) < 24 and (int(match[2]) - int(match[1])) % 24 <= 2:
        return f"{match[1]}:00", f"{match[2]}:00"
    return None


def _two_times(cell: Cell) -> tuple[str, str] | None:
    """Two dates, two times of day, or a date and time with the time of day at which it ends."""
    text = _bare(cell)
    # The separator is looked for from the middle, since dates and offsets have hyphens too.
    for gap in sorted(_SEPARATOR.finditer(text), key=lambda x: abs(sum(x.span()) - len(text))):
        start, end = text[: gap.start()], text[gap.end() :]
        times = {classify(start), classify(end)} <= {"date", "clock"}
        if times and bool(split_stamp(start)[1]) == bool(split_stamp(end)[1]):
            return start, end
    return None
