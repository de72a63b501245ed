"""Unit commitment: which boilers are cold, hot or feeding in each period of a plan.

The plan gives boiler i a state s(i, t) of cold, hot or feeding in period t. With F(t) the boilers
that feed and H(t) those that are hot or feed, it minimizes

    Σ_t  feeding(F(t))       fuel, unmet steam, surprise joins and a thin reserve
       + shortage(H(t))      the risk that the demand passes every hot boiler
       + trips(F(t), H(t))   the steam that trips are expected to cost, and a breach of the cover
       + standby gas of the boilers in H(t) that do not feed
       + a light-off for each boiler that becomes hot: its gas, by how long it was off, and the
         wear of as many attempts as it is expected to take
       + a join for each boiler that begins to feed

subject to: no boiler is hot while it is out of service, or sooner than its start allows; minimum
up and down times are kept; and a must-run boiler feeds whenever it can. An electric boiler gives
no more than the import limit leaves room for. `paid_to_draw.py` says how negative prices count.

`period_costs.py` has the first two terms, `trip_costs.py` the third and `change_costs.py` the last
two. `best_path.py` is the dynamic programme. A fleet too large for that is improved a group of
boilers at a time.
"""

import time

import numpy as np

from steamfleet.control.planning.best_path import GroupStates, best_path, group_states
from steamfleet.control.planning.change_costs import change_costs
from steamfleet.control.planning.outlook import COLD, FEEDING, Outlook, Planning
from steamfleet.control.planning.paid_to_draw import price_of_losses
from steamfleet.control.planning.period_costs import PeriodCosts
from steamfleet.control.planning.trip_costs import LARGEST_FLEET, TripCosts
from steamfleet.fleet.fleet import Fleet

LARGEST_GROUP = 5
"""Up to this many boilers are one group. More are taken in pairs, two pairs at a time."""
NEIGHBOURS = 3
"""A pair is tried with those up to this many places from it in the merit order."""
TIE_BREAK = 1e-6
"""Being hot costs at least this fraction of full load, so that no boiler idles for nothing."""


