"""Whether one run held a header's pressure as well as another."""

from typing import NamedTuple

from steamfleet.results.summaries import HeaderFigures

RMS_TOLERANCE, DIP_TOLERANCE = 5e-4, 4e-3
"""RMS errors and dips that differ by these parts of the set-point are the same to a plant."""
TIME_SCALE = 600
"""Seconds added to the other run's time below the least pressure, which is often 0, before a
difference is divided by it."""


class Excesses(NamedTuple):
    """By how much each figure is worse than another run's, relative to that. 0 if it is not."""

    rms_error: float
    dip: float
    time_below: float


def worse_pressure(ours: HeaderFigures, theirs: HeaderFigures, part: float = 1.0) -> float:
    """How much worse one summary's `header` is than another's. 0 if it is no worse.

    It is the sum of the `pressure_excesses`.
    """
    return sum(pressure_excesses(ours, theirs, part))


def pressure_excesses(ours: HeaderFigures, theirs: HeaderFigures, part: float = 1.0) -> Excesses:
    """The excesses in the RMS error, the deepest dip and the time below the least pressure.

    For the first two, `part` of the other's figure and tolerance is allowed. As a
    special case, a `part` of 0 allows the other's whole figure and next to no tolerance.
    """
    set_point = theirs["pressure_bar"]
    scale, tolerance_scale = (part, 1.0) if part else (1.0, 1e-3)
    allowed_error = theirs["rms_error_bar"] + tolerance_scale * RMS_TOLERANCE * set_point
    allowed_dip = set_point - theirs["min_bar"] + tolerance_scale * DIP_TOLERANCE * set_point

    error_excess = ours["rms_error_bar"] / (scale * allowed_error) - 1
    dip_excess = (set_point - ours["min_bar"]) / (scale * allowed_dip) - 1
    longer_below = ours["below_min_s"] - theirs["below_min_s"]
    time_excess = longer_below / (theirs["below_min_s"] + TIME_SCALE)
    return Excesses(max(error_excess, 0.0), max(dip_excess, 0.0), max(time_excess, 0.0))
