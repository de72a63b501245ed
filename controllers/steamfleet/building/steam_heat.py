"""The heat in each boiler's steam, as far as its model tells."""

import math

from steamfleet.building.boilers import PreparedBoiler
from steamfleet.data.steam import steam_enthalpy
from steamfleet.plant.own_values import own_heating_value, si_value


def steam_heat(boiler: PreparedBoiler) -> float:
    """The J that a kg of its steam takes up, or NaN.

    It is known for a model with the library's parameters, if it burns the gas that we count.
    """
    pressure = si_value(boiler.actual, "p_sp", "pressure") or 0.0
    feed = si_value(boiler.actual, "h_f", "specific_energy") or 0.0
    burnt = own_heating_value(boiler.nominal) or 0.0
    if not (1e5 <= pressure <= 150e5 and feed and math.isclose(burnt, boiler.heating_value)):
        return math.nan
    return steam_enthalpy(pressure) - feed
