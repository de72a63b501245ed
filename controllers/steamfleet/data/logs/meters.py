"""From a log's channels to flows on one clock, with bad readings marked as missing."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from steamfleet.data.cleaning import totaliser
from steamfleet.data.cleaning.repairs import Reading, clean
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.layout.time_columns import Stamps, one_clock
from steamfleet.data.logs.channels import Channel, Piece, in_file
from steamfleet.data.notes import at, count, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.data.time import timebase
from steamfleet.data.time.timebase import Times
from steamfleet.errors import InputError


@dataclass(frozen=True)
class Meter:
    """A channel, and the SI value (kg or J, or these per second) of 1 in each of its pieces."""

    channel: Channel
    scales: list[float]
    amount: bool


def read_meters(
    meters: list[Meter], options: ReadOptions, notes: list[str]
) -> tuple[list[Samples], datetime | None]:
    """Each meter's flow, in seconds from the first reading of any, and that reading's date."""
    joined = [_join(meter) for meter in meters]
    times, origin = one_clock([(x[0], x[2]) for x in joined], options.timezone, notes)
    series = []
    for meter, time, (_, values, lines) in zip(meters, times, joined, strict=True):
        own = [note for piece in meter.channel.pieces for note in piece.notes]
        with in_file(quoted(meter.channel.name)):
            if len(np.unique(time)) < 2:
                raise InputError("At least two rows with a time are needed.")
            ordered, column, lines = timebase.arrange(
                Times(lines, time, origin), values[:, None], lines, False, own
            )
        series.append(Samples(ordered + time.min(), column[:, 0], lines, own, fills=False))
    counting = [
        m.amount and totaliser.counts_up(s.values) for m, s in zip(meters, series, strict=True)
    ]
    remarks: dict[str, list[str]] = {}
    for meter, samples in zip(meters, series, strict=True):
        with in_file(quoted(meter.channel.name)):
            _clean(samples, meter, options, any(counting))
        for note in dict.fromkeys(samples.notes):
            remarks.setdefault(note, []).append(quoted(meter.channel.name))
    for note, names in remarks.items():
        notes.append(note if len(names) == len(meters) else f"{', '.join(names)}: {note}")
    return series, origin


def _join(meter: Meter) -> tuple[Stamps, np.ndarray, np.ndarray]:
    def start(item: tuple[Piece, float]) -> float:
        return float(item[0].stamps.seconds.min())

    scaled = sorted(zip(meter.channel.pieces, meter.scales, strict=True), key=start)
    pieces = [piece for piece, _ in scaled]
    for piece in pieces:
        if piece.fault:
            raise InputError(f"{piece.file}: {quoted(meter.channel.name)}: {piece.fault}")
    values = np.concatenate([piece.values * scale for piece, scale in scaled])
    lines = np.concatenate([piece.lines for piece in pieces])
    return Stamps.joined([piece.stamps for piece in pieces]), values, lines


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
