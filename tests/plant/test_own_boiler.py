"""Our own FMU, on the direct path."""

import pickle
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from fmpy import simulate_fmu

from steamfleet.errors import InputError, RunError
from steamfleet.export import build_fmu
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.library import is_resident
from steamfleet.plant import spec
from steamfleet.plant.boiler import open_boiler
from steamfleet.plant.direct import DirectBoiler
from steamfleet.plant.spec import GAS, GAS_REQUEST, OFF, STANDBY, BoilerFMU

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def own():
    return BoilerFMU("B1", build_fmu(exporter="embedded").path, trusted=True)


def test_it_agrees_with_fmpys_own_simulation(rig, own):
    boiler = rig(own, parameters={"eta": 0.95})
    assert isinstance(boiler.boiler, DirectBoiler)
    assert boiler.boiler.has_modes
    boiler.start(0.5)
    names = ["q_g", "q_g_request", "p", "m_g", "ready"]
    steam = np.array(
        [(0, 0.5), (10, 0.5), (10, 0.9), (300, 0.9)], [("time", float), ("q_s", float)]
    )
    values = {"eta": 0.95, "q_s_start": 0.5}
    expected = simulate_fmu(
        own.path, stop_time=300, output_interval=10, start_values=values, input=steam, output=names
    )
    result = np.hstack([boiler.hold(0.5, 1), boiler.hold(0.9, 29)])
    assert result == pytest.approx(np.array([expected[name][1:] for name in names]), rel=1e-9)


def test_a_child_process_gives_the_same_answers_as_the_direct_path(rig, own):
    own = replace(own, gas_max=0.7, parameters={"UA": 200.0, "t_purge": 30.0})
    results = []
    for boiler in (rig(own), rig(pickle.loads(pickle.dumps(own)), trusted=False)):
        boiler.start(0.3)
        first = boiler.start(0.6)[:, None]
        legs = [(1.2, 30), (1.0, 30, OFF), (1.0, 30, STANDBY), (0.4, 30)]
        results.append(np.hstack([first, *(boiler.hold(*leg) for leg in legs)]))
    assert np.array_equal(*results)
    assert results[0][GAS].max() == 0.7 < results[0][GAS_REQUEST].max()


def test_parameters_come_before_the_limits(rig, own):
    boiler = rig(own, gas_max=0.5, parameters={"q_g_max": 0.6})
    boiler.start(0.5)
    assert boiler.hold(1.0, 30)[GAS].max() == 0.6
    with pytest.raises(InputError, match="'q_s_start' follows from the load"):
        rig(own, parameters={"q_s_start": 1.0})


def test_500_instances_are_independent_and_leave_nothing_loaded(rig, own):
    inputs, outputs = np.full((500, spec.N_INPUTS), 2.0), np.zeros((500, spec.N_OUTPUTS))
    inputs[:, spec.STEAM] = loads = np.linspace(0.2, 1.0, 500)
    with ExitStack() as stack:
        rows = zip(inputs, outputs, strict=True)
        boilers = [stack.enter_context(closing(open_boiler(own, *row))) for row in rows]
        for boiler in boilers:
            boiler.start()
        inputs[:, spec.STEAM] += 0.1
        for time in (0.0, 10.0, 20.0):
            for boiler in boilers:
                boiler.step(time)
    assert not is_resident(read_fmu(own.path, validate=False).setup([], []).library)
    alone = rig(own)
    for i in (0, 250, 499):
        alone.start(loads[i])
        assert np.array_equal(alone.hold(loads[i] + 0.1, 3)[:, -1], outputs[i])


def test_a_failed_assertion_names_the_boiler_and_the_time(rig, own, capfd):
    boiler = rig(own, gas_max=0.4)
    boiler.start(0.3)
    with pytest.raises(
        RunError, match=r"(?s)'B1' failed in the step from \d+ s.*messages"
    ) as caught:
        boiler.hold(3.0, 10_000)
    assert f"from {boiler.time:g} s" in str(caught.value)
    assert capfd.readouterr() == ("", "")
    assert boiler.start(0.3)[GAS] < 0.4


def test_a_closed_boiler_or_an_unsuitable_array_cannot_reach_the_fmu(rig, own):
    boiler = rig(own)
    boiler.start(0.5)
    boiler.boiler.close()
    with pytest.raises(RuntimeError, match="not running"):
        boiler.hold(0.5, 1)
    with pytest.raises(ValueError, match="contiguous"):
        open_boiler(own, np.zeros((2, 2))[:, 0], np.zeros(spec.N_OUTPUTS))
