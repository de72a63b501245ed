"""The fuels that the user states with --fuel: one for all boilers, and one for each by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from steamfleet.common.fuels import FUELS
from steamfleet.data.notes import listed, quoted
from steamfleet.errors import InputError

FuelEntries = str | Sequence[str] | Mapping[str, str] | None
"""As "wood", ["natural gas", "B1=wood"] or {"B1": "wood"}."""


@dataclass(frozen=True)
class StatedFuels:
    """Fuels by the boiler's name in lower case. The empty name stands for all others."""

    fuels: dict[str, str]

    @classmethod
    def parse(cls, entries: FuelEntries) -> "StatedFuels":
        if isinstance(entries, str):
            entries = [entries]
        elif isinstance(entries, Mapping):
            entries = [f"{name}={fuel}" for name, fuel in entries.items()]
        fuels: dict[str, str] = {}
        for entry in entries or ():
            name, _, written = entry.rpartition("=")
            fuel = _key(written)
            if fuel not in FUELS:
                raise InputError(f"--fuel is {entry!r}. Use one of: {listed(list(FUELS), 20)}.")
            if fuels.setdefault(_key(name), fuel) != fuel:
                whose = quoted(name.strip()) if name.strip() else "all boilers"
                raise InputError(f"--fuel gives two fuels for {whose}.")
        return cls(fuels)

    def of(self, boiler: str) -> str | None:
        return self.fuels.get(_key(boiler)) or self.fuels.get("")

    def check_names(self, boilers: Sequence[str]) -> None:
        """Refuse a name that is no boiler's."""
        known = {"", *map(_key, boilers)}
        if unknown := [name for name in self.fuels if name not in known]:
            raise InputError(
                f"--fuel: there is no boiler {listed(unknown)}. The log has {listed(boilers, 40)}."
            )


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
