"""Opening any FMU as a boiler that reads one row of inputs and writes one row of outputs."""

import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Protocol

import numpy as np

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fmi.description import Model, read_fmu
from steamfleet.fmi.parameters import is_settable
from steamfleet.fmi.setup import FMUFailure, FMUHang, Value, Variable
from steamfleet.plant.default_step import choose_step
from steamfleet.plant.device import Controlled, Device, Signals, boiler_values
from steamfleet.plant.direct import DirectBoiler, can_run_directly, starts_steady
from steamfleet.plant.faults import blaming, run_error
from steamfleet.plant.loops import LoopedBoiler
from steamfleet.plant.ports import Binding, bind_ports
from steamfleet.plant.spec import N_INPUTS, N_OUTPUTS, NO_BURNER_LIMITS, PRODUCE, TAU, BoilerFMU
from steamfleet.plant.steady import settle, stays_where_it_starts
from steamfleet.threads import ignoring


class Boiler(Protocol):
    has_modes: bool
    """Whether the FMU models its own starts and stops, through the ports `mode` and `ready`."""

    def start(self) -> None:
        """Start afresh at time 0, in steady state at the current inputs, and fill the outputs."""

    def step(self, time: float) -> None:
        """Advance from `time` to `time` + τ on the current inputs, and fill the outputs."""

    def limit(self, most_steam: float) -> None:
        """Warm up on no more power than this many kg/s of steam take, if the model can."""

    def close(self) -> None:
        """Free everything. It may be called more than once."""


Opener = Callable[[np.ndarray, np.ndarray], Boiler]
"""Opens a boiler on its rows of inputs and outputs."""


def open_boiler(spec: BoilerFMU, inputs: np.ndarray, outputs: np.ndarray) -> Boiler:
    """`inputs` and `outputs` are contiguous float64 rows, with the columns of `plant.spec`."""
    for row, size in ((inputs, N_INPUTS), (outputs, N_OUTPUTS)):
        if row.shape != (size,) or row.dtype != np.float64 or not row.flags.carray:
            raise ValueError(f"Expected a contiguous, writable float64 row of length {size}.")
    with blaming(spec.name, "while it was loaded and tried, before 0 s"):
        _check_settings(spec)
        model = read_fmu(spec.path, validate=not spec.trusted)
        bindings = bind_ports(model, spec)
        values = boiler_values(model, spec, bindings)
        if spec.loops and not bindings["gas"].is_input:
            _check_no_loops(spec, bindings)
        steady = needs_no_settling(model, spec, bindings)
        if steady and can_run_directly(model, spec, bindings):
            return DirectBoiler(model, spec, bindings, values, inputs, outputs)
        return GeneralBoiler(model, spec, bindings, values, inputs, outputs, steady)


def needs_no_settling(model: Model, spec: BoilerFMU, bindings: Mapping[str, Binding]) -> bool:
    """Whether it can be told the load to start steady at, and then does so."""
    return starts_steady(model, bindings) and (
        spec.is_built_in or _is_steady_in_a_trial(model, spec, bindings)
    )


def _is_steady_in_a_trial(model: Model, spec: BoilerFMU, bindings: Mapping[str, Binding]) -> bool:
    """At two loads, since a fixed start value may happen to suit one.

    The burner's limits are lifted, because no boiler is steady at a load beyond them.
    """
    lifted = {
        variable: value
        for name, value in NO_BURNER_LIMITS.items()
        if (variable := model.variables.get(name)) and is_settable(variable)
    }
    loads = (spec.steam_min + part * (spec.steam_max - spec.steam_min) for part in (0.3, 0.7))
    values = boiler_values(model, spec, bindings) | lifted
    with closing(_Fed(model, spec, bindings, values)) as device:
        device.q_w = spec.loops.get("q_w", 0.0)
        try:
            with ignoring(SteamfleetWarning):
                return all(stays_where_it_starts(device, steam) for steam in loads)
        except FMUFailure:  # If it fails at a load that is asked of it, that is reported then.
            return True


def _check_settings(spec: BoilerFMU) -> None:
    for key in ("step_size", "timeout", "gas_density", "heating_value"):
        value = getattr(spec, key)
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{key} must be a positive number, not {value!r}.")
    if not 0 <= spec.steam_min < spec.steam_max < math.inf:
        raise InputError(
            f"steam_min ({spec.steam_min:g} kg/s) must be at least 0 and less than steam_max "
            f"({spec.steam_max:g} kg/s)."
        )


def _check_no_loops(spec: BoilerFMU, bindings: Mapping[str, Binding]) -> None:
    if set(spec.loops) != {"q_w"} or "feedwater" not in bindings:
        raise InputError(
            "`loops` is for a bare boiler, which takes gas as an input. This one controls its own "
            "pressure.\nSet its controller through `parameters`."
        )


