"""Results are written aside and moved into place, so that a failure harms no earlier ones."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from steamfleet.errors import InputError

INCOMPLETE = "incomplete"
_INDEXES = ("summary.json", "comparison.json", "sweep.json", "audit.json")
_SERIES = ("timeseries.csv", "timeseries.parquet")
_OURS = (*_SERIES, "report.html", *_INDEXES)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `out`, which is gone afterwards."""
    new = not out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=out))
    except OSError as error:
        raise InputError(
            f"Cannot write results to {out}: {error.strerror}.\nChoose another folder with --out."
        ) from error
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if new and not any(out.iterdir()):
            out.rmdir()


def publish(stage: Path, out: Path) -> None:
    """Move what is staged into `out`. Files that steamfleet did not write stay as they are."""
    files = sorted((path for path in stage.rglob("*") if path.is_file()), key=_index_last)
    targets = [out / path.relative_to(stage) for path in files]
    for target in filter(Path.exists, targets):
        try:  # a file that is open in a spreadsheet must stop us before the first is replaced
            target.open("ab").close()
        except OSError as error:
            kept = Path(tempfile.mkdtemp(prefix="new-", dir=out))
            publish(stage, kept)
            raise InputError(
                f"Cannot replace {target}: {error.strerror}. The new results are in {kept}."
            ) from error
    runs = [target.parent for target in targets if target.name == "summary.json"]
    for stale in {run / name for run in runs for name in _SERIES}.difference(targets):
        stale.unlink(missing_ok=True)  # an earlier run's series in the other format
    for path, target in zip(files, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)


def publish_incomplete(stage: Path, out: Path) -> Path:
    """Keep a failed run's results: in `out`, or below it if it holds earlier ones."""
    if any((out / name).exists() for name in _OURS):
        out = out / INCOMPLETE
        out.mkdir(exist_ok=True)
    publish(stage, out)
    return out


def _index_last(path: Path) -> bool:
    return path.name in _INDEXES
