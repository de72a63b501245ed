"""Finding OpenModelica's compiler, and running commands in it."""

import os
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from steamfleet.export.omc_process import started


def find_omc() -> Path | None:
    home = os.environ.get("OPENMODELICAHOME")
    found = (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")
    return Path(found).resolve() if found else None


def literal(text: str) -> str:
    """A Modelica string, which omc cannot take for a command."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def run_commands(
    omc: Path,
    commands: Sequence[str],
    results: Sequence[str],
    folder: Path,
    waiting: Callable[[], object],
) -> dict[str, str]:
    """Run `commands` in `folder`, and return the values of the String variables named `results`.

    They go through OMPython. They go into a plain script for root, whom omc refuses a session,
    and when a session is of no use. `waiting` is called several times a second meanwhile.

    OMPython clears omc's messages after each command, so a command that may cause some must end
    by storing getErrorString() in a variable.
    """
    if not _is_root():
        from steamfleet.export.omc_session import SessionUnusable, run_in_session

        try:
            return run_in_session(omc, commands, results, folder, waiting)
        except SessionUnusable:
            pass
    return _run_as_script(omc, commands, results, folder, waiting)


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _run_as_script(
    omc: Path,
    commands: Sequence[str],
    results: Sequence[str],
    folder: Path,
    waiting: Callable[[], object],
) -> dict[str, str]:
    """The script writes each result to a file, from which bytes in any encoding can be read."""
    writes = [f'writeFile("{name}.txt", {name});' for name in results]
    script = "\n".join(["echo(false);", *commands, *writes, ""])
    (folder / "script.mos").write_text(script, encoding="utf-8", errors="surrogateescape")
    with started(omc, "script.mos", folder, waiting) as running:
        running.wait()
    if running.process.returncode != 0:
        raise running.failure()
    return {name: _text(folder / f"{name}.txt") for name in results}


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
