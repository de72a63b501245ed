"""What the meters' constant errors alone add to a saving.

Such an error is in the weeks that choose a schedule and in those that value it, so the optimizer
gains by picking the luckiest meter, and the more boilers, the more. That gain is simulated: the
plant is optimised again for many draws of the errors. To be quick, the simulation has straight
lines for curves, a sample of the periods, and no starts.

A line is a pair: the heat at no load in W, and the slope in J/kg. Heat is weighted by its price.
"""

from functools import cache

import numpy as np
from scipy import stats

from steamfleet.auditing.operation import Operation

DRAWS = 256
SAMPLED_PERIODS = 64
DISTINCT = 0.995
"""Boilers count as different only if their meters' errors would not explain it this often."""


@cache
def normal_draws(count: int) -> np.ndarray:
    """(DRAWS, count) standard normal numbers, spread more evenly than random ones."""
    return stats.norm.ppf(stats.qmc.Sobol(count, seed=0).random(DRAWS).clip(1e-6, 1 - 1e-6))


class QuickOptimizer:
    """The best saving on any lines, for a sample of an operation's periods.

    `allowed` (periods, sets) holds the sets that may run. With None, those that ran stay on.
    """

    def __init__(self, operation: Operation, allowed: np.ndarray | None) -> None:
        whole = operation.running > 0.999
        movable = whole.any(axis=1) if allowed is None else allowed.any(axis=1)
        rows = np.flatnonzero(operation.known & movable)
        in_order = rows[np.lexsort((operation.demand[rows], *whole[rows].T))]
        count = min(SAMPLED_PERIODS, len(rows))
        sample = in_order[((np.arange(count) + 0.5) * len(rows) / max(count, 1)).astype(int)]
        self._seconds = operation.periods.length * len(rows) / max(count, 1)

        # A choice is a sampled period with one set that may run in it.
        if allowed is None:
            running, period, self._on = whole[sample] * 1.0, np.arange(count), whole[sample]
        else:
            period, chosen = np.nonzero(allowed[sample])
            running, self._on = operation.running[sample], operation.sets[chosen]
        steam = running * operation.loads[sample]
        self._logged = np.column_stack((running.sum(axis=0), steam.sum(axis=0)))
        self._first_choices = period.searchsorted(np.arange(count))
        self._low, self._room = operation.low, operation.high - operation.low
        self._above_least = steam.sum(axis=1)[period] - self._on @ self._low

    def saved(self, lines: np.ndarray) -> np.ndarray:
        """The J that the best schedule saves, for each draw of `lines` (draws, boilers, 2)."""
        if not len(self._first_choices):
            return np.zeros(len(lines))
        no_load, slopes = lines[..., 0], lines[..., 1]
        heat = (no_load + slopes * self._low) @ self._on.T  # (draws, choices)
        left = np.tile(self._above_least, (len(lines), 1))
        room = self._on.T * self._room[:, None]
        for next_cheapest in slopes.argsort(axis=1).T:
            taken = np.minimum(left, room[next_cheapest])
            left -= taken
            heat += taken * np.take_along_axis(slopes, next_cheapest[:, None], axis=1)
        best = np.minimum.reduceat(heat, self._first_choices, axis=1).sum(axis=1)
        return self._seconds * ((lines * self._logged).sum(axis=(1, 2)) - best)

    def gain(self, true_lines: np.ndarray, read_lines: np.ndarray) -> np.ndarray:
        """By draw: how many J more seem to be saved on `read_lines` than on `true_lines`."""
        return self.saved(read_lines) - self.saved(true_lines[None])


def pooled(levels: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The levels, with those that their standard `errors` cannot tell apart set to their mean."""
    mean, chi_squared = _agreement(levels, errors)
    if len(levels) == 1 or chi_squared <= stats.chi2.ppf(DISTINCT, len(levels) - 1):
        return np.full(len(levels), mean)
    ordered, result = np.sort(levels), levels.copy()
    lower = levels <= ordered[np.diff(ordered).argmax()]
    for side in (lower, ~lower):
        result[side] = pooled(levels[side], errors[side])
    return result


def shrunk(levels: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The levels, drawn to their mean by the part of their variance that `errors` explain."""
    mean, chi_squared = _agreement(levels, errors)
    return mean + (levels - mean) * max(1 - (len(levels) - 1) / max(chi_squared, 1e-9), 0.0)


def _agreement(levels: np.ndarray, errors: np.ndarray) -> tuple[float, float]:
    """The weighted mean of the levels, and their χ² about it."""
    mean = float(np.average(levels, weights=errors**-2.0))
    return mean, float(np.sum(((levels - mean) / errors) ** 2))
