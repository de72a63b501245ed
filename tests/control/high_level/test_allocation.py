import numpy as np
import pytest

from steamfleet.control.high_level import enumeration
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.control.high_level.static import StaticAllocation, WithSpares
from steamfleet.control.interface import Status
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation
from steamfleet.fleet.fleet import Range
from synthetic import achieved, enumerated, linear_fleet, random_allocation, twins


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


@pytest.mark.parametrize(
    ("demand", "expected"), [(0.45, [0.45, 0, 0]), (1.2, [0.5, 0, 0.7]), (3.0, [0.5, 0, 1.0])]
)
def test_a_boiler_off_the_main_takes_what_the_main_cannot_supply(demand, expected):
    """The main feeds one boiler at 0.5 kg/s: 0.7 · 0.5 + 0.06. The third is the dearest."""
    problem = twins(
        3,
        demand,
        [],
        price=np.array([100.0, 110.0, 200.0]),
        gas=(-np.inf, 0.41),
        on_main=np.array([True, True, False]),
    )
    for optimizer in optimizers():
        assert problem.loads(optimizer.choose(problem)) == pytest.approx(expected, abs=1e-6)


class OutOfTime:
    """A solver that answers with every boiler, at its time limit."""

    timed_out = False

    def choose(self, problem):
        self.timed_out = True
        return problem.allowed


def test_the_quick_way_is_out_of_time_only_when_its_solver_is():
    optimizer = FastOptimizer(OutOfTime)
    optimizer.choose(twins(2, 1.5, [], gas=(-np.inf, 1.0)))
    assert optimizer.timed_out
    optimizer.choose(twins(2, 1.5, []))
    assert not optimizer.timed_out


@pytest.mark.parametrize("spares", [False, True])
def test_an_answer_at_the_time_limit_is_reported_once(spares):
    fleet, ones, everyone = linear_fleet(), np.ones(4), np.ones(4, bool)
    now = Situation(
        0.0,
        2.0,
        Range(fleet.lowest, fleet.highest),
        RunningBoilers(everyone, ones / 2, -np.inf * ones),
        Status(ones, everyone, ~everyone, everyone),
        Permissions(everyone, ~everyone),
        Costs(ones, ones, fleet.prices.at(0.0)),
    )
    level = StaticAllocation(fleet, OutOfTime(), fleet.gas_bounds, 150, 0.03)
    if spares:
        level = WithSpares(level, 1)
    first, second = level.choose(now), level.choose(now)
    assert (first.solver_timeout, first.fallback, second.solver_timeout) == (True, False, False)
