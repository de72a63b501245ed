"""The sequencer that most boiler houses have: a lead boiler, and lags staged on demand."""

from dataclasses import dataclass

import numpy as np

from steamfleet.control.baselines.shared_loading import shared
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.levels import Choice, Situation


@dataclass(frozen=True)
class Staging:
    """`order` lists boilers from the lead on; None is the merit order at the present prices."""

    order: tuple[int, ...] | None = None
    stage_up: float = 0.9
    stage_down: float = 0.8
    up_delay: float = 600.0
    down_delay: float = 600.0
    shortfall_delay: float = 0.0
    standby: int = 0


class LeadLag:
    """Stage n runs the first n boilers of the order that are available.

    It goes up once the demand has been above `stage_up` of its capacity for `up_delay`, or above
    all of it for `shortfall_delay`. It goes down once the demand has been below `stage_down` of
    the lower stage's capacity for `down_delay`, or at once if the minimum loads exceed the demand.
    """

    def __init__(self, fleet: Fleet, staging: Staging) -> None:
        self.fleet, self.staging = fleet, staging
        self._stage: int | None = None
        self._since: dict[str, float] = {}

    def choose(self, now: Situation) -> Choice:
        rule, order, demand = self.staging, self._order(now), now.demand
        capacity, least = (
            np.append(0.0, flows[order].cumsum()) for flows in (now.limits.high, now.limits.low)
        )
        if self._stage is None:
            self._stage = int(now.running.on.sum())
        stage = min(self._stage, len(order))
        busy = self._lasted("up", demand > rule.stage_up * capacity[stage], now.time)
        short = self._lasted("short", demand > capacity[stage], now.time)
        lower = capacity[max(stage - 1, 0)]
        idle = self._lasted("down", demand < rule.stage_down * lower, now.time)
        # The first boiler starts only if its minimum is closer to the demand than nothing is.
        if stage < len(order) and demand > (0.0 if stage else least[1] / 2):
            if short >= rule.shortfall_delay:
                stage = min(int(capacity.searchsorted(demand)), len(order))
            elif busy >= rule.up_delay and demand >= least[stage + 1]:
                stage += 1
        if stage and (
            idle >= rule.down_delay or demand < min(least[stage], (least[stage] + lower) / 2)
        ):
            stage -= 1
        if stage != self._stage:
            self._since.clear()
        self._stage = stage
        return Choice(self._first(order, stage), self._first(order, stage + rule.standby))

    def steady_loads(self, now: Situation) -> np.ndarray:
        order = self._order(now)
        stage = (
            int((self.staging.stage_up * now.limits.high[order].cumsum()).searchsorted(now.demand))
            + 1
        )
        on = self._first(order, stage * bool(now.demand > now.limits.low[order[:1]].sum() / 2))
        on |= now.permissions.required
        return shared(self.fleet.highest, now.limits.low * on, now.limits.high * on, now.demand)

    def steady_standby(self, now: Situation, feeding: np.ndarray) -> np.ndarray:
        """Those that it would keep hot beside the ones `feeding`. It changes no state."""
        order = self._order(now)
        return self._first(order[~feeding[order]], self.staging.standby)

    def _order(self, now: Situation) -> np.ndarray:
        if self.staging.order is None:
            order = (now.costs.price * self.fleet.full_load_gas).argsort(kind="stable")
        else:
            order = np.array(self.staging.order)
        order = order[(~self.fleet.must_run[order]).argsort(kind="stable")]
        return order[now.status.available[order]]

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
