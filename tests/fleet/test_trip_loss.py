"""The loss to a trip: by hand, by numerical integration, and against simulated trips."""

from dataclasses import replace

import numpy as np
import pytest
from trip_loss import CASES, claimed_and_real, scenario_of

from steamfleet.building.study import prepare
from steamfleet.fleet import trip_loss
from steamfleet.fleet.trip_loss import NEVER, mean_trip_loss, response_of, trip_losses
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.loop import Simulation
from steamfleet.simulation.runner import Run


def fleet_of(name, header=False):
    return prepare(scenario_of(CASES[name], header, "lead-lag")).fleet


@pytest.mark.parametrize(
    ("steam", "wait", "expected"),
    [
        # 10 s until the decision. Its first step makes up 0.15 kg/s, and the rest takes 85 s.
        ([1.0, 1.0], 0, 10 * 1.0 + 0.85 * 85 / 2),
        # The spare is out, so all is lost until the repair.
        ([1.0, 0.0], NEVER, 3600.0),
        # The spare's least load is enough, so the loss ends as it joins.
        ([0.3, 0.0], 600, 0.3 * 610),
    ],
)
def test_by_hand(steam, wait, expected):
    fleet = replace(fleet_of("standby"), own_ramp=np.full(2, 0.3))  # 0.01 kg/s each second
    losses = trip_losses(fleet, np.array([steam]), np.array([[0, wait]], float))
    assert losses[0, 0] == pytest.approx(expected)


def test_the_mean_is_over_the_feeding_boilers():
    losses = np.array([[4.0, 2.0, 0.0], [0.0, 0.0, 0.0]])
    assert mean_trip_loss(losses, losses > 0).tolist() == [3.0, 0.0]


def integrated(fleet, steam, wait, tripped):
    response, step = response_of(fleet), 0.02
    time = np.arange(step / 2, 1500, step)
    supply, stored = np.zeros(len(time)), response.own_stored
    for i in range(len(fleet)):
        if i == tripped or (steam[i] == 0 and wait[i] == NEVER):
            continue
        ramp = fleet.own_ramp[i] / fleet.period
        begins, first = response.reaction, steam[i] + ramp * response.head_start
        if steam[i] == 0:
            begins, first = begins + wait[i] + response.lighting[i], response.entry[i]
        risen = np.minimum(first + ramp * (time - begins), fleet.highest[i])
        supply += np.where(time < begins, steam[i], risen)
        if steam[i] > 0 or wait[i] == 0:
            stored += response.stored[i]
    for_good = max(steam.sum() - supply[-1], 0.0)
    passing = (steam.sum() - for_good - supply).clip(min=0).sum() * step
    return max(passing + for_good * fleet.trips.repair_time - stored, 0.0)


@pytest.mark.parametrize("header", [False, True])
def test_against_numerical_integration_and_in_any_batches(header, monkeypatch):
    fleet, random = fleet_of("five", header), np.random.default_rng(1)
    steam = random.uniform(fleet.lowest, fleet.highest, (25, 5)) * (random.random((25, 5)) < 0.6)
    wait = random.choice([0.0, 45.0, 700.0, NEVER], steam.shape)
    losses = trip_losses(fleet, steam, wait)
    assert not losses[steam == 0].any()
    for case, i in np.argwhere(steam > 0):
        expected = integrated(fleet, steam[case], wait[case], i)
        assert losses[case, i] == pytest.approx(expected, abs=0.05)
    monkeypatch.setattr(trip_loss, "MOST_VALUES", 200)
    assert trip_losses(fleet, steam, wait) == pytest.approx(losses)


def test_a_runs_figure_does_not_depend_on_the_size_of_its_blocks(monkeypatch):
    scenario = scenario_of(CASES["warm"], False, "lead-lag")
    study, demand, run = prepare(scenario), demand_profile(scenario.demand), Simulation.run
    figures = []
    for steps in (2160, 7):
        monkeypatch.setattr(
            Simulation, "run", lambda *given, longest, steps=steps: run(*given, longest=steps)
        )
        figures.append(Run(study, demand, 0.0).simulate()["trip_loss_kg"])
    assert figures[0] == pytest.approx(figures[1])
    assert figures[0] > 100


@pytest.mark.parametrize("name", ["standby", "spinning", "cold", "short", "warm"])
def test_against_real_trips(name):
    claimed, real = claimed_and_real(CASES[name], False, "lead-lag")
    assert claimed == pytest.approx(np.mean(real), rel=0.05, abs=3)
    claimed, real = claimed_and_real(CASES[name], True, "lead-lag")
    assert np.mean(real) - 1e-6 <= claimed <= np.mean(real) + 120
