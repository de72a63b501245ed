"""The limit that `lookahead` sets itself on the site's import, where the peak is charged for.

Import up to the peak that is billed anyway is free. The limit is raised beyond that to the level
that gains most, as far as two things both hold for each further kW:

1. Its expected gain in the rest of the billing period is more than its charge. Over the published
   hours the gain is known. After them it is taken to be the mean over the past year's prices.
2. Over the published hours alone, it gains more than those hours' part of the charge. So a peak is
   not set for a trifle, while waiting for a good day costs little.

A real plant pays a period's whole charge. A run pays the part that it lasts of the period, and can
gain only while it lasts. So one rule serves both, with the run in the place of the period.

Steam that would be unmet counts as a gain, at `unmet_cost`. Power is in W.
"""

import math

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.control.forecasting.price_forecast import KnownPrices
from steamfleet.control.forecasting.site_forecast import SiteLoadForecast
from steamfleet.control.levels import Situation
from steamfleet.control.planning.gas_main import within_main
from steamfleet.control.planning.import_gains import Moments, mean_gains, room_per_flow
from steamfleet.control.planning.outlook import Planning
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import METERED_INTERVAL, YEAR, Grid

WEEK = 7 * DAY
LEVELS = 33
"""This many limits are tried, from the free one to that which never binds."""
LEAST_WINDOW = 6 * 3600.0
"""Where prices are published for fewer seconds ahead than this, their forecast fills the gap."""
EXTRAPOLATION = 10.0
"""A mean gain from cheap hours is trusted for this many times as long as the prices that show it.
So a day's prices do not set a year's peak. The figure is our own."""
USUAL_GAIN_LIFE = 6 * 3600.0
"""That mean is worked out again after this many seconds, and when prices are published."""
LONG_PAST_STRIDE = 7
"""Of more than five weeks of prices, every seventh quarter hour is read. That takes in every time
of day equally often."""
SPARE = 1.02
"""The limit for a flow of steam that is needed is this many times its room, for a model's error."""


