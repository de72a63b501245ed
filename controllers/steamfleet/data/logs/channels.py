"""Every series of numbers in the files of a log, whatever their layout."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from steamfleet.data.formats.archives import members
from steamfleet.data.formats.frame import DataSource
from steamfleet.data.formats.opening import notes_on_index, open_tables
from steamfleet.data.formats.source import Cell, Source, check_size
from steamfleet.data.layout.column_names import is_unit
from steamfleet.data.layout.lists import Entry, is_value
from steamfleet.data.layout.quality import is_quality
from steamfleet.data.layout.table import Column
from steamfleet.data.layout.tag_names import meaning
from steamfleet.data.layout.time_columns import Stamps
from steamfleet.data.logs import epa
from steamfleet.data.logs.file_names import subject
from steamfleet.data.logs.packed import Packed
from steamfleet.data.notes import listed
from steamfleet.data.options import ReadOptions
from steamfleet.data.sheet import Sheet
from steamfleet.data.time.dates import AmbiguousDatesError, only_order
from steamfleet.errors import InputError


@dataclass(frozen=True)
class PackedRows:
    """The stamps and line numbers of some rows. `first` and `last` are the extreme stamps."""

    seconds: Packed
    offsets: Packed | None
    lines: Packed
    first: float
    last: float

    @classmethod
    def of(cls, stamps: Stamps, lines: np.ndarray) -> "PackedRows":
        seconds = stamps.seconds
        offsets = None if stamps.offsets is None else Packed.of(stamps.offsets)
        return cls(Packed.of(seconds), offsets, Packed.of(lines), seconds.min(), seconds.max())

    def stamps(self) -> Stamps:
        return Stamps(self.seconds.unpacked(), self.offsets.unpacked() if self.offsets else None)


@dataclass(frozen=True, eq=False)
class Piece:
    """A series in one block of a file, as written. Its headers or tags, `labels`, hold its unit."""

    file: str
    first_line: int
    """Of the block, if the file has several runs of rows; otherwise 0."""
    labels: tuple[str, ...]
    rows: PackedRows
    values: Packed
    fault: str
    notes: list[str]


@dataclass(eq=False)
class Channel:
    """A column or a tag, through all files. `boiler` is given where the rows name theirs."""

    name: str
    boiler: str
    aliases: set[str]
    pieces: list[Piece] = field(default_factory=list)


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Name the file in an error."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


class _LogSheet(Sheet):
    """A sheet of which every column of numbers is wanted."""

    def __init__(self, file: str, source: Source, options: ReadOptions, notes: list[str]) -> None:
        super().__init__(source, options, notes)
        self.file = file
        self.readings = [column for column in self.table.columns if self._holds_readings(column)]

    def _holds_readings(self, column: Column) -> bool:
        if column in self.times or is_quality(column):
            return False
        if is_value(column):
            return True
        if column in self.labels and not column.units():
            return False
        return column.holds == "number" or bool(meaning(column.labels).role)

    def channels(self, options: ReadOptions) -> list[Channel]:
        """A channel for each column of numbers and each tag or boiler in the rows.

        A column that cannot be parsed keeps its fault, which counts only if the column is used.
        """
        self.read_times(options)
        check_size(columns=len(self.entries) * len(self.values))
        places = [self.stamps.forward(entry.rows) for entry in self.entries]
        times = [PackedRows.of(self.stamps.at(rows), self.lines[rows]) for rows in places]
        first_line = 0 if self.lines[0] <= self.table.sample[-1][0] else int(self.lines[0])
        found, timed = [], self.timed_rows
        for column in self.values:
            values, remarks, fault = np.full(len(self.lines), np.nan), list[str](), ""
            try:
                values[timed] = self.numbers(column, timed, column.units(), options, remarks)[0]
            except InputError as error:
                fault = str(error)
            del self.cells[column]  # cells take far more memory than their numbers
            for entry, rows, when in zip(self.entries, places, times, strict=True):
                channel, labels = self._named(column, entry)
                packed = Packed.of(values[rows])
                channel.pieces = [
                    Piece(self.file, first_line, labels, when, packed, fault, remarks)
                ]
                found.append(channel)
        return found

    def _named(self, column: Column, entry: Entry) -> tuple[Channel, tuple[str, ...]]:
        headers = self.table.spread_labels(column)
        units = (*filter(is_unit, headers), *([f"[{entry.unit}]"] if entry.unit else []))
        words = [text for text in reversed(headers) if not is_unit(text)]
        if entry.tags and (is_value(column) or len(self.values) == 1):
            words = [text for text in words if not is_value(column) and meaning([text]).role]
        words = [*filter(None, entry.tags), *words]
        telling = [text for text in words if (m := meaning([text])).worded and m.identity]
        name = " ".join(filter(None, (entry.boiler, *(telling[-1:] or words))))
        aliases = {*words, " ".join(words), entry.name} | {f"{entry.boiler} {x}" for x in words}
        if not entry.name:
            aliases |= {str(column.index + 1)}
        channel = Channel(name or f"column {column.index + 1}", entry.boiler, aliases - {""})
        return channel, (*entry.tags, *headers, *units)


def _tables(
    paths: Sequence[DataSource], options: ReadOptions, notes: dict[str, list[str]]
) -> Iterator[tuple[str, Source]]:
    """Each table with its path, which may lead into an archive or a workbook."""
    for path in paths:
        with in_file(path):
            for member in members(path):
                packed = isinstance(path, Path) and member.name != path.name.removesuffix(".gz")
                file = f"{path}/{member.name}" if packed else str(path)
                own = notes.setdefault(file, notes_on_index(path, options))
                with in_file(member.name) if packed else nullcontext():
                    for sheet, source in open_tables(
                        member, options, own, epa.begins(member.head, options)
                    ):
                        yield f"{file}/{sheet}" if sheet else file, source


def read_channels(
    paths: Sequence[DataSource], options: ReadOptions, plant: epa.Plant, notes: list[str]
) -> list[Channel]:
    """The channels of all files. The EPA's files go to `plant` instead."""
    found: list[Channel] = []
    waiting: list[_LogSheet] = []
    dates: set[Cell] = set()
    cells = 0
    remarks: dict[str, list[str]] = {}
    for file, source in _tables(paths, options, remarks):
        with in_file(file):
            if not (other := plant.take(source)):
                continue
            whole = _LogSheet(file, other, options, remarks.setdefault(file, []))
            for sheet in whole.blocks(whole.readings):
                column = sheet.cells[sheet.times[0]]
                cells += len(column) * len(sheet.table.columns)
                check_size(cells=cells)
                dates.update(column[:: 1 + len(column) // 500])
                try:
                    found += sheet.channels(options)
                except AmbiguousDatesError:
                    waiting.append(sheet)
                # Waiting cells take much memory, so they are read once a date shows the order.
                blocks = [x for x in waiting if x.file == file]
                if blocks and (order := only_order(dates)):
                    waiting = [x for x in waiting if x.file != file]
                    while blocks:
                        found += blocks.pop(0).channels(replace(options, date_order=order))
    for sheet in waiting:
        with in_file(sheet.file):
            found += sheet.channels(replace(options, date_order=only_order(dates)))
    files: dict[str, list[str]] = {}
    for file, own in remarks.items():
        for note in one_example_each(own):
            files.setdefault(note, []).append(Path(file).name)
    for note, names in files.items():
        notes.append(note if len(names) >= len(remarks) else f"{listed(names, 3)}: {note}")
    return _joined(_named_by_file(found))


def one_example_each(notes: list[str]) -> list[str]:
    """The notes, without those that only repeat an earlier one with another line as the example."""
    first: dict[str, str] = {}
    for note in notes:
        first.setdefault(re.sub(r"^Line \d+: '[^']*'", "", note), note)
    return list(first.values())


def _named_by_file(channels: list[Channel]) -> list[Channel]:
    """With a file per boiler or per tag, the file's name says what the headers leave out."""
    spans: dict[str, tuple[float, float]] = {}
    for piece in (channel.pieces[0] for channel in channels):
        first, last = spans.get(piece.file, (np.inf, -np.inf))
        spans[piece.file] = min(first, piece.rows.first), max(last, piece.rows.last)
    ends = sorted(spans.values())
    if not any(b[0] < (a[0] + a[1]) / 2 for a, b in pairwise(ends)):
        return channels
    subjects = {file: subject(file) for file in spans}
    if len(set(subjects.values())) == 1:
        return channels
    for channel in channels:
        piece = channel.pieces[0]
        stem = subjects[piece.file]
        header, file = meaning([channel.name, *piece.labels]), meaning([stem])
        no_boiler = not header.identity or (file.numbered and not re.search(r"\d", header.bare))
        lacking = (no_boiler and not channel.boiler) or (file.worded and not header.worded)
        if lacking and not header.whole_plant:
            parts = (channel.name, stem) if channel.boiler else (stem, channel.name)
            channel.name = " ".join(parts)
            channel.aliases |= {stem, Path(piece.file).name}
            channel.pieces = [replace(piece, labels=(*piece.labels, stem))]
    return channels


def _joined(channels: list[Channel]) -> list[Channel]:
    """One channel for each name. Two columns of one file are never joined."""
    joined: dict[tuple[str, str, int], Channel] = {}
    seen: dict[tuple[str, str, int], int] = {}
    for channel in channels:
        piece = channel.pieces[0]
        name = meaning([channel.name]).bare.casefold()
        place = name, piece.file, piece.first_line
        n = seen[place] = seen.get(place, 0) + 1
        first = joined.setdefault((name, channel.boiler, n), channel)
        if first is not channel:
            first.pieces.append(piece)
            first.aliases |= channel.aliases | {channel.name}
    return list(joined.values())
