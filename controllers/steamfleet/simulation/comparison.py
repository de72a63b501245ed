"""Every strategy on the same plant, demand and events, from the same state."""

import shutil
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from steamfleet.building.capacity import warn_of_too_much_demand
from steamfleet.building.forecasts import forecast_label
from steamfleet.building.strategies import REFERENCE_DURATION
from steamfleet.building.study import Study
from steamfleet.common.strategies import STRATEGIES
from steamfleet.errors import InputError, RunError, with_remark
from steamfleet.files import write_json
from steamfleet.results.bound.bound import Bound
from steamfleet.results.cover import expected_trip_cost, loses_more, without_spare
from steamfleet.results.folder import publish, publish_incomplete, staging
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import (
    BASELINE,
    GAS_ALONE,
    OPERATED,
    OPTIMIZER,
    TUNED,
    saving_percent,
    standing,
)
from steamfleet.results.saving_parts import saving_parts
from steamfleet.results.summaries import (
    ComparedRun,
    ComparisonSummary,
    RunSummary,
    Summary,
    WithoutSpare,
    typed_run,
)
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.tables import LeadLag
from steamfleet.simulation.bounding import cost_bound
from steamfleet.simulation.electric_runs import ElectricRuns
from steamfleet.simulation.jobs import Job, Outcome
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.simulation.starting_state import present_state
from steamfleet.simulation.tuning.cover import without_trips
from steamfleet.simulation.tuning.tuner import Table
from steamfleet.simulation.tuning.tuning import Tuning, tune
from steamfleet.simulation.workers import Workers, usable_cores

FORMAT_VERSION = 1
WORTH_SHARING = 100 * 3600.0
"""Shorter runs, in boiler-seconds on the fast engine, end before child processes have paid off."""
REFERENCE_SLOWER = 20
TRIALS = ".trials"


