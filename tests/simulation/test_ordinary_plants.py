"""Plants on which the controllers once went wrong, each with its right value."""

from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import paper, per_boiler, simulate

CASES = Path(__file__).parents[1] / "cases" / "plants"
STRATEGIES = ["lookahead", "static", "lead-lag"]
HOUR = 3600


def case(name, **values):
    changes = {key.replace("__", "."): value for key, value in values.items()}
    return steamfleet.load_scenario(CASES / f"{name}.toml").with_values(
        {"control.engine": "fast"} | changes
    )


def run(name, strategy, **values):
    summary = steamfleet.run(case(name, **values), strategy=strategy).summary
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)
    return summary


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_boiler_that_is_not_wanted_leaves(strategy):
    assert run("never_leaves", strategy)["gas_kg"] == pytest.approx(4200, rel=0.002)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_it_leaves_although_it_cannot_cycle_and_the_others_ramp_slowly(tmp_path, strategy):
    boilers = [{"steam_min": 0.5, "ramp": "0.2 t/h/min"}] * 2
    scenario = paper(
        boiler=boilers, network={}, demand={"steps": [[0, 2.0], [600, 1.0]], "duration": "90 min"}
    )
    scenario = scenario.with_values({"lead_lag": {"stage_down": 0.85}})
    summary, series = simulate(scenario, tmp_path, strategy=strategy, engine="fast")
    assert per_boiler(series, "on")[-1].sum() == 1
    assert (summary["unmet_steam_kg"] < 1, summary["limit_violations"]) == (True, 0)


@pytest.mark.parametrize("strategy", [*STRATEGIES, "equal-share"])
def test_below_its_least_load_a_boiler_cycles_and_dumps_nothing(strategy):
    summary = run("below_min", strategy)
    assert 255 < summary["gas_kg"] < 1.1 * 255
    assert summary["surplus_steam_kg"] + summary["unmet_steam_kg"] < 1


def test_allocate_lets_a_boiler_cycle_only_if_none_can_hold_the_load():
    for load, expected in ((0.7, [0.7, 0, 0]), (2.0, [2.0, 0, 0])):
        answer = steamfleet.allocate(case("leadlag_dead"), load / 3.6)
        assert [3.6 * b["steam_kg_s"] for b in answer["boilers"]] == pytest.approx(expected)


@pytest.mark.parametrize("strategy", ["lookahead", "static"])
def test_boilers_whose_efficiency_peaks_at_part_load_share_it_steadily(tmp_path, strategy):
    _, series = simulate(case("hump"), tmp_path, strategy=strategy)
    flows = 3.6 * per_boiler(series, "steam_kg_s")
    assert (flows[10:] > 4.99).all()
    assert (flows[10:] < 7.51).all()
    assert np.ptp(flows[10:], axis=0).max() < 0.01


def test_loads_are_not_swapped_on_curves_that_are_not_convex(tmp_path):
    dip = [["25 %", "92 %"], ["50 %", "90.5 %"], ["75 %", "90.5 %"], ["100 %", "92 %"]]
    steps = [[120 * k, f"{12.5 + 0.3 * (-1) ** k} t/h"] for k in range(60)]
    scenario = case("hump", **{"boiler.*.nameplate.efficiency": dip, "demand.steps": steps})
    _, series = simulate(scenario, tmp_path, strategy="static")
    flows = 3.6 * per_boiler(series, "steam_kg_s")
    assert np.ptp(flows[30:], axis=0).max() < 0.61
    assert flows[-1].max() > 9.5


@pytest.mark.parametrize("strategy", ["lookahead", "static"])
def test_noise_around_a_boilers_capacity_causes_no_chatter(strategy):
    assert run("chatter", strategy)["starts"] <= 8


@pytest.mark.parametrize("strategy", ["lookahead", "static"])
def test_an_untried_boiler_is_not_taken_for_a_better_one(strategy):
    summary = run("identical_rotate", strategy, control__standby=0)
    assert (summary["starts"], summary["gas_kg"]) == (0, pytest.approx(9331, abs=1))


def test_a_dear_spare_does_not_stop_a_change_between_the_others():
    assert run("dear_spare", "static")["cost"] == pytest.approx(9545, abs=2)


def test_a_start_that_was_begun_is_carried_out():
    summary = run("relit_start", "lookahead")
    assert (summary["light_offs"], summary["unmet_steam_kg"] < 20) == (1, True)


def test_a_slow_stand_in_takes_the_load_before_an_outage():
    summary = run("outage_slow_ramp", "lookahead")
    assert summary["unmet_steam_kg"] + summary["surplus_steam_kg"] < 15


def test_boilers_change_at_the_moment_that_a_price_does():
    assert run("price_inside_step", "lookahead")["cost"] == pytest.approx(4484, abs=0.5)


def test_a_horizon_that_is_shorter_than_a_start_is_refused():
    with pytest.raises(steamfleet.InputError, match=r"horizon is 60 min.*take 97 min"):
        run("relit_start", "lookahead", lookahead__horizon="1 h")


@pytest.mark.parametrize("seed", range(10))
def test_with_a_perfect_forecast_next_to_no_steam_goes_unmet(seed):
    """Whatever the start times, ramps, minimum times, step and horizon."""
    random = np.random.default_rng(seed)
    boilers = [
        {
            "nameplate": {"capacity": "10 t/h", "pressure": "10 barg"},
            "cost": random.uniform(0.45, 0.55),
            "ramp": f"{random.choice([0.2, 1, 4])} t/h/min",
            "min_up": 600 * int(random.integers(4)),
            "min_down": 600 * int(random.integers(4)),
            "start": {"time": 600 * int(random.integers(1, 10)), "gas": 60, "standby_gas": 1e-3},
        }
        for _ in range(3)
    ]
    times = 30 * np.cumsum([0, 320, *random.integers(20, 300, 4)])
    flows = random.uniform(1, 19, 6) / 3.6
    outage = float(30 * random.integers(330, 700))
    scenario = case(
        "relit_start",
        boiler=boilers,
        demand={"steps": np.column_stack((times, flows)).tolist()},
        lookahead={
            "step": int(random.choice([120, 900, 3600])),
            "horizon": int(random.choice([4, 12])) * HOUR,
        },
        event=[{"time": outage, "boiler": "B1", "kind": "unavailable"}],
        unmet_cost=100,
    )
    summary = steamfleet.run(scenario, strategy="lookahead").summary
    assert summary["unmet_steam_kg"] < 3e-4 * summary["demand_kg"]
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)


def test_through_a_long_time_with_no_demand_no_boiler_feeds_and_the_next_demand_is_met(tmp_path):
    (tmp_path / "hoped.csv").write_text("time [h],steam [t/h]\n0,3\n48,3\n")
    scenario = case(
        "below_min",
        demand={"steps": [[0, "3 t/h"], ["1 h", 0], ["4 h", "1 t/h"]], "duration": "5 h"},
        forecast={"kind": "file", "file": str(tmp_path / "hoped.csv")},
        boiler__S__start__standby_gas=1e-4,
    )
    summary, series = simulate(scenario, tmp_path / "run", strategy="lookahead")
    idle = (series["time_s"] > 1.5 * HOUR) & (series["time_s"] < 4 * HOUR)
    assert not per_boiler(series, "on")[idle].any()
    assert summary["unmet_steam_kg"] < 0.02 * summary["demand_kg"]
