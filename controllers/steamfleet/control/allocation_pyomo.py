"""(11) in Pyomo, in the paper's bilinear form or in the convex one."""

import shutil
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus

from steamfleet.control.allocation import Allocation
from steamfleet.errors import InputError, RunError

TIME_LIMIT = 30.0
_SCIP_OPTIONS = {
    "numerics/feastol": 1e-7,
    "limits/absgap": 1e-6,
    # Presolving would put u_ss back in place of the scaled miss, and the search would stall.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    # A long log fills the pipe that Pyomo captures it with, and the solver then waits for ever.
    "display/verblevel": 0,
    "misc/catchctrlc": False,
}


class PyomoOptimizer:
    """`solver` is "scip", "couenne", or "auto" for Couenne where it is on PATH."""

    def __init__(self, solver: str = "auto", bilinear: bool = True) -> None:
        self.name = resolve_solver(solver)
        self._bilinear = bilinear

    def choose(self, problem: Allocation) -> np.ndarray | None:
        model = build_model(problem, self._bilinear)
        if not (_solve_scip if self.name == "scip" else _solve_couenne)(model):
            return None
        on = np.array([(model.delta[i].value or 0) > 0.5 for i in model.boilers])
        # A solver may call an infeasible problem solved.
        permitted = (on <= problem.allowed).all() and (on >= problem.required).all()
        return on if permitted and problem.keeps_network_limits(on, problem.loads(on)) else None


def resolve_solver(solver: str) -> str:
    """The solver's name, once it is known to be installed."""
    if solver == "auto":
        solver = "couenne" if shutil.which("couenne") else "scip"
    if solver == "couenne" and not shutil.which("couenne"):
        raise InputError(
            "The solver Couenne was asked for, and `couenne` is not on PATH.\n"
            "Install it from COIN-OR, or use `--solver scip`."
        )
    if solver == "scip" and not SolverFactory("scip_direct").available():
        raise InputError("The solver SCIP is missing. Install it with `pip install pyscipopt`.")
    return solver


def build_model(problem: Allocation, bilinear: bool) -> pyo.ConcreteModel:
    """(11), with its objective divided by `cost_scale`."""
    model = pyo.ConcreteModel()
    model.boilers = pyo.RangeSet(0, len(problem.price) - 1)
    model.delta = pyo.Var(
        model.boilers,
        domain=pyo.Binary,
        bounds=lambda _, i: (int(problem.required[i]), int(problem.allowed[i])),
    )
    most = min(problem.steam[1], float(problem.high.sum()))
    model.u_ss = pyo.Var(bounds=(problem.steam_floor, most))
    model.v = pyo.Var(model.boilers, bounds=lambda _, i: (0, float(problem.high[i])))
    model.total = pyo.Constraint(expr=pyo.quicksum(model.v.values()) == model.u_ss)
    if bilinear:
        _add_shares(model)
    _add_boiler_limits(model, problem)
    _add_network_gas(model, problem)
    _add_objective(model, problem)
    return model


def _add_shares(model: Any) -> None:
    model.alpha = pyo.Var(model.boilers, bounds=(0, 1))
    model.shares = pyo.Constraint(expr=pyo.quicksum(model.alpha.values()) == 1)
    model.flow = pyo.Constraint(model.boilers, rule=lambda m, i: m.v[i] == m.alpha[i] * m.u_ss)


def _add_boiler_limits(model: Any, problem: Allocation) -> None:
    low, high = problem.low.tolist(), problem.high.tolist()
    model.least = pyo.Constraint(model.boilers, rule=lambda m, i: m.v[i] >= low[i] * m.delta[i])
    model.most = pyo.Constraint(model.boilers, rule=lambda m, i: m.v[i] <= high[i] * m.delta[i])


def _add_network_gas(model: Any, problem: Allocation) -> None:
    low, high = (limit if np.isfinite(limit) else None for limit in problem.gas)
    if low is not None or high is not None:
        model.gas = pyo.Constraint(expr=(low, _affine(model, problem.gain, problem.bias), high))


def _add_objective(model: Any, problem: Allocation) -> None:
    # λ̄ is huge, so the miss gets a variable of its own, in units that make its weight 1.
    scale = problem.cost_scale
    model.miss = pyo.Var()
    model.missed = pyo.Constraint(
        expr=model.miss == (problem.penalty / scale) ** 0.5 * (model.u_ss - problem.aim)
    )
    cost = _affine(model, problem.slope / scale, problem.fixed / scale)
    model.cost = pyo.Objective(expr=cost + model.miss**2)


def _affine(model: Any, slope: np.ndarray, fixed: np.ndarray) -> Any:
    return pyo.quicksum(
        float(slope[i]) * model.v[i] + float(fixed[i]) * model.delta[i] for i in model.boilers
    )


def _solve_scip(model: Any) -> bool:
    results = SolverFactory("scip_direct").solve(
        model,
        time_limit=TIME_LIMIT,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=_SCIP_OPTIONS,
    )
    if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
        return False
    results.solution_loader.load_vars()
    return True


def _solve_couenne(model: Any) -> bool:
    try:
        results = pyo.SolverFactory("asl:couenne").solve(
            model, load_solutions=False, timelimit=TIME_LIMIT
        )
    except ApplicationError as error:
        raise RunError(f"Couenne failed: {error}\nTry `--solver scip`.") from error
    if not pyo.check_optimal_termination(results):
        return False
    model.solutions.load_from(results)
    return True
