"""Unpacking an FMU into the cache, once, with nothing written outside its folder."""

import hashlib
import shutil
import stat
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from filelock import FileLock

from steamfleet.errors import InputError
from steamfleet.files import move_into_place
from steamfleet.locations import cache_dir

MAX_ARCHIVE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 8 * 10**9
MAX_DESCRIPTION_BYTES = 500 * 10**6
MAX_MEMBERS = 100_000
DESCRIPTION = "modelDescription.xml"

_NAME_IS_UTF8 = 0x800
_DEVICES = {"CON", "PRN", "AUX", "NUL"} | {f"{n}{i}" for n in ("COM", "LPT") for i in range(1, 10)}


def unpack(path: Path) -> Path:
    """The folder that holds the content of the FMU. It is named after the archive's hash."""
    try:
        _within(path, "is", path.stat().st_size, MAX_ARCHIVE_BYTES)
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            members = _checked_members(path, archive)
            file.seek(0)
            folder = cache_dir("unpacked") / hashlib.file_digest(file, "sha256").hexdigest()[:24]
            with FileLock(folder.with_suffix(".lock")):
                # An earlier release may have unpacked the names beyond ASCII wrongly.
                expected = [
                    Path(DESCRIPTION),
                    *(name for name in members if not str(name).isascii()),
                ]
                if not all((folder / name).exists() for name in expected):
                    _extract(archive, members, folder)
            return folder
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"{path} is not a readable FMU: {error}.\nAn FMU is a ZIP archive. Copy or export it "
            "again."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot unpack the FMU {path}: {error}.") from error


def relative_path(name: str) -> Path | None:
    """`name` as a path that stays inside a folder on every system, or None if it does not."""
    windows = PureWindowsPath(name)  # reads both kinds of slash
    if windows.anchor or ":" in name or "\0" in name:
        return None
    if any(not part.strip(". ") or part.upper() in _DEVICES for part in windows.parts):
        return None
    return Path(*windows.parts)


def _within(path: Path, verb: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path} {verb} {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB.\n"
            "Export it without its large resources."
        )


def _name_of(entry: zipfile.ZipInfo) -> str:
    """The name under which the FMU will look for this file.

    `zip`, which OpenModelica calls, may write UTF-8 without saying so. `zipfile` then reads the
    name as code page 437.
    """
    if not entry.flag_bits & _NAME_IS_UTF8:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _checked_members(path: Path, archive: zipfile.ZipFile) -> dict[Path, zipfile.ZipInfo]:
    """The declared sizes can be relied on, since `zipfile` reads no further than they say."""
    entries = archive.infolist()
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"{path} holds {len(entries):,} files, and the limit is {MAX_MEMBERS:,}.")
    _within(path, "unpacks to", sum(entry.file_size for entry in entries), MAX_UNPACKED_BYTES)
    members = {}
    for entry in entries:
        target = relative_path(_name_of(entry))
        if target is None or stat.S_ISLNK(entry.external_attr >> 16):
            fault = "a path that leaves its folder" if target is None else "a link"
            raise InputError(
                f"{path} is refused: {entry.filename!r} is {fault}.\n"
                "Ask its maker for an archive of plain files."
            )
        members[target] = entry
    if Path(DESCRIPTION) not in members:
        raise InputError(
            f"{path} is not an FMU: there is no {DESCRIPTION} at the top of the archive.\n"
            "If it was zipped by hand, zip the folder's content and not the folder."
        )
    size = members[Path(DESCRIPTION)].file_size
    _within(path, f"has a {DESCRIPTION} of", size, MAX_DESCRIPTION_BYTES)
    return members


def _extract(archive: zipfile.ZipFile, members: dict[Path, zipfile.ZipInfo], folder: Path) -> None:
    staging = folder.with_suffix(".part")
    for stale in (staging, folder):
        shutil.rmtree(stale, ignore_errors=True)
    try:
        for relative, entry in members.items():
            target = staging / relative
            if entry.filename.endswith(("/", "\\")):
                target.mkdir(parents=True, exist_ok=True)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(entry) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if entry.external_attr >> 16 & stat.S_IXUSR:
                target.chmod(target.stat().st_mode | stat.S_IXUSR)
        move_into_place(staging, folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
