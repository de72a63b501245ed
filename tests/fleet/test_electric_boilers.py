"""The default cost of unmet steam at awkward prices, and an electric boiler as a spare."""

from dataclasses import replace

import numpy as np
import pytest

from electric_fleet import ELECTRIC_GAIN, grid_with_room, hybrid_fleet, power_for
from steamfleet.control.cover.steady_loss import steady_losses
from steamfleet.fleet.grid import Course, Grid
from steamfleet.fleet.import_room import IMPORT_MARGIN
from steamfleet.fleet.trip_loss import NEVER, trip_losses

HOUR = 3600.0


def test_an_electric_boiler_leaves_the_default_cost_of_unmet_steam_as_it_is():
    gas_alone = hybrid_fleet("GG").unmet_cost
    assert gas_alone == pytest.approx(10 * 0.75 * (0.054 + 0.002 / 0.2))
    assert hybrid_fleet("GGE", [0.3, -0.5, 0.0], duration=3 * HOUR).unmet_cost == gas_alone
    assert hybrid_fleet("GGE", [0.1, 4.0], duration=HOUR).unmet_cost == gas_alone


def test_unmet_steam_costs_twice_the_dearest_electric_steam_of_the_run():
    fleet = hybrid_fleet("GGE", [0.1, 4.0], duration=2 * HOUR)
    assert fleet.unmet_cost == pytest.approx(2 * 4.0 * ELECTRIC_GAIN, rel=0.01)


def test_of_a_fuels_price_file_only_the_run_counts():
    fleet = hybrid_fleet("G", [0, 0, 0], gas_price=np.array([[9.0], [0.75], [9.0]]), duration=HOUR)
    prices = replace(fleet.prices, times=fleet.prices.times - HOUR, end=np.array([2 * HOUR]))
    assert replace(fleet, prices=prices).unmet_cost == hybrid_fleet("G").unmet_cost


@pytest.mark.parametrize(
    ("kinds", "prices", "gas_price", "per_kg"),
    [
        ("G", [0], -0.75, 0.48),
        ("G", [0], 0.0, 0.371),  # 50 a MWh stands in
        ("GE", [0.0, -0.001], 0.0, 0.371),
        ("E", [0.0], 0.0, 0.327),
        ("E", [-0.1, 0.3], 0.0, 1.307),  # the mean size of the price
    ],
)
def test_unmet_steam_has_a_cost_whatever_the_prices(kinds, prices, gas_price, per_kg):
    fleet = hybrid_fleet(kinds, prices, gas_price=gas_price, duration=2 * HOUR)
    assert fleet.unmet_cost == pytest.approx(per_kg, abs=1e-3)


def losses(fleet, steam, room):
    return trip_losses(fleet, np.array([steam]), np.zeros((1, len(steam))), room)[0]


@pytest.mark.parametrize("steam", [[1.0, 0.0], [0.8, 0.2]])
def test_an_electric_spare_is_as_good_as_a_boiler_of_the_size_that_its_room_allows(steam):
    fleet = hybrid_fleet("GE")
    smaller = replace(fleet, steam_max=np.array([1.2, 0.5]))
    held_back = losses(fleet, steam, power_for(0.5))
    assert held_back == pytest.approx(losses(smaller, steam, np.inf))
    assert held_back[0] > 0.5 * fleet.trips.repair_time > 10 * losses(fleet, steam, np.inf)[0]


def test_with_no_room_for_its_least_load_an_electric_boiler_is_no_spare():
    fleet, steam = hybrid_fleet("GE"), np.array([[1.0, 0.0]])
    without = trip_losses(fleet, steam, np.array([[0.0, NEVER]]))[0]
    assert losses(fleet, steam[0], power_for(0.01)) == pytest.approx(without)


def test_electric_boilers_share_the_room_and_one_that_trips_frees_its_part():
    fleet, steam = hybrid_fleet("GEE"), [1.0, 1.0, 0.0]
    gas_trips, electric_trips, _ = losses(fleet, steam, power_for(1.0))
    assert gas_trips == pytest.approx(1.0 * fleet.trips.repair_time, rel=1e-6)
    assert electric_trips < 100


def test_a_controller_counts_on_the_room_at_the_sites_highest_load():
    room = power_for(0.5) / (1 - IMPORT_MARGIN)
    varying = Grid(limit=room + 5e6, site_load=Course(np.array([0, HOUR]), np.array([0, 5e6])))
    both, gas = np.array([[True, True]]), np.array([[True, False]])

    def steady(grid, feeding, demand=1.0, **limit):
        fleet = hybrid_fleet("GE", grid=grid)
        return steady_losses(fleet, feeding, both, both, np.array([demand]), **limit)[0]

    expected = losses(hybrid_fleet("GE"), [1.0, 0.0], power_for(0.5))
    assert steady(varying, gas) == pytest.approx(expected)
    assert steady(Grid(), gas, import_limit=room) == pytest.approx(expected)
    # While it feeds, it is not taken to carry more than its room allows, unless it must.
    assert steady(grid_with_room(room), both)[0] == pytest.approx(expected[0], rel=0.01)
    assert steady(varying, ~gas)[1] == pytest.approx(steady(Grid(), ~gas)[1])
