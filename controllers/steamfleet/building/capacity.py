"""A warning before the run, for a demand that the boilers cannot meet."""

import warnings

import numpy as np

from steamfleet.errors import SteamfleetWarning
from steamfleet.fleet.fleet import Fleet
from steamfleet.scenario.demand import Profile

NOTABLE = 0.01
"""The part of the steam that must lie beyond the capacity."""
_SAMPLES = 100_000


def warn_of_too_much_demand(fleet: Fleet, demand: Profile) -> None:
    capacity = min(float(fleet.highest.sum()), fleet.network.steam_max)
    flow = demand.at(demand.duration * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    beyond = np.maximum(flow - capacity, 0.0).sum()
    if beyond > NOTABLE * flow.sum():
        warnings.warn(
            f"The demand reaches {flow.max():.3g} kg/s, {flow.max() / capacity:.3g} times the "
            f"plant's capacity of {capacity:.3g} kg/s, so {100 * beyond / flow.sum():.0f} % of the "
            "steam cannot be made. Check its unit and the boilers, or scale it with --peak.",
            SteamfleetWarning,
            stacklevel=2,
        )
