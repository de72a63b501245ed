"""Which columns hold the time and the values."""

import re

from steamfleet.data.formats.cells import split_stamp
from steamfleet.data.layout.column_names import bare_name
from steamfleet.data.layout.quality import is_quality
from steamfleet.data.layout.table import Column, Table, choice_error
from steamfleet.data.notes import quoted
from steamfleet.data.options import ReadOptions
from steamfleet.data.time.dates import clock_seconds
from steamfleet.errors import InputError
from steamfleet.units import kind_of

# The kinds of unit in which each kind of series may come.
UNIT_KINDS = {
    "steam": ("mass_flow", "power", "mass", "energy"),
    "fuel": ("mass_flow", "normal_volume_flow", "power", "mass", "normal_volume", "energy"),
    "pressure": ("pressure",),
}
_BY_MASS = ("mass", "mass_flow")
_WORDS = {
    "steam": "steam|stm(?![a-z])|sload|demand|load|forecast|dampf|vapeur|vapor|stoom",
    "fuel": "fuel|heat[ _]?in(?:put)?(?![a-z])|gas|oil|brennstoff|gaz|combustib",
    "pressure": "press|druck|presi",
    "other": "temp|water|condensate|quality|status|level|price|cost",
}
_TIME_NAME = re.compile(
    r"(?<![a-z])(?:time|date|elapsed|epoch|unix|zeit|datum|temps|tiempo|tempo|tijd|fecha)"
    r"|^t$|^t[ _]?[\[(_](?:s|min|h|d)\W*$"
)


_HOUR_NAME = re.compile(
    r"(?:(?:opr?|delivery)[ _]?)?(?:hour|hr|stunde|heure|hora|ora|uur)s?"
    r"(?:[ _-]?(?:of[ _]day|end|beg|start)\w*)?|h[eb]"
)


_PERIOD_NAME = re.compile(
    r"(?:(?:settlement|delivery|trading)[ _]?)?"
    r"(?:period[eo]?|interval|quarter(?:[ _-]?hour)?|viertelstunde|mtu|position)"
)
_START_NAME = re.compile(r"start|begin|anfang|début|inizio|(?<![a-z])(?:from|von|ab|fra)(?![a-z])")
_END_NAME = re.compile(
    r"(?:end|ende|ending)(?![a-z])|end(?:time|date)|\b(?:to|until|bis|fine?|til)\b"
)
_NO_YEAR = re.compile(r"(?:\d\d?[-/. ]\d\d?|\d\d?[-. ]*[^\W\d]{3,9}|[^\W\d]{3,9}[-. ]*\d\d?)\.?")
HOUR_LABEL = re.compile(r"\s*(?:he? ?)?(\d\d?) ?(?:[abx*]|dst)?\s*", re.I)
"""An hour's number as in "HE01", or with the mark of a doubled hour, as in "2*" and "02X"."""


def is_named_as_time(column: Column) -> bool:
    """Whether a column's header has a word for the time or the date."""
    return any(_TIME_NAME.search(label.lower()) for label in column.labels)


def is_hour_ending(column: Column) -> bool:
    """Whether a column names the hours of a day by their ends, from 1 to 24."""
    name = bare_name(column.name)
    return bool(_HOUR_NAME.fullmatch(name) and re.search("end|^he$", name))


def is_period_end(column: Column) -> bool:
    """Whether a column's name says that its times are those at which periods end."""
    name = column.name.lower().replace("_", " ")
    return bool(_END_NAME.search(name)) and not _START_NAME.search(name)


def numbers_hours(column: Column) -> bool:
    """Whether a column's name says that it holds the hour of the day."""
    return bool(_HOUR_NAME.fullmatch(bare_name(column.name)))


def numbers_periods(column: Column) -> bool:
    """Whether a column's name says that it numbers the periods of a day, such as its quarters."""
    return bool(_PERIOD_NAME.fullmatch(bare_name(column.name))) and not column.units()


def time_unit_of(column: Column) -> str | None:
    """The unit of time in a header, where `t_s` is a time in seconds and not tonnes a second."""
    for label in column.labels:
        if match := re.fullmatch("t_(s|min|h|d)", label.lower()):
            return match[1]
    hours = _HOUR_NAME.fullmatch(bare_name(column.name))
    return next(iter(column.units(("time",))), "h" if hours else None)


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
    if not _holding(table, "date") and not _holding(table, "clock"):
        _require_year(table)
    numbers = [column for column in table.columns if column.holds == "number"]
    named = list(filter(is_named_as_time, numbers))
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


