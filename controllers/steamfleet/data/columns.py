"""Which columns hold the time and the values."""

import re

from steamfleet.data.cells import split_stamp
from steamfleet.data.dates import clock_seconds
from steamfleet.data.header import bare_name
from steamfleet.data.options import ReadOptions
from steamfleet.data.table import Column, Table, choice_error
from steamfleet.errors import InputError
from steamfleet.units import kind_of

# The kinds of unit in which each kind of series may come.
UNIT_KINDS = {
    "steam": ("mass_flow", "power", "mass", "energy"),
    "fuel": ("mass_flow", "normal_volume_flow", "power", "mass", "normal_volume", "energy"),
    "pressure": ("pressure",),
}
_WORDS = {
    "steam": "steam|demand|load|forecast|dampf|vapeur|vapor|stoom",
    "fuel": "fuel|gas|oil|brennstoff|gaz|combustib",
    "pressure": "press|druck|presi",
    "other": "temp|water|condensate|quality|status|level|price|cost",
}
_TIME_NAME = re.compile(
    r"(?<![a-z])(?:time|date|elapsed|epoch|unix|zeit|datum|temps|tiempo|tempo|tijd|fecha)"
    r"|^t$|^t[ _]?[\[(_](?:s|min|h|d)\W*$"
)


def time_unit_of(column: Column) -> str | None:
    """The unit of time in a header, where `t_s` is a time in seconds and not tonnes a second."""
    for label in column.labels:
        if match := re.fullmatch("t_(s|min|h|d)", label.lower()):
            return match[1]
    return next(iter(column.units(("time",))), None)


def choose_time(table: Table, options: ReadOptions, notes: list[str]) -> list[Column]:
    """The time column, or a column of dates and a column of times of day."""
    wanted = options.time_column
    if wanted is not None:
        parts = [wanted] if table.matching(wanted) else re.split("[+,]", str(wanted), maxsplit=1)
        found = [table.find(part, "time_column") for part in parts]
        if len(found) == 2:
            return sorted(found, key=lambda column: column.holds == "clock")
        return _with_time_of_day(table, found[0])
    if table.source.modelica:
        return table.columns[:1]
    numbers = [column for column in table.columns if column.holds == "number"]
    named = [c for c in numbers if any(_TIME_NAME.search(x.lower()) for x in c.labels)]
    for candidates in (
        _holding(table, "date"),
        _holding(table, "clock"),
        [c for c in named if time_unit_of(c) or not c.units()],
        [c for c in numbers if time_unit_of(c)],
    ):
        if candidates:
            return _with_time_of_day(table, _only(table, candidates))
    if len(numbers) < 2 or numbers[0].units():
        raise choice_error("No column of times was found", table.columns, "time_column")
    notes.append(f"The time is taken from {numbers[0].title}.")
    return numbers[:1]


def _holding(table: Table, holds: str) -> list[Column]:
    return [column for column in table.columns if column.holds == holds]


def _only(table: Table, candidates: list[Column]) -> Column:
    """Columns that never change, or that repeat another, are no rivals."""
    moving = [c for c in candidates if len(set(table.cells(c))) > 1] or candidates
    if any(table.cells(column) != table.cells(moving[0]) for column in moving):
        raise choice_error("Several columns could be the time", moving, "time_column")
    return moving[0]


def _with_time_of_day(table: Table, column: Column) -> list[Column]:
    numeric_dates = [c for c in _holding(table, "number") if bare_name(c.name) in ("date", "datum")]
    if column.holds == "clock" and (dates := _holding(table, "date") or numeric_dates):
        return [_only(table, dates), column]
    clocks = (split_stamp(str(cell))[1] for cell in table.cells(column))
    if column.holds != "date" or any(clock_seconds(clock) for clock in clocks):
        return [column]
    hours = [c for c in _holding(table, "number") if bare_name(c.name) in ("hour", "hr", "time")]
    candidates = _holding(table, "clock") or hours
    return [column, _only(table, candidates)] if candidates else [column]


def choose_value(
    table: Table, times: list[Column], options: ReadOptions, kind: str, notes: list[str]
) -> Column:
    """The column that is asked for, or the only one whose name or unit suits the kind."""
    if options.column is not None:
        column = table.find(options.column, "column")
        if column in times:
            others = [c for c in table.columns if c not in times] or times
            raise choice_error(f"{column.title.capitalize()} is the time", others, "column")
        return column
    candidates = [
        column
        for column in table.columns
        if column not in times and (column.holds == "number" or _suits(column, kind))
    ]
    if not candidates:
        raise InputError(f"There is no column of numbers beside the time ({times[0].title}).")
    possible = [column for column in candidates if not _is_other(column, kind)]
    likely = [column for column in possible if _suits(column, kind)] or possible
    likely = [column for column in likely if column.holds == "number" or column.units()] or likely
    if len(likely) != 1:
        problem = "Several columns could be" if likely else "No column looks like"
        raise choice_error(f"{problem} the {kind}", likely or candidates, "column")
    if len(candidates) > 1:
        notes.append(f"The {kind} is taken from {likely[0].title}; --column chooses another.")
    return likely[0]


def _topics(column: Column) -> set[str]:
    name = column.name.lower()
    return {topic for topic, words in _WORDS.items() if re.search(f"(?<![a-z])(?:{words})", name)}


def _suits(column: Column, kind: str) -> bool:
    return kind in _topics(column) or bool(column.units(UNIT_KINDS[kind]))


def _is_other(column: Column, kind: str) -> bool:
    """Whether the header says that this is something else, such as the steam's temperature."""
    topics = _topics(column)
    if column.units(UNIT_KINDS[kind]):
        return kind != "pressure" and bool(topics) and kind not in topics
    if any(kind_of(unit) != "time" for unit in column.units()):
        return True
    return bool(topics - {kind}) and not (kind == "pressure" and kind in topics)
