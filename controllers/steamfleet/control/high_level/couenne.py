"""(11) on Couenne: first how close the boilers can come to the demand, then the least cost.

In one problem, λ̄ puts coefficients of up to 1e11 beside ones near 1, and Couenne then gives no
answer or a wrong one. In two, every coefficient is near 1.
"""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import ReaderFactory, ResultsFormat, TerminationCondition

from steamfleet.control.high_level.allocation import Allocation
from steamfleet.control.high_level.pyomo_model import TIME_LIMIT, chosen, constraints, running_cost
from steamfleet.fleet.fuel_curves import FuelCurves

GRACE = 10.0
"""Couenne looks at the clock seldom. It is ended this many seconds after its time limit."""
SLACK = 1e-5
"""The least room that the second problem has on the total flow, in largest boilers."""


class CouenneFailure(Exception):
    """The message completes a sentence whose subject is Couenne."""


class CouenneTimeout(CouenneFailure):
    """It reached its time limit."""


def solve_with_couenne(problem: Allocation, bilinear: bool) -> np.ndarray | None:
    """The on/off set that Couenne calls optimal, or None if it calls the problem infeasible."""
    problem = _in_largest_boilers(problem)
    closest = _closest(problem, bilinear)
    if closest is None:
        return None
    cheapest = _cheapest(problem, bilinear, abs(problem.loads(closest).sum() - problem.aim))
    if cheapest is None:
        raise CouenneFailure("called a problem infeasible that it had just solved")
    return cheapest


def _in_largest_boilers(problem: Allocation) -> Allocation:
    """Couenne's tolerances are absolute, so the flows are brought near 1."""
    unit = float(problem.high.max())
    curves = problem.curves
    return replace(
        problem,
        curves=curves and FuelCurves(curves.no_load_gas / unit, curves.slopes, curves.knots / unit),
        no_load_gas=problem.no_load_gas / unit,
        low=problem.low / unit,
        high=problem.high / unit,
        demand=problem.demand / unit,
        steam=(problem.steam[0] / unit, problem.steam[1] / unit),
        gas=(problem.gas[0] / unit, problem.gas[1] / unit),
    )


def _with_miss(problem: Allocation, bilinear: bool, miss: float, width: float) -> Any:
    """|u_ss − demand| ≤ `miss` + `width` · excess, with the excess between 0 and 1."""
    model = constraints(problem, bilinear)
    model.excess = pyo.Var(bounds=(0, 1))
    model.over = pyo.Constraint(expr=model.u_ss - problem.aim <= miss + width * model.excess)
    model.under = pyo.Constraint(expr=problem.aim - model.u_ss <= miss + width * model.excess)
    return model


def _closest(problem: Allocation, bilinear: bool) -> np.ndarray | None:
    width = float(problem.high.sum())
    model = _with_miss(problem, bilinear, 0.0, width)
    model.cost = pyo.Objective(expr=100 * width * model.excess)
    return _solve(model, problem)


def _cheapest(problem: Allocation, bilinear: bool, miss: float) -> np.ndarray | None:
    """(11) within the band where a further miss costs less than running every boiler."""
    weight = problem.penalty / problem.cost_scale
    width = (miss**2 + len(problem.high) * problem.tolerance**2) ** 0.5 - miss
    model = _with_miss(problem, bilinear, miss + SLACK * (width < SLACK), width)
    further = weight * width * (2 * miss * model.excess + width * model.excess**2)
    model.cost = pyo.Objective(expr=100 * (running_cost(model, problem) + further))
    return _solve(model, problem)


def _solve(model: Any, problem: Allocation) -> np.ndarray | None:
    """Couenne heeds a time limit only in couenne.opt, and reads that from its working folder."""
    with tempfile.TemporaryDirectory(
        prefix="steamfleet-couenne-", ignore_cleanup_errors=True
    ) as work:
        folder = Path(work)
        (folder / "couenne.opt").write_text(f"time_limit {TIME_LIMIT}\n")
        symbol_map_id = model.write(str(folder / "problem.nl"))[1]
        _run(folder)
        try:
            results = ReaderFactory(ResultsFormat.sol)(str(folder / "problem.sol"))
        except (OSError, ValueError, AssertionError) as error:
            raise CouenneFailure("wrote no answer that can be read") from error
    ending = results.solver.termination_condition
    if ending == TerminationCondition.maxIterations:  # as it reports its time limit
        raise CouenneTimeout(f"did not finish in {TIME_LIMIT:g} s")
    if ending not in (TerminationCondition.optimal, TerminationCondition.infeasible):
        raise CouenneFailure(f"ended with no answer ({ending})")
    if not (len(results.solution) and results.solution(0).variable):
        return None
    variables = model.solutions.symbol_map[symbol_map_id].bySymbol
    for symbol, entry in results.solution(0).variable.items():
        variables[symbol].set_value(entry["Value"], skip_validation=True)
    # When only a heuristic has found the optimum, Couenne writes it, and calls it infeasible.
    on = chosen(model)
    return on if ending == TerminationCondition.optimal or problem.permits(on) else None


def _run(folder: Path) -> None:
    try:
        run = subprocess.run(
            [str(Path(shutil.which("couenne") or "couenne").absolute()), "problem.nl", "-AMPL"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=TIME_LIMIT + GRACE,
        )
    except subprocess.TimeoutExpired:
        raise CouenneTimeout(f"did not finish in {TIME_LIMIT:g} s") from None
    except OSError as error:
        raise CouenneFailure(f"could not be started ({error.strerror})") from error
    if run.returncode:
        said = (run.stderr or run.stdout).decode(errors="replace").strip().splitlines()[-1:]
        raise CouenneFailure(": ".join([f"ended with status {run.returncode}", *said])[:300])
