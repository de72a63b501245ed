"""The hourly emissions files of the US EPA, in the old and the new spelling."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain, islice

import numpy as np

from steamfleet.data.formats.cells import as_text, plain
from steamfleet.data.formats.source import Cell, Row, Source, check_size
from steamfleet.data.formats.text import stream_text
from steamfleet.data.layout.column_names import bare_name, same_unit, stated_unit
from steamfleet.data.layout.numbers import parse_numbers
from steamfleet.data.layout.table import Table
from steamfleet.data.notes import at, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.data.time.clock import EPOCH
from steamfleet.data.time.dates import AmbiguousDatesError, parse_stamps
from steamfleet.errors import InputError
from steamfleet.units import conversion

HOUR = 3600.0
# The headers, in letters and digits alone. The old files end in a UNIT_ID, which is another number.
_HEADERS = {
    "unit": ("unitid",),
    "date": ("opdate", "date"),
    "hour": ("ophour", "hour"),
    "running": ("optime", "operatingtime"),
    "steam": ("sload", "steamload"),
    "heat": ("heatinput",),
    "co2": ("co2rate",),
    "heat flag": ("heatinputmeasureindicator", "heatinputmeasureflg"),
    "co2 flag": ("co2massmeasureindicator", "co2massmeasureflg"),
    "nox flag": ("noxmassmeasureindicator", "noxmassmeasureflg"),
    "nox rate flag": ("noxratemeasureindicator", "noxratemeasureflg"),
    "fuel": ("primaryfueltype",),
    "id": ("orisplcode", "facilityid"),
    "plant": ("facilityname",),
}
_NEEDED = ("unit", "date", "hour", "running", "steam", "heat")
_UNITS = {"steam": "klb/h", "heat": "MMBtu"}
_HEADER_ROWS = 30
_MOST_ROWS = 1_000_000
_FUEL_WORDS = {
    "natural gas": "natural gas",
    "petroleum gas": "lpg",
    "diesel": "light oil",
    "oil": "heavy oil",
    "coal": "coal",
    "wood": "wood",
}
_MEASURED = ("", "measured", "calculated")


@dataclass
class Unit:
    """A unit's rows, in pieces.

    The columns are local standard time, part run, kg/s, W, 1 if the heat is substituted, and short
    tons of CO2 per MMBtu.
    """

    rows: list[np.ndarray] = field(default_factory=list)
    fuel_type: str = ""

    def fuel(self) -> tuple[str, bool]:
        """Its fuel, by name or by the CO2 that it gives, and whether that is only assumed."""
        for words, fuel in _FUEL_WORDS.items():
            if words in self.fuel_type.lower():
                return fuel, False
        rates = np.concatenate(self.rows)[:, 5]
        if not np.any(rates > 0):
            return "natural gas", True
        rate = np.median(rates[rates > 0])
        if rate >= 0.09:
            return "coal", True  # Wood gives as much CO2 as coal.
        return "natural gas" if rate < 0.07 else "light oil", bool(self.fuel_type)


def _substituted(cells: dict[str, list[Cell]]) -> np.ndarray:
    """Which rows have a heat input that the EPA's flags show not to be measured.

    The old files have no flag for the heat. The mass of CO2 comes from the same instruments, so its
    flag serves. The mass of NOx is its rate times the heat: if the mass is partly substituted and
    the rate is not, the heat is.
    """

    def flags(key: str) -> np.ndarray:
        column = cells.get(key, [""] * len(cells["unit"]))
        return np.array([as_text(cell).strip().lower() for cell in column])

    if "heat flag" in cells:
        return ~np.isin(flags("heat flag"), _MEASURED)
    nox = flags("nox flag")
    only_rate = (nox == "measured and substitute") & ~np.isin(flags("nox rate flag"), _MEASURED)
    return ~np.isin(flags("co2 flag"), _MEASURED) | (~np.isin(nox, _MEASURED) & ~only_rate)


def _places(cells: list[Cell]) -> dict[str, int] | None:
    names = [re.sub(r"[\W_]", "", bare_name(str(cell))) for cell in cells]
    if "unitid" in (exact := [bare_name(str(cell)) for cell in cells]):
        names = [name if x != "unit_id" else "" for name, x in zip(names, exact, strict=True)]
    places = {
        key: next(names.index(name) for name in spellings if name in names)
        for key, spellings in _HEADERS.items()
        if set(spellings) & set(names)
    }
    if not set(_NEEDED) <= set(places):
        return None
    for key, unit in _UNITS.items():
        if (stated := stated_unit(str(cells[places[key]]))) and not same_unit(stated, unit):
            return None
    return places


def begins(head: bytes, options: ReadOptions) -> bool:
    """Whether these first bytes are those of an EPA file as text."""
    if b"unitid" not in re.sub(rb"[\W_]", b"", head.lower()):
        return False
    try:
        rows = stream_text(head, [head], options, []).rows
        return any(_places(cells) for _, cells in islice(rows, _HEADER_ROWS))
    except InputError:
        return False


class Plant:
    """Gathers one plant's units from any number of files."""

    def __init__(self, wanted: str | None, options: ReadOptions, notes: list[str]) -> None:
        self.units: dict[str, Unit] = {}
        self._wanted = " ".join(plain(wanted).casefold().split()) if wanted else ""
        self._options, self._notes = options, notes
        self._seen: dict[tuple[str, str], int] = {}
        self._best = self._rows = self._size = 0
        self._chosen: tuple[str, str] | None = None

    @property
    def found(self) -> bool:
        """Whether any file was the EPA's."""
        return bool(self._seen)

    def take(self, source: Source) -> Source | None:
        """Read an EPA file. Any other is handed back."""
        head = list(islice(source.rows, _HEADER_ROWS))
        for n, (line, cells) in enumerate(head):
            if places := _places(cells):
                rows = self._own_rows(chain(head[n + 1 :], source.rows), places, cells)
                if rows:
                    names: list[Cell] = list(places)
                    self._add(replace(source, rows=iter([(line, names), *rows])), list(places))
                return None
        return replace(source, rows=chain(head, source.rows))

    def _match(self, number: str, name: str) -> int:
        """2 for the very ID or name, 1 for a part of the name, and 0 for another plant."""
        name = " ".join(name.casefold().split())
        if self._wanted and self._wanted.lstrip("0") in (number.lstrip("0"), name):
            return 2
        return int(self._wanted in name and not self._wanted.isdecimal())

    def _own_rows(
        self, rows: Iterator[Row], places: dict[str, int], header: list[Cell]
    ) -> list[Row]:
        kept: list[Row] = []
        indices, width = list(places.values()), max(places.values()) + 1
        number, name, unit = places.get("id"), places.get("plant"), places["unit"]
        last, own = None, False
        shared: dict[Cell, Cell] = {}
        for line, cells in rows:
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            if cells[unit] in ("", header[unit]) or cells[places["date"]] == "":
                self._count()
                continue
            key = ("" if number is None else cells[number], "" if name is None else cells[name])
            if key != last:
                last, before = key, self._chosen
                own = self._is_own((as_text(key[0]), as_text(key[1])))
                if before != self._chosen:
                    kept.clear()
            if own:
                kept.append((line, [shared.setdefault(cells[i], cells[i]) for i in indices]))
                self._count(sum(map(len, map(str, kept[-1][1]))))
        return kept

    def _count(self, size: int = 0) -> None:
        """Only the rows of other plants are free of the usual limits."""
        self._rows += 1
        self._size += size
        check_size(size=self._size)
        if self._rows > _MOST_ROWS:
            raise InputError(
                f"The log is too large: the limit is {_MOST_ROWS:,} rows for one plant.\n"
                "Give a shorter period."
            )

    def _is_own(self, plant: tuple[str, str]) -> bool:
        if plant not in self._seen:
            check_size(columns=len(self._seen))
            self._seen[plant] = self._match(*plant)
            if self._seen[plant] > self._best:
                self._best, self._chosen, self.units = self._seen[plant], plant, {}
        return self._chosen is not None and _identity(plant) == _identity(self._chosen)

    def _add(self, source: Source, keys: list[str]) -> None:
        table = Table(source, [])
        lines, taken = table.take(table.columns)
        cells = dict(zip(keys, taken.values(), strict=True))

        def numbers(key: str) -> np.ndarray:
            if key not in cells:
                return np.full(len(lines), np.nan)
            return parse_numbers(cells[key], lines, table, self._options, self._notes)

        hour, running = numbers("hour"), numbers("running")
        time = self._midnights(cells["date"], lines) + HOUR * hour
        wrong = np.isnan(time) | (hour < 0) | (hour > 23) | (hour % 1 != 0)
        if wrong.any():
            raise InputError(f"There is no date with an hour from 0 to 23 on {at(lines[wrong])}.")
        running[(running < 0) | (running > 1)] = np.nan
        steam = numbers("steam") * running * conversion("klb/h", "mass_flow")[0]
        heat = numbers("heat") * conversion("MMBtu/h", "power")[0]
        rows = np.column_stack([time, running, steam, heat, _substituted(cells), numbers("co2")])
        places: dict[str, list[int]] = {}
        for row, cell in enumerate(cells["unit"]):
            places.setdefault(as_text(cell), []).append(row)
        check_size(columns=len(places))
        for name, own in places.items():
            unit = self.units.setdefault(name, Unit())
            unit.rows.append(rows[own])
            unit.fuel_type = as_text(cells["fuel"][own[0]]) if "fuel" in cells else unit.fuel_type

    def _midnights(self, cells: list[Cell], lines: np.ndarray) -> np.ndarray:
        try:
            return parse_stamps(cells, lines, self._options.date_order, self._notes)[0]
        except AmbiguousDatesError:
            if not re.fullmatch(r"\d\d-\d\d-\d{4}", as_text(cells[0])):
                raise
            return parse_stamps(cells, lines, "mdy", self._notes)[0]

    def hours(self) -> tuple[datetime, np.ndarray]:
        """The first hour, and the part run, steam and heat by hour and unit."""
        return self._by_hour(slice(1, 4))

    def substituted(self) -> np.ndarray:
        """By hour and unit, whether the heat input was not measured."""
        return self._by_hour(slice(4, 5))[1][0] == 1

    def _by_hour(self, columns: slice) -> tuple[datetime, np.ndarray]:
        """The first hour, and these columns of the units' rows, each by hour and unit."""
        tables = {name: np.concatenate(unit.rows) for name, unit in self.units.items()}
        times = np.concatenate([table[:, 0] for table in tables.values()])
        length = round(np.ptp(times) / HOUR) + 1
        check_size(cells=3 * length * len(tables))
        grid = np.full((columns.stop - columns.start, length, len(tables)), np.nan)
        for column, (name, table) in enumerate(tables.items()):
            rows = np.round((table[:, 0] - times.min()) / HOUR).astype(int)
            values = table[:, columns]
            values[(values[:, :1] == 0) & np.isnan(values)] = 0.0
            values[values < 0] = np.nan
            grid[:, rows, column] = values.T
            if not np.array_equal(grid[:, rows, column], values.T, equal_nan=True):
                raise InputError(f"Unit {quoted(name)} has rows that differ for the same hour.")
        return EPOCH + timedelta(seconds=times.min()), grid

    def title(self, advice: str = "Choose with --plant ID_OR_NAME from") -> str:
        """The name of the one plant that is wanted."""
        best = [plant for plant, match in self._seen.items() if match == self._best > 0]
        if len(set(map(_identity, best))) == 1:
            return best[0][1] or best[0][0]
        problem = "The log holds several plants"
        if self._wanted:
            problem = f"{'Several plants match' if best else 'No plant is'} {quoted(self._wanted)}"
        plants = best or list(self._seen)
        listed = "".join(f"\n  {quoted(number)[1:-1]}  {quoted(x)}" for number, x in plants[:200])
        raise InputError(f"{problem}. {advice}:{listed}")


def _identity(plant: tuple[str, str]) -> str:
    """A plant may be renamed from one file to the next, and keeps its ID."""
    return plant[0] or plant[1]
