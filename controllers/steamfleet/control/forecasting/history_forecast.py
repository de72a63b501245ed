"""A forecast from past demand alone."""

import numpy as np

from steamfleet.control.forecasting.forecast import MEMORY, SPACING, LearningForecast
from steamfleet.control.forecasting.forecast_errors import DAY

SAMPLES = 5
"""A slot is the mean of this many samples, a quarter of an hour."""
SLOT = SAMPLES * SPACING
SLOTS = round(DAY / SLOT)
STEPS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72, 96])
"""The leads, in slots, that are fitted. Those between are interpolated."""
RIDGE = 4.0
"""The belief that the demand will stay as it is counts for as much as this many slots."""
WEEKEND = 0.15
"""Two days in a row are a weekend if they lie this far under every other day of the week, and
further than those lie from each other."""


class HistoryForecast(LearningForecast):
    """The change of demand over each lead, regressed on what the past offers.

    The regressors are the change over the same hours on other days and on the same day of other
    weeks, how far the demand is from what is usual at this hour, from the last day's mean and from
    the last slot's, and the latest trend. Where the past shows a weekend, the other days are those
    of the same kind.
    """

    def _learn(self) -> None:
        self._fitted = past = _Slots(self._past, 0)
        self._weights = np.array([past.fit(step) for step in STEPS.tolist()])
        self._week = _weekend(past.means, len(past.means) + np.arange(7 * SLOTS))

    def _in_weekend(self, times: np.ndarray) -> np.ndarray:
        return self._week[((times - self._times[-1]) // SLOT).astype(int) % len(self._week)]

    def _expected(self, leads: np.ndarray) -> np.ndarray:
        steps = np.arange(1, int(leads.max() / SLOT) + 3)
        past = _Slots(np.array([*self._values[-MEMORY:-1], self.demand]), len(steps))
        if not len(past.means):
            return np.full(len(leads), self.demand)
        X = past.regressors(np.array([len(past.means) - 1]), steps)
        weights = np.array([np.interp(steps, STEPS, column) for column in self._weights.T])
        changes = np.append(0.0, (X * weights).sum(axis=0))
        return self.demand + np.interp(leads, np.append(0.0, SLOT * (steps - 0.5)), changes)

    def _errors(self, notice: float) -> np.ndarray:
        past, step = self._fitted, int(notice / SLOT) + 1
        origins = np.arange(len(past.means) - step)
        weights = np.array([np.interp(step, STEPS, column) for column in self._weights.T])
        expected = past.ends[origins] + weights @ past.regressors(origins, np.array([step]))
        return (past.samples[origins + step] - expected[:, None]).ravel()


class _Slots:
    """The past in slots that end at its last sample, and what is usual up to `ahead` slots on."""

    def __init__(self, values: np.ndarray, ahead: int) -> None:
        self.samples = values[len(values) % SAMPLES :].reshape(-1, SAMPLES)
        self.means, self.ends = self.samples.mean(axis=1), self.samples[:, -1]
        count = len(self.means)
        slots = np.arange(count + ahead)
        self._daily = self._usual(slots % SLOTS + SLOTS * _weekend(self.means, slots))
        self._weekly = self._usual(slots % (7 * SLOTS))
        sums = self.means.cumsum()
        sums[SLOTS:] -= sums[:-SLOTS].copy()
        self._day_mean = sums / np.minimum(np.arange(1, count + 1), SLOTS)

    def regressors(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """A row per regressor, for forecasts made at the end of the slots `origins`."""
        means, ends, targets = self.means[origins], self.ends[origins], origins + steps
        daily, weekly = (usual[targets] - usual[origins] for usual in (self._daily, self._weekly))
        rows = (
            daily,
            weekly - daily,
            self._daily[origins] - means,
            self._day_mean[origins] - means,
            means - ends,
            means - self.means[np.maximum(origins - 1, 0)],
        )
        return np.nan_to_num(np.array(np.broadcast_arrays(*rows)))

    def fit(self, step: int) -> np.ndarray:
        origins = np.arange(len(self.means) - step)
        X = self.regressors(origins, np.array([step]))
        changes = self.means[origins + step] - self.ends[origins]
        # The other days' mean stands for a whole day. With one day's past, it is all that there is.
        prior = np.zeros(len(X))
        prior[0] = 0.5
        ridge = RIDGE * float(changes @ changes) / max(len(changes), 1) + 1e-12
        return prior + np.linalg.solve(X @ X.T + ridge * np.eye(len(X)), X @ (changes - prior @ X))

    def _usual(self, phase: np.ndarray) -> np.ndarray:
        """For each slot, the mean of the others that have its phase. NaN with none."""
        count = len(self.means)
        sums = np.bincount(phase[:count], self.means, 7 * SLOTS)[phase].astype(float)
        others = np.bincount(phase[:count], minlength=7 * SLOTS)[phase].astype(float)
        sums[:count] -= self.means
        others[:count] -= 1
        return sums / np.where(others > 0, others, np.nan)


def _weekend(means: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Which slots are in one. A day is taken to begin in the middle of its quietest six hours."""
    if len(means) >= 7 * SLOTS - 1:
        past = np.arange(len(means))
        usual = np.bincount(past % SLOTS, means) / np.bincount(past % SLOTS)
        quiet = np.convolve(np.tile(usual, 2), np.ones(SLOTS // 4), "valid").argmin()
        days, day = ((each - quiet - SLOTS // 8) // SLOTS % 7 for each in (past, slots))
        levels = np.bincount(days, means) / np.bincount(days)
        order = levels.argsort()
        _, resting, least, *_, most = levels[order]
        if (order[0] - order[1]) % 7 in (1, 6) and least - resting > max(
            WEEKEND * least, most - least
        ):
            return np.isin(day, order[:2])
    return np.zeros(len(slots), bool)
