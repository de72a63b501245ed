"""Holding a header's pressure: the PI master, the predictive one, and the levels above them."""

import math
import tomllib

import numpy as np
import pytest

import steamfleet
from on_header import PAIR, SET_POINT, house, shell, trip
from running import per_boiler, simulate
from steamfleet.building.study import prepare
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.mpc_problem import Limits
from steamfleet.control.medium_level.stored_steam import design_for_pressure
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.identification.firing import firing_model, lag_and_delay
from steamfleet.reporting.comparison_text import tables_to_paste
from steamfleet.reporting.settings_text import settings_toml
from steamfleet.reporting.verdict import advice, findings
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.bounding import cost_bound

RAMPS = [[60 * k, 3.3 + 1.6 * math.sin(k / 14)] for k in range(120)]
WIDE = Limits((-99, 99), (-99, 99), 99, (-np.inf, np.inf))


def header_of(scenario, **options):
    return steamfleet.run(scenario, **options).summary["header"]


@pytest.fixture(scope="module")
def known():
    return prepare(house([[0, 1]], 60)).fleet.header


def test_the_step_test_finds_the_burners_lag_and_the_rule_its_tuning(known):
    lag, delay = lag_and_delay(known.typical_lag)
    assert (lag, delay) == pytest.approx((30, 5), abs=1)
    band, time = known.master_tuning()
    assert time == pytest.approx(8 * 25, rel=0.03)
    assert band / 1e5 == pytest.approx(2 * 25 * (12 / 3.6) / 92, rel=0.06)


@pytest.mark.parametrize(("delay", "lags"), [(0, [20]), (3, [50]), (1, [30, 60])])
def test_a_firing_model_has_the_mean_delay_of_its_plant(delay, lags):
    step = np.append(np.zeros(delay), np.ones(60 - delay))
    for lag in lags:
        fade, out = math.exp(-10 / lag), [0.0]
        for value in step:
            out.append(fade * out[-1] + (1 - fade) * value)
        step = np.array(out[1:])
    model = firing_model("B", tuple(7 * step))
    assert sum(lag_and_delay(model)) == pytest.approx(10 * (1 - step).sum(), rel=0.02)


def test_with_no_limit_in_reach_the_mpc_is_its_lq_law(known):
    problem = design_for_pressure(known, 8, 25.0)
    state = np.random.default_rng(0).normal(size=len(problem.form.A)) / 10
    moved = TubeMPC(problem, DaqpSolver(problem)).step(state, 1.0, 0.0, WIDE) - state[-1]
    assert moved == pytest.approx(problem.tube.K @ state, rel=1e-6)


def test_the_mpc_fires_harder_to_keep_the_least_pressure(known):
    problem = design_for_pressure(known, 8, 200.0)
    lowest = {}
    for limit in (-np.inf, -2.5):
        mpc, state = TubeMPC(problem, DaqpSolver(problem)), np.zeros(len(problem.form.A))
        state[-1], lowest[limit] = -0.5, 0.0
        for _ in range(40):
            limits = Limits((state[-1] - 0.5, state[-1] + 0.5), (-9, 9), 0.5, (limit, np.inf))
            move = mpc.step(state, 1.0, 0.0, limits) - state[-1]
            assert abs(move) <= 0.5 + 1e-9
            state = problem.form.A @ state + problem.form.B0 * move
            lowest[limit] = min(lowest[limit], state[-3])
    assert lowest[-np.inf] < -4 and lowest[-2.5] > -2.5 - 1e-6


def test_the_problem_is_one_size_for_any_fleet(known):
    many = [PAIR[i % 2] | {"name": f"B{i}"} for i in range(40)]
    large = prepare(house([[0, 1]], 60, many)).fleet.header
    assert (
        design_for_pressure(large, 8, 25).form.A.shape
        == design_for_pressure(known, 8, 25).form.A.shape
    )


def test_both_engines_fire_alike(tmp_path):
    scenario = house([[0, 2.5], [60, 4.2]], 420)
    fast, reference = (
        per_boiler(simulate(scenario, tmp_path / engine, engine=engine)[1], "firing_rate")
        for engine in ("fast", "reference")
    )
    assert np.ptp(fast[:, 1]) > 0.5
    assert np.abs(fast - reference).max() < 1e-4


