"""Bringing boilers up in time for a rise or an outage that their ramps could not follow."""

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.levels import Situation
from steamfleet.control.planning.outlook import FEEDING, Outlook, Plan
from steamfleet.control.planning.plan_inputs import ramp_times
from steamfleet.fleet.fleet import Fleet


class RampAhead:
    """The moments at which the ramps may bind, each with its demand and the boilers to meet it."""

    def __init__(
        self, fleet: Fleet, forecast: Forecast, outlook: Outlook, plan: Plan, lasting: float
    ) -> None:
        """It holds for `lasting` seconds from the beginning of the plan."""
        self.fleet, period = fleet, fleet.period
        full_range_times = ramp_times(fleet)
        self._notice = float(full_range_times.max()) + period
        leads = period * np.arange(int((lasting + self._notice) / period) + 2)
        demand = forecast.predict(leads)[0].clip(fleet.network.steam_min, fleet.network.steam_max)
        feeding = plan.at(plan.edges[0] + leads) == FEEDING
        available = Plan(outlook.edges, outlook.available).at(leads)

        ramp_per_period = period * (fleet.highest - fleet.lowest) / full_range_times
        slowest_ramp = np.where(feeding, ramp_per_period, np.inf).min(axis=1)
        steep_rise = np.diff(demand) > slowest_ramp[1:]
        outage_begins = (feeding[:-1] & ~available[1:]).any(axis=1)
        critical = steep_rise | outage_begins
        self._times = plan.edges[0] + leads[1:][critical]
        self._feeding = feeding[1:][critical]
        capacity = Plan(outlook.edges, outlook.capacity).at(leads[1:][critical])
        self._demand = np.minimum(demand[1:][critical], (self._feeding * capacity).sum(axis=1))

    def least_flows(self, now: Situation) -> np.ndarray | None:
        """The flows from which all those moments can still be met, or None if any will do.

        A boiler that does not feed has to join once its flow is above its least load.
        """
        if not len(self._times):
            return None
        near = (self._times > now.time) & (self._times <= now.time + self._notice)
        if not near.any():
            return None
        (low, high), on = now.limits, now.running.on
        feeding, demand = self._feeding[near], self._demand[near]
        steam = np.where(on, now.running.steam, low)
        ramp = self.fleet.ramp_from(steam * (on | feeding.any(axis=0)))

        # By moment and boiler: the flow that full ramp from now would reach.
        reachable = steam + ramp * (self._times[near, None] - now.time) / self.fleet.period
        ramp_binds = feeding & (reachable < high)
        shortfall = demand - (np.minimum(reachable, high) * feeding).sum(axis=1)
        # The periods of ramp by which each boiler is behind, or if negative has in hand.
        late_by_moment = shortfall / np.maximum(ramp_binds @ ramp, 1e-300)
        late = np.where(ramp_binds, late_by_moment[:, None], -np.inf).max(axis=0).clip(-1e6, 1e6)
        least = (steam + ramp * late).clip(0.0, high)

        # Together they need never give more than is coming, but for a leaver's least load.
        floor = np.minimum(np.maximum(steam - ramp, low), steam) * (on | (late > 0))
        most_needed = max(demand.max(), now.demand) + low @ (on & ~feeding.all(axis=0))
        rise = (least - floor).clip(min=0) * (floor > 0)
        # A little of each rise is always kept, since that is what makes a waiting boiler join.
        part_needed = np.clip((most_needed - floor.sum()) / (rise.sum() or 1.0), 1e-6, 1)
        return least - rise * (1 - part_needed)


def before_a_stop(
    fleet: Fleet, now: Situation, stopping: np.ndarray, staying: np.ndarray
) -> np.ndarray | None:
    """Flows for the others to rise to, if they must begin now.

    A boiler that ramps down for an outage drops its least load at once, so they have to be up.
    """
    (low, high), steam = now.limits, now.running.steam
    ramp = fleet.ramp_from(steam)
    periods_to_stop = np.ceil((steam - low)[stopping] / ramp[stopping]).max()
    # Two periods are kept in hand.
    reachable = np.minimum(steam + (periods_to_stop - 2) * np.minimum(ramp, high), high)
    if reachable @ staying < min(now.demand, high @ staying) - 1e-9:
        return high * staying
    return None
