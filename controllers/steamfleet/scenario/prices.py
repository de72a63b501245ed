"""Money in a scenario: prices per unit, as on a bill."""

import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from steamfleet import units
from steamfleet.errors import InputError

_SIGN = r"[€£¥₹₩₽₺₪฿₫₱₦₴]|[A-Z]{0,2}\$|[A-Z]{3}|(?i:euros?|eur|usd|gbp(?<!GBp)|kr\.?|zł|kč|fr\.?)"
_PRICE = re.compile(
    rf"\s*(?P<before>{_SIGN})?\s*(?P<number>{units.NUMBER})\s*(?P<after>{_SIGN})?"
    r"\s*(?:(?:/|per\s)\s*(?P<unit>\S.*?))?\s*"
)
_SAME = {"EUR": "€", "EURO": "€", "EUROS": "€", "USD": "$", "US$": "$", "GBP": "£"}


class Quote(NamedTuple):
    """`amount` of money for one `unit`, which holds `size` of its `kind` in SI units."""

    amount: float
    unit: str = "kg"
    kind: str = "mass"
    size: float = 1.0
    currency: str = ""


def quote(price: float | str) -> Quote:
    """A bare number is per kg."""
    if not isinstance(price, str):
        return Quote(price)
    amount, currency, unit = _parts(price)
    if unit is None:
        raise ValueError(f'{price!r} needs its unit, as in "45 /MWh". A bare number is per kg.')
    try:
        return Quote(amount, unit, *units.sold_by(unit), currency)
    except InputError as error:
        raise ValueError(str(error)) from error


def require_one_currency(prices: Iterable[float | str]) -> None:
    """Nothing is exchanged. Only signs that surely differ are refused: CAD may be written $."""
    signs = {_SAME.get(sign, sign) for sign in (quote(price).currency.upper() for price in prices)}
    if len(known := sorted(signs & set(_SAME.values()))) > 1:
        raise ValueError(f"the prices are in {' and '.join(known)}; give them in one currency")


def _parts(text: str) -> tuple[float, str, str | None]:
    match = _PRICE.fullmatch(text)
    if match is None:
        raise ValueError(
            f'{text!r} is not a price. Write it as "45 /MWh" or "0.045 €/kWh": with a decimal '
            "point, no commas, and in whole money, not cents or pence."
        )
    amount = float(match["number"])
    if not math.isfinite(amount):
        raise ValueError(f"{text!r}: a price is a finite number.")
    return amount, match["before"] or match["after"] or "", match["unit"]


def _fuel_price(value: Any) -> float | str:
    """One with a unit stays text: what it comes to per kg depends on the boiler's fuel."""
    if isinstance(value, str):
        quote(value)
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(f'should be a number, or a price such as "45 /MWh"; it is {value!r:.60}.')
    return float(value)


def _steam_price(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    price = quote(value)
    if price.kind != "mass":
        raise ValueError(f'{value!r}: steam is priced by its mass, as in "300 /t".')
    return price.amount / price.size


def _energy_price(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    price = quote(value)
    if price.kind != "energy":
        raise ValueError(f'{value!r}: electricity is priced by its energy, as in "15 /MWh".')
    return price.amount / price.size


def peak_charge_of(text: str) -> tuple[float, int]:
    """Money per W of the billed peak, and the months that a billing period lasts."""
    amount, _, unit = _parts(text)
    power, _, period = (unit or "").partition("/")
    months = {"year": 12, "month": 1}.get(period.strip().lower())
    if months is None or units.kind_of(power) != "power":
        raise ValueError(f'{text!r}: write it as "40 €/kW/year" or "4 €/kW/month".')
    return amount / units.conversion(power, "power")[0], months


def _peak_charge(text: str) -> str:
    peak_charge_of(text)
    return text


def _money(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    amount, _, unit = _parts(value)
    if unit is not None:
        raise ValueError(f"{value!r}: give a sum of money, such as 20.")
    return amount


FuelPrice = Annotated[float | str, BeforeValidator(_fuel_price)]
SteamPrice = Annotated[float, Field(ge=0, strict=True), BeforeValidator(_steam_price)]
EnergyPrice = Annotated[float, Field(ge=0, strict=True), BeforeValidator(_energy_price)]
"""A bare number is per J."""
PeakCharge = Annotated[str, AfterValidator(_peak_charge)]
Money = Annotated[float, Field(ge=0, strict=True), BeforeValidator(_money)]
