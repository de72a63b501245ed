"""Writing files so that a reader finds the old content or the new, never a part."""

import json
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

RETRY_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0)
"""Seconds to wait after each refusal of `move_into_place`."""


def move_into_place(source: Path, target: Path) -> None:
    """Rename a file or folder in one step, replacing a file at `target`. Use it for `os.replace`.

    Windows refuses while another program has either open, as a virus scanner or a reader does for
    a moment. So a refusal is raised only if it lasts about three seconds.
    """
    for pause in RETRY_PAUSES:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        move_into_place(temporary, path)
    finally:
        with suppress(OSError):  # it is gone, or held open: that must not hide the first error
            temporary.unlink()


def write_json(path: Path, content: Any) -> None:
    """Write strict, indented JSON."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


@contextmanager
def scratch_folder(purpose: str) -> Iterator[Path]:
    """A temporary folder, which is removed afterwards as far as the system allows.

    Windows cannot delete a file that a virus scanner has open, and that is no reason to fail.
    """
    prefix = f"steamfleet-{purpose}-"
    with tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True) as folder:
        yield Path(folder)
