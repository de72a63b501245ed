"""Edited, bare and self-controlled boilers on a header, and what is refused."""

import shutil

import numpy as np
import pytest

import steamfleet
from on_header import PAIR, SET_POINT, house, shell
from running import command, simulate
from steamfleet import InputError, SteamfleetWarning
from steamfleet.locations import library_dir

BARE = """model Kessel "A synthetic drum with a slow furnace, at 12 bar"
  input Real dampf(unit = "t/h", start = 3);
  input Real gas(unit = "kg/h", start = 150);
  output Real druck(unit = "bar", start = 12, fixed = true);
  Real heat;
initial equation
  heat = gas;
equation
  40*der(heat) = gas - heat;
  60*der(druck) = (heat - 5)/3600/0.053 - dampf/3.6;
end Kessel;
"""
STEPS = [[0, 1.5], [300, 2.0], [1500, 1.2]]


def edited_library(folder, *edits):
    shutil.copytree(library_dir(), folder / "SteamFleet")
    for name, old, new in edits:
        file = folder / "SteamFleet" / name
        text = file.read_text()
        assert old in text
        file.write_text(text.replace(old, new))
    return str(folder / "SteamFleet")


def test_edits_of_the_boiler_valves_header_and_master_take_effect(tmp_path):
    library = edited_library(
        tmp_path,
        ("Boiler.mo", "eta*LHV*q_g +", "0.9*eta*LHV*q_g +"),
        ("House/NonReturnValve.mo", "= 0.2e5", "= 0.6e5"),
        ("House/SafetyValve.mo", "q = q_full*", "q = 0.25 + q_full*"),
        ("House/Master.mo", "(p_sp - p - pre(e))", "(p_sp + 0.3e5 - p - pre(e))"),
    )
    plain = {"steam_max": 3.0, "steam_min": 0.5, "modelica": library}
    plain["parameters"] = {"LHV": 48e6, "V_T": 20.0, "m_T": 14e3, "q_w": 0.0, "Kp_R": 1.5e-6}
    summary, series = simulate(house([[0, 1.5]], 2400, [plain], "lead-lag"), tmp_path / "out")
    last = {key: values[-1] for key, values in series.items()}
    assert last["header_pressure_bar"] == pytest.approx(SET_POINT + 0.3, abs=0.002)
    assert last["vented_kg_s"] == pytest.approx(0.25) and last["steam_kg_s"] == pytest.approx(
        1.75, rel=1e-3
    )
    x = 1.75 / 3
    drop = last["B1.pressure_bar"] - last["header_pressure_bar"]
    assert drop == pytest.approx(0.6 * (0.1 * x + 0.9 * x**2), rel=0.02)
    assert last["gas_kg_s"] == pytest.approx(1.75 * (2782e3 - 444e3) / (0.81 * 48e6), rel=3e-3)
    assert summary["header"]["vented_kg"] == pytest.approx(600)


def test_an_edited_boiler_follows_and_one_with_its_own_loops_is_base_loaded(tmp_path):
    values = {"header.pressure": "8.5 barg", "control.engine": "fast", "boiler.Vendor.cost": 0.2}
    scenario = steamfleet.load_scenario("mixed").with_values(values)
    with pytest.warns(SteamfleetWarning) as heard:
        summary, series = simulate(scenario, tmp_path)
    said = " ".join(str(warning.message) for warning in heard)
    assert "'Vendor' has its own pressure control" in said and "is taken as must_run" in said
    assert summary["limit_violations"] == 0 and summary["fallback_steps"] == 0
    high = series["time_s"] == 4000
    assert series["Vendor.steam_kg_s"][high] == pytest.approx(4 / 3.6)
    assert 0.3 < series["Edited.firing_rate"][high] <= 1
    assert series["header_pressure_bar"][high] == pytest.approx(9.513, abs=0.01)
    assert series["Edited.pressure_bar"][high] - 9.513 == pytest.approx(0.14, abs=0.07)