@pytest.mark.parametrize("meter", [True, False])
@pytest.mark.parametrize("master", ["pi", "predictive"])
def test_a_fouled_plant_comes_back_to_its_set_point(master, meter, tmp_path):
    values = {"boiler.*.deviation": {"eta": 0.9, "V_T": 0.75}, "header.steam_meter": meter}
    scenario = house([[0, 2.0], [300, 4.0]], 3600, header__master=master, **values)
    summary, series = simulate(scenario, tmp_path)
    assert np.abs(series["header_pressure_bar"][-30:] - SET_POINT).max() < 0.003
    assert summary["limit_violations"] == summary["fallback_steps"] == 0
    assert series["steam_kg_s"][-1] == pytest.approx(4.0, rel=1e-3)


@pytest.mark.parametrize("meter", [True, False])
def test_the_predictive_master_beats_the_rules_pi_on_the_factorys_morning(meter):
    values = {"header": {"pressure": "10 barg", "steam_meter": meter}, "demand.duration": "8 h"}
    scenario = steamfleet.load_scenario("factory").with_values(values)
    ours, pi = (header_of(scenario.with_values({"header.master": m})) for m in ("predictive", "pi"))
    assert ours["rms_error_bar"] < 0.8 * pi["rms_error_bar"]
    assert ours["min_bar"] > pi["min_bar"] - 0.002
    assert ours["burner_strokes"] < (1.0 if meter else 1.1) * pi["burner_strokes"]


def test_a_boiler_that_the_meters_show_to_be_fouled_gives_up_its_load(tmp_path):
    """A looks 5 % cheaper than B, and is 10 % worse than its model."""
    values = {"boiler.*.must_run": True, "boiler.B.cost": 1.05}
    for factor, load in ((1.0, 2.7), (0.9, 1.3)):
        scenario = house([[0, 3.5]], 3600, **values, **{"boiler.A.deviation.eta": factor})
        assert simulate(scenario, tmp_path)[1]["A.steam_kg_s"][-1] == pytest.approx(load, abs=0.3)


def test_boilers_change_places_with_hardly_a_bump():
    prices = {"boiler.A.cost": [[0, 1.0], [600, 2.0]], "boiler.*.start": None}
    summary = steamfleet.run(house([[0, 1.9]], 2400, **prices)).summary
    assert [boiler["hours_on"] < 0.6 for boiler in summary["boilers"]] == [True, True]
    assert summary["header"]["min_bar"] > SET_POINT - 0.12
    assert summary["header"]["max_bar"] < SET_POINT + 0.12
    pi = header_of(house([[0, 1.9]], 2400, header__master="pi", **prices))
    assert summary["header"]["rms_error_bar"] < 0.5 * pi["rms_error_bar"]


def test_the_sequencer_fires_all_alike_and_biases_load_the_cheaper_boiler(tmp_path):
    rates = {
        strategy: per_boiler(
            simulate(
                house([[0, 3.5], [200, 4.2]], 1500, strategy=strategy, header__master="pi"),
                tmp_path / strategy,
            )[1],
            "firing_rate",
        )
        for strategy in ("lead-lag", "static")
    }
    assert np.abs(np.diff(rates["lead-lag"][40:], axis=1)).max() < 1e-3
    assert rates["static"][-1] == pytest.approx([1.0, 0.4], abs=0.02)


def test_the_sequencer_stages_on_low_pressure_and_on_firing_rate(tmp_path):
    def joins(load, **rule):
        scenario = house([[0, 2.0], [300, load]], 1800, strategy="lead-lag", lead_lag=rule)
        series = simulate(scenario, tmp_path)[1]
        first = series["B.on"].argmax()
        return series["time_s"][first], series["header_pressure_bar"][first]

    time, pressure = joins(3.7, low_pressure="9.2 barg", up_delay="1 h")
    assert time < 500 and 10.0 < pressure < 10.22
    time, pressure = joins(3.15, low_pressure="9 barg", up_delay="10 min")
    assert 900 <= time < 1100 and pressure > 10.5


@pytest.mark.parametrize("forecast", ["history", "perfect"])
def test_a_short_peak_is_ridden_through_and_a_long_one_is_not(forecast):
    def run(seconds):
        steps = [[0, 2.9], [3600, 3.5], [3600 + seconds, 2.9]]
        start = {"time": "10 min", "gas": "40 kg", "standby_gas": "30 kg/h"}
        boilers = [PAIR[0], PAIR[1] | {"start": start}]
        scenario = house(steps, 7200, boilers, "lookahead", unmet_cost=3.0)
        return steamfleet.run(scenario, forecast=forecast).summary

    short = run(90)
    assert short["light_offs"] == 0 and short["unmet_steam_kg"] == 0
    assert run(2400)["light_offs"] == 1


