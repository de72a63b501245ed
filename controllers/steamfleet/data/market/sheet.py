"""A table of prices or of another grid series: its clock, and the series that it offers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from steamfleet.data.formats.cells import MONTHS, as_text, classify, plain
from steamfleet.data.formats.source import Cell, Row, Source
from steamfleet.data.layout.column_names import bare_name
from steamfleet.data.layout.columns import choose_time, is_period_end
from steamfleet.data.layout.lists import Entry
from steamfleet.data.layout.quality import is_quality
from steamfleet.data.layout.table import Column
from steamfleet.data.market import Kind
from steamfleet.data.market.measures import Measure, measure_in
from steamfleet.data.market.money import ANY_SIGN, may_agree
from steamfleet.data.market.offers import Offer
from steamfleet.data.market.publishers import customs_of, fixed_offset
from steamfleet.data.options import ReadOptions
from steamfleet.data.sheet import Sheet
from steamfleet.errors import InputError

_TITLE_ROWS = 12
_MOST_SERIES = 2000
_KEY_NAME = re.compile(
    r"(?:price|bidding|delivery|market)?[ _]?(?:area|zone|region)[ _]?(?:code|name)?"
    r"|bzn|mapcode|country|market|hub|sequence|currency|units?"
)
_MONEY = re.compile(
    rf"(?P<minus>-?)(?P<before>(?:{ANY_SIGN}) ?)?(?P<number>-?\d[\d.,]*)"
    rf" ?(?P<after>(?:{ANY_SIGN})?(?:/[^\W\d]\w*)?)",
    re.I,
)
_YEAR_FIRST = re.compile(r"(?P<year>(?:19|20)\d\d) ?[-/M] ?(?P<month>\d\d)")
_YEAR_LAST = re.compile(r"(?P<month>\d\d?(?=[-/])|\d\d|[^\W\d]+)[-/. ]+(?P<year>(?:19|20)\d\d)")


class MarketSheet(Sheet):
    """A sheet with all its columns of numbers loaded, since a zone may be a column or a tag."""

    def __init__(self, source: Source, options: ReadOptions, kind: Kind, notes: list[str]) -> None:
        head = list(islice(source.rows, _TITLE_ROWS))
        rows = _with_months_as_dates(chain(head, source.rows))
        self._units_in_cells: dict[int, str] = {}
        if kind == "price" and any(_money_in(cell) for _, cells in head for cell in cells):
            rows = _without_currencies(rows, self._units_in_cells)
        super().__init__(replace(source, rows=rows), options, notes)
        self.kind = kind
        first_line = self.table.sample[0][0]
        above = [
            [as_text(c) for c in cells if c != ""] for line, cells in head if line < first_line
        ]
        self._titles = [cells[0] for cells in above if len(cells) == 1]
        timed = [c for c in self.table.columns if c.holds in ("date", "clock") or c in self.times]
        self.customs = customs_of(list(chain(*above)), [x for c in timed for x in c.labels])
        self._keys = [c for c in self.labels if _KEY_NAME.fullmatch(bare_name(c.name))]
        values = [c for c in self.table.columns if c not in timed and self._may_hold_values(c)]
        if not values:
            raise InputError(f"There is no column of numbers beside {self.times[0].title}.")
        self.labels = [c for c in self.labels if c not in self._keys]
        self.load(self.table.matching(options.column or "")[:1] if self._own_times else values)

    def _time_columns(self, options: ReadOptions) -> list[Column]:
        """Where a file has both UTC and local times, UTC is taken: it has no doubled hour."""
        dates = [column for column in self.table.columns if column.holds == "date"]
        starts = [column for column in dates if not is_period_end(column)] or dates
        in_utc = [c for c in starts if fixed_offset(" ".join(c.labels)) is not None]
        if in_utc and options.time_column is None:
            options = replace(options, time_column=in_utc[0].index + 1)
        return choose_time(self.table, options, self.notes)

    def _choose(self, values: list[Column]) -> list[Column]:
        return [*super()._choose(values), *self._keys]

    def _may_hold_values(self, column: Column) -> bool:
        """A zone that has no prices in the first rows is known by the unit in its header."""
        if column.holds == "number":
            return column not in self.labels and not is_quality(column)
        return any(measure_in(label, self.kind) for label in column.labels)

    @property
    def offset(self) -> float | None:
        """The fixed offset from UTC, in seconds, that the header of the times states."""
        return fixed_offset(" ".join(label for column in self.times for label in column.labels))

    def offers(self) -> list[Offer]:
        """Every series that has a number. Call `read_times` first."""
        # ENTSO-E's older export names its zone over an empty column.
        zones = [c.name for c in self.table.columns if not c.holds and c.name.startswith("BZN|")]
        groups = [group for entry in self.entries for group in self._split(entry)]
        if len(groups) > _MOST_SERIES:
            raise InputError("The file lists too many series. Export just the one that you need.")
        found = []
        for column in self.values:
            cells = self.cells[column]
            for tags, rows in groups:
                if any(classify(cells[row]) == "number" for row in rows.tolist()):
                    found.append(Offer(column, (*zones, *tags), rows, self._measure(column, tags)))
        if not found:
            raise InputError("The file has times, and no values beside them.")
        return found

    def _split(self, entry: Entry) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
        """An entry's rows by zone, auction and currency, each group with its tags."""
        own = tuple(filter(None, (entry.boiler, *entry.tags, entry.unit)))
        keys = [_tags(self.cells[column]) for column in self._keys]
        groups: dict[tuple[str, ...], list[int]] = {}
        for row in entry.rows.tolist():
            groups.setdefault(tuple(key[row] for key in keys), []).append(row)
        for tags, rows in groups.items():
            yield (*own, *filter(None, tags)), np.array(rows)

    def _measure(self, column: Column, tags: tuple[str, ...]) -> Measure | None:
        """The unit in the header, the rows or the title, with what the publisher leaves unsaid."""
        tags = (*tags, self._units_in_cells.get(column.index, ""))
        in_header, in_rows, in_title = (
            [found for text in texts if (found := measure_in(text, self.kind))]
            for texts in (column.labels, tags, self._titles)
        )
        stated = in_header + in_rows or in_title
        if not stated:
            return None
        measure = next((found for found in stated + in_title if found.base), stated[0])
        signs = [found.currency for found in in_rows + stated if found.currency]
        if signs and not (measure.currency and may_agree(measure.currency, signs[0])):
            measure = Measure(f"{signs[0]}/{measure.base}", 1.0, measure.base, signs[0])
        if not measure.base and (per := self.customs.per):
            measure = measure._replace(text=f"{measure.currency}/{per}", base=per)
        return measure


