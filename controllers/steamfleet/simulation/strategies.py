"""Putting a strategy together from a scenario's settings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.control.allocation import Optimizer
from steamfleet.control.allocation_fast import FastOptimizer
from steamfleet.control.controller import Controller
from steamfleet.control.mpc import TubeMPC, design
from steamfleet.control.mpc_daqp import DaqpSolver
from steamfleet.control.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.mpc_problem import Problem, Solver
from steamfleet.control.static import StaticCommitment
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.schema import Control
from steamfleet.simulation.study import Study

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


def assemble(study: Study, demand: Profile) -> Assembly:
    fleet, control = study.fleet, study.scenario.control
    problem = design(fleet, control.horizon)
    engine = _engine_name(study, demand)
    solver, optimizer = _solvers(engine, control, problem)
    threshold = control.threshold
    if threshold is None:
        threshold = THRESHOLD * float(np.sum(fleet.highest))
    commitment = StaticCommitment(
        fleet, optimizer, tightened_gas(fleet, problem), control.cycle * control.period, threshold
    )
    controller = Controller(fleet, commitment, MpcLoading(fleet, TubeMPC(problem, solver)))
    solvers = {"high_level": optimizer.name, "mpc": solver.name}
    return Assembly(controller, engine, solvers, _tube_figures(problem))


def _engine_name(study: Study, demand: Profile) -> str:
    engine = study.scenario.control.engine
    if engine != "auto":
        return engine
    small = demand.duration <= REFERENCE_DURATION and len(study.fleet) <= REFERENCE_BOILERS
    return "reference" if small else "fast"


def _solvers(engine: str, control: Control, problem: Problem) -> tuple[Solver, Optimizer]:
    """Each engine imports only what it uses: do-mpc and Pyomo take a second to load."""

    def pyomo() -> Optimizer:
        from steamfleet.control.allocation_pyomo import PyomoOptimizer

        return PyomoOptimizer(control.solver, bilinear=engine == "reference")

    if engine == "reference":
        from steamfleet.control.mpc_do_mpc import DoMpcSolver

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
