"""The part of a log that counts: the dates that the user chose, and when each boiler is there."""

import math
from dataclasses import replace
from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from steamfleet.data.logs.record import PlantLog
from steamfleet.data.notes import quoted
from steamfleet.errors import InputError

Moment = str | date | datetime
_LEAST_ABSENCE = 7 * 86400.0
"""Seconds. Readings that begin later or end earlier by less than this are merely missing."""


def bound(flag: str, stated: Moment | None, closes: bool) -> datetime | None:
    """The instant that --from or --to means. A bare date that `closes` includes its whole day."""
    if isinstance(stated, str):
        text = stated.strip()
        try:
            stated = (date if len(text) <= len("2025-04-01") else datetime).fromisoformat(text)
        except ValueError:
            raise InputError(
                f"{flag} is {quoted(text)}. Write a date as 2025-04-01, or '2025-04-01 06:00'."
            ) from None
    if stated is None or isinstance(stated, datetime):
        return stated
    return datetime.combine(stated, time.max if closes else time.min)


def between(
    log: PlantLog, first: datetime | None, last: datetime | None, zone: str | None
) -> PlantLog:
    """The periods that lie wholly between two instants, which are on the log's own clock."""
    if first is None and last is None:
        return log
    if log.origin is None:
        raise InputError("The log has no dates, so --from and --to cannot be used.")
    origin, length = log.origin, len(log.steam)
    clock = ZoneInfo("UTC" if zone.upper() == "UTC" else zone) if zone else origin.tzinfo
    start, end = 0, length
    if first:
        start = max(0, math.ceil(_seconds(origin, first, clock) / log.step - 1e-4))
    if last:
        end = min(length, math.floor(_seconds(origin, last, clock) / log.step + 1e-4))
    if end <= start:
        raise InputError(
            "No period of the log lies between --from and --to. It runs from "
            f"{when(log, 0)} to {when(log, length)}."
        )
    rows = slice(start, end)
    return replace(
        log,
        origin=origin + timedelta(seconds=start * log.step),
        steam=log.steam[rows],
        heat=log.heat[rows],
        running=None if log.running is None else log.running[rows],
        substituted=None if log.substituted is None else log.substituted[rows],
        spans=(),
        shared_meters=tuple(replace(x, heat=x.heat[rows]) for x in log.shared_meters),
    )


def _seconds(origin: datetime, moment: datetime, clock: tzinfo | None) -> float:
    """From `origin` to `moment`. One that states no offset from UTC is on `clock`."""
    if clock is None:
        if moment.tzinfo:
            raise InputError(
                "The log states no time zone. Give --from and --to without one, or give --timezone."
            )
        return (moment - origin).total_seconds()
    begin, end = (x.replace(tzinfo=x.tzinfo or clock).timestamp() for x in (origin, moment))
    return end - begin


def with_spans(log: PlantLog, notes: list[str]) -> PlantLog:
    """Find the boilers that come or go. Each boiler must have a reading."""
    length, spans = len(log.steam), []
    has_reading = ~(np.isnan(log.steam) & np.isnan(log.heat))
    if log.running is not None:
        has_reading |= ~np.isnan(log.running)
    for name, own in zip(log.names, has_reading.T, strict=True):
        first, end = int(own.argmax()), length - int(own[::-1].argmax())
        if first * log.step < _LEAST_ABSENCE:
            first = 0
        if (length - end) * log.step < _LEAST_ABSENCE:
            end = length
        if (first, end) != (0, length):
            notes.append(
                f"{quoted(name)} is in the log only from {when(log, first)} to {when(log, end)}, "
                "and is taken not to be there at other times."
            )
        spans.append((first, end))
    log = replace(log, spans=tuple(spans))
    exists = log.exists
    if exists.all():
        return log
    shares = [any(name in x.boilers for x in log.shared_meters) for name in log.names]
    return replace(
        log,
        steam=np.where(exists, log.steam, 0.0),
        heat=np.where(exists | shares, log.heat, 0.0),
        running=None if log.running is None else np.where(exists, log.running, 0.0),
    )


def when(log: PlantLog, row: int) -> str:
    """The beginning of a row, in words."""
    if log.origin is None:
        return f"hour {row * log.step / 3600:g}"
    return f"{log.origin + timedelta(seconds=row * log.step):%Y-%m-%d %H:%M}"
