"""The `lookahead` high level: a rolling plan says who is hot and who feeds, and is carried out.

It departs from the plan in one way only: if the planned boilers cannot meet the demand, a hot one
joins at once, and a new plan is made from there.
"""

from dataclasses import replace

import numpy as np

from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.knowledge.start_readiness import StartReadiness
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.control.planning.forecast import Forecast
from steamfleet.control.planning.outlook import COLD, FEEDING, Outlook, Plan, Planning, Present
from steamfleet.control.planning.ramp_ahead import RampAhead
from steamfleet.control.planning.survey import EARLY, Survey, ramp_times
from steamfleet.control.planning.unit_commitment import UnitCommitment

KEPT_FOR = 3600.0
"""A plan that still holds is kept for up to this many seconds, or for one `step`."""
QUIET = 120.0
"""A demand that has left the plan gets a new one after no fewer seconds than this."""


class Lookahead:
    """`static` gives the state to start a simulation from."""

    def __init__(
        self, fleet: Fleet, planning: Planning, forecast: Forecast, static: StaticAllocation
    ) -> None:
        self.fleet, self.planning, self.forecast, self._static = fleet, planning, forecast, static
        self._survey = Survey(fleet, planning, forecast)
        self._commitment = UnitCommitment(fleet, planning)
        self._readiness = StartReadiness(fleet.starts)
        self._ramp_times = ramp_times(fleet)
        self.plan: Plan | None = None
        self._lit = np.array([not start.free for start in fleet.starts])
        """Those last told to be hot. A boiler that starts at once is ready without that."""
        self._failed = False
        self._status = b""

    def choose(self, now: Situation) -> Choice:
        self.forecast.observe(now.time, now.demand)
        planned = self._due(now)
        if planned:
            self._replan(now)
        if now.time >= self._next_action:
            self._read_plan(now.time)
        usable = now.permissions.allowed & now.status.ready
        wanted, least = self._feeding & usable, self._ramp_ahead.least_flows(now)
        if least is not None:
            wanted |= usable & ~now.running.on & (least > now.limits.low)
        wanted = self._covering(now, wanted | now.permissions.required, usable)
        hot = self._lit = (self._hot | wanted | self._readiness.warming) & now.status.available
        self._readiness.update(now.time, now.status, hot)
        late = planned and self._commitment.timed_out
        return Choice(wanted, hot, planned and self._failed, late, least)

    def steady_loads(self, now: Situation) -> np.ndarray:
        """The cheapest boilers for the demand, and more in merit order for the reserve."""
        loads, available = self._static.steady_loads(now), now.status.available
        if not self.planning.reserve:
            return loads
        required = self._covering(now, loads > 0, available)
        return self._static.steady_loads(replace(now, permissions=Permissions(available, required)))

    def _carries(self, now: Situation, boilers: np.ndarray) -> bool:
        reserve, high = self.planning.reserve, now.limits.high
        return now.demand <= (reserve.firm(high * boilers) if reserve else high.dot(boilers)) + 1e-9

    def _covering(self, now: Situation, wanted: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """`wanted`, and more if the demand or the reserve needs them: first those that feed."""
        if self._carries(now, wanted):
            return wanted
        wanted, merit = wanted.copy(), now.costs.price * self.fleet.full_load_gas
        # A boiler that has to dump its least load is worth it only if that costs less than the lack.
        lack = now.demand - float(now.limits.high @ wanted)
        dumped = (
            now.limits.low @ (wanted & ~self.fleet.cycles)
            + now.limits.low * ~self.fleet.cycles
            - now.demand
        ).clip(min=0)
        worth = (dumped * merit < self.fleet.unmet_cost * lack) | (dumped == 0)
        for i in np.lexsort((merit, dumped > 0, ~now.running.on)).tolist():
            wanted[i] |= usable[i] and worth[i] and not self._carries(now, wanted)
        return wanted

    def _due(self, now: Situation) -> bool:
        """When a boiler's state has changed or the demand has left the plan, and at each `step`
        unless the plan still holds."""
        status = (
            now.status.available.tobytes() + (self._readiness.warming & now.status.ready).tobytes()
        )
        changed, self._status = (
            status != self._status,
            now.status.available.tobytes() + bytes(len(self.fleet)),
        )
        if self.plan is None or changed:
            return True
        age = now.time - self.plan.edges[0]
        period = int(self.plan.edges[1:-1].searchsorted(now.time, side="right"))
        least, usual_least, usual_most, most = self._bands[period]
        self._holds &= usual_least <= now.demand <= usual_most
        if age >= QUIET and not least <= now.demand <= most:
            return True
        if now.time < self._next_step:
            return False
        self._next_step += self.planning.step
        acting = self._next_action < self._next_step
        return self._failed or acting or not self._holds or age + self.planning.step > KEPT_FOR

    def _replan(self, now: Situation) -> None:
        outlook = self._survey.outlook(now, self._present(now))
        edges, fresh = now.time + outlook.edges, self.plan is None or self._failed
        guess = self._by_merit(now, outlook) if fresh or not self.plan else self.plan.at(edges[:-1])
        states = self._commitment.solve(outlook, guess * outlook.available, 1 + fresh)
        self._failed = states is None
        self.plan = plan = Plan(edges, self._by_merit(now, outlook) if states is None else states)

        step = self.planning.step
        self._next_step = step * (now.time // step + 1)
        self._next_action, self._holds = now.time, True
        self._bands = self._demand_bands(outlook, plan)
        self._ramp_ahead = RampAhead(self.fleet, self.forecast, outlook, plan, max(step, KEPT_FOR))
        self._lightings = self._lighting_times(outlook, plan)

    def _present(self, now: Situation) -> Present:
        fleet, running, ready = self.fleet, now.running, now.status.ready
        off_time, start_time = self._readiness.times(now.time, now.status)
        minimum = np.where(running.on, fleet.min_up, fleet.min_down)
        return Present(
            np.where(running.on, FEEDING, ready & self._lit),
            self._readiness.warming & ~ready,
            off_time,
            start_time,
            running.changed + minimum - now.time,
        )

    def _by_merit(self, now: Situation, outlook: Outlook) -> np.ndarray:
        """With no plan: those that are hot, then the cheapest, until each period's peak is met."""
        merit = now.costs.price * self.fleet.full_load_gas
        order = np.lexsort((merit, outlook.present.state == COLD, ~self.fleet.must_run))
        states = np.zeros(outlook.available.shape, int)
        for row, peak, available in zip(
            states, outlook.demand.expected.max(axis=1), outlook.available, strict=True
        ):
            for i in order[available[order]].tolist():
                enough = self.planning.reserve.firm(outlook.high * (row > 0)) >= peak
                row[i] = FEEDING * (self.fleet.must_run[i] or not enough)
        return states

    def _demand_bands(self, outlook: Outlook, plan: Plan) -> list[list[float]]:
        """For each period, the demands at which the plan is stale, and those that were usual."""
        soon, slack = outlook.demand.soon, 0.03 * float(outlook.high.min())
        least, usual_least = soon[..., 0].min(axis=1), soon[..., 1].min(axis=1)
        usual_most, most = soon[..., -4].max(axis=1), soon[..., -2].max(axis=1)
        firm = self.planning.reserve.firm((plan.states == FEEDING) * outlook.high)
        spare = (outlook.available & (plan.states < FEEDING)).any(axis=1)
        expected = outlook.demand.expected.max(axis=1)
        most = np.minimum(most + slack, np.where(spare & (firm >= expected), firm, np.inf))
        bands = (least - 2 * slack, usual_least - slack, usual_most + slack, most)
        return np.column_stack(bands).tolist()

    def _lighting_times(self, outlook: Outlook, plan: Plan) -> list[tuple[float, float, int]]:
        """For each start: when to light, when the boiler is planned to be hot, and which it is."""
        hot, present, lightings = plan.states > COLD, outlook.present, []
        was_hot = np.vstack((present.state > COLD, hot[:-1]))
        for period, i in np.argwhere(hot & ~was_hot).tolist():
            start, edge = self.fleet.starts[i], outlook.edges[period]
            earlier = np.flatnonzero(was_hot[:period, i])
            cooled = (
                edge - outlook.edges[earlier[-1]] if len(earlier) else edge + present.off_time[i]
            )
            lead = start.time_across(cooled) + self._ramp_times[i] + EARLY
            if start.free:
                lead = 0.0
            elif not len(earlier) and outlook.edges[max(period - 1, 0)] < present.start_time[i]:
                lead = edge  # it may be wanted sooner than it can be hot
            lightings.append((plan.edges[period] - lead, plan.edges[period], i))
        return lightings

    def _read_plan(self, time: float) -> None:
        """Who should feed and who should be hot now, and when that next changes."""
        assert self.plan is not None
        states, edges = self.plan.at(time), self.plan.edges
        self._feeding, self._hot = states == FEEDING, states > COLD
        for light, until, i in self._lightings:
            self._hot[i] |= light <= time < until
        changes = edges[1:-1][np.diff(self.plan.states, axis=0).any(axis=1)].tolist()
        actions = (*changes, *(light for light, _, _ in self._lightings))
        self._next_action = min((at for at in actions if at > time), default=np.inf)
