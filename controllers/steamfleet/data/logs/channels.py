"""Every series of numbers in the files of a log, whatever their layout."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from steamfleet.data.formats.archives import members
from steamfleet.data.formats.opening import open_tables
from steamfleet.data.layout.column_names import check_later_headers, is_unit
from steamfleet.data.layout.columns import choose_time
from steamfleet.data.layout.file_names import subject
from steamfleet.data.layout.lists import Entry, entries, is_value, label_columns
from steamfleet.data.layout.numbers import parse_numbers
from steamfleet.data.layout.quality import is_quality, judged, quality_of
from steamfleet.data.layout.table import Column, Table
from steamfleet.data.layout.tag_names import meaning
from steamfleet.data.layout.time_columns import Stamps, TimeReader
from steamfleet.data.logs import epa
from steamfleet.data.notes import listed
from steamfleet.data.options import ReadOptions
from steamfleet.data.source import Cell, Source, check_size
from steamfleet.data.time.dates import AmbiguousDatesError, only_order
from steamfleet.errors import InputError


@dataclass(frozen=True, eq=False)
class Piece:
    """A series in one file, as written. `labels` are its headers or tags, which hold its unit."""

    file: str
    labels: tuple[str, ...]
    stamps: Stamps
    values: np.ndarray
    lines: np.ndarray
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


class _Sheet:
    """The cells of one table."""

    def __init__(self, file: str, source: Source, options: ReadOptions, notes: list[str]) -> None:
        self.file, self.notes = file, notes
        self.table = table = Table(source, notes)
        self.times = choose_time(table, options, notes)
        self.labels = label_columns(table, self.times)
        self.values = [
            column
            for column in table.columns
            if column not in self.times
            and not is_quality(column)
            and (column.holds == "number" or is_value(column) or meaning(column.labels).role)
            and (column not in self.labels or column.units() or is_value(column))
        ]
        self.labels = [column for column in self.labels if column not in self.values]
        self.quality = {column: quality_of(table, column) for column in self.values}
        marks = [column for column in self.quality.values() if column]
        self.lines, self.cells = table.take([*self.times, *self.labels, *self.values, *marks])

    def channels(self, options: ReadOptions) -> list[Channel]:
        """A channel for each column of numbers and each tag or boiler in the rows."""
        reader = TimeReader(self.table, self.cells, self.lines, options, self.notes)
        stamps = reader.stamps(self.times)
        named = entries(self.table, self.labels, self.cells, self.lines, stamps.seconds, self.notes)
        check_size(columns=len(named) * len(self.values))
        timed = np.flatnonzero(~np.isnan(stamps.seconds))
        places = [stamps.forward(entry.rows) for entry in named]
        times = [(stamps.at(rows), self.lines[rows]) for rows in places]
        found = []
        for column in self.values:
            cells, remarks, fault = self.cells.pop(column), list[str](), ""
            if marks := self.quality[column]:
                cells = judged(cells, marks, self.cells[marks])
            values = np.full(len(cells), np.nan)
            try:
                check_later_headers(column.units(), cells, self.lines, timed)
                own = cells if len(timed) == len(cells) else [cells[i] for i in timed.tolist()]
                values[timed] = parse_numbers(own, self.lines[timed], self.table, options, remarks)
            except InputError as error:
                fault = str(error)
            for entry, rows, (when, lines) in zip(named, places, times, strict=True):
                channel, labels = self._named(column, entry)
                channel.pieces = [
                    Piece(self.file, labels, when, values[rows], lines, fault, remarks)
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
    paths: Sequence[Path], options: ReadOptions, notes: dict[str, list[str]]
) -> Iterator[tuple[str, Source]]:
    """Each table with its path, which may lead into an archive or a workbook."""
    for path in paths:
        with in_file(path):
            for member in members(path):
                packed = member.name != path.name.removesuffix(".gz")
                file = f"{path}/{member.name}" if packed else str(path)
                own = notes.setdefault(file, [])
                with in_file(member.name) if packed else nullcontext():
                    for sheet, source in open_tables(
                        member, options, own, epa.begins(member.head, options)
                    ):
                        yield f"{file}/{sheet}" if sheet else file, source


def read_channels(
    paths: Sequence[Path], options: ReadOptions, plant: epa.Plant, notes: list[str]
) -> list[Channel]:
    """The channels of all files. The EPA's files go to `plant` instead."""
    found: list[Channel] = []
    waiting: list[_Sheet] = []
    dates: set[Cell] = set()
    cells = 0
    remarks: dict[str, list[str]] = {}
    for file, source in _tables(paths, options, remarks):
        with in_file(file):
            if other := plant.take(source):
                sheet = _Sheet(file, other, options, remarks.setdefault(file, []))
                column = sheet.cells[sheet.times[0]]
                cells += len(column) * len(sheet.table.columns)
                check_size(cells=cells)
                dates.update(column[:: 1 + len(column) // 500])
                try:
                    found += sheet.channels(options)
                except AmbiguousDatesError:
                    waiting.append(sheet)
    for sheet in waiting:
        with in_file(sheet.file):
            found += sheet.channels(replace(options, date_order=only_order(dates)))
    files: dict[str, list[str]] = {}
    for file, own in remarks.items():
        for note in own:
            files.setdefault(note, []).append(Path(file).name)
    for note, names in files.items():
        notes.append(note if len(names) >= len(remarks) else f"{listed(names, 3)}: {note}")
    return _joined(_named_by_file(found))


def _named_by_file(channels: list[Channel]) -> list[Channel]:
    """With a file per boiler or per tag, the file's name says what the headers leave out."""
    spans = {c.pieces[0].file: c.pieces[0].stamps.seconds for c in channels}
    ends = sorted((times.min(), times.max()) for times in spans.values())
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
    seen: dict[tuple[str, str], int] = {}
    for channel in channels:
        piece = channel.pieces[0]
        name = meaning([channel.name]).bare.casefold()
        n = seen[name, piece.file] = seen.get((name, piece.file), 0) + 1
        first = joined.setdefault((name, channel.boiler, n), channel)
        if first is not channel:
            first.pieces.append(piece)
            first.aliases |= channel.aliases | {channel.name}
    return list(joined.values())
