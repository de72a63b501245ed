"""Finding the header and the first row of data, and taking columns from the rest."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from steamfleet.common.names import shortened
from steamfleet.data.formats.cells import WITH_UNIT, classify, plain
from steamfleet.data.formats.source import Cell, Row, Source, check_size
from steamfleet.data.layout.across import upright
from steamfleet.data.layout.column_names import bare_name, is_unit, stated_unit
from steamfleet.data.notes import quoted
from steamfleet.data.options import option
from steamfleet.errors import InputError
from steamfleet.units import kind_of

_SAMPLE_ROWS = 500
_HEADER_ROWS = 5
_DATA = ("number", "date", "clock")


@dataclass(frozen=True)
class Column:
    """A column's place from 0, its header cells from the bottom up, and what it mostly holds."""

    index: int
    labels: tuple[str, ...]
    holds: str
    entry: str = ""
    """In a list, the tag or boiler whose rows are meant."""

    @property
    def name(self) -> str:
        """The lowest header cell that is more than a unit."""
        names = [label for label in self.labels if not is_unit(label)]
        return next(iter(names or self.labels[::-1]), "")

    @property
    def title(self) -> str:
        """The column as a message names it."""
        name = self.entry or self.name
        return f"column {self.index + 1}" + (f" {quoted(name)}" if name else "")

    def units(self, kinds: tuple[str, ...] | None = None) -> list[str]:
        """The units in the header, all or those of some kinds."""
        units = [unit for label in self.labels if (unit := stated_unit(label))]
        return [unit for unit in units if kinds is None or kind_of(unit) in kinds]


Block = tuple[np.ndarray, dict[Column, list[Cell]]]
"""Some rows' line numbers, and their cells by column."""


