"""From the situation and the forecast to the data of a plan."""

import math
from itertools import compress

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.forecasting.price_forecast import KnownPrices
from steamfleet.control.levels import Situation
from steamfleet.control.planning.grid_room import GridRoom
from steamfleet.control.planning.outlook import Demand, Outlook, Planning, Present
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.trips import RETRY_TIME

FINE = 900.0
"""Until a cold boiler could be hot, no period is longer than this many seconds."""
MOMENTS = 12
"""The demand is read this many times in each period."""
SOON = 300.0
"""Who feeds is decided this many seconds ahead."""
EARLY = RETRY_TIME
"""A start begins this many seconds sooner than it has to, so that it may fail once."""
MOST_BREAKS = 200
"""Prices that change more often than this within the horizon are followed by the quarter hour."""
TYPICAL_REST = 8 * 3600.0
"""The forecast's errors count as far ahead as a start takes after this many seconds off."""


def ramp_times(fleet: Fleet) -> np.ndarray:
    """How long each boiler takes from its least load to its most, if it has the least share."""
    slowest = (
        fleet.own_ramp
        + fleet.shared_ramp * np.sqrt(fleet.lowest * fleet.highest) / fleet.highest.sum()
    )
    return fleet.period * (fleet.highest - fleet.lowest) / slowest


def reaction_time(fleet: Fleet) -> float:
    """From the decision to light the slowest boiler to its full load."""
    return float((ramp_times(fleet) + [max(start.time) for start in fleet.starts]).max()) + EARLY


class PlanInputs:
    """Gathers the `Outlook` of each plan: its periods, and their demand, prices and outages.

    With electric boilers, `grid` says how much room they have in each period.
    """

    def __init__(
        self, fleet: Fleet, planning: Planning, forecast: Forecast, grid: GridRoom | None = None
    ) -> None:
        self.fleet, self.planning, self.forecast, self._grid = fleet, planning, forecast, grid
        self._fine_until = reaction_time(fleet) + planning.step

        # An electric boiler's quick start must not hide how early a gas boiler has to be lit.
        is_fuel = fleet.sources.is_fuel
        starts = compress(fleet.starts, is_fuel) if is_fuel.any() else fleet.starts
        start_times = [float(s.time_after(TYPICAL_REST)) for s in starts if not s.free]
        self._start_notice = max(float(np.median(start_times or [0.0])), SOON)

        outage_starts = [begin for _, begin, _ in planning.outages]
        hot_again = [end + max(fleet.starts[i].time) for i, _, end in planning.outages]
        self._outage_breaks = [*outage_starts, *hot_again]

        # The gas main limits the steam. The loading keeps that; here it only trims the demand.
        network, (least_gas, most_gas) = fleet.network, fleet.gas_bounds
        leanest = fleet.full_load_gas.min()
        most_steam = most_gas / leanest + fleet.highest @ fleet.sources.on_grid
        self._demand_range = (
            max(network.steam_min, least_gas / leanest),
            min(network.steam_max, most_steam, 2 * fleet.highest.sum()),
        )

    def outlook(self, now: Situation, present: Present) -> Outlook:
        edges = self._edges(now.time)
        # The moments of each period, from its beginning to a second before its end.
        leads = edges[:-1, None] + (np.diff(edges) - 1)[:, None] * np.linspace(0, 1, MOMENTS)
        known = KnownPrices(self.fleet.prices, now.time)
        prices = known.at(now.time + leads).mean(axis=1)
        high, in_service = now.limits.high, now.status.available
        if self._grid is not None:
            high, in_service = self._grid.without_limit(now)
        available = self._available(now, in_service, edges)
        room = None
        if self._grid is not None:
            room = self._grid.by_period(now, leads, available)
            available &= self._has_had_room((room.steam > 0) | ~available, edges)
        return Outlook(
            edges,
            self._demand(leads, now.demand),
            prices * now.costs.price_factor,
            available,
            high,
            present,
            now.time,
            room,
            known.like(now.time + edges[:-1] + np.diff(edges) / 2),
        )

    def _edges(self, time: float) -> np.ndarray:
        """The edges of the periods, in seconds from `time`, on the controller's own period.

        Periods grow with their distance. They stand on the clock, so that a plan does not slide,
        and break where a published price or the import limit changes, or an outage begins or ends.
        """
        planning, edges = self.planning, [time]
        shortest = min(planning.step, FINE)
        while (lead := edges[-1] - time) < planning.horizon:
            if lead < self._fine_until:
                longest = max(min(lead / 2, FINE), self._fine_until / 32)
            else:
                longest = max(FINE, lead / 3)
            doublings = math.floor(math.log2(max(longest / shortest, 1)))
            length = shortest * 2**doublings
            edges.append(length * (math.floor(edges[-1] / length + 1e-9) + 1))

        end = time + planning.horizon
        others = [*self._outage_breaks, *(self._grid.breaks() if self._grid else ())]
        breaks = np.union1d(KnownPrices(self.fleet.prices, time).changes(time, end), others)
        breaks = breaks[(time < breaks) & (breaks <= end)]
        if len(breaks) > MOST_BREAKS:  # a period between two of these gets its mean price
            breaks = breaks[np.unique(breaks // FINE, return_index=True)[1]]
        leads = np.append(edges[1:], breaks) - time
        period = self.fleet.period
        return np.unique([0.0, *(period * np.ceil(leads / period - 1e-9))])

    def _demand(self, leads: np.ndarray, present: float) -> Demand:
        """The forecast and its outcomes at `leads`, which are shaped (period, moment)."""
        all_leads, forecast = leads.ravel(), self.forecast
        expected, margin = forecast.predict(all_leads)
        expected[0] = present
        soon = forecast.outcomes(all_leads, expected, SOON)
        late = forecast.outcomes(all_leads, expected, self._start_notice)
        # For a moment that is nearer than a start takes, only a part of the error is still to come.
        still_to_come = (all_leads / self._start_notice).clip(max=1)[:, None] ** 0.5
        late = soon + still_to_come * (late - soon)
        # Beyond the time that a start takes, later plans can still make up for an error.
        firm = expected + np.minimum(margin, np.interp(self._fine_until, all_leads, margin))

        def by_period(flows: np.ndarray) -> np.ndarray:
            return flows.clip(*self._demand_range).reshape(*leads.shape, *flows.shape[1:])

        return Demand(
            by_period(expected),
            by_period(soon),
            by_period(late),
            by_period(firm) if self.planning.keep_margin else None,
        )

    def _available(self, now: Situation, at_present: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """By period and boiler. One that is out stays out, unless its outage has a known end."""
        starts, ends = now.time + edges[:-1], now.time + edges[1:]
        available = at_present[None].repeat(len(starts), axis=0)
        outages = [(i, begin, end) for i, begin, end in self.planning.outages if now.time < end]
        for i, begin, _ in outages:
            if begin <= now.time and not now.status.tripped[i]:
                available[:, i] = True  # it comes back; the next loop takes its outage out
        for i, begin, end in outages:
            hot_again = end + max(self.fleet.starts[i].time)
            available[:, i] &= (ends < begin + self.fleet.period) | (starts >= hot_again)
            available[0, i] &= now.time < begin
        return available

    def _has_had_room(self, has_room: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """By period and boiler: whether it has room, and has had for as long as a start takes.

        A boiler with no room under the import limit is off, so it cannot be lit beforehand.
        """
        last_without = np.maximum.accumulate(np.where(has_room, -np.inf, edges[1:, None]), axis=0)
        start_times = [max(start.time) for start in self.fleet.starts]
        return edges[:-1, None] >= last_without + start_times
