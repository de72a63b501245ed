"""Boilers for a demand so low that their least loads matter."""

import numpy as np

from steamfleet.control.baselines.shared_loading import shared
from steamfleet.fleet.fleet import Fleet, Range


def floors(fleet: Fleet, limits: Range) -> np.ndarray:
    """The least that each boiler can give. One that cycles its burner can give next to nothing."""
    return np.where(fleet.cycles, 0.0, limits.low)


def carriers(order: list[int], floor: np.ndarray, high: np.ndarray, demand: float) -> list[int]:
    """Boilers that can carry the demand with no surplus, from as early in `order` as can be.

    `floor` and `high` are each boiler's least and greatest flow. If the demand is under every
    floor, the answer is the first boiler whose surplus would be less than the demand itself. It
    is empty if no boilers will do.
    """
    fitting = [i for i in order if floor[i] <= demand]
    if not fitting:
        return [i for i in order if floor[i] < 2 * demand][:1]
    for first in range(len(fitting)):
        team, least, capacity = [], 0.0, 0.0
        for i in fitting[first:]:
            if least + floor[i] <= demand:
                team.append(i)
                least, capacity = least + floor[i], capacity + high[i]
                if capacity >= demand:
                    return team
    return []


def steady_shares(
    fleet: Fleet, weights: np.ndarray, on: np.ndarray, limits: Range, demand: float
) -> np.ndarray:
    """The flows of the boilers `on` that share the demand in proportion to `weights`.

    Burners cycle only if the least loads exceed the demand, and then no boiler is above its own.
    """
    low, high = limits.low * on, limits.high * on
    if low.sum() > demand > 0:
        low, high = floors(fleet, limits) * on, low
    return shared(weights, low, high, demand)
