"""The wanted columns and tags of one table, as cleaned series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from steamfleet.data.cleaning import rules as cleaning
from steamfleet.data.cleaning.repairs import Reading, clean
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.cleaning.scaling import Scaling, scaling_of
from steamfleet.data.formats.source import Source
from steamfleet.data.layout.columns import UNIT_KINDS, choose_value, named_columns
from steamfleet.data.layout.lists import Entry, is_value
from steamfleet.data.layout.quality import means_no_value
from steamfleet.data.layout.table import Column, Table, choice_error
from steamfleet.data.layout.time_columns import one_clock
from steamfleet.data.notes import at, count, listed, quoted
from steamfleet.data.options import ReadOptions, option
from steamfleet.data.series.parts import Part, choose_entries, described
from steamfleet.data.sheet import DEMAND_HEADER, Sheet
from steamfleet.data.time import timebase
from steamfleet.data.time.clock import date_after
from steamfleet.data.time.timebase import Times
from steamfleet.errors import InputError

_FILE_OPTIONS = (
    "time_column",
    "time_unit",
    "time_origin",
    "date_order",
    "decimal",
    "encoding",
    "sheet",
    "timezone",
)

Requests = Mapping[str, tuple[ReadOptions, str]]


@dataclass(frozen=True, eq=False)
class Request:
    """A series to read: the rows `entry` of the column `source`, which `column` describes."""

    column: Column
    source: Column
    entry: Entry
    options: ReadOptions
    kind: str
    scaling: Scaling
    notes: list[str]


def file_options(wanted: Requests) -> ReadOptions:
    """What the columns' options say of the file as a whole."""
    merged = ReadOptions()
    for name in _FILE_OPTIONS:
        values = {getattr(options, name) for options, _ in wanted.values()} - {None}
        if len(values) > 1:
            raise InputError(f"The columns of one file must agree on {option(name)}.")
        merged = replace(merged, **{name: next(iter(values), None)})
    return merged


def _is_dead_meter(table: Table, column: Column) -> bool:
    """Whether a column of text is that of a meter which has no value in the first rows."""
    words = {str(cell).strip() for cell in table.cells(column)} - {""}
    return column.holds == "text" and (bool(column.units()) or all(map(means_no_value, words)))


def _wanted_columns(
    table: Table, taken: list[Column], labels: list[Column], wanted: Requests
) -> dict[str, tuple[list[Column], str | None, list[str]]]:
    """For each series: its columns, the tag that is asked for in place of one, and its notes."""
    found: dict[str, tuple[list[Column], str | None, list[str]]] = {}
    tags = [column for column in labels if not _is_dead_meter(table, column)]
    for name, (options, kind) in wanted.items():
        asked, notes = options.column, list[str]()
        terms = [] if asked is None else [asked, *str(asked).split("+")]
        headed = [c for term in terms for c in table.matching(term) if c not in taken + tags]
        if asked is not None and (headed or not labels):
            found[name] = named_columns(table, taken, asked), None, notes
            continue
        values = [column for column in table.columns if is_value(column) and labels]
        keys = [column for column in labels if column.holds == "number"]
        column = values[0] if len(values) == 1 else choose_value(table, taken + keys, kind, notes)
        found[name] = [column], None if asked is None else str(asked), notes
    return found


