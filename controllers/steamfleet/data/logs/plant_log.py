"""A plant's log: the steam and fuel of each boiler, in regular periods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from steamfleet.common.fuels import Basis
from steamfleet.data.formats.frame import DataSource, Frame, is_pandas, reworded
from steamfleet.data.logs import epa, extent, live_log, meters
from steamfleet.data.logs.channels import Channel, read_channels
from steamfleet.data.logs.log_units import Stated, fuel_meters, fuel_of, steam_meter
from steamfleet.data.logs.pairing import Pair, found_pairs, stated_pairs
from steamfleet.data.logs.periods import to_periods
from steamfleet.data.logs.record import PlantLog, SharedMeter
from steamfleet.data.logs.stated_fuels import FuelEntries, StatedFuels
from steamfleet.data.notes import count, listed, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError

__all__ = ["PlantLog", "SharedMeter", "read_plant_log"]

_BASES: dict[str, Basis] = {"lower": "lower", "higher": "higher"}


def read_plant_log(
    paths: object,
    options: ReadOptions,
    plant: str | None = None,
    pairs: Sequence[tuple[str, str, str]] = (),
    fuel: FuelEntries = None,
    basis: str | None = None,
    steam_unit: str | None = None,
    fuel_unit: str | None = None,
    first: extent.Moment | None = None,
    last: extent.Moment | None = None,
) -> PlantLog:
    """Read a log from any number of files, by the rules in docs/reference/data.md.

    `paths` is what `log_sources` takes.
    `plant` picks from the EPA's files, and `pairs` holds each boiler's name, steam and fuel.
    `fuel` is for all boilers, or by name as in "B1=wood". `first` and `last` cut the log; a date
    with no time includes that whole day.
    """
    files = log_sources(paths)
    if not files:
        raise InputError("No log is given.")
    if basis is not None and basis not in _BASES:
        raise InputError(f"--basis is {basis!r}. Use one of: {listed(list(_BASES))}.")
    if options.column is not None:
        raise InputError("A plant's log has many columns. Name them with --pair NAME=STEAM,FUEL.")
    fuels = StatedFuels.parse(fuel)
    stated = Stated(options, fuels, _BASES.get(basis or ""), steam_unit or options.unit, fuel_unit)
    start, end = extent.bound("--from", first, False), extent.bound("--to", last, True)
    notes: list[str] = []
    # A note does not say which file its lines are in, so they are rows only if none is a file.
    frame = files[0] if all(isinstance(file, Frame) for file in files) else None
    try:
        log = _whole_log(files, plant, pairs, stated, notes)
    except InputError as error:
        raise InputError(reworded(str(error), frame)) from None
    fuels.check_names(log.names)
    log = extent.between(log, start, end, options.timezone)
    log = extent.with_spans(_without_idle(log, notes), notes)
    if np.isnan(log.steam).any(axis=1).all():
        raise InputError(
            f"No period has a reading for each of {listed(log.names)}.\n"
            "Give logs of the same time, in which each boiler keeps its name."
        )
    notes += _notes_on_readings(log)
    names = (Path(x.name.removesuffix(".gz")).stem for x in files if isinstance(x, Path))
    told = tuple(reworded(note, frame) for note in dict.fromkeys(notes))
    return replace(log, title=log.title or next(names, "Plant"), notes=told)


def log_sources(logs: Any) -> list[DataSource]:
    """The parts of a log, from a path or a pandas object, or from a list of those.

    In a dictionary of pandas objects, each key says what a file's name would, such as the boiler.
    """
    if isinstance(logs, str | PathLike):
        return [Path(logs)]
    if is_pandas(logs):
        named = [("", logs)]
    elif isinstance(logs, Mapping):
        named = [(str(name), log) for name, log in logs.items()]
    else:
        named = [(f"logs[{place}]", log) for place, log in enumerate(logs)]
    sources: list[DataSource] = []
    for name, log in named:
        if is_pandas(log):
            from steamfleet.data.from_pandas import frame_of

            sources.append(frame_of(log, name))
        elif isinstance(log, str | PathLike):
            sources.append(Path(log))
        else:
            raise InputError(f"A log is a file or a pandas object, and not {type(log).__name__}.")
    return sources


def _whole_log(
    files: list[DataSource],
    plant: str | None,
    pairs: Sequence[tuple[str, str, str]],
    stated: Stated,
    notes: list[str],
) -> PlantLog:
    """Every period and every unit in the files, whichever kind of log they are."""
    options, fuel_unit = stated.options, stated.fuel_unit
    live = [file for file in files if isinstance(file, Path) and live_log.is_live_log(file)]
    if live == files:
        if plant or pairs or stated.steam_unit or fuel_unit or stated.basis == "higher":
            raise InputError(
                "The log of `steamfleet live` states its boilers, units and basis. Leave out "
                "--plant, --pair, --steam-unit, --fuel-unit and --basis."
            )
        return _from_live(live, stated, notes)
    reported = epa.Plant(None if plant is None else str(plant), options, notes)
    channels = read_channels(list(dict.fromkeys(files)), options, reported, notes)
    if reported.found:
        if channels:
            raise InputError(f"{channels[0].pieces[0].file} cannot be read with the EPA's files.")
        if pairs or stated.steam_unit or fuel_unit:
            raise InputError("The EPA's files need no --pair, --steam-unit or --fuel-unit.")
        return _from_epa(reported, stated, notes)
    if plant is not None:
        raise InputError("--plant picks from the EPA's hourly files, and this is not one of them.")
    found = stated_pairs(channels, pairs) if pairs else found_pairs(channels, notes)
    log = _from_pairs(_long_enough(found, notes), stated, notes)
    return log if pairs else _without_totals(log, notes)


def _notes_on_readings(log: PlantLog) -> list[str]:
    """What is missing, substituted or shared, in the periods and boilers that are kept."""
    notes = [
        f"{listed(meter.boilers)} share the fuel meter {quoted(meter.name)}, which is taken to "
        "feed nothing else."
        for meter in log.shared_meters
    ]
    sharing = {name for meter in log.shared_meters for name in meter.boilers}
    own_meter = np.array([name not in sharing for name in log.names])
    missing = np.isnan(log.steam) | (np.isnan(log.heat) & own_meter)
    if log.running is None or log.substituted is None:
        in_any = np.any([missing.any(axis=1), *(np.isnan(x.heat) for x in log.shared_meters)], 0)
        if in_any.any():
            notes.append(f"A reading is missing in {in_any.sum()} of {count(log.steam, 'period')}.")
        return notes
    missing |= np.isnan(log.running)
    for column, name in enumerate(map(quoted, log.names)):
        if len(hours := np.flatnonzero(missing[:, column])):
            notes.append(f"Unit {name} has no steam or no heat for {count(hours, 'hour')}.")
        if len(hours := np.flatnonzero(log.substituted[:, column])):
            notes.append(f"Unit {name} has a heat that was not measured in {count(hours, 'hour')}.")
    return notes


def _from_epa(plant: epa.Plant, stated: Stated, notes: list[str]) -> PlantLog:
    title, names = plant.title(), tuple(plant.units)
    origin, grid = plant.hours()
    if stated.options.time_origin:
        notes.append(meters.OWN_DATES)
    fuels, assumed = [], []
    guesses: dict[str, list[str]] = {}
    for column, (name, unit) in enumerate(plant.units.items()):
        given = stated.fuels.of(name)
        fuel, is_guess = (given, False) if given else unit.fuel()
        fuels.append(fuel)
        assumed.append(is_guess)
        if is_guess and np.any(grid[1, :, column] > 0):
            guesses.setdefault(fuel, []).append(name)
    for fuel, units in guesses.items():
        notes.append(
            f"The file names no known fuel for {listed(units)}. It is taken as {fuel}; see --fuel."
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
        fuel_assumed=tuple(assumed),
        substituted=plant.substituted(),
    )


def _from_live(files: list[Path], stated: Stated, notes: list[str]) -> PlantLog:
    flows = live_log.read_flows(files, notes)
    if stated.options.time_origin:
        notes.append(meters.OWN_DATES)
    fuels = tuple(
        stated.fuels.of(x) or fuel for x, fuel in zip(flows.names, flows.fuels, strict=True)
    )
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
    lone = [p for p in pairs if sum(piece.values.length for piece in p.steam[0].pieces) < 2]
    if 0 < len(lone) < len(pairs):
        notes.append(f"Left out, with only one row: {listed([pair.name for pair in lone])}.")
    return [pair for pair in pairs if pair not in lone] or pairs


def _from_pairs(pairs: list[Pair], stated: Stated, notes: list[str]) -> PlantLog:
    found = [steam_meter(channel, stated, notes) for pair in pairs for channel in pair.steam]
    served = {c: [p.name for p in pairs if c in p.fuel] for pair in pairs for c in pair.fuel}
    fuels, assumed = {}, {}
    for channel, boilers in served.items():
        fuels[channel], assumed[channel] = fuel_of(channel, boilers, stated, notes)
    unstated = [pair for pair in pairs if not any(map(stated.fuels.of, served[pair.fuel[0]]))]
    kinds = list(dict.fromkeys(fuels.values()))
    for kind in kinds:
        if burners_of := [pair.name for pair in unstated if kind in map(fuels.get, pair.fuel)]:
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
    start, step, means, has_row = to_periods(series, notes)
    _fill_absent([meter.channel.boiler for meter in found], means, has_row, notes)
    read = np.flatnonzero(~np.isnan(means).all(axis=1))
    if not len(read):
        raise InputError("The log holds no readings of steam or fuel.")
    means, origin = (
        means[read[0] : read[-1] + 1],
        origin and origin + timedelta(0, start + read[0] * step),
    )
    flow = {meter.channel: column for meter, column in zip(found, means.T, strict=True)}
    main_meters = [max(pair.fuel, key=lambda c: np.nansum(flow[c])) for pair in pairs]
    main = [fuels[channel] for channel in main_meters]
    heat = np.column_stack([sum(flow[channel] for channel in pair.fuel) for pair in pairs])
    shared = {}
    for column, pair in enumerate(pairs):
        if len(sharing := tuple(served[pair.fuel[0]])) > 1:
            shared[sharing] = SharedMeter(_sum_of(pair.fuel), sharing, heat[:, column].copy())
            heat[:, column] = np.nan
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
        heat=heat,
        running=None,
        basis=basis,
        fuels=tuple(main),
        heating_values=tuple(map(stated.heating_value, main)),
        pairing=tuple((p.name, _sum_of(p.steam), _sum_of(p.fuel)) for p in pairs),
        title="",
        notes=(),
        fuel_assumed=tuple(assumed[channel] for channel in main_meters),
        shared_meters=tuple(shared.values()),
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
    return log.only([i for i in range(len(log.names)) if i != top])


def _without_idle(log: PlantLog, notes: list[str]) -> PlantLog:
    for what in ("steam", "fuel"):
        some = np.any((log.steam if what == "steam" else log.heat) > 0, axis=0)
        if what == "fuel":
            for meter in log.shared_meters:
                some[np.isin(log.names, meter.boilers)] = np.any(meter.heat > 0)
        if not some.any():
            raise InputError(f"No unit in the log reports any {what}: {listed(log.names)}.")
        if idle := [name for name, reports in zip(log.names, some, strict=True) if not reports]:
            notes.append(f"Left out, since they report no {what}: {listed(idle)}.")
            log = log.only(np.flatnonzero(some).tolist())
    return log
