"""What the runs of a comparison risk in a trip, and what a spare is worth against that."""

from typing import Any

from steamfleet.control.cover.steady_loss import SAME_COVER
from steamfleet.results.saving import saving, saving_percent
from steamfleet.results.summaries import Summary, WithoutSpare


def same_cover_tolerance(present: Summary) -> float:
    """The kg by which a run's loss to a trip may exceed this one's, and count as the same."""
    return SAME_COVER * present["demand_kg"] / present["duration_s"]


def loses_more(trip_loss: float, present: Summary) -> bool:
    """Whether a loss of this many kg to a trip is more than that of the run `present`."""
    return trip_loss > present["trip_loss_kg"] + same_cover_tolerance(present)


def expected_trip_cost(run: Summary, mean_time: float) -> float:
    """The money that trips are expected to cost in a run, if each feeding boiler trips once in
    `mean_time` seconds."""
    return run["unmet_charge_per_kg"] * run["trip_exposure_kg_h"] * 3600 / mean_time


def without_spare(
    settings: dict[str, Any], uncovered: Summary, covered: Summary, mean_time: float
) -> WithoutSpare:
    """The run `uncovered`, which has these `settings`, against one that keeps the plant's cover.

    The added cost of trips goes with one over their mean time, so it equals the saving at a mean
    time of `mean_time` × added cost / saving.
    """
    saved = saving(uncovered, covered)
    added = expected_trip_cost(uncovered, mean_time) - expected_trip_cost(covered, mean_time)
    return {
        "settings": settings,
        "saving": saved,
        "saving_percent": saving_percent(uncovered, covered),
        "trip_loss_kg": uncovered["trip_loss_kg"],
        "trip_cost": uncovered["trip_loss_kg"] * uncovered["unmet_charge_per_kg"],
        "added_expected_trip_cost": added,
        "break_even_mean_time_s": mean_time * max(added, 0.0) / saved if saved > 0 else None,
    }
