"""Finding OpenModelica's compiler, and running a script in it."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from steamfleet.errors import RunError


class OmcFailure(RunError):
    """OpenModelica failed, and the model is not to blame. If `general`, any model would fail."""

    def __init__(self, message: str, general: bool = True) -> None:
        super().__init__(message)
        self.general = general


def find_omc() -> Path | None:
    home = os.environ.get("OPENMODELICAHOME")
    found = (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")
    return Path(found).resolve() if found else None


def literal(text: str) -> str:
    """A Modelica string, which a script cannot take for a command."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def run_script(omc: Path, script: str, folder: Path, waiting: Callable[[], object]) -> None:
    """Run it in `folder`, which also takes its temporary files. Nothing that it starts is left."""
    (folder / "script.mos").write_text(script, encoding="utf-8")
    log = folder / "omc.log"
    # We read its messages, so they must be English. With no -n it compiles all files at once.
    options = ["--locale=C", f"-n={os.cpu_count() or 1}"]
    # A file and not a pipe, which the compilers that it starts would hold open after its death.
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                [omc, *options, "script.mos"],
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
        while process.poll() is None:
            waiting()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    finally:
        _end(process)
    if code := process.returncode:
        how = f"ended with status {code}" if code > 0 else f"crashed ({signal.strsignal(-code)})"
        said = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[:8]
        raise OmcFailure("\n  ".join([f"{omc} {how}.", *filter(None, said)]))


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
