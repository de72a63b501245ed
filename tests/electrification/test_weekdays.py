"""Laying a series from other dates on those of the prices."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from steamfleet.electrification.weekdays import DAY, Span, lay

COPENHAGEN, CHICAGO = ZoneInfo("Europe/Copenhagen"), ZoneInfo("America/Chicago")
PRICES = Span(datetime(2023, 1, 1, tzinfo=COPENHAGEN).timestamp(), 365 * DAY, COPENHAGEN)
HOURS = np.arange(1800.0, 365 * DAY, 3600.0)


def span(first, days, zone=COPENHAGEN):
    return Span(datetime.fromisoformat(first).replace(tzinfo=zone).timestamp(), days * DAY, zone)


def pairs(series):
    """Each hour of the prices on its local clock, and the moment of the series that it gets."""
    laying = lay(series, PRICES, HOURS)
    return [
        (
            datetime.fromtimestamp(PRICES.first + hour, COPENHAGEN),
            datetime.fromtimestamp(series.first + time, series.zone),
        )
        for hour, time in zip(HOURS.tolist(), laying.times.tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    "series",
    [span("2017-01-01", 365), span("2014-07-01", 365, CHICAGO), span("2024-01-01", 366)],
    ids=["another year", "from July, in another zone", "a leap year"],
)
def test_weekday_local_time_and_season_are_kept(series):
    other_hours = 0
    for ours, theirs in pairs(series):
        assert ours.weekday() == theirs.weekday()
        days_apart = abs(ours.timetuple().tm_yday - theirs.timetuple().tm_yday)
        assert min(days_apart, 365 - days_apart) <= 7
        other_hours += ours.time() != theirs.time()
    assert other_hours <= 2  # The hour that their clock skips in spring has no match.
    assert lay(series, PRICES, HOURS).in_season == 1


def test_a_series_of_the_same_year_is_not_moved_though_its_last_sample_is_at_23():
    laying = lay(span("2022-12-01", 396 - 1 / 24), PRICES, HOURS)
    assert laying.own_dates
    assert np.array_equal(laying.times[:-1], HOURS[:-1] + 31 * DAY)


def test_of_several_years_the_nearest_is_taken():
    assert {theirs.year for _, theirs in pairs(span("2018-01-01", 3 * 365))[200:-200]} == {2020}


def test_a_winter_is_known_to_lack_the_other_seasons_and_all_its_weeks_take_turns():
    winter = span("2021-01-04", 56)
    assert lay(winter, PRICES, HOURS).in_season == pytest.approx((56 + 54) / 365, abs=0.03)
    summer = [(ours, theirs) for ours, theirs in pairs(winter) if 5 <= ours.month <= 9]
    assert all(ours.weekday() == theirs.weekday() for ours, theirs in summer)
    assert len({theirs.date() for _, theirs in summer}) == 56


def test_with_no_dates_whole_weeks_repeat():
    laying = lay(Span(None, timedelta(days=17).total_seconds(), UTC), PRICES, HOURS)
    assert np.array_equal(laying.times, HOURS % (14 * DAY))
    assert laying.in_season == pytest.approx(14 / 365)
