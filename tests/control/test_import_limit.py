"""The grid's limit under every strategy, and the accounts of electricity and of the billed peak."""

import warnings

import numpy as np
import pytest

import steamfleet
from running import simulate
from steamfleet.building.strategies import assemble
from steamfleet.building.study import prepare
from steamfleet.fleet.billed_peak import BilledPeak
from steamfleet.fleet.grid import YEAR, Grid
from steamfleet.live.grid_signals import warn_of_unguarded_peak
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.runner import Run

pytestmark = pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")

GAS = {
    "name": "Gas", "cost": "55 €/MWh", "cost_basis": "lower",
    "nameplate": {"capacity": "10 t/h", "pressure": "10 barg"},
}  # fmt: skip
ELECTRIC = {
    "name": "E", "fuel": "electricity", "nameplate": {"capacity": "8 t/h", "pressure": "10 barg"},
}  # fmt: skip
GRID = {"price": [[0, "90 €/MWh"], ["10 min", "5 €/MWh"]], "fee": "15 €/MWh", "limit": "4 MW"}


def site(grid, boilers=(GAS, ELECTRIC), **values):
    table = {
        "boiler": list(boilers), "grid": GRID | grid, "network": None,
        "control": {"engine": "fast"},
        "demand": {"steps": [[0, "9 t/h"]], "duration": "1 h"},
    }  # fmt: skip
    return steamfleet.load_scenario("paper").with_values(table | values)


@pytest.mark.parametrize("header", [None, {"pressure": "10 barg"}])
@pytest.mark.parametrize("strategy", ["lead-lag", "static", "lookahead", "equal-share"])
def test_the_boilers_take_what_the_site_leaves_of_the_limit(tmp_path, strategy, header):
    """The site's load rises, and for a while takes the whole limit."""
    load = tmp_path / "site.csv"
    load.write_text(
        "time_s,site_kW\n0,1000\n1500,1000\n2100,4000\n2400,4000\n2700,2000\n3600,2000\n"
    )
    scenario = site({"site_load": {"file": str(load)}}, header=header)
    summary, series = simulate(scenario, tmp_path / "out", strategy=strategy)
    assert summary["limit_violations"] == 0
    assert series["import_mw"].max() < 4.02
    assert series["import_mw"][[149, -1]] == pytest.approx(4, abs=0.12)
    assert series["electricity_mw"][215:240].max() == 0
    assert summary["unmet_steam_kg"] < 0.01 * summary["demand_kg"]


@pytest.mark.parametrize("header", [None, {"pressure": "10 barg"}])
def test_the_limit_holds_for_two_boilers_that_are_worse_than_their_models(header):
    worse = ELECTRIC | {"deviation": {"eta": 0.92}}
    boilers = GAS, worse, worse | {"name": "E2"}
    summary = steamfleet.run(site({"limit": "7 MW"}, boilers, header=header)).summary
    assert summary["limit_violations"] == 0
    assert 5 < summary["peak_import_mw"] < 7


@pytest.mark.parametrize("strategy", ["static", "equal-share"])
def test_the_plants_own_limit_holds_for_strategies_that_set_none(strategy):
    values = {"lead_lag.import_limit": "2 MW", "demand.duration": "10 min"}
    summary = steamfleet.run(site({"price": "5 €/MWh"}, **values), strategy=strategy).summary
    assert summary["peak_import_mw"] == pytest.approx(1.98, abs=0.01)


@pytest.mark.parametrize(("duration", "peak"), [(None, 1.5), (1800.0, 4.0)], ids=["live", "run"])
def test_a_live_plant_sets_no_peak_for_the_last_hours_of_a_month(duration, peak):
    """A kW gains 0.04 € an hour. It costs a run 0.01 € an hour, and a live plant all of 8 €."""
    grid = {"price": "5 €/MWh", "peak_charge": "8 €/kW/month", "peak_so_far": "1.5 MW"}
    values = {"time_zero": "2027-01-31 22:00", "demand.duration": "30 min"}
    scenario = site(grid, **values).with_values({"control.strategy": "lookahead"})
    run = Run(prepare(scenario, duration=duration), demand_profile(scenario.demand), 0.0)
    assert run.simulate()["peak_import_mw"] == pytest.approx(peak, rel=0.02)


