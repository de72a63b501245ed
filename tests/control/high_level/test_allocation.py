import numpy as np
import pytest

from steamfleet.control.high_level import enumeration
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from synthetic import achieved, enumerated, random_allocation, twins


def convex():
    return PyomoOptimizer("scip", bilinear=False)


def optimizers():
    return [PyomoOptimizer("scip"), convex(), FastOptimizer(convex)]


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
        on, gap = enumeration.search(problem)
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
