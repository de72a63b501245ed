"""Bare boilers under our PI loops. They are marked trusted where a process is not the point."""

import numpy as np
import pytest

from fmu_factory import BARE_PORTS, BIAS, GAIN, PRESSURE, toy_boiler
from steamfleet.errors import InputError
from steamfleet.plant import spec
from steamfleet.plant.spec import GAS, GAS_REQUEST, GAS_TOTAL, TAU

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("parameters", "trusted"),
    [
        ({"tau": 10}, False),
        ({"tau": 1, "stiffness": 3}, True),
        ({"tau": 60, "stiffness": 0.05}, True),
        ({"tau": 5, "leak": 0.01}, True),
        ({"tau": 5, "gain": 0.68, "stiffness": 0.15, "p_start": 56}, True),
    ],
)
def test_tuned_loops_hold_the_pressure_and_the_gas_follows(rig, bare, parameters, trusted):
    boiler = rig(toy_boiler(bare, bare=True, parameters=parameters, trusted=trusted))
    before, after = (parameters.get("gain", GAIN) * steam + BIAS for steam in (0.5, 0.8))
    pressure = PRESSURE + 1e5 * (parameters.get("p_start", 9) - 9)
    assert boiler.start(0.5)[[GAS, spec.PRESSURE]] == pytest.approx([before, pressure], rel=2e-4)
    response = boiler.hold(0.8, 3000)
    rise = (response[GAS] - before) / (after - before)
    assert rise.max() < 1.06
    assert rise[round(max(240, 15 * parameters["tau"]) / TAU) :].min() > 0.95
    assert response[[GAS, spec.PRESSURE], -1] == pytest.approx([after, pressure], rel=1e-3)


def test_stated_loops_act_with_no_added_delay(rig, bare):
    """With instant firing and no integral action, the gas error shrinks by 1 − τ·k·Kp a step."""
    parameters = {"tau": 0.25, "feed_cooling": 0}
    loops = {"Kp_R": 1e-6, "Ki_R": 0.0, "p_sp": PRESSURE}
    boiler = rig(toy_boiler(bare, bare=True, trusted=True, parameters=parameters, loops=loops))
    first = boiler.start(0.5)[GAS]
    response = boiler.hold(0.8, 4)
    rise = (response[GAS] - first) / (0.3 * GAIN)
    assert rise == pytest.approx(1 - (1 - TAU * 0.3e5 * 1e-6) ** np.arange(1, 5), rel=0.02)
    assert response[GAS_TOTAL, -1] == pytest.approx(TAU * (first + response[GAS, :-1].sum()))


def test_the_set_point_and_the_gas_limit_reach_the_loops(rig, bare):
    boiler = rig(toy_boiler(bare, bare=True, trusted=True, gas_max=0.05, loops={"p_sp": 1.1e6}))
    assert boiler.start(0.5)[spec.PRESSURE] == pytest.approx(1.1e6, rel=1e-3)
    last = boiler.hold(1.0, 60)[:, -1]
    assert last[GAS] == pytest.approx(0.05)
    assert last[GAS_REQUEST] > 0.051


def test_it_idles_where_the_burners_minimum_lets_the_pressure_hold(rig, bare):
    boiler = rig(toy_boiler(bare, bare=True, trusted=True, gas_min=0.02))  # steam_min needs 0.012
    assert boiler.start(0, spec.OFF)[[GAS, spec.PRESSURE]] == pytest.approx([0, PRESSURE], rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loops": {"Kp_r": 1}}, "loops: .* Did you mean 'Kp_R'"),
        ({"parameters": {"stiffness": -1}}, "pressure does not rise with its gas"),
        ({"parameters": {"p_start": 0}}, "Give the set-point as loops.p_sp"),
        ({"ports": {role: BARE_PORTS[role] for role in ("steam", "gas")}}, "is ports.pressure"),
    ],
)
def test_what_stands_in_the_way_is_named(rig, bare, settings, message):
    with pytest.raises(InputError, match=message):
        rig(toy_boiler(bare, bare=True, trusted=True, **settings))
