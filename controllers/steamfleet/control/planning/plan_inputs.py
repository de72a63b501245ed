"""From the situation and the forecast to the data of a plan."""

import math

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.levels import Situation
from steamfleet.control.planning.outlook import Demand, Outlook, Planning, Present
from steamfleet.fleet.fleet import Fleet

FINE = 900.0
"""Until a cold boiler could be hot, no period is longer than this many seconds."""
MOMENTS = 12
"""The demand is read this many times in each period."""
SOON = 300.0
"""Who feeds is decided this many seconds ahead."""
EARLY = 120.0
"""A start begins this many seconds sooner than it has to."""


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
    def __init__(self, fleet: Fleet, planning: Planning, forecast: Forecast) -> None:
        self.fleet, self.planning, self.forecast = fleet, planning, forecast
        self._fine_until = reaction_time(fleet) + planning.step
        starts = [float(start.time_after(8 * 3600)) for start in fleet.starts if not start.free]
        self._notice = max(float(np.median(starts or [0.0])), SOON)
        ends = [end + max(fleet.starts[i].time) for i, _, end in planning.outages]
        self._breaks = np.unique([*fleet.prices.times, *(o[1] for o in planning.outages), *ends])
        # The gas main limits the steam. The loading keeps that; here it only trims the demand.
        network, (least, most) = fleet.network, fleet.gas_bounds
        self._bounds = (
            max(network.steam_min, least / fleet.full_load_gas.min()),
            min(network.steam_max, most / fleet.full_load_gas.min(), 2 * fleet.highest.sum()),
        )

    def outlook(self, now: Situation, present: Present) -> Outlook:
        edges = self._edges(now.time)
        leads = edges[:-1, None] + (np.diff(edges) - 1)[:, None] * np.linspace(0, 1, MOMENTS)
        prices = self.fleet.prices.at(now.time + leads).mean(axis=1)
        return Outlook(
            edges,
            self._demand(leads, now.demand),
            prices * now.costs.price_factor,
            self._available(now, edges),
            now.limits.high,
            present,
        )

    def _edges(self, time: float) -> np.ndarray:
        """Periods grow with their distance. They stand on the clock, so that a plan does not slide,
        and break where a price changes or an outage begins or ends."""
        planning, edges = self.planning, [time]
        shortest, end = min(planning.step, FINE), time + planning.horizon
        while (lead := edges[-1] - time) < planning.horizon:
            if lead < self._fine_until:
                length = max(min(lead / 2, FINE), self._fine_until / 32)
            else:
                length = max(FINE, lead / 3)
            length = shortest * 2 ** math.floor(math.log2(max(length / shortest, 1)))
            edges.append(length * (math.floor(edges[-1] / length + 1e-9) + 1))
        breaks = self._breaks[self._breaks.searchsorted(time, side="right") :][: len(edges)]
        period = self.fleet.period
        leads = np.append(edges[1:], breaks[breaks < end]) - time
        return np.unique([0.0, *(period * np.ceil(leads / period - 1e-9))])

    def _demand(self, leads: np.ndarray, present: float) -> Demand:
        flat, forecast = leads.ravel(), self.forecast
        expected, margin = forecast.predict(flat)
        expected[0] = present
        soon, late = (forecast.outcomes(flat, expected, notice) for notice in (SOON, self._notice))
        known = (flat / self._notice).clip(max=1)[:, None] ** 0.5
        late = soon + known * (late - soon)
        # Beyond the time that a start takes, later plans can still make up for an error.
        firm = expected + np.minimum(margin, np.interp(self._fine_until, flat, margin))
        expected, soon, late, firm = (
            x.clip(*self._bounds).reshape(*leads.shape, *x.shape[1:])
            for x in (expected, soon, late, firm)
        )
        return Demand(expected, soon, late, firm if self.planning.keep_margin else None)

    def _available(self, now: Situation, edges: np.ndarray) -> np.ndarray:
        """A boiler that is out stays out, unless the end of its outage is known."""
        starts = now.time + edges[:-1]
        available = now.status.available[None].repeat(len(starts), axis=0)
        outages = [o for o in self.planning.outages if now.time < o[2]]
        for i, begin, _ in outages:
            available[:, i] |= begin <= now.time and not now.status.tripped[i]
        for i, begin, end in outages:
            back = end + max(self.fleet.starts[i].time)
            available[:, i] &= (now.time + edges[1:] < begin + self.fleet.period) | (starts >= back)
            available[0, i] &= now.time < begin
        return available
