"""From the prices that a scenario quotes or names a file for, to prices per kg or per kWh.

`prices_of` gives those of a run or a live plant, and `grid_prices` the grid's whole file.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet import units
from steamfleet.building.boilers import PreparedBoiler
from steamfleet.building.series import BEYOND, Stretch, publication_times, stretch_of
from steamfleet.common.fuels import Basis, Fuel
from steamfleet.data.market.intervals import Intervals
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fleet.sources import KWH, Prices
from steamfleet.scenario.calendar import Calendar, calendar_doubts, calendar_if_dated, calendar_of
from steamfleet.scenario.demand import MAX_DURATION
from steamfleet.scenario.grid import ALWAYS, DAY_AHEAD
from steamfleet.scenario.moments import is_date
from steamfleet.scenario.prices import PriceFile, Quote, quote
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import files_of, read_files

LIQUID = 100.0
"""A density above this many kg/m³ is that of a liquid."""


class FuelAsSold(NamedTuple):
    """A boiler's fuel, with the basis of its price and its density where they are stated."""

    boiler: str
    fuel: Fuel
    heating_value: float
    basis: Basis | None
    density: float | None


class _Schedule(NamedTuple):
    """When a price changes, which of its stated prices then holds, and from when that is known."""

    times: np.ndarray
    entries: np.ndarray
    published: np.ndarray | None = None
    end: float = np.inf


def prices_of(
    scenario: Scenario,
    boilers: Sequence[PreparedBoiler],
    duration: float | None = None,
    now: float = 0.0,
) -> Prices:
    """Each boiler's price per kg of fuel or per kWh, the fee included, in seconds of the run.

    A file must have a price throughout the `duration`. With none, as beside a live plant, nothing
    is refused: the prices are those around the time `now`, and `Prices.end` says when they run
    out, which may be before `now`. Call it again to take up a file that has changed.
    """
    calendar, files = calendar_of(scenario), read_files(scenario)
    horizon = scenario.lookahead.horizon or 0.0
    until = (MAX_DURATION if duration is None else duration) + horizon + BEYOND
    grid = scenario.grid
    published = grid.published if grid else DAY_AHEAD
    if grid and "published" in grid.model_fields_set:  # it is a time on the plant's clock
        calendar = calendar_if_dated(scenario)

    # Boilers whose prices change at the same times share a schedule.
    schedules: dict[object, _Schedule] = {}
    columns: list[tuple[object, np.ndarray]] = []
    stretches: dict[PriceFile, Stretch] = {}
    since = -np.inf
    key: object
    for boiler in boilers:
        settings = boiler.settings
        on_grid = grid if settings.is_electric else None
        cost = on_grid.price if on_grid else settings.cost
        if isinstance(cost, PriceFile):
            key, per = cost, files[cost].measure.base
            if cost not in stretches:
                stretches[cost] = stretch_of(scenario, cost, duration, now)
                schedules[cost] = _file_schedule(stretches[cost], until, published, calendar)
            values = stretches[cost].values * _per_source_unit(boiler, f"1 /{per}")
        else:
            moments, quoted = zip(*(on_grid or settings).tariff, strict=True)
            # A list is a contract, and known from the start, unless the grid says otherwise.
            stated = published if on_grid and "published" in on_grid.model_fields_set else ALWAYS
            key, owner = (moments, stated), "grid.price" if on_grid else f"Boiler {settings.name!r}"
            if key not in schedules:
                schedules[key] = _list_schedule(owner, moments, until, stated, calendar)
            values = np.array([_per_source_unit(boiler, price) for price in quoted])
        columns.append((key, values + KWH * on_grid.fee if on_grid else values))
        if on_grid and len(schedules[key].times) > 1:
            since = float(schedules[key].times[0])
    return _merged(schedules, columns, since)


