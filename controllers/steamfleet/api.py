"""The functions behind the commands. `steamfleet` exports them."""

import math
import tempfile
import time
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from steamfleet.building.ignored_settings import Use, warn_of_ignored_settings
from steamfleet.building.study import prepare
from steamfleet.common.strategies import STRATEGIES
from steamfleet.control.high_level.allocation import solved
from steamfleet.control.high_level.steady import allocation_summary, steady_allocation
from steamfleet.errors import InputError, RunError
from steamfleet.identification.model import BoilerModel
from steamfleet.identification.storage import load_models, save_models
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.arguments import Data, Logs, for_folder, save_inputs, with_data
from steamfleet.scenario.calendar import by_the_calendar
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.editing import forecast_values
from steamfleet.scenario.loading import load_scenario
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import files_of
from steamfleet.simulation.own.open_plant import OpenPlant
from steamfleet.simulation.own.strategy import Factory, named, unnamed
from steamfleet.threads import one_blas_thread
from steamfleet.viewing.records import Spool
from steamfleet.viewing.result import Result, SweepResult, simulated_result

ScenarioSource = Scenario | str | Path
ModelSource = str | Path | Sequence[BoilerModel] | None


@one_blas_thread()
def run(
    scenario: ScenarioSource = "paper",
    out: str | Path | None = None,
    *,
    strategy: str | Factory | None = None,
    engine: str | None = None,
    demand: "Data | None" = None,
    price: "Data | None" = None,
    forecast: "Data | None" = None,
    models: ModelSource = None,
    report: bool = True,
    progress: bool = False,
) -> Result:
    """Build, identify and simulate as needed. With `out`, write the results to that folder.

    `strategy` is the name of one of ours, or a class of yours. Yours takes over from `lead-lag`.
    """
    from steamfleet.simulation.runner import Run

    began, own = time.perf_counter(), None
    if not (strategy is None or isinstance(strategy, str)):
        own, strategy = unnamed(strategy), BASELINE
    chosen = _with_control(scenario, forecast, strategy=strategy, engine=engine)
    chosen = for_folder(with_data(chosen, demand, price), out)
    warn_of_ignored_settings([Use(chosen, None if own else chosen.control.strategy)])
    profile = demand_profile(chosen.demand)
    study = prepare(chosen, _models(models), progress, profile.duration)
    job = Run(study, profile, began, progress, own=own)
    folder = None if out is None else Path(out)
    with Spool() as spool:
        if folder is None:
            summary, series = job.spool(spool.folder)
        else:
            save_inputs(chosen)
            summary, series = job.write(folder, report), None
        return simulated_result(summary, folder, {"": (job.plot, spool.keep(series))})


@one_blas_thread()
def compare(
    scenario: ScenarioSource = "paper",
    out: str | Path | None = None,
    *,
    extra: Mapping[str, Factory] | None = None,
    engine: str | None = None,
    demand: "Data | None" = None,
    price: "Data | None" = None,
    forecast: "Data | None" = None,
    models: ModelSource = None,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
) -> Result:
    """Run every strategy on the same plant and demand, and bound the cost from below.

    `extra` are strategies of your own, by name.
    `workers` is how many runs take place at once: by default one per core, unless they are short.
    """
    from steamfleet.simulation.comparison import Comparison

    own, chosen = named(extra), _with_control(scenario, forecast, engine=engine)
    chosen = for_folder(with_data(chosen, demand, price), out)
    warn_of_ignored_settings(Use(chosen, name, paired=True) for name in STRATEGIES)
    profile = demand_profile(chosen.demand)
    study = prepare(chosen, _models(models), progress, profile.duration)
    with Spool() as spool:
        job = Comparison(study, profile, progress, workers, own, spool.folder)
        folder = None if out is None else Path(out)
        if folder is None:
            summary = job.simulate()
        else:
            save_inputs(chosen)
            summary = job.write(folder, report)
        kept = {
            name: (run.plot, spool.keep(run.series)) for name, run in job.all_outcomes().items()
        }
    return simulated_result(summary, folder, kept)


