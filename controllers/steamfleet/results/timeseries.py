"""The time series of a run, written as it goes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from steamfleet.common.text import csv_bytes, csv_line, spreadsheet_text
from steamfleet.results.bins import Bins, Columns
from steamfleet.results.block import Block

_HOW = {
    "time": "first",
    "demand": "mean",
    "on": "max",
    "steam": "mean",
    "gas": "mean",
    "pressure": "first",
}
_ON_HEADER = {"header": "first", "unmet": "mean", "vented": "mean", "firing": "mean"}
_PER_BOILER = ("on", "share", "steam_kg_s", "gas_kg_s", "pressure_bar")


class TimeSeries:
    """A row per `steps` plant steps. Flows are means, so rows add up to the summary's totals."""

    def __init__(
        self, path: Path, names: Sequence[str], steps: int, on_header: bool = False
    ) -> None:
        self._bins = Bins(steps, _HOW | _ON_HEADER if on_header else _HOW)
        header = ["time_s", "demand_kg_s", "steam_kg_s", "gas_kg_s"]
        header += ["header_pressure_bar", "unmet_kg_s", "vented_kg_s"] * on_header
        per_boiler = (*_PER_BOILER, *["firing_rate"] * on_header)
        header += [f"{name}.{column}" for name in names for column in per_boiler]
        self._schema = pyarrow.schema(
            (name, pyarrow.int8() if name.endswith(".on") else pyarrow.float64()) for name in header
        )
        self._file = path.open("wb")
        self._writer: Any
        if path.suffix == ".parquet":
            from pyarrow import parquet

            self._writer = parquet.ParquetWriter(
                self._file, self._schema, compression="zstd", use_dictionary=False,
                write_statistics=["time_s"],
            )  # fmt: skip
        else:
            from pyarrow import csv

            self._file.write(csv_bytes(csv_line(map(spreadsheet_text, header))))
            options = csv.WriteOptions(include_header=False)
            self._writer = csv.CSVWriter(self._file, self._schema, write_options=options)

    def add(self, block: Block) -> None:
        columns = {name: getattr(block, name) for name in _HOW}
        if header := block.header:
            rows = header.pressure, header.unmet, header.vented, header.firing
            columns |= zip(_ON_HEADER, rows, strict=True)
        self._write(self._bins.add(columns | {"on": block.on.astype(np.int8)}))

    def close(self) -> None:
        try:
            self._write(self._bins.rest())
            self._writer.close()
        finally:
            self._file.close()

    def _write(self, rows: Columns) -> None:
        if not rows or not len(rows["time"]):
            return
        steam = rows["steam"].sum(axis=1)
        share = rows["steam"] / np.where(steam > 0, steam, 1.0)[:, None]
        totals = [rows["time"], rows["demand"], steam, rows["gas"].sum(axis=1)]
        each = [share, rows["steam"], rows["gas"], (rows["pressure"] / 1e5).round(4)]
        if "header" in rows:
            totals += [(rows["header"] / 1e5).round(6), rows["unmet"], rows["vented"]]
            each.append(rows["firing"])
        each = [rows["on"], *(values.round(9) for values in each)]
        columns = [values.round(9) for values in totals]
        columns += [values[:, i] for i in range(share.shape[1]) for values in each]
        self._writer.write_batch(pyarrow.record_batch(list(map(_arrow, columns)), self._schema))


def _arrow(values: np.ndarray) -> Any:
    """Like `pyarrow.array` with NaN as an empty cell, which would import pandas if it is there."""
    values = np.ascontiguousarray(values)
    missing = np.isnan(values)
    valid = pyarrow.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [valid, pyarrow.py_buffer(values)])
