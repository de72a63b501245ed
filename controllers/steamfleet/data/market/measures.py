"""The unit of a price, of a CO2 factor or of electric power, from a header or from the user."""

import re
from typing import NamedTuple

from steamfleet import units
from steamfleet.data.formats.cells import plain
from steamfleet.data.layout.column_names import stated_unit
from steamfleet.data.market import Kind
from steamfleet.data.market.money import ANY_SIGN, WHOLE_SIGN, worth
from steamfleet.errors import InputError

EXAMPLES = {"price": "€/MWh", "co2": "g/kWh", "power": "kW"}

_NO_LETTER_BEFORE, _NO_LETTER_AFTER = r"(?<![^\W\d_])", r"(?![^\W\d_])"
_PER = r"(?:\s*/\s*|[ _](?:per|pr\.?|pro|je)[ _]|[ _])"
_AMOUNT = r"(?P<amount>[^\W_]+)"
# The lookahead lets matches overlap, as in "price_c_eur_mwh".
_PRICE = re.compile(rf"{_NO_LETTER_BEFORE}(?=(?P<sign>{ANY_SIGN})\.?{_PER}{_AMOUNT})", re.I)
_ANY_MONEY = re.compile(rf"(?:^|[\[(]|currency|price|preis)\s*(?:/|_?per[ _])\s*{_AMOUNT}", re.I)
_SIGN = re.compile(rf"{_NO_LETTER_BEFORE}(?:{WHOLE_SIGN}){_NO_LETTER_AFTER}", re.I)
_CO2 = re.compile(
    rf"{_NO_LETTER_BEFORE}(?P<mass>g|kg|t|lbs?)(?:[ _]?co2[ _-]?(?:eq?\.?)?)?{_PER}{_AMOUNT}", re.I
)


class Measure(NamedTuple):
    """What a file's numbers are in. Multiplied by `factor`, they are in the unit `base`.

    For a price, `base` is the unit that it is per, as in "MWh", and the product is whole money of
    `currency`. Either may be empty where a header does not say. For CO2 the base is "kg/J". For
    power it is "W", or "J" where each row has the energy of its interval.
    """

    text: str
    factor: float
    base: str
    currency: str = ""

    def agrees_with(self, other: "Measure") -> bool:
        """Whether the two mean the same by a number, as far as both say."""
        if not (self.base and other.base):
            return True
        if self.base in ("kg/J", "W", "J"):
            return self.base == other.base and abs(self.factor / other.factor - 1) < 1e-9
        (kind, size), (other_kind, other_size) = map(units.sold_by, (self.base, other.base))
        ratio = self.factor / size / (other.factor / other_size)
        return kind == other_kind and abs(ratio - 1) < 1e-9


def measure_in(label: str, kind: Kind) -> Measure | None:
    """The unit in a header such as "Price [EUR/MWh]", "price_ct_kwh" or "SpotPriceDKK"."""
    label = plain(label)[:200]
    if kind == "price":
        return _price_measure(label)
    return _co2_measure(label) if kind == "co2" else _power_measure(label)


def given_measure(unit: str, kind: Kind) -> Measure:
    """The unit that the user gives. For a price, "MWh" and "/MWh" leave the currency open."""
    found = measure_in(unit, kind)
    if kind == "price" and not (found and found.base):
        sign, _, amount = plain(unit).rpartition("/")
        if _is_sold_by(amount) and re.fullmatch(r"[A-Z]{3}|[A-Z]{0,2}[^\w\s]|", sign.strip()):
            return Measure(unit, 1.0, amount.strip(), sign.strip())
        if not _SIGN.fullmatch(unit.strip()):
            found = None
    if found is None:
        known = {
            "price": "a price, such as €/MWh, ct/kWh, øre/kWh or $/MMBtu",
            "co2": "CO2 by energy, such as g/kWh or t/MWh",
            "power": "power, such as kW or MW, or of each row's energy, such as kWh",
        }
        raise InputError(f"{unit!r} is not a unit of {known[kind]}.")
    return found


def _is_sold_by(unit: str) -> bool:
    try:
        units.sold_by(unit)
    except InputError:
        return False
    return True


def _price_measure(label: str) -> Measure | None:
    # "SpotPriceEUR" has its words run together.
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})|(?i:(?<=price)(?=[a-z]{3}$))", " ", label)
    for match in _PRICE.finditer(words):
        sign, amount = match["sign"], match["amount"]
        if _is_sold_by(amount):
            return Measure(f"{sign}/{amount}", worth(sign), amount, sign)
    signs = _SIGN.findall(words)
    currency = signs[-1] if signs else ""
    if (per := _ANY_MONEY.search(words)) and _is_sold_by(amount := per["amount"]):
        return Measure(f"{currency}/{amount}", 1.0, amount, currency)
    return Measure(currency, 1.0, "", currency) if currency else None


def _co2_measure(label: str) -> Measure | None:
    for match in _CO2.finditer(label):
        unit = f"{match['mass']}/{match['amount']}"
        if units.kind_of(unit) == "emission_factor":
            return Measure(unit, units.conversion(unit, "emission_factor")[0], "kg/J")
    return None


def _power_measure(label: str) -> Measure | None:
    unit = stated_unit(label) or ""
    base = {"power": "W", "energy": "J"}.get(kind := units.kind_of(unit) or "")
    return Measure(unit, units.conversion(unit, kind)[0], base) if base else None
