"""One run of a comparison, as something that another process can be given."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import TAU
from steamfleet.results.block import Block
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.saving_parts import Ledger
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import StartingState


class Outcome(NamedTuple):
    """`plot` is empty for a run with no folder and no spool. `series` is its file in the spool."""

    summary: dict[str, Any]
    plot: PlotSeries
    ledger: np.ndarray
    series: Path | None = None


@dataclass(frozen=True)
class Job:
    """With a `folder`, which must not exist yet, the results are written there.

    A run with no folder keeps its time series in the temporary folder `spool`, if there is one.
    """

    study: Study
    demand: Profile
    start: StartingState
    folder: Path | None = None
    report: bool = False
    own: OwnStrategy | None = None
    spool: Path | None = None

    def run(self, advance: Callable[[float], None]) -> Outcome:
        """`advance` is told of the seconds that are simulated, as they pass."""
        run = Run(self.study, self.demand, time.perf_counter(), start=self.start, own=self.own)
        ledger = Ledger(self.study.fleet)

        def record(block: Block) -> None:
            ledger.add(block)
            advance(TAU * len(block.time))

        if self.folder is None and self.spool is not None:
            summary, series = run.spool(self.spool, record)
            return Outcome(summary, run.plot, ledger.sums, series)
        if self.folder is None:
            return Outcome(run.simulate(record), run.plot, ledger.sums)
        self.folder.mkdir(parents=True)
        return Outcome(run.stage(self.folder, self.report, record), run.plot, ledger.sums)
