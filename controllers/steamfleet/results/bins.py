"""Reducing a stream of steps to a coarser grid."""

import numpy as np

Columns = dict[str, np.ndarray]

_COMBINE = {"mean": np.add, "min": np.fmin, "max": np.fmax}


class Bins:
    """Joins every `size` steps into one row. `how` gives "mean", "min", "max" or "first"."""

    def __init__(self, size: int, how: dict[str, str]) -> None:
        self._size, self._how = size, how
        self._open: Columns = {}
        self._filled = 0  # the steps in the row that is still open

    def add(self, columns: Columns) -> Columns:
        """Take more steps, and return the rows that they complete."""
        if self._size == 1:
            return columns
        steps = len(next(iter(columns.values())))
        to_fill_open_row = -self._filled % self._size
        row_starts = np.union1d([0], np.arange(to_fill_open_row, steps, self._size))
        rows = {name: self._reduce(name, values, row_starts) for name, values in columns.items()}
        self._filled = (self._filled + steps) % self._size
        self._open = {}
        if self._filled:  # the last row waits for more steps
            self._open = {name: values[-1:] for name, values in rows.items()}
            rows = {name: values[:-1] for name, values in rows.items()}
        return self._finished(rows, self._size)

    def rest(self) -> Columns:
        """The last row if it is not full, or nothing."""
        return self._finished(self._open, self._filled)

    def _reduce(self, name: str, values: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """A row from each of `starts` to the next. The first continues the open row, if any."""
        combine = _COMBINE.get(self._how[name])
        rows = values[starts] if combine is None else combine.reduceat(values, starts, axis=0)
        if self._open:
            begun = self._open[name][0]
            rows[0] = begun if combine is None else combine(rows[0], begun)
        return rows

    def _finished(self, rows: Columns, steps: int) -> Columns:
        return {
            name: values / steps if self._how[name] == "mean" else values
            for name, values in rows.items()
        }
