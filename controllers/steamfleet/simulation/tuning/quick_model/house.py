"""What the quick model is told of a study, and what it answers."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.building.events import Availability, events_of
from steamfleet.building.models import actual_models
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import Staging, ranks
from steamfleet.fleet.fleet import Fleet
from steamfleet.plant.plant import Plant
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.tuning.quick_model.header import QuickHeader
from steamfleet.simulation.tuning.quick_model.library import simulate_routine

CURVE, STARTS = 257, 32
"""The lengths of the tables in house.h."""
LARGEST = 400_000
"""Steps times boilers in one run. Beyond it the steps grow, and then days are left out."""
LONGEST_STEP = 300.0
DAY = 86_400.0


class Outcome(NamedTuple):
    """In money, apart from the count. `missing_heat` is that at the end, less that at time 0."""

    fuel: float
    wear: float
    missing_heat: float
    unmet: float
    light_offs: float

    @property
    def cost(self) -> float:
        return self.fuel + self.wear + self.missing_heat + self.unmet


class QuickHouse:
    """The plant as it is, from the state `steam` and `standby`, with no lags and no gas main.

    `times` are those of its steps, and `thinned` says how they fall short of the whole run.
    `kinds[i]` is the same for boilers that are alike in every way. On a header it has the burners'
    lags, and `pressures` holds the `header` of a summary for each of the settings that were run.
    """

    def __init__(self, study: Study, demand: Profile, steam: np.ndarray, standby: np.ndarray):
        self._simulate = simulate_routine()
        fleet = study.fleet
        self._unmet_cost = fleet.unmet_cost
        self.step, self.times, self.thinned = _timeline(fleet, demand.duration)
        models = actual_models(study.boilers)
        plant = replace(fleet, models=models)
        state = np.column_stack([steam, standby, _off_times(study, plant, steam, standby)])
        self._header = QuickHeader(study, plant)
        self.pressures: dict[Staging, dict[str, float]] = {}
        state = np.column_stack([state, self._header.boilers])
        self._figures = _figures(plant, self.step / fleet.period, state)

        rows = np.maximum(fleet.prices.times.searchsorted(self.times, side="right") - 1, 0)
        self._prices = np.ascontiguousarray(fleet.prices.values, float)
        self._merit = np.ascontiguousarray(ranks(fleet, Staging("merit")))
        self._statuses, status_rows = _statuses(study, demand, self.times)
        drawn = _demands(demand, self.times, self.step, fleet.period)
        seen = drawn[:, 0].clip(fleet.network.steam_min, fleet.network.steam_max)
        self._steps = np.ascontiguousarray(np.column_stack([seen, drawn, rows, status_rows]))

        traits = (self._figures.T, self._prices, self._statuses)
        self.kinds = np.unique(np.vstack(traits).T, axis=0, return_inverse=True)[1].ravel()

    def run(self, staging: Staging, steps: int | None = None) -> Outcome:
        """Over all `times`, or the first `steps` of them."""
        order, reserve, totals = staging.order, staging.reserve, np.zeros(8)
        rule = [
            ("merit", "rotate").index(order) if isinstance(order, str) else 2,
            staging.stage_up, staging.stage_down, staging.up_delay, staging.down_delay,
            staging.shortfall_delay, staging.standby, staging.max_hot, staging.rotate_after,
            reserve.flow, reserve.fraction, reserve.largest, *self._header.rule(staging),
            *(() if isinstance(order, str) else np.argsort(order)),
        ]  # fmt: skip
        if not self._simulate(
            len(self._figures), len(self._steps[:steps]), self.step, self._figures,
            np.array(rule, float), self._header.figures, self._steps, self._prices, self._merit,
            self._statuses, totals,
        ):  # fmt: skip
            raise MemoryError
        totals[3] *= self._unmet_cost
        if steps is None and self._header.figures[0]:
            self.pressures[staging] = self._header.summary(totals[5:], self.step * len(self.times))
        return Outcome(*totals[:5].tolist())


def _timeline(fleet: Fleet, duration: float) -> tuple[float, np.ndarray, str | None]:
    allowed, period = LARGEST // len(fleet), fleet.period
    stride = min(math.ceil(duration / period / allowed), max(LONGEST_STEP // period, 1))
    if fleet.header:  # its pressure needs every sample
        allowed, stride = allowed // fleet.substeps, 1
    step = stride * period
    times = np.arange(0.0, duration, step)
    thinned = f"steps of {step:g} s" if stride > 1 else None
    days, kept = math.ceil(duration / DAY), max(int(allowed * step / DAY), 7)
    if kept < days:
        # One day from each part of the run, going round the days of the week.
        first = np.arange(kept) * days // kept
        chosen = first + (np.arange(kept) - first) % 7 % (days // kept)
        times = times[np.isin(times // DAY, chosen)]
        thinned = f"steps of {step:g} s on {kept} of the {days} days"
    return step, times, thinned


def _demands(demand: Profile, times: np.ndarray, step: float, period: float) -> np.ndarray:
    """Three samples of each step's first period. A jump over days left out fades in 3 hours."""
    drawn = demand.at(times[:, None] + period * np.arange(3) / 3)
    fading = np.linspace(1, 0, max(round(3 * 3600 / step), 2))[:, None]
    for k in np.flatnonzero(np.diff(times) > 1.5 * step) + 1:
        after = drawn[k : k + len(fading)]
        after += (drawn[k - 1, 0] - drawn[k, 0]) * fading[: len(after)]
    return drawn.clip(min=0)


def _statuses(study: Study, demand: Profile, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row for each change, with 1 for available and −1 for tripped; and each step's row."""
    status = Availability(study.names, events_of(study.scenario, demand.duration))
    table: list[np.ndarray] = []
    rows, k = np.zeros(len(times)), 0
    while k < len(times):
        status.advance(float(times[k]))
        rows[k:] = len(table)
        table.append(np.where(status.tripped, -1, status.available))
        k = int(times.searchsorted(status.next_time))
    return np.array(table, np.int8), rows


def _off_times(study: Study, fleet: Fleet, steam: np.ndarray, standby: np.ndarray) -> list[float]:
    """For how long each boiler has been off at time 0. Cold, unless its pressure says otherwise."""
    pressures = np.zeros(len(fleet))
    if any(start.pressure for start in fleet.starts):
        with Plant([boiler.actual for boiler in study.boilers]) as plant:
            plant.start(steam, standby)
            pressures = plant.pressure.copy()
    read = (start.off_time_at(p) for start, p in zip(fleet.starts, pressures.tolist(), strict=True))
    return [math.inf if time is None else time for time in read]


def _figures(fleet: Fleet, periods: float, state: np.ndarray) -> np.ndarray:
    """A row per boiler, as `Figures` in house.h. A step lasts this many control periods."""
    starts, low, high = fleet.starts, fleet.lowest, fleet.highest
    tables = []
    for start in starts:
        kept = np.linspace(0, len(start.time) - 1, STARTS).round().astype(int)
        tables.append(np.array([start.off_time, start.time, start.gas])[:, kept].ravel())
    columns = [
        low, low * ~fleet.cycles, high,
        periods * fleet.own_ramp, periods * fleet.shared_ramp, periods * fleet.start_allowance,
        fleet.min_up, fleet.min_down, fleet.must_run, fleet.wear + np.zeros(len(fleet)),
        [(start.standby_gas, not any(start.time), bool(start.pressure)) for start in starts],
        state, fleet.curves.gas(np.linspace(0, high, CURVE)).T, tables,
    ]  # fmt: skip
    return np.ascontiguousarray(np.column_stack(columns), float)
