"""Choosing an exporter, and keeping each FMU under a hash of all that shapes it."""

import hashlib
import json
import platform
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.export.omc import find_omc
from steamfleet.export.omc_process import OmcFailure
from steamfleet.export.source.tokens import KEYWORDS
from steamfleet.export.sources import files_in, top_level_sources
from steamfleet.files import replacing, write_json
from steamfleet.locations import cache_dir

BUILT_IN = "SteamFleet.ControlledBoiler"
BUILT_IN_ELECTRIC = "SteamFleet.ElectricBoiler"
_CLASS_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
_given_up: set[Path] = set()
"""What `auto` does not try again in this process: an omc that is broken, or one FMU of it."""


@dataclass(frozen=True)
class BuiltFMU:
    path: Path
    exporter: str
    key: str


def build_fmu(
    model: str = BUILT_IN,
    sources: Sequence[Path] = (),
    exporter: str = "auto",
    progress: bool = False,
) -> BuiltFMU:
    """Export `model`, which is in the bundled library or in `sources`, unless the cache has it."""
    if not _CLASS_NAME.fullmatch(model) or KEYWORDS.intersection(model.split(".")):
        raise InputError(f"{model!r} is not the name of a Modelica class, such as {BUILT_IN}.")
    roots, omc = top_level_sources(sources), None if exporter == "embedded" else find_omc()
    if exporter == "openmodelica" and omc is None:
        raise InputError(
            "OpenModelica was asked for, and `omc` is neither on PATH nor under OPENMODELICAHOME.\n"
            "Install it from openmodelica.org, or use `--exporter embedded`."
        )
    if omc:
        fmu = _planned(model, roots, omc)
        if exporter == "openmodelica" or fmu.path.is_file() or not _given_up & {omc, fmu.path}:
            try:
                return _built(fmu, model, roots, omc, progress)
            except OmcFailure as failure:
                failed = f"OpenModelica failed to export {model}"
                if exporter == "openmodelica":
                    raise RunError(f"{failed}: {failure}\nTry `--exporter embedded`.") from failure
                _given_up.add(omc if failure.general else fmu.path)
                _warn(f"{failed}, so the embedded exporter takes over: {failure}")
    return _built(_planned(model, roots, None), model, roots, None, progress)


def _planned(model: str, roots: list[Path], omc: Path | None) -> BuiltFMU:
    key = _key(model, roots, omc)
    path = cache_dir("fmus") / f"{model.rpartition('.')[2][:60]}-{key}.fmu"
    return BuiltFMU(path, "openmodelica" if omc else "embedded", key)


def _built(
    fmu: BuiltFMU, model: str, roots: list[Path], omc: Path | None, progress: bool
) -> BuiltFMU:
    """The exporter's warnings are kept beside the FMU, and given whenever it is used."""
    kept = fmu.path.with_suffix(".json")
    if not fmu.path.is_file():
        from filelock import FileLock

        with FileLock(fmu.path.with_suffix(".lock")):
            if not fmu.path.is_file():
                with replacing(fmu.path) as temporary:
                    if remarks := _export(model, roots, temporary, fmu.key, omc, progress):
                        write_json(kept, remarks)
    with suppress(OSError, ValueError):
        for remark in json.loads(kept.read_text(encoding="utf-8")):
            _warn(f"OpenModelica, on {model}: {remark}")
    return fmu


def _export(
    model: str, roots: list[Path], target: Path, key: str, omc: Path | None, progress: bool
) -> list[str]:
    if omc is None:
        from steamfleet.export.embedded import export_embedded

        export_embedded(model, roots, target, key)
        return []
    from steamfleet.export.openmodelica import export_with_omc
    from steamfleet.progress import progress_bar

    with progress_bar(f"Exporting {model} with OpenModelica", 1, "FMU", progress) as bar:
        remarks = export_with_omc(model, roots, target, omc, lambda: bar.update(0))
        bar.update()
    return remarks


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=1)


def _key(model: str, roots: list[Path], omc: Path | None) -> str:
    tool = (str(omc), omc.stat().st_mtime_ns) if omc else None
    digest = hashlib.sha256(repr((model, tool, sys.platform, platform.machine())).encode())
    digest.update(_exporter_code())
    for root in roots:
        for file in files_in(root):
            digest.update(file.relative_to(root.parent).as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:24]


@cache
def _exporter_code() -> bytes:
    """A hash of the exporters' own files. Unlike a model, they are read once in a process."""
    here = Path(__file__).parent
    files = sorted([*here.rglob("*.py"), *here.glob("runtime/*")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
