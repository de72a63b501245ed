"""The `lookahead` high level: a rolling plan says who is hot and who feeds, and is carried out.

It departs from the plan in two ways only. If the planned boilers cannot meet the demand, a hot one
joins at once, and stays until a new plan has been made from there; a header's stored steam may put
that off. And through a long time with no demand, those that were to feed wait on standby.
"""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from steamfleet.control.estimation.start_tracker import StartTracker
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.control.planning.outlook import FEEDING, Outlook, Plan, Planning, Present
from steamfleet.control.planning.plan_inputs import PlanInputs
from steamfleet.control.planning.ramp_ahead import RampAhead, before_a_stop
from steamfleet.control.planning.ride_through import RideThrough
from steamfleet.control.planning.timetable import Timetable
from steamfleet.control.planning.unit_commitment import UnitCommitment
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.rules import JOIN_MARGIN

KEPT_FOR = 3600.0
"""A plan that still holds is kept for up to this many seconds, or for one `step`."""
QUIET = 120.0
"""A demand that has left the plan gets a new one after no fewer seconds than this."""
PAUSE = 900.0
"""With no demand for this long beyond its minimum down time, a boiler stands by."""
IGNORED = 300.0
"""A plan whose start the plant has not made is renewed after this many seconds."""

Solved = tuple[np.ndarray, bool]
Planner = Callable[[Callable[[], Solved]], Future[Solved]]
"""Sets the making of a plan going. Until that is done, the last plan holds."""


def at_once(solve: Callable[[], Solved]) -> Future[Solved]:
    done: Future[Solved] = Future()
    done.set_result(solve())
    return done


