"""Finished runs, written as they end, so that a sweep can be taken up again."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from steamfleet.errors import InputError
from steamfleet.sweeps.inputs import program_digest
from steamfleet.sweeps.table import Row

FORMAT_VERSION = 2
NAME = "journal.jsonl"


class Journal:
    """A header line, then a line per run. A later line for the same run replaces an earlier.

    The header names the study, and the program that made the runs. Format 1 named no program.
    """

    def __init__(self, file: BinaryIO, study: str, folder: Path) -> None:
        self._file, self.rows = file, dict[str, Row]()
        file.seek(0)
        whole, newline, _ = file.read().rpartition(b"\n")
        ours = {"format_version": FORMAT_VERSION, "study": study, "program": program_digest()}
        lines = whole.splitlines()
        header = _parsed(lines[0]) if lines else ours
        self.version, self.study = header.get("format_version"), header.get("study")
        self.extendable = header == ours
        if isinstance(self.version, int) and self.version > FORMAT_VERSION:
            raise InputError(f"A later steamfleet wrote the sweep in {folder}. Upgrade to open it.")
        if self.extendable:
            file.truncate(len(whole + newline))  # a line that was cut short
        if not lines:
            self._append(header)
        for entry in map(_parsed, lines[1:]):
            if "key" in entry and "row" in entry:
                self.rows[entry["key"]] = entry["row"]

    def add(self, key: str, row: Row) -> None:
        self._append({"key": key, "row": row})
        self.rows[key] = row

    def _append(self, entry: Row) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())


def _parsed(line: bytes) -> Row:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}


@contextmanager
def open_journal(folder: Path, study: str) -> Iterator[Journal]:
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another sweep is writing to {folder}.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    try:
        with (folder / NAME).open("a+b") as file:
            yield Journal(file, study, folder)
    finally:
        lock.release()
