"""From a scenario's dates and repeating tariffs to seconds of the run.

The date of time 0 is the scenario's `time_zero`, or else that of the demand file at `demand.start`.
With neither, the demand begins where the scenario's dated files of prices do.
To begin at the present moment, as beside a live plant:

    scenario = scenario.with_values({"time_zero": datetime.now(UTC)})

`prepare`, `events_of` and `planned_outages` then count from that moment, and read no demand. With
no duration given to `prepare`, tariffs repeat for 20 years. Local times need `timezone`.
"""

import math
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from steamfleet.data.formats.frame import version_of
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.scenario.moments import (
    DAY,
    WEEK,
    date_of,
    is_date,
    may_be_window,
    repeat_of,
    window_message,
    zone_named,
)
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import read_files
from steamfleet.scenario.tables import Demand

if TYPE_CHECKING:
    from steamfleet.data.market.intervals import Intervals

_NAME_THE_ZONE = 'Give the plant\'s zone at the top of the scenario: timezone = "Europe/Rome".'


@dataclass(frozen=True)
class Calendar:
    """`zero` is time 0 in seconds since 1970, and `zone` that of the local clock.

    With no zone, only moments written like `zero` can be placed. If it was a `local` time, the
    clock is taken never to change. `offset` is the one from UTC that it was written with.
    """

    zero: float
    zone: tzinfo | None
    local: bool
    offset: timedelta | None = None

    @classmethod
    def at(cls, moment: datetime, zone: tzinfo | None, later: float = 0.0) -> "Calendar":
        local = moment.tzinfo is None
        zero = _instant(moment, moment.tzinfo or zone or UTC) + later
        return cls(zero, zone, local, moment.utcoffset())

    def __str__(self) -> str:
        moment = _date_at(self.zero, self.zone or UTC)
        zone = f" {moment:%z}, {self.zone}" if self.zone else "" if self.local else " UTC"
        return f"{moment:%a %Y-%m-%d %H:%M:%S}{zone}"

    def written(self, seconds: float) -> str:
        """A time of the run as a date, to the minute."""
        moment = _date_at(self.zero + seconds, self.zone or UTC)
        zone = f" {moment:%Z}" if self.zone or not self.local else ""
        return f"{moment:%Y-%m-%d %H:%M}{zone}"

    def zero_on(self, clock: str, file: str) -> float:
        """Time 0 on a file's clock, which is "utc", or "local" with no known zone."""
        if clock == "local" and not self.local:
            this, other = "local times", "has a UTC offset"
        elif clock == "utc" and self.local and self.zone is None:
            this, other = "times in UTC", "is local"
        else:
            return self.zero
        raise InputError(f"{file} has {this}, and the date of the run {other}.\n{_NAME_THE_ZONE}")

    def seconds(self, moment: float | str) -> float:
        """From time 0, and negative for a date before it."""
        if not isinstance(moment, str):
            return moment
        date = date_of(moment)
        return _instant(date, self._clock(date.tzinfo, moment)) - self.zero

    def steps(self, moments: Sequence[float | str], end: float) -> tuple[np.ndarray, np.ndarray]:
        """When a tariff changes, from time 0 on, and which of its entries then holds.

        One that repeats does so until `end` at least.
        """
        if is_date(moments[-1]):
            times = np.array([self.seconds(x) if is_date(x) else -np.inf for x in moments])
            entries = np.arange(len(moments))
        else:
            times, entries = self._repeated([str(moment) for moment in moments], end)
        for k in np.flatnonzero(np.diff(times) < 0):
            before, after = (moments[entry] for entry in entries[k : k + 2])
            raise InputError(f"The dates of `cost` must rise, and {after} follows {before}.")
        if times[0] > 0:
            raise InputError(
                f"Its first price is from {moments[0]}, and the run begins before that, on "
                f"{self}.\nAdd an earlier price."
            )
        times = times.clip(min=0)
        lasting = np.diff(times, append=np.inf) > 0
        return times[lasting], entries[lasting]

    def _repeated(self, moments: list[str], end: float) -> tuple[np.ndarray, np.ndarray]:
        """From the Monday of the week before time 0."""
        repeats = [repeat_of(moment) for moment in moments]
        period, clock = repeats[0].period, self._clock(repeats[0].offset, moments[0])
        marks, entries = np.array(
            sorted((mark, k) for k, repeat in enumerate(repeats) for mark in repeat.marks)
        ).T
        today = _date_at(self.zero, clock).date()
        monday = datetime.combine(today - timedelta(days=today.weekday() + 7), time())
        span = WEEK * (math.ceil(end / WEEK) + 3)
        shown = (np.arange(0, span, period)[:, None] + marks).ravel()
        midnights = np.array(
            [_instant(monday + timedelta(days=k), clock) for k in range(span // DAY + 1)]
        )
        day = (shown // DAY).astype(int)
        instants = midnights[day] + shown % DAY
        for k in np.flatnonzero(np.diff(midnights)[day] != DAY):
            instants[k] = _instant(monday + timedelta(seconds=shown[k]), clock)
        return instants - self.zero, np.tile(entries.astype(int), span // period)

    def _clock(self, offset: tzinfo | None, text: str) -> tzinfo:
        if offset is not None and may_be_window(text):
            self._refuse_window(offset.utcoffset(None), text)
        if self.zone is None and self.local != (offset is None):
            this, other = "a local time", "has a UTC offset"
            if self.local:
                this, other = "a time with a UTC offset", "is local"
            raise InputError(
                f"{text!r} is {this}, and the date of the run {other}.\n{_NAME_THE_ZONE}"
            )
        return offset or self.zone or UTC

    def _refuse_window(self, offset: timedelta | None, text: str) -> None:
        """The end of "06:00-10:00" is an offset from UTC only if the plant's clock has it."""
        if self.zone is None:
            hours = () if self.offset is None else (-1, 0, 1)
            own = [(self.offset or timedelta()) + timedelta(hours=k) for k in hours]
        elif is_date(text):
            local = date_of(text).replace(tzinfo=self.zone)
            own = [local.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1)]
        else:
            year = (_date_at(self.zero + 30 * DAY * month, self.zone) for month in range(12))
            own = [moment.utcoffset() or timedelta() for moment in year]
        if offset not in own:
            raise InputError(window_message(text))


def _instant(moment: datetime, clock: tzinfo) -> float:
    """When the clock first shows this time, or jumps past it, in seconds since 1970."""
    first, second = (moment.replace(tzinfo=clock, fold=fold) for fold in (0, 1))
    if first.timestamp() <= second.timestamp():
        return first.timestamp()
    around = range(math.floor(second.timestamp()), math.ceil(first.timestamp()) + 1)
    offset = second.utcoffset()
    jump = bisect_left(around, True, key=lambda t: _date_at(t, clock).utcoffset() == offset)
    return float(around[jump])


def _date_at(instant: float, clock: tzinfo) -> datetime:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=instant)).astimezone(clock)


def calendar_of(scenario: Scenario) -> Calendar | None:
    """None for a scenario whose prices and events need no date."""
    written, files = by_the_calendar(scenario), _dated_files(scenario)
    if written is None and not files:
        return None
    zone = zone_of(scenario)
    if scenario.time_zero is not None:
        calendar = Calendar.at(date_of(scenario.time_zero), zone)
        calendar.seconds(scenario.time_zero)  # This refuses a window of time.
        return calendar
    if (first := _first_date(scenario.demand)) is not None:
        return Calendar.at(first, zone, start_of(scenario.demand))
    if files:
        # From the latest of their beginnings on, every file has a value.
        latest = max(files.values(), key=lambda series: series.edges[0])
        zero = float(latest.edges[0]) + start_of(scenario.demand)
        return Calendar(zero, zone, local=latest.clock == "local")
    raise InputError(
        f"The scenario names the time {written!r}, and the date of the run is not known.\n"
        "Give it at the top of the scenario, as in time_zero = 2027-01-11T00:00:00, or use a "
        "demand file with dates."
    )


def calendar_if_dated(scenario: Scenario) -> Calendar | None:
    """As `calendar_of`, and also where nothing needs a date, if the run has one.

    It serves what an hour more or less does not change, such as the month that a bill is for.
    """
    if calendar := calendar_of(scenario):
        return calendar
    if scenario.time_zero is not None:
        return Calendar.at(date_of(scenario.time_zero), zone_of(scenario))
    dates = _dates_in(scenario.demand)
    return Calendar.at(dates[0], zone_of(scenario), start_of(scenario.demand)) if dates else None


def _dated_files(scenario: Scenario) -> dict[SeriesFile, "Intervals"]:
    """The files of prices and of the grid that have dates."""
    return {table: x for table, x in read_files(scenario).items() if x.clock != "none"}


def by_the_calendar(scenario: Scenario) -> str | None:
    """The first time of an event or a price that needs the date of time 0."""
    moments = [event.time for event in scenario.events]
    moments += [moment for boiler in scenario.boilers for moment, _ in boiler.tariff]
    if scenario.grid:
        moments += [moment for moment, _ in scenario.grid.tariff]
    return next((moment for moment in moments if isinstance(moment, str)), None)


def calendar_notes(scenario: Scenario) -> list[str]:
    calendar = calendar_of(scenario)
    return [f"Time 0 is {calendar}.", *calendar_doubts(scenario)] if calendar else []


def calendar_doubts(scenario: Scenario) -> list[str]:
    """What is taken from the files of prices, because the scenario does not say it."""
    files = _dated_files(scenario)
    if not files:
        return []
    doubts = []
    first = date_of(scenario.time_zero) if scenario.time_zero else _first_date(scenario.demand)
    if first is None:
        name = max(files, key=lambda table: files[table].edges[0]).file.name
        doubts.append(
            f"The demand has no dates, so it is taken to begin where {name} does. Give time_zero "
            "to choose another date."
        )
    zone = zone_of(scenario)
    has_local_times = by_the_calendar(scenario) or (first and first.tzinfo is None)
    if zone and has_local_times and not (scenario.timezone or scenario.demand.timezone):
        name = next(table.file.name for table, series in files.items() if series.zone)
        doubts.append(
            f"The scenario has no `timezone`, so its local times are taken as those of {name}, "
            f"{zone}. If the plant's clock is another, give it."
        )
    return doubts


def warn_of_two_dates(scenario: Scenario) -> None:
    """`time_zero` does not choose where in the demand a run begins, as one might think."""
    calendar = calendar_of(scenario) if scenario.time_zero else None
    if calendar and (dates := _dates_in(scenario.demand)):
        own = Calendar.at(dates[0], calendar.zone, start_of(scenario.demand))
        if own.zero != calendar.zero:
            warnings.warn(
                f"Prices and events count from time_zero, {calendar}, and the demand is that from "
                f"{own}. To begin at a date of the demand file, give it as demand.start instead.",
                SteamfleetWarning,
                stacklevel=2,
            )


def start_of(demand: Demand) -> float:
    """How many seconds into its series the run begins."""
    if not isinstance(demand.start, str):
        return demand.start
    first = _first_date(demand)
    if first is None:
        raise InputError(
            f"demand.start is the date {demand.start}, and the demand has no dates.\n"
            'Give a time into it, such as "7 d". The date of time 0 is the key time_zero.'
        )
    file = Calendar.at(first, _zone(demand.timezone))
    if (seconds := file.seconds(demand.start)) < 0:
        raise InputError(
            f"{demand.file} begins on {file}, and the run on {demand.start}.\nGive a later --start."
        )
    return seconds


def zone_of(scenario: Scenario) -> tzinfo | None:
    """That of the plant's clock. If the scenario names none, it is that of its prices."""
    if stated := scenario.timezone or scenario.demand.timezone:
        return _zone(stated)
    return _zone(next((x.zone for x in read_files(scenario).values() if x.zone), None))


def whole_of(demand: Demand) -> Demand:
    """From its first sample to its last."""
    return demand.model_copy(update={"start": 0.0, "duration": None})


def _zone(name: str | None) -> tzinfo | None:
    try:
        return zone_named(name) if name else None
    except ValueError as error:
        raise InputError(f"demand.timezone: {error}") from None


def _first_date(demand: Demand) -> datetime | None:
    """That of the demand's first sample."""
    first, clock_changes = _dates_in(demand) or (None, False)
    if clock_changes:
        raise InputError(f"The clock of {demand.file} changes for summer time.\n{_NAME_THE_ZONE}")
    return first


def _dates_in(demand: Demand) -> tuple[datetime, bool] | None:
    """The file's first date, and whether its clock changes in a zone that is not named."""
    if demand.file is None:
        return None
    return _read_dates(whole_of(demand), version_of(demand.file))


@lru_cache(maxsize=8)
def _read_dates(demand: Demand, _version: object) -> tuple[datetime, bool] | None:
    from steamfleet.data import load_demand

    assert demand.file is not None
    series = load_demand(demand.file, demand.read_options(), demand.peak)
    if (first := series.origin) is None:
        return None
    if first.tzinfo is None and (zone := _zone(demand.timezone)):  # the EPA's, in standard time
        first = (first + (zone.dst(first) or timedelta())).replace(tzinfo=zone)
    return first, any(note.startswith("The clock changes as in") for note in series.notes)
