"""From the user's scenario to that of the plant with one electric boiler, on the prices' year."""

from datetime import UTC
from typing import Any

import numpy as np
from scipy.optimize import brentq

from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.steam_heat import steam_heat
from steamfleet.common.text import number
from steamfleet.data.steam import heat_per_kg, saturation_temperature, usual_feed_temperature
from steamfleet.electrification.period import Period
from steamfleet.errors import InputError
from steamfleet.plant.own_values import si_value
from steamfleet.scenario.editing import as_table
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario
from steamfleet.sizing.log_assumptions import USUAL_PRESSURE

UNPRICED = "kg of fuel"
"""The currency of the scenario of an audit that was given no prices."""
CATALOGUE_BOILER = {"capacity": "1 MW", "no_load_loss": 0.0}
"""With an electric nameplate's defaults, this is the electrode steam boiler of the Danish Energy
Agency's catalogue, which gives no loss on standby. Its size does not matter, as it is resized."""
FREEZING = 273.15
PLAUSIBLE_RATIOS, PLAUSIBLE_IF_BARE = (1 / 300, 300.0), (1 / 100, 10.0)
"""The least and the most that a fuel's heat may cost, as multiples of electricity's mean price. A
slip between kWh and MWh falls outside the first. A bare number, which is per kg, is doubted sooner.
"""


def check_scenario(scenario: Scenario) -> None:
    """Refuse one that does not say what steam costs either way, or which boiler to resize."""
    if scenario.grid is None or scenario.grid.price is None:
        raise InputError(
            "The scenario has no price of electricity.\nUnder [grid], give a year of them, as in "
            'price = { file = "prices.csv" }, or use --set grid.price.file=prices.csv.'
        )
    electric = [boiler.name for boiler in scenario.boilers if boiler.is_electric]
    if len(electric) > 1:
        raise InputError(
            f"The scenario has {len(electric)} electric boilers: {', '.join(map(repr, electric))}."
            "\nKeep one, which is then resized, or none."
        )
    if len(electric) == len(scenario.boilers):
        raise InputError("The scenario has no boiler that burns fuel, to compare with.")
    for boiler in scenario.boilers:
        is_a_count = scenario.currency == UNPRICED and isinstance(boiler.cost, float)
        if not boiler.is_electric and (is_a_count or "cost" not in boiler.model_fields_set):
            raise InputError(
                f"Boiler {boiler.name!r} has no price for its fuel, so electricity cannot be set "
                'against it.\nGive its `cost`, as with --set "boiler.*.cost=45 €/MWh".'
            )


def check_price_levels(scenario: Scenario, mean_prices: np.ndarray) -> None:
    """Refuse a fuel's price that is so far from electricity's that a unit must be wrong.

    `mean_prices` are in money per MWh, for each boiler of a scenario that has one electric boiler.
    """
    electricity = float(mean_prices[[boiler.is_electric for boiler in scenario.boilers]][0])
    for boiler, price in zip(scenario.boilers, mean_prices.tolist(), strict=True):
        is_bare = isinstance(boiler.cost, float) and not boiler.is_electric
        least, most = PLAUSIBLE_IF_BARE if is_bare else PLAUSIBLE_RATIOS
        if price and electricity and not least < price / electricity < most:
            hint = ": a bare number is per kg" if is_bare else ""
            raise InputError(
                f"The fuel of {boiler.name!r} costs {number(price, 3)} per MWh, and electricity "
                f"{number(electricity, 3)} on average.\nCheck the units of both prices{hint}."
            )


def hybrid_scenario(scenario: Scenario, period: Period) -> Scenario:
    """With one electric boiler that is free to stop, no events, and time 0 at the `period`'s.

    Its demand and its site's load are left out, since those are laid on the period apart.
    """
    assert scenario.grid is not None
    table, calendar = as_table(scenario), period.calendar
    boilers = table["boiler"]
    for stated, boiler in zip(boilers, scenario.boilers, strict=True):
        if boiler.is_electric:
            stated["must_run"] = False
    zero = period.date_at(0.0)
    values: dict[str, Any] = {
        "demand.steps": [[0, 0]],
        "timezone": scenario.timezone or scenario.demand.timezone,
        "time_zero": zero.replace(tzinfo=None) if calendar.local else zero.astimezone(UTC),
        "event": None,
        "control.strategy": None,
        "boiler": boilers,
    }
    if isinstance(scenario.grid.site_load, SeriesFile):
        values["grid.site_load"] = None
    if not any(boiler.is_electric for boiler in scenario.boilers):
        name = "Electric"
        while any(boiler.name == name for boiler in scenario.boilers):
            name += "'"
        plate = CATALOGUE_BOILER | _steam_of(scenario)
        boilers.append({"name": name, "fuel": "electricity", "nameplate": plate})
        if not isinstance(order := scenario.lead_lag.order, str):
            values["lead_lag.order"] = [*order, name]
    return scenario.with_values(values)


def _steam_of(scenario: Scenario) -> dict[str, float]:
    """The pressure and the feed temperature of the largest boiler whose model tells them."""
    for boiler in sorted(prepare_boilers(scenario), key=lambda x: -x.nominal.steam_max):
        pressure, heat = si_value(boiler.actual, "p_sp", "pressure"), steam_heat(boiler)
        if pressure and heat > 0:
            return {"pressure": pressure, "feed_temperature": _feed_temperature(pressure, heat)}
    pressure = scenario.header.pressure if scenario.header else USUAL_PRESSURE
    return {"pressure": pressure, "feed_temperature": usual_feed_temperature(pressure)}


def _feed_temperature(pressure: float, heat: float) -> float:
    """In K: that from which a kg of steam at this pressure takes up `heat` J."""
    coldest, hottest = FREEZING + 1, saturation_temperature(pressure) - 1
    heat = min(max(heat, heat_per_kg(pressure, hottest)), heat_per_kg(pressure, coldest))
    return round(brentq(lambda feed: heat_per_kg(pressure, feed) - heat, coldest, hottest), 2)
