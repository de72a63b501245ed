"""A comparison keeps apart what an electric boiler saves and what control adds."""

from copy import deepcopy

import numpy as np
import pytest

import steamfleet
from running import read_json
from steamfleet.building.events import events_of
from steamfleet.building.study import prepare
from steamfleet.reporting.comparison_text import sources, standings
from steamfleet.reporting.figures.electric_figures import steam_costs
from steamfleet.reporting.summary_text import boiler_table, figures_of_merit, model_table
from steamfleet.reporting.verdict import advice, cautions, findings
from steamfleet.reporting.verdict_on_electricity import electric_cautions
from steamfleet.results.saving import running_cost, saving
from steamfleet.simulation.electric_runs import without_electric_boilers

GAS = {
    "name": "Gas",
    "cost": "55 €/MWh",
    "cost_basis": "lower",
    "nameplate": {
        "capacity": "8 t/h",
        "pressure": "10 barg",
        "efficiency": "90 %",
        "basis": "lower",
    },
}
ELECTRIC = {
    "name": "Electric",
    "fuel": "electricity",
    "nameplate": {"capacity": "4 t/h", "pressure": "10 barg"},
}
HEAT = (2780.7 - 441) / 3600
"""MWh per tonne, from the steam tables: steam at 11 bar, from water at 105 °C."""


def plant(boilers=(ELECTRIC, GAS), **values):
    """6 t/h for two hours. With the fee, electricity costs -20 €/MWh and then 200."""
    grid = {
        "price": [[0, "-30 €/MWh"], [3600, "190 €/MWh"]],
        "fee": "10 €/MWh",
        "site_load": "1 MW",
        "peak_charge": "87.6 €/kW/year",
        "co2": "100 g/kWh",
    }
    table = {
        "currency": "€",
        "demand": {"steps": [[0, "6 t/h"]], "duration": "2 h"},
        "control": {"engine": "fast"},
        "grid": grid,
        "boiler": list(boilers),
    }
    return steamfleet.Scenario.model_validate(table).with_values(values)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("electric")
    return steamfleet.compare(plant(), folder, workers=1, report=False).summary, folder


def test_the_electric_boilers_saving_is_that_by_hand(compared):
    """It makes 4 t in the cheap hour. The peak costs 10 € for each MW and hour."""
    comparison, folder = compared
    electric, own = comparison["electric"], comparison["strategies"]["lead-lag"]
    megawatts = 4 * HEAT / 0.99
    energy, peak = 4 * HEAT / 0.9 * 55 + 20 * megawatts, 2 * 10 * megawatts
    rule = electric["plain_rule"]
    # The boilers take some minutes to change over, at 200 €/MWh.
    assert rule["saving"] == pytest.approx(energy - peak, rel=0.15)
    assert rule["saving_parts"]["electricity"] == pytest.approx(energy, rel=0.1)
    assert rule["saving_parts"]["peak"] == pytest.approx(-peak, rel=0.02)
    assert rule["co2_saved_kg"] == pytest.approx(4 * HEAT / 0.9 * 202 - 100 * megawatts, rel=0.07)
    assert own["earned_at_negative_prices"] == pytest.approx(20 * megawatts, rel=0.02)
    assert read_json(folder / "comparison.json")["electric"]["plain_rule"] == rule
    assert read_json(folder / "gas-alone" / "summary.json")["electricity_mwh"] == 0


def test_gas_alone_costs_what_a_plant_with_no_electric_boiler_costs(compared):
    alone, own = compared[0]["electric"]["gas_alone"], compared[0]["strategies"]["lead-lag"]
    never_bought = steamfleet.run(plant([GAS]), strategy="lead-lag").summary
    assert running_cost(alone) == pytest.approx(running_cost(never_bought), rel=1e-9)
    assert alone["trip_loss_kg"] == pytest.approx(never_bought["trip_loss_kg"])
    assert alone["unmet_charge_per_kg"] == own["unmet_charge_per_kg"]
    assert alone["limit_violations"] == 0


def test_the_parts_of_every_saving_add_up(compared):
    runs, electric = compared[0]["strategies"], compared[0]["electric"]
    for run in runs.values():
        parts = sum(run["saving_parts"].values())
        assert parts == pytest.approx(saving(run, runs["lead-lag"]), abs=1e-6)
    for key in ("plain_rule", "retuned"):
        assert sum(electric[key]["saving_parts"].values()) == pytest.approx(electric[key]["saving"])


