"""Other ways in which the logged steam could have been made, chosen on one set of curves."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from steamfleet.auditing.operating_pattern import OperatingPattern
from steamfleet.auditing.operation import Operation, Schedule
from steamfleet.fleet import merit_order
from steamfleet.fleet.fuel_curves import FuelCurve, FuelCurves

EARLY_SWITCH_PERIODS = 100
"""Breaking a minimum time costs this many periods of the largest boiler's full fire. So it happens
only where the demand leaves no other way, as it did at the plant."""


class Scheduler:
    """Finds the schedules that burn least on `curves`, which give each boiler's heat in W.

    Each boiler's heat counts by its entry in `weights`, which is its fuel's relative price.
    """

    def __init__(
        self, operation: Operation, curves: Sequence[FuelCurve], weights: np.ndarray
    ) -> None:
        self._operation, self._weights = operation, weights
        weighted = (FuelCurve(c.steam, w * c.fuel) for c, w in zip(curves, weights, strict=True))
        self._curves = FuelCurves.stacked([curve.as_curves for curve in weighted])

        # The pieces of the curves' hulls in merit order: whose each is, and its width in kg/s.
        hull = self._curves.hull(operation.low, operation.high)
        widths = hull.pieces(operation.high) - hull.pieces(operation.low)
        order = hull.slopes.argsort(axis=None, kind="stable")
        self._piece_boilers = order // widths.shape[1]
        self._piece_widths = widths.ravel()[order]

    def loads(self, boilers: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """The cheapest split of each demand among a set of boilers, by the hulls of their curves.

        `boilers` is a mask. The result is in kg/s, (demands, boilers).
        """
        least = np.where(boilers, self._operation.low, 0.0)
        room = np.where(boilers[self._piece_boilers], self._piece_widths, 0.0)
        in_pieces = merit_order.taken(room, demand[:, None] - least.sum())
        piece_to_boiler = np.eye(len(boilers))[self._piece_boilers]
        return least + in_pieces @ piece_to_boiler

    def heat(self, loads: np.ndarray, running: np.ndarray | float = 1.0) -> np.ndarray:
        """The plant's heat in W for each row of `loads`. A boiler with no load burns nothing."""
        return np.where(loads > 0, running * self._curves.gas(loads), 0.0).sum(axis=1)

    def heat_by_set(self, demand: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The heat in W where a set is `allowed`, and else infinite. Both are (demands, sets)."""
        heat = np.full(allowed.shape, np.inf)
        for k in np.flatnonzero(allowed.any(axis=0)):
            rows = allowed[:, k]
            heat[rows, k] = self.heat(self.loads(self._operation.sets[k], demand[rows]))
        return heat

    def same_boilers(self) -> Schedule:
        """The boilers that ran throughout a period share its steam anew, if that burns less."""
        operation = self._operation
        ran_throughout = (operation.running > 0.999) & operation.known[:, None]
        sets, set_of_period = np.unique(ran_throughout, axis=0, return_inverse=True)
        loads = operation.loads.copy()
        for k, boilers in enumerate(sets):
            rows = np.flatnonzero(set_of_period == k)
            logged = np.where(boilers, operation.loads[rows], 0.0)
            shared = self.loads(boilers, logged.sum(axis=1))
            burns_less = self.heat(shared) < self.heat(logged) * (1 - 1e-9)
            loads[rows[burns_less]] += (shared - logged)[burns_less]
        return Schedule(loads, operation.running)

    def any_boilers(self) -> Schedule:
        """The cheapest set for each period by itself."""
        heat = self._heat_of_logged_demand
        return self._schedule(heat.argmin(axis=1), np.isfinite(heat).any(axis=1))

    def practical(self, patterns: Sequence[OperatingPattern]) -> Schedule:
        """The cheapest sequence of sets that keeps the reserve, the outages and the minimum times.

        It pays for starts and standby. The search can miss the best sequence, so the plant's own
        is kept if it is cheaper.
        """
        operation = self._operation
        sets, length = operation.sets, operation.periods.length
        standby = self._weights * np.array([pattern.standby for pattern in patterns])
        start_heat = self._weights * np.array([pattern.start_heat for pattern in patterns])

        allowed = operation.practical_sets(np.column_stack([p.outage for p in patterns]))
        costs = np.where(allowed, length * (self._heat_of_logged_demand + ~sets @ standby), np.inf)
        # Any other period stays as it was logged, so no choice of set costs anything there.
        replanned = allowed.any(axis=1) & operation.known
        costs[~replanned] = 0.0

        # The search takes time with the square of the sets, and many are never allowed.
        useful = np.flatnonzero(allowed.any(axis=0)) if allowed.any() else np.zeros(1, int)
        chosen = _cheapest_sequence(
            costs[:, useful],
            sets[useful],
            start_heat,
            min_up=np.array([pattern.min_up for pattern in patterns]) / length,
            min_down=np.array([pattern.min_down for pattern in patterns]) / length,
            early_switch=EARLY_SWITCH_PERIODS * length * self._curves.gas(operation.high).max(),
        )

        # Avoiding starts earns nothing where the log does not show what they cost.
        own = self.same_boilers()
        least_starts = np.where([pattern.start_is_typical for pattern in patterns], own.starts, 0)

        def total_heat(schedule: Schedule) -> float:
            firing = self.heat(schedule.loads, schedule.running)
            standing_by = (1 - schedule.running) @ standby
            starting = np.maximum(schedule.starts, least_starts) @ start_heat
            return float(length * (firing + standing_by).sum() + starting)

        return min(self._schedule(useful[chosen], replanned), own, key=total_heat)

    @cached_property
    def _heat_of_logged_demand(self) -> np.ndarray:
        return self.heat_by_set(self._operation.demand, self._operation.possible_sets)

    def _schedule(self, chosen: np.ndarray, replanned: np.ndarray) -> Schedule:
        """Run the set `chosen` for each period that is `replanned`, and the others as logged."""
        operation = self._operation
        replanned = replanned & operation.known
        loads = operation.loads.copy()
        for k in np.unique(chosen[replanned]).tolist():
            rows = np.flatnonzero(replanned & (chosen == k))
            loads[rows] = self.loads(operation.sets[k], operation.demand[rows])
        return Schedule(loads, np.where(replanned[:, None], loads > 0, operation.running))


def _cheapest_sequence(
    costs: np.ndarray,
    sets: np.ndarray,
    start_costs: np.ndarray,
    min_up: np.ndarray,
    min_down: np.ndarray,
    early_switch: float,
) -> np.ndarray:
    """A set for each period, by dynamic programming over `costs` of shape (periods, sets).

    It minimises the sets' costs, plus `start_costs` for each boiler that is lit, plus
    `early_switch` for each that is switched within its minimum time, which is in periods.
    Each set remembers only the cheapest path to it, with that path's times of switching, so the
    result is not always the optimum.
    """
    every_set = np.arange(len(sets))
    starting = (~sets * start_costs) @ sets.T  # (from, to)
    # A set's states: first "off" for each boiler, then "on" for each. Each state has its own lock.
    states = np.hstack((~sets, sets))
    minimum_time = np.concatenate((min_down, min_up))
    cost_of_leaving = early_switch * ~states.T  # (state, to)

    path_cost = np.zeros(len(sets))
    locked_until = np.zeros(states.shape)
    came_from = np.empty(costs.shape, np.int16)
    for period, period_costs in enumerate(costs):
        total = (locked_until > period) @ cost_of_leaving + starting + path_cost[:, None]
        came_from[period] = before = total.argmin(axis=0)
        path_cost = total[before, every_set] + period_costs
        stayed, until = states.take(before, axis=0), locked_until.take(before, axis=0)
        locked_until = states * np.where(stayed, until, period + minimum_time)

    chosen, k = np.empty(len(costs), int), int(path_cost.argmin())
    for period in reversed(range(len(costs))):
        chosen[period], k = k, came_from[period, k]
    return chosen
