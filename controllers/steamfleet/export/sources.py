"""Which Modelica files an export reads."""

from collections.abc import Sequence
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.locations import library_dir


def top_level_sources(sources: Sequence[Path]) -> list[Path]:
    """Whole packages and single files. The bundled library is added unless a copy is given."""
    roots = [root for source in sources for root in _roots(Path(source).resolve())]
    if not any(root.stem == library_dir().name for root in roots):
        roots.insert(0, library_dir())
    return list(dict.fromkeys(roots))


def files_in(root: Path) -> list[Path]:
    """The Modelica files of a source, and the tables and C code under its `Resources`."""
    if root.is_file():
        return [root]
    return sorted(
        file
        for file in root.rglob("*")
        if file.is_file() and (file.suffix == ".mo" or "Resources" in file.relative_to(root).parts)
    )


def no_such_class(model: str) -> str:
    return (
        f"There is no Modelica class {model}.\nCheck its name, and give its file or folder "
        "with `modelica` in the scenario or with --modelica."
    )


def _roots(path: Path) -> list[Path]:
    if path.is_dir() and not _is_package(path):
        found = [item for item in sorted(path.iterdir()) if _is_modelica(item)]
    else:
        found = [path] if _is_modelica(path) else []
    if not found:
        raise InputError(
            f"There is no Modelica at {path}.\nGive a .mo file, or a folder with a package.mo."
        )
    return [_outermost(item) for item in found]


def _outermost(path: Path) -> Path:
    while _is_package(path.parent) and path.parent != path:
        path = path.parent
    return path


def _is_package(folder: Path) -> bool:
    return (folder / "package.mo").is_file()


def _is_modelica(path: Path) -> bool:
    return _is_package(path) or (path.suffix == ".mo" and path.is_file())
