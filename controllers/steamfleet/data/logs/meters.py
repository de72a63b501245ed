"""From a log's channels to flows on one clock, with bad readings marked as missing."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from steamfleet.data.cleaning import totaliser
from steamfleet.data.cleaning.repairs import Reading, clean
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.layout.time_columns import Stamps, one_clock
from steamfleet.data.logs.channels import Channel, PackedRows, Piece, in_file, one_example_each
from steamfleet.data.logs.periods import reduced
from steamfleet.data.notes import at, count, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.data.time import timebase
from steamfleet.data.time.clock import date_after
from steamfleet.data.time.timebase import Times
from steamfleet.errors import InputError

OWN_DATES = "The log has its own dates, so --time-origin is not used."


@dataclass(frozen=True)
class Meter:
    """A channel, and the SI value (kg or J, or these per second) of 1 in each of its pieces."""

    channel: Channel
    scales: list[float]
    amount: bool


class _Clock(NamedTuple):
    seconds: np.ndarray
    lines: np.ndarray


def read_meters(
    meters: list[Meter], options: ReadOptions, notes: list[str]
) -> tuple[list[Samples], datetime | None]:
    """Each meter's flow, in seconds from the first reading of any, and that reading's date."""
    rows = [tuple(piece.rows for piece, _ in _in_order(meter)) for meter in meters]
    clocks, origin = _on_one_clock(list(dict.fromkeys(rows)), options, notes)
    # One meter is unpacked at a time, since a long log's would not all fit in memory.
    has_totalisers = any(
        meter.amount and totaliser.counts_up(_samples(meter, clocks[own], origin).values)
        for meter, own in zip(meters, rows, strict=True)
    )
    series = []
    remarks: dict[str, list[str]] = {}
    for meter, own in zip(meters, rows, strict=True):
        samples = _samples(meter, clocks[own], origin)
        with in_file(quoted(meter.channel.name)):
            _clean(samples, meter, options, has_totalisers)
        samples = reduced(samples)
        series.append(samples)
        for note in dict.fromkeys(samples.notes):
            remarks.setdefault(note, []).append(quoted(meter.channel.name))
    for note, names in remarks.items():
        notes.append(note if len(names) == len(meters) else f"{', '.join(names)}: {note}")
    return series, origin


def _in_order(meter: Meter) -> list[tuple[Piece, float]]:
    """A meter's pieces with their scales, earliest first."""
    for piece in meter.channel.pieces:
        if piece.fault:
            raise InputError(f"{piece.file}: {quoted(meter.channel.name)}: {piece.fault}")
    scaled = zip(meter.channel.pieces, meter.scales, strict=True)
    return sorted(scaled, key=lambda item: item[0].rows.first)


def _on_one_clock(
    series: list[tuple[PackedRows, ...]], options: ReadOptions, notes: list[str]
) -> tuple[dict[tuple[PackedRows, ...], _Clock], datetime | None]:
    """For each series of rows its seconds from the earliest of all, and the date of that."""
    stamps = [Stamps.joined([rows.stamps() for rows in own]) for own in series]
    lines = [np.concatenate([x.lines.unpacked().astype(np.int32) for x in own]) for own in series]
    times, origin = one_clock(list(zip(stamps, lines, strict=True)), options.timezone, notes)
    if zero := options.origin():
        if origin is None:
            first = float(min(own.seconds.min() for own in stamps))
            origin = date_after(zero, first, options.timezone)
        else:
            notes.append(OWN_DATES)
    return dict(zip(series, map(_Clock, times, lines), strict=True)), origin


def _samples(meter: Meter, clock: _Clock, origin: datetime | None) -> Samples:
    """A meter's readings in SI units and in order of time, not yet cleaned."""
    time, lines = clock
    values = np.concatenate([piece.values.unpacked() * scale for piece, scale in _in_order(meter)])
    notes = one_example_each([note for piece in meter.channel.pieces for note in piece.notes])
    with in_file(quoted(meter.channel.name)):
        if time.min() == time.max():
            raise InputError("At least two rows with a time are needed.")
        ordered, column, lines = timebase.arrange(
            Times(lines, time, origin), values[:, None], lines, False, notes
        )
    return Samples(ordered + time.min(), column[:, 0], lines, notes, fills=False)


def _clean(samples: Samples, meter: Meter, options: ReadOptions, has_totalisers: bool) -> None:
    """Clean one meter. In a log zeros are real, and --totaliser speaks only of the amounts."""
    missing = samples.lines[np.isnan(samples.values)]
    if len(missing):
        samples.notes.append(f"Left out {count(missing, 'missing or bad value')} ({at(missing)}).")
    reading = Reading(
        title="the meter",
        kind="flow",
        scale=meter.scales[0],
        amount=meter.amount,
        in_plant_log=True,
        log_has_totalisers=has_totalisers,
    )
    clean(samples, reading, options if meter.amount else replace(options, totaliser=False))
