"""Export with OpenModelica, and tell a fault of the model from a fault of the tool."""

import re
import shutil
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from steamfleet.errors import InputError, SteamfleetError
from steamfleet.export.omc import OmcFailure, literal, run_script
from steamfleet.export.omc_messages import Message, read_messages
from steamfleet.export.sources import no_such_class
from steamfleet.files import scratch_folder

MOST_ERRORS = 5
_BUILD_FAULT = re.compile(r"Error building simulator|Internal error .*(cmake|Failed to copy)")
_IN_MODELS_CODE = re.compile(r"\bmodel\w*\.[ch]:\d+.*error|undefined reference|cannot find -l")
_TRANSLATION_FAULT = re.compile(r"Internal error|Template error|.*[Ss]tack overflow")
_UNSOLVABLE = re.compile(r"discrete algebraic loops|pantelidesIndexReduction failed")
"""Faults of the model's equations, which omc calls internal errors."""
_NO_LIBRARY = re.compile(r"Failed to load package Modelica\b|\bModelica\.\S+ not found in scope")
_INSTALL_LIBRARY = (
    "The Modelica Standard Library is not installed. Install it in OMEdit, under File > Manage "
    "Libraries,\nor put `installPackage(Modelica);` in install.mos and run `omc install.mos`."
)


def export_with_omc(
    model: str, roots: list[Path], target: Path, omc: Path, waiting: Callable[[], object]
) -> list[str]:
    """Returns its warnings. It builds in an empty folder, so no old FMU can pass for the result."""
    with scratch_folder("omc") as work:
        run_script(omc, _script(model, roots), work, waiting)
        fmu, messages = work / "model.fmu", read_messages(_text(work / "messages.txt"))
        if not zipfile.is_zipfile(fmu):
            raise _failure(model, messages, _text(work / "library.txt") == "true")
        shutil.copyfile(fmu, target)
    return [str(_portable(m, roots)) for m in messages if m.level != "Notification"]


def _script(model: str, roots: list[Path]) -> str:
    """With fmuType="cs", omc would differentiate every output, and fail on a `when` equation.

    After a build, omc loses messages, or its own functions, unless each result has a variable.

    By default omc freezes every parameter that a structural one depends on, such as `LHV` behind
    a LimPID's limits. An omc too old to know the flag against that gives an error, which we drop.
    """
    files = (root / "package.mo" if root.is_dir() else root for root in roots)
    loads = "".join(f"loaded := loadFile({literal(f.as_posix())}) and loaded;\n" for f in files)
    return f"""echo(false);
known := setCommandLineOptions("--evaluateStructuralParameters=strictlyNecessary");
dropped := getErrorString();
loaded := true;
{loads}if loaded then
  buildModelFMU({model}, version="2.0", fmuType="me_cs", fileNamePrefix="model");
end if;
messages := getErrorString();
writeFile("messages.txt", messages);
found := isPackage(Modelica);
library := String(found);
writeFile("library.txt", library);
"""


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""


def _failure(model: str, messages: list[Message], has_library: bool) -> SteamfleetError:
    """The first error is the cause. Those after it mostly follow from it."""
    errors = [message for message in messages if message.level == "Error"]
    if not errors:
        return OmcFailure("It wrote no FMU, and gave no reason.")
    cause = errors[0].text
    if _BUILD_FAULT.match(cause):
        return OmcFailure(str(errors[0]), general=not _IN_MODELS_CODE.search(cause))
    if _TRANSLATION_FAULT.match(cause) and not _UNSOLVABLE.search(cause):
        return OmcFailure(str(errors[0]), general=False)
    if any(error.text.startswith(f"Class {model} not found in scope <") for error in errors):
        return InputError(no_such_class(model))
    others = (error for error in errors[1:] if not _TRANSLATION_FAULT.match(error.text))
    lines = [str(error) for error in (errors[0], *others)][:MOST_ERRORS]
    if not has_library and any(_NO_LIBRARY.search(error.text) for error in errors):
        lines.append(_INSTALL_LIBRARY)
    return InputError("\n".join([f"OpenModelica could not export {model}:", *lines]))


def _portable(message: Message, roots: list[Path]) -> Message:
    """Without the source's folder, since the cache serves the same source in any folder."""
    for root in roots:
        if message.file and message.file.is_relative_to(root):
            return replace(message, file=message.file.relative_to(root.parent))
    return message
