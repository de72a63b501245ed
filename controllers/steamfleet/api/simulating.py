"""The functions that simulate a plant under control: `run`, `compare` and `sweep`."""

import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from steamfleet.api.sources import ModelSource, ScenarioSource, as_models, as_scenario
from steamfleet.building.ignored_settings import Use, warn_of_ignored_settings
from steamfleet.building.study import prepare
from steamfleet.common.strategies import STRATEGIES
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.arguments import Data, for_folder, save_inputs, with_data
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.editing import forecast_values
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.own.strategy import Factory, named, unnamed
from steamfleet.threads import one_blas_thread
from steamfleet.viewing.records import Spool
from steamfleet.viewing.result import Result, SweepResult, simulated_result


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
    """Simulate the plant under one strategy. Its models are built and identified as needed.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        out: The folder for `summary.json`, the time series and the report. It replaces an earlier
            run there. With None, the result has the same figures, series and plot.
        strategy: "static", "lookahead", "lead-lag", "equal-share" or "as-operated"; by default, the
            scenario's `control.strategy`. Or a class of yours, which takes over from "lead-lag":
            see `Command`.
        engine: "reference" for the paper's solvers, "fast" for long runs, or "auto" to choose by
            the run's length. By default, the scenario's `control.engine`.
        demand: A demand in place of the scenario's: a data file, a pandas Series or DataFrame, or
            a dictionary of keys of `[demand]`. A pandas object has its unit in its name, as in
            "Steam [t/h]". With new data, the scenario's start, duration and peak do not apply.
        price: The price of electricity in place of `grid.price`, for a plant with an electric
            boiler: text such as "80 €/MWh", a `Path` to a file, a pandas object named as in
            "Price [€/MWh]", or a dictionary with the keys of its table.
        forecast: What "lookahead" knows of the demand to come: "history", "perfect", or the
            expected demand, given like `demand`. By default, the scenario's `[forecast]`.
        models: What `identify` returned, or the file that it wrote. By default the models are
            identified, or taken from the cache.
        report: Whether `out` gets `report.html` and its figures.
        progress: Whether to show a progress bar.

    Returns:
        A `Result` with the totals as its `summary`, a `table` with a row per boiler, and a
        `timeseries`. To set one strategy against another use `compare`, which starts them alike.

    Raises:
        InputError: The scenario, its data or an argument is wrong.
        RunError: A model, a solver or your strategy failed. `out` keeps the run up to then.

    Examples:
        >>> import steamfleet
        >>> result = steamfleet.run("paper", engine="fast")
        >>> round(result.summary["demand_kg"])
        14620
        >>> float(result.timeseries["demand_kg_s"].max())
        5.2
    """
    from steamfleet.simulation.runner import Run

    began, own = time.perf_counter(), None
    if not (strategy is None or isinstance(strategy, str)):
        own, strategy = unnamed(strategy), BASELINE
    chosen = _with_control(scenario, forecast, strategy=strategy, engine=engine)
    chosen = for_folder(with_data(chosen, demand, price), out)
    warn_of_ignored_settings([Use(chosen, None if own else chosen.control.strategy)])
    profile = demand_profile(chosen.demand)
    study = prepare(chosen, as_models(models), progress, profile.duration)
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
    """Run every strategy on the same plant and demand, from the same state.

    It also retunes the plant's sequencer, and finds a lower bound that no control can get under.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        out: The folder for `comparison.json`, the report, and a folder per strategy. With None,
            the result has the same figures, series and plots.
        extra: Strategies of your own to run as well, as in `{"mine": Mine}`. See `Command`.
        engine: "reference" for the paper's solvers, "fast" for long runs, or "auto" to choose by
            the run's length. By default, the scenario's `control.engine`.
        demand: A demand in place of the scenario's: a data file, a pandas Series or DataFrame, or
            a dictionary of keys of `[demand]`. A pandas object has its unit in its name, as in
            "Steam [t/h]". With new data, the scenario's start, duration and peak do not apply.
        price: The price of electricity in place of `grid.price`, for a plant with an electric
            boiler: text such as "80 €/MWh", a `Path` to a file, a pandas object named as in
            "Price [€/MWh]", or a dictionary with the keys of its table.
        forecast: What "lookahead" knows of the demand to come: "history", "perfect", or the
            expected demand, given like `demand`. By default, the scenario's `[forecast]`.
        models: What `identify` returned, or the file that it wrote. By default the models are
            identified, or taken from the cache.
        workers: How many runs take place at once. By default one per core, unless they are short.
        report: Whether `out` gets `report.html` and its figures.
        progress: Whether to show a progress bar.

    Returns:
        A `Result` with a `table` that has a row per strategy, and each one's own result in `runs`.
        `saving_percent` is on "lead-lag", the plant's own sequencer. Print the result for the
        advice, which also weighs the cover for a trip, the pressure and the broken limits.

    Raises:
        InputError: The scenario, its data or an argument is wrong.
        RunError: One of the runs failed. `out` keeps the runs so far.

    Examples:
        >>> import steamfleet
        >>> short = steamfleet.load_scenario("paper").with_values({"demand.duration": "10 min"})
        >>> table = steamfleet.compare(short, engine="fast").table
        >>> list(table.index)
        ['lookahead', 'static', 'tuned-lead-lag', 'lead-lag', 'equal-share']
        >>> float(table.loc["lead-lag", "saving_percent"])
        0.0
    """
    from steamfleet.simulation.comparison import Comparison

    own, chosen = named(extra), _with_control(scenario, forecast, engine=engine)
    chosen = for_folder(with_data(chosen, demand, price), out)
    warn_of_ignored_settings(Use(chosen, name, paired=True) for name in STRATEGIES)
    profile = demand_profile(chosen.demand)
    study = prepare(chosen, as_models(models), progress, profile.duration)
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
    """Run many variants of a scenario: every point of `grid` on each draw from `random`.

    The keys of both are paths, as in `Scenario.with_values`, and so are their values: numbers in
    SI units, or text with a unit.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        out: The folder for `runs.csv`, `sweep.json` and the report. Runs that it already holds are
            not run again, so the same call resumes a sweep. With None, no files are kept.
        grid: A list of values for each path. Every combination is run.
        random: For each path, a tuple `(low, high)` to draw from evenly, or a list to choose from.
        samples: The number of draws, each also with its own noise and trips. By default 100 if
            there is `random`, and otherwise 1.
        seed: Fixes the draws.
        demand: A demand in place of the scenario's: a data file, a pandas Series or DataFrame, or
            a dictionary of keys of `[demand]`. A pandas object has its unit in its name, as in
            "Steam [t/h]". With new data, the scenario's start, duration and peak do not apply.
        price: The price of electricity in place of `grid.price`, for a plant with an electric
            boiler: text such as "80 €/MWh", a `Path` to a file, a pandas object named as in
            "Price [€/MWh]", or a dictionary with the keys of its table.
        baseline: The strategy that savings are on, if the grid has several. By default "lead-lag",
            or else the grid's last.
        extra: Strategies of your own, by name. They join the grid's `control.strategy`.
        models: What `identify` returned, or the file that it wrote. By default the models are
            identified, or taken from the cache.
        workers: The number of processes on this machine. By default one per core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        timeout: The seconds of wall time after which one run counts as failed.
        retry_failed: Whether to repeat the runs that `out` holds as failed.
        report: Whether `out` gets `report.html` and its figures.
        progress: Whether to show a progress bar.

    Returns:
        A `SweepResult`, whose `table` has a row per run. A run that failed is a row with the
        `status` "failed" and a `reason`. A sweep keeps no time series.

    Raises:
        InputError: A variant is not valid, or `out` holds another sweep.
        RunError: The sweep as a whole cannot go on, as when its cluster is lost.

    Examples:
        >>> import steamfleet
        >>> short = steamfleet.load_scenario("paper").with_values({"demand.duration": "10 min"})
        >>> worn = {"boiler.B1.deviation.eta": (0.9, 1.0)}
        >>> table = steamfleet.sweep(short, random=worn, samples=2, workers=1).table
        >>> table[["sample", "status"]].values.tolist()
        [[0, 'ok'], [1, 'ok']]
    """
    from steamfleet.sweeps.design import make_design, with_strategies
    from steamfleet.sweeps.runner import Execution, Sweep

    execution = Execution(workers, scheduler, timeout, retry_failed, progress)
    chosen, given = with_data(as_scenario(scenario), demand, price), as_models(models)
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


def _with_control(
    source: ScenarioSource, forecast: "Data | None", **settings: str | None
) -> Scenario:
    values = {f"control.{key}": value for key, value in settings.items() if value is not None}
    if forecast is not None:
        values |= forecast_values(forecast)
    return as_scenario(source).with_values(values) if values else as_scenario(source)
