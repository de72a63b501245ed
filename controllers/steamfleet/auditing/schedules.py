"""Other ways in which the logged steam could have been made, chosen on one set of curves."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.habits import Habits
from steamfleet.auditing.periods import Periods
from steamfleet.fleet.fuel_curves import FuelCurves

MOST_SETS = 256
"""Every set of up to eight boilers is tried. Of more, the sets nearest to those that were run."""


class Operation:
    """The plant as it was run, within the loads that its curves cover.

    `loads` are the logged ones, brought into each boiler's range. What lay outside it, and all the
    steam of a period that is not `free`, stays where it was under every schedule.
    """

    def __init__(self, periods: Periods, fits: Sequence[BoilerFit]) -> None:
        self.periods, self.fits = periods, fits
        self.low, self.high = np.array([(fit.low, fit.high) for fit in fits]).T
        self.running = periods.running
        self.loads = periods.rate.clip(self.low, self.high) * periods.on
        self.demand = (self.loads * self.running).sum(axis=1)
        self.known = np.isfinite(periods.steam).all(axis=1)

    @cached_property
    def reserve(self) -> np.ndarray:
        """By period: the spare capacity that the plant kept, up to its largest boiler."""
        return (self.running @ self.high - self.demand).clip(0, self.high.max())

    @cached_property
    def usual_reserve(self) -> float:
        return float(np.median(self.reserve[self.demand > 0]))

    @cached_property
    def sets(self) -> np.ndarray:
        n = len(self.fits)
        if 2**n <= MOST_SETS:
            return (np.arange(2**n)[:, None] >> np.arange(n)) & 1 > 0
        used, counts = np.unique(self.periods.on, axis=0, return_counts=True)
        used = used[np.argsort(-counts, kind="stable")]
        merit = np.argsort([fit.curve[-1] / fit.high for fit in self.fits]).argsort()
        chain = merit < np.arange(n + 1)[:, None]
        near = (used[:, None] ^ np.eye(n, dtype=bool)).reshape(-1, n)
        sets = np.vstack((chain, used[: MOST_SETS // 2], near))
        return sets[np.sort(np.unique(sets, axis=0, return_index=True)[1])[: MOST_SETS + n]]


class Schedule:
    """`loads` while a boiler runs, for the part `running` of each period."""

    def __init__(self, loads: np.ndarray, running: np.ndarray) -> None:
        self.loads, self.running = loads, running

    @property
    def starts(self) -> np.ndarray:
        return (np.diff((self.running > 0) * 1, axis=0) > 0).sum(axis=0)


class Scheduler:
    """`curves` holds each boiler's heat at the knots of its fit."""

    def __init__(self, operation: Operation, curves: Sequence[np.ndarray]) -> None:
        self._operation, fits = operation, operation.fits
        self._curves, count = curves, max(len(fit.knots) for fit in fits)
        knots, heat = (
            np.array([np.pad(row, (0, count - len(row)), "edge") for row in rows])
            for rows in ([fit.knots for fit in fits], curves)
        )
        widths = np.diff(knots)
        slopes = np.diff(heat) / np.maximum(widths, 1e-300)
        hull = FuelCurves(heat[:, 0], slopes, knots).hull(operation.low, operation.high)
        order = hull.slopes.argsort(axis=None, kind="stable")
        self._pieces = np.eye(len(fits))[order // (count - 1)] * widths.ravel()[order, None]

    def loads(self, boilers: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """The cheapest split of each demand among these boilers, by the hulls of their curves."""
        steps = np.vstack((self._operation.low, self._pieces)).cumsum(axis=0) * boilers
        return np.column_stack([np.interp(demand, steps.sum(axis=1), step) for step in steps.T])

    def heat(self, loads: np.ndarray, running: np.ndarray | float = 1.0) -> np.ndarray:
        """By period, in W."""
        pairs = zip(self._operation.fits, self._curves, loads.T, strict=True)
        each = np.column_stack([np.interp(load, fit.knots, curve) for fit, curve, load in pairs])
        return (each * (loads > 0) * running).sum(axis=1)

    def costs(self, demand: np.ndarray, reserve: np.ndarray | float = 0.0) -> np.ndarray:
        """The heat of each demand on each of the sets. Infinite where a set will not do."""
        operation = self._operation
        least, most = (operation.sets @ flows for flows in (operation.low, operation.high))
        costs = np.column_stack([self.heat(self.loads(on, demand)) for on in operation.sets])
        fitting = (least <= demand[:, None] + 1e-9) & ((demand + reserve)[:, None] <= most + 1e-9)
        return np.where(fitting, costs, np.inf)

    def same_boilers(self) -> Schedule:
        """Those that ran throughout a period share its steam anew."""
        operation = self._operation
        whole = (operation.running > 0.999) & operation.known[:, None]
        loads, (sets, which) = operation.loads.copy(), np.unique(whole, axis=0, return_inverse=True)
        for k, on in enumerate(sets):
            rows = np.flatnonzero(which == k)
            logged = operation.loads[rows] * on
            better = self.loads(on, logged.sum(axis=1))
            gains = self.heat(better) < self.heat(logged) * (1 - 1e-9)
            loads[rows[gains]] += (better - logged)[gains]
        return Schedule(loads, operation.running)

    def any_boilers(self) -> Schedule:
        """The cheapest set for each period by itself."""
        return self._run(self._all_costs.argmin(axis=1), np.isfinite(self._all_costs).any(axis=1))

    def practical(self, habits: Sequence[Habits]) -> Schedule:
        """The cheapest sequence of sets that keeps the reserve, the outages and the minimum times.

        A set keeps the cheapest way to reach it, with the times of that way's last changes. That
        can miss the best, so the plant's own sequence is kept if it is cheaper.
        """
        operation, sets, length = (
            self._operation,
            self._operation.sets,
            self._operation.periods.length,
        )
        standby = np.array([each.standby for each in habits])
        costs = length * (self._all_costs + ~sets @ standby)
        costs[(operation.demand + operation.reserve)[:, None] > sets @ operation.high + 1e-9] = (
            np.inf
        )
        costs[np.column_stack([each.out for each in habits]) @ sets.T] = np.inf
        free = np.isfinite(costs).any(axis=1) & operation.known
        costs[~free] = 0.0

        start = np.array([each.start_heat for each in habits])
        minimum = np.where(sets, *np.array([(h.min_up, h.min_down) for h in habits]).T) / length
        # Where the demand leaves no other way, a minimum time gives way, as it did at the plant.
        broken = 100 * length * float(max(curve[-1] for curve in self._curves))
        lighting, into = (~sets * start) @ sets.T, np.hstack((sets, ~sets), dtype=float).T
        value, free_at = np.zeros(len(sets)), np.zeros(sets.shape)
        came_from, each = np.empty(costs.shape, np.int16), np.arange(len(sets))
        for t, cost in enumerate(costs):
            held = broken * (free_at > t)
            total = value[:, None] + lighting + np.hstack((held * ~sets, held * sets)) @ into
            came_from[t] = before = total.argmin(axis=0)
            value = total[before, each] + cost
            free_at = np.where(sets[before] == sets, free_at[before], t + minimum)
        chosen, k = np.empty(len(costs), int), int(value.argmin())
        for t in reversed(range(len(costs))):
            chosen[t], k = k, came_from[t, k]
        own = self.same_boilers()
        typical = own.starts * np.array([not each.start_shown for each in habits])

        def burnt(schedule: Schedule) -> float:
            heat = self.heat(schedule.loads, schedule.running) + (1 - schedule.running) @ standby
            return float(length * heat.sum() + np.maximum(schedule.starts, typical) @ start)

        return min(self._run(chosen, free), own, key=burnt)

    @cached_property
    def _all_costs(self) -> np.ndarray:
        return self.costs(self._operation.demand)

    def _run(self, chosen: np.ndarray, free: np.ndarray) -> Schedule:
        operation, free = self._operation, free & self._operation.known
        loads = operation.loads.copy()
        for k in np.unique(chosen[free]).tolist():
            rows = np.flatnonzero(free & (chosen == k))
            loads[rows] = self.loads(operation.sets[k], operation.demand[rows])
        return Schedule(loads, np.where(free[:, None], loads > 0, operation.running))
