"""FMUs with foreign names and units. They are marked trusted where a process is not the point."""

import math
import tempfile

import numpy as np
import psutil
import pytest

from fmu_factory import (
    BIAS,
    GAIN,
    LAG,
    MODE_PORTS,
    PORTS,
    PRESSURE,
    TAIL,
    make_fmu,
    toy_boiler,
)
from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.plant import spec
from steamfleet.plant.spec import GAS, GAS_REQUEST, GAS_TOTAL, OFF, READY, STANDBY, Port

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("version", "interface"), [(2, "CoSimulation"), (3, "ModelExchange")])
def test_it_starts_steady_despite_a_slow_tail_and_answers_in_si(rig, tmp_path, version, interface):
    boiler = rig(toy_boiler(make_fmu(tmp_path / "a.fmu", version, [interface])))
    for steam in (1.0, 0.5):
        gas = GAIN * steam + BIAS
        assert boiler.start(steam) == pytest.approx([gas, gas, PRESSURE, 0, 1], rel=3e-5)
    t = spec.TAU * np.arange(1, 31)
    left = (1 - TAIL) * np.exp(-t / LAG) + TAIL * np.exp(-t / 2400)
    assert boiler.hold(0.9, 30)[GAS] == pytest.approx(gas + GAIN * 0.4 * (1 - left), rel=3e-5)
    assert not boiler.boiler.has_modes


@pytest.mark.parametrize(
    ("ports", "error"), [({}, 2e-3), ({"gas_total": Port("fuel_total")}, 1e-4)]
)
def test_the_gas_total_counts_from_time_0(rig, vendor, ports, error):
    boiler = rig(toy_boiler(vendor, trusted=True, ports=PORTS | ports, parameters={"tail": 0}))
    boiler.start(0.5)
    exact = 600 * (GAIN + BIAS) - GAIN * 0.5 * LAG
    assert boiler.hold(1.0, 60)[GAS_TOTAL, -1] == pytest.approx(exact, rel=error)


def test_with_no_mode_port_it_idles_unseen_at_its_least_load(rig, vendor):
    fmu = toy_boiler(vendor, trusted=True, ports={"steam": PORTS["steam"], "gas": PORTS["gas"]})
    boiler = rig(fmu)
    assert math.isnan(boiler.start(0, OFF)[spec.PRESSURE])
    idle = boiler.hold(1.0, 5, STANDBY)
    assert not idle[[GAS, GAS_REQUEST, GAS_TOTAL]].any()
    assert idle[READY].all()
    least = GAIN * fmu.steam_min + BIAS
    on = boiler.hold(fmu.steam_min, 1)[:, 0]
    assert on[[GAS, GAS_TOTAL]] == pytest.approx([least, spec.TAU * least], rel=1e-4)


def test_with_a_mode_port_it_models_its_own_standby(rig, vendor):
    boiler = rig(toy_boiler(vendor, trusted=True, ports=PORTS | MODE_PORTS, parameters={"tail": 0}))
    assert boiler.boiler.has_modes
    assert not boiler.start(0, OFF)[[GAS, READY]].any()
    standby = boiler.hold(1.0, 60, STANDBY)[:, -1]
    assert standby[[GAS, READY]] == pytest.approx([BIAS, 1])
    assert standby[GAS_TOTAL] > 0


@pytest.mark.parametrize(
    ("unit", "setting", "scale"),
    [("Nm3/h", {"gas_density": 0.8}, 0.8), ("kW", {"heating_value": 48e6}, 3600e3 / 48e6)],
)
def test_gas_by_volume_or_heat(rig, tmp_path, unit, setting, scale):
    fmu = toy_boiler(make_fmu(tmp_path / "a.fmu", units={"m_fuel": unit}), trusted=True)
    with pytest.raises(InputError, match=f"Boiler 'Toy': ports.gas .*{next(iter(setting))}"):
        rig(fmu)
    assert rig(fmu, **setting).start(1)[GAS] == pytest.approx(scale * (GAIN + BIAS), rel=1e-4)


