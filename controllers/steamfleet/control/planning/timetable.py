"""A plan as it is carried out: when to light each boiler, and for which demands it holds."""

from typing import NamedTuple

import numpy as np

from steamfleet.control.planning.outlook import COLD, FEEDING, Outlook, Plan
from steamfleet.control.planning.plan_inputs import EARLY, ramp_times
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.reserve import Reserve

SLACK = 0.03
"""A demand this close to the forecast's range is in it, as a fraction of the smallest boiler."""


class Lighting(NamedTuple):
    """A planned start: the `boiler` is lit at `time`, so as to be at any load by `hot_at`."""

    time: float
    hot_at: float
    boiler: int


class Timetable:
    """After `advance`, `feeding` and `hot` hold until `next_action`."""

    def __init__(self, fleet: Fleet, reserve: Reserve, outlook: Outlook, plan: Plan) -> None:
        self.plan, self.made = plan, float(plan.edges[0])
        self._lightings = _lightings(fleet, outlook, plan)
        self._bands = _demand_bands(reserve, outlook, plan)
        changes = plan.edges[1:-1][np.diff(plan.states, axis=0).any(axis=1)].tolist()
        self._actions = sorted((*changes, *(start.time for start in self._lightings), np.inf))
        self.next_action = self.made
        self.as_expected = True
        """Whether the demand has so far been near the middle of its forecast."""

    def advance(self, time: float) -> None:
        """Set `feeding` and `hot` to what the plan says for this time."""
        if time < self.next_action:
            return
        states = self.plan.at(time)
        self.feeding, self.hot = states == FEEDING, states > COLD
        for start in self._lightings:
            self.hot[start.boiler] |= start.time <= time < start.hot_at
        self.next_action = next(at for at in self._actions if at > time)

    def next_start(self, time: float, lit: np.ndarray) -> tuple[int, float] | None:
        """The next boiler to light, and when. One that is overdue is to be lit now."""
        coming = [
            (float(max(start.time, time)), start.boiler)
            for start in self._lightings
            if start.time > time or (time < start.hot_at and not lit[start.boiler])
        ]
        if not coming:
            return None
        when, boiler = min(coming)
        return boiler, when

    def suits(self, time: float, demand: float) -> bool:
        """Whether the plan allowed for this demand."""
        period = self.plan.edges[1:-1].searchsorted(time, side="right")
        least, usual_least, usual_most, most = self._bands[period]
        self.as_expected &= usual_least <= demand <= usual_most
        return least <= demand <= most


def _lightings(fleet: Fleet, outlook: Outlook, plan: Plan) -> list[Lighting]:
    """One for each time that the plan turns a cold boiler hot."""
    hot, present, ramping = plan.states > COLD, outlook.present, ramp_times(fleet)
    was_hot, lightings = np.vstack((present.state > COLD, hot[:-1])), []
    for period, i in np.argwhere(hot & ~was_hot).tolist():
        start, wanted_in = fleet.starts[i], outlook.edges[period]
        hot_before = np.flatnonzero(was_hot[:period, i])
        stopped_in = outlook.edges[hot_before[-1]] if len(hot_before) else -present.off_time[i]
        first_chance = outlook.edges[max(period - 1, 0)] < present.start_time[i]
        if start.free:
            lead = 0.0
        elif first_chance and not len(hot_before):
            lead = wanted_in  # it may be wanted sooner than it can be hot, so it is lit now
        else:
            lead = start.time_across(wanted_in - stopped_in) + ramping[i] + EARLY
        lightings.append(Lighting(plan.edges[period] - lead, plan.edges[period], i))
    return lightings


def _demand_bands(reserve: Reserve, outlook: Outlook, plan: Plan) -> list[list[float]]:
    """For each period: the least demand allowed for, the usual range, and the most."""
    soon, slack = outlook.demand.soon, SLACK * float(outlook.high.min())
    # Outcomes run from the lowest up. Without the top class, they hold 99.8 % of the chance,
    # and the usual range holds the middle 88 %.
    least, usual_least = soon[..., 0].min(axis=1), soon[..., 1].min(axis=1)
    usual_most, most = soon[..., -4].max(axis=1), soon[..., -2].max(axis=1)
    # Past what the feeding boilers can carry, another joins. The plan must then take that in.
    firm = reserve.firm((plan.states == FEEDING) * outlook.capacity)
    covered = firm >= outlook.demand.expected.max(axis=1)
    most = np.minimum(most + slack, np.where(covered, firm, np.inf))
    bands = (least - 2 * slack, usual_least - slack, usual_most + slack, most)
    return np.column_stack(bands).tolist()
