"""Parsing and flattening by rumoca, and its errors with a file and a line."""

import re
import tempfile
from pathlib import Path
from typing import Any

import rumoca

from steamfleet.errors import InputError, RunError
from steamfleet.export.sources import files_in, no_such_class
from steamfleet.export.table import USE_OPENMODELICA, Table

SCHEMA = 43


def flatten(model: str, roots: list[Path]) -> Table:
    texts: dict[Path, str] = {}
    with tempfile.TemporaryDirectory(prefix="steamfleet-mo-") as scratch:
        # rumoca refuses a byte-order mark, so it is given copies.
        copies = {Path(scratch, str(k)).resolve(): root for k, root in enumerate(roots)}
        for folder, root in copies.items():
            for file in (file for file in files_in(root) if file.suffix == ".mo"):
                texts[file] = _read(file)
                _check_syntax(file, texts[file])
                copy = folder / file.relative_to(root.parent)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(texts[file].encode())

        def original(text: str) -> str:
            for folder, root in reversed(copies.items()):
                text = text.replace(str(folder), str(root.parent))
            return text

        try:
            session = rumoca.Session([str(folder / root.name) for folder, root in copies.items()])
            # It reads only the roots that the source it is given mentions.
            names = [model, *(root.stem for root in roots if root.stem.isidentifier())]
            uses = "".join(f"{name} use{k}; " for k, name in enumerate(names))
            mention = f"model SteamfleetExport {uses}end SteamfleetExport;"
            loaded = session.loads(mention, model=model)
            content, folded = loaded.to_dict("dae"), _in_samples(loaded.to_dict("flat"))
        except rumoca.RumocaError as error:
            raise InputError(_explained(model, original(str(error)), texts)) from None
    for file in content["source_map"]["files"]:
        file[1] = original(file[1])
    if content["schema_version"] != SCHEMA:
        raise RunError(
            f"rumoca {rumoca.version()} writes schema {content['schema_version']}, and steamfleet "
            f"reads {SCHEMA}.\nReinstall steamfleet, which names the version that it needs."
        )
    for variable in content["storage"]["variables"]:
        variable["attributes"]["evaluable"] |= variable["name"] in folded
    return Table(content)


def _in_samples(flat: dict[str, Any]) -> set[str]:
    """The parameters behind each sample(...): rumoca folds them in, and still calls them free."""
    names: set[str] = set()

    def visit(node: Any, inside: bool) -> None:
        if isinstance(node, dict):
            inside = inside or node.get("function") == "Sample"
            name = node["VarRef"]["name"]["name"] if inside and "VarRef" in node else ""
            if name in flat["variables"] and name not in names:
                names.add(name)
                visit([flat["variables"][name]["binding"]], True)
        for child in node.values() if isinstance(node, dict) else node:
            if isinstance(child, dict | list):
                visit(child, inside)

    visit([flat[part] for part in ("when_chains", "equations", "algorithms")], False)
    return names


def _read(file: Path) -> str:
    try:
        return file.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: not UTF-8. Save the file as UTF-8.") from None


def _check_syntax(file: Path, text: str) -> None:
    found: list[Any] = rumoca.validate_source(text, filename=str(file))
    for problem in found:
        if problem.level == "error":
            reason = re.search("× (.*)", problem.message)
            line = re.search(r":(\d+):\d+\]", problem.message)
            raise InputError(
                f"{file}, line {line[1] if line else problem.line}: syntax error, "
                f"{reason[1] if reason else problem.message}.\n"
                "Correct it there, or look for a missing `;` just before."
            )


def _explained(model: str, message: str, texts: dict[Path, str]) -> str:
    reason = re.sub(r"^(\w+ failed: )?\S+ (failed in \w+|could not be compiled): ", "", message)
    reason = reason.splitlines()[0].split("; unknowns[")[0]
    remedy = "Correct the model. If OMEdit accepts it, use `--exporter openmodelica`."
    if "`function statement`" in reason and any(re.search(r"\bwhile\b", t) for t in texts.values()):
        reason = "a `while` loop is unsupported"
    name = re.search(r"['`]([A-Za-z_][\w.]*)['`]", reason)
    if reason.endswith("resolve/parse failed"):
        return no_such_class(model)
    if "unsupported" in reason or (name and name[1].startswith("Modelica.")):
        remedy = USE_OPENMODELICA
    place = "" if ".mo:" in reason else _first_use(name[1] if name else None, model, texts)
    return f"{place}{model} does not compile: {reason}\n{remedy}"


def _first_use(name: str | None, model: str, texts: dict[Path, str]) -> str:
    """rumoca gives most errors no place. This finds the name, or else the class."""
    short = model.rpartition(".")[2]
    header = rf"\b(model|block|class)\s+{short}\b"
    files = sorted(texts, key=lambda file: not re.search(header, texts[file]))
    for pattern in (*([rf"(?<![\w.]){re.escape(name)}\b"] if name else []), header):
        for file in files:
            if match := re.search(pattern, texts[file]):
                return f"{file}, line {texts[file].count(chr(10), 0, match.start()) + 1}: "
    return ""