def sweep(
    scenario: ScenarioSource = "paper",
    out: str | Path | None = None,
    *,
    grid: Mapping[str, Sequence[Any]] | None = None,
    random: Mapping[str, Sequence[Any]] | None = None,
    samples: int | None = None,
    seed: int = 0,
    demand: "Data | None" = None,
    price: "Data | None" = None,
    baseline: str | None = None,
    extra: Mapping[str, Factory] | None = None,
    models: ModelSource = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = 3600.0,
    retry_failed: bool = False,
    report: bool = True,
    progress: bool = False,
) -> SweepResult:
    """Run every point of `grid` on each of `samples` draws from `random`.

    Keys are paths, as in `Scenario.with_values`. In `random`, a tuple is a uniform range and a list
    is a choice. Runs that `out` already holds are not run again. `extra` are strategies of your
    own, by name, which join the grid's `control.strategy`.
    """
    from steamfleet.sweeps.design import make_design, with_strategies
    from steamfleet.sweeps.runner import Execution, Sweep

    execution = Execution(workers, scheduler, timeout, retry_failed, progress)
    chosen, given = with_data(as_scenario(scenario), demand, price), _models(models)
    own, grid, random = named(extra), grid or {}, random or {}
    if own:
        grid = with_strategies(chosen, grid, random, [each.name for each in own], baseline)
    job = Sweep(chosen, make_design(chosen, grid, random, samples, seed), baseline, given, own)
    if out is not None:
        summary, rows = job.write(Path(out), execution, report)
        return SweepResult(summary, Path(out), rows)
    with tempfile.TemporaryDirectory(prefix="steamfleet-sweep-") as scratch:
        summary, rows = job.write(Path(scratch), execution, report=False, lasting=False)
    return SweepResult(summary, None, rows)


@one_blas_thread()
def audit(
    logs: Logs,
    out: str | Path | None = None,
    *,
    plant: str | int | None = None,
    price: float | str | Sequence[float | str] | Mapping[str, float | str] | None = None,
    meter_error: float = 2.0,
    pairs: Sequence[tuple[str, str, str]] = (),
    fuel: str | Sequence[str] | Mapping[str, str] | None = None,
    exclude: str | Sequence[str] = (),
    must_run: str | Sequence[str] = (),
    first: str | date | None = None,
    last: str | date | None = None,
    basis: str | None = None,
    steam_unit: str | None = None,
    fuel_unit: str | None = None,
    report: bool = True,
    progress: bool = False,
    **reading: Any,
) -> Result:
    """What the plant could have saved, from its logs of steam and fuel per boiler.

    95 % of its meters are taken to be within `meter_error` percent. `pairs` are of a boiler's name,
    steam column and fuel column. `fuel` and `price` are for all boilers, or by name, as in
    `fuel={"B1": "wood"}` and `price={"wood": "20 €/MWh"}`. The boilers in `exclude` are left out,
    and no schedule stops one in `must_run`. `first` and `last` are the dates to audit.
    `reading` takes the keys of a data file, such as `timezone`.
    """
    from steamfleet.auditing.assumptions import assumptions_of
    from steamfleet.auditing.job import check_folder, options_of, run_audit
    from steamfleet.data.logs.plant_log import read_plant_log

    options = options_of(reading)
    assumptions = assumptions_of(options, price, meter_error, exclude, must_run)
    folder = out and Path(out)
    if folder:
        check_folder(folder)
    name = None if plant is None else str(plant)
    log = read_plant_log(
        logs, options, name, pairs, fuel, basis, steam_unit, fuel_unit, first, last
    )
    return Result(run_audit(log, assumptions, folder or None, report, progress), folder or None)


