"""The convex form of (11) without a solver call: the `fast` engine's high level.

For a price π of steam, boiler i's reduced cost is ρ_i = min over its range of (cost − π v), and
π·demand + Σ min(ρ_i, 0) bounds every solution from below. Turning a boiler against the sign of
ρ_i adds |ρ_i| to that bound. So only a core of boilers with small |ρ_i| is in doubt, and all its
on/off sets are tried at once.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from steamfleet.control.high_level.allocation import Allocation, Optimizer

CORES = (7, 12)
"""Sizes of the core, tried in turn."""
ACCEPTED_GAP = 1e-3
"""Where optimality cannot be proven, a set is taken if it is provably this close to it."""
EXACT_SETS = 40
"""Sets are ranked on the convex hulls of the curves. At most this many are then costed exactly."""


class FastOptimizer:
    """`fallback` makes the Pyomo optimizer for the cases that the bounds cannot settle."""

    name = "enumeration with dual bounds"

    def __init__(self, fallback: Callable[[], Optimizer]) -> None:
        self._fallback = cache(fallback)
        self.fallback_calls = 0
        self.gap = 0.0
        """The last answer's proven distance from the optimum, as a fraction of its cost."""

    @property
    def couenne_failures(self) -> int:
        return self._fallback().couenne_failures if self.fallback_calls else 0

    def choose(self, problem: Allocation) -> np.ndarray | None:
        # The search ignores the network's gas limits; an answer that keeps them is still optimal.
        on, self.gap = search(problem)
        if on is not None and self.gap <= ACCEPTED_GAP and _keeps_gas_limits(problem, on):
            return on
        self.fallback_calls += 1
        self.gap = 0.0
        return self._fallback().choose(problem)


def search(problem: Allocation) -> tuple[np.ndarray | None, float]:
    """The best on/off set found, and its proven gap."""
    free = (problem.allowed & ~problem.required).nonzero()[0]
    if len(free) <= CORES[0]:
        return _best(problem, _variants(problem.required, free))[0], 0.0
    price = _relaxed_price(problem, free)
    reduced = _reduced_costs(problem, np.array([price]))[0]
    base = problem.required | (problem.allowed & (reduced < 0))
    bound = _demand_value(problem, price) + float(reduced @ base)
    doubtful = free[np.abs(reduced[free]).argsort(kind="stable")]
    counted = None
    for size in CORES:
        on, value = _best(problem, _variants(base, doubtful[:size]))
        outside = bound + abs(reduced[doubtful[size]]) if size < len(free) else np.inf
        if value <= outside:
            return on, 0.0
        if counted is None and len(free) > CORES[-1]:
            counted = _bound_by_count(problem, free, doubtful, price)
        if counted is not None:
            other, other_value = _best(problem, counted[1])
            if other_value < value:
                on, value = other, other_value
            gap = max(1 - max(outside, counted[0]) / value, 0.0) if 0 < value < np.inf else np.inf
            if gap <= ACCEPTED_GAP / 20:
                break
    return on, gap


@cache
def _subsets(size: int) -> np.ndarray:
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1 > 0


def _variants(base: np.ndarray, core: np.ndarray) -> np.ndarray:
    """`base` with every on/off set of the `core`, a row each."""
    if len(core) == len(base):
        return _subsets(len(core))
    sets = base[None].repeat(2 ** len(core), axis=0)
    sets[:, core] = _subsets(len(core))
    return sets


