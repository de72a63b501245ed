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
REFIT = 6 * 3600.0
"""What is learnt from the past is brought up to date this often, or sooner while it is short."""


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
        self._keep_up()
        notices = (0.0, 900.0, 3600.0, 4 * 3600.0)
        margins = [
            self._table(notice).margin(self._confidence, self.demand) for notice in notices[1:]
        ]
        return np.maximum(self._expected(leads), 0.0), np.interp(leads, notices, [0.0, *margins])

    def outcomes(self, leads: np.ndarray, expected: np.ndarray, notice: float) -> np.ndarray:
        self._keep_up()
        table = self._table(notice)
        seen = expected[:, None] + table.at(self.time + leads)
        # Errors made at a low demand must not carry a high one past all that has ever been.
        most = np.maximum(1.02 * max(self._peak, self.demand), 1.05 * expected)
        guessed = expected[:, None] * (1 + guessed_errors(notice))
        seen = np.minimum(seen, most[:, None])
        return np.maximum(table.trust * seen + (1 - table.trust) * guessed, 0.0)

    def _keep_up(self) -> None:
        if self.time >= self._stale_at:
            del self._values[:-MEMORY]
            self._stale_at = self.time + min(REFIT, SPACING * len(self._values) / 8)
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
        now = self.demand - float(self._series(np.array([self.time]))[0])
        return self._series(self.time + leads) + np.exp(-leads / 3600) * now

    def _errors(self, notice: float) -> np.ndarray:
        errors, step = self._past - self._series(self._times), max(round(notice / SPACING), 1)
        return errors[step:] - np.exp(-notice / 3600) * errors[:-step]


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
