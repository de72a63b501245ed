"""The demand for steam and the site's other load, in each metered interval of the prices' year."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

import numpy as np

from steamfleet.electrification.period import NEARLY_A_YEAR, Period
from steamfleet.electrification.weekdays import DAY, Laying, Span, lay
from steamfleet.errors import InputError
from steamfleet.fleet.grid import METERED_INTERVAL
from steamfleet.scenario.calendar import Calendar, start_of, whole_of
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.moments import date_of, zone_named
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import read_files

SAMPLES = 5
"""An interval's mean is taken over this many moments."""
ENOUGH_SEASONS = 0.98
"""A series that stands for less of the prices' period than this part is warned of."""


@dataclass(frozen=True)
class Load:
    """`values` has the mean of each interval. `note` says where they come from, and `caution` is
    empty unless they are repeated through seasons of which nothing is known."""

    values: np.ndarray
    note: str
    caution: str = ""


def sample_times(period: Period) -> np.ndarray:
    """Seconds into the period, with a row for each metered interval."""
    begins = np.arange(0.0, period.length, METERED_INTERVAL)
    return begins[:, None] + METERED_INTERVAL * (np.arange(SAMPLES) + 0.5) / SAMPLES


def steam_demand(scenario: Scenario, period: Period) -> Load:
    """In kg/s. A window of less than a year is meant for simulations, so all the file is used."""
    demand, plant_zone = scenario.demand, period.calendar.zone
    profile = demand_profile(whole_of(demand) if demand.file else demand)
    skipped, window_note = start_of(demand), ""
    if demand.file and (skipped or demand.duration):
        if (demand.duration or profile.duration - skipped) >= NEARLY_A_YEAR:
            profile = demand_profile(demand)
        else:
            window_note = "All of it is used, and not just the scenario's start and duration."
    before_time_zero = skipped if window_note else 0.0

    first, zone = None, _working_clock(demand.timezone, plant_zone)
    if scenario.time_zero is not None:
        zone = plant_zone
        first = Calendar.at(date_of(scenario.time_zero), zone, -before_time_zero).zero
    elif profile.series is not None and (origin := profile.series.origin) is not None:
        read_in = zone_named(demand.timezone) if demand.timezone else plant_zone
        first = Calendar.at(origin, read_in, skipped - before_time_zero).zero
    span = Span(first, profile.duration, zone or UTC)
    load = _laid("demand", profile.source, profile.at, span, period)
    if not load.values.any():
        raise InputError("The demand is zero throughout, so there is no steam to make.")
    if np.ptp(load.values) > 0:
        return replace(load, note=" ".join(filter(None, (load.note, window_note, *profile.notes))))
    steady = f"A steady {3.6 * load.values[0]:.4g} t/h, day and night."
    if not load.caution:
        return Load(load.values, steady)
    caution = (
        f"The demand is taken to be a steady {3.6 * load.values[0]:.4g} t/h all year. If the "
        "plant needs less in the cheap hours, it saves less. Give a year of logged demand."
    )
    return Load(load.values, steady, caution)


def site_load(scenario: Scenario, period: Period) -> Load:
    """In W."""
    assert scenario.grid is not None
    stated = scenario.grid.site_load
    if not isinstance(stated, SeriesFile):
        values = np.full(len(sample_times(period)), stated)
        return Load(values, f"A steady {stated / 1e6:g} MW." if stated else "None was given.")
    series = read_files(scenario)[stated]
    begins, length = float(series.edges[0]), float(series.edges[-1] - series.edges[0])
    zone = _working_clock(series.zone, period.calendar.zone) if series.clock == "utc" else None
    span = Span(None if series.clock == "none" else begins, length, zone or UTC)

    def power_at(times: np.ndarray) -> np.ndarray:
        values = series.at(begins + times.clip(max=length - 1))
        for missing in times[np.isnan(values)][:1].tolist():
            when = f"{missing / 3600:g} h into it"
            if span.first is not None:
                when = f"{datetime.fromtimestamp(begins + missing, span.zone):%Y-%m-%d %H:%M}"
            raise InputError(
                f"grid.site_load: {stated.file.name} has no value for {when}.\n"
                'Fill the gap, or hold the value before it, as with max_gap = "1 d".'
            )
        return values

    return _laid("site's load", stated.file.name, power_at, span, period)


def _working_clock(read_in: str | None, plant_zone: tzinfo | None) -> tzinfo | None:
    """The clock that a series' shifts keep. A log that is stamped in UTC keeps the plant's."""
    names_a_place = read_in is not None and "/" in read_in and not read_in.startswith("Etc/")
    return zone_named(read_in) if read_in and names_a_place else plant_zone


def _laid(
    what: str, source: str, at: Callable[[np.ndarray], np.ndarray], span: Span, period: Period
) -> Load:
    """The series `at`, which is a function of the seconds into its `span`, on the `period`."""
    times = sample_times(period)
    laying = lay(span, period.span, times.ravel())
    values = at(laying.times).reshape(times.shape).mean(axis=1)
    note = f"From {source}, {_dates(span)}. {_how(laying)}"
    if laying.in_season >= ENOUGH_SEASONS:
        return Load(values, note)
    caution = (
        f"The {what} covers only {_days(span.length)}, and is repeated through the seasons that it "
        f"lacks. If those differ, so does the saving. Give a year of the {what}."
    )
    return Load(values, note, caution)


def _how(laying: Laying) -> str:
    if laying.own_dates:
        return "It is used on its own dates."
    if laying.by_weekday:
        return (
            "Each day of the prices gets the same weekday from as near in the season as there is "
            "one, by the local clock. Holidays and the weather are not matched."
        )
    repeated = ", and is repeated" if laying.in_season < 1 else ""
    return f"It is taken to begin where the prices do{repeated}. Its weekdays are not matched."


def _dates(span: Span) -> str:
    if span.first is None:
        return f"{_days(span.length)} with no dates"
    first, last = (datetime.fromtimestamp(span.first + x, span.zone) for x in (0, span.length - 1))
    return f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"


def _days(seconds: float) -> str:
    return f"{seconds / DAY:.0f} days" if seconds >= 2 * DAY else f"{seconds / 3600:.3g} hours"
