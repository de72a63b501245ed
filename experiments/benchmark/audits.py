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
    "A year, every 6 s": (365, 0.1),
}


def main(_: Path | None) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, (days, minutes) in CASES.items():
            count = _write_log(Path(scratch, "log.csv"), days, minutes)
            rows.append([name, count, *measured(Path(scratch), "audit", "log.csv")])
    show("Audit", [["", "Rows", "s", "Peak memory, MB"], *rows])


def _write_log(path: Path, days: float, minutes: float) -> int:
    """Write a synthetic log with dates, and return its number of rows."""
    seconds = np.arange(0, round(days * 86400), round(60 * minutes))
    random = np.random.default_rng(0)
    header = ["Time", *(f"B{i} {m}" for m in ("steam [kg/s]", "gas [MW]") for i in range(1, 7))]
    row = "%s" + ",%.5g" * 12 + "\n"
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(header) + "\n")
        for part in np.array_split(seconds, 50):
            stamps = (np.datetime64("2025-01-01T00:00:00") + part).astype(str).tolist()
            readings = _readings(part / 86400, random).tolist()
            file.writelines(row % (x, *own) for x, own in zip(stamps, readings, strict=True))
    return len(seconds)


def _readings(day: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Steam, then fuel: a daily wave, shared by the first boilers of an order that turns weekly."""
    demand = 7 + 4 * np.sin(2 * np.pi * day) + 2 * np.sin(2 * np.pi * day / 23)
    running = np.ceil(demand / 2.4)
    is_on = (np.arange(6) + day[:, None] // 7) % 6 < running[:, None]
    steam = is_on * (demand / running)[:, None]
    fuel = is_on * (0.2 + 2.5 * steam) * np.linspace(1, 1.06, 6)
    return np.hstack((steam, fuel)) * random.normal(1, 0.01, (len(day), 12))
