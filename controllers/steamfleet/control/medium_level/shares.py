"""How the demand is split among the feeding boilers: the shares α of (11), with δ fixed."""

import numpy as np

from steamfleet.control.high_level.dispatch import PieceOrder, along_curves
from steamfleet.control.levels import Situation, Window
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import FuelCurves
from steamfleet.fleet.merit_order import fill

TIE = 1e-3
"""Boilers whose marginal costs are this close take load in turns, so that all have room to ramp."""
TURNS = 6
REVIEW = 300.0
"""On curves that are not convex, a better split is looked for after this many seconds."""
SWAP_TIME = 5.0
"""Moving load from one boiler to another is taken to cost its fuel for this many seconds."""


class Shares:
    """Load goes to the pieces of the boilers' curves in one order, cheapest first.

    So while that order stands, no boiler falls as the demand rises, and loads are never swapped.
    A curve that is not convex has no such order. It is ranked outwards from the best split, and
    ranked again once keeping the old split has cost more than the swap.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, curves = fleet, fleet.curves
        turns = np.linspace(fleet.lowest, fleet.highest, TURNS, endpoint=False).T
        self._pieces = curves.cut_at(turns)
        middles = (self._pieces.knots[:, :-1] + self._pieces.knots[:, 1:]) / 2
        self._height = (middles / fleet.highest[:, None]).clip(max=1)
        self._cycling = middles < fleet.lowest[:, None]
        hull = curves.hull(fleet.lowest, fleet.highest)
        knots = curves.knots.T.clip(fleet.lowest, fleet.highest)
        self._bumpy = (curves.gas(knots) - hull.gas(knots)).max(axis=0) > 1e-12
        self._ranked_for = b""
        self._reviewed = self._forgone = 0.0

    def loads(self, now: Situation, window: Window) -> np.ndarray:
        """Flows inside the window that add up to the demand, as nearly as they can."""
        key = window.on.tobytes() + window.wanted.tobytes() + now.costs.price.tobytes()
        if key != self._ranked_for:
            self._ranked_for = key
            self._rank(now, window, self._best_split(now, window))
        elif self._reviewing and now.time - self._reviewed >= REVIEW:
            self._review(now, window)
        if self._by_piece is None:
            return fill(self.slope, window.floor, window.ceiling, now.demand)
        return self._by_piece.fill(window.floor, window.ceiling, now.demand)

    def _best_split(self, now: Situation, window: Window) -> np.ndarray:
        low, high = (flows * (window.on & window.wanted) for flows in now.limits)
        self._reviewing = bool((self._bumpy & (high > 0)).any()) and np.count_nonzero(high) > 1
        if not self._reviewing:
            return low
        return along_curves(self.fleet.curves, now.costs.price, low, high, now.demand, 1e-5)

    def _rank(self, now: Situation, window: Window, split: np.ndarray) -> None:
        """Boilers on their way out come last, and one that cycles gets its least load first."""
        fleet, price, leaving = self.fleet, now.costs.price, ~window.wanted
        self._reviewed, self._forgone = now.time, 0.0
        self.slope = price * fleet.gain
        self.slope = self.slope + (self.slope.max() + 1e-9) * leaving
        slopes = np.sort(self.slope[window.on])
        tied = (np.diff(slopes) < TIE * slopes[1:]).any()
        self._by_piece: PieceOrder | None = None
        if tied or fleet.curved[window.on].any():
            slope = _outwards(self._pieces, np.maximum(split, fleet.lowest))
            rank = np.where(self._cycling, 0.0, price[:, None] * slope * (1 + TIE * self._height))
            self._by_piece = PieceOrder(self._pieces, rank + (rank.max() + 1e-9) * leaving[:, None])

    def _review(self, now: Situation, window: Window) -> None:
        assert self._by_piece is not None
        curves, price, best = self.fleet.curves, now.costs.price, self._best_split(now, window)
        low, high = (flows * (best > 0) for flows in now.limits)
        kept = self._by_piece.fill(low, high, now.demand)
        loss = float(price @ (curves.gas(kept) - curves.gas(best)))
        swap = SWAP_TIME * float((price * self.fleet.gain) @ np.abs(best - kept)) / 2
        self._forgone = (self._forgone + loss * (now.time - self._reviewed)) * (loss > 1e-12)
        self._reviewed = now.time
        if self._forgone > swap:
            self._rank(now, window, best)


def _outwards(curves: FuelCurves, anchor: np.ndarray) -> np.ndarray:
    """Slopes that never fall: the steepest so far above the anchor, and the flattest below it."""
    above = curves.knots[:, 1:] > anchor[:, None] + 1e-12
    rising = np.maximum.accumulate(np.where(above, curves.slopes, -np.inf), axis=1)
    falling = np.minimum.accumulate(np.where(above, np.inf, curves.slopes)[:, ::-1], axis=1)
    # On a corner that bends the wrong way, the two sides would still be out of order.
    first = np.where(above, rising, np.inf).min(axis=1, keepdims=True)
    return np.where(above, rising, np.minimum(falling[:, ::-1], first))
