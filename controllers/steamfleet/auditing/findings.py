"""What is odd about a boiler's fit: drift, and meters that cannot be right."""

import numpy as np
from scipy import stats

from steamfleet.auditing.fits import TYPICAL_NO_LOAD, BoilerFit
from steamfleet.auditing.periods import HOUR, Periods

DRIFT = 0.015
"""A change of efficiency over the log that is worth a word, as a fraction of the fuel."""
SCATTER = 0.04
LEAST_EFFICIENCY = 0.55
BAD_READINGS = 0.01


def impossible(fit: BoilerFit, heat_per_kg: float, most: float) -> str | None:
    """`heat_per_kg` is that in the steam, and `most` the efficiency of a boiler with no loss."""
    efficiency = heat_per_kg * fit.steam.sum() / fit.heat.sum()
    if LEAST_EFFICIENCY < efficiency < most:
        return None
    return (
        f"Its meters give an efficiency of {100 * efficiency:.0f} %, which cannot be right. "
        "Check both meters, their units and the steam's pressure."
    )


def findings_of(periods: Periods, fit: BoilerFit) -> list[str]:
    found, hours = [], periods.length / HOUR
    if drift := _drift(fit):
        found.append(drift)
    if not fit.shows_slope:
        found.append(
            "Its load varied too little beside its meters' noise to show a curve, so a typical "
            f"no-load loss of {100 * TYPICAL_NO_LOAD:g} % stands in."
        )
    if fit.wild > BAD_READINGS * len(fit.rows):
        found.append(
            f"{fit.wild * hours:,.0f} h of its readings are far off its curve, and were left out."
        )
    return found


def _drift(fit: BoilerFit) -> str | None:
    """From the weekly ratios of metered to fitted fuel."""
    fitted = fit.terms(fit.steam) @ fit.curve
    count, metered, expected = (
        np.bincount(fit.block, x)[fit.blocks] for x in (None, fit.heat, fitted)
    )
    full = count >= 0.2 * np.median(count)
    weeks, ratios = fit.blocks[full], (metered / expected)[full]
    if len(weeks) < 5:
        return None
    trend = stats.theilslopes(ratios, weeks, alpha=0.99)
    change = trend.slope * np.ptp(weeks)
    if abs(change) > DRIFT and trend.low_slope * trend.high_slope > 0:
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
