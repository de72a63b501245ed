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
        times = ramp_times(fleet)
        self._reach = float(times.max()) + period
        leads = period * np.arange(int((lasting + self._reach) / period) + 2)
        demand = forecast.predict(leads)[0].clip(fleet.network.steam_min, fleet.network.steam_max)
        feeding = plan.at(plan.edges[0] + leads) == FEEDING
        available = Plan(outlook.edges, outlook.available).at(leads)
        slowest = np.where(feeding, period * (fleet.highest - fleet.lowest) / times, np.inf).min(
            axis=1
        )
        hard = (np.diff(demand) > slowest[1:]) | (feeding[:-1] & ~available[1:]).any(axis=1)
        self._times = plan.edges[0] + leads[1:][hard]
        self._feeding = feeding[1:][hard]
        self._demand = np.minimum(demand[1:][hard], self._feeding @ outlook.high)

    def least_flows(self, now: Situation) -> np.ndarray | None:
        """The flows from which all of them can still be met, or None if any will do.

        A boiler that does not feed has to join once its flow is above its least load.
        """
        if not len(self._times):
            return None
        near = (self._times > now.time) & (self._times <= now.time + self._reach)
        if not near.any():
            return None
        (low, high), on, feeding = now.limits, now.running.on, self._feeding[near]
        steam = np.where(on, now.running.steam, low)
        ramp = self.fleet.ramp_from(steam * (on | feeding.any(axis=0)))
        reach = steam + ramp * (self._times[near, None] - now.time) / self.fleet.period
        limited = feeding & (reach < high)
        short = self._demand[near] - (np.minimum(reach, high) * feeding).sum(axis=1)
        periods = short / np.maximum(limited @ ramp, 1e-300)
        periods = np.where(limited, periods[:, None], -np.inf).max(axis=0).clip(-1e6, 1e6)
        least = (steam + ramp * periods).clip(0.0, high)
        # Together they need never give more than is coming, but for a leaver's least load.
        floor = np.minimum(np.maximum(steam - ramp, low), steam) * (on | (periods > 0))
        most = max(self._demand[near].max(), now.demand) + low @ (on & ~feeding.all(axis=0))
        rise = (least - floor).clip(min=0) * (floor > 0)
        return least - rise * (1 - np.clip((most - floor.sum()) / (rise.sum() or 1.0), 1e-6, 1))


def before_a_stop(
    fleet: Fleet, now: Situation, stopping: np.ndarray, staying: np.ndarray
) -> np.ndarray | None:
    """Flows for the others to rise to, if they must begin now.

    A boiler that ramps down for an outage drops its least load at once, so they have to be up.
    """
    (low, high), steam = now.limits, now.running.steam
    ramp = fleet.ramp_from(steam)
    periods = np.ceil((steam - low)[stopping] / ramp[stopping]).max() - 2
    reach = np.minimum(steam + periods * np.minimum(ramp, high), high)
    return high * staying if reach @ staying < min(now.demand, high @ staying) - 1e-9 else None
