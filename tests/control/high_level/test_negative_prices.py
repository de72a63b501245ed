"""Negative and zero prices in the load allocation: the cheapest steam first, and no waste."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from steamfleet.control.high_level import enumeration
from steamfleet.control.high_level.allocation import solved
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.control.high_level.static import allocation_for
from steamfleet.control.levels import Costs, Window, settled_situation
from steamfleet.control.medium_level.shares import Shares
from steamfleet.fleet.decision_prices import WASTE_WEIGHT
from steamfleet.fleet.sources import Prices
from synthetic import curved_model, linear_fleet, linear_model

GRID = np.linspace(0.1, 1.2, 12)
"""The boilers' range of flows, on which all their curves have their corners."""


def fleet_at(prices, models):
    n = len(prices)
    prices = Prices(np.zeros(1), np.array([prices], float))
    return linear_fleet(
        n, models=models, prices=prices, gas_min=np.zeros(n), gas_max=np.ones(n) * 9
    )


def lines(*gains):
    return tuple(linear_model(f"B{i}", gain) for i, gain in enumerate(gains))


def situation(fleet, demand):
    return settled_situation(fleet, 0.0, demand, np.ones(len(fleet), bool))


def problem_of(fleet, now):
    return allocation_for(fleet, now, (-np.inf, np.inf))


def optimizers():
    return [PyomoOptimizer("scip"), FastOptimizer(PyomoOptimizer)]


def best_loads(fleet, now, optimizer):
    problem, on = solved(optimizer, problem_of(fleet, now))
    return problem.loads(on)


def stated_cost(fleet, loads):
    """The rule in words: a negative price is earned on the gas of the best boiler alone."""
    price = fleet.prices.values[0]
    gas, useful = fleet.curves.gas(loads) * (loads > 0), fleet.full_load_gas.min() * loads
    when_paid = price * useful + WASTE_WEIGHT * abs(price) * (gas - useful)
    return np.where(price < 0, when_paid, price * gas).sum(axis=-1)


@pytest.mark.parametrize("seed", range(18))
def test_both_engines_match_brute_force_at_prices_of_any_sign(seed):
    random = np.random.default_rng(seed)
    models = lines(*random.uniform(0.6, 0.75, 3))
    if seed % 2:  # curves that bend both ways
        slopes = random.uniform(0.5, 0.9, (3, 4)).repeat(3, axis=1)
        models = tuple(curved_model("B", GRID, 0.06 + 0.1 * row.cumsum()) for row in slopes)
    sizes = random.choice([0.0, 0.01, 1.0, 1.0, 1.0], 3) * random.uniform(60, 140, 3)
    fleet = fleet_at(sizes * ([-1, -1, -1], [-1, 1, 1], [1, -1, -1])[seed % 3], models)
    demand = 0.1 * int(random.integers(1, 36))

    candidates = np.array(list(itertools.product([0.0, *GRID], repeat=3)))
    least = stated_cost(fleet, candidates[np.isclose(candidates.sum(axis=1), demand)]).min()
    for optimizer in optimizers():
        loads = best_loads(fleet, situation(fleet, demand), optimizer)
        assert loads.sum() == pytest.approx(demand), optimizer.name
        assert stated_cost(fleet, loads) == pytest.approx(least, abs=0.02), optimizer.name


@pytest.mark.parametrize(
    ("prices", "demand", "expected"),
    [
        ([-50, -50, -50], 1.0, [0, 1.0, 0]),  # one boiler, and the most efficient
        ([-50, -50, -50], 1.5, [0, 1.2, 0.3]),
        ([-50, -50, -50], 0.0, [0, 0, 0]),
        ([-60, -50, 0], 1.5, [1.2, 0.3, 0]),  # the lowest price first
        ([-0.01, 0, 0.01], 1.5, [1.2, 0.3, 0]),
        ([-4000, 80, 70], 0.02, [0, 0, 0]),  # no least load is vented to earn
        ([-0.01, 80, 70], 1.5, [1.2, 0, 0.3]),
        ([0, 0, 0], 1.0, [1.0, 0, 0]),
    ],
)
def test_nothing_is_wasted_to_earn_money(prices, demand, expected):
    fleet = fleet_at(prices, lines(0.7, 0.6, 0.65))
    for optimizer in optimizers():
        assert best_loads(fleet, situation(fleet, demand), optimizer) == pytest.approx(expected)


def test_a_boiler_that_is_worse_than_its_model_gains_nothing_by_it():
    fleet, worse = fleet_at([-50, -50], lines(0.6, 0.6)), np.array([1.1, 1.0])
    now = replace(situation(fleet, 1.0), costs=Costs(worse, worse, -50 * worse))
    assert best_loads(fleet, now, FastOptimizer(PyomoOptimizer)) == pytest.approx([0, 1.0])


@pytest.mark.parametrize("n", [10, 20])
def test_the_proven_gap_holds_in_a_large_fleet(n):
    for seed in range(3):
        random = np.random.default_rng(seed)
        fleet = fleet_at(random.uniform(-100, 50, n), lines(*random.uniform(0.6, 0.75, n)))
        problem = problem_of(fleet, situation(fleet, random.uniform(1, n)))
        on, gap = enumeration.search(problem)
        best = problem.objective(PyomoOptimizer("scip", bilinear=False).choose(problem))
        assert gap <= enumeration.ACCEPTED_GAP
        assert problem.objective(on) * (1 - gap) <= best * (1 + 1e-6)


@pytest.mark.parametrize("curved", [False, True])
def test_the_shares_follow_the_same_order_and_unload_a_boiler_that_leaves(curved):
    gains = (0.7, 0.6, 0.65)
    bent = tuple(curved_model("B", GRID, 0.06 + g * GRID + 0.01 * GRID**2) for g in gains)
    fleet, on = fleet_at([-50, -50, -50], bent if curved else lines(*gains)), np.ones(3, bool)

    def shares(wanted):
        window = Window(on, np.array(wanted), fleet.lowest, fleet.lowest, fleet.highest, None)
        return Shares(fleet).loads(situation(fleet, 1.6), window)

    assert shares([True, True, True]) == pytest.approx([0.1, 1.2, 0.3])
    assert shares([True, False, True]) == pytest.approx([0.3, 0.1, 1.2])
