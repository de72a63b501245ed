"""Setting the built-in boiler to a static map and a speed.

The physics stays in Modelica: the figures that are needed come from short runs of the FMU.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.data.steam import (
    heat_per_kg,
    saturation_temperature,
    steam_enthalpy,
    usual_feed_temperature,
)
from steamfleet.errors import InputError, RunError, SteamfleetWarning, with_remark
from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.plant import spec
from steamfleet.plant.faults import as_settings
from steamfleet.plant.own_values import can_set, model_of, parameter_value, value_at_start
from steamfleet.plant.plant import Plant
from steamfleet.threads import ignoring

VOLUME, METAL = 0.96, 4350.0
"""m³ of tubes and kg of metal per kg/s of capacity, as in the paper's boilers."""
SHELL_PRESSURE, SHELL_VOLUME = 30e5, 6.0
"""Up to this pressure a shell boiler is assumed, half full, with about 0.8 m³ of water per t/h."""
RESPONSE_TIME = 27.0
INTEGRAL_TIME = 2460.0
"""Time constants of the pressure loop, as in the paper."""
PURGE_TIME, AIR, AIR_HEAT, AIR_TEMPERATURE = 45.0, 0.41e-6, 1010.0, 293.15
"""A burner cycle blows full fire's air through the boiler, 30 s before firing and 15 s after.
That is 0.41 kg per MJ of fuel, with 15 % of excess, and it leaves at the boiler's temperature."""
FAINT_GAIN = 1e-22
"""A Kp_R, in kg/s per Pa, whose effect is lost in rounding. Not 0, since a model may divide."""
MAY_BE_FIXED = ("V_T", "m_T", "UA", "E_cycle", "Kp_R", "Ki_R", "Kp_C", "dT_max", "P_rated")
"""Where a model fixes one of these, its own value holds. The others make up its static map."""


@dataclass(frozen=True)
class Sizing:
    """What a nameplate or a log settles, and what the user should know of it."""

    steam_min: float
    steam_max: float
    parameters: dict[str, float]
    notes: tuple[str, ...] = ()


