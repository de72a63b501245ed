"""From the prices that a scenario quotes to prices per kg of each boiler's fuel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from steamfleet import units
from steamfleet.building.boilers import PreparedBoiler
from steamfleet.common.fuels import Basis, Fuel
from steamfleet.errors import InputError
from steamfleet.fleet.sources import KWH, Prices
from steamfleet.scenario.calendar import Calendar
from steamfleet.scenario.demand import MAX_DURATION
from steamfleet.scenario.grid import Grid
from steamfleet.scenario.prices import Quote, quote

LIQUID = 100.0
"""A density above this many kg/m³ is that of a liquid."""
BEYOND = 35 * 86400.0
"""A tariff repeats for this many seconds longer than it is asked for, as strategies look ahead."""


class FuelAsSold(NamedTuple):
    """A boiler's fuel, with the basis of its price and its density where they are stated."""

    boiler: str
    fuel: Fuel
    heating_value: float
    basis: Basis | None
    density: float | None


def prices_of(
    boilers: Sequence[PreparedBoiler],
    calendar: Calendar | None = None,
    end: float = MAX_DURATION,
    grid: Grid | None = None,
) -> Prices:
    """Daily and weekly tariffs are written out until after `end`."""
    changes: dict[tuple[float | str, ...], tuple[np.ndarray, np.ndarray]] = {}
    tariffs = []
    for boiler in boilers:
        if boiler.settings.is_electric and grid is not None:
            moments, quoted = zip(*grid.tariff, strict=True)
            values = [KWH * (price.amount / price.size + grid.fee) for price in map(quote, quoted)]
        else:
            moments, quoted = zip(*boiler.settings.tariff, strict=True)
            values = [price_per_kg(_as_sold(boiler), price)[0] for price in quoted]
        if moments not in changes:
            changes[moments] = _changes(boiler.settings.name, moments, calendar, end + BEYOND)
        tariffs.append((moments, np.array(values)))
    times = np.unique(np.concatenate([steps for steps, _ in changes.values()]))
    holding = {
        moments: entries[steps.searchsorted(times, side="right") - 1]
        for moments, (steps, entries) in changes.items()
    }
    return Prices(times, np.column_stack([values[holding[moments]] for moments, values in tariffs]))


def _changes(
    boiler: str, moments: Sequence[float | str], calendar: Calendar | None, end: float
) -> tuple[np.ndarray, np.ndarray]:
    """When a tariff changes, and which of its entries then holds."""
    if calendar is None or not isinstance(moments[-1], str):
        return np.array(moments, float), np.arange(len(moments))
    try:
        return calendar.steps(moments, end)
    except InputError as error:
        raise InputError(f"Boiler {boiler!r}: {error}") from None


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
