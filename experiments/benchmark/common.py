"""Stopwatches, fleets and tables for the benchmarks."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

import steamfleet
from steamfleet.locations import scenarios_dir

WEEK = scenarios_dir() / "synthetic_week.csv"


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


@contextmanager
def timing(owner: type, method: str) -> Iterator[list[float]]:
    """The duration of every call of a method."""
    original, durations = getattr(owner, method), []

    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = original(*arguments)
        durations.append(time.perf_counter() - began)
        return result

    with patch.object(owner, method, timed):
        yield durations


def random_fleet(size: int, duration: str, seed: int = 0) -> steamfleet.Scenario:
    """Up to 20 kinds of boiler, each boiler with its own price, on the synthetic week."""
    random = np.random.default_rng(seed)
    kinds = [
        {
            "steam_max": round(random.uniform(0.9, 1.5), 3),
            "parameters": {
                "eta": round(random.uniform(0.85, 0.99), 3),
                "m_T": round(random.uniform(4800, 6200)),
            },
        }
        for _ in range(20)
    ]
    boilers = [kinds[i % 20] | {"cost": random.uniform(70, 130)} for i in range(size)]
    demand = {"file": str(WEEK), "peak": 1.0 * size, "start": "5h", "duration": duration}
    values = {"boiler": boilers, "demand": demand, "network": {}, "control": {}}
    return steamfleet.load_scenario("paper").with_values(values)


def show(title: str, rows: list[list[Any]]) -> None:
    """A Markdown table."""
    cells = [
        [
            f"{c:.3g}"
            if isinstance(c, float) and c < 999
            else str(round(c) if isinstance(c, float) else c)
            for c in row
        ]
        for row in rows
    ]
    lines = [cells[0], ["---"] * len(cells[0]), *cells[1:]]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
