"""The functions that look at a plant with no controller: its models, steady states and steps."""

import math
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from steamfleet import units
from steamfleet.api.sources import ModelSource, ScenarioSource, as_models, as_scenario
from steamfleet.building.study import prepare
from steamfleet.control.high_level.allocation import solved
from steamfleet.control.high_level.steady import allocation_summary, steady_allocation
from steamfleet.errors import InputError, RunError
from steamfleet.identification.model import BoilerModel
from steamfleet.identification.storage import save_models
from steamfleet.scenario.calendar import by_the_calendar
from steamfleet.scenario.series_files import files_of
from steamfleet.simulation.own.open_plant import OpenPlant
from steamfleet.threads import one_blas_thread


@one_blas_thread()
def identify(
    scenario: ScenarioSource = "paper", out: str | Path | None = None, *, progress: bool = False
) -> tuple[BoilerModel, ...]:
    """Find each boiler's model from steam to gas, by step tests on its Modelica model or FMU.

    `run` does this by itself. Call it to look at the models, or to keep them fixed while the plant
    changes.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        out: A JSON file to write the models to, which `run(models=...)` reads. None writes no file.
        progress: Whether to show a progress bar.

    Returns:
        A `BoilerModel` for each boiler, in the scenario's order.

    Raises:
        InputError: The scenario or one of its models is wrong.
        RunError: A model could not be built or simulated.

    Examples:
        >>> import steamfleet
        >>> models = steamfleet.identify("paper")
        >>> [model.name for model in models if model.fit_percent > 95]
        ['B1', 'B2', 'B3', 'B4', 'B5']
    """
    chosen = as_scenario(scenario)
    if by_the_calendar(chosen) or files_of(chosen):  # models need no dates and no files of prices
        flat_grid = {"price": "1 /kWh"} if chosen.grid else None
        chosen = chosen.with_values({"boiler.*.cost": 1.0, "event": None, "grid": flat_grid})
    models = prepare(chosen, progress=progress).fleet.models
    if out is not None:
        save_models(models, Path(out))
    return models


def allocate(
    scenario: ScenarioSource, load: float | str, *, models: ModelSource = None
) -> dict[str, Any]:
    """Find which boilers give a steady load at the least cost, and how much each gives.

    The boilers' limits hold, and their ramps and starts play no part. Prices and the site's
    electric load are those of time 0, and a peak charge is not counted.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        load: The steam to give, in kg/s or with its unit, as in "7 t/h".
        models: What `identify` returned, or the file that it wrote. By default the models are
            identified, or taken from the cache.

    Returns:
        A dictionary with the totals `demand_kg_s`, `steam_kg_s`, `gas_kg_s`, `electricity_mw`,
        `import_mw` and `cost_per_s`. `difference_kg_s` is the steam less the load, which is not 0
        if the boilers cannot give that load. `boilers` lists each one's `name`, `on`,
        `steam_kg_s`, `gas_kg_s` and `electricity_mw`.

    Raises:
        InputError: The scenario is wrong, or the load is negative or not finite.
        RunError: No steady state keeps the limits.

    Examples:
        >>> import steamfleet
        >>> steady = steamfleet.allocate("paper", 3.0)
        >>> [boiler["name"] for boiler in steady["boilers"] if boiler["on"]]
        ['B1', 'B4', 'B5']
    """
    from steamfleet.control.high_level.solvers import PyomoOptimizer

    load = units.quantity(load, "mass_flow") if isinstance(load, str) else load
    if not (math.isfinite(load) and load >= 0):
        raise InputError(f"The load is {load}; it must be a flow of 0 kg/s or more.")
    study = prepare(as_scenario(scenario), as_models(models), duration=0.0)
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
    """Start the scenario's plant, so that you can step it yourself.

    It has the scenario's trips, outages and meter noise. It needs no demand, and counts no totals.

    Args:
        scenario: A `Scenario`, the path of its file, or a bundled name such as "paper".
        steam: The steady flow at which each boiler starts, in kg/s. With 0, a boiler is off.

    Returns:
        The plant, for a `with` block, whose end closes it. `plant.step(command)` holds a `Command`
        for 10 s and returns the new `Measurements`. On a header, `plant.step(command, demand)`
        also sets what the users draw from then on, in kg/s or as in "12 t/h". `plant.measured` is
        the latest reading, and `plant.boilers` has a `Boiler` for each boiler.

    Raises:
        InputError: The scenario is wrong, or the boilers cannot be steady at these flows.
        RunError: A model could not be built or started.

    Examples:
        >>> import steamfleet
        >>> with steamfleet.open_plant("paper", steam=[0.5, 0, 0, 0, 0]) as plant:
        ...     before = plant.measured
        ...     after = plant.step(steamfleet.Command(steam=[0.8, 0, 0, 0, 0]))
        >>> after.time, bool(after.pressure[0] < before.pressure[0])
        (10.0, True)
    """
    return OpenPlant(as_scenario(scenario), steam)
