"""The strategies on the FMUs, through starts and trips."""

import numpy as np
import pytest

import steamfleet
from fmu_factory import make_fmu
from running import boilerhouse, paper, per_boiler, simulate
from steamfleet import InputError

STRATEGIES = ["static", "lookahead", "lead-lag", "equal-share"]
HOUR = 3600


def event(time, boiler, kind, **more):
    return {"time": time, "boiler": boiler, "kind": kind, **more}


def changes(series):
    """Times at which the number of running boilers changes, and the new numbers."""
    count = per_boiler(series, "on").sum(axis=1)
    at = np.flatnonzero(np.diff(count)) + 1
    return list(zip(series["time_s"][at].tolist(), count[at].tolist(), strict=True))


def test_a_cold_start_takes_what_was_learned_and_lookahead_begins_it_in_time(tmp_path):
    ramp = [[0, 2.0], *([2 * HOUR + 60 * k, 2.0 + 0.1 * k] for k in range(11))]
    scenario = boilerhouse(ramp, 3 * HOUR, lead_lag__up_delay=HOUR)
    start = steamfleet.identify(scenario)[1].start
    late, series = simulate(scenario, tmp_path / "late", strategy="lead-lag")
    lit = series["time_s"][series["demand_kg_s"] > 2.44][0]
    off_time = start.off_time_at(1e5 * series["B2.pressure_bar"][int(lit / 10)])
    assert changes(series)[0][0] - lit == pytest.approx(start.time_after(off_time), abs=45)
    warming = (series["time_s"] >= lit) & (series["B2.on"] == 0)
    assert 10 * series["B2.gas_kg_s"][warming].sum() == pytest.approx(
        start.gas_after(off_time), rel=0.04
    )
    timely, _ = simulate(scenario, tmp_path / "timely", forecast="perfect")
    assert timely["unmet_steam_kg"] < 1 < 400 < late["unmet_steam_kg"]


def test_an_fmu_with_no_modes_starts_as_the_scenario_says(tmp_path):
    vendor = {
        "name": "V", "fmu": str(make_fmu(tmp_path / "v.fmu")), "steam_min": 0.2, "steam_max": 1.1,
        "ports": {"steam": {"variable": "m_steam"}, "gas": {"variable": "m_fuel"}},
        "parameters": {"tail": 0}, "start": {"time": "5 min", "gas": "12 kg"},
    }  # fmt: skip
    scenario = paper(
        boiler=[vendor], network={}, demand__steps=[[0, 0], [60, 0.5]], demand__duration=600
    )
    _, series = simulate(scenario, tmp_path / "out", strategy="lead-lag")
    assert changes(series) == [(360, 1)]
    assert 10 * series["gas_kg_s"][:36].sum() == pytest.approx(12)


def test_the_future_does_not_change_what_history_decides_now(tmp_path):
    runs = {}
    for forecast in ("history", "perfect"):
        for later in (1.0, 5.0):
            steps = [[0, 1.5], [HOUR, 2.3], [2 * HOUR, later]]
            _, series = simulate(boilerhouse(steps, 2.5 * HOUR), tmp_path, forecast=forecast)
            runs[forecast, later] = np.array(list(series.values()))[:, :720]
    assert np.array_equal(runs["history", 1.0], runs["history", 5.0])
    assert not np.array_equal(runs["perfect", 1.0], runs["perfect", 5.0])


def test_history_from_before_the_start_and_a_forecast_file_both_foresee_the_morning(tmp_path):
    hours = np.arange(0, 8 * 24, 0.25)
    flow = np.interp(hours % 24, [6, 6.25, 12, 13], [4.0, 11.0, 11.0, 4.0])
    rows = [f"{h},{f}" for h, f in zip(hours, flow, strict=True)]
    for name, lines in (("all", rows), ("today", rows[7 * 96 :])):
        (tmp_path / f"{name}.csv").write_text("\n".join(["time [h],steam [t/h]", *lines]))

    def unmet(name, start, **options):
        values = {
            "demand.file": str(tmp_path / name),
            "demand.start": start,
            "demand.duration": "4h",
        }
        return steamfleet.run(boilerhouse([[0, 1]], 1).with_values(values), **options).summary

    blind = unmet("today.csv", "3h")["unmet_steam_kg"]
    assert unmet("all.csv", "171h")["unmet_steam_kg"] < blind / 10
    told = unmet("today.csv", "3h", forecast=tmp_path / "all.csv")
    assert (told["forecast"], told["unmet_steam_kg"] < blind / 10) == ("file all.csv", True)
    with pytest.raises(InputError, match="covers the run"):
        unmet("all.csv", "3h", forecast=tmp_path / "today.csv")


