"""`electrify` against answers by hand. A steady 6 t/h at 10 barg from 105 °C is 3.899 MW."""

import html
import json

import numpy as np
import pytest

import steamfleet
from steamfleet import InputError
from steamfleet.cli import main
from steamfleet.electrification import wording

pytestmark = pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")

HEAT, GAS_STEAM = 3.899, 55 / 0.9
"""MW, and € per MWh of steam."""
GAS = {
    "name": "Gas",
    "cost": "55 €/MWh",
    "cost_basis": "lower",
    "nameplate": {"capacity": "8 t/h", "pressure": "10 barg", "no_load_loss": 0, "turndown": 20},
}
STEADY = {"steps": [[0, "6 t/h"]], "duration": "366 d"}
ANNUITY = sum(1.08**-year for year in range(1, 16))
NIGHTS = np.tile(np.where((np.arange(24) >= 2) & (np.arange(24) < 6), 0.0, 100.0), 7)
"""A week of prices that are 0 for four hours a night, and otherwise 100 €/MWh."""


def series_file(path, values, first="2023-01-01T00:00", title="Price [EUR/MWh]"):
    hours = np.datetime64(first) + np.arange(len(values)) * np.timedelta64(1, "h")
    rows = (f"{hour}:00Z,{value}" for hour, value in zip(hours, values, strict=True))
    path.write_text("\n".join((f"Time,{title}", *rows)), encoding="utf-8")
    return {"file": str(path)}


def plant(price, boilers=(GAS,), demand=STEADY, **grid):
    table = {"demand": demand, "grid": {"price": price, "fee": "15 €/MWh", **grid}}
    return steamfleet.Scenario.model_validate(table | {"boiler": list(boilers)})


def study(scenario, sizes="1 MW", investment="150 €/kW", **options):
    return steamfleet.electrify(scenario, sizes=sizes, investment=investment, **options).summary


def saving_of_a_megawatt(prices, gas_factor=1.0, fee=15.0):
    margin = (0.99 * gas_factor * GAS_STEAM - prices - fee).clip(min=0)
    return margin.sum() * 8760 / len(prices)


@pytest.fixture
def nights(tmp_path):
    return series_file(tmp_path / "nights.csv", NIGHTS)


@pytest.fixture(scope="module")
def synthetic_year(tmp_path_factory):
    hour = np.arange(8760)
    noise = np.random.default_rng(1).normal(0, 25, 8760)
    prices = (85 + 35 * np.sin(hour * np.pi / 12) + 30 * np.sin(hour / 70) + noise).round(2)
    price = series_file(tmp_path_factory.mktemp("year") / "prices.csv", prices)
    return prices, study(plant(price, co2="400 g/kWh"), "1 MW,3 MW")


def test_the_answer_by_hand_on_the_danish_prices(plant_data):
    price = {"file": plant_data / "energinet_elspotprices_2023.csv", "column": "DK1"}
    found = study(plant(price | {"unit": "€/MWh"}), "1 MW,3 MW")
    assert found["gas_only"]["cost_per_year"] == pytest.approx(2_087_479, rel=0.005)
    savings = [size["saving_per_year"] for size in found["sizes"]]
    assert savings == pytest.approx([54_196, 162_588], rel=0.005)
    assert found["advised_mw"] == 3


def test_the_answer_by_hand_on_a_synthetic_year(synthetic_year):
    prices, found = synthetic_year
    hours, saving = np.count_nonzero(prices + 15 < 0.99 * GAS_STEAM), saving_of_a_megawatt(prices)
    assert found["gas_only"]["cost_per_year"] == pytest.approx(8760 * HEAT * GAS_STEAM, rel=0.001)
    for size, power in zip(found["sizes"], (1, 3), strict=True):
        assert size["power_mw"] == power
        assert size["saving_per_year"] == pytest.approx(power * saving, rel=0.005)
        assert sum(size["monthly_saving"]) == pytest.approx(size["saving_per_year"])
        assert size["hours_on"] == pytest.approx(hours, rel=0.01)
        assert size["payback_years"] == pytest.approx(150_000 / saving, rel=0.005)
        # Natural gas emits 56.1 kg/GJ, which is less than this grid.
        co2_saved = power * hours * (0.99 / 0.9 * 56.1 * 3.6 - 400)
        assert size["co2_saved_kg"] == pytest.approx(co2_saved, rel=0.02)
    assert found["whole_year"]
    assert found["advised_mw"] == 3


