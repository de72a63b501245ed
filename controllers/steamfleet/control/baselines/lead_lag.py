"""The sequencer that most boiler houses have: a lead boiler, and lags staged on demand.

The quick model of the tuning repeats these rules in C, and a test compares their decisions.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from steamfleet.control.baselines.demand_gauges import (
    DemandGauge,
    DemandReading,
    FiringRateGauge,
    FlowGauge,
)
from steamfleet.control.baselines.electric_first import (
    PriceSwitch,
    feeding_on,
    giving_way,
    with_electric_flows,
)
from steamfleet.control.baselines.low_loads import carriers, floors, steady_shares
from steamfleet.control.baselines.stages import Stages
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.reserve import Reserve
from steamfleet.fleet.sources import Prices


@dataclass(frozen=True)
class Staging:
    """The `[lead_lag]` table in SI units, as docs/reference/settings.md explains it.

    `order` lists the boilers from the lead on, or names the rule that does. The last five are for a
    header: its pressure switch, and the tuning of the plant's master.
    """

    order: tuple[int, ...] | Literal["merit", "rotate"] = "merit"
    stage_up: float = 0.9
    stage_down: float = 0.8
    up_delay: float = 600.0
    down_delay: float = 600.0
    shortfall_delay: float = 0.0
    standby: int = 0
    max_hot: int = 0
    rotate_after: float = 86_400.0
    reserve: Reserve = field(default_factory=Reserve)
    import_limit: float | None = None
    dead_band: float = 0.0
    low_pressure: float | None = None
    proportional_band: float | None = None
    integral_time: float | None = None
    feed_forward: float | None = None
    damping: float | None = None


def ranks(fleet: Fleet, staging: Staging) -> np.ndarray:
    """A row for each of the fleet's prices: the lower a boiler's rank, the sooner it is staged.

    The merit order rests on the stated prices and curves, since a sequencer has no observer.
    An electric boiler's rank only places it among the other electric ones.
    """
    cost = fleet.prices.values * fleet.full_load_gas * ~fleet.sources.on_grid
    if staging.order == "merit":
        return (cost / (abs(cost).max() or 1.0)).round(6)  # rounded, so that equal boilers tie
    if staging.order == "rotate":
        return np.zeros_like(cost)
    return np.zeros_like(cost) + np.argsort(staging.order)


class Timers:
    """Tells for how long each of some named conditions has held."""

    def __init__(self) -> None:
        self._since: dict[str, float] = {}

    def lasted(self, condition: str, holds: bool, time: float) -> float:
        """The seconds for which it has held without a break, or −1 if it does not hold."""
        if not holds:
            self.reset(condition)
            return -1.0
        return time - self._since.setdefault(condition, time)

    def reset(self, *conditions: str) -> None:
        for condition in conditions:
            self._since.pop(condition, None)


class LeadLag:
    """Stage n runs the first n boilers of the order that are allowed to feed.

    It goes up once the demand has been above `stage_up` of its capacity for `up_delay`, or above
    all of it for `shortfall_delay`. It goes down once the demand has been below `stage_down` of
    the lower stage's capacity for `down_delay`, or at once if the least loads exceed the demand.

    On a header it knows the demand only by the firing rate, and low pressure is a shortfall.

    The boilers of the stage are `called`. The `wanted` ones are those, and any that feed on until
    a called one is ready. The `hot` ones are the called ones and the spares.

    An electric boiler is either `ahead`, and then part of every stage as if it had to run, or last
    in line. electric_first.py states that rule. The controller keeps the `import_limit`, in W.
    """

    def __init__(self, fleet: Fleet, staging: Staging) -> None:
        self.fleet, self.staging = fleet, staging
        self._ranks = self._ranks_by_time()
        self._gauge: DemandGauge = FlowGauge()
        if fleet.header is not None:
            self._gauge = FiringRateGauge(staging.low_pressure or fleet.header.low_pressure)
        self._running_time = np.zeros(len(fleet))
        self._stand_ins: list[int] = []
        self._timers = Timers()
        self._stage: int | None = None
        self._called = self._wanted = self._hot = self._ahead = np.zeros(len(fleet), bool)
        self._electric, self._has_electric = fleet.sources.on_grid, fleet.sources.on_grid.any()
        self._last_demand = 0.0
        self.switch = PriceSwitch(fleet, staging.dead_band)
        self.import_limit = np.inf if staging.import_limit is None else staging.import_limit

    def choose(self, now: Situation) -> Choice:
        on, ready = now.running.on, now.status.ready
        reading = self._gauge.read(now)
        if reading.demand != now.demand:
            now = replace(now, demand=reading.demand)
        if self._stage is None:  # the first decision starts from the boilers as they are found
            self._stage, self._called, self._wanted, self._hot = int(on.sum()), on, on, ready
        self._running_time += self.fleet.period * on

        in_line = self._order(now, self._called, self._hot)
        ahead, staged = self._ahead, now
        if self._has_electric:
            self.switch.first = self._going_first(now, in_line)
            ahead, in_line, staged = self._placed(now, in_line, self.switch.first)
        allowed_in_line = in_line[now.permissions.allowed[in_line]]
        stages = self._with_stand_ins(staged, allowed_in_line)
        if self._has_electric:
            self._stage = self._recount(now, stages, ahead, self._stage)
            reading = self._during_hand_back(now, reading)
        stage = self._next_stage(staged, reading, stages, allowed_in_line, self._stage)
        if stage != self._stage:
            self._timers.reset("busy", "shortfall", "slack")

        called = wanted = self._mask(stages.order[:stage])
        if (called & ~ready).any():
            wanted = self._until_ready(now, called)
        if self._has_electric:
            wanted = giving_way(self.fleet, now, feeding_on(self.fleet, now, wanted))
        self._stage, self._called, self._wanted = stage, called, wanted
        self._hot = called | self._spares(in_line, called, ahead)
        return Choice(wanted, self._hot)

    def steady_loads(self, now: Situation) -> np.ndarray:
        nobody = np.zeros(len(self.fleet), bool)
        fleet, limits, demand = self.fleet, now.limits, now.demand
        in_line = self._order(now, nobody, nobody)
        first, staged = nobody, now
        if self._has_electric:
            first = self._going_first(now, in_line)
            _, in_line, staged = self._placed(now, in_line, first)
        stages = self._stages(staged, in_line, [])
        if not stages.fits(demand):
            stages = self._stages(staged, in_line, self._carriers(now, stages))
        stage = stages.covering(demand, self.staging.stage_up)
        while self._ends_in_backup(staged, stages, stage) and stage > stages.covering(demand):
            stage -= 1
        on = self._mask(stages.order[:stage]) | staged.permissions.required
        if self._has_electric:
            on = giving_way(fleet, now, on)
            of_those_on = Range(limits.low * on, limits.high * on)
            limits = with_electric_flows(fleet, first, on, of_those_on, demand)
        return steady_shares(fleet, fleet.highest, on, limits, demand)

    def steady_standby(self, now: Situation, feeding: np.ndarray) -> np.ndarray:
        """Those that it would keep hot beside the ones `feeding`. It changes no state."""
        in_line, ahead = self._order(now, feeding, feeding), np.zeros(len(feeding), bool)
        if self._has_electric:
            ahead, in_line, _ = self._placed(
                now, in_line, self._going_first(now, in_line) & feeding
            )
        return self._spares(in_line, feeding, ahead)

    def steady_regime(self, now: Situation) -> bytes:
        """A key that is the same at two times, if the prices lead to the same steady states."""
        nobody = np.zeros(len(self.fleet), bool)
        in_line = self._order(now, nobody, nobody)
        if not self._has_electric:
            return in_line.tobytes()
        fuel_line = in_line[~self._electric[in_line]]
        return in_line.tobytes() + self.switch.beaten_stages(now.time, fuel_line).tobytes()

    def _going_first(self, now: Situation, in_line: np.ndarray) -> np.ndarray:
        """The electric boilers whose price puts them first."""
        fuel_line = in_line[~self._electric[in_line]]
        return self.switch.going_first(now.time, fuel_line, now.demand / self.staging.stage_up)

    def _placed(
        self, now: Situation, in_line: np.ndarray, first: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Situation]:
        """The electric boilers that are ahead, the line with those at its head and the other
        electric ones at its end, and the situation with those ahead required.

        One that is no longer `first` stays ahead for its minimum time.
        """
        allowed, required = now.permissions.allowed, now.permissions.required
        ahead = self._electric & allowed & (first | self.fleet.must_run | (self._ahead & required))
        in_line = in_line[np.lexsort((self._electric[in_line], ~ahead[in_line]))]
        return ahead, in_line, replace(now, permissions=Permissions(allowed, required | ahead))

    def _recount(self, now: Situation, stages: Stages, ahead: np.ndarray, stage: int) -> int:
        """Note who is `ahead`, and return the stage that then has the fuel boilers of `stage`.

        If an electric boiler has gone back, it has as many more as the demand needs. The last
        demand counts too, since the firing rate no longer shows that of one that has tripped.
        """
        if ahead.tobytes() != self._ahead.tobytes():
            stage = int(np.count_nonzero((self._called & ~self._ahead) | ahead))
            if (self._ahead & ~ahead).any():
                stage = max(stage, stages.covering(max(now.demand, self._last_demand)))
        self._ahead, self._last_demand = ahead, now.demand
        return stage

    def _during_hand_back(self, now: Situation, reading: DemandReading) -> DemandReading:
        """On a header the firing rate overshoots as the fuel boilers take over. That is no
        shortfall, unless the pressure is low."""
        handing_back = self._electric & now.running.on & ~self._called
        if now.header is None or not handing_back.any():
            return reading
        return reading._replace(settling=not reading.low_pressure)

    def _ends_in_backup(self, now: Situation, stages: Stages, stage: int) -> bool:
        """Whether the boiler that this stage adds is an electric one that need not feed."""
        if not self._has_electric or not 0 < stage <= stages.top:
            return False
        last = stages.order[stage - 1]
        return bool(self._electric[last] and not now.permissions.required[last])

    def _spares(self, order: np.ndarray, called: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        """The next in line stand by, even within their minimum down time.

        The electric boilers that are `ahead` do not count towards `max_hot`.
        """
        most_hot = self.staging.max_hot or len(order)
        count = min(self.staging.standby, most_hot - int(np.count_nonzero(called & ~ahead)))
        not_called = order[~called[order]]
        return self._mask(not_called[: max(count, 0)])

    def _order(self, now: Situation, called: np.ndarray, hot: np.ndarray) -> np.ndarray:
        """The available boilers from the lead on: those that must run, and then by rank.

        Among equals, the called come first, and then the hot.
        """
        if self.staging.order == "rotate":
            # A called boiler keeps its place until it has run `rotate_after` longer than another.
            rank = self._running_time - np.where(called, self.staging.rotate_after, 0.0)
        else:
            if self._ranks.revision != self.fleet.prices.revision:
                self._ranks = self._ranks_by_time()
            rank = self._ranks.at(now.time)
        order = np.lexsort((~hot, ~called, rank, ~self.fleet.must_run))
        return order[now.status.available[order]]

    def _ranks_by_time(self) -> Prices:
        prices = self.fleet.prices
        return Prices(prices.times, ranks(self.fleet, self.staging), revision=prices.revision)

    def _stages(self, now: Situation, order: np.ndarray, stand_ins: list[int]) -> Stages:
        """Those of `order`, with the required boilers moved to the front, then the stand-ins."""
        required = now.permissions.required
        if stand_ins or required.any():
            stands_in = self._mask(np.array(stand_ins, int))
            order = order[np.lexsort((~stands_in[order], ~required[order]))]
        return Stages(order, now.limits, self.fleet, self.staging.reserve)

    def _carriers(self, now: Situation, stages: Stages) -> list[int]:
        floor = floors(self.fleet, now.limits)
        return carriers(stages.order.tolist(), floor, now.limits.high, now.demand)

    def _with_stand_ins(self, now: Situation, in_line: np.ndarray) -> Stages:
        """The stages to use. Boilers too big for the demand are passed over for stand-ins: at once
        while steam is missing, and otherwise after `down_delay`. They come back once they have
        fitted the demand for `up_delay`."""
        rule, demand = self.staging, now.demand
        usual = self._stages(now, in_line, [])
        stages = self._stages(now, in_line, self._stand_ins) if self._stand_ins else usual
        usual_fit_again = bool(self._stand_ins) and demand > 0 and usual.fits(demand)
        unfit = not stages.fits(demand)
        unfit_for = self._timers.lasted("unfit", unfit, now.time)
        if self._timers.lasted("fits again", usual_fit_again, now.time) >= rule.up_delay:
            self._stand_ins = []
            return usual
        if unfit and (unfit_for >= rule.down_delay or now.limits.high @ self._called < demand):
            self._stand_ins = self._carriers(now, stages) or self._stand_ins
            return self._stages(now, in_line, self._stand_ins)
        return stages

    def _carried_over(self, stages: Stages, stage: int, held: int, demand: float) -> int:
        """The last decision's `stage` in the present order, of which `held` boilers must feed.

        After a change of order, a boiler that is next in line is not stopped only to be relit.
        """
        stage = min(max(stage, held), stages.top)
        while (
            stage < stages.top
            and self._called[stages.order[stage]]
            and demand > self.staging.stage_up * stages.firm[stage]
        ):
            stage += 1
        return stage

    def _next_stage(
        self,
        now: Situation,
        reading: DemandReading,
        stages: Stages,
        in_line: np.ndarray,
        stage: int,
    ) -> int:
        """The stage that follows `stage`, by the thresholds and delays of the class's docstring."""
        rule, demand, required = self.staging, now.demand, now.permissions.required
        held = int(np.count_nonzero(required))
        stage = self._carried_over(stages, stage, held, demand)

        firm, lower_firm = stages.firm[stage], stages.firm[max(stage - 1, 0)]
        # A backup is dear and starts quickly, so it is not run for the sake of a margin.
        stage_up = 1.0 if self._ends_in_backup(now, stages, stage + 1) else rule.stage_up
        stage_down = 1.0 if self._ends_in_backup(now, stages, stage) else rule.stage_down
        busy = reading.low_pressure or demand > stage_up * firm
        shortfall = not reading.settling and demand > firm
        slack = not reading.low_pressure and (demand <= 0 or demand < stage_down * lower_firm)
        busy_for = self._timers.lasted("busy", busy, now.time)
        short_for = self._timers.lasted("shortfall", shortfall, now.time)
        slack_for = self._timers.lasted("slack", slack, now.time)

        room_for_one_more = stage < stages.top and demand >= stages.least[stage + 1]
        if short_for >= (0.0 if rule.reserve else rule.shortfall_delay):
            stage = max(stage, stages.covering(demand))
        elif busy_for >= rule.up_delay and room_for_one_more:
            stage += 1

        if stage <= held:
            return stage
        if stages.too_big(stage, demand):
            return stage - 1
        if slack_for >= rule.down_delay:
            # The boiler that is last in line leaves, once its minimum time is over.
            in_stage = self._mask(stages.order[:stage])
            next_to_leave = in_line[in_stage[in_line]][-1]
            if not required[next_to_leave]:
                return stage - 1
        return stage

    def _until_ready(self, now: Situation, called: np.ndarray) -> np.ndarray:
        """The boilers that are wanted while a called one still warms up.

        A boiler feeds on until its replacement is ready, and one that was warming up goes on while
        steam is missing. Neither holds if the least loads would then exceed the demand.
        """
        (low, high), ready = now.limits, now.status.ready
        staying = called | (self._wanted & now.running.on)
        if high @ (staying & ready) < now.demand:
            staying |= self._wanted & now.permissions.allowed
        return staying if low @ (staying & ready) <= now.demand else called

    def _mask(self, boilers: np.ndarray) -> np.ndarray:
        """An entry per boiler, which is true for those with these indices."""
        chosen = np.zeros(len(self.fleet), bool)
        chosen[boilers] = True
        return chosen
