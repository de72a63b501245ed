"""The lower bound of a study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steamfleet.building.events import Availability, events_of
from steamfleet.building.models import actual_models
from steamfleet.building.study import Study
from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.fleet.fleet import Fleet
from steamfleet.plant.plant import Plant
from steamfleet.results.bound.bound import Bound, lower_bound
from steamfleet.results.bound.off_periods import BLOCK, BoilerStarts
from steamfleet.results.bound.relaxed_plant import Stretch
from steamfleet.results.heat import MissingHeat
from steamfleet.results.violations import NOTICE
from steamfleet.results.waste import surplus_earning
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.starting_state import StartingState

MEASURED_START_FACTOR = 0.97
"""A start may burn a little less than was measured. One that is stated burns just that."""
BOILER_BLOCKS = 400
"""A stretch holds about this many blocks divided by the number of boilers, to limit the memory."""


def cost_bound(study: Study, demand: Profile, start: StartingState | None = None) -> Bound:
    """The bound, from models of the plant as it is, whatever the controllers were given.

    With no `start`, every boiler may be hot at time 0.
    """
    models = actual_models(study.boilers)
    fleet = replace(study.fleet, models=models, stated_unmet_cost=study.fleet.unmet_cost)
    starts = list(_boiler_starts(study, fleet.starts, start))
    peak = max(float(demand.flow.max()), float(fleet.lowest.max()))
    return lower_bound(fleet, starts, lambda: _stretches(study, demand), demand.duration, peak)


def _boiler_starts(
    study: Study, actual_starts: tuple[StartModel, ...], start: StartingState | None
) -> Iterator[BoilerStarts]:
    """For each boiler. Its starts burn what `actual_starts` says, but a run's `heat_cost` is
    counted with the models that the controllers know."""
    hot, pressure = _state_at_time_zero(study, start)
    wear = np.broadcast_to(study.fleet.wear, len(actual_starts)).tolist()
    for i, (actual, known) in enumerate(zip(actual_starts, study.fleet.starts, strict=True)):
        stated = study.boilers[i].actual.start is not None
        gas_factor = 1.0 if stated else MEASURED_START_FACTOR
        known_over_actual = max(known.gas) / (max(actual.gas) or 1.0)
        if hot[i]:
            off_time = 0.0
        elif stated:
            off_time = np.inf
        else:
            off_time = actual.off_time_at(pressure[i]) or TAU
        yield BoilerStarts(
            model=actual,
            gas_factor=gas_factor,
            heat_cost_factor=gas_factor * min(known_over_actual, 1.0),
            wear=wear[i],
            off_time=off_time,
            missing_gas=MissingHeat(known, hot[i], pressure[i]).gas,
        )


def _state_at_time_zero(
    study: Study, start: StartingState | None
) -> tuple[list[bool], list[float]]:
    """Whether each boiler may be hot, and its pressure in Pa, which counts only if it is not."""
    if start is None:
        return [True] * len(study.boilers), [0.0] * len(study.boilers)
    with Plant([boiler.actual for boiler in study.boilers]) as plant:
        plant.start(*start)
        return ((start.steam > 0) | start.standby).tolist(), plant.pressure.tolist()


def _stretches(study: Study, demand: Profile) -> Iterator[Stretch]:
    """The whole run, with the boilers that outages and trips leave able to give steam."""
    fleet = study.fleet
    # A boiler that stops in order gives steam while it ramps down, at worst from a small share.
    slowest_ramp = fleet.own_ramp + fleet.shared_ramp * fleet.lowest / fleet.highest.sum()
    time_to_stop = fleet.period * (fleet.highest / slowest_ramp + 2)
    status = Availability(study.names, events_of(study.scenario, demand.duration))
    able_until = np.where(status.available, np.inf, -np.inf)

    steps = round(demand.duration / TAU)
    stretch_steps = BLOCK * max(BOILER_BLOCKS // len(fleet), 1)
    for first in range(0, steps, stretch_steps):
        times = TAU * np.arange(first, min(first + stretch_steps, steps))
        able = np.empty((len(times), len(fleet)), bool)
        for k, now in enumerate(times.tolist()):
            if now >= status.next_time:
                status.advance(now)
                stopped_by = np.where(status.tripped, -np.inf, now + time_to_stop)
                able_until = np.where(status.available, np.inf, np.minimum(able_until, stopped_by))
            able[k] = now < able_until
        room, surplus_cost = _room(fleet, times), surplus_earning(fleet, times)
        yield Stretch(times, demand.at(times), able, room, surplus_cost)


def _room(fleet: Fleet, times: np.ndarray) -> np.ndarray:
    """The most W that the boilers may draw in each step with no violation of the import limit.

    `times` begin with a block. Each block gets the most of any of its steps, which is quicker.
    """
    grid = fleet.grid
    if grid is None or grid.limit == np.inf:
        return np.full(len(times), np.inf)
    notice = NOTICE * fleet.substeps
    loads = grid.site_load.at(times[0] + TAU * np.arange(-notice, len(times)))
    lowest_recent_load = sliding_window_view(loads, notice + 1).min(axis=1)
    by_block = np.minimum.reduceat(lowest_recent_load, np.arange(0, len(times), BLOCK))
    return (grid.limit - by_block.repeat(BLOCK)[: len(times)]).clip(min=0)
