"""Lays a series from any dates, such as last year's demand, on the dates of the prices.

Prices follow the working week and the season, and so does a demand. Each day of the prices gets a
day of the series that is the same weekday, from as near in the season as there is one. The time of
day is kept on the local clock.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

DAY, WEEK = 86_400.0, 7 * 86_400.0
DAYS_IN_YEAR = 365.2425
SAME_SEASON = 30
"""A day stands in for another if it is within this many days of it in the year."""
DAY_SLACK = 3600.0
"""A day counts as whole if no more seconds than these are missing at either end. An hourly log of
a year ends at 23:00."""


@dataclass(frozen=True)
class Span:
    """A stretch of time that begins at `first`, in seconds since 1970, and lasts `length` seconds.

    `first` is None if it has no dates. `zone` is that of its local clock.
    """

    first: float | None
    length: float
    zone: tzinfo = UTC


@dataclass(frozen=True)
class Laying:
    """`times` are seconds into the series, one for each time that was asked for.

    `own_dates` says that nothing was moved, and `by_weekday` that whole days were. Otherwise the
    series was repeated from end to end. `in_season` is the part of the times, from 0 to 1, for
    which the series has a day of that season; with no dates, the part that it lasts for.
    """

    times: np.ndarray
    own_dates: bool
    by_weekday: bool
    in_season: float


def lay(series: Span, prices: Span, times: np.ndarray) -> Laying:
    """Where in the `series` to read for each of `times`, which are seconds into the `prices`."""
    assert prices.first is not None
    if series.first is None:
        return _repeated(series, prices, times)
    lead = prices.first - series.first
    if lead >= -DAY_SLACK and lead + prices.length <= series.length + DAY_SLACK:
        return Laying((times + lead).clip(0, series.length), True, False, 1.0)
    whole_days = _whole_days(series)
    if len(whole_days) < 7:
        return _repeated(series, prices, times)

    clock = local_clock(prices.first + times, prices.zone)
    days, day_of_time = np.unique((clock // DAY).astype(int), return_inverse=True)
    stand_ins, in_season = _stand_ins(days, whole_days)
    their_clock = DAY * stand_ins[day_of_time] + clock % DAY
    in_series = _instants(their_clock, series.zone) - series.first
    covered = float(in_season[day_of_time].mean())
    return Laying(in_series.clip(0, series.length), False, True, covered)


def local_clock(instants: np.ndarray, zone: tzinfo) -> np.ndarray:
    """What the clock of `zone` shows at these instants. Both are in seconds since 1970."""
    half_hours, inverse = np.unique(instants // 1800, return_inverse=True)
    offsets = [datetime.fromtimestamp(1800 * k, zone).utcoffset() for k in half_hours.tolist()]
    return instants + np.array([(x or timedelta()).total_seconds() for x in offsets])[inverse]


def _instants(clock: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The inverse of `local_clock`. Of an hour that the clock shows twice, it gives the first."""
    half_hours, inverse = np.unique(clock // 1800, return_inverse=True)
    shown = (datetime(1970, 1, 1) + timedelta(seconds=1800 * k) for k in half_hours.tolist())
    begins = np.array([moment.replace(tzinfo=zone).timestamp() for moment in shown])
    return begins[inverse] + clock % 1800


def _repeated(series: Span, prices: Span, times: np.ndarray) -> Laying:
    """From end to end. Only whole weeks repeat, if there are any, so that weekdays stay."""
    if series.length + DAY_SLACK >= prices.length:
        return Laying(times.clip(max=series.length), False, False, 1.0)
    period = WEEK * ((series.length + DAY_SLACK) // WEEK) or series.length
    return Laying((times % period).clip(max=series.length), False, False, period / prices.length)


def _whole_days(series: Span) -> np.ndarray:
    """The local days that the series covers, counted from 1 January 1970."""
    assert series.first is not None
    begins = datetime.fromtimestamp(series.first - DAY_SLACK, series.zone)
    ends = datetime.fromtimestamp(series.first + series.length + DAY_SLACK, series.zone)
    first_day = begins.date() + timedelta(days=begins.time() != time())
    epoch = date(1970, 1, 1)
    return np.arange((first_day - epoch).days, (ends.date() - epoch).days)


def _stand_ins(days: np.ndarray, offered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `days`, one of `offered` with its weekday, and whether it is of its season.

    Of several years, the nearest is taken. Where the season is lacking, the offered weeks take
    turns, so that no single week stands for months.
    """
    chosen, in_season = np.empty(len(days), int), np.ones(len(days), bool)
    for k, day in enumerate(days.tolist()):
        same_weekday = offered[(offered - day) % 7 == 0]
        years_apart = np.round((same_weekday - day) / DAYS_IN_YEAR)
        days_apart = np.abs(same_weekday - day - years_apart * DAYS_IN_YEAR)
        same_week = days_apart <= 3.5
        if same_week.any():
            chosen[k] = same_weekday[same_week][np.abs(years_apart[same_week]).argmin()]
        elif days_apart.min() <= SAME_SEASON:
            chosen[k] = same_weekday[days_apart.argmin()]
        else:
            chosen[k], in_season[k] = same_weekday[day // 7 % len(same_weekday)], False
    return chosen, in_season
