"""Export with OpenModelica, and tell a fault of the model from a fault of the tool."""

import re
import shutil
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from steamfleet.errors import InputError, SteamfleetError
from steamfleet.export.omc import literal, run_commands
from steamfleet.export.omc_messages import Message, read_messages
from steamfleet.export.omc_process import OmcFailure
from steamfleet.export.sources import files_in, no_such_class
from steamfleet.files import scratch_folder

MOST_ERRORS = 5
_FREE_PARAMETERS = "--evaluateStructuralParameters=strictlyNecessary"
"""By default omc freezes parameters that it need not, such as `LHV` beside a LimPID.

With this flag it leaves some free that it must know, such as `standardOrderComponents` in the
Standard Library's water, and then finds a sound model unbalanced.
"""
_INSTALLATION_FAULT = re.compile(
    r"Internal error .*(cmake|Failed to copy file)"
    r"|Error opening file for reading .*[/\\](include|share)[/\\]omc[/\\]"
)
"""omc misses CMake, or a file of its own."""
_COMPILING_FAULT = "Error building simulator"
_EXTERNAL_CODE = re.compile(rb'\bexternal\s*"(C|FORTRAN)|\b(Include|Library)\s*=')
_UNSAFE_IN_C = re.compile(r'["\\\n]')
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
    """Returns its warnings. It builds in an empty folder, so no old FMU can pass for the result.

    A model that fails with our flag is tried without it. Only that second attempt is reported,
    since the first one's errors may be the flag's doing.
    """
    attempt = _attempt(model, roots, target, omc, waiting, [_FREE_PARAMETERS])
    if not attempt.built:
        attempt = _attempt(model, roots, target, omc, waiting)
    messages, has_library, built = attempt
    if built:
        return [str(_portable(m, roots)) for m in messages if m.level != "Notification"]
    errors = [message for message in messages if message.level == "Error"]
    if errors and errors[0].text.startswith(_COMPILING_FAULT):
        raise _compiling_failure(model, roots, errors[0], omc, waiting)
    raise _failure(model, errors, has_library)


class _Attempt(NamedTuple):
    messages: list[Message]
    has_library: bool
    built: bool


def _attempt(
    model: str,
    roots: list[Path],
    target: Path,
    omc: Path,
    waiting: Callable[[], object],
    flags: Sequence[str] = (),
) -> _Attempt:
    """Try to export `model` to `target`. The messages name the files under `roots`."""
    with scratch_folder("omc") as work:
        loaded = [_safely_named(root, work / f"source{k}") for k, root in enumerate(roots)]
        commands = _commands(model, loaded, flags)
        results = run_commands(omc, commands, ["messages", "library"], work, waiting)
        messages = read_messages(results["messages"])
        for copy, root in zip(loaded, roots, strict=True):
            messages = [_moved(message, copy, root) for message in messages]
        built = zipfile.is_zipfile(work / "model.fmu")
        if built:
            shutil.copyfile(work / "model.fmu", target)
    return _Attempt(messages, results["library"] == "true", built)


def _safely_named(root: Path, spare_folder: Path) -> Path:
    """`root`, or a copy in `spare_folder` if its path would be taken for C.

    omc writes a model's folder into the C code as it is, where a quote would end the string.
    """
    if not _UNSAFE_IN_C.search(root.as_posix()):
        return root
    spare_folder.mkdir()
    copy = spare_folder.resolve() / _UNSAFE_IN_C.sub("_", root.name)
    if root.is_dir():
        shutil.copytree(root, copy)
    else:
        shutil.copyfile(root, copy)
    return copy


def _commands(model: str, roots: list[Path], flags: Sequence[str]) -> list[str]:
    """They build model.fmu, and set `messages`, and `library` if the Standard Library is loaded.

    After a build, omc loses messages, or its own functions, unless each result has a variable.
    """
    keep_messages = "said := getErrorString(); messages := messages + said;"
    drop_messages = "said := getErrorString();"
    files = [root / "package.mo" if root.is_dir() else root for root in roots]
    # With fmuType="cs", omc would differentiate every output, and fail on a `when` equation.
    build = f'buildModelFMU({model}, version="2.0", fmuType="me_cs", fileNamePrefix="model");'
    return [
        # An omc too old to know a flag gives an error, and works on without it.
        *(f'known := setCommandLineOptions("{flag}"); {drop_messages}' for flag in flags),
        'loaded := true; messages := "";',
        *(
            f"loaded := loadFile({literal(f.as_posix())}) and loaded; {keep_messages}"
            for f in files
        ),
        f"if loaded then {build} end if; {keep_messages}",
        f"found := isPackage(Modelica); library := String(found); {drop_messages}",
    ]


def _compiling_failure(
    model: str, roots: list[Path], error: Message, omc: Path, waiting: Callable[[], object]
) -> SteamfleetError:
    """Whose fault it is that the C code did not compile. A trivial model tells."""
    with scratch_folder("omc") as folder:
        source = folder / "Trivial.mo"
        source.write_text("model Trivial output Real y = time; end Trivial;\n", encoding="utf-8")
        trivial = _attempt("Trivial", [source], folder / "Trivial.fmu", omc, waiting)
    if not trivial.built:
        return _broken_installation(error)
    files = (file for root in roots for file in files_in(root) if file.suffix == ".mo")
    if any(_EXTERNAL_CODE.search(file.read_bytes()) for file in files):
        return InputError(
            f"OpenModelica could not compile {model}, though it compiles other models. "
            f"Check its external functions:\n{error}"
        )
    return OmcFailure(str(error), general=False)


def _broken_installation(error: Message) -> OmcFailure:
    return OmcFailure(f"Its installation is broken, and the model is not at fault: {error}")


def _failure(model: str, errors: list[Message], has_library: bool) -> SteamfleetError:
    """The first error is the cause. Those after it mostly follow from it."""
    if not errors:
        return OmcFailure("It wrote no FMU, and gave no reason.")
    cause = errors[0].text
    if errors[0].file is None and _INSTALLATION_FAULT.match(cause):
        return _broken_installation(errors[0])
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
        message = _moved(message, root, Path(root.name))
    return message


def _moved(message: Message, old_root: Path, new_root: Path) -> Message:
    if message.file and message.file.is_relative_to(old_root):
        return replace(message, file=new_root / message.file.relative_to(old_root))
    return message
