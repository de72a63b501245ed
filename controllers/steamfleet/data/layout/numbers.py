"""Numbers with either decimal mark and any usual thousands mark."""

import re
from collections.abc import Iterable

import numpy as np

from steamfleet.data.formats.cells import plain
from steamfleet.data.formats.source import Cell
from steamfleet.data.layout.table import Table
from steamfleet.data.notes import quoted
from steamfleet.data.options import ReadOptions, option
from steamfleet.errors import InputError


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}'’ ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_DROP = {
    ".": str.maketrans("", "", ",'’ "),
    ",": str.maketrans(",", ".", ".'’ "),
}
_LARGEST = 1e30
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DIGITS_AND_MARKS = re.compile(r"[-+]?\d(?:[^A-Za-z]*\d)?")


def _proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for text in texts:
        if ("." in text or "," in text) and not _EITHER.fullmatch(text):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
    return None


def _decimal_mark(texts: list[str], lines: np.ndarray, table: Table, notes: list[str]) -> str:
    if table.source.modelica:
        return "."
    if mark := _proven_mark(texts):
        return mark
    first = next((i for i, text in enumerate(texts) if _EITHER.fullmatch(text)), None)
    if first is None or ("." in texts[first] and table.source.separator == ","):
        return "."
    others = (plain(c) for _, cells in table.sample for c in cells if isinstance(c, str))
    if mark := _proven_mark(others):
        return mark
    doubt = f"Line {lines[first]}: {quoted(texts[first])} may hold a decimal or a thousands mark."
    whole = any(text.isdecimal() and int(text[:9]) >= 100 for text in texts)
    if "." in texts[first] and table.source.separator != ";" and not whole:
        notes.append(f"{doubt} It is read as a decimal point; see {option('decimal')}.")
        return "."
    raise InputError(f"{doubt}\nName the decimal mark with {option('decimal', 'point|comma')}.")


def _as_written(cells: list[Cell], table: Table, options: ReadOptions) -> np.ndarray | None:
    """The quick way, for plain finite numbers where a point can only be a decimal point."""
    if options.decimal in (",", "comma"):
        return None
    text = "".join([cell for cell in cells if isinstance(cell, str)])
    if re.search(r"[^-+\d.]", text) or ("." in text and table.source.separator != ","):
        return None
    try:
        values = np.array(cells, float)
    except ValueError:
        return None
    return values if np.all(np.abs(values) < _LARGEST) else None


def parse_numbers(
    cells: list[Cell], lines: np.ndarray, table: Table, options: ReadOptions, notes: list[str]
) -> np.ndarray:
    """The cells' values, with NaN for words, empty cells and infinities."""
    if (values := _as_written(cells, table, options)) is not None:
        return values
    texts = [plain(cell) if isinstance(cell, str) else "" for cell in cells]
    if options.decimal:
        mark = "." if options.decimal in (".", "point") else ","
    else:
        mark = _decimal_mark(texts, lines, table, notes)
    is_number, drop = _NUMBER[mark].fullmatch, _DROP[mark]
    values = np.array(
        [
            float(text.translate(drop))
            if is_number(text)
            else (np.nan if isinstance(cell, str) else cell)
            for cell, text in zip(cells, texts, strict=True)
        ]
    )
    for i in np.flatnonzero(np.isnan(values)):
        if _DIGITS_AND_MARKS.fullmatch(texts[i]) or _NUMBER[","].fullmatch(texts[i]):
            raise InputError(
                f"Line {lines[i]}: {quoted(texts[i])} is not a number with {mark!r} as its decimal "
                f"mark.\nCorrect it, or name the mark with {option('decimal', 'point|comma')}."
            )
    values[~(np.abs(values) < _LARGEST)] = np.nan
    return values
