"""Results are written aside and moved into place, so that a failure harms no earlier ones."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.files import move_into_place

INCOMPLETE = "incomplete"
INDEXES = ("summary.json", "comparison.json", "sweep.json", "audit.json", "electrification.json")
SERIES = ("timeseries.csv", "timeseries.parquet")
_OURS = (*SERIES, "report.html", *INDEXES)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `out`, which is gone afterwards."""
    new = not out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        stage = _new_folder(out, ".writing-")
    except OSError as error:
        raise InputError(
            f"Cannot write results to {out}: {error.strerror}.\nChoose another folder with --out."
        ) from error
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if new:
            with suppress(OSError):  # it stays unless it is empty
                out.rmdir()


def publish(stage: Path, out: Path) -> None:
    """Move what is staged into `out`. Files that steamfleet did not write stay as they are.

    If an earlier file cannot be replaced, the new ones are kept in a folder that the error names.
    """
    targets = {path: out / path.relative_to(stage) for path in _staged_files(stage)}
    runs = [target.parent for target in targets.values() if target.name == "summary.json"]
    other_format = {run / name for run in runs for name in SERIES}.difference(targets.values())
    moved = 0
    try:
        # A file that is open in a spreadsheet must stop us before the first is replaced.
        for target in filter(Path.exists, [*targets.values(), *other_format]):
            target.open("ab").close()
        for target in other_format:  # an earlier run's series
            target.unlink(missing_ok=True)
        for path, target in targets.items():
            _move(path, target)
            moved += 1
    except OSError as error:
        kept = _new_folder(out, "new-")
        for path in _staged_files(stage):
            _move(path, kept / path.relative_to(stage))
        where = f"The new results are in {kept}."
        if moved:
            where = f"{out} holds a part of the new results, and the rest are in {kept}."
        raise InputError(f"Cannot replace {target}: {error.strerror}. {where}") from error


def publish_incomplete(stage: Path, out: Path) -> Path:
    """Keep a failed run's results: in `out`, or below it if it holds earlier ones."""
    if any((out / name).exists() for name in _OURS):
        out = out / INCOMPLETE
        out.mkdir(exist_ok=True)
    publish(stage, out)
    return out


def _staged_files(stage: Path) -> list[Path]:
    """With the indexes last, so that a reader who finds one finds the files that it describes."""
    files = (path for path in stage.rglob("*") if path.is_file())
    return sorted(files, key=lambda path: path.name in INDEXES)


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    move_into_place(path, target)


def _new_folder(parent: Path, prefix: str) -> Path:
    """A folder with a name of its own, and the usual permissions.

    One from `tempfile.mkdtemp` is for its owner alone. On Windows its files inherit that, and keep
    it when they are moved, so that colleagues could not open the results.
    """
    folder = parent / f"{prefix}{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder
