"""Whatever the meters say, every command is one that the boiler can take."""

import numpy as np
import pytest

from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.control.baselines.equal_share import EqualShare
from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.controller import Controller
from steamfleet.control.forecasting.history_forecast import HistoryForecast
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.interface import Measurements
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.full_models import FullModelLoading
from steamfleet.control.medium_level.local_mpc import LocalMpc
from steamfleet.control.medium_level.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.control.planning.lookahead import Lookahead
from steamfleet.control.planning.outlook import Planning
from synthetic import linear_fleet

RUBBISH = [np.nan, np.inf, -np.inf, 0.0, -3.0, 1e30, 0.4, 0.84]


def static(fleet, solver=DaqpSolver, local=None, loading=MpcLoading):
    problem = design(fleet, 8)
    optimizer = FastOptimizer(PyomoOptimizer)
    commitment = StaticAllocation(fleet, optimizer, tightened_gas(fleet, problem), 150, 0.03)
    return Controller(
        commitment, DirectNetwork(fleet, loading(fleet, TubeMPC(problem, solver(problem))), local)
    )


def lookahead(fleet):
    inner = static(fleet)
    planner = Lookahead(fleet, Planning(), HistoryForecast(np.zeros(0), 0.98), inner.high_level)
    return Controller(planner, inner.network)


STRATEGIES = {
    "static": static,
    "both options": lambda fleet: static(fleet, local=LocalMpc(fleet), loading=FullModelLoading),
    "lookahead": lookahead,
    "lead-lag": lambda fleet: Controller(
        LeadLag(fleet, Staging()), DirectNetwork(fleet, SharedLoading(fleet, fleet.highest))
    ),
    "equal-share": lambda fleet: Controller(
        EqualShare(fleet), DirectNetwork(fleet, SharedLoading(fleet, np.ones(4)))
    ),
}


def commands(fleet, controller, seed, faulty):
    random, n = np.random.default_rng(seed), len(fleet)
    steam, demand = np.array([1.0, 0.5, 0, 0]), 1.5
    for k in range(600):
        if random.random() < 0.03:
            demand = random.uniform(0, 5.5)
        readings = np.array(
            [steam, (fleet.gain * steam + fleet.no_load_gas) * (steam > 0), np.ones(n)]
        )
        readings = np.where(
            random.random((3, n)) < faulty, random.choice(RUBBISH, (3, n)), readings
        )
        told = random.choice(RUBBISH) if random.random() < faulty / 4 else demand
        everyone = np.ones(n, bool)
        command = controller.step(
            Measurements(k * TAU, *readings, everyone, ~everyone, everyone), told
        )
        steam = command.steam
        yield command


def assert_within_limits(fleet, command):
    on = command.mode == PRODUCE
    assert (command.steam >= fleet.steam_min * on - 1e-9).all()
    assert (command.steam <= fleet.steam_max * on + 1e-9).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("faulty", [0.1, 1.0])
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(2))
def test_bad_readings_never_give_a_command_outside_the_limits(strategy, seed, faulty):
    fleet = linear_fleet(seed=seed)
    for command in commands(fleet, STRATEGIES[strategy](fleet), seed, faulty):
        assert_within_limits(fleet, command)


def test_a_solver_that_never_answers_gives_counted_fallbacks_within_the_limits():
    class Broken(DaqpSolver):
        def solve(self, *_):
            return None

    fleet = linear_fleet()
    given = list(commands(fleet, static(fleet, Broken), 0, 0.0))
    for command in given:
        assert_within_limits(fleet, command)
    assert [command.fallback for command in given] == [True, False, False] * 200