def _with_loops(device: Device, spec: BoilerFMU, bindings: Mapping[str, Binding]) -> LoopedBoiler:
    """The loops keep to the gas input's range. Their tuning is the first trial of the step."""
    least, most = bindings["gas"].limits
    if spec.gas_min is None and least > 0:
        spec = replace(spec, gas_min=least)
    if spec.gas_max is None and most < math.inf:
        spec = replace(spec, gas_max=most)
    try:
        return LoopedBoiler(device, spec)
    except FMUFailure as failure:
        untried = device.setup.declared_step and not device.step_size
        if not untried or failure.time is None or isinstance(failure, FMUHang):
            raise
    device.step_size = device.setup.declared_step
    return LoopedBoiler(device, spec)


class _Fed(Device):
    """A boiler with its own pressure control. If it takes feed water, that follows the steam."""

    q_w = 0.0

    def begin(self, inputs: Signals, more: Mapping[Variable, Value] | None = None) -> Signals:
        return super().begin(inputs | {"feedwater": inputs["steam"] + self.q_w}, more)

    def advance(self, inputs: Signals, samples: int = 1) -> Signals:
        return super().advance(inputs | {"feedwater": inputs["steam"] + self.q_w}, samples)


class GeneralBoiler:
    """Any FMU. With no mode port it cannot stop: it idles at its least load, with its steam
    diverted, and that gas is not reported."""

    def __init__(
        self,
        model: Model,
        spec: BoilerFMU,
        bindings: Mapping[str, Binding],
        values: Mapping[Variable, Value],
        inputs: np.ndarray,
        outputs: np.ndarray,
        is_steady: bool,
    ) -> None:
        """`is_steady` says that it needs no settling when it starts in production."""
        self.has_modes = "mode" in bindings and "ready" in bindings
        self.counts_gas = "gas_total" in bindings
        self._spec, self._inputs, self._outputs = spec, inputs, outputs
        self._stops = "mode" in bindings
        self._bare = bindings["gas"].is_input
        self._is_steady, self._takes_a_start_mode = is_steady, starts_steady(model, bindings)
        self._last: Signals = {}
        self._total = 0.0
        self.idle_steam = spec.steam_min
        with ExitStack() as stack:
            device = (Device if self._bare else _Fed)(model, spec, bindings, values)
            stack.callback(device.close)
            self._device, self.setup = device, device.setup
            self.controlled: Controlled = device
            if isinstance(device, _Fed):
                device.q_w = spec.loops.get("q_w", 0.0)
            else:
                self.controlled = looped = _with_loops(device, spec, bindings)
                stack.callback(looped.close)
                self.idle_steam = max(spec.steam_min, looped.least_steam())
            if spec.step_size is None and not spec.trusted and self.setup.solver != "cvode":
                choose_step(self.controlled, spec, self.setup)
            stack.pop_all()

    def start(self) -> None:
        inputs, counted = self._command()
        when = f"on its way to steady state at {inputs['steam']:.4g} kg/s of steam, before 0 s"
        with blaming(self._spec.name, when):
            # One that is told to start off or on standby would only cool down while it is held.
            if self._is_steady or (self._takes_a_start_mode and inputs["mode"] != PRODUCE):
                outputs = self.controlled.begin(inputs)
            else:
                outputs = settle(self._spec.name, self.controlled, inputs)
        self._total = 0.0
        self._report(outputs, counted)

    def step(self, time: float, samples: int = 1) -> None:
        """Several samples at once are for a boiler that `counts_gas`."""
        inputs, counted = self._command()
        try:
            outputs = self.controlled.advance(inputs, samples)
        except FMUFailure as failure:
            steps = "step" if samples == 1 else f"{samples} steps"
            when = f"in the {steps} from {time:.10g} s"
            raise run_error(self._spec.name, when, failure) from failure
        if counted:
            self._total += self._burnt(self._last, outputs)
        self._report(outputs, counted)

    def limit(self, most_steam: float) -> None:
        self._device.steam_limit = most_steam

    def close(self) -> None:
        self.controlled.close()

    def _command(self) -> tuple[Signals, bool]:
        """What the FMU is given, and whether its gas counts."""
        steam, mode = self._inputs.tolist()
        if mode == PRODUCE:
            return {"steam": steam, "mode": mode}, True
        if self._stops:
            return {"steam": 0.0, "mode": mode}, True
        return {"steam": self.idle_steam, "mode": PRODUCE}, False

    def _burnt(self, before: Signals, after: Signals) -> float:
        if "gas_total" in after:
            return after["gas_total"] - before["gas_total"]
        if self._bare:  # our loops hold the gas over the step
            return TAU * before["gas"]
        return TAU * (before["gas"] + after["gas"]) / 2

    def _report(self, outputs: Signals, counted: bool) -> None:
        self._last, gas = outputs, outputs["gas"]
        self._outputs[:] = (
            gas if counted else 0.0,
            outputs.get("gas_request", gas) if counted else 0.0,
            outputs.get("pressure", math.nan),
            self._total,
            outputs.get("ready", 1.0),
        )
