"""What the levels may ask of an observer, with or without a header."""

from abc import ABC, abstractmethod

import numpy as np

from steamfleet.fleet.fleet import Range

PRIOR = 0.12
"""How far a boiler that has not run yet may be from its model."""
PLAUSIBLE = 0.35
"""A reading further than this fraction from what is expected is a fault of the meter."""


class Observer(ABC):
    """How far each boiler is from its model. Arrays have an entry per boiler."""

    factor: np.ndarray
    """κ: a boiler's real gas over its model's."""
    price_factor: np.ndarray
    """What a boiler's price is multiplied by to rank it: a κ that changes seldom."""
    limits: Range
    """The steam flows that each boiler can hold, by the best estimate."""
    cautious_limits: Range
    """The steam flows that are safe for every κ that the readings still allow."""

    @abstractmethod
    def gas_doubt(self, on: np.ndarray) -> tuple[float, float]:
        """How far the main's gas for the boilers `on` may yet fall below, and rise above, the
        estimate."""

    @abstractmethod
    def steam_within(self, most_gas: np.ndarray) -> np.ndarray:
        """The most steam that each boiler may be told next, if it is never to draw more than
        `most_gas` from its source."""

    @abstractmethod
    def light_off_gas(self) -> np.ndarray:
        """The most that each boiler may draw from the main as it lights."""
