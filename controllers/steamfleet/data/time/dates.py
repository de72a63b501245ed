"""Dates and times of day as text, to seconds."""

import re
from collections.abc import Iterable
from datetime import date
from functools import cache

import numpy as np

from steamfleet.data.formats.cells import MONTHS, date_parts, split_stamp
from steamfleet.data.formats.source import Cell
from steamfleet.data.notes import quoted
from steamfleet.data.options import option
from steamfleet.errors import InputError

DAY = 86_400.0
_EPOCH = date(1970, 1, 1).toordinal()
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZONE_HOURS = {
    name: hours
    for hours, names in {
        -8: "pst",
        -7: "mst pdt",
        -6: "cst mdt",
        -5: "est cdt",
        -4: "edt",
        0: "z utc gmt wet",
        1: "cet bst west",
        2: "cest eet",
        3: "eest",
        9: "jst kst",
        10: "aest",
        11: "aedt",
    }.items()
    for name in names.split()
}


class AmbiguousDatesError(InputError):
    """The dates of a file do not show which is the day and which the month."""


def clock_seconds(clock: str) -> float:
    """Seconds from midnight, for a clock from `split_stamp`. NaN if there is no such time."""
    if ":" not in clock:
        clock = clock.replace(".", ":")
    numbers = [float(n) for n in re.findall(r"\d+(?:\.\d+)?", clock.replace(",", "."))]
    hour, minute, second = [*numbers, 0.0, 0.0, 0.0][:3]
    if minute >= 60 or second >= 61 or ("m" in clock and hour > 12):
        return np.nan
    if "m" in clock:
        hour = hour % 12 + 12 * ("p" in clock)
    return 3600 * hour + 60 * minute + second


def _zone_seconds(zone: str) -> float:
    if match := re.search(r"([-+]) ?(\d\d?):?(\d\d)?$", zone):
        return int(match[1] + "1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
    return 3600 * _ZONE_HOURS.get(zone, np.nan)


def _day_number(parts: tuple[str, ...], order: str) -> int | None:
    """Days from 1970. A four-digit year in front, or a month's name, overrules `order`."""
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif parts[0] in MONTHS:
        order = "mdy"
    elif parts[1] in MONTHS and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
        found = date(number, MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return found.toordinal() - _EPOCH if 1900 <= number < 2200 else None


def _day_numbers(first_lines: dict[str, int], stated: str | None, notes: list[str]) -> list[int]:
    """The day of each date, in the one order of day, month and year that suits them all."""
    texts = list(first_lines)
    parts = [date_parts(text) or () for text in texts]
    readings: dict[str, list[int]] = {}
    failures: dict[str, str] = {}
    for order in [stated] if stated else ["dmy", "mdy", "ymd"]:
        days = [_day_number(p, order) for p in parts]
        if None in days:
            text = texts[days.index(None)]
            failures.setdefault(f"line {first_lines[text]} has {quoted(text)}", order)
        else:
            readings[order] = [day for day in days if day is not None]
    if not readings:
        found = "; ".join(list(failures)[:2])
        raise InputError(
            f"The dates are not all valid in one order of day and month: {found}.\n"
            f"Correct the file, or check {option('date_order')}."
        )
    if len({tuple(days) for days in readings.values()}) == 1:
        return next(iter(readings.values()))
    # Two-digit years come last, unless reading them first brings the dates closer together.
    if "ymd" in readings and np.ptp(readings["ymd"]) >= min(
        np.ptp(days) for order, days in readings.items() if order != "ymd"
    ):
        del readings["ymd"]
    if "dmy" in readings and "ymd" not in readings and all("." in text for text in texts):
        readings.pop("mdy", None)
    example = f"Line {first_lines[texts[0]]}: {quoted(texts[0])}"
    if len({tuple(days) for days in readings.values()}) > 1:
        raise AmbiguousDatesError(
            f"{example} may be {' or '.join(_ORDER_NAMES[order] for order in readings)}, and no "
            f"date in the file settles it.\n"
            f"Say which with {option('date_order', '|'.join(readings))}."
        )
    order, chosen = next(iter(readings.items()))
    notes.append(f"{example} is read {_ORDER_NAMES[order]}; see {option('date_order')}.")
    return chosen


def only_order(cells: Iterable[Cell]) -> str | None:
    """Day first or month first, if just one of them suits all these dates."""
    dates = {parts for cell in cells if (parts := date_parts(split_stamp(str(cell))[0]))}
    orders = [x for x in ("dmy", "mdy") if all(_day_number(p, x) is not None for p in dates)]
    return orders[0] if len(orders) == 1 else None


def parse_stamps(
    cells: list[Cell], lines: np.ndarray, order: str | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In seconds: each cell's midnight from 1970, its time of day, and its offset from UTC.

    The midnight is NaN where the cell has no date, and the time of day where it has neither date
    nor clock. The offset is NaN where none is written.
    """
    # A list repeats each time for every tag, so each text is read once.
    seen: dict[Cell, int] = {}
    places = np.fromiter((seen.setdefault(cell, len(seen)) for cell in cells), int, len(cells))
    lines = lines[np.unique(places, return_index=True)[1]]
    stamps = [split_stamp(c if isinstance(c, str) else f"{c:.15g}") for c in seen]
    first_lines: dict[str, int] = {}
    for (text, _, _), line in zip(stamps, lines.tolist(), strict=True):
        first_lines.setdefault(text, line)
    first_lines = {text: line for text, line in first_lines.items() if date_parts(text)}
    numbers = _day_numbers(first_lines, order, notes) if first_lines else []
    days = dict(zip(first_lines, numbers, strict=True))
    clock_of, zone_of = cache(clock_seconds), cache(_zone_seconds)
    midnight = np.array([days.get(text, np.nan) for text, _, _ in stamps]) * DAY
    clock = np.array(
        [clock_of(c) if text in days or (c and not text) else np.nan for text, c, _ in stamps]
    )
    offsets = np.array([zone_of(zone) for _, _, zone in stamps], float)
    # "06:00-06:15" looks like a time and its zone, but a zone does not change at every row.
    if np.all(offsets <= 0) and np.count_nonzero(np.diff(offsets)) > len(offsets) / 2:
        notes.append("The times are periods, and the start of each is used.")
        offsets[:] = np.nan
    return midnight[places], clock[places], offsets[places]
