"""An edit of the boiler acts on a header as it does with none, or the run says why not."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import simulate
from steamfleet import InputError, SteamfleetWarning
from steamfleet.export import embedded
from steamfleet.locations import library_dir
from steamfleet.plant import spec
from steamfleet.plant.house import spec as rows
from steamfleet.plant.house.settling import HeldBoiler

STORED = Path(__file__).parents[1] / "stored"
ORDERS = {"n_f": 3, "n_b": 2, "n_k": 1}
"""The paper's. With none stated, a lagged boiler would have many other orders tried."""
SLOW = """extends SteamFleet.ControlledBoiler(q_g_fire = q_slow);
  Real q_slow;
initial equation
  q_slow = q_g_steady;
equation
  40*der(q_slow) = R.q_g - q_slow;"""
LAGS = ("T_drawn", "T_redeclared", "T_named", "T_written")
REWIRED = """extends SteamFleet.ControlledBoiler(
    lag(T = T_drawn),
    redeclare SteamFleet.Firing.LaggedBurner burnerResponse(T = T_redeclared),
    q_g_fire = own_share*(q_g_steady + Kp_R*(p_sp - p)) + (1 - own_share)*q_slow);
  parameter Real T_drawn = 5, T_redeclared = 5, T_named = 5, T_written = 5;
  parameter Real own_share = 0, start_factor = 1;
  SteamFleet.Firing.LaggedBurner burner(T = T_named, q_g_start = start_factor*q_g_steady);
  Real position = 2*burner.q_g;
  Real q_slow;
initial equation
  q_slow = q_g_steady;
equation
  connect(burnerResponse.q_g, burner.q_g_asked);
  T_written*der(q_slow) = burner.q_g - q_slow;"""
"""Four lags in a row, each written in another way. It is one model, since exports are slow."""
OWN_PARTS = """block Proportional
    extends SteamFleet.Controls.PartialRegulator;
  equation
    q_g_request = q_g_start + Kp*(p_sp - p);
    selector.local = min(max(q_g_request, q_g_min), q_g_max);
  end Proportional;
  block Feed
    extends SteamFleet.Controls.PartialCompensator;
  equation
    q_f = q_s + q_w;
  end Feed;
  block Heater
    extends SteamFleet.Firing.PartialHeatExchange;
  equation
    Q = LHV*q_g;
  end Heater;
  model Boiler
    extends SteamFleet.ControlledBoiler(
      redeclare Proportional R, redeclare Feed C, redeclare Heater heatExchange,
      final q_s_start = 0.9);
  end Boiler;"""


@pytest.fixture(autouse=True)
def quick_compiling(monkeypatch):
    """Each edit is an export of its own, and runs for only a moment."""
    compile_library = embedded.compile_library
    monkeypatch.setattr(
        embedded, "compile_library", lambda *args, **_: compile_library(*args, optimize=False)
    )


def own_class(folder, body):
    folder.mkdir(exist_ok=True)
    (folder / "Mine.mo").write_text(f"model Mine\n{body}\nend Mine;\n")
    return {"modelica": str(folder), "model": "Mine"}


