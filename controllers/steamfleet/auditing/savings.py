"""What each schedule would have saved, valued on weeks that it was not chosen on.

An optimizer prefers whichever boiler the noise made look good, so on its own curves it finds a
saving even among equal boilers. A schedule is therefore chosen on the curves of every other week
and valued on those of the weeks between, and then the other way round. Fitted fuel is always set
against fitted fuel. What the meters' constant errors add is simulated in `luck`, and taken off.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
from scipy import stats

from steamfleet.auditing import luck
from steamfleet.auditing.boilers import AuditedBoiler
from steamfleet.auditing.fits import EVEN_NOISE, BoilerFit
from steamfleet.auditing.meter_errors import MeterErrors
from steamfleet.auditing.operation import Operation, Schedule
from steamfleet.auditing.schedules import Scheduler
from steamfleet.auditing.seasons import Season
from steamfleet.auditing.shared_meters import SharedFit
from steamfleet.auditing.summary import SavingKind
from steamfleet.fleet.fuel_curves import FuelCurve

DRAWS = 4 * luck.DRAWS
CONFIDENCE = 0.9
TAILS = (0.03, 0.96)
"""The quantiles of the draws at which the interval ends. The simulation of luck simplifies, so they
are wider than `CONFIDENCE`: on the tests' synthetic plant, they then hold the truth that often."""
LEAST_SHOWN = 0.01
"""In percent."""


@dataclass(frozen=True)
class Saving:
    """In percent of the fuel, weighted by its prices, with its interval.

    `schedule` was chosen on the first half. `heat` is the J that each boiler burns less, by the
    meters as they read.
    """

    percent: float
    low: float
    high: float
    schedule: Schedule
    heat: np.ndarray

    @property
    def shown(self) -> bool:
        """Whether the whole interval is above zero."""
        return self.low > LEAST_SHOWN


Savings = dict[SavingKind, Saving]


class _Gain(NamedTuple):
    """The weighted J that a group saves: the best guess, and draws for each end of the interval."""

    central: float
    cautious: np.ndarray
    hopeful: np.ndarray
    heat: np.ndarray
    schedule: Schedule


