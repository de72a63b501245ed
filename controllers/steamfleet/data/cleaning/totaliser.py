"""Flow from a meter that counts up and is reset now and then."""

import numpy as np

from steamfleet.data.cleaning.catch_up import spread_catch_ups, spread_slow_updates
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.notes import at, count, span
from steamfleet.data.time.timebase import usual_periods


def counts_up(values: np.ndarray) -> bool:
    """Whether readings rise as a totaliser's do: nearly always, apart from resets."""
    changes = np.diff(values[~np.isnan(values)])
    return bool(np.sum(changes > 0) >= max(2, 5 * np.sum(changes < 0)))


def is_sawtooth(values: np.ndarray) -> bool:
    """Whether readings count up and fall back to near zero at least three times."""
    values = values[~np.isnan(values)]
    resets = np.sum(values[1:] < values[:-1] / 4)
    return counts_up(values) and bool(resets >= max(3, np.sum(np.diff(values) < 0) / 2))


def _strays(readings: np.ndarray) -> np.ndarray:
    """Readings that leave the count and come back to it in one jump, from below or above."""
    changes = np.diff(readings)
    rises = np.flatnonzero(changes > 0)
    false = np.zeros(len(readings), bool)
    if not len(rises):
        return false
    usual = np.median(changes[rises])
    false[1:-1] = (changes[:-1] > 10 * usual) & (changes[1:] < -10 * usual)
    false[1:-1] &= readings[2:] >= readings[:-2]
    for fall in np.flatnonzero(changes[: rises[-1]] < 0):
        rise = rises[np.searchsorted(rises, fall)]
        total, low = readings[fall], readings[rise]
        if readings[rise + 1] >= total and (low > total / 2 or total - low > 3 * usual):
            false[fall + 1 : rise + 1] = True
    return false


def _across_resets(flow: np.ndarray, from_zero: np.ndarray) -> np.ndarray:
    """Where the total falls: the count since zero if it fits the flows on both sides.

    Otherwise the smaller of those flows, so that a meter that is reset at rest adds no steam.
    """
    falls, sound = np.flatnonzero(flow < 0), np.flatnonzero(flow >= 0)
    if not len(sound):
        return np.full(len(flow), np.nan)
    after = np.searchsorted(sound, falls)
    beside = flow[sound[np.clip([after - 1, after], 0, len(sound) - 1)]]
    low, high, counted = beside.min(axis=0), beside.max(axis=0), from_zero[falls]
    fits = (low > 0) & (low / 2 <= counted) & (counted <= 2 * high)
    flow = flow.copy()
    flow[falls] = np.where(fits, counted, low)
    return flow


def _spread(
    flow: np.ndarray, steps: np.ndarray, lines: np.ndarray, samples: Samples
) -> tuple[np.ndarray, np.ndarray]:
    """The flows with what the counter reported late moved back, and which are only inferred."""
    if (updated := spread_slow_updates(flow, steps)) is not None:
        samples.notes.append(
            "The counter is updated less often than it is read; each rise is spread over its time."
        )
        return updated, np.zeros(len(flow), bool)
    flow, changed = spread_catch_ups(flow, steps)
    if changed.any():
        done = "The amount is spread over that time" if samples.fills else "That time is left out"
        samples.notes.append(
            f"The counter stands and then catches up, over {span(steps[changed].sum())} in all "
            f"({at(lines[changed])}). {done}."
        )
    return flow, changed


def differentiate(samples: Samples) -> np.ndarray:
    """Turn totals into the mean flow from each sample to the next; the last sample repeats.

    Returns the rows whose flow does not come from two successive readings.
    """
    samples.drop(np.flatnonzero(samples.values < 0), "negative total")
    known = samples.known()
    samples.drop(known[_strays(samples.values[known])], "stray total")
    known = samples.known()
    readings, steps = samples.values[known], np.diff(samples.time[known])
    raw = np.diff(readings) / steps
    flow = _across_resets(raw, readings[1:] / steps)
    flow, caught_up = _spread(flow, steps, samples.lines[known[:-1]], samples)
    falls = np.flatnonzero(raw < 0)
    if len(falls):
        where = at(samples.lines[known[falls + 1]])
        samples.notes.append(f"Bridged {count(falls, 'fall')} of the total as resets ({where}).")
    inferred = np.zeros(len(samples.time), bool)
    samples.values = np.full(len(samples.time), np.nan)
    if len(known) > 1:
        rows, lengths = slice(known[0], known[-1]), np.diff(known)
        samples.values[rows] = np.repeat(flow, lengths)
        samples.values[known[-1]] = flow[-1]
        inferred[rows] = np.repeat((lengths > 1) | (raw < 0) | caught_up, lengths)
        inferred[known[-1]] = True
    return inferred


def per_interval(samples: Samples) -> np.ndarray:
    """Turn the amount made in each sample period into a flow. Returns the rows of catch-ups."""
    usual, local = np.median(np.diff(samples.time)), usual_periods(samples.time)
    steps = np.where(np.abs(local - usual) < usual / 4, usual, local)
    samples.values = samples.values / steps
    known, inferred = samples.known(), np.zeros(len(steps), bool)
    samples.values[known], inferred[known] = _spread(
        samples.values[known], steps[known], samples.lines[known], samples
    )
    return inferred
