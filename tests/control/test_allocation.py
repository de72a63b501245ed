import os
import sys

import numpy as np
import pytest

from steamfleet import InputError
from steamfleet.control import allocation_fast
from steamfleet.control.allocation import Allocation
from steamfleet.control.allocation_fast import FastOptimizer
from steamfleet.control.allocation_pyomo import PyomoOptimizer
from synthetic import achieved, enumerated, random_allocation


def convex():
    return PyomoOptimizer("scip", bilinear=False)


def optimizers():
    return [PyomoOptimizer("scip"), convex(), FastOptimizer(convex)]


def twins(n, demand, running, **changes):
    values = {
        "price": np.full(n, 100.0), "gain": np.full(n, 0.7), "bias": np.full(n, 0.06),
        "low": np.full(n, 0.1), "high": np.ones(n), "demand": demand, "steam": (0.0, np.inf),
        "gas": (-np.inf, np.inf), "allowed": np.ones(n, bool), "required": np.zeros(n, bool),
        "running": np.isin(np.arange(n), running),
    }  # fmt: skip
    return Allocation(**values | changes)


@pytest.mark.parametrize("seed", range(24))
def test_every_optimizer_matches_enumeration(seed):
    problem = random_allocation(seed)
    miss, cost = enumerated(problem)
    for optimizer in optimizers():
        got = achieved(problem, optimizer.choose(problem))
        assert got == pytest.approx((miss, cost), rel=1e-5, abs=1e-6), optimizer.name


@pytest.mark.parametrize("n", [9, 14, 30, 80])
def test_the_gap_that_the_quick_way_proves_holds_against_scip(n):
    for seed in range(6):
        problem = random_allocation(seed, n, networked=False)
        on, gap = allocation_fast.search(problem)
        miss, cost = achieved(problem, on)
        best_miss, best = achieved(problem, convex().choose(problem))
        assert miss == pytest.approx(best_miss, abs=2e-4 * problem.demand)
        assert cost * (1 - gap) <= best * (1 + 2e-4)


@pytest.mark.parametrize("seed", range(5))
def test_500_boilers_need_no_solver(seed):
    optimizer = FastOptimizer(convex)
    for problem in (random_allocation(seed, 500, networked=False), twins(500, 3.3 + 90 * seed, [])):
        assert optimizer.choose(problem) is not None
        assert optimizer.gap <= 1e-3
    assert optimizer.fallback_calls == 0


@pytest.mark.parametrize(
    ("running", "expected"), [([], [0, 1]), ([3], [0, 3]), ([2, 4], [2, 4]), ([1, 2, 4], [1, 2])]
)
def test_ties_go_to_running_boilers_and_then_to_the_first(running, expected):
    for optimizer in optimizers():
        assert np.flatnonzero(optimizer.choose(twins(5, 1.5, running))).tolist() == expected


@pytest.mark.parametrize(
    ("demand", "least", "served"),
    [(0, 0, 0), (0.03, 0, 0), (0.08, 0, 0.1), (0, 0.05, 0.1), (9, 0, 3)],
)
def test_an_impossible_demand_is_served_as_closely_as_the_limits_allow(demand, least, served):
    problem = twins(3, demand, [], steam=(least, np.inf))
    for optimizer in optimizers():
        assert problem.loads(optimizer.choose(problem)).sum() == pytest.approx(served)


def test_an_infeasible_problem_has_no_answer_and_a_safe_choice():
    problem = twins(3, 1.5, [2], gas=(-np.inf, 0.01), required=np.array([False, False, True]))
    assert [optimizer.choose(problem) for optimizer in optimizers()] == [None] * 3
    assert problem.safe_choice().tolist() == [True, False, True]


def test_missing_couenne_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert PyomoOptimizer().name == "scip"
    with pytest.raises(InputError, match=r"(?s)not on PATH.*--solver scip"):
        PyomoOptimizer("couenne")


STAND_IN = """#!{python}
import sys
if "-v" in sys.argv:
    sys.exit(print("Couenne 0.5.8, ASL(20190605)"))
stub = next(a for a in sys.argv if a.endswith(".nl"))
variables, rows = map(int, open(stub).readlines()[1].split()[:2])
lines = ["Optimal", "", "Options", 3, 1, 1, 0, rows, 0, variables, variables]
lines += [*[1] * variables, "objno 0 0", ""]
open(stub[:-3] + ".sol", "w").write("\\n".join(map(str, lines)))
"""


@pytest.mark.skipif(os.name == "nt", reason="the stand-in is a script with a #! line")
def test_couenne_on_path_is_used_and_its_answer_is_checked(monkeypatch, tmp_path):
    """The stand-in calls every problem solved, with all boilers on."""
    stand_in = tmp_path / "couenne"
    stand_in.write_text(STAND_IN.format(python=sys.executable))
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    optimizer = PyomoOptimizer()
    assert optimizer.name == "couenne"
    assert optimizer.choose(twins(3, 2.5, [])).all()
    assert optimizer.choose(twins(3, 0.2, [], steam=(0.0, 0.25))) is None
