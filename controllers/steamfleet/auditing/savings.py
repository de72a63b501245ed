"""What each schedule would have saved, valued on weeks that it was not chosen on.

An optimizer prefers whichever boiler the noise made look good, so on its own curves it finds a
saving even among equal boilers. A schedule is therefore chosen on the curves of every other week
and valued on those of the weeks between, and then the other way round. Fitted fuel is always set
against fitted fuel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from steamfleet.auditing.habits import Habits
from steamfleet.auditing.schedules import Operation, Schedule, Scheduler

KINDS = ("same_boilers", "practical", "any_boilers")
DRAWS = 2000
CONFIDENCE = 0.9


@dataclass(frozen=True)
class Saving:
    """In percent of the fuel."""

    percent: float
    low: float
    high: float
    schedule: Schedule

    @property
    def shown(self) -> bool:
        return self.low > 0


def savings_of(
    operation: Operation, habits: Sequence[Habits], meter_error: float, done: Callable[[], None]
) -> dict[str, Saving]:
    """95 % of meters are within the fraction `meter_error`. `done` is called for each half."""
    valuer = _Valuer(operation, habits, meter_error)
    schedules: dict[str, list[Schedule]] = {kind: [] for kind in KINDS}
    for half in range(2):
        chooser = Scheduler(
            operation, [fit.curves(fit.halves[[half]] * 1.0)[0] for fit in operation.fits]
        )
        found = chooser.same_boilers(), chooser.practical(habits), chooser.any_boilers()
        for kind, schedule in zip(KINDS, found, strict=True):
            schedules[kind].append(schedule)
        done()
    return {kind: valuer.saving(kind, both) for kind, both in schedules.items()}


class _Valuer:
    """Draw 0 is the log as it stands. The others resample whole weeks, and bias each meter."""

    def __init__(self, operation: Operation, habits: Sequence[Habits], meter_error: float) -> None:
        self._operation, self._habits, fits = operation, habits, operation.fits
        random = np.random.default_rng(0)
        weeks = random.exponential(size=(DRAWS, operation.periods.block[-1] + 1))
        blame = random.random((DRAWS, len(fits)))
        bias = random.normal(0, meter_error / stats.norm.ppf(0.975), (2, DRAWS, len(fits)))
        weeks[0], blame[0], bias[:, 0] = 1.0, 0.5, 0.0
        self._true_heat, self._true_steam = 1 / (1 + bias)
        self._curves: list[list[np.ndarray]] = [[], []]
        for i, fit in enumerate(fits):
            for curves, other in zip(self._curves, fit.halves[::-1], strict=True):
                drawn = fit.curves(weeks[:, fit.blocks] * other, blame[:, i])
                curves.append(drawn[0] + _widening(int(other.sum())) * (drawn - drawn[0]))
            if fit.halves.sum(axis=1).min() == 1:  # one week shows no scatter; the two halves do
                apart = (self._curves[0][i][0] - self._curves[1][i][0]) * random.standard_t(
                    2, (DRAWS, 1)
                )
                for curves in self._curves:
                    curves[i][1:] += apart[1:] / 2
        self._logged = Schedule(operation.loads, operation.running)
        self._idle = np.array([each.idle_heat.sum() for each in habits])

    def saving(self, kind: str, schedules: list[Schedule]) -> Saving:
        heat, steam, burnt, made = np.mean(
            [self._difference(kind, k, s) for k, s in enumerate(schedules)], axis=0
        )
        burnt, made = (burnt * self._true_heat).sum(axis=1), (made * self._true_steam).sum(axis=1)
        # With biased steam meters, a schedule that keeps the metered total changes the true one.
        saved = (heat * self._true_heat).sum(axis=1) - burnt / made * (
            steam * self._true_steam
        ).sum(axis=1)
        percent = 100 * saved / burnt
        low, high = np.quantile(percent[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
        central = float(percent[0])
        return Saving(central, min(low, central), max(high, central), schedules[0])

    def _difference(self, kind: str, half: int, schedule: Schedule) -> list[np.ndarray]:
        """By draw and boiler: the heat and the steam less than was logged, and what was logged."""
        burnt, made = self._totals(half, self._logged)
        heat, steam = self._totals(half, schedule)
        heat = burnt - heat
        if kind == "any_boilers":
            heat += self._idle
        elif kind == "practical":
            fewer = self._logged.starts - schedule.starts
            each = np.array([habit.start_heat for habit in self._habits]) * fewer
            typical = np.array([not habit.start_shown for habit in self._habits])
            # Starts that the log does not show may cost something, and never earn anything.
            heat += each * (~typical | (each[typical].sum() < 0))
            rested = (self._logged.running - schedule.running).sum(axis=0)
            standby = np.array([habit.standby for habit in self._habits])
            heat -= self._operation.periods.length * rested * standby
        return [heat, made - steam, burnt + self._idle, made]

    def _totals(self, half: int, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        time, fits = self._operation.periods.length * schedule.running, self._operation.fits
        heat = [
            curves @ (time[:, i] @ fit.terms(schedule.loads[:, i]))
            for i, (fit, curves) in enumerate(zip(fits, self._curves[half], strict=True))
        ]
        return np.column_stack(heat), np.tile((time * schedule.loads).sum(axis=0), (DRAWS, 1))


def _widening(weeks: int) -> float:
    """Few weeks scatter less among themselves than they do from the truth."""
    if weeks < 2:
        return 1.0
    tail = (1 + CONFIDENCE) / 2
    return float(
        ((weeks + 1) / (weeks - 1)) ** 0.5 * stats.t.ppf(tail, 2 * weeks - 2) / stats.norm.ppf(tail)
    )