class Calibration:
    """`boiler` has the steam range, and any parameters that the user states."""

    def __init__(
        self, boiler: spec.BoilerFMU, pressure: float, heating_value: float, feed: float | None
    ) -> None:
        if not 1.2e5 <= pressure <= 140e5:
            raise InputError(
                f"a pressure of {pressure / 1e5:.4g} bar absolute is outside 1.2 to 140 bar.\n"
                'Give it with its unit, as in "9 barg".'
            )
        boiling = saturation_temperature(pressure)
        if feed is None:
            feed = usual_feed_temperature(pressure)
        if not 273.15 <= feed <= boiling - 5:
            raise InputError(
                f"feed water at {feed - 273.15:.4g} °C must be between 0 °C and 5 K below boiling, "
                f'{boiling - 273.15:.0f} °C.\nGive it with its unit, as in "105 degC".'
            )
        self._purge_loss = PURGE_TIME * AIR * AIR_HEAT * (boiling - AIR_TEMPERATURE)
        self.has_part_load = "E_cycle" in model_of(boiler).variables
        """False for a model made from a copy of the library that predates curves and cycling."""
        self._boiler = replace(boiler, gas_min=None, gas_max=None)
        volume, metal = self._vessel(pressure)
        self._parameters = {
            "p_sp": pressure,
            "LHV": heating_value,
            "h_f": steam_enthalpy(pressure) - heat_per_kg(pressure, feed),
            "V_T": volume * boiler.steam_max,
            "m_T": metal * boiler.steam_max,
        }
        lossless = {"eta": 1.0, "q_w": 1.0, "UA": 0.0}
        if slope := self._slope_by_its_storage(lossless):
            lossless |= _gains(slope, RESPONSE_TIME)  # for a model that has to settle
        with self._open(**lossless) as plant:
            gas = []
            for steam in (boiler.steam_min, boiler.steam_max):
                plant.start(np.array([steam]))
                gas.append(float(plant.gas[0]))
        self.ideal_gain = (gas[1] - gas[0]) / (boiler.steam_max - boiler.steam_min)
        """Gas per kg of steam with no losses."""
        self._ideal_no_load_gas = gas[1] - self.ideal_gain * boiler.steam_max

    def parameters(
        self, curve: FuelCurve, response_time: float = RESPONSE_TIME
    ) -> dict[str, float]:
        """The model's parameters with which its gas follows `curve` after `response_time`.

        The curve is in kg/s, and its first point is at no steam.
        """
        steam, gas = curve.steam, curve.fuel
        gain, no_load_gas = float((gas[-1] - gas[0]) / steam[-1]), float(gas[0])
        eta = self.ideal_gain / gain
        static = {"eta": eta, "q_w": no_load_gas * eta / self._ideal_no_load_gas}
        gains = self._regulator(static, gain, response_time)
        table = {} if curve.is_line else _efficiency_table(curve, gain)
        wanted = self._parameters | static | table | self._losses(static, curve) | gains
        free = self._settable(wanted)
        if kept := [name for name in MAY_BE_FIXED if name in wanted and name not in free]:
            warnings.warn(
                f"Boiler {self._boiler.name!r} keeps its model's own {', '.join(kept)}, which "
                "cannot be set to suit its size.",
                SteamfleetWarning,
                stacklevel=2,
            )
        return free

    def _vessel(self, pressure: float) -> tuple[float, float]:
        """Its m³ and its kg of metal, per kg/s of capacity."""
        return (SHELL_VOLUME if pressure <= SHELL_PRESSURE else VOLUME), METAL

    def _losses(self, static: dict[str, float], curve: FuelCurve) -> dict[str, float]:
        """The parameters of what it loses beside the `static` map: the purges of its burner."""
        if not self.has_part_load:
            return {}
        gain = float((curve.fuel[-1] - curve.fuel[0]) / curve.steam[-1])
        full_gas = gain * self._boiler.steam_max + float(curve.fuel[0])
        return {"E_cycle": self._purge_loss * (full_gas * self._parameters["LHV"])}

    def _regulator(
        self, static: dict[str, float], gain: float, response_time: float
    ) -> dict[str, float]:
        return _gains(self._pressure_slope(static, gain), response_time)

    def _pressure_slope(self, static: dict[str, float], gain: float) -> float:
        """Pa/s per kg/s of gas that is missing.

        The step test relies on the library's R and C, which an edited model may have replaced. So
        it counts only where it bears out the heat storage that the model reports.
        """
        reported = self._slope_by_its_storage(static)
        if reported is None:
            return self._slope_by_a_step(static, gain)
        if not {"C.e", "C.I", "R.P", "R.I"} <= model_of(self._boiler).variables.keys():
            return reported
        try:
            with ignoring(SteamfleetWarning):
                measured = self._slope_by_a_step(static, gain)
        except (InputError, RunError):
            return reported
        return measured if math.isclose(measured, reported, rel_tol=0.1) else reported

    def _slope_by_its_storage(self, static: dict[str, float]) -> float | None:
        """From `boiler.phi`, the J that raise its pressure by a Pa, if the model has that."""
        with self._probing(static) as boiler:
            storage = value_at_start(boiler, "boiler.phi")
        return static["eta"] * self._parameters["LHV"] / storage if storage else None

    def _slope_by_a_step(self, static: dict[str, float], gain: float) -> float:
        """After a small step of the steam, with R all but off and C acting at once."""
        steam, step = self._boiler.steam_max / 2, self._boiler.steam_max / 1000
        faint = {"Kp_R": FAINT_GAIN, "Ki_R": FAINT_GAIN / INTEGRAL_TIME}
        with self._open(**static, **faint, Kp_C=1e6) as plant:
            plant.start(np.array([steam]))
            plant.inputs[0, spec.STEAM] += step
            plant.step(0.0)
            before = float(plant.pressure[0])
            plant.step(spec.TAU)
            return (before - float(plant.pressure[0])) / (spec.TAU * gain * step)

    @contextmanager
    def _open(self, **probe: float) -> Iterator[Plant]:
        with self._probing(probe) as boiler, Plant([boiler]) as plant:
            yield plant

    @contextmanager
    def _probing(self, probe: dict[str, float]) -> Iterator[spec.BoilerFMU]:
        """The boiler with the values of `probe`. An error meanwhile says what was set."""
        stated = self._boiler.parameters
        sized = {name: value for name, value in self._parameters.items() if name not in stated}
        ours = self._settable(sized | probe)
        try:
            yield replace(self._boiler, parameters={**stated, **ours})
        except (InputError, RunError) as error:
            remark = f"That was in a trial to size it, in which steamfleet set {as_settings(ours)}."
            raise with_remark(error, remark) from error

    def _settable(self, wanted: dict[str, float]) -> dict[str, float]:
        """Those of `wanted` that the model takes. It is refused if it fixes one that matters."""
        free = {}
        for name, value in wanted.items():
            if can_set(self._boiler, name):
                free[name] = value
            elif name not in MAY_BE_FIXED:
                own = parameter_value(self._boiler, name)
                if own is None or not math.isclose(own, value, rel_tol=1e-6):
                    fault = (
                        "has no such parameter"
                        if own is None
                        else f"fixes it at {own:.6g}: it is final, calculated, or frozen by the "
                        "exporter"
                    )
                    raise InputError(
                        f"to size it from a nameplate or a log, steamfleet sets {name} = "
                        f"{value:.6g}, but its model {fault}.\nLeave it a free parameter, or "
                        "describe the boiler by `parameters` alone."
                    )
        return free


def _gains(pressure_slope: float, response_time: float) -> dict[str, float]:
    """R's gains, with which the gas follows the steam after `response_time` seconds."""
    Kp = 1 / (pressure_slope * response_time)
    return {"Kp_R": Kp, "Ki_R": Kp / max(INTEGRAL_TIME, 20 * response_time)}


def _efficiency_table(curve: FuelCurve, gain: float) -> dict[str, float]:
    """Each point's efficiency as a multiple of that on the line from the first to the last."""
    far_beyond = 3 * curve.steam[-1]
    steam, gas = np.append(curve.steam, far_beyond), np.append(curve.fuel, curve.at(far_beyond))
    on_line, burning = gain * steam + gas[0], gas > 0
    parameters: dict[str, float] = {}
    for k, (line, burnt) in enumerate(zip(on_line[burning], gas[burning], strict=True), 1):
        parameters |= {f"q_g_curve[{k}]": float(burnt), f"eta_curve[{k}]": float(line / burnt)}
    return parameters
