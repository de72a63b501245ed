"""Which year of the prices is replayed."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from steamfleet.building.tariffs import grid_prices
from steamfleet.electrification.weekdays import DAY, DAY_SLACK, WEEK, Span
from steamfleet.errors import InputError
from steamfleet.fleet.grid import METERED_INTERVAL, YEAR
from steamfleet.scenario.calendar import Calendar, calendar_if_dated, zone_of
from steamfleet.scenario.moments import is_date
from steamfleet.scenario.schema import Scenario

NEARLY_A_YEAR = YEAR - WEEK
"""Prices that last this long need no warning."""
SLIGHT_SURPLUS = 31 * DAY
"""Of prices that last less than this beyond a year, the first year is taken, and not the last."""
NO_DATE = datetime(2001, 1, 1, tzinfo=UTC).timestamp()
"""Where nothing has a date, the year is one of 365 days that begins on a Monday."""


@dataclass(frozen=True)
class Period:
    """`calendar.zero` is its beginning, and `length` is in seconds: a year, or all there is.

    `from_market` says that the prices have dates of their own, and `spare` is for how many more
    seconds there are prices.
    """

    calendar: Calendar
    length: float
    from_market: bool
    spare: float = 0.0

    @property
    def span(self) -> Span:
        return Span(self.calendar.zero, self.length, self.calendar.zone or UTC)

    @property
    def is_a_year(self) -> bool:
        return self.length >= NEARLY_A_YEAR

    @property
    def per_year(self) -> float:
        """What makes a sum over the period one for a year. A leap year is a year as it is."""
        return max(YEAR / self.length, 1.0)

    def date_at(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(self.calendar.zero + seconds, self.span.zone)


def period_of(scenario: Scenario, first: str | date | None = None) -> Period:
    """From the day `first`, or else the last year that there are prices for."""
    series, zone = grid_prices(scenario), zone_of(scenario)
    if series is not None and series.clock != "none":
        earliest = Calendar(float(series.edges[0]), zone, local=series.clock == "local")
        return _within(earliest, float(series.edges[-1] - series.edges[0]), first)
    if first is not None:
        raise InputError("--from chooses a year of a price file with dates, and there is none.")
    calendar = calendar_if_dated(scenario) or Calendar(NO_DATE, None, local=True)
    lasting = _listed_for(scenario, calendar) if series is None else float(series.edges[-1])
    return Period(calendar, _length(calendar, lasting), from_market=False)


def _within(earliest: Calendar, lasting: float, first: str | date | None) -> Period:
    """Of a file that begins at `earliest` and lasts so many seconds."""
    zone = earliest.zone or UTC
    begins, ends = (datetime.fromtimestamp(earliest.zero + x, zone) for x in (0.0, lasting))
    if first is not None:
        chosen = datetime.combine(_day(first), datetime.min.time(), zone)
        if not begins - timedelta(days=1) < chosen < ends:
            raise InputError(
                f"--from is {chosen:%Y-%m-%d}, and the prices are from {begins:%Y-%m-%d} to "
                f"{ends - timedelta(seconds=1):%Y-%m-%d}.\nChoose one of those days."
            )
        begins = max(begins, chosen)
    elif lasting > YEAR + SLIGHT_SURPLUS:
        begins = _years_later(ends, -1)
    calendar = Calendar(begins.timestamp(), earliest.zone, earliest.local)
    length = _length(calendar, ends.timestamp() - calendar.zero)
    return Period(calendar, length, from_market=True, spare=lasting - length)


def _listed_for(scenario: Scenario, calendar: Calendar) -> float:
    """For how many seconds a price that is written in the scenario is known.

    One price, or a daily or weekly tariff, holds for ever. The last price of any other list is
    taken to last as long as the longest before it.
    """
    assert scenario.grid is not None
    moments = [moment for moment, _ in scenario.grid.tariff]
    if len(moments) == 1 or (isinstance(moments[-1], str) and not is_date(moments[-1])):
        return np.inf
    times = np.array([calendar.seconds(moment) for moment in moments])
    return np.inf if times[-1] <= 0 else float(times[-1] + np.diff(times).max())


def _length(calendar: Calendar, lasting: float) -> float:
    """A year from time 0, or the whole metered intervals of a shorter time."""
    if lasting < WEEK - DAY_SLACK:
        raise InputError(
            f"The prices cover {lasting / DAY:.3g} days, which tells nothing of a year.\n"
            "Give a year of prices as grid.price. A week is the least for a first look."
        )
    begins = datetime.fromtimestamp(calendar.zero, calendar.zone or UTC)
    year = _years_later(begins, 1).timestamp() - calendar.zero
    return METERED_INTERVAL * (min(year, lasting) // METERED_INTERVAL)


def _years_later(moment: datetime, years: int) -> datetime:
    if (moment.month, moment.day) == (2, 29):
        moment += timedelta(days=1)
    return moment.replace(year=moment.year + years)


def _day(first: str | date) -> date:
    try:
        return datetime.fromisoformat(str(first)).date()
    except ValueError:
        raise InputError(f"--from is {first!r}. Give a date, as in 2024-01-01.") from None
