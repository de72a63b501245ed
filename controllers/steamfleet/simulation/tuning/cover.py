"""How the search for the sequencer's settings takes trips into account.

Where the scenario keeps the plant's cover, settings may lose no more to a trip than the plant does
now. Otherwise they are charged what trips are expected to cost.
"""

from dataclasses import replace

import numpy as np

from steamfleet.building.cover import present_cover
from steamfleet.building.events import events_of
from steamfleet.building.staging import staging_of
from steamfleet.building.study import Study
from steamfleet.control.cover.steady_loss import SAME_COVER
from steamfleet.results.cover import same_cover_tolerance
from steamfleet.results.summaries import Summary
from steamfleet.simulation.tuning.quick_model.house import Outcome, QuickHouse


def without_trips(study: Study, duration: float) -> Study:
    """The study with no stated or random trips. It is the same object if the run has none."""
    scenario = study.scenario
    if not any(event.kind == "trip" for event in events_of(scenario, duration)):
        return study
    others = tuple(event for event in scenario.events if event.kind != "trip")
    calm = scenario.with_values({"trips.mean_time": None}).model_copy(update={"events": others})
    return replace(study, scenario=calm)


class Cover:
    """Ignores trips. `risks` are those of `QuickHouse.run_with_risks`, and `run` is on the FMUs."""

    def cost(self, outcome: Outcome, risks: np.ndarray) -> float:
        """The money that the search minimizes."""
        return outcome.cost

    def miss(self, risks: np.ndarray) -> float:
        """By how many tolerances the cover is worse than the plant's. Up to 1, it is the same."""
        return 0.0

    def cost_of_run(self, run: Summary) -> float:
        return run["total_cost"] + run["heat_cost"]

    def miss_of_run(self, run: Summary) -> float:
        return 0.0


class PricedCover(Cover):
    """Adds the expected cost of trips.

    The unmet steam of a run that has drawn random trips already holds a sample of that cost. Then
    the greater of the two counts: trips are not charged twice, and a lucky draw wins nothing.
    """

    def __init__(self, study: Study, house: QuickHouse | None, duration: float) -> None:
        scenario, fleet = study.scenario, study.fleet
        self._price_of_exposure = fleet.unmet_cost * 3600 / fleet.trips.mean_time
        self._hours_per_risk = house.risk_interval / 3600 if house else 0.0
        stated_only = events_of(scenario.with_values({"trips.mean_time": None}), duration)
        self._has_random_trips = len(events_of(scenario, duration)) > len(stated_only)

    def cost(self, outcome: Outcome, risks: np.ndarray) -> float:
        exposure = float(risks["all_losses"].sum()) * self._hours_per_risk
        return outcome.cost + self._charge(exposure, outcome.unmet)

    def cost_of_run(self, run: Summary) -> float:
        unmet = run["unmet_steam_kg"] * run["unmet_charge_per_kg"]
        return super().cost_of_run(run) + self._charge(run["trip_exposure_kg_h"], unmet)

    def _charge(self, exposure: float, unmet_charge: float) -> float:
        expected = self._price_of_exposure * exposure
        return max(expected - unmet_charge, 0.0) if self._has_random_trips else expected


class KeptCover(Cover):
    """Holds settings to `present`, the summary of the plant as it is run now.

    The mean loss may exceed the plant's by the tolerance. Better cover at one hour must not pay for
    worse at another, so the same holds for the mean of what exceeds each moment's allowed loss.
    """

    def __init__(self, study: Study, house: QuickHouse | None, present: Summary) -> None:
        self._present_mean = present["trip_loss_kg"]
        self._tolerance = max(same_cover_tolerance(present), 1e-9)
        if house is None:
            return
        times, demand = house.risk_times, house.risk_demands
        operators = present_cover(study) if study.scenario.cover_kept_by == "operators" else None
        if operators:
            self._losses = operators.loss(times, demand, np.ones((len(times), 1), bool))
            self._means = np.full(len(times), self._present_mean)
        else:  # the quick model's own figures, so that its errors cancel
            own = staging_of(study.scenario.lead_lag.model_dump(), study.names)
            self._losses = house.run_with_risks(own)[1]["mean_loss"]
            self._means = self._losses.cumsum() / np.arange(1, len(times) + 1)
        self._allowed = self._losses + SAME_COVER * demand

    def miss(self, risks: np.ndarray) -> float:
        losses, count = risks["mean_loss"], len(risks)
        in_the_mean = losses.sum() / count - self._means[count - 1]
        by_moment = np.maximum(losses - self._allowed[:count], 0.0).sum() / count
        return float(max(in_the_mean, by_moment)) / self._tolerance

    def miss_of_run(self, run: Summary) -> float:
        return (run["trip_loss_kg"] - self._present_mean) / self._tolerance
