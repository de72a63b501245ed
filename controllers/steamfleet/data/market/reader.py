"""From a file to values that hold for intervals. Nothing is interpolated, smoothed or dropped."""

import re
from dataclasses import replace
from datetime import UTC, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from steamfleet.data.formats.frame import DataSource, explained, reworded, version_of
from steamfleet.data.formats.opening import open_source
from steamfleet.data.layout.columns import is_hour_ending, is_period_end
from steamfleet.data.layout.time_columns import Stamps
from steamfleet.data.market import Kind
from steamfleet.data.market.clocks import Placed, placed
from steamfleet.data.market.intervals import (
    HOUR,
    MONTH,
    Intervals,
    date_at,
    joined,
    row_ends,
    row_lengths,
)
from steamfleet.data.market.measures import EXAMPLES, Measure, given_measure, measure_in
from steamfleet.data.market.money import may_agree
from steamfleet.data.market.offers import NOUNS, Offer, choose_offer
from steamfleet.data.market.sheet import MarketSheet
from steamfleet.data.notes import at, count, quoted, span
from steamfleet.data.options import ReadOptions, option
from steamfleet.data.time.clock import EPOCH, zone_called
from steamfleet.data.time.dates import DAY
from steamfleet.errors import InputError

DEFAULT_MAX_GAP = {"price": 0.0, "co2": HOUR, "power": HOUR}
"""The longest gap, in seconds, over which the value before it holds. A price never does unasked."""


def read_intervals(
    path: DataSource,
    options: ReadOptions,
    kind: Kind = "price",
    plant_zone: str | None = None,
    currency: str = "",
) -> Intervals:
    """One series of a file. The result is kept until the file changes, and must not be altered.

    `plant_zone` is that of local times of which neither the file nor `options` names the zone.
    `currency` chooses among prices in several, if the options do not.
    """
    try:
        return _read(path, options, kind, plant_zone, currency, version_of(path))
    except InputError as error:
        raise InputError(explained(error, path)) from None


@lru_cache(maxsize=32)
def _read(
    path: DataSource,
    options: ReadOptions,
    kind: Kind,
    plant_zone: str | None,
    currency: str,
    _version: object,
) -> Intervals:
    notes: list[str] = []
    doubts: list[str] = []
    given = given_measure(options.unit, kind) if options.unit else None
    sheet = MarketSheet(open_source(path, options, notes), options, kind, notes)
    zone = options.timezone or sheet.customs.zone or plant_zone
    sheet.read_times(
        replace(
            options,
            timezone=zone if sheet.offset is None else "UTC",
            date_order=options.date_order or sheet.customs.date_order,
        )
    )
    named = [] if options.column is None else sheet.table.matching(options.column)
    currency = (given and given.currency) or currency
    offer = choose_offer(sheet.offers(), options.column, named, kind, currency, notes)
    measure = _measure(offer, given, kind, sheet.customs.per, doubts)

    rows = sheet.stamps.forward(offer.rows)
    _check_later_headers(sheet, offer)
    values = measure.factor * _numbers(sheet, offer, rows, options)
    stamps = _dated(sheet.stamps.at(rows), options, zone)
    place = placed(stamps, sheet.lines[rows], sheet.offset, zone, notes)
    times, values = _in_order(place.starts, values, sheet.lines[rows], NOUNS[kind])

    last = sheet.times[-1]
    stamped_at_end = is_period_end(last) and not is_hour_ending(last)
    starts, ends = _periods(times, stamped_at_end, _clock_of(place), notes, doubts)
    if measure.base == "J":
        starts, ends, values = _mean_power(starts, ends, values, options.totaliser, notes)
    if np.isnan(values).all():
        raise InputError(f"There is no {NOUNS[kind]} in {quoted(offer.title)}.")
    edges, values = joined(starts, ends, values)
    edges, values = _held(edges, values, options.si("max_gap") or DEFAULT_MAX_GAP[kind], doubts)
    if place.clock == "none":
        notes.append("It has no dates, so its first row is at time 0.")
        edges = edges - starts[0]
    edges.flags.writeable = values.flags.writeable = False
    told = tuple(reworded(note, path) for note in dict.fromkeys(notes))
    doubts = [reworded(doubt, path) for doubt in doubts]
    return Intervals(edges, values, place.clock, place.zone, measure, told, tuple(doubts))


def _clock_of(place: Placed) -> tzinfo:
    return zone_called(place.zone) if place.zone else UTC


def _measure(
    offer: Offer, given: Measure | None, kind: Kind, usual_base: str, doubts: list[str]
) -> Measure:
    """The unit that the user gives, completed by the file's, or else the file's."""
    stated = offer.measure or Measure("", 1.0, "")
    measure = stated
    if given:
        if not may_agree(given.currency, stated.currency):
            raise InputError(
                f"The prices of {quoted(offer.title)} are in {stated.currency}, and the unit given "
                f"is {given.text}.\nNothing is exchanged. Correct the unit, or use another file."
            )
        if not given.agrees_with(stated):
            doubts.append(f"It says {stated.text}, but the unit given, {given.text}, is used.")
        if given.base:
            return given._replace(currency=given.currency or stated.currency)
        measure = stated if stated.base else given._replace(base=usual_base)
    if not measure.base:
        raise InputError(
            f"No whole unit is stated for {quoted(offer.title)}.\n"
            f"Give {option('unit', EXAMPLES[kind])}."
        )
    return measure


