"""A path to an FMU's folder that reads the same as a URI."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from steamfleet.files import scratch_folder


def is_plain(folder: Path) -> bool:
    return "%" not in folder.as_uri()


@contextmanager
def plain_path(folder: Path) -> Iterator[Path]:
    """A link to `folder` if its URI has escapes such as %20, which many FMUs do not undo."""
    if is_plain(folder) or not (folder / "resources").is_dir():
        yield folder
        return
    with scratch_folder("fmu") as scratch:
        link = scratch / "fmu"
        with suppress(OSError):  # Windows allows links to some users only
            link.symlink_to(folder, target_is_directory=True)
        yield link if is_plain(link) and link.is_dir() else folder
