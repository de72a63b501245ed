"""Ramp that is kept in hand where it costs less than the steam that it saves."""

import numpy as np

from steamfleet.control.levels import Situation
from steamfleet.control.medium_level.ramp_costs import (
    DemandRises,
    best_headroom,
    load_caps,
    reach,
    reach_by_joining,
    trips_are_priced,
    unmet_steam,
)
from steamfleet.fleet.fleet import Fleet

REVIEW_TIME = 900.0
"""The reserve is priced again after this many seconds, and when the boilers change."""
EXTRA_REVIEW_TIME = 300.0
"""The same while an extra boiler feeds, which costs more than headroom does."""
REVIEW_CHANGE = 0.05
"""It is also priced again once the demand has moved by this fraction."""


class RampReserve:
    """Two kinds of reserve, on top of the high level's choice.

    Headroom keeps the cheap boilers below their maximum. Extra boilers join when those that feed
    cannot carry the demand or one has tripped, and stay while their ramp is worth their fuel.
    A constant demand gets neither, unless trips are stated to be common.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._rises = fleet, DemandRises()
        least_shares = fleet.lowest / fleet.highest.sum()
        self._least_ramp = float((fleet.own_ramp + fleet.shared_ramp * least_shares).min())
        # A minimum time would bind the high level, which did not ask for the boiler.
        self._may_be_extra = (fleet.min_up == 0) & (fleet.min_down == 0)
        self._extra = np.zeros(len(fleet), bool)
        self._has_extra = False
        self._headroom = 0.0
        self._reviewed_for, self._reviewed_at, self._reviewed_demand = b"", -np.inf, 0.0

    def with_extra_boilers(self, now: Situation, chosen: np.ndarray, tripped: bool) -> np.ndarray:
        """The boilers that should feed in this period. `tripped` is whether one has just gone."""
        self._rises.record(now.time, now.demand, self._least_ramp)
        if self._has_extra:
            self._extra &= now.running.on & now.permissions.allowed & ~chosen
        has_risk = self._rises or trips_are_priced(self.fleet)
        if (has_risk or self._has_extra or self._headroom) and self._review_is_due(now, chosen):
            self._review(now, chosen)
        if tripped or now.demand > now.limits.high.dot(now.running.on):
            self._call_extra_boilers(now, chosen)
        if not self._has_extra:
            return chosen
        self._has_extra = bool(self._extra.any())
        return chosen | self._extra

    def caps(self, now: Situation, staying: np.ndarray) -> np.ndarray | None:
        """The flows that boilers pass only if the demand needs it. None with no headroom."""
        if not self._headroom:
            return None
        return load_caps(now.limits.high * staying, now.demand, self._headroom)

    def _review_is_due(self, now: Situation, chosen: np.ndarray) -> bool:
        interval = EXTRA_REVIEW_TIME if self._has_extra else REVIEW_TIME
        return (
            now.time - self._reviewed_at >= interval
            or abs(now.demand - self._reviewed_demand) > REVIEW_CHANGE * self._reviewed_demand
            or (chosen & now.status.ready).tobytes() != self._reviewed_for
        )

    def _review(self, now: Situation, chosen: np.ndarray) -> None:
        """Set the headroom, and let the extra boilers go that do not pay, the dearest first."""
        fleet, feeding = self.fleet, chosen & now.status.ready
        self._reviewed_for = feeding.tobytes()
        self._reviewed_at, self._reviewed_demand = now.time, now.demand
        if np.count_nonzero(feeding) < 2 and not self._has_extra:
            self._headroom = 0.0
            return
        self._headroom, cost = best_headroom(fleet, now, feeding | self._extra, self._rises)
        for i in self._by_merit(now, self._extra)[::-1]:
            others = feeding | self._extra
            makes_surplus = now.limits.low.dot(others) > now.demand
            others[i] = False
            headroom, cost_without = best_headroom(fleet, now, others, self._rises)
            needed = now.limits.high.dot(others) < now.demand
            if not needed and (cost_without <= cost or makes_surplus):
                self._extra[i] = False
                self._headroom, cost = headroom, cost_without

    def _call_extra_boilers(self, now: Situation, chosen: np.ndarray) -> None:
        """Add each ready boiler, the cheapest first, that saves more steam than its join costs."""
        fleet, on, (low, high), demand = self.fleet, now.running.on, now.limits, now.demand
        usable = now.status.ready & now.permissions.allowed
        spares = usable & self._may_be_extra & ~on & ~chosen
        if demand <= 0 or not np.count_nonzero(spares):
            return
        feeding = usable & (on | chosen)
        reached = reach(fleet, now.running.steam, high * (on & usable), demand)
        reached += reach_by_joining(fleet, high * (feeding & ~on), demand)
        price = now.costs.for_decisions(fleet).gas
        join_costs = price * fleet.join_gas + fleet.wear
        for i in self._by_merit(now, spares):
            joiner = np.arange(len(fleet)) == i
            with_it = reached + reach_by_joining(fleet, high * joiner, demand)
            saved = unmet_steam(fleet, demand, reached) - unmet_steam(fleet, demand, with_it)
            worth = (fleet.unmet_cost - price[i] * fleet.full_load_gas[i]) * saved
            fits = low.dot(feeding | joiner) <= demand and self._has_gas(now, feeding | joiner)
            if worth > join_costs[i] and fits:
                feeding, reached = feeding | joiner, with_it
                self._extra[i] = self._has_extra = True
                self._reviewed_at = -np.inf

    def _has_gas(self, now: Situation, feeding: np.ndarray) -> bool:
        """Whether the gas main lets these boilers meet the demand. If not, one more only adds its
        no-load gas."""
        fleet = self.fleet
        even_loads = load_caps(now.limits.high * feeding, now.demand, 1.0)
        gas = now.costs.factor * fleet.line_gas(even_loads)
        return bool(gas.dot(feeding & fleet.sources.on_main) <= fleet.gas_bounds[1])

    def _by_merit(self, now: Situation, boilers: np.ndarray) -> np.ndarray:
        """The indices of `boilers`, the cheapest at full load first."""
        merit = now.costs.for_decisions(self.fleet).per_kg(self.fleet.full_load_gas)
        order = merit.argsort(kind="stable")
        return order[boilers[order]]