def test_the_advice_flips_where_the_saving_by_hand_just_repays_the_boiler(synthetic_year):
    prices, found = synthetic_year
    needed = 150_000 / ANNUITY
    gas, fee, charge = (moved["break_even"] for moved in found["sensitivity"].values())
    assert saving_of_a_megawatt(prices, gas_factor=gas) == pytest.approx(needed, rel=0.02)
    assert saving_of_a_megawatt(prices, fee=fee) == pytest.approx(needed, rel=0.02)
    assert saving_of_a_megawatt(prices) - 1000 * charge == pytest.approx(needed, rel=0.02)
    for case in found["sensitivity"]["gas_price"]["cases"]:
        by_hand = 3 * saving_of_a_megawatt(prices, case["value"])
        assert case["examined_saving_per_year"] == pytest.approx(by_hand, rel=0.01)
        assert case["advised_mw"] == (3 if case["value"] > gas else 0)


def test_a_gas_start_costs_its_gas_its_wear_and_dear_electricity_until_it_is_ready(nights):
    start = {"time": "20 min", "gas": "45 kg", "wear": 20}
    gas = GAS | {"start": start, "heating_value": "48 MJ/kg"}
    size = study(plant(nights, [gas]), "5 MW")["sizes"][0]
    cheap_hours = 4 * HEAT * (GAS_STEAM - 15 / 0.99)
    until_ready = HEAT * (115 / 0.99 - GAS_STEAM) / 3
    a_night = cheap_hours - until_ready - 45 * 48 / 3600 * 55 - 20
    assert size["saving_per_year"] == pytest.approx(365 * a_night, rel=0.015)
    assert size["added_gas_starts"] == pytest.approx(365)
    assert size["hours_on"] == pytest.approx(365 * (4 + 1 / 3), rel=0.01)


def test_steam_that_a_cold_gas_boiler_cannot_give_is_shown_and_charged(nights):
    """Each night the electric boiler runs alone, until the demand steps beyond it at 04:00."""
    steps = [[3600 * h, "7 t/h" if 4 <= h % 24 < 12 else "2 t/h"] for h in range(168)]
    gas = GAS | {"start": {"time": "30 min", "gas": "45 kg"}}
    scenario = plant(nights, [gas], {"steps": steps, "duration": "7 d"})
    cheap, dear = (
        study(scenario.with_values({"unmet_cost": f"{price} €/t"}), "3 MW") for price in (45, 55)
    )
    tonnes = 365 * (7 - 6 * 3 * 0.99 / HEAT) / 2
    assert cheap["gas_only"]["unmet_steam_kg"] == 0
    assert cheap["sizes"][0]["unmet_steam_kg"] == pytest.approx(1000 * tonnes, rel=0.1)
    charged = cheap["sizes"][0]["saving_per_year"] - dear["sizes"][0]["saving_per_year"]
    assert charged == pytest.approx(10 * tonnes, rel=0.1)
    assert "would have gone without" in wording.verdict(cheap)
    assert any("hot with lead_lag.standby" in caution for caution in cheap["cautions"])
    assert wording.size_table(cheap)[0][-1] == "Added steam unmet"

    # Where lost steam is dear, a limit that keeps the gas boiler running is better.
    found = study(scenario.with_values({"unmet_cost": "5000 €/t"}), "3 MW")
    limited = found["sizes"][0]
    assert any("would let the gas boilers go cold" in caution for caution in found["cautions"])
    assert limited["import_limit_mw"] < 1.7 and limited["unmet_steam_kg"] == 0
    assert limited["saving_per_year"] > 0


def test_the_default_sizes_reach_one_that_lets_the_gas_boiler_stop(nights):
    gas = GAS | {"nameplate": GAS["nameplate"] | {"turndown": 3}}
    found = study(plant(nights, [gas]), sizes=None)
    advised = next(size for size in found["sizes"] if size["power_mw"] == found["advised_mw"])
    all_electric = HEAT / 0.99 * saving_of_a_megawatt(NIGHTS)
    assert advised["saving_per_year"] == pytest.approx(all_electric, rel=0.03)


def test_a_fuel_price_in_the_wrong_unit_is_refused(nights):
    for cost in ("55 €/kWh", "0.055 €/MWh"):
        with pytest.raises(InputError, match="Check the units of both"):
            study(plant(nights, [GAS | {"cost": cost}]))
    with pytest.raises(InputError, match="a bare number is per kg"):
        study(plant(nights, [GAS | {"cost": 55}]))
    assert study(plant(nights, [GAS | {"cost": 0.7}]))["advised_mw"] == 1


