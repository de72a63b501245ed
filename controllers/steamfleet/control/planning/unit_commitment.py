"""Solving unit commitment with HiGHS, again and again."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from steamfleet.control.planning.commitment_model import build_model, load_outlook
from steamfleet.control.planning.commitment_problem import Outlook, Plan, Units

_HIGHS_OPTIONS = {
    "output_flag": False,
    "mip_allow_restart": False,
    # The relaxation is nearly whole, so these cost more time than they save.
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
    },
}


class UnitCommitment:
    """Built once. Each plan only changes parameters."""

    def __init__(self, units: Units, time_limit: float, gap: float) -> None:
        self.units, self.model = units, build_model(units)
        self.timed_out = False
        self._solver: Any = SolverFactory("highs")
        for check in list(self._solver.config.auto_updates):
            self._solver.config.auto_updates[check] = check == "update_parameters"
        self._options = {
            "time_limit": time_limit,
            "rel_gap": gap,
            "load_solutions": False,
            "raise_exception_on_nonoptimal_result": False,
            "solver_options": _HIGHS_OPTIONS,
        }

    def solve(self, outlook: Outlook) -> Plan | None:
        """The best plan found in the time allowed, checked against the outlook, or None."""
        model = self.model
        load_outlook(model, self.units, outlook)
        results = self._solver.solve(model, **self._options)
        self.timed_out = results.termination_condition == TerminationCondition.maxTimeLimit
        if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
            return None
        results.solution_loader.load_vars()
        hot, on, pieces = (
            np.reshape([item.value for item in variable.values()], (*outlook.price.shape, -1))
            for variable in (model.hot, model.on, model.piece)
        )
        plan = Plan(
            hot[..., 0] > 0.5,
            on[..., 0] > 0.5,
            pieces.sum(axis=2) + outlook.low[:, None] * on[..., 0],
            pyo.value(model.fuel) * model.money.value,
        )
        allowed = (plan.on <= plan.hot & outlook.may_run) & (plan.hot <= outlook.may_be_hot)
        return plan if allowed.all() and (plan.on >= outlook.must_run).all() else None
