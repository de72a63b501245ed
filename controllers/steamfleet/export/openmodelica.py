"""Export with OpenModelica, through OMPython."""

import logging
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from OMPython import OMCSessionLocal, OMSessionException

from steamfleet.errors import InputError, RunError

# OMPython logs each message that it also raises.
logging.getLogger("OMPython").addHandler(logging.NullHandler())


def export_with_omc(model: str, roots: list[Path], target: Path, omc: Path) -> None:
    """Build in an empty folder, so that no earlier FMU can pass for the result."""
    with tempfile.TemporaryDirectory(prefix="steamfleet-omc-", ignore_cleanup_errors=True) as work:
        try:
            session = OMCSessionLocal(omhome=omc.parents[1])
        except (OMSessionException, OSError) as error:
            raise RunError(
                f"OpenModelica ({omc}) did not start: {_brief(error)}\nTry `--exporter embedded`."
            ) from error
        try:
            shutil.copyfile(_build(session, model, roots, Path(work)), target)
        except OMSessionException as error:
            raise InputError(f"OpenModelica could not export {model}:\n{_brief(error)}") from error
        finally:
            session.__del__()  # OMPython has no other way to stop omc


def _build(session: Any, model: str, roots: list[Path], work: Path) -> Path:
    session.sendExpression(f"cd({_text(work)})")
    for root in roots:
        file = root / "package.mo" if root.is_dir() else root
        if not session.sendExpression(f"loadFile({_text(file)})"):
            raise OMSessionException(f"It could not load {file}, and gave no reason.")
    session.sendExpression(
        f'buildModelFMU({model}, version="2.0", fmuType="cs", fileNamePrefix="model", '
        "includeResources=true)"
    )
    if not zipfile.is_zipfile(work / "model.fmu"):
        said = session.sendExpression("getErrorString()", parsed=False).strip().strip('"')
        raise OMSessionException(said or "It wrote no FMU, and gave no reason. Try it in OMEdit.")
    return work / "model.fmu"


def _text(path: Path) -> str:
    """A Modelica string literal."""
    return '"' + path.as_posix().replace("\\", "\\\\").replace('"', '\\"') + '"'


def _brief(error: Exception) -> str:
    return "\n".join(str(error).strip().splitlines()[:12])
