"""(11) in Pyomo, in the paper's bilinear form or in the convex one, and its solution by SCIP."""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.factory import SolverFactory

from steamfleet.control.high_level.allocation import Allocation

TIME_LIMIT = 30.0
_SCIP_OPTIONS = {
    "numerics/feastol": 1e-7,
    "limits/absgap": 1e-6,
    # Presolving would put u_ss back in place of the scaled miss, and the search would stall.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "display/verblevel": 0,
    "misc/catchctrlc": False,
}
_PROVEN = ("optimal", "gaplimit", "infeasible", "inforunbd")
"""SCIP's statuses after a complete search. "gaplimit" is optimal to within `limits/absgap`, and
"inforunbd" is infeasible, since the cost is bounded."""


class ScipAnswer(NamedTuple):
    """`on` is the best on/off set that SCIP found, or None. `status` is SCIP's word for its end."""

    on: np.ndarray | None
    status: str

    @property
    def proven(self) -> bool:
        """Whether `on` is known to be optimal, or if it is None, that there is no answer."""
        return self.status in _PROVEN


def constraints(problem: Allocation, bilinear: bool) -> Any:
    """The variables and constraints of (11)."""
    model: Any = pyo.ConcreteModel()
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
        model.gas = pyo.Constraint(
            expr=(low, _affine(model, problem.main_gain, problem.main_no_load_gas), high)
        )


def running_cost(model: Any, problem: Allocation) -> Any:
    """The objective of (11) without the missed demand, in units of `cost_scale`."""
    if problem.curves is not None:
        return _along_curves(model, problem)
    fixed = problem.price * problem.no_load_gas + problem.preference
    return _affine(model, problem.slope / problem.cost_scale, fixed / problem.cost_scale)


def _along_curves(model: Any, problem: Allocation) -> Any:
    """Each flow is split into pieces, which fill in order by themselves while the slope rises.

    Where it falls, a binary lets the later pieces in only once the earlier are full.
    """
    model.pieces, model.reached = pyo.VarList(bounds=(0, None)), pyo.VarList(domain=pyo.Binary)
    model.in_order, terms = pyo.ConstraintList(), []
    for i in model.boilers:
        used = problem.widths[i] > 0
        gate, before, flow = model.delta[i], -np.inf, float(problem.low[i]) * model.delta[i]
        run: list[tuple[Any, float]] = []
        terms.append(float(problem.base[i]) * model.delta[i])
        for slope, width in np.column_stack((problem.slopes[i], problem.widths[i]))[used].tolist():
            if slope < before:
                earlier, gate = gate, model.reached.add()
                model.in_order.add(gate <= earlier)
                for piece, full in run:
                    model.in_order.add(piece >= full * gate)
                run = []
            piece, before = model.pieces.add(), slope
            model.in_order.add(piece <= width * gate)
            run.append((piece, width))
            terms.append(slope * piece)
            flow += piece
        model.in_order.add(model.v[i] == flow)
    return pyo.quicksum(terms) / problem.cost_scale


def chosen(model: Any) -> np.ndarray:
    """δ of a solved model."""
    return np.array([(model.delta[i].value or 0) > 0.5 for i in model.boilers])


def _affine(model: Any, slope: np.ndarray, fixed: np.ndarray) -> Any:
    return pyo.quicksum(
        float(slope[i]) * model.v[i] + float(fixed[i]) * model.delta[i] for i in model.boilers
    )


def scip_is_installed() -> bool:
    return bool(SolverFactory("scip_direct").available())


def solve_with_scip(problem: Allocation, bilinear: bool) -> ScipAnswer:
    model = constraints(problem, bilinear)
    # λ̄ is huge, so the miss gets a variable of its own, in units that make its weight 1.
    model.miss = pyo.Var()
    weight = (problem.penalty / problem.cost_scale) ** 0.5
    model.missed = pyo.Constraint(expr=model.miss == weight * (model.u_ss - problem.aim))
    model.cost = pyo.Objective(expr=running_cost(model, problem) + model.miss**2)
    return _optimize(model)


def _optimize(model: Any) -> ScipAnswer:
    """Solve the model within `TIME_LIMIT` seconds, while other threads go on.

    Pyomo's `solve` would take over the output of the whole process while SCIP works. That swallows
    what other threads print, and hangs if two do it. So Pyomo only translates. It has no public
    way to do that alone, which is why pyproject.toml names its exact version.
    """
    solver: Any = SolverFactory("scip_direct")
    config = solver.config(value={"timer": HierarchicalTimer()})
    scip, answers, _ = solver._create_solver_model(model, config)
    scip.hideOutput()
    scip.setParams(_SCIP_OPTIONS | {"limits/time": TIME_LIMIT})
    # Without the GIL, SCIP must not call Python. It does so only through plugins that are written
    # in Python and after `redirectOutput`, so neither may be used here.
    scip.optimizeNogil()
    if scip.getNSols() == 0:
        return ScipAnswer(None, scip.getStatus())
    answers.load_vars()
    return ScipAnswer(chosen(model), scip.getStatus())
