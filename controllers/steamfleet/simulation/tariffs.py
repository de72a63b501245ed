"""From the prices that a scenario quotes to prices per kg of each boiler's fuel."""

from collections.abc import Sequence

import numpy as np

from steamfleet import units
from steamfleet.control.knowledge.fleet import Prices
from steamfleet.errors import InputError
from steamfleet.scenario.prices import Quote, quote
from steamfleet.simulation.boilers import PreparedBoiler

LIQUID = 100.0
"""A density above this many kg/m³ is that of a liquid."""


def prices_of(boilers: Sequence[PreparedBoiler]) -> Prices:
    tariffs = [
        np.array([(time, _per_kg(boiler, price)[0]) for time, price in boiler.settings.tariff]).T
        for boiler in boilers
    ]
    times = np.unique(np.concatenate([steps for steps, _ in tariffs]))
    columns = [values[steps.searchsorted(times, side="right") - 1] for steps, values in tariffs]
    return Prices(times, np.column_stack(columns))


def price_notes(boiler: PreparedBoiler) -> list[str]:
    """What had to be assumed of this boiler's prices."""
    notes = (_per_kg(boiler, price)[1] for _, price in boiler.settings.tariff)
    return list(dict.fromkeys(filter(None, notes)))


def _per_kg(boiler: PreparedBoiler, stated: float | str) -> tuple[float, str | None]:
    price = quote(stated)
    if price.kind == "mass":
        return price.amount / price.size, None
    if price.kind == "energy":
        heat, note = _heat(boiler, price)
        return price.amount / price.size * heat, note
    density, note = _density(boiler, price)
    return price.amount / price.size / density, note


def _heat(boiler: PreparedBoiler, price: Quote) -> tuple[float, str | None]:
    """The joules that are billed for a kg."""
    fuel, basis, note = boiler.settings.fuel_properties, boiler.settings.cost_basis, None
    if basis is None:
        basis = "higher" if fuel.is_gas or units.in_btu(price.unit) else "lower"
        note = (
            f"The price per {price.unit} is taken on the {basis} heating value, as is the custom. "
            "Give cost_basis to settle it."
        )
    return boiler.heating_value * fuel.heat_on(basis), note


def _density(boiler: PreparedBoiler, price: Quote) -> tuple[float, str | None]:
    settings, liquid = boiler.settings, price.kind == "volume"
    logged = settings.log and settings.log.read_options().si("gas_density")
    stated, usual = settings.gas_density or logged, settings.fuel_properties.density
    if stated and (stated > LIQUID) == liquid:
        return stated, None
    if (usual > LIQUID) == liquid:
        return usual, (
            f"The price per {price.unit} is turned into one per kg at {usual:g} "
            f"kg/{'m³' if liquid else 'Nm³'}. Give gas_density to settle it."
        )
    meant, other = ("liquid", "Nm3, Sm3 or scf") if liquid else ("gas", "l or gal")
    raise InputError(
        f"Boiler {settings.name!r}: a price per {price.unit} is for a {meant}, and its fuel is not "
        f"sold as one.\nGive the price per {other}, or correct `fuel` or `gas_density`."
    )
