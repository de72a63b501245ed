"""The `lookahead` high level: a rolling plan says who is hot and who feeds, and is carried out.

It departs from the plan in two ways only. If the planned boilers cannot meet the demand, a hot one
joins at once, and stays until a new plan has been made from there; a header's stored steam may put
that off. And through a long time with no demand, those that were to feed wait on standby.
"""

from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from steamfleet.control.cover.spares import Spares
from steamfleet.control.estimation.start_tracker import StartTracker
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.forecasting.price_forecast import Publications, with_known_scale
from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.levels import Choice, Situation
from steamfleet.control.planning.grid_room import GridRoom
from steamfleet.control.planning.outlook import COLD, FEEDING, HOT, Outlook, Plan, Planning, Present
from steamfleet.control.planning.plan_inputs import PlanInputs, reaction_time
from steamfleet.control.planning.ramp_ahead import RampAhead, before_a_stop
from steamfleet.control.planning.ride_through import RideThrough
from steamfleet.control.planning.stand_ins import carries, stand_ins, without_crowding
from steamfleet.control.planning.timetable import Timetable
from steamfleet.control.planning.trip_costs import LARGEST_FLEET
from steamfleet.control.planning.unit_commitment import UnitCommitment
from steamfleet.fleet.fleet import Fleet

LONGEST_LIFE = 3600.0
"""A plan that still holds is kept for up to this many seconds, or for one `step`."""
SHORTEST_LIFE = 120.0
"""A demand that has left the plan gets a new one after no fewer seconds than this."""
PAUSE = 900.0
"""With no demand for this long beyond its minimum down time, a boiler stands by."""
IGNORED_START_TIMEOUT = 300.0
"""A plan whose start the plant has not made is renewed after this many seconds."""

Solved = tuple[np.ndarray, bool]
Planner = Callable[[Callable[[], Solved]], Future[Solved]]
"""Sets the making of a plan going. Until that is done, the last plan holds."""


def at_once(solve: Callable[[], Solved]) -> Future[Solved]:
    done: Future[Solved] = Future()
    done.set_result(solve())
    return done


class PlanUnderWay(NamedTuple):
    """The making of a plan, the outlook that it is for, and its edges on the plant's clock."""

    states: Future[Solved]
    outlook: Outlook
    edges: np.ndarray


