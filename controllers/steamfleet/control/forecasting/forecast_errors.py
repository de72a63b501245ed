"""How wrong a forecast has been, by the time of day."""

from collections.abc import Callable
from functools import cached_property
from itertools import product
from statistics import NormalDist

import numpy as np

DAY = 86_400.0
_CUTS = np.array([0, 0.08, 0.35, 0.65, 0.87, 0.96, 0.99, 0.998, 1])
CHANCES = np.diff(_CUTS)
"""Errors are put in classes with these chances, from the lowest up. The top ones are finest."""
BINS = 48
"""The day is cut into this many parts, each with its own errors."""
GUESS = 0.15
"""Until errors have been seen, 98 % of those an hour ahead are taken to be under this fraction."""
ERRORS_FOR_FULL_TRUST = 480
"""This many errors replace that guess."""
OTHER_DAYS_WEIGHT = 0.005
"""The weight of a working day's errors in a weekend, and the other way round."""
NEARBY_HOURS_WEIGHT, ANY_HOUR_WEIGHT = 0.15, 0.004
"""The weights of errors within four hours of a time of day, and at any hour, against 1 for those
within one hour."""

Series = Callable[[np.ndarray], np.ndarray]

_NORMAL = NormalDist()
_DENSITY = np.array([0, *(_NORMAL.pdf(_NORMAL.inv_cdf(cut)) for cut in _CUTS[1:-1]), 0])


def _guessed_spread(notice: float) -> float:
    """The guessed standard deviation, as a fraction of the demand. It grows as a random walk's
    for four hours."""
    return GUESS / _NORMAL.inv_cdf(0.98) * min(notice / 3600, 4) ** 0.5


def guessed_errors(notice: float) -> np.ndarray:
    """The mean error in each class, as a fraction of the demand, with nothing to go by."""
    return _guessed_spread(notice) * -np.diff(_DENSITY) / CHANCES


class ErrorTable:
    """`errors` were made at `times`, by forecasts from `notice` seconds before.

    `weekend` says which times are in one.
    """

    def __init__(
        self, times: np.ndarray, errors: np.ndarray, notice: float, weekend: Series
    ) -> None:
        order = errors.argsort()
        self._times, self._errors, self._notice = times[order], errors[order], notice
        self._weekend = weekend
        self.trust = min(len(errors) / ERRORS_FOR_FULL_TRUST, 1.0)

    def margin(self, confidence: float, demand: float) -> float:
        """A quantile of all the errors, blended with the guess while they are few."""
        guess = demand * _guessed_spread(self._notice) * _NORMAL.inv_cdf(min(confidence, 0.9999))
        if not self.trust:
            return guess
        seen = self._errors[min(int(confidence * len(self._errors)), len(self._errors) - 1)]
        return self.trust * max(float(seen), 0.0) + (1 - self.trust) * guess

    def at(self, times: np.ndarray) -> np.ndarray:
        """The mean error in each class, a row for each of these times."""
        return self._by_bin[self._weekend(times).astype(int), _bin(times)]

    @cached_property
    def _by_bin(self) -> np.ndarray:
        """The mean error by (working day or weekend, bin, class).

        Errors near a time of day count most, since a shift begins at the same time every day.

        The others count a little, since a batch may come at any time. A weekend has its own.
        """
        if not self.trust:
            return np.zeros((2, BINS, len(CHANCES)))
        apart = np.abs(np.arange(BINS) - np.arange(BINS)[:, None])
        hours = np.minimum(apart, BINS - apart) * 24 / BINS
        within_an_hour, within_four = (1 - hours).clip(min=0), (1 - hours / 4).clip(min=0)
        nearness = within_an_hour + NEARBY_HOURS_WEIGHT * within_four + ANY_HOUR_WEIGHT
        rows, bins, weekend = [], _bin(self._times), self._weekend(self._times)
        for kind_of_day, weight_by_bin in product(np.unique(weekend), nearness):
            weights = weight_by_bin[bins] * np.where(weekend == kind_of_day, 1.0, OTHER_DAYS_WEIGHT)
            # The errors are sorted, so a class is a stretch of their cumulative weight.
            weight_so_far = np.append(0.0, weights.cumsum())
            error_so_far = np.append(0.0, (weights * self._errors).cumsum())
            total = weight_so_far[-1]
            rows.append(np.diff(np.interp(_CUTS * total, weight_so_far, error_so_far)) / total)
        # If only one kind of day has been seen, `resize` repeats its rows for the other.
        return np.resize(rows, (2, BINS, len(CHANCES))) / CHANCES


def _bin(times: np.ndarray) -> np.ndarray:
    return (times % DAY * (BINS / DAY)).astype(int) % BINS
