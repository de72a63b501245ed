"""Unit commitment on cases worked by hand, and against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from steamfleet.common.starts import StartModel, stated_starts
from steamfleet.control.forecasting.forecast_errors import CHANCES
from steamfleet.control.planning.outlook import (
    COLD,
    FEEDING,
    Demand,
    ImportRoom,
    Outlook,
    Planning,
    Present,
)
from steamfleet.control.planning.period_costs import PeriodCosts
from steamfleet.control.planning.unit_commitment import UnitCommitment
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.reserve import Reserve
from steamfleet.fleet.sources import ELECTRICITY, Prices, Source, Sources
from steamfleet.fleet.trips import Trips
from synthetic import curved_model, linear_fleet, linear_model

HOUR = 3600.0


def case(demand, starts=None, bias=(0.1, 0.1), gain=(0.6, 0.7), on=(1, 0), errors=0.0, **more):
    """Boilers of 0.2 to 1 kg/s at price 1, in periods of an hour."""
    n, periods = len(bias), len(demand)
    starts = starts or (StartModel(),) * n
    models = [
        replace(linear_model("B", *line), start=s)
        for *line, s in zip(gain, bias, starts, strict=True)
    ]
    values = {
        "models": tuple(models), "steam_min": np.full(n, 0.2), "steam_max": np.ones(n),
        "own_ramp": np.full(n, 1e3), "gas_min": np.zeros(n), "gas_max": np.full(n, np.inf),
        "prices": Prices(np.zeros(1), np.ones((1, n))),
    }  # fmt: skip
    more = {k: np.array(value) if isinstance(value, list) else value for k, value in more.items()}
    fleet = linear_fleet(n, **values)
    fleet = replace(fleet, **{k: v for k, v in more.items() if hasattr(fleet, k)})
    expected, on = np.array(demand, float)[:, None], np.array(on, bool)
    outcomes = expected[..., None] + errors * np.ones(len(CHANCES))
    present = Present(
        FEEDING * on, np.zeros(n, bool), 1e9 * ~on, ~on * [s.time[-1] for s in starts], np.zeros(n)
    )
    outlook = Outlook(
        HOUR * np.arange(periods + 1), Demand(expected, outcomes, outcomes),
        more.get("price", np.ones((n, periods))).T,
        more.get("available", np.ones((n, periods), bool)).T, np.ones(n), present,
    )  # fmt: skip
    return fleet, Planning(reserve=more.get("reserve", Reserve())), outlook


def solve(fleet, planning, outlook):
    return UnitCommitment(fleet, planning).solve(outlook, None)[0]


def table(*arguments, **options):
    """A row per boiler: 0 for cold, 1 for hot and 2 for feeding."""
    return ["".join(map(str, row)) for row in solve(*case(*arguments, **options)).T]


def test_the_cheap_boiler_leads_and_the_other_covers_the_peaks():
    assert table([0.8, 1.5, 0.8, 1.1]) == ["2222", "0202"]


def test_a_periods_fuel_is_that_of_the_merit_order():
    fleet, _, outlook = case([0.8, 1.5, 0.8, 1.1])
    costs = PeriodCosts(fleet, Reserve())
    costs.look_at(outlook)
    sets = np.array([[1, 0], [1, 1], [1, 0], [1, 1]], bool)[:, None]
    assert costs.feeding(sets).sum() == pytest.approx(
        HOUR * (6 * 0.1 + 0.6 * 3.5 + 0.7 * 0.7), rel=1e-6
    )


def test_curved_boilers_share_the_load_at_their_knees():
    knees = [
        curved_model("B", [0.2, 0.6, 1], 0.1 + np.cumsum([0.2 * a, 0.4 * a, 0.4 * b]))
        for a, b in ((0.5, 0.9), (0.6, 0.8))
    ]
    fleet, _, outlook = case([1.3], models=tuple(knees))
    costs = PeriodCosts(fleet, Reserve())
    costs.look_at(outlook)
    assert costs.feeding(np.ones((1, 1, 2), bool)).item() == pytest.approx(
        HOUR * (0.2 + 0.6 * 0.5 + 0.6 * 0.6 + 0.1 * 0.8)
    )


@pytest.mark.parametrize(
    ("gas", "standby", "wear", "expected"),
    [(100, 0.05, 0, "202"), (100, 0.05, 100, "212"), (300, 0.05, 0, "212"), (500, 0.2, 0, "222")],
)
def test_a_valley_is_bridged_by_the_cheapest_of_stop_standby_and_minimum_load(
    gas, standby, wear, expected
):
    """Through the valley, standby burns 3600 × `standby` and minimum load 3600 × 0.12 = 432."""
    starts = (StartModel(), stated_starts(0, gas, None, standby))
    assert table([1.5, 0.8, 1.5], starts, on=(1, 1), wear=[0, wear])[1] == expected


def test_a_start_that_takes_time_cannot_serve_the_first_periods():
    starts = (StartModel(), stated_starts(1.5 * HOUR, 10, None, 0))
    assert table([1.5] * 3, starts) == ["222", "002"]


@pytest.mark.parametrize(
    ("demand", "options", "expected"),
    [
        ([1.5, 0.8, 0.8, 0.8], {"min_up": [0, 3 * HOUR]}, ["2002", "2220"]),
        ([1.5, 0.8, 1.5, 0.8], {"min_down": [1.9 * HOUR] * 2}, ["2222", "2220"]),
        ([0.8, 0.8], {"must_run": [False, True]}, ["00", "22"]),
        ([0.8] * 3, {"available": [[True, False, True], [True] * 3]}, ["202", "020"]),
        ([0.8] * 3, {"price": [[1, 1.3, 1], [1, 1, 1]]}, ["202", "020"]),
        ([0.6, 0.8], {"reserve": Reserve(flow=0.3)}, ["22", "02"]),
        ([0.6, 0.8], {"reserve": Reserve(fraction=0.3)}, ["22", "02"]),
        ([0.6, 0.8], {"reserve": Reserve(largest=True)}, ["22", "22"]),
    ],
)
def test_each_constraint_by_hand(demand, options, expected):
    assert table(demand, **options) == expected


def test_nothing_switches_for_less_than_the_switch_costs():
    """The second boiler is cheaper by 0.1 % for an hour, and two joins cost 1 % of an hour."""
    assert table([0.8] * 3, gain=(0.6, 0.6), price=[[1] * 3, [1.1, 0.999, 1.1]]) == ["222", "000"]


@pytest.mark.parametrize(("unmet_cost", "expected"), [(None, "2"), (1.0, "0")])
def test_a_peak_is_shed_only_if_that_is_cheaper_than_a_start(unmet_cost, expected):
    """The peak is 180 kg of steam, and the start 400 kg of gas."""
    starts = (StartModel(), stated_starts(0, 400, None, 0.01))
    assert table([0.8, 1.05], starts, stated_unmet_cost=unmet_cost)[1][1] == expected


@pytest.mark.parametrize(("error", "expected"), [(0.3, "000"), (1.0, "111")])
def test_standby_is_bought_only_where_it_pays(error, expected):
    """One time in a hundred the demand passes the lead, by 0.05 or by 0.75 kg/s. At 12 per kg, that
    costs 0.006 or 0.09 a second, and standby 0.02."""
    starts = (StartModel(), stated_starts(600, 500, None, 0.02))
    errors = error * (CHANCES.cumsum() > 0.9901)
    assert table([0.75] * 3, starts, on=(1, 1), errors=errors)[1] == expected


@pytest.mark.parametrize("price", [-5, -1e-9])
@pytest.mark.parametrize(
    ("demand", "on", "expected"),
    [
        ([0.8] * 3, (1, 0), ["222", "000"]),  # no second boiler for its start or its no-load loss
        ([0.8] * 3, (1, 1), ["222", "000"]),  # nor for its standby, and the efficient one stays
        ([0.8, 0, 0], (1, 0), ["200", "000"]),  # no steam is vented
    ],
)
def test_nothing_is_wasted_to_earn_a_negative_price(demand, on, expected, price):
    starts = (stated_starts(0, 100, None, 0.05),) * 2
    assert table(demand, starts, on=on, price=np.full((2, 3), price)) == expected


def test_a_paid_boiler_does_not_join_one_that_must_run_only_to_make_surplus():
    price, must_run = [[1] * 2, [-5] * 2], [True, False]
    assert table([0.2, 0.8], price=price, must_run=must_run) == ["22", "02"]


def with_electric(demand, price, room, **options):
    """The second boiler is electric, and has room for these flows. Each is 0.7 × 3.6 MW a kg/s."""
    sources = Sources.of([Source(energy=3.6e6, co2=0.2), ELECTRICITY])
    prices, room = [[1] * len(price), price], np.array(room, float)
    fleet, planning, outlook = case(
        demand, bias=(0.1, 0.0), price=prices, sources=sources, grid=Grid(), **options
    )
    steam = np.column_stack((np.ones(len(room)), room))
    states = solve(fleet, planning, replace(outlook, room=ImportRoom(2.55e6 * room, steam)))
    return ["".join(map(str, row)) for row in states.T]


def test_free_electricity_is_used_but_not_vented():
    assert with_electric([0.8, 0, 0.8], [0] * 3, [1] * 3) == ["000", "202"]


def test_the_import_limit_caps_an_electric_boiler_in_each_period():
    assert with_electric([0.8] * 3, [0.1] * 3, [1, 0.5, 1]) == ["020", "222"]


@pytest.mark.parametrize(("room", "expected"), [(1, "000"), (0.25, "111")])
def test_an_electric_boiler_is_cover_only_as_far_as_it_has_room(room, expected):
    """It starts at once. A third boiler takes half an hour, and is kept hot if it is needed."""
    fuel = Source(energy=3.6e6, co2=0.2)
    fleet, planning, outlook = case(
        [0.8] * 3, (StartModel(), StartModel(), stated_starts(1800, 100, None, 0.01)),
        bias=(0.1, 0.0, 0.2), gain=(0.6, 0.7, 0.7), on=(1, 0, 1), price=[[1] * 3, [2] * 3, [1] * 3],
        sources=Sources.of([fuel, ELECTRICITY, fuel]), grid=Grid(), trips=Trips(100 * HOUR),
    )  # fmt: skip
    outlook.room = ImportRoom(np.full(3, 2.55e6 * room), np.tile([1, room, 1], (3, 1)))
    assert "".join(map(str, solve(fleet, planning, outlook)[:, 2])) == expected


@pytest.mark.parametrize(("chance", "expected"), [(0.001, "000"), (0.01, "111")])
def test_gas_stays_hot_if_the_site_often_takes_the_electric_boilers_room(chance, expected):
    """Without room, 0.8 kg/s are unmet at 10 a kg. Standby costs 0.03 a second."""
    fleet, planning, outlook = case(
        [0.8] * 3, (stated_starts(1800, 100, None, 0.03), StartModel()), bias=(0.1, 0.0),
        on=(1, 1), price=[[1] * 3, [0.1] * 3], stated_unmet_cost=10.0, grid=Grid(),
        sources=Sources.of([Source(energy=3.6e6, co2=0.2), ELECTRICITY]),
    )  # fmt: skip
    without_room = np.tile([1.0, 0.0], (3, 1))
    outlook.room = ImportRoom(np.full(3, 1e7), np.ones((3, 2)), None, chance, without_room)
    assert "".join(map(str, solve(fleet, planning, outlook)[:, 0])) == expected


def price_of_waste(price, i, fleet):
    """A tenth of a negative price's size, but no less than for 1 % of the dearest steam."""
    return price if price >= 0 else max(-price / 10, fleet.max_steam_cost / 100 / at_full(fleet)[i])