def grid_prices(scenario: Scenario) -> Intervals | None:
    """The whole of the grid's price file, in money per kWh and without the fee.

    None if the price is no file. The edges are seconds since 1970 if the file has dates; see
    `Intervals`. Gaps are NaN. The local clock is that of `scenario.calendar.zone_of`.
    """
    table = scenario.grid.price if scenario.grid else None
    if not isinstance(table, PriceFile):
        return None
    series = read_files(scenario)[table]
    measure = series.measure
    per_kwh = series.values * _per_kwh(f"1 /{measure.base}")
    return replace(series, values=per_kwh, measure=measure._replace(base="kWh"))


def _per_source_unit(boiler: PreparedBoiler, price: float | str) -> float:
    if boiler.settings.is_electric:
        return _per_kwh(price)
    return price_per_kg(_as_sold(boiler), price)[0]


def _per_kwh(stated: float | str) -> float:
    price = quote(stated)
    if price.amount and price.kind != "energy":
        raise InputError(
            f"grid.price is per {price.unit}, and electricity is priced by its energy.\n"
            'Give its `unit`, as in "€/MWh".'
        )
    return KWH * price.amount / price.size


def _file_schedule(
    stretch: Stretch, until: float, published: str, calendar: Calendar | None
) -> _Schedule:
    """Of a long file, the rows after `until` are left out."""
    rows = max(int(stretch.times.searchsorted(until)), 1)
    times, end = stretch.times[:rows], float(np.append(stretch.times, stretch.end)[rows])
    known = None if published == ALWAYS else publication_times(times, published, calendar)
    return _Schedule(times, np.arange(rows), known, end)


def _list_schedule(
    owner: str,
    moments: Sequence[float | str],
    until: float,
    published: str,
    calendar: Calendar | None,
) -> _Schedule:
    """Daily and weekly tariffs are written out as far as `until`, and are always known."""
    if calendar is None or not isinstance(moments[-1], str):
        times, entries = np.array(moments, float), np.arange(len(moments))
    else:
        try:
            times, entries = calendar.steps(moments, until)
        except InputError as error:
            raise InputError(f"{owner}: {error}") from None
    repeats = isinstance(moments[-1], str) and not is_date(moments[-1])
    if published == ALWAYS or repeats or len(times) == 1:
        return _Schedule(times, entries)
    return _Schedule(times, entries, publication_times(times, published, calendar))


def _merged(
    schedules: dict[object, _Schedule], columns: list[tuple[object, np.ndarray]], since: float
) -> Prices:
    """All on one list of times. Before a fuel's first price, that one stands for its past.

    Nothing is kept from before `since`, when the grid's prices begin. Strategies learn from their
    past, and would take a first price that stood for it as one that had really lasted.
    """
    times = np.unique(np.concatenate([own.times for own in schedules.values()]).clip(min=since))
    rows = {
        key: np.maximum(own.times.searchsorted(times, side="right") - 1, 0)
        for key, own in schedules.items()
    }
    holding = {key: own.entries[rows[key]] for key, own in schedules.items()}
    values = np.column_stack([stated[holding[key]] for key, stated in columns])
    ends = np.array([schedules[key].end for key, _ in columns])
    end = ends if np.isfinite(ends).any() else np.inf
    if all(own.published is None for own in schedules.values()):
        return Prices(times, values, end=end)
    known = {
        key: np.full(len(times), -np.inf) if own.published is None else own.published[rows[key]]
        for key, own in schedules.items()
    }
    return Prices(times, values, np.column_stack([known[key] for key, _ in columns]), end)


def file_notes(scenario: Scenario, boilers: Sequence[PreparedBoiler]) -> list[str]:
    """How the files of prices and of the grid were read, and what was assumed of them."""
    keys, notes = files_of(scenario), []
    for table, series in read_files(scenario).items():
        told = (f"Its unit is {series.measure.text}.", *series.notes)
        notes.append(f"{keys[table]} is from {table.file.name}. {' '.join(told)}")
    return notes + _price_doubts(scenario, boilers)


