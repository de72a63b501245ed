"""What is odd about a boiler's fit: drift, and meters that cannot be right."""

import numpy as np
from scipy import stats

from steamfleet.auditing.fits import TYPICAL_NO_LOAD, BoilerFit
from steamfleet.auditing.periods import HOUR, Periods
from steamfleet.sizing.log_assumptions import is_possible_efficiency

DRIFT = 0.015
"""A change of efficiency over the log that is worth a word, as a fraction of the fuel."""
SCATTER = 0.04
"""Weeks that lie this far to either side of the curve are worth a word too."""
BAD_READINGS = 0.01
"""The part of the periods that may be left out as bad readings without a word."""


def impossible_efficiency(efficiency: float, most: float) -> str | None:
    """The finding if no boiler has this efficiency. `most` is that of a boiler with no loss."""
    if is_possible_efficiency(efficiency, most):
        return None
    return (
        f"Its meters give an efficiency of {100 * efficiency:.0f} %, which cannot be right. "
        "Check both meters, their units and the steam's pressure."
    )


def findings_of(periods: Periods, fit: BoilerFit) -> list[str]:
    """Sentences on drift, on a curve that is only typical, and on many bad readings."""
    found, hours = [], periods.length / HOUR
    if drift := _efficiency_change(fit):
        found.append(drift)
    if not fit.shows_slope:
        found.append(
            "Its load varied too little beside its meters' noise to show a curve, so a typical "
            f"no-load loss of {100 * TYPICAL_NO_LOAD:g} % stands in."
        )
    if fit.outliers > BAD_READINGS * len(fit.rows):
        found.append(
            f"{fit.outliers * hours:,.0f} h of its readings are far off its curve, "
            "and were left out."
        )
    return found


def _efficiency_change(fit: BoilerFit) -> str | None:
    """The finding if the weekly ratios of metered to fitted fuel have a trend, or scatter."""
    fitted = fit.curve.at(fit.steam)
    count, metered, expected = (
        np.bincount(fit.block, x)[fit.blocks] for x in (None, fit.heat, fitted)
    )
    full = count >= 0.2 * np.median(count)
    weeks, ratios = fit.blocks[full], (metered / expected)[full]
    if len(weeks) < 5:
        return None
    trend = stats.theilslopes(ratios, weeks, alpha=0.99)
    change = trend.slope * np.ptp(weeks)
    significant = trend.low_slope * trend.high_slope > 0
    if abs(change) > DRIFT and significant:
        return (
            f"Its efficiency drifts: at the end of the log it burns {100 * abs(change):.1f} % "
            f"{'more' if change > 0 else 'less'} for the same steam than at the beginning. "
            "Fouling, a repair or a drifting meter would do that."
        )
    if (spread := float(np.ptp(np.quantile(ratios, [0.1, 0.9])))) > 2 * SCATTER:
        return (
            f"Its efficiency shifts: its fuel for the same steam differs by {100 * spread:.0f} % "
            "between good and bad stretches of the log. Check its meters."
        )
    return None
