"""A run reduced to what a figure can show. Its size does not grow with the run's length."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.results.bins import Bins, Columns
from steamfleet.results.block import Block
from steamfleet.results.signals import TRACES, Trace

POINTS = 1100
LEVELS = 500


class PlotSeries:
    """Means and envelopes at up to `POINTS` times, and how long each flow lasted."""

    def __init__(
        self, duration: float, greatest_flow: float, traces: Sequence[Trace] = TRACES
    ) -> None:
        self.steps = math.ceil(duration / TAU / POINTS)
        self.levels = np.linspace(0, 1.001 * greatest_flow, LEVELS + 1)
        self.time_at = {"demand": np.zeros(LEVELS), "total_steam": np.zeros(LEVELS)}
        self.end = 0.0
        self._traces, self._how = traces, {"time": "first"}
        for trace in traces:
            if trace.mean:
                self._how[trace.name] = "mean"
            if trace.envelope:
                self._how |= {f"{trace.name}_min": "min", f"{trace.name}_max": "max"}
        self._bins = Bins(self.steps, self._how)
        self._rows: list[Columns] = []

    @classmethod
    def finished(cls, series: Columns, steps: int, end: float) -> Self:
        """For traces that are reduced already, to a point per `steps` steps, until `end` s."""
        plot = cls(end, 0.0, ())
        plot.series, plot.steps, plot.end = series, steps, end
        return plot

    def add(self, block: Block) -> None:
        values = {"time": block.time} | {trace.name: trace.read(block) for trace in self._traces}
        columns = {
            name: values[name.removesuffix("_min").removesuffix("_max")] for name in self._how
        }
        self._rows.append({name: rows.copy() for name, rows in self._bins.add(columns).items()})
        for name, seconds in self.time_at.items():
            seconds += TAU * np.histogram(getattr(block, name), LEVELS, (0, self.levels[-1]))[0]
        self.end = float(block.time[-1]) + TAU

    def __getstate__(self) -> dict[str, Any]:
        """A finished run's series is sent between processes, without the functions that read it."""
        return vars(self) | {"_traces": ()}

    @cached_property
    def series(self) -> Columns:
        """Read this once the run has ended."""
        parts = [rows for rows in (*self._rows, self._bins.rest()) if rows]
        return {name: np.concatenate([rows[name] for rows in parts]) for name in self._how}
