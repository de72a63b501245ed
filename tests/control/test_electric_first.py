"""The baselines with an electric boiler, on a plant that does exactly as it is told."""

from dataclasses import replace

import numpy as np
import pytest

from steamfleet.common.signals import OFF, TAU
from steamfleet.common.starts import stated_starts
from steamfleet.control.baselines.electric_first import PriceSwitch, with_electric_first
from steamfleet.control.baselines.equal_share import EqualShare
from steamfleet.control.baselines.lead_lag import LeadLag, Staging, ranks
from steamfleet.control.baselines.present_cover import SequencerCover
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.controller import Controller
from steamfleet.control.interface import Measurements
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.fleet.grid import Course, Grid
from steamfleet.fleet.reserve import Reserve
from steamfleet.fleet.sources import ELECTRICITY, KWH, Prices, Source, Sources
from synthetic import linear_fleet, linear_model

CHEAP, DEAR = 0.02, 0.09
"""Per kWh. A kg of steam takes 0.05 kg of gas at 0.6, or 0.6 kWh, so they break even at 0.05."""
WARM_UP = 600.0


def hybrid(prices, electric=(1.0,), gas_prices=(0.6, 0.6), **changes):
    """The electric boilers of these capacities, then gas boilers of 0.4 to 2 kg/s.

    `prices` are those of electricity, by the time from which they hold.
    """
    count, n = len(electric), len(electric) + len(gas_prices)
    gas = replace(linear_model("G", 0.05, 0.0), start=stated_starts(WARM_UP, 10.0, None, 0.001))
    highest = np.array([*electric, *[2.0] * len(gas_prices)])
    rows = [[price] * count + list(gas_prices) for price in prices.values()]
    values = {
        "models": (linear_model("E", 0.6, 0.0),) * count + (gas,) * len(gas_prices),
        "sources": Sources.of([ELECTRICITY] * count + [Source(48e6, 2.7)] * len(gas_prices)),
        "steam_min": highest * np.where(np.arange(n) < count, 0.02, 0.2),
        "steam_max": highest,
        "gas_min": np.zeros(n),
        "gas_max": np.full(n, 9.0),
        "own_ramp": highest * np.where(np.arange(n) < count, 1.0, 0.1),
        "shared_ramp": np.zeros(n),
        "prices": Prices(np.array(list(prices), float), np.array(rows)),
        "grid": Grid(),
    }
    return linear_fleet(n, **values | changes)


def controller_of(fleet, high_level, weights):
    loading = with_electric_first(fleet, high_level.switch, SharedLoading(fleet, weights))
    return Controller(high_level, DirectNetwork(fleet, loading))


def lead_lag(fleet, **settings):
    return controller_of(fleet, LeadLag(fleet, Staging(**settings)), fleet.highest)


def settled(controller, demand):
    everyone = np.ones(len(controller.fleet), bool)
    return controller.steady_loads(demand, everyone, np.ones(len(everyone)))


def run(controller, demand, duration):
    """From the steady state: the flows, and who is lit, with a row for each sample."""
    fleet, everyone = controller.fleet, np.ones(len(controller.fleet), bool)
    steam, warm_up = settled(controller, demand), WARM_UP * fleet.sources.is_fuel
    hot = (steam > 0) | controller.steady_standby(steam, everyone)
    lit_for, rows = np.where(hot, np.inf, 0.0), []
    for time in np.arange(0.0, duration, TAU).tolist():
        gas, ready = fleet.line_gas(steam) * (steam > 0), lit_for >= warm_up
        measured = Measurements(time, steam, gas, everyone * 1.0, everyone, ~everyone, ready)
        measured.site_load = float(fleet.grid.site_load.at(time))
        command = controller.step(measured, demand)
        steam, lit_for = command.steam, np.where(command.mode > OFF, lit_for + TAU, 0.0)
        rows.append((steam, command.mode > OFF))
    return tuple(np.array(column) for column in zip(*rows, strict=True))


