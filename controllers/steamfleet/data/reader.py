"""From a file to series in SI units, with a note of everything assumed or repaired."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from steamfleet.data.cleaning import rules as cleaning
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.formats.frame import DataSource, Frame, explained, reworded
from steamfleet.data.formats.opening import open_source
from steamfleet.data.layout.columns import UNIT_KINDS
from steamfleet.data.logs import epa
from steamfleet.data.notes import count, listed, quoted
from steamfleet.data.options import ReadOptions, option, positive
from steamfleet.data.series.columns import Request, Requests, SeriesSheet, file_options
from steamfleet.data.series.parts import Part, added
from steamfleet.errors import InputError

_DEFAULTS = ReadOptions()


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


def read_series(path: DataSource, options: ReadOptions = _DEFAULTS, kind: str = "steam") -> Series:
    """One column of a file. `kind` is "steam" or "fuel" (kg/s), or "pressure" (Pa, absolute)."""
    return _read(path, {kind: (options, kind)})[kind]


def read_columns(path: DataSource, columns: Requests) -> dict[str, Series]:
    """Columns of a log, {name: (options, kind)}, on one time base. Zeros are data here."""
    return _read(
        path,
        {
            name: (replace(options, zeros=options.zeros or "keep"), kind)
            for name, (options, kind) in columns.items()
        },
    )


def load_demand(
    path: DataSource, options: ReadOptions = _DEFAULTS, peak: float | None = None
) -> Series:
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


def load_scaled(path: DataSource, options: ReadOptions, scale: float) -> Series:
    """A series like one that was brought to a peak by `scale`, such as its forecast."""
    series = _read(path, {"steam": (options, "steam")}, shape_only=True)["steam"]
    return replace(series, values=series.values * scale, scale=scale)


def _read(path: DataSource, wanted: Requests, shape_only: bool = False) -> dict[str, Series]:
    for _, kind in wanted.values():
        if kind not in UNIT_KINDS:
            raise ValueError(f"kind must be one of {list(UNIT_KINDS)}, not {kind!r}")
    try:
        found = _read_table(path if isinstance(path, Frame) else Path(path), wanted, shape_only)
    except InputError as error:
        raise InputError(explained(error, path)) from None
    return {
        name: replace(series, notes=tuple(reworded(note, path) for note in series.notes))
        for name, series in found.items()
    }


def _read_table(path: DataSource, wanted: Requests, shape_only: bool) -> dict[str, Series]:
    notes: list[str] = []
    source = open_source(path, file_options(wanted), notes)
    name, (options, kind) = next(iter(wanted.items()))
    if len(wanted) == 1 and kind == "steam" and options.column is None:
        plant = epa.Plant(None, options, notes)
        if not (other := plant.take(source)):
            return {name: _plant_steam(plant, options, notes)}
        source = other
    sheet = SeriesSheet(source, wanted, notes)
    requests = sheet.requests(wanted, shape_only)
    every = [request for own in requests.values() for request in own]
    clocks, first_time = sheet.clocks(list(dict.fromkeys(request.entry for request in every)))
    boilers = len({entry.boiler for entry in clocks}) > 1
    parts: dict[Request, Part] = {}
    for entry, times in clocks.items():
        own = [request for request in every if request.entry is entry]
        parts |= zip(own, sheet.parts(own, times, boilers), strict=True)
    time = np.unique(np.concatenate([parts[request].time for request in requests[name]]))
    if len(time) < 2:
        raise InputError("At least two rows with a time and a value are needed.")
    origin = next(iter(clocks.values())).origin
    if time[0] and origin:
        origin += timedelta(seconds=time[0])
    first_time += 0.0 if origin else time[0]
    result = {}
    for key, own in requests.items():
        values, measured = added([parts[request] for request in own], time, notes)
        told, unit = tuple(dict.fromkeys((*notes, *own[0].notes))), own[0].scaling.unit
        result[key] = Series(time - time[0], values, origin, first_time, told, measured, unit=unit)
    return result


def _plant_steam(plant: epa.Plant, options: ReadOptions, notes: list[str]) -> Series:
    """The steam of all units in one of the EPA's files."""
    title = plant.title("Export just one of")
    origin, (_, steam, _) = plant.hours()
    steaming = np.any(steam > 0, axis=0)
    total = steam[:, steaming].sum(axis=1)
    if not steaming.any() or np.isnan(total).all():
        raise InputError(f"{quoted(title)} reports no steam.")
    units = [unit for unit, made in zip(plant.units, steaming, strict=True) if made]
    notes.append(f"The steam is the sum of the units {listed(units)} of {quoted(title)}.")
    hours = np.arange(len(total))
    samples = Samples(epa.HOUR * hours, total, hours + 1, notes)
    limit = options.si("max_gap") or cleaning.DEFAULT_MAX_GAP
    cleaning.check_gaps(samples, np.zeros(len(total), bool), limit)
    if len(missing := hours[np.isnan(total)]):
        notes.append(f"Filled {count(missing, 'hour')} with a missing load by interpolation.")
    filled = cleaning.filled(samples)
    return Series(samples.time, filled, origin, 0.0, tuple(notes), ~np.isnan(total), unit="klb/h")