class Group:
    """Boilers among which steam may be moved. `places` are their numbers in the plant."""

    def __init__(
        self,
        places: np.ndarray,
        plant: Operation,
        boilers: Sequence[AuditedBoiler],
        weights: np.ndarray,
    ) -> None:
        self.places, self.operation, self.weights = places, plant.only(places), weights[places]
        self.boilers = [boilers[i] for i in places]
        self._patterns = [boiler.pattern for boiler in self.boilers]

    def gains(self, meter_error: float, season: Season) -> dict[SavingKind, _Gain]:
        """Draw 0 of the curves is the log as it stands. Each other draw weights the weeks at
        random, and divides the noise between the two meters at random."""
        operation, fits = self.operation, self.operation.fits
        random = np.random.default_rng(0)
        block_weights = random.exponential(size=(DRAWS, operation.periods.block[-1] + 1))
        steam_noise_parts = random.random((DRAWS, len(fits)))
        block_weights[0], steam_noise_parts[0] = 1.0, EVEN_NOISE
        curves = [
            _drawn_curves(fit, block_weights[:, fit.blocks], steam_noise_parts[:, i], random)
            for i, fit in enumerate(fits)
        ]
        errors = MeterErrors(self.boilers, self.weights, meter_error, season)
        halves = [
            Scheduler(operation, [fit.curve_on(fit.halves[half]) for fit in fits], self.weights)
            for half in range(2)
        ]
        outages = np.column_stack([pattern.outage for pattern in self._patterns])
        plans: dict[SavingKind, tuple[list[Schedule], np.ndarray | None]] = {
            "same_boilers": ([half.same_boilers() for half in halves], None),
            "practical": (
                [half.practical(self._patterns) for half in halves],
                operation.practical_sets(outages),
            ),
            "any_boilers": ([half.any_boilers() for half in halves], operation.possible_sets),
        }
        return {
            kind: self._gain(kind, schedules, curves, errors, luck.QuickOptimizer(operation, sets))
            for kind, (schedules, sets) in plans.items()
        }

    def saved_on(self, curves: Sequence[FuelCurve]) -> float:
        """The weighted J of the practical saving, if these curves are exactly right."""
        schedule = Scheduler(self.operation, curves, self.weights).practical(self._patterns)
        heats = [curve.fuel for curve in curves]
        return float(self._heat_saved("practical", schedule, heats) @ self.weights)

    def _gain(
        self,
        kind: SavingKind,
        schedules: list[Schedule],
        curves: list[np.ndarray],
        errors: MeterErrors,
        quick: luck.QuickOptimizer,
    ) -> _Gain:
        """The mean saving of the two schedules, one chosen on each half of the weeks."""
        by_half = [
            self._heat_saved(kind, schedule, [drawn[half] for drawn in curves])
            for half, schedule in enumerate(schedules)
        ]
        heat = np.mean(by_half, axis=0)
        saved = heat @ self.weights

        def luck_on(lines: np.ndarray) -> np.ndarray:
            return np.resize(quick.gain(lines, errors.as_read(lines)), DRAWS)

        # Each end of the interval takes the reading of the zeros that is worst for it.
        logged = _running_and_steam(self.operation.schedule)
        less = logged - np.mean([_running_and_steam(each) for each in schedules], axis=0)
        length = self.operation.periods.length
        by_zeros = [0.0, *(length * (less * change).sum() for change in errors.zero_corrections)]
        cautious = saved + min(by_zeros) - luck_on(errors.most_alike)
        # The upper end takes off no luck, and is never under the meters' own spread: boilers that
        # read alike may still differ.
        gains = luck_on(errors.lines)
        spread = gains - gains.mean()
        tops = [saved + max(by_zeros) - spread, spread]
        if any(isinstance(fit, SharedFit) for fit in self.operation.fits):
            # Differences that one meter hides would be worth a schedule other than ours.
            hidden = errors.chords([drawn.mean(axis=0)[: luck.DRAWS] for drawn in curves])
            tops.append(saved[0] + np.resize(quick.gain(hidden[0], errors.as_read(hidden)), DRAWS))
        hopeful = max(tops, key=lambda draws: _ends(draws)[1])

        # Luck can explain a saving away, but cannot make a loss of it.
        usual_luck = np.clip(luck_on(errors.most_likely).mean(), 0.0, max(saved[0], 0.0))
        return _Gain(float(saved[0] - usual_luck), cautious, hopeful, heat[0], schedules[0])

    def _heat_saved(
        self, kind: SavingKind, schedule: Schedule, knot_heats: Sequence[np.ndarray]
    ) -> np.ndarray:
        """The J that each boiler burns less, (..., boilers), from its heats (..., knots)."""
        operation, firing = self.operation, []
        for i, (fit, heats) in enumerate(zip(operation.fits, knot_heats, strict=True)):
            logged, planned = (
                each.running[:, i] @ fit.regressors(each.loads[:, i])
                for each in (operation.schedule, schedule)
            )
            firing.append(operation.periods.length * heats @ (logged - planned))
        return np.stack(firing, axis=-1) + self._idle_heat_saved(kind, schedule)

    def _idle_heat_saved(self, kind: SavingKind, schedule: Schedule) -> np.ndarray:
        """By boiler: the J that a schedule saves in starts and standby. Negative if it costs."""
        logged, patterns = self.operation.schedule, self._patterns
        if kind == "same_boilers":
            return np.zeros(len(patterns))
        if kind == "any_boilers":
            return np.array([pattern.idle_heat.sum() for pattern in patterns])
        start_heat = np.array([pattern.start_heat for pattern in patterns])
        in_starts = start_heat * (logged.starts - schedule.starts)
        # Starts whose fuel the log does not show may cost something, but never earn anything.
        typical = np.array([pattern.start_is_typical for pattern in patterns])
        if (self.weights * in_starts)[typical].sum() >= 0:
            in_starts[typical] = 0.0
        more_time_off = self.operation.periods.length * (logged.running - schedule.running).sum(0)
        return in_starts - more_time_off * np.array([pattern.standby for pattern in patterns])


def savings_of(
    plant: Operation,
    groups: Sequence[Group],
    burnt: float,
    meter_error: float,
    season: Season,
    group_done: Callable[[], None],
) -> Savings:
    """The three savings, in percent of the weighted J that the plant has `burnt`.

    A boiler that is in no group keeps its logged loads.
    """
    by_group = []
    for group in groups:
        by_group.append(group.gains(meter_error, season))
        group_done()

    savings: Savings = {}
    for kind in get_args(SavingKind):
        loads, running, heat = plant.loads.copy(), plant.running.copy(), np.zeros(len(plant.fits))
        central, cautious, hopeful = 0.0, np.zeros(DRAWS), np.zeros(DRAWS)
        for k, (group, gains) in enumerate(zip(groups, by_group, strict=True)):
            gain, places = gains[kind], group.places
            loads[:, places], running[:, places] = gain.schedule.loads, gain.schedule.running
            heat[places] = gain.heat
            central += gain.central
            order = np.random.default_rng(k).permutation(DRAWS)  # groups err independently
            cautious += gain.cautious[order]
            hopeful += gain.hopeful[order]
        low, high = min(_ends(cautious)[0], central), max(_ends(hopeful)[1], central)
        percent, low, high = (100 * joules / burnt for joules in (central, low, high))
        savings[kind] = Saving(percent, low, high, Schedule(loads, running), heat)
    return savings


def _ends(draws: np.ndarray) -> list[float]:
    return np.quantile(draws, TAILS).tolist()


def _running_and_steam(schedule: Schedule) -> np.ndarray:
    """(boilers, 2): the sums over the periods of each boiler's running, and of its steam."""
    steam = schedule.running * schedule.loads
    return np.column_stack((schedule.running.sum(axis=0), steam.sum(axis=0)))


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
