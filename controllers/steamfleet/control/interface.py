"""What passes between a plant and a strategy, every 10 s."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(slots=True)
class Measurements:
    """One entry per boiler, in SI units. A missing reading is NaN.

    `available` is false for a boiler that must stop or stay off, `tripped` is true for one that
    has already stopped by itself, and `ready` for one that can feed the network at once.
    """

    time: float
    steam: np.ndarray
    gas: np.ndarray
    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray


@dataclass(slots=True)
class Status:
    """What the plant reports. A boiler that has tripped is neither available nor ready."""

    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray


@dataclass(slots=True)
class Command:
    """Steam flow and mode per boiler, and what a report needs to know of the decision."""

    steam: np.ndarray
    mode: np.ndarray
    steam_target: float = 0.0
    gas_target: float = 0.0
    fallback: bool = False
    solver_timeout: bool = False


class Strategy(Protocol):
    """Called every τ. It takes over from the flows that it measures at its first call."""

    def step(self, measured: Measurements, demand: float) -> Command:
        """The command that holds until the next call. The caller must not change it."""
        ...
