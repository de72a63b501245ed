"""Periods and numbered hours, as markets write them, through both changes of the clock."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from steamfleet.data import ReadOptions, read_series
from steamfleet.errors import InputError

CASES = Path(__file__).parents[1] / "cases" / "files"
BERLIN, CHICAGO = "Europe/Berlin", "America/Chicago"


def periods(first_day, zone, minutes):
    """The local start and end, and the number within its day, of each period of three days."""
    zone, step = ZoneInfo(zone), timedelta(minutes=minutes)
    first = datetime.fromisoformat(first_day).replace(tzinfo=zone)
    moment, number, day = first.astimezone(UTC), 0, None
    while moment < first + timedelta(days=3):
        start = moment.astimezone(zone)
        number, day = (number + 1 if start.date() == day else 1), start.date()
        moment += step
        yield start, moment.astimezone(zone), number


def check(read, header, form, first_day, zone, minutes, stated, direction):
    times = [
        form.format(a=a, b=b, n=n, he=a.hour + 1) for a, b, n in periods(first_day, zone, minutes)
    ]
    rows = [f"{time};{100 + k}" for k, time in enumerate(times)]
    text = "\n".join([f"{header};Steam [kg/s]", *rows[::direction]])
    series = read(text, timezone=zone if stated else None)
    assert series.time.tolist() == [60 * minutes * k for k in range(len(rows))]
    assert series.values.tolist() == [100 + k for k in range(len(rows))]
    assert series.origin.replace(tzinfo=None) == datetime.fromisoformat(first_day)


@pytest.mark.parametrize(("stated", "direction"), [(True, 1), (False, -1)])
@pytest.mark.parametrize("first_day", ["2025-03-29", "2025-10-25"])
@pytest.mark.parametrize(
    ("header", "form", "minutes"),
    [
        ("MTU (CET/CEST)", "{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}", 60),
        ("MTU", "{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M} (CET/CEST)", 15),
        ("MTU", "{a:%d/%m/%Y %H:%M:%S (%Z)} - {b:%d/%m/%Y %H:%M:%S (%Z)}", 15),
        ("Period", "{a:%Y-%m-%dT%H:%M%z}/{b:%Y-%m-%dT%H:%M%z}", 60),
        ("Period", "{a:%Y-%m-%d %H:%M}-{b:%H:%M}", 60),
        ("Date;Hours", "{a:%d-%m-%Y};{a:%H}\xa0-\xa0{b:%H}", 60),
        ("Date;Period", "{a:%d-%m-%Y};{a:%H:%M} - {b:%H:%M}", 15),
        ("Delivery Start (CET);Delivery End (CET)", "{a:%d.%m.%Y %X};{b:%d.%m.%Y %X}", 15),
        ("Datum von;Datum bis", "{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M}", 60),
        ("Datum;Anfang;Ende", "{a:%d.%m.%Y};{a:%H:%M};{b:%H:%M}", 15),
        ("Start date;End date", "{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p}", 60),
        ("Data;Ora", "{a:%d/%m/%Y};{n}", 60),
        ("Date;Period", "{a:%Y-%m-%d};{n}", 15),
    ],
)
def test_european_tables(read, header, form, minutes, first_day, stated, direction):
    check(read, header, form, first_day, BERLIN, minutes, stated, direction)


@pytest.mark.parametrize(("stated", "direction"), [(True, -1), (False, 1)])
@pytest.mark.parametrize("first_day", ["2024-03-09", "2024-11-02"])
@pytest.mark.parametrize("hour", [";{n}", ";{he}", ";{he:02}:00", ";HE{n:02}", " {he:02}:00"])
def test_hours_ending(read, hour, first_day, stated, direction):
    header = "Date;Hour Ending" if ";" in hour else "Hour Ending"
    check(read, header, "{a:%Y-%m-%d}" + hour, first_day, CHICAGO, 60, stated, direction)


@pytest.mark.parametrize("zone", [None, BERLIN])
def test_an_empty_row_for_the_skipped_hour(read, zone):
    rows = [f"30-03-2025,{h:02} - {h + 1:02},{'' if h == 2 else 1}" for h in range(24)]
    series = read("\n".join(["Date,Hours,Steam [kg/s]", *rows]), timezone=zone)
    assert series.time.tolist() == [3600 * k for k in range(23)]


def test_an_offset_is_no_period(read):
    series = read("Time,kg/s\n2024-11-03 01:00-05:00,1\n2024-11-03 01:00-06:00,2\n")
    assert series.time.tolist() == [0, 3600]


def test_a_day_of_25_hours():
    series = read_series(CASES / "hour25.csv", ReadOptions(timezone=CHICAGO))
    assert series.time.tolist() == [3600 * k for k in range(73)]
    assert series.values == pytest.approx(1 + 0.01 * np.arange(73))
    with pytest.raises(InputError, match="25th hour on line 50"):
        read_series(CASES / "hour25.csv", ReadOptions(timezone=BERLIN))


@pytest.mark.parametrize(("name", "rows"), [("period_two_dates.csv", 6), ("hours_range.csv", 48)])
def test_periods_by_the_hour(name, rows):
    series = read_series(CASES / name, ReadOptions())
    assert series.time.tolist() == [3600 * k for k in range(rows)]
    assert series.values == pytest.approx(1)


def test_dates_with_no_year():
    with pytest.raises(InputError, match="year is missing"):
        read_series(CASES / "no_year.csv", ReadOptions())
