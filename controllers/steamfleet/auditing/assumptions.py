"""What the user says beside the log, and what stands in where they say nothing."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pydantic import TypeAdapter, ValidationError

from steamfleet.data.notes import listed
from steamfleet.data.options import ReadOptions
from steamfleet.data.steam import usual_feed_temperature
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.scenario.prices import FuelPrice, require_one_currency
from steamfleet.sizing.log_assumptions import USUAL_PRESSURE

Price = float | str
PriceEntries = Price | Sequence[Price] | Mapping[str, Price] | None
"""As "45 €/MWh", ["wood=20 €/MWh", "45 €/MWh"] or {"wood": "20 €/MWh"}."""
DOUBTFUL_PER_KG = 5.0
"""A bare price above this is more likely to be meant per MWh than per kg."""
BEST_METERS = 0.2
"""In percent. No plant's meters are better, so a smaller figure is likely to be a fraction."""


@dataclass(frozen=True)
class Assumptions:
    """`meter_error` is a fraction, and the rest is SI.

    `prices` go by the name of a boiler or a fuel, in lower case. The empty name is for all others.
    """

    meter_error: float = 0.02
    prices: Mapping[str, Price] = field(default_factory=dict)
    pressure: float | None = None
    feed_temperature: float | None = None
    gas_density: float | None = None
    exclude: Sequence[str] = ()
    must_run: Sequence[str] = ()

    @property
    def steam_conditions(self) -> tuple[float, float]:
        """The steam's pressure and the feed water's temperature, as stated or else as usual."""
        pressure = self.pressure or USUAL_PRESSURE
        return pressure, self.feed_temperature or usual_feed_temperature(pressure)

    def check_names(self, boilers: Sequence[str], fuels: Sequence[str]) -> None:
        """Refuse a name that is not in the log."""
        for flag, names, known in (
            ("--exclude", self.exclude, boilers),
            ("--must-run", self.must_run, boilers),
            ("--price", filter(None, self.prices), [*boilers, *dict.fromkeys(fuels)]),
        ):
            if unknown := [name for name in names if not is_among(name, known)]:
                raise InputError(
                    f"{flag} names {listed(unknown)}, and the log has {listed(known, 40)}."
                )
        if both := [name for name in self.exclude if is_among(name, self.must_run)]:
            raise InputError(f"{listed(both)} cannot be both left out and kept running.")

    def prices_of(self, boilers: Sequence[str], fuels: Sequence[str]) -> list[Price] | None:
        """Each boiler's price. None if one lacks it, or if one price would stand for two fuels."""
        named = [
            self.prices.get(_key(boiler), self.prices.get(fuel))
            for boiler, fuel in zip(boilers, fuels, strict=True)
        ]
        other_fuels = {fuel for fuel, price in zip(fuels, named, strict=True) if price is None}
        if len(other_fuels) > 1 or (other_fuels and "" not in self.prices):
            return None
        return [self.prices[""] if price is None else price for price in named]


def is_among(name: str, names: Iterable[str]) -> bool:
    return _key(name) in map(_key, names)


def assumptions_of(
    options: ReadOptions,
    price: PriceEntries,
    meter_error: float | str,
    exclude: str | Sequence[str] = (),
    must_run: str | Sequence[str] = (),
) -> Assumptions:
    """The user's arguments, checked. `meter_error` is in percent here."""
    prices = _prices(price)
    for bare in {price for price in prices.values() if not isinstance(price, str)}:
        if bare > DOUBTFUL_PER_KG:
            _warn(f'The price {bare:g} is taken per kg of fuel. Else give its unit: "45 €/MWh".')
    return Assumptions(
        _meter_error(meter_error),
        prices,
        pressure=options.si("steam_pressure"),
        feed_temperature=options.si("feed_temperature"),
        gas_density=options.si("gas_density"),
        exclude=_names(exclude),
        must_run=_names(must_run),
    )


def _meter_error(stated: float | str) -> float:
    """As a fraction, from a number of percent such as 1.5 or "1.5 %"."""
    try:
        percent = float(stated.removesuffix("%") if isinstance(stated, str) else stated)
    except (TypeError, ValueError):
        raise InputError(f"--meter-error is {stated!r}. Give a percentage, as in 1.5.") from None
    if not 0 <= percent <= 20:
        raise InputError(f"The meters' error is {percent:g} %. Give one from 0 to 20.")
    if 0 < percent < BEST_METERS:
        _warn(
            f"The meters' error is taken as {percent:g} %, which makes the intervals too narrow. "
            f"It is given in percent, so write {100 * percent:g} for {100 * percent:g} %."
        )
    return percent / 100


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=1)


def _names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _prices(entries: PriceEntries) -> dict[str, Price]:
    if entries is None:
        return {}
    if isinstance(entries, Mapping):
        pairs = list(entries.items())
    elif isinstance(entries, Sequence) and not isinstance(entries, str):
        pairs = [_name_and_price(entry) for entry in entries]
    else:
        pairs = [_name_and_price(entries)]

    prices: dict[str, Price] = {}
    try:
        for name, written in pairs:
            price = TypeAdapter(FuelPrice).validate_python(written)
            if prices.setdefault(_key(name), price) != price:
                raise ValueError(f"two are given for {name.strip() or 'all boilers'}")
        require_one_currency(prices.values())
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"The price: {first.get('ctx', {}).get('error', first['msg'])}") from None
    except ValueError as error:
        raise InputError(f"The price: {error}.") from None
    return prices


def _name_and_price(entry: Price) -> tuple[str, Price]:
    if not isinstance(entry, str):
        return "", entry
    name, _, price = entry.rpartition("=")
    try:
        return name, float(price)
    except ValueError:
        return name, price.strip().strip('"')


def _key(name: str) -> str:
    return " ".join(name.casefold().split())
