"""From a column's unit to kg/s, kg or Pa."""

import re
from dataclasses import dataclass

from steamfleet.data.layout.column_names import same_unit
from steamfleet.data.layout.columns import UNIT_KINDS
from steamfleet.data.layout.table import Column
from steamfleet.data.options import ReadOptions, option
from steamfleet.data.steam import heat_per_kg
from steamfleet.errors import InputError
from steamfleet.units import conversion, kind_of, known_units


@dataclass(frozen=True)
class Scaling:
    """SI = scale * value + offset. `amount` tells kg from kg/s, and is None with no unit."""

    scale: float = 1.0
    offset: float = 0.0
    amount: bool | None = None
    unit: str | None = None


def _unit(column: Column, options: ReadOptions, kind: str, notes: list[str]) -> str | None:
    stated = column.units(UNIT_KINDS[kind])
    if options.unit:
        if stated and not same_unit(stated[0], options.unit):
            notes.append(
                f"The header says {stated[0]}, but the unit given, {options.unit}, is used."
            )
        return options.unit
    if not all(same_unit(stated[0], unit) for unit in stated):
        raise InputError(
            f"The header of {column.title} states several units: {', '.join(stated)}.\n"
            f"Say which holds with {option('unit', 'UNIT')}."
        )
    return next(iter(stated or [u for u in column.units() if kind_of(u) != "time"]), None)


def _needed(options: ReadOptions, unit: str, **examples: str) -> list[float]:
    values = [value for name in examples if (value := options.si(name)) is not None]
    if len(values) < len(examples):
        wanted = " and ".join(option(name, example) for name, example in examples.items())
        raise InputError(f"Values in {unit} cannot be turned into kg without more.\nGive {wanted}.")
    return values


def kilograms(unit: str, options: ReadOptions, kind: str, notes: list[str]) -> float:
    """The kilograms in one joule or one normal cubic metre."""
    if kind_of(unit) in ("normal_volume", "normal_volume_flow"):
        return _needed(options, unit, gas_density="0.78kg/Nm3")[0]
    if kind == "fuel":
        return 1 / _needed(options, unit, heating_value="48MJ/kg")[0]
    heat = heat_per_kg(*_needed(options, unit, steam_pressure="9barg", feed_temperature="105degC"))
    notes.append(f"Heat is turned into saturated steam at {heat / 1e3:.0f} kJ/kg.")
    return 1 / heat


def scaling_of(
    column: Column, options: ReadOptions, kind: str, shape_only: bool, notes: list[str]
) -> Scaling:
    """The column's conversion. With `shape_only` the caller rescales, so any factor will do."""
    unit = _unit(column, options, kind, notes)
    unit_kind = kind_of(unit) if unit else None
    if shape_only and (unit is None or unit_kind == "fraction"):
        return Scaling()
    if unit is None or unit_kind is None or unit_kind not in UNIT_KINDS[kind]:
        problem = f"{unit!r} is not a unit of {kind}" if unit else "No known unit is stated"
        known = ", ".join(known_units(k) for k in UNIT_KINDS[kind][: 2 + (kind == "steam")])
        raise InputError(
            f"{problem} for {column.title}.\nGive {option('unit', 'UNIT')}, one of: {known}."
        )
    scale, offset = conversion(unit, unit_kind)
    if kind == "pressure":
        if re.fullmatch(r"\W*(?:bar|psi|kpa|mpa|kgf?/cm2)\W*", unit.lower()):
            notes.append(
                f"{unit} is read as absolute; for gauge give {option('unit', unit + 'g')}."
            )
    elif unit_kind not in ("mass", "mass_flow") and not shape_only:
        scale *= kilograms(unit, options, kind, notes)
    return Scaling(scale, offset, unit_kind in ("mass", "energy", "normal_volume"), unit)