@dataclass
class Comparison:
    """With no number of `workers`, runs that are long enough get one for each core.

    Runs with no folder keep their time series in the temporary folder `spool`, if there is one.
    """

    study: Study
    demand: Profile
    progress: bool = False
    workers: int | None = None
    extra: tuple[OwnStrategy, ...] = ()
    spool: Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"`compare` needs at least one worker, and got {self.workers}.")
        self._has_electric = bool(self.study.fleet.sources.on_grid.any())
        if self._has_electric and any(own.name.casefold() == GAS_ALONE for own in self.extra):
            raise InputError(f"The name {GAS_ALONE!r} is taken. Give your strategy another.")
        warn_of_too_much_demand(self.study.fleet, self.demand)
        audited = self.study.scenario.operated is not None
        self._strategies = _compared(audited)
        self._present = OPERATED if audited else BASELINE
        self.start = present_state(self.study, self.demand)

    def simulate(self, folder: Path | None = None, report: bool = False) -> dict[str, Any]:
        """Run every strategy. Returns a `ComparisonSummary`, as the plain dict that users get."""
        try:
            with Workers(self.workers or self._useful_workers(), self.progress) as workers:
                futures = {
                    name: workers.submit(self._job(name, {}, folder and folder / name, report))
                    for name in self._strategies
                    if name != TUNED
                }
                electric_runs = None
                if self._has_electric:
                    electric_runs = ElectricRuns(
                        self.study, self.demand, self.start, workers, folder, report, self.spool
                    )
                for own in self.extra:
                    job = self._job(BASELINE, {}, folder and folder / own.name, report)
                    futures[own.name] = workers.submit(replace(job, own=own))
                bound = cost_bound(self.study, self.demand, self.start)
                workers.results([])  # raises if a run has failed by now
                tuned, uncovered = self._tuned(workers, futures, folder, report)
                outcomes = {TUNED: tuned}
                outcomes |= zip(futures, workers.results(list(futures.values())), strict=True)
                electric = electric_runs.summary(outcomes) if electric_runs else None
                self._gas_alone = electric_runs.gas_alone() if electric_runs else None
        finally:
            if folder is not None:
                shutil.rmtree(folder / TRIALS, ignore_errors=True)
        names = (*self._strategies, *(own.name for own in self.extra))
        self.outcomes = {name: outcomes[name] for name in names}
        summary: ComparisonSummary = {
            "format_version": FORMAT_VERSION,
            "name": self.study.scenario.name,
            "forecast": forecast_label(self.study.scenario),
            "baseline": BASELINE,
            "extra": [own.name for own in self.extra],
            "lower_bound_cost": bound.cost,
            "lower_bound_total": bound.total,
            "unavoidable_unmet_kg": bound.unavoidable_unmet,
            "cover": {
                "kept_by": self.study.scenario.cover_kept_by,
                "present": self._present,
                "mean_time_s": self.study.fleet.trips.mean_time,
                "mean_time_stated": self.study.scenario.trips.mean_time is not None,
                "without_spare": uncovered,
            },
            "strategies": {name: self._ranked(name, bound) for name in self.outcomes},
        }
        if electric is not None:
            summary["electric"] = electric
        return dict(summary)

    def all_outcomes(self) -> dict[str, Outcome]:
        """After `simulate`: each strategy's, and last that of the run on gas alone, if any."""
        return self.outcomes | ({GAS_ALONE: self._gas_alone} if self._gas_alone else {})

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
                from steamfleet.reporting.comparison_report import write_comparison_report

                plots = {name: outcome.plot for name, outcome in self.all_outcomes().items()}
                write_comparison_report(stage, comparison, plots, self.study.fleet)
            publish(stage, out)
        return comparison

    def _tuned(
        self, workers: Workers, runs: dict[str, Future[Outcome]], folder: Path | None, report: bool
    ) -> tuple[Outcome, WithoutSpare | None]:
        """Tune the sequencer: the outcome of its best settings, and what giving up the spare saves.

        No settings are run twice: the best trial, or the plant's own run, becomes this outcome.
        """
        own = runs[BASELINE]
        trials: dict[LeadLag, tuple[Future[Outcome], Path | None]] = {
            self.study.scenario.lead_lag: (own, folder and folder / BASELINE)
        }

        def trial(table: Table) -> tuple[Future[Outcome], Path | None]:
            """The run with these settings, started if it is new, and its folder."""
            place = folder and folder / TRIALS / str(len(trials))
            job = self._job(BASELINE, {"lead_lag": table}, place, False)
            if (settings := job.study.scenario.lead_lag) not in trials:
                trials[settings] = workers.submit(job), place
            return trials[settings]

        def confirm(tables: list[Table]) -> list[Summary]:
            """How each of these settings does on the plant itself."""
            outcomes = workers.results([trial(table)[0] for table in tables])
            return [outcome.summary for outcome in outcomes]

        def summary_of(run: Future[Outcome]) -> RunSummary:
            return typed_run(workers.results([run])[0].summary)

        tuning = tune(
            self.study, self.demand, *self.start, confirm, lambda name: summary_of(runs[name])
        )
        future, place = trial(tuning.settings)
        (best,) = workers.results([future])
        summary = typed_run(best.summary).copy()
        summary.update({"strategy": TUNED, "settings": tuning.settings, "holdout": tuning.holdout})
        if tuning.cheapest is not None:
            cheapest, ours = summary_of(trial(tuning.cheapest)[0]), summary_of(runs[OPTIMIZER])
            summary["equal_pressure"] = not worse_pressure(summary["header"], ours["header"])
            summary["at_any_pressure"] = {
                "settings": tuning.cheapest,
                "header": cheapest["header"],
                "trip_loss_kg": cheapest["trip_loss_kg"],
                "worst_trip_loss_kg": cheapest["worst_trip_loss_kg"],
                "saving_percent": saving_percent(cheapest, summary_of(own)),
                "optimizer_saving_percent": saving_percent(ours, cheapest),
            }
        uncovered = self._without_spare(tuning, workers, confirm)
        if folder is not None and place is not None:
            (folder / TUNED).mkdir()
            for series in place.glob("timeseries.*"):
                (shutil.copy if future is own else shutil.move)(series, folder / TUNED)
            write_json(folder / TUNED / "summary.json", summary)
            if report:
                from steamfleet.reporting.run_report import write_run_report

                write_run_report(folder / TUNED, summary, best.plot, self.study.fleet)
        return best._replace(summary=dict(summary)), uncovered

    def _without_spare(
        self, tuning: Tuning, workers: Workers, confirm: Callable[[list[Table]], list[Summary]]
    ) -> WithoutSpare | None:
        """The cheapest settings with no regard to trips, against the cheapest that keep the cover.

        Both are run without the scenario's trips, whose cost is what the saving is set against.
        """
        if tuning.uncovered is None:
            return None
        tables = [tuning.uncovered, tuning.cheapest or tuning.settings]
        calm = without_trips(self.study, self.demand.duration)
        if calm is self.study:
            uncovered, covered = confirm(tables)
        else:
            scenarios = (
                calm.scenario.with_values({"control.strategy": BASELINE, "lead_lag": table})
                for table in tables
            )
            jobs = [
                Job(replace(calm, scenario=each), self.demand, self.start) for each in scenarios
            ]
            outcomes = workers.results([workers.submit(job) for job in jobs])
            uncovered, covered = (outcome.summary for outcome in outcomes)
        found = without_spare(
            tuning.uncovered, uncovered, covered, self.study.fleet.trips.mean_time
        )
        found["worst_trip_loss_kg"] = uncovered["worst_trip_loss_kg"]
        return found

    def _ranked(self, name: str, bound: Bound) -> ComparedRun:
        """A run's summary, with how it stands against the sequencers and the bound."""
        outcomes = self.outcomes
        run, own, tuned = (outcomes[key] for key in (name, BASELINE, TUNED))
        compared: ComparedRun = {
            **typed_run(run.summary),
            **standing(run.summary, own.summary, bound),
            "saving_on_tuned_percent": saving_percent(run.summary, tuned.summary),
            "saving_parts": saving_parts(run.summary, run.ledger, own.summary, own.ledger),
            "saving_on_tuned_parts": saving_parts(
                run.summary, run.ledger, tuned.summary, tuned.ledger
            ),
            "same_cover": not loses_more(
                run.summary["trip_loss_kg"], outcomes[self._present].summary
            ),
            "expected_trip_cost": expected_trip_cost(run.summary, self.study.fleet.trips.mean_time),
        }
        if OPERATED in outcomes:
            operated = outcomes[OPERATED].summary
            compared["saving_on_operated_percent"] = saving_percent(run.summary, operated)
        return compared

    def _job(self, strategy: str, values: Table, folder: Path | None, report: bool) -> Job:
        study = self._with({"control.strategy": strategy, **values})
        return Job(study, self.demand, self.start, folder, report, spool=self.spool)

    def _with(self, values: dict[str, Any]) -> Study:
        return replace(self.study, scenario=self.study.scenario.with_values(values))

    def _useful_workers(self) -> int:
        engine, duration = self.study.scenario.control.engine, self.demand.duration
        slow = engine == "reference" or (engine == "auto" and duration <= REFERENCE_DURATION)
        work = duration * len(self.study.fleet) * (REFERENCE_SLOWER if slow else 1)
        return usable_cores() if work >= WORTH_SHARING else 1


def _compared(audited: bool) -> list[str]:
    """The built-in strategies that can run, with the retuned sequencer before the plant's own."""
    names = [each.name for each in STRATEGIES.values() if audited or not each.needs_log]
    names.insert(names.index(BASELINE), TUNED)
    return names
