"""A sweep on a `dask.distributed` cluster."""

import threading
import uuid
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import metadata
from itertools import islice
from typing import Any

from steamfleet.errors import InputError, RunError
from steamfleet.sweeps.inputs import Inputs
from steamfleet.sweeps.local import Job
from steamfleet.sweeps.pool import Pool
from steamfleet.sweeps.table import Row, failed

CONNECT_SECONDS = 15
WORKER_SECONDS = 120
_pools: dict[str, Pool] = {}
_lock = threading.Lock()


def run_on_cluster(
    jobs: Iterable[Job], inputs: Inputs, timeout: float, address: str
) -> Generator[tuple[str, Row], None, None]:
    """Each run's key and row, as it ends. Dask runs again what a lost worker had in hand."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install it with `pip install ".[cluster]"` in a checkout.'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"There is no Dask scheduler at {address}: {error}\nStart one with `dask scheduler`."
        ) from error
    sweep, waiting = uuid.uuid4().hex, iter(jobs)
    try:
        _check_workers(client, address)
        # The result of a task, unlike scattered data, is made again if its worker is lost.
        shipped = client.submit(_keep, inputs, pure=False)
        running: dict[Any, str] = {}
        finished = distributed.as_completed(loop=client.loop)
        while True:
            room = 4 * sum(client.nthreads().values()) + 4 - len(running)
            for key, table in islice(waiting, max(room, 0)):
                future = client.submit(_run, sweep, shipped, timeout, _Opaque(table), pure=False)
                running[future] = key
                finished.add(future)
            if not running:
                return
            for future in finished.next_batch():
                try:
                    row = future.result()
                except distributed.KilledWorker:
                    row = failed("The run was lost with its worker, several times over.")
                yield running.pop(future), row
    except (OSError, CancelledError) as error:
        raise RunError(f"The Dask scheduler at {address} was lost: {error}") from error
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.run(_close, sweep, on_error="ignore")
        client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start one with `dask worker {address}`."
        ) from None
    ours = metadata.version("steamfleet")
    for worker, theirs in client.run(metadata.version, "steamfleet", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):
            has = theirs if isinstance(theirs, str) else "none"
            raise InputError(f"Install steamfleet {ours} on the worker {worker}; it has {has}.")


class _Opaque:
    """Keeps Dask from searching a scenario for keys of tasks."""

    def __init__(self, table: dict[str, Any]) -> None:
        self.table = table


def _keep(inputs: Inputs) -> Inputs:
    return inputs


def _run(sweep: str, inputs: Inputs, timeout: float, job: _Opaque) -> Row:
    with _lock:
        pool = _pools.setdefault(sweep, Pool(inputs, timeout))
        # A sweep that was killed could not close its pool.
        for other in list(_pools)[:-4]:
            if other != sweep and _pools[other].idle:
                _pools.pop(other).close()
    return pool.run(job.table)


def _close(sweep: str) -> None:
    with _lock:
        pool = _pools.pop(sweep, None)
    if pool is not None:
        pool.close()
