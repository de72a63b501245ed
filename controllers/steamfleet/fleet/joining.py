"""The flow at which a boiler begins to feed.

The controller joins boilers at it, the live link limits commands to it, and the check of a run's
ramps allows for it.
"""

import numpy as np

from steamfleet.fleet.fleet import Fleet

FEED_WATER_LAG = 0.6
"""Feed water lags, so at first steam takes less heat than it will. Where a burner's least gas
raises the least load, the boiler joins higher again by this part of that rise."""
LEANEST = 0.7
"""The least gas, over its model's, that a controller allows for. It raises the least load."""


def entry_flow(fleet: Fleet, least: np.ndarray) -> np.ndarray:
    """The lowest flow at which each boiler may join, if its least steady flow is `least`."""
    return least + FEED_WATER_LAG * (least - fleet.steam_min)


def highest_entry_flow(fleet: Fleet) -> np.ndarray:
    """The highest flow at which each boiler may join, whatever a controller has learnt of it."""
    least = np.maximum(fleet.lowest, fleet.curves.steam_for(fleet.gas_min / LEANEST))
    return entry_flow(fleet, least) + fleet.start_allowance
