"""The paper's high level: (11) for the present demand, cyclic and triggered."""

import numpy as np

from steamfleet.control.high_level.allocation import Allocation, Optimizer, solved
from steamfleet.control.levels import Choice, Situation
from steamfleet.fleet.fleet import Fleet

REGRET_TIME = 1800.0
"""A boiler that is needed again within this many seconds should not have left."""
CAUTION_TIME = 6 * 3600.0
"""The caution that this teaches is halved in this many seconds."""


def allocation_for(fleet: Fleet, now: Situation, gas: tuple[float, float]) -> Allocation:
    """(11) on the corrected models. `now.costs.price` already holds κ, so it is taken out again."""
    factor = now.costs.factor
    return Allocation(
        price=now.costs.price / factor,
        gain=factor * fleet.gain,
        no_load_gas=factor * fleet.no_load_gas,
        low=now.limits.low,
        high=now.limits.high,
        demand=now.demand,
        steam=(fleet.network.steam_min, fleet.network.steam_max),
        gas=gas,
        allowed=now.permissions.allowed,
        required=now.permissions.required,
        running=now.running.on,
        curves=None if fleet.straight else fleet.curves.times(factor),
        cycles=fleet.cycles,
    )


class StaticAllocation:
    """Solves (11) every `cycle` seconds, and at once when the demand has moved by `threshold`,
    when it leaves the range of the chosen boilers, or when a boiler's availability changes.

    The ramp row is left to the change-over. With it, (11) sees one period ahead: it starts every
    boiler to catch a step, and never brings in a cheaper one whose first step does not pay.

    (11) cannot see how long a gain will last. So a change that only saves money is made once
    going without it has cost as much as making it.
    """

    def __init__(
        self,
        fleet: Fleet,
        optimizer: Optimizer,
        gas: tuple[float, float],
        cycle: float,
        threshold: float,
    ) -> None:
        self.fleet, self.optimizer = fleet, optimizer
        self.gas, self._cycle, self._threshold = gas, cycle, threshold
        self._last: Situation | None = None
        self._choice = Choice(np.zeros(len(fleet), bool))
        self._covered = False
        self._loss = self._forgone = 0.0
        self._caution = np.zeros(len(fleet))
        """How many joins more a boiler's leaving is charged, for having been regretted."""

    def choose(self, now: Situation) -> Choice:
        if not self._due(now):
            return self._choice
        problem = allocation_for(self.fleet, now, self.gas)
        if self._last is not None:
            problem.running = self._choice.wanted  # one on its way in counts as running
        wanted = solved(self.optimizer, problem)[1]
        self._choice = Choice(
            problem.safe_choice() if wanted is None else self._if_it_pays(now, problem, wanted)
        )
        self._last, self._covered = now, self._covers(now)
        return Choice(self._choice.wanted, fallback=wanted is None)

    def steady_loads(self, now: Situation) -> np.ndarray:
        problem, wanted = solved(self.optimizer, allocation_for(self.fleet, now, self.gas))
        return problem.loads(problem.safe_choice() if wanted is None else wanted)

    def _if_it_pays(self, now: Situation, problem: Allocation, wanted: np.ndarray) -> np.ndarray:
        """`wanted`, or the boilers that run if they will do and the change has not yet paid."""
        kept, elapsed = problem.running, now.time - (self._last or now).time
        forgone, self._loss, self._forgone = self._forgone + self._loss * elapsed, 0.0, 0.0
        self._caution *= 0.5 ** (elapsed / CAUTION_TIME)
        if wanted.tobytes() == kept.tobytes():
            return wanted
        if min(problem.low @ kept, problem.low @ wanted) > problem.aim or problem.misses(kept):
            problem = problem.cycling()
        if not problem.permits(kept) or problem.misses(kept):
            regretted = wanted & ~kept & (now.time - now.running.changed < REGRET_TIME)
            self._caution = np.where(regretted, 2 * self._caution + 1, self._caution)
            return wanted
        fleet, price = self.fleet, now.costs.price
        joins = price * fleet.join_gas * (~fleet.switches_freely + self._caution)
        starts = price * [start.gas[-1] for start in fleet.starts] + fleet.wear
        if forgone >= joins @ (wanted != kept) + starts @ (wanted & ~kept & ~now.status.ready):
            return wanted
        self._loss, self._forgone = problem.objective(kept) - problem.objective(wanted), forgone
        return kept

    def _covers(self, now: Situation) -> bool:
        (low, high), wanted = now.limits, self._choice.wanted
        return bool(low.dot(wanted) <= now.demand <= high.dot(wanted))

    def _due(self, now: Situation) -> bool:
        last = self._last
        return (
            last is None
            or now.time - last.time >= self._cycle
            or abs(now.demand - last.demand) >= self._threshold
            or now.permissions.allowed.tobytes() != last.permissions.allowed.tobytes()
            or now.permissions.required.tobytes() != last.permissions.required.tobytes()
            or (self._covered and not self._covers(now))
        )


class WithSpares:
    """(11) takes a start to be free and at once. Where it is not, the next `count` boilers in merit
    order are kept hot, and one of them stands in for a chosen boiler that is still cold."""

    def __init__(self, static: StaticAllocation, count: int) -> None:
        self._static, self._count = static, count

    def steady_loads(self, now: Situation) -> np.ndarray:
        return self._static.steady_loads(now)

    def choose(self, now: Situation) -> Choice:
        choice, high, status = self._static.choose(now), now.limits.high, now.status
        wanted, hot = choice.wanted.copy(), choice.wanted.copy()
        order = (now.costs.price * self._static.fleet.full_load_gas).argsort(kind="stable")
        spares = order[(status.available & ~wanted)[order]]
        hot[spares[: self._count]] = True
        promised = min(now.demand, high.dot(choice.wanted))
        if high.dot(wanted & status.ready) < promised:
            stand_ins = spares[(status.ready & now.permissions.allowed)[spares]]
            for i in stand_ins[(~now.running.on[stand_ins]).argsort(kind="stable")]:
                wanted[i] = high.dot(wanted & status.ready) < promised
        return Choice(wanted, hot, choice.fallback)