@one_blas_thread()
def electrify(
    scenario: ScenarioSource,
    out: str | Path | None = None,
    *,
    investment: float | str,
    demand: "Data | None" = None,
    price: "Data | None" = None,
    sizes: float | str | Sequence[float | str] | None = None,
    connection: float | str = 0.0,
    upkeep: float | str = 0.0,
    life: float | str | None = None,
    interest: float | str | None = None,
    max_payback: float | str | None = None,
    first: str | date | None = None,
    report: bool = True,
    progress: bool = False,
) -> Result:
    """Whether an electric boiler would have paid in a year of the grid's prices, and how large.

    `sizes` are electric powers, as in `["1 MW", "3 MW"]`. The `investment` is per kW, as in
    "150 €/kW", and the `connection` is a sum on top. `upkeep` is a part of both each year, as in
    "2 %". A size pays if it repays itself with `interest` (8 %) in its `life` (15 years), or, if
    that is given instead, within `max_payback` years. `first` is the date on which the year begins.
    """
    from steamfleet.electrification.folder import check_folder, write_folder
    from steamfleet.electrification.study import Electrification
    from steamfleet.electrification.terms import sizes_of, terms_of

    terms = terms_of(investment, connection, upkeep, life, interest, max_payback)
    powers = None if sizes is None else sizes_of(sizes)
    folder = None if out is None else Path(out)
    if folder:
        check_folder(folder)
    chosen = with_data(as_scenario(scenario), demand, price, adds_electric=True)
    summary = Electrification(chosen, terms, first, progress).summary(powers)
    if folder:
        write_folder(folder, summary, report)
    return Result(dict(summary), folder)


@one_blas_thread()
def identify(
    scenario: ScenarioSource = "paper", out: str | Path | None = None, *, progress: bool = False
) -> tuple[BoilerModel, ...]:
    """Each boiler's model (8). With `out`, also write the file that `run(models=...)` reads."""
    chosen = as_scenario(scenario)
    if by_the_calendar(chosen) or files_of(chosen):  # models need no dates and no files of prices
        flat_grid = {"price": "1 /kWh"} if chosen.grid else None
        chosen = chosen.with_values({"boiler.*.cost": 1.0, "event": None, "grid": flat_grid})
    models = prepare(chosen, progress=progress).fleet.models
    if out is not None:
        save_models(models, Path(out))
    return models


def allocate(
    scenario: ScenarioSource, load: float, *, models: ModelSource = None
) -> dict[str, Any]:
    """The cheapest steady state for `load` kg/s, with the limits as stated and no ramp limit.

    The prices and the site's electric load are those of time 0. A peak charge plays no part.
    """
    from steamfleet.control.high_level.solvers import PyomoOptimizer

    if not (math.isfinite(load) and load >= 0):
        raise InputError(f"The load is {load}; it must be a flow of 0 kg/s or more.")
    study = prepare(as_scenario(scenario), _models(models), duration=0.0)
    fleet = study.fleet
    problem = steady_allocation(fleet, load)
    optimizer = PyomoOptimizer(study.scenario.control.solver)
    problem, on = solved(optimizer, problem)
    if on is None and study.scenario.control.solver == "couenne" and optimizer.couenne_failures:
        raise RunError("Couenne gave no answer that can be used.\nTry `--solver scip`.")
    if on is None:
        raise RunError(
            "The solver found no steady state within the limits.\n"
            "Check [network] against the boilers' limits and against those that must run."
        )
    return allocation_summary(fleet, study.names, problem, on)


def open_plant(scenario: ScenarioSource, steam: ArrayLike) -> OpenPlant:
    """The plant, steady at these flows in kg/s, to step in a `with` block. 0 is off."""
    return OpenPlant(as_scenario(scenario), steam)


def as_scenario(source: ScenarioSource) -> Scenario:
    return source if isinstance(source, Scenario) else load_scenario(source)


def _with_control(
    source: ScenarioSource, forecast: "Data | None", **settings: str | None
) -> Scenario:
    values = {f"control.{key}": value for key, value in settings.items() if value is not None}
    if forecast is not None:
        values |= forecast_values(forecast)
    return as_scenario(source).with_values(values) if values else as_scenario(source)


def _models(source: ModelSource) -> tuple[BoilerModel, ...] | None:
    if isinstance(source, str | Path):
        return load_models(Path(source))
    return None if source is None else tuple(source)
