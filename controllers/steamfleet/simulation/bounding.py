"""The lower bound of a study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steamfleet.building.events import Availability, events_of
from steamfleet.building.models import actual_models
from steamfleet.building.study import Study
from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.plant.plant import Plant
from steamfleet.results.bound.bound import Bound, Stretch, lower_bound
from steamfleet.results.bound.off_periods import BLOCK, Starter
from steamfleet.results.heat import MissingHeat
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.starting_state import StartingState

START_DISCOUNT = 0.97
"""A start may burn a little less than was measured. One that is stated burns just that."""


def cost_bound(study: Study, demand: Profile, start: StartingState | None = None) -> Bound:
    """From models of the plant as it is, whatever the controllers were given.

    With no `start`, every boiler may be hot at time 0.
    """
    models = actual_models(study.boilers)
    fleet = replace(study.fleet, models=models, stated_unmet_cost=study.fleet.unmet_cost)
    starters = list(_starters(study, fleet.starts, start))
    peak = max(float(demand.flow.max()), float(fleet.lowest.max()))
    return lower_bound(fleet, starters, lambda: _stretches(study, demand), demand.duration, peak)


def _starters(
    study: Study, actual: tuple[StartModel, ...], start: StartingState | None
) -> Iterator[Starter]:
    n = len(actual)
    hot, pressure = [True] * n, [0.0] * n
    if start is not None:
        with Plant([boiler.actual for boiler in study.boilers]) as plant:
            plant.start(*start)
            hot, pressure = ((start.steam > 0) | start.standby).tolist(), plant.pressure.tolist()
    wear = np.broadcast_to(study.fleet.wear, n).tolist()
    for i, (model, known) in enumerate(zip(actual, study.fleet.starts, strict=True)):
        stated = study.boilers[i].actual.start is not None
        discount = 1.0 if stated else START_DISCOUNT
        counted = discount * min(max(known.gas) / (max(model.gas) or 1.0), 1.0)
        off_time = 0.0 if hot[i] else np.inf if stated else model.off_time_at(pressure[i]) or TAU
        missing = MissingHeat(known, hot[i], pressure[i]).gas
        yield Starter(model, discount, counted, wear[i], off_time, missing)


def _stretches(study: Study, demand: Profile) -> Iterator[Stretch]:
    fleet, events = study.fleet, events_of(study.scenario, demand.duration)
    # A boiler that stops in order gives steam while it ramps down, at worst from a small share.
    slowest = fleet.own_ramp + fleet.shared_ramp * fleet.lowest / fleet.highest.sum()
    grace = fleet.period * (fleet.highest / slowest + 2)
    status = Availability(study.names, events)
    stopped = np.where(status.available, np.inf, -np.inf)
    steps, size = round(demand.duration / TAU), BLOCK * max(400 // len(fleet), 1)
    for first in range(0, steps, size):
        times = TAU * np.arange(first, min(first + size, steps))
        able = np.empty((len(times), len(fleet)), bool)
        for k, now in enumerate(times.tolist()):
            if now >= status.next_time:
                status.advance(now)
                ends = np.where(status.tripped, -np.inf, now + grace)
                stopped = np.where(status.available, np.inf, np.minimum(stopped, ends))
            able[k] = now < stopped
        yield times, demand.at(times), able
