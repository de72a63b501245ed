"""One strictly rising time base: order, repeated times and missing rows."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from steamfleet.data.notes import at, count, span
from steamfleet.data.options import option
from steamfleet.errors import InputError

_STEP_WIDTH = 1e-3


@dataclass(frozen=True)
class Times:
    """The rows that have a time, their times in seconds, and the date of the earliest."""

    rows: np.ndarray
    seconds: np.ndarray
    origin: datetime | None


def _mark_steps(time: np.ndarray, values: np.ndarray, modelica: bool) -> np.ndarray:
    """A time written twice is a step in a Modelica table, or where each follows a held value.

    Returns the first row of each step, whose time is moved a millisecond earlier.
    """
    changed = np.any(np.abs(np.diff(values, axis=0)) > 0, axis=1)
    steps = np.flatnonzero((np.diff(time) == 0) & changed)
    steps = steps[(steps > 0) & (time[steps] - time[steps - 1] > 2 * _STEP_WIDTH)]
    if not modelica and changed[steps - 1].any():
        return steps[:0]
    time[steps] -= _STEP_WIDTH
    return steps


def _merge_repeats(
    time: np.ndarray, values: np.ndarray, lines: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first = np.append(True, np.diff(time) > 0)
    if first.all():
        return time, values, lines
    starts = np.flatnonzero(first)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    differing = starts[np.any(high > low, axis=1)]
    surplus = np.sum(np.diff(starts, append=len(time))[np.any(high > low, axis=1)] - 1)
    if surplus > max(2, len(starts) / 4) or len(starts) == 1:
        raise InputError(
            f"Many rows share their time with another ({at(lines[~first])}).\n"
            "If the file lists several tags, head their column Tag or Boiler. If the time of "
            f"day stands apart, give {option('time_column', 'DATE+TIME')}."
        )
    known = np.add.reduceat((~np.isnan(values)).astype(float), starts)
    mean = np.add.reduceat(np.nan_to_num(values), starts) / np.maximum(known, 1)
    how = f"the mean is taken at {count(differing, 'time')}" if len(differing) else "values agree"
    repeats = lines[~first]
    notes.append(f"Merged {count(repeats, 'duplicate row')} ({at(repeats)}); {how}.")
    return time[starts], np.where(high > low, mean, low), lines[starts]


def arrange(
    times: Times, values: np.ndarray, lines: np.ndarray, modelica: bool, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, values (a column for each series) and line numbers, with one row for each time."""
    early = lines[1:][np.diff(times.seconds) < 0]
    if len(early):
        notes.append(f"Sorted by time: {count(early, 'row')} out of order ({at(early)}).")
    order = np.argsort(times.seconds, kind="stable")
    time = np.round(times.seconds[order] - times.seconds[order[0]], 6)
    values, lines = values[order], lines[order]
    if times.origin is None and len(steps := _mark_steps(time, values, modelica)):
        notes.append(f"Read {count(steps, 'doubled time')} as a step ({at(lines[steps])}).")
    return _merge_repeats(time, values, lines, notes)


def missing_rows(time: np.ndarray, dated: bool) -> np.ndarray:
    """Which intervals are gaps. Numeric times at uneven steps are a profile, and have none."""
    steps = np.diff(time)
    usual = np.median(steps) if len(steps) else 0.0
    if len(steps) > 3 and np.mean(np.abs(steps - usual) < usual / 4) > 0.7:
        return np.asarray(steps > 1.5 * np.maximum(usual, usual_periods(time)[:-1] * dated))
    return np.asarray(steps > 10 * usual) & dated


def usual_periods(time: np.ndarray) -> np.ndarray:
    """The period of each sample. It follows a change of the sample time, but not a gap."""
    steps = np.diff(time)
    if len(steps) < 5:
        return np.full(len(time), np.median(steps))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 2, mode="reflect"), 5)
    usual = np.sort(around, axis=1)[:, 2]
    return np.append(usual, usual[-1])


def is_regular(time: np.ndarray) -> bool:
    """Whether samples come at a steady pace, and not just when a value changes."""
    steps = np.diff(time)
    return bool(np.mean(np.abs(np.diff(steps)) <= steps[1:] / 4) > 0.6) if len(steps) > 4 else True


def missing_periods(time: np.ndarray) -> np.ndarray:
    """Which intervals of a log are too long for the reading at their beginning to hold."""
    steps = np.diff(time)
    limit = 1.5 * usual_periods(time)[:-1] if is_regular(time) else 10 * np.median(steps)
    return np.asarray(steps > limit)


def note_gaps(time: np.ndarray, gaps: np.ndarray, lines: np.ndarray, notes: list[str]) -> None:
    """Report the gaps, which a straight line bridges."""
    if gaps.any():
        lengths = np.diff(time)[gaps]
        notes.append(
            f"Rows are missing: {count(lengths, 'gap')} of up to {span(lengths.max())} (before "
            f"{at(lines[1:][gaps])}), bridged by straight lines."
        )
