"""Sweeps: two workers against one, and what a long sweep holds on to."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil
from common import seconds, show

import steamfleet
from steamfleet.sweeps.journal import Journal

RANDOM = {"boiler.*.deviation.eta": (0.9, 1.1), "sensors.noise": (0.0, 0.02)}


def main(_: Path | None) -> None:
    scenario = steamfleet.load_scenario("paper").with_values({"demand.duration": "6h"})
    steamfleet.identify(scenario)
    sweep = partial(steamfleet.sweep, scenario, random=RANDOM, samples=150)
    times = [seconds(partial(sweep, workers=workers)) for workers in (1, 2)]
    rows = [[workers, t, times[0] / t] for workers, t in enumerate(times, 1)]
    show("150 runs of six hours", [["Workers", "s", "Times as quick"], *rows])
    header = ["Runs done", "Sweep, MB", "Worker, MB", "Open files", "Temporary files and folders"]
    show(
        "2,000 runs of ten minutes",
        [header, *_soak(scenario.with_values({"demand.duration": 600}))],
    )


def _soak(scenario: steamfleet.Scenario) -> list[list[Any]]:
    rows, add, me = [], Journal.add, psutil.Process()

    def watched(journal: Journal, key: str, row: Any) -> None:
        add(journal, key, row)
        if len(journal.rows) in (100, 500, 1000, 2000):
            (worker,) = me.children()
            memory = [process.memory_info().rss / 1e6 for process in (me, worker)]
            count = "num_handles" if psutil.WINDOWS else "num_fds"
            files = sum(getattr(process, count)() for process in (me, worker))
            rows.append([len(journal.rows), *memory, files, len(list(Path(scratch).rglob("*")))])

    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.object(tempfile, "tempdir", scratch),
        patch.object(Journal, "add", watched),
    ):
        steamfleet.sweep(scenario, random=RANDOM, samples=2000, workers=1)
    return rows
