"""Putting a strategy together from a scenario's settings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet import units
from steamfleet.building.events import planned_outages
from steamfleet.building.forecasts import forecast_for, forecast_label
from steamfleet.building.study import Study
from steamfleet.control.baselines.equal_share import EqualShare
from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.baselines.replay import Replay
from steamfleet.control.baselines.shared_loading import CommonFiring, SharedLoading
from steamfleet.control.controller import Controller
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.high_level.allocation import Optimizer
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.static import StaticAllocation, WithSpares
from steamfleet.control.levels import HighLevel, MediumLevel
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.full_models import FullModelLoading
from steamfleet.control.medium_level.header_loading import Biasing, PredictiveMaster
from steamfleet.control.medium_level.local_mpc import ControllerWithLocalMpc
from steamfleet.control.medium_level.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.medium_level.mpc_problem import Problem, Solver
from steamfleet.control.medium_level.stored_steam import design_for_pressure
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.control.networks.header import HeaderController
from steamfleet.control.planning.lookahead import Lookahead, Planner, at_once
from steamfleet.control.planning.outlook import Planning
from steamfleet.control.planning.plan_inputs import reaction_time
from steamfleet.errors import InputError
from steamfleet.fleet.reserve import Reserve
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.operated import operated_of
from steamfleet.scenario.schema import Control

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


def assemble(
    study: Study, demand: Profile, foresight: Forecast | None = None, planner: Planner = at_once
) -> Assembly:
    """A live plant brings a forecast that knows its past, and plans beside its cycle."""
    fleet, control, engine = study.fleet, study.scenario.control, _engine_name(study, demand)
    frame = HeaderController if fleet.header else Controller
    if control.strategy == "equal-share":
        loading: MediumLevel = SharedLoading(fleet, np.ones(len(fleet)))
        return Assembly(frame(fleet, EqualShare(fleet), loading), engine, {})
    if control.strategy == "as-operated" and (operated := operated_of(study.scenario)):
        replay = Replay(fleet, operated.time, operated.steam)
        return Assembly(frame(fleet, replay, replay), engine, {})
    if control.strategy == "lead-lag":
        sequencer = LeadLag(fleet, staging_of(study.scenario.lead_lag.model_dump(), study.names))
        loading = CommonFiring(fleet) if fleet.header else SharedLoading(fleet, fleet.highest)
        return Assembly(frame(fleet, sequencer, loading), engine, {})

    problem: Problem
    if fleet.header and (settings := study.scenario.header):
        problem = design_for_pressure(fleet.header, control.horizon, settings.response_time)
        gas = fleet.gas_bounds
    else:
        problem = design(fleet, control.horizon)
        gas = tightened_gas(fleet, problem)
    solver, optimizer = _solvers(engine, control, problem)
    threshold = control.threshold
    if threshold is None:
        threshold = THRESHOLD * float(np.sum(fleet.highest))
    static = StaticAllocation(fleet, optimizer, gas, control.cycle * control.period, threshold)
    solvers = {"high_level": optimizer.name, "mpc": solver.name}
    high_level: HighLevel = static
    forecast = None
    if control.strategy == "lookahead":
        planning, foresight = _planning(study), foresight or forecast_for(study.scenario, demand)
        high_level = Lookahead(fleet, planning, foresight, static, planner)
        solvers["unit_commitment"], forecast = "dynamic programming", forecast_label(study.scenario)
    elif not all(start.free for start in fleet.starts):
        high_level = WithSpares(static, control.standby)
    mpc = TubeMPC(problem, solver)
    if not fleet.header:
        kind = FullModelLoading if control.gas_limits == "full-models" else MpcLoading
        frame = ControllerWithLocalMpc if control.local_mpc else Controller
        controller, tube = frame(fleet, high_level, kind(fleet, mpc)), _tube_figures(problem)
    else:
        master = PredictiveMaster(fleet, mpc) if study.master() == "predictive" else None
        controller, tube = HeaderController(fleet, high_level, Biasing(fleet), master), None
        if master is None:
            del solvers["mpc"]
    return Assembly(controller, engine, solvers, tube, forecast, optimizer)


def staging_of(table: dict[str, Any], names: list[str]) -> Staging:
    """From all the keys of a `[lead_lag]` table, in SI units."""
    order = names if table["order"] == "listed" else table["order"]
    if not isinstance(order, str):
        order = tuple(map({name: i for i, name in enumerate(names)}.get, order))
    return Staging(**table | {"order": order, "reserve": reserve_of(table["reserve"])})


def reserve_of(setting: float | str) -> Reserve:
    """From a scenario's `reserve`."""
    if setting == "largest":
        return Reserve(largest=True)
    if isinstance(setting, str):
        return Reserve(fraction=units.quantity(setting, "fraction"))
    return Reserve(flow=setting)


def _planning(study: Study) -> Planning:
    scenario, settings = study.scenario, study.scenario.lookahead
    needed, horizon = reaction_time(study.fleet) + settings.step, settings.horizon
    if horizon is None:
        horizon = max(Planning.horizon, 2 * needed)
    elif horizon < needed:
        raise InputError(
            f"lookahead.horizon is {horizon / 60:.4g} min. The slowest boiler's start and ramp, "
            f"and a step, take {math.ceil(needed / 60)} min, so a plan would always be too late.\n"
            "Give a horizon of at least that, or leave it out."
        )
    return Planning(
        settings.step,
        horizon,
        reserve_of(settings.reserve),
        "confidence" in scenario.forecast.model_fields_set,
        settings.time_limit,
        planned_outages(scenario),
    )


def _engine_name(study: Study, demand: Profile) -> str:
    engine = study.scenario.control.engine
    if engine != "auto":
        return engine
    small = demand.duration <= REFERENCE_DURATION and len(study.fleet) <= REFERENCE_BOILERS
    return "reference" if small else "fast"


def _solvers(engine: str, control: Control, problem: Problem) -> tuple[Solver, Optimizer]:
    """Each engine imports only what it uses: do-mpc and Pyomo take a second to load."""

    def pyomo() -> Optimizer:
        from steamfleet.control.high_level.solvers import PyomoOptimizer

        return PyomoOptimizer(control.solver, bilinear=engine == "reference")

    if engine == "reference":
        from steamfleet.control.medium_level.do_mpc_solver import DoMpcSolver

        return DoMpcSolver(problem, control.period), pyomo()
    if control.solver != "auto":
        pyomo()  # a solver that was asked for and is missing is an error now, not hours later
    return DaqpSolver(problem), FastOptimizer(pyomo)


def _tube_figures(problem: Problem) -> dict[str, Any]:
    tube = problem.tube
    return {
        "disturbance_bound_kg_s": tube.disturbance_bound,
        "steam_margin_kg_s": tube.margins.steam,
        "move_margin_kg_s": tube.margins.move,
        "gas_margin_kg_s": tube.margins.gas,
        "ancillary_gain": tube.K.tolist(),
    }
