"""The plant as it was run, which every other schedule is measured against."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.periods import Periods

FLOW_TOLERANCE = 1e-9
"""In kg/s. Rounding must not rule out the very boilers that made the steam."""
TOP_LOAD_NOISE = 0.02
"""Equal boilers differ in their top loads by up to this part, from the noise of their meters."""
MOST_SETS = 256
"""Every set of up to eight boilers is tried. Of more, the sets nearest to those that were run."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """By period and boiler: the steam while it runs (kg/s), and the part of the period it runs."""

    loads: np.ndarray
    running: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        """The number of starts of each boiler."""
        on = self.running > 0
        return (on[1:] & ~on[:-1]).sum(axis=0)


class Operation:
    """The logged operation, within the loads that the boilers' curves cover. Flows are in kg/s.

    `loads` are the logged ones, brought into each boiler's range from `low` to `high`, and `demand`
    is their sum in each period. A period is `known` if every boiler's steam is. Steam outside a
    boiler's range, and all that of an unknown period, stays where it was under every schedule.
    No schedule stops a boiler in the mask `must_run`. `largest` is the top load of the plant's
    largest boiler, if that may not be among `fits`.
    """

    def __init__(
        self,
        periods: Periods,
        fits: Sequence[BoilerFit],
        must_run: np.ndarray,
        largest: float = 0.0,
    ) -> None:
        self.periods, self.fits, self.must_run = periods, fits, must_run
        self.low, self.high = np.array([(fit.low, fit.high) for fit in fits]).T
        self.largest = max(largest, float(self.high.max()))
        self.running = periods.running
        self.loads = np.where(periods.on, periods.rate.clip(self.low, self.high), 0.0)
        self.demand = (self.loads * self.running).sum(axis=1)
        self.known = np.isfinite(periods.steam).all(axis=1)

    def only(self, boilers: np.ndarray) -> "Operation":
        """The operation of the boilers with these numbers, as if they were a plant."""
        fits = [self.fits[i] for i in boilers]
        return Operation(self.periods.only(boilers), fits, self.must_run[boilers], self.largest)

    def can_serve(self, demand: np.ndarray, reserve: np.ndarray | float = 0.0) -> np.ndarray:
        """(demands, sets): whether the set can turn down to the demand, and keeps the reserve."""
        low_enough = self.sets @ self.low <= demand[:, None] + FLOW_TOLERANCE
        large_enough = self.sets @ self.high >= (demand + reserve)[:, None] - FLOW_TOLERANCE
        return low_enough & large_enough

    @cached_property
    def possible_sets(self) -> np.ndarray:
        """(periods, sets): those that can give the demand, exist, and stop none that must run."""
        stops_one = (self.periods.on & self.must_run) @ ~self.sets.T
        return self.can_serve(self.demand) & ~stops_one & ~(self.periods.absent @ self.sets.T)

    def practical_sets(self, outages: np.ndarray) -> np.ndarray:
        """The possible sets that keep the reserve, and the `outages` (periods, boilers)."""
        needed = self.demand + self.reserve - FLOW_TOLERANCE
        keeps_reserve = self.sets @ self._top_load_of_equals() >= needed[:, None]
        return self.possible_sets & keeps_reserve & ~(outages @ self.sets.T)

    def _top_load_of_equals(self) -> np.ndarray:
        """For each boiler, the highest top load that differs from its own only by noise.

        Counted so, equal boilers can stand in for each other and keep the reserve.
        """
        equal = np.isclose(self.high, self.high[:, None], rtol=TOP_LOAD_NOISE, atol=0)
        return np.where(equal, self.high, 0.0).max(axis=1)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.loads, self.running)

    @cached_property
    def reserve(self) -> np.ndarray:
        """By period: the spare capacity that the plant kept, up to its largest boiler."""
        return (self.running @ self.high - self.demand).clip(0, self.largest)

    @cached_property
    def usual_reserve(self) -> float:
        """The median reserve while there was a demand."""
        return float(np.median(self.reserve[self.demand > 0]))

    @cached_property
    def sets(self) -> np.ndarray:
        """The sets of running boilers that a schedule may choose from: a mask, (sets, boilers)."""
        n = len(self.fits)
        if 2**n <= MOST_SETS:
            binary_digits = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
            return binary_digits.astype(bool)

        rank = np.argsort([fit.full_fire / fit.high for fit in self.fits]).argsort()
        best_boilers = rank < np.arange(n + 1)[:, None]
        logged, counts = np.unique(self.periods.on, axis=0, return_counts=True)
        logged = logged[np.argsort(-counts, kind="stable")]
        one_switched = (logged[:, None] ^ np.eye(n, dtype=bool)).reshape(-1, n)

        candidates = np.vstack((best_boilers, logged[: MOST_SETS // 2], one_switched))
        first_of_each = np.sort(np.unique(candidates, axis=0, return_index=True)[1])
        return candidates[first_of_each[: MOST_SETS + n]]
