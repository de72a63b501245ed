"""Prices as on a bill, and the two heating values."""

import json
from pathlib import Path

import pytest

import steamfleet
from running import paper
from steamfleet import InputError, SteamfleetWarning
from steamfleet.building.assumptions import with_assumptions
from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.tariffs import prices_of
from steamfleet.scenario.editing import as_table

CASES = Path(__file__).parents[1] / "cases" / "files"
PLATE = {"capacity": "10 t/h", "pressure": "10 barg"}


def prepared(**boiler):
    return prepare_boilers(paper(boiler=[boiler]))


def prices(scenario):
    return prices_of(scenario, prepare_boilers(scenario))


def per_kg(**boiler):
    return prices(paper(boiler=[{"nameplate": PLATE, **boiler}])).values[:, 0]


@pytest.mark.parametrize(
    ("cost", "more", "expected"),
    [
        (0.5, {}, 0.5),
        ("500 €/t", {}, 0.5),
        ("45 /MWh", {"cost_basis": "lower"}, 0.6),
        ("45 EUR per MWh", {}, 0.6648),
        ("€0.045/kWh", {}, 0.6648),
        ("12.5 /GJ", {"fuel": "light oil"}, 0.5375),
        ("12.5 /GJ", {"heating_value": "40 MJ/kg", "cost_basis": "lower"}, 0.5),
        ("$4/MMBtu", {}, 0.2016),
        ("0.4 $/therm", {}, 0.2016),
        ("20 /MMBtu", {"fuel": "light oil"}, 0.8722),
        ("0.39 /Nm³", {}, 0.5),
        ("0.39 /Nm3", {"gas_density": "0.75 kg/Nm3"}, 0.52),
        ("0.84 £/litre", {"fuel": "light oil"}, 1.0),
        ("3.785 /gal", {"fuel": "heavy oil", "gas_density": "0.95 kg/l"}, 1.0525),
    ],
)
def test_a_price_comes_to_this_per_kg(cost, more, expected):
    assert per_kg(cost=cost, **more) == pytest.approx([expected], rel=3e-4)


def test_prices_in_time_may_mix_units_and_survive_a_change_and_a_dump():
    cost = [[0, "45 /MWh"], ["1 h", 0.7]]
    scenario = paper(boiler=[{"nameplate": PLATE, "cost": cost}], unmet_cost="300 €/t")
    changed = scenario.with_values({"boiler.*.cost_basis": "lower"})
    table = json.loads(json.dumps(as_table(changed)))
    assert (table["boiler"][0]["cost"], table["unmet_cost"]) == ([[0, "45 /MWh"], [3600, 0.7]], 0.3)
    assert prices(changed).values[:, 0] == pytest.approx([0.6, 0.7])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"boiler.B1.cost": "45"}, "needs its unit"),
        ({"boiler.B1.cost": "4.5 ct/kWh"}, "not cents or pence"),
        ({"boiler.B1.cost": "80 GBp/therm"}, "not cents or pence"),
        ({"boiler.B1.cost": "4,5 /MWh"}, "decimal point"),
        ({"boiler.B1.cost": "45 /MW"}, "cannot be per 'MW'"),
        ({"boiler.B1.cost": "45 €/MWh", "boiler.B2.cost": "4 USD/GJ"}, "one currency"),
        ({"boiler.B1.cost": "0.4 /m3"}, "B1.*for a liquid.*\n.*Nm3"),
        ({"unmet_cost": "300 /MWh"}, "by its mass"),
        ({"currency": "€\n"}, "control codes"),
    ],
)
def test_a_doubtful_price_is_refused(values, words):
    with pytest.raises(InputError, match=words):
        prices(paper().with_values(values))


def test_an_assumed_basis_is_noted_once_for_all_boilers():
    boilers = [{"cost": "45 /MWh"}] * 2 + [{"cost": "45 /MWh", "cost_basis": "higher"}]
    with pytest.warns(SteamfleetWarning, match="'B1', 'B2': .*higher heating value") as caught:
        noted = with_assumptions(prepare_boilers(paper(boiler=boilers)))
    assert [note for boiler in noted for note in boiler.notes] == [str(w.message) for w in caught]


def test_an_efficiency_on_the_higher_value_is_the_same_boiler():
    (higher,) = prepared(nameplate=PLATE | {"efficiency": 0.83, "basis": "higher"})
    (lower,) = prepared(nameplate=PLATE | {"efficiency": 0.83 * 1.108})
    assert higher.nominal.parameters == pytest.approx(lower.nominal.parameters)
    with pytest.warns(SteamfleetWarning, match="nameplate.basis"):
        with_assumptions(prepared(nameplate=PLATE | {"efficiency": 0.83}))


@pytest.mark.parametrize(
    ("values", "gas", "noted"),
    [
        ({}, 0.4157, True),
        ({"boiler.B1.log.basis": "lower"}, 0.4606, False),
        ({"boiler.B1.heating_value": "50 MJ/kg"}, 0.3991, True),
        ({"boiler.B1.log.heating_value": "53.2 MJ/kg"}, 0.4156, True),
    ],
)
def test_a_log_in_btu_is_on_the_higher_value(values, gas, noted):
    """7 kg/s is 55.56 klb/h, for which the log shows 75.45 MMBtu/h, or 22.11 MW."""
    scenario = steamfleet.load_scenario(CASES / "gross_heat.toml").with_values(values)
    with pytest.warns(SteamfleetWarning) as caught:
        (model,) = steamfleet.identify(scenario)
    assert 7 * model.gain + model.bias == pytest.approx(gas, rel=1e-3)
    assert any("higher heating value" in str(warning.message) for warning in caught) == noted
