"""The gas main's limit holds for the boilers on it, and does not hold back one that is off it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from on_header import house
from steamfleet.building.study import prepare
from steamfleet.common.signals import TAU
from steamfleet.control.controller import Controller
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.interface import Measurements, Status
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation, Window
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.header_loading import PredictiveMaster
from steamfleet.control.medium_level.local_mpc import LocalMpc
from steamfleet.control.medium_level.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.medium_level.stored_steam import design_for_pressure
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.fleet.fleet import NetworkLimits, Range
from steamfleet.fleet.sources import Prices
from synthetic import linear_fleet


def with_main(fleet, on_main, gas_max):
    """A boiler that is off the main is the dearest."""
    on_main = np.array(on_main)
    return replace(
        fleet,
        sources=replace(fleet.sources, on_main=on_main),
        network=NetworkLimits(gas_max=gas_max),
        prices=Prices(np.zeros(1), np.where(on_main, 100.0, 200.0)[None]),
    )


def closed_loop(fleet, steam, demand, local_mpc=False):
    """The commands, and each boiler's gas by its own model, under the static strategy."""
    problem = design(fleet, 8)
    gas_limits = tightened_gas(fleet, problem)
    high_level = StaticAllocation(fleet, FastOptimizer(PyomoOptimizer), gas_limits, 900, 0.03)
    loading = MpcLoading(fleet, TubeMPC(problem, DaqpSolver(problem)))
    network = DirectNetwork(fleet, loading, LocalMpc(fleet) if local_mpc else None)
    controller, everyone = Controller(high_level, network), np.ones(len(fleet), bool)

    A, B, _ = map(np.array, zip(*(model.state_space() for model in fleet.models), strict=True))
    B = B[..., None]
    state = np.linalg.solve(np.eye(A.shape[1]) - A, B) * steam.clip(fleet.lowest)[:, None, None]
    commands, burnt = [], []
    for k in range(240):
        gas = np.where(steam > 0, state[:, 0, 0] + fleet.no_load_gas, 0.0)
        measured = Measurements(k * TAU, steam, gas, 1.0 * everyone, everyone, ~everyone, everyone)
        commands.append(controller.step(measured, demand))
        burnt.append(gas)
        steam = commands[-1].steam
        state = A @ state + B * np.where(steam > 0, steam, fleet.lowest)[:, None, None]
    return commands, np.array(burnt)


@pytest.mark.parametrize(("off_main", "local_mpc"), [(0, False), (2, False), (0, True)])
def test_the_main_is_used_to_its_limit_and_the_other_boiler_gives_the_rest(off_main, local_mpc):
    on_main = np.arange(3) != off_main
    fleet = with_main(linear_fleet(3), on_main, gas_max=1.1)
    commands, gas = closed_loop(fleet, 0.6 * on_main, 2.3, local_mpc)
    assert commands[-1].steam.sum() == pytest.approx(2.3, abs=1e-3)
    assert 0.97 * 1.1 < gas[-1] @ on_main <= (gas @ on_main).max() <= 1.1
    assert gas[-1].sum() > 1.5
    assert not any(command.fallback for command in commands)


def test_a_boiler_off_the_main_adds_nothing_to_the_tube():
    margins = design(with_main(linear_fleet(2), [True, False], gas_max=0.5), 8).tube.margins
    assert (margins.steam, margins.gas) == pytest.approx((0, 0), abs=1e-9)


def test_with_no_boiler_on_the_main_its_limit_holds_nothing_back():
    fleet = with_main(linear_fleet(3), [False] * 3, gas_max=0.2)
    commands, _ = closed_loop(fleet, np.array([0.6, 0.6, 0.0]), 2.8)
    assert commands[-1].steam.sum() == pytest.approx(2.8, abs=1e-3)


def test_the_predictive_master_holds_back_only_the_burner_on_the_main():
    fleet = prepare(house([[0, 1]], 60)).fleet
    limit = 0.6 * fleet.curves.gas(fleet.highest)[0]
    fleet, header = with_main(fleet, [True, False], limit), fleet.header
    problem = design_for_pressure(header, 8, None)
    master = PredictiveMaster(fleet, header, TubeMPC(problem, DaqpSolver(problem)))

    ones, both, steam = np.ones(2), np.ones(2, bool), fleet.lowest
    now = Situation(
        0.0,
        fleet.highest.sum(),
        Range(fleet.lowest, fleet.highest),
        RunningBoilers(both, steam, -np.inf * ones),
        Status(ones, both, ~both, both),
        Permissions(both, ~both),
        Costs(ones, ones, fleet.prices.at(0.0)),
    )
    master.plan(now, Window(both, both, steam, steam, fleet.highest, None), steam, np.inf * ones)
    balance = SimpleNamespace(  # a load that takes both boilers at full fire
        load=fleet.highest.sum(),
        trend=0.0,
        pressure=header.pressure,
        storage=header.storage.sum(),
        lag=np.zeros(len(problem.form.ensemble.A)),
    )
    for k in range(30):
        balance.fired = steam.tolist()
        steam = master.step(k * TAU, balance, ~both).steam
        assert fleet.curves.gas(steam)[0] <= limit
    assert fleet.curves.gas(steam)[0] > 0.95 * limit
    assert steam[1] == pytest.approx(fleet.highest[1])
