"""Prices and outages by the calendar, and tariffs that repeat."""

import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import steamfleet
from running import command, paper, read_json
from steamfleet import InputError, SteamfleetWarning
from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.events import Availability, events_of, planned_outages
from steamfleet.building.forecasts import forecast_for
from steamfleet.building.study import prepare
from steamfleet.building.tariffs import prices_of
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.editing import as_table
from steamfleet.sweeps.design import make_design
from steamfleet.sweeps.inputs import Inputs, digest

HOUR, DAY = 3600, 86400
MONDAY = "2027-01-11"
DAILY = [["06:00", 2], ["22:00", 1]]
ROME = {"timezone": "Europe/Rome"}


def priced(cost, **values):
    return paper(boiler=[{"cost": cost}], **values)


def changes(cost, hours=48, **values):
    """The hour and the price of each change."""
    scenario = priced(cost, **{"time_zero": MONDAY} | values)
    prices = prices_of(scenario, prepare_boilers(scenario), hours * HOUR)
    pairs = zip(prices.times / HOUR, prices.values[:, 0], strict=True)
    return [(hour, price) for hour, price in pairs if hour < hours]


def stop(when, kind="unavailable", boiler="B1"):
    return {"time": when, "boiler": boiler, "kind": kind}


def hour_of(when, **values):
    return events_of(paper(event=[stop(when)], **values), 1.0)[0].time / HOUR


def dated_file(folder, first="2027-03-27T00:00", zone="Europe/Rome", form="%Y-%m-%d %H:%M"):
    """Four days of hourly rows on that zone's clock. The flow is 1 + the hours gone by / 100."""
    begin = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    stamps = ((begin + timedelta(hours=k)).astimezone(ZoneInfo(zone)) for k in range(97))
    rows = [f"{stamp:{form}},{1 + k / 100}" for k, stamp in enumerate(stamps)]
    path = folder / f"demand {first[:10]}.csv"
    path.write_text("\n".join(["time,steam (kg/s)", *rows]))
    return str(path)


@pytest.mark.parametrize(
    ("written", "hour"),
    [
        ("2027-01-12T06:00:00", 30), ("2027-01-12 06:00:00", 30), ("2027-01-12", 24),
        ('"2027-01-12"', 24), ('"2027-01-12 6:30"', 30.5), ('"2027-01-12T06:00:00"', 30),
        ('"2027-01-11 24:00"', 24), ("2027-01-12T06:00:00Z", 31), ('"2027-01-12 06:00 UTC"', 31),
        ("2027-01-12T06:00:00-03:30", 34.5), ('"2027-01-12 06:00 +0100"', 30), ('"30 h"', 30),
    ],
)  # fmt: skip
def test_every_spelling_of_a_date_is_read_and_survives_json(tmp_path, written, hour):
    (tmp_path / "scenario.toml").write_text(
        f'timezone = "Europe/Rome"\ntime_zero = {MONDAY}\n[[boiler]]\n'
        f'[[event]]\ntime = {written}\nboiler = "B1"\nkind = "trip"'
    )
    scenario = steamfleet.load_scenario(tmp_path)
    copy = steamfleet.Scenario.model_validate(json.loads(json.dumps(as_table(scenario))))
    assert copy == scenario == scenario.with_values({})
    assert events_of(copy, 1.0)[0].time == hour * HOUR


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (DAILY, [(0, 1), (6, 2), (22, 1), (30, 2), (46, 1)]),
        ([[time(22), 1], ["6:00", 2]], [(0, 1), (6, 2), (22, 1), (30, 2), (46, 1)]),
        ([["12:00", 2], ["24:00", 1]], [(0, 1), (12, 2), (24, 1), (36, 2)]),
        ([["06:00Z", 2], ["22:00Z", 1]], [(0, 1), (7, 2), (23, 1), (31, 2), (47, 1)]),
        ([["Mon 06:00", 2], ["Sat 14:00", 1]], [(0, 1), (6, 2)]),
        ([["tuesday", 2], ["Sun-Mon 12:00", 1]], [(0, 1), (12, 1), (24, 2)]),
        ([[date(2026, 1, 1), 3], ["2027-01-01", 1], [date(2027, 1, 12), 2]], [(0, 1), (24, 2)]),
        ([[0, 1], ["2027-01-12", 2]], [(0, 1), (24, 2)]),
        ([[0, 1], ["2027-01-01", 2]], [(0, 2)]),
        ([[MONDAY, 1], ["2027-01-11T12:00Z", 2]], [(0, 1), (13, 2)]),
    ],
)
def test_a_tariff_changes_when_it_says(cost, expected):
    assert changes(cost, **ROME) == expected


