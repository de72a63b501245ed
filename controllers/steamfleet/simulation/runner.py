"""One run, from a prepared study to a folder of results."""

import platform
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, cast

import numpy as np

from steamfleet.building.assumptions import doubtful_heating_values
from steamfleet.building.capacity import warn_of_too_much_demand
from steamfleet.building.events import Availability, events_of
from steamfleet.building.forecasts import forecast_label
from steamfleet.building.steam_heat import steam_heat
from steamfleet.building.strategies import assemble
from steamfleet.building.study import Study
from steamfleet.building.tariffs import file_notes
from steamfleet.common.signals import TAU
from steamfleet.control.interface import Strategy
from steamfleet.errors import RunError, SteamfleetWarning, with_remark
from steamfleet.files import write_json
from steamfleet.fleet.sources import MWH
from steamfleet.plant import spec
from steamfleet.progress import progress_bar
from steamfleet.results.block import Block
from steamfleet.results.folder import publish, publish_incomplete, staging
from steamfleet.results.kpis import Kpis
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.saving import OPERATED
from steamfleet.results.summaries import RunSummary, RunTotals
from steamfleet.scenario.calendar import calendar_notes
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.editing import as_table
from steamfleet.scenario.operated import operated_of
from steamfleet.simulation.loop import Simulation
from steamfleet.simulation.own.guard import Guarded
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.simulation.pressure_watch import PressureWatch
from steamfleet.simulation.starting_state import StartingState, steady_state

FORMAT_VERSION = 1
_PACKAGES = (
    "steamfleet", "fmpy", "rumoca", "casadi", "do-mpc", "pyomo", "pyscipopt", "daqp",
    "numpy", "scipy",
)  # fmt: skip