def test_a_unit_with_a_strange_name_is_read_from_its_definition(rig, tmp_path):
    def define(xml):
        base = '<BaseUnit kg="1" s="-1" factor="0.001"/>'
        return xml.replace('<Unit name="gps" />', f'<Unit name="gps">{base}</Unit>')

    path = make_fmu(tmp_path / "a.fmu", units={"m_fuel": "gps"}, edit=define)
    gas = rig(toy_boiler(path, trusted=True)).start(1)[GAS]
    assert gas == pytest.approx(3.6 * (GAIN + BIAS), rel=1e-4)


def test_a_contradicted_or_missing_unit_warns(rig, vendor, tmp_path):
    with pytest.warns(SteamfleetWarning, match="states 'kg/s', but the FMU declares .* 'kg/h'"):
        stated = rig(
            toy_boiler(vendor, trusted=True, ports=PORTS | {"gas": Port("m_fuel", "kg/s")})
        )
    with pytest.warns(SteamfleetWarning, match="'m_fuel' declares no unit, and is taken as kg/s"):
        silent = rig(toy_boiler(make_fmu(tmp_path / "a.fmu", units={"m_fuel": None}), trusted=True))
    for boiler in (stated, silent):
        assert boiler.start(1)[GAS] == pytest.approx(3600 * (GAIN + BIAS), rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ports": {}}, r'(?s)ports.steam = \{ variable = "m_steam", unit = "t/h" \}.*"m_fuel"'),
        ({"ports": PORTS | {"stem": Port("m_steam")}}, "Did you mean 'steam'"),
        ({"ports": PORTS | {"gas": Port("m_full")}}, "Did you mean 'm_fuel'"),
        ({"ports": PORTS | {"steam": Port("m_fuel")}}, "must be an input"),
        ({"ports": PORTS | {"gas": Port("p_drum")}}, "'bar', the unit of 'p_drum', does not suit"),
        ({"ports": PORTS | {"gas": Port("is_ready")}}, "of type Boolean"),
        ({"parameters": {"m_steam": 1}}, "set twice"),
        ({"parameters": {"taus": 1}}, "Did you mean 'tau'"),
        ({"loops": {"p_sp": 1e6}}, "`loops` is for a bare boiler"),
        ({"step_size": 0}, "step_size must be a positive number"),
    ],
)
def test_bad_settings_name_the_boiler_and_the_remedy(rig, vendor, settings, message):
    with pytest.raises(InputError, match=message) as caught:
        rig(toy_boiler(vendor, **settings))
    assert str(caught.value).startswith("Boiler 'Toy': ")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("error", r"fmi2DoStep failed.*drum level low at 3.6 t/h"),
        ("discard", r"shorter `step_size`.*step rejected"),
        ("not_a_number", "m_fuel = nan"),
        ("crash", "crashed.*last words"),
        ("exit", "status 3"),
        ("hang", "no answer within 2 s.*last words"),
    ],
)
def test_a_fault_names_the_boiler_and_the_time_and_leaves_nothing(
    rig, vendor, tmp_path, monkeypatch, capfd, fault, message
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    children = psutil.Process().children()
    boiler = rig(toy_boiler(vendor, parameters={"fault": fault}, timeout=2))
    boiler.start(0.5)
    boiler.hold(0.5, 12)
    with pytest.raises(
        RunError, match=f"(?s)Boiler 'Toy' failed in the step from 120 s.*{message}"
    ):
        boiler.hold(1.0, 1)
    boiler.boiler.close()
    assert psutil.Process().children() == children
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")


def test_one_that_never_settles_is_an_error_and_one_that_cycles_a_warning(rig, vendor):
    with pytest.raises(RunError, match=r"(?s)'Toy'.* at 1 kg/s.*pressure is still moving"):
        rig(toy_boiler(vendor, trusted=True, parameters={"fault": "drift"})).start(1.0)
    with pytest.warns(SteamfleetWarning, match="not steady after 24 h.*gas moves between"):
        rig(toy_boiler(vendor, trusted=True, parameters={"fault": "ripple"})).start(1.0)


def test_a_default_step_that_shapes_the_answer_warns(rig, vendor):
    with pytest.warns(SteamfleetWarning, match="step of 10 s is halved.*`step_size`"):
        rig(toy_boiler(vendor, parameters={"one_euler_step": True}))
