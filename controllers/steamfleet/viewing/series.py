"""Reading a run's time series piece by piece, so that only what is asked for takes memory."""

import csv
import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from steamfleet import units
from steamfleet.common.signals import TAU
from steamfleet.common.text import span, spreadsheet_text
from steamfleet.errors import InputError
from steamfleet.results.bins import Bins, Columns
from steamfleet.results.plot_series import POINTS, PlotSeries
from steamfleet.results.signals import COLUMNS, GRID_COLUMNS, HEADER_COLUMNS, shares
from steamfleet.viewing.records import Series

TIME, GAS, SECONDS = "time_s", "gas_kg_s", "seconds"
"""`SECONDS` is no column of the file: it is the length of each row, which the reader adds."""
ROWS_AT_ONCE = 8192
_HOW = {column.name: column.how for column in (*COLUMNS, *HEADER_COLUMNS, *GRID_COLUMNS)}


class SeriesReader:
    """The series of the run with this `summary`. A row of its file lasts `interval` seconds."""

    def __init__(self, series: Series, summary: dict[str, Any]) -> None:
        self._series, self._summary, self._path = series, summary, series.path()
        self._boilers = [boiler["name"] for boiler in summary["boilers"]]
        self.interval = float(summary["scenario"].get("output", {}).get("interval", TAU))
        self._rows = math.ceil(summary["duration_s"] / self.interval)
        try:
            self.columns = self._own_names(_column_names(self._path))
        except (OSError, ValueError, csv.Error) as error:
            raise self._damaged(str(error)) from error
        if not {TIME, GAS} <= set(self.columns):
            raise self._damaged(f"it lacks the column {TIME} or {GAS}")

    def read(self, columns: str | Sequence[str] | None, interval: float | str | None) -> Columns:
        """The time and these columns, or all, with a row per `interval` or as in the file."""
        wanted = self._wanted(columns)
        rows_joined = 1 if interval is None else self._rows_in(interval)
        if rows_joined == 1:
            found = _whole(self._pieces(wanted), self._rows)
        else:
            found = self._at(rows_joined, wanted)
        return {
            name: found.pop(name).astype(np.int64) if _signal(name) == "on" else found[name]
            for name in wanted
        }

    def traces(self) -> PlotSeries:
        """What the run's main figure needs, at no more points than the report has.

        A point joins several rows. It has each trace's mean over them, and its least and greatest
        value as the traces `<name>_min` and `<name>_max`.
        """
        rows_joined = math.ceil(self._rows / POINTS)
        if "header" in self._summary:
            names, pieces = ("header", "steam", "firing"), self._traces_on_header()
        else:
            names, pieces = ("demand", "total_steam", "total_gas"), self._traces_of_totals()
        how = {"time": "first"}
        for name in names:
            how |= {name: "mean", f"{name}_min": "min", f"{name}_max": "max"}

        def with_extremes(piece: Columns) -> Columns:
            """Until rows are joined, a row's least and greatest value are the value itself."""
            return piece | {f"{x}_{end}": piece[x] for x in names for end in ("min", "max")}

        points = _whole(_joined(map(with_extremes, pieces), rows_joined, how), POINTS)
        steps_per_point = round(rows_joined * self.interval / TAU)
        return PlotSeries.finished(points, steps_per_point, self._summary["duration_s"])

    def _traces_of_totals(self) -> Iterator[Columns]:
        """Some rows at a time of the plant's demand, steam and gas, in kg/s."""
        for piece in self._pieces(self._wanted(["demand_kg_s", "steam_kg_s", GAS])):
            yield {
                "time": piece[TIME],
                SECONDS: piece[SECONDS],
                "demand": piece["demand_kg_s"],
                "total_steam": piece["steam_kg_s"],
                "total_gas": piece[GAS],
            }

    def _traces_on_header(self) -> Iterator[Columns]:
        """Some rows at a time of the header's pressure in Pa, and with a column per boiler, of the
        steam in kg/s and the firing rate."""
        steam = [f"{name}.steam_kg_s" for name in self._boilers]
        firing = [f"{name}.firing_rate" for name in self._boilers]
        for piece in self._pieces(self._wanted(["header_pressure_bar", *steam, *firing])):
            yield {
                "time": piece[TIME],
                SECONDS: piece[SECONDS],
                "header": 1e5 * piece["header_pressure_bar"],
                "steam": np.column_stack([piece[column] for column in steam]),
                "firing": np.column_stack([piece[column] for column in firing]),
            }

    def _wanted(self, columns: str | Sequence[str] | None) -> list[str]:
        if columns is None:
            return self.columns
        asked = [columns] if isinstance(columns, str) else list(columns)
        for name in asked:
            if name not in self.columns:
                raise InputError(
                    f"The time series has no column {name!r}.\nIt has: {', '.join(self.columns)}."
                )
        return list(dict.fromkeys([TIME, *asked]))

    def _rows_in(self, interval: float | str) -> int:
        rows = units.quantity(interval, "time") / self.interval
        if rows < 0.5 or not math.isclose(rows, round(rows)):
            raise InputError(
                f"The interval is {interval!r}. It must be a whole multiple of this run's own, "
                f"which is {self.interval:g} s."
            )
        return min(round(rows), self._rows + 1)

    def _at(self, rows_joined: int, wanted: list[str]) -> Columns:
        """The rows that the run would have written at a longer interval."""
        read = [name for name in wanted if _signal(name) != "share"]
        needs_shares = len(read) < len(wanted)
        steam = [f"{name}.steam_kg_s" for name in self._boilers]
        if needs_shares:  # a share is of the row's mean flows, and not a mean of shares
            read = self._wanted([*read, *steam])
        how: dict[str, str] = {name: _HOW.get(_signal(name), "mean") for name in read}
        found = _whole(_joined(self._pieces(read), rows_joined, how), self._rows // rows_joined + 1)
        if needs_shares:
            parts = shares(np.column_stack([found[name] for name in steam]))
            found |= {f"{name}.share": parts[:, i] for i, name in enumerate(self._boilers)}
        return found

    def _pieces(self, wanted: list[str]) -> Iterator[Columns]:
        """Some rows at a time, with their `SECONDS`. Checks at the end that they are the run's."""
        read = list(dict.fromkeys([*wanted, GAS]))
        end, reached, gas = self._summary["duration_s"], 0.0, 0.0
        try:
            with closing(_batches(self._path, self.columns, read)) as batches:
                for batch in filter(len, batches):
                    piece = {name: _numbers(batch[name]) for name in read}
                    piece[SECONDS] = (end - piece[TIME]).clip(TAU, self.interval)
                    reached = piece[TIME][-1] + piece[SECONDS][-1]
                    gas += piece[GAS] @ piece[SECONDS]
                    yield {name: piece[name] for name in (*wanted, SECONDS)}
        except (OSError, ValueError) as error:
            self._series.path()
            raise self._damaged(str(error)) from error
        self._series.path()  # raises if another run has taken the folder meanwhile
        if not reached:
            raise self._damaged("it has no rows")
        if not self._summary.get("complete", True):  # its last block may be in only one of the two
            return
        if not math.isclose(reached, end):
            raise self._damaged(f"it ends after {span(reached)}, and the run after {span(end)}")
        if not math.isclose(gas, self._summary["gas_kg"], rel_tol=1e-6, abs_tol=1e-8 * end):
            raise self._damaged("its gas does not add up to that of the run's summary")

    def _own_names(self, columns: list[str]) -> list[str]:
        """Without the apostrophe that CSV has before a name that looks like a formula."""
        if self._path.suffix != ".csv":
            return columns
        names = {spreadsheet_text(name): name for name in self._boilers}
        names |= {name: name for name in self._boilers}
        parts = (column.rpartition(".") for column in columns)
        return [f"{names.get(boiler, boiler)}{dot}{signal}" for boiler, dot, signal in parts]

    def _damaged(self, reason: str) -> InputError:
        return InputError(f"{self._path} is damaged, or is not this run's time series: {reason}.")


def _signal(column: str) -> str:
    """A column's name without that of its boiler."""
    return column.rpartition(".")[2]


def _column_names(path: Path) -> list[str]:
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as text:
            return next(csv.reader(text), [])
    with path.open("rb") as file:
        if path.suffix == ".arrow":
            return pyarrow.ipc.open_file(file).schema.names
        from pyarrow import parquet

        return parquet.read_schema(file).names


def _batches(path: Path, columns: list[str], wanted: list[str]) -> Generator[Any, None, None]:
    """Arrow's record batches of the `wanted` among the file's `columns`."""
    with pyarrow.OSFile(str(path)) as file:
        if path.suffix == ".arrow":
            fields = [columns.index(name) for name in wanted]
            options = pyarrow.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
            reader = pyarrow.ipc.open_file(file, options=options)
            yield from map(reader.get_batch, range(reader.num_record_batches))
        elif path.suffix == ".parquet":
            from pyarrow import parquet

            stored = parquet.ParquetFile(file)
            for group in range(stored.num_row_groups):
                yield from stored.iter_batches(ROWS_AT_ONCE, [group], wanted, use_threads=False)
        else:
            from pyarrow import csv as arrow_csv

            yield from arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(
                    column_names=columns, skip_rows_after_names=1, use_threads=False
                ),
                arrow_csv.ParseOptions(newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pyarrow.float64())
                ),
            )


