"""Bringing a boiler to steady state by holding its load."""

import warnings

import numpy as np

from steamfleet.errors import SteamfleetWarning
from steamfleet.fmi.setup import FMUFailure
from steamfleet.plant.device import Controlled, Signals
from steamfleet.plant.spec import PRODUCE, TAU

WINDOW = 1200.0
STEADY = 1e-5
"""Gas and pressure may vary by this fraction over a window. What is then left of a tail with
time constant T is about STEADY · T / WINDOW."""
LONGEST = 24 * 3600.0
NOISE = 1e-3
DRIFT = 0.01
TRIAL, MOVED = 180.0, 1e-3
"""A boiler did not start steady if its gas or pressure moves by this fraction in this time."""


def stays_where_it_starts(boiler: Controlled, steam: float) -> bool:
    """Whether the boiler needs no settling at this load."""
    inputs = {"steam": steam, "mode": float(PRODUCE)}
    first = boiler.begin(inputs)
    roles = [role for role in ("gas", "pressure") if role in first]
    for _ in range(round(TRIAL / TAU)):
        outputs = boiler.advance(inputs)
        if any(abs(outputs[role] - first[role]) > MOVED * abs(first[role]) for role in roles):
            return False
    return True


def settle(name: str, boiler: Controlled, inputs: Signals) -> Signals:
    """Start the boiler, and hold the inputs until its gas and pressure no longer move."""
    outputs = boiler.begin(inputs)
    roles = [role for role in ("gas", "pressure") if role in outputs]
    window = round(WINDOW / TAU)
    history = np.empty((round(LONGEST / TAU), len(roles)))
    for end in range(window, len(history) + 1, window):
        for row in history[end - window : end]:
            try:
                outputs = boiler.advance(inputs)
            except FMUFailure as failure:
                failure.reason += f"\nIt had run for less than {end * TAU:g} s."
                raise
            row[:] = [outputs[role] for role in roles]
        recent = history[end - window : end]
        if (np.ptp(recent, axis=0) <= STEADY * _scale(recent, history[:end])).all():
            return outputs
    if inputs["mode"] == PRODUCE:  # one that is off may cool for days, and one on standby cycle
        for role, values in zip(roles, history.T, strict=True):
            _judge(name, role, values, inputs["steam"])
    return outputs


def _scale(recent: np.ndarray, history: np.ndarray) -> np.ndarray:
    """The size of a signal, with a floor for one that decays to zero."""
    return np.maximum(np.abs(recent).max(axis=0), 1e-3 * np.abs(history).max(axis=0))


def _judge(name: str, role: str, values: np.ndarray, steam: float) -> None:
    """A drift over the second half is an error. A lasting ripple gets a warning."""
    earlier, later = np.split(values[len(values) // 2 :], 2)
    scale, unit = _scale(later, values), "kg/s" if role == "gas" else "Pa"
    if abs(later.mean() - earlier.mean()) > DRIFT * scale:
        raise FMUFailure(
            f"is not steady after {LONGEST / 3600:g} h: its {role} is still moving "
            f"({earlier[0]:.4g} to {later[-1]:.4g} {unit} in the second half).\n"
            "Check that it can hold this load within its gas limits, and that its pressure is "
            "controlled."
        )
    if np.ptp(later) > NOISE * scale:
        warnings.warn(
            f"Boiler {name!r} is not steady after {LONGEST / 3600:g} h at {steam:.4g} kg/s of "
            f"steam: its {role} moves between {later.min():.4g} and {later.max():.4g} {unit}. "
            "If it should not cycle, try a shorter `step_size`.",
            SteamfleetWarning,
            stacklevel=1,
        )
