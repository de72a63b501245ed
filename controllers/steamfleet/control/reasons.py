"""The reason for an advice, as words that can be spelt in a plant's own units and local time."""

from typing import NamedTuple


class Flow(NamedTuple):
    """A flow of steam in a reason."""

    kg_s: float


class Moment(NamedTuple):
    """A time to come in a reason: the scenario's `time`, which is `lead` seconds from now."""

    time: float
    lead: float


class Until(Moment):
    """The time at which something ends."""


class FuelOf(NamedTuple):
    """The name of this boiler's fuel."""

    boiler: int


class SteamCosts(NamedTuple):
    """Two costs of steam, in money per kg."""

    first: float
    second: float


Word = str | Flow | Moment | FuelOf | SteamCosts
Words = list[Word]


class Spelling:
    """In t/h and minutes from now. A live plant has its own."""

    currency = ""

    def sentence(self, words: Words) -> str:
        return "".join(map(self._spelt, words))

    def flow(self, kg_s: float) -> str:
        return f"{3.6 * kg_s:.1f} t/h"

    def moment(self, moment: Moment) -> str:
        return f"{'for' if isinstance(moment, Until) else 'in'} {moment.lead / 60:.0f} min"

    def fuel(self, boiler: int) -> str:
        return "fuel"

    def _spelt(self, word: Word) -> str:
        if isinstance(word, Flow):
            return self.flow(word.kg_s)
        if isinstance(word, Moment):
            return self.moment(word)
        if isinstance(word, FuelOf):
            return self.fuel(word.boiler)
        if isinstance(word, SteamCosts):
            first, second = 1000 * word.first, 1000 * word.second
            decimals = 0 if abs(first - second) >= 3 else 1
            unit = f"{self.currency}/t" if self.currency else "per t"
            return f"{first:z.{decimals}f} against {second:z.{decimals}f} {unit} of steam"
        return word


class Reason(str):
    """A sentence in the usual `Spelling`, which keeps its `words` for another."""

    words: Words

    @classmethod
    def of(cls, words: Words) -> "Reason":
        reason = cls(Spelling().sentence(words))
        reason.words = words
        return reason
