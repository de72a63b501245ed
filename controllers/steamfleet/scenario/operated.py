"""The file that says how a plant was run: `audit` writes it, and `as-operated` replays it."""

import csv
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from steamfleet.errors import InputError
from steamfleet.scenario.calendar import start_of
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.tables import Event

OUT = -1.0
"""In place of a boiler's steam, while it is taken to be out of service."""
_HEADER, _STEAM = ["time_s", "metered_fuel_w"], "steam_kg_s of "


@dataclass(frozen=True)
class Operated:
    """Each row holds until the next. `metered` is the plant's fuel on the lower heating value."""

    names: tuple[str, ...]
    time: np.ndarray
    steam: np.ndarray
    metered: np.ndarray

    def metered_heat(self, duration: float) -> float:
        """In J, from time 0."""
        return float(self.metered @ np.diff(self.time.clip(0, duration), append=duration))

    def usual_reserve(self, capacities: np.ndarray, duration: float) -> float:
        """The median spare capacity from time 0 on, up to the largest boiler, while any ran."""
        steam = self.steam.clip(min=0)
        spare = ((steam > 0) @ capacities - steam.sum(axis=1)).clip(0, capacities.max())
        lasting = np.diff(self.time.clip(0, duration), append=duration) * steam.any(axis=1)
        order = spare.argsort()
        middle = lasting[order].cumsum().searchsorted(lasting.sum() / 2)
        return float(spare[order[middle]]) if lasting.any() else 0.0

    def events(self) -> list[Event]:
        """The outages from time 0 on."""
        first = max(int(self.time.searchsorted(0, side="right")) - 1, 0)
        out, times = self.steam[first:] == OUT, self.time[first:].clip(min=0)
        return [
            Event(
                time=times[k],
                boiler=self.names[i],
                kind="unavailable" if out[k, i] else "available",
            )
            for k, i in np.argwhere(np.diff(out, axis=0, prepend=False)).tolist()
        ]


def write_operated(path: Path, operated: Operated) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        names = [_STEAM + name for name in operated.names]
        csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow([*_HEADER, *names])
        rows = np.column_stack((operated.time, operated.metered, operated.steam))
        np.savetxt(file, rows, ["%.0f", *["%.7g"] * (1 + len(names))], ",")


def operated_of(scenario: Scenario) -> Operated | None:
    """On the run's clock, with a column for each of the scenario's boilers."""
    if scenario.operated is None:
        return None
    path, names = scenario.operated.file, tuple(boiler.name for boiler in scenario.boilers)
    try:
        logged = _read(path, path.stat().st_mtime_ns)
    except (OSError, ValueError, StopIteration, csv.Error) as error:
        raise InputError(
            f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.\n"
            "Write it again with `steamfleet audit`, or take [operated] out of the scenario."
        ) from error
    if missing := [name for name in logged.names if name not in names]:
        raise InputError(
            f"{path} has the boiler {missing[0]!r}, and the scenario has none of that name.\n"
            "Keep the audit's boilers and names, or take [operated] out of the scenario."
        )
    steam = np.zeros((len(logged.time), len(names)))
    steam[:, [names.index(name) for name in logged.names]] = logged.steam
    return replace(logged, names=names, time=logged.time - start_of(scenario.demand), steam=steam)


@lru_cache(maxsize=4)
def _read(path: Path, _version: int) -> Operated:
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    values = np.array(rows, float)
    if header[:2] != _HEADER or values.ndim != 2 or values.shape[1] != len(header):
        raise ValueError("it is not a table of how the plant was run")
    if not np.isfinite(values).all() or (np.diff(values[:, 0]) <= 0).any():
        raise ValueError("its times must rise, and every cell must be a number")
    names = tuple(name.removeprefix(_STEAM) for name in header[2:])
    return Operated(names, values[:, 0], values[:, 2:], values[:, 1])
