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
from steamfleet.fleet.merit_order import taken, totals_at_ends

CORES = (7, 12)
"""Sizes of the core, tried in turn."""
ACCEPTED_GAP = 1e-3
"""Where optimality cannot be proven, a set is taken if it is provably this close to it."""
SMALL_GAP = ACCEPTED_GAP / 20
"""With a gap as small as this, the next larger core is not tried."""
TRIAL_SLOPES = 24
"""The bound by count tries this many boilers' slopes as prices: both the nearest to the price of
steam, and those of the boilers most in doubt."""
EXACT_SETS = 40
"""Sets are ranked on the convex hulls of the curves. At most this many are then costed exactly."""


class FastOptimizer:
    """`fallback` makes the Pyomo optimizer for the cases that the bounds cannot settle."""

    name = "enumeration with dual bounds"

    def __init__(self, fallback: Callable[[], Optimizer]) -> None:
        self._fallback = cache(fallback)
        self.fallback_calls = 0
        self.timed_out = False
        self.gap = 0.0
        """The last answer's proven distance from the optimum, as a fraction of its cost."""

    @property
    def couenne_failures(self) -> int:
        return self._fallback().couenne_failures if self.fallback_calls else 0

    def choose(self, problem: Allocation) -> np.ndarray | None:
        # The search ignores the network's gas limits; an answer that keeps them is still optimal.
        on, self.gap = search(problem)
        self.timed_out = False
        if on is not None and self.gap <= ACCEPTED_GAP and _keeps_gas_limits(problem, on):
            return on
        self.fallback_calls += 1
        self.gap = 0.0
        solver = self._fallback()
        on = solver.choose(problem)
        self.timed_out = solver.timed_out
        return on


def search(problem: Allocation) -> tuple[np.ndarray | None, float]:
    """The best on/off set found, and its proven gap. The main's gas limits are ignored."""
    free = (problem.allowed & ~problem.required).nonzero()[0]
    if len(free) <= CORES[0]:
        return _best(problem, _variants(problem.required, free))[0], 0.0

    price = _relaxed_price(problem, free)
    reduced = _reduced_costs(problem, np.array([price]))[0]
    likely_on = problem.required | (problem.allowed & (reduced < 0))
    bound = _demand_value(problem, price) + float(reduced @ likely_on)
    doubtful = free[np.abs(reduced[free]).argsort(kind="stable")]  # the most doubtful first

    by_count = None
    for size in CORES:
        on, cost = _best(problem, _variants(likely_on, doubtful[:size]))
        # Every set that was not tried turns a boiler outside the core, and costs at least this.
        untried_bound = bound + abs(reduced[doubtful[size]]) if size < len(free) else np.inf
        if cost <= untried_bound:
            return on, 0.0
        if len(free) <= CORES[-1]:
            continue  # the largest core holds every free boiler, and so will settle it
        if by_count is None:
            by_count = _bound_by_count(problem, free, doubtful, price)
        count_bound, count_sets = by_count
        rival, rival_cost = _best(problem, count_sets)
        if rival_cost < cost:
            on, cost = rival, rival_cost
        best_bound = max(untried_bound, count_bound)
        gap = max(1 - best_bound / cost, 0.0) if 0 < cost < np.inf else np.inf
        if gap <= SMALL_GAP:
            break
    return on, gap


@cache
def _subsets(size: int) -> np.ndarray:
    """Every on/off set of `size` boilers, a row each: the bits of the row's number."""
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1 > 0


def _variants(base: np.ndarray, core: np.ndarray) -> np.ndarray:
    """`base` with every on/off set of the `core`, a row each."""
    if len(core) == len(base):
        return _subsets(len(core))
    sets = base[None].repeat(2 ** len(core), axis=0)
    sets[:, core] = _subsets(len(core))
    return sets


def _best(problem: Allocation, sets: np.ndarray) -> tuple[np.ndarray | None, float]:
    """The row of `sets` with the least objective, and that value. None if no row is feasible."""
    costs = _hull_costs(problem, sets)
    best = int(costs.argmin())
    if costs[best] == np.inf:
        return None, np.inf
    if problem.convex:
        return sets[best], float(costs[best])

    # A cost on the hulls is a lower bound, so stop at the first that cannot beat an exact one.
    best_cost = np.inf
    for k in costs.argsort(kind="stable")[:EXACT_SETS].tolist():
        if costs[k] >= best_cost:
            break
        exact_cost = problem.objective(sets[k])
        if exact_cost < best_cost:
            best, best_cost = k, exact_cost
    return sets[best], best_cost


