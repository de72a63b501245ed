"""Whether a boiler's meters can be believed. A doubt is a sentence on why not, and what to check.

The limits were set on the six plants of docs/evidence.md, and so that sound meters on a boiler that
burns 10 % more than its neighbours pass.
"""

from collections.abc import Sequence

import numpy as np

from steamfleet.auditing.drift import Drift
from steamfleet.auditing.fits import TYPICAL_NO_LOAD, BoilerFit
from steamfleet.common.fuels import Fuel
from steamfleet.data.steam import heat_per_kg

DEW_POINT, AIR_TEMPERATURE = 328.15, 293.15
FLUE_LOSS = 0.00045
"""Of the lower heating value, per kelvin of flue gas over the air: Siegert's rule for gas."""
LEAST_EFFICIENCY, LEAST_MARGINAL = 0.35, 0.5
"""On the lower heating value: at any load, and of further steam."""
MARGINAL_ALLOWANCE = 0.06
"""Further steam bears no standing loss, and a slope is read less well than a level."""
USUAL_EFFICIENCY = 0.88
WIDE_GAP = 0.17
NOTABLE_DRIFT, MOST_DRIFT, MOST_SPREAD = 0.015, 0.06, 0.08
MOST_SCATTER, SCATTER_PERIODS = 0.05, 8
"""Of the fuel, in means of this many periods. A coarse counter's flicker cancels in those."""
NOTABLE_BAD_READINGS, MOST_BAD_READINGS = 0.01, 0.1
MOST_SUBSTITUTED = 0.25


def best_efficiency(fuel: Fuel, feed: float) -> float:
    """On the lower heating value. Flue gas cannot leave colder than the feed water enters (K)."""
    if feed < DEW_POINT:
        return fuel.higher
    return 1 - FLUE_LOSS * (feed - AIR_TEMPERATURE)


def physical_doubt(
    fit: BoilerFit,
    fuel: Fuel,
    basis_factor: float,
    conditions: tuple[float, float],
    meter_error: float,
) -> str | None:
    """The doubt if no boiler is as efficient as this one, on the whole, at a load or at the margin.

    `conditions` are the steam's pressure and the feed water's temperature.
    """
    useful = heat_per_kg(*conditions) * basis_factor
    most = best_efficiency(fuel, conditions[1])
    limit = most + 1.5 * max(meter_error, 0.01)

    def doubt(what: str, value: float, where: str = "") -> str:
        cause = "so low a figure points to a meter"
        if value > most:
            cause = (
                f"no boiler fed at {conditions[1] - 273.15:.0f} °C passes "
                f"{100 * most / basis_factor:.0f} %"
            )
        return (
            f"Its meters give {what} of {100 * value / basis_factor:.0f} %{where}, and {cause}. "
            "Check the span and the zero of both its steam meter and its fuel meter."
        )

    if (mean := fit.efficiency(useful)) > limit:
        return doubt("an efficiency", mean)
    for load, heat in zip(fit.knots, fit.curve.fuel, strict=True):
        at_load, zero_error = useful * load / max(heat, 1e-9), meter_error * fit.high / load
        if not LEAST_EFFICIENCY < at_load < limit + zero_error:
            return doubt("an efficiency", at_load, f" at {3.6 * load:.3g} t/h")
    for slope in fit.curve.slopes:
        if not LEAST_MARGINAL < (marginal := useful / slope) < limit + MARGINAL_ALLOWANCE:
            return doubt("a marginal efficiency", marginal)
    return None


def doubts_of_readings(fit: BoilerFit, drift: Drift, substituted: float) -> list[str]:
    """Doubts from drift, steps, scatter and bad readings. `substituted` is a part of its hours."""
    doubts = []
    if drift.change > MOST_DRIFT:
        doubts.append(f"{_drift_in_words(drift)} Check both its meters.")
    elif drift.spread > MOST_SPREAD:
        doubts.append(
            "Its efficiency shifts: its fuel for the same steam differs by "
            f"{100 * drift.spread:.0f} % between good and bad weeks. Check both its meters."
        )
    elif (scatter := _scatter(fit)) > MOST_SCATTER:
        doubts.append(
            f"Its fuel scatters by {100 * scatter:.0f} % about its curve. Check both its meters, "
            "and whether it burns a fuel that is not metered."
        )
    if (bad := fit.outliers / (fit.outliers + len(fit.rows))) > MOST_BAD_READINGS:
        doubts.append(
            f"{100 * bad:.0f} % of its readings are far off its curve. Check both its meters."
        )
    if substituted > MOST_SUBSTITUTED:
        doubts.append(
            f"Its fuel is flagged as substituted, not measured, in {100 * substituted:.0f} % of "
            "its hours. Check its fuel meter."
        )
    return doubts


def gap_doubts(efficiencies: Sequence[float]) -> dict[int, str]:
    """Among boilers of one fuel: the doubt of each that is far from the others, by its position.

    `efficiencies` are on the lower heating value. The one furthest from the rest goes first, and of
    two the one further from what is usual.
    """
    left, doubts = dict(enumerate(efficiencies)), {}
    while len(left) > 1:
        others = {i: float(np.median([x for j, x in left.items() if j != i])) for i in left}
        gaps = {i: max(left[i] / others[i], others[i] / left[i]) - 1 for i in left}
        odd = max(left, key=lambda i: (gaps[i], abs(left[i] - USUAL_EFFICIENCY)))
        if gaps[odd] <= WIDE_GAP:
            break
        doubts[odd] = (
            f"Its meters make it {100 * left[odd]:.0f} % efficient, beside {100 * others[odd]:.0f} "
            "% for its neighbours, on the lower heating value. So wide a gap is more often a meter "
            "than a boiler. Check both its steam meter and its fuel meter, and test its flue gas."
        )
        del left[odd]
    return doubts


def remarks_of(fit: BoilerFit, drift: Drift, hours: float) -> list[str]:
    """What is worth a word, and no doubt. A period lasts `hours`."""
    remarks = []
    if NOTABLE_DRIFT < drift.change <= MOST_DRIFT:
        remarks.append(
            f"{_drift_in_words(drift)} Fouling, a repair or a meter would do that. The interval "
            "allows for it."
        )
    if not fit.shows_slope:
        remarks.append(
            "Its load varied too little beside its meters' noise to show a curve, so a typical "
            f"no-load loss of {100 * TYPICAL_NO_LOAD:g} % stands in."
        )
    if fit.outliers > NOTABLE_BAD_READINGS * len(fit.rows):
        remarks.append(
            f"{fit.outliers * hours:,.0f} h of its readings are far off its curve, "
            "and were left out."
        )
    return remarks


def _drift_in_words(drift: Drift) -> str:
    size = f"{100 * drift.change:.1f} % {'more' if drift.trend + drift.step > 0 else 'less'}"
    if drift.step:
        return f"Its efficiency shifts in a step, after which it burns {size} for the same steam."
    return (
        f"Its efficiency drifts: at the end of the log it burns {size} for the same steam than at "
        "the beginning."
    )


def _scatter(fit: BoilerFit) -> float:
    """The standard deviation of its fuel about its curve, as a fraction."""
    firsts = np.arange(0, len(fit.heat), SCATTER_PERIODS)
    burnt, fitted = (np.add.reduceat(x, firsts) for x in (fit.heat, fit.curve.at(fit.steam)))
    return float(np.std(burnt - fitted) / fitted.mean())