class Table:
    """A file's columns. The first rows show the layout; only the columns taken are kept."""

    def __init__(self, source: Source, notes: list[str]) -> None:
        head = list(islice(filter(_has_content, source.rows), _SAMPLE_ROWS))
        if turned := upright(head, filter(_has_content, source.rows), notes):
            source = replace(source, rows=turned)
            head = list(islice(filter(_has_content, turned), _SAMPLE_ROWS))
        self.source = source
        if not head:
            raise InputError("The file is empty.")
        width = max(len(cells) for _, cells in head)
        check_size(columns=width)
        self._suffixes = _unit_suffixes(head[len(head) // 2 :])
        head = [self._bare(row) for row in head]
        classes = [[classify(c) for c in cells] + [""] * (width - len(cells)) for _, cells in head]
        start = _first_data_row(classes)
        header = _header_rows(head[:start])
        if start > 1:
            notes.append(f"The data start on line {head[start][0]}, below titles and headers.")
        if self._suffixes:
            header.insert(
                0, [f"[{u}]" if (u := self._suffixes.get(i)) else "" for i in range(width)]
            )
        self._header = header
        self.sample = head[start:]
        self.columns = [
            Column(i, _labels(header, i), _mostly([row[i] for row in classes[start:]]))
            for i in range(width)
        ]

    def _bare(self, row: Row) -> Row:
        """The row without the units that follow its numbers."""
        cells = row[1]
        for index, unit in self._suffixes.items():
            match = index < len(cells) and WITH_UNIT.fullmatch(plain(str(cells[index])))
            if match and match[2] == unit:
                cells[index] = match[1]
        return row

    def spread_labels(self, column: Column) -> tuple[str, ...]:
        """A column's labels, with the heading of a group, which stands over its first column."""
        header = [list(row) for row in self._header]
        for below, row in zip(self._header, header[1:], strict=False):
            filled = [i for i, cell in enumerate(row[: column.index + 1]) if i and cell != ""]
            if filled and _labels([below], column.index) and not is_unit(str(row[filled[-1]])):
                row[column.index :] = [""] * (column.index - len(row)) + [row[filled[-1]]]
        return _labels(header, column.index)

    def cells(self, column: Column) -> list[Cell]:
        """The first cells of a column."""
        return [cells[column.index] for _, cells in self.sample if column.index < len(cells)]

    def matching(self, wanted: str | int) -> list[Column]:
        """The columns with this name, with or without its unit, or else with this number."""
        key = " ".join(plain(str(wanted)).casefold().split())
        named = [] if isinstance(wanted, int) else self.columns
        return (
            [c for c in named if wanted in c.labels]
            or [c for c in named if key in (" ".join(x.casefold().split()) for x in c.labels)]
            or [c for c in named if key in map(bare_name, c.labels)]
            or [c for c in self.columns if key == str(c.index + 1)]
        )

    def find(self, wanted: str | int, key: str) -> Column:
        """The one column that the option `key` names."""
        found = self.matching(wanted)
        if len(found) == 1:
            return found[0]
        problem = "Several columns are named" if found else "There is no column"
        raise choice_error(f"{problem} {quoted(wanted)}", found or self.columns, key)

    def take(self, columns: list[Column]) -> Block:
        """The line numbers, and these columns in full. This uses the source up."""
        return self._block(self._rows(), columns)

    def take_blocks(self, columns: list[Column], length: int) -> Iterator[Block]:
        """As `take`, in blocks of `length` rows. The last one takes in a short remainder."""
        rows = self._rows()
        ahead = list(islice(rows, _SAMPLE_ROWS))

        def next_rows() -> Iterator[Row]:
            yield from ahead
            yield from islice(rows, max(0, length - len(ahead)))
            ahead[:] = islice(rows, _SAMPLE_ROWS)
            if len(ahead) < _SAMPLE_ROWS:
                yield from ahead
                ahead.clear()

        while ahead:
            yield self._block(next_rows(), columns)

    def _rows(self) -> Iterator[Row]:
        """The rows of data, checked against the header and the limit on cells."""
        named = max((c.index + 1 for c in self.columns if c.labels), default=0)
        rest = map(self._bare, self.source.rows) if self._suffixes else self.source.rows
        total = 0
        for number, row in enumerate(filter(_has_content, chain(self.sample, rest))):
            width = len(row[1])
            total += width
            if not number % 1000:
                check_size(cells=total)
            if width > named > 0 and self.source.separator == ",":
                _check_surplus(row, named)
            yield row

    @staticmethod
    def _block(rows: Iterator[Row], columns: list[Column]) -> Block:
        taken: dict[Column, list[Cell]] = {column: [] for column in columns}
        numbers = [(c.index, cells.append) for c, cells in taken.items() if c.holds == "number"]
        texts = [(c.index, cells.append) for c, cells in taken.items() if c.holds != "number"]
        shared: dict[Cell, Cell] = {}  # A list repeats its tags and times: each is held once.
        lines = array("q")
        for line, cells in rows:
            width = len(cells)
            lines.append(line)
            for index, append in numbers:
                append(cells[index] if index < width else "")
            for index, append in texts:
                append(shared.setdefault(cells[index], cells[index]) if index < width else "")
        return np.array(lines), taken


def choice_error(problem: str, columns: list[Column], key: str, hint: str = "") -> InputError:
    """An error that lists the columns to choose from."""
    names = shortened([column.name for column in columns[:15]], 80)
    titles = (Column(c.index, (x,), "").title for c, x in zip(columns, names, strict=False))
    listed = ", ".join(titles) + ", ..." * (len(columns) > 15)
    return InputError(
        f"{problem}: see {listed}.\nChoose with {option(key, 'NAME_OR_NUMBER')}{hint}."
    )


def _has_content(row: Row) -> bool:
    for cell in row[1]:  # noqa: SIM110 (runs on every row, and any() is three times slower)
        if not isinstance(cell, str) or cell.strip():
            return True
    return False


def _check_surplus(row: Row, named: int) -> None:
    line, cells = row
    if any(str(cell)[:1].isdecimal() and classify(cell) == "number" for cell in cells[named:]):
        raise InputError(
            f"Line {line} has more values than the header has names.\nIf commas mark decimals or "
            "thousands, save the file with semicolons or quotes. If not, name every column."
        )


def _unit_suffixes(rows: list[Row]) -> dict[int, str]:
    """By column, the unit that most of its cells end in, as in "4.5 t/h"."""
    counts = Counter(
        (index, match[2])
        for _, cells in rows
        for index, cell in enumerate(cells)
        if (match := WITH_UNIT.fullmatch(plain(str(cell))))
    )
    return {i: unit for (i, unit), n in counts.items() if n > len(rows) / 2 and kind_of(unit)}


def _mostly(classes: list[str]) -> str:
    counts = Counter(name for name in classes if name in _DATA)
    if not counts:
        return "text" if "text" in classes else ""
    return counts.most_common(1)[0][0]


def _first_data_row(classes: list[list[str]]) -> int:
    """The first row that looks like the lower rows in its time column and in one more."""
    body = [row for row in classes if any(name in _DATA for name in row)]
    if not body:
        raise InputError("The file holds no rows of times and values.")
    columns = list(zip(*body[len(body) // 3 :], strict=True))
    usual = {i: name for i, cells in enumerate(columns) if (name := _mostly(list(cells))) in _DATA}
    anchor = max(usual, key=lambda i: columns[i].count(usual[i]) * (1 + (usual[i] != "number")))
    timed = [row[anchor] == usual[anchor] for row in classes]
    full = (
        n
        for n, row in enumerate(classes)
        if timed[n] and sum(row[i] == name for i, name in usual.items()) > 1
    )
    start = next(full, timed.index(True))
    while start and timed[start - 1]:
        start -= 1
    return start


def _header_rows(above: list[Row]) -> list[list[Cell]]:
    """From the bottom up: the rows just above the data, as far as a title or an empty line."""
    header: list[list[Cell]] = []
    below = 0
    for line, cells in reversed(above[-_HEADER_ROWS:]):
        wrapped = sum(str(cell).count("\n") for cell in cells)
        named = any(not is_unit(str(c)) and str(c).strip() for row in header for c in row[1:])
        if not _has_content((line, cells[1:])):
            if header:
                break
        elif named and line + wrapped + 1 < below:
            break
        else:
            header.append(cells)
            below = line
    return header


def _labels(header: list[list[Cell]], index: int) -> tuple[str, ...]:
    cells = [row[index] for row in header if index < len(row)]
    labels = [plain(c).lstrip("# ") if isinstance(c, str) else f"{c:.15g}" for c in cells]
    return tuple(label for label in labels if label)
