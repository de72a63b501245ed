"""What negative prices pay for waste: for surplus steam, and for boilers that do not feed.

There is hardly a limit to what a control could earn that way. So these earnings are taken back
before a run is held against the lower bound, and the bound does not count on them.
"""

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block


def surplus_earning(fleet: Fleet, time: np.ndarray) -> np.ndarray:
    """At each time, the most that a kg of steam earns in any boiler: 0 with no negative price."""
    gas_per_steam = np.maximum(fleet.full_load_gas, fleet.curves.slopes[:, -1])
    return (-fleet.prices.at(time) * gas_per_steam).max(axis=1).clip(min=0)


def waste_earnings(fleet: Fleet, block: Block) -> np.ndarray:
    """Money per second, in each step of the block."""
    paid = (-fleet.prices.at(block.time)).clip(min=0)
    if not paid.any():
        return np.zeros(len(block.time))
    for_idling = (paid * block.gas * ~block.on).sum(axis=1)
    return for_idling + surplus_earning(fleet, block.time) * block.surplus