def _best(problem: Allocation, sets: np.ndarray) -> tuple[np.ndarray | None, float]:
    """Each set loaded in merit order; the one with the least objective, and that value."""
    least = sets @ problem.low
    total = np.minimum(np.maximum(least, problem.aim), sets @ problem.high)
    feasible = (total >= problem.steam_floor - 1e-9) & (total <= problem.steam[1] + 1e-9)
    value = sets @ problem.base + problem.penalty * (total - problem.aim) ** 2
    slopes = problem.hull_slopes.ravel()
    order = slopes.argsort(kind="stable")
    room = sets[:, order // problem.widths.shape[1]] * problem.widths.ravel()[order]
    left = room - room.cumsum(axis=1) + (total - least)[:, None]
    value += np.minimum(np.maximum(left, 0.0), room) @ slopes[order]
    value[~feasible] = np.inf
    best = int(value.argmin())
    if not feasible[best]:
        return None, np.inf
    if problem.convex:
        return sets[best], float(value[best])
    exact: dict[int, float] = {}
    for k in value.argsort(kind="stable")[:EXACT_SETS].tolist():
        if value[k] >= min(exact.values(), default=np.inf):
            break
        exact[k] = problem.objective(sets[k])
    best = min(exact, key=exact.__getitem__)
    return sets[best], exact[best]


def _reduced_costs(problem: Allocation, prices: np.ndarray) -> np.ndarray:
    """ρ_i, a row per price."""
    gains = np.minimum(problem.hull_slopes - prices[:, None, None], 0.0) * problem.widths
    return problem.base - prices[:, None] * problem.low + gains.sum(axis=2)


def _demand_value(problem: Allocation, price: np.ndarray | float) -> np.ndarray | float:
    """min over u of π u + λ̄ (u − demand)²."""
    return price * problem.aim - price**2 / (4 * problem.penalty)


def _relaxed_price(problem: Allocation, free: np.ndarray) -> float:
    """The price at which supply meets the demand if δ may be a fraction."""
    slopes, widths, low = problem.hull_slopes, problem.widths, problem.low
    costs = problem.base[:, None] + np.pad((slopes * widths).cumsum(axis=1), ((0, 0), (1, 0)))
    flows = low[:, None] + np.pad(widths.cumsum(axis=1), ((0, 0), (1, 0)))
    entry = np.full(len(low), np.inf)
    entry[free] = (costs / flows).min(axis=1)[free]
    entry[problem.required] = -np.inf
    prices = np.concatenate([entry, np.maximum(entry[:, None], slopes).ravel()])
    order = prices.argsort(kind="stable")
    supply = np.concatenate([low, widths.ravel()])[order].cumsum()
    prices = prices[order]
    finite = prices[np.isfinite(prices)]
    return float(
        prices[min(int(supply.searchsorted(problem.aim)), len(prices) - 1)].clip(
            finite[0], finite[-1]
        )
    )


def _bound_by_count(
    problem: Allocation, free: np.ndarray, doubtful: np.ndarray, price: float
) -> tuple[float, np.ndarray]:
    """A stronger bound, and sets to try, for fleets of many like boilers.

    With exactly m of the free boilers on, π·demand plus the m least ρ_i is a bound for every π.
    """
    slopes = problem.slope[problem.allowed]
    near = slopes[np.abs(slopes - price).argsort()[:24]]
    steep = price + np.abs(price) * 2.0 ** np.arange(-6, 12, 2)
    prices = np.unique([price, *near, *problem.slope[doubtful[:24]], *steep, *(2 * price - steep)])
    reduced = _reduced_costs(problem, prices)
    ranks = reduced[:, free].argsort(axis=1, kind="stable")
    sums = np.pad(
        np.take_along_axis(reduced[:, free], ranks, axis=1).cumsum(axis=1), ((0, 0), (1, 0))
    )
    values = sums + (_demand_value(problem, prices) + reduced @ problem.required)[:, None]
    by_count = values.max(axis=0)
    counts = by_count.argsort()[:2]
    sets = problem.required[None].repeat(len(counts) * len(prices), axis=0)
    sets[:, free] = np.vstack([ranks.argsort(axis=1) < count for count in counts])
    return float(by_count.min()), sets


def _keeps_gas_limits(problem: Allocation, on: np.ndarray) -> bool:
    low, high = problem.gas
    if low == -np.inf and high >= (problem.gain * problem.high + problem.no_load_gas) @ on:
        return True
    loads = replace(problem, gas=(-np.inf, np.inf)).loads(on)
    return bool(low <= problem.gain @ loads + problem.no_load_gas @ on <= high)
