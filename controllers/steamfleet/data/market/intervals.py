"""Values that each hold for an interval, and how long a row's interval is."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np

from steamfleet.data.market.measures import Measure
from steamfleet.data.time.dates import DAY

HOUR = 3600.0
MONTH = 365.25 * DAY / 12
_USUAL_LENGTHS = np.array(
    [60, 300, 600, 900, 1800, HOUR, DAY, 7 * DAY, MONTH, 3 * MONTH, 12 * MONTH]
)
_TOLERANCE = 1 / 8
"""A step is of a length if it is off by less than this part of it. That allows for February, for
days of 23 and 25 hours, and for a logger's jitter."""
_SHORTEST_RUN = 4
"""So many equal steps in a row are a coarser part of a file, and not rows that are missing."""

Clock = Literal["utc", "local", "none"]


@dataclass(frozen=True, eq=False)
class Intervals:
    """`values[k]` holds from `edges[k]` to `edges[k + 1]`, and is NaN where the file has none.

    The first and the last value are never NaN, nor are two in a row. By `clock`, the edges are
    seconds since 1970 ("utc"), the same on a local clock whose zone is not known ("local"), or
    seconds from the first row of a file with no dates ("none"). `zone` is that of the file's local
    times, where it is known.

    Prices are in whole money per `measure.base`, CO2 in kg/J, and power in W. `notes` say how the
    file was read, and `doubts` what a user should be warned of.
    """

    edges: np.ndarray
    values: np.ndarray
    clock: Clock
    zone: str | None
    measure: Measure
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def at(self, time: np.ndarray) -> np.ndarray:
        """The value at each time, which is NaN in a gap and outside the file."""
        padded = np.concatenate(([np.nan], self.values, [np.nan]))
        return padded[self.edges.searchsorted(time, side="right")]


def row_lengths(starts: np.ndarray) -> np.ndarray | None:
    """The seconds that each row stands for, from their rising starts. None if they keep no pace.

    A file may change its pace, as from hours to quarters. A longer step than the pace is a gap.
    """
    steps = np.diff(starts)
    lengths = _nominal(steps)
    # Runs of equal steps
    firsts = np.flatnonzero(np.append(True, ~is_about(lengths[1:], lengths[:-1])))
    counts = np.diff(firsts, append=len(steps))
    run_length = lengths[firsts]
    usual = np.isin(run_length, _USUAL_LENGTHS)
    median = np.quantile(lengths, 0.5, method="lower")
    commonest = is_about(run_length, median)
    share = counts[commonest].sum() / len(steps)
    if median not in _USUAL_LENGTHS and share < 0.6:
        return None
    at_an_end = (firsts == 0) | (firsts + counts == len(steps))
    # An export around the day on which hours became quarters may hold just a few hours.
    is_pace = usual & ((counts >= _SHORTEST_RUN) | (run_length < median))
    is_pace |= at_an_end & (run_length == HOUR) & (counts > 1)
    is_pace |= commonest & ((counts > 1) | (run_length == lengths.min()))
    if not is_pace.any():
        return None
    # Every other row has the pace of the run after it or before it, whichever is shorter.
    paced = np.flatnonzero(np.repeat(is_pace, counts))
    rows = np.arange(len(starts))
    before = paced[np.maximum(paced.searchsorted(rows, side="right") - 1, 0)]
    after = paced[np.minimum(paced.searchsorted(rows), len(paced) - 1)]
    return np.minimum(lengths[before], lengths[after])


def is_about(steps: np.ndarray, length: np.ndarray | float) -> np.ndarray:
    return np.abs(steps - length) <= _TOLERANCE * length


def _nominal(steps: np.ndarray) -> np.ndarray:
    """Each step as the usual length that it is near to, such as a month, or else as it is."""
    lengths = steps.copy()
    for usual in _USUAL_LENGTHS:
        lengths[is_about(steps, usual)] = usual
    return lengths


def row_ends(starts: np.ndarray, lengths: np.ndarray, zone: tzinfo) -> np.ndarray:
    """When each row ends: at the next row's start, or sooner if rows are missing between them."""
    ends = np.append(starts[1:], np.inf)
    for row in np.flatnonzero(ends - starts > (1 + _TOLERANCE) * lengths):
        ends[row] = _later(starts[row], lengths[row], zone)
    return ends


def _later(start: float, length: float, zone: tzinfo) -> float:
    """Days and months are counted by the calendar and on the local clock."""
    if length < DAY or length not in _USUAL_LENGTHS:
        return start + length
    date = date_at(start, zone)
    if length < MONTH:
        return (date + timedelta(seconds=length)).timestamp()
    # The month is counted from its middle, since a local midnight may be the day before in UTC.
    middle = date + timedelta(days=14)
    years, month = divmod(middle.month - 1 + round(length / MONTH), 12)
    moved = middle.replace(year=middle.year + years, month=month + 1, day=min(middle.day, 28))
    return (moved - timedelta(days=14)).timestamp()


def date_at(instant: float, zone: tzinfo) -> datetime:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(instant))).astimezone(zone)


def joined(starts: np.ndarray, ends: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The edges and values of `Intervals`, from rows. Each stretch with no value is one gap."""
    known = ~np.isnan(values)
    starts, ends, values = starts[known], ends[known], values[known]
    edges = np.union1d(starts, ends)
    all_values = np.full(len(edges) - 1, np.nan)
    all_values[edges.searchsorted(starts)] = values
    return edges, all_values
