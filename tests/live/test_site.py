"""A scenario on a real plant's calendar."""

from datetime import UTC, datetime

import numpy as np
import pytest
from live_bench import MONDAY

from running import paper
from steamfleet import InputError, SteamfleetWarning
from steamfleet.live.memory import History
from steamfleet.live.site import site_of

HOUR = 3600.0


def dated(path, hours, flows):
    dates = (datetime.fromtimestamp(MONDAY + HOUR * hour, UTC) for hour in hours)
    rows = (f"{date.isoformat()},{flow}\n" for date, flow in zip(dates, flows, strict=True))
    path.write_text("Time,Steam [kg/s]\n" + "".join(rows))
    return str(path)


def test_a_daily_tariff_goes_by_the_plants_clock():
    tariff = [["06:00", 200], ["22:00", 50]]
    site = site_of(paper(timezone="Europe/Rome", boiler__B1__cost=tariff), False, now=MONDAY)
    hours = np.array([4.9, 5.1, 20.9, 21.1, 24 * 180 + 4.1])  # in UTC; the last is in summer
    assert site.study.fleet.prices.at(HOUR * hours)[:, 0].tolist() == [50, 200, 200, 50, 200]


def test_a_historians_export_is_the_past_only_up_to_now(tmp_path):
    file = dated(tmp_path / "past.csv", [-48, 0, 48], [1, 3, 9])
    site = site_of(paper(demand={"file": file}), False, now=MONDAY)
    assert site.past[[0, -1]] == pytest.approx(np.array([[-48 * HOUR, 1], [-180, 3]]), abs=0.01)
    assert not len(site_of(paper(demand={"file": file}), False, now=MONDAY + 500 * HOUR).past)


def test_a_forecast_file_is_read_by_its_dates(tmp_path):
    file = dated(tmp_path / "plan.csv", [-1, 10, 11, 48], [2, 2, 4, 4])
    site = site_of(paper(demand=None, forecast={"file": file}), False, now=MONDAY + 2 * HOUR)
    forecast = site.forecast_at(HOUR, MONDAY + 3 * HOUR, History(), 2.0)
    assert forecast.predict(HOUR * np.array([7, 7.5, 8]))[0] == pytest.approx([2, 3, 4])


def test_what_belongs_to_a_study_is_refused_or_warned_of():
    with pytest.raises(InputError, match="perfect forecast"):
        site_of(paper(forecast__kind="perfect"), False)
    with pytest.raises(InputError, match="no time zone"):
        site_of(paper(demand__timezone="Europe/Roma"), False)
    with pytest.warns(SteamfleetWarning, match="Give them dates"):
        site_of(paper(event=[{"time": 60, "boiler": "B1", "kind": "unavailable"}]), False)