def warn_of_prices(scenario: Scenario, boilers: Sequence[PreparedBoiler]) -> None:
    for doubt in (*calendar_doubts(scenario), *_price_doubts(scenario, boilers)):
        warnings.warn(doubt, SteamfleetWarning, stacklevel=2)


def _price_doubts(scenario: Scenario, boilers: Sequence[PreparedBoiler]) -> list[str]:
    files = read_files(scenario)
    doubts = [f"{table.file.name}: {x}" for table, series in files.items() for x in series.doubts]
    hybrid = any(boiler.is_electric for boiler in scenario.boilers)
    for boiler in boilers:
        settings = boiler.settings
        if isinstance(cost := settings.cost, PriceFile):
            if note := price_per_kg(_as_sold(boiler), f"1 /{files[cost].measure.base}")[1]:
                doubts.append(f"{cost.file.name}: {note}")
        elif hybrid and not settings.is_electric and "cost" not in settings.model_fields_set:
            doubts.append(
                f"Boiler {settings.name!r} has no `cost`, so its fuel is taken at 1 per kg and "
                "weighed at that against electricity. Give its price."
            )
    return list(dict.fromkeys(doubts))


def price_notes(boiler: PreparedBoiler) -> list[str]:
    """What had to be assumed of this boiler's prices."""
    if boiler.settings.is_electric:
        return []
    notes = (price_per_kg(_as_sold(boiler), price)[1] for _, price in boiler.settings.tariff)
    return list(dict.fromkeys(filter(None, notes)))


def _as_sold(boiler: PreparedBoiler) -> FuelAsSold:
    settings = boiler.settings
    logged = settings.log and settings.log.read_options().si("gas_density")
    return FuelAsSold(
        settings.name,
        settings.fuel_properties,
        boiler.heating_value,
        settings.cost_basis,
        settings.gas_density or logged,
    )


def price_per_kg(sold: FuelAsSold, stated: float | str) -> tuple[float, str | None]:
    """With a note, if something had to be assumed."""
    price = quote(stated)
    if price.kind == "mass":
        return price.amount / price.size, None
    if price.kind == "energy":
        heat, note = _heat(sold, price)
        return price.amount / price.size * heat, note
    density, note = _density(sold, price)
    return price.amount / price.size / density, note


def _heat(sold: FuelAsSold, price: Quote) -> tuple[float, str | None]:
    """The joules that are billed for a kg."""
    fuel, basis, note = sold.fuel, sold.basis, None
    if basis is None:
        basis = "higher" if fuel.is_gas else units.customary_basis(price.unit)
        note = (
            f"The price per {price.unit} is taken on the {basis} heating value, as is the custom. "
            "Give cost_basis to settle it."
        )
    return sold.heating_value * fuel.heat_on(basis), note


def _density(sold: FuelAsSold, price: Quote) -> tuple[float, str | None]:
    if sold.fuel.is_solid:
        raise InputError(
            f"Boiler {sold.boiler!r}: its fuel is a solid, which has no price per {price.unit}.\n"
            "Give the price per t or per MWh, or correct `fuel`."
        )
    stated, usual, liquid = sold.density, sold.fuel.density, price.kind == "volume"
    if stated and (stated > LIQUID) == liquid:
        return stated, None
    if (usual > LIQUID) == liquid:
        return usual, (
            f"The price per {price.unit} is turned into one per kg at {usual:g} "
            f"kg/{'m³' if liquid else 'Nm³'}. Give gas_density to settle it."
        )
    meant, other = ("liquid", "Nm3, Sm3 or scf") if liquid else ("gas", "l or gal")
    raise InputError(
        f"Boiler {sold.boiler!r}: a price per {price.unit} is for a {meant}, and its fuel is not "
        f"sold as one.\nGive the price per {other}, or correct `fuel` or `gas_density`."
    )
