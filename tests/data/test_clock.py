"""Synthetic local times, written from even steps in UTC, come back evenly spaced."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from steamfleet.errors import InputError

CHANGES = [
    ("America/Chicago", "2023-11-04"),
    ("America/Chicago", "2005-04-02"),
    ("Europe/Rome", "2023-10-28"),
    ("Europe/Rome", "2024-03-30"),
    ("Europe/London", "2023-10-28"),
    ("Europe/Athens", "2024-03-30"),
    ("Australia/Sydney", "2024-04-05"),
]


def local_rows(zone, day, minutes, stamp="%Y-%m-%d %H:%M"):
    start = datetime.fromisoformat(day).replace(tzinfo=UTC)
    times = [start + timedelta(minutes=m) for m in range(0, 48 * 60, minutes)]
    return [f"{t.astimezone(ZoneInfo(zone)):{stamp}},{100 + i}\n" for i, t in enumerate(times)]


def assert_even(series, minutes):
    assert np.all(np.diff(series.time) == 60 * minutes)
    assert np.all(np.diff(series.values) == 1)


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
def test_clock_changes_are_found_and_reported(read, zone, day, minutes):
    rows = local_rows(zone, day, minutes)
    for ordered in (rows, rows[::-1], sorted(rows)):
        series = read("time,kg/s\n" + "".join(ordered))
        assert_even(series, minutes)
        assert any("clock changes" in note for note in series.notes)


@pytest.mark.parametrize("stamp", ["%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M %Z"])
def test_written_offsets(read, stamp):
    series = read("time,kg/s\n" + "".join(local_rows("Europe/Rome", "2023-10-28", 30, stamp)))
    assert_even(series, 30)
    assert series.origin == datetime(2023, 10, 28, tzinfo=UTC)


def test_a_stated_zone_serves_where_the_file_cannot_show_the_change(read):
    text = "time,kg/s\n" + "".join(local_rows("America/Santiago", "2023-09-02", 180))
    assert_even(read(text, timezone="America/Santiago"), 180)
    with pytest.raises(InputError, match="no time zone"):
        read(text, timezone="Chile/")


@pytest.mark.parametrize("dash", ["-", " - "])
def test_the_end_of_a_period_is_no_zone(read, dash):
    rows = "".join(f"2024-01-01 0{h}:00{dash}0{h + 1}:00,{h}\n" for h in range(5))
    assert_even(read("time,kg/s\n" + rows), 60)


def test_a_fixed_clock_is_left_alone(read):
    text = "time,kg/s\n" + "".join(local_rows("UTC", "2024-03-30", 60))
    assert_even(read(text), 60)
    assert read(text).notes == ()
    with pytest.raises(InputError, match="skip the time on line 28"):
        read(text, timezone="Europe/Rome")


def test_a_missing_hour_on_an_ordinary_day_is_a_gap(read):
    rows = local_rows("UTC", "2024-05-04", 60)
    series = read("time,kg/s\n" + "".join(rows[:26] + rows[27:]))
    assert series.time[-1] == 47 * 3600
    assert "1 gap of up to 2 h (before line 28)" in series.notes[0]
