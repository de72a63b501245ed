"""What each stage of a sequencer can carry. Stage n is the first n boilers of an order."""

import numpy as np

from steamfleet.control.baselines.low_loads import floors
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.reserve import Reserve


class Stages:
    """The arrays have an entry for each stage from 0 to `top`, in kg/s.

    `capacity` is the sum of the greatest loads, and `firm` is that less the reserve. `least` is the
    sum of the least loads, and `floor` is that of the boilers that cannot cycle their burners.
    """

    def __init__(self, order: np.ndarray, limits: Range, fleet: Fleet, reserve: Reserve) -> None:
        self.order, self.top = order, len(order)
        added = np.zeros((3, self.top + 1))  # what each stage adds to the one below
        added[:, 1:] = limits.high[order], limits.low[order], floors(fleet, limits)[order]
        self.capacity, self.least, self.floor = added.cumsum(axis=1)
        self.firm = self.capacity
        if reserve:
            largest = np.maximum.accumulate(added[0]) if reserve.largest else 0.0
            self.firm = (self.capacity - (reserve.flow + largest)) / (1 + reserve.fraction)
        self._cycle_together = fleet.rules.shares_pressure

    def covering(self, demand: float, part: float = 1.0) -> int:
        """The first stage that carries the demand at this part of its firm capacity, as far as
        the least loads leave room. It is 0 for a demand under half of the lead's floor."""
        if not self.top or demand <= self.floor[1] / 2:
            return 0
        big_enough = int(self.capacity.searchsorted(demand))
        with_reserve = int(np.count_nonzero(self.firm < demand))
        with_margin = int(np.count_nonzero(part * self.firm < demand))
        last_without_cycling = int(self.least.searchsorted(demand, side="right")) - 1
        last_without_surplus = int(self.floor.searchsorted(demand, side="right")) - 1
        # The reserve is worth the cycling of one burner, but not that of all.
        last_for_reserve = last_without_cycling if self._cycle_together else last_without_surplus
        stage = max(
            big_enough, min(with_reserve, last_for_reserve), min(with_margin, last_without_cycling)
        )
        return min(stage, self.top)

    def fits(self, demand: float) -> bool:
        """Whether the first stage that is big enough can also come down to the demand."""
        big_enough = min(self.capacity.searchsorted(demand), self.top)
        return bool(self.floor[big_enough] <= demand)

    def too_big(self, stage: int, demand: float) -> bool:
        """Whether the stage below is better at once, since this one cannot come down far enough.

        Either this one makes a surplus that is greater than the lower one's shortfall, or it
        cycles its burners while the lower one would do. Where all burners cycle together, the lower
        one will do even without its reserve.
        """
        floor, lower = self.floor[stage], stage - 1
        surplus = demand < min(floor, (floor + self.capacity[lower]) / 2)
        lower_carries = self.capacity[lower] if self._cycle_together else self.firm[lower]
        cycling = 0 < demand < self.least[stage] and demand <= lower_carries
        return bool(surplus or cycling)