@pytest.mark.parametrize("master", ["pi", "predictive"])
def test_a_bare_boiler_follows_the_master_and_leaves_and_joins(master, tmp_path):
    (tmp_path / "Kessel.mo").write_text(BARE)
    ports = {"steam": "dampf", "gas": "gas", "pressure": "druck"}
    bare = {"name": "K", "modelica": str(tmp_path / "Kessel.mo"), "model": "Kessel", "cost": 0.5}
    bare |= {
        "steam_min": 0.5,
        "steam_max": 2.2,
        "ports": {k: {"variable": v} for k, v in ports.items()},
    }
    events = [
        {"time": t, "boiler": "K", "kind": k}
        for t, k in ((2400, "unavailable"), (3300, "available"))
    ]
    scenario = house(STEPS, 5400, [bare, PAIR[1]], event=events, header__master=master)
    summary, series = simulate(scenario, tmp_path / "out")
    assert summary["limit_violations"] == 0 and summary["unmet_steam_kg"] == 0
    assert np.ptp(series["header_pressure_bar"][:30]) < 0.002
    for row, load in ((145, 2.0), (-1, 1.2)):
        assert series["header_pressure_bar"][row] == pytest.approx(SET_POINT, abs=0.02)
        assert series["K.gas_kg_s"][row] == pytest.approx(0.053 * load + 5 / 3600, rel=0.03)
    assert not series["K.gas_kg_s"][290:330].any()


def test_the_papers_case_runs_on_a_header():
    values = {"header.pressure": "57 bar", "control.engine": "fast"}
    summary = steamfleet.run(steamfleet.load_scenario("paper").with_values(values)).summary
    assert summary["limit_violations"] == 0 and summary["fallback_steps"] == 0
    assert summary["unmet_steam_kg"] < 0.01 * summary["demand_kg"]


def test_a_burner_keeps_its_least_fire_stroke_and_purge_and_cycles(tmp_path):
    boiler = shell("A", 12, burner={"stroke_time": "100 s", "purge": "60 s"})
    summary, series = simulate(house([[0, 3.0], [200, 0.3]], 3000, [boiler]), tmp_path)
    firing, pressure = series["A.firing_rate"], series["header_pressure_bar"]
    lit = firing > 0
    assert firing[lit].min() == pytest.approx(0.265, abs=0.002)
    assert np.abs(np.diff(firing))[lit[1:] & lit[:-1]].max() == pytest.approx(0.1, abs=0.003)
    relit = np.flatnonzero(lit[1:] > lit[:-1]) + 1
    assert len(relit) >= 3
    assert (pressure[relit - 6] < SET_POINT).all() and (pressure[relit - 7] > SET_POINT).all()
    assert pressure[100:].max() == pytest.approx(1.08 * SET_POINT, abs=0.08)
    assert not series["vented_kg_s"][100:].any()
    assert summary["header"]["burner_strokes"] == pytest.approx(np.abs(np.diff(firing)).sum())


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ({}, "pressure"),
        ({"pressure": 10}, 'as in "10 barg"'),
        ({"pressure": "10 bar", "min_pressure": "9 barg"}, "must rise"),
        ({"pressure": "10 barg", "master": "pid"}, "predictive"),
        ({"pressure": "10 barg", "volume": "10 kg"}, "not a unit of volume"),
    ],
)
def test_a_wrong_header_is_named(header, message):
    with pytest.raises(InputError, match=message):
        house([[0, 1]], 60, header=header)


def test_a_header_needs_a_boiler_that_can_follow(capsys):
    vendor = steamfleet.load_scenario("mixed").model_dump(exclude_unset=True)["boilers"][2]
    with pytest.raises(InputError, match="none can follow"):
        steamfleet.run(house([[0, 0.5]], 60, [vendor], header__pressure="8 barg"))
    status, _, error = command(capsys, "run", "mixed", "--set", "header.pressure=20 barg")
    assert status == 2 and "'Vendor'" in error and "cannot feed a header at 21 bar" in error


def test_a_copy_of_the_library_from_before_headers_is_named(tmp_path):
    library = edited_library(tmp_path)
    (tmp_path / "SteamFleet" / "HeaderBoiler.mo").unlink()
    with pytest.raises(InputError, match="has no HeaderBoiler"):
        steamfleet.run(house(STEPS, 60, header__modelica=library))
