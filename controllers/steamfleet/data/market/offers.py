"""The series that a file offers, by column, zone and currency, and which of them is meant."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from steamfleet.data.layout.table import Column
from steamfleet.data.market import Kind
from steamfleet.data.market.measures import Measure
from steamfleet.data.market.money import currencies, may_agree
from steamfleet.data.market.publishers import zone_code
from steamfleet.data.notes import listed, quoted
from steamfleet.data.options import option
from steamfleet.errors import InputError

NOUNS = {"price": "price", "co2": "CO2 factor", "power": "load"}
SECOND_AUCTION = "Sequence 2"
"""ENTSO-E lists the small auction of EXAA under this name, beside the day-ahead market's."""
_WORDS = {
    "price": r"price|preis|pris|prix|prezzo|precio|prijs|hinta|cost|spot|tariff",
    "co2": r"co2|carbon|emission|intensity",
    "power": r"load|power|import|consum|demand|last|leistung|verbrauch|bezug|forbrug",
}
_FILLERS = re.compile(r"^bzn\||\b(?:day[ -]?ahead|spot|prices?|preise?)\b", re.I)


@dataclass(frozen=True, eq=False)
class Offer:
    """Some rows of a column. `tags` are what the file calls those rows, such as their zone."""

    column: Column
    tags: tuple[str, ...]
    rows: np.ndarray
    measure: Measure | None

    @property
    def title(self) -> str:
        return " ".join((*self.tags, self.column.name)).strip() or self.column.title

    @property
    def currency(self) -> str:
        return self.measure.currency if self.measure else ""

    def names(self) -> set[str]:
        """All that a user may call it by, or by a part of it, each as `_key` writes it."""
        texts = [*self.tags, *self.column.labels, *currencies(self.currency)]
        texts += [label.split(mark)[0] for label in self.column.labels for mark in "[("]
        texts += [_FILLERS.sub("", text) for text in texts]
        texts += list(filter(None, map(zone_code, texts)))
        return set(map(_key, texts)) - {""}


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _is_made_of(key: str, names: set[str]) -> bool:
    """Whether the key is some of the names, end to end, as "dk1eur" is."""
    return key in names or any(
        key.startswith(name) and _is_made_of(key[len(name) :], names - {name}) for name in names
    )


def choose_offer(
    offers: list[Offer],
    wanted: str | int | None,
    named_columns: Sequence[Column],
    kind: Kind,
    currency: str,
    notes: list[str],
) -> Offer:
    """The one series that `wanted` names, or else that suits the kind.

    `named_columns` are those whose name or number is `wanted`. Among prices in several currencies,
    those in `currency` are taken.
    """
    left = offers
    if wanted is not None:
        left = [offer for offer in offers if offer.column in named_columns] or [
            offer for offer in offers if _is_made_of(_key(str(wanted)), offer.names())
        ]
    if not left:
        raise _choice_error(f"There is no column or zone {quoted(wanted)}", _likely(offers, kind))
    left = _likely(left, kind)
    left = [offer for offer in left if may_agree(offer.currency, currency)] or left
    left = [offer for offer in left if SECOND_AUCTION not in offer.tags] or left
    if len(left) > 1:
        raise _choice_error(f"Several series could be the {NOUNS[kind]}", left)
    if len(offers) > 1:
        notes.append(f"The {NOUNS[kind]} is that of {quoted(left[0].title)}.")
    return left[0]


def _likely(offers: list[Offer], kind: Kind) -> list[Offer]:
    """Those with a suitable unit or name, or else all. An intraday price is no rival."""
    offers = [x for x in offers if "intraday" not in x.column.name.lower()] or offers
    return [x for x in offers if x.measure or re.search(_WORDS[kind], x.title.lower())] or offers


def _choice_error(problem: str, offers: list[Offer]) -> InputError:
    advice = f"Choose with {option('column', 'NAME')}"
    if len(signs := sorted({offer.currency for offer in offers} - {""})) > 1:
        advice += f", and {' or '.join(signs)} with {option('unit', f'{signs[-1]}/MWh')}"
    titles = list(dict.fromkeys(offer.title for offer in offers))
    return InputError(f"{problem}: see {listed(titles, 30)}.\n{advice}.")
