"""What each boiler draws its energy from, and at what price.

A source is metered in a unit of its own, which is the kg for a fuel and the kWh for electricity.
Throughout the code, a boiler's `gas` is the flow that it draws from its source, in that unit per
second. So the `gas` of two boilers may be added only after it has been weighted by one of the
arrays of `Sources`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steamfleet.common.fuels import KWH as KWH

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


ELECTRICITY = Source(KWH, 0.0, is_fuel=False, on_main=False)
"""Its CO2 changes with time, and is the grid's."""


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

    @cached_property
    def on_grid(self) -> np.ndarray:
        """The electric boilers."""
        return ~self.is_fuel


@dataclass(frozen=True)
class Prices:
    """Cost per unit of each boiler's source. Row k of `values` holds from `times[k]` on.

    Times before 0 are a price file's past. `published` is shaped as `values`, and never falls down
    a column: it is the time from which each price is known. With None, all are known from the
    start. `end` is when each boiler's prices run out; the last one stands for what is unknown.

    Beside a live plant they are renewed between two steps of a strategy, so whatever is derived
    from them holds for one `revision`. `assumed` lists the boilers whose prices have run out there,
    and have a stand-in.
    """

    times: np.ndarray
    values: np.ndarray
    published: np.ndarray | None = None
    end: np.ndarray | float = np.inf
    assumed: tuple[int, ...] = ()
    revision: int = 0

    def renew(self, new: "Prices") -> None:
        """Become `new`, for all who hold these prices. Nobody may be reading them meanwhile."""
        vars(self).update(vars(new), revision=self.revision + 1)

    def at(self, time: float | np.ndarray) -> np.ndarray:
        """Each boiler's price at this time, or a row of them for each of these times."""
        if len(self.times) == 1 and isinstance(time, float):
            return self.values[0]
        return self.values[np.maximum(self.times.searchsorted(time, side="right") - 1, 0)]

    def during(self, duration: float) -> "Prices":
        """The rows that hold in a run of this many seconds, the first of them from time 0."""
        first = max(int(self.times.searchsorted(0.0, side="right")) - 1, 0)
        last = max(int(self.times.searchsorted(duration)), first + 1)
        return Prices(np.append(0.0, self.times[first + 1 : last]), self.values[first:last])

    def known_until(self, time: float) -> np.ndarray:
        """For each boiler, the time up to which its prices are known at `time`."""
        until = np.full(self.values.shape[1], np.inf)
        if self.published is not None:
            known_rows = [column.searchsorted(time, side="right") for column in self.published.T]
            until = np.append(self.times, np.inf)[known_rows]
        return np.minimum(until, self.end)