def at_full(fleet):
    return fleet.gain + fleet.no_load_gas


def schedule_cost(states, i, fleet, outlook):
    """One boiler's standby, starts and joins. None if its schedule is not allowed."""
    start, cost, present = fleet.starts[i], 0.0, outlook.present.state[i]
    was_on, was_hot, changed = present == FEEDING, present > COLD, -np.inf
    cold_since = 0 if was_hot else None
    for t, state in enumerate(states):
        price = price_of_waste(outlook.price[t, i], i, fleet)
        if (state == FEEDING) != was_on:
            if HOUR * (t - changed) < (fleet.min_up if was_on else fleet.min_down)[i]:
                return None
            was_on, changed = not was_on, t
            cost += price * fleet.join_gas[i] * was_on
        if state and not was_hot:
            if cold_since is None and HOUR * t < start.time[-1]:
                return None
            gap = 1e9 if cold_since is None else HOUR * (t - cold_since)
            cost += price * start.gas_across(gap)
        if was_hot and not state:
            cold_since = t
        was_hot = state > 0
        cost += HOUR * start.standby_gas * price * (state == 1)
    return cost


def period_cost(on, t, fleet, outlook):
    left = outlook.demand.expected[t, 0] - 0.2 * sum(on)
    # Steam that is used counts at the real price, for the gas that the best boiler would need.
    price = np.array([price_of_waste(p, i, fleet) for i, p in enumerate(outlook.price[t])])
    credit = (price - outlook.price[t]) * at_full(fleet).min()
    slopes, cost = price * fleet.gain - credit, max(-left, 0) * (credit * on).max()
    for i in sorted(np.flatnonzero(on), key=lambda i: slopes[i]):
        cost += price[i] * fleet.no_load_gas[i] + slopes[i] * (0.2 + np.clip(left, 0, 0.8))
        left -= 0.8
    return HOUR * (cost + fleet.unmet_cost * max(left, 0))


