"""A table for the control room: which boilers to run at which load."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from steamfleet.auditing.fits import RANGE
from steamfleet.auditing.schedules import Operation, Scheduler

POINTS = 200
ANOTHER_BAND = 0.0006
"""A band has to save this part of the fuel over the whole table. Operators cannot follow many."""
SELDOM_THERE = 0.1
"""A boiler that was out for most of the log counts as this much dearer, so it comes in last."""


def staging_table(
    operation: Operation, names: Sequence[str], out: np.ndarray
) -> list[dict[str, Any]]:
    """Bands of load, each with the cheapest boilers that keep the plant's reserve at that load.

    `out` is the part of the time for which each boiler was out.
    """
    operation = _to_top_loads(operation)
    scheduler, sets = Scheduler(operation, [fit.curve for fit in operation.fits]), operation.sets
    least, most = np.quantile(operation.demand[operation.demand >= operation.low.min()], [0.01, 1])
    loads = np.linspace(least, most, POINTS)
    costs = scheduler.costs(loads, _reserve_at(operation, loads))
    bare = ~np.isfinite(costs).any(axis=1)  # the least loads leave no room for the reserve
    costs[bare] = scheduler.costs(loads)[bare]
    served = np.isfinite(costs).any(axis=1)
    loads, costs = (
        loads[served],
        costs[served] * (1 + SELDOM_THERE * (sets @ (out > 0.5).astype(int))),
    )

    chosen = _few_changes(costs / costs.min(axis=1, keepdims=True) / len(loads))
    firsts = np.flatnonzero(np.diff(chosen, prepend=-1))
    bands = []
    for k, ends in zip(
        chosen[firsts],
        np.column_stack((loads[firsts], [*loads[firsts[1:]], loads[-1]])),
        strict=True,
    ):
        flows = zip(names, scheduler.loads(sets[k], ends).T.tolist(), strict=True)
        across = scheduler.loads(sets[k], np.linspace(ends[0], ends[1], 50))
        rises = np.ptp(across, axis=0)
        early = (across.mean(axis=0) - across[0]) / np.maximum(rises, 1e-9)
        bands.append({
            "from_kg_s": float(ends[0]),
            "to_kg_s": float(min(ends[1], sets[k] @ operation.high)),
            "loads_kg_s": {name: pair for name, pair in flows if pair[0] > 0},
            "raise_in_order": [names[i] for i in np.argsort(-early) if rises[i] > 1e-6],
        })  # fmt: skip
    return bands


def _to_top_loads(operation: Operation) -> Operation:
    """A boiler runs hardest just before the next joins, which is no steady period.

    Held to its steady range, the table would light that next boiler sooner than the plant does.
    """
    periods, fits = operation.periods, []
    for fit, steam, running in zip(operation.fits, periods.steam.T, periods.running.T, strict=True):
        top = np.quantile(steam[running > 0.999], RANGE[1]).clip(fit.high, 1.1 * fit.high)
        fits.append(replace(fit, knots=np.append(fit.knots[:-1], top)))
    return Operation(periods, fits)


def _reserve_at(operation: Operation, loads: np.ndarray) -> np.ndarray:
    """From the median capacity that the plant had running, in the periods nearest to each load."""
    rows = np.flatnonzero(operation.known & (operation.demand > 0))
    demand, capacity = operation.demand[rows], operation.running[rows] @ operation.high
    count = max(len(rows) // 50, 1)
    nearest = (np.abs(demand - load).argpartition(count - 1)[:count] for load in loads)
    usual = np.array([np.quantile(capacity[near], 0.5, method="lower") for near in nearest])
    return (usual - loads).clip(0, operation.high.max())


def _few_changes(costs: np.ndarray) -> np.ndarray:
    """A column for each row, at the least sum of their costs and of `ANOTHER_BAND` per change."""
    values = costs.copy()
    for row in range(1, len(costs)):
        values[row] += np.minimum(values[row - 1], values[row - 1].min() + ANOTHER_BAND)
    chosen = [int(values[-1].argmin())]
    for value in values[-2::-1]:
        stays = value[chosen[-1]] <= value.min() + ANOTHER_BAND
        chosen.append(chosen[-1] if stays else int(value.argmin()))
    return np.array(chosen[::-1])
