"""Runs a strategy on a thread of its own. If it is late, that cycle sends no heartbeat."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from steamfleet.building.strategies import assemble
from steamfleet.control.controller import Controller
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.interface import Advice, Command, Measurements
from steamfleet.control.planning.lookahead import Solved
from steamfleet.errors import RunError, SteamfleetError
from steamfleet.fleet.grid import Grid
from steamfleet.live.site import Site
from steamfleet.simulation.own.guard import Guarded
from steamfleet.simulation.own.strategy import OwnStrategy

T = TypeVar("T")
DECISION_TIMEOUT = 3.0
"""A cycle waits this many real seconds for its decision."""
PLAN_WAIT_FRACTION = 1 / 6
"""A decision waits for a new plan for this part of that time, and then goes by the last one."""
FILE_WAIT_FRACTION = 1 / 30
"""A cycle waits for the price files for this part of that time, and then goes on without."""
MAX_READING_AGE = 30.0
"""A decision on readings that are older than this many of the plant's seconds is not used."""


class Decision(NamedTuple):
    time: float
    command: Command
    advice: Advice


class Worker:
    """One job at a time, on a thread that does not keep the process from ending."""

    def __init__(self, name: str) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)


class Decider:
    """Makes a strategy that takes over from the measured state, and steps it."""

    def __init__(
        self, site: Site, own: OwnStrategy | None, timeout: float = DECISION_TIMEOUT
    ) -> None:
        self._site, self._own, self._timeout = site, own, timeout
        self._deciding, self._planning = Worker("deciding"), Worker("planning")
        self._reading = Worker("reading files")
        self._plan_job: Future[Solved] | None = None
        self._strategy: Controller | Guarded
        self._job: Future[Decision] | None = None
        self._needs_new_strategy = True
        self.plants_lead_lag: dict[str, Any] = {}
        """Keys of `[lead_lag]` as the plant is seen to have them, for a new strategy's cover."""
        self.grid: Grid | None = None
        """With the billed peak as it stands, for a new strategy. None for the scenario's own."""
        self.is_own = own is not None
        if own is None:  # wrong settings are an error now, and the solvers are loaded in time
            assemble(site.study, site.endless, site.forecast)

    @property
    def is_idle(self) -> bool:
        """Whether no strategy and no plan is at work, so that what they read may be changed."""
        return all(job is None or job.done() for job in (self._job, self._plan_job))

    def read_beside(self, read: Callable[[], T]) -> Future[T]:
        """Read files on a thread of its own, and give that a moment to finish."""
        reading = self._reading.submit(read)
        wait([reading], FILE_WAIT_FRACTION * self._timeout)
        return reading

    def begin_afresh(self) -> None:
        """Have the next decision made by a new strategy, which starts from the measured state."""
        self._needs_new_strategy = True

    def decide(
        self, measured: Measurements, demand: float, forecast: Callable[[], Forecast]
    ) -> Decision | None:
        """Step the strategy, and wait for it for no longer than the timeout.

        Returns this cycle's decision, or else a recent one that came too late for its own cycle, or
        else None. `forecast` is called only if a new strategy is made. A failure raises `RunError`.
        """
        deadline, late = time.monotonic() + self._timeout, None
        if self._job is not None:
            late = self._finished(deadline)
            if self._job is not None:
                return None
            if self._needs_new_strategy or (late and measured.time - late.time > MAX_READING_AGE):
                late = None
        foresight = forecast() if self._needs_new_strategy else None
        self._needs_new_strategy = False
        self._job = self._deciding.submit(lambda: self._step(measured, demand, foresight))
        return self._finished(deadline) or late

    def close(self) -> None:
        self._deciding.close()
        self._planning.close()
        self._reading.close()

    def _finished(self, deadline: float) -> Decision | None:
        """The running job's decision, or None if it is still running at the deadline."""
        assert self._job is not None
        if not wait([self._job], max(deadline - time.monotonic(), 0.0)).done:
            return None
        job, self._job = self._job, None
        if (error := job.exception()) is None:
            return job.result()
        self._needs_new_strategy = True
        if isinstance(error, SteamfleetError):
            raise RunError(str(error)) from error
        raise RunError(f"The strategy failed: {type(error).__name__}: {error}") from error

    def _step(self, measured: Measurements, demand: float, forecast: Forecast | None) -> Decision:
        """On the deciding thread. With a `forecast`, a new strategy is made first."""
        study, endless = self._site.study, self._site.endless
        if forecast is not None and self.plants_lead_lag:
            seen = {f"lead_lag.{key}": value for key, value in self.plants_lead_lag.items()}
            scenario = study.scenario.with_values(seen)
            study = replace(study, scenario=scenario)
        if forecast is not None and self.grid is not None:
            fleet = replace(study.fleet, grid=self.grid)
            system = replace(study.system, fleet=fleet)  # type: ignore[type-var]  # a dataclass
            study = replace(study, system=system)
        if forecast is not None and self._own is None:
            self._strategy = assemble(study, endless, forecast, self._plan).controller
        elif forecast is not None and self._own is not None:
            self._strategy = Guarded(self._own, study, endless, forecast)
        command = self._strategy.step(measured, demand)
        return Decision(measured.time, command, self._strategy.advice() or Advice(command))

    def _plan(self, solve: Callable[[], Solved]) -> Future[Solved]:
        """Make a plan on the planning thread, and give it a short time to finish."""
        making = self._plan_job = self._planning.submit(solve)
        wait([making], PLAN_WAIT_FRACTION * self._timeout)
        return making