def _require_year(table: Table) -> None:
    """Refuse dates such as "01/13 01:00", unless a column of numbers has a unit of time."""
    if any(map(time_unit_of, _holding(table, "number"))):
        return
    for column in _holding(table, "text"):
        cells = table.cells(column)
        stamps = [split_stamp(str(cell)) for cell in cells]
        if stamps and all(_NO_YEAR.fullmatch(date) for date, _, _ in stamps[:3]):
            raise InputError(
                f"The year is missing from the dates in {column.title}, such as "
                f"{quoted(str(cells[0]).strip())}.\nAdd it, since the weekdays depend on it."
            )


def _holding(table: Table, holds: str) -> list[Column]:
    return [column for column in table.columns if column.holds == holds]


def _only(table: Table, candidates: list[Column]) -> Column:
    """Columns that never change, or that repeat another, are no rivals. Nor is a period's end."""
    names = {c: c.name.lower().replace("_", " ") for c in candidates}
    if any(map(_START_NAME.search, names.values())):
        candidates = [c for c in candidates if not _END_NAME.search(names[c])] or candidates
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
    numbers = _holding(table, "number")
    names = {c: bare_name(c.name) for c in numbers}
    hours = [c for c in numbers if names[c] == "time" or _HOUR_NAME.fullmatch(names[c])]
    hours += [
        c
        for c in _holding(table, "text")
        if numbers_hours(c) and all(HOUR_LABEL.fullmatch(str(x)) for x in table.cells(c)[:3])
    ]
    days = table.cells(column)
    periods = [
        c
        for c in numbers
        if numbers_periods(c) and len(set(days)) < len(days) and len(set(table.cells(c))) > 2
    ]
    if not (candidates := _holding(table, "clock") or hours or periods):
        return [column]
    minutes = [c for c in numbers if names[c] in ("minute", "min") and candidates is hours]
    return [column, _only(table, candidates), *minutes[:1]]


def named_columns(table: Table, times: list[Column], wanted: str | int) -> list[Column]:
    """The column that is asked for, or those that "A+B" adds up."""
    terms: list[str | int] = [wanted]
    if not table.matching(wanted) and all(map(table.matching, str(wanted).split("+"))):
        terms = list(str(wanted).split("+"))
    columns = [table.find(term, "column") for term in terms]
    for n, column in enumerate(columns):
        others = [c for c in table.columns if c not in times] or times
        if column in times:
            raise choice_error(f"{column.title.capitalize()} is the time", others, "column")
        if column in columns[:n]:
            raise choice_error(f"{column.title.capitalize()} is named twice", others, "column")
    return columns


def likely_columns(columns: list[Column], kind: str, sure: bool = False) -> list[Column]:
    """Those whose name or unit suits the kind. Unless `sure`, else all that are nothing else."""
    possible = [column for column in columns if not _is_other(column, kind)]
    likely = [column for column in possible if _suits(column, kind)] or ([] if sure else possible)
    likely = [column for column in likely if column.holds == "number" or column.units()] or likely
    named = [c for c in likely if kind in _topics(c) and c.holds == "number"]
    if named:
        likely = [c for c in likely if c.holds == "number" or kind in _topics(c)]
    if kind == "steam" and any(column.units(_BY_MASS) for column in named):
        # Beside steam by mass, heat with no name is the fuel or the generator's output.
        likely = [c for c in likely if not c.units(("power", "energy")) or c in named]
    return likely


def choose_value(table: Table, taken: list[Column], kind: str, notes: list[str]) -> Column:
    """The only column whose name or unit suits the kind. `taken` begins with the time."""
    candidates = [
        column
        for column in table.columns
        if column not in taken and (column.holds == "number" or _suits(column, kind))
    ]
    if not candidates:
        raise InputError(f"There is no column of numbers beside the time ({taken[0].title}).")
    likely = likely_columns([c for c in candidates if not is_quality(c)] or candidates, kind)
    if len(likely) != 1:
        problem = "Several columns could be" if likely else "No column looks like"
        offered = likely or [c for c in candidates if c.holds == "number"] or candidates
        hint = ""
        if len(likely) > 1 and kind != "pressure":
            hint = f", or add them with --column {likely[0].index + 1}+{likely[1].index + 1}"
        raise choice_error(f"{problem} the {kind}", offered, "column", hint)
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