@pytest.mark.parametrize(
    ("saturday", "daily", "in_the_odd_hour", "later"),
    [("2027-03-27", [6, 22, 29, 45], 26, 29), ("2027-10-30", [6, 22, 31, 47], 26.5, 31)],
)
def test_both_changes_of_the_clocks(saturday, daily, in_the_odd_hour, later):
    values, sunday = ROME | {"time_zero": saturday}, date.fromisoformat(saturday) + timedelta(1)
    assert [hour for hour, _ in changes(DAILY, **values)] == [0, *daily]
    assert changes([["02:30", 2], ["12:00", 1]], **values)[3] == (in_the_odd_hour, 2)
    assert hour_of(f"{sunday} 02:30", **values) == in_the_odd_hour
    assert hour_of(f"{sunday} 06:00", **values) == later


@pytest.mark.parametrize("zone", ["America/Chicago", "America/Santiago", "Australia/Lord_Howe"])
def test_a_weekly_tariff_agrees_with_the_wall_clock_for_twenty_years(zone):
    now = datetime(2027, 5, 5, 13, 7, 21, 500_000, UTC)
    cost = [["Mon-Fri 06:00", 3], ["Mon-Fri 22:00", 2], ["Sat 14:00", 1], ["Sun 04:00", 2]]
    absent = {"file": "not read.csv", "duration": "1 h"}
    prices = prepare(priced(cost, timezone=zone, time_zero=now, demand=absent)).fleet.prices

    def on_the_wall(seconds):
        shown = (now + timedelta(seconds=seconds)).astimezone(ZoneInfo(zone))
        if shown.weekday() < 5 and 6 <= shown.hour < 22:
            return 3
        return 1 if (5, 14) <= (shown.weekday(), shown.hour) < (6, 4) else 2

    anywhere = np.random.default_rng(0).uniform(0, 20 * 365 * DAY, 2000)
    times = np.concatenate([anywhere, prices.times[:1500], prices.times[1:1500] - 1])
    assert prices.at(times)[:, 0].tolist() == [on_the_wall(t) for t in times.tolist()]


def test_events_before_the_run_give_its_first_state():
    events = [
        stop("2027-01-04"), stop("2027-01-11 08:00", "available"),
        stop("2027-01-10", "trip", "B2"),
        stop("2027-01-02", boiler="B3"), stop("2027-01-03", "available", "B3"),
        stop("2027-01-02", boiler="B4"), stop(MONDAY, "available", "B4"), stop("1 h", boiler="B4"),
    ]  # fmt: skip
    scenario = paper(time_zero=MONDAY, event=events)
    status = Availability([boiler.name for boiler in scenario.boilers], events_of(scenario, DAY))
    assert status.available.tolist() == [False, False, True, True, True]
    assert status.tripped.tolist() == [False, True, False, False, False]
    assert planned_outages(scenario) == ((0, 0, 8 * HOUR), (3, HOUR, np.inf))


@pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S%z"])
@pytest.mark.parametrize("start", ["47 h", date(2027, 3, 29), "2027-03-28T22:00Z"])
def test_a_dated_demand_gives_the_date_across_a_change_of_the_clocks(tmp_path, form, start):
    file = dated_file(tmp_path, form=form)
    values = ROME | {"demand": {"file": file, "start": start}, "forecast": {"file": file}}
    assert hour_of("2027-03-29 06:00", **values) == 6
    demand = demand_profile(paper(**values).demand)
    assert demand.at(np.zeros(1)) == pytest.approx([1.47])
    expected, _ = forecast_for(paper(**values), demand).predict(np.array([10.0 * HOUR]))
    assert expected == pytest.approx([1.57], abs=0.005)
    with pytest.raises(InputError, match='timezone = "Europe/Rome"'):
        hour_of("2027-03-29 06:00", **values | {"timezone": None})


def test_the_demand_is_on_the_plants_clock_unless_it_names_its_own(tmp_path):
    demand = {"file": dated_file(tmp_path, "2027-07-01T00:00", "UTC")}
    assert hour_of("2027-07-01 06:00", demand=demand) == 6
    assert hour_of("2027-07-01 06:00", demand=demand | {"timezone": "UTC"}, **ROME) == 4
    moved = paper(demand=demand, event=[stop("2027-07-01T12:00Z")], **ROME)
    moved = moved.with_values({"timezone": "America/Chicago"})
    assert events_of(moved, 1.0)[0].time == 7 * HOUR


def test_the_hours_of_the_epa_are_in_standard_time(tmp_path):
    rows = [f"IL,Mill,1,B1,2027-07-01,{hour},1,{100 + hour},120" for hour in range(24)]
    header = (
        "State,Facility Name,Facility ID,Unit ID,Date,Hour,Operating Time,"
        "Steam Load (1000 lb/hr),Heat Input (mmBtu)"
    )
    (tmp_path / "epa.csv").write_text("\n".join([header, *rows]))
    demand = {"file": str(tmp_path / "epa.csv")}
    assert hour_of("2027-07-01 06:00", demand=demand, timezone="America/Chicago") == 5


def test_time_zero_overrides_the_demands_dates_with_a_warning(tmp_path):
    scenario = priced(DAILY, demand={"file": dated_file(tmp_path, MONDAY)})
    with pytest.warns(SteamfleetWarning, match="give it as demand.start"):
        study = prepare(scenario.with_values({"time_zero": "2028-01-01 05:00"}), duration=DAY)
    assert study.fleet.prices.times[1] == HOUR


@pytest.mark.parametrize(
    ("cost", "values", "message"),
    [
        ([["06:00", 1], ["Sat 14:00", 2]], {}, "mixes times of the day with times of the week"),
        ([[0, 1], ["06:00", 2]], {}, "mixes times into the run with times of the day"),
        ([[0, 1], ["1 h", 2], [MONDAY, 3]], {}, "mixes times into the run with dates"),
        ([[MONDAY, 1], ["06:00", 2]], {}, "mixes dates with times of the day"),
        ([["00:00", 1], ["24:00", 2]], {}, "two prices for the same time"),
        ([["Mon-Fri 06:00", 1], ["Wed 06:00", 2]], {}, "two prices for the same time"),
        ([["06:00Z", 1], ["22:00", 2]], {}, "the same UTC offset"),
        ([[MONDAY, 1], ["2027-01-01", 2]], {}, "dates must rise"),
        ([["2027-01-11T00:00Z", 1], ["2027-01-11 00:30", 2]], ROME, "must rise"),
        ([["25:00", 1]], {}, "from 00:00 to 24:00"),
        ([["6:00 pm", 1]], {}, "is not a time"),
        ([["Mo 06:00", 1]], {}, "'Mo' is not a day"),
        ([["01/02/2027", 1]], {}, "with the year first"),
        ([["2027-02-30", 1]], {}, "is not a date: day"),
        ([["2027-02-01", 1]], {}, "Boiler 'B1': Its first price is from 2027-02-01"),
        (DAILY, {"time_zero": None}, "date of the run is not known"),
        (DAILY, {"time_zero": "2027-01-11T00:00Z"}, "is a local time.*\n.*timezone"),
        ([["2027-01-01T00:00Z", 1]], {}, "with a UTC offset.*\n.*timezone"),
        (DAILY, {"timezone": "Rome"}, "timezone: 'Rome' is no time zone"),
        (DAILY, {"time_zero": 5}, "time_zero: '5' is not a date"),
        (1, {"event": [stop("06:00")]}, "event 1, time: '06:00' is not a date"),
    ],
)
def test_what_has_no_meaning_is_refused(cost, values, message):
    with pytest.raises(InputError, match=message):
        changes(cost, **values)


