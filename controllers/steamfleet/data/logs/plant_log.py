"""A plant's log: the steam and fuel of each boiler, in regular periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from steamfleet.common.fuels import FUELS, Basis
from steamfleet.data.logs import epa, live_log, meters
from steamfleet.data.logs.channels import Channel, read_channels
from steamfleet.data.logs.log_units import Stated, fuel_meters, fuel_of, steam_meter
from steamfleet.data.logs.pairing import Pair, found_pairs, stated_pairs
from steamfleet.data.logs.periods import to_periods
from steamfleet.data.notes import count, listed, quoted
from steamfleet.data.options import ReadOptions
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
    stated = Stated(options, fuel, _BASES.get(basis or ""), steam_unit or options.unit, fuel_unit)
    notes: list[str] = []
    if all(map(live_log.is_live_log, files)):
        if plant or pairs or stated.steam_unit or fuel_unit or stated.basis == "higher":
            raise InputError(
                "The log of `steamfleet live` states its boilers, units and basis. Leave out "
                "--plant, --pair, --steam-unit, --fuel-unit and --basis."
            )
        log = _without_idle(_from_live(files, stated, notes), notes)
        return replace(log, notes=tuple(notes))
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
        log = _from_pairs(_long_enough(found, notes), stated, notes)
        if not pairs:
            log = _without_totals(log, notes)
    log = _without_idle(log, notes)
    title = log.title or Path(files[0].name.removesuffix(".gz")).stem
    return replace(log, title=title, notes=tuple(dict.fromkeys(notes)))


def _from_epa(plant: epa.Plant, stated: Stated, notes: list[str]) -> PlantLog:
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


def _from_live(files: list[Path], stated: Stated, notes: list[str]) -> PlantLog:
    flows = live_log.read_flows(files, notes)
    if len(gaps := np.flatnonzero(np.isnan(flows.steam + flows.heat).any(axis=1))):
        notes.append(f"A reading is missing in {len(gaps)} of {count(flows.steam, 'period')}.")
    fuels = tuple(stated.fuel or fuel for fuel in flows.fuels)
    return PlantLog(
        step=live_log.STEP,
        origin=flows.origin,
        names=flows.names,
        steam=flows.steam,
        heat=flows.heat,
        running=None,
        basis="lower",
        fuels=fuels,
        heating_values=tuple(map(stated.heating_value, fuels)),
        pairing=tuple(
            (name, live_log.steam_column(name), live_log.fuel_column(name, fuel))
            for name, fuel in zip(flows.names, flows.fuels, strict=True)
        ),
        title="The log of steamfleet live",
        notes=(),
    )


def _long_enough(pairs: list[Pair], notes: list[str]) -> list[Pair]:
    lone = [p for p in pairs if sum(len(piece.values) for piece in p.steam[0].pieces) < 2]
    if 0 < len(lone) < len(pairs):
        notes.append(f"Left out, with only one row: {listed([pair.name for pair in lone])}.")
    return [pair for pair in pairs if pair not in lone] or pairs


def _from_pairs(pairs: list[Pair], stated: Stated, notes: list[str]) -> PlantLog:
    found = [steam_meter(channel, stated, notes) for pair in pairs for channel in pair.steam]
    fuels = {channel: fuel_of(channel, stated) for pair in pairs for channel in pair.fuel}
    kinds = list(dict.fromkeys(fuels.values()))
    for kind in [] if stated.fuel else kinds:
        burners_of = [pair.name for pair in pairs if kind in map(fuels.get, pair.fuel)]
        whose = f" of {listed(burners_of)}" if len(kinds) > 1 else ""
        notes.append(f"The fuel{whose} is taken as {kind}; see --fuel.")
    burners, basis = fuel_meters(fuels, stated, notes)
    found += burners
    if stated.options.totaliser and not any(meter.amount for meter in found):
        raise InputError(
            "A totaliser counts an amount, but the log's units are those of flows.\n"
            "Give the units of the totals, as in --steam-unit t --fuel-unit Nm3."
        )
    series, origin = meters.read_meters(found, stated.options, notes)
    start, step, means, has_row = to_periods(series)
    _fill_absent([meter.channel.boiler for meter in found], means, has_row, notes)
    read = np.flatnonzero(~np.isnan(means).all(axis=1))
    if not len(read):
        raise InputError("The log holds no readings of steam or fuel.")
    means, origin = (
        means[read[0] : read[-1] + 1],
        origin and origin + timedelta(0, start + read[0] * step),
    )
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
    for what in ("steam", "fuel"):
        some = np.any((log.steam if what == "steam" else log.heat) > 0, axis=0)
        if not some.any():
            raise InputError(f"No unit in the log reports any {what}: {listed(log.names)}.")
        if idle := [name for name, reports in zip(log.names, some, strict=True) if not reports]:
            notes.append(f"Left out, since they report no {what}: {listed(idle)}.")
        log = _only(log, np.flatnonzero(some).tolist())
    if np.isnan(log.steam).any(axis=1).all():
        raise InputError(
            f"No period has a reading for each of {listed(log.names)}.\n"
            "Give logs of the same time, in which each boiler keeps its name."
        )
    return log
