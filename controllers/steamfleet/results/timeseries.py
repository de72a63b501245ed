"""The time series of a run, written as it goes."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from steamfleet.common.text import csv_bytes, csv_line, spreadsheet_text
from steamfleet.results.bins import Bins, Columns
from steamfleet.results.block import Block
from steamfleet.results.signals import COLUMNS, Column


class TimeSeries:
    """A row per `steps` plant steps. Flows are means, so rows add up to the summary's totals."""

    def __init__(
        self, path: Path, names: Sequence[str], steps: int, columns: Sequence[Column] = COLUMNS
    ) -> None:
        """The plant's `columns` come first, and then each boiler's under its name in `names`."""
        self._columns = {str(k): column for k, column in enumerate(columns)}
        self._bins = Bins(steps, {key: column.how for key, column in self._columns.items()})
        fields = [(column.name, column) for column in columns if not column.per_boiler]
        fields += [(f"{name}.{c.name}", c) for name in names for c in columns if c.per_boiler]
        header = [name for name, _ in fields]
        self._schema = pyarrow.schema(
            (name, pyarrow.int8() if column.integer else pyarrow.float64())
            for name, column in fields
        )
        self._file = path.open("wb")
        self._writer: Any
        if path.suffix == ".parquet":
            from pyarrow import parquet

            self._writer = parquet.ParquetWriter(
                self._file, self._schema, compression="zstd", use_dictionary=False,
                write_statistics=["time_s"],
            )  # fmt: skip
        elif path.suffix == ".arrow":  # for temporary files, as it is the quickest to write
            options = pyarrow.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
            self._writer = pyarrow.ipc.new_file(self._file, self._schema, options=options)
        else:
            from pyarrow import csv

            self._file.write(csv_bytes(csv_line(map(spreadsheet_text, header))))
            options = csv.WriteOptions(include_header=False)
            self._writer = csv.CSVWriter(self._file, self._schema, write_options=options)

    def add(self, block: Block) -> None:
        steps = {key: column.read(block) for key, column in self._columns.items()}
        self._write(self._bins.add(steps))

    def close(self) -> None:
        try:
            self._write(self._bins.rest())
            self._writer.close()
        finally:
            self._file.close()

    def _write(self, rows: Columns) -> None:
        if not rows or not len(rows["0"]):
            return
        finished = [(column, column.finish(rows[key])) for key, column in self._columns.items()]
        of_boilers = [values for column, values in finished if column.per_boiler]
        columns = [values for column, values in finished if not column.per_boiler]
        columns += [values[:, i] for i in range(of_boilers[0].shape[1]) for values in of_boilers]
        self._writer.write_batch(pyarrow.record_batch(list(map(_arrow, columns)), self._schema))


class TemporarySeries:
    """The series of a run with no folder. Nobody has asked for it yet, so a full disk must not
    stop the run: the file is then given up, and `path` becomes None."""

    def __init__(
        self, folder: Path, names: Sequence[str], steps: int, columns: Sequence[Column]
    ) -> None:
        self.path: Path | None = folder / f"{uuid.uuid4().hex}.arrow"
        self._series: TimeSeries | None = None
        with self._giving_up_on_errors():
            self._series = TimeSeries(self.path, names, steps, columns)

    def add(self, block: Block) -> None:
        if self._series:
            with self._giving_up_on_errors():
                self._series.add(block)

    def close(self) -> None:
        if self._series:
            with self._giving_up_on_errors():
                self._series.close()

    @contextmanager
    def _giving_up_on_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            series, path = self._series, self.path
            self._series = self.path = None
            with suppress(OSError, ValueError):  # it may be closed already
                if series:
                    series.close()
            with suppress(OSError):
                if path:
                    path.unlink()


def _arrow(values: np.ndarray) -> Any:
    """Like `pyarrow.array` with NaN as an empty cell, which would import pandas if it is there."""
    values = np.ascontiguousarray(values)
    missing = np.isnan(values)
    valid = pyarrow.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [valid, pyarrow.py_buffer(values)])
