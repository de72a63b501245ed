"""Starting omc, watching it, and ending it with all that it has started."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from steamfleet.errors import RunError

TIME_LIMIT = 1800.0
"""Seconds after which omc counts as hung. An export takes less than a minute."""
_POLL_INTERVAL = 0.05
_SERVER_GREETING = ("Created ZeroMQ Server", "Dumped server port")


class OmcFailure(RunError):
    """OpenModelica failed, and the model is not to blame. If `general`, any model would fail."""

    def __init__(self, message: str, general: bool = True) -> None:
        super().__init__(message)
        self.general = general


@dataclass(frozen=True)
class RunningOmc:
    omc: Path
    process: subprocess.Popen[bytes]
    log: Path
    waiting: Callable[[], object]
    deadline: float
    """On the clock of time.monotonic()."""

    def wait(self, until: Callable[[], bool] = lambda: False) -> None:
        """Return when `until` holds or omc has ended. Raises OmcFailure at the time limit."""
        while not until() and self.process.poll() is None:
            if time.monotonic() > self.deadline:
                raise OmcFailure(f"{self.omc} did not finish in {TIME_LIMIT:g} s.", general=False)
            self.waiting()
            time.sleep(_POLL_INTERVAL)

    def failure(self) -> OmcFailure:
        """How an omc that has ended did so, with the first lines that it printed."""
        code = self.process.returncode
        how = f"ended with status {code}" if code >= 0 else f"crashed ({signal.strsignal(-code)})"
        lines = self.log.read_text(encoding="utf-8", errors="replace").splitlines()
        said = [line for line in lines if line and not line.startswith(_SERVER_GREETING)]
        return OmcFailure("\n  ".join([f"{self.omc} {how}.", *said[:8]]))


@contextmanager
def started(
    omc: Path, argument: str, folder: Path, waiting: Callable[[], object]
) -> Iterator[RunningOmc]:
    """Run omc in `folder`, which also takes its temporary files. Nothing that it starts is left."""
    log = folder / "omc.log"
    # We read its messages, so they must be English. With no -n it compiles all files at once.
    options = ["--locale=C", f"-n={os.cpu_count() or 1}"]
    # A file and not a pipe, which the compilers that it starts would hold open after its death.
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                [omc, *options, argument],
                cwd=folder,
                env=_environment(folder),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            raise OmcFailure(f"{omc} does not start: {error.strerror}.") from error
    try:
        yield RunningOmc(omc, process, log, waiting, time.monotonic() + TIME_LIMIT)
    finally:
        _end(process)


def _environment(folder: Path) -> dict[str, str]:
    """omc compiles its whole runtime into each FMU. -O1 is done sooner than -O3, and as quick."""
    flags = folder / "flags.cmake"
    flags.write_text('set(CMAKE_C_FLAGS_RELEASE "-O1 -DNDEBUG" CACHE STRING "")\n')
    private = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    return {"CMAKE_TOOLCHAIN_FILE": str(flags), **os.environ, **private}


def _end(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.wait()
