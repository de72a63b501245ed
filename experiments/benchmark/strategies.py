"""What planning costs: `lookahead` against `static`, on the fast engine.

Processor time is that of all threads. It exceeds the wall time if BLAS threads spin, which shows
only while OPENBLAS_NUM_THREADS is not set to 1.
"""

import time
from pathlib import Path
from typing import Any

from common import show

import steamfleet


def main(_: Path | None) -> None:
    rows: list[list[Any]] = [["", "static", "lookahead", "Ratio"]]
    busy: list[list[Any]] = [["", "static", "lookahead"]]
    for name in ("boilerhouse", "factory"):
        scenario = steamfleet.load_scenario(name)
        steamfleet.run(scenario.with_values({"demand.duration": "5h"}))  # fill the caches
        hours = steamfleet.run(scenario, strategy="lead-lag").summary["duration_s"] / 3600
        static, static_processor = _wall_and_processor_seconds(scenario, "static")
        lookahead, lookahead_processor = _wall_and_processor_seconds(scenario, "lookahead")
        rows.append([name, 1e3 * static / hours, 1e3 * lookahead / hours, lookahead / static])
        busy.append([name, static_processor / static, lookahead_processor / lookahead])
    show("ms per simulated hour, by strategy", rows)
    show("Processor time over wall time", busy)


def _wall_and_processor_seconds(
    scenario: steamfleet.Scenario, strategy: str
) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    steamfleet.run(scenario, strategy=strategy)
    return time.perf_counter() - wall, time.process_time() - processor