def _tags(cells: list[Cell]) -> list[str]:
    """Each row's zone, auction or currency. A row with no price may have none of its own."""
    names = {cell: _auction(as_text(cell)) for cell in dict.fromkeys(cells)}
    last = next(filter(None, names.values()), "")
    tags = []
    for cell in cells:
        last = names[cell] or last
        tags.append(last)
    return tags


def _auction(tag: str) -> str:
    """ENTSO-E calls one market "Without sequence" or "Sequence Sequence 1", even in one file."""
    match = re.fullmatch(r"(?:sequence )+(\d)|without sequence", tag.lower())
    return f"Sequence {match[1] or 1}" if match else tag


def _money_in(cell: Cell) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "€45.20" or "4,5 ct/kWh"."""
    match = _MONEY.fullmatch(plain(cell)) if isinstance(cell, str) and len(cell) < 40 else None
    if match is None or not (match["before"] or match["after"]):
        return None
    return match["minus"] + match["number"], (match["before"] or "").strip() + match["after"]


def _without_currencies(rows: Iterator[Row], units: dict[int, str]) -> Iterator[Row]:
    """The rows with bare numbers for sums of money. Each column's unit is put into `units`."""
    for line, cells in rows:
        for index, cell in enumerate(cells):
            if money := _money_in(cell):
                cells[index], unit = money
                if units.setdefault(index, unit) != unit:
                    raise InputError(
                        f"Line {line} changes the unit from {units[index]} to {unit}.\n"
                        "Convert the file to one unit, or split it."
                    )
        yield line, cells


def _with_months_as_dates(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows, with the first day of the month where the first cell is as "2024-01"."""
    for line, cells in rows:
        text = cells[0].strip() if cells and isinstance(cells[0], str) else ""
        match = len(text) < 16 and (_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text))
        if match:
            name = match["month"].lower()
            month = int(name) if name.isdecimal() else MONTHS.get(name, 0)
            if 1 <= month <= 12:
                cells[0] = f"{match['year']}-{month:02d}-01"
        yield line, cells
