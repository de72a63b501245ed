"""What each boiler draws its energy from, and at what price.

A source is metered in a unit of its own, which for a fuel is the kg. Throughout the code, a
boiler's `gas` is the flow that it draws from its source, in that unit per second. So the `gas` of
two boilers may be added only after it has been weighted by one of the arrays of `Sources`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MWH = 3.6e9
"""In J."""


class Source(NamedTuple):
    """One boiler's source.

    `energy` is the J in one unit: a fuel's lower heating value. `co2` is in kg per unit. `is_fuel`
    says that the unit is a kg that is burnt, and `on_main` that it counts towards the limits of
    the gas main. `scaled` marks the paper's gas, which is no real one.
    """

    energy: float
    co2: float
    is_fuel: bool = True
    on_main: bool = True
    scaled: bool = False


@dataclass(frozen=True)
class Sources:
    """The fields of `Source`, each as an array with an entry per boiler."""

    energy: np.ndarray
    co2: np.ndarray
    is_fuel: np.ndarray
    on_main: np.ndarray
    scaled: np.ndarray

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "Sources":
        return cls(*(np.array(field) for field in zip(*sources, strict=True)))


@dataclass(frozen=True)
class Prices:
    """Cost per unit of each boiler's source. Row k of `values` holds from `times[k]` on."""

    times: np.ndarray
    values: np.ndarray

    def at(self, time: float | np.ndarray) -> np.ndarray:
        """Each boiler's price at this time, or a row of them for each of these times."""
        if len(self.times) == 1 and isinstance(time, float):
            return self.values[0]
        return self.values[np.maximum(self.times.searchsorted(time, side="right") - 1, 0)]
