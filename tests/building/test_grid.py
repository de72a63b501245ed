"""From `[grid]` and from files of prices to what a run is given."""

import json
import pickle
import warnings
from datetime import UTC
from types import SimpleNamespace

import numpy as np
import pytest

import market_files as files
from market_files import HOUR, instant, intervals, price_at
from running import paper
from steamfleet import InputError, SteamfleetWarning
from steamfleet.building.grid import grid_of
from steamfleet.building.tariffs import file_notes, grid_prices, prices_of, warn_of_prices
from steamfleet.scenario.calendar import calendar_notes, calendar_of
from steamfleet.scenario.editing import as_table
from steamfleet.scenario.mistakes import validated
from steamfleet.scenario.schema import Scenario
from steamfleet.sweeps.design import make_design
from steamfleet.sweeps.inputs import Inputs

DAY = 24 * HOUR
WEEK_OF_THE_CHANGE = intervals("2024-10-24", 7)
PLATE = {"capacity": "8 t/h", "pressure": "10 barg"}
BOILERS = [
    {"name": "G", "cost": "45 €/MWh", "cost_basis": "lower", "nameplate": PLATE},
    {"name": "E", "fuel": "electricity", "nameplate": PLATE},
]


@pytest.fixture
def write(tmp_path):
    def write(text, name="prices.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def hybrid(price="80 €/MWh", **values):
    dotted = {key.replace("__", "."): value for key, value in values.items()}
    return paper().with_values({"boiler": BOILERS, "grid.price": price} | dotted)


@pytest.fixture
def on_market(write):
    def on_market(layout=files.energinet, rows=WEEK_OF_THE_CHANGE, **values):
        return hybrid({"file": write(layout(rows)), "column": "DE-LU"}, **values)

    return on_market


def stand_ins(scenario):
    """Prices need no more of a prepared boiler than this. Its fuel holds 10 kWh in a kg."""
    return [SimpleNamespace(settings=boiler, heating_value=36e6) for boiler in scenario.boilers]


def prices(scenario, duration=DAY, now=0.0):
    return prices_of(scenario, stand_ins(scenario), duration, now)


def warned(scenario):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_prices(scenario, stand_ins(scenario))
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("zone", "time_zero", "in_utc"),
    [
        ("Europe/Berlin", "2024-10-26 12:00", "2024-10-26 10:00"),
        ("Europe/Helsinki", "2024-10-26 12:00", "2024-10-26 09:00"),
        (None, "2024-10-26 12:00", "2024-10-26 10:00"),
        (None, "2024-10-26 12:00Z", "2024-10-26 12:00"),
        (None, None, "2024-10-23 22:00"),
    ],
)
@pytest.mark.parametrize("layout", [files.energinet, files.with_offsets])
def test_prices_stand_at_their_time_of_the_run(on_market, layout, zone, time_zero, in_utc):
    scenario = on_market(layout, timezone=zone, time_zero=time_zero, grid__fee="15 €/MWh")
    times = np.arange(0.0, 4 * DAY, HOUR)
    expected = [(price_at(instant(in_utc, UTC) + time) + 15) / 1000 for time in times]
    found = prices(scenario, 4 * DAY).at(times + 1800)
    assert found[:, 1] == pytest.approx(expected)
    assert found[:, 0] == pytest.approx(0.45)


def test_what_is_taken_from_the_file_is_warned_of_and_noted(on_market):
    assert not warned(on_market(timezone="Europe/Rome", time_zero="2024-10-26"))
    assert "taken as those of prices.csv" in warned(on_market(time_zero="2024-10-26"))
    scenario = on_market()
    assert "begin where prices.csv" in warned(scenario)
    assert calendar_notes(scenario)[0].startswith("Time 0 is Thu 2024-10-24 00:00:00 +0200")
    assert "'DE-LU SpotPriceEUR'" in file_notes(scenario, stand_ins(scenario))[0]
    assert "'G' has no `cost`" in warned(hybrid(boiler__G__cost=None))


def test_the_demand_gives_the_date_and_its_start_moves_the_prices(on_market, write):
    demand = write("time,steam [t/h]\n2024-10-25 06:00,3\n2024-10-26 06:00,3", "demand.csv")
    dated = on_market(demand={"file": demand, "start": "2 h"})
    assert calendar_of(dated).zero == instant("2024-10-25 08:00")
    assert calendar_of(on_market(demand__start="1 d")).zero == instant("2024-10-25")


