"""Synthetic logs of boilers whose curves are known. As a script, it writes the bundled one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

HEAT = 2.336
"""MJ in a kg of steam."""


@dataclass(frozen=True)
class Plant:
    """In kg/s and MW. Each boiler's fuel is a straight line, and its least load a quarter."""

    capacity: np.ndarray
    efficiency: np.ndarray
    no_load: float = 0.03

    def fuel(self, steam: np.ndarray) -> np.ndarray:
        load = self.no_load * self.capacity + (1 - self.no_load) * steam
        return HEAT * load / self.efficiency * (steam > 0)

    def run(self, seed: int, weeks: int) -> np.ndarray:
        """Hourly steam, shared by capacity. One more runs above 75 %, and the lead rotates."""
        random, hours = np.random.default_rng(seed), np.arange(168 * weeks)
        weather = lfilter([(1 - 0.97**2) ** 0.5], [1, -0.97], random.standard_normal(len(hours)))
        level = 0.45 + 0.2 * np.sin(2 * np.pi * (hours - 7) / 24) + 0.1 * weather
        demand = self.capacity.sum() * level.clip(0.15, 0.92)
        steam = np.zeros((len(hours), len(self.capacity)))
        for hour, load in enumerate(demand):
            order = np.roll(np.arange(len(self.capacity)), hour // 72)
            on = order[: (0.75 * self.capacity[order].cumsum()).searchsorted(load) + 1]
            steam[hour, on] = load * self.capacity[on] / self.capacity[on].sum()
        return steam


def write_log(
    path: Path, steam: np.ndarray, fuel: np.ndarray, names: list[str] | None = None
) -> Path:
    """A column per boiler and meter, in t/h and MW."""
    names = names or [f"Boiler {i + 1}" for i in range(steam.shape[1])]
    header = ["Time", *(f'"{n} {m}"' for n in names for m in ("steam [t/h]", "gas [MW]"))]
    times = np.datetime64("2025-01-06T00:00") + np.arange(len(steam)) * np.timedelta64(1, "h")
    values = np.stack((3.6 * steam, fuel), axis=2).reshape(len(steam), -1)
    rows = (
        f"{t}," + ",".join(f"{x:.5g}" for x in row) for t, row in zip(times, values, strict=True)
    )
    path.write_text("\n".join([",".join(header), *rows, ""]), encoding="utf-8")
    return path


LOGS = {"synthetic_log.csv": [0.94, 0.885, 0.915], "synthetic_log_worn.csv": [0.94, 0.85, 0.9]}
"""Each bundled log, and its boilers' efficiencies. Only in the second do they differ by more than
ordinary meters could explain."""


def main(name: str) -> None:
    plant = Plant(np.array([12, 8, 8]) / 3.6, np.array(LOGS[name]))
    steam = plant.run(1, 8)
    noise = 1 + 0.01 * np.random.default_rng(2).standard_normal((2, *steam.shape))
    starting = np.diff((steam > 0) * 1, axis=0, append=0) > 0
    fuel = plant.fuel(steam) * noise[1] + 0.12 * plant.fuel(plant.capacity) * starting
    write_log(Path(__file__).parents[1] / name, steam * noise[0], fuel)


if __name__ == "__main__":
    for log in LOGS:
        main(log)
