"""The scripts at the top of experiments/ can be copied, and the folder's index is complete."""

import ast
import re
import sys
from pathlib import Path

import pytest

import steamfleet

FOLDER = Path(__file__).resolve().parents[1] / "experiments"
USER_SCRIPTS = sorted(FOLDER.glob("*.py"))
LIBRARIES = {"numpy", "pandas", *sys.stdlib_module_names}


def not_public(source):
    """The imports and attributes in a script that a user's copy could not rely on."""
    public = {f"steamfleet.{name}" for name in steamfleet.__all__}
    found = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=aliases):
                # Under another name, the attributes of `steamfleet` would go unchecked.
                used = [alias.name for alias in aliases if ast.unparse(alias) != "steamfleet"]
            case ast.ImportFrom(module=module, names=aliases):
                used = [f"{module}.{alias.name}" for alias in aliases]
            case ast.Attribute(value=ast.Name(id="steamfleet")):
                used = [ast.unparse(node)]
            case ast.Attribute(attr=name) if re.match("_[^_]", name):
                used = [name]
            case _:
                used = []
        found += [x for x in used if x not in public and x.split(".")[0] not in LIBRARIES]
    return found


@pytest.mark.parametrize("script", USER_SCRIPTS, ids=lambda script: script.name)
def test_a_script_to_copy_uses_public_names_alone(script):
    assert not_public(script.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("from steamfleet.building.study import prepare", "steamfleet.building.study.prepare"),
        ("from steamfleet import run, units", "steamfleet.units"),
        ("import steamfleet.api", "steamfleet.api"),
        ("import steamfleet as sf", "steamfleet"),
        ("import steamfleet; steamfleet.api.run()", "steamfleet.api"),
        ("import steamfleet; steamfleet.run()._records", "_records"),
        ("import numpy as np, scipy", "scipy"),
        ("from paper_case import main", "paper_case.main"),
    ],
)
def test_what_is_not_public_is_found(source, name):
    assert not_public(source) == [name]


def test_the_index_lists_every_script():
    """The benchmark is one program, so it is listed as its folder."""
    linked = set(re.findall(r"\]\((.+?)\)", (FOLDER / "README.md").read_text(encoding="utf-8")))
    paths = (script.relative_to(FOLDER) for script in FOLDER.rglob("*.py"))
    scripts = {"benchmark" if path.parts[0] == "benchmark" else path.as_posix() for path in paths}
    assert "paper_case.py" in scripts
    assert scripts - linked == set()
