"""The compiled integrator that OpenModelica's FMUs get, on a toy that passes for one."""

import math
import sys
from contextlib import closing

import pytest

from fmu_factory import BIAS, GAIN, LAG, TAIL, make_fmu
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.instance import Instance
from steamfleet.fmi.parameters import start_values
from steamfleet.fmi.setup import CO_SIMULATION, MODEL_EXCHANGE, FMUFailure

NEED = GAIN + BIAS  # at 1 kg/s of steam


@pytest.fixture
def model(tmp_path):
    def edit(xml):
        return xml.replace("guid=", 'generationTool="OpenModelica Compiler v1.26.3" guid=')

    return read_fmu(make_fmu(tmp_path / "a.fmu", 2, ("CoSimulation", "ModelExchange"), edit=edit))


def run(model, outputs, steps=6, step_size=None, **values):
    setup = model.setup([model.variables["m_steam"]], [model.variables[name] for name in outputs])
    with closing(Instance(setup)) as instance:
        instance.start(start_values(model.variables, values), [3.6], step_size)
        return [instance.step(10.0 * k, 10.0, [3.6]) for k in range(steps)][-1]


def exact(time, lag):
    left = (1 - TAIL) * math.exp(-time / lag) + TAIL * math.exp(-time / 2400)
    return 3600 * NEED * (1 - left)


@pytest.mark.parametrize(
    ("choice", "interface", "compiled"),
    [
        ({}, MODEL_EXCHANGE, True),
        ({"interface": MODEL_EXCHANGE}, MODEL_EXCHANGE, True),
        ({"solver": "cvode"}, MODEL_EXCHANGE, False),
        ({"interface": CO_SIMULATION}, CO_SIMULATION, False),
    ],
)
def test_it_is_the_default_and_the_users_choice_wins(model, choice, interface, compiled):
    setup = model.setup([], [], **choice)
    assert (setup.interface, setup.stepper is not None) == (interface, compiled)


@pytest.mark.parametrize(("lag", "step_size"), [(LAG, None), (3, None), (3, 0.002), (1e-5, None)])
def test_a_slow_a_quick_and_a_stiff_burner_are_all_right(model, lag, step_size):
    gas = run(model, ["m_fuel"], 2, step_size, tau=lag, one_euler_step=True)
    assert gas == pytest.approx([exact(20, lag)], rel=1e-7 if lag > 1 else 1e-5)


def test_time_and_state_events_are_served(model):
    ticks, crossing = run(model, ["ticks", "crossed_at"], steps=7)
    assert ticks == 10  # every 7 s, with the last at the very end of a step
    assert crossing == pytest.approx(-LAG * math.log(1 - 0.03 / NEED), abs=1e-5)


def test_an_fmu_that_ends_the_simulation_is_a_failure(model):
    with pytest.raises(FMUFailure, match="ended the simulation"):
        run(model, ["m_fuel"], fault="terminate")


def test_with_no_c_compiler_cvode_does_the_work(model, tmp_path, monkeypatch):
    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert model.setup([], []).stepper is None
    assert run(model, ["m_fuel"], tau=3) == pytest.approx([exact(60, 3)], rel=1e-5)
