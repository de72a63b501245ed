"""A table for the control room: which boilers to run at which load."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from steamfleet.auditing.fits import LOAD_QUANTILES
from steamfleet.auditing.operation import Operation
from steamfleet.auditing.schedules import Scheduler
from steamfleet.auditing.summary import StagingBand

LOAD_POINTS = 200
BAND_PENALTY = 0.0006
"""A band has to save this part of the fuel over the whole table. Operators cannot follow many."""
OUTAGE_PENALTY = 0.1
"""A boiler that was out for most of the log counts as this much dearer, so it comes in last."""


def staging_table(
    operation: Operation, names: Sequence[str], outage_parts: np.ndarray
) -> list[StagingBand]:
    """Bands of load, each with the cheapest boilers that keep the plant's reserve at that load.

    `outage_parts` is the part of the time for which each boiler was out.
    """
    operation = _to_top_loads(operation)
    scheduler, sets = Scheduler(operation, [fit.curve for fit in operation.fits]), operation.sets
    least, most = np.quantile(operation.demand[operation.demand >= operation.low.min()], [0.01, 1])
    loads = np.linspace(least, most, LOAD_POINTS)

    heat = scheduler.heat_by_set(loads, _reserve_at(operation, loads))
    no_room_for_reserve = ~np.isfinite(heat).any(axis=1)
    heat[no_room_for_reserve] = scheduler.heat_by_set(loads)[no_room_for_reserve]
    served = np.isfinite(heat).any(axis=1)
    loads, heat = loads[served], heat[served]

    boilers_mostly_out = (sets & (outage_parts > 0.5)).sum(axis=1)
    costs = heat * (1 + OUTAGE_PENALTY * boilers_mostly_out)
    relative_costs = costs / costs.min(axis=1, keepdims=True)
    chosen = _few_changes(relative_costs / len(loads))

    firsts = np.flatnonzero(np.diff(chosen, prepend=-1))
    edges = [*loads[firsts], loads[-1]]
    return [
        _band(scheduler, names, sets[k], bottom, top, sets[k] @ operation.high)
        for k, (bottom, top) in zip(chosen[firsts], pairwise(edges), strict=True)
    ]


def _band(
    scheduler: Scheduler,
    names: Sequence[str],
    boilers: np.ndarray,
    bottom: float,
    top: float,
    capacity: float,
) -> StagingBand:
    """How the set `boilers` shares the loads from `bottom` to `top`."""
    shares = scheduler.loads(boilers, np.linspace(bottom, top, 50))
    at_ends = zip(names, shares[[0, -1]].T.tolist(), strict=True)
    rises = np.ptp(shares, axis=0)
    # A boiler that is raised early spends most of the band near its highest load.
    earliness = (shares.mean(axis=0) - shares[0]) / np.maximum(rises, 1e-9)
    return {
        "from_kg_s": float(bottom),
        "to_kg_s": float(min(top, capacity)),
        "loads_kg_s": {name: ends for name, ends in at_ends if ends[0] > 0},
        "raise_in_order": [names[i] for i in np.argsort(-earliness) if rises[i] > 1e-6],
    }


def _to_top_loads(operation: Operation) -> Operation:
    """The operation with each boiler's range raised, by 10 % at most, to its top load.

    A boiler runs hardest just before the next joins, which is no steady period. Held to its steady
    range, the table would light that next boiler sooner than the plant does.
    """
    periods, fits = operation.periods, []
    for fit, steam, running in zip(operation.fits, periods.steam.T, periods.running.T, strict=True):
        top = np.quantile(steam[running > 0.999], LOAD_QUANTILES[1]).clip(fit.high, 1.1 * fit.high)
        fits.append(replace(fit, knots=np.append(fit.knots[:-1], top)))
    return Operation(periods, fits)


def _reserve_at(operation: Operation, loads: np.ndarray) -> np.ndarray:
    """The plant's usual reserve at each load, from the 2 % of the periods nearest to it."""
    rows = np.flatnonzero(operation.known & (operation.demand > 0))
    demand, capacity = operation.demand[rows], operation.running[rows] @ operation.high
    count = max(len(rows) // 50, 1)
    nearest = (np.abs(demand - load).argpartition(count - 1)[:count] for load in loads)
    usual_capacity = np.array(
        [np.quantile(capacity[near], 0.5, method="lower") for near in nearest]
    )
    return (usual_capacity - loads).clip(0, operation.high.max())


def _few_changes(costs: np.ndarray) -> np.ndarray:
    """A column for each row, at the least sum of their costs and of `BAND_PENALTY` per change."""
    values = costs.copy()
    for row in range(1, len(costs)):
        values[row] += np.minimum(values[row - 1], values[row - 1].min() + BAND_PENALTY)
    chosen = [int(values[-1].argmin())]
    for value in values[-2::-1]:
        stays = value[chosen[-1]] <= value.min() + BAND_PENALTY
        chosen.append(chosen[-1] if stays else int(value.argmin()))
    return np.array(chosen[::-1])
