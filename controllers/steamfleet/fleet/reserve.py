"""Spinning reserve: the spare capacity that the feeding boilers must keep."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Reserve:
    """A `flow` in kg/s, a `fraction` of the demand, or enough to lose the `largest` that feeds."""

    flow: float = 0.0
    fraction: float = 0.0
    largest: bool = False

    def __bool__(self) -> bool:
        return bool(self.flow or self.fraction or self.largest)

    def firm(self, capacities: np.ndarray) -> Any:
        """The most demand that these boilers can carry and keep it. Boilers are the last axis."""
        spare = self.flow + self.largest * capacities.max(axis=-1, initial=0.0)
        return (capacities.sum(axis=-1) - spare) / (1 + self.fraction)
