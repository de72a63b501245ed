"""How a scenario writes a moment: a time into the run, a date, or a time of the day or week.

Those of the calendar are kept as text, which TOML, JSON and other processes all carry unchanged.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone
from itertools import pairwise
from typing import Annotated, Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag

from steamfleet.scenario.fields import Time, rising_times

DAY = 86_400
WEEK = 7 * DAY
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_CLOCK = r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
_OFFSET = r"(?P<offset>z|utc|(?:utc)?(?P<hours>[+-](?:[01]\d|2[0-3]))(?::?(?P<minutes>[0-5]\d))?)"
_DATE = re.compile(rf"(?P<date>\d{{4}}-\d\d?-\d\d?)(?:(?:t|\s+){_CLOCK})?\s*{_OFFSET}?", re.I)
_REPEAT = re.compile(rf"(?P<days>[a-z][a-z,–\- ]*?)?\s*(?:{_CLOCK}\s*{_OFFSET}?)?", re.I)
_WINDOW = re.compile(r"(?:^|\s)\d\d?:\d\d\s*-\d\d(?::\d\d)?$")
_TWO_TIMES = re.compile(r"\d:\d\d\s*(?:[-–—/]|to|until|\.\.).*\d:\d\d", re.I)
_OF_CALENDAR = re.compile(r".*:|\s*\d+[-/.]\d+[-/.]\d|\s*(mon|tue|wed|thu|fri|sat|sun)", re.I)


class Repeat(NamedTuple):
    """`marks` are seconds from midnight, or from Monday's, on the local clock or at `offset`."""

    period: int
    marks: tuple[float, ...]
    offset: timezone | None


def may_be_window(text: str) -> bool:
    """Whether the UTC offset in a moment may be the end of a window, as in "06:00-10:00"."""
    return _WINDOW.search(text) is not None


def window_message(text: str) -> str:
    return (
        f"{text!r} looks like a window of time, and one moment is needed. Give the beginning and "
        'the end apart: an outage is an "unavailable" and an "available" event, and a price holds '
        'until the next. For an offset from UTC, write it as in "06:00 UTC-05:00".'
    )


def is_date(moment: float | str) -> bool:
    return isinstance(moment, str) and _DATE.fullmatch(moment) is not None


def date_of(text: str) -> datetime:
    """A date alone is its first midnight."""
    match = _DATE.fullmatch(text)
    if match is None and _TWO_TIMES.search(text):
        raise ValueError(window_message(text))
    if match is None:
        raise ValueError(
            f'{text!r} is not a date. Write it as "2027-01-12" or "2027-01-12 06:00", with the '
            "year first."
        )
    year, month, day = map(int, match["date"].split("-"))
    if not 1900 <= year < 3000:
        raise ValueError(f"{text!r}: the year must be from 1900 to 2999.")
    try:
        midnight = datetime(year, month, day, tzinfo=_offset(match))
    except ValueError as error:
        raise ValueError(f"{text!r} is not a date: {error}.") from None
    return midnight + timedelta(seconds=_since_midnight(match))


def repeat_of(text: str) -> Repeat:
    """As in "06:00", "Sat 14:00", "Mon-Fri 06:00" or "Sat, Sun"."""
    match = _REPEAT.fullmatch(text)
    if match is None and _TWO_TIMES.search(text):
        raise ValueError(window_message(text))
    if match is None:
        raise ValueError(
            f'{text!r} is not a time. Write a time into the run as "6 h", a date as '
            '"2027-01-12 06:00", and a time of the day or week as "06:00" or "Mon 06:00".'
        )
    seconds = _since_midnight(match)
    if not match["days"]:
        return Repeat(DAY, (seconds % DAY,), _offset(match))
    marks = []
    for part in match["days"].split(","):
        first, *rest = map(_weekday, re.split("[-–]", part, maxsplit=1))
        count = (rest[0] - first) % 7 + 1 if rest else 1
        marks += [((first + k) * DAY + seconds) % WEEK for k in range(count)]
    return Repeat(WEEK, tuple(marks), _offset(match))