def _numbers(column: Any) -> np.ndarray:
    """An empty cell becomes NaN."""
    return column.to_numpy(zero_copy_only=False)


def _joined(pieces: Iterator[Columns], size: int, how: dict[str, str]) -> Iterator[Columns]:
    """Join every `size` rows into one. Means are over time, since the last row may be short."""
    bins = Bins(size, how | {SECONDS: "mean"})

    def scaled(rows: Columns, factors: np.ndarray) -> Columns:
        # The transposes let a factor per row apply to a column per boiler too.
        return {x: (rows[x].T * factors).T if how[x] == "mean" else rows[x].copy() for x in how}

    for piece in pieces:
        rows = bins.add(scaled(piece, piece[SECONDS]) | {SECONDS: piece[SECONDS]})
        yield scaled(rows, 1 / rows[SECONDS])
    if rows := bins.rest():
        yield scaled(rows, 1 / rows[SECONDS])


def _whole(pieces: Iterator[Columns], expected_rows: int) -> Columns:
    """Copy each piece into place as it comes, so that the pieces are not kept beside the whole."""
    whole: Columns = {}
    filled = 0
    for piece in pieces:
        for name, values in piece.items():
            end, row_shape = filled + len(values), values.shape[1:]
            if name not in whole:
                whole[name] = np.empty((expected_rows, *row_shape))
            if end > len(whole[name]):  # an interrupted run's file may go beyond its summary
                whole[name] = np.resize(whole[name], (2 * end, *row_shape))
            whole[name][filled:end] = values
        filled = end
    return {name: values[:filled] for name, values in whole.items()}
