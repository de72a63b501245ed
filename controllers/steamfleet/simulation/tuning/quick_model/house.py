"""What the quick model is told of a study, and what it answers."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from steamfleet.building.events import Availability, events_of
from steamfleet.building.models import actual_models
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import Staging, ranks
from steamfleet.control.baselines.low_loads import floors
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.import_room import room_order
from steamfleet.fleet.sources import KWH
from steamfleet.fleet.trip_loss import response_of
from steamfleet.plant.plant import Plant
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.tuning.quick_model import layout
from steamfleet.simulation.tuning.quick_model.grid import QuickGrid
from steamfleet.simulation.tuning.quick_model.library import load_library
from steamfleet.simulation.tuning.quick_model.networks import QuickNetwork, quick_network

LARGEST = 400_000
"""Samples times boilers in one run. Beyond it the steps grow, and then days are left out."""
LONGEST_STEP = 300.0
DAY = 86_400.0
JUMP_FADE_TIME = 3 * 3600
"""Where days are left out, the jump in the demand is spread over this many seconds."""
RISK_STRIDE = 11
"""The loss to a trip is worked out once in this many steps, or in as many as there are boilers.
A prime does not keep time with a demand that repeats by the hour."""


class Outcome(NamedTuple):
    """In money, apart from the count. `missing_heat` is that at the end, less that at time 0.

    `added_peak` is the part of the peak charge that the boilers cause. `earned_by_waste` is what
    negative prices pay for surplus steam, warm-up and standby. It is in `fuel`, and `cost` takes it
    out again, so that no settings win by it.
    """

    fuel: float
    wear: float
    missing_heat: float
    unmet: float
    light_offs: float
    added_peak: float = 0.0
    earned_by_waste: float = 0.0

    @property
    def cost(self) -> float:
        running = self.fuel + self.wear + self.missing_heat + self.unmet
        return running + self.added_peak + self.earned_by_waste


class QuickHouse:
    """The plant as it is, from the state `steam` and `standby`, with no lags and no gas main.

    `times` are those of its steps, and `thinned` says how they fall short of the whole run.
    `kinds[i]` is the same for boilers that are alike in every way. On a header it has the burners'
    lags, and `pressures` holds the `header` of a summary for each of the settings that were run.
    The loss to a trip is sampled every `risk_interval` seconds, at `risk_times` and `risk_demands`.
    """

    def __init__(self, study: Study, demand: Profile, steam: np.ndarray, standby: np.ndarray):
        self._library = load_library()
        fleet = study.fleet
        actual = replace(fleet, models=actual_models(study.boilers))
        self.network = quick_network(study, actual)
        self.step, self.times, self.thinned = _timeline(fleet, self.network, demand.duration)
        self.pressures: dict[Staging, dict[str, float]] = {}

        off_times = _off_times(study, actual, steam, standby)
        self._trip, responses = trip_and_responses(fleet)
        self._boilers = boiler_records(
            actual, fleet, self.network, self.step, steam, standby, off_times, responses
        )
        self._unmet_cost = fleet.unmet_cost
        self._prices = np.ascontiguousarray(fleet.prices.values, float)
        self._merit_ranks = np.ascontiguousarray(ranks(fleet, Staging("merit")))
        self._statuses, status_rows = _statuses(study, demand, self.times)
        drawn = _demands(demand, self.times, self.step, fleet.period)
        self._grid = QuickGrid(fleet.grid or Grid(), self.times, self.step)
        self._steps = layout.records(
            layout.STEP,
            len(self.times),
            demand=drawn[:, 0].clip(fleet.network.steam_min, fleet.network.steam_max),
            drawn=drawn,
            price_row=np.maximum(fleet.prices.times.searchsorted(self.times, side="right") - 1, 0),
            status_row=status_rows,
            **self._grid.fields,
        )
        self._stride = int(self._trip["stride"][0])
        self.risk_interval = self._stride * self.step
        self.risk_times, self.risk_demands = self.times[:: self._stride], drawn[:: self._stride, -1]

        traits = [structured_to_unstructured(self._boilers), self._prices.T, self._statuses.T]
        kinds: dict[bytes, int] = {}
        self.kinds = np.array(
            [kinds.setdefault(x.tobytes(), len(kinds)) for x in np.hstack(traits)]
        )

    def run(self, staging: Staging, steps: int | None = None) -> Outcome:
        """Over all `times`, or the first `steps` of them."""
        return self.run_with_risks(staging, steps)[0]

    def run_with_risks(
        self, staging: Staging, steps: int | None = None
    ) -> tuple[Outcome, np.ndarray]:
        """The same, and a `layout.RISK` for each of the `risk_times` in those steps."""
        answer = np.zeros(1, layout.TOTALS)
        risks = np.zeros(len(self.times[: steps : self._stride]), layout.RISK)
        peaks, taken = np.zeros(self._grid.periods), self._steps[:steps]
        inputs = self._inputs(staging, taken)
        if not self._library.simulate(*inputs, self._statuses, self._trip, answer, risks, peaks):
            raise MemoryError
        totals = answer[0]
        if steps is None:
            duration = self.step * len(self.times)
            self.pressures[staging] = self.network.pressure_summary(totals, duration)
        outcome = Outcome(
            fuel=float(totals["fuel"]),
            wear=float(totals["wear"]),
            missing_heat=float(totals["missing_heat"]),
            unmet=float(totals["unmet_kg"]) * self._unmet_cost,
            light_offs=float(totals["light_offs"]),
            added_peak=self._grid.added_peak_cost(peaks, len(taken)),
            earned_by_waste=float(totals["earned_by_waste"]),
        )
        return outcome, risks

    def trip_losses(self, steam: np.ndarray, wait: np.ndarray, room: float = np.inf) -> np.ndarray:
        """One case of `trip_loss.trip_losses`, so that the C can be checked against it."""
        losses = np.zeros(len(self._boilers))
        if not steam.shape == wait.shape == losses.shape:
            raise ValueError("Each boiler needs a flow and a wait.")
        if not self._library.trip_losses(
            len(losses), self._boilers, self._trip, steam, wait, room, losses
        ):
            raise MemoryError
        return losses

    def decide(
        self, staging: Staging, demands: np.ndarray, pressures: np.ndarray, readings: np.ndarray
    ) -> np.ndarray:
        """The sequencer alone, with no plant, so that it can be checked against `LeadLag`.

        At `times[k]` it is given `demands[k]`, the header's `pressures[k]` and the row
        `readings[k]`, with a `layout.READING` per boiler. It gives a `layout.DECISION` for each.
        """
        steps = self._steps[: len(demands)].copy()
        steps["demand"] = demands
        decisions = np.zeros((len(steps), len(self._boilers)), layout.DECISION)
        if readings.shape != decisions.shape or len(pressures) != len(steps):
            raise ValueError("Each step needs a pressure, and a reading for each boiler.")
        if not self._library.decide(*self._inputs(staging, steps), pressures, readings, decisions):
            raise MemoryError
        return decisions

    def _inputs(self, staging: Staging, steps: np.ndarray) -> tuple[object, ...]:
        """The arguments that both C routines begin with."""
        rank_table = self._merit_ranks
        if not isinstance(staging.order, str):
            rank_table = np.argsort(staging.order).astype(float)
        own_limit = np.inf if staging.import_limit is None else staging.import_limit
        limit = min(self._grid.limit, own_limit)
        rule = rule_record(staging, len(self._boilers), limit, self.network)
        sizes = len(self._boilers), len(steps), self.step
        return *sizes, self._boilers, rule, self.network.header, steps, rank_table, self._prices


def rule_record(
    staging: Staging, boilers: int, import_limit: float, network: QuickNetwork
) -> np.ndarray:
    """A `layout.RULE` for so many `boilers`. The `import_limit` is the one that holds, in W."""
    order = layout.FIXED
    if isinstance(staging.order, str):
        order = layout.ROTATE if staging.order == "rotate" else layout.MERIT
    return layout.records(
        layout.RULE,
        1,
        order=order,
        stage_up=staging.stage_up,
        stage_down=staging.stage_down,
        up_delay=staging.up_delay,
        down_delay=staging.down_delay,
        shortfall_delay=staging.shortfall_delay,
        standby=min(staging.standby, boilers),
        max_hot=min(staging.max_hot, boilers),
        rotate_after=staging.rotate_after,
        reserve_flow=staging.reserve.flow,
        reserve_fraction=staging.reserve.fraction,
        reserve_largest=staging.reserve.largest,
        import_limit=import_limit,
        dead_band=staging.dead_band * KWH,
        **network.settings(staging),
    )


def _timeline(
    fleet: Fleet, network: QuickNetwork, duration: float
) -> tuple[float, np.ndarray, str | None]:
    """The length of a step, the time of each, and in words how they were thinned, if they were."""
    most_steps, periods_per_step = LARGEST // len(fleet) // network.samples_per_step, 1.0
    if network.allows_long_steps:
        needed = math.ceil(duration / fleet.period / most_steps)
        periods_per_step = min(needed, max(LONGEST_STEP // fleet.period, 1))
    step = periods_per_step * fleet.period
    times = np.arange(0.0, duration, step)
    thinned = f"steps of {step:g} s" if periods_per_step > 1 else None
    days, kept = math.ceil(duration / DAY), max(int(most_steps * step / DAY), 7)
    if kept < days:
        # One day from each part of the run, going round the days of the week.
        first_of_part = np.arange(kept) * days // kept
        to_next_weekday = (np.arange(kept) - first_of_part) % 7
        chosen = first_of_part + to_next_weekday % (days // kept)
        times = times[np.isin(times // DAY, chosen)]
        thinned = f"steps of {step:g} s on {kept} of the {days} days"
    return step, times, thinned


def _demands(demand: Profile, times: np.ndarray, step: float, period: float) -> np.ndarray:
    """A row per step, with evenly spaced samples of the demand in the step's first period."""
    samples = layout.DEMAND_SAMPLES
    drawn = demand.at(times[:, None] + period * np.arange(samples) / samples)
    fading = np.linspace(1, 0, max(round(JUMP_FADE_TIME / step), 2))[:, None]
    first_after_gaps = np.flatnonzero(np.diff(times) > 1.5 * step) + 1
    for k in first_after_gaps:
        after = drawn[k : k + len(fading)]
        after += (drawn[k - 1, 0] - drawn[k, 0]) * fading[: len(after)]
    return drawn.clip(min=0)