def test_a_start_by_date_must_be_in_a_dated_demand(tmp_path):
    with pytest.raises(InputError, match="the demand has no dates"):
        demand_profile(paper(demand__start=MONDAY).demand)
    early = {"file": dated_file(tmp_path, MONDAY), "start": "2027-01-10"}
    with pytest.raises(InputError, match="begins on Mon 2027-01-11 00:00:00"):
        demand_profile(paper(demand=early).demand)


def twins():
    """One scenario by the calendar, and the same by the time into the run."""
    shared = {"demand": {"steps": [[0, 0.9]], "duration": "20 min"}, "control__engine": "fast"}
    dated = paper(
        boiler=[{"cost": [["06:00", 3], ["22:00", 1]]}, {"cost": 2}],
        event=[stop("2027-01-10", "trip", "B2"), stop("2027-01-11 05:55", "available", "B2")],
        time_zero="2027-01-11 05:50",
        **shared,
    )
    plain = paper(
        boiler=[{"cost": [[0, 1], ["10 min", 3]]}, {"cost": 2}],
        event=[stop(0, "trip", "B2"), stop("5 min", "available", "B2")],
        **shared,
    )
    return dated, plain


def test_a_comparison_is_that_of_the_same_times_into_the_run():
    dated, plain = (steamfleet.compare(each, workers=1).summary for each in twins())
    assert dated["lower_bound_total"] == plain["lower_bound_total"]
    for name, summary in dated["strategies"].items():
        for key in ("total_cost", "saving_parts"):
            assert summary[key] == pytest.approx(plain["strategies"][name][key])
        assert summary["trips"] == 0
        assert summary["notes"] == ["Time 0 is Mon 2027-01-11 05:50:00."]


def test_users_code_and_allocate_see_the_calendar():
    scenario = twins()[0].with_values({"event.1.kind": "unavailable"})
    with steamfleet.open_plant(scenario, [0.5, 0.0]) as plant:
        first, second = plant.boilers
        assert plant.measured.available.tolist() == [True, False]
    assert [first.price_at(1000 * DAY + t) for t in (599, 600)] == [1, 3]
    assert second.outages == ((0, 300),)
    for zero, running in (("2027-01-11 05:00", [True, False]), ("2027-01-11 07:00", [False, True])):
        found = steamfleet.allocate(scenario.with_values({"time_zero": zero}), 0.5)
        assert [boiler["on"] for boiler in found["boilers"]] == running
    assert len(steamfleet.identify(scenario.with_values({"time_zero": None}))) == 2


def test_dates_pass_through_the_command_line_and_a_sweeps_json(tmp_path, capsys):
    file, out = dated_file(tmp_path, MONDAY), tmp_path / "out"
    status, _, _ = command(
        capsys, "run", "--demand", file, "--start", "2027-01-12 06:00", "--duration", "1min",
        "--set", "boiler=[{cost = [[06:00:00, 2], [22:00:00, 1]]}, {cost = [[2027-01-01, 2]]}]",
        "--engine", "fast", "--out", out, "--no-report",
    )  # fmt: skip
    summary = read_json(out / "summary.json")
    assert status == 0 and summary["cost"] == pytest.approx(2 * summary["gas_kg"])

    scenario, days = priced(DAILY), [date(2027, 1, 11), date(2027, 1, 12)]
    values = [each.values for each in make_design(scenario, {"time_zero": days}, {}, 1, 0).variants]
    assert json.dumps(values) == '[{"time_zero": "2027-01-11"}, {"time_zero": "2027-01-12"}]'
    assert len({digest(Inputs(None).portable(scenario.with_values(each))) for each in values}) == 2
