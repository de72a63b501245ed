"""From a file to series in SI units, with a note of everything assumed or repaired."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from steamfleet.data import cleaning, timebase, totaliser
from steamfleet.data.cleaning import Samples
from steamfleet.data.columns import UNIT_KINDS, choose_time, choose_value
from steamfleet.data.formats import open_source
from steamfleet.data.header import check_later_headers
from steamfleet.data.notes import at, count, quoted
from steamfleet.data.numbers import parse_numbers
from steamfleet.data.options import ReadOptions, option, positive
from steamfleet.data.quality import judged, quality_of
from steamfleet.data.scaling import Scaling, scaling_of
from steamfleet.data.source import Cell
from steamfleet.data.table import Column, Table, choice_error
from steamfleet.data.times import TimeReader
from steamfleet.errors import InputError

DEMAND_HEADER = ("time_s", "demand_kg_s")
_DEFAULTS = ReadOptions()
_FILE_OPTIONS = (
    "time_column",
    "time_unit",
    "date_order",
    "decimal",
    "encoding",
    "sheet",
    "timezone",
)

Requests = Mapping[str, tuple[ReadOptions, str]]


@dataclass(frozen=True, eq=False)
class Series:
    """Samples in SI units, linear in between.

    `time` is in seconds from 0 and rises strictly. A dated file gives `origin`, the first sample's
    date, which has a UTC offset only if the file or the options state one. A file with numeric
    times gives `first_time`, the first of them in seconds. `measured` is False where a value was
    filled in. `notes` says what was assumed or repaired, for the caller to show. `scale` is the
    factor that brought it to a peak, and `unit` that of the file's column.
    """

    time: np.ndarray
    values: np.ndarray
    origin: datetime | None
    first_time: float
    notes: tuple[str, ...]
    measured: np.ndarray
    scale: float = 1.0
    unit: str | None = None


@dataclass(frozen=True)
class _Request:
    column: Column
    quality: Column | None
    options: ReadOptions
    kind: str
    scaling: Scaling
    notes: list[str]


def read_series(path: Path, options: ReadOptions = _DEFAULTS, kind: str = "steam") -> Series:
    """One column of a file. `kind` is "steam" or "fuel" (kg/s), or "pressure" (Pa, absolute)."""
    return _read(path, {kind: (options, kind)})[kind]


def read_columns(path: Path, columns: Requests) -> dict[str, Series]:
    """Columns of a log, {name: (options, kind)}, on one time base. Zeros are data here."""
    return _read(
        path,
        {
            name: (replace(options, zeros=options.zeros or "keep"), kind)
            for name, (options, kind) in columns.items()
        },
    )


def load_demand(path: Path, options: ReadOptions = _DEFAULTS, peak: float | None = None) -> Series:
    """Steam demand, scaled so that its maximum after cleaning is `peak` (kg/s), if one is given."""
    if peak is None:
        return read_series(path, options)
    peak = positive("peak", peak, "mass_flow")
    series = _read(path, {"steam": (options, "steam")}, shape_only=True)["steam"]
    if series.values.max() == 0:
        raise InputError(
            f"{path}: The demand is zero throughout, so {option('peak')} cannot apply."
        )
    top = float(series.values.max())
    return replace(series, values=series.values / top * peak, scale=peak / top)


def load_scaled(path: Path, options: ReadOptions, scale: float) -> Series:
    """A series like one that was brought to a peak by `scale`, such as its forecast."""
    series = _read(path, {"steam": (options, "steam")}, shape_only=True)["steam"]
    return replace(series, values=series.values * scale, scale=scale)


def _read(path: Path, wanted: Requests, shape_only: bool = False) -> dict[str, Series]:
    for _, kind in wanted.values():
        if kind not in UNIT_KINDS:
            raise ValueError(f"kind must be one of {list(UNIT_KINDS)}, not {kind!r}")
    try:
        return _read_table(Path(path), wanted, shape_only)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _file_options(wanted: Requests) -> ReadOptions:
    """What the columns' options say of the file as a whole."""
    merged = _DEFAULTS
    for name in _FILE_OPTIONS:
        values = {getattr(options, name) for options, _ in wanted.values()} - {None}
        if len(values) > 1:
            raise InputError(f"The columns of one file must agree on {option(name)}.")
        merged = replace(merged, **{name: next(iter(values), None)})
    return merged


def _requests(
    table: Table, times: list[Column], wanted: Requests, shape_only: bool
) -> dict[str, _Request]:
    requests: dict[str, _Request] = {}
    for name, (options, kind) in wanted.items():
        notes: list[str] = []
        column = choose_value(table, times, options, kind, notes)
        for other, request in requests.items():
            if request.column == column:
                raise choice_error(f"{other} and {name} share a column", table.columns, "column")
        scaling = scaling_of(column, options, kind, shape_only, notes)
        requests[name] = _Request(column, quality_of(table, column), options, kind, scaling, notes)
    return requests