@pytest.mark.parametrize("boiler", ["B2", "B4", "B5"])
def test_with_reserve_a_trip_is_made_up_as_fast_as_the_ramps_allow(tmp_path, boiler):
    scenario = boilerhouse(
        [[0, 3.0]], HOUR, lookahead__reserve="largest", event=[event(1800, boiler, "trip")]
    )
    summary, series = simulate(scenario, tmp_path)
    before = per_boiler(series, "steam_kg_s")[179] * per_boiler(series, "on")[180]
    assert per_boiler(series, "on")[179].sum() == 4
    ramp = np.array([1.264, 1.16, 1.125, 1.2, 1.25]) / 5 * (before > 0)
    top = np.array([1.155, 1.16, 1.122, 1.198, 1.248]) * 0.99
    for k in range(1, 7):
        possible = np.minimum(before + k * ramp, np.maximum(top, before)).sum()
        assert series["steam_kg_s"][177 + 3 * k] >= min(possible, 3.0) - 0.01  # the tube's margin
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)


@pytest.mark.parametrize("plant", ["paper", "boilerhouse"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_two_trips_and_too_much_demand_keep_the_limits_and_wind_nothing_up(
    tmp_path, strategy, plant
):
    events = [event(610, "B4", "trip"), event(700, "B5", "trip")]
    events += [event(4000, "B1", "unavailable", planned=False)]
    events += [
        event(time, name, "available") for time, name in ((3600, "B4"), (3600, "B5"), (5400, "B1"))
    ]
    steps = [[0, 4.0], [7200, 7.0], [9000, 3.0]]
    scenario = boilerhouse(steps, 10_800) if plant == "boilerhouse" else paper(demand__steps=steps)
    summary, series = simulate(
        scenario.with_values({"event": events}), tmp_path, strategy=strategy, engine="fast"
    )
    steam, short = series["steam_kg_s"], series["demand_kg_s"] - series["steam_kg_s"]
    assert not series["B4.gas_kg_s"][61:360].any()
    assert not series["B1.on"][480:540].any()
    assert steam[350] == pytest.approx(3.41, abs=0.03)
    assert steam[[710, -1]] == pytest.approx([4.0, 3.0], rel=0.002)
    assert steam[:720].max() < 4.0 * 1.02
    assert summary["unmet_steam_kg"] == pytest.approx(10 * short.clip(min=0).sum())
    assert (summary["limit_violations"], summary["trips"]) == (0, 2)


def test_a_reserve_is_built_up_from_cold_and_given_up_when_the_demand_collapses(tmp_path):
    scenario = boilerhouse([[0, 0.8], [60, 2.0], [3660, 0.1]], 4200, lookahead__reserve="largest")
    _, series = simulate(scenario, tmp_path)
    (joined, three), *_ = changes(series)
    ready = 60 + steamfleet.identify(scenario)[1].start.time_after(4 * HOUR)
    assert (three, joined) == (3, pytest.approx(ready, abs=90))
    assert series["steam_kg_s"][390:].max() < 0.25


def test_a_planned_outage_is_prepared_for_and_a_surprise_is_not():
    def unmet(planned):
        events = [event(2 * HOUR, "B5", "unavailable", planned=planned)]
        return steamfleet.run(boilerhouse([[0, 1.8]], 3 * HOUR, event=events)).summary[
            "unmet_steam_kg"
        ]

    assert unmet(True) < 2 < 400 < unmet(False)


def test_prices_in_time_must_run_and_minimum_times(tmp_path):
    scenario = paper(
        demand__steps=[[0, 1.0]], demand__duration=2 * HOUR, boiler__B3__must_run=True,
        boiler__B4__cost=[[0, 70], [HOUR, 200], [HOUR + 900, 70]], boiler__B4__min_down="30 min",
    )  # fmt: skip
    summary, series = simulate(scenario, tmp_path, engine="fast")
    off = series["time_s"][series["B4.on"] == 0]
    assert series["B3.on"].all()
    assert (off[0] >= HOUR, off[-1] - off[0]) == (True, 1790)
    dear = (series["time_s"] >= HOUR) & (series["time_s"] < HOUR + 900)
    cost = 10 * series["B4.gas_kg_s"] @ np.where(dear, 200, 70)
    assert summary["boilers"][3]["cost"] == pytest.approx(cost)


def test_a_solver_time_out_is_counted_and_the_demand_is_still_met(tmp_path):
    scenario = boilerhouse([[0, 2.0], [HOUR, 3.0]], 2 * HOUR, lookahead__time_limit=1e-9)
    summary, series = simulate(scenario, tmp_path, forecast="perfect")
    assert summary["solver_timeouts"] == summary["fallback_steps"] >= 8
    assert summary["limit_violations"] == 0
    assert series["steam_kg_s"][380:] == pytest.approx(3.0, rel=0.002)


@pytest.mark.parametrize("strategy", ["lookahead", "static"])
def test_curved_boilers_are_loaded_evenly(tmp_path, strategy):
    (tmp_path / "Bent.mo").write_text(
        'model Bent input Real q_s(unit = "kg/s"); output Real q_g(unit = "kg/s"); equation '
        "20*der(q_g) = 0.05 + 0.5*q_s + 0.06*q_s^2 - q_g; end Bent;"
    )
    boilers = [{"model": "Bent", "modelica": str(tmp_path / "Bent.mo"), "steam_max": 1.4}] * 2
    scenario = paper(
        boiler=boilers, network={}, control={"engine": "fast"}, demand__steps=[[0, 1.9]]
    )
    curved, series = simulate(scenario, tmp_path / "out", strategy=strategy)
    assert per_boiler(series, "steam_kg_s")[-1] == pytest.approx([0.95, 0.95], abs=0.05)
    one_full = 1800 * (2 * 0.05 + 0.5 * 1.9 + 0.06 * (1.4**2 + 0.5**2))
    assert curved["gas_kg"] < 0.99 * one_full


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_noise_and_lost_readings_give_no_command_outside_the_limits(strategy):
    scenario = paper(sensors={"noise": 0.05, "dropout": 0.3})
    summary = steamfleet.run(scenario, strategy=strategy, engine="fast").summary
    assert summary["violations"]["steam_command"] == 0
    assert summary["unmet_steam_kg"] < 0.04 * summary["demand_kg"]


def test_a_heavy_and_poor_boiler_is_not_driven_into_its_burners_limit():
    worse = {"boiler__B2__deviation": {"eta": 0.9, "m_T": 1.3}, "control__delta_u": 1.5}
    scenario = paper(demand__steps=[[0, 3.3], [60, 7]], demand__duration=900, **worse)
    for strategy in ("static", "lead-lag"):
        summary = steamfleet.run(scenario, strategy=strategy, engine="fast").summary
        assert summary["violations"]["burner_saturation"] == 0


def test_full_models_use_the_lag_of_the_gas_and_keep_its_limits():
    scenario = paper(control={"engine": "fast"}, demand__steps=[[0, 2.0], [60, 8]], network={})
    usual = steamfleet.run(scenario).summary
    full = steamfleet.run(scenario.with_values({"control.gas_limits": "full-models"})).summary
    assert full["unmet_steam_kg"] < usual["unmet_steam_kg"] - 1
    assert (full["limit_violations"], full["fallback_steps"]) == (0, 0)


def test_the_local_mpc_brings_a_slow_boiler_closer_to_its_reference_model(tmp_path):
    def gas(mass, local):
        slow = {"name": "S", "parameters": {"m_T": mass}}
        scenario = paper(
            boiler=[{"cost": 9}, slow], network={}, control={"local_mpc": local, "engine": "fast"},
            demand__steps=[[0, 0.5], [60, 0.65]], demand__duration=900,
        )  # fmt: skip
        summary, series = simulate(scenario, tmp_path)
        assert summary["limit_violations"] == 0
        assert series["steam_kg_s"][-1] == pytest.approx(0.65, rel=0.002)
        return series["S.gas_kg_s"][:40]

    reference = gas(5499, False)
    without, with_it = (np.abs(gas(12_000, local) - reference).sum() for local in (False, True))
    assert with_it < 0.7 * without
