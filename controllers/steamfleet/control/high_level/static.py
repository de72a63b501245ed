"""The paper's high level: (11) for the present demand, cyclic and triggered."""

from dataclasses import replace

import numpy as np

from steamfleet.control.cover.spares import Spares
from steamfleet.control.high_level.allocation import Allocation, Optimizer, solved
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import boiler_room, steam_caps

REGRET_TIME = 1800.0
"""A boiler that is needed again within this many seconds left too soon. Its next change is then
charged for extra joins: one more than twice as many as before."""
EXTRA_JOINS_HALF_LIFE = 6 * 3600.0
"""That charge is halved in this many seconds."""
LONGEST_PRICE = 3600.0
"""A price of electricity is counted on until its next step, but for no more than these seconds."""


def allocation_for(fleet: Fleet, now: Situation, gas: tuple[float, float]) -> Allocation:
    """(11) on the corrected models. `now.costs.price` already holds κ, so it is taken out again."""
    factor, prices = now.costs.factor, now.costs.for_decisions(fleet)
    return Allocation(
        price=prices.gas / factor,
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
        on_main=fleet.sources.on_main,
        steam_price=prices.steam,
    )


class StaticAllocation:
    """Solves (11) every `cycle` seconds, and at once when the demand has moved by `threshold`,
    when it leaves the range of the chosen boilers, or when a boiler's availability changes.

    The ramp row is left to the change-over. With it, (11) sees one period ahead: it starts every
    boiler to catch a step, and never brings in a cheaper one whose first step does not pay.

    (11) cannot see how long a gain will last. So a change that only saves money is made once
    going without it has cost as much as making it.

    With an electric boiler, it is also solved at once when a price or that boiler's room under the
    import limit changes. A new price is known to last, so a change that pays within that time is
    made without waiting. A peak charge plays no part.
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
        """The situation in which (11) was last solved."""
        self._choice = Choice(np.zeros(len(fleet), bool))
        self._covered = False
        """Whether the chosen boilers could meet the demand then."""
        self._loss_rate = self._lost = 0.0
        """What putting off a change costs per second, and what it had cost at the last solution."""
        self._extra_joins = np.zeros(len(fleet))
        self._has_electric = bool(fleet.sources.on_grid.any())

    def choose(self, now: Situation) -> Choice:
        if not self._due(now):
            return self._choice
        problem = allocation_for(self.fleet, now, self.gas)
        if self._last is not None:
            problem.running = self._choice.wanted  # one on its way in counts as running
        optimal = solved(self.optimizer, problem)[1]
        if optimal is None:
            wanted = problem.safe_choice()
        else:
            wanted = self._if_it_pays(now, problem, optimal)
        self._choice = Choice(wanted)  # for the periods to come, which report no failure again
        self._last, self._covered = now, self._covers(now)
        return Choice(wanted, fallback=optimal is None, solver_timeout=self.optimizer.timed_out)

    def steady_loads(self, now: Situation) -> np.ndarray:
        problem, wanted = solved(self.optimizer, allocation_for(self.fleet, now, self.gas))
        return problem.loads(problem.safe_choice() if wanted is None else wanted)

    def steady_loads_of(self, now: Situation, required: np.ndarray) -> np.ndarray:
        """`steady_loads`, if the `required` boilers must feed."""
        permissions = Permissions(now.status.available, required)
        return self.steady_loads(replace(now, permissions=permissions))

    def _if_it_pays(self, now: Situation, problem: Allocation, wanted: np.ndarray) -> np.ndarray:
        """`wanted`, or the boilers that run if they will do and the change has not yet paid."""
        kept, elapsed = problem.running, now.time - (self._last or now).time
        lost_by_waiting = self._lost + self._loss_rate * elapsed
        self._loss_rate = self._lost = 0.0
        self._extra_joins *= 0.5 ** (elapsed / EXTRA_JOINS_HALF_LIFE)
        if wanted.tobytes() == kept.tobytes():
            return wanted

        both_make_surplus = min(problem.low @ kept, problem.low @ wanted) > problem.aim
        if both_make_surplus or problem.misses(kept):
            problem = problem.cycling()
        if not problem.permits(kept) or problem.misses(kept):
            just_left = ~now.running.on & (now.time - now.running.changed < REGRET_TIME)
            left_too_soon = wanted & ~kept & just_left
            self._extra_joins[left_too_soon] = 2 * self._extra_joins[left_too_soon] + 1
            return wanted

        cost_of_change = self._cost_of_change(now, kept, wanted)
        if lost_by_waiting >= cost_of_change:
            return wanted
        loss_rate = problem.objective(kept) - problem.objective(wanted)
        if self._price_has_changed(now):
            there_and_back = 2 * cost_of_change
            if loss_rate * self._price_lasts(now.time) >= there_and_back:
                return wanted
        self._loss_rate, self._lost = loss_rate, lost_by_waiting
        return kept

    def _price_has_changed(self, now: Situation) -> bool:
        """Whether a plant with an electric boiler has a new price since (11) was last solved."""
        if not self._has_electric or self._last is None:
            return False
        prices = self.fleet.prices
        return prices.at(now.time).tobytes() != prices.at(self._last.time).tobytes()

    def _price_lasts(self, time: float) -> float:
        """The seconds for which the present prices can be counted on."""
        times = self.fleet.prices.times
        next_step = times[times.searchsorted(time, side="right") :][:1]
        return float((next_step - time).min(initial=LONGEST_PRICE))

    def _room_has_changed(self, now: Situation, last: Situation) -> bool:
        """Whether the electric boilers' greatest flows have moved by the threshold."""
        if not self._has_electric:
            return False
        moved = abs(now.limits.high - last.limits.high)
        return bool(moved.dot(self.fleet.sources.on_grid) >= self._threshold)

    def _cost_of_change(self, now: Situation, kept: np.ndarray, wanted: np.ndarray) -> float:
        """A join's gas for each boiler that joins or leaves, and a start for each that is cold."""
        fleet, price = self.fleet, now.costs.for_decisions(self.fleet).gas
        joins_charged = np.where(fleet.switches_freely, 0.0, 1.0) + self._extra_joins
        switch_costs = price * fleet.join_gas * joins_charged
        cold_start_costs = price * [start.gas[-1] for start in fleet.starts] + fleet.wear
        switching, starting = wanted != kept, wanted & ~kept & ~now.status.ready
        return float(switch_costs @ switching + cold_start_costs @ starting)

    def _covers(self, now: Situation) -> bool:
        """Whether the demand is within the range of the chosen boilers."""
        (low, high), wanted = now.limits, self._choice.wanted
        return bool(low.dot(wanted) <= now.demand <= high.dot(wanted))

    def _due(self, now: Situation) -> bool:
        """Whether (11) has to be solved again."""
        last = self._last
        return (
            last is None
            or now.time - last.time >= self._cycle
            or abs(now.demand - last.demand) >= self._threshold
            or now.permissions.allowed.tobytes() != last.permissions.allowed.tobytes()
            or now.permissions.required.tobytes() != last.permissions.required.tobytes()
            or (self._covered and not self._covers(now))
            or self._price_has_changed(now)
            or self._room_has_changed(now, last)
        )


