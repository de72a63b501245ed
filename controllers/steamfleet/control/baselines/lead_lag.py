"""The way boiler houses are run today: all alike, or lead and lag."""

from dataclasses import dataclass

import numpy as np

from steamfleet.control.changeover import Lineup, Range
from steamfleet.control.hierarchy import Choice, Situation
from steamfleet.control.interface import Command
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.knowledge.observer import GAS_MARGIN, Observer


def shared(weights: np.ndarray, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """clip(θ · weights, low, high), with θ such that the sum comes closest to `total`."""
    levels = np.concatenate((low / weights, high / weights))
    order = levels.argsort()
    levels, rates = levels[order], np.concatenate((weights, -weights))[order].cumsum()
    sums = low.sum() + np.append(0.0, (rates[:-1].clip(min=0) * np.diff(levels)).cumsum())
    return np.minimum(np.maximum(np.interp(total, sums, levels) * weights, low), high)


class SharedLoading:
    """The demand in proportion to `weights`, as far as each boiler's limits and ramp allow."""

    depth = 1

    def __init__(self, fleet: Fleet, weights: np.ndarray) -> None:
        self.fleet, self.weights = fleet, weights

    def tighten(self, limits: Range, flow: float) -> Range:
        return limits

    def load(
        self, now: Situation, wanted: np.ndarray, lineup: Lineup, observer: Observer, limits: Range
    ) -> Command:
        weights = np.where(wanted, self.weights, 1e-6 * self.weights)  # those leaving unload first
        loads = shared(weights, lineup.floor, lineup.ceiling, now.demand)
        if self.fleet.gas_bounds[1] < np.inf:
            loads = self._within_gas_main(loads, wanted, lineup, observer)
        return Command(loads, lineup.on, float(loads.sum()))

    def _within_gas_main(
        self, loads: np.ndarray, wanted: np.ndarray, lineup: Lineup, observer: Observer
    ) -> np.ndarray:
        """Pull all back towards their floors, until the steady gas keeps the network's limit."""
        fleet, on = self.fleet, lineup.on
        limit = (1 - GAS_MARGIN) * fleet.gas_bounds[1] - observer.gas_doubt(on)[1]
        limit -= float(observer.light_off_gas() @ (wanted & ~on))
        least, gas = (
            observer.factor @ (fleet.gain * x + fleet.bias * on) for x in (lineup.floor, loads)
        )
        if gas <= max(limit, least):
            return loads
        return lineup.floor + max(limit - least, 0.0) / (gas - least) * (loads - lineup.floor)


class EqualShare:
    """Every boiler that is available runs."""

    def choose(self, now: Situation) -> Choice:
        return Choice(now.available)

    def steady_loads(self, now: Situation) -> np.ndarray:
        on = now.available
        return shared(np.ones(len(on)), now.low * on, now.high * on, now.demand)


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
        capacity, least = (np.append(0.0, flows[order].cumsum()) for flows in (now.high, now.low))
        if self._stage is None:
            self._stage = int(now.on.sum())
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
        stage = int((self.staging.stage_up * now.high[order].cumsum()).searchsorted(now.demand)) + 1
        on = self._first(order, stage * bool(now.demand > now.low[order[:1]].sum() / 2))
        on |= now.required
        return shared(self.fleet.highest, now.low * on, now.high * on, now.demand)

    def _order(self, now: Situation) -> np.ndarray:
        if self.staging.order is None:
            order = (now.price * self.fleet.full_load_gas).argsort(kind="stable")
        else:
            order = np.array(self.staging.order)
        order = order[(~self.fleet.must_run[order]).argsort(kind="stable")]
        return order[now.available[order]]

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