class Lookahead:
    """`static` gives the state to start a simulation from."""

    def __init__(
        self,
        fleet: Fleet,
        planning: Planning,
        forecast: Forecast,
        static: StaticAllocation,
        planner: Planner = at_once,
    ) -> None:
        self._planner = planner
        self._making: tuple[Future[Solved], Outlook, np.ndarray] | None = None
        self._seen: np.ndarray | None = None
        self.fleet, self.planning, self.forecast, self._static = fleet, planning, forecast, static
        self._survey = PlanInputs(fleet, planning, forecast)
        self._commitment = UnitCommitment(fleet, planning)
        rides = fleet.header is not None and not planning.reserve
        self._ride = RideThrough(fleet, forecast) if rides else None
        self._readiness = StartTracker(fleet.starts)
        self._lit = np.array([not start.free for start in fleet.starts])
        """Those last told to be hot. A boiler that starts at once is ready without that."""
        standby = np.array([start.standby_gas for start in fleet.starts])
        idling = fleet.curves.gas(fleet.lowest * ~fleet.cycles)
        self._patience = np.where(standby < idling, fleet.min_down + PAUSE, np.inf)
        self._last_demand = 0.0
        self._available = b""
        self._failed = True
        self.timetable: Timetable

    def choose(self, now: Situation) -> Choice:
        self.forecast.observe(now.time, now.demand)
        riding = self._ride is not None and self._ride.holds(now, self._lit)
        riding &= self._available == now.status.available.tobytes()
        due = self._making is None and not riding and self._due(now)
        if now.status.lit is not None:
            due |= self._follow(now, now.status.lit)
        if due and self._making is None:
            self._replan(now)
        planned = self._take_plan(now)
        self.timetable.advance(now.time)

        usable = now.permissions.allowed & now.status.ready
        wanted = (self.timetable.feeding | self._called) & usable
        if now.demand > 0:
            self._last_demand = now.time
        else:
            wanted &= now.time - self._last_demand < self._patience
        wanted |= now.permissions.required
        if riding:
            wanted |= now.running.on
        elif not self._carries(now, wanted):
            called = self._called_on(now, wanted, usable)
            self._called |= called > now.running.on
            wanted |= called
        least = self._ramp_ahead.least_flows(now)
        if now.header:  # its stored steam takes the place of ramping ahead
            wanted, least = self._with_room(now, wanted), None
        if least is not None:
            self._called |= usable & ~now.running.on & (least > now.limits.low)
            wanted |= usable & self._called
        if self.planning.outages and (stopping := self._stopping(now)).any():
            rise = before_a_stop(self.fleet, now, stopping, wanted & now.running.on)
            least = least if rise is None else rise

        hot = (self.timetable.hot | wanted | self._readiness.warming) & now.status.available
        self._lit, self._wanted = hot, wanted
        self._readiness.update(now.time, now.status, hot)
        late = planned and self._commitment.timed_out
        return Choice(wanted, hot, planned and self._failed, late, least)

    def steady_loads(self, now: Situation) -> np.ndarray:
        """The cheapest boilers for the demand, and more in merit order for the reserve."""
        loads, available = self._static.steady_loads(now), now.status.available
        if not self.planning.reserve:
            return loads
        required = (loads > 0) | self._called_on(now, loads > 0, available)
        return self._static.steady_loads(replace(now, permissions=Permissions(available, required)))

    def next_start(self, now: Situation) -> tuple[int, float] | None:
        """The boiler that the plan lights next, and when."""
        lit = self._lit if now.status.lit is None else now.status.lit
        if (start := self.timetable.next_start(now.time, lit)) is None:
            return None
        i, time = start
        ends = (end for j, begin, end in self.planning.outages if j == i and begin <= time < end)
        return i, max(ends, default=time)

    def _follow(self, now: Situation, lit: np.ndarray) -> bool:
        """Take in who is really lit. True if the plant has gone its own way."""
        state, before, strayed = np.array((lit, now.running.on)), self._seen, False
        if before is not None:
            unasked = (state != before) & (state != (self._lit, self._wanted))
            ignored = (self._lit > lit).any() and now.time - self.timetable.made >= IGNORED
            strayed = bool(unasked.any() or ignored)
        self._seen, self._lit = state, lit
        self._readiness.update(now.time, now.status, lit)
        return strayed

    def _stopping(self, now: Situation) -> np.ndarray:
        """Those that still feed, although their planned outage has begun."""
        out = np.zeros(len(self.fleet), bool)
        out[[i for i, begin, end in self.planning.outages if begin <= now.time < end]] = True
        return out & now.running.on

    def _carries(self, now: Situation, boilers: np.ndarray) -> bool:
        reserve, high = self.planning.reserve, now.limits.high
        if reserve and now.demand > self.fleet.slight_demand:
            return now.demand <= reserve.firm(high * boilers) + 1e-9
        return now.demand <= high.dot(boilers) + 1e-9

    def _with_room(self, now: Situation, wanted: np.ndarray) -> np.ndarray:
        """On a header all burners cycle together, and the pressure with them. So a boiler that can
        be spared stands by while the least loads are more than the demand, reserve or not."""
        low, on = now.limits.low, now.running.on
        if JOIN_MARGIN * low.dot(wanted) <= now.demand:
            return wanted
        for i in np.lexsort((-low, on)).tolist():
            others = wanted & (np.arange(len(on)) != i)
            crowded = low.dot(wanted) * (1.0 if on[i] else JOIN_MARGIN) > now.demand
            spared = others.any() and now.limits.high.dot(others & on) >= now.demand
            back = now.time + on[i] * self.fleet.min_down[i]
            needed = any(others[j] and now.time < at <= back for j, at, _ in self.planning.outages)
            if crowded and spared and not (needed or now.permissions.required[i]):
                wanted = others
        return wanted

    def _called_on(self, now: Situation, wanted: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """The others that the demand and the reserve need: those that feed, then the cheapest.

        One that would have to dump steam comes last, and only if that costs less than the lack.
        """
        fleet, least = self.fleet, now.limits.low * ~self.fleet.cycles
        merit, lack = now.costs.price * fleet.full_load_gas, now.demand - now.limits.high @ wanted
        dumped = (least @ wanted + least - now.demand).clip(min=0)
        worth = usable & ~wanted & (dumped * merit <= fleet.unmet_cost * max(lack, 0.0))
        called = np.zeros(len(fleet), bool)
        for i in np.lexsort((merit, dumped > 0, ~now.running.on)).tolist():
            called[i] = worth[i] and not self._carries(now, wanted | called)
        return called

    def _due(self, now: Situation) -> bool:
        """When a boiler's state has changed or the demand has left the plan, and at each `step`
        unless the plan still holds and has nothing to do before the next."""
        available, self._available = self._available, now.status.available.tobytes()
        newly_hot = np.count_nonzero(self._readiness.warming & now.status.ready)
        if newly_hot or available != self._available:
            return True
        timetable, step = self.timetable, self.planning.step
        age = now.time - timetable.made
        if not timetable.suits(now.time, now.demand) and age >= QUIET:
            return True
        if now.time < self._next_step:
            return False
        self._next_step += step
        holds = timetable.as_expected and not (self._failed or self._called.any())
        return not holds or timetable.next_action < self._next_step or age + step > KEPT_FOR

    def _replan(self, now: Situation) -> None:
        outlook = self._survey.outlook(now, self._present(now))
        edges = now.time + outlook.edges
        earlier = None if self._failed else self.timetable.plan.at(edges[:-1])
        making = self._planner(lambda: self._commitment.solve(outlook, earlier))
        self._making = making, outlook, edges
        if not (making.done() or hasattr(self, "timetable")):  # until the first plan, no change
            present = outlook.present
            states = np.tile(np.maximum(present.state, present.warming), (len(edges) - 1, 1))
            self._carry_out(now, outlook, Plan(edges, states))

    def _take_plan(self, now: Situation) -> bool:
        """Whether a new plan has been finished."""
        if self._making is None or not self._making[0].done():
            return False
        (making, outlook, edges), self._making = self._making, None
        states, self._failed = making.result()
        self._carry_out(now, outlook, Plan(edges, states))
        return True

    def _carry_out(self, now: Situation, outlook: Outlook, plan: Plan) -> None:
        fleet, step = self.fleet, self.planning.step
        self.timetable = Timetable(fleet, self.planning.reserve, outlook, plan)
        self._ramp_ahead = RampAhead(fleet, self.forecast, outlook, plan, max(step, KEPT_FOR))
        self._called = np.zeros(len(fleet), bool)
        self._next_step = step * (now.time // step + 1)

    def _present(self, now: Situation) -> Present:
        fleet, running, ready = self.fleet, now.running, now.status.ready
        minimum = np.where(running.on, fleet.min_up, fleet.min_down)
        return Present(
            np.where(running.on, FEEDING, ready & self._lit),
            self._readiness.warming & ~ready,
            *self._readiness.times(now.time, now.status),
            running.changed + minimum - now.time,
        )