@pytest.mark.parametrize("strategy", ["lookahead", "static", "lead-lag", "equal-share"])
@pytest.mark.parametrize("meter", [True, False])
def test_steam_comes_back_after_a_time_with_no_demand(strategy, meter, tmp_path):
    steps = [[0, 2.0], [300, 0.0], [3000, 4.0]]
    sensors = {"noise": 0.01, "dropout": 0.1}
    scenario = house(steps, 4800, strategy=strategy, header__steam_meter=meter, sensors=sensors)
    summary, series = simulate(scenario, tmp_path)
    assert series["gas_kg_s"][200:300].mean() < 0.01
    assert np.abs(series["header_pressure_bar"][-30:] - SET_POINT).max() < 0.1
    assert summary["unmet_steam_kg"] < 800 and summary["limit_violations"] == 0


def test_the_gas_mains_limit_is_kept_by_either_master():
    for master in ("pi", "predictive"):
        values = {"network.gas_max": 0.22, "header.master": master, "boiler.*.must_run": True}
        summary = steamfleet.run(house([[0, 3.0], [200, 5.0]], 1500, **values)).summary
        assert summary["violations"]["network"] == 0 and summary["unmet_steam_kg"] > 300


def test_gas_for_a_warm_up_is_taken_off_the_gas_mains_limit():
    cold = PAIR[1] | {"start": {"time": "20 min", "gas": "25 kg"}}
    scenario = house([[0, 2.5], [200, 4.0]], 1200, [PAIR[0], cold], network__gas_max=0.18)
    summary = steamfleet.run(scenario).summary
    assert summary["boilers"][1]["gas_kg"] > 10 and summary["violations"]["network"] <= 6


@pytest.mark.parametrize("meter", [True, False])
def test_with_most_readings_lost_the_predictive_master_vents_and_lacks_little(meter):
    values = {"header.steam_meter": meter, "sensors.dropout": 0.85}
    scenario = house([[0, 2.0], [1200, 2.6], [2400, 3.8], [4800, 1.7]], 7200, seed=1, **values)
    summary = steamfleet.run(scenario).summary
    assert summary["surplus_steam_kg"] + summary["unmet_steam_kg"] < 0.03 * summary["demand_kg"]


@pytest.mark.parametrize("master", ["pi", "predictive"])
def test_slow_burners_do_not_hunt(master, tmp_path):
    slow = [PAIR[0] | {"ramp": "0.6 t/h/min"}]
    series = simulate(house([[0, 1.7], [300, 2.2]], 10_800, slow, header__master=master), tmp_path)[
        1
    ]
    assert np.abs(series["header_pressure_bar"][-300:] - SET_POINT).max() < 0.02


@pytest.mark.parametrize("master", ["pi", "predictive"])
def test_users_that_go_short_get_another_boiler_while_slow_burners_are_still_rising(
    master, tmp_path
):
    slow = [boiler | {"ramp": "0.5 t/h/min"} for boiler in PAIR]
    values = {"header.master": master, "header.steam_meter": False}
    series = simulate(house([[0, 1.0], [300, 4.0]], 900, slow, **values), tmp_path)[1]
    assert series["A.firing_rate"][45] < 0.7 and series["B.on"][45]


def test_the_predictive_master_keeps_a_burner_lit_through_a_drop_of_load(tmp_path):
    summary, series = simulate(house([[0, 4.6], [300, 1.7]], 1200), tmp_path)
    assert summary["header"]["max_bar"] > SET_POINT + 0.7
    assert series["A.firing_rate"].all() and summary["header"]["min_bar"] > SET_POINT - 0.3


@pytest.mark.parametrize("strategy", ["lookahead", "lead-lag"])
def test_a_reserve_gives_way_rather_than_make_the_burners_cycle(strategy, tmp_path):
    reserves = {"lookahead.reserve": 2.5, "lead_lag.reserve": 2.5}
    scenario = house([[0, 2.0], [1800, 1.1]], 5400, strategy=strategy, **reserves)
    series = simulate(scenario, tmp_path)[1]
    feeding = per_boiler(series, "on").sum(axis=1)
    assert feeding[170] == 2 and (feeding[300:] == 1).all()
    assert np.abs(series["header_pressure_bar"][300:] - SET_POINT).max() < 0.02


