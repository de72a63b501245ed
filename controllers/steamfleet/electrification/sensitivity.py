"""How the answer moves with the gas price, the fee and the peak charge, one at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from scipy.optimize import brentq

from steamfleet.electrification.appraisal import Appraiser, Option, Tariff

Term = Literal["fuel_factor", "fee", "peak_charge"]

FUEL_FACTORS = (0.5, 0.75, 1.25, 1.5)
FUEL_FACTOR_RANGE = (0.1, 3.0)
FEE_STEPS = (-1, 1, 2, 4)
"""The fee is tried this many steps from the stated one. A step is about a sixth of what a MWh of
fuel costs, so that it suits any currency."""
CHARGE_FACTORS = (0.5, 1.5, 2.0)
CHARGE_HOURS = (160, 400, 1000, 2500)
"""With no peak charge stated, those are tried that cost about as much as these hours of fuel."""
PRECISION = 0.01
"""A break-even is found to this part of the distance between the two cases around it."""


@dataclass(frozen=True)
class Axis:
    """One `term` of the tariff, the rising `values` that are shown, and how far a break-even is
    looked for: as far as `kindest` to an electric boiler, and as far as `harshest`."""

    term: Term
    values: list[float]
    kindest: float
    harshest: float


@dataclass(frozen=True)
class Case:
    """At one `value` of the term: the size that is then advised, if any, and the size that the
    report examines. Each is under the limit that is then best."""

    value: float
    advised: Option | None
    examined: Option


@dataclass(frozen=True)
class Sensitivity:
    """`break_even` is the value at which the advised size stops paying, or with none advised, at
    which the first begins to. It is None if there is none as far as `searched_to`."""

    cases: list[Case]
    break_even: float | None
    searched_to: float


def axes_of(tariff: Tariff, fuel_price: float) -> list[Axis]:
    """Around the stated `tariff`. `fuel_price` is the plant's mean, in money per MWh."""
    fee_step = _round(fuel_price / 6)
    fees = {0.0, tariff.fee, *(tariff.fee + fee_step * k for k in FEE_STEPS)}
    fees = {fee for fee in fees if fee >= min(tariff.fee, 0.0)}
    charges = {factor * tariff.peak_charge for factor in CHARGE_FACTORS}
    if not tariff.peak_charge:
        charges = {_round(hours * fuel_price / 1000) for hours in CHARGE_HOURS}
    charges |= {0.0, tariff.peak_charge}
    all_year = _round(8760 * fuel_price / 1000)
    return [
        Axis("fuel_factor", sorted({1.0, *FUEL_FACTORS}), *reversed(FUEL_FACTOR_RANGE)),
        Axis("fee", sorted(fees), min(fees), max(fees) + 12 * fee_step),
        Axis("peak_charge", sorted(charges), 0.0, max(*charges, all_year)),
    ]


def sensitivity(
    appraiser: Appraiser,
    sizes: list[float],
    tariff: Tariff,
    axis: Axis,
    examined: Option,
    advance: Callable[[int], object],
) -> Sensitivity:
    """For the rising `sizes`, of which `examined` is advised or comes nearest to paying.

    `advance` is told of the progress: the number of sizes for each case, and for the break-even.
    """
    is_advised = appraiser.gain(examined) > 0

    def best(power: float, value: float) -> Option:
        return appraiser.best(power, tariff._replace(**{axis.term: value}))

    def gain(value: float, power: float) -> float:
        return appraiser.gain(best(power, value))

    def break_even(power: float, near: float, far: float) -> float:
        return float(brentq(gain, near, far, args=(power,), xtol=PRECISION * abs(far - near)))

    def advised_at(value: float) -> Option | None:
        changed = tariff._replace(**{axis.term: value})
        of_use = sizes if changed == tariff else appraiser.of_use(sizes, changed)
        return appraiser.advised([best(power, value) for power in of_use])

    cases = []
    for value in axis.values:
        cases.append(Case(value, advised_at(value), best(examined.power, value)))
        advance(len(sizes))

    # Walk outwards from the stated value, until the answer is no longer the same.
    near, end = getattr(tariff, axis.term), axis.harshest if is_advised else axis.kindest
    on_the_way = {x for x in (*axis.values, end) if (x - near) * (end - near) > 0}
    found = None
    for far in sorted(on_the_way, reverse=end < near):
        if is_advised and gain(far, examined.power) <= 0:
            found = break_even(examined.power, near, far)
        elif not is_advised and advised_at(far):
            found = far
            for power in appraiser.of_use(sizes, tariff._replace(**{axis.term: far})):
                if gain(found, power) > 0:  # It pays sooner than those before it.
                    found = break_even(power, near, found)
        if found is not None:
            break
        near = far
    advance(len(sizes))
    return Sensitivity(cases, found, end)


def _round(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return min((decade * x for x in (1, 2, 5, 10)), key=lambda x: abs(math.log(x / value)))
