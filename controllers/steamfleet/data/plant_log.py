"""A plant's log: the steam and fuel of each boiler, in regular periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from steamfleet.common.fuels import FUELS, Basis
from steamfleet.data import epa, meters
from steamfleet.data.channels import Channel, read_channels
from steamfleet.data.header import Measure
from steamfleet.data.meters import Meter
from steamfleet.data.notes import count, listed, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.data.pairing import Pair, found_pairs, meaning_of, stated_pairs
from steamfleet.data.periods import to_periods
from steamfleet.errors import InputError

_BASES: dict[str, Basis] = {"lower": "lower", "higher": "higher"}


@dataclass(frozen=True, eq=False)
class PlantLog:
    """Row k covers k * step to (k + 1) * step seconds from `origin`; each boiler has a column.

    `steam` (kg/s) and `heat` (W of fuel, on `basis`) are means over the whole period: 0 when the
    boiler is off, and NaN when missing or bad. Nothing is interpolated. `running` is the part of
    each period that a boiler ran, where the log says. `heating_values` are lower ones, in J/kg.
    `pairing` holds each boiler with the columns or tags of its steam and fuel.
    """

    step: float
    origin: datetime | None
    names: tuple[str, ...]
    steam: np.ndarray
    heat: np.ndarray
    running: np.ndarray | None
    basis: str
    fuels: tuple[str, ...]
    heating_values: tuple[float, ...]
    pairing: tuple[tuple[str, str, str], ...]
    title: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Stated:
    """What the user says of the log."""

    options: ReadOptions
    fuel: str | None
    basis: Basis | None
    steam_unit: str | None
    fuel_unit: str | None

    def heating_value(self, fuel: str) -> float:
        return self.options.si("heating_value") or FUELS[fuel].heating_value


def read_plant_log(
    paths: Sequence[Path | str] | Path | str,
    options: ReadOptions,
    plant: str | None = None,
    pairs: Sequence[tuple[str, str, str]] = (),
    fuel: str | None = None,
    basis: str | None = None,
    steam_unit: str | None = None,
    fuel_unit: str | None = None,
) -> PlantLog:
    """Read a log from any number of files, by the rules in docs/data.md.

    `plant` picks from the EPA's files, and `pairs` holds each boiler's name, steam and fuel.
    """
    files = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    if not files:
        raise InputError("No log is given.")
    for flag, value, choices in (("--fuel", fuel, FUELS), ("--basis", basis, _BASES)):
        if value is not None and value not in choices:
            raise InputError(f"{flag} is {value!r}. Use one of: {listed(list(choices))}.")
    if options.column is not None:
        raise InputError("A plant's log has many columns. Name them with --pair NAME=STEAM,FUEL.")
    stated = _Stated(options, fuel, _BASES.get(basis or ""), steam_unit or options.unit, fuel_unit)
    notes: list[str] = []
    reported = epa.Plant(None if plant is None else str(plant), options, notes)
    channels = read_channels(list(dict.fromkeys(files)), options, reported, notes)
    if reported.found:
        if channels:
            raise InputError(f"{channels[0].pieces[0].file} cannot be read with the EPA's files.")
        if pairs or stated.steam_unit or fuel_unit:
            raise InputError("The EPA's files need no --pair, --steam-unit or --fuel-unit.")
        log = _from_epa(reported, stated, notes)
    elif plant is not None:
        raise InputError("--plant picks from the EPA's hourly files, and this is not one of them.")
    else:
        found = stated_pairs(channels, pairs) if pairs else found_pairs(channels, notes)
        log = _from_pairs(found, stated, notes)
        if not pairs:
            log = _without_totals(log, notes)
    log = _without_idle(log, notes)
    title = log.title or Path(files[0].name.removesuffix(".gz")).stem
    return replace(log, title=title, notes=tuple(dict.fromkeys(notes)))


def _from_epa(plant: epa.Plant, stated: _Stated, notes: list[str]) -> PlantLog:
    title, names = plant.title(), tuple(plant.units)
    origin, grid = plant.hours()
    fuels = []
    for column, name in enumerate(names):
        fuels.append(stated.fuel or plant.units[name].fuel() or "heavy oil")
        if not np.any(grid[1, :, column] > 0):
            continue
        if len(unknown := np.flatnonzero(np.isnan(grid[:, :, column]).any(axis=0))):
            notes.append(
                f"Unit {quoted(name)} has no steam or no heat for {count(unknown, 'hour')}."
            )
        if not stated.fuel and plant.units[name].fuel() is None:
            notes.append(
                f"Unit {quoted(name)} burns coal or another fuel that steamfleet does not know. It "
                "is taken as heavy oil, so its CO2 and its mass of fuel do not hold."
            )
    notes.append("The EPA's hours are local standard time, and its heat is the higher value.")
    if stated.basis == "lower":
        raise InputError("The EPA's heat input is on the higher heating value. Leave --basis out.")
    return PlantLog(
        step=epa.HOUR,
        origin=origin,
        names=names,
        steam=grid[1],
        heat=grid[2],
        running=grid[0],
        basis="higher",
        fuels=tuple(fuels),
        heating_values=tuple(map(stated.heating_value, fuels)),
        pairing=tuple((name, "Steam load", "Heat input") for name in names),
        title=title,
        notes=(),
    )


def _fuel_of(channel: Channel, stated: _Stated, notes: list[str]) -> str:
    fuel = stated.fuel or meaning_of(channel).fuel
    if fuel is None:
        unit = meters.measures(channel, "fuel", stated.fuel_unit, [])[0]
        fuel = "light oil" if unit.kind == "volume" and unit.size < 0.005 else "natural gas"
    if not stated.fuel:
        notes.append(f"The fuel is taken as {fuel}; see --fuel.")
    return fuel


def _basis_of(channel: Channel, measure: Measure, stated: _Stated) -> Basis:
    return stated.basis or meters.stated_basis(channel) or meters.customary_basis(measure)


def _fuel_meters(
    fuels: dict[Channel, str], stated: _Stated, notes: list[str]
) -> tuple[list[Meter], Basis]:
    """The meters in joules, and their basis, which is that of the first that measures heat."""
    units = {c: meters.measures(c, "fuel", stated.fuel_unit, notes) for c in fuels}
    bases = [_basis_of(c, m, stated) for c in fuels for m in units[c] if m.kind == "energy"]
    basis = bases[0] if bases else stated.basis or "lower"
    if bases and not stated.basis:
        notes.append(f"The fuel's heat is taken to be on the {basis} heating value; see --basis.")
    found = []
    for channel, fuel in fuels.items():
        scales = []
        for measure in units[channel]:
            if measure.kind == "energy":
                lower = measure.scale / FUELS[fuel].heat_on(_basis_of(channel, measure, stated))
            else:
                value = stated.heating_value(fuel)
                lower = meters.fuel_mass(measure, fuel, stated.options, notes) * value
                if stated.options.heating_value is None:
                    notes.append(
                        f"The lower heating value of {fuel} is taken as {value / 1e6:g} MJ/kg; "
                        "see --heating-value."
                    )
            scales.append(lower * FUELS[fuel].heat_on(basis))
        found.append(Meter(channel, scales, not units[channel][0].per_time))
    return found, basis


def _from_pairs(pairs: list[Pair], stated: _Stated, notes: list[str]) -> PlantLog:
    found = []
    for channel in (channel for pair in pairs for channel in pair.steam):
        units = meters.measures(channel, "steam", stated.steam_unit, notes)
        scales = [meters.steam_scale(unit, stated.options, notes) for unit in units]
        found.append(Meter(channel, scales, not units[0].per_time))
    fuels = {channel: _fuel_of(channel, stated, notes) for pair in pairs for channel in pair.fuel}
    fuel_meters, basis = _fuel_meters(fuels, stated, notes)
    found += fuel_meters
    if stated.options.totaliser and not any(meter.amount for meter in found):
        raise InputError(
            "A totaliser counts an amount, but the log's units are those of flows.\n"
            "Give the units of the totals, as in --steam-unit t --fuel-unit Nm3."
        )
    series, origin = meters.read_meters(found, stated.options, notes)
    step, means, has_row = to_periods(series)
    _fill_absent([meter.channel.boiler for meter in found], means, has_row, notes)
    read = np.flatnonzero(~np.isnan(means).all(axis=1))
    means = means[: read[-1] + 1 if len(read) else 0]
    if len(gaps := np.flatnonzero(np.isnan(means).any(axis=1))):
        notes.append(f"A reading is missing in {len(gaps)} of {count(means, 'period')}.")
    flow = {meter.channel: column for meter, column in zip(found, means.T, strict=True)}
    main = [fuels[max(pair.fuel, key=lambda c: np.nansum(flow[c]))] for pair in pairs]
    for pair, fuel in zip(pairs, main, strict=True):
        if len({fuels[channel] for channel in pair.fuel}) > 1:
            notes.append(
                f"The fuels of {quoted(pair.name)} are added as heat, and count as {fuel}."
            )
    return PlantLog(
        step=step,
        origin=origin,
        names=tuple(pair.name for pair in pairs),
        steam=np.column_stack([sum(flow[channel] for channel in pair.steam) for pair in pairs]),
        heat=np.column_stack([sum(flow[channel] for channel in pair.fuel) for pair in pairs]),
        running=None,
        basis=basis,
        fuels=tuple(main),
        heating_values=tuple(map(stated.heating_value, main)),
        pairing=tuple((p.name, _sum_of(p.steam), _sum_of(p.fuel)) for p in pairs),
        title="",
        notes=(),
    )


def _fill_absent(
    boilers: list[str], means: np.ndarray, has_row: np.ndarray, notes: list[str]
) -> None:
    """A list with a row per boiler may hold only those that run."""
    own = np.array(boilers)
    if not all(boilers) or any((means[:, own == x] == 0).all(axis=1).any() for x in set(boilers)):
        return
    absent = ~has_row & has_row.any(axis=1, keepdims=True)
    if absent.any():
        means[absent] = 0.0
        notes.append("The log lists no boiler at rest, so one with no row is taken to be off.")


def _sum_of(channels: list[Channel]) -> str:
    return " + ".join(channel.name for channel in channels)


def _only(log: PlantLog, kept: list[int]) -> PlantLog:
    return replace(
        log,
        names=tuple(log.names[i] for i in kept),
        steam=log.steam[:, kept],
        heat=log.heat[:, kept],
        running=None if log.running is None else log.running[:, kept],
        fuels=tuple(log.fuels[i] for i in kept),
        heating_values=tuple(log.heating_values[i] for i in kept),
        pairing=tuple(log.pairing[i] for i in kept),
    )


def _without_totals(log: PlantLog, notes: list[str]) -> PlantLog:
    """Leave out a meter of the whole plant whose name does not say so."""
    steam = log.steam[~np.isnan(log.steam).any(axis=1)]
    if len(log.names) < 3 or not steam.any():
        return log
    top = int(np.argmax(steam.sum(axis=0)))
    others = steam.sum(axis=1) - steam[:, top]
    name = log.names[top].lower()
    miss = np.percentile(np.abs(steam[:, top] - others) / np.maximum(others, 1e-9), 90)
    main = re.search(r"\bmain\b", name)
    # A boiler of twice the size may carry as much as two others, but it is named as a boiler.
    if miss > (0.3 if main else 0.1) or re.search(r"\d|\b\w$|boiler|kessel", name):
        return log
    if miss > 0.01 and not main:
        raise InputError(
            f"{quoted(log.names[top])} is close to the sum of the others, so it may be no boiler.\n"
            "Name each boiler's steam and fuel with --pair NAME=STEAM,FUEL, once per boiler."
        )
    notes.append(f"Left out {quoted(log.names[top])}: it is the sum of the others; see --pair.")
    return _only(log, [i for i in range(len(log.names)) if i != top])


def _without_idle(log: PlantLog, notes: list[str]) -> PlantLog:
    steaming = np.any(log.steam > 0, axis=0)
    if not steaming.any():
        raise InputError(f"No unit in the log reports any steam: {listed(log.names)}.")
    if idle := [name for name, made in zip(log.names, steaming, strict=True) if not made]:
        notes.append(f"Left out, since they report no steam: {listed(idle)}.")
    return _only(log, np.flatnonzero(steaming).tolist())
