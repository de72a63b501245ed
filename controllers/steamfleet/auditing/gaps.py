"""How much of a saving rests on the gap between boilers of one fuel.

No log tells a worn boiler from a meter that reads high by more than meters are taken to err.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from steamfleet.auditing.boilers import AuditedBoiler
from steamfleet.auditing.summary import MeterGap

COMPARED_LOAD = 0.75
"""Boilers are compared at this part of their top loads, since a light load alone costs fuel."""


def gap_of(
    boilers: Sequence[AuditedBoiler], heat_saved: np.ndarray, weights: np.ndarray
) -> MeterGap | None:
    """The two trusted boilers of one fuel whose gap a schedule gains most by, or else the widest.

    `heat_saved` is the J that each boiler burns less under the schedule, and `weights` are the
    relative prices of their heat. None if no two boilers can be compared.
    """
    rates = np.array([_heat_per_steam(boiler) for boiler in boilers])
    by_fuel: dict[str, list[int]] = {}
    for i, boiler in enumerate(boilers):
        if boiler.trusted:
            by_fuel.setdefault(boiler.fuel_name, []).append(i)
    pairs = [pair for alike in by_fuel.values() for pair in permutations(alike, 2)]
    if not pairs:
        return None

    def gain_and_gap(pair: tuple[int, ...]) -> tuple[float, float]:
        worse, better = pair
        gap = rates[worse] / rates[better] - 1
        moved = max(min(heat_saved[worse], -heat_saved[better]), 0.0)
        return moved * weights[worse] * gap, gap

    # The same schedule, valued as if all boilers of a fuel burnt their mean for the same steam.
    if_alike = heat_saved.copy()
    for alike in by_fuel.values():
        if_alike[alike] *= rates[alike].mean() / rates[alike]
    worse, better = max(pairs, key=gain_and_gap)
    saved = heat_saved @ weights
    return {
        "worse": boilers[worse].name,
        "better": boilers[better].name,
        "percent": 100 * float(rates[worse] / rates[better] - 1),
        "decides": bool(saved > 0 and if_alike @ weights < saved / 2),
    }


def _heat_per_steam(boiler: AuditedBoiler) -> float:
    """In J/kg."""
    load = max(COMPARED_LOAD * boiler.fit.high, boiler.fit.low)
    return float(boiler.fit.curve.at(np.array([load]))[0]) / load
