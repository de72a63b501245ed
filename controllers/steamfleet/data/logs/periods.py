"""Readings at any times, to means over regular periods."""

import numpy as np

from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.formats.source import check_size
from steamfleet.data.time import timebase

_ROUND_STEPS = np.array(
    [1, 2, 5, 10, 15, 20, 30, *(60 * np.array([1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 1440]))]
)
_COVERED = 0.9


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


def to_periods(series: list[Samples]) -> tuple[float, float, np.ndarray, np.ndarray]:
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
        ends, known = _ends(time, samples.values), ~np.isnan(samples.values)
        covered = _integral(time, ends, known * 1.0, edges)
        total = _integral(time, ends, np.nan_to_num(samples.values), edges)
        np.divide(total, covered, out=means[:, column], where=covered >= _COVERED * step)
        listed[:, column] |= covered > 0
    return start, step, means, listed