@pytest.mark.parametrize("order", ["merit", "rotate", (0, 1, 2), (1, 2, 0)])
@pytest.mark.parametrize(
    ("price", "demand", "expected"),
    [
        (CHEAP, 0.8, [0.8, 0, 0]),
        (CHEAP, 0.95, [0.55, 0.4, 0]),  # over `stage_up` of its cap, and it gives way
        (CHEAP, 2.5, [1, 1.5, 0]),
        (CHEAP, 4.0, [1, 1.5, 1.5]),
        (-0.4, 2.5, [1, 1.5, 0]),
        (-0.4, 0.0, [0, 0, 0]),
        (0.0, 2.5, [1, 1.5, 0]),
        (DEAR, 1.5, [0, 1.5, 0]),
        (DEAR, 3.9, [0, 1.95, 1.95]),  # a backup is not run for a margin
        (DEAR, 4.3, [0.3, 2, 2]),
        (DEAR, 0.1, [0.1, 0, 0]),  # no gas boiler comes down so far
    ],
)
def test_it_is_first_when_cheaper_and_otherwise_last_in_any_order(order, price, demand, expected):
    fleet = hybrid({0: price})
    assert settled(lead_lag(fleet, order=order), demand) == pytest.approx(expected)
    steam, _ = run(lead_lag(fleet, order=order, up_delay=30, down_delay=30), demand, 150)
    assert steam[-1] == pytest.approx(expected)


def test_it_goes_first_beyond_the_dead_band_and_back_at_the_break_even_price():
    prices = [0.051, 0.049, 0.041, 0.039, 0.049, 0.051, 0.041]
    switch = PriceSwitch(hybrid(dict(enumerate(prices))), dead_band=0.01 / KWH)
    firsts = []
    for time in range(len(prices)):
        switch.first = switch.going_first(float(time), np.array([1, 2]), 1.0)
        firsts.append(switch.first.tolist())
    assert firsts == [[first, False, False] for first in (0, 0, 0, 1, 1, 0, 0)]


def test_it_is_set_against_the_fuel_boilers_that_would_share_the_demand():
    """The second boiler's steam costs twice the first's, so both break even at 0.075."""
    fleet = hybrid({0: 0.07, 1: 0.08}, gas_prices=(0.6, 1.2))
    switch, line = PriceSwitch(fleet), np.array([1, 2])
    assert [switch.going_first(0.0, line, need)[0] for need in (1.9, 2.1)] == [False, True]
    assert not switch.going_first(1.0, line, 9.0)[0]
    switch.first = switch.going_first(0.0, line, 2.1)
    assert [switch.going_first(0.0, line, need)[0] for need in (1.9, 1.7)] == [True, False]


@pytest.mark.parametrize("shortfall_delay", [0.0, 900.0])
@pytest.mark.parametrize(("demand", "needed"), [(1.5, 1), (3.0, 2)])
def test_the_hand_back_loses_no_steam_and_lights_only_what_is_needed(
    demand, needed, shortfall_delay
):
    fleet = hybrid({0: CHEAP, 300: DEAR}, electric=(4.0,), gas_prices=(0.6,) * 3)
    steam, lit = run(lead_lag(fleet, shortfall_delay=shortfall_delay), demand, 1500)
    assert steam.sum(axis=1) == pytest.approx(demand)
    assert steam[:89, 0] == pytest.approx(demand)
    assert lit[30:, 1:].sum(axis=1).tolist() == [needed] * 120
    assert not lit[-1, 0]


def test_a_small_one_comes_and_goes_without_starting_or_stopping_a_gas_boiler():
    fleet = hybrid({0: DEAR, 300: CHEAP, 750: DEAR}, electric=(0.5,), gas_prices=(0.6,) * 3)
    steam, lit = run(lead_lag(fleet), 1.9, 1200)
    assert (lit[:, 1:] == [True, True, False]).all()
    assert steam.sum(axis=1) == pytest.approx(1.9)
    assert (steam[70, 0], steam[-1, 0]) == (0.5, 0)


