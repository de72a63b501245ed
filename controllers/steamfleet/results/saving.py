"""Savings in which steam that was not delivered counts for nothing."""

from typing import Any

import numpy as np

from steamfleet.control.knowledge.fleet import Fleet

Summary = dict[str, Any]


def unmet_charge(fleet: Fleet) -> float:
    """Per kg of unmet steam: what the dearest boiler costs at its least load, at its top price."""
    gas = fleet.curves.gas(fleet.lowest) / fleet.lowest
    return float((fleet.prices.values * np.maximum(gas, fleet.curves.slopes[:, -1])).max())


def cost_with_unmet(summary: Summary, unavoidable: float = 0.0) -> float:
    """`unavoidable` kg of the unmet steam are beyond any strategy, and are not charged."""
    unmet = max(summary["unmet_steam_kg"] - unavoidable, 0.0)
    return summary["cost"] + summary["unmet_charge_per_kg"] * unmet


def saving(summary: Summary, baseline: Summary) -> float:
    """In money. Steam that the baseline delivered and this run did not is charged.

    A run that delivers more than the baseline gets no credit for it.
    """
    extra = max(summary["unmet_steam_kg"] - baseline["unmet_steam_kg"], 0.0)
    return baseline["cost"] - summary["cost"] - summary["unmet_charge_per_kg"] * extra


def percent_of(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole > 0 else None
