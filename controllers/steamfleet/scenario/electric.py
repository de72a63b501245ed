"""What differs in the `[[boiler]]` table of an electric boiler.

Its keys are those of any boiler. Those that say `gas` take a power or an energy, kept in W and J.
"""

import re
from collections.abc import Mapping
from typing import Any

from steamfleet import units
from steamfleet.errors import InputError

NAMEPLATE_DEFAULTS = {"turndown": 50.0, "efficiency": 0.99, "no_load_loss": 0.003}
"""The first two are an electrode steam boiler's in the Danish Energy Agency's technology catalogue.
The loss, which is also that of standby, is an assumption: no figure for it was found."""
POWER_KEYS = {
    "gas_min": "power",
    "gas_max": "power",
    "start.standby_gas": "power",
    "start.gas": "energy",
}
_NO_FUEL = "it burns nothing"
MEANINGLESS_KEYS = {
    "heating_value": _NO_FUEL,
    "gas_density": _NO_FUEL,
    "cost_basis": _NO_FUEL,
    "nameplate.basis": _NO_FUEL,
    "log.basis": _NO_FUEL,
    "log.heating_value": _NO_FUEL,
    "log.gas_density": _NO_FUEL,
    "burner.purge": "it has no furnace to purge",
    "co2": "its CO2 is the grid's, `grid.co2`",
}


def is_electric_table(table: Mapping[str, Any]) -> bool:
    fuel = _value(table, "nameplate.fuel") or table.get("fuel")
    return str(fuel).strip().lower() == "electricity"


def with_powers_in_si(table: Mapping[str, Any]) -> dict[str, Any]:
    """An electric boiler's table, with its powers in W and its energies in J.

    Raises a ValueError for a key that only a fired boiler has.
    """
    for key, reason in MEANINGLESS_KEYS.items():
        if _value(table, key) is not None:
            raise ValueError(f"an electric boiler has no `{key}`: {reason}. Leave it out")
    converted = dict(table)
    for key, kind in POWER_KEYS.items():
        if isinstance(text := _value(table, key), str):
            try:
                value = units.quantity(text, kind)
            except InputError as error:
                raise ValueError(f"`{key}` is an electric boiler's {kind}. {error}") from None
            section, _, name = key.rpartition(".")
            if section:
                converted[section] = {**converted[section], name: value}
            else:
                converted[name] = value
    return converted


def stated_power(capacity: object) -> tuple[float, bool] | None:
    """A capacity that is written as a power: its W, and whether they are heat, as in "3 MWth"."""
    if not isinstance(capacity, str):
        return None
    text = re.sub(r"(?<=W)[\s_(]*el?\)?\s*$", "", capacity)  # "MWe" and "MW(el)" are "MW"
    unit = re.sub(units.NUMBER, "", text, count=1).strip()
    if units.kind_of(unit) != "power":
        return None
    try:
        return units.quantity(text, "power"), unit.lower() not in ("w", "kw", "mw")
    except InputError as error:
        raise ValueError(str(error)) from None


def _value(table: Mapping[str, Any], key: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = table
    for part in key.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value
