"""Unit commitment on cases worked by hand, and against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from steamfleet.common.starts import StartModel, stated_starts
from steamfleet.control.knowledge.fuel_curves import FuelCurves
from steamfleet.control.planning.commitment_problem import Outlook, Units
from steamfleet.control.planning.unit_commitment import UnitCommitment

HOUR = 3600.0


def case(
    demand, starts=None, bias=(0.1, 0.1), slopes=((0.6,), (0.7,)), knots=(), on=(1, 0), **more
):
    """Boilers of 0.2 to 1 kg/s at price 1, in periods of an hour."""
    n, periods = len(bias), len(demand)
    starts = starts or (StartModel(),) * n
    curves = FuelCurves(np.array(bias), np.array(slopes), np.array([[0, *knots, np.inf]] * n))
    units = Units(np.full(periods, HOUR), curves, starts, np.full(n, np.inf), *np.zeros((2, n)))
    demand, on, every = np.array(demand, float), np.array(on, bool), np.ones((n, periods), bool)
    outlook = Outlook(
        demand=demand, firm_peak=demand, peak=demand, price=1.0 * every, low=np.full(n, 0.2),
        high=np.ones(n), steam=0.5 * on, was_on=on, was_hot=on, may_be_hot=every, may_run=every,
        must_run=~every, first_gas=np.array([[s.gas[-1]] * periods for s in starts]),
        reachable=np.array([units.edges[:-1] >= s.time[-1] for s in starts]),
    )  # fmt: skip
    more = {
        key: np.array(value) if isinstance(value, list) else value for key, value in more.items()
    }
    units = replace(units, **{k: v for k, v in more.items() if hasattr(units, k)})
    return units, replace(outlook, **{k: v for k, v in more.items() if hasattr(outlook, k)})


def plan_for(*arguments, **options):
    units, outlook = case(*arguments, **options)
    return UnitCommitment(units, 30, gap=1e-9).solve(outlook)


def table(states):
    return ["".join(map(str, row.astype(int))) for row in states]


def test_the_cheap_boiler_leads_and_the_other_covers_the_peaks():
    plan = plan_for([0.8, 1.5, 0.8, 1.1])
    assert table(plan.on) == ["1111", "0101"]
    assert plan.steam[1] == pytest.approx([0, 0.5, 0, 0.2])
    assert plan.cost == pytest.approx(HOUR * (6 * 0.1 + 0.6 * 3.5 + 0.7 * 0.7))


@pytest.mark.parametrize(
    ("gas", "standby", "on", "hot"),
    [(100, 0.05, "101", "101"), (300, 0.05, "101", "111"), (500, 0.2, "111", "111")],
)
def test_a_valley_is_bridged_by_the_cheapest_of_stop_standby_and_minimum_load(
    gas, standby, on, hot
):
    """Through the valley, standby burns 3600 × `standby` and minimum load 3600 × 0.12 = 432."""
    starts = (StartModel(), stated_starts(0, gas, None, standby))
    plan = plan_for([1.5, 0.8, 1.5], starts, on=(1, 1))
    assert (table(plan.on)[1], table(plan.hot)[1]) == (on, hot)


def test_a_start_that_takes_time_cannot_serve_the_first_periods():
    plan = plan_for([1.5] * 3, (StartModel(), stated_starts(1.5 * HOUR, 10, None, 0)))
    assert table(plan.on) == ["111", "001"]
    assert plan.steam.sum(axis=0) == pytest.approx([1, 1, 1.5])


@pytest.mark.parametrize(
    ("demand", "options", "expected"),
    [
        ([1.5, 0.8, 0.8, 0.8], {"min_up": [0, 3 * HOUR]}, ["1001", "1110"]),
        ([1.5, 0.8, 1.5, 0.8], {"min_down": [2 * HOUR] * 2}, ["1111", "1110"]),
        ([0.8, 0.8], {"must_run": [[0, 0], [0, 1]]}, ["10", "01"]),
        ([0.8] * 3, {"may_be_hot": [[True, False, True], [True] * 3]}, ["101", "010"]),
        ([0.8] * 3, {"price": [[1, 1.3, 1], [1, 1, 1]]}, ["101", "010"]),
        ([0.6, 0.8], {"reserve": 0.3}, ["11", "01"]),
        ([0.6, 0.8], {"cover_largest": True}, ["11", "11"]),
        ([0.5, 1.0], {"ramp": [0.1 / HOUR, np.inf]}, ["10", "01"]),
    ],
)
def test_each_constraint_by_hand(demand, options, expected):
    assert table(plan_for(demand, **options).on) == expected


def test_curved_boilers_share_the_load_at_their_knees():
    plan = plan_for([1.3], slopes=((0.5, 0.9), (0.6, 0.8)), knots=(0.6,))
    assert plan.steam[:, 0] == pytest.approx([0.6, 0.7])
    assert plan.cost == pytest.approx(HOUR * (0.2 + 0.6 * 0.5 + 0.6 * 0.6 + 0.1 * 0.8))


def schedule_cost(states, i, units, outlook):
    """One boiler's standby and starts for states 0 cold, 1 hot, 2 on. None if it is not allowed."""
    start, cost, cold_since = units.starts[i], 0.0, 0 if outlook.was_hot[i] else None
    was_on, changed, was_hot = outlook.was_on[i], -np.inf, outlook.was_hot[i]
    for t, state in enumerate(states):
        if (state == 2) != was_on:
            if HOUR * (t - changed) < (units.min_up if was_on else units.min_down)[i]:
                return None
            was_on, changed = not was_on, t
        if state and not was_hot:
            if cold_since is None and not outlook.reachable[i, t]:
                return None
            gas = start.gas[-1] if cold_since is None else start.gas_across(HOUR * (t - cold_since))
            cost += gas * outlook.price[i, t]
        if was_hot and not state:
            cold_since = t
        was_hot = state > 0
        cost += HOUR * start.standby_gas * outlook.price[i, t] * (state == 1)
    return cost


