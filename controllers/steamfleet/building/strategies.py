"""Putting a strategy together from a scenario's settings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from steamfleet.building.cover import present_cover
from steamfleet.building.events import planned_outages
from steamfleet.building.forecasts import forecast_for, forecast_label, site_load_before
from steamfleet.building.staging import reserve_of, staging_of
from steamfleet.building.study import Study
from steamfleet.common.strategies import AS_OPERATED, EQUAL_SHARE, LEAD_LAG, LOOKAHEAD, STATIC
from steamfleet.control.baselines.electric_first import with_electric_first
from steamfleet.control.baselines.equal_share import EqualShare
from steamfleet.control.baselines.lead_lag import LeadLag
from steamfleet.control.baselines.replay import Replay
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.controller import Controller
from steamfleet.control.cover.spares import Spares
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.high_level.allocation import Optimizer
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.static import StaticAllocation, WithSpares
from steamfleet.control.levels import HighLevel
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.mpc_problem import Problem, Solver
from steamfleet.control.planning.lookahead import Lookahead, Planner, at_once
from steamfleet.control.planning.outlook import Planning
from steamfleet.control.planning.plan_inputs import EARLY, reaction_time
from steamfleet.errors import InputError
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.operated import operated_of
from steamfleet.scenario.tables import Control

REFERENCE_DURATION, REFERENCE_BOILERS = 4 * 3600, 10
"""The engine `auto` takes `reference` up to these."""
THRESHOLD = 0.005
"""The change of demand that triggers the high level, as a fraction of capacity, if none is set."""


@dataclass(frozen=True)
class Assembly:
    """A strategy, and what the summary says of it."""

    controller: Controller
    engine: str
    solvers: dict[str, str]
    tube: dict[str, Any] | None = None
    forecast: str | None = None
    optimizer: Optimizer | None = None


@dataclass(frozen=True)
class Parts:
    """What a strategy is built from. `forecast` is None where the scenario's own is to be made."""

    study: Study
    demand: Profile
    engine: str
    forecast: Forecast | None
    planner: Planner


def assemble(
    study: Study, demand: Profile, forecast: Forecast | None = None, planner: Planner = at_once
) -> Assembly:
    """The scenario's strategy.

    A live plant brings a `forecast` that knows its past, and a `planner` beside its cycle.
    """
    parts = Parts(study, demand, _engine_name(study, demand), forecast, planner)
    return BUILDERS[study.scenario.control.strategy](parts)


def _equal_share(parts: Parts) -> Assembly:
    fleet = parts.study.fleet
    everyone, sharing = EqualShare(fleet), SharedLoading(fleet, np.ones(len(fleet)))
    network = parts.study.system.network(with_electric_first(fleet, everyone.switch, sharing))
    import_limit = parts.study.scenario.lead_lag.import_limit
    return Assembly(Controller(everyone, network, import_limit), parts.engine, {})


def _as_operated(parts: Parts) -> Assembly:
    study, operated = parts.study, operated_of(parts.study.scenario)
    assert operated is not None  # the scenario has checked that
    replay = Replay(study.fleet, operated.time, operated.steam)
    return Assembly(Controller(replay, study.system.network(replay)), parts.engine, {})


def _lead_lag(parts: Parts) -> Assembly:
    study, system = parts.study, parts.study.system
    sequencer = LeadLag(study.fleet, staging_of(study.scenario.lead_lag.model_dump(), study.names))
    loading = with_electric_first(study.fleet, sequencer.switch, system.sequencer_loading())
    return Assembly(Controller(sequencer, system.network(loading)), parts.engine, {})


def _static(parts: Parts) -> Assembly:
    fleet, control = parts.study.fleet, parts.study.scenario.control

    def with_spares(allocation: StaticAllocation) -> HighLevel:
        present, starts_are_free = present_cover(parts.study), all(s.free for s in fleet.starts)
        if present is None and starts_are_free:
            return allocation
        count = 0 if starts_are_free else control.standby
        return WithSpares(allocation, count, Spares(fleet, present) if present else None)

    return _optimizing(parts, with_spares)


