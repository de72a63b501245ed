"""A forecast from past demand alone."""

import numpy as np

from steamfleet.control.forecasting.forecast import MEMORY, SPACING, LearningForecast
from steamfleet.control.forecasting.forecast_errors import DAY

SAMPLES = 5
"""A slot is the mean of this many samples, a quarter of an hour."""
SLOT = SAMPLES * SPACING
SLOTS_PER_DAY = round(DAY / SLOT)
SLOTS_PER_WEEK = 7 * SLOTS_PER_DAY
STEPS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72, 96])
"""The leads, in slots, that are fitted. Those between are interpolated."""
RIDGE = 4.0
"""The belief that the demand will stay as it is counts for as much as this many slots."""
DAILY_PRIOR = 0.5
"""Before any fit, this part of the change over the same hours on other days is expected."""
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
        coming_week = len(past.means) + np.arange(SLOTS_PER_WEEK)
        self._weekend_slots = _weekend(past.means, coming_week)

    def _in_weekend(self, times: np.ndarray) -> np.ndarray:
        slots_ahead = ((times - self._times[-1]) // SLOT).astype(int)
        return self._weekend_slots[slots_ahead % SLOTS_PER_WEEK]

    def _expected(self, leads: np.ndarray) -> np.ndarray:
        steps = np.arange(1, int(leads.max() / SLOT) + 3)
        past = _Slots(np.array([*self._values[-MEMORY:-1], self.demand]), len(steps))
        if not len(past.means):
            return np.full(len(leads), self.demand)
        last_slot = np.array([len(past.means) - 1])
        changes = (past.regressors(last_slot, steps) * self._weights_at(steps)).sum(axis=0)
        middles = SLOT * (steps - 0.5)  # a slot's mean stands for its middle
        return self.demand + np.interp(leads, np.append(0.0, middles), np.append(0.0, changes))

    def _errors(self, notice: float) -> np.ndarray:
        past, step = self._fitted, int(notice / SLOT) + 1
        origins = np.arange(len(past.means) - step)
        changes = self._weights_at(step) @ past.regressors(origins, np.array([step]))
        expected = past.ends[origins] + changes
        return (past.samples[origins + step] - expected[:, None]).ravel()

    def _weights_at(self, steps: np.ndarray | int) -> np.ndarray:
        """The weights for leads of `steps` slots, a row per regressor."""
        return np.array([np.interp(steps, STEPS, column) for column in self._weights.T])


class _Slots:
    """The past in slots that end at its last sample, and what is usual up to `ahead` slots on.

    `samples` has a row per slot. `means` and `ends` are each slot's mean and its last sample.
    """

    def __init__(self, values: np.ndarray, ahead: int) -> None:
        self.samples = values[len(values) % SAMPLES :].reshape(-1, SAMPLES)
        self.means, self.ends = self.samples.mean(axis=1), self.samples[:, -1]
        count = len(self.means)
        slots = np.arange(count + ahead)
        time_of_day = slots % SLOTS_PER_DAY
        # A weekend's slots have phases of their own, after those of the working days.
        daily_phase = time_of_day + np.where(_weekend(self.means, slots), SLOTS_PER_DAY, 0)
        self._daily = self._usual(daily_phase)
        self._weekly = self._usual(slots % SLOTS_PER_WEEK)
        last_day_sums = self.means.cumsum()
        last_day_sums[SLOTS_PER_DAY:] -= last_day_sums[:-SLOTS_PER_DAY].copy()
        self._last_day_mean = last_day_sums / np.minimum(np.arange(1, count + 1), SLOTS_PER_DAY)

    def regressors(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """A row per regressor, for forecasts `steps` slots ahead from the end of the slots
        `origins`. One of the two has a single entry. What the past does not tell is 0."""
        means, targets = self.means[origins], origins + steps
        daily_change = self._daily[targets] - self._daily[origins]
        weekly_change = self._weekly[targets] - self._weekly[origins]
        back_to_usual = self._daily[origins] - means
        back_to_day_mean = self._last_day_mean[origins] - means
        back_to_slot_mean = means - self.ends[origins]
        trend = means - self.means[np.maximum(origins - 1, 0)]
        rows = np.broadcast_arrays(
            daily_change,
            weekly_change - daily_change,
            back_to_usual,
            back_to_day_mean,
            back_to_slot_mean,
            trend,
        )
        return np.nan_to_num(np.array(rows))

    def fit(self, step: int) -> np.ndarray:
        """The regressors' weights for a lead of `step` slots, by ridge regression to a prior."""
        origins = np.arange(len(self.means) - step)
        X = self.regressors(origins, np.array([step]))
        changes = self.means[origins + step] - self.ends[origins]
        # With one day's past, the daily change cannot be fitted, and the prior is all there is.
        prior = np.zeros(len(X))
        prior[0] = DAILY_PRIOR
        ridge = RIDGE * float(changes @ changes) / max(len(changes), 1) + 1e-12
        unexplained = changes - prior @ X
        return prior + np.linalg.solve(X @ X.T + ridge * np.eye(len(X)), X @ unexplained)

    def _usual(self, phase: np.ndarray) -> np.ndarray:
        """For each slot, the mean of the others that have its phase. NaN with none."""
        count = len(self.means)
        sums = np.bincount(phase[:count], self.means, SLOTS_PER_WEEK)[phase].astype(float)
        others = np.bincount(phase[:count], minlength=SLOTS_PER_WEEK)[phase].astype(float)
        sums[:count] -= self.means
        others[:count] -= 1
        return sums / np.where(others > 0, others, np.nan)


def _weekend(means: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """Which `slots` are in a weekend, if the past slots' `means` cover a week and show one."""
    if len(means) < SLOTS_PER_WEEK - 1:
        return np.zeros(len(slots), bool)
    day_start = _start_of_day(means)

    def weekday(slots: np.ndarray) -> np.ndarray:
        return (slots - day_start) // SLOTS_PER_DAY % 7

    past_days = weekday(np.arange(len(means)))
    day_means = np.bincount(past_days, means) / np.bincount(past_days)
    quietest_first = day_means.argsort()
    _, busier_day_off, least_working, *_, most_working = day_means[quietest_first]
    in_a_row = (quietest_first[0] - quietest_first[1]) % 7 in (1, 6)
    least_drop = max(WEEKEND * least_working, most_working - least_working)
    if in_a_row and least_working - busier_day_off > least_drop:
        return np.isin(weekday(slots), quietest_first[:2])
    return np.zeros(len(slots), bool)


def _start_of_day(means: np.ndarray) -> int:
    """The slot in which a day is taken to begin: the middle of its quietest six hours."""
    time_of_day, six_hours = np.arange(len(means)) % SLOTS_PER_DAY, SLOTS_PER_DAY // 4
    usual_day = np.bincount(time_of_day, means) / np.bincount(time_of_day)
    six_hour_sums = np.convolve(np.tile(usual_day, 2), np.ones(six_hours), "valid")
    return int(six_hour_sums.argmin()) + six_hours // 2