class UnitCommitment:
    """Makes plans for one fleet. `timed_out` says whether the last was cut short."""

    def __init__(self, fleet: Fleet, planning: Planning) -> None:
        self.fleet, self._planning = fleet, planning
        self._costs = PeriodCosts(fleet, planning.reserve)
        self._trips = TripCosts(fleet, planning.cover) if len(fleet) <= LARGEST_FLEET else None
        self._standby_gas = np.array([start.standby_gas for start in fleet.starts])
        self.timed_out = False

    def solve(self, outlook: Outlook, earlier: np.ndarray | None) -> tuple[np.ndarray, bool]:
        """States by period and boiler, and whether they are only a fallback, for lack of time.

        Each group improves on the `earlier` states once. With none, the groups go round twice.
        """
        deadline = time.perf_counter() + self._planning.time_limit
        states = self._by_merit(outlook) if earlier is None else earlier * outlook.available
        self._costs.look_at(outlook)
        prohibitive = self._prohibitive_cost(outlook)
        # A change that breaks a rule must be worse still than a must-run boiler that stays off.
        changes = change_costs(self.fleet, outlook, never=100 * prohibitive)
        if self._trips:
            self._trips.look_at(outlook)
            leaving = changes.leaving + self._trips.of_leaving()[..., None]
            changes = changes._replace(leaving=leaving)

        groups = self._groups(outlook)
        rounds = 2 if earlier is None and len(groups) > 1 else 1
        for done, group in enumerate(groups * rounds):
            self.timed_out = time.perf_counter() > deadline
            if self.timed_out:
                if done >= len(groups):
                    return states, False
                return self._by_merit(outlook), True
            costs = self._state_costs(outlook, states, group, prohibitive)
            present = outlook.present.state[group]
            states[:, group] = best_path(present, costs, changes.of(group), prohibitive)
        return states, False

    def _by_merit(self, outlook: Outlook) -> np.ndarray:
        """A simple plan: the hot boilers feed, then the cheapest others, until each peak is met."""
        fleet, reserve = self.fleet, self._planning.reserve
        merit = outlook.price[0] * fleet.full_load_gas
        order = np.lexsort((merit, outlook.present.state == COLD, ~fleet.must_run))
        states, peaks = np.zeros(outlook.price.shape, int), outlook.demand.expected.max(axis=1)
        periods = zip(states, peaks, outlook.available, outlook.capacity, strict=True)
        for row, peak, available, capacity in periods:
            for i in order[available[order]].tolist():
                if not fleet.must_run[i] and reserve.firm(capacity * (row > 0)) >= peak:
                    break
                row[i] = FEEDING
        return states

    def _groups(self, outlook: Outlook) -> list[np.ndarray]:
        """The sets of boilers that are planned together, each as indices in merit order."""
        order = (outlook.price[0] * self.fleet.full_load_gas).argsort(kind="stable")
        if len(order) <= LARGEST_GROUP:
            return [order]
        pairs = np.array_split(order, -(-len(order) // 2))
        return [
            np.concatenate((pairs[a], pairs[b]))
            for a in range(len(pairs))
            for b in range(a + 1, min(a + 1 + NEIGHBOURS, len(pairs)))
        ]

    def _prohibitive_cost(self, outlook: Outlook) -> float:
        """More than any plan that keeps the rules costs beyond the best: all capacity unmet, all
        the time, in place of the steam that earns most."""
        fleet = self.fleet
        most_earned = max(-float((outlook.price * fleet.full_load_gas).min()), 0.0)
        per_kg = (max(fleet.unmet_cost, 100 * fleet.max_steam_cost) or 1.0) + most_earned
        return per_kg * float(outlook.high.sum() * outlook.edges[-1])

    def _state_costs(
        self, outlook: Outlook, states: np.ndarray, group: np.ndarray, prohibitive: float
    ) -> np.ndarray:
        """What each state of the `group` costs in each period, shaped (period, state).

        The other boilers stay as in `states`. A state that cannot be has an infinite cost.
        """
        fleet, choices = self.fleet, group_states(len(group))
        lengths = outlook.lengths[:, None]

        # These two depend on a set of boilers alone, so each set is costed once for all its states.
        feeding = self._costs.feeding(_with_each_subset(states == FEEDING, group, choices))
        shortage = self._costs.shortage(_with_each_subset(states > COLD, group, choices))

        trips = self._trips.of(states, group, choices.states) if self._trips else 0.0

        standing_by = choices.hot & ~choices.feeding
        price = price_of_losses(fleet, outlook.price)
        standby_gas = (lengths * price * self._standby_gas)[:, group] @ standing_by.T

        # Among equal plans, the one with fewer hot boilers wins, and then the earlier in merit.
        rank = 1 + np.arange(len(group)) / len(group)
        idling = TIE_BREAK * (fleet.max_steam_cost or 1.0) * outlook.high[group] * rank
        tie_break = lengths * (choices.hot @ idling)

        cost = (
            feeding[:, choices.feeding_subset]
            + shortage[:, choices.hot_subset]
            + trips
            + standby_gas
            + tie_break
        )
        if fleet.must_run.any():
            must_feed = (outlook.available & fleet.must_run)[:, group]
            cost += prohibitive * must_feed @ ~choices.feeding.T
        hot_while_out = ~outlook.available[:, group] @ choices.hot.T
        cost[hot_while_out] = np.inf
        return cost


def _with_each_subset(boilers: np.ndarray, group: np.ndarray, choices: GroupStates) -> np.ndarray:
    """From one set of `boilers` for each period, to a set for each subset of the `group`.

    The result is shaped (period, subset, boiler).
    """
    sets = boilers[:, None].repeat(len(choices.subsets), axis=1)
    sets[:, :, group] = choices.subsets
    return sets