@pytest.mark.parametrize(("plants_limit", "peak"), [(None, 3.3), ("2 MW", 1.98)])
def test_a_live_plants_users_get_the_steam_that_its_own_controls_would_give(plants_limit, peak):
    """The gas boiler trips, and the lost steam would cost far less than the higher peak."""
    grid = {"price": "200 €/MWh", "peak_charge": "9 €/kW/month"}
    values = {
        "demand": {"steps": [[0, "5 t/h"]], "duration": "30 min"}, "control.strategy": "lookahead",
        "event": [{"time": 120, "boiler": "Gas", "kind": "trip"}],
        "lead_lag.import_limit": plants_limit,
    }  # fmt: skip
    scenario = site(grid).with_values(values)
    summary = Run(prepare(scenario), demand_profile(scenario.demand), 0.0).simulate()
    assert summary["peak_import_mw"] == pytest.approx(peak, rel=0.02)
    assert (summary["unmet_steam_kg"] < 250) == (plants_limit is None)


def test_a_live_plants_cover_counts_an_electric_spare_only_for_its_room():
    """Without the boiler that feeds, 1 MW cannot give 2 kg/s. So the second gas boiler is lit."""
    boilers = GAS, GAS | {"name": "Gas 2"}, ELECTRIC
    scenario = site({"price": "200 €/MWh", "limit": "1 MW"}, boilers, **{"demand.duration": 60})
    study = prepare(scenario.with_values({"control.strategy": "lead-lag"}))
    controller = assemble(study, demand_profile(scenario.demand)).controller
    steam, yes = np.array([2.0, 0.0, 0.0]), np.ones(3, bool)
    gas = study.fleet.line_gas(steam) * (steam > 0)
    measured = steamfleet.Measurements(0.0, steam, gas, 11e5 * yes, yes, ~yes, yes, cover=2.0)
    assert controller.step(measured, 2.0).mode[1] == steamfleet.Command.STANDBY


def test_live_warns_of_a_strategy_that_leaves_the_peak_unguarded():
    study = prepare(site({"peak_charge": "8 €/kW/month"}))
    with pytest.warns(steamfleet.SteamfleetWarning, match="does not weigh the peak charge"):
        warn_of_unguarded_peak(study, "static")
    with warnings.catch_warnings(action="error"):
        warn_of_unguarded_peak(study, "lookahead")


def test_a_strategy_that_ignores_the_limit_breaks_it():
    class AllElectric:
        def __init__(self, boilers, import_limit):
            assert (import_limit, [boiler.electric for boiler in boilers]) == (4e6, [False, True])

        def step(self, measured, demand):
            assert measured.site_load == 1e6
            return steamfleet.Command([0.0, 2.0])

    scenario = site({"price": "5 €/MWh", "site_load": "1 MW"})
    summary = steamfleet.run(scenario, strategy=AllElectric).summary
    assert summary["violations"]["import"] > 350


def test_the_bill_of_a_steady_day_by_hand():
    """6 t/h at 10 barg from 105 °C is 3.899 MW of heat, and the boiler is 99 % efficient."""
    grid = {"price": "20 €/MWh", "limit": "9 MW", "site_load": "1 MW", "co2": "300 g/kWh"}
    scenario = site(
        grid | {"peak_charge": "40 €/kW/year"}, [ELECTRIC], **{"demand.steps": [[0, "6 t/h"]]}
    ).with_values({"demand.duration": "1 h"})
    summary, megawatts = steamfleet.run(scenario).summary, 3.899 / 0.99
    expected = {
        "electricity_mwh": megawatts, "cost": 35 * megawatts, "co2_kg": 300 * megawatts,
        "peak_import_mw": megawatts + 1, "peak_cost": 40_000 * (megawatts + 1) / 8760,
        "added_peak_cost": 40_000 * megawatts / 8760, "gas_kg": 0, "fuel_mwh": 0,
    }  # fmt: skip
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    assert summary["total_cost"] == pytest.approx(summary["cost"] + summary["peak_cost"], rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_each_month_is_billed_for_its_highest_quarter_of_an_hour(seed):
    random, month = np.random.default_rng(seed), YEAR / 12
    edges = np.array([3600 - month, 3600, 3600 + month])
    grid = Grid(peak_charge=4e-3, billing_edges=edges, peak_so_far=6e5 * (seed % 2))
    time, power = 10.0 * np.arange(900), random.uniform(0, 1e6, 900)
    peak = BilledPeak(grid)
    for steps in np.split(np.arange(900), np.unique(random.integers(1, 900, 7))):
        peak.add(time[steps], power[steps])
    quarters = power.reshape(10, 90).mean(axis=1)
    first, second = max(quarters[:4].max(), grid.peak_so_far), quarters[4:].max()
    assert peak.billed() == pytest.approx([first, second])
    cost = 4e-3 * (first * 3600 + second * 5400) / month
    assert grid.peak_cost(peak.billed(), 9000) == pytest.approx(cost)