class SeriesSheet(Sheet):
    """A sheet of which the columns of some named series are wanted."""

    def __init__(self, source: Source, wanted: Requests, notes: list[str]) -> None:
        self.options = file_options(wanted)
        super().__init__(source, self.options, notes)
        self.chosen = _wanted_columns(self.table, self.times, self.labels, wanted)
        self.load([column for own, _, _ in self.chosen.values() for column in own])
        self.read_times(self.options)

    def requests(self, wanted: Requests, shape_only: bool) -> dict[str, list[Request]]:
        """For each series, the parts to add up."""
        found: dict[str, list[Request]] = {}
        used: dict[tuple[Column, Entry], str] = {}
        for name, (options, kind) in wanted.items():
            columns, tag, notes = self.chosen[name]
            if tag is not None and not self.entries[0].name:
                columns, tag = named_columns(self.table, self.times, tag), None
            may_add = len(wanted) == 1 and kind != "pressure"
            parts = list(product(columns, choose_entries(self.entries, tag, kind, may_add, notes)))
            if len(parts) > 1:
                if kind == "pressure":
                    raise InputError(f"Pressures cannot be added. Give one {option('column')}.")
                options = replace(options, zeros=options.zeros or "keep")
                names = [entry.name or column.name or column.title for column, entry in parts]
                notes.append(f"The {kind} is the sum of {listed(names)}.")
            found[name] = []
            for column, entry in parts:
                if (other := used.setdefault((column, entry), name)) != name:
                    problem = f"{other} and {name} share a column"
                    raise choice_error(problem, self.table.columns, "column")
                told = described(column, entry)
                # Parts in different units must be converted even if only their shape matters.
                free = shape_only and (len(parts) == 1 or not told.units(UNIT_KINDS[kind]))
                scaling = scaling_of(told, options, kind, free, notes)
                found[name].append(Request(told, column, entry, options, kind, scaling, notes))
        return found

    def clocks(self, used: list[Entry]) -> tuple[dict[Entry, Times], float]:
        """The times of these entries on one clock, and the first if they are no dates."""
        rows = [self.stamps.forward(entry.rows) for entry in used]
        if rows[0] is not used[0].rows:
            self.notes.append("The rows run from newest to oldest, and are reversed.")
        series = [(self.stamps.at(own), self.lines[own]) for own in rows]
        seconds, origin = one_clock(series, self.options.timezone, self.notes)
        first = 0.0 if origin else float(min(stamps.seconds.min() for stamps, _ in series))
        if origin is None and (zero := self.options.origin()):
            origin, first = date_after(zero, first, self.options.timezone), 0.0
        return {x: Times(r, s, origin) for x, r, s in zip(used, rows, seconds, strict=True)}, first

    def parts(self, requests: list[Request], times: Times, several: bool) -> list[Part]:
        """Columns of the same rows, cleaned. `several` if they are a boiler's among others."""
        values = np.column_stack([self._values(r, times.rows, several) for r in requests])
        time, values, lines = timebase.arrange(
            times, values, self.lines[times.rows], self.table.source.modelica, self.notes
        )
        gaps = timebase.missing_rows(time, dated=times.origin is not None)
        # A boiler that the list never shows at rest is off where it has no rows.
        absent = several and not np.any(values == 0)
        gaps &= not absent
        timebase.note_gaps(time, gaps, lines, self.notes)
        cleaned_before = [c.labels for c in self.table.columns] == [(x,) for x in DEMAND_HEADER]
        parts = []
        for request, column in zip(requests, values.T, strict=True):
            samples = Samples(time, column.copy(), lines, request.notes)
            reading = Reading(
                title=request.column.title,
                kind=request.kind,
                scale=request.scaling.scale,
                amount=request.scaling.amount,
                cleaned_before=cleaned_before,
            )
            measured = clean(samples, reading, request.options, gaps)
            filled = cleaning.filled(samples) + 0.0
            parts.append(Part(time + times.seconds.min(), filled, measured, absent))
        return parts

    def _values(self, request: Request, rows: np.ndarray, several: bool) -> np.ndarray:
        """The column in SI units, for these rows."""
        title, lines = request.column.title, self.lines[rows]
        units = request.source.units(UNIT_KINDS[request.kind])
        values, cells = self.numbers(request.source, rows, units, self.options, request.notes)
        missing = np.flatnonzero(np.isnan(values))
        words = list(dict.fromkeys(str(cells[row]).strip() for row in missing))[:3]
        found = ", ".join(quoted(word) if word else "empty" for word in words)
        if len(values) - len(missing) < (1 if several else 2):
            where = f" ({found} on {at(lines[missing])})" if words else ""
            raise InputError(
                f"There are fewer than two numbers in {title}{where}.\n"
                f"Check the file, or choose another {option('column')}."
            )
        if words:
            request.notes.append(
                f"Filled {count(missing, 'missing value')} in {title} by interpolation "
                f"({found}; {at(lines[missing])})."
            )
        return values * request.scaling.scale + request.scaling.offset
