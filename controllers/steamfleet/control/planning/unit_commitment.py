"""Unit commitment: which boilers are cold, hot or feeding in each period, by dynamic programming.

A state is what each boiler of a group does. Each state keeps the cheapest way to reach it, and with
it when each boiler last went cold and last joined or left. Those give the cost and the delay of a
start, and the minimum times. A fleet too large for one group is improved a group at a time.
"""

import itertools
import time
from functools import cache

import numpy as np

from steamfleet.control.planning.outlook import COLD, FEEDING, HOT, Outlook, Planning
from steamfleet.control.planning.period_costs import PeriodCosts
from steamfleet.control.planning.plan_inputs import ramp_times
from steamfleet.fleet.fleet import Fleet

WHOLE = 5
"""Up to this many boilers are one group. More are taken in pairs, two pairs at a time."""
NEIGHBOURS = 3
"""A pair is tried with those up to this many places from it in the merit order."""
TIE_BREAK = 1e-6
"""Being hot costs at least this fraction of full load, so that no boiler idles for nothing."""


class UnitCommitment:
    def __init__(self, fleet: Fleet, planning: Planning) -> None:
        self.fleet, self._planning = fleet, planning
        self._costs = PeriodCosts(fleet, planning.reserve)
        self._standby_gas = np.array([start.standby_gas for start in fleet.starts])
        self._ramping = 2 * ramp_times(fleet)
        """A rest is shorter than planned by the way down before it, and the way up after."""
        self.timed_out = False

    def solve(self, outlook: Outlook, earlier: np.ndarray | None) -> tuple[np.ndarray, bool]:
        """States by period and boiler, and whether they are only a fallback, for lack of time.

        Groups improve on the `earlier` states once. With none, they go round twice.
        """
        deadline = time.perf_counter() + self._planning.time_limit
        states = self._by_merit(outlook) if earlier is None else earlier * outlook.available
        self._prepare(outlook)
        groups = self._groups(outlook)
        for count, group in enumerate(groups * (1 + (earlier is None and len(groups) > 1))):
            self.timed_out = time.perf_counter() > deadline
            if self.timed_out:
                return (states, False) if count >= len(groups) else (self._by_merit(outlook), True)
            states[:, group] = self._best_path(group, self._state_costs(outlook, states, group))
        return states, False

    def _by_merit(self, outlook: Outlook) -> np.ndarray:
        """Those that are hot, then the cheapest others, until each period's peak is met."""
        fleet, reserve = self.fleet, self._planning.reserve
        merit = outlook.price[0] * fleet.full_load_gas
        order = np.lexsort((merit, outlook.present.state == COLD, ~fleet.must_run))
        states, peaks = np.zeros(outlook.price.shape, int), outlook.demand.expected.max(axis=1)
        for row, peak, available in zip(states, peaks, outlook.available, strict=True):
            for i in order[available[order]].tolist():
                if not fleet.must_run[i] and reserve.firm(outlook.high * (row > 0)) >= peak:
                    break
                row[i] = FEEDING
        return states

    def _groups(self, outlook: Outlook) -> list[np.ndarray]:
        order = (outlook.price[0] * self.fleet.full_load_gas).argsort(kind="stable")
        if len(order) <= WHOLE:
            return [order]
        pairs = np.array_split(order, -(-len(order) // 2))
        return [
            np.concatenate((pairs[a], pairs[b]))
            for a in range(len(pairs))
            for b in range(a + 1, min(a + 1 + NEIGHBOURS, len(pairs)))
        ]

    def _prepare(self, outlook: Outlook) -> None:
        """The costs of changes, shaped (period, boiler, the period of the last such change).

        The last entry of the third axis stands for a change from before the plan.
        """
        fleet, present, self._present = self.fleet, outlook.present, outlook.present.state
        self._costs.look_at(outlook)
        dearest = max(fleet.unmet_cost, 100 * fleet.max_steam_cost) or 1.0
        self._dear = dearest * float(outlook.high.sum() * outlook.edges[-1])
        never, begins = 100 * self._dear, outlook.edges[:-1]
        since = begins[:, None] - begins
        price, wear = outlook.price, fleet.wear + np.zeros(len(fleet))

        self._lighting = np.empty((len(begins), len(fleet), len(begins) + 1))
        for i, start in enumerate(fleet.starts):
            gaps = np.column_stack((since, begins + present.off_time[i]))
            cost = price[:, i, None] * start.gas_across(gaps) + wear[i]
            cost[:, :-1][since <= start.time[0] + self._ramping[i] * (not start.free)] = never
            wait = begins - present.start_time[i]
            if present.warming[i]:  # its start is paid for, and it stands by until it is wanted
                cost[:, -1] = price[:, i] * start.standby_gas * wait
            cost[wait < 0, -1] = never
            self._lighting[:, i] = cost

        def held(minimum: np.ndarray) -> np.ndarray:
            earlier = begins[:, None] < present.held_for
            return never * np.dstack((since[:, None] < minimum[:, None], earlier))

        self._joining = (
            held(fleet.min_down + self._ramping * (fleet.min_down > 0))
            + (price * fleet.join_gas)[..., None]
        )
        self._leaving = held(fleet.min_up) * outlook.available[..., None]

    def _state_costs(self, outlook: Outlook, states: np.ndarray, group: np.ndarray) -> np.ndarray:
        """By period and state of the group, with the other boilers as in `states`."""
        fleet, (hot, feeding, subsets) = self.fleet, _states(len(group))

        def sets(others: np.ndarray) -> np.ndarray:
            whole = others[:, None].repeat(len(subsets), axis=1)
            whole[:, :, group] = subsets
            return whole

        bits, lengths = 2 ** np.arange(len(group)), outlook.lengths[:, None]
        cost = self._costs.feeding(sets(states == FEEDING))[:, feeding @ bits]
        cost += self._costs.standing_by(sets(states > COLD))[:, hot @ bits]
        cost += (lengths * outlook.price * self._standby_gas)[:, group] @ (hot & ~feeding).T
        rank = 1 + np.arange(len(group)) / len(group)
        cost += lengths * (
            hot @ (TIE_BREAK * (fleet.max_steam_cost or 1.0) * outlook.high[group] * rank)
        )
        if fleet.must_run.any():
            cost += self._dear * (outlook.available & fleet.must_run)[:, group] @ ~feeding.T
        cost[~outlook.available[:, group] @ hot.T] = np.inf
        return cost

    def _best_path(self, group: np.ndarray, costs: np.ndarray) -> np.ndarray:
        hot, feeding, _ = _states(len(group))
        size, periods = len(group), len(costs)
        into = np.hstack((hot, feeding, ~feeding, np.ones((len(hot), 1))), dtype=float)
        changes = np.stack([x[:, group] for x in (self._lighting, self._joining, self._leaving)], 1)
        places = (periods + 1) * np.arange(3 * size)

        # For each way so far: its cost, which changes it can make, and when it last made them.
        was = self._present[group][None]
        value, last = np.zeros(1), np.full((1, 3 * size), periods)
        able = np.hstack((was == COLD, was < FEEDING, was == FEEDING))
        every = np.hstack((~hot, ~feeding, feeding))
        steps = []
        for t in range(periods):
            leaving = np.column_stack((changes[t].take(last + places) * able, value))
            reached = np.flatnonzero(costs[t] < np.inf)
            total = into[reached] @ leaving.T
            before = total.argmin(axis=1)
            value = total[np.arange(len(reached)), before] + costs[t, reached]
            kept = np.flatnonzero(value < value.min() + self._dear)
            value, before, reached = value[kept], before[kept], reached[kept]
            now_able = every[reached]
            last = np.where(now_able & able[before], last[before], t)
            able = now_able
            steps.append((reached, before))

        path, way = [], int(value.argmin())
        for reached, before in reversed(steps):
            path.append(reached[way])
            way = before[way]
        return (hot * 1 + feeding)[path[::-1]]


@cache
def _states(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Who is hot and who feeds in each state of a group, and every subset of the group."""
    states = np.array(list(itertools.product((COLD, HOT, FEEDING), repeat=size)))
    subsets = (np.arange(2**size)[:, None] >> np.arange(size)) & 1 > 0
    return states > COLD, states == FEEDING, subsets
