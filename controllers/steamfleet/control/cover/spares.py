"""Keeping the plant's cover without a plan: spares are added for the present demand."""

import numpy as np

from steamfleet.control.cover.steady_loss import PresentCover, allowed_loss, steady_mean_loss
from steamfleet.control.levels import Situation
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.rules import JOIN_MARGIN

REVIEW = 120.0
"""While the same boilers feed, the cover is reviewed after this many seconds."""
HOLD = 1800.0
"""A spare is kept for this many seconds after it was last needed, so that it does not chatter."""


class Spares:
    """Adds boilers to a choice until a trip would cost no more than under the `present` cover.

    Spares stand by if that is enough, and otherwise feed.
    """

    def __init__(self, fleet: Fleet, present: PresentCover) -> None:
        self._fleet, self._present = fleet, present
        self._hot_until, self._feeds_until = np.full((2, len(fleet)), -np.inf)
        self._reviewed_for, self._reviewed_at = b"", -np.inf

    def added_to(
        self, now: Situation, feeding: np.ndarray, hot: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The boilers that should feed and be hot, with the spares."""
        choice = feeding.tobytes() + hot.tobytes() + now.status.available.tobytes()
        if choice != self._reviewed_for or now.time - self._reviewed_at >= REVIEW:
            self._reviewed_for, self._reviewed_at = choice, now.time
            must_feed, must_be_hot = self.needed(now, feeding, hot)
            self._feeds_until[must_feed & ~feeding] = now.time + HOLD
            self._hot_until[must_be_hot & ~feeding] = now.time + HOLD
        with_spares = feeding | (now.time < self._feeds_until)
        if self._fleet.lowest @ with_spares > now.demand:  # no steam is dumped for cover
            with_spares = feeding
        return with_spares, hot | with_spares | (now.time < self._hot_until)

    def needed(
        self, now: Situation, feeding: np.ndarray, hot: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same for a plant that has settled. It changes no state."""
        fleet, available = self._fleet, now.status.available
        demand = np.array([now.demand])
        allowed = allowed_loss(self._present, np.array([now.time]), demand, available[None])[0]

        def loss(feeding: np.ndarray, hot: np.ndarray) -> float:
            states = feeding[None], hot[None]
            return steady_mean_loss(fleet, *states, available, demand, now.import_limit).item()

        # Boilers that are already spares come first, then those that are hot, then the cheapest.
        merit = now.costs.for_decisions(fleet).per_kg(fleet.full_load_gas)
        order = np.lexsort((merit, ~now.status.ready, now.time >= self._hot_until))
        candidates = order[(available & ~feeding)[order]].tolist()
        feeding, hot = feeding.copy(), hot | feeding
        for i in candidates:
            if loss(feeding, hot) <= allowed:
                return feeding, hot
            hot[i] = True
        for i in candidates:
            has_room = JOIN_MARGIN * (fleet.lowest @ feeding + fleet.lowest[i]) <= now.demand
            if has_room and loss(feeding, hot) > allowed:
                feeding[i] = True
        return feeding, hot
