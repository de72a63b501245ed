"""What a log shows of a boiler's starts, minimum times and outages."""

from dataclasses import dataclass

import numpy as np

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.periods import DAY, HOUR, Periods, spells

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
class Habits:
    """Heat is in J. Unless `start_shown`, `start_heat` is a typical value.

    `idle_heat` is, by period, what the log shows it burning in starts and with no steam.
    `standby` is the steady part of that in W, or 0 if the log shows none.
    `out` marks the periods of its likely outages.
    """

    starts: int
    start_heat: float
    start_shown: bool
    min_up: float
    min_down: float
    out: np.ndarray
    idle_heat: np.ndarray
    standby: float


def habits_of(periods: Periods, i: int, fit: BoilerFit) -> Habits:
    on, heat, length = periods.on[:, i], np.nan_to_num(periods.heat[:, i]), periods.length
    known = np.isfinite(periods.steam[:, i])
    on = on[np.maximum.accumulate(np.arange(len(on)) * known)]  # a gap in the log is no stop
    runs, rests = spells(on), spells(~on)
    beyond = heat - periods.running[:, i] * (fit.terms(periods.rate[:, i]) @ fit.curve)
    beyond *= length * (known & np.isfinite(periods.heat[:, i]) & ~periods.whole[:, i])

    out = np.zeros(len(on), bool)
    for first, end in rests[np.diff(rests)[:, 0] * length >= OUTAGE].tolist():
        out[first : end - round(LONGEST_START / length) * (end < len(on))] = True
    idle = heat[~on & ~out & known & np.isfinite(periods.heat[:, i])]
    standby = float(np.median(idle)) if len(idle) else 0.0
    standby *= bool(LEAST_STANDBY < standby / fit.curve[-1] < MOST_STANDBY)

    idle_heat, each = beyond * ~on, []
    starting = beyond - standby * length * (1 - periods.running[:, i]) * (beyond != 0)
    for stopped, begun in rests[rests[:, 1] < len(on)].tolist():
        each.append(starting[max(stopped, begun - round(LONGEST_START / length)) : begun + 1].sum())
    # A meter's noise at zero, or a first period that is merely short, is no start.
    error = np.std(each, ddof=1) / len(each) ** 0.5 if len(each) >= LEAST_STARTS else np.inf
    typical = TYPICAL_START_TIME * TYPICAL_START_FIRE * float(fit.curve[-1])
    shown = bool(each) and bool(np.mean(each) > max(3 * error, 0.02 * typical))
    if shown:
        firsts = runs[runs[:, 0] > 0, 0]
        idle_heat[firsts] = beyond[firsts]

    up, down = (_shortest(spans, len(on), length) for spans in (runs, rests))
    start_heat = float(np.mean(each)) if shown else typical
    return Habits(len(each), start_heat, shown, up, down, out, idle_heat, standby)


def _shortest(spans: np.ndarray, rows: int, length: float) -> float:
    """What all but a twentieth of its spells lasted, less the period that may be only begun."""
    lengths = np.diff(spans[(spans[:, 0] > 0) & (spans[:, 1] < rows)])[:, 0]
    if len(lengths) < LEAST_STARTS:
        return HOUR
    return min(length * (float(np.quantile(lengths, 0.05, method="lower")) - 0.5), LONGEST_MINIMUM)
