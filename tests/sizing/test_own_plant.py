"""From what a plant has to a first result, through the command line."""

import re
import shutil

import numpy as np
import pytest
from iapws import IAPWS97
from scipy.signal import lsim

import steamfleet
from fmu_factory import BIAS, GAIN, make_fmu
from running import command, paper, per_boiler, read_json, read_series, simulate
from steamfleet import InputError, SteamfleetWarning
from steamfleet.locations import scenarios_dir

PLATE = {"capacity": "10 t/h", "turndown": "5:1", "pressure": "9 bar", "efficiency": "92 %"}


def alone(**boiler):
    return paper(boiler=[boiler], network={}, control={})


def write_log(path, time, steam, fuel):
    rows = (
        f"{t};{3.6 * s:.6f};{3600 * f / 0.78:.5f}"
        for t, s, f in zip(time, steam, fuel, strict=True)
    )
    path.write_text("\n".join(["time [s];Steam [t/h];Gas [Nm3/h]", *rows]).replace(".", ","))
    return {"file": str(path), "steam_pressure": "9 barg", "gas_density": 0.78}


@pytest.mark.parametrize(
    ("tonnes", "bar", "fuel", "heating_value"),
    [(10, 9, "natural gas", 48e6), (0.3, 3, "Light oil", 43e6), (200, 110, "hydrogen", 120e6)],
)
def test_a_nameplate_burns_what_the_steam_tables_say(tonnes, bar, fuel, heating_value):
    plate = PLATE | {"capacity": f"{tonnes} t/h", "pressure": f"{bar} bar", "fuel": fuel}
    (model,) = steamfleet.identify(alone(nameplate=plate))
    heat = 1e3 * (IAPWS97(P=bar / 10, x=1).h - IAPWS97(T=378.15, x=0).h)
    full = tonnes / 3.6 * heat / (0.92 * heating_value)
    assert model.static_steam[0] == pytest.approx(tonnes / 3.6 / 5)
    assert model.static_gas[-1] == pytest.approx(full, rel=0.003)
    assert model.bias == pytest.approx(0.02 * full, rel=0.01)
    assert model.fit_percent >= 97
    assert 50 <= model.settling_time <= 120


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pressure": 9}, "B1.*outside 1.2 to 140 bar"),
        ({"efficiency": 92}, "efficiency"),
        ({"fuel": "peat"}, "'peat' is none of.*heating_value"),
        ({"feed_temperature": 105}, "105 degC"),
        ({"turndown": 0.2}, "turndown"),
    ],
)
def test_a_nameplate_in_the_wrong_units_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        steamfleet.identify(alone(nameplate=PLATE | change))


def test_a_quick_log_gives_the_map_and_the_lag(tmp_path):
    random, time = np.random.default_rng(0), 10 * np.arange(2000)
    steam = random.uniform(0.6, 2.8, 50).repeat(40)
    lagged = lsim(([1], [70, 1]), steam - steam[0], time)[1] + steam[0]
    fuel = (0.052 * lagged + 0.004) * random.normal(1, 0.005, len(time))
    steam[700:800] = fuel[700:800] = 0
    with pytest.warns(SteamfleetWarning, match=r"lag of (6[5-9]|7\d) s"):
        (model,) = steamfleet.identify(
            alone(log=write_log(tmp_path / "log.csv", time, steam, fuel))
        )
    assert model.gain == pytest.approx(0.052, rel=0.02)
    assert model.bias == pytest.approx(0.004, abs=0.002)
    rise = (np.array(model.step_gas) - model.step_gas[0]) / model.gain / np.ptp(model.step_steam)
    assert rise[8] == pytest.approx(1 - 1 / np.e, abs=0.06)


@pytest.mark.parametrize(
    ("steam", "fuel", "words"),
    [
        (np.full(50, 2.0), np.linspace(0.1, 0.11, 50), "shows no slope"),
        (np.sin(np.arange(50)) + 2, 0.1 - 0.02 * np.sin(np.arange(50)), "does not rise"),
        (np.array([1.0, 2, 1]), np.array([0.05, 0.1, 0.05]), "3 samples"),
    ],
)
def test_a_log_that_shows_nothing_is_refused(tmp_path, steam, fuel, words):
    log = write_log(tmp_path / "log.csv", 900 * np.arange(len(steam)), steam, fuel)
    with pytest.raises(InputError, match=words):
        steamfleet.identify(alone(log=log))


def test_the_boulder_boiler(plant_data):
    log = {
        "file": str(plant_data / "cuboulder_boiler_15min.mos"),
        "steam": {"column": 6, "unit": "kg/s"},
        "fuel": {"column": 10, "unit": "kg/s"},
        "pressure": {"column": 12, "unit": "Pa"},
    }
    with pytest.warns(SteamfleetWarning, match="negative intercept.*cannot show its dynamics"):
        (model,) = steamfleet.identify(alone(log=log))
    assert model.gain == pytest.approx(0.0508, rel=0.003)


