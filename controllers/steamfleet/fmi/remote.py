"""One FMU instance in a process of its own, where a crash or a hang cannot reach the run."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from steamfleet.fmi.process import HostProcess
from steamfleet.fmi.setup import (
    NO_EARLY_INPUTS,
    NOT_INSTANTIATED,
    OPENINGS,
    FMUFailure,
    FMUHang,
    Setup,
    Value,
    Variable,
)

STARTS_PER_PROCESS = 100
"""Some FMUs leak with every instance, and crash after about a thousand."""
CLOSING_SECONDS = 5.0


class RemoteInstance:
    """The calls of `Instance`. Each may take `timeout` seconds of wall time."""

    def __init__(self, setup: Setup, timeout: float) -> None:
        self.setup, self._timeout = setup, timeout
        self._reusable = not setup.once_per_process
        self._closed = self._has_started = False
        self.warnings: list[str] = []
        self._launch()

    def start(
        self, values: Mapping[Variable, Value], inputs: Sequence[float], step_size: float | None
    ) -> list[float]:
        """Start afresh. The first start finds an opening that the FMU accepts."""
        if self._closed:
            raise FMUFailure("has been closed.")
        arguments = (dict(values), list(inputs), step_size)
        failures = []
        for opening in (self.setup.opening,) if self._has_started else OPENINGS:
            self.setup = replace(self.setup, opening=opening)
            try:
                outputs = self._start(arguments)
            except FMUFailure as failure:
                if isinstance(failure, FMUHang) or failure.reason.startswith(NOT_INSTANTIATED):
                    raise
                failures.append(failure)
            else:
                self._has_started = True
                return outputs
        raise min(failures, key=lambda failure: failure.reason == NO_EARLY_INPUTS)

    def _start(self, arguments: tuple[object, ...]) -> list[float]:
        """With the library loaded anew if that works, else in a new process."""
        if self._starts:
            if self._unload() and self._reusable and self._starts < STARTS_PER_PROCESS:
                self._starts += 1
                try:
                    self._process.call("load", (self.setup,), self._timeout)
                    return self._process.call("start", arguments, self._timeout)
                except FMUFailure:
                    self._reusable = False
            self._process.end()
            self._launch()
        self._starts += 1
        return self._process.call("start", arguments, self._timeout)

    def step(self, time: float, duration: float, inputs: Sequence[float]) -> list[float]:
        return self.hold(time, duration, inputs, 1)[1]

    def hold(
        self, time: float, duration: float, inputs: Sequence[float], steps: int
    ) -> tuple[int, list[float]]:
        return self._process.call("hold", (time, duration, inputs, steps), self._timeout)

    def close(self) -> None:
        self._closed = True
        try:
            self._unload()  # lets the FMU hand back its licence
        finally:
            self._process.end()

    def _launch(self) -> None:
        self._process = HostProcess(self.warnings)
        self._process.call("load", (self.setup,), self._timeout)
        self._starts = 0

    def _unload(self) -> bool:
        with suppress(FMUFailure):
            return self._process.call("unload", (), min(self._timeout, CLOSING_SECONDS))
        return False
