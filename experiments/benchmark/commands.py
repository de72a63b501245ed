"""Whole commands, each in a process of its own: time and peak memory."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import WEEK, show


def main(_: Path | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        week = np.loadtxt(WEEK, delimiter=",", skiprows=1)[:-1, 1]
        year = np.column_stack([900 * np.arange(53 * len(week)), np.tile(week, 53)])
        np.savetxt(
            folder / "year.csv", year, "%.10g", ",", header="time_s,demand_kg_s", comments=""
        )
        measured(folder, "identify", "boilerhouse")
        measured(folder, "identify")
        commands = [
            "--help", "run", "compare boilerhouse", "run --demand year.csv --duration 36.5d",
            "run --demand year.csv --duration 365d",
        ]  # fmt: skip
        rows = [[f"`steamfleet {words}`", *measured(folder, *words.split())] for words in commands]
        show("Commands", [["", "s", "Peak memory, MB"], *rows])
        print(
            f"\nThe year's report: {(folder / 'results/report.html').stat().st_size / 1e6:.2f} MB"
        )


def measured(folder: Path, *words: str) -> list[Any]:
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "steamfleet", *words], cwd=folder,
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"steamfleet {' '.join(words)} ended with status {process.returncode}")
    return [time.perf_counter() - began, round(peak / 1e6)]
