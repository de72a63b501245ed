"""What a user can say about a data file. Each field is a flag and a scenario key."""

import re
from dataclasses import dataclass, fields
from datetime import datetime

from steamfleet.errors import InputError
from steamfleet.units import quantity

CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ",", "point", "comma"),
    "spikes": ("repair", "keep"),
    "zeros": ("keep", "missing"),
}
_HEAVIEST_GAS = 10.0
"""In kg/m3. A fuel that is denser is a liquid."""
_QUANTITIES = {
    "steam_pressure": "pressure",
    "feed_temperature": "temperature",
    "gas_density": "density",
    "heating_value": "specific_energy",
    "max_gap": "time",
}


def flag(name: str) -> str:
    """The command line's spelling of a field."""
    return "--" + name.replace("_", "-")


def option(name: str, example: str = "") -> str:
    """Name an option in a message, for users of the command line and of scenarios alike."""
    return f"{flag(name)} {example}".rstrip() + f" (in a scenario, the key {name})"


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves the matter to the rules in docs/reference/data.md.

    Columns and sheets go by name or by number from 1. Quantities are SI numbers, or strings with
    their unit.
    """

    column: str | int | None = None
    unit: str | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    timezone: str | None = None
    totaliser: bool | None = None
    steam_pressure: float | str | None = None
    feed_temperature: float | str | None = None
    gas_density: float | str | None = None
    heating_value: float | str | None = None
    max_gap: float | str | None = None
    spikes: str | None = None
    zeros: str | None = None
    time_origin: str | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name in CHOICES and value is not None and value not in CHOICES[name]:
                choices = ", ".join(map(repr, CHOICES[name]))
                raise InputError(f"{option(name)} is {value!r}. Use one of: {choices}.")
            if name in _QUANTITIES:
                self.si(name)
        self.origin()

    def origin(self) -> datetime | None:
        """The date from which numeric times count."""
        try:
            return datetime.fromisoformat(str(self.time_origin)) if self.time_origin else None
        except ValueError:
            raise InputError(
                f"{option('time_origin')} is {self.time_origin!r}. Write it as "
                '"2025-01-13" or "2025-01-13 06:00".'
            ) from None

    def si(self, name: str) -> float | None:
        """A quantity among the fields, in SI units."""
        value = getattr(self, name)
        if value is None:
            return None
        result = positive(name, value, _QUANTITIES[name])
        if name == "gas_density" and result < _HEAVIEST_GAS:
            # A cubic foot of gas is at 60 °F in its density, as it is in its flow.
            return positive(name, re.sub("ft[3³]", "scf", str(value)), "density")
        return result


def positive(name: str, value: float | str, kind: str) -> float:
    """The SI value of an option that must be above zero."""
    try:
        result = quantity(value, kind)
    except InputError as error:
        raise InputError(f"{option(name)}: {error}") from None
    if result <= 0:
        raise InputError(f"{option(name)} must be above zero, not {value}.")
    return result
