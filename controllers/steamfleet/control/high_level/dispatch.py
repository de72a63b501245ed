"""The cheapest loads for boilers that are already chosen."""

import heapq

import numpy as np

from steamfleet.fleet.fuel_curves import FuelCurves
from steamfleet.fleet.merit_order import taken

MAX_BRANCHES = 200
"""Curves that are far from convex, on many boilers, get the best loads found in this many tries."""
MISS_WEIGHT, EXCESS_GAS_WEIGHT = 1e3, 1e6
"""At a gas limit: the cost of missed steam, and of steam whose gas is beyond the limit, against 1
for the dearest boiler's steam. They are far apart, so that they act as an order of priority."""


class PieceOrder:
    """A merit order over the straight pieces of the boilers' curves, the lowest `rank` first.

    `rank` has a row per boiler and a column per piece, and never falls along a row.
    """

    def __init__(self, curves: FuelCurves, rank: np.ndarray) -> None:
        order = rank.argsort(axis=None, kind="stable")
        self._boiler = order // rank.shape[1]
        self._from, self._to = curves.knots[:, :-1].take(order), curves.knots[:, 1:].take(order)

    def fill(self, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
        """Each boiler's flow: all at `low`, then piece by piece up to `high`, to make `total`."""
        top = np.minimum(high.take(self._boiler), self._to)
        bottom = np.minimum(np.maximum(low.take(self._boiler), self._from), top)
        by_piece = taken(top - bottom, total - sum(low.tolist()))
        return np.minimum(low + np.bincount(self._boiler, by_piece), high)


def along_curves(
    curves: FuelCurves,
    price: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    total: float,
    tolerance: float = 1e-9,
    steam_price: np.ndarray | float = 0.0,
) -> np.ndarray:
    """The loads of least cost on any curves, to within the fraction `tolerance` of that cost.

    A boiler costs `price` per unit of gas and `steam_price` per kg of steam. Neither is negative.

    Merit order on the convex hulls gives a bound, and leaves at most one boiler off its curve.
    That boiler's range is split where it is furthest above its hull, and both parts are tried.
    """
    total = min(max(total, low.sum()), high.sum())
    best, best_cost = low, np.inf
    branches = [(0.0, 0, low, high)]  # a heap of (bound on the cost, tie-breaker, low, high)
    for count in range(MAX_BRANCHES):
        if not branches or branches[0][0] >= best_cost * (1 - tolerance):
            break
        *_, low, high = heapq.heappop(branches)
        hull = curves.hull(low, high)
        loads = PieceOrder(hull, hull.priced(price, steam_price).slopes).fill(low, high, total)
        price_if_on, steam_costs = np.where(high > 0, price, 0.0), steam_price * loads
        costs = price_if_on * curves.gas(loads) + steam_costs
        hull_costs = price_if_on * hull.gas(loads) + steam_costs
        if costs.sum() < best_cost:
            best, best_cost = loads, float(costs.sum())
        bound = float(hull_costs.sum())
        if bound >= best_cost * (1 - tolerance):
            continue

        off_curve = int((costs - hull_costs).argmax())
        knots = curves.knots.T.clip(low, high)
        above_hull = (curves.gas(knots) - hull.gas(knots))[:, off_curve]
        split = knots[above_hull.argmax(), off_curve]
        is_split = np.arange(len(low)) == off_curve
        parts = (low, np.where(is_split, split, high)), (np.where(is_split, split, low), high)
        for side, (part_low, part_high) in enumerate(parts):
            if part_low.sum() - 1e-12 <= total <= part_high.sum() + 1e-12:
                heapq.heappush(branches, (bound, 2 * count + side + 1, part_low, part_high))
    return best


def within_gas_limits(
    loads: np.ndarray,
    slope: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    total: float,
    line: tuple[np.ndarray, float],
    gas: tuple[float, float],
) -> np.ndarray:
    """`loads`, if what they draw from the gas main is within its limits `gas`.

    Otherwise the flows between `limits` that keep the main's limits, then come closest to `total`,
    then cost least at `slope` per kg of steam. `line` gives the main's gas: a gain per boiler,
    which is 0 for one that is off the main, and the sum of the no-load gas.
    """
    (low, high), (gain, no_load_gas) = limits, line
    burnt = gain.dot(loads) + no_load_gas
    if gas[0] <= burnt <= gas[1] or not high[gain > 0].any():
        return loads

    from scipy.optimize import linprog

    # Variables: the loads, steam short, steam over, gas beyond the limit that was broken.
    sign, limit = (1.0, gas[1]) if burnt > gas[1] else (-1.0, gas[0])
    steam_costs = slope / (slope.max() or 1.0)
    solution = linprog(
        [*steam_costs, MISS_WEIGHT, MISS_WEIGHT, EXCESS_GAS_WEIGHT / gain[gain > 0].min()],
        A_ub=[[*(sign * gain), 0.0, 0.0, -1.0]],
        b_ub=[sign * (limit - no_load_gas)],
        A_eq=[[*np.ones(len(loads)), 1.0, -1.0, 0.0]],
        b_eq=[total],
        bounds=[*zip(low, high, strict=True), *[(0, None)] * 3],
    )
    return solution.x[:-3].clip(low, high) if solution.success else loads