@pytest.mark.parametrize(
    ("layout", "time_zero", "words"),
    [
        (files.entsoe_in_utc, "2024-10-24 12:00", "has times in UTC.*is local.\n.*timezone"),
        (files.plain, "2024-10-24 12:00Z", "has local times.*UTC offset.\n.*timezone"),
    ],
)
def test_clocks_that_cannot_be_matched_are_refused(on_market, layout, time_zero, words):
    with pytest.raises(InputError, match=words):
        prices(on_market(layout, intervals("2024-10-24", 2), time_zero=time_zero))


def test_local_times_with_no_zone_match_each_other(on_market):
    scenario = on_market(files.plain, intervals("2024-10-24", 2), time_zero="2024-10-24 12:00")
    assert prices(scenario).at(0.0)[1] == pytest.approx(price_at(instant("2024-10-24 12:00")) / 1e3)


def test_the_next_days_prices_are_known_from_a_local_time(on_market):
    scenario, zero = on_market(time_zero="2024-10-26"), instant("2024-10-26")

    def known_until(scenario, date):
        return (prices(scenario).known_until(instant(date) - zero) + zero).tolist()

    assert known_until(scenario, "2024-10-26 12:59") == [np.inf, instant("2024-10-27")]
    assert known_until(scenario, "2024-10-26 13:00") == [np.inf, instant("2024-10-28")]
    assert known_until(scenario, "2024-10-27 12:59")[1] == instant("2024-10-28")
    assert known_until(scenario, "2024-10-30 14:00")[1] == instant("2024-10-31")  # Its end
    early = scenario.with_values({"grid.published": "9:30"})
    assert known_until(early, "2024-10-27 09:30")[1] == instant("2024-10-29")
    always = scenario.with_values({"grid.published": "always"})
    assert known_until(always, "2024-10-26")[1] == instant("2024-10-31")


def test_a_list_of_prices_is_known_unless_the_grid_says_when_it_is_published():
    listed = [[0, "80 /MWh"], ["30 h", "-5 /MWh"]]
    assert prices(hybrid(listed)).published is None
    found = prices(hybrid(listed, grid__published="13:00"))
    assert [found.known_until(hours * HOUR)[1] for hours in (12, 13)] == [30 * HOUR, np.inf]


def test_a_gap_is_an_error_only_within_the_run(on_market):
    gap = instant("2024-10-28 05:00")
    rows = [row for row in WEEK_OF_THE_CHANGE if row[0] != gap]

    def around(time_zero, duration=DAY):
        return prices(on_market(rows=rows, time_zero=time_zero), duration)

    before = around("2024-10-27 05:00")
    assert (before.times[0], before.end.tolist()) == (-78 * HOUR, [np.inf, DAY])
    assert around("2024-10-28 08:00").times[0] == -2 * HOUR
    with pytest.raises(InputError, match=r"grid.price: .* no price for 2024-10-28 05:00 CET. The"):
        around("2024-10-27 06:00")
    with pytest.raises(InputError, match="no price for 2024-10-31 00:00 CET, when it ends"):
        around("2024-10-30 01:00")
    with pytest.raises(InputError, match="no price for 2023-01-01 00:00 CET, when the run begins"):
        around("2023-01-01")


def test_with_no_duration_prices_may_run_out(on_market):
    rows = intervals("2024-10-24", 1) + intervals("2024-10-26", 1)
    scenario = on_market(rows=rows, time_zero="2024-10-23")
    ends = [prices(scenario, None, now=days * DAY).end[1] / DAY for days in (0, 1, 2.5, 3, 9)]
    assert ends == [0, 2, 2, 4, 4]
    assert prices(scenario, None, 3.0 * DAY).at(3.0 * DAY)[1] == price_at(rows[24][0]) / 1000


def test_a_year_of_the_past_is_kept(write):
    days = np.datetime64("2020-01-01") + np.arange(800)
    path = write("date,€/MWh\n" + "".join(f"{day},{k}\n" for k, day in enumerate(days)))
    found = prices(hybrid({"file": path}, time_zero="2021-12-01"))
    assert (found.times[0], found.at(0.0)[1]) == (-366 * DAY, pytest.approx(0.7))


def test_the_grids_whole_file_is_on_absolute_times(on_market):
    series = grid_prices(on_market(grid__fee="15 /MWh"))
    assert series.edges[:-1].tolist() == [start for start, _ in WEEK_OF_THE_CHANGE]
    assert series.values == pytest.approx([price_at(t) / 1000 for t, _ in WEEK_OF_THE_CHANGE])
    assert grid_prices(hybrid()) is None


