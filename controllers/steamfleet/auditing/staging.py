"""A table for the control room: which boilers to run at which load."""

from collections.abc import Sequence
from dataclasses import replace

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
RESERVE_PENALTY, STOPPING_PENALTY, NARROW_PENALTY = 3.0, 30.0, 100.0
"""In rising order, what the table gives up last: the reserve, a boiler that must run, and the
width of its bands. Each outweighs any difference in fuel."""
SLIVER = 0.1
"""A cheaper boiler may stand in for another if that costs this part of the least boiler in reserve.
A top load is only the most that a boiler was seen to give, so equal boilers differ in it."""
NARROWEST_OF_RANGE, NARROWEST_OF_BOILER = 0.06, 0.15
"""A band is worth a start if it spans these parts of the plant's range and of its least boiler."""


def staging_table(
    operation: Operation, names: Sequence[str], outage_parts: np.ndarray, weights: np.ndarray
) -> list[StagingBand]:
    """Bands of load, each with the cheapest boilers that keep the plant's reserve at that load.

    `outage_parts` is the part of the time for which each boiler was out, and `weights` are the
    relative prices of their heat. A boiler that is gone by the end of the log is not named.
    """
    operation = _to_top_loads(operation)
    sets, gone = operation.sets, _gone(operation)
    scheduler = Scheduler(operation, [fit.curve for fit in operation.fits], weights)
    least, most = np.quantile(operation.demand[operation.demand >= operation.low.min()], [0.01, 1])
    loads = np.linspace(least, most, LOAD_POINTS)

    allowed = operation.can_serve(loads) & ~(sets @ gone)
    loads, allowed = loads[allowed.any(axis=1)], allowed[allowed.any(axis=1)]
    if not len(loads):
        return []
    heat = scheduler.heat_by_set(loads, allowed)
    costs = (
        heat / heat.min(axis=1, keepdims=True)
        + OUTAGE_PENALTY * (sets & (outage_parts > 0.5)).sum(axis=1)
        + RESERVE_PENALTY * ~_keeps_reserve(operation, loads)
        + STOPPING_PENALTY * (~sets & operation.must_run).sum(axis=1)
    )
    least_width = max(
        NARROWEST_OF_RANGE * (most - least), NARROWEST_OF_BOILER * operation.high.min()
    )

    bands = []
    for first, end, k in _wide_bands(costs / len(loads), loads, least_width):
        bottom, top = loads[first], loads[min(end, len(loads) - 1)]
        band = _band(scheduler, names, sets[k], bottom, top, sets[k] @ operation.high)
        for i in np.flatnonzero(sets[k]).tolist():
            others = _instead_of(i, sets[k], operation, costs[first:end], top)
            band["if_out"][names[i]] = {
                "run": [names[j] for j in np.flatnonzero(others).tolist()],
                "short_kg_s": max(band["to_kg_s"] - float(others @ operation.high), 0.0),
            }
        bands.append(band)
    return bands


def _gone(operation: Operation) -> np.ndarray:
    """A mask of the boilers that left the log while others stayed."""
    absent = operation.periods.absent
    return absent[~absent.all(axis=1)][-1]


def _instead_of(
    out: int, running: np.ndarray, operation: Operation, costs: np.ndarray, top: float
) -> np.ndarray:
    """The boilers to run in a band up to the load `top`, while the boiler `out` is out.

    Of the sets that reach `top`, or come nearest, it is one that stops the fewest of those that
    are `running`, and then the cheapest by `costs` (loads, sets).
    """
    sets = operation.sets
    candidates = np.flatnonzero(~sets[:, out] & ~(sets @ _gone(operation)))
    short = (top - sets[candidates] @ operation.high).clip(min=0)
    unserved = np.isinf(costs[:, candidates]).sum(axis=0)
    stopped = (running & ~sets[candidates]).sum(axis=1)
    cost = np.nan_to_num(costs[:, candidates], posinf=0.0).sum(axis=0)
    return sets[candidates[np.lexsort((cost, stopped, unserved, short))[0]]]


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
        "among": list(names),
        "if_out": {},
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
    return Operation(periods, fits, operation.must_run, operation.largest)


def _keeps_reserve(operation: Operation, loads: np.ndarray) -> np.ndarray:
    """(loads, sets): whether the set keeps the usual reserve, or all but a sliver of it.

    The sliver is allowed only to a set with no fewer boilers than the whole reserve takes.
    """
    reserve, counts = _reserve_at(operation, loads), operation.sets.sum(axis=1)
    wholly = operation.can_serve(loads, reserve)
    nearly = operation.can_serve(loads, (reserve - SLIVER * operation.high.min()).clip(min=0))
    fewest = np.where(wholly, counts, np.inf).min(axis=1, keepdims=True)
    return nearly & (counts >= fewest)


def _reserve_at(operation: Operation, loads: np.ndarray) -> np.ndarray:
    """The plant's usual reserve at each load, from the 2 % of the periods nearest to it."""
    rows = np.flatnonzero(operation.known & (operation.demand > 0))
    demand, capacity = operation.demand[rows], operation.running[rows] @ operation.high
    count = max(len(rows) // 50, 1)
    nearest = (np.abs(demand - load).argpartition(count - 1)[:count] for load in loads)
    usual_capacity = np.quantile(capacity[list(nearest)], 0.5, axis=1, method="lower")
    return (usual_capacity - loads).clip(0, operation.largest)


def _wide_bands(
    costs: np.ndarray, loads: np.ndarray, least_width: float
) -> list[tuple[int, int, int]]:
    """Cut the rows of `costs` (loads, sets) into bands: first row, row after the last, and set.

    It minimises the costs plus a penalty for each band. A band under `least_width` is so dear that
    it stays only where no wider one can serve its loads.
    """
    too_dear = 1e6
    sums = np.pad(np.minimum(costs, too_dear).cumsum(axis=0), ((1, 0), (0, 0)))
    best, last_band = np.zeros(len(loads) + 1), {}
    for end in range(1, len(loads) + 1):
        by_first_and_set = sums[end] - sums[:end]
        narrow = loads[min(end, len(loads) - 1)] - loads[:end] < least_width
        totals = best[:end] + by_first_and_set.min(axis=1) + BAND_PENALTY + NARROW_PENALTY * narrow
        first = int(totals.argmin())
        best[end], last_band[end] = (
            totals[first],
            (first, end, int(by_first_and_set[first].argmin())),
        )
    bands = [last_band[len(loads)]]
    while bands[0][0] > 0:
        bands.insert(0, last_band[bands[0][0]])
    return bands
