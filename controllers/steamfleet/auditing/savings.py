"""What each schedule would have saved, valued on weeks that it was not chosen on.

An optimizer prefers whichever boiler the noise made look good, so on its own curves it finds a
saving even among equal boilers. A schedule is therefore chosen on the curves of every other week
and valued on those of the weeks between, and then the other way round. Fitted fuel is always set
against fitted fuel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from steamfleet.auditing.fits import EVEN_NOISE, BoilerFit
from steamfleet.auditing.operating_pattern import OperatingPattern
from steamfleet.auditing.operation import Operation, Schedule
from steamfleet.auditing.schedules import Scheduler
from steamfleet.auditing.summary import SavingKind

DRAWS = 2000
CONFIDENCE = 0.9


@dataclass(frozen=True)
class Saving:
    """In percent of the fuel, with its interval. `schedule` was chosen on the first half."""

    percent: float
    low: float
    high: float
    schedule: Schedule

    @property
    def shown(self) -> bool:
        """Whether the whole interval is above zero."""
        return self.low > 0


Savings = dict[SavingKind, Saving]


def savings_of(
    operation: Operation,
    patterns: Sequence[OperatingPattern],
    meter_error: float,
    half_done: Callable[[], None],
) -> Savings:
    """The three savings, if 95 % of meters are within the fraction `meter_error` of the truth."""
    schedules: dict[SavingKind, list[Schedule]] = {
        "same_boilers": [],
        "practical": [],
        "any_boilers": [],
    }
    for half in range(2):
        curves = [fit.curve_on(fit.halves[half]) for fit in operation.fits]
        scheduler = Scheduler(operation, curves)
        schedules["same_boilers"].append(scheduler.same_boilers())
        schedules["practical"].append(scheduler.practical(patterns))
        schedules["any_boilers"].append(scheduler.any_boilers())
        half_done()
    bootstrap = _Bootstrap(operation, patterns, meter_error)
    return {kind: bootstrap.saving(kind, by_half) for kind, by_half in schedules.items()}


class _Totals(NamedTuple):
    """The J burnt and the kg made over the log, as the meters would read: (draws, boilers)."""

    heat: np.ndarray
    steam: np.ndarray


class _Bootstrap:
    """Values schedules in many draws of what the plant may really be like.

    Draw 0 is the log as it stands. Each other draw weights the weeks at random, divides the noise
    between the two meters at random, and gives every meter a constant error.
    """

    def __init__(
        self, operation: Operation, patterns: Sequence[OperatingPattern], meter_error: float
    ) -> None:
        self._operation, self._patterns = operation, patterns
        self._idle_heat = np.array([pattern.idle_heat.sum() for pattern in patterns])
        boilers, blocks = len(operation.fits), operation.periods.block[-1] + 1

        random = np.random.default_rng(0)
        block_weights = random.exponential(size=(DRAWS, blocks))
        steam_noise_parts = random.random((DRAWS, boilers))
        meter_errors = random.normal(0, meter_error / stats.norm.ppf(0.975), (2, DRAWS, boilers))
        block_weights[0], steam_noise_parts[0], meter_errors[:, 0] = 1.0, EVEN_NOISE, 0.0

        self._true_per_metered_heat, self._true_per_metered_steam = 1 / (1 + meter_errors)
        self._knot_heats = [
            _drawn_curves(fit, block_weights[:, fit.blocks], steam_noise_parts[:, i], random)
            for i, fit in enumerate(operation.fits)
        ]

    def saving(self, kind: SavingKind, schedules: list[Schedule]) -> Saving:
        """The mean saving of the two schedules, one chosen on each half of the weeks."""
        logged_totals, saved_totals = [], []
        for half, schedule in enumerate(schedules):
            logged = self._totals(half, self._operation.schedule)
            planned = self._totals(half, schedule)
            heat_saved = logged.heat - planned.heat + self._idle_heat_saved(kind, schedule)
            logged_totals.append(_Totals(logged.heat + self._idle_heat, logged.steam))
            saved_totals.append(_Totals(heat_saved, logged.steam - planned.steam))
        burnt, made = self._true_sums(logged_totals)
        less_heat, less_steam = self._true_sums(saved_totals)

        # If steam meters err, a schedule that keeps the metered total changes the true one.
        # Steam that is not made is no saving, so its fuel is taken off at the plant's mean rate.
        percent = 100 * (less_heat - burnt / made * less_steam) / burnt
        low, high = np.quantile(percent[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
        central = float(percent[0])
        return Saving(central, min(low, central), max(high, central), schedules[0])

    def _true_sums(self, by_half: list[_Totals]) -> tuple[np.ndarray, np.ndarray]:
        """By draw: the plant's heat and steam without the meters' errors, as the halves' mean."""
        heat, steam = np.mean(by_half, axis=0)
        return (
            (heat * self._true_per_metered_heat).sum(axis=1),
            (steam * self._true_per_metered_steam).sum(axis=1),
        )

    def _idle_heat_saved(self, kind: SavingKind, schedule: Schedule) -> np.ndarray:
        """By boiler: the J that a schedule saves in starts and standby. Negative if it costs."""
        if kind == "same_boilers":
            return np.zeros_like(self._idle_heat)
        if kind == "any_boilers":
            return self._idle_heat
        logged, patterns = self._operation.schedule, self._patterns
        start_heat = np.array([pattern.start_heat for pattern in patterns])
        in_starts = start_heat * (logged.starts - schedule.starts)
        # Starts whose fuel the log does not show may cost something, but never earn anything.
        typical = np.array([pattern.start_is_typical for pattern in patterns])
        if in_starts[typical].sum() >= 0:
            in_starts[typical] = 0.0
        more_time_off = self._operation.periods.length * (logged.running - schedule.running).sum(0)
        return in_starts - more_time_off * np.array([pattern.standby for pattern in patterns])

    def _totals(self, half: int, schedule: Schedule) -> _Totals:
        """What a schedule burns and makes, on the curves of the weeks that are not in `half`."""
        seconds = self._operation.periods.length * schedule.running
        heat = []
        for i, fit in enumerate(self._operation.fits):
            seconds_at_knots = seconds[:, i] @ fit.regressors(schedule.loads[:, i])
            heat.append(self._knot_heats[i][half] @ seconds_at_knots)
        steam = (seconds * schedule.loads).sum(axis=0)
        return _Totals(np.column_stack(heat), np.tile(steam, (DRAWS, 1)))


def _drawn_curves(
    fit: BoilerFit, weights: np.ndarray, steam_noise_parts: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """A boiler's heats at its knots, (2, draws, knots). Each half has the other half's curves."""
    by_half = []
    for other_half in fit.halves[::-1]:
        drawn = fit.refit(np.where(other_half, weights, 0.0), steam_noise_parts)
        by_half.append(drawn[0] + _widening(int(other_half.sum())) * (drawn - drawn[0]))
    curves = np.array(by_half)
    if fit.halves.sum(axis=1).min() == 1:
        # One week shows no scatter, so the difference between the two halves stands in for it.
        difference = curves[0, 0] - curves[1, 0]
        curves[:, 1:] += difference / 2 * random.standard_t(2, (DRAWS, 1))[1:]
    return curves


def _widening(weeks: int) -> float:
    """The factor on the draws' scatter. Few weeks lie closer together than to the truth."""
    if weeks < 2:
        return 1.0
    tail = (1 + CONFIDENCE) / 2
    small_sample = ((weeks + 1) / (weeks - 1)) ** 0.5
    return float(small_sample * stats.t.ppf(tail, 2 * weeks - 2) / stats.norm.ppf(tail))
