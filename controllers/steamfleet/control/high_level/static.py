"""The paper's high level: (11) for the present demand, cyclic and triggered."""

import numpy as np

from steamfleet.control.high_level.allocation import Allocation, Optimizer
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.levels import Choice, Situation


def allocation_for(fleet: Fleet, now: Situation, gas: tuple[float, float]) -> Allocation:
    """(11) on the corrected models. `now.costs.price` already holds κ, so it is taken out again."""
    return Allocation(
        price=now.costs.price / now.costs.factor,
        gain=now.costs.factor * fleet.gain,
        bias=now.costs.factor * fleet.bias,
        low=now.limits.low,
        high=now.limits.high,
        demand=now.demand,
        steam=(fleet.network.steam_min, fleet.network.steam_max),
        gas=gas,
        allowed=now.permissions.allowed,
        required=now.permissions.required,
        running=now.running.on,
    )


class StaticAllocation:
    """Solves (11) every `cycle` seconds, and at once when the demand has moved by `threshold`,
    when it leaves the range of the chosen boilers, or when a boiler's availability changes.

    The ramp row is left to the change-over. With it, (11) sees one period ahead: it starts every
    boiler to catch a step, and never brings in a cheaper one whose first step does not pay.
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

    def choose(self, now: Situation) -> Choice:
        if not self._due(now):
            return self._choice
        problem = allocation_for(self.fleet, now, self.gas)
        if self._last is not None:
            problem.running = self._choice.wanted  # one on its way in counts as running
        wanted = self.optimizer.choose(problem)
        self._choice = Choice(problem.safe_choice() if wanted is None else wanted)
        self._last, self._covered = now, self._covers(now)
        return Choice(self._choice.wanted, fallback=wanted is None)

    def steady_loads(self, now: Situation) -> np.ndarray:
        problem = allocation_for(self.fleet, now, self.gas)
        wanted = self.optimizer.choose(problem)
        return problem.loads(problem.safe_choice() if wanted is None else wanted)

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
        choice = self._static.choose(now)
        wanted, hot = choice.wanted.copy(), choice.wanted.copy()
        order = (now.costs.price * self._static.fleet.full_load_gas).argsort(kind="stable")
        spares = order[(now.status.available & ~wanted)[order]]
        hot[spares[: self._count]] = True
        for i in spares[(now.status.ready & now.permissions.allowed)[spares]]:
            wanted[i] = now.limits.high @ (wanted & now.status.ready) < min(
                now.demand, now.limits.high @ choice.wanted
            )
        return Choice(wanted, hot, choice.fallback)