@dataclass
class Run:
    """`began` is the clock reading that `wall_time_s` counts from.

    With no `start`, the plant begins in the steady state of the study's strategy. A user's `own`
    strategy takes over from there, or an emulated `plc`.
    """

    study: Study
    demand: Profile
    began: float
    progress: bool = False
    start: StartingState | None = None
    own: OwnStrategy | None = None
    plc: Strategy | None = None

    def __post_init__(self) -> None:
        fleet = self.study.fleet
        if self.start is None:  # A comparison warns once for all of its runs.
            warn_of_too_much_demand(fleet, self.demand)
        self.assembly = assemble(self.study, self.demand)
        self._guarded = self.own and Guarded(self.own, self.study, self.demand)
        self.name = self.own.name if self.own else self.study.scenario.control.strategy
        self.events = events_of(self.study.scenario, self.demand.duration)
        greatest = max(float(fleet.steam_max.sum()), float(self.demand.flow.max()))
        self.plot = PlotSeries(self.demand.duration, greatest, self.study.recording.traces)
        header = self.study.scenario.header
        self._pressures = PressureWatch(self.study.boilers, header.pressure if header else None)

    def simulate(self, *sinks: Callable[[Block], None]) -> dict[str, Any]:
        """Run the closed loop, and return the summary. Each of `sinks` is given every block."""
        study, scenario, demand = self.study, self.study.scenario, self.demand
        with (
            study.system.open_plant(scenario, self.own is not None) as plant,
            progress_bar(self.name, max(demand.duration / 3600, 1), "h", self.progress) as bar,
        ):

            def record(block: Block) -> None:
                block = replace(block, is_fuel=study.fleet.sources.is_fuel)
                for sink in (self.kpis.add, self._pressures.add, *sinks):
                    sink(block)
                part_of_run = TAU * len(block.time) / demand.duration
                bar.update(min(part_of_run * bar.total, bar.total - bar.n))

            controller = self.assembly.controller
            plant.start(*(self.start or steady_state(study, demand, controller, plant)))
            steam, mode = plant.inputs[:, spec.STEAM], plant.inputs[:, spec.MODE]
            heat = np.array([steam_heat(boiler) for boiler in study.boilers])
            self.kpis = Kpis(study.fleet, heat, steam, mode, plant.pressure, study.recording)
            availability = Availability(study.names, self.events)
            strategy = self.plc or self._guarded or controller
            panel = study.system.panel(scenario, plant)
            site_load = study.fleet.grid.site_load if study.fleet.grid else None
            loop = Simulation(
                plant, strategy, availability, scenario.sensors, scenario.seed, panel, site_load
            )
            loop.run(demand, record, longest=60 if self.assembly.engine == "reference" else 2160)
        for doubt in self._doubts():
            warnings.warn(doubt, SteamfleetWarning, stacklevel=2)
        return self.summary()

    def _doubts(self) -> list[str]:
        """Reasons not to take the run's figures as they stand."""
        heating_values = doubtful_heating_values(self.study.boilers, self.study.fleet.models)
        return heating_values + self._pressures.warnings(self.name)

    def write(self, out: Path, report: bool = True) -> dict[str, Any]:
        """Simulate into the folder `out`. What a failed run got through is kept."""
        with staging(out) as stage:
            try:
                summary = self.stage(stage, report)
            except (RunError, KeyboardInterrupt) as error:
                if not (stage / "summary.json").exists():
                    raise
                folder = publish_incomplete(stage, out)
                kept = f"The results up to {self.plot.end:.10g} s are in {folder}."
                raise with_remark(error, kept) from error
            publish(stage, out)
        return summary

    def stage(
        self, folder: Path, report: bool = True, *sinks: Callable[[Block], None]
    ) -> dict[str, Any]:
        """Simulate, and write the results into an empty folder."""
        from steamfleet.results.timeseries import TimeSeries

        output = self.study.scenario.output
        path = folder / f"timeseries.{output.format}"
        with ExitStack() as stack:
            columns = self.study.recording.columns
            series = TimeSeries(path, self.study.names, round(output.interval / TAU), columns)
            stack.callback(series.close)
            try:
                summary = self.simulate(series.add, self.plot.add, *sinks)
            except (RunError, KeyboardInterrupt) as error:
                if self.plot.end:
                    reason = {"complete": False, "error": str(error) or "interrupted"}
                    write_json(folder / "summary.json", self.summary() | reason)
                raise
        write_json(folder / "summary.json", summary)
        if report:
            from steamfleet.reporting.run_report import write_run_report

            write_run_report(folder, summary, self.plot, self.study.fleet)
        return summary

    def spool(
        self, folder: Path, *sinks: Callable[[Block], None]
    ) -> tuple[dict[str, Any], Path | None]:
        """Simulate, and keep the time series in a new file in the temporary `folder`.

        Returns the summary and that file, which is None if it could not be written.
        """
        from steamfleet.results.timeseries import TemporarySeries

        steps = round(self.study.scenario.output.interval / TAU)
        series = TemporarySeries(folder, self.study.names, steps, self.study.recording.columns)
        with closing(series):
            summary = self.simulate(series.add, self.plot.add, *sinks)
        return summary, series.path

    def _add_logged_figures(self, summary: RunSummary) -> None:
        """For a run that replays a plant's log: the fuel and the reserve that the log shows."""
        scenario, duration = self.study.scenario, self.demand.duration
        if scenario.operated and scenario.operated.warning:
            summary["audit_warning"] = scenario.operated.warning
        if scenario.control.strategy == OPERATED and (operated := operated_of(scenario)):
            summary["metered_fuel_mwh"] = operated.metered_heat(duration) / MWH
            summary["reserve_kg_s"] = operated.usual_reserve(self.study.fleet.steam_max, duration)

    def summary(self) -> dict[str, Any]:
        """A `RunSummary` of the run so far, as the plain dict that users get."""
        scenario, assembly = self.study.scenario, self.assembly
        exporters = sorted({boiler.exporter for boiler in self.study.boilers if boiler.exporter})
        table, forecast = as_table(scenario), assembly.forecast
        if self._guarded:
            table["control"].pop("strategy")
            forecast = forecast_label(scenario) if self._guarded.forecast else None
        totals = self.study.system.with_settings(
            dict(self.kpis.summary()), scenario, bool(self.own)
        )
        summary: RunSummary = {
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "complete": True,
            "strategy": self.name,
            "engine": assembly.engine,
            "forecast": forecast,
            **cast(RunTotals, totals),
            "currency": scenario.currency or next(iter(scenario.currency_signs), ""),
            "trips": sum(
                e.kind == "trip" and 0 <= e.time < self.demand.duration for e in self.events
            ),
            "wall_time_s": time.perf_counter() - self.began,
            "demand": {
                "source": self.demand.source,
                "notes": list(self.demand.notes),
                "start_date": self.demand.start_date or scenario.time_zero,
            },
            "notes": [note for boiler in self.study.boilers for note in boiler.notes]
            + calendar_notes(scenario)
            + file_notes(scenario, self.study.boilers)
            + self._doubts(),
            "solvers": assembly.solvers,
            "couenne_failures": assembly.optimizer.couenne_failures if assembly.optimizer else 0,
            "exporter": ", ".join(exporters) or None,
            "tube": assembly.tube,
            "versions": _versions(),
            "scenario": table,
        }
        self._add_logged_figures(summary)
        return dict(summary)


@cache
def _versions() -> dict[str, str]:
    installed = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            installed[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return installed
