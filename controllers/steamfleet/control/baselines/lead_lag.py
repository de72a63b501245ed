"""The sequencer that most boiler houses have: a lead boiler, and lags staged on demand.

The quick model of the tuning repeats these rules in C, and a test holds the two together.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from steamfleet.control.baselines.low_loads import carriers, floors, steady_shares
from steamfleet.control.levels import Choice, Situation
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.reserve import Reserve
from steamfleet.fleet.rules import JOIN_MARGIN
from steamfleet.fleet.sources import Prices

INTERSTAGE = 180.0
"""For this many seconds after a boiler has joined, low pressure calls no other. After one has
left, nor does the firing rate's swing beyond the reserve."""


@dataclass(frozen=True)
class Staging:
    """`order` lists the boilers from the lead on, or names the rule that does.

    The last five are for a header: its pressure switch, and the tuning of the plant's master.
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
    low_pressure: float | None = None
    proportional_band: float | None = None
    integral_time: float | None = None
    feed_forward: float | None = None
    damping: float | None = None


def ranks(fleet: Fleet, staging: Staging) -> np.ndarray:
    """A row for each of the fleet's prices: the lower a boiler's rank, the sooner it is staged.

    The merit order rests on the stated prices and curves, since a sequencer has no observer.
    """
    cost = fleet.prices.values * fleet.full_load_gas
    if staging.order == "merit":
        return (cost / (cost.max() or 1.0)).round(6)
    return np.zeros_like(cost) + (0 if staging.order == "rotate" else np.argsort(staging.order))


class Stages:
    """Entry n is for the first n boilers of an order. `firm` is the capacity less the reserve."""

    def __init__(self, order: np.ndarray, now: Situation, fleet: Fleet, reserve: Reserve):
        flows = np.zeros((3, len(order) + 1))
        floor = floors(fleet, now.limits)
        flows[:, 1:] = now.limits.high[order], now.limits.low[order], floor[order]
        self.order, self.top = order, len(order)
        self.capacity, self.least, self.floor = flows.cumsum(axis=1)
        self.firm = self.capacity
        self._room = JOIN_MARGIN * self.least if fleet.rules.shares_pressure else self.floor
        """The demand from which a stage is worth running for its reserve."""
        if reserve:
            spare = reserve.flow + reserve.largest * np.maximum.accumulate(flows[0])
            self.firm = (self.capacity - spare) / (1 + reserve.fraction)

    def covering(self, demand: float, part: float = 1.0) -> int:
        """The first stage that carries the demand at this part of its firm capacity, as far as
        the least loads leave room. No stage is started for a demand nearer to nothing."""
        if not self.top or demand <= self.floor[1] / 2:
            return 0
        needed = int(self.capacity.searchsorted(demand))
        room = int(self._room.searchsorted(demand, side="right")) - 1
        firm = min(int(np.count_nonzero(self.firm < demand)), room)
        easy = int(np.count_nonzero(part * self.firm < demand))
        room = int(self.least.searchsorted(demand, side="right")) - 1
        return min(max(needed, firm, min(easy, room)), self.top)

    def fits(self, demand: float) -> bool:
        """Whether the first stage that is big enough can also come down to the demand."""
        return bool(self.floor[min(self.capacity.searchsorted(demand), self.top)] <= demand)


class LeadLag:
    """Stage n runs the first n boilers of the order that are allowed to feed.

    It goes up once the demand has been above `stage_up` of its capacity for `up_delay`, or above
    all of it for `shortfall_delay`. It goes down once the demand has been below `stage_down` of
    the lower stage's capacity for `down_delay`, or at once if the least loads exceed the demand.

    On a header it knows the demand only by the firing rate, and low pressure is a shortfall.
    """

    def __init__(self, fleet: Fleet, staging: Staging) -> None:
        self.fleet, self.staging = fleet, staging
        self._ranks = Prices(fleet.prices.times, ranks(fleet, staging))
        self._hours = np.zeros(len(fleet))
        self._stand_ins: list[int] = []
        self._since: dict[str, float] = {}
        self._stage: int | None = None
        self._low = self._swinging = False
        self._called = self._wanted = self._hot = np.zeros(len(fleet), bool)

    def choose(self, now: Situation) -> Choice:
        on, ready = now.running.on, now.status.ready
        if now.header:
            now = replace(now, demand=self._by_firing(now))
        if self._stage is None:
            self._stage, self._called, self._wanted, self._hot = int(on.sum()), on, on, ready
        self._hours += self.fleet.period * on
        in_line = self._order(now, self._called, self._hot)
        usual = in_line[now.permissions.allowed[in_line]]
        stages = self._with_stand_ins(now, usual)
        stage = self._next_stage(now, stages, usual, self._stage)
        if stage != self._stage:
            for condition in ("up", "short", "down"):
                self._since.pop(condition, None)
        called = wanted = self._first(stages.order, stage)
        if (called > ready).any():
            wanted = self._until_ready(now, called)
        self._stage, self._called, self._wanted = stage, called, wanted
        self._hot = called | self._spares(in_line, called)
        return Choice(wanted, self._hot)

    def steady_loads(self, now: Situation) -> np.ndarray:
        nobody = np.zeros(len(self.fleet), bool)
        usual = self._order(now, nobody, nobody)
        stages = self._stages(now, usual, [])
        if not stages.fits(now.demand):
            stages = self._stages(now, usual, self._carriers(now, stages))
        on = self._first(stages.order, stages.covering(now.demand, self.staging.stage_up))
        on |= now.permissions.required
        return steady_shares(self.fleet, self.fleet.highest, on, now.limits, now.demand)

    def steady_standby(self, now: Situation, feeding: np.ndarray) -> np.ndarray:
        """Those that it would keep hot beside the ones `feeding`. It changes no state."""
        return self._spares(self._order(now, feeding, feeding), feeding)

    def _by_firing(self, now: Situation) -> float:
        """The steam that the burners are fired for, or just more than all of it at low pressure."""
        header, running = self.fleet.header, now.running
        assert header and now.header
        low = now.header.pressure < (self.staging.low_pressure or header.low_pressure)
        recent = now.time < running.changed + INTERSTAGE
        self._low = low and not (recent & running.on).any()
        self._swinging = not self._low and bool((recent & ~running.on).any())
        if not self._low:
            return now.header.fired
        return max(1.001 * float(now.limits.high @ running.on), float(now.limits.low.min()))

    def _spares(self, order: np.ndarray, called: np.ndarray) -> np.ndarray:
        """The next in line stand by, even within their minimum down time."""
        room = (self.staging.max_hot or len(order)) - int(np.count_nonzero(called))
        return self._first(order[~called[order]], max(min(self.staging.standby, room), 0))

    def _order(self, now: Situation, called: np.ndarray, hot: np.ndarray) -> np.ndarray:
        """Those that are available. Among equals, the called come first, and then the hot."""
        if self.staging.order == "rotate":
            rank = self._hours - self.staging.rotate_after * called
        else:
            rank = self._ranks.at(now.time)
        order = np.lexsort((~hot, ~called, rank, ~self.fleet.must_run))
        return order[now.status.available[order]]

    def _stages(self, now: Situation, order: np.ndarray, stand_ins: list[int]) -> Stages:
        required = now.permissions.required
        if stand_ins or required.any():
            usual = ~self._first(np.array(stand_ins, int), len(stand_ins))
            order = order[np.lexsort((usual[order], ~required[order]))]
        return Stages(order, now, self.fleet, self.staging.reserve)

    def _carriers(self, now: Situation, stages: Stages) -> list[int]:
        floor = floors(self.fleet, now.limits)
        return carriers(stages.order.tolist(), floor, now.limits.high, now.demand)

    def _with_stand_ins(self, now: Situation, usual: np.ndarray) -> Stages:
        """Boilers too big for the demand are passed over: at once while steam is missing, and
        otherwise after `down_delay`. They come back once they have fitted it for `up_delay`."""
        rule, demand = self.staging, now.demand
        plain = self._stages(now, usual, [])
        stages = self._stages(now, usual, self._stand_ins) if self._stand_ins else plain
        back = bool(self._stand_ins) and demand > 0 and plain.fits(demand)
        fits = stages.fits(demand)
        unfit = self._lasted("unfit", not fits, now.time)
        if self._lasted("back", back, now.time) >= rule.up_delay:
            self._stand_ins = []
            return plain
        if not fits and (unfit >= rule.down_delay or now.limits.high @ self._called < demand):
            self._stand_ins = self._carriers(now, stages) or self._stand_ins
            return self._stages(now, usual, self._stand_ins)
        return stages

    def _next_stage(self, now: Situation, stages: Stages, usual: np.ndarray, stage: int) -> int:
        rule, demand, required = self.staging, now.demand, now.permissions.required
        firm, held = stages.firm, int(np.count_nonzero(required))
        stage = min(max(stage, held), stages.top)
        # After a change of order, a boiler that is next in line is not stopped only to be relit.
        while (
            stage < stages.top
            and self._called[stages.order[stage]]
            and demand > rule.stage_up * firm[stage]
        ):
            stage += 1
        lower = max(stage - 1, 0)
        busy = self._lasted("up", self._low or demand > rule.stage_up * firm[stage], now.time)
        short = self._lasted("short", not self._swinging and demand > firm[stage], now.time)
        slack = not self._low and (demand <= 0 or demand < rule.stage_down * firm[lower])
        idle = self._lasted("down", slack, now.time)
        if short >= (0.0 if rule.reserve else rule.shortfall_delay):
            stage = max(stage, stages.covering(demand))
        elif busy >= rule.up_delay and stage < stages.top and demand >= stages.least[stage + 1]:
            stage += 1
        if stage <= held:
            return stage
        floor, lower = stages.floor[stage], stage - 1
        surplus = demand < min(floor, (floor + stages.capacity[lower]) / 2)
        enough = (stages.capacity if now.header else firm)[lower]
        cycling = 0 < demand < stages.least[stage] and demand <= enough
        waiting = idle < rule.down_delay
        if held and not waiting:  # the last of the stage leaves, when its minimum time is over
            waiting = required[usual[self._first(stages.order, stage)[usual]][-1]]
        return lower if surplus or cycling or not waiting else stage

    def _until_ready(self, now: Situation, called: np.ndarray) -> np.ndarray:
        """A boiler feeds on until its replacement is ready, and warms on while steam is missing."""
        (low, high), ready = now.limits, now.status.ready
        staying = called | (self._wanted & now.running.on)
        if high @ (staying & ready) < now.demand:
            staying |= self._wanted & now.permissions.allowed
        return staying if low @ (staying & ready) <= now.demand else called

    def _first(self, order: np.ndarray, count: int) -> np.ndarray:
        chosen = np.zeros(len(self.fleet), bool)
        chosen[order[:count]] = True
        return chosen

    def _lasted(self, condition: str, holds: bool, time: float) -> float:
        """For how long the condition has held without a break, or −1."""
        if not holds:
            self._since.pop(condition, None)
            return -1.0
        return time - self._since.setdefault(condition, time)
