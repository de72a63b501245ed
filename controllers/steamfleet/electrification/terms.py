"""What an electric boiler costs to buy and to keep, and the rule by which it pays."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from steamfleet import units
from steamfleet.errors import InputError
from steamfleet.fleet.grid import KW
from steamfleet.scenario.prices import money_parts

DEFAULT_LIFE, DEFAULT_INTEREST = 15.0, 0.08
"""Years, and a fraction a year. They are our choice, and the report names them."""
MOST_SIZES = 50
ROUND_SIZES = (1, 1.5, 2, 3, 4, 5, 6, 8)
LEAST_POWER, MOST_POWER = 1e4, 1e9
LEAST_PER_KW = 5.0
"""No boiler is installed for less than this in any currency, so the unit is a slip."""
_MAY_BE_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\deE])")

Amount = float | str


@dataclass(frozen=True)
class Terms:
    """`per_watt` and `fixed` are money, and `upkeep` is a part of the investment each year.

    A size pays if its yearly saving, less upkeep, returns the investment within `longest_payback`
    years. That is stated, or else it follows from the `life` in years and the `interest`.
    `signs` are the currencies that the sums were written with.
    """

    per_watt: float
    fixed: float
    upkeep: float
    longest_payback: float
    life: float | None
    interest: float | None
    signs: tuple[str, ...] = ()

    def investment(self, power: float) -> float:
        return self.fixed + self.per_watt * power

    def net_saving(self, power: float, saving: float) -> float:
        """A year's `saving` on the bills, less the upkeep of a boiler of `power` W."""
        return saving - self.upkeep * self.investment(power)

    def payback(self, power: float, saving: float) -> float | None:
        """In years and without interest, or None for never."""
        net = self.net_saving(power, saving)
        return self.investment(power) / net if net > 0 else None

    def gain(self, power: float, saving: float) -> float:
        """What is left once the investment is repaid: with a life, the net present value."""
        return self.longest_payback * self.net_saving(power, saving) - self.investment(power)

    def affordable(self, saving: float) -> float:
        """The investment at which a boiler with this yearly saving just pays."""
        return max(saving, 0.0) * self.longest_payback / (1 + self.longest_payback * self.upkeep)


def terms_of(
    investment: Amount,
    connection: Amount = 0.0,
    upkeep: Amount = 0.0,
    life: Amount | None = None,
    interest: Amount | None = None,
    max_payback: Amount | None = None,
) -> Terms:
    """From the arguments of `electrify`. A bare number is money per kW, money, or years."""
    per_kw, sign, unit = _money("investment", investment, "150 €/kW")
    if isinstance(investment, str) and unit is None and sign:
        raise InputError(
            f'The investment {investment!r} needs its unit, as in "150 €/kW".\n'
            "Give a sum that does not depend on the size as the connection."
        )
    watts = KW if unit is None else _named("investment", f"1 {unit}", "power")
    if 0 < KW * per_kw / watts < LEAST_PER_KW:
        raise InputError(
            f"The investment {investment!r} is {KW * per_kw / watts:g} per kW. Check its unit: "
            "electrode boilers cost about 80 to 200 €/kW."
        )
    fixed, fixed_sign, unit = _money("connection", connection, "200000 €")
    if unit is not None:
        raise InputError(f'The connection {connection!r} must be a sum, as in "200000 €".')
    if max_payback is not None and (life is not None or interest is not None):
        raise InputError("Give the longest payback, or the life and the interest, but not both.")
    if max_payback is None:
        years = DEFAULT_LIFE if life is None else _years("life", life)
        rate = DEFAULT_INTEREST if interest is None else _yearly_part("interest", interest)
        rule: tuple[float, float | None, float | None] = annuity_factor(years, rate), years, rate
    else:
        rule = _years("longest payback", max_payback), None, None
    signs = tuple(filter(None, (sign, fixed_sign)))
    return Terms(per_kw / watts, fixed, _yearly_part("upkeep", upkeep), *rule, signs)


def annuity_factor(years: float, rate: float) -> float:
    """What 1 at the end of each year is worth today: (1 − (1 + rate)^−years) / rate."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def sizes_of(sizes: Amount | Sequence[Amount]) -> list[float]:
    """Rising powers in W, from "1 MW,3 MW" or from a list. A bare number is in W."""
    if isinstance(sizes, str):
        sizes = sizes.split(",")
    stated = [sizes] if isinstance(sizes, int | float) else list(sizes)
    if not 1 <= len(stated) <= MOST_SIZES:
        raise InputError(f"There are {len(stated)} sizes; give from 1 to {MOST_SIZES}.")
    powers = [_named("size", size, "power") for size in stated]
    for size, power in zip(stated, powers, strict=True):
        if not LEAST_POWER <= power <= MOST_POWER:
            raise InputError(
                f"The size {size!r} is {power:g} W; it must be from 10 kW to 1000 MW.\n"
                'Give each as the electric power drawn, with its unit, as in "1.5 MW,3 MW".'
            )
    return sorted(set(powers))


def default_sizes(smallest: float, largest: float) -> list[float]:
    """Up to ten rising powers in W: round ones from the `smallest` on, and then the `largest`."""
    decades = range(math.floor(math.log10(LEAST_POWER)), math.ceil(math.log10(largest)))
    round_ones = (x * 10.0**k for k in decades for x in ROUND_SIZES)
    between = [x for x in round_ones if smallest <= x < 0.95 * largest]
    if len(between) > 9:
        between = [between[round(k * (len(between) - 1) / 8)] for k in range(9)]
    return [*between, largest]


def _money(name: str, value: Amount, example: str) -> tuple[float, str, str | None]:
    """The amount, its currency's sign, and the unit that it is per."""
    if isinstance(value, str) and (doubtful := _MAY_BE_THOUSANDS.search(value)):
        raise InputError(
            f"The {name} is {value!r}, and its point may mark thousands or decimals.\n"
            f"Write {doubtful[0].replace('.', '')}, or give at most two decimals."
        )
    try:
        amount, sign, unit = money_parts(str(value))
    except ValueError:
        amount, sign, unit = math.nan, "", None
    if not 0 <= amount < 1e15:
        raise InputError(
            f'The {name} is {value!r}. Write it as "{example}": 0 or more, with no commas.'
        )
    return amount, sign, unit


def _named(name: str, value: Amount, kind: str) -> float:
    try:
        return units.quantity(value, kind)
    except InputError as error:
        raise InputError(f"The {name}: {error}") from None


def _yearly_part(name: str, value: Amount) -> float:
    part = _named(
        name, value.removesuffix("/year") if isinstance(value, str) else value, "fraction"
    )
    if not 0 <= part < 1:
        raise InputError(f'The {name} is {value!r}. Give a percentage a year, as in "2 %".')
    return part


def _years(name: str, value: Amount) -> float:
    try:
        years = float(str(value).strip().removesuffix("s").removesuffix("year"))
    except ValueError:
        years = math.nan
    if not 0 < years <= 100:
        raise InputError(f"The {name} is {value!r}. Give it in years, above 0 and up to 100.")
    return years
