"""From 5 boilers to 500."""

import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from centralized import seconds_per_step
from common import random_fleet, seconds, show, timing

import steamfleet
from steamfleet.building.study import prepare
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.medium_level.mpc_loading import MpcLoading
from steamfleet.control.medium_level.tube_mpc import TubeMPC


def main(_: Path | None) -> None:
    rows = [_row(size) for size in (5, 5, 50, 500)][1:]  # the first fills the caches
    header = [
        "Boilers", "Whole run, s", "MPC step, µs", "With shares and limits, µs",
        "Slowest decision, ms", "Largest proven gap, %", "Solver calls", "Limit violations",
    ]  # fmt: skip
    show("Twelve hours on the fast engine, with no report", [header, *rows])
    central = [
        [n, 1e3 * seconds_per_step(prepare(random_fleet(n, "1h")).fleet)] for n in (5, 20, 50, 200)
    ]
    with timing(TubeMPC, "step") as steps:
        steamfleet.run(random_fleet(5, "1h"), engine="reference")
    rows = [
        *([f"centralized, {n} boilers", ms] for n, ms in central),
        ["aggregated", 1e3 * float(np.median(steps))],
    ]
    show("do-mpc with IPOPT", [["", "ms per step"], *rows])


def _row(size: int) -> list[Any]:
    scenario = random_fleet(size, "12h")
    prepare(scenario)
    with tempfile.TemporaryDirectory() as folder:
        whole = seconds(lambda: steamfleet.run(scenario, folder, engine="fast", report=False), 3)
    gaps, calls, choose = [], [], FastOptimizer.choose

    def watched(self: FastOptimizer, problem: Any) -> Any:
        on = choose(self, problem)
        gaps.append(self.gap)
        calls.append(self.fallback_calls)
        return on

    with (
        patch.object(FastOptimizer, "choose", watched),
        timing(FastOptimizer, "choose") as decisions,
        timing(TubeMPC, "step") as steps,
        timing(MpcLoading, "load") as loads,
    ):
        violations = steamfleet.run(scenario, engine="fast").summary["limit_violations"]
    medians = [1e6 * float(np.median(durations)) for durations in (steps, loads)]
    return [size, whole, *medians, 1e3 * max(decisions), 100.0 * max(gaps), calls[-1], violations]
