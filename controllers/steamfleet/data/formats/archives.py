"""The files in a zip or gzip archive, with a limit on what is unpacked."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from steamfleet.data.formats import source
from steamfleet.data.formats.frame import DataSource, Frame
from steamfleet.data.formats.source import check_size
from steamfleet.errors import InputError

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_DEEPEST = 3
_MOST_MEMBERS = 10_000
_HEAD = 65_536
_CHUNK = 1 << 20
_NO_DATA = (".pdf", ".md", ".html", ".png", ".jpg", ".docx", ".json", ".xml", ".ini")


@dataclass
class _Unpacked:
    """What one file on disk has given so far: bytes held in memory, bytes streamed, and files."""

    held: int = 0
    streamed: int = 0
    members: int = 0


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise InputError(
            f"The file cannot be read as an archive or a workbook: {str(error)[:200]}\n"
            "Save it again, or as CSV."
        ) from None


class Member:
    """A file, on disk or in an archive, to be read once. `head` is its beginning."""

    def __init__(self, name: str, file: IO[bytes] | gzip.GzipFile, unpacked: _Unpacked) -> None:
        self.name, self._file, self._unpacked = name, file, unpacked
        with _damage():
            self.head = file.read(_HEAD)

    def chunks(self) -> Iterator[bytes]:
        """The content in pieces, for a reader that keeps little of it."""
        chunk = self.head
        while chunk:
            self._unpacked.streamed += len(chunk)
            check_size(streamed=self._unpacked.streamed)
            yield chunk
            with _damage():
                chunk = self._file.read(_CHUNK)

    def held_chunks(self) -> Iterator[bytes]:
        """The content in pieces, for a reader that keeps all its data.

        The members of an archive share the limit on size.
        """
        for chunk in self.chunks():
            self._unpacked.held += len(chunk)
            check_size(size=self._unpacked.held)
            yield chunk

    def read(self) -> bytes:
        """The whole content, under the same limit."""
        return joined(self.held_chunks())


def joined(chunks: Iterable[bytes]) -> bytes:
    """Unlike `bytes.join`, this never holds the content twice."""
    data = io.BytesIO()
    data.writelines(chunks)
    return data.getvalue()


def members(path: DataSource) -> Iterator[Member]:
    """The file itself, or those that it packs. Each must be read before the next is taken."""
    if isinstance(path, Frame):
        yield Member(path.name, io.BytesIO(path.content), _Unpacked())
        return
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError("There is no such file.") from None
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None
    with file:
        if not file.seekable():
            piped = Member(path.name, file, _Unpacked()).read()
            yield from _unpack(path.name, io.BytesIO(piped), _Unpacked(), 0)
        else:
            check_size(streamed=path.stat().st_size)
            yield from _unpack(path.name, file, _Unpacked(), 0)


def _unpack(name: str, file: IO[bytes], unpacked: _Unpacked, depth: int) -> Iterator[Member]:
    start = file.read(4)
    file.seek(0)
    if start.startswith(_GZIP):
        inner = Member(name.removesuffix(".gz"), gzip.GzipFile(fileobj=file), unpacked)
        yield from _opened(inner, unpacked, depth)
    elif start == ZIP and (archive := _archive(file)):
        listed = sorted(filter(_may_be_data, archive.infolist()), key=lambda x: x.filename)
        unpacked.members += len(listed)
        if not listed or unpacked.members > _MOST_MEMBERS:
            raise InputError(f"An archive must hold 1 to {_MOST_MEMBERS:,} data files.")
        if len(listed) == 1 and listed[0].file_size > source.MAX_STREAMED:
            check_size(size=listed[0].file_size)
        for entry in listed:
            with _damage():
                content = archive.open(entry)
            with content:
                yield from _opened(Member(entry.filename, content, unpacked), unpacked, depth)
    else:
        file.seek(0)
        yield Member(name, file, unpacked)


def _opened(member: Member, unpacked: _Unpacked, depth: int) -> Iterator[Member]:
    if not member.head.startswith((ZIP, _GZIP)):
        yield member
    elif depth + 1 < _DEEPEST:
        yield from _unpack(member.name, io.BytesIO(member.read()), unpacked, depth + 1)
    else:
        raise InputError("The archive holds archives within archives. Unpack it first.")


def _archive(file: IO[bytes]) -> zipfile.ZipFile | None:
    """None for a workbook, which is a zip file too."""
    with _damage():
        archive = zipfile.ZipFile(file)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None
    # zipfile unpacks the other methods with no bound on a single piece.
    if any(x.compress_type not in (0, zipfile.ZIP_DEFLATED) for x in archive.infolist()):
        raise InputError("The archive is not packed in the usual way (deflate). Unpack it first.")
    return archive


def _may_be_data(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename.lower())
    hidden = any(part.startswith(("._", ".ds_", "__macosx", "~$")) for part in path.parts)
    remark = path.stem in ("readme", "license", "licence", "thumbs") or path.suffix in _NO_DATA
    return not (entry.is_dir() or hidden or remark)
