"""The high-level problem (11), and its exact solution once the running boilers are chosen."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

DEMAND_TOLERANCE = 2e-4
"""λ̄ is such that missing this fraction of the demand costs as much as running a boiler."""

START_PREFERENCE = 1e-4
ORDER_PREFERENCE = 2e-5
"""Ties go to running boilers, then to the first listed. Fractions of one boiler's cost."""


@dataclass
class Allocation:
    """min Σ λ_i (g_i v_i + δ_i γ_i) + λ̄ (Σ v_i − demand)², with v_i = α_i u_ss.

    A running boiler has v_i in [`low`, `high`], which holds its steam and its gas limits. `steam`
    and `gas` bound the totals. δ_i is 1 where `required` and 0 where not `allowed`.
    """

    price: np.ndarray
    gain: np.ndarray
    bias: np.ndarray
    low: np.ndarray
    high: np.ndarray
    demand: float
    steam: tuple[float, float]
    gas: tuple[float, float]
    allowed: np.ndarray
    required: np.ndarray
    running: np.ndarray

    @cached_property
    def slope(self) -> np.ndarray:
        return self.price * self.gain

    @cached_property
    def aim(self) -> float:
        """The demand, brought within reach, so that a hopeless miss does not swamp the cost."""
        reach = min(float(self.high @ self.allowed), self.steam[1])
        return min(max(self.demand, self.steam[0]), reach)

    @cached_property
    def cost_scale(self) -> float:
        """The cost of the dearest boiler at full load."""
        return float((self.slope * self.high + self.price * self.bias).max()) or 1.0

    @cached_property
    def fixed(self) -> np.ndarray:
        """λ_i γ_i, and the preferences that break ties."""
        n = len(self.price)
        preference = START_PREFERENCE * ~self.running + np.arange(n) * (ORDER_PREFERENCE / n)
        return self.price * self.bias + self.cost_scale * preference

    @cached_property
    def penalty(self) -> float:
        """λ̄."""
        flow = max(self.aim, 0.05 * float(self.high.min()))
        return self.cost_scale / (DEMAND_TOLERANCE * flow) ** 2

    @cached_property
    def steam_floor(self) -> float:
        """The network's least flow, if the boilers that are left can give it."""
        return min(self.steam[0], self.aim)

    def loads(self, on: np.ndarray) -> np.ndarray:
        """The optimal v for the on/off set δ."""
        low, high = self.low * on, self.high * on
        return dispatch(self.slope, low, high, self.aim, self.gain, self.bias @ on, self.gas)

    def safe_choice(self) -> np.ndarray:
        """For when no solver answers: those that run, and the cheapest others that are needed."""
        on = (self.running | self.required) & self.allowed
        for i in (self.slope + self.fixed / self.high).argsort(kind="stable"):
            if self.allowed[i] and self.high @ on < self.aim:
                on[i] = True
        return on

    def objective(self, on: np.ndarray) -> float:
        """What (11) minimizes, for the on/off set δ at its best loads."""
        loads = self.loads(on)
        miss = loads.sum() - self.aim
        return float(self.slope @ loads + self.fixed @ on + self.penalty * miss**2)

    def permits(self, on: np.ndarray) -> bool:
        """Whether δ keeps every constraint. A solver may call an infeasible problem solved."""
        if (on > self.allowed).any() or (on < self.required).any():
            return False
        loads = self.loads(on)
        steam, gas = loads.sum(), self.gain @ loads + self.bias @ on
        slack = 1e-7 * (1 + steam)
        return bool(
            self.steam_floor - slack <= steam <= self.steam[1] + slack
            and self.gas[0] - slack <= gas <= self.gas[1] + slack
        )


class Optimizer(Protocol):
    """An engine's way to choose δ."""

    name: str

    @property
    def couenne_failures(self) -> int:
        """How often Couenne has given no answer, or a wrong one."""
        ...

    def choose(self, problem: Allocation) -> np.ndarray | None:
        """The optimal on/off set, checked against the constraints, or None."""
        ...


def fill(slope: np.ndarray, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """Merit order: all at `low`, then the cheapest up to `high` until the sum is `total`."""
    loads, tops = low.tolist(), high.tolist()
    left = total - sum(loads)
    for i in slope.argsort(kind="stable").tolist():
        if left <= 0:
            break
        loads[i], left = min(loads[i] + left, tops[i]), left - (tops[i] - loads[i])
    return np.array(loads)


def dispatch(
    slope: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    total: float,
    gain: np.ndarray,
    bias: float,
    gas: tuple[float, float],
) -> np.ndarray:
    """(11) for fixed δ: keep the gas limits, then come closest to `total`, then cost least."""
    loads = fill(slope, low, high, total)
    if gas[0] <= gain.dot(loads) + bias <= gas[1] or not high.any():
        return loads

    from scipy.optimize import linprog

    # Variables: the loads, steam short, steam over, gas beyond the limit that was broken.
    sign, limit = (1.0, gas[1]) if gain @ loads + bias > gas[1] else (-1.0, gas[0])
    solution = linprog(
        [*(slope / (slope.max() or 1.0)), 1e3, 1e3, 1e6 / gain.min()],
        A_ub=[[*(sign * gain), 0.0, 0.0, -1.0]],
        b_ub=[sign * (limit - bias)],
        A_eq=[[*np.ones(len(loads)), 1.0, -1.0, 0.0]],
        b_eq=[total],
        bounds=[*zip(low, high, strict=True), *[(0, None)] * 3],
    )
    return solution.x[:-3].clip(low, high) if solution.success else loads
