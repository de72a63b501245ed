"""Savings that count wear and the heat left in the boilers, and gain nothing from unmet steam."""

from steamfleet.common.strategies import AS_OPERATED, LEAD_LAG, LOOKAHEAD, TUNED_LEAD_LAG
from steamfleet.results.bound.bound import Bound
from steamfleet.results.summaries import Standing, Summary

BASELINE, TUNED, OPERATED, OPTIMIZER = LEAD_LAG, TUNED_LEAD_LAG, AS_OPERATED, LOOKAHEAD
"""The parts that strategies play in a comparison."""
GAS_ALONE = "gas-alone"
"""The name of a comparison's run of the plant's own sequencer without the electric boilers."""
SHOWN = 0.005
"""A smaller percentage would be printed as zero."""


def running_cost(summary: Summary) -> float:
    """Fuel and electricity, wear, heat, and the part of the peak charge that the boilers cause.

    The runs of a released sweep have fuel alone.
    """
    wear, heat = summary.get("wear_cost") or 0.0, summary.get("heat_cost") or 0.0
    return summary["cost"] + wear + heat + (summary.get("added_peak_cost") or 0.0)


def cost_base(summary: Summary) -> float:
    """The money that a saving on this run is a percentage of.

    That is its running cost, or what it earned at negative prices if that is more. Such earnings
    can bring the cost to zero or below, where a percentage of it would be huge or change sign.
    """
    return max(running_cost(summary), _earned(summary))


def percent_of_cost(amount: float, baseline: Summary) -> float | None:
    """Money in percent of the baseline's `cost_base`. None if it neither paid nor earned."""
    return percent_of(amount, cost_base(baseline))


def _earned(summary: Summary) -> float:
    return summary.get("earned_at_negative_prices") or 0.0


def cost_with_unmet(summary: Summary, unavoidable: float = 0.0) -> float:
    """Fuel and unmet steam, less the `unavoidable` kg that no strategy could have delivered.

    What waste earned at negative prices is taken back, as it is in the lower bound.
    """
    unmet = max(summary["unmet_steam_kg"] - unavoidable, 0.0)
    waste_earnings = summary.get("waste_earnings") or 0.0
    return summary["cost"] + waste_earnings + summary["unmet_charge_per_kg"] * unmet


def full_cost(summary: Summary, unavoidable: float = 0.0) -> float:
    """The running cost, and the unmet steam that could have been avoided."""
    return running_cost(summary) + cost_with_unmet(summary, unavoidable) - summary["cost"]


def unmet_charge(summary: Summary, baseline: Summary) -> float:
    """For steam that the baseline delivered and this run did not. More steam earns nothing."""
    extra = max(summary["unmet_steam_kg"] - baseline["unmet_steam_kg"], 0.0)
    return summary["unmet_charge_per_kg"] * extra


def waste_charge(summary: Summary, baseline: Summary) -> float:
    """What this run earned by waste at negative prices, beyond the baseline. It is no saving."""
    ours, theirs = (run.get("waste_earnings") or 0.0 for run in (summary, baseline))
    return max(ours - theirs, 0.0)


def saving(summary: Summary, baseline: Summary) -> float:
    """In money: the lesser of the savings with and without the charge for unmet steam, and
    with no credit for waste."""
    charges = unmet_charge(summary, baseline) + waste_charge(summary, baseline)
    return running_cost(baseline) - running_cost(summary) - charges


def saving_percent(summary: Summary, baseline: Summary) -> float | None:
    """In percent of the baseline's `cost_base`. None if that is zero."""
    return percent_of_cost(saving(summary, baseline), baseline)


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
        "above_bound_percent": percent_of(charged - bound.cost, max(bound.cost, _earned(summary))),
        "gap_won_percent": min(known, default=None),
    }


def percent_of(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole > 0 else None
