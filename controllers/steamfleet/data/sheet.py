"""One table as it is read for any purpose: its times, its tags and its numbers."""

from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np

from steamfleet.data.formats.source import Cell, Source
from steamfleet.data.layout.column_names import check_later_headers
from steamfleet.data.layout.columns import choose_time
from steamfleet.data.layout.lists import entries, label_columns
from steamfleet.data.layout.numbers import parse_numbers
from steamfleet.data.layout.quality import judged, quality_of
from steamfleet.data.layout.table import Column, Table
from steamfleet.data.layout.tag_times import times_by_tag
from steamfleet.data.layout.time_columns import TimeReader
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError

DEMAND_HEADER = ("time_s", "demand_kg_s")
"""The header of a demand that steamfleet wrote itself, and that is therefore clean already."""
BLOCK_CELLS = 600_000
"""How many cells `blocks` holds at a time. A cell takes about 60 bytes."""
_WIDE = 4
"""With this many columns of values, a table is not expected to list tags row by row."""


class Sheet:
    """A table, which is read in steps, because its caller chooses the columns from the header.

    1. The constructor reads the header, and finds the columns of `times` and of `labels`, which
       name each row's tag or boiler.
    2. `load` reads the cells of the chosen columns, or `blocks` does so part by part.
    3. `read_times` gives each row its time, and each tag or boiler its rows.
    4. `numbers` parses a column.
    """

    def __init__(self, source: Source, options: ReadOptions, notes: list[str]) -> None:
        self.notes = notes
        self.table = Table(source, notes)
        self._own_times = times_by_tag(self.table)
        if self._own_times:
            notes.append("Each tag has a time column of its own, and is read by that.")
            self.times = list(dict.fromkeys(c for own in self._own_times.values() for c in own))
        else:
            self.times = self._time_columns(options)
        self.labels = label_columns(self.table, self.times)

    def _time_columns(self, options: ReadOptions) -> list[Column]:
        return choose_time(self.table, options, self.notes)

    def load(self, values: list[Column]) -> None:
        """Read these columns, with their times, labels and quality marks, into `cells`."""
        self.lines, self.cells = self.table.take(self._choose(values))
        if not self._own_times:
            return
        first, *others = self._by_own_time()
        if any(other._time_cells() != first._time_cells() for other in others):
            raise InputError(
                "These columns each have times of their own, so they cannot be read together.\n"
                "Choose one column, or export them at the same times."
            )
        self.times, self.labels = first.times, []
        self.lines, self.cells = (
            first.lines,
            {c: x for s in (first, *others) for c, x in s.cells.items()},
        )

    def blocks(self, values: list[Column]) -> Iterator[Self]:
        """As `load`, but it gives loaded sheets that each hold a part, and can be read alone.

        A part is the columns that share a time, or else a run of rows.
        """
        columns = self._choose(values)
        # A clock with no date, a date written once, and a list's tags need the rows before them.
        undated = self.times[0].holds == "clock" or "" in self.table.cells(self.times[0])
        if self._own_times or undated or (self.labels and len(values) < _WIDE):
            self.lines, self.cells = self.table.take(columns)
            yield from self._by_own_time() if self._own_times else [self]
            return
        for lines, cells in self.table.take_blocks(columns, BLOCK_CELLS // len(columns)):
            block = copy(self)
            block.lines, block.cells = lines, cells
            yield block

    def _choose(self, values: list[Column]) -> list[Column]:
        """Set `values`, and return all the columns that are needed to read them."""
        self.values = values
        self.labels = [column for column in self.labels if column not in values]
        self._quality = {column: quality_of(self.table, column) for column in values}
        return [*self.times, *self.labels, *values, *filter(None, self._quality.values())]

    def _by_own_time(self) -> Iterator[Self]:
        """A sheet for each tag's time, with its values and without its empty rows."""
        first_time = next(iter(self._own_times.values()))
        groups: dict[tuple[Column, ...], list[Column]] = {}
        for column in self.values:
            groups.setdefault(tuple(self._own_times.get(column, first_time)), []).append(column)
        for times, values in groups.items():
            part = copy(self)
            part.times, part.labels = list(times), []
            columns = part._choose(values)
            filled = zip(*(self.cells[column] for column in (*times, *values)), strict=True)
            rows = [row for row, cells in enumerate(filled) if any(x != "" for x in cells)]
            part.lines = self.lines[rows]
            part.cells = {column: [self.cells[column][row] for row in rows] for column in columns}
            yield part

    def _time_cells(self) -> list[list[Cell]]:
        return [self.cells[column] for column in self.times]

    def read_times(self, options: ReadOptions) -> None:
        """Set `stamps`, `timed_rows` and `entries`. It may be tried again with other options."""
        reader = TimeReader(self.table, self.cells, self.lines, options, self.notes)
        self.stamps = reader.stamps(self.times)
        seconds = self.stamps.seconds
        self.timed_rows = np.flatnonzero(~np.isnan(seconds))
        self.entries = entries(self.table, self.labels, self.cells, self.lines, seconds, self.notes)

    def numbers(
        self,
        column: Column,
        rows: np.ndarray,
        units: list[str],
        options: ReadOptions,
        notes: list[str],
    ) -> tuple[np.ndarray, list[Cell]]:
        """The column's numbers in these rows, as written, and the cells that they come from.

        A cell that is no number, or is marked as bad, gives NaN. `units` are those of the column's
        header: a header further down that states another is refused.
        """
        cells = self.cells[column]
        if marks := self._quality[column]:
            cells = judged(cells, marks, self.cells[marks])
        check_later_headers(units, cells, self.lines, self.timed_rows)
        cells = [cells[row] for row in rows.tolist()]
        return parse_numbers(cells, self.lines[rows], self.table, options, notes), cells
