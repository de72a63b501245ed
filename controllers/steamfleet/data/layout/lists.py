"""Lists: tables in which each row names the tag or the boiler that it belongs to."""

import re
from dataclasses import dataclass

import numpy as np

from steamfleet.data.formats.cells import as_text
from steamfleet.data.formats.source import MAX_COLUMNS, Cell, check_size
from steamfleet.data.layout.column_names import bare_name
from steamfleet.data.layout.quality import is_quality
from steamfleet.data.layout.table import Column, Table
from steamfleet.data.notes import at, count
from steamfleet.data.time.timebase import is_regular
from steamfleet.errors import InputError
from steamfleet.units import kind_of

_SUFFIX = r"[ _.-]?(?:name|id|no\.?|nr\.?|number|#|path)?"
_BOILER = re.compile(
    rf"(?:boiler|unit|kessel|chaudi[eè]re|caldaia|caldera|ketel|asset|equipment){_SUFFIX}"
)
_TAG = re.compile(
    r"(?:tag|var|variable|point|signal|sensor|meter|channel|parameter|measurement|metric"
    rf"|messstelle|datenpunkt){_SUFFIX}"
)
# These may also head a column of remarks.
_TITLE = re.compile("name|description|item|series|quantity|bezeichnung|beschreibung")
_UNIT = re.compile(r"(?:eng\w*[ _.]*)?units?(?: of measure\w*)?|uom|eu|einheit|unit[éà]|unidad")
_VALUE = re.compile(r"(?:var|tag)?[ _]?(?:value|val|wert|messwert|valeur|valore?|reading)")
_MARKER = re.compile(r"\$\w+\$")


@dataclass(frozen=True, eq=False)
class Entry:
    """The rows of one tag or boiler. A table that is no list has one entry, with no name."""

    boiler: str
    tags: tuple[str, ...]
    unit: str
    rows: np.ndarray

    @property
    def name(self) -> str:
        """All that the rows call it."""
        return " ".join(filter(None, (self.boiler, *self.tags)))


def is_value(column: Column) -> bool:
    """Whether a column's name says no more than "value"."""
    return bool(_VALUE.fullmatch(bare_name(column.name)))


def label_columns(table: Table, times: list[Column]) -> list[Column]:
    """The columns that may hold each row's tag, boiler or unit."""
    columns = [c for c in table.columns if c not in times and not is_quality(c)]
    numbers = [column for column in columns if column.holds == "number"]

    def numbered(column: Column) -> bool:
        named = _names_rows(column) or bare_name(column.name) == "id"
        if not named or column not in numbers:
            return named
        fractions = (re.search(r"[.,]0*[1-9]", as_text(cell)) for cell in table.cells(column))
        return len(numbers) > 1 and not any(fractions)

    return [c for c in columns if c.holds == "text" or (c.holds and numbered(c))]


def _names_rows(column: Column) -> bool:
    name = bare_name(column.name)
    named = _BOILER.fullmatch(name) or (
        _TAG.fullmatch(name) and (column.holds == "text" or re.search("tag|name|id$", name))
    )
    return bool(named) and not column.units()


def _codes(columns: list[list[Cell]]) -> np.ndarray:
    """For each row, a number that it shares with the rows that are the same in these columns."""
    seen: dict[tuple[Cell, ...], int] = {}
    return np.fromiter((seen.setdefault(row, len(seen)) for row in zip(*columns, strict=True)), int)


def _holds_units(column: Column, cells: list[Cell]) -> bool:
    texts = [text for text in map(as_text, set(cells)) if len(text) > 1]
    named = _UNIT.fullmatch(bare_name(column.name))
    return bool(named) and any(kind_of(t) or re.search(r"/(?:h|hr|s|min)$", t) for t in texts)


def _keys(
    table: Table, labels: list[Column], cells: dict[Column, list[Cell]], seconds: np.ndarray
) -> list[Column]:
    """The columns that are named as keys, and those that tell rows of one time apart."""
    keys = [column for column in labels if _names_rows(column) and _is_filled(cells[column])]
    others = [column for column in labels if column not in keys]
    if not others:
        return keys
    moments = np.unique(seconds, return_inverse=True)[1]

    def distinct(columns: list[Column]) -> int:
        codes = _codes([cells[column] for column in columns]) if columns else 0
        return len(np.unique(moments + codes * len(moments)))

    nameless = not keys and any(map(is_value, table.columns))
    for column in others:
        names = set(cells[column])
        if len(names) > max(len(seconds) / 2, 2):
            continue
        titles = "" not in names and _TITLE.fullmatch(bare_name(column.name))
        if keys:
            own = [cells[key] for key in keys]
            names_them = titles and _codes([*own, cells[column]]).max() == _codes(own).max()
        else:
            names_them = (nameless and titles) or _take_turns(cells[column], seconds, nameless)
        if names_them or distinct([*keys, column]) > 1.25 * distinct(keys):
            keys.append(column)
    return keys


def _is_filled(cells: list[Cell]) -> bool:
    return cells.count("") < len(cells) / 2


def _take_turns(cells: list[Cell], seconds: np.ndarray, nameless: bool) -> bool:
    """Whether names alternate, each at a pace of its own or beside a column with no name."""
    timed = ~np.isnan(seconds)
    codes, time = _codes([cells])[timed], seconds[timed]
    if not _is_filled(cells) or np.mean(np.diff(codes) != 0) <= 0.5:
        return False
    return nameless or (
        is_regular(np.sort(time[codes == codes[0]])) and not is_regular(np.sort(time))
    )


def entries(
    table: Table,
    labels: list[Column],
    cells: dict[Column, list[Cell]],
    lines: np.ndarray,
    seconds: np.ndarray,
    notes: list[str],
) -> list[Entry]:
    """The rows that have a time, by tag or boiler, without a logger's markers."""
    timed = np.flatnonzero(~np.isnan(seconds))
    units = [column for column in labels if _holds_units(column, cells[column])][:1]
    keys = _keys(table, [column for column in labels if column not in units], cells, seconds)
    if not keys and not units:
        return [Entry("", (), "", timed)]
    codes = _codes([cells[column] for column in (*keys, *units)])[timed]
    check_size(columns=min(int(codes.max()), MAX_COLUMNS + 1))
    order = np.argsort(codes, kind="stable")
    found: dict[tuple[str, tuple[str, ...], str], list[np.ndarray]] = {}
    spellings: dict[str, tuple[tuple[str, ...], ...]] = {}
    boilers = [column for column in keys if _BOILER.fullmatch(bare_name(column.name))][:1]
    for rows in np.split(timed[order], 1 + np.flatnonzero(np.diff(codes[order]))):
        boiler, tags, unit = (
            tuple(as_text(cells[column][rows[0]]) for column in columns)
            for columns in (boilers, [key for key in keys if key not in boilers], units)
        )
        spelt = "\n".join((*boiler, *tags, *unit)).casefold()
        boiler, tags, unit = spellings.setdefault(spelt, (boiler, tags, unit))
        if any(map(_MARKER.fullmatch, tags)):
            notes.append(f"Left out {count(rows, 'marker row')} of the logger ({at(lines[rows])}).")
        else:
            found.setdefault(("".join(boiler), tags, "".join(unit)), []).append(rows)
    for boiler_name, tags, unit_name in list(found):
        if unit_name and (boiler_name, tags, "") in found:  # A bad reading may lack its unit.
            found[boiler_name, tags, unit_name] += found.pop((boiler_name, tags, ""))
    if not found:
        raise InputError("The file holds nothing but a logger's markers.")
    return [Entry(*key, np.sort(np.concatenate(rows))) for key, rows in found.items()]
