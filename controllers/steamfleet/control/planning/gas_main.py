"""The gas main's limit as a limit on steam, for plants with an electric boiler to make it up."""

import numpy as np

from steamfleet.fleet.fleet import Fleet


def steam_from_main(fleet: Fleet) -> float:
    """The most steam, in kg/s, that the main's gas makes in the least efficient boiler on it."""
    gas_per_kg = fleet.full_load_gas[fleet.sources.on_main]
    return fleet.gas_bounds[1] / float(gas_per_kg.max()) if len(gas_per_kg) else np.inf


def within_main(fleet: Fleet, high: np.ndarray) -> np.ndarray:
    """The capacities `high`, with those on the main cut alike to what it can supply.

    Boilers are the last axis. One that cannot feed must have 0, so that it takes no share.
    """
    on_main, most = fleet.sources.on_main, steam_from_main(fleet)
    if most == np.inf:
        return high
    asked_of_main = (high * on_main).sum(axis=-1, keepdims=True)
    return np.where(on_main, high * most / np.maximum(asked_of_main, most), high)