def _check_later_headers(sheet: MarketSheet, offer: Offer) -> None:
    """Exports joined end to end must not change their unit or their currency on the way."""
    if (first := offer.measure) is None:
        return
    untimed = np.flatnonzero(np.isnan(sheet.stamps.seconds[: offer.rows.max()]))
    for row in untimed.tolist():
        later = measure_in(str(sheet.cells[offer.column][row]), sheet.kind)
        if later and not (later.agrees_with(first) and may_agree(later.currency, first.currency)):
            raise InputError(
                f"Line {sheet.lines[row]} changes the unit from {first.text} to {later.text}.\n"
                "Convert the file to one unit, or split it."
            )


def _numbers(
    sheet: MarketSheet, offer: Offer, rows: np.ndarray, options: ReadOptions
) -> np.ndarray:
    """As written, with NaN for an empty cell and for one such as "-" or "n/e"."""
    values, cells = sheet.numbers(offer.column, rows, [], options, sheet.notes)
    for k in np.flatnonzero(np.isnan(values)):
        if re.search(r"\d[.,]\d", str(cells[k])):
            raise InputError(
                f"Line {sheet.lines[rows[k]]}: {quoted(cells[k])} cannot be read as a number.\n"
                "Write it plainly, with a minus sign in front if it is negative."
            )
    if options.zeros == "missing":
        values[values == 0] = np.nan
    return values


def _dated(stamps: Stamps, options: ReadOptions, zone: str | None) -> Stamps:
    """Numeric times become dates if `time_origin` says from when they count."""
    origin = options.origin()
    if stamps.offsets is not None or origin is None:
        return stamps
    shown = (origin.replace(tzinfo=None) - EPOCH).total_seconds() + stamps.seconds
    if origin.tzinfo is None and zone:
        origin = origin.replace(tzinfo=zone_called(zone))
    if origin.tzinfo is None:
        raise InputError(
            f"{option('time_origin')} needs its UTC offset, or a `timezone` beside it."
        )
    return Stamps(shown, np.full(len(shown), (origin.utcoffset() or timedelta()).total_seconds()))


def _in_order(
    times: np.ndarray, values: np.ndarray, lines: np.ndarray, noun: str
) -> tuple[np.ndarray, np.ndarray]:
    """One row for each time. Overlapping exports repeat rows, which must then agree."""
    order = np.argsort(times, kind="stable")
    times, values, lines = times[order], values[order], lines[order]
    firsts = np.flatnonzero(np.append(True, np.diff(times) > 0))
    low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
    for first in firsts[high > low][:1]:
        raise InputError(
            f"One time has more than one {noun}, on {at(lines[times == times[first]])}.\n"
            "Keep one. If the file lists several zones, head their column Area. If the clocks "
            f"were put back then, check {option('timezone')}."
        )
    if len(firsts) < 2:
        raise InputError("At least two rows with a time and a value are needed.")
    return times[firsts], low


def _periods(
    times: np.ndarray, stamped_at_end: bool, zone: tzinfo, notes: list[str], doubts: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The start and the end of each row."""
    lengths = row_lengths(times)
    if lengths is None:
        steps = np.diff(times)
        doubts.append(
            "Its rows keep no steady pace, so none can be told to be missing. Each value holds "
            f"until the next, for up to {span(steps.max())}, and the last for as long as that."
        )
        return times, np.append(times[1:], times[-1] + steps.max())
    if stamped_at_end and lengths.max() < DAY:
        notes.append("Its times are the ends of their intervals.")
        backwards = row_lengths(-times[::-1])
        lengths = lengths if backwards is None else backwards
        return -row_ends(-times[::-1], lengths, zone)[::-1], times
    if np.all(lengths == MONTH):
        dates = [date_at(time, zone) for time in times]
        if all((date + timedelta(days=1)).day == 1 and not date.hour for date in dates):
            notes.append("Its dates are the last of each month, and stand for that month.")
            times = np.array([date.replace(day=1).timestamp() for date in dates])
    return times, row_ends(times, lengths, zone)


def _mean_power(
    starts: np.ndarray,
    ends: np.ndarray,
    energy: np.ndarray,
    totaliser: bool | None,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows of mean power in W, from each row's energy in J or from a running total of it."""
    known = ~np.isnan(energy)
    rises = np.diff(energy[known])
    if totaliser is None:
        totaliser = bool(len(rises) > 12 and np.all(rises >= 0) and np.mean(rises > 0) > 0.5)
    if not totaliser:
        return starts, ends, energy / (ends - starts)
    notes.append(f"It is read as a running total; see {option('totaliser')}.")
    times = starts[known]
    # A total that falls has been reset, and what was drawn meanwhile is not known.
    return times[:-1], times[1:], np.where(rises >= 0, rises / np.diff(times), np.nan)


def _held(
    edges: np.ndarray, values: np.ndarray, max_gap: float, doubts: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """With the value before each gap of up to `max_gap` seconds held through it."""
    lengths = np.diff(edges)
    short = np.flatnonzero(np.isnan(values) & (lengths <= max_gap))
    if not len(short):
        return edges, values
    doubts.append(
        f"It has {count(short, 'gap')} of up to {span(lengths[short].max())}, through which the "
        f"value before holds; see {option('max_gap')}."
    )
    return np.delete(edges, short), np.delete(values, short)