def test_the_minimum_times_hold_and_nothing_is_vented():
    times = {"min_up": np.array([0, 1500.0]), "min_down": np.array([0, 1200.0])}
    fleet = hybrid({0: DEAR, 60: CHEAP, 600: DEAR, 1600: CHEAP}, (2.0,), (0.6,), **times)
    steam, _ = run(lead_lag(fleet, down_delay=0, standby=1), 1.0, 3600)
    stops, joins, stops_again = TAU * np.flatnonzero(np.diff(steam[:, 1] > 0))
    assert joins - stops == 1200
    assert stops_again - joins == 1500
    assert steam[200] == pytest.approx([0.6, 0.4])
    assert steam.sum(axis=1) == pytest.approx(1.0)


def test_it_rests_where_a_gas_boilers_least_load_leaves_no_room():
    fleet = hybrid({0: -0.1}, must_run=np.array([False, True, False]))
    steam, lit = run(lead_lag(fleet), 0.41, 120)
    assert steam == pytest.approx(np.tile([0, 0.41, 0], (12, 1)))
    assert lit[-1].tolist() == [True, True, False]


def test_the_plant_keeps_its_standby_and_its_reserve():
    fleet = hybrid({0: CHEAP}, electric=(2.0,))
    steam, lit = run(lead_lag(fleet, standby=1, max_hot=1), 1.0, 60)
    assert (steam[-1].tolist(), lit[-1].tolist()) == ([1, 0, 0], [True, True, False])
    steam, _ = run(lead_lag(fleet, reserve=Reserve(largest=True), down_delay=0), 1.0, 60)
    assert steam[-1] == pytest.approx([0.6, 0.4, 0])


def test_several_share_the_import_limit_and_gas_comes_in_when_the_site_takes_it():
    """A kg/s takes 2.16 MW, and the controller leaves 1 % of the room free."""
    site = Course(np.array([0.0, 300.0]), np.array([1e6, 5e6]))
    fleet = hybrid({0: CHEAP}, electric=(1.0, 1.0), grid=Grid(site_load=site))
    steam, lit = run(lead_lag(fleet, import_limit=1e6 + 1.5 * 2.16e6 / 0.99), 3.0, 1500)
    assert steam[0] == pytest.approx([1, 0.5, 1.5, 0])
    assert not lit[30:, :2].any()
    assert lit[30:, 2:].all()
    assert steam[-1] == pytest.approx([0, 0, 1.5, 1.5])


@pytest.mark.parametrize(
    ("price", "demand", "expected"),
    [
        (CHEAP, 1.5, [0.7, 0.4, 0.4]),
        (CHEAP, 3.0, [1, 1, 1]),
        (DEAR, 3.0, [0, 1.5, 1.5]),
        (DEAR, 4.5, [0.5, 2, 2]),
    ],
)
def test_equal_shares_are_for_the_fuel_boilers(price, demand, expected):
    fleet = hybrid({0: price})
    steam, _ = run(controller_of(fleet, EqualShare(fleet), np.ones(3)), demand, 90)
    assert steam == pytest.approx(np.tile(expected, (9, 1)))


@pytest.mark.parametrize("prices", [(-0.1, -0.5, -0.3), (0.0, -0.2, -0.1), (0.3, -0.2, 0.0)])
def test_the_merit_order_holds_for_fuel_prices_of_any_sign(prices):
    fleet = hybrid({0: DEAR}, electric=(), gas_prices=prices)
    assert ranks(fleet, Staging())[0].argsort().tolist() == [1, 2, 0]


def test_the_sequencers_cover_follows_the_price_and_the_import_limit():
    fleet = hybrid({0: DEAR, 100: CHEAP, 200: DEAR + 0.01}, electric=(2.0,))
    asked = np.array([0.0, 100.0, 200.0]), np.ones(3), np.ones((3, 3), bool)
    dear, cheap, dearer = SequencerCover(fleet, Staging()).loss(*asked)
    assert dear == dearer < 60  # the electric boiler replaces a gas boiler at once
    assert cheap > WARM_UP
    with_no_room = SequencerCover(fleet, Staging(import_limit=0.0)).loss(*asked)
    assert with_no_room.min() == with_no_room.max() > WARM_UP
