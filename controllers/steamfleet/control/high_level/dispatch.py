"""The cheapest loads for boilers that are already chosen."""

import heapq

import numpy as np

from steamfleet.fleet.fuel_curves import FuelCurves

MAX_BRANCHES = 200
"""Curves that are far from convex, on many boilers, get the best loads found in this many tries."""


class PieceOrder:
    """The same over the pieces of curves, in the order of `rank`, which never falls along one."""

    def __init__(self, curves: FuelCurves, rank: np.ndarray) -> None:
        order = rank.argsort(axis=None, kind="stable")
        self._boiler = order // rank.shape[1]
        self._from, self._to = curves.knots[:, :-1].take(order), curves.knots[:, 1:].take(order)

    def fill(self, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
        room = np.minimum(high.take(self._boiler), self._to)
        room -= np.minimum(np.maximum(low.take(self._boiler), self._from), room)
        left = room - room.cumsum() + (total - sum(low.tolist()))
        taken = np.minimum(np.maximum(left, 0.0), room)
        return np.minimum(low + np.bincount(self._boiler, taken), high)


def along_curves(
    curves: FuelCurves,
    price: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    total: float,
    tolerance: float = 1e-9,
) -> np.ndarray:
    """The loads of least cost on any curves, to within the fraction `tolerance` of that cost.

    Merit order on the convex hulls gives a bound, and leaves at most one boiler off its curve.
    That boiler's range is split where it is furthest above its hull, and both parts are tried.
    """
    total = min(max(total, low.sum()), high.sum())
    best, least = low, np.inf
    ranges = [(0.0, 0, low, high)]
    for count in range(MAX_BRANCHES):
        if not ranges or ranges[0][0] >= least * (1 - tolerance):
            break
        *_, low, high = heapq.heappop(ranges)
        hull = curves.hull(low, high)
        loads = PieceOrder(hull, price[:, None] * hull.slopes).fill(low, high, total)
        true, below = (price * (high > 0) * each.gas(loads) for each in (curves, hull))
        if true.sum() < least:
            best, least = loads, float(true.sum())
        if below.sum() >= least * (1 - tolerance):
            continue
        i = int((true - below).argmax())
        knots = curves.knots.T.clip(low, high)
        split = knots[(curves.gas(knots) - hull.gas(knots))[:, i].argmax(), i]
        own = np.arange(len(low)) == i
        for side, part in enumerate(
            ((low, np.where(own, split, high)), (np.where(own, split, low), high))
        ):
            if part[0].sum() - 1e-12 <= total <= part[1].sum() + 1e-12:
                heapq.heappush(ranges, (float(below.sum()), 2 * count + side + 1, *part))
    return best


def within_gas_limits(
    loads: np.ndarray,
    slope: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    total: float,
    line: tuple[np.ndarray, float],
    gas: tuple[float, float],
) -> np.ndarray:
    """`loads`, if their gas on the `line` (gains and bias) keeps the network's limits.

    Otherwise those that keep the limits, then come closest to `total`, then cost least.
    """
    (low, high), (gain, bias) = limits, line
    burnt = gain.dot(loads) + bias
    if gas[0] <= burnt <= gas[1] or not high.any():
        return loads

    from scipy.optimize import linprog

    # Variables: the loads, steam short, steam over, gas beyond the limit that was broken.
    sign, limit = (1.0, gas[1]) if burnt > gas[1] else (-1.0, gas[0])
    solution = linprog(
        [*(slope / (slope.max() or 1.0)), 1e3, 1e3, 1e6 / gain.min()],
        A_ub=[[*(sign * gain), 0.0, 0.0, -1.0]],
        b_ub=[sign * (limit - bias)],
        A_eq=[[*np.ones(len(loads)), 1.0, -1.0, 0.0]],
        b_eq=[total],
        bounds=[*zip(low, high, strict=True), *[(0, None)] * 3],
    )
    return solution.x[:-3].clip(low, high) if solution.success else loads