class WithSpares:
    """(11) takes a start to be free and at once. Where it is not, the next `count` boilers in merit
    order are kept hot, and one of them stands in for a chosen boiler that is still cold.

    `cover` adds what more is needed to keep the plant's present cover for a trip.
    """

    def __init__(self, static: StaticAllocation, count: int, cover: Spares | None = None) -> None:
        self._static, self._count, self._cover = static, count, cover

    def steady_loads(self, now: Situation) -> np.ndarray:
        loads = self._static.steady_loads(now)
        if self._cover is None:
            return loads
        return self._static.steady_loads_of(now, self._cover.needed(now, loads > 0, loads > 0)[0])

    def steady_standby(self, now: Situation, feeding: np.ndarray) -> np.ndarray:
        """The spares that the cover needs. Any others are lit as the run begins."""
        if self._cover is None:
            return np.zeros(len(feeding), bool)
        return self._cover.needed(now, feeding, feeding)[1] & ~feeding

    def choose(self, now: Situation) -> Choice:
        choice, high, status = self._static.choose(now), now.limits.high, now.status
        wanted, hot = choice.wanted.copy(), choice.wanted.copy()
        merit_order = self._spares_order(now)
        spares = merit_order[(status.available & ~wanted)[merit_order]]
        hot[spares[: self._count]] = True
        if self._cover is not None:
            wanted, hot = self._cover.added_to(now, wanted, hot)

        needed = min(now.demand, high.dot(choice.wanted))
        if high.dot(wanted & status.ready) < needed:
            stand_ins = spares[(status.ready & now.permissions.allowed)[spares]]
            feeding_first = stand_ins[(~now.running.on[stand_ins]).argsort(kind="stable")]
            for i in feeding_first:
                wanted[i] = True
                if high.dot(wanted & status.ready) >= needed:
                    break
        return Choice(wanted, hot, choice.fallback, choice.solver_timeout)

    def _spares_order(self, now: Situation) -> np.ndarray:
        """All boilers, the cheapest at full load first. An electric boiler that the import limit
        holds back is a poor spare, and comes last."""
        fleet = self._static.fleet
        merit = now.costs.for_decisions(fleet).per_kg(fleet.full_load_gas)
        if fleet.grid is not None:
            room = boiler_room(min(fleet.grid.limit, now.import_limit), now.site_load)
            held_back = steam_caps(fleet, room, now.status.available) < 0.999 * fleet.highest
            merit = np.where(held_back, np.inf, merit)
        return merit.argsort(kind="stable")
