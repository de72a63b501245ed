"""Choosing an exporter, and keeping each FMU under a hash of all that shapes it."""

import hashlib
import os
import platform
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.export.sources import files_in, top_level_sources
from steamfleet.files import replacing
from steamfleet.locations import cache_dir

BUILT_IN = "SteamFleet.ControlledBoiler"
_CLASS_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class BuiltFMU:
    path: Path
    exporter: str
    key: str


def build_fmu(
    model: str = BUILT_IN, sources: Sequence[Path] = (), exporter: str = "auto"
) -> BuiltFMU:
    """Export `model`, which is in the bundled library or in `sources`, unless the cache has it."""
    if not _CLASS_NAME.fullmatch(model):
        raise InputError(f"{model!r} is not the name of a Modelica class, such as {BUILT_IN}.")
    roots, omc = top_level_sources(sources), find_omc()
    if exporter == "auto":
        exporter = "openmodelica" if omc else "embedded"
    if exporter == "openmodelica" and omc is None:
        raise InputError(
            "OpenModelica was asked for, and `omc` is neither on PATH nor under OPENMODELICAHOME.\n"
            "Install it from openmodelica.org, or use `--exporter embedded`."
        )
    tool = omc if exporter == "openmodelica" else None
    key = _key(model, roots, tool)
    path = cache_dir("fmus") / f"{model.rpartition('.')[2][:60]}-{key}.fmu"
    if not path.is_file():
        from filelock import FileLock

        with FileLock(path.with_suffix(".lock")):
            if not path.is_file():
                with replacing(path) as temporary:
                    _export(model, roots, temporary, key, tool)
    return BuiltFMU(path, exporter, key)


def find_omc() -> Path | None:
    """OpenModelica's compiler, looked for where OMPython looks."""
    home = os.environ.get("OPENMODELICAHOME")
    found = (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")
    return Path(found).resolve() if found else None


def _export(model: str, roots: list[Path], target: Path, key: str, omc: Path | None) -> None:
    if omc:
        from steamfleet.export.openmodelica import export_with_omc

        export_with_omc(model, roots, target, omc)
    else:
        from steamfleet.export.embedded import export_embedded

        export_embedded(model, roots, target, key)


def _key(model: str, roots: list[Path], omc: Path | None) -> str:
    tool = (str(omc), omc.stat().st_mtime_ns) if omc else None
    digest = hashlib.sha256(repr((model, tool, sys.platform, platform.machine())).encode())
    here = Path(__file__).parent
    for file in sorted([*here.glob("*.py"), *here.glob("runtime/*")]):
        digest.update(file.read_bytes())
    for root in roots:
        for file in files_in(root):
            digest.update(file.relative_to(root.parent).as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]
