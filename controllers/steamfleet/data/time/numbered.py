"""Hours and shorter periods that are numbered within their day, through days of 23 and 25 hours."""

import numpy as np

from steamfleet.data.notes import at
from steamfleet.data.options import option
from steamfleet.data.time.clock import clock_changes
from steamfleet.data.time.dates import DAY
from steamfleet.errors import InputError

HOUR = 3600.0


def period_length(numbers: np.ndarray) -> float | None:
    """The seconds in a period, if the day's last number is that of a usual division of a day."""
    last = np.nanmax(numbers, initial=0.0)
    lengths = (3600.0, 1800.0, 900.0, 600.0, 300.0)
    return next((x for x in lengths if last * x - DAY in (-HOUR, 0, HOUR)), None)


def times_of_day(
    midnight: np.ndarray, counted: np.ndarray, length: float, zone: str | None
) -> np.ndarray:
    """What the clock shows at the start of each period, in seconds.

    `counted` is the start that the period's number gives: the first is 0, and each is `length`
    seconds after the one before. Where the clock changes, some tables count straight on, to 23 or
    25 hours. Others repeat or skip a number, so that theirs follow the clock already.
    """
    shown = counted.copy()
    timed = ~np.isnan(midnight + counted)
    done = set()
    for day, change, shift in clock_changes(midnight[timed], zone):
        if day in done:
            continue
        rows = np.flatnonzero(timed & (midnight == day))
        own = counted[rows]
        starts, rank = np.unique(own, return_inverse=True)
        if shift < 0 and starts[-1] >= DAY:
            shown[rows] = np.where(own >= change - shift, own + shift, own)
        elif shift > 0 and len(starts) * length == DAY - shift:
            # The day is whole, whichever number it leaves out.
            elapsed = rank * length
            shown[rows] = np.where(elapsed >= change, elapsed + shift, elapsed)
        elif shift > 0 and zone and change in starts and starts[-1] < DAY - shift:
            shown[rows] = np.where(own >= change, own + shift, own)
        else:
            continue
        done.add(day)
    return shown


def check_within_day(shown: np.ndarray, lines: np.ndarray, zone: str | None) -> None:
    """Refuse a 25th hour on a day whose clock is not put back."""
    late = (shown >= DAY) & (shown < DAY + HOUR)
    if late.any():
        clocks = f"the clocks of {zone} are not" if zone else "no usual clock is"
        raise InputError(
            f"The day has a 25th hour on {at(lines[late])}, but {clocks} put back on that day.\n"
            f"Check the date, and {option('timezone')}."
        )
