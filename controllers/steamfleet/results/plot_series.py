"""A run reduced to what a figure can show. Its size does not grow with the run's length."""

import math
from functools import cached_property

import numpy as np

from steamfleet.common.signals import STANDBY, TAU
from steamfleet.results.bins import Bins, Columns
from steamfleet.results.block import Block

POINTS = 1100
LEVELS = 500

_MEANS = (
    "demand", "total_steam", "total_gas", "steam_target", "gas_target", "on", "heating", "steam",
    "gas",
)  # fmt: skip
_ENVELOPES = ("demand", "total_steam", "total_gas", "request", "pressure")
_HOW = (
    {"time": "first"}
    | dict.fromkeys(_MEANS, "mean")
    | {f"{name}_{end}": end for name in _ENVELOPES for end in ("min", "max")}
)
_ON_HEADER = {
    "header": "mean", "header_min": "min", "header_max": "max",
    "firing": "mean", "firing_min": "min", "firing_max": "max",
}  # fmt: skip


class PlotSeries:
    """Means and envelopes at up to `POINTS` times, and how long each flow lasted."""

    def __init__(self, duration: float, greatest_flow: float, on_header: bool = False) -> None:
        self.steps = math.ceil(duration / TAU / POINTS)
        self.levels = np.linspace(0, 1.001 * greatest_flow, LEVELS + 1)
        self.time_at = {"demand": np.zeros(LEVELS), "total_steam": np.zeros(LEVELS)}
        self.end = 0.0
        self._how = _HOW | _ON_HEADER if on_header else _HOW
        self._bins = Bins(self.steps, self._how)
        self._rows: list[Columns] = []

    def add(self, block: Block) -> None:
        values = {
            "on": block.on.astype(float),
            "heating": (block.mode == STANDBY).astype(float),
            "request": np.where(block.on, block.gas_request, np.nan),
        }
        if block.header:
            values |= {"header": block.header.pressure_after, "firing": block.header.firing}
        columns = {}
        for name in self._how:
            source = name.removesuffix("_min").removesuffix("_max")
            columns[name] = values[source] if source in values else getattr(block, source)
        self._rows.append({name: rows.copy() for name, rows in self._bins.add(columns).items()})
        for name, seconds in self.time_at.items():
            seconds += TAU * np.histogram(getattr(block, name), LEVELS, (0, self.levels[-1]))[0]
        self.end = float(block.time[-1]) + TAU

    @cached_property
    def series(self) -> Columns:
        """Read this once the run has ended."""
        parts = [rows for rows in (*self._rows, self._bins.rest()) if rows]
        return {name: np.concatenate([rows[name] for rows in parts]) for name in self._how}
