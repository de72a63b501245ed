"""The heat in each boiler's steam, as far as its model tells."""

import math

from steamfleet.building.boilers import PreparedBoiler, parameter_value
from steamfleet.data.steam import steam_enthalpy


def steam_heat(boiler: PreparedBoiler) -> float:
    """The J that a kg of its steam takes up, or NaN.

    It is known for a model with the library's parameters, if it burns the gas that we count.
    """
    pressure, feed = (parameter_value(boiler.actual, name) or 0.0 for name in ("p_sp", "h_f"))
    burnt = parameter_value(boiler.nominal, "LHV") or 0.0
    if not (1e5 <= pressure <= 150e5 and feed and math.isclose(burnt, boiler.heating_value)):
        return math.nan
    return steam_enthalpy(pressure) - feed
