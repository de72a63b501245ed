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
"""For that, each boiler's range is cut into this many parts."""
REVIEW_TIME = 300.0
"""On curves that are not convex, a better split is looked for after this many seconds."""
SPLIT_TOLERANCE = 1e-5
"""That split is the cheapest to within this fraction of its cost."""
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
        self._load_fraction = (middles / fleet.highest[:, None]).clip(max=1)
        self._below_least_load = middles < fleet.lowest[:, None]
        hull = curves.hull(fleet.lowest, fleet.highest)
        knots = curves.knots.T.clip(fleet.lowest, fleet.highest)
        self._not_convex = (curves.gas(knots) - hull.gas(knots)).max(axis=0) > 1e-12
        self._ranked_for = b""
        self._reviewed_at = self._lost = 0.0
        """When the order was last reviewed, and what keeping it had cost by then."""

    def loads(self, now: Situation, window: Window, caps: np.ndarray | None = None) -> np.ndarray:
        """Flows inside the window that add up to the demand, as nearly as they can.

        No boiler is given more than its entry of `caps` while another can still rise to its own.
        """
        key = window.on.tobytes() + window.wanted.tobytes() + now.costs.price.tobytes()
        if key != self._ranked_for:
            self._ranked_for = key
            self._rank(now, window, self._best_split(now, window))
        elif self._needs_review and now.time - self._reviewed_at >= REVIEW_TIME:
            self._review(now, window)
        low, high = window.floor, window.ceiling
        if caps is not None:
            capped = np.minimum(np.maximum(caps, low), high)
            low, high = (low, capped) if sum(capped.tolist()) >= now.demand else (capped, high)
        if self._by_piece is None:
            return fill(self.slope, low, high, now.demand)
        return self._by_piece.fill(low, high, now.demand)

    def _best_split(self, now: Situation, window: Window) -> np.ndarray:
        """The cheapest steady flows of the boilers that stay. Where the order does not depend on
        them, since all curves are convex or one boiler is alone, their least loads."""
        low, high = (flows * (window.on & window.wanted) for flows in now.limits)
        self._needs_review = (
            bool((self._not_convex & (high > 0)).any()) and np.count_nonzero(high) > 1
        )
        if not self._needs_review:
            return low
        prices = now.costs.for_decisions(self.fleet)
        return along_curves(
            self.fleet.curves, prices.gas, low, high, now.demand, SPLIT_TOLERANCE, prices.steam
        )

    def _rank(self, now: Situation, window: Window, split: np.ndarray) -> None:
        """Set the order in which load is given: by boiler if that will do, and else by piece.

        Boilers on their way out come last, and one that cycles gets its least load first.
        """
        fleet, prices, leaving = self.fleet, now.costs.for_decisions(self.fleet), ~window.wanted
        self._reviewed_at, self._lost = now.time, 0.0
        self.slope = _put_last(prices.per_kg(fleet.gain), leaving)
        slopes = np.sort(self.slope[window.on])
        tied = (np.diff(slopes) < TIE * slopes[1:]).any()
        self._by_piece: PieceOrder | None = None
        if tied or fleet.curved[window.on].any():
            gas_slopes = _rising_slopes(self._pieces, np.maximum(split, fleet.lowest))
            in_turns = 1 + TIE * self._load_fraction  # of two equals, the less loaded goes first
            cost_slopes = prices.gas[:, None] * gas_slopes + prices.steam[:, None]
            rank = np.where(self._below_least_load, 0.0, cost_slopes * in_turns)
            self._by_piece = PieceOrder(self._pieces, _put_last(rank, leaving[:, None]))

    def _review(self, now: Situation, window: Window) -> None:
        """Rank again around the best split, if the old order has lost more than the swap costs."""
        assert self._by_piece is not None
        curves, best = self.fleet.curves, self._best_split(now, window)
        price, steam_price = now.costs.for_decisions(self.fleet)
        low, high = (np.where(best > 0, flows, 0.0) for flows in now.limits)
        kept = self._by_piece.fill(low, high, now.demand)
        loss_rate = float(
            price @ (curves.gas(kept) - curves.gas(best)) + steam_price @ (kept - best)
        )
        if loss_rate > 1e-12:
            self._lost += loss_rate * (now.time - self._reviewed_at)
        else:
            self._lost = 0.0
        self._reviewed_at = now.time
        swap_cost = SWAP_TIME * float((price * self.fleet.gain) @ np.abs(best - kept)) / 2
        if self._lost > swap_cost:
            self._rank(now, window, best)


def _put_last(rank: np.ndarray, last: np.ndarray) -> np.ndarray:
    """`rank`, with the entries `last` raised above all the others."""
    return np.where(last, rank + (rank.max() + 1e-9), rank)


def _rising_slopes(curves: FuelCurves, anchor: np.ndarray) -> np.ndarray:
    """Slopes that never fall along a boiler's pieces, a row per boiler.

    Going outwards from the flow `anchor`, a piece above it gets the steepest slope met so far, and
    a piece below it the flattest.
    """
    above = curves.knots[:, 1:] > anchor[:, None] + 1e-12
    slopes_above = np.where(above, curves.slopes, -np.inf)
    slopes_below = np.where(above, np.inf, curves.slopes)
    steepest = np.maximum.accumulate(slopes_above, axis=1)
    flattest = np.minimum.accumulate(slopes_below[:, ::-1], axis=1)[:, ::-1]
    # On a corner that bends the wrong way, the two sides would still be out of order.
    first_above = np.where(above, steepest, np.inf).min(axis=1, keepdims=True)
    return np.where(above, steepest, np.minimum(flattest, first_above))