def plan_and_optimum(seed, n, periods, minimum_times, least_price=0.8, least_demand=0.7, **more):
    random = np.random.default_rng(seed)
    starts = tuple(
        stated_starts(*random.uniform([0, 100, 3000, 0.01], [3000, 900, 9000, 0.08]))
        for _ in range(n)
    )
    fleet, planning, outlook = case(
        [random.uniform(0.7, 1.9), *random.uniform(least_demand, n - 0.1, periods - 1)], starts,
        random.uniform(0.05, 0.15, n), random.uniform(0.55, 0.75, n), on=np.arange(n) < 2,
        price=random.uniform(least_price, 1.2, (n, periods)),
        min_up=HOUR * random.integers(0, 4, n) * minimum_times,
        min_down=(HOUR * random.integers(0, 4, n) - 1).clip(min=0) * minimum_times, **more,
    )  # fmt: skip
    cheapest = [{} for _ in range(n)]
    for i, states in itertools.product(range(n), itertools.product(range(3), repeat=periods)):
        if (cost := schedule_cost(states, i, fleet, outlook)) is not None:
            on = tuple(state == FEEDING for state in states)
            cheapest[i][on] = min(cost, cheapest[i].get(on, np.inf))
    sets = itertools.product(itertools.product([False, True], repeat=n), range(periods))
    running = {(on, t): period_cost(on, t, fleet, outlook) for on, t in sets}
    best = min(
        sum(cheapest[i][on] for i, on in enumerate(choice))
        + sum(running[on, t] for t, on in enumerate(zip(*choice, strict=True)))
        for choice in itertools.product(*cheapest)
    )
    plan = solve(fleet, planning, outlook)
    cost = sum(schedule_cost(plan[:, i], i, fleet, outlook) for i in range(n))
    return cost + sum(running[tuple(row == FEEDING), t] for t, row in enumerate(plan)), best


@pytest.mark.parametrize("minimum_times", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_random_cases_match_enumeration(seed, minimum_times):
    cost, best = plan_and_optimum(seed, 3, 4, minimum_times)
    assert cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_random_cases_with_negative_prices_match_enumeration(seed):
    options = {"least_price": -1.5, "least_demand": 0.0, "trips": Trips(mean_time=1e18)}
    cost, best = plan_and_optimum(seed, 3, 4, seed % 2, **options)
    assert cost == pytest.approx(best, abs=1.0)  # an hour at full load costs 2,700


@pytest.mark.parametrize("seed", range(5))
def test_a_fleet_planned_in_groups_comes_close_to_enumeration(seed):
    cost, best = plan_and_optimum(seed, 7, 3, False)
    assert cost == pytest.approx(best, rel=2e-3)
