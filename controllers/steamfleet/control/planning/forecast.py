"""Forecasts of demand: the only way in which a controller sees the future."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

SPACING = 900.0
"""The past is kept, and its errors are measured, at this spacing in seconds."""
DAY = round(86_400 / SPACING)
MEMORY = 14 * DAY
PRIOR_ERROR = 0.15
"""Until errors have been seen, the margin one hour ahead is this fraction of the demand."""
PRIOR_WEIGHT = 24
"""That guess counts for as much as this many errors."""

Series = Callable[[np.ndarray], np.ndarray]


class Forecast(Protocol):
    def observe(self, time: float, demand: float) -> None:
        """Called once a period, with the present demand."""

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected demand `leads` seconds after the last observation, and its margin."""
        ...


class _Past:
    """The demand every `SPACING` seconds up to now. `before` is that from before time 0."""

    def __init__(self, before: np.ndarray) -> None:
        self.values = deque(before.tolist(), maxlen=MEMORY)
        self.time, self.demand, self._next = 0.0, 0.0, 0.0

    def observe(self, time: float, demand: float) -> None:
        self.time, self.demand = time, demand
        while self._next <= time:
            self.values.append(demand)
            self._next += SPACING

    @property
    def times(self) -> np.ndarray:
        return self._next - SPACING * np.arange(len(self.values), 0, -1)


def _margin(errors: np.ndarray, confidence: float, prior: float) -> float:
    """A quantile of the last week's errors, blended with a guess while they are few."""
    errors = errors[-7 * DAY :]
    if not len(errors):
        return prior
    rank = min(int(confidence * len(errors)), len(errors) - 1)
    trust = min(len(errors) / (4 * PRIOR_WEIGHT), 1.0)
    return trust * max(float(np.partition(errors, rank)[rank]), 0.0) + (1 - trust) * prior


class HistoryForecast(_Past):
    """The change of demand over each lead, regressed on what the past offers.

    The regressors are the change over the same hours on earlier days and a week ago, the distance
    from the last day's mean, and the latest change. The margin is the `confidence` quantile of the
    errors that this rule made at the same lead.
    """

    def __init__(self, before: np.ndarray, confidence: float) -> None:
        super().__init__(before)
        self._confidence = confidence

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        past = np.array(self.values)
        past[-1] = self.demand
        longest = int(np.ceil(leads.max() / SPACING))
        steps = np.unique([*range(1, 8), *range(8, longest + 4, 4)])
        rows = np.array([(0.0, 0.0), *(self._ahead(past, step) for step in steps.tolist())])
        change, margin = (np.interp(leads, SPACING * np.append(0, steps), row) for row in rows.T)
        return np.maximum(self.demand + change, 0.0), margin

    def _ahead(self, past: np.ndarray, step: int) -> tuple[float, float]:
        """The expected change over `step` samples, and its margin."""
        prior = PRIOR_ERROR * self.demand * min(step * SPACING / 3600, 4) ** 0.5
        changes = past[step:] - past[:-step]
        if len(changes) < 4:
            return 0.0, prior
        X = _regressors(past, changes, step)
        known, scale = X[: len(changes)], float(changes @ changes) / len(changes)
        ridge = (PRIOR_WEIGHT / 4 * scale + 1e-12) * np.eye(X.shape[1])
        weights = np.linalg.solve(known.T @ known + ridge, known.T @ changes)
        return float(X[-1] @ weights), _margin(changes - known @ weights, self._confidence, prior)


def _regressors(past: np.ndarray, changes: np.ndarray, step: int) -> np.ndarray:
    """A row for each sample, from that sample and earlier ones alone."""
    n = len(past)
    X, days = np.zeros((n, 4)), np.zeros(n)
    for day in range(-(-step // DAY), 8):
        earlier = changes[: max(n - day * DAY, 0)]
        rows = slice(day * DAY, day * DAY + len(earlier))
        X[rows, 0] += earlier
        days[rows] += 1
        if day == 7:
            X[rows, 1] = earlier
    X[:, 0] /= days + 0.5
    sums = past.cumsum()
    sums[DAY:] -= sums[:-DAY].copy()
    X[:, 2] = sums / np.minimum(np.arange(1, n + 1), DAY) - past
    X[1:, 3] = np.diff(past)
    return X


class FileForecast(_Past):
    """A user's series. Its margin follows its errors so far, and its present error fades."""

    def __init__(self, before: np.ndarray, confidence: float, series: Series) -> None:
        super().__init__(before)
        self._confidence, self._series = confidence, series

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        errors = np.array(self.values) - self._series(self.times)
        now = self.demand - float(self._series(np.array([self.time]))[0])
        steps, margins = np.array([1, 2, 4, 8, 16]), [0.0]
        for step in steps.tolist():
            left = errors[step:] - self._kept(SPACING * step) * errors[:-step]
            margins.append(_margin(left, self._confidence, PRIOR_ERROR * self.demand / 3))
        expected = np.maximum(self._series(self.time + leads) + self._kept(leads) * now, 0.0)
        return expected, np.interp(leads, SPACING * np.append(0, steps), margins)

    @staticmethod
    def _kept(lead: np.ndarray | float) -> np.ndarray:
        return np.exp(-lead / 3600)


class PerfectForecast:
    """The demand itself. No plant has this; it shows what better forecasts could win."""

    def __init__(self, demand: Series) -> None:
        self._demand, self._time = demand, 0.0

    def observe(self, time: float, demand: float) -> None:
        self._time = time

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._demand(self._time + leads), np.zeros(len(leads))
