"""Savings that count wear and the heat left in the boilers, and gain nothing from unmet steam."""

from typing import Any

Summary = dict[str, Any]


def running_cost(summary: Summary) -> float:
    """Fuel, wear and heat. The runs of a released sweep have fuel alone."""
    return summary["cost"] + (summary.get("wear_cost") or 0.0) + (summary.get("heat_cost") or 0.0)


def cost_with_unmet(summary: Summary, unavoidable: float = 0.0) -> float:
    """`unavoidable` kg of the unmet steam are beyond any strategy, and are not charged."""
    unmet = max(summary["unmet_steam_kg"] - unavoidable, 0.0)
    return summary["cost"] + summary["unmet_charge_per_kg"] * unmet


def saving(summary: Summary, baseline: Summary) -> float:
    """In money: the lesser of the savings with and without the charge for unmet steam."""
    extra = max(summary["unmet_steam_kg"] - baseline["unmet_steam_kg"], 0.0)
    return running_cost(baseline) - running_cost(summary) - summary["unmet_charge_per_kg"] * extra


def saving_percent(summary: Summary, baseline: Summary) -> float | None:
    return percent_of(saving(summary, baseline), running_cost(baseline))


def percent_of(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole > 0 else None
