"""The high-level problem (11), and its exact solution once the running boilers are chosen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from steamfleet.control.high_level.dispatch import along_curves, within_gas_limits
from steamfleet.fleet.fleet import CYCLING_FLOOR
from steamfleet.fleet.fuel_curves import FuelCurves
from steamfleet.fleet.merit_order import fill

DEMAND_TOLERANCE = 2e-4
"""λ̄ is such that missing this fraction of the demand costs as much as running a boiler."""
SMALL_DEMAND = 0.05
"""For that, a demand counts as no less than this fraction of the smallest boiler."""

START_PREFERENCE = 1e-4
ORDER_PREFERENCE = 2e-5
"""Ties go to running boilers, then to the first listed. Fractions of the cheapest's cost."""


@dataclass
class Allocation:
    """min Σ λ_i (g_i v_i + δ_i γ_i) + λ̄ (Σ v_i − demand)², with v_i = α_i u_ss.

    λ is `price`, g is `gain` and γ is `no_load_gas`. Arrays have an entry per boiler, and flows are
    per second. A running boiler has v_i in [`low`, `high`], which holds its steam and its gas
    limits. `steam` bounds the total flow, and `gas` the total gas of the boilers `on_main`. δ_i is
    1 where `required` and 0 where not `allowed`. Ties go to those that are `running`.

    With `curves`, a boiler's cost follows its curve in place of g_i v_i + γ_i. The main's gas
    limits stay on the lines. `cycles` marks the burners that can go below `low` by cycling.

    `steam_price` adds a cost for each kg of a boiler's steam. Neither it nor `price` may be
    negative: `decision_prices` turns real prices into such a pair.
    """

    price: np.ndarray
    gain: np.ndarray
    no_load_gas: np.ndarray
    low: np.ndarray
    high: np.ndarray
    demand: float
    steam: tuple[float, float]
    gas: tuple[float, float]
    allowed: np.ndarray
    required: np.ndarray
    running: np.ndarray
    curves: FuelCurves | None = None
    cycles: np.ndarray | bool = False
    on_main: np.ndarray | bool = True
    steam_price: np.ndarray | float = 0.0

    def __post_init__(self) -> None:
        assert self.price.min() >= 0, "a negative price must go through decision_prices"

    @cached_property
    def main_gain(self) -> np.ndarray:
        """The gas that each boiler draws from the main per kg of steam: 0 if it is not on it."""
        return self.gain * self.on_main

    @cached_property
    def main_no_load_gas(self) -> np.ndarray:
        """The no-load gas that each boiler draws from the main: 0 if it is not on it."""
        return self.no_load_gas * self.on_main

    def main_gas(self, loads: np.ndarray, on: np.ndarray) -> float:
        """What the boilers `on` draw from the main at `loads`, which are 0 for the others."""
        return float(self.main_gain.dot(loads) + self.main_no_load_gas.dot(on))

    @cached_property
    def slope(self) -> np.ndarray:
        """Each boiler's cost of one more kg of steam, on its line."""
        return self.price * self.gain + self.steam_price

    @cached_property
    def aim(self) -> float:
        """The demand, brought within reach, so that a hopeless miss does not swamp the cost."""
        reach = min(float(self.high @ self.allowed), self.steam[1])
        return min(max(self.demand, self.steam[0]), reach)

    @cached_property
    def cost_scale(self) -> float:
        """The cost of the cheapest boiler at full load, unless its fuel is free."""
        return min((cost for cost in self._full_load_costs if cost > 0), default=1.0)

    @cached_property
    def _full_load_costs(self) -> list[float]:
        return (self.slope * self.high + self.price * self.no_load_gas).tolist()

    @cached_property
    def preference(self) -> np.ndarray:
        """The small costs of running that break ties."""
        n = len(self.price)
        order = np.arange(n) * (ORDER_PREFERENCE / n)
        return self.cost_scale * (np.where(self.running, 0.0, START_PREFERENCE) + order)

    @cached_property
    def base(self) -> np.ndarray:
        """What each boiler costs at its least load."""
        gas = self.curves.gas(self.low) if self.curves else self.gain * self.low + self.no_load_gas
        return self.price * gas + self.steam_price * self.low + self.preference

    @cached_property
    def widths(self) -> np.ndarray:
        """The pieces of each boiler's range, a row per boiler."""
        if self.curves is None:
            return (self.high - self.low)[:, None]
        return self.curves.pieces(self.high) - self.curves.pieces(self.low)

    @cached_property
    def slopes(self) -> np.ndarray:
        """The cost of steam along those pieces."""
        if self.curves is None:
            return self.slope[:, None]
        return self._cost_slopes(self.curves)

    @cached_property
    def hull_slopes(self) -> np.ndarray:
        """The same along the convex hull of each curve."""
        if self.curves is None:
            return self.slopes
        return self._cost_slopes(self.curves.hull(self.low, self.high))

    def _cost_slopes(self, curves: FuelCurves) -> np.ndarray:
        return curves.priced(self.price, self.steam_price).slopes

    @cached_property
    def convex(self) -> bool:
        """Whether every boiler's curve is its own hull between `low` and `high`."""
        return self.curves is None or not self.widths[self.slopes != self.hull_slopes].any()

    @cached_property
    def tolerance(self) -> float:
        """A miss of the demand that costs as much as running the dearest boiler."""
        return DEMAND_TOLERANCE * max(self.aim, SMALL_DEMAND * min(self.high.tolist()))

    @cached_property
    def penalty(self) -> float:
        """λ̄, the weight of the squared miss of the demand."""
        return (max(self._full_load_costs) or 1.0) / self.tolerance**2

    @cached_property
    def steam_floor(self) -> float:
        """The network's least flow, if the boilers that are left can give it."""
        return min(self.steam[0], self.aim)

    def loads(self, on: np.ndarray) -> np.ndarray:
        """The optimal v for the on/off set δ."""
        low, high = self.low * on, self.high * on
        if self.curves is None:
            loads = fill(self.slope, low, high, self.aim)
        else:
            loads = along_curves(
                self.curves, self.price, low, high, self.aim, steam_price=self.steam_price
            )
        line = self.main_gain, float(self.main_no_load_gas.dot(on))
        return within_gas_limits(loads, self.slope, (low, high), self.aim, line, self.gas)

    def gas_at(self, loads: np.ndarray) -> np.ndarray:
        """What each boiler draws from its source at these loads: 0 with no load."""
        gas = self.curves.gas(loads) if self.curves else self.gain * loads + self.no_load_gas
        return np.where(loads > 0, gas, 0.0)

    def misses(self, on: np.ndarray) -> bool:
        """Whether the demand is outside the range of these boilers."""
        slack = self.tolerance
        return not self.low.dot(on) - slack <= self.aim <= self.high.dot(on) + slack

    def cycling(self) -> "Allocation":
        """The same problem, with those boilers that can cycle allowed below their least load."""
        low = np.where(self.cycles, CYCLING_FLOOR * self.low, self.low)
        return replace(self, low=low, cycles=False)

    def safe_choice(self) -> np.ndarray:
        """For when no solver answers: those that run, and the cheapest others that are needed."""
        on = (self.running | self.required) & self.allowed
        full_load_cost_per_kg = (
            self.slope + (self.price * self.no_load_gas + self.preference) / self.high
        )
        for i in full_load_cost_per_kg.argsort(kind="stable"):
            if self.allowed[i] and self.high @ on < self.aim:
                on[i] = True
        return on

    def objective(self, on: np.ndarray) -> float:
        """What (11) minimizes, for the on/off set δ at its best loads."""
        loads = self.loads(on)
        miss = loads.sum() - self.aim
        running_cost = self.price @ self.gas_at(loads) + (self.steam_price * loads).sum()
        return float(running_cost + self.preference @ on + self.penalty * miss**2)

    def permits(self, on: np.ndarray) -> bool:
        """Whether δ keeps every constraint. A solver may call an infeasible problem solved."""
        if (on > self.allowed).any() or (on < self.required).any():
            return False
        loads = self.loads(on)
        steam, gas = loads.sum(), self.main_gas(loads, on)
        slack = 1e-7 * (1 + steam)
        return bool(
            self.steam_floor - slack <= steam <= self.steam[1] + slack
            and self.gas[0] - slack <= gas <= self.gas[1] + slack
        )


class Optimizer(Protocol):
    """An engine's way to choose δ."""

    name: str
    timed_out: bool
    """Whether the time limit cut the last `choose` short, so that its answer may not be optimal."""

    @property
    def couenne_failures(self) -> int:
        """How often Couenne has given no answer, or a wrong one."""
        ...

    def choose(self, problem: Allocation) -> np.ndarray | None:
        """The optimal on/off set, checked against the constraints, or None."""
        ...


def solved(optimizer: Optimizer, problem: Allocation) -> tuple[Allocation, np.ndarray | None]:
    """The optimal set, and the problem that it solves. Burners cycle only if nothing else fits."""
    on = optimizer.choose(problem)
    if on is not None and np.count_nonzero(problem.cycles) and problem.misses(on):
        problem = problem.cycling()
        on = optimizer.choose(problem)
    return problem, on