def period_cost(on, t, units, outlook):
    left = outlook.demand[t] - 0.2 * sum(on)
    if not 0 <= left <= 0.8 * sum(on):
        return np.inf
    slopes, cost = outlook.price[:, t] * units.curves.slopes[:, 0], 0.0
    for i in sorted(np.flatnonzero(on), key=lambda i: slopes[i]):
        cost += outlook.price[i, t] * units.curves.bias[i] + slopes[i] * (0.2 + min(left, 0.8))
        left -= min(left, 0.8)
    return HOUR * cost


@pytest.mark.parametrize("seed", range(15))
def test_random_cases_match_enumeration(seed):
    random, n, periods = np.random.default_rng(seed), 3, 4
    starts = tuple(
        stated_starts(*random.uniform([0, 100, 3000, 0.01], [3000, 900, 9000, 0.08]))
        for _ in range(n)
    )
    units, outlook = case(
        [random.uniform(0.7, 1.9), *random.uniform(0.7, 2.9, periods - 1)], starts,
        random.uniform(0.05, 0.15, n), random.uniform(0.55, 0.75, (n, 1)), on=(1, 1, 0),
        price=random.uniform(0.8, 1.2, (n, periods)), min_up=HOUR * random.integers(0, 4, n),
        min_down=HOUR * random.integers(0, 4, n),
    )  # fmt: skip
    cheapest = [{} for _ in range(n)]
    for i, states in itertools.product(range(n), itertools.product(range(3), repeat=periods)):
        if (cost := schedule_cost(states, i, units, outlook)) is not None:
            on = tuple(state == 2 for state in states)
            cheapest[i][on] = min(cost, cheapest[i].get(on, np.inf))
    sets = itertools.product(itertools.product([False, True], repeat=n), range(periods))
    running = {(on, t): period_cost(on, t, units, outlook) for on, t in sets}
    best = min(
        sum(cheapest[i][on] for i, on in enumerate(choice))
        + sum(running[on, t] for t, on in enumerate(zip(*choice, strict=True)))
        for choice in itertools.product(*cheapest)
    )
    solver = UnitCommitment(units, 30, gap=1e-9)
    solver.solve(replace(outlook, demand=outlook.demand / 2, was_hot=np.ones(n)))  # leaves no trace
    assert solver.solve(outlook).cost == pytest.approx(best, rel=1e-4)
