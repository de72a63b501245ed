"""The log that `steamfleet live` keeps: a folder of CSV files, with a row for each cycle."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from steamfleet.common.fuels import FUELS
from steamfleet.data.formats.source import check_size
from steamfleet.errors import InputError

DATE, TIME = "date [UTC]", "scenario time [s]"
FOLDER = "log"
STEP = 60.0
"""For an audit the rows become means over this many seconds."""
LEAST_ROWS = 3
"""A mean needs this many readings."""
_FILE = re.compile(r"(\d{6,})_(\d{4}-\d\d-\d\d)\.csv(\.gz)?")
_STEAM = "steam [kg/s] "
_BEGINNING = f"{DATE},{TIME},"


class Flows(NamedTuple):
    """Means from `origin` on, with a column for each boiler. `heat` is in W, on the lower value."""

    origin: datetime
    names: tuple[str, ...]
    fuels: tuple[str, ...]
    steam: np.ndarray
    heat: np.ndarray


def steam_column(name: str) -> str:
    """The name comes last, so that a spreadsheet never takes it for a formula."""
    return _STEAM + name


def fuel_column(name: str, fuel: str) -> str:
    return f"{fuel} [MW LHV] {name}"


def power_column(name: str) -> str:
    """That of an electric boiler, in place of a `fuel_column`."""
    return f"electricity [MW] {name}"


def file_name(number: int, day: str) -> str:
    """The number keeps the order, whatever the clock does."""
    return f"{number:06d}_{day}.csv"


def number_and_day(path: Path) -> tuple[int, str]:
    match = _FILE.fullmatch(path.name)
    return (int(match[1]), match[2]) if match else (0, "")


def files_in(folder: Path) -> list[Path]:
    """Oldest first. A file that was being packed at a crash counts once."""
    found = {number_and_day(path): path for path in sorted(folder.glob("*.csv*"), reverse=True)}
    return [found[key] for key in sorted(found) if key[0]]


def is_live_log(path: Path) -> bool:
    if path.is_dir():
        return bool(files_in(path) or files_in(path / FOLDER))
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            start = file.read(80).decode("utf-8-sig", "replace").replace('"', "")
    except (OSError, EOFError, zlib.error):
        start = ""
    return start.startswith(_BEGINNING) or (path.is_file() and bool(number_and_day(path)[0]))


def read_columns(path: Path, prefixes: tuple[str, ...]) -> dict[str, np.ndarray]:
    """The `DATE` in seconds since 1970, and the numbers of the columns that begin so.

    What a crash has cut off is left out. A file that cannot be read raises `InputError`.
    """
    import pyarrow as pa
    from pyarrow import csv as arrow

    try:
        content = path.read_bytes()
        content = gzip.decompress(content) if path.suffix == ".gz" else content
        head, _, body = content[: content.rfind(b"\n") + 1].partition(b"\n")
        if not body:
            return {}
        names = next(csv.reader([head.decode("utf-8-sig")]))
        types = {name: pa.float64() for name in names if name.startswith(prefixes)}
        table = arrow.read_csv(
            io.BytesIO(body),
            arrow.ReadOptions(column_names=names, use_threads=False),
            arrow.ParseOptions(invalid_row_handler=lambda _: "skip"),
            arrow.ConvertOptions(
                column_types={DATE: pa.timestamp("s", "UTC"), **types},
                include_columns=[DATE, *types],
            ),
        )
    except (OSError, EOFError, zlib.error, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read as a log of `steamfleet live`: {error}") from None
    columns = {name: np.array(table[name].to_pylist(), float) for name in types}
    return {DATE: np.array(table[DATE].cast(pa.int64()).to_pylist(), float), **columns}


def read_flows(paths: Sequence[Path], notes: list[str]) -> Flows:
    """From files of the log, its folder, or the folder above that.

    Electric boilers are left out: an audit shares steam among boilers by their fuel.
    """
    listed = [
        file
        for path in paths
        for file in (files_in(path) or files_in(path / FOLDER) if path.is_dir() else [path])
    ]
    fuels: dict[str, str] = {}
    electric: dict[str, None] = {}
    prefixes = (_STEAM, power_column(""), *(fuel_column("", fuel) for fuel in FUELS))
    parts: list[tuple[str, np.ndarray, np.ndarray]] = []
    for path in dict.fromkeys(listed):
        try:
            columns = read_columns(path, prefixes)
        except InputError as error:
            notes.append(f"Left out: {error}")
            continue
        names = [key.removeprefix(_STEAM) for key in columns if key.startswith(_STEAM)]
        for name in names:
            if power_column(name) in columns:
                electric[name] = None
                continue
            fuels[name] = next(fuel for fuel in FUELS if fuel_column(name, fuel) in columns)
            steps, row = np.unique((columns[DATE] // STEP).astype(int), return_inverse=True)
            flows = columns[steam_column(name)], 1e6 * columns[fuel_column(name, fuels[name])]
            sums = [np.bincount(row, x) for f in flows for x in (np.nan_to_num(f), ~np.isnan(f))]
            parts.append((name, steps, np.column_stack(sums)))
    if electric:
        notes.append(
            f"Left out, as electric: {', '.join(electric)}. The demand here is only the steam of "
            "the boilers that burn fuel."
        )
    if not parts:
        raise InputError("The log holds no readings of steam or fuel.")
    first, last = min(p[1][0] for p in parts), max(p[1][-1] for p in parts)
    check_size(rows=last + 1 - first, cells=4 * (last + 1 - first) * len(fuels))
    totals, place = np.zeros((last + 1 - first, len(fuels), 4)), {x: i for i, x in enumerate(fuels)}
    for name, steps, part in parts:
        totals[steps - first, place[name]] += part
    counts = totals[..., 1::2]
    means = totals[..., ::2] / np.where(counts >= LEAST_ROWS, counts, np.nan)
    origin = datetime.fromtimestamp(first * STEP, UTC)
    return Flows(origin, tuple(fuels), tuple(fuels.values()), means[..., 0], means[..., 1])
