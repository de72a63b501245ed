"""A sweep on a `dask.distributed` cluster."""

import threading
import time
import uuid
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import metadata
from itertools import islice
from typing import Any

from steamfleet.errors import InputError, RunError
from steamfleet.sweeps.inputs import Inputs, program_digest
from steamfleet.sweeps.local import Job
from steamfleet.sweeps.pool import SweepPool
from steamfleet.sweeps.table import ANOTHER_PROGRAM, Row, failed

CONNECT_SECONDS = 15
WORKER_SECONDS = 120
LOST_SECONDS = 30
"""How long a sweep that has begun waits with no worker at all."""
POLL_SECONDS = 0.1
_pools: dict[str, SweepPool] = {}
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
    sweep = uuid.uuid4().hex
    try:
        yield from _results(client, _Workers(client, address), iter(jobs), sweep, inputs, timeout)
    except (OSError, CancelledError) as error:
        raise RunError(f"The Dask scheduler at {address} was lost: {error}") from error
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.run(_close, sweep, on_error="ignore")
        client.close()


class _Workers:
    """Watches that there are workers, and that each has this very steamfleet."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sound: set[str] = set()
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. "
                f"Start one with `dask worker {address}`."
            ) from None
        self._last_seen = time.monotonic()
        if fault := self.fault():
            raise InputError(fault)

    def fault(self) -> str | None:
        """Why the sweep cannot go on. It also counts the `threads`."""
        threads = self._client.nthreads()
        self.threads = sum(threads.values())
        if threads:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > LOST_SECONDS:
            return (
                f"All workers of the scheduler at {self._address} are gone, and none has come "
                f"back in {LOST_SECONDS:g} s. Start one with `dask worker {self._address}`."
            )
        for worker in threads.keys() - self._sound:
            theirs = self._ask(worker, program_digest)
            if theirs == program_digest():
                self._sound.add(worker)
            elif not isinstance(theirs, OSError | None):  # otherwise it has just died
                return self._mismatch(worker, theirs)
        return None

    def _mismatch(self, worker: str, answer: object) -> str:
        ours = metadata.version("steamfleet")
        theirs = self._ask(worker, metadata.version, "steamfleet")
        if "No module named 'steamfleet'" in str(answer):
            has = "has no steamfleet"
        elif isinstance(theirs, str) and theirs != ours:
            has = f"has steamfleet {theirs}"
        elif isinstance(answer, str):
            has = "has a steamfleet with other code or another library"
        else:
            has = f"cannot load its steamfleet ({answer})"
        return f"The worker {worker} {has}. Install this steamfleet {ours} there, and restart it."

    def _ask(self, worker: str, *call: Any) -> object:
        """The worker's answer, or its error."""
        return self._client.run(*call, workers=[worker], on_error="return").get(worker)


def _results(
    client: Any, workers: _Workers, jobs: Iterator[Job], sweep: str, inputs: Inputs, timeout: float
) -> Iterator[tuple[str, Row]]:
    # The result of a task, unlike scattered data, is made again if its worker is lost.
    shipped = client.submit(_keep, inputs, pure=False)
    running: dict[Any, str] = {}
    while True:
        for key, table in islice(jobs, max(4 * workers.threads + 4 - len(running), 0)):
            running[client.submit(_run, sweep, shipped, timeout, _Opaque(table), pure=False)] = key
        if not running:
            return
        time.sleep(POLL_SECONDS)  # Dask's own ways to wait never notice that no worker is left
        ended = [(running.pop(each), _outcome(each)) for each in list(running) if each.done()]
        good = [(key, row) for key, row in ended if isinstance(row, dict) and row["status"] == "ok"]
        yield from good
        # A run that fails through a fault of the cluster is not kept, so that it is run again.
        if (len(good) < len(ended) or running) and (fault := workers.fault()):
            raise RunError(fault)
        for key, row in ended:
            if isinstance(row, OSError | CancelledError):
                raise row
            if isinstance(row, BaseException):
                said = str(row).partition("\n")[0]
                raise RunError(
                    f"The cluster cannot take the runs: {said}\n"
                    "The scheduler and every worker need the same steamfleet as this machine."
                )
            if row["status"] != "ok":
                yield key, row


def _outcome(future: Any) -> Row | BaseException:
    from distributed import KilledWorker

    try:
        row = future.result()
    except KilledWorker:
        return failed("The run was lost with its worker, several times over.")
    except Exception as error:
        return error
    return RunError(ANOTHER_PROGRAM) if row["reason"] == ANOTHER_PROGRAM else row


class _Opaque:
    """Keeps Dask from searching a scenario for keys of tasks."""

    def __init__(self, table: dict[str, Any]) -> None:
        self.table = table


def _keep(inputs: Inputs) -> Inputs:
    return inputs


def _run(sweep: str, inputs: Inputs, timeout: float, job: _Opaque) -> Row:
    with _lock:
        pool = _pools.setdefault(sweep, SweepPool(inputs, timeout))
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
