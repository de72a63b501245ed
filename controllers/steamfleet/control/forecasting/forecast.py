"""Forecasts of demand: the only way in which a controller sees the future."""

from typing import Protocol

import numpy as np

from steamfleet.control.forecasting.forecast_errors import (
    CHANCES,
    DAY,
    ErrorTable,
    Series,
    guessed_errors,
)

SPACING = 180.0
"""The past is kept at this spacing, in seconds."""
MEMORY = round(14 * DAY / SPACING)
"""This many samples of it are kept: two weeks."""
REFIT = 6 * 3600.0
"""What is learnt from the past is brought up to date this often, or sooner while it is short."""
REFIT_GROWTH = 1 / 8
"""A short past is fitted again once it has grown by this fraction."""
MARGIN_NOTICES = (900.0, 3600.0, 4 * 3600.0)
"""The leads, in seconds, at which the margin is found. Those between are interpolated."""
OVER_PEAK, OVER_EXPECTED = 1.02, 1.05
"""A past error takes the demand no higher than this multiple of its peak, or of what is expected,
whichever is more."""
ERROR_FADE_TIME = 3600.0
"""The time constant, in seconds, with which the present error of a user's series fades."""


class Forecast(Protocol):
    def observe(self, time: float, demand: float) -> None:
        """Called once a period, with the present demand."""

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected demand `leads` seconds after the last observation, and its margin."""
        ...

    def outcomes(self, leads: np.ndarray, expected: np.ndarray, notice: float) -> np.ndarray:
        """What the demand may turn out to be, if it is `expected` `notice` seconds beforehand.

        A row per lead, and a column per entry of `CHANCES`.
        """
        ...


class LearningForecast:
    """A forecast that keeps the past demand, and knows its own errors from it.

    `before` is the demand every `SPACING` seconds up to time 0. The margin is the `confidence`
    quantile of the errors.
    """

    def __init__(self, before: np.ndarray, confidence: float) -> None:
        self._values, self._confidence = before.tolist(), confidence
        self.time, self.demand, self._next = 0.0, 0.0, 0.0
        self._stale_at = -np.inf
        self._tables: dict[float, ErrorTable] = {}

    def recall(self, time: float, before: np.ndarray) -> None:
        """Begin at `time` instead of 0, with this past."""
        self._values, self.time, self._next = before.tolist(), time, time

    def observe(self, time: float, demand: float) -> None:
        self.time, self.demand = time, demand
        while self._next <= time:
            self._values.append(demand)
            self._next += SPACING

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._refit_if_due()
        margins = [
            self._table(notice).margin(self._confidence, self.demand) for notice in MARGIN_NOTICES
        ]
        margin = np.interp(leads, [0.0, *MARGIN_NOTICES], [0.0, *margins])
        return np.maximum(self._expected(leads), 0.0), margin

    def outcomes(self, leads: np.ndarray, expected: np.ndarray, notice: float) -> np.ndarray:
        self._refit_if_due()
        table = self._table(notice)
        seen = expected[:, None] + table.at(self.time + leads)
        # Errors made at a low demand must not carry a high one past all that has ever been.
        most = np.maximum(OVER_PEAK * max(self._peak, self.demand), OVER_EXPECTED * expected)
        guessed = expected[:, None] * (1 + guessed_errors(notice))
        seen = np.minimum(seen, most[:, None])
        return np.maximum(table.trust * seen + (1 - table.trust) * guessed, 0.0)

    def _refit_if_due(self) -> None:
        if self.time >= self._stale_at:
            del self._values[:-MEMORY]
            self._stale_at = self.time + min(REFIT, SPACING * len(self._values) * REFIT_GROWTH)
            self._past = np.array(self._values)
            self._times = self._next - SPACING * np.arange(len(self._past), 0, -1)
            self._peak, self._tables = float(self._past.max()), {}
            self._learn()

    def _table(self, notice: float) -> ErrorTable:
        if notice not in self._tables:
            errors = self._errors(notice)
            times = self._times[len(self._times) - len(errors) :]
            self._tables[notice] = ErrorTable(times, errors, notice, self._in_weekend)
        return self._tables[notice]

    def _learn(self) -> None:
        """Fit whatever the forecast rests on to `_past`."""

    def _in_weekend(self, times: np.ndarray) -> np.ndarray:
        return np.zeros(len(times), bool)

    def _expected(self, leads: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _errors(self, notice: float) -> np.ndarray:
        """The last samples of `_past`, less what was expected of them `notice` seconds before."""
        raise NotImplementedError


class FileForecast(LearningForecast):
    """A user's series. Its present error is taken to fade in an hour."""

    def __init__(self, before: np.ndarray, confidence: float, series: Series) -> None:
        super().__init__(before, confidence)
        self._series = series

    def _expected(self, leads: np.ndarray) -> np.ndarray:
        error_now = self.demand - float(self._series(np.array([self.time]))[0])
        return self._series(self.time + leads) + np.exp(-leads / ERROR_FADE_TIME) * error_now

    def _errors(self, notice: float) -> np.ndarray:
        errors, step = self._past - self._series(self._times), max(round(notice / SPACING), 1)
        return errors[step:] - np.exp(-notice / ERROR_FADE_TIME) * errors[:-step]


class PerfectForecast:
    """The demand itself. No plant has this; it shows what better forecasts could win."""

    def __init__(self, demand: Series) -> None:
        self._demand, self._time = demand, 0.0

    def observe(self, time: float, demand: float) -> None:
        self._time = time

    def predict(self, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._demand(self._time + leads), np.zeros(len(leads))

    def outcomes(self, leads: np.ndarray, expected: np.ndarray, notice: float) -> np.ndarray:
        return expected[:, None].repeat(len(CHANCES), axis=1)