class RunsLow:
    def __init__(self, boilers):
        pass

    def step(self, measured, demand):
        return steamfleet.Command(
            [np.clip(demand + 3e-6 * (3.5e5 - measured.header_pressure), 0.9, 3), 0]
        )


def test_the_bound_holds_for_a_strategy_that_runs_at_the_least_pressure():
    values = {"header.min_pressure": "2 barg", "header.master": "predictive"}
    scenario = house([[0, 2.0]], 6 * 3600, **values)
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    low, usual = (steamfleet.run(scenario, strategy=s).summary for s in (RunsLow, "lead-lag"))
    assert low["unmet_steam_kg"] == 0 and low["cost"] < 0.98 * usual["cost"]
    bound = cost_bound(study, demand)
    assert bound.cost < low["cost"] and bound.total < low["total_cost"] + low["heat_cost"]


def test_a_saving_that_equal_pressure_rules_out_is_not_hidden():
    """The lead boiler is 10 % worse than its model, and changing over costs a dip."""
    boilers = [PAIR[0] | {"deviation": {"eta": 0.9}}, PAIR[1] | {"cost": 1.01}]
    found = steamfleet.compare(house([[0, 1.5]], 7200, boilers), workers=1).summary
    other = found["strategies"]["tuned-lead-lag"]["at_any_pressure"]
    assert other["saving_percent"] > 7 and other["optimizer_saving_percent"] < 0.1
    assert f"a sequencer saves {other['saving_percent']:.2f} % on the present" in findings(found)[0]
    assert "a sequencer costs less than the optimizer" in advice(found)
    assert "Against the cheapest one, it loses" in findings(found)[3]
    assert '# order = ["B", "A"]' in tables_to_paste(found)


class Watches:
    seen: list

    def __init__(self, boilers):
        Watches.seen = []

    def step(self, measured, demand):
        Watches.seen.append((measured.header_pressure, demand, measured.steam.sum()))
        return steamfleet.Command([1.5, 0.0])


def test_a_users_strategy_has_the_plants_master_unless_the_scenario_says_otherwise():
    scenario = house([[0, 2.0], [100, 2.4]], 1500)
    assert header_of(scenario, strategy=Watches)["master"] == "pi"
    assert Watches.seen[-1] == pytest.approx((1e5 * SET_POINT, 2.4, 2.4), rel=1e-3)
    alone = scenario.with_values({"header.master": "predictive", "header.steam_meter": False})
    assert header_of(alone, strategy=Watches)["below_min_s"] > 1000
    assert all(math.isnan(demand) for _, demand, _ in Watches.seen)
    assert Watches.seen[-1][2] == pytest.approx(1.5)


def test_a_comparison_is_made_at_equal_pressure_and_stays_above_its_bound(tmp_path):
    boilers = [*PAIR, shell("C", 3, cost=1.05)]
    scenario = house(RAMPS, 7200, boilers, event=trip("C", 5000))
    found = steamfleet.compare(scenario, tmp_path, workers=1).summary
    runs = found["strategies"]
    tuned = runs["tuned-lead-lag"]
    assert tuned["equal_pressure"] and not worse_pressure(
        tuned["header"], runs["lookahead"]["header"]
    )
    assert tuned["header"]["rms_error_bar"] < runs["lead-lag"]["header"]["rms_error_bar"]
    assert (
        tuned["at_any_pressure"]["optimizer_saving_percent"]
        <= runs["lookahead"]["saving_on_tuned_percent"]
    )
    assert {run["header"]["master"] for run in runs.values()} == {"pi", "predictive"}
    cheapest = min(run["total_cost"] + run["heat_cost"] for run in runs.values())
    assert 0.96 * cheapest < found["lower_bound_total"] < cheapest
    assert (tmp_path / "figures" / "header.png").is_file()
    assert "holds the pressure" in (tmp_path / "report.html").read_text(encoding="utf-8")

    pasted = scenario.with_values(tomllib.loads(settings_toml(tuned["settings"])))
    again = header_of(pasted, strategy="lead-lag")
    assert again["proportional_band_bar"] == pytest.approx(tuned["header"]["proportional_band_bar"])
