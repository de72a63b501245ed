"""A historian's verdict on each value."""

import re

from steamfleet.data.formats.source import Cell
from steamfleet.data.layout.table import Column, Table

_NAME = re.compile("qualit|status|validity|calidad|güte")
_GENERAL = re.compile(
    r"(?:data|opc)?[ _]?(?:qualit\w+|status|validity|calidad|güte)(?:[ _]?(?:code|flag))?"
)
_GOOD = re.compile(r"\W*(?:ok|good|valid|gut|normal)\b")
_BAD = re.compile(
    r"^\W*(?:bad|invalid|stale|schlecht|ungültig|uncertain|questionable|suspect|comm\w*\W?(?:f|l|e))"
    r"|time\W?out|\{[^}]*(?:down|fault|disabled|null|stale)"
)
# These may also be the state of a boiler, whose zero is then real.
_FAULT = re.compile(r"\b(?:down|fault|fail|error|offline|missing|no data|disconnected)")
_NO_VALUE = re.compile(r"#?n/?[ae]|nan|null|none|[-?]+|pt created|shutdown|scan off|intf shut")
_OPC_GOOD = 192


def is_quality(column: Column) -> bool:
    """Whether a column's name says that it holds verdicts."""
    name = column.name.lower()
    return bool(_NAME.search(name)) and not column.units()


def means_no_value(word: str) -> bool:
    """Whether a word is one that a historian writes in place of a value."""
    text = word.lower()
    return bool(_BAD.search(text) or _FAULT.search(text) or _NO_VALUE.fullmatch(text))


def quality_of(table: Table, column: Column) -> Column | None:
    """The verdicts on a column: beside it, or in the table's only column of verdicts."""
    marks = [other for other in table.columns if is_quality(other) and other != column]
    values = [c for c in table.columns[1:] if c.holds == "number" and c not in marks]
    if not marks or not values:
        return None
    first = marks[0].index < values[0].index and marks[-1].index < values[-1].index
    beside = column.index + (-1 if first else 1)
    measured = [other.index for other in values if other.units() or other == column]
    between = min(measured, default=0) < marks[0].index < max(measured, default=0)
    general = _GENERAL.fullmatch(marks[0].name.lower())
    for_the_row = len(marks) == 1 and (len(values) == 1 or (general and not between))
    return next((other for other in marks if other.index == beside or for_the_row), None)


def judged(cells: list[Cell], quality: Column, verdicts: list[Cell]) -> list[Cell]:
    """The cells, with the verdict in place of each value whose quality is bad."""
    texts = {verdict: str(verdict).strip().lower().removesuffix(".0") for verdict in set(verdicts)}
    of_data = "status" not in quality.name.lower() or any(map(_GOOD.match, texts.values()))
    opc = str(_OPC_GOOD) in texts.values()
    bad = {
        verdict: f"quality {text}" if text.isdecimal() else verdict
        for verdict, text in texts.items()
        if _BAD.search(text)
        or (of_data and _FAULT.search(text))
        or (opc and text.isdecimal() and int(text[:9]) < _OPC_GOOD)
    }
    return [bad.get(v, cell) for cell, v in zip(cells, verdicts, strict=True)] if bad else cells