def _weekday(name: str) -> int:
    typed = name.strip().lower()
    for number, day in enumerate(DAYS):
        if len(typed) >= 3 and day.startswith(typed):
            return number
    raise ValueError(f"{name.strip()!r} is not a day. Use Mon, Tue, Wed, Thu, Fri, Sat or Sun.")


def _since_midnight(match: re.Match[str]) -> float:
    hour, minute, second = (float(match[part] or 0) for part in ("hour", "minute", "second"))
    if (seconds := 3600 * hour + 60 * minute + second) > DAY:
        raise ValueError(f"{match.string!r}: a time of day is from 00:00 to 24:00.")
    return seconds


def _offset(match: re.Match[str]) -> timezone | None:
    if not match["offset"]:
        return None
    hours = match["hours"] or "+00"
    size = timedelta(hours=abs(int(hours)), minutes=int(match["minutes"] or 0))
    if hours.startswith("-") and size > timedelta(hours=12):  # No clock is so far behind UTC.
        raise ValueError(window_message(match.string))
    return timezone(-size if hours.startswith("-") else size)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"{name!r} is no time zone. Use a name such as Europe/Rome or America/Chicago, or UTC."
        ) from None


def as_text(value: Any) -> Any:
    """The value, with text in place of the dates and times of Python and TOML."""
    if isinstance(value, dict):
        return {key: as_text(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(as_text, value))
    return value.isoformat() if isinstance(value, date | time) else value


def _text(value: Any) -> str:
    return str(as_text(value)).strip()


def _date(text: str) -> str:
    date_of(text)
    return text


def _date_or_repeat(text: str) -> str:
    (date_of if re.match(r"\d+[-/.]", text) else repeat_of)(text)
    return text


def _zone(name: str) -> str:
    return zone_named(name).key


def _form(value: Any) -> str:
    written = isinstance(value, str) and _OF_CALENDAR.match(value)
    return "calendar" if written or isinstance(value, date | time) else "elapsed"


def one_form(tariff: tuple[tuple[Any, Any], ...]) -> tuple[tuple[Any, Any], ...]:
    """A tariff's times are all of one form, but a price at time 0 may stand before dates."""
    moments = [moment for moment, _ in tariff]
    if not any(isinstance(moment, str) for moment in moments):
        return rising_times(tariff)
    if moments[0] == 0 and is_date(moments[1]):
        del moments[0]
    forms = list(dict.fromkeys(map(_form_name, moments)))
    if len(forms) > 1:
        raise ValueError(f"it mixes {forms[0]} with {forms[1]}; give all its times in one form")
    (_require_rising if is_date(moments[0]) else _require_distinct)(moments)
    return tariff


def _form_name(moment: float | str) -> str:
    if not isinstance(moment, str):
        return "times into the run"
    if is_date(moment):
        return "dates"
    return "times of the day" if repeat_of(moment).period == DAY else "times of the week"


def _require_rising(dates: Sequence[str]) -> None:
    """A local date and one with an offset can be compared only once the zone is known."""
    for (before, early), (after, late) in pairwise((text, date_of(text)) for text in dates):
        if bool(early.tzinfo) == bool(late.tzinfo) and late <= early:
            hint = ". In an hour that the clocks repeat, add the UTC offset" * (late == early)
            raise ValueError(f"the dates must rise, and {after} follows {before}{hint}")


def _require_distinct(times: Sequence[str]) -> None:
    if len({repeat_of(text).offset for text in times}) > 1:
        raise ValueError("give all its times the same UTC offset, or none")
    seen: dict[float, str] = {}
    for text in times:
        for mark in repeat_of(text).marks:
            if mark in seen:
                raise ValueError(f"{seen[mark]!r} and {text!r} give two prices for the same time")
            seen[mark] = text


Zone = Annotated[str, AfterValidator(_zone)]
Date = Annotated[str, BeforeValidator(_text), AfterValidator(_date)]
TimeOrDate = Annotated[
    Annotated[Time, Tag("elapsed")] | Annotated[Date, Tag("calendar")], Discriminator(_form)
]
TariffTime = Annotated[
    Annotated[Time, Tag("elapsed")]
    | Annotated[str, BeforeValidator(_text), AfterValidator(_date_or_repeat), Tag("calendar")],
    Discriminator(_form),
]