def gas_of(folder, boiler, on_header, duration=900, parts=None):
    """The gas of one of the paper's boilers over a step in steam, and the run's warnings."""
    values = {
        "boiler": [{"name": "B1", "steam_min": 0.1, "steam_max": 1.2, "arx": ORDERS, **boiler}],
        "demand": {"steps": [[0, 0.5], [300, 0.6]], "duration": duration},
        "control": {"engine": "fast", "strategy": "static"},
        "exporter": "embedded",
    }
    if on_header:
        values["header"] = {"pressure": "57 bar"} | ({"modelica": str(parts)} if parts else {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SteamfleetWarning)
        _, series = simulate(steamfleet.load_scenario("paper").with_values(values), folder)
    return series["B1.gas_kg_s"], " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def rewired(tmp_path):
    """`REWIRED`, beside a copy of the library in which `lag` is drawn in behind R."""
    drawn = shutil.copytree(library_dir(), tmp_path / "own" / "SteamFleet") / "ControlledBoiler.mo"
    text = drawn.read_text().replace(
        "connect(R.q_g, burnerResponse.q_g_asked)",
        "connect(R.q_g, lag.q_g_asked); connect(lag.q_g, burnerResponse.q_g_asked)",
    )
    lag = "Firing.LaggedBurner lag(T = 40, q_g_start = q_g_steady);"
    drawn.write_text(text.replace("\nprotected\n", f"\n{lag}\nprotected\n"))
    boiler = own_class(tmp_path / "own", REWIRED)

    def run(on_header, own_share=0, **deviation):
        """A deviation needs no new identification, and the bundled header no new export."""
        settings = {"parameters": {"p_sp": 57e5, "own_share": own_share}, "deviation": deviation}
        folder = tmp_path / f"out-{'-'.join(deviation)}"
        return gas_of(folder, boiler | settings, on_header, parts=library_dir())

    return run


@pytest.mark.parametrize("on_header", [False, True])
def test_a_lag_acts_alike_however_it_is_written(tmp_path, rewired, on_header):
    """The order of lags in a row does not matter, so any of them may be the long one."""
    quick, _ = rewired(on_header)
    plain, _ = gas_of(tmp_path / "plain", {}, on_header)
    runs = [rewired(on_header, **{name: 8}) for name in LAGS]
    slow = runs[0][0]
    assert np.abs(slow - plain).max() > 0.005 and np.abs(slow - quick).max() > 0.005
    for gas, said in runs:
        assert gas == pytest.approx(slow, rel=1e-4) and "not act" not in said


@pytest.mark.parametrize("start_factor", [0.2, 2])
def test_a_lag_that_does_not_start_steady_is_settled_on_a_header(rewired, start_factor):
    steady, _ = rewired(True, T_named=24)
    settled, _ = rewired(True, T_named=24, start_factor=start_factor)
    assert settled == pytest.approx(steady, rel=1e-3)


def test_settling_near_the_least_load_does_not_stop_at_the_least_fire():
    """A toy that makes a kg of steam from a kg of gas, and starts with far too much of that."""
    inputs, outputs = np.zeros(rows.N_INPUTS), np.zeros(rows.N_OUTPUTS)

    def start():
        outputs[[spec.GAS, spec.PRESSURE, rows.POSITION]] = 3.0, 10e5, 0.27

    def step(_):
        outputs[spec.GAS] += 0.1 * (max(inputs[rows.FIRE], 0.25) - outputs[spec.GAS])
        outputs[spec.PRESSURE] += 500 * spec.TAU * (outputs[spec.GAS] - inputs[spec.STEAM])

    inputs[:] = 0.27, spec.PRODUCE, 0.0, 10e5
    toy = rows.FiredFMU(spec.BoilerFMU("B", Path()), None, False, 1.0, 0.25, 1.0)
    HeldBoiler(start, step, inputs, outputs, toy).settle()
    assert outputs[[spec.GAS, spec.PRESSURE]] == pytest.approx([0.27, 10e5], rel=1e-4)


def test_a_pressure_control_that_the_master_overrides_is_named(tmp_path, rewired):
    gas, said = rewired(True, own_share=1)
    assert "'B1': its gas does not come from R.q_g" in said
    assert gas == pytest.approx(gas_of(tmp_path / "plain", {}, True)[0], rel=0.01)


@pytest.mark.parametrize("on_header", [False, True])
def test_the_regulator_the_feed_loop_and_the_heat_exchange_are_replaceable(tmp_path, on_header):
    (tmp_path / "Own.mo").write_text(f"package Own\n{OWN_PARTS}\nend Own;\n")
    boiler = {"modelica": str(tmp_path / "Own.mo"), "model": "Own.Boiler"}
    gas, said = gas_of(tmp_path / "out", boiler, on_header, duration=1800)
    # The paper's Table 1 gives the gas at an efficiency of 1.
    assert gas[-1] == pytest.approx(0.616 * 0.6 + 0.0605, rel=0.01)
    assert ("your regulator does not act" in said) == on_header
    if on_header:  # It follows the master, and starts steady, though its q_s_start is final.
        assert gas[:25] == pytest.approx(0.616 * 0.5 + 0.0605, rel=0.005)


@pytest.mark.parametrize(("release", "on_header"), [(1, False), (2, False), (2, True)])
def test_a_released_copy_gives_what_the_bundled_library_does(tmp_path, release, on_header):
    copy = {"modelica": str(STORED / f"library-{release}" / "SteamFleet")}
    gas, said = gas_of(tmp_path / "copy", copy, on_header)
    assert gas == pytest.approx(gas_of(tmp_path / "plain", {}, on_header)[0], rel=1e-5)
    assert "not act" not in said


def test_a_released_copy_says_what_it_cannot_do_on_a_header(tmp_path):
    with pytest.raises(InputError, match="has no HeaderBoiler"):
        gas_of(tmp_path / "first", {"modelica": str(STORED / "library-1" / "SteamFleet")}, True)
    boiler = own_class(shutil.copytree(STORED / "library-2", tmp_path / "own"), SLOW)
    assert "your edit of q_g_fire does not act" in gas_of(tmp_path / "out", boiler, True)[1]