def test_advice_that_rests_on_one_reading_or_an_odd_price_says_so(nights, tmp_path):
    load = np.ones(8 * 168)
    load[500] = 25
    site = series_file(tmp_path / "site.csv", load, title="Load [MW]")
    prices = series_file(tmp_path / "weeks.csv", np.tile(NIGHTS, 8))
    spiked = study(plant(prices, site_load=site, peak_charge="40 €/kW/year"))
    assert any("peaks at 25 MW" in caution for caution in spiked["cautions"])
    for cost, doubted in (("550 €/MWh", True), ("5.5 €/MWh", True), ("55 €/MWh", False)):
        cautions = study(plant(nights, [GAS | {"cost": cost}]))["cautions"]
        assert any("check the units" in caution for caution in cautions) == doubted


def test_a_gas_boiler_rests_for_its_minimum_time(nights):
    size = study(plant(nights, [GAS | {"min_down": "5 h"}]), "5 MW")["sizes"][0]
    assert size["hours_on"] == pytest.approx(365 * 5, rel=0.04)


def test_the_spare_stays_hot_while_the_electric_boiler_carries_the_load(nights):
    start = {"time": "1 h", "gas": "45 kg", "standby_gas": "9 kg/h"}
    boilers = [GAS | {"name": name, "start": start} for name in ("A", "B")]
    found = study(plant(nights, boilers).with_values({"lead_lag.standby": 1}), "5 MW")
    assert found["sizes"][0]["trip_loss_kg"] < 1.1 * found["gas_only"]["trip_loss_kg"] < 200


@pytest.mark.parametrize("charge", ["147 €/kW/year", "12.25 €/kW/month"])
def test_a_heavy_peak_charge_leaves_only_the_room_under_the_sites_own_peak(tmp_path, charge):
    # The site's load is from another year. It is 1 MW, and 3 MW on weekday afternoons.
    hour = np.arange(3 * 168)
    load = np.where((hour % 168 < 120) & (hour % 24 >= 12), 3.0, 1.0)
    site = series_file(tmp_path / "site.csv", load, "2018-12-31T00:00", "Load [MW]")
    price = series_file(tmp_path / "prices.csv", NIGHTS)
    size = study(plant(price, site_load=site, peak_charge=charge), "3 MW")["sizes"][0]
    assert size["import_limit_mw"] == 3.02  # A controller leaves 1 % of the room free.
    assert size["peak_import_mw"] == 3
    assert size["added_peak_cost"] == 0
    assert size["saving_per_year"] == pytest.approx(2 * saving_of_a_megawatt(NIGHTS), rel=0.005)
    without_limit = 3 * saving_of_a_megawatt(NIGHTS) - 147_000
    assert size["saving_without_limit"] == pytest.approx(without_limit, abs=1000)


def test_do_not_buy_what_never_saves_and_say_when_it_would(nights):
    found = study(plant(nights, peak_charge="147 €/kW/year"), "1 MW,3 MW")
    assert found["advised_mw"] == 0
    assert [size["payback_years"] for size in found["sizes"]] == [None, None]
    assert [size["import_limit_mw"] for size in found["sizes"]] == [0, 0]
    assert found["sizes"][0]["co2_saved_kg"] is None
    assert "Do not buy" in wording.verdict(found)
    by_hand = (saving_of_a_megawatt(NIGHTS) - 150_000 / ANNUITY) / 1000
    assert found["sensitivity"]["peak_charge"]["break_even"] == pytest.approx(by_hand, rel=0.03)


def test_the_scenarios_electric_boiler_is_the_pattern_and_is_not_in_the_baseline(nights):
    plate = {"capacity": "8 t/h", "pressure": "10 barg", "efficiency": 0.9, "no_load_loss": 0}
    electric = {"name": "E", "fuel": "electricity", "nameplate": plate, "must_run": True}
    found = study(plant(nights, [electric, GAS]))
    assert found["gas_only"]["cost_per_year"] == pytest.approx(8760 * HEAT * GAS_STEAM, rel=0.001)
    by_hand = 365 * 4 * (0.9 * GAS_STEAM - 15)
    assert found["sizes"][0]["saving_per_year"] == pytest.approx(by_hand, rel=0.005)


def test_default_sizes_end_at_the_grids_limit(nights):
    found = study(plant(nights, limit="3 MW", site_load="1 MW"), sizes=None)
    assert [size["power_mw"] for size in found["sizes"]][-3:] == [1, 1.5, 2]
    assert max(size["peak_import_mw"] for size in found["sizes"]) <= 3


