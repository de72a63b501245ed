"""A sweep's runs in child processes, so that one that crashes or hangs takes no other with it."""

from typing import Any

from steamfleet.processes.parent import LAUNCH_SECONDS, ChildFailure
from steamfleet.processes.pool import ProcessPool
from steamfleet.sweeps.inputs import Inputs
from steamfleet.sweeps.table import Row, failed

ATTEMPTS = 3
"""A process may die through no fault of its run, as when it is killed."""
UNPACK_SECONDS = 10 * LAUNCH_SECONDS
"""The time allowed for a child to start and to unpack the sweep's files."""


class SweepPool(ProcessPool):
    """Children that hold a sweep's `inputs`. A run may take `timeout` seconds of wall time."""

    def __init__(self, inputs: Inputs, timeout: float) -> None:
        super().__init__(
            "steamfleet.sweeps.child",
            prepare=lambda child: child.call((inputs, None), UNPACK_SECONDS),
        )
        self._timeout = timeout

    def run(self, table: dict[str, Any]) -> Row:
        """The row of the scenario `table`. A crash is tried again, and a hang is not."""
        for _ in range(ATTEMPTS):
            try:
                with self.borrow() as child:
                    return child.call((None, table), self._timeout)
            except ChildFailure as failure:
                row = failed(f"The run {failure}")
                if failure.hung:
                    break
        return row
