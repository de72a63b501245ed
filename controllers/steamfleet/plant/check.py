"""Trying an FMU as a boiler: a step test, and a search for a step size that is short enough."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from steamfleet.errors import RunError
from steamfleet.fmi.setup import FMUFailure, FMUHang
from steamfleet.fmi.solvers import FIXED_STEP, substeps
from steamfleet.plant import convergence
from steamfleet.plant.boiler import Boiler, GeneralBoiler, open_boiler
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
SAME_STOP = 0.01
"""An FMU that still stops at the same moment with this step is not tried with shorter ones."""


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
    failure: FMUFailure | None = None
    runs: bool = True
    """Whether the FMU runs at `size`."""

    @property
    def converged(self) -> bool:
        return self.change is not None and self.change <= convergence.TOLERANCE


def step_test(spec: BoilerFMU) -> StepResponse:
    """Step the steam from 30 % to 70 % of the load range, and then try both its ends."""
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
        _settle_at_ends(boiler, inputs, spec)
    gas, pressure = np.array(rows)[:, [GAS, PRESSURE]].T
    controlled = getattr(boiler, "controlled", None)
    loops = dict(controlled.parameters) if isinstance(controlled, LoopedBoiler) else {}
    return StepResponse((low, high), (float(gas[0]), final), gas, pressure, boiler.has_modes, loops)


def try_ends(spec: BoilerFMU) -> None:
    inputs = np.zeros(N_INPUTS)
    with closing(open_boiler(spec, inputs, np.zeros(N_OUTPUTS))) as boiler:
        _settle_at_ends(boiler, inputs, spec)


def _settle_at_ends(boiler: Boiler, inputs: np.ndarray, spec: BoilerFMU) -> None:
    """At the loads between which a boiler is identified."""
    for steam in (spec.steam_max, max(spec.steam_min, 0.01 * spec.steam_max)):
        inputs[MODE], inputs[STEAM] = PRODUCE, steam
        boiler.start()


def step_size_trials(spec: BoilerFMU, declared: float | None) -> Iterator[StepSizeTrial]:
    """From the step in force downwards, until a shorter one makes no difference.

    The trials also end if the FMU takes only its `declared` step, or fails at the three steps
    after one that it can take: it then has a fixed step, which only its exporter can shorten.
    """
    response = cache(partial(_response, spec))
    size = spec.step_size or (FIXED_STEP if spec.solver in ("rk4", "euler") else TAU)
    size = size if size == declared else TAU / substeps(TAU, size)
    coarse, failures = response(size), 0

    def ignores_length(size: float) -> bool:
        whole, half = response(size), response(size / 2)
        runs = not isinstance(whole, FMUFailure) and not isinstance(half, FMUFailure)
        return runs and convergence.ignores_length(np.asarray(whole), np.asarray(half))

    if declared and (isinstance(coarse, FMUFailure) or ignores_length(size)):
        if isinstance(own := response(declared), FMUFailure):
            if declared != size:
                yield StepSizeTrial(declared, declared, None, own, runs=False)
        elif isinstance(response(declared / 2), FMUFailure) or ignores_length(declared):
            if isinstance(coarse, FMUFailure):
                yield StepSizeTrial(size, declared, None, coarse, runs=False)
            yield StepSizeTrial(declared, declared / 2, None)
            return
    sizes = [s for s in STEP_SIZES if s <= size / 2] or [size / 2]
    for shorter in sizes:
        fine = response(shorter)
        if isinstance(coarse, FMUFailure):
            yield StepSizeTrial(size, shorter, None, coarse, runs=False)
            if shorter <= SAME_STOP and _same_stop(coarse, fine):
                return
        elif isinstance(fine, FMUFailure):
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
    if not isinstance(coarse, FMUFailure):  # it runs at the shortest, with nothing to compare
        yield StepSizeTrial(size, size, None)


def _same_stop(first: FMUFailure, second: np.ndarray | FMUFailure) -> bool:
    """A stop in the very first sample does not count: that is how a step is refused."""
    return isinstance(second, FMUFailure) and bool(first.time) and first.time == second.time


def _response(spec: BoilerFMU, size: float) -> np.ndarray | FMUFailure:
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
        failure.suspects_step = False  # the trials settle that
        if failure.time is None:
            raise RunError(f"It does not start. {failure}") from error
        if isinstance(failure, FMUHang):
            raise RunError(str(failure)) from error
        return failure
