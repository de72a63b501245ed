"""Tables whose times run across the page, turned so that each time has a row."""

from collections.abc import Iterator
from itertools import chain, islice

from steamfleet.data.formats.cells import classify
from steamfleet.data.formats.source import Cell, Row, check_size
from steamfleet.data.layout.periods import period_starts

_TITLE_ROWS = 10


def upright(head: list[Row], rest: Iterator[Row], notes: list[str]) -> Iterator[Row] | None:
    """The rows of a table that begins with `head`, each with one time. None if they are so."""
    starts = period_starts(head, rest, notes)
    if starts is None:
        return _turned(head, rest, notes)
    head = list(islice(starts, len(head)))
    return _turned(head, starts, notes) or chain(head, starts)


def _turned(head: list[Row], rest: Iterator[Row], notes: list[str]) -> Iterator[Row] | None:
    """The turned rows of a table that begins with `head`, or None if its times run down."""
    for n, (line, cells) in enumerate(head[:_TITLE_ROWS]):
        kinds = [classify(cell) for cell in cells[:50]]
        first = next((i for i, kind in enumerate(kinds) if kind in ("date", "clock")), 0)
        across = set(kinds[first:]) - {""}
        if (
            not first
            or kinds[first : first + 2] != [kinds[first]] * 2
            or len(across - {"text"}) > 1
        ):
            continue
        below = [row for _, row in head[n + 1 : n + 50] if len(row) > first]
        down = {classify(cell) for row in below for cell in row[:first]} - {""}
        beneath = {classify(cell) for row in below for cell in row[first : first + 2]}
        if "number" not in beneath or "date" in beneath:
            continue
        rows = chain(head[n + 1 :], rest)
        if down == {"text"}:
            notes.append(
                f"The times run across line {line}, so other notes count columns as lines."
            )
            return _transposed([cells, *(row for _, row in _limited(rows))], first)
        if first == 1 and down - {"text"} == {"date", "clock"} - across != set():
            notes.append(f"The dates and times of day are read as a grid, from line {line}.")
            title = [str(row[0]) for _, row in head[:n]] + [str(cells[0])]
            return _from_grid((line, cells), " ".join(title), rows)
    return None


def _limited(rows: Iterator[Row]) -> Iterator[Row]:
    total = 0
    for count, row in enumerate(rows):
        total += len(row[1])
        check_size(columns=count, rows=total)
        yield row


def _transposed(rows: list[list[Cell]], first: int) -> Iterator[Row]:
    # The cells in front of the times are the header, with a unit below its name.
    for index in range(len(rows[0])):
        cells = [row[index] if index < len(row) else "" for row in rows]
        yield index + 1, ["Time" * (not index), *cells[1:]] if index < first else cells


def _from_grid(top: Row, title: str, rows: Iterator[Row]) -> Iterator[Row]:
    """Days down and hours across, or the other way round."""
    line, across = top
    times = [(i, cell) for i, cell in enumerate(across) if classify(cell) in ("date", "clock")]
    yield line, ["Date", "Time", title]
    if classify(times[0][1]) == "clock":
        for line, cells in _limited(rows):
            yield from ((line, [cells[0], time, *cells[i : i + 1]]) for i, time in times)
    else:
        grid = list(_limited(rows))
        for i, day in times:
            yield from ((line, [day, cells[0], *cells[i : i + 1]]) for line, cells in grid)
