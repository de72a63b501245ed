"""A sweep on this machine."""

from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from steamfleet.sweeps.inputs import Inputs
from steamfleet.sweeps.pool import SweepPool
from steamfleet.sweeps.table import Row

Job = tuple[str, dict[str, Any]]
"""A run's key, and its scenario."""


def run_locally(
    jobs: Iterable[Job], inputs: Inputs, timeout: float, workers: int
) -> Generator[tuple[str, Row], None, None]:
    """Each run's key and row, as it ends."""
    pool, threads, waiting = SweepPool(inputs, timeout), ThreadPoolExecutor(workers), iter(jobs)
    running: dict[Future[Row], str] = {}
    try:
        while True:
            for key, table in islice(waiting, 2 * workers - len(running)):
                running[threads.submit(pool.run, table)] = key
            if not running:
                return
            # With a time-out, Ctrl-C gets through on Windows too.
            for future in wait(running, 1.0, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