def test_a_fuels_price_is_a_file_on_the_clock_of_the_others(on_market, write):
    gas = write("date,ct/kWh\n2024-10-26,4\n2024-10-27,5\n2024-10-28,6", "gas.csv")
    found = prices(on_market(boiler__G__cost={"file": gas}, currency="€"), 3 * DAY)
    assert found.at(np.array([0, 24, 48.5, 49]) * HOUR)[:, 0] == pytest.approx([0.4, 0.5, 0.5, 0.6])
    assert found.known_until(13.0 * HOUR).tolist() == [49 * HOUR] * 2


def test_a_file_with_no_dates_counts_from_time_0(write):
    scenario = hybrid({"file": write("hour,€/MWh\n0,10\n1,-20")})
    assert calendar_of(scenario) is None
    assert prices(scenario, 2 * HOUR).values[:, 1] == pytest.approx([0.01, -0.02])
    with pytest.raises(InputError, match="no price for 2 h into the run"):
        prices(scenario, 3 * HOUR)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"boiler__G__cost": 0.5, "grid__fee": "15 €/MWh"},
        {"boiler__G__cost": 1, "currency": "€"},
    ],
)
def test_a_file_in_another_currency_is_refused(on_market, values):
    with pytest.raises(InputError, match="are in DKK, and the scenario's other money is in €"):
        prices(on_market(grid__price__unit="DKK/MWh", **values))


def test_the_sites_load_and_the_co2_come_from_files(write):
    rows = "".join(f"2025-01-13 0{k}:00,{900 + 100 * k},{300 - k}\n" for k in range(4))
    table = {"file": write("time,import [kWh],CO2 [g/kWh]\n" + rows)}
    scenario = hybrid(grid__site_load=table, grid__co2=table, time_zero="2025-01-13 01:30")
    grid, times = grid_of(scenario, 2 * HOUR), np.array([0.0, HOUR])
    assert grid.site_load.at(times).tolist() == [1.0e6, 1.1e6]
    assert grid.co2.at(times) == pytest.approx([0.299, 0.298])
    with pytest.raises(InputError, match=r"grid.site_load: .* no load for 2025-01-13 04:00"):
        grid_of(scenario, 3 * HOUR)
    with pytest.warns(SteamfleetWarning, match="for 0.5 h, first at 2025-01-13 03:00"):
        grid_of(scenario.with_values({"grid.limit": "1.15 MW"}), 2 * HOUR)
    with pytest.raises(InputError, match="throughout the run"):
        grid_of(scenario.with_values({"grid.limit": "0.95 MW"}), 2 * HOUR)


def test_bills_go_by_the_calendar_and_the_meter_by_the_clock():
    monthly = hybrid(grid__peak_charge="4 €/kW/month", grid__co2="300 g CO2/kWh")
    undated = grid_of(monthly)
    assert (undated.billing_edges[0], undated.meter_zero) == (0, 0)
    assert (undated.peak_charge, undated.co2.at(0.0)) == pytest.approx((0.004, 0.3))
    dated = monthly.with_values({"time_zero": "2024-10-15 06:10", "timezone": "Europe/Berlin"})
    zero = instant("2024-10-15 06:10")
    edges = grid_of(dated).billing_edges + zero
    assert edges[[0, 1, 3]].tolist() == [
        instant(f"{x}-01") for x in ("2024-10", "2024-11", "2025-01")
    ]
    assert grid_of(dated).meter_zero == -600
    yearly = grid_of(dated.with_values({"grid.peak_charge": "40 € per kW and year"}))
    assert (yearly.billing_edges[:2] + zero).tolist() == [
        instant(f"{x}-01-01") for x in (2024, 2025)
    ]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"grid": None}, "'E' is electric, and electricity has no price"),
        ({"grid.price": None}, "'E' is electric, and electricity has no price"),
        ({"boiler.E.cost": "50 /MWh"}, "no `cost` of its own"),
        ({"grid.price": 80}, "grid.price: 80.0: electricity is priced by energy"),
        ({"grid.price": "80 /t"}, "priced by energy"),
        ({"grid.price": {"column": "DK1"}}, "grid.price.file: this is missing"),
        ({"grid.price": {"file": "a", "colum": 1}}, "grid.price.colum: .*mean `column`"),
        ({"grid.price": {"file": "a", "spikes": "repair"}}, "grid.price: spikes are real"),
        ({"grid.price": {"file": "a", "max_gap": "3 kg"}}, "not a unit of time"),
        ({"grid.price": "prices.csv"}, "as { file = "),
        ({"grid.fee": 15}, "grid.fee: give it with its unit"),
        ({"grid.fee": "-1 /MWh"}, "0 or more"),
        ({"grid.fee": "110 DKK/MWh"}, "€ and DKK"),
        ({"grid.peak_charge": "40 $/kW/year"}, "one currency"),
        ({"grid.peak_charge": "40 €/kW"}, "€/kW/year"),
        ({"grid.peak_charge": "-4 €/kW/month"}, "0 or more"),
        ({"grid.limit": 6}, 'as in "6 MW"'),
        ({"lead_lag.import_limit": 4}, 'as in "4 MW"'),
        ({"grid.limit": "1 MW", "grid.site_load": "2 MW"}, "2 MW is above the limit of 1 MW"),
        ({"grid.co2": 300}, "Give it with its unit"),
        ({"grid.co2": "300 kg/kWh"}, "no grid emits"),
        ({"grid.published": "noon"}, "local time of day"),
        ({"grid.published": "25:00"}, "from 00:00 to 24:00"),
    ],
)
def test_mistakes_under_grid_are_named(values, words):
    with pytest.raises(InputError, match=words):
        hybrid().with_values(values)