def _statuses(study: Study, demand: Profile, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A table of the boilers' statuses with a row for each change, and each step's row in it."""
    status = Availability(study.names, events_of(study.scenario, demand.duration))
    table: list[np.ndarray] = []
    rows, k = np.zeros(len(times), int), 0
    while k < len(times):
        status.advance(float(times[k]))
        rows[k:] = len(table)
        unless_tripped = np.where(status.available, layout.AVAILABLE, layout.OUT)
        table.append(np.where(status.tripped, layout.TRIPPED, unless_tripped))
        k = int(times.searchsorted(status.next_time))
    return np.array(table, layout.INT), rows


def _off_times(study: Study, fleet: Fleet, steam: np.ndarray, standby: np.ndarray) -> list[float]:
    """For how long each boiler has been off at time 0. Cold, unless its pressure says otherwise."""
    pressures = np.zeros(len(fleet))
    if any(start.pressure for start in fleet.starts):
        with Plant([boiler.actual for boiler in study.boilers]) as plant:
            plant.start(steam, standby)
            pressures = plant.pressure.copy()
    read = (start.off_time_at(p) for start, p in zip(fleet.starts, pressures.tolist(), strict=True))
    return [math.inf if time is None else time for time in read]


def trip_and_responses(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """A `layout.TRIP`, and a `layout.RESPONSE` for each boiler."""
    response = response_of(fleet)
    trip = layout.records(
        layout.TRIP,
        1,
        reaction=response.reaction,
        head_start=response.head_start,
        own_stored=response.own_stored,
        repair_time=fleet.trips.repair_time,
        stride=max(RISK_STRIDE, len(fleet)),
    )
    return trip, layout.records(
        layout.RESPONSE,
        len(fleet),
        lowest=fleet.lowest,
        highest=fleet.highest,
        gain=fleet.gain,
        no_load_gas=fleet.no_load_gas,
        own_ramp=fleet.own_ramp / fleet.period,
        shared_ramp=fleet.shared_ramp / fleet.period,
        lighting=response.lighting,
        entry=response.entry,
        joining_ramp=response.joining_ramp,
        stored=response.stored,
    )


def boiler_records(
    fleet: Fleet,
    known: Fleet,
    network: QuickNetwork,
    step: float,
    steam: np.ndarray,
    standby: np.ndarray,
    off_times: list[float],
    responses: np.ndarray,
) -> np.ndarray:
    """A `layout.BOILER` for each, in the state `steam`, `standby` and `off_times` at time 0.

    `fleet` is the plant as it is, and `known` as its controller has it.
    """
    starts, periods = fleet.starts, step / fleet.period
    electric_in_turn, turns = room_order(known), np.zeros(len(fleet), int)
    turns[electric_in_turn] = np.arange(len(electric_in_turn))
    return layout.records(
        layout.BOILER,
        len(fleet),
        low=fleet.lowest,
        floor=floors(fleet, Range(fleet.lowest, fleet.highest)),
        high=fleet.highest,
        own_ramp=periods * fleet.own_ramp,
        shared_ramp=periods * fleet.shared_ramp,
        start_allowance=periods * fleet.start_allowance,
        min_up=fleet.min_up,
        min_down=fleet.min_down,
        must_run=fleet.must_run,
        electric=fleet.sources.on_grid,
        turn_for_room=turns,
        full_load_gas=known.full_load_gas,
        wear=fleet.wear,
        standby_gas=[start.standby_gas for start in starts],
        starts_at_once=[not any(start.time) for start in starts],
        keeps_heat=[bool(start.pressure) for start in starts],
        initial_steam=steam,
        initial_standby=standby,
        initial_off_time=off_times,
        burner=network.burners,
        response=responses,
        gas=fleet.curves.gas(np.linspace(0, fleet.highest, layout.CURVE_POINTS)).T,
        off_time=[_start_table(start.off_time) for start in starts],
        start_time=[_start_table(start.time) for start in starts],
        start_gas=[_start_table(start.gas) for start in starts],
    )


def _start_table(values: tuple[float, ...]) -> np.ndarray:
    """`layout.START_POINTS` of these values, evenly picked. Those of a short table repeat."""
    picked = np.linspace(0, len(values) - 1, layout.START_POINTS).round().astype(int)
    return np.array(values)[picked]