class PeakLimit:
    """Keeps the billed peak, and works out the best limit for a billing period."""

    def __init__(
        self,
        fleet: Fleet,
        grid: Grid,
        planning: Planning,
        forecast: Forecast,
        site: SiteLoadForecast,
    ) -> None:
        self._fleet, self._grid, self._planning = fleet, grid, planning
        self._forecast, self._site = forecast, site
        self.unmet_cost = 0.0
        """Money per kg. Its default follows the published prices, so the caller keeps it set."""
        self._billed = grid.peak_so_far
        self._period = 0
        self._interval, self._interval_energy = 0, 0.0
        """The metered interval that is under way, and the J imported in it."""
        self._shortages: list[tuple[float, float]] = []
        """For each controller's period in which the limit left steam unmet: the limit, and that
        which would have met the demand."""
        self._usual_gains: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
        self._usual_gains_for: tuple[int, bytes, float] | None = None

    def meter(self, time: float, site_import: float) -> None:
        """Count one period's import towards the billed peak."""
        interval = int((time - self._grid.meter_zero) // METERED_INTERVAL)
        if interval != self._interval:
            self._interval, self._interval_energy = interval, 0.0
            if (period := int(self._grid.billing_period(time))) != self._period:
                self._period, self._billed, self._shortages = period, 0.0, []
        self._interval_energy += site_import * self._fleet.period
        self._billed = max(self._billed, self._interval_energy / METERED_INTERVAL)

    def note_shortage(self, limit: float, needed: float) -> None:
        """In this period the demand `needed` a higher limit than there was."""
        self._shortages.append((limit, needed))

    def best(self, now: Situation, period: int, high: np.ndarray, ready_in: np.ndarray) -> float:
        """The limit for the present billing `period`, or for the next.

        `high` is each boiler's capacity with no import limit, and `ready_in` the seconds until it
        could feed, apart from its planned outages.
        """
        fleet, is_present = self._fleet, period == self._period
        per_flow = room_per_flow(fleet, now.costs.price_factor)
        begin, end, charge_per_second, charge = self._terms(period)
        must_run_flow = float(fleet.lowest @ (fleet.must_run & fleet.sources.on_grid))
        free = self._site.peak(end - now.time) + SPARE * per_flow * must_run_flow
        if is_present:
            free = max(free, self._billed)

        begin, known = max(begin, now.time), KnownPrices(fleet.prices, now.time)
        published_for = float(known.until[fleet.sources.on_grid].min()) - begin
        window = min(max(published_for, LEAST_WINDOW), WEEK, end - begin)
        samples = max(math.ceil(window / METERED_INTERVAL), 1)
        leads = begin - now.time + METERED_INTERVAL * np.arange(samples)
        coming = self._coming(now, known, leads, high, ready_in)

        limits = self._levels(free, coming, high, per_flow)
        mean_gain = mean_gains(fleet, coming, limits, per_flow, self.unmet_cost)
        known_gain = samples * METERED_INTERVAL * mean_gain
        if is_present:
            known_gain += self._lost_to_shortages(limits, per_flow)
        later_gain = self._later_gain(now, known, end - begin - window, high, limits)

        best_for_period = limits[(known_gain + later_gain - charge * limits).argmax()]
        best_for_window = limits[(known_gain - charge_per_second * window * limits).argmax()]
        return float(min(best_for_period, best_for_window))

    def _terms(self, period: int) -> tuple[float, float, float, float]:
        """When the plant begins and ends to be billed in a period, what a W costs for each second
        of that, and what it costs in all."""
        begin, end = self._grid.billing_edges[period : period + 2].tolist()
        charge_per_second = self._grid.peak_charge / (end - begin)
        if self._fleet.duration < math.inf:
            begin, end = max(begin, 0.0), min(end, self._fleet.duration)
        return begin, end, charge_per_second, charge_per_second * (end - begin)

    def _coming(
        self,
        now: Situation,
        known: KnownPrices,
        leads: np.ndarray,
        high: np.ndarray,
        ready_in: np.ndarray,
    ) -> Moments:
        """What is expected `leads` seconds from now."""
        times = now.time + leads
        can_feed = leads[:, None] >= ready_in
        for i, begin, end in self._planning.outages:
            hot_again = end + max(self._fleet.starts[i].time)
            if now.time < end:
                can_feed[:, i] &= (times < begin) | (times >= hot_again)
        demand = np.where(leads > 0, self._forecast.predict(leads)[0], now.demand)
        price = known.at(times) * now.costs.price_factor
        capacity = within_main(self._fleet, high * can_feed)
        return Moments(demand, self._site.predict(leads), price, capacity)

    def _levels(
        self, free: float, coming: Moments, high: np.ndarray, per_flow: float
    ) -> np.ndarray:
        """The limits to try, rising from `free`. One of them just leaves no steam unmet."""
        on_grid = self._fleet.sources.on_grid
        never_binds = coming.site_load.max() + SPARE * per_flow * high[on_grid].sum()
        lacking = (coming.demand - coming.capacity[:, ~on_grid].sum(axis=1)).clip(min=0)
        meets_demand = (coming.site_load + SPARE * per_flow * lacking).max()
        levels = np.append(np.linspace(free, never_binds, LEVELS), meets_demand)
        return np.unique(levels.clip(free, max(min(never_binds, self._grid.limit), free)))

    def _lost_to_shortages(self, limits: np.ndarray, per_flow: float) -> np.ndarray | float:
        """What each limit would have saved of the steam that was unmet in this billing period.

        That money is gone. It stands for shortages to come that no forecast shows, so that they
        cost no more than about the charge before the limit gives way.
        """
        if not self._shortages:
            return 0.0
        held, needed = np.array(self._shortages).T
        room = (np.minimum(limits[:, None], needed) - held).clip(min=0).sum(axis=1)
        return self.unmet_cost * self._fleet.period * room / per_flow

    def _later_gain(
        self, now: Situation, known: KnownPrices, rest: float, high: np.ndarray, limits: np.ndarray
    ) -> np.ndarray | float:
        """What each limit is expected to gain in the `rest` seconds after the published hours."""
        if rest <= 0:
            return 0.0
        until = min(float(known.until[self._fleet.sources.on_grid].min()), now.time + WEEK)
        until = max(until, known.since + METERED_INTERVAL)
        since = max(known.since, until - YEAR)
        made_for = (self._fleet.prices.revision, known.until.tobytes(), now.time // USUAL_GAIN_LIFE)
        if self._usual_gains is None or made_for != self._usual_gains_for:
            self._usual_gains = self._over_past_prices(now, known, since, until, high)
            self._usual_gains_for = made_for
        levels, from_unmet_steam, from_cheap_hours = self._usual_gains
        trusted = min(rest, EXTRAPOLATION * (until - since))
        return np.interp(limits, levels, rest * from_unmet_steam + trusted * from_cheap_hours)

    def _over_past_prices(
        self, now: Situation, known: KnownPrices, since: float, until: float, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Some limits, and their mean gains per second from unmet steam and from cheap hours.

        The demand of the coming week, or of the days that the run has left, is laid over the prices
        between `since` and `until`. All boilers are in service.
        """
        fleet, on_grid = self._fleet, self._fleet.sources.on_grid
        span = DAY * math.ceil(min(max(self._fleet.duration - now.time, DAY), WEEK) / DAY)
        leads = np.arange(0.0, span, METERED_INTERVAL)
        demand, site_load = self._forecast.predict(leads)[0], self._site.predict(leads)

        stride = LONG_PAST_STRIDE if until - since > 5 * WEEK else 1
        times = np.arange(since, until, stride * METERED_INTERVAL)
        laid = ((times - now.time) % span // METERED_INTERVAL).astype(int) % len(leads)
        price = known.at(times) * now.costs.price_factor
        high = within_main(fleet, high)
        capacity = np.broadcast_to(high, price.shape)

        per_flow = room_per_flow(fleet, now.costs.price_factor)
        never_binds = site_load.max() + SPARE * per_flow * high[on_grid].sum()
        levels = np.linspace(site_load.min(), never_binds, LEVELS)

        moments = Moments(demand[laid], site_load[laid], price, capacity)
        in_all = mean_gains(fleet, moments, levels, per_flow, self.unmet_cost)

        lacking = (moments.demand - high[~on_grid].sum()).clip(min=0)
        from_unmet_steam = np.zeros(LEVELS)
        if lacking.any():
            only_electric = moments._replace(demand=lacking, capacity=capacity * on_grid)
            from_unmet_steam = mean_gains(fleet, only_electric, levels, per_flow, self.unmet_cost)
        return levels, from_unmet_steam, in_all - from_unmet_steam
