"""The heat in each boiler's gas and steam, as far as its model tells."""

import math

import numpy as np

from steamfleet.building.boilers import PreparedBoiler, parameter_value
from steamfleet.building.study import Study
from steamfleet.data.steam import steam_enthalpy
from steamfleet.results.fuel import FuelFacts

PAPER_HEATING_VALUE = 3.8e6


def fuel_facts(study: Study) -> FuelFacts:
    stated = np.array([boiler.settings.heating_value is not None for boiler in study.boilers])
    return FuelFacts(
        study.heating_values,
        study.co2,
        np.array([_steam_heat(boiler) for boiler in study.boilers]),
        (study.heating_values == PAPER_HEATING_VALUE) & ~stated,
    )


def _steam_heat(boiler: PreparedBoiler) -> float:
    """Known for a model with the library's parameters, if it burns the gas that we count."""
    pressure, feed = (parameter_value(boiler.actual, name) or 0.0 for name in ("p_sp", "h_f"))
    burnt = parameter_value(boiler.nominal, "LHV") or 0.0
    if not (1e5 <= pressure <= 150e5 and feed and math.isclose(burnt, boiler.heating_value)):
        return math.nan
    return steam_enthalpy(pressure) - feed
