"""The `lookahead` high level: a rolling plan decides which boilers are hot, and (11) which feed.

Starting takes time and gas, so it is planned. Feeding from hot standby takes neither, so it is
left to the demand as it comes.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.knowledge.start_readiness import StartReadiness
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.control.planning.commitment_problem import Outlook, Plan, Units
from steamfleet.control.planning.forecast import Forecast
from steamfleet.control.planning.unit_commitment import UnitCommitment

SAMPLES = 5
"""The forecast is read this many times in each `step`."""
GAP = 4e-6
"""The solver stops this close to the optimum, per boiler of the fleet."""
EARLY = 120.0
"""A start begins this many seconds sooner than it has to."""


@dataclass(frozen=True)
class Planning:
    """`outages` are those known beforehand: boiler, start and end."""

    step: float = 900.0
    horizon: float = 10 * 3600.0
    reserve: float = 0.0
    cover_largest: bool = False
    time_limit: float = 10.0
    outages: tuple[tuple[int, float, float], ...] = ()

    @property
    def lengths(self) -> np.ndarray:
        """Four steps, two of twice the length, three of four times, then eight times."""
        multiples = [1, 1, 1, 1, 2, 2, 4, 4, 4, *[8] * int(self.horizon / self.step / 8 + 1)]
        lengths = self.step * np.array(multiples)
        return lengths[: int(lengths.cumsum().searchsorted(self.horizon)) + 1]


class Lookahead:
    """Plans every `step`, and at once when availability changes or the demand leaves the plan."""

    def __init__(
        self, fleet: Fleet, planning: Planning, forecast: Forecast, static: StaticAllocation
    ) -> None:
        self.fleet, self.planning, self.forecast, self.static = fleet, planning, forecast, static
        ramp = fleet.start_allowance / fleet.period
        self._slow = ramp * planning.step < fleet.highest - fleet.lowest
        self.units = Units(
            planning.lengths, fleet.curves, fleet.starts, np.where(self._slow, ramp, np.inf),
            fleet.min_up, fleet.min_down, planning.reserve, planning.cover_largest, static.gas[1],
        )  # fmt: skip
        self.commitment = UnitCommitment(self.units, planning.time_limit, GAP * len(fleet))
        self.readiness = StartReadiness(fleet.starts)
        self._edges = self.units.edges
        self._leads = np.linspace(
            0, self._edges[-1], round(SAMPLES * self._edges[-1] / planning.step) + 1
        )
        self._reaction = max(max(start.time) for start in fleet.starts) + planning.step + EARLY
        # For these the plan says who feeds, too: (11) knows no reserve, slow ramps or curves.
        spinning = planning.reserve > 0 or planning.cover_largest
        self._planned = self._slow | fleet.curved | spinning
        self._planned |= np.maximum(fleet.min_up, fleet.min_down) > planning.step
        self._must_feed = np.zeros(len(fleet), bool)
        self._last: Situation | None = None
        self._plan: Plan | None = None

    def choose(self, now: Situation) -> Choice:
        self.forecast.observe(now.time, now.demand)
        planned = self._due(now)
        if planned:
            self._replan(now)
        hot = ((now.time >= self._light_at) | self.readiness.warming) & now.status.available
        feeding = self._feeding(now, hot)
        self.readiness.update(now.time, now.status, hot | feeding.wanted)
        failed, late = planned and self._plan is None, planned and self.commitment.timed_out
        return Choice(feeding.wanted, hot, feeding.fallback or failed, late)

    def steady_loads(self, now: Situation) -> np.ndarray:
        """The cheapest boilers for the demand, and more in merit order for the reserve."""
        loads, required = self.static.steady_loads(now), now.permissions.required.copy()
        for i in (
            now.costs.price * self.fleet.curves.gas(now.limits.high) / now.limits.high
        ).argsort(kind="stable"):
            if self._spare(now, loads > 0) < 0 and now.status.available[i]:
                required = required | (loads > 0)
                required[i] = True
                loads = self.static.steady_loads(
                    replace(now, permissions=Permissions(now.permissions.allowed, required))
                )
        return loads

    def _spare(self, now: Situation, on: np.ndarray) -> float:
        """What these boilers have beyond the demand and the spinning reserve."""
        largest = float((now.limits.high * on).max()) * self.planning.cover_largest
        return float(now.limits.high @ on) - now.demand - max(self.planning.reserve, largest)

    def _due(self, now: Situation) -> bool:
        last = self._last
        if last is None or now.status.available.tobytes() != last.status.available.tobytes():
            return True
        age = now.time - last.time
        surplus = now.demand < min(float(now.limits.low @ self._must_feed), 0.98 * last.demand)
        newly_hot = bool(
            np.count_nonzero(self.readiness.warming & now.status.ready & self._planned)
        )
        stale = now.demand > self._covered or surplus
        return age >= self.planning.step or newly_hot or (stale and age >= 60)

    def _replan(self, now: Situation) -> None:
        outlook = self._outlook(now)
        self._last, plan = now, self.commitment.solve(outlook)
        self._plan, self._light_at = plan, np.full(len(self.fleet), np.inf)
        if plan is None:
            self._fall_back(now, outlook)
            return
        self._must_feed = plan.on[:, 0] & self._planned
        self._may_feed = plan.on[:, 0] | (plan.hot[:, 0] & ~self._planned)
        for i in np.flatnonzero(plan.hot.any(axis=1)).tolist():
            first = int(plan.hot[i].argmax())
            if now.status.ready[i] and first:
                continue  # it may cool until a later plan lights it
            # With no earlier period in reach, it may be wanted sooner than the plan can say.
            pressed = first == outlook.reachable[i].argmax()
            lead = self.readiness.start_time(now.time, now.status, i) + EARLY
            self._light_at[i] = now.time + (0.0 if pressed else self._edges[first] - lead)
        self._expect(now, self._may_feed | ((self._light_at <= now.time) & ~now.status.ready))

    def _fall_back(self, now: Situation, outlook: Outlook) -> None:
        """With no plan, keep what is hot, and light the cheapest others for the coming peak."""
        hot = (now.status.ready | self.readiness.warming) & outlook.may_be_hot[:, 0]
        peak = replace(now, demand=float(outlook.peak[self._edges[:-1] <= self._reaction].max()))
        for i in (now.costs.price * self.fleet.gain).argsort(kind="stable"):
            hot[i] |= outlook.may_be_hot[i, 0] and self._spare(peak, hot) < 0
        self._light_at[hot] = now.time
        self._must_feed, self._may_feed = hot & self._planned, hot
        self._expect(now, hot)

    def _expect(self, now: Situation, feeders: np.ndarray) -> None:
        """Note how far the demand may rise, with what feeds or is lit, before the plan is stale."""
        room = now.demand + self._spare(now, feeders)
        self._covered = max(room, 1.02 * now.demand + 0.01 * float(now.limits.high.max()))

    def _feeding(self, now: Situation, hot: np.ndarray) -> Choice:
        usable = now.permissions.allowed & now.status.ready
        allowed = usable & (self._may_feed | (hot & ~self._planned))
        if now.limits.high @ allowed < now.demand:
            allowed = usable
        required = now.permissions.required | (self._must_feed & usable)
        choice = self.static.choose(
            replace(now, permissions=Permissions(allowed | required, required))
        )
        # One that stops is out for its minimum down time, so the rest must cover what is expected.
        leaving = now.running.on & allowed & ~choice.wanted & (self.fleet.min_down > 0)
        if leaving.any() and now.limits.high @ (allowed & ~leaving) < self._peak_within(
            now, leaving
        ):
            return replace(choice, wanted=choice.wanted | leaving)
        return choice

    def _peak_within(self, now: Situation, leaving: np.ndarray) -> float:
        down = float(self.fleet.min_down[leaving].max())
        return float(self.forecast.predict(np.linspace(0, down, 11))[0].max())

    def _outlook(self, now: Situation) -> Outlook:
        fleet, leads, edges = self.fleet, self._leads, self._edges
        expected, margin = self.forecast.predict(leads)
        # Beyond the time that a start takes, later plans can still make up for an error.
        margin = np.minimum(margin, np.interp(self._reaction, leads, margin))
        network = fleet.network
        expected, upper = (
            x.clip(network.steam_min, network.steam_max) for x in (expected, expected + margin)
        )
        ends = np.rint(edges / leads[1]).astype(int).tolist()
        periods = [slice(a, b + 1) for a, b in pairwise(ends)]

        may_be_hot = self._availability(now)
        first_gas, reachable = self.readiness.first_starts(now.time, now.status, edges[:-1])
        hot_in_time = (now.status.ready[:, None] | reachable) & np.logical_and.accumulate(
            may_be_hot, 1
        )
        locked = (
            edges[:-1]
            < (
                now.running.changed
                + np.where(now.running.on, fleet.min_up, fleet.min_down)
                - now.time
            )[:, None]
        )
        # A boiler that is free again within the first period is left to (11).
        locked[:, 0] = np.where(now.running.on, now.permissions.required, ~now.permissions.allowed)
        may_run = may_be_hot & ~(locked & ~now.running.on[:, None])
        must_run = (locked & now.running.on[:, None]) | fleet.must_run[:, None]
        price = [fleet.prices.at(now.time + leads[period][:-1]).mean(axis=0) for period in periods]
        return Outlook(
            demand=np.array([expected[period].mean() for period in periods]),
            firm_peak=np.array([expected[period].max() for period in periods]),
            peak=np.array([upper[period].max() for period in periods]),
            price=np.array(price).T * np.where(fleet.curved, 1.0, now.costs.price_factor)[:, None],
            low=now.limits.low,
            high=now.limits.high,
            steam=now.running.steam,
            was_on=now.running.on,
            was_hot=now.status.ready,
            may_be_hot=may_be_hot,
            may_run=may_run,
            must_run=must_run & may_run & hot_in_time,
            first_gas=first_gas,
            reachable=reachable,
        )

    def _availability(self, now: Situation) -> np.ndarray:
        """A boiler that is out stays out, unless the end of its outage is known."""
        starts, ends = now.time + self._edges[:-1], now.time + self._edges[1:]
        available = now.status.available[:, None].repeat(len(starts), axis=1)
        for i, begin, end in self.planning.outages:
            if begin <= now.time < end and not now.status.tripped[i]:
                available[i] = starts >= end + max(self.fleet.starts[i].time)
        for i, begin, end in self.planning.outages:
            if now.time < begin:
                available[i] &= (ends <= begin) | (starts >= end + max(self.fleet.starts[i].time))
        return available
