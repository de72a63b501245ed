"""Setting the library's electric boiler to a static map, a standby loss and a cold start."""

import numpy as np

from steamfleet.common.fuels import KWH
from steamfleet.data.steam import saturation_temperature
from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.plant.own_values import value_at_start
from steamfleet.sizing.calibration import Calibration

COLD_TEMPERATURE = 373.12
"""The library's boiler cools no further than this, where water boils at one atmosphere."""
WARM_UP_TIME = 560.0
"""Of rising temperature. With its approach to the set-point, a cold start takes ten minutes."""
TRIM_TIME = 120.0
"""The time constant with which R trims the pressure. The load itself is fed forward."""


class ElectricCalibration(Calibration):
    """Its `gas` is in kWh/s."""

    def _vessel(self, pressure: float) -> tuple[float, float]:
        """An assumption: half the water and metal of a shell boiler, as it has no furnace."""
        return 3.0, 2000.0

    def _losses(self, static: dict[str, float], curve: FuelCurve) -> dict[str, float]:
        """All of the loss at no load leaves through the shell, so that standby costs it too.

        Where the scenario states the starts, the model must have none of its own.
        """
        rated = {"P_rated": KWH * float(curve.at(np.float64(self._boiler.steam_max)))}
        if self._boiler.start is not None:
            return rated | {"UA": 0.0, "dT_max": 0.0}
        rise = saturation_temperature(self._parameters["p_sp"]) - COLD_TEMPERATURE
        with self._probing(static | {"UA": 1.0}) as boiler:
            exact_rise = value_at_start(boiler, "boiler.Q_loss")
        heat_lost = static["eta"] * KWH * float(curve.fuel[0])
        return rated | {
            "q_w": 0.0,
            "UA": heat_lost / (exact_rise or rise),
            "dT_max": rise / WARM_UP_TIME,
        }

    def _regulator(
        self, static: dict[str, float], gain: float, response_time: float
    ) -> dict[str, float]:
        """Whatever a log shows, since R does not set the pace at which the power follows."""
        return super()._regulator(static, gain, TRIM_TIME)
