"""Currencies as people and markets write them. Nothing is ever exchanged."""

import re
from collections.abc import Iterable
from itertools import combinations

_CODES = (
    "EUR USD GBP CHF DKK NOK SEK ISK PLN CZK HUF RON BGN RSD UAH CAD AUD NZD SGD HKD MXN BRL CLP "
    "ARS COP JPY CNY INR KRW ZAR"
)
_DOLLARS = "USD CAD AUD NZD SGD HKD MXN CLP ARS COP"
# For each sign, in lower case: the currencies that it may stand for.
_WHOLE = {code.lower(): code for code in _CODES.split()} | {
    "€": "EUR",
    "euro": "EUR",
    "euros": "EUR",
    "£": "GBP",
    "us$": "USD",
    "$": _DOLLARS,
    "kr": "DKK NOK SEK ISK",
    "zł": "PLN",
    "kč": "CZK",
    "¥": "JPY CNY",
    "₹": "INR",
}
_HUNDREDTHS = {
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "snt"), f"EUR {_DOLLARS}"),
    **dict.fromkeys(("€ct", "€c", "€cent", "c€", "eurocent", "eurct"), "EUR"),
    **dict.fromkeys(("p", "pence", "gbx"), "GBP"),
    **dict.fromkeys(("ore", "oere"), "DKK NOK SEK"),
    "øre": "DKK NOK",
    "öre": "SEK",
    "rp": "CHF",
}


def _key(sign: str) -> str:
    return "p" if sign == "GBp" else sign.strip().lower().removesuffix(".")


def _pattern(signs: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(signs, key=len, reverse=True)))


WHOLE_SIGN = _pattern(_WHOLE)
ANY_SIGN = _pattern([*_WHOLE, *_HUNDREDTHS])
"""Patterns, in lower case, for the signs of whole money, and for those of cents as well."""


def worth(sign: str) -> float:
    """How much whole money one of this sign is: 0.01 for cents, pence and øre."""
    return 0.01 if _key(sign) in _HUNDREDTHS else 1.0


def currencies(sign: str) -> set[str]:
    """The codes that a sign may stand for. None for a sign that is not known."""
    return set((_WHOLE.get(_key(sign)) or _HUNDREDTHS.get(_key(sign), "")).split())


def may_agree(first: str, second: str) -> bool:
    """Whether two signs can mean one currency. One that is empty or unknown agrees with all."""
    ours, theirs = currencies(first), currencies(second)
    return not ours or not theirs or not ours.isdisjoint(theirs)


def first_clash(signs: Iterable[str]) -> tuple[str, str] | None:
    """Two of these signs that surely mean different currencies."""
    pairs = combinations(dict.fromkeys(signs), 2)
    return next((pair for pair in pairs if not may_agree(*pair)), None)
