"""Windows of time in a scenario, and the dates of a demand with numeric times."""

from pathlib import Path

import pytest

from steamfleet import load_scenario
from steamfleet.cli import main
from steamfleet.errors import InputError
from steamfleet.scenario.calendar import Calendar, calendar_of, start_of
from steamfleet.scenario.moments import date_of, repeat_of, zone_named
from steamfleet.scenario.tables import Demand

CASES = Path(__file__).parents[1] / "cases" / "files"


def test_an_outage_written_as_a_window_is_refused():
    scenario = load_scenario(CASES / "outage_window.toml")
    with pytest.raises(InputError, match="window of time"):
        calendar_of(scenario).seconds(scenario.events[0].time)


@pytest.mark.parametrize(
    "window", ["06:00-22:00", "06:00 - 10:00", "06:00–10:00", "06:00 to 10:00"]
)
def test_windows_that_can_be_no_offset(window):
    with pytest.raises(ValueError, match="window of time"):
        date_of(f"2027-01-31 {window}")
    with pytest.raises(ValueError, match="window of time"):
        repeat_of(f"Mon-Fri {window}")


def test_only_the_plants_own_offset_is_no_window():
    calendar = Calendar.at(date_of("2027-01-31"), zone_named("America/New_York"))
    for text in ("2027-01-31 06:00-05:00", "2027-01-31T01:00:00-10:00", "2027-01-31 01:00 UTC-10"):
        assert calendar.seconds(text) == 6 * 3600
    with pytest.raises(InputError, match="window of time"):
        calendar.steps(["22:00-06:00"], 86_400)


@pytest.mark.parametrize(("zone", "hours"), [(None, 48), ("Europe/Rome", 47)])
def test_numeric_times_count_from_their_origin(tmp_path, zone, hours):
    (file := tmp_path / "demand.csv").write_text("time_s,demand_kg_s\n0,1\n400000,1\n")
    demand = Demand(file=file, time_origin="2025-03-29", timezone=zone, start="2025-03-31")
    assert start_of(demand) == 3600 * hours


def test_the_scenario_of_an_audit_has_the_dates_of_its_log(tmp_path):
    main(["audit", str(CASES / "gas_cfh.csv"), "--out", str(tmp_path / "audit")])
    scenario = load_scenario(tmp_path / "audit" / "scenario.toml")
    assert start_of(scenario.with_values({"demand.start": "2025-01-15"}).demand) == 2 * 86_400
