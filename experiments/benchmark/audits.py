"""The audit of six boilers, on longer and finer logs: time and peak memory."""

import tempfile
from pathlib import Path

import numpy as np
from commands import measured
from common import show

CASES = {
    "A year, hourly": (365, 60),
    "36.5 days, by the minute": (36.5, 1),
    "A year, by the minute": (365, 1),
}


def main(_: Path | None) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, (days, minutes) in CASES.items():
            count = _write_log(Path(scratch, "log.csv"), days, minutes)
            rows.append([name, count, *measured(Path(scratch), "audit", "log.csv")])
    show("Audit", [["", "Rows", "s", "Peak memory, MB"], *rows])


def _write_log(path: Path, days: float, minutes: int) -> int:
    """Synthetic: a daily wave, shared by the first boilers of an order that turns every week."""
    day, random = np.arange(0, days, minutes / 1440), np.random.default_rng(0)
    demand = 7 + 4 * np.sin(2 * np.pi * day) + 2 * np.sin(2 * np.pi * day / 23)
    running = np.ceil(demand / 2.4)
    steam = ((np.arange(6) + day[:, None] // 7) % 6 < running[:, None]) * (demand / running)[
        :, None
    ]
    fuel = (steam > 0) * (0.2 + 2.5 * steam) * np.linspace(1, 1.06, 6)
    values = np.hstack((steam, fuel)) * random.normal(1, 0.01, (len(day), 12))
    header = ["time [s]", *(f"B{i} {m}" for m in ("steam [kg/s]", "gas [MW]") for i in range(1, 7))]
    seconds = 60 * minutes * np.arange(len(day))
    formats = ["%d", *["%.5g"] * 12]
    np.savetxt(
        path, np.column_stack((seconds, values)), formats, ",", header=",".join(header), comments=""
    )
    return len(day)