def _hull_costs(problem: Allocation, sets: np.ndarray) -> np.ndarray:
    """The objective of each row of `sets`, loaded in merit order on the curves' convex hulls.

    It is infinite for a set that cannot keep the network's steam limits.
    """
    least_flow = sets @ problem.low
    flow = np.minimum(np.maximum(least_flow, problem.aim), sets @ problem.high)
    feasible = (flow >= problem.steam_floor - 1e-9) & (flow <= problem.steam[1] + 1e-9)

    slopes, pieces_per_boiler = problem.hull_slopes.ravel(), problem.widths.shape[1]
    order = slopes.argsort(kind="stable")
    room = sets[:, order // pieces_per_boiler] * problem.widths.ravel()[order]

    least_load_cost = sets @ problem.base
    miss_cost = problem.penalty * (flow - problem.aim) ** 2
    further_load_cost = taken(room, (flow - least_flow)[:, None]) @ slopes[order]
    return np.where(feasible, least_load_cost + miss_cost + further_load_cost, np.inf)


def _reduced_costs(problem: Allocation, prices: np.ndarray) -> np.ndarray:
    """ρ_i, a row per price: a boiler's cost less the worth of its steam, at its best load."""
    at_least_load = problem.base - prices[:, None] * problem.low
    pieces_that_pay = np.minimum(problem.hull_slopes - prices[:, None, None], 0.0) * problem.widths
    return at_least_load + pieces_that_pay.sum(axis=2)


def _demand_value(problem: Allocation, price: np.ndarray | float) -> np.ndarray | float:
    """min over u of π u + λ̄ (u − demand)²."""
    return price * problem.aim - price**2 / (4 * problem.penalty)


def _relaxed_price(problem: Allocation, free: np.ndarray) -> float:
    """The price at which supply meets the demand if δ may be a fraction."""
    slopes, widths, low = problem.hull_slopes, problem.widths, problem.low
    costs, flows = totals_at_ends(problem.base, slopes * widths), totals_at_ends(low, widths)

    # A free boiler offers its least load once the price covers its lowest cost per kg.
    entry_price = np.full(len(low), np.inf)
    entry_price[free] = (costs / flows).min(axis=1)[free]
    entry_price[problem.required] = -np.inf
    piece_prices = np.maximum(entry_price[:, None], slopes)
    offer_prices = np.concatenate([entry_price, piece_prices.ravel()])
    offer_flows = np.concatenate([low, widths.ravel()])

    order = offer_prices.argsort(kind="stable")
    prices, supply = offer_prices[order], totals_at_ends(0.0, offer_flows[order])[1:]
    marginal_offer = min(int(supply.searchsorted(problem.aim)), len(prices) - 1)
    finite = prices[np.isfinite(prices)]
    return float(prices[marginal_offer].clip(finite[0], finite[-1]))


def _bound_by_count(
    problem: Allocation, free: np.ndarray, doubtful: np.ndarray, price: float
) -> tuple[float, np.ndarray]:
    """A stronger bound, and sets to try, for fleets of many like boilers.

    With exactly m of the free boilers on, π·demand plus the m least ρ_i is a bound for every π.
    """
    prices = _trial_prices(problem, doubtful, price)
    reduced = _reduced_costs(problem, prices)
    cheapest_first = reduced[:, free].argsort(axis=1, kind="stable")
    sorted_reduced = np.take_along_axis(reduced[:, free], cheapest_first, axis=1)
    with_none_free = _demand_value(problem, prices) + reduced @ problem.required
    bounds = totals_at_ends(with_none_free, sorted_reduced)  # a row per price, a column per m
    bound_by_count = bounds.max(axis=0)

    # For the two most promising counts and for every price, try that many of the cheapest.
    counts, rank = bound_by_count.argsort()[:2], cheapest_first.argsort(axis=1)
    sets = problem.required[None].repeat(len(counts) * len(prices), axis=0)
    sets[:, free] = np.vstack([rank < count for count in counts])
    return float(bound_by_count.min()), sets


def _trial_prices(problem: Allocation, doubtful: np.ndarray, price: float) -> np.ndarray:
    """`price`, the slopes at which a bound is likely to bend, and a ladder to either side."""
    slopes = problem.slope[problem.allowed]
    nearest = slopes[np.abs(slopes - price).argsort()[:TRIAL_SLOPES]]
    in_doubt = problem.slope[doubtful[:TRIAL_SLOPES]]
    higher = price + np.abs(price) * 2.0 ** np.arange(-6, 12, 2)
    lower = 2 * price - higher
    return np.unique([price, *nearest, *in_doubt, *higher, *lower])


def _keeps_gas_limits(problem: Allocation, on: np.ndarray) -> bool:
    """Whether the cheapest loads of the boilers `on` keep the main's limits without being moved."""
    low, high = problem.gas
    if low == -np.inf and (high == np.inf or problem.main_gas(problem.high * on, on) <= high):
        return True
    loads = replace(problem, gas=(-np.inf, np.inf)).loads(on)
    return low <= problem.main_gas(loads, on) <= high
