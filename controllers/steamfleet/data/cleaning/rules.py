"""The rules for negative values, spikes, dropouts and missing values.

docs/reference/data.md states them.
"""

import re
from dataclasses import dataclass

import numpy as np

from steamfleet.data.notes import at, count, span
from steamfleet.data.options import option
from steamfleet.errors import InputError

DEFAULT_MAX_GAP = 7 * 86_400.0
# All nines, or the end of a 16-bit register with any decimal point.
_CODE = re.compile(r"(?=(?:\.?9){3})[9.]+|3\.?2\.?7\.?6\.?[78]|6\.?5\.?5\.?3\.?5")


@dataclass
class Samples:
    """A series under repair. A missing value is NaN, and `fills` if it will be interpolated."""

    time: np.ndarray
    values: np.ndarray
    lines: np.ndarray
    notes: list[str]
    fills: bool = True

    def known(self) -> np.ndarray:
        """The rows that have a value."""
        return np.flatnonzero(~np.isnan(self.values))

    def drop(self, rows: np.ndarray, noun: str, remark: str = "") -> None:
        """Treat some rows as missing, and say so."""
        if len(rows):
            self.values[rows] = np.nan
            what = f"{count(rows, noun)} ({at(self.lines[rows])})"
            done = f"Replaced {what} by interpolation" if self.fills else f"Left out {what}"
            self.notes.append(f"{done}.{remark}")


def _level(values: np.ndarray) -> float:
    """A high but ordinary value: the 90th percentile of those above zero."""
    above = values[values > 0]
    return float(np.percentile(above, 90, method="lower")) if len(above) else 0.0


def _noise(values: np.ndarray) -> float:
    """The ordinary change from sample to sample. Zero for a short or a drawn profile."""
    changes = np.abs(np.diff(values))
    if len(values) < 20 or np.median(changes) == 0:
        return 0.0
    return float(np.percentile(changes, 75))


def repair_negatives(samples: Samples) -> None:
    """A flow a little below zero is a meter's offset. One far below is an error code."""
    values = samples.values
    if np.sum(values < 0) > len(samples.known()) / 2 and not np.any(values > 0):
        raise InputError("The flows are negative. Flow from the boilers must count as positive.")
    small = np.flatnonzero((values < 0) & (values >= -0.05 * _level(values)))
    if len(small):
        values[small] = 0.0
        where = at(samples.lines[small])
        samples.notes.append(f"Set {count(small, 'slightly negative value')} to zero ({where}).")
    samples.drop(np.flatnonzero(values < 0), "negative value")


def _peaks(values: np.ndarray, height: float) -> np.ndarray:
    """Runs of one or two samples that stand `height` above the samples on both sides."""
    found = np.zeros(len(values), bool)
    for width in (1, 2):
        run = np.minimum(values[1:-width], values[width:-1])
        sides = np.maximum(values[: -width - 1], values[width + 1 :])
        starts = 1 + np.flatnonzero(run - sides > height)
        found[starts] = found[starts + width - 1] = True
    return found


def find_spikes(samples: Samples) -> np.ndarray:
    """The rows of short, rare peaks that neither the level nor the noise explains."""
    known = samples.known()
    values = samples.values[known]
    level, noise = _level(values), _noise(values)
    if len(values) < 4 or level == 0:
        return known[:0]
    gross = _peaks(np.pad(values, 1), 20 * level)[1:-1]
    if noise == 0:
        return known[gross]
    gross |= values > 1000 * level
    peaks = _peaks(values, max(level / 2, 10 * noise)) & (values > 1.25 * level)
    rare = np.sum(peaks & ~gross) <= max(3, len(values) / 100)
    return known[gross | (peaks & rare)]


def find_codes(samples: Samples, scale: float) -> np.ndarray:
    """The rows in which a meter sticks at an error code, far above all that it measures.

    `scale` is the value of 1 as the file writes it.
    """
    values = samples.values[samples.known()]
    codes = []
    for top in np.unique(values)[:-4:-1]:
        rest = values[values < top]
        level, measured = _level(rest), _noise(rest[rest > 0]) > 0
        if _CODE.fullmatch(f"{top / scale:.9g}"):
            stuck = top > (3 if measured else 20) * level > 0
        else:
            stuck = measured and top > 20 * level and top > 10 * rest.max()
            stuck &= np.sum(values == top) > 2
        if stuck:
            codes.append(top)
    return np.flatnonzero(np.isin(samples.values, codes))


def find_dropouts(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The rows of zeros that are a meter's dropout, and of sudden zeros that may be real.

    Both need a measured series that is otherwise never near zero. A dropout is at most two samples
    long, or has a frozen reading on both sides.
    """
    known = samples.known()
    values = samples.values[known]
    zero = values == 0
    dropout = np.zeros(len(values), bool)
    if (
        not 0 < zero.mean() < 0.1
        or _noise(values) == 0
        or values[~zero].min() < _level(values) / 10
    ):
        return known[:0], known[:0]
    edges = np.flatnonzero(np.diff(zero, prepend=False, append=False))
    rare = len(edges) / 2 <= max(3, len(values) / 200)
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if start >= 2 and end <= len(values) - 2:
            frozen = values[start - 2] == values[start - 1] and values[end] == values[end + 1]
            dropout[start:end] = rare and (frozen or end - start <= 2)
    return known[dropout], known[zero & ~dropout]


def check_gaps(samples: Samples, missing_rows: np.ndarray, limit: float) -> None:
    """Refuse to bridge more than `limit` seconds without a value."""
    ends = np.unique(np.concatenate([[0], samples.known(), [len(samples.time) - 1]]))
    lengths = np.diff(samples.time[ends])
    unknown = np.isnan(samples.values[ends])
    bridged = (np.diff(ends) > 1) | missing_rows[ends[:-1]] | unknown[:-1] | unknown[1:]
    for i in np.flatnonzero(bridged & (lengths > limit))[:1]:
        enough = f"{lengths[i] // 86_400 + 1:.0f}d"
        raise InputError(
            f"There is no value for {span(lengths[i])} between lines {samples.lines[ends[i]]} and "
            f"{samples.lines[ends[i + 1]]}; the limit is {span(limit)}.\nCheck the times there, or "
            f"allow a straight line across with {option('max_gap', enough)}."
        )


def filled(samples: Samples) -> np.ndarray:
    """The values, linear in time across missing ones and held at the ends."""
    known = samples.known()
    return np.asarray(np.interp(samples.time, samples.time[known], samples.values[known]))
