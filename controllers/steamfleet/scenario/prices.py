"""Money in a scenario: prices per unit, as on a bill."""

import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    model_validator,
)

from steamfleet import units
from steamfleet.data.market import Kind
from steamfleet.data.market.money import first_clash
from steamfleet.errors import InputError
from steamfleet.scenario.fields import TABLE, DataFile, FileSection
from steamfleet.scenario.frames import is_data
from steamfleet.scenario.moments import TariffTime, one_form

_SIGN = r"[€£¥₹₩₽₺₪฿₫₱₦₴]|[A-Z]{0,2}\$|[A-Z]{3}|(?i:euros?|eur|usd|gbp(?<!GBp)|kr\.?|zł|kč|fr\.?)"
_PRICE = re.compile(
    rf"\s*(?P<before>{_SIGN})?\s*(?P<number>{units.NUMBER})\s*(?P<after>{_SIGN})?"
    r"\s*(?:(?:/|per\s)\s*(?P<unit>\S.*?))?\s*"
)
_DEAREST_JOULE = 1e-4
"""A bare price of electricity above this, 360,000 per MWh, is one whose unit was left out."""
_ONLY_FOR_STEAM_AND_FUEL = ("steam_pressure", "feed_temperature", "gas_density", "heating_value")

Tariff = tuple[tuple[float | str, float | str], ...]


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
    amount, currency, unit = money_parts(price)
    if unit is None:
        raise ValueError(f'{price!r} needs its unit, as in "45 /MWh". A bare number is per kg.')
    try:
        return Quote(amount, unit, *units.sold_by(unit), currency)
    except InputError as error:
        raise ValueError(str(error)) from error


def currency_of(money: object) -> str:
    """The sign with which a price, a fee or a peak charge was written, if any."""
    text = money.text if isinstance(money, _Written) else money
    return money_parts(text)[1] if isinstance(text, str) else ""


def require_one_currency(prices: Iterable[object]) -> None:
    """Nothing is exchanged. Only signs that surely differ are refused: CAD may be written $."""
    if clash := first_clash(map(currency_of, prices)):
        raise ValueError(f"the prices are in {' and '.join(clash)}; give them in one currency")


def money_parts(text: str) -> tuple[float, str, str | None]:
    """The amount, its currency's sign if it has one, and the unit that it is per."""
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
    if isinstance(value, str) and re.search(r"\.(?:csv|txt|xlsx?|parquet|zip|gz)$", value, re.I):
        raise ValueError(f"name a file of prices as {{ file = {value!r} }}.")
    if isinstance(value, str):
        quote(value)
        return value
    if is_data(value):
        raise ValueError('should be one price here, such as "45 /MWh", and not a series.')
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


class _Written(float):
    """A price in SI units that remembers its `text`, and so its currency."""

    text: str


def _energy_price(value: Any) -> float:
    if isinstance(value, str):
        price = quote(value)
        if price.kind != "energy":
            raise ValueError(f'{value!r}: electricity is priced by its energy, as in "15 /MWh".')
        per_joule = _Written(price.amount / price.size)
        per_joule.text = value
    elif isinstance(value, int | float) and not isinstance(value, bool) and value <= _DEAREST_JOULE:
        per_joule = value  # type: ignore[assignment]
    else:
        raise ValueError(f'give it with its unit, as in "15 /MWh"; it is {value!r:.60}.')
    if per_joule < 0:
        raise ValueError(f"should be 0 or more; it is {value!r:.60}.")
    return per_joule


def peak_charge_of(text: str) -> tuple[float, int]:
    """Money per W of the billed peak, and the months that a billing period lasts."""
    amount, _, unit = money_parts(text)
    words = re.findall(r"\w+", re.sub(r"\b(?:per|and)\b", "", (unit or "").lower()))
    periods = {"year": 12, "yr": 12, "a": 12, "month": 1, "mo": 1}
    if len(words) != 2 or words[0] not in ("w", "kw", "mw") or words[1] not in periods:
        raise ValueError(f'{text!r}: write it as "40 €/kW/year" or "4 €/kW/month".')
    if amount < 0:
        raise ValueError(f"{text!r}: a peak charge is 0 or more.")
    return amount / units.conversion(words[0], "power")[0], periods[words[1]]


def _peak_charge(value: Any) -> str:
    text = "0 /kW/year" if value == 0 else str(value)
    peak_charge_of(text)
    return text


def _money(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    amount, _, unit = money_parts(value)
    if unit is not None:
        raise ValueError(f"{value!r}: give a sum of money, such as 20.")
    return amount


FuelPrice = Annotated[float | str, BeforeValidator(_fuel_price)]
SteamPrice = Annotated[float, Field(ge=0, strict=True), BeforeValidator(_steam_price)]
EnergyPrice = Annotated[
    float,
    PlainValidator(_energy_price),
    PlainSerializer(lambda price: price.text if isinstance(price, _Written) else float(price)),
]
"""Money per J, as is a bare number. It is stored as it was written."""
PeakCharge = Annotated[str, BeforeValidator(_peak_charge)]
Money = Annotated[float, Field(ge=0, strict=True), BeforeValidator(_money)]


class SeriesFile(FileSection):
    """A table that names a file whose values each hold for an interval."""

    kind: ClassVar[Kind]
    file: DataFile

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        for key in _ONLY_FOR_STEAM_AND_FUEL:
            if getattr(self, key) is not None:
                raise ValueError(f"`{key}` is for a file of steam or fuel; take it out")
        if self.spikes == "repair":
            raise ValueError("spikes are real here, and are never repaired; take `spikes` out")
        if self.totaliser and self.kind != "power":
            raise ValueError("only the site's load can be a running total; take `totaliser` out")
        try:
            self.read_options()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self


class PriceFile(SeriesFile):
    kind: ClassVar[Kind] = "price"


def _form_of_cost(value: object) -> str:
    if isinstance(value, dict | SeriesFile):
        return TABLE
    return "list" if isinstance(value, list | tuple) else "one"


Cost = Annotated[
    Annotated[FuelPrice, Tag("one")]
    | Annotated[tuple[tuple[TariffTime, FuelPrice], ...], AfterValidator(one_form), Tag("list")]
    | Annotated[PriceFile, Tag(TABLE)],
    Discriminator(_form_of_cost),
]


def tariff_of(cost: float | str | Tariff | PriceFile) -> Tariff:
    """Pairs of time and price, as quoted. There are none for a file."""
    if isinstance(cost, PriceFile):
        return ()
    return cost if isinstance(cost, tuple) else ((0.0, cost),)
