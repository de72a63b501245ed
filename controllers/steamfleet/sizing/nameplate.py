"""A boiler from its nameplate."""

from dataclasses import replace

from steamfleet.errors import InputError
from steamfleet.plant.spec import BoilerFMU
from steamfleet.scenario.boiler import Boiler
from steamfleet.sizing.calibration import Calibration, Sizing


def from_nameplate(boiler: Boiler, fmu: BoilerFMU, heating_value: float) -> Sizing:
    """The stated efficiency holds at full load. Below it, the no-load loss weighs more."""
    plate = boiler.nameplate
    assert plate is not None
    fmu = replace(fmu, steam_min=plate.capacity / plate.turndown, steam_max=plate.capacity)
    calibration = Calibration(fmu, plate.pressure, heating_value, plate.feed_temperature)
    if plate.efficiency / (1 - plate.no_load_loss) > 1.15:
        raise InputError(
            "its efficiency and its no_load_loss together are more than the fuel holds."
        )
    full = calibration.ideal_gain * plate.capacity / plate.efficiency
    bias = plate.no_load_loss * full
    parameters = calibration.parameters((full - bias) / plate.capacity, bias)
    return Sizing(fmu.steam_min, fmu.steam_max, parameters)