def test_a_log_with_a_hump_gives_the_model_its_curve(tmp_path):
    random, time = np.random.default_rng(0), 900 * np.arange(1500)
    steam = 1.7 + 1.1 * np.sin(time / 2e4)

    def burnt(steam):
        return 0.049 * steam / (0.94 - 0.02 * (steam - 1.6) ** 2)

    fuel = burnt(steam) * random.normal(1, 0.01, len(time))
    with pytest.warns(SteamfleetWarning, match="gives a curve"):
        (model,) = steamfleet.identify(
            alone(log=write_log(tmp_path / "log.csv", time, steam, fuel))
        )
    assert model.static_gas == pytest.approx(burnt(np.array(model.static_steam)), rel=0.006)


def test_the_commented_examples_of_init_are_valid_and_its_plant_is_the_factory(tmp_path, capsys):
    command(capsys, "init", tmp_path)
    path = tmp_path / "scenario.toml"
    plain, examples = path.read_text(encoding="utf-8").split("# A boiler from a Modelica model")
    examples = re.sub(r"(?m)^# (?=\[\[|[\w.]+ = )", "", examples)
    path.write_text(f"{plain}#{examples}", encoding="utf-8")
    boilers, factory = (steamfleet.load_scenario(name).boilers for name in (path, "factory"))
    assert len(boilers) == 6
    for ours, bundled in zip(boilers, factory, strict=False):
        assert (ours.start, ours.nameplate.points) == (bundled.start, bundled.nameplate.points)


def test_init_gives_a_scenario_that_runs_and_overwrites_nothing(tmp_path, capsys):
    folder = tmp_path / "my plant"
    assert command(capsys, "init", folder)[0] == 0
    flags = ["--out", tmp_path / "out", "--engine", "fast", "--no-report"]
    status, _, errors = command(capsys, "run", folder / "scenario.toml", *flags)
    assert (status, "warning" in errors) == (0, False)
    summary = read_json(tmp_path / "out" / "summary.json")
    assert summary["limit_violations"] == 0
    assert 0.05 < summary["gas_kg"] / summary["steam_kg"] < 0.056
    (folder / "scenario.toml").write_text("mine")
    assert command(capsys, "init", folder)[0] == 2
    assert (folder / "scenario.toml").read_text() == "mine"


@pytest.mark.filterwarnings("error::steamfleet.SteamfleetWarning")
def test_the_mixed_example_runs_alike_from_source_and_from_an_fmu_file(tmp_path, capsys):
    scenario = steamfleet.load_scenario("mixed")
    summary, series = simulate(scenario, tmp_path / "source", engine="fast")
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)
    assert per_boiler(series, "on").max(axis=0).tolist() == [1, 1, 1]
    assert series["steam_kg_s"][-1] == pytest.approx(2.5, rel=0.002)
    assert series["Vendor.pressure_bar"] == pytest.approx(10, abs=1.2)
    source = shutil.copy(scenarios_dir() / "mixed" / "Dampfkessel.mo", tmp_path)
    command(capsys, "fmu", "build", "Dampfkessel", "--modelica", source, "--out", tmp_path)
    swap = {"fmu": str(tmp_path / "Dampfkessel.fmu"), "model": None, "modelica": None}
    scenario = scenario.with_values({f"boiler.Vendor.{key}": value for key, value in swap.items()})
    assert steamfleet.run(scenario, engine="fast").summary["gas_kg"] == summary["gas_kg"]


def vendor_plant(tmp_path, **parameters):
    vendor = {
        "name": "V",
        "fmu": str(make_fmu(tmp_path / "vendor.fmu", version=3)),
        "steam_min": "0.5 t/h",
        "steam_max": "4 t/h",
        "timeout": 1,
        "arx": {"n_f": 3, "n_b": 2, "n_k": 1},  # or its slow tail would have other orders tried
        "ports": {"steam": {"variable": "m_steam"}, "gas": {"variable": "m_fuel"}},
        "parameters": parameters,
    }
    return alone(**vendor).with_values({"demand.steps": [[0, 0.5], [300, 1.1]]})


@pytest.mark.filterwarnings("ignore:The model of boiler")
@pytest.mark.parametrize("fault", ["error", "not_a_number", "hang", "crash"])
def test_a_failing_fmu_ends_the_run_and_keeps_the_results_so_far(tmp_path, fault):
    models = steamfleet.identify(vendor_plant(tmp_path))
    assert (models[0].gain, models[0].bias) == pytest.approx((GAIN, BIAS), rel=0.01)
    with pytest.raises(steamfleet.RunError, match=r"'V' failed in the step from 360 s"):
        simulate(
            vendor_plant(tmp_path, fault=fault), tmp_path / "out", engine="fast", models=models
        )
    assert read_series(tmp_path / "out")["time_s"][-1] == 350
    assert read_json(tmp_path / "out" / "summary.json")["complete"] is False
