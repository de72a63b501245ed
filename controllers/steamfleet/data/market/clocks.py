"""From the times that a file writes to UTC, by what it, its publisher and the user say."""

from typing import NamedTuple

import numpy as np

from steamfleet.data.layout.time_columns import Stamps
from steamfleet.data.market.intervals import Clock
from steamfleet.data.notes import at
from steamfleet.data.options import option
from steamfleet.data.time.clock import offsets_around, rule_shown, zone_offsets
from steamfleet.errors import InputError

# Europe's clocks all change at one moment, so the hour at which a file's does tells its zone.
_EUROPE = ("Europe/Berlin", "Europe/London", "Europe/Helsinki")
_FROM_OFFSETS = (*_EUROPE, "America/New_York", "America/Chicago", "America/Los_Angeles")


class Placed(NamedTuple):
    """Each row's start on a `clock` as `Intervals` has it, and the zone of the local times."""

    starts: np.ndarray
    clock: Clock
    zone: str | None


def placed(
    stamps: Stamps, lines: np.ndarray, offset: float | None, zone: str | None, notes: list[str]
) -> Placed:
    """The rows run forward. `offset` is the one from UTC that the header states, and `zone` that
    of local times, if it is known. An offset in a cell comes before both."""
    shown, written = stamps.seconds, stamps.offsets
    if written is None:
        return Placed(shown - shown.min(), "none", None)
    if offset is not None:
        written = np.where(np.isnan(written), offset, written)
    unwritten = np.isnan(written)
    if not unwritten.any():
        return Placed(shown - written, "utc", zone or _zone_with(shown, written))
    if zone is None and not unwritten.all():
        raise InputError(
            f"Some times state their zone, but not those on {at(lines[unwritten])}.\n"
            f"Give {option('timezone', 'NAME')}."
        )
    zone = zone or _zone_shown(shown)
    if zone is None:
        return Placed(shown, "local", None)
    before, after = offsets_around(shown, zone)
    if (skipped := unwritten & (before < after)).any():
        raise InputError(
            f"There are values on {at(lines[skipped])}, in the hour that the clocks of {zone} "
            "skip.\nIf they were filled in, delete them. If the file keeps another clock, name it "
            f"with {option('timezone', 'NAME')}."
        )
    notes.append(f"Its times are read as local times of {zone}.")
    offsets = np.where(unwritten, zone_offsets(shown, lines, zone, notes), written)
    return Placed(shown - offsets, "utc", zone)


def _zone_shown(local: np.ndarray) -> str | None:
    """The zone whose doubled or missing hour the file has. None if it has no such hour."""
    rule = rule_shown(local)
    if rule is None or rule in _EUROPE:
        return rule
    raise InputError(
        f"Its clock changes for summer time as in {rule}, which several zones do.\n"
        f"Give the plant's `timezone`, or the file's with {option('timezone', 'NAME')}."
    )


def _zone_with(local: np.ndarray, offsets: np.ndarray) -> str | None:
    """A zone that has the written offsets. Times in UTC say nothing of the local clock."""
    if not offsets.any():
        return None
    for zone in _FROM_OFFSETS:
        before, after = offsets_around(local, zone)
        if np.all((offsets == before) | (offsets == after)):
            return zone
    hours = offsets[0] / 3600
    if np.all(offsets == offsets[0]) and hours in range(-12, 15):
        return f"Etc/GMT{-int(hours):+d}"  # The tz database has these signs the other way round.
    return None
