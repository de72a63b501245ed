"""The whole hierarchy on the nonlinear FMUs."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import steamfleet
from running import (
    assert_engines_agree,
    command,
    paper,
    per_boiler,
    read_json,
    read_series,
    simulate,
)

ETA = np.array([0.90, 0.92, 0.89, 0.95, 0.99])


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """`steamfleet run` in an empty folder."""
    folder = tmp_path_factory.mktemp("first")
    done = subprocess.run(
        [sys.executable, "-m", "steamfleet", "run"], cwd=folder, capture_output=True, text=True,
        env=os.environ | {"PYTHONUTF8": "1"}, encoding="utf-8",
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    return done, folder / "results"


def settling(series, demand):
    """Relative error at the end of each step of demand, and the worst overshoot."""
    starts = np.flatnonzero(np.diff(series["demand_kg_s"], prepend=np.nan))
    errors, overshoot = [], 0.0
    for before, level, steam in zip(
        [demand[0], *demand], demand, np.split(series["steam_kg_s"], starts[1:]), strict=False
    ):
        errors.append(abs(steam[-1] / level - 1))
        overshoot = max(overshoot, (np.sign(level - before) * (steam / level - 1)).max())
    return max(errors), overshoot


def test_the_papers_case_keeps_every_limit_while_boilers_join_and_leave(first_run):
    done, folder = first_run
    summary, series = read_json(folder / "summary.json"), read_series(folder)
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)
    assert summary["engine"] == "reference"
    assert "do-mpc" in summary["solvers"]["mpc"]
    changes = np.diff(per_boiler(series, "on"), axis=0)
    assert (changes > 0).sum() == summary["starts"] >= 2
    assert (changes < 0).sum() >= 1
    error, overshoot = settling(series, [flow for _, flow in paper().demand.steps])
    assert error < 0.002
    assert overshoot < 0.02
    assert len(done.stdout.splitlines()) < 15
    assert [line for line in done.stderr.splitlines() if line and "%|" not in line] == []


def test_the_fast_engine_runs_the_same_boilers_at_the_same_loads(first_run, tmp_path):
    on_reference = read_json(first_run[1] / "summary.json"), read_series(first_run[1])
    assert_engines_agree(on_reference, simulate(paper(), tmp_path, engine="fast"))


def test_the_time_series_adds_up_to_the_summary(first_run):
    summary, series = read_json(first_run[1] / "summary.json"), read_series(first_run[1])
    gas, short = per_boiler(series, "gas_kg_s"), series["demand_kg_s"] - series["steam_kg_s"]
    assert 10 * series["steam_kg_s"].sum() == pytest.approx(summary["steam_kg"])
    assert 10 * gas.sum() == pytest.approx(summary["gas_kg"])
    assert 10 * gas.sum(axis=0) @ [100, 130, 120, 70, 80] == pytest.approx(summary["cost"])
    assert 10 * short.clip(min=0).sum() == pytest.approx(summary["unmet_steam_kg"], rel=1e-5)
    assert per_boiler(series, "share").sum(axis=1) == pytest.approx(1)


def test_the_report_is_one_offline_file_with_its_figures_beside_it(first_run):
    html = (first_run[1] / "report.html").read_text(encoding="utf-8")
    assert html.count('src="data:image/png') == len(list(first_run[1].glob("figures/*.png"))) >= 5
    assert "http:" not in html
    assert "https:" not in html
    assert html.index("Gas burnt") < html.index("<img")


def test_the_models_match_table_1_and_fit_fresh_data(tmp_path, capsys):
    assert command(capsys, "identify", "--out", tmp_path / "m.json")[0] == 0
    models = read_json(tmp_path / "m.json")["boilers"]
    for boiler, model in list(zip(paper().boilers, models, strict=True))[1:]:
        gas = model["gain"] * np.array([boiler.steam_min, boiler.steam_max]) + model["bias"]
        assert gas == pytest.approx([boiler.gas_min, boiler.gas_max], rel=0.01)
    for model in models:
        assert (len(model["f"]), len(model["b"])) == (3, 2)
        assert model["fit_percent"] >= 97
        rise = np.array(model["step_gas"]) - model["step_gas"][0]
        assert rise[12:] == pytest.approx(model["gain"] * np.ptp(model["step_steam"]), rel=0.01)


@pytest.mark.parametrize("efficiency", [1.0, 0.93, 1.07])
@pytest.mark.parametrize("seed", range(4))
def test_steam_settles_on_any_feasible_demand_whatever_the_efficiency(tmp_path, seed, efficiency):
    levels = np.random.default_rng(seed).uniform(0.2, 5.2, 8).round(3).tolist()
    scenario = paper(demand__steps=[[1800 * k, flow] for k, flow in enumerate(levels)])
    scenario = scenario.with_values({"boiler.*.deviation.eta": efficiency})
    summary, series = simulate(scenario, tmp_path, engine="fast")
    error, overshoot = settling(series, levels)
    assert error < 0.002
    assert overshoot < 0.02
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)


def test_stored_models_of_better_boilers_cost_no_steam_and_no_pressure(tmp_path):
    steamfleet.identify("paper", tmp_path / "models.json")
    worse = {f"boiler__B{i}__parameters__eta": 0.93 * eta for i, eta in enumerate(ETA, 1)}
    scenario = paper(demand__steps=[[0, 3.3], [300, 4.9]], demand__duration="90min", **worse)
    summary, series = simulate(scenario, tmp_path, models=tmp_path / "models.json", engine="fast")
    assert series["steam_kg_s"][-1] == pytest.approx(4.9, rel=0.002)
    assert summary["limit_violations"] == 0
    assert (np.diff(per_boiler(series, "pressure_bar")[-100::99], axis=0) > -0.05).all()


@pytest.mark.parametrize("engine", ["reference", "fast"])
@pytest.mark.parametrize(
    ("demand", "least", "most"), [(0, 0.089, 0.11), (0.05, 0.089, 0.11), (8, 5.7, 5.9)]
)
def test_impossible_demand_is_served_closely_and_reported(tmp_path, engine, demand, least, most):
    scenario = paper(demand__steps=[[0, 2.0], [60, demand]], demand__duration=900)
    summary, series = simulate(scenario, tmp_path, engine=engine)
    assert least <= series["steam_kg_s"][-1] <= most
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)
    missed = summary["unmet_steam_kg"] - summary["surplus_steam_kg"]
    assert missed == pytest.approx(60 * 2 + 840 * demand - summary["steam_kg"])


def test_with_no_network_minimum_zero_demand_stops_every_boiler(tmp_path):
    scenario = paper(
        network={}, demand__steps=[[0, 0], [300, 1.5], [900, 0]], demand__duration=1200
    )
    summary, series = simulate(scenario, tmp_path)
    assert series["steam_kg_s"][[0, 89, -1]] == pytest.approx([0, 1.5, 0], abs=1e-4)
    assert series["gas_kg_s"][-1] == 0
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)


def test_a_network_gas_limit_holds_the_supply_down(tmp_path):
    scenario = paper(network__gas_max=2.0, demand__steps=[[0, 1], [60, 4]], demand__duration=900)
    summary, series = simulate(scenario, tmp_path)
    assert 1.9 < series["gas_kg_s"].max() <= 2.0
    assert summary["limit_violations"] == 0


def test_a_cheaper_boiler_takes_over_although_its_first_step_does_not_pay(tmp_path):
    events = [
        {"time": 0, "boiler": "B4", "kind": "unavailable"},
        {"time": 60, "boiler": "B4", "kind": "available"},
    ]
    scenario = paper(event=events, demand__steps=[[0, 1.0]], demand__duration=900)
    summary, series = simulate(scenario, tmp_path)
    assert per_boiler(series, "on")[[0, -1]].tolist() == [[0, 0, 0, 0, 1], [0, 0, 0, 1, 0]]
    assert series["steam_kg_s"] == pytest.approx(1.0, abs=1e-5)
    assert summary["starts"] == 1


def test_six_hours_of_measured_demand(tmp_path, capsys, plant_data):
    file = plant_data / "cuboulder_steam_15min.csv"
    flags = ["--duration", "6h", "--out", tmp_path, "--no-report"]
    assert command(capsys, "run", "--demand", file, *flags)[0] == 0
    summary = read_json(tmp_path / "summary.json")
    assert (summary["duration_s"], summary["limit_violations"]) == (21600, 0)
    assert summary["unmet_steam_kg"] < 0.005 * summary["demand_kg"]


def test_allocate_gives_the_merit_order_by_hand(capsys):
    """Boiler 4 is the cheapest and goes to its maximum; boiler 5 takes the rest."""
    answer = json.loads(command(capsys, "allocate", "--load", "7.2 t/h", "--json")[1])
    assert [b["on"] for b in answer["boilers"]] == [False, False, False, True, True]
    assert [b["steam_kg_s"] for b in answer["boilers"]] == pytest.approx(
        [0, 0, 0, 1.2, 0.8], abs=0.003
    )
    by_hand = 70 * (0.616 * 1.2 + 0.0605) / 0.95 + 80 * (0.616 * 0.8 + 0.0605) / 0.99
    assert answer["cost_per_s"] == pytest.approx(by_hand, rel=0.003)
    assert "less than the load" in command(capsys, "allocate", "--load", "9")[1]