def test_the_verdict_and_the_tables_keep_electricity_apart(compared):
    comparison = compared[0]
    saved = f"{comparison['electric']['plain_rule']['saving_percent']:.2f} %"
    assert f"the electric boiler saves {saved}" in advice(comparison)
    assert "burn" not in " ".join([advice(comparison), *findings(comparison)])
    assert any("pro rata" in note and "electrify" in note for note in cautions(comparison))
    assert sources(comparison)[-1][:2] == ["Saving", saved]
    assert standings(comparison)[0][-1] == "gas-alone"

    own = comparison["strategies"]["lead-lag"]
    cards = {label: (value, remark) for label, value, remark in figures_of_merit(own)}
    assert cards["Peak import"][0].startswith("3.6")
    gas_per_steam = float(cards["Gas burnt"][1].split()[0])
    assert gas_per_steam == pytest.approx(3.6 * HEAT / 0.9 / 48, rel=0.02)
    heading, electric, _ = boiler_table(own)
    assert dict(zip(heading, electric, strict=True))["Gas"] == "–"


def test_figures_and_models_give_electricity_in_its_own_units():
    fleet = prepare(plant()).fleet
    times, costs = steam_costs(fleet, 7200.0)
    assert times.tolist() == [0, 3600, 7200]
    by_hand = np.array([[-20 / 0.99, 55 / 0.9], [200 / 0.99, 55 / 0.9]]) * HEAT
    assert costs[:2] == pytest.approx(by_hand, rel=0.005)
    _, electric, gas = model_table(fleet.models, fleet.sources.on_grid)
    assert (electric[1].split()[1], gas[1].split()[1]) == ("kWh/kg", "kg/kg")


def test_a_runs_report_shows_the_import_and_both_kinds_of_model(tmp_path):
    steamfleet.run(plant(**{"demand.duration": "10 min"}), tmp_path, strategy="lead-lag")
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"import", "on-off", "models", "electric-models"} <= figures
    assert "MWh of electricity" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_gas_alone_has_the_same_trips_and_the_electric_boiler_never_returns():
    back = [
        {"time": 100, "boiler": "Electric", "kind": "trip"},
        {"time": 200, "boiler": "Electric", "kind": "available"},
    ]
    study = prepare(plant(event=back, **{"trips.mean_time": "1 h"}))
    ours, theirs = (
        events_of(each.scenario, 86_400.0) for each in (without_electric_boilers(study), study)
    )
    of_gas = [event for event in theirs if event.boiler == "Gas"]
    assert of_gas
    assert [event for event in ours if event.boiler == "Gas"] == of_gas
    assert [(e.time, e.kind) for e in ours if e.boiler == "Electric"] == [(0, "unavailable")]
    assert without_electric_boilers(prepare(plant([ELECTRIC]))) is None


def test_a_users_strategy_cannot_take_the_folder_of_gas_alone():
    with pytest.raises(steamfleet.InputError, match="'gas-alone' is taken"):
        steamfleet.compare(plant(), extra={"Gas-Alone": object})


@pytest.mark.parametrize(("limit_mw", "warned"), [(None, True), (6.0, True), (2.0, False)])
def test_a_peak_that_only_a_trip_would_raise_is_named(compared, limit_mw, warned):
    comparison = deepcopy(compared[0])
    comparison["strategies"]["tuned-lead-lag"]["peak_import_mw"] = 1.99
    comparison["electric"]["limit_and_dead_band"] = {"import_limit_mw": limit_mw}
    assert ("step in for a trip" in " ".join(electric_cautions(comparison))) == warned


def test_settings_that_raise_the_peak_are_advised_with_its_whole_charge(compared):
    """Two hours bear 20 € for a MW, of a year's 87,600."""
    comparison = deepcopy(compared[0])
    own, tuned = (comparison["strategies"][name] for name in ("lead-lag", "tuned-lead-lag"))
    tuned["added_peak_cost"] = own["added_peak_cost"]
    assert "to the bill for the period" not in advice(comparison)
    tuned["added_peak_cost"] += 20
    tuned["peak_import_mw"] = own["peak_import_mw"] + 1
    assert "would add 87,600 € to the bill for the period" in advice(comparison)
