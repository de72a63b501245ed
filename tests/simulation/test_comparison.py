"""The lower bound, and `compare`."""

import numpy as np
import pytest

import steamfleet
from running import boilerhouse, command, paper, read_json
from steamfleet.common.signals import PRODUCE, STANDBY, TAU
from steamfleet.plant import spec
from steamfleet.plant.plant import Plant
from steamfleet.results import bound
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import cost_bound, standing
from steamfleet.simulation.study import prepare

HOUR = 3600


def bound_of(scenario):
    return cost_bound(prepare(scenario), demand_profile(scenario.demand))


def test_under_a_constant_load_the_bound_is_the_cheapest_steady_state(monkeypatch):
    scenario = paper(demand__steps=[[0, 3.0]], demand__duration="2d")
    steady = 2 * 86_400 * steamfleet.allocate(scenario, 3.0)["cost_per_s"]
    assert 0.998 * steady < bound_of(scenario).cost < steady
    monkeypatch.setattr(bound, "MAX_ENUMERATED", 0)
    assert 0.97 * steady < bound_of(scenario).cost < 0.998 * steady


@pytest.mark.parametrize("valley", [0.5, 2, 5, 14])
def test_the_bound_is_just_under_the_best_schedule_run_on_the_fmus(valley):
    """Two boilers, three valleys. The lag boiler stands by, or rests and is lit just in time."""
    cycle = (valley + 2) * HOUR
    steps = [[k * cycle + at, flow] for k in range(4) for at, flow in ((0, 1.8), (2 * HOUR, 0.9))]
    scenario = boilerhouse(steps, 3 * cycle + 2 * HOUR)
    scenario = scenario.with_values(
        {"boiler": [b.model_dump(exclude_unset=True) for b in scenario.boilers[3:]]}
    )
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    start, costs = study.fleet.starts[0], []
    for lead in (
        np.inf,
        np.interp(valley * HOUR, np.add(start.off_time, start.time), start.time) + 40,
    ):
        with Plant([boiler.actual for boiler in study.boilers]) as plant:
            plant.start(np.array([0.56, 1.24]))
            for time in np.arange(0, demand.duration, TAU):
                peak, hot = time % cycle < 2 * HOUR, cycle - time % cycle <= lead
                assert plant.ready[0] or not peak
                plant.inputs[:, spec.STEAM] = (0.56, 1.24) if peak else (0, 0.9)
                plant.inputs[0, spec.MODE] = PRODUCE if peak else STANDBY * hot
                plant.step(time)
            costs.append(0.037 * plant.outputs[:, spec.GAS_TOTAL].sum())
    assert 0.99 * min(costs) < cost_bound(study, demand).cost < min(costs)


@pytest.mark.parametrize("seed", range(3))
def test_no_strategy_beats_the_bound_on_a_plant_that_differs_from_its_models(seed):
    random = np.random.default_rng(seed)
    steps = [[1500 * k, flow] for k, flow in enumerate(random.uniform(0, 5.5, 14).tolist())]
    scenario = boilerhouse(steps, 6 * HOUR, seed=seed, trips__mean_time="10h")
    scenario = scenario.with_values(
        {f"boiler.B{i}.deviation.eta": random.uniform(0.9, 1.1) for i in (2, 5)}
    )
    comparison = steamfleet.compare(scenario, forecast="perfect").summary
    for run in comparison["strategies"].values():
        assert run["cost_with_unmet"] > comparison["lower_bound_cost"] > 0
        assert run["violations"]["steam_command"] == 0


def test_demand_beyond_the_boilers_is_left_out_of_the_bound_and_of_the_charge():
    events = [{"time": 0, "boiler": name, "kind": "trip"} for name in ("B1", "B2", "B3", "B5")]
    scenario = paper(demand__steps=[[0, 2.0]], demand__duration="6h", event=events)
    comparison = steamfleet.compare(scenario).summary
    assert comparison["unavoidable_unmet_kg"] == pytest.approx(6 * HOUR * 0.8, rel=0.005)
    for run in comparison["strategies"].values():
        assert run["cost"] == pytest.approx(comparison["lower_bound_cost"], rel=0.02)
        assert 0 < run["above_bound_percent"] < 20


def test_steam_that_is_not_delivered_is_no_saving():
    base = {"cost": 100.0, "unmet_steam_kg": 1.0, "unmet_charge_per_kg": 2.0}
    stingy = standing(base | {"cost": 95.0, "unmet_steam_kg": 6.0}, base, bound.Bound(90.0))
    generous = standing(base | {"cost": 98.0, "unmet_steam_kg": 0.0}, base, bound.Bound(90.0))
    assert (stingy["saving_percent"], generous["saving_percent"]) == (-5, 2)
    assert generous["gap_won_percent"] == 20


def test_compare_writes_a_folder_per_strategy_and_puts_the_answer_first(tmp_path, capsys):
    flags = ["--start", "3h", "--duration", "8h", "--forecast", "perfect", "--out", tmp_path]
    status, printed, _ = command(capsys, "compare", "boilerhouse", *flags)
    comparison = read_json(tmp_path / "comparison.json")
    runs = comparison["strategies"]
    assert (status, set(runs)) == (0, {"static", "lookahead", "lead-lag", "equal-share"})
    for name, run in runs.items():
        assert read_json(tmp_path / name / "summary.json").items() <= run.items()
        assert (tmp_path / name / "report.html").is_file()
    assert comparison["lower_bound_cost"] < runs["lookahead"]["cost"] < runs["lead-lag"]["cost"]
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "perfect forecast" in printed
    assert (
        html.index("perfect forecast") < html.index("Above the bound") < html.index("Who ran when")
    )


def test_three_days_of_boulder_with_the_history_forecast(plant_data):
    file = str(plant_data / "cuboulder_steam_15min.csv")
    scenario = steamfleet.load_scenario("boilerhouse")
    scenario = scenario.with_values(
        {"demand.file": file, "demand.start": "4d", "demand.duration": "3d"}
    )
    ours, base = (
        steamfleet.run(scenario, strategy=name).summary for name in ("lookahead", "lead-lag")
    )
    assert standing(ours, base, bound_of(scenario))["gap_won_percent"] >= 50
    assert ours["unmet_steam_kg"] <= max(base["unmet_steam_kg"], 1e-3 * ours["demand_kg"])
    assert ours["limit_violations"] == 0