def _lookahead(parts: Parts) -> Assembly:
    study = parts.study

    def with_plan(allocation: StaticAllocation) -> HighLevel:
        forecast = parts.forecast or forecast_for(study.scenario, parts.demand)
        return Lookahead(study.fleet, _planning(study), forecast, allocation, parts.planner)

    assembly = _optimizing(parts, with_plan)
    solvers = assembly.solvers | {"unit_commitment": "dynamic programming"}
    return replace(assembly, solvers=solvers, forecast=forecast_label(study.scenario))


BUILDERS: dict[str, Callable[[Parts], Assembly]] = {
    LOOKAHEAD: _lookahead,
    STATIC: _static,
    LEAD_LAG: _lead_lag,
    EQUAL_SHARE: _equal_share,
    AS_OPERATED: _as_operated,
}


def _optimizing(parts: Parts, high_level: Callable[[StaticAllocation], HighLevel]) -> Assembly:
    """The paper's hierarchy, with the high level that is made around its load allocation."""
    fleet, scenario, engine = parts.study.fleet, parts.study.scenario, parts.engine
    control = scenario.control
    loading = parts.study.system.optimized_loading(
        scenario, lambda problem: _mpc_solver(engine, control, problem)
    )
    optimizer = _optimizer(engine, control)
    threshold = control.threshold
    if threshold is None:
        threshold = THRESHOLD * float(np.sum(fleet.highest))
    cycle = control.cycle * control.period
    allocation = StaticAllocation(fleet, optimizer, loading.gas_limits, cycle, threshold)
    controller = Controller(high_level(allocation), loading.network, scenario.lead_lag.import_limit)
    solvers = {"high_level": optimizer.name, **loading.solvers}
    return Assembly(controller, engine, solvers, loading.tube, optimizer=optimizer)


def _planning(study: Study) -> Planning:
    scenario, settings = study.scenario, study.scenario.lookahead
    needed, horizon = reaction_time(study.fleet) + settings.step, settings.horizon
    if horizon is None:
        horizon = max(Planning.horizon, 2 * needed)
    elif horizon < needed - EARLY:
        raise InputError(
            f"lookahead.horizon is {horizon / 60:.4g} min. The slowest boiler's start and ramp, "
            f"and a step, take {math.ceil((needed - EARLY) / 60)} min, so a plan would always be "
            "too late.\nGive a horizon of at least that, or leave it out."
        )
    return Planning(
        settings.step,
        max(horizon, needed),
        reserve_of(settings.reserve),
        "confidence" in scenario.forecast.model_fields_set,
        settings.time_limit,
        planned_outages(scenario),
        present_cover(study),
        site_load_before(scenario, study.fleet.duration),
        _import_for_a_shortage(study),
    )


def _import_for_a_shortage(study: Study) -> float | None:
    """Beside a live plant, users must get steam no later than under the plant's own controls. So
    there the plan's limit on the import gives way to a shortage, as far as those controls would."""
    if study.fleet.duration < math.inf:
        return None
    plants_limit = study.scenario.lead_lag.import_limit
    return math.inf if plants_limit is None else plants_limit


def _engine_name(study: Study, demand: Profile) -> str:
    engine = study.scenario.control.engine
    if engine != "auto":
        return engine
    small = demand.duration <= REFERENCE_DURATION and len(study.fleet) <= REFERENCE_BOILERS
    return "reference" if small else "fast"


# Each engine imports only what it uses: do-mpc and Pyomo take a second to load.


def _mpc_solver(engine: str, control: Control, problem: Problem) -> Solver:
    if engine == "reference":
        from steamfleet.control.medium_level.do_mpc_solver import DoMpcSolver

        return DoMpcSolver(problem, control.period)
    return DaqpSolver(problem)


def _optimizer(engine: str, control: Control) -> Optimizer:
    def pyomo() -> Optimizer:
        from steamfleet.control.high_level.solvers import PyomoOptimizer

        return PyomoOptimizer(control.solver, bilinear=engine == "reference")

    if engine == "reference":
        return pyomo()
    if control.solver != "auto":
        pyomo()  # a solver that was asked for and is missing is an error now, not hours later
    return FastOptimizer(pyomo)
