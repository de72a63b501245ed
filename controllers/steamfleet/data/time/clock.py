"""Local time across clock changes."""

from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np

from steamfleet.data.notes import at
from steamfleet.data.options import option
from steamfleet.data.time.dates import DAY
from steamfleet.errors import InputError

EPOCH = datetime(1970, 1, 1)
_HOUR = 3600.0
# One zone for each widespread rule of summer time.
_RULES = {
    "America/New_York": "North America",
    "Europe/Berlin": "central Europe",
    "Europe/London": "western Europe",
    "Europe/Helsinki": "eastern Europe",
    "Australia/Sydney": "south-east Australia",
    "Pacific/Auckland": "New Zealand",
}


def zone_called(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{option('timezone')}: {name!r} is no time zone.\n"
            "Use a name such as Europe/Rome or America/Chicago, or UTC for a clock that is fixed."
        ) from None


def date_after(zero: datetime, seconds: float, zone: str | None) -> datetime:
    """The date so many seconds after `zero`, which is local time in `zone` if it has no offset."""
    if zone and zero.tzinfo is None:
        zero = zero.replace(tzinfo=timezone(zone_called(zone).utcoffset(zero) or timedelta()))
    return zero + timedelta(seconds=seconds)


def _offsets(local: np.ndarray, zone: ZoneInfo) -> tuple[np.ndarray, np.ndarray]:
    """The offsets from UTC before and after a change: they differ in doubled and skipped hours."""

    def offset(seconds: float, fold: int) -> float:
        moment = (EPOCH + timedelta(seconds=float(seconds))).replace(fold=fold)
        return (zone.utcoffset(moment) or timedelta()).total_seconds()

    days, day_of = np.unique(local // DAY * DAY, return_inverse=True)
    before = np.array([offset(day, 0) for day in days])[day_of]
    after = np.array([offset(day + DAY - 1, 1) for day in days])[day_of]
    for i in np.flatnonzero(before != after):
        before[i], after[i] = offset(local[i], 0), offset(local[i], 1)
    return before, after


def offsets_around(local: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The offsets from UTC that each local time may have in a zone. Mostly the two are equal."""
    return _offsets(local, zone_called(name))


def clock_changes(local: np.ndarray, name: str | None) -> list[tuple[float, float, float]]:
    """The changes on the days of these times, in a zone or else by every widespread rule.

    Each is its day's midnight, the time of day at which the doubled or skipped hour begins, and
    the seconds by which the clock is put forward.
    """
    days = np.unique(local // DAY) * DAY
    quarters = np.arange(0, DAY, 900.0)
    changes = []
    for zone in map(zone_called, [name] if name else _RULES):
        for day in days[_offsets(days, zone)[0] != _offsets(days + DAY - 1, zone)[1]].tolist():
            before, after = _offsets(day + quarters, zone)
            for first in np.flatnonzero(before != after)[:1]:
                changes.append((day, float(quarters[first]), float(after[first] - before[first])))
    return changes


def _second_pass(local: np.ndarray) -> np.ndarray:
    """Which rows of a doubled hour came after the clock was put back."""
    back = np.flatnonzero(np.diff(local) < 0)
    if len(back) == 1:
        return np.arange(len(local)) > back[0]
    repeated = np.ones(len(local), bool)
    repeated[np.unique(local, return_index=True)[1]] = False
    return repeated


def _resolve(local: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    offsets = before.copy()
    doubled = np.flatnonzero(before > after)
    for day in np.unique(local[doubled] // DAY):
        rows = doubled[local[doubled] // DAY == day]
        late = rows[_second_pass(local[rows])]
        offsets[late] = after[late]
    return offsets


def _shows_change(local: np.ndarray, before: np.ndarray, after: np.ndarray) -> bool:
    """Whether the file has an hour doubled or missing just where this zone has."""
    order = np.argsort(local, kind="stable")
    ordered, steps = local[order], np.diff(local[order])
    usual = np.median(steps[steps > 0])
    skips = steps[np.diff(before[order]) > 0]
    if usual > _HOUR:
        return False
    if (np.abs(skips - _HOUR - usual) <= usual / 2).any():
        return True
    for start in np.unique(local[before > after] // _HOUR * _HOUR):
        earlier, during, later = np.diff(np.searchsorted(ordered, start + _HOUR * np.arange(-1, 3)))
        if during >= 1.5 * max(earlier, later) > 0:
            return True
    return False


def _changes(local: np.ndarray, offsets: np.ndarray, lines: np.ndarray) -> str:
    order = np.argsort(local - offsets, kind="stable")
    jumps = np.diff(offsets[order])
    kinds = (("doubled", jumps < 0), ("missing", jumps > 0))
    return " and ".join(
        f"a {name} hour at {at(lines[order][1:][found])}" for name, found in kinds if found.any()
    )


def zone_offsets(local: np.ndarray, lines: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    """Each row's offset from UTC in a stated zone. The rows run forward in time."""
    before, after = offsets_around(local, name)
    if (before < after).any():
        raise InputError(
            f"The clocks of {name} skip the time on {at(lines[before < after])}.\n"
            f"Check {option('timezone')}; UTC suits a logger that keeps no summer time."
        )
    offsets = _resolve(local, before, after)
    if changes := _changes(local, offsets, lines):
        notes.append(f"The clock changes of {name} are taken out: {changes}.")
    return offsets


def rule_shown(local: np.ndarray) -> str | None:
    """A zone with a widespread rule whose doubled or missing hour these times have."""
    for name in _RULES:
        before, after = offsets_around(local, name)
        if np.ptp(local) > 0 and np.all(before >= after) and _shows_change(local, before, after):
            return name
    return None


def summer_time(series: list[tuple[np.ndarray, np.ndarray]], notes: list[str]) -> list[np.ndarray]:
    """Offsets that undo the clock changes which a file itself shows. Zero if it shows none.

    Each series has its local times and their lines. They share one clock.
    """
    for name, region in _RULES.items():
        both = [offsets_around(local, name) for local, _ in series]
        if any((before < after).any() for before, after in both):
            continue
        for (local, lines), own in zip(series, both, strict=True):
            if np.ptp(local) > 0 and _shows_change(local, *own):
                notes.append(
                    f"The clock changes as in {region}, and this is taken out: "
                    f"{_changes(local, _resolve(local, *own), lines)}. If the clock was fixed, "
                    f"give {option('timezone', 'UTC')}."
                )
                return [_resolve(x[0], *own) for x, own in zip(series, both, strict=True)]
    return [np.zeros_like(local) for local, _ in series]
