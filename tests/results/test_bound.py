"""The lower bound."""

from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import boilerhouse, paper
from steamfleet.building.study import prepare
from steamfleet.common.signals import PRODUCE, STANDBY, TAU
from steamfleet.plant import spec
from steamfleet.plant.plant import Plant
from steamfleet.results.bound import bound
from steamfleet.results.saving import full_cost, standing
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.bounding import cost_bound
from steamfleet.simulation.starting_state import StartingState

PLANTS = Path(__file__).parents[1] / "cases" / "plants"
HOUR = 3600


def bound_of(scenario, steam=None):
    start = steam and StartingState(np.array(steam), np.zeros(len(steam), bool))
    return cost_bound(prepare(scenario), demand_profile(scenario.demand), start)


def pair(steps, **values):
    """Two boilers of 10 t/h, whose cold start burns 150 kg at 0.5."""
    demand = {"steps": steps, "duration": "24 h"}
    scenario = steamfleet.load_scenario(PLANTS / "bound_beaten.toml")
    return scenario.with_values({"demand": demand} | values)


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
    comparison = steamfleet.compare(scenario, forecast="perfect", workers=1).summary
    for run in comparison["strategies"].values():
        assert run["cost_with_unmet"] > comparison["lower_bound_cost"] > 0
        assert full_cost(run, comparison["unavoidable_unmet_kg"]) > comparison["lower_bound_total"]
        assert run["violations"]["steam_command"] == 0


def test_demand_beyond_the_boilers_is_left_out_of_the_bound_and_of_the_charge():
    events = [{"time": 0, "boiler": name, "kind": "trip"} for name in ("B1", "B2", "B3", "B5")]
    scenario = paper(demand__steps=[[0, 2.0]], demand__duration="6h", event=events)
    comparison = steamfleet.compare(scenario, workers=1).summary
    assert comparison["unavoidable_unmet_kg"] == pytest.approx(6 * HOUR * 0.8, rel=0.005)
    for run in comparison["strategies"].values():
        assert run["cost"] == pytest.approx(comparison["lower_bound_cost"], rel=0.02)
        assert 0 < run["above_bound_percent"] < 20


def test_a_short_peak_is_shed_where_that_is_cheaper_than_a_start():
    def peak(unmet_cost):
        steps = [[0, 2.0], ["20 h", 3.0], ["1210 min", 2.0]]
        return bound_of(pair(steps, unmet_cost=unmet_cost), [2.0, 0]).cost

    shed = 600 * (3.0 - 10 / 3.6)
    assert peak(0.2) - peak(0.1) == pytest.approx(0.1 * shed, rel=1e-6)
    assert peak(100) == pytest.approx(peak(10))
    assert peak(10) - peak(0.1) == pytest.approx(75 - (0.1 - 0.026) * shed, abs=5)


def test_a_boiler_that_begins_cold_pays_for_its_start_at_the_price_of_the_time():
    steps = [[0, 2.0], ["20 h", 4.0]]
    dear = {"boiler.B.cost": [[0, 0.5], ["1 min", 2.0]], "boiler.B.start.cooling_time": None}
    cheap_at_first = bound_of(pair(steps, **dear, unmet_cost=10), [2.0, 0]).cost
    always = bound_of(pair(steps, **dear | {"boiler.B.cost": 2.0}, unmet_cost=10), [2.0, 0]).cost
    # Lit at once, it stands by for 19 h at 4 kg/h. The change of price is worth a loan of 6 kg.
    assert always - cheap_at_first == pytest.approx(150 * 2 - (150 * 0.5 + 76 * 2) + 9, abs=2)


def test_wear_and_the_heat_left_count_in_the_total_alone():
    steps = [[0, 2.0], ["20 h", 4.0]]
    plain, worn = (bound_of(pair(steps, **{"boiler.B.start.wear": w}), [2.0, 0]) for w in (0, 20))
    assert (worn.cost, worn.total) == pytest.approx((plain.cost, plain.total + 20))
    assert plain.cost - plain.total == pytest.approx(75, abs=0.5)


def test_the_bound_of_a_boiler_that_cycles_holds_its_purges():
    scenario = steamfleet.load_scenario(PLANTS / "below_min.toml")
    scenario = scenario.with_values({"demand.duration": "12 h"})
    fuel = steamfleet.run(scenario, strategy="lead-lag").summary["cost"]
    assert 0.995 * fuel < bound_of(scenario).cost < fuel


def test_a_very_dear_spare_does_not_loosen_the_bound():
    scenario = steamfleet.load_scenario(PLANTS / "dear_spare.toml")
    gas = steamfleet.allocate(scenario, 0.8)["gas_kg_s"]
    least = gas * HOUR * (1.0 + 3 * 1.1)
    assert 0.98 * least < bound_of(scenario).cost < least


def test_the_bound_of_the_boiler_house_is_as_tight_as_the_release_had_it():
    assert bound_of(steamfleet.load_scenario("boilerhouse")).cost > 0.9998 * 38_782.2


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
