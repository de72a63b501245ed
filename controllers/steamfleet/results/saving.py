"""Savings that count wear and the heat left in the boilers, and gain nothing from unmet steam."""

from steamfleet.common.strategies import AS_OPERATED, LEAD_LAG, LOOKAHEAD, TUNED_LEAD_LAG
from steamfleet.results.bound.bound import Bound
from steamfleet.results.summaries import Standing, Summary

BASELINE, TUNED, OPERATED, OPTIMIZER = LEAD_LAG, TUNED_LEAD_LAG, AS_OPERATED, LOOKAHEAD
"""The parts that strategies play in a comparison."""
SHOWN = 0.005
"""A smaller percentage would be printed as zero."""


def running_cost(summary: Summary) -> float:
    """Fuel, wear and heat. The runs of a released sweep have fuel alone."""
    return summary["cost"] + (summary.get("wear_cost") or 0.0) + (summary.get("heat_cost") or 0.0)


def cost_with_unmet(summary: Summary, unavoidable: float = 0.0) -> float:
    """Fuel and unmet steam, less the `unavoidable` kg that no strategy could have delivered."""
    unmet = max(summary["unmet_steam_kg"] - unavoidable, 0.0)
    return summary["cost"] + summary["unmet_charge_per_kg"] * unmet


def full_cost(summary: Summary, unavoidable: float = 0.0) -> float:
    """Fuel, wear, heat and the unmet steam that could have been avoided."""
    return running_cost(summary) + cost_with_unmet(summary, unavoidable) - summary["cost"]


def unmet_charge(summary: Summary, baseline: Summary) -> float:
    """For steam that the baseline delivered and this run did not. More steam earns nothing."""
    extra = max(summary["unmet_steam_kg"] - baseline["unmet_steam_kg"], 0.0)
    return summary["unmet_charge_per_kg"] * extra


def saving(summary: Summary, baseline: Summary) -> float:
    """In money: the lesser of the savings with and without the charge for unmet steam."""
    return running_cost(baseline) - running_cost(summary) - unmet_charge(summary, baseline)


def saving_percent(summary: Summary, baseline: Summary) -> float | None:
    """In percent of the baseline's running cost. None if that is not above zero."""
    return percent_of(saving(summary, baseline), running_cost(baseline))


def standing(summary: Summary, baseline: Summary, bound: Bound) -> Standing:
    """A run against the baseline and the lower bound.

    The gap won is the part of the way from the baseline down to the bound that the run gets. It is
    found from the saving, and again with all unmet steam charged to both. The lesser is given.
    """
    ours, theirs = (full_cost(run, bound.unavoidable_unmet) for run in (summary, baseline))
    won_by_saving = percent_of(saving(summary, baseline), running_cost(baseline) - bound.total)
    won_with_unmet = percent_of(theirs - ours, theirs - bound.total)
    known = [won for won in (won_by_saving, won_with_unmet) if won is not None]
    charged = cost_with_unmet(summary, bound.unavoidable_unmet)
    return {
        "cost_with_unmet": charged,
        "saving_percent": saving_percent(summary, baseline),
        "above_bound_percent": percent_of(charged - bound.cost, bound.cost),
        "gap_won_percent": min(known, default=None),
    }


def percent_of(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole > 0 else None
