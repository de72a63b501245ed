"""The process that hosts an FMU, with its failures put as the FMU's."""

from typing import Any

from steamfleet.fmi.setup import FMUFailure, FMUHang
from steamfleet.processes.parent import ChildFailure, ChildProcess


class HostProcess:
    """Any failure of a call ends the process. The FMU's warnings are added to `warnings`."""

    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        try:
            self._child = ChildProcess("steamfleet.fmi.child")
        except ChildFailure as failure:
            raise FMUFailure(str(failure)) from failure
        self.end = self._child.end

    @property
    def alive(self) -> bool:
        return self._child.alive

    def call(self, method: str, arguments: tuple[Any, ...], timeout: float) -> Any:
        try:
            error, result, warnings = self._child.call((method, arguments), timeout)
        except ChildFailure as failure:
            error = (FMUHang if failure.hung else FMUFailure)(str(failure))
        if error is None:
            self._warnings.extend(warnings)
            return result
        self.end()
        if isinstance(error, FMUFailure):
            error.log = self._child.log
        raise error
