"""What a log shows of a boiler's starts, minimum times and outages."""

from dataclasses import dataclass

import numpy as np

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.periods import DAY, HOUR, Periods, last_known_rows, spells

OUTAGE = 14 * DAY
"""A boiler that stood this long may have been under repair, and is not asked for in that time."""
TYPICAL_START_TIME, TYPICAL_START_FIRE, TYPICAL_STANDBY = HOUR, 0.3, 0.01
"""A typical start takes an hour at 30 % of full fire, and standby burns 1 % of full fire."""
LEAST_STANDBY, MOST_STANDBY = 0.001, 0.1
"""Fuel with no steam, as a part of full fire: less is a meter's noise, and more is starting."""
LONGEST_START = 8 * HOUR
LONGEST_MINIMUM = 8 * HOUR
LEAST_STARTS = 3


@dataclass(frozen=True)
class OperatingPattern:
    """How a boiler was started, stopped and kept warm."""

    starts: int
    start_heat: float
    """J for one start."""
    start_is_typical: bool
    """The log does not show what a start burns, so `start_heat` is a typical value."""
    min_up: float
    min_down: float
    """Both in seconds."""
    outage: np.ndarray
    """By period: whether it was probably out of service."""
    idle_heat: np.ndarray
    """By period: the J that the log shows it burning in starts and with no steam."""
    standby: float
    """The W that it steadily burns while it is off, or 0 if the log shows none."""


def operating_pattern(periods: Periods, i: int, fit: BoilerFit) -> OperatingPattern:
    """The pattern of the boiler in column `i`."""
    length, count = periods.length, len(periods.steam)
    on = periods.on[last_known_rows(periods.steam[:, i]), i]  # a gap in the log is no stop
    metered = np.isfinite(periods.steam[:, i]) & np.isfinite(periods.heat[:, i])
    on_spells, off_spells = spells(on), spells(~on)
    outage = _outages(off_spells, count, length) | periods.absent[:, i]
    standby = _standby(periods.heat[~on & ~outage & metered, i], fit.full_fire)

    # The J that its steam does not explain, in the periods in which it was off, started or stopped.
    running = periods.running[:, i]
    for_steam = running * fit.curve.at(periods.rate[:, i])
    counted = metered & ~periods.whole[:, i]
    extra_heat = np.where(counted, length * (periods.heat[:, i] - for_steam), 0.0)

    standby_heat = np.where(extra_heat != 0, standby * length * (1 - running), 0.0)
    start_heats = _start_heats(extra_heat - standby_heat, off_spells, length)
    typical_start = TYPICAL_START_TIME * TYPICAL_START_FIRE * fit.full_fire
    shown = _shows_starts(start_heats, typical_start)

    idle_heat = np.where(on, 0.0, extra_heat)
    if shown:
        first_periods = on_spells[on_spells[:, 0] > 0, 0]
        idle_heat[first_periods] = extra_heat[first_periods]

    return OperatingPattern(
        starts=len(start_heats),
        start_heat=float(np.mean(start_heats)) if shown else typical_start,
        start_is_typical=not shown,
        min_up=_minimum_time(on_spells, count, length),
        min_down=_minimum_time(off_spells, count, length),
        outage=outage,
        idle_heat=idle_heat,
        standby=standby,
    )


def _outages(off_spells: np.ndarray, count: int, length: float) -> np.ndarray:
    """Which of `count` periods lie in a long stop, without the start that ends it."""
    outage = np.zeros(count, bool)
    for first, end in off_spells.tolist():
        if (end - first) * length >= OUTAGE:
            starting = round(LONGEST_START / length) if end < count else 0
            outage[first : end - starting] = True
    return outage


def _standby(heat_while_off: np.ndarray, full_fire: float) -> float:
    """The median heat while off, in W, if it is of the size of a standby. Otherwise 0."""
    median = float(np.median(heat_while_off)) if len(heat_while_off) else 0.0
    return median if LEAST_STANDBY < median / full_fire < MOST_STANDBY else 0.0


def _start_heats(extra_heat: np.ndarray, off_spells: np.ndarray, length: float) -> list[float]:
    """For each start, the J beyond steam and standby, up to and with its first period of steam."""
    longest = round(LONGEST_START / length)
    return [
        extra_heat[max(stopped, steaming - longest) : steaming + 1].sum()
        for stopped, steaming in off_spells.tolist()
        if steaming < len(extra_heat)
    ]


def _shows_starts(start_heats: list[float], typical: float) -> bool:
    """Whether their mean is more than a meter's noise at zero, or a short first period, gives."""
    if len(start_heats) < LEAST_STARTS:
        return False
    standard_error = np.std(start_heats, ddof=1) / len(start_heats) ** 0.5
    return bool(np.mean(start_heats) > max(3 * standard_error, 0.02 * typical))


def _minimum_time(spans: np.ndarray, count: int, length: float) -> float:
    """The seconds that 95 % of these spells lasted. Those that the log cuts off do not count."""
    complete = spans[(spans[:, 0] > 0) & (spans[:, 1] < count)]
    if len(complete) < LEAST_STARTS:
        return HOUR
    shortest = float(np.quantile(complete[:, 1] - complete[:, 0], 0.05, method="lower"))
    # A spell may fill only a part of its last period, so half a period is taken off.
    return min(length * (shortest - 0.5), LONGEST_MINIMUM)
