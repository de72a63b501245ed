"""What a table of runs says: distributions, paired savings, and which inputs matter."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from steamfleet.results.saving import saving_percent
from steamfleet.scenario.prices import quote
from steamfleet.sweeps.design import STRATEGY
from steamfleet.sweeps.table import Row

CONFIDENCE = 0.95


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Each combination of values of `keys`, with its rows."""
    groups = defaultdict(list)
    for row in rows:
        groups[repr([row[key] for key in keys])].append(row)
    return [({key: group[0][key] for key in keys}, group) for group in groups.values()]


def column(rows: Sequence[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows if row[name] is not None], float)


def distribution(values: np.ndarray) -> dict[str, float] | None:
    if not len(values):
        return None
    points = np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist()
    names = ("min", "p05", "median", "p95", "max")
    return {"mean": float(values.mean()), **dict(zip(names, points, strict=True))}


def add_savings(rows: Sequence[Row], grid_keys: Sequence[str], baseline: str) -> None:
    """Give each row its saving on the baseline's run with the same sample and grid point."""
    for _, partners in grouped(rows, ["sample", *(key for key in grid_keys if key != STRATEGY)]):
        base = next(row for row in partners if row[STRATEGY] == baseline)
        for row in partners:
            paired = row is not base and row["status"] == base["status"] == "ok"
            row["saving_percent"] = saving_percent(row, base) if paired else None


def mean_with_interval(values: np.ndarray) -> dict[str, Any]:
    """Student's t interval for the mean. One pair gives none."""
    mean, n = float(values.mean()), len(values)
    if n < 2:
        return {"pairs": n, "mean_percent": mean, "interval_percent": None}
    half = float(stdtrit(n - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / n**0.5)
    return {"pairs": n, "mean_percent": mean, "interval_percent": [mean - half, mean + half]}


def importance(rows: Sequence[Row], inputs: Sequence[str], output: str) -> list[Row]:
    """The share of the output's variance that each input explains alone, the largest first.

    Runs are put in classes by the input, and the share is that between the classes, less what
    chance would give (ε², Kelley's unbiased correlation ratio). It needs no straight line.
    """
    rows = [row for row in rows if row[output] is not None]
    y = column(rows, output)
    if len(y) < 4 or np.ptp(y) <= 1e-9 * np.abs(y).max():
        return []
    found = []
    for name in inputs:
        classes, direction = _classes([row[name] for row in rows], y)
        counts = np.bincount(classes)
        if 1 < len(counts) < len(y):
            within = y - (np.bincount(classes, y) / counts)[classes]
            share = 1 - (within @ within / (len(y) - len(counts))) / y.var(ddof=1)
            found.append({"input": name, "share": max(float(share), 0.0), "direction": direction})
    return sorted(found, key=lambda entry: -entry["share"])


def importance_by_sample(rows: Sequence[Row], inputs: Sequence[str], output: str) -> list[Row]:
    """For inputs that the runs of a sample share. They count once, or chance would look larger."""
    rows = [row for row in rows if row[output] is not None]
    means = [
        part[0] | {output: float(column(part, output).mean())}
        for _, part in grouped(rows, ["sample"])
    ]
    found = importance(means, inputs, output)
    part = min(column(means, output).var() / column(rows, output).var(), 1.0) if found else 0.0
    return [entry | {"share": float(part * entry["share"])} for entry in found]


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1, and their mean for equal values. `scipy.stats` has this, but is slow to import."""
    in_order = np.sort(values)
    return (in_order.searchsorted(values, "left") + in_order.searchsorted(values, "right") + 1) / 2


def _classes(values: list[Any], y: np.ndarray) -> tuple[np.ndarray, int]:
    """A class for each run, and whether the output rises (1) or falls (−1) with a number."""
    with contextlib.suppress(ValueError):
        prices = [quote(value) for value in values if isinstance(value, str)]
        if len(prices) == len(values) and len({price.unit for price in prices}) == 1:
            values = [price.amount for price in prices]
    if not all(isinstance(value, int | float) for value in values):
        return np.unique([repr(value) for value in values], return_inverse=True)[1], 0
    x, count = np.array(values, float), int(np.clip(len(values) ** 0.5 / 2, 2, 10))
    direction = int(np.sign(np.corrcoef(_ranks(x), y)[0, 1])) if np.ptp(x) else 0
    if len(np.unique(x)) > max(count, 8) or len(np.unique(x)) == len(x):
        x = np.quantile(x, np.linspace(0, 1, count + 1)[1:-1]).searchsorted(x)
    return np.unique(x, return_inverse=True)[1], direction