class Lookahead:
    """The high level. `static` gives the state to start a simulation from."""

    def __init__(
        self,
        fleet: Fleet,
        planning: Planning,
        forecast: Forecast,
        static: StaticAllocation,
        planner: Planner = at_once,
    ) -> None:
        self.fleet, self.planning, self.forecast = fleet, planning, forecast
        self._static, self._planner = static, planner
        self._grid = None
        if fleet.grid is not None and fleet.sources.on_grid.any():
            self._grid = GridRoom(fleet, fleet.grid, planning, forecast)
        self._inputs = PlanInputs(fleet, planning, forecast, self._grid)
        self._as_known = with_known_scale(fleet, 0.0)
        """The fleet for all that weighs costs, since its scale must not tell of prices to come."""
        self._commitment = UnitCommitment(self._as_known, planning)
        self._starts = StartTracker(fleet.starts)
        self._spares = Spares(fleet, planning.cover) if planning.cover else None
        # A plan that is kept must still see far enough ahead to start any boiler in time.
        self._longest_life = min(LONGEST_LIFE, planning.horizon - reaction_time(fleet))
        self._ride_through = None
        if fleet.header and not planning.reserve:
            self._ride_through = RideThrough(fleet.header, forecast)

        standby_gas = np.array([start.standby_gas for start in fleet.starts])
        idling_gas = fleet.curves.gas(np.where(fleet.cycles, 0.0, fleet.lowest))
        self._idles_for = np.where(standby_gas < idling_gas, fleet.min_down + PAUSE, np.inf)
        """How long each boiler goes on feeding with no demand, before it stands by."""
        self._lit = np.array([not start.free for start in fleet.starts])
        """Those last told to be hot. A boiler that starts at once is ready without that."""
        self._last_seen: np.ndarray | None = None
        """On a live plant: who was lit, and who fed, a period ago."""
        self._under_way: PlanUnderWay | None = None
        self._last_demand_at = 0.0
        self._last_available = b""
        self._plan_is_fallback = True
        self._publications = Publications(fleet.prices)
        self._has_new_prices = False
        """Whether prices have been published since the last plan was begun."""
        self.timetable: Timetable

    @property
    def import_limit(self) -> float | None:
        """Its own limit on the site's import, in W, which keeps the billed peak down."""
        return self._grid.import_limit if self._grid else None

    def choose(self, now: Situation) -> Choice:
        self.forecast.observe(now.time, now.demand)
        if published := self._publications.any_new(now.time):
            self._take_in_prices(now.time)
        if self._grid is not None:
            self._grid.observe(now, self._starts, self._as_known.unmet_cost, published)
        riding = self._rides_through(now)
        has_new_plan = self._keep_plan_current(now, riding)
        self.timetable.advance(now.time)

        usable = now.permissions.allowed & now.status.ready
        wanted = self._for_present_demand(now, usable, riding)
        least = None
        if self.fleet.rules.shares_pressure:  # stored steam takes the place of ramping ahead
            wanted = without_crowding(self.fleet, self.planning, now, wanted)
        elif (least := self._ramp_ahead.least_flows(now)) is not None:
            self._called |= usable & ~now.running.on & (least > now.limits.low)
            wanted |= usable & self._called
        if self.planning.outages and (stopping := self._stopping(now)).any():
            rise = before_a_stop(self.fleet, now, stopping, wanted & now.running.on)
            least = least if rise is None else rise

        hot = (self.timetable.hot | wanted | self._starts.warming) & now.status.available
        if self._spares and len(self.fleet) > LARGEST_FLEET:  # the plan has left the cover out
            wanted, hot = self._spares.added_to(now, wanted, hot)
        self._lit, self._wanted = hot, wanted
        self._starts.update(now.time, now.status, hot)
        return Choice(
            wanted,
            hot,
            fallback=has_new_plan and self._plan_is_fallback,
            solver_timeout=has_new_plan and self._commitment.timed_out,
            least=least,
        )

    def steady_loads(self, now: Situation) -> np.ndarray:
        """The cheapest boilers for the demand, and more for the reserve and the cover."""
        if self._grid is not None:
            now = self._grid.as_at_start(now)
        loads = self._static.steady_loads(now)
        feeding = loads > 0
        if self.planning.reserve:
            feeding |= stand_ins(self._as_known, self.planning, now, feeding, now.status.available)
        if self._spares:
            feeding = self._spares.needed(now, feeding, feeding)[0]
        return (
            self._static.steady_loads_of(now, feeding) if (feeding & (loads == 0)).any() else loads
        )

    def steady_standby(self, now: Situation, feeding: np.ndarray) -> np.ndarray:
        """The spares that the cover needs beside the boilers `feeding`."""
        if self._spares is None:
            return np.zeros(len(feeding), bool)
        if self._grid is not None:
            now = self._grid.as_at_start(now)
        return self._spares.needed(now, feeding, feeding)[1] & ~feeding

    def next_start(self, now: Situation) -> tuple[int, float] | None:
        """The boiler that the plan lights next, and when."""
        lit = self._lit if now.status.lit is None else now.status.lit
        if (start := self.timetable.next_start(now.time, lit)) is None:
            return None
        i, time = start
        ends = (end for j, begin, end in self.planning.outages if j == i and begin <= time < end)
        return i, max(ends, default=time)

    # Carrying the plan out

    def _rides_through(self, now: Situation) -> bool:
        """Whether a peak is being left to a header's stored steam. A trip or a return ends that."""
        if self._ride_through is None:
            return False
        holds = self._ride_through.holds(now, self._lit)
        return holds and self._last_available == now.status.available.tobytes()

    def _for_present_demand(self, now: Situation, usable: np.ndarray, riding: bool) -> np.ndarray:
        """The boilers that the plan has feeding, and stand-ins if those do not suffice."""
        wanted = (self.timetable.feeding | self._called) & usable
        if now.demand > 0:
            self._last_demand_at = now.time
        else:
            wanted &= now.time - self._last_demand_at < self._idles_for
        wanted |= now.permissions.required
        if riding:
            return wanted | now.running.on
        if not carries(self.fleet, self.planning, now, wanted):
            called = stand_ins(self._as_known, self.planning, now, wanted, usable)
            self._called |= called & ~now.running.on
            wanted |= called
        return wanted

    def _stopping(self, now: Situation) -> np.ndarray:
        """Those that still feed, although their planned outage has begun."""
        out = np.zeros(len(self.fleet), bool)
        out[[i for i, begin, end in self.planning.outages if begin <= now.time < end]] = True
        return out & now.running.on

    # Renewing the plan

    def _keep_plan_current(self, now: Situation, riding: bool) -> bool:
        """Begin a new plan if one is due, and take up one that is finished. True if one was."""
        due = self._under_way is None and not riding and self._plan_is_due(now)
        if now.status.lit is not None:
            due |= self._plant_has_strayed(now, now.status.lit)
        if due and self._under_way is None:
            self._begin_plan(now)
        if self._under_way is None or not self._under_way.states.done():
            return False
        finished, self._under_way = self._under_way, None
        states, self._plan_is_fallback = finished.states.result()
        self._adopt(now, finished.outlook, Plan(finished.edges, states))
        return True

    def _take_in_prices(self, time: float) -> None:
        self._has_new_prices = True
        as_known = with_known_scale(self.fleet, time)
        if as_known.max_steam_cost != self._as_known.max_steam_cost:
            self._as_known, self._commitment = as_known, UnitCommitment(as_known, self.planning)

    def _plan_is_due(self, now: Situation) -> bool:
        """When a boiler's state has changed, prices are published, or the demand or the room under
        the import limit has left the plan. Also at each `step`, unless the plan still holds and
        has nothing to do before the next."""
        was_available, self._last_available = self._last_available, now.status.available.tobytes()
        newly_hot = np.count_nonzero(self._starts.warming & now.status.ready)
        if newly_hot or was_available != self._last_available or self._has_new_prices:
            return True
        timetable, step = self.timetable, self.planning.step
        age = now.time - timetable.made
        suits = timetable.suits(now.time, now.demand)
        if age >= SHORTEST_LIFE and (not suits or (self._grid and self._grid.has_changed())):
            return True
        if now.time < self._next_review:
            return False
        self._next_review += step
        holds = timetable.as_expected and not (self._plan_is_fallback or self._called.any())
        acts_soon = timetable.next_action < self._next_review
        return not holds or acts_soon or age + step > self._longest_life

    def _plant_has_strayed(self, now: Situation, lit: np.ndarray) -> bool:
        """Take in who is really lit. True if a boiler changed unasked, or a start is ignored."""
        state, strayed = np.array((lit, now.running.on)), False
        if self._last_seen is not None:
            unasked = (state != self._last_seen) & (state != (self._lit, self._wanted))
            overdue = now.time - self.timetable.made >= IGNORED_START_TIMEOUT
            strayed = bool(unasked.any() or (overdue and (self._lit & ~lit).any()))
        self._last_seen, self._lit = state, lit
        self._starts.update(now.time, now.status, lit)
        return strayed

    def _begin_plan(self, now: Situation) -> None:
        self._has_new_prices = False
        outlook = self._inputs.outlook(now, self._present(now))
        edges = now.time + outlook.edges
        earlier = None if self._plan_is_fallback else self.timetable.plan.at(edges[:-1])
        states = self._planner(lambda: self._commitment.solve(outlook, earlier))
        self._under_way = PlanUnderWay(states, outlook, edges)
        if not (states.done() or hasattr(self, "timetable")):  # until the first plan, no change
            as_now = np.maximum(outlook.present.state, outlook.present.warming)
            self._adopt(now, outlook, Plan(edges, np.tile(as_now, (len(edges) - 1, 1))))

    def _adopt(self, now: Situation, outlook: Outlook, plan: Plan) -> None:
        fleet, step = self.fleet, self.planning.step
        self.timetable = Timetable(fleet, self.planning.reserve, outlook, plan)
        self._ramp_ahead = RampAhead(fleet, self.forecast, outlook, plan, max(step, LONGEST_LIFE))
        self._called = np.zeros(len(fleet), bool)
        """The stand-ins that have been called since this plan was made."""
        self._next_review = step * (now.time // step + 1)

    def _present(self, now: Situation) -> Present:
        fleet, running, ready = self.fleet, now.running, now.status.ready
        off_time, start_time = self._starts.times(now.time, now.status)
        minimum_time = np.where(running.on, fleet.min_up, fleet.min_down)
        return Present(
            state=np.where(running.on, FEEDING, np.where(ready & self._lit, HOT, COLD)),
            warming=self._starts.warming & ~ready,
            off_time=off_time,
            start_time=start_time,
            held_for=running.changed + minimum_time - now.time,
        )
