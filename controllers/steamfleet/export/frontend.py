"""From Modelica files to a flat table: rumoca flattens, and its answer is checked."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from steamfleet.errors import InputError, RunError
from steamfleet.export.refusals import SHAPE_MISMATCH, explained
from steamfleet.export.shaping import shaping_parameters
from steamfleet.export.source.parser import Parser
from steamfleet.export.source.rewriting import bracketed, undotted, with_constraints_repeated
from steamfleet.export.source.survey import Survey
from steamfleet.export.source.syntax import USE_OPENMODELICA, Source
from steamfleet.export.sources import files_in
from steamfleet.export.table import Table
from steamfleet.export.verification import Verification, plain
from steamfleet.files import scratch_folder
from steamfleet.processes.parent import ChildFailure, ChildProcess

SCHEMA = 43
TIMEOUT = 300.0
_well_formed: set[bytes] = set()
"""The hashes of the texts in which rumoca has found no syntax error."""


class Frontend:
    """Keeps rumoca's process from one model to the next, and replaces it after a crash."""

    def __init__(self) -> None:
        self._child: ChildProcess | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child:
            self._child.end()

    def flatten(self, model: str, roots: list[Path]) -> Table:
        files = {file: root for root in roots for file in files_in(root) if file.suffix == ".mo"}
        texts = {str(file): _read(file) for file in files}
        self._check_syntax(model, texts)
        parsed = [_parsed(file, texts[str(file)]) for file in files]
        survey = Survey(model, parsed)
        if survey.aliases:
            parsed = [bracketed(file, survey.aliases) for file in parsed]
            survey = Survey(model, parsed)
        result, failure, copies = self._flatten_copies(model, roots, files, parsed)
        if failure and SHAPE_MISMATCH in failure:
            initial = {use.name.span for use in survey.initial_parameters()}
            parsed = [bracketed(file, initial, b"noEvent") for file in parsed]
            survey = Survey(model, parsed)
            result, failure, copies = self._flatten_copies(model, roots, files, parsed)
        if failure:
            for name, source in copies.items():
                failure = failure.replace(name, str(source.file))
            raise explained(model, failure, survey, list(copies.values()))
        flat, content = result
        if content["schema_version"] != SCHEMA:
            raise RunError(
                f"rumoca writes schema {content['schema_version']}, and steamfleet reads {SCHEMA}."
                "\nReinstall steamfleet, which names the version that it needs."
            )
        table = Table(content, copies, survey.model.element.span)
        verification = Verification(survey, flat, table)
        verification.check()
        shaping = shaping_parameters(verification)
        for variable in table["variables"]:
            variable["attributes"]["evaluable"] |= plain(variable["name"]) in shaping
        return table

    def _flatten_copies(
        self, model: str, roots: list[Path], files: dict[Path, Path], parsed: list[Parser]
    ) -> tuple[Any, str | None, dict[str, Source]]:
        """rumoca's answer or failure on the rewritten files, and those by the paths that it saw.

        `files` gives the root of each file.
        """
        with scratch_folder("mo") as scratch:
            folders = {root: (scratch / str(k)).resolve() for k, root in enumerate(roots)}
            copies: dict[str, Source] = {}
            for source in (file.source for file in parsed):
                root = files[source.file]
                copy = folders[root] / source.file.relative_to(root.parent)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(source.text)
                copies[str(copy)] = source
            paths = [str(folder / root.name) for root, folder in folders.items()]
            names = [root.stem for root in roots if root.stem.isidentifier()]
            result, failure = self._ask("flatten", model, paths, names)
        return result, failure, copies

    def _ask(self, *request: Any) -> tuple[Any, str | None]:
        """The result, or why there is none."""
        try:
            if not (self._child and self._child.alive):
                self._child = ChildProcess("steamfleet.export.rumoca_child")
            return self._child.call(request, TIMEOUT)
        except ChildFailure as failure:
            hung = f"gave no answer within {TIMEOUT:g} s."
            return None, f"rumoca {hung if failure.hung else failure}"

    def _check_syntax(self, model: str, texts: dict[str, str]) -> None:
        hashes = {file: hashlib.sha256(text.encode()).digest() for file, text in texts.items()}
        unchecked = {file: texts[file] for file in texts if hashes[file] not in _well_formed}
        found, failure = self._ask("syntax_error", unchecked)
        if failure:
            raise InputError(f"The files of {model} cannot be read: {failure}\n{USE_OPENMODELICA}")
        if found:
            file, line, reason = found
            if "indices require an" in reason:
                raise InputError(
                    f"{file}, line {line}: A `for` with no `in` is not supported. Give its range."
                )
            raise InputError(
                f"{file}, line {line}: syntax error, {reason}.\n"
                "Correct it there, or look for a missing `;` just before."
            )
        _well_formed.update(hashes.values())


@lru_cache(maxsize=256)
def _parsed(file: Path, text: str) -> Parser:
    """The file's declarations, rewritten for rumoca. Exports share them, so none may alter them."""
    return with_constraints_repeated(undotted(Source(file, text.encode())))


def _read(file: Path) -> str:
    """Without a byte-order mark, which rumoca refuses."""
    try:
        return file.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: not UTF-8. Save the file as UTF-8.") from None
