"""Trying an FMU as a boiler: a step test, and a search for a step size that is short enough."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.errors import RunError
from steamfleet.fmi.setup import FMUFailure, FMUHang
from steamfleet.fmi.solvers import FIXED_STEP, substeps
from steamfleet.plant import convergence
from steamfleet.plant.boiler import GeneralBoiler, open_boiler
from steamfleet.plant.loops import LoopedBoiler
from steamfleet.plant.spec import (
    GAS,
    MODE,
    N_INPUTS,
    N_OUTPUTS,
    PRESSURE,
    PRODUCE,
    STEAM,
    TAU,
    BoilerFMU,
)

STEP_SAMPLES = 720
STEP_SIZES = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)


@dataclass(frozen=True)
class StepResponse:
    """Between two steady states, in SI units. `loops` holds the PI loops of a bare boiler."""

    steam: tuple[float, float]
    gas: tuple[float, float]
    response: np.ndarray
    pressure: np.ndarray
    has_modes: bool
    loops: dict[str, float]

    @property
    def gain(self) -> float:
        return (self.gas[1] - self.gas[0]) / (self.steam[1] - self.steam[0])

    @property
    def rises(self) -> bool:
        return self.gas[1] - self.gas[0] > 1e-4 * abs(self.gas[1])

    @property
    def settling_time(self) -> float | None:
        """When the gas comes within 5 % of its change for good, or None if it does not."""
        away = np.abs(self.response - self.gas[1]) > 0.05 * abs(self.gas[1] - self.gas[0])
        return None if away[-1] else TAU * (1 + int(np.flatnonzero(away).max(initial=-1)))

    @property
    def overshoot(self) -> float:
        return max(float(self.response.max() - self.gas[1]) / (self.gas[1] - self.gas[0]), 0.0)


@dataclass(frozen=True)
class StepSizeTrial:
    """How much the gas changes when `size` gives way to `shorter`, or why that is not known."""

    size: float
    shorter: float
    change: float | None
    failure: str = ""
    runs: bool = True
    """Whether the FMU runs at `size`."""

    @property
    def converged(self) -> bool:
        return self.change is not None and self.change <= convergence.TOLERANCE


def step_test(spec: BoilerFMU) -> StepResponse:
    """Step the steam from 30 % to 70 % of the load range."""
    low, high = (spec.steam_min + f * (spec.steam_max - spec.steam_min) for f in (0.3, 0.7))
    inputs, outputs = np.zeros(N_INPUTS), np.zeros(N_OUTPUTS)
    with closing(open_boiler(spec, inputs, outputs)) as boiler:
        inputs[MODE], inputs[STEAM] = PRODUCE, high
        boiler.start()
        final = float(outputs[GAS])
        inputs[STEAM] = low
        boiler.start()
        rows = [outputs.copy()]
        inputs[STEAM] = high
        for sample in range(STEP_SAMPLES):
            boiler.step(sample * TAU)
            rows.append(outputs.copy())
    gas, pressure = np.array(rows)[:, [GAS, PRESSURE]].T
    controlled = getattr(boiler, "controlled", None)
    loops = dict(controlled.parameters) if isinstance(controlled, LoopedBoiler) else {}
    return StepResponse((low, high), (float(gas[0]), final), gas, pressure, boiler.has_modes, loops)


def step_size_trials(spec: BoilerFMU) -> Iterator[StepSizeTrial]:
    """From the step in force downwards, until a shorter one makes no difference.

    The trials also end if the FMU fails at the three steps after one that it can take: it then has
    a fixed step of its own, which only its exporter can shorten.
    """
    default = FIXED_STEP if spec.solver in ("rk4", "euler") else TAU
    size = TAU / substeps(TAU, spec.step_size or default)
    coarse, failures = _response(spec, size), 0
    sizes = [s for s in STEP_SIZES if s <= size / 2] or [size / 2]
    for shorter in sizes:
        fine = _response(spec, shorter)
        if isinstance(coarse, str):
            yield StepSizeTrial(size, shorter, None, coarse, runs=False)
        elif isinstance(fine, str):
            if (failures := failures + 1) == 3 or shorter == sizes[-1]:
                yield StepSizeTrial(size, shorter, None, fine)
                return
            continue
        else:
            trial = StepSizeTrial(size, shorter, convergence.difference(coarse, fine))
            yield trial
            if trial.converged:
                return
        size, coarse, failures = shorter, fine, 0


def _response(spec: BoilerFMU, size: float) -> np.ndarray | str:
    """The gas at this step size, or why there is none. A bare boiler is tuned anew for it."""
    probe = replace(spec, trusted=False, step_size=size)
    try:
        with closing(open_boiler(probe, np.zeros(N_INPUTS), np.zeros(N_OUTPUTS))) as boiler:
            assert isinstance(boiler, GeneralBoiler)
            return convergence.gas_response(boiler.controlled, spec, size)
    except (FMUFailure, RunError) as error:
        failure = error if isinstance(error, FMUFailure) else error.__cause__
        if not isinstance(failure, FMUFailure):
            raise
        if isinstance(failure, FMUHang):
            raise RunError(f"At a step of {size:g} s: {failure}") from error
        return f"At {size:g} s: {failure}"
