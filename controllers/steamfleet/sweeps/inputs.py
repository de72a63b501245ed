"""The files of a sweep as bytes, so that a worker needs no shared file system."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from steamfleet.data.formats.frame import Frame
from steamfleet.errors import InputError
from steamfleet.export.sources import files_in, top_level_sources
from steamfleet.identification.model import BoilerModel
from steamfleet.locations import library_dir
from steamfleet.scenario.schema import Scenario
from steamfleet.sweeps.shipping import Shipped

EXTRA = "extra"
"""The key under which a run's table names a user's strategy. No scenario can have it."""
PAIRED = "paired"
"""The key that marks a run which starts from the plant's present state, as its partners do."""


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


@cache
def program_digest() -> str:
    """A hash of steamfleet's code and library. It is the same whatever their line ends."""
    package = Path(__file__).parents[1]
    code = sorted(
        (file for file in package.rglob("*") if file.suffix in (".py", ".c", ".h")),
        key=lambda file: file.parts,
    )
    library = [file for file in files_in(library_dir()) if file.suffix == ".mo"]
    return digest([file.read_text(encoding="utf-8") for file in (*code, *library)])


@dataclass
class Inputs:
    """`files` are by relative path. Each lies in a folder that is named after its content.

    `frames` are the pandas objects, by a text that holds a hash of their content.

    The bundled library is among them only if it is named. Journals of format 1 counted it in
    the name of every Modelica folder; `library_hashes` gives those names back.
    """

    models: tuple[BoilerModel, ...] | None
    library_hashes: dict[str, str] = field(default_factory=dict)
    program: str = field(default_factory=program_digest)
    files: dict[str, bytes] = field(default_factory=dict)
    frames: dict[str, Frame] = field(default_factory=dict)
    strategies: dict[str, Shipped] = field(default_factory=dict)
    _places: dict[Path, str] = field(default_factory=dict)

    def portable(self, scenario: Scenario) -> dict[str, Any]:
        """The scenario as a table that refers to `files` and `frames` alone."""
        return self._packed(
            scenario.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
        )

    def unpack(self, folder: Path) -> None:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    def _packed(self, node: Any, key: str = "") -> Any:
        if isinstance(node, dict):
            return {name: self._packed(value, name) for name, value in node.items()}
        if isinstance(node, list | tuple):
            return [self._packed(item) for item in node]
        if isinstance(node, Frame):
            self.frames[repr(node)] = node
            return repr(node)
        if isinstance(node, Path) and node not in self._places:
            self._places[node] = self._add(node, key == "modelica")
        return self._places[node] if isinstance(node, Path) else node

    def _add(self, path: Path, modelica: bool) -> str:
        roots = top_level_sources([path]) if modelica else [path]
        try:
            found = {
                file.relative_to(root.parent).as_posix(): file.read_bytes()
                for root in roots
                if root != library_dir() or len(roots) == 1
                for file in (files_in(root) if modelica else [root])
            }
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in found.items()}
        folder = digest(hashes | (self.library_hashes if library_dir() in roots else {}))
        self.files |= {f"{folder}/{name}": data for name, data in found.items()}
        return folder if modelica else f"{folder}/{path.name}"