def test_paths_reach_into_files_and_pass_electric_boilers_by(write):
    path = write(files.energinet(WEEK_OF_THE_CHANGE))
    scenario = hybrid().with_values(
        {"grid.price.column": "DK2", "grid.price.file": path, "boiler.*.cost": "50 €/MWh"}
    )
    assert prices(scenario).at(0.0) == pytest.approx([0.5, 0.0015])
    other = scenario.with_values(
        {"grid.price.file": write(files.energinet(intervals("2025-01-01", 1)))}
    )
    assert other.grid.price.column == "DK2"


def test_a_stored_scenario_opens_the_same(on_market, tmp_path):
    scenario = on_market(grid__fee="15 €/MWh", grid__co2="300 g/kWh", grid__site_load="1 MW")
    table = json.loads(json.dumps(as_table(scenario)))
    assert table["grid"]["fee"] == "15 €/MWh"
    assert validated(Scenario, table, tmp_path, "summary") == scenario
    assert as_table(pickle.loads(pickle.dumps(scenario))) == table


def test_a_sweep_ships_the_price_file_under_a_name_that_follows_its_content(on_market, tmp_path):
    inputs, scenario = Inputs(None), on_market()
    table, expected = inputs.portable(scenario), prices(scenario).values
    changed = Inputs(None).portable(on_market(rows=WEEK_OF_THE_CHANGE[1:]))
    assert changed["grid"]["price"]["file"] != table["grid"]["price"]["file"]
    inputs.unpack(tmp_path / "worker")
    on_worker = validated(Scenario, table, tmp_path / "worker", "run")
    np.testing.assert_array_equal(prices(on_worker).values, expected)


def test_a_sweep_draws_from_ranges_with_units():
    ranges = {
        "grid.price": ("-20 €/MWh", "-10 €/MWh"),
        "grid.fee": ("10 €/MWh", "20 €/MWh"),
        "grid.peak_charge": ("2 €/kW/month", "3000 €/MW/month"),
        "grid.co2": ("100 g/kWh", "0.2 kg/kWh"),
        "grid.limit": ("2 MW", "3 MW"),
        "boiler.*.cost": ("40 /MWh", "50 /MWh"),
    }
    for variant in make_design(hybrid(), {}, ranges, 3, 0).variants:
        scenario = hybrid().with_values(variant.values)
        grid, (gas, electricity) = grid_of(scenario), prices(scenario).at(0.0)
        assert 0.4 < gas < 0.5 and -0.01 < electricity < 0.01
        assert 0.002 < grid.peak_charge < 0.003 and 0.1 < grid.co2.at(0.0) < 0.2
        assert 2e6 < grid.limit < 3e6


def test_no_past_is_made_up_for_the_grids_price(on_market):
    """Beside a live plant, a fuel's flat price holds from a time 0 that is long before the file."""
    scenario = on_market(timezone="Europe/Berlin", time_zero="2024-01-01")
    begins = instant("2024-10-24") - instant("2024-01-01")
    assert prices(scenario, None, now=begins + DAY).times[0] == begins