def test_a_small_size_is_not_missed_where_only_the_room_under_the_peak_pays(tmp_path, nights):
    load = np.where(np.arange(168) % 24 >= 12, 1.2, 1.0)
    site = series_file(tmp_path / "site.csv", load, title="Load [MW]")
    scenario = plant(nights, site_load=site, peak_charge="147 €/kW/year")
    assert study(scenario, sizes=None, investment="400 €/kW")["advised_mw"] in (0.15, 0.2)
    too_large = study(scenario, "2 MW")
    assert too_large["advised_mw"] == 0
    assert "A smaller may pay" in too_large["cautions"][-1]


def test_data_that_are_short_of_a_year_are_not_made_one_in_silence(nights):
    found = study(plant(nights, demand={"steps": [[0, "6 t/h"], ["12 h", "3 t/h"]]}))
    assert not found["whole_year"]
    assert wording.verdict(found).startswith("This is only a first look")
    assert "prices cover only 7 days" in found["cautions"][0]
    assert "demand covers only 12.5 hours" in found["cautions"][1]


def test_of_more_than_a_year_the_last_is_taken_unless_another_is_chosen(tmp_path):
    from steamfleet.electrification.period import period_of

    scenario = plant(series_file(tmp_path / "two.csv", np.full(8760 + 8784, 50.0)))
    last, chosen = period_of(scenario), period_of(scenario, "2023-03-01")
    assert (last.date_at(0).year, last.length, last.per_year) == (2024, 366 * 86400, 1)
    assert f"{chosen.date_at(chosen.length):%Y-%m-%d %H}" == "2024-03-01 00"
    with pytest.raises(InputError, match="from 2023-01-01 to 2024-12-31"):
        period_of(scenario, "2022-01-01")


def test_what_cannot_be_answered_is_refused_with_its_cause(nights, tmp_path):
    electric = {"fuel": "electricity", "nameplate": {"capacity": "1 MW", "pressure": "10 barg"}}
    gap = series_file(tmp_path / "gap.csv", [*NIGHTS[:30], "", *NIGHTS])
    unpriced = plant(nights, [GAS | {"cost": 1.0}]).with_values({"currency": "kg of fuel"})
    for scenario, message in (
        (plant(None), "no price of electricity"),
        (plant(series_file(tmp_path / "short.csv", NIGHTS[:72])), "cover 3 days"),
        (plant([[0, "0 €/MWh"], ["1 h", "90 €/MWh"]]), "tells nothing of a year"),
        (plant(gap), "no price for 2023-01-02 06:00"),
        (unpriced, "no price for its fuel"),
        (plant(nights, [electric]), "no boiler that burns fuel"),
        (plant(nights, [GAS, electric, electric]), "2 electric boilers"),
        (plant(nights, demand={"steps": [[0, 0]]}), "demand is zero"),
    ):
        with pytest.raises(InputError, match=message):
            study(scenario)
    with pytest.raises(InputError, match="one currency"):
        study(plant(nights), investment="150 £/kW")


def test_the_command_takes_an_audits_scenario_and_repeats_its_warning(nights, tmp_path, capsys):
    (tmp_path / "demand.csv").write_text("time_s,demand_kg_s\n0,1.5\n1209600,1.7\n")
    (tmp_path / "operated.csv").write_text("")
    (tmp_path / "scenario.toml").write_text(
        """
        name = "<b>Mill</b>"
        currency = "kg of fuel"
        demand = { file = "demand.csv", time_origin = "2017-01-01T00:00:00" }
        operated = { file = "operated.csv", warning = "The meter of B1 is not trusted." }
        [[boiler]]
        cost = 1.0
        nameplate = { capacity = "8 t/h", pressure = "10 barg", no_load_loss = 0, turndown = 20 }
        """
    )
    command = [
        "electrify", str(tmp_path / "scenario.toml"), "--sizes", "1 MW,3 MW",
        "--investment", "150 €/kW", "--set", f"grid.price.file={nights['file']}",
        "--set", "boiler.*.cost=55 €/MWh", "--set", "grid.peak_charge=20 €/kW/year", "--out",
    ]  # fmt: skip
    out = tmp_path / "out"
    assert main([*command, str(out)]) == 0
    found = json.loads((out / "electrification.json").read_text(encoding="utf-8"))
    assert (found["format_version"], found["advised_mw"], found["currency"]) == (1, 3, "€")
    assert "same weekday" in found["assumptions"]["Demand"]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<b>Mill" not in page
    for text in (" ".join(capsys.readouterr().out.split()), html.unescape(page)):
        for words in ("Buy an electric boiler of 3 MW", "no forecast", "B1 is not trusted"):
            assert words in text
    assert "hindsight" in page

    (tmp_path / "report.html").write_text("The audit's")
    assert main([*command, str(tmp_path)]) == 2
    assert (tmp_path / "report.html").read_text() == "The audit's"
