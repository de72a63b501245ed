"""When a pressure is too far from its set-point for the results to be taken as they stand."""

FAR = 0.2
"""As a fraction of the absolute set-point. It is a judgement, and no measured limit."""


def straying(set_point: float, lowest: float, highest: float) -> str | None:
    """The warning for a pressure that went from `lowest` to `highest` Pa, if it needs one."""
    falls = set_point - lowest >= highest - set_point
    furthest = lowest if falls else highest
    if not (set_point > 0 and abs(furthest - set_point) > FAR * set_point):  # also for NaN
        return None
    return (
        f"its pressure {'falls' if falls else 'rises'} to {furthest / 1e5:.3g} bar, "
        f"{100 * abs(furthest / set_point - 1):.0f} % from its set-point of {set_point / 1e5:.3g} "
        "bar (both absolute). A real plant might trip there. Check the tuning of its pressure "
        "control, its gas limits and its load."
    )
