"""How each boiler's fuel for the same steam changed over the log, beside that of its neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.shared_meters import SharedFit

LEAST_WEEKS = 5


class Drift(NamedTuple):
    """Fractions of the boiler's fuel. A trend or a step that could be chance is 0."""

    trend: float = 0.0
    """From the beginning of the log to its end."""
    step: float = 0.0
    """From before the clearest change to after it."""
    spread: float = 0.0
    """Between its good and its bad weeks: their 10th and 90th percentiles."""

    @property
    def change(self) -> float:
        return max(abs(self.trend), abs(self.step))


def drift_of(fits: Sequence[BoilerFit], metered: Sequence[BoilerFit]) -> Drift:
    """That of the first boiler, from weekly ratios of the heat in `metered` to the curve in `fits`.

    What most fuel meters show in a week is the season, and is taken out. Where they tie or one is
    alone, "no change" has a vote too, so that the one that moves is blamed.
    """
    blocks = 1 + max(int(fit.block[-1]) for fit in fits)
    ratios = np.array([_weekly(*pair, blocks) for pair in zip(fits, metered, strict=True)])
    one_per_meter = {
        id(fit.joint if isinstance(fit, SharedFit) else fit): i for i, fit in enumerate(fits)
    }
    common = np.zeros(blocks)
    for block, votes in enumerate(ratios[list(one_per_meter.values())].T):
        known = votes[np.isfinite(votes)].tolist()
        if len(known) > 1:
            common[block] = np.median(known if len(known) % 2 else [*known, 0.0])
    return _drift(ratios[0] - common)


def _weekly(fit: BoilerFit, metered: BoilerFit, blocks: int) -> np.ndarray:
    """By block: the fraction by which it burnt more than its curve. NaN where it ran little."""
    count, burnt, expected = (
        np.bincount(fit.block, x, blocks) for x in (None, metered.heat, fit.curve.at(fit.steam))
    )
    full = count >= 0.2 * np.median(count[count > 0])
    return np.divide(burnt, expected, out=np.full(blocks, np.nan), where=full) - 1


def _drift(weekly: np.ndarray) -> Drift:
    weeks = np.flatnonzero(np.isfinite(weekly))
    if len(weeks) < LEAST_WEEKS:
        return Drift()
    ratios = weekly[weeks]
    line = stats.theilslopes(ratios, weeks, alpha=0.99)
    trend = line.slope * np.ptp(weeks) if line.low_slope * line.high_slope > 0 else 0.0

    # The step is where two levels fit best. It stands if they fit far better than one, and
    # better than the trend.
    cuts = range(2, len(ratios) - 1)
    misses = [k * ratios[:k].var() + (len(ratios) - k) * ratios[k:].var() for k in cuts]
    cut, variance = cuts[int(np.argmin(misses))], min(misses) / len(ratios)
    spread = float(np.ptp(np.quantile(ratios, [0.1, 0.9])))
    if variance < 0.5 * ratios.var() and variance < np.var(ratios - trend / np.ptp(weeks) * weeks):
        return Drift(0.0, float(np.median(ratios[cut:]) - np.median(ratios[:cut])), spread)
    return Drift(float(trend), 0.0, spread)
