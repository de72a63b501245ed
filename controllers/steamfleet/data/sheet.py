"""One table as it is read for any purpose: its times, its tags and its numbers."""

import numpy as np

from steamfleet.data.formats.source import Cell, Source
from steamfleet.data.layout.column_names import check_later_headers
from steamfleet.data.layout.columns import choose_time
from steamfleet.data.layout.lists import entries, label_columns
from steamfleet.data.layout.numbers import parse_numbers
from steamfleet.data.layout.quality import judged, quality_of
from steamfleet.data.layout.table import Column, Table
from steamfleet.data.layout.time_columns import TimeReader
from steamfleet.data.options import ReadOptions

DEMAND_HEADER = ("time_s", "demand_kg_s")
"""The header of a demand that steamfleet wrote itself, and that is therefore clean already."""


class Sheet:
    """A table, which is read in steps, because its caller chooses the columns from the header.

    1. The constructor reads the header, and finds the columns of `times` and of `labels`, which
       name each row's tag or boiler.
    2. `load` reads the cells of the chosen columns.
    3. `read_times` gives each row its time, and each tag or boiler its rows.
    4. `numbers` parses a column.
    """

    def __init__(self, source: Source, options: ReadOptions, notes: list[str]) -> None:
        self.notes = notes
        self.table = Table(source, notes)
        self.times = choose_time(self.table, options, notes)
        self.labels = label_columns(self.table, self.times)

    def load(self, values: list[Column]) -> None:
        """Read these columns, with their times, labels and quality marks, into `cells`."""
        self.values = values
        self.labels = [column for column in self.labels if column not in values]
        self._quality = {column: quality_of(self.table, column) for column in values}
        marks = filter(None, self._quality.values())
        self.lines, self.cells = self.table.take([*self.times, *self.labels, *values, *marks])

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
