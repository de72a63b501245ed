"""Whether a boiler's answers depend on the length of its steps."""

import numpy as np

from steamfleet.plant.device import Controlled
from steamfleet.plant.spec import PRODUCE, BoilerFMU

TOLERANCE = 0.01
SAMPLES = 12


def gas_response(boiler: Controlled, spec: BoilerFMU, step_size: float | None) -> np.ndarray:
    """Gas from the FMU's own initial state, at a load of 40 % and then 60 % of the range."""
    low, high = (spec.steam_min + f * (spec.steam_max - spec.steam_min) for f in (0.4, 0.6))
    usual, boiler.step_size = boiler.step_size, step_size
    try:
        boiler.begin({"steam": low, "mode": PRODUCE})
        loads = [low] * SAMPLES + [high] * SAMPLES
        return np.array([boiler.advance({"steam": load, "mode": PRODUCE})["gas"] for load in loads])
    finally:
        boiler.step_size = usual


def ignores_length(coarse: np.ndarray, half: np.ndarray) -> bool:
    """Whether two steps of half the length do exactly what two whole ones do. The FMU then takes
    one step of its own in each call, and its answers are right at that step alone."""
    for start in (0, SAMPLES):
        whole, halved = coarse[start + 1 : start + SAMPLES : 2], half[start : start + SAMPLES // 2]
        if np.abs(whole - halved).max() < 1e-6 * np.ptp(whole):
            return difference(coarse, half) > TOLERANCE
    return False


def difference(coarse: np.ndarray, fine: np.ndarray) -> float:
    """The largest difference between two responses, as a fraction of the largest gas flow."""
    return float(np.abs(coarse - fine).max() / (np.abs(fine).max() or 1.0))
