"""From a log's channels to flows on one clock, with bad readings marked as missing."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from steamfleet.data.cleaning import rules as cleaning
from steamfleet.data.cleaning import totaliser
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


def _clean(samples: Samples, meter: Meter, options: ReadOptions, others_count: bool) -> None:
    missing = samples.lines[np.isnan(samples.values)]
    if len(missing):
        samples.notes.append(f"Left out {count(missing, 'missing or bad value')} ({at(missing)}).")
    if meter.amount and _is_totaliser(samples, options.totaliser, others_count):
        samples.notes.append("The values are read as a running total.")
        inferred = totaliser.differentiate(samples)
        gaps = np.append(timebase.missing_periods(samples.time), False)
        samples.values[inferred | gaps] = np.nan
    else:
        if options.spikes != "keep":
            samples.drop(cleaning.find_codes(samples, meter.scales[0]), "error code")
        if meter.amount:
            samples.notes.append("The values are read as the amount in each period.")
            totaliser.per_interval(samples)
    cleaning.repair_negatives(samples)
    if options.spikes != "keep":
        samples.drop(_spikes(samples), "spike value", " If real, give --spikes keep.")
    if options.zeros == "missing":
        samples.drop(np.flatnonzero(samples.values == 0), "zero")


def _is_totaliser(samples: Samples, stated: bool | None, others_count: bool) -> bool:
    if stated is not None:
        return stated
    changes = np.diff(samples.values[samples.known()])
    rises, falls = np.sum(changes > 0), np.sum(changes < 0)
    if totaliser.counts_up(samples.values) or (others_count and not falls):
        return True
    if falls >= rises / 2:
        return False
    raise InputError(
        "The values may be a running total or the amount in each period.\n"
        "Give --totaliser or --no-totaliser."
    )


def _spikes(samples: Samples) -> np.ndarray:
    """A short firing is no spike, however long the boiler idles: it has held such a flow."""
    rows, values = cleaning.find_spikes(samples), samples.values[samples.known()]
    held = np.minimum(np.minimum(values[:-2], values[1:-1]), values[2:]).max(initial=0.0)
    return rows[samples.values[rows] > 1.25 * held]
