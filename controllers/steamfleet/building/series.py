"""The series of a scenario's files, placed on the seconds of its run."""

import math
from datetime import UTC, timedelta
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.data.market.intervals import Intervals, date_at
from steamfleet.data.market.offers import NOUNS
from steamfleet.data.notes import span
from steamfleet.errors import InputError
from steamfleet.scenario.calendar import Calendar, calendar_of
from steamfleet.scenario.moments import DAY, repeat_of
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import files_of, read_files

HISTORY = 366 * 86400.0
"""So many seconds of a file's past are kept, for the strategies to learn from."""
BEYOND = 35 * 86400.0
"""Prices are kept for so many seconds after a run, as strategies look ahead."""


class Stretch(NamedTuple):
    """Values with no gap. Each holds from its time to the next, and the last until `end`."""

    times: np.ndarray
    values: np.ndarray
    end: float = math.inf


def stretch_of(
    scenario: Scenario, table: SeriesFile, duration: float | None, now: float = 0.0
) -> Stretch:
    """The part of a file's series that holds the time `now`, from the gap before to the next.

    A run of some `duration` must lie within it. With no duration, as beside a live plant, nothing
    is refused. If there is then no value at `now`, the stretch is the last one before it, or else
    just the file's first value; either way its `end` is not after `now`.
    """
    series = read_files(scenario)[table]
    calendar = None if series.clock == "none" else calendar_of(scenario)
    name = f"{files_of(scenario)[table]}: {table.file.name}"
    edges = series.edges - (calendar.zero_on(series.clock, name) if calendar else 0.0)
    gaps = np.flatnonzero(np.isnan(series.values))
    holding = int(edges.searchsorted(now, side="right")) - 1
    if holding < 0:
        stretch = Stretch(np.array([now]), series.values[:1], now)
    else:
        # Rows from `first` up to `last` lie between the two gaps around the last value so far.
        row = min(holding, len(series.values) - 1)
        row -= int(row in gaps)
        first = int(gaps[gaps < row].max(initial=-1)) + 1
        last = int(gaps[gaps > row].min(initial=len(series.values)))
        first = max(first, min(int(edges.searchsorted(now - HISTORY, side="right")) - 1, row))
        stretch = Stretch(edges[first:last], series.values[first:last], float(edges[last]))
    if duration is not None and stretch.end <= max(duration - TAU, now):
        missing = max(stretch.end, now)
        raise InputError(f"{name} {_missing(scenario, table, series, edges, missing, calendar)}")
    return stretch


def _missing(
    scenario: Scenario,
    table: SeriesFile,
    series: Intervals,
    edges: np.ndarray,
    time: float,
    calendar: Calendar | None,
) -> str:
    """The end of a sentence that says for which time of the run a file has no value."""

    def written(seconds: float) -> str:
        return calendar.written(seconds) if calendar else f"{seconds / 3600:g} h into the run"

    problem = f"has no {NOUNS[table.kind]} for {written(time)}"
    if edges[0] < time < edges[-1]:
        after = float(edges[edges.searchsorted(time, side="right")])
        length = after - edges[edges.searchsorted(time, side="right") - 1]
        return (
            f"{problem}. The next is for {written(after)}.\nFill the gap of {span(length)}, or run "
            "another period. To hold the value before a gap, as through a weekend with no trading, "
            'give max_gap = "4 d" beside the file.'
        )
    if time > 0:
        return f"{problem}, when it ends.\nShorten the run with --duration, or use a longer file."
    key = "another time_zero" if scenario.time_zero else "time_zero"
    return (
        f"{problem}, when the run begins. It runs from {written(edges[0])} to "
        f"{written(edges[-1])}.\nTo lay the run on those dates, give {key} at the top of the "
        "scenario."
    )


def publication_times(times: np.ndarray, published: str, calendar: Calendar | None) -> np.ndarray:
    """When the prices that begin at these times are known: at `published`, on the day before.

    All are seconds of the run. With no calendar, time 0 is a midnight.
    """
    time_of_day = timedelta(seconds=repeat_of(published).marks[0])
    zero, zone = (calendar.zero, calendar.zone or UTC) if calendar else (0.0, UTC)
    eve = date_at(zero + times[0], zone).replace(hour=0, minute=0, second=0, microsecond=0)
    eve -= timedelta(days=1)
    days = [eve + timedelta(days=k) for k in range(int((times[-1] - times[0]) // DAY) + 4)]
    midnights = np.array([day.timestamp() for day in days]) - zero
    announced = np.array([(day + time_of_day).timestamp() for day in days]) - zero
    own_day = midnights.searchsorted(times, side="right") - 1
    return announced[own_day - 1]
