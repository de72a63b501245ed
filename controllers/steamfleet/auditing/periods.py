"""A log in periods long enough for fuel and steam to belong together, and in blocks of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steamfleet.data.logs.plant_log import PlantLog
from steamfleet.errors import InputError

HOUR, DAY, WEEK = 3600.0, 86_400.0, 7 * 86_400.0
LONGEST_STEP = 2 * HOUR
LEAST_BLOCKS = 6
NO_STEAM = 0.03
"""A reading under this part of a boiler's top load is its meter's noise at zero."""
ZERO_OFFSET, IDLE_FIRE = 0.1, 0.05
"""Steam under `ZERO_OFFSET` of the top load is no steam, if the fuel is under `IDLE_FIRE` of its
own top."""
COARSEST_COUNT = 0.1
"""A period is made so long that one count of a coarse meter is this part of the top load."""
STEADY_CHANGE = 0.25
"""A period is steady if the load is within this part of the top load of both its neighbours'."""


@dataclass(frozen=True)
class Periods:
    """Arrays have a row per period, of `length` seconds, and a column per boiler.

    `steam` (kg/s) and `heat` (W of fuel) are means over the period.
    `running` is the part of the period for which a boiler gave steam. A missing reading is NaN.
    `substituted` marks heat that was not measured, and `absent` a boiler that was not there.
    """

    length: float
    steam: np.ndarray
    heat: np.ndarray
    running: np.ndarray
    block_length: float
    substituted: np.ndarray
    absent: np.ndarray

    def only(self, boilers: np.ndarray) -> "Periods":
        """The same periods, for the boilers with these numbers."""
        by_boiler = ("steam", "heat", "running", "substituted", "absent")
        return replace(self, **{name: getattr(self, name)[:, boilers] for name in by_boiler})

    @cached_property
    def block(self) -> np.ndarray:
        """The week, or in a short log the day, that each period is in."""
        return (np.arange(len(self.steam)) * self.length // self.block_length).astype(int)

    @cached_property
    def on(self) -> np.ndarray:
        return self.running > 0

    @cached_property
    def rate(self) -> np.ndarray:
        """The mean steam over the part of the period for which the boiler ran, in kg/s."""
        return np.where(self.on, self.steam / np.maximum(self.running, 1e-9), 0.0)

    @cached_property
    def whole(self) -> np.ndarray:
        """Whether the boiler ran throughout, and was neither starting nor stopping."""
        before, after = _neighbours(self.on | np.isnan(self.steam))
        return (self.running > 0.999) & before & after

    @cached_property
    def steady(self) -> np.ndarray:
        """Whole periods with both readings, in which it stored or gave up little heat."""
        jumps = np.fmax(*(np.abs(self.steam - other) for other in _neighbours(self.steam)))
        return self.whole & (self.heat > 0) & ~(jumps > STEADY_CHANGE * _top_load(self.steam))


def periods_of(log: PlantLog, notes: list[str]) -> Periods:
    """Hours, or quarter-hours for a log of a few weeks, unless its rows or counts are coarser."""
    duration = len(log.steam) * log.step
    if log.step > LONGEST_STEP:
        raise InputError(
            f"The log has a row every {log.step / HOUR:g} h, which hides when each boiler ran.\n"
            "Export it at one hour or less."
        )
    if duration < LEAST_BLOCKS * DAY:
        raise InputError(
            f"The log covers {duration / DAY:.3g} days. A saving has to be tried on other days "
            f"than it was found on.\nExport at least {LEAST_BLOCKS} days, and better a year."
        )
    long = duration >= LEAST_BLOCKS * WEEK
    flags = np.zeros(log.steam.shape) if log.substituted is None else log.substituted
    absent, logged_step = ~log.exists, log.step
    log = _averaged_if_coarse(log, notes)
    rows = max(round((HOUR if long else HOUR / 4) / log.step), 1)
    logged_rows = round(rows * log.step / logged_step)
    steaming, unknown = _steaming(log), np.isnan(log.steam)
    stated_part = 1.0 if log.running is None else np.nan_to_num(log.running, nan=1.0)
    steam = np.where(steaming | unknown, log.steam, 0.0)
    running = np.where(unknown, np.nan, np.where(steaming, stated_part, 0.0))
    return Periods(
        length=rows * log.step,
        steam=_means(steam, rows),
        heat=_means(log.heat, rows),
        running=np.nan_to_num(_means(running, rows)),
        block_length=WEEK if long else DAY,
        substituted=_means(flags, logged_rows) > 0,
        absent=_means(absent, logged_rows) == 1,
    )


def spells(flags: np.ndarray) -> np.ndarray:
    """The first period of each stretch that is true, and the one after its last, a row each."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def last_known_rows(values: np.ndarray) -> np.ndarray:
    """For each row, the last row up to it that is not NaN, or else 0. By column, if it has any."""
    rows = np.indices(values.shape)[0]
    return np.maximum.accumulate(np.where(np.isfinite(values), rows, 0))


def _steaming(log: PlantLog) -> np.ndarray:
    """By row and boiler: whether the reading is steam, and not its meter's noise or offset."""
    top_load = _top_load(log.steam)
    steaming = log.steam > NO_STEAM * top_load
    if log.running is None:
        unfired = log.heat < IDLE_FIRE * _top_load(log.heat)
        meter_offset = unfired & (log.steam < ZERO_OFFSET * top_load)
        return steaming & ~meter_offset
    ran_briefly = (log.steam > 0) & (log.running < 1)
    return steaming | ran_briefly


def _averaged_if_coarse(log: PlantLog, notes: list[str]) -> PlantLog:
    """The log in rows long enough for its coarsest meter.

    A counter of whole tonnes reads zero in many short rows, even of a boiler that never stops.
    """
    readings, most_rows = np.hstack((log.steam, log.heat)), int(LONGEST_STEP // log.step)
    tops = np.maximum(_top_load(_means(readings, most_rows)), 1e-300)
    rows_needed = np.array([_count_size(column) for column in readings.T]) / (COARSEST_COUNT * tops)
    if rows_needed.max() <= 1 or log.running is not None:
        return log
    name = log.names[rows_needed.argmax() % len(log.names)]
    rows = min(int(np.ceil(rows_needed.max())), most_rows)
    if rows_needed.max() > 3 * most_rows:
        raise InputError(
            f"A meter of {name!r} counts in steps so large that they hide its load.\n"
            "Export its flow, or its counter with more digits."
        )
    notes.append(
        f"A meter of {name!r} counts in large steps, so the log is read in periods of "
        f"{rows * log.step / 60:.0f} min. Flows, or counters with more digits, would tell more."
    )
    steam, heat = _means(log.steam, rows), _means(log.heat, rows)
    return replace(log, step=rows * log.step, steam=steam, heat=heat)


def _count_size(readings: np.ndarray) -> float:
    """The step of a reading that keeps flickering between multiples of it, or else 0."""
    known = readings[np.isfinite(readings)]
    jumps = np.diff(known)
    moves = jumps[np.abs(jumps) > 1e-6 * known.max(initial=0.0)]
    if len(moves) < 0.1 * np.count_nonzero(known) or len(moves) < 2:
        return 0.0
    step = float(np.quantile(np.abs(moves), 0.1))
    multiples = np.abs(known / step - np.round(known / step)) < 0.01
    reversals = np.mean(moves[1:] * moves[:-1] < 0)
    return step if multiples.mean() > 0.98 and reversals > 0.6 else 0.0


def _means(values: np.ndarray, rows: int) -> np.ndarray:
    """The mean of each group of `rows` rows, or NaN if under four fifths of them are known."""
    grouped = values[: len(values) // rows * rows].reshape(-1, rows, values.shape[1])
    known = np.isfinite(grouped).sum(axis=1)
    return np.where(known >= 0.8 * rows, np.nansum(grouped, axis=1) / np.maximum(known, 1), np.nan)


def _neighbours(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row before each row, and the row after it."""
    padded = np.pad(values, ((1, 1), (0, 0)), "edge")
    return padded[:-2], padded[2:]


def _top_load(steam: np.ndarray) -> np.ndarray:
    """Each column's 99th percentile, without the readings near zero of a boiler that idles."""
    tops = []
    for column in np.nan_to_num(steam).T:
        rough = np.sort(column)[-min(24, len(column))] or column.max()
        tops.append(np.quantile(column[column >= 0.2 * rough], 0.99))
    return np.array(tops)
