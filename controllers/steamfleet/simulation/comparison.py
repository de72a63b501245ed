"""Every strategy on the same plant, demand and events."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.errors import RunError, SteamfleetWarning, with_remark
from steamfleet.files import write_json
from steamfleet.plant.plant import Plant
from steamfleet.results.bound import BLOCK, Bound, Stretch, lower_bound
from steamfleet.results.folder import publish, publish_incomplete, staging
from steamfleet.results.saving import cost_with_unmet, percent_of, saving, saving_percent
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.events import Availability, events_of
from steamfleet.simulation.forecasts import forecast_label
from steamfleet.simulation.models import identified_models
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import steady_state
from steamfleet.simulation.study import Study

FORMAT_VERSION = 1
STRATEGIES = ("lookahead", "static", "lead-lag", "equal-share")
BASELINE = "lead-lag"


class Comparison:
    def __init__(self, study: Study, demand: Profile, progress: bool) -> None:
        self.study, self.demand = study, demand
        self.runs = {
            name: Run(
                replace(study, scenario=study.scenario.with_values({"control.strategy": name})),
                demand, 0.0, progress,
            )
            for name in STRATEGIES
        }  # fmt: skip

    def simulate(self, folder: Path | None = None, report: bool = False) -> dict[str, Any]:
        summaries, own = {}, self.runs[BASELINE]
        with Plant([boiler.actual for boiler in self.study.boilers]) as plant:
            start = steady_state(own.study, self.demand, own.assembly.controller, plant)
        for name, run in self.runs.items():
            run.began, run.start = time.perf_counter(), start
            if folder is None:
                summaries[name] = run.simulate()
            else:
                (folder / name).mkdir()
                summaries[name] = run.stage(folder / name, report)
        bound = cost_bound(self.study, self.demand)
        baseline = summaries[BASELINE]
        return {
            "format_version": FORMAT_VERSION,
            "name": self.study.scenario.name,
            "forecast": forecast_label(self.study.scenario),
            "baseline": BASELINE,
            "lower_bound_cost": bound.cost,
            "unavoidable_unmet_kg": bound.unavoidable_unmet,
            "strategies": {
                name: summary | standing(summary, baseline, bound)
                for name, summary in summaries.items()
            },
        }

    def write(self, out: Path, report: bool) -> dict[str, Any]:
        with staging(out) as stage:
            try:
                comparison = self.simulate(stage, report)
            except (RunError, KeyboardInterrupt) as error:
                if not any(stage.glob("*/summary.json")):
                    raise
                kept = f"The results so far are in {publish_incomplete(stage, out)}."
                raise with_remark(error, kept) from error
            write_json(stage / "comparison.json", comparison)
            if report:
                from steamfleet.results.comparison_report import write_comparison_report

                plots = {name: run.plot for name, run in self.runs.items()}
                write_comparison_report(stage, comparison, plots, self.study.fleet)
            publish(stage, out)
        return comparison


def standing(summary: dict[str, Any], baseline: dict[str, Any], bound: Bound) -> dict[str, Any]:
    """The gap is counted with and without the baseline's unmet steam. The lesser share holds."""
    saved = saving(summary, baseline)
    ours, theirs = (cost_with_unmet(run, bound.unavoidable_unmet) for run in (summary, baseline))
    shares = (
        percent_of(saved, baseline["cost"] - bound.cost),
        percent_of(theirs - ours, theirs - bound.cost),
    )
    return {
        "cost_with_unmet": ours,
        "saving_percent": saving_percent(summary, baseline),
        "above_bound_percent": percent_of(ours - bound.cost, bound.cost),
        "gap_won_percent": min((share for share in shares if share is not None), default=None),
    }


def cost_bound(study: Study, demand: Profile) -> Bound:
    """From models of the plant as it is, whatever the controllers were given."""
    with warnings.catch_warnings(action="ignore", category=SteamfleetWarning):
        models = identified_models([replace(each, nominal=each.actual) for each in study.boilers])
    return lower_bound(replace(study.fleet, models=models), _stretches(study, demand))


def _stretches(study: Study, demand: Profile) -> Iterator[Stretch]:
    fleet, events = study.fleet, events_of(study.scenario, demand.duration)
    # A boiler that stops in order gives steam while it ramps down, at worst from a small share.
    slowest = fleet.own_ramp + fleet.shared_ramp * fleet.lowest / fleet.highest.sum()
    grace = fleet.period * (fleet.highest / slowest + 2)
    status = Availability(study.names, events)
    stopped = np.where(status.available, np.inf, -np.inf)
    steps, size = round(demand.duration / TAU), BLOCK * max(400 // len(fleet), 1)
    for first in range(0, steps, size):
        times = TAU * np.arange(first, min(first + size, steps))
        available, able = np.empty((2, len(times), len(fleet)), bool)
        for k, now in enumerate(times.tolist()):
            if now >= status.next_time:
                status.advance(now)
                ends = np.where(status.tripped, -np.inf, now + grace)
                stopped = np.where(status.available, np.inf, np.minimum(stopped, ends))
            available[k], able[k] = status.available, now < stopped
        yield times, demand.at(times), available, able
