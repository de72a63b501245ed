"""Whether one run held a header's pressure as well as another."""

from typing import Any

RMS_TOLERANCE, DIP_TOLERANCE = 5e-4, 4e-3
"""RMS errors and dips that differ by these parts of the set-point are the same to a plant."""


def worse_pressure(ours: dict[str, Any], theirs: dict[str, Any], part: float = 1.0) -> float:
    """How much worse one summary's `header` is than another's, relatively. 0 if it is no worse,
    in its RMS error, its deepest dip and its time below the least pressure.

    `part` scales what is allowed. At 0, that is the other's figures with no tolerance.
    """
    aim, spare = theirs["pressure_bar"], 1.0 if part else 1e-3
    limits = (
        (ours["rms_error_bar"], theirs["rms_error_bar"] + spare * RMS_TOLERANCE * aim),
        (aim - ours["min_bar"], aim - theirs["min_bar"] + spare * DIP_TOLERANCE * aim),
    )
    longer = (ours["below_min_s"] - theirs["below_min_s"]) / (theirs["below_min_s"] + 600)
    beyond = (value / ((part or 1.0) * limit) - 1 for value, limit in limits)
    return sum(max(each, 0.0) for each in (*beyond, longer))
