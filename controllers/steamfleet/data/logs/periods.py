"""Readings at any times, to means over regular periods."""

import numpy as np

from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.formats.source import check_size
from steamfleet.data.notes import at, count, span
from steamfleet.data.time import timebase

_ROUND_STEPS = np.array(
    [1, 2, 5, 10, 15, 20, 30, *(60 * np.array([1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 1440]))]
)
_COVERED = 0.9
MOST_READINGS = 600_000
"""A meter with more readings than this, over a year of minutes, is reduced to minutes."""
_MINUTE = 60.0
_PERIODS_AT_ONCE = 20_000
_ROWS_AROUND = 100
"""Rows on both sides of the periods that are reduced at once, which show the pace at their ends."""


def _rounded(step: float, tolerance: float) -> float:
    nearest = _ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / step)))]
    return float(nearest if abs(nearest / step - 1) <= tolerance else step)


def _own_step(time: np.ndarray) -> float:
    """The longest period that a series has for a tenth of its time."""
    if not timebase.is_regular(time):
        return _rounded(float(np.median(np.diff(time))), 0.5)
    usual = np.sort(timebase.usual_periods(time))
    usual = usual[: len(usual) - min(4, len(usual) // 10)]
    longest = usual[np.searchsorted(np.cumsum(usual), 0.9 * usual.sum())]
    return _rounded(float(np.median(usual[usual > 0.75 * longest])), 0.05)


def _snapped(time: np.ndarray, step: float) -> np.ndarray:
    """Stamps that a logger wrote a little early or late, on their period's beginning."""
    nearest = np.round(time / step) * step
    close = np.abs(time - nearest) < step / 4
    moved = np.where(close, nearest, time)
    return moved if close.mean() > 0.9 and np.all(np.diff(moved) > 0) else time


def _ends(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Until when each reading holds: the next one, unless rows are missing."""
    usual = timebase.usual_periods(time)
    gaps = timebase.missing_periods(time)
    if not timebase.is_regular(time):
        # A historian that stores only changes writes nothing while a boiler is off.
        gaps &= values[:-1] != 0
    following = np.append(time[1:], np.inf)
    return np.where(np.append(gaps, True), np.minimum(time + usual, following), following)


def _integral(
    time: np.ndarray, ends: np.ndarray, values: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """The integral over each period. It is summed period by period, so that zero stays zero."""
    cuts = np.union1d(np.concatenate([time, ends]), edges)
    cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1])]
    row = np.searchsorted(time, cuts[:-1], side="right") - 1
    parts = np.where((row >= 0) & (cuts[:-1] < ends[row]), values[row], 0.0) * np.diff(cuts)
    return np.add.reduceat(parts, np.searchsorted(cuts, edges[:-1]))


def _means(
    time: np.ndarray, values: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's mean, NaN unless readings cover it, and whether any reading covers a part."""
    ends, step = _ends(time, values), edges[1] - edges[0]
    covered = _integral(time, ends, ~np.isnan(values) * 1.0, edges)
    total = _integral(time, ends, np.nan_to_num(values), edges)
    means = np.full(len(total), np.nan)
    np.divide(total, covered, out=means, where=covered >= _COVERED * step)
    return means, covered > 0


def reduced(samples: Samples) -> Samples:
    """A long series of fast readings as means by the minute, and any other as it is."""
    if len(samples.time) <= MOST_READINGS:
        return samples
    step = _rounded(float(np.median(np.diff(samples.time))), 0.05)
    if step > _MINUTE / 2:
        return samples
    time = _snapped(samples.time, step)
    minutes = int(time[-1] // _MINUTE) + 1
    check_size(rows=minutes)
    edges = _MINUTE * np.arange(minutes + 1)
    means, listed = np.full(minutes, np.nan), np.zeros(minutes, bool)
    for first in range(0, minutes, _PERIODS_AT_ONCE):
        periods = slice(first, first + _PERIODS_AT_ONCE)
        own_edges = edges[first : periods.stop + 1]
        begin, end = np.searchsorted(time, own_edges[[0, -1]])
        rows = slice(max(begin - _ROWS_AROUND, 0), end + _ROWS_AROUND)
        means[periods], listed[periods] = _means(time[rows], samples.values[rows], own_edges)
    listed[(time // _MINUTE).astype(int)] = True
    starts = edges[:-1][listed]
    lines = samples.lines[np.minimum(np.searchsorted(time, starts), len(time) - 1)]
    notes = [*samples.notes, "The log is long, so its readings are reduced to means by the minute."]
    return Samples(starts, means[listed], lines, notes, fills=False)


def _note_slower_rows(time: np.ndarray, lines: np.ndarray, step: float, notes: list[str]) -> None:
    """Rows that are missing at a steady pace look like a slower logger, whose readings hold."""
    if not timebase.is_regular(time):
        return
    intervals = np.diff(time)
    fastest = float(timebase.usual_periods(time).min())
    slower = lines[1:][(intervals > 1.5 * fastest) & ~timebase.missing_periods(time)]
    if len(slower):
        notes.append(
            f"Rows are missing, or the logger slowed down, before {count(slower, 'row')} "
            f"({at(slower)}). Each reading is held until the next, and the log is taken in "
            f"periods of {span(step)}."
        )


def _hold_zeros(means: np.ndarray, listed: np.ndarray, notes: list[str]) -> None:
    """A historian that stores only changes writes one zero when a boiler stops, and then nothing.

    A series that never has two zeros in a row is taken as such. Its zero holds until its next row,
    but only while other series go on: where all are silent, the logger was.
    """
    logging, periods = listed.any(axis=1), np.arange(len(means))
    for own, has_row in zip(means.T, listed.T, strict=True):
        zero = own == 0
        if np.any(zero[1:] & zero[:-1]):
            continue
        last_row = np.maximum.accumulate(periods * has_row)
        held = zero[last_row] & ~has_row & logging & (periods < last_row[-1])
        if held.any():
            own[held] = 0.0
            notes.append("A meter that writes nothing after a zero is taken to stay at zero.")


def to_periods(
    series: list[Samples], notes: list[str]
) -> tuple[float, float, np.ndarray, np.ndarray]:
    """The first period's beginning, the period, each series' means, and where it has rows at all.

    A reading holds from its stamp to the next. A period that is not covered by readings is NaN.
    """
    steps = [_own_step(samples.time) for samples in series]
    regular = [x for x, s in zip(steps, series, strict=True) if timebase.is_regular(s.time)]
    step = max(regular) if regular else _rounded(float(np.median(steps)), 0.5)
    # The periods are those of the slowest series, and a faster one may begin before it.
    first = min((s.time[0] for s, x in zip(series, steps, strict=True) if x == step), default=0.0)
    start = float(first - step * np.ceil(first / step - 1e-9))
    times = [
        _snapped(samples.time - start, own) for samples, own in zip(series, steps, strict=True)
    ]
    rows = int(max(time[-1] for time in times) / step + 1e-6) + 1
    check_size(rows=rows, cells=rows * len(series))
    edges = step * np.arange(rows + 1)
    means, listed = np.full((rows, len(series)), np.nan), np.zeros((rows, len(series)), bool)
    for column, (samples, time) in enumerate(zip(series, times, strict=True)):
        places = (time / step + 1e-6).astype(int)
        listed[places, column] = True
        if np.array_equal(edges[places], time) and np.all(timebase.usual_periods(time) == step):
            means[places, column] = samples.values
            continue
        means[:, column], covered = _means(time, samples.values, edges)
        listed[:, column] |= covered
        _note_slower_rows(time, samples.lines, step, notes)
    _hold_zeros(means, listed, notes)
    return start, step, means, listed
