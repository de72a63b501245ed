"""A boiler from its nameplate."""

from dataclasses import replace

import numpy as np

from steamfleet.errors import InputError
from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.plant.spec import BoilerFMU
from steamfleet.scenario.boiler import Boiler, Nameplate
from steamfleet.sizing.calibration import Calibration, Sizing
from steamfleet.sizing.electric import ElectricCalibration

MOST_HEAT = 1.15
"""Of the lower heating value, that any further fuel could give."""


def from_nameplate(boiler: Boiler, fmu: BoilerFMU, heating_value: float) -> Sizing:
    """Gas runs in straight lines from the no-load loss through the stated efficiencies."""
    plate = boiler.nameplate
    assert plate is not None
    fmu = replace(fmu, steam_min=plate.capacity / plate.turndown, steam_max=plate.capacity)
    kind = ElectricCalibration if boiler.is_electric else Calibration
    calibration = kind(fmu, plate.pressure, heating_value, plate.feed_temperature)
    to_lower = boiler.fuel_properties.heat_on(plate.basis or "lower")
    relative = _relative_curve(plate, to_lower, boiler.is_electric)
    if boiler.is_electric and (np.diff(relative.steam) > (1 + 1e-9) * np.diff(relative.fuel)).any():
        raise InputError(
            f"at its efficiency, and with a no_load_loss of {100 * plate.no_load_loss:g} %, more "
            "load would add more heat than electricity.\nLower one of the two."
        )
    if not relative.is_line and not calibration.has_part_load:
        raise InputError(
            "its Modelica model has no efficiency curve. Give one efficiency, or extend today's "
            "SteamFleet.ControlledBoiler."
        )
    ideal_gas = calibration.ideal_gain * plate.capacity
    curve = FuelCurve(plate.capacity * relative.steam, ideal_gas * relative.fuel)
    return Sizing(fmu.steam_min, fmu.steam_max, calibration.parameters(curve))


def _relative_curve(plate: Nameplate, to_lower: float, electric: bool) -> FuelCurve:
    """Load and fuel from no load up, both as fractions of the heat in the steam at capacity."""
    load, stated = np.array(plate.points).T
    efficiency = to_lower * stated
    fuel = load / efficiency
    no_load = plate.no_load_loss / np.interp(1.0, load, efficiency)
    if (len(load) > 1 or electric) and "no_load_loss" not in plate.model_fields_set:
        no_load = np.clip(fuel[0] - load[0], 0.0, no_load)  # at most all that the first point loses
    if load[0] > MOST_HEAT * (fuel[0] - no_load):
        raise InputError(
            "its efficiency and its no_load_loss together are more than the fuel holds."
        )
    return FuelCurve(np.append(0.0, load), np.append(no_load, fuel))
