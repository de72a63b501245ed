"""Flow from a meter that counts up and is reset now and then."""

import numpy as np

from steamfleet.data.cleaning import Samples
from steamfleet.data.notes import at, count


def counts_up(values: np.ndarray) -> bool:
    """Whether readings rise as a totaliser's do: nearly always, apart from resets."""
    changes = np.diff(values[~np.isnan(values)])
    return bool(np.sum(changes > 0) >= max(2, 5 * np.sum(changes < 0)))


def is_sawtooth(values: np.ndarray) -> bool:
    """Whether readings count up and fall back to near zero at least three times."""
    values = values[~np.isnan(values)]
    resets = np.sum(values[1:] < values[:-1] / 4)
    return counts_up(values) and bool(resets >= max(3, np.sum(np.diff(values) < 0) / 2))


def _false_resets(readings: np.ndarray) -> np.ndarray:
    """Readings that fall away, where the next rise returns at once to the former total."""
    changes = np.diff(readings)
    rises = np.flatnonzero(changes > 0)
    false = np.zeros(len(readings), bool)
    if not len(rises):
        return false
    usual = np.median(changes[rises])
    for fall in np.flatnonzero(changes[: rises[-1]] < 0):
        rise = rises[np.searchsorted(rises, fall)]
        total, low = readings[fall], readings[rise]
        if readings[rise + 1] >= total and (low > total / 2 or total - low > 3 * usual):
            false[fall + 1 : rise + 1] = True
    return false


def _flow_at_reset(flow: np.ndarray, fall: int, from_zero: float) -> float:
    """The count since zero, if it fits the flow on both sides. Otherwise the flow is unknown."""
    beside = np.concatenate([flow[max(fall - 1, 0) : fall], flow[fall + 1 : fall + 2]])
    fits = len(beside) and 0 < beside.min() / 2 <= from_zero <= 2 * beside.max()
    return from_zero if fits else np.nan


def differentiate(samples: Samples) -> np.ndarray:
    """Turn totals into the mean flow from each sample to the next; the last sample repeats.

    Returns the rows whose flow does not come from two successive readings.
    """
    samples.drop(np.flatnonzero(samples.values < 0), "negative total")
    known = samples.known()
    samples.drop(known[_false_resets(samples.values[known])], "dipping total")
    known = samples.known()
    readings, steps = samples.values[known], np.diff(samples.time[known])
    raw = np.diff(readings) / steps
    flow = raw.copy()
    falls = np.flatnonzero(raw < 0)
    for fall in falls:
        flow[fall] = _flow_at_reset(raw, fall, readings[fall + 1] / steps[fall])
    if len(falls):
        where = at(samples.lines[known[falls + 1]])
        samples.notes.append(f"Bridged {count(falls, 'fall')} of the total as resets ({where}).")
    inferred = np.zeros(len(samples.time), bool)
    samples.values = np.full(len(samples.time), np.nan)
    if len(known) > 1:
        rows, lengths = slice(known[0], known[-1]), np.diff(known)
        samples.values[rows] = np.repeat(flow, lengths)
        samples.values[known[-1]] = flow[-1]
        inferred[rows] = np.repeat((lengths > 1) | (raw < 0), lengths)
        inferred[known[-1]] = True
    return inferred


def per_interval(samples: Samples) -> None:
    """Turn the amount made in each sample period into a flow."""
    samples.values = samples.values / np.median(np.diff(samples.time))
