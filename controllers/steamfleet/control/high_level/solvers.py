"""The `reference` engine's way to solve (11): a MINLP solver, whose answers are checked."""

import shutil
import threading
import warnings

import numpy as np

from steamfleet.control.high_level.allocation import Allocation
from steamfleet.control.high_level.couenne import CouenneFailure, CouenneTimeout, solve_with_couenne
from steamfleet.control.high_level.enumeration import search
from steamfleet.control.high_level.pyomo_model import scip_is_installed, solve_with_scip
from steamfleet.errors import InputError, SteamfleetWarning

PATIENCE = 3
"""Under "auto", Couenne is not asked again once it has failed this often."""
TOLERANCE = 2e-4
"""An answer is wrong if another set is cheaper by this fraction of one boiler's cost."""
_pyomo = threading.RLock()
"""Pyomo has state that the whole process shares, so one thread uses it at a time. The lock also
keeps two runs of SCIP apart, since the linear solver inside its Ipopt may not be thread-safe."""


class PyomoOptimizer:
    """`solver` is "scip", "couenne", or "auto": Couenne if it is on PATH, and SCIP if it fails.

    `timed_out` tells whether the last `choose` was cut short. Its answer then keeps the limits but
    may not be the cheapest, and None does not prove that there is no answer.
    """

    def __init__(self, solver: str = "auto", bilinear: bool = True) -> None:
        with _pyomo:
            self.name = _installed(solver)
        self._bilinear, self._may_switch = bilinear, solver == "auto"
        self.couenne_failures = 0
        self.timed_out = False

    def choose(self, problem: Allocation) -> np.ndarray | None:
        self.timed_out = False
        if self.name == "scip" or (self._may_switch and self.couenne_failures >= PATIENCE):
            return self._scip(problem)
        try:
            return self._couenne(problem)
        except CouenneFailure as failure:
            self.couenne_failures += 1
            remedy = "SCIP decides in its place" if self._may_switch else "Try `--solver scip`"
            warnings.warn(f"Couenne {failure}. {remedy}.", SteamfleetWarning, stacklevel=1)
            if self._may_switch:
                return self._scip(problem)
            self.timed_out = isinstance(failure, CouenneTimeout)
            return None

    def _scip(self, problem: Allocation) -> np.ndarray | None:
        with _pyomo:
            answer = solve_with_scip(problem, self._bilinear)
        if not answer.proven:
            self.timed_out = True
            cause = "at its time limit" if answer.status == "timelimit" else f"({answer.status})"
            message = f"SCIP stopped {cause}, so a load allocation is not proven to be the best."
            warnings.warn(message, SteamfleetWarning, stacklevel=1)
        if answer.on is None or not problem.permits(answer.on):
            return None
        return answer.on

    def _couenne(self, problem: Allocation) -> np.ndarray | None:
        """Its answer must keep the limits, and cost no more than any other that is known."""
        with _pyomo:
            on = solve_with_couenne(problem, self._bilinear)
        if on is not None and not problem.permits(on):
            raise CouenneFailure("gave an answer that breaks the limits")
        for rival in (search(problem)[0], problem.safe_choice()):
            if rival is None or not problem.permits(rival):
                continue
            if on is None:
                raise CouenneFailure("called a problem infeasible that has an answer")
            least = problem.objective(rival)
            if problem.objective(on) > least + TOLERANCE * problem.cost_scale + 1e-9 * least:
                raise CouenneFailure("called an answer optimal that is not")
        return on


def _installed(solver: str) -> str:
    """The solver's name, once it is known to be there."""
    if solver == "auto":
        solver = "couenne" if shutil.which("couenne") else "scip"
    if solver == "couenne" and not shutil.which("couenne"):
        raise InputError(
            "The solver Couenne was asked for, and `couenne` is not on PATH.\n"
            "Install it from COIN-OR, or use `--solver scip`."
        )
    if solver == "scip" and not scip_is_installed():
        raise InputError("The solver SCIP is missing. Install it with `pip install pyscipopt`.")
    return solver
