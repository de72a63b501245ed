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

STORED = Path(__file__).parents[1] / "stored"
SLOW = """extends SteamFleet.ControlledBoiler(q_g_fire = q_slow);
  Real q_slow;
initial equation
  q_slow = q_g_steady;
equation
  40*der(q_slow) = R.q_g - q_slow;"""
REDECLARED = """extends SteamFleet.ControlledBoiler(
  redeclare SteamFleet.Firing.LaggedBurner burnerResponse(T = 40));"""
NAMED_BURNER = """extends SteamFleet.ControlledBoiler(q_g_fire = burner.q_g);
  SteamFleet.Firing.LaggedBurner burner(T = 40, q_g_start = q_g_steady);
  Real position = 2*burner.q_g;
equation
  connect(R.q_g, burner.q_g_asked);"""
OWN_CONTROL = "extends SteamFleet.ControlledBoiler(q_g_fire = q_g_steady + Kp_R*(p_sp - p));"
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
      redeclare Proportional R, redeclare Feed C, redeclare Heater heatExchange);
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


def gas_of(folder, boiler, on_header, duration=900):
    """The gas of one of the paper's boilers over a step in steam, and the run's warnings."""
    values = {
        "boiler": [{"name": "B1", "steam_min": 0.1, "steam_max": 1.2, **boiler}],
        "demand": {"steps": [[0, 0.5], [300, 0.6]], "duration": duration},
        "control": {"engine": "fast", "strategy": "static"},
        "exporter": "embedded",
    }
    if on_header:
        values["header"] = {"pressure": "57 bar"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SteamfleetWarning)
        _, series = simulate(steamfleet.load_scenario("paper").with_values(values), folder)
    return series["B1.gas_kg_s"], " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("on_header", [False, True])
def test_a_lag_acts_alike_however_it_is_written(tmp_path, on_header):
    drawn = shutil.copytree(library_dir(), tmp_path / "SteamFleet") / "ControlledBoiler.mo"
    text = drawn.read_text().replace(
        "connect(R.q_g, burnerResponse.q_g_asked)",
        "connect(R.q_g, lag.q_g_asked); connect(lag.q_g, burnerResponse.q_g_asked)",
    )
    lag = "Firing.LaggedBurner lag(T = 40, q_g_start = q_g_steady);"
    drawn.write_text(text.replace("\nprotected\n", f"\n{lag}\nprotected\n"))
    bodies = {"redeclared": REDECLARED, "named": NAMED_BURNER}
    others = [own_class(tmp_path / name, body) for name, body in bodies.items()]

    plain, _ = gas_of(tmp_path / "plain", {}, on_header)
    slow, said = gas_of(tmp_path / "out", own_class(tmp_path / "slow", SLOW), on_header)
    assert np.abs(slow - plain).max() > 0.005 and "not act" not in said
    for k, boiler in enumerate([*others, {"modelica": str(drawn.parent)}]):
        gas, said = gas_of(tmp_path / f"out{k}", boiler, on_header)
        assert gas == pytest.approx(slow, rel=1e-4) and "not act" not in said


def test_a_pressure_control_that_the_master_overrides_is_named(tmp_path):
    gas, said = gas_of(tmp_path / "out", own_class(tmp_path / "own", OWN_CONTROL), True)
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
