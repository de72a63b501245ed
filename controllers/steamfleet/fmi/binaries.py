"""Finding an FMU's binary for this machine, or compiling one from its sources."""

import re
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from filelock import FileLock

from steamfleet.errors import InputError, SteamfleetError
from steamfleet.fmi.archive import relative_path
from steamfleet.fmi.dependencies import lacking, library_of


def find_library(path: Path, folder: Path, description: Any, identifier: str) -> Path:
    """The shared library of the FMU `path`, which is unpacked in `folder`."""
    import fmpy

    platforms = [fmpy.platform_tuple]
    if description.fmiVersion == "2.0":
        platforms.append(fmpy.platform)
    name = identifier + fmpy.sharedLibraryExtension
    candidates = [folder / "binaries" / platform / name for platform in platforms]
    for library in candidates:
        if library.is_file():
            return library
    found = sorted(f"{file.parent.name}/{file.name}" for file in folder.glob("binaries/*/*"))
    missing = (
        f"{path} has no binary for this machine: binaries/{platforms[-1]}/{name} is missing, and "
        f"it holds {', '.join(found[:8]) or 'no binaries'}."
    )
    file_sets = _source_sets(folder, description, identifier)
    if not file_sets:
        raise InputError(
            f"{missing}\nIt lists no sources either. Export it for {platforms[-1]}, or with its "
            "C sources."
        )
    try:
        with FileLock(folder.with_suffix(".lock")):
            if not candidates[0].is_file():
                _compile(folder / "sources", file_sets, candidates[0])
    except SteamfleetError as error:
        raise InputError(f"{missing}\nIts sources could not be compiled. {error}") from error
    return candidates[0]


def _source_sets(folder: Path, description: Any, identifier: str) -> list[Any]:
    from fmpy.model_description import read_build_description

    try:  # late versions of FMI 2.0 may also list their sources as FMI 3.0 does
        builds = read_build_description(folder, validate=False)
    except Exception:
        builds = []
    builds = builds + description.buildConfigurations
    builds = [build for build in builds if build.modelIdentifier == identifier] or builds
    return [files for files in builds[0].sourceFileSets if files.sourceFiles] if builds else []


def _compile(root: Path, file_sets: list[Any], library: Path) -> None:
    import fmpy

    from steamfleet.export.compiler import MissingSymbols, compile_library, installed_library

    sources = [_inside(root, name) for files in file_sets for name in files.sourceFiles]
    includes = [_inside(root, name) for files in file_sets for name in files.includeDirectories]
    defines = [
        _definition(definition)
        for files in file_sets
        for definition in files.preprocessorDefinitions
        if not definition.optional
    ]
    if sys.platform == "win32":  # the FMI headers export nothing once names have a prefix
        defines += [f"FMI{version}_Export=__declspec(dllexport)" for version in (2, 3)]
    headers = Path(fmpy.__file__).parent / "c-code"
    declared = _declared_libraries(root)
    libraries: list[Path] = []
    while True:  # the FMU's text only picks among installed files, and is never passed on
        try:
            return compile_library(sources, library, [root, *includes, headers], defines, libraries)
        except MissingSymbols as error:
            names = dict.fromkeys([*declared, *filter(None, map(library_of, error.symbols))])
            found = [file for file in map(installed_library, names) if file]
            if set(found) <= set(libraries):
                absent = [name for name in declared if not installed_library(name)]
                raise InputError(f"Its code {lacking(error.symbols, absent)}") from error
            libraries += [file for file in found if file not in libraries]


def _declared_libraries(root: Path) -> list[str]:
    """FMPy does not read this part of the build description."""
    try:
        elements = ElementTree.parse(root / "buildDescription.xml").iter("Library")
    except (OSError, ValueError, ElementTree.ParseError):
        return []
    return list(dict.fromkeys(filter(None, (element.get("name") for element in elements))))


def _inside(root: Path, name: str | None) -> Path:
    relative = relative_path(name or "")
    if relative is None or not (root / relative).exists():
        raise InputError(f"It lists {name!r}, which is not in its folder `sources`.")
    return root / relative


def _definition(definition: Any) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", definition.name or ""):
        raise InputError(f"It defines {definition.name!r}, which is no C name.")
    return definition.name + ("" if definition.value is None else f"={definition.value}")
