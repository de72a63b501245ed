"""`static`, the tube MPC and `allocate` with electric boilers, on synthetic linear models."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from electric_fleet import grid_with_room, hybrid_fleet, power_for
from running import command
from steamfleet.common.signals import TAU
from steamfleet.common.starts import stated_starts
from steamfleet.control.controller import Controller
from steamfleet.control.cover.spares import Spares
from steamfleet.control.high_level.allocation import solved
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.control.high_level.static import StaticAllocation, WithSpares
from steamfleet.control.high_level.steady import allocation_summary, steady_allocation
from steamfleet.control.interface import Measurements
from steamfleet.control.levels import settled_situation
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.fleet.grid import Course, Grid


def static(fleet, gas=(-np.inf, np.inf)):
    """It solves by the clock only once an hour, so all else is done by its triggers."""
    return StaticAllocation(fleet, FastOptimizer(PyomoOptimizer), gas, 3600, 0.03)


def flows(fleet, steam, seconds):
    """Each boiler's steam at every step, with the demand that `steam` meets at time 0."""
    problem, steam, demand = design(fleet, 8), np.array(steam), sum(steam)
    loading = MpcLoading(fleet, TubeMPC(problem, DaqpSolver(problem)))
    high_level = static(fleet, tightened_gas(fleet, problem))
    controller, everyone = Controller(high_level, DirectNetwork(fleet, loading)), steam >= 0

    A, B, _ = map(np.array, zip(*(model.state_space() for model in fleet.models), strict=True))
    B, rows = B[..., None], []
    state = np.linalg.solve(np.eye(A.shape[1]) - A, B) * steam.clip(fleet.lowest)[:, None, None]
    for time in np.arange(0, seconds, TAU).tolist():
        gas = np.where(steam > 0, state[:, 0, 0] + fleet.no_load_gas, 0.0)
        measured = Measurements(time, steam, gas, 1.0 * everyone, everyone, ~everyone, everyone)
        measured.site_load = float(fleet.grid.site_load.at(time))
        command = controller.step(measured, demand)
        assert not command.fallback
        rows.append(steam := command.steam)
        state = A @ state + B * steam.clip(fleet.lowest)[:, None, None]
    return np.array(rows)


@pytest.mark.parametrize("cheap", [0.02, -0.3])
def test_static_follows_each_quarter_hours_price_within_its_ramps(cheap):
    fleet = hybrid_fleet("GE", [0.1, cheap, 0.1], step=900, wear=0.1)
    steam = flows(fleet, [1.0, 0.0], 2700)
    assert steam[:90, 1].max() == 0
    assert steam[90 + 18 : 180] == pytest.approx(np.tile([0, 1.0], (72, 1)), abs=5e-3)
    assert steam[180 + 18 :] == pytest.approx(np.tile([1.0, 0], (72, 1)), abs=5e-3)
    assert steam.sum(axis=1) == pytest.approx(1.0, abs=0.02)


def test_static_does_not_switch_for_a_gain_that_the_price_will_not_last_to_pay():
    fleet = hybrid_fleet("GE", [0.1, 0.064, 0.1], step=900, wear=0.1)
    assert flows(fleet, [1.0, 0.0], 1900)[:, 1].max() == 0


def test_static_gives_way_to_the_sites_load_and_takes_the_room_back():
    site_load = Course(np.array([0, 600, 1200]), np.array([0, 2e6, 0]))
    fleet = hybrid_fleet("GE", [-0.1], grid=Grid(3e6, site_load))
    steam = flows(fleet, [0.0, 1.0], 1800)
    assert 0.95e6 < power_for(steam[119, 1]) <= power_for(steam[61:120, 1]).max() <= 1e6
    assert steam[80:].sum(axis=1) == pytest.approx(1.0, abs=0.02)
    assert steam[-1] == pytest.approx([0, 1.0], abs=5e-3)


def test_electric_boilers_alone_make_the_demand_and_no_more():
    steam = flows(hybrid_fleet("EEE", [0.1, -0.2, 0.0], step=300), [0.75, 0.75, 0.0], 900)
    assert steam.sum(axis=1) == pytest.approx(1.5, abs=5e-3)
    assert steam[:, 2].max() == 0


@pytest.mark.parametrize(("room", "spare"), [(np.inf, 2), (1e6, 1)])
def test_an_electric_boiler_that_is_held_back_is_not_the_spare(room, spare):
    fleet = hybrid_fleet("GGE", [0.07], gas_price=np.array([0.75, 0.9, 0]), grid=Grid(room))
    choice = WithSpares(static(fleet), 1).choose(settled_situation(fleet, 0, 1.0, np.ones(3, bool)))
    assert np.flatnonzero(choice.standby).tolist() == [0, spare]


def test_the_plants_own_limit_holds_a_spare_back_as_the_grids_does():
    fleet = hybrid_fleet("GGE", [0.07], gas_price=np.array([0.75, 0.9, 0]))
    now = settled_situation(fleet, 0, 1.0, np.ones(3, bool), import_limit=1e6)
    assert np.flatnonzero(WithSpares(static(fleet), 1).choose(now).standby).tolist() == [0, 1]


def test_the_cover_counts_on_an_electric_spare_only_within_the_plants_own_limit():
    fleet = hybrid_fleet("GGE", [0.07], gas_price=np.array([0.75, 0.9, 0]))
    slow = replace(fleet.models[1], start=stated_starts(1800.0, 10.0, 3600.0, 0.0))
    fleet = replace(fleet, models=(fleet.models[0], slow, fleet.models[2]))
    spares = Spares(fleet, SimpleNamespace(loss=lambda *_: np.array([300.0])))
    feeding = np.array([True, False, False])
    for limit, needs_gas_spare in ((np.inf, False), (1e6, True)):
        now = settled_situation(fleet, 0, 1.0, np.ones(3, bool), limit)
        assert spares.needed(now, feeding, feeding)[1][1] == needs_gas_spare


@pytest.mark.parametrize(
    ("room", "electric"), [(np.inf, 1.0), (power_for(0.6), 0.6), (power_for(0.9), 0.8), (1e3, 0)]
)
def test_allocate_keeps_the_import_limit_and_tells_electricity_from_gas(room, electric):
    fleet = hybrid_fleet("GE", [-0.05], grid=grid_with_room(room))
    problem, on = solved(FastOptimizer(PyomoOptimizer), steady_allocation(fleet, 1.0))
    answer = allocation_summary(fleet, "GE", problem, on)
    gas = 0.054 * (1 - electric) + 0.002 if electric < 1 else 0
    megawatts = power_for(electric) / 1e6 if electric else 0
    assert [(b["gas_kg_s"], b["electricity_mw"]) for b in answer["boilers"]] == [
        pytest.approx((gas, 0)),
        pytest.approx((0, megawatts)),
    ]
    assert (answer["gas_kg_s"], answer["import_mw"]) == pytest.approx((gas, 1 + megawatts))
    assert answer["cost_per_s"] == pytest.approx(0.75 * gas - 0.05 * megawatts / 3.6)


def test_allocate_prints_the_electricity_of_a_scenario_with_files(capsys):
    printed = command(capsys, "allocate", "hybrid", "--load", "22 t/h")[1]
    assert "Electricity, MW" in printed
    assert "its limit is 6 MW" in printed
    assert "The peak charge is not in this cost" in printed