def _read_table(path: Path, wanted: Requests, shape_only: bool) -> dict[str, Series]:
    notes: list[str] = []
    options = _file_options(wanted)
    table = Table(open_source(path, options, notes), notes)
    time_columns = choose_time(table, options, notes)
    requests = _requests(table, time_columns, wanted, shape_only)
    value_columns = [c for r in requests.values() for c in (r.column, r.quality) if c]
    lines, cells = table.take([*time_columns, *value_columns])
    clock = TimeReader(table, cells, lines, options, notes)
    stamps = clock.stamps(time_columns)
    times = clock.times(stamps, np.flatnonzero(~np.isnan(stamps.seconds)))
    values = np.column_stack(
        [
            _values(table, r, _judged(r, cells), lines, times.rows, options)
            for r in requests.values()
        ]
    )
    time, values, lines = timebase.arrange(
        times, values, lines[times.rows], table.source.modelica, notes
    )
    gaps = timebase.missing_rows(time, dated=times.origin is not None)
    timebase.note_gaps(time, gaps, lines, notes)
    first_time = 0.0 if times.origin else float(times.seconds.min())
    printed = [column.labels for column in table.columns] == [(x,) for x in DEMAND_HEADER]
    result = {}
    for (name, request), column in zip(requests.items(), values.T, strict=True):
        samples = Samples(time, column.copy(), lines, request.notes)
        measured = _clean(samples, request, gaps, printed)
        all_notes = (*notes, *request.notes)
        filled, unit = cleaning.filled(samples) + 0.0, request.scaling.unit
        result[name] = Series(
            time, filled, times.origin, first_time, all_notes, measured, unit=unit
        )
    return result


def _judged(request: _Request, cells: dict[Column, list[Cell]]) -> list[Cell]:
    """The column's cells, with the verdict in place of each value whose quality is bad."""
    if request.quality is None:
        return cells[request.column]
    return judged(cells[request.column], request.quality, cells[request.quality])


def _values(
    table: Table,
    request: _Request,
    cells: list[Cell],
    lines: np.ndarray,
    rows: np.ndarray,
    options: ReadOptions,
) -> np.ndarray:
    """The column in SI units, for the rows that have a time."""
    check_later_headers(request.column.units(UNIT_KINDS[request.kind]), cells, lines, rows)
    cells, lines = [cells[row] for row in rows.tolist()], lines[rows]
    values = parse_numbers(cells, lines, table, options, request.notes)
    missing = np.flatnonzero(np.isnan(values))
    if len(missing):
        words = list(dict.fromkeys(str(cells[row]).strip() for row in missing))[:3]
        found = ", ".join(quoted(word) if word else "empty" for word in words)
        if len(values) - len(missing) < 2:
            raise InputError(
                f"There are fewer than two numbers in {request.column.title} ({found} on "
                f"{at(lines[missing])}).\nCheck the file, or choose another {option('column')}."
            )
        request.notes.append(
            f"Filled {count(missing, 'missing value')} in {request.column.title} by interpolation "
            f"({found}; {at(lines[missing])})."
        )
    return values * request.scaling.scale + request.scaling.offset


def _clean(samples: Samples, request: _Request, gaps: np.ndarray, printed: bool) -> np.ndarray:
    """Apply the rules, and return which values stand as measured.

    `printed` marks the output of `steamfleet demand`, which has been cleaned once already.
    """
    options = request.options
    limit = options.si("max_gap") or (np.inf if printed else cleaning.DEFAULT_MAX_GAP)
    inferred = np.zeros(len(samples.time), bool)
    if request.kind == "pressure":
        samples.drop(np.flatnonzero(samples.values <= 0), "impossible pressure")
    else:
        if _is_totaliser(samples, request):
            cleaning.check_gaps(samples, gaps, limit)
            inferred = totaliser.differentiate(samples)
        elif request.scaling.amount:
            totaliser.per_interval(samples)
        cleaning.repair_negatives(samples)
    _treat_spikes(samples, options.spikes, printed)
    if options.zeros == "missing":
        samples.drop(np.flatnonzero(samples.values == 0), "zero")
    elif options.zeros is None and request.kind == "steam" and not printed:
        _treat_dropouts(samples)
    if not len(samples.known()):
        raise InputError(f"No usable value is left in {request.column.title}.")
    cleaning.check_gaps(samples, gaps, limit)
    return ~np.isnan(samples.values) & ~inferred


def _is_totaliser(samples: Samples, request: _Request) -> bool:
    stated, amount, title = request.options.totaliser, request.scaling.amount, request.column.title
    if stated and amount is False:
        raise InputError(
            f"A totaliser counts an amount, but {title} has the unit of a flow.\n"
            f"Give the unit of the total, as in {option('unit', 't')}."
        )
    if stated is not None:
        return stated
    rising, sawtooth = totaliser.counts_up(samples.values), totaliser.is_sawtooth(samples.values)
    if amount and rising:
        samples.notes.append(f"The values count up, so {title} is read as a totaliser.")
        return True
    if amount or (amount is None and (sawtooth or (rising and len(samples.time) >= 20))):
        other = "the amount in each interval" if amount else "a flow"
        raise InputError(
            f"The values in {title} may be a running total or {other}.\n"
            "Give --totaliser or --no-totaliser (in a scenario, totaliser = true or false)."
        )
    if sawtooth:
        samples.notes.append(
            f"The values count up and reset like a totaliser, but {title} is read as a flow, as "
            f"its unit says. For a total, give its unit and {option('totaliser')}."
        )
    return False


def _treat_spikes(samples: Samples, rule: str | None, printed: bool) -> None:
    if rule == "keep" or not len(rows := cleaning.find_spikes(samples)):
        return
    if printed and rule is None:
        samples.notes.append(
            f"Kept {count(rows, 'value')} that may be a spike ({at(samples.lines[rows])}); "
            f"see {option('spikes', 'repair')}."
        )
    else:
        samples.drop(rows, "spike value", f" If real, give {option('spikes', 'keep')}.")


def _treat_dropouts(samples: Samples) -> None:
    if not len(samples.known()):
        return
    dropouts, doubtful = cleaning.find_dropouts(samples)
    samples.drop(dropouts, "dropout zero", f" If real, give {option('zeros', 'keep')}.")
    if len(doubtful):
        samples.notes.append(
            f"Kept {count(doubtful, 'sudden zero')} ({at(samples.lines[doubtful])}). If the meter "
            f"was out, give {option('zeros', 'missing')}."
        )
