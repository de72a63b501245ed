"""The units and fuels of a log's meters."""

import re
from dataclasses import dataclass

from steamfleet.common.fuels import FUELS, Basis
from steamfleet.data.cleaning.scaling import kilograms
from steamfleet.data.layout.column_names import Measure, measure_of, stated_measure
from steamfleet.data.logs.channels import Channel
from steamfleet.data.logs.meters import Meter
from steamfleet.data.logs.pairing import meaning_of
from steamfleet.data.logs.stated_fuels import StatedFuels
from steamfleet.data.notes import listed, quoted
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError
from steamfleet.units import customary_basis


@dataclass(frozen=True)
class Stated:
    """What the user says of the log."""

    options: ReadOptions
    fuels: StatedFuels
    basis: Basis | None
    steam_unit: str | None
    fuel_unit: str | None

    def heating_value(self, fuel: str) -> float:
        return self.options.si("heating_value") or FUELS[fuel].heating_value


def _measures(channel: Channel, role: str, given: str | None, notes: list[str]) -> list[Measure]:
    """The unit of each piece of a channel. `given` is the user's, which overrules the log's."""
    flag, name = f"--{role}-unit", quoted(channel.name)
    suitable = (
        ("mass", "energy") if role == "steam" else ("mass", "energy", "normal_volume", "volume")
    )
    examples = "t/h, kg/h, klb/h or t" if role == "steam" else "Nm3/h, kg/h, l/h, MW or MMBtu/h"
    written = [
        [m for m in map(stated_measure, piece.labels) if m and m.kind in suitable]
        for piece in channel.pieces
    ]
    stated = [next(iter(own), None) for own in written]
    if given:
        measure = measure_of(given)
        if measure is None or measure.kind not in suitable:
            raise InputError(f"{flag}: {given!r} is not a unit of {role}, as are {examples}.")
        if other := next((m for m in stated if m and not m.equals(measure)), None):
            notes.append(f"{name} is in {other.unit}, but the unit given, {given}, is used.")
        return [measure] * len(stated)
    found = [measure for measure in stated if measure]
    if len(found) < len(stated):
        raise InputError(
            f"No known unit of {role} is stated for {name}.\nGive {flag} UNIT, such as {examples}."
        )
    for first, *others in written:
        if other := next((m for m in others if not m.equals(first)), None):
            raise InputError(
                f"Several units are stated for {name}: {first.unit}, {other.unit}.\n"
                f"Say which holds with {flag} UNIT."
            )
    if len({bool(measure.per_time) for measure in found}) > 1:
        raise InputError(f"{name} is a flow in one file and an amount in another.")
    return found


def _stated_basis(channel: Channel) -> Basis | None:
    """The heating value that a header names."""
    text = " ".join(channel.pieces[0].labels).lower()
    if re.search(r"(?<![a-z])(?:hhv|gcv|gross|brennwert|pcs|hs|ho)(?![a-z])", text):
        return "higher"
    return "lower" if re.search(r"(?<![a-z])(?:lhv|ncv|heizwert|pci|hu)(?![a-z])", text) else None


def steam_meter(channel: Channel, stated: Stated, notes: list[str]) -> Meter:
    """A meter in kilograms of steam."""
    units = _measures(channel, "steam", stated.steam_unit, notes)
    scales = [
        x.scale * (kilograms(x.unit, stated.options, "steam", notes) if x.kind == "energy" else 1)
        for x in units
    ]
    return Meter(channel, scales, not units[0].per_time)


def _fuel_mass(measure: Measure, fuel: str, options: ReadOptions, notes: list[str]) -> float:
    """The kilograms of fuel in one of a unit of mass or volume."""
    if measure.kind == "mass":
        return measure.scale
    if FUELS[fuel].is_solid:
        raise InputError(
            f"The fuel is {fuel}, which cannot be metered in {measure.unit}.\n"
            "Give it by mass or as heat, or correct --fuel or --fuel-unit."
        )
    density, gaseous = options.si("gas_density"), FUELS[fuel].density < 10
    if density is None:
        if not gaseous and measure.kind == "normal_volume":
            raise InputError(f"For {fuel} in {measure.unit}, give its --gas-density.")
        density = FUELS[fuel].density
        per = "Nm3" if gaseous else "m3"
        notes.append(f"The density of {fuel} is taken as {density:g} kg/{per}; see --gas-density.")
    if gaseous and measure.kind == "volume":
        notes.append(
            f"Gas in {measure.unit} is taken to be at 0 °C and 1 atm. If the meter is not "
            "corrected, give the density at the meter with --gas-density."
        )
    return measure.scale * density


def fuel_of(
    channel: Channel, boilers: list[str], stated: Stated, notes: list[str]
) -> tuple[str, bool]:
    """The fuel in the meter of these boilers, and whether it is only assumed from the unit."""
    given = {fuel for name in boilers if (fuel := stated.fuels.of(name))}
    if len(given) > 1:
        raise InputError(
            f"--fuel gives {listed(sorted(given))} to boilers that share the meter "
            f"{quoted(channel.name)}."
        )
    said = meaning_of(channel)
    if fuel := next(iter(given), said.fuel):
        return fuel, False
    unit = _measures(channel, "fuel", stated.fuel_unit, [])[0]
    fuel = "light oil" if unit.kind == "volume" and unit.size < 0.005 else "natural gas"
    if said.unlisted_fuel:
        problem = f"{quoted(channel.name)} meters {said.unlisted_fuel}, which has no figures here"
        if unit.kind != "energy" and stated.options.heating_value is None:
            raise InputError(
                f"{problem}.\nGive its --heating-value, and for a volume its --gas-density."
            )
        notes.append(f"{problem}. Its CO2 does not hold.")
    return fuel, True


def _basis_of(channel: Channel, measure: Measure, stated: Stated) -> Basis:
    return stated.basis or _stated_basis(channel) or customary_basis(measure.unit)


def _check_one_fuel_is_meant(
    fuels: dict[Channel, str], units: dict[Channel, list[Measure]], options: ReadOptions
) -> None:
    """A stated heating value or density is that of one fuel, and must not convert another."""
    for flag, value, kinds in (
        ("--heating-value", options.heating_value, ("mass", "volume", "normal_volume")),
        ("--gas-density", options.gas_density, ("volume", "normal_volume")),
    ):
        converted = {fuels[c] for c in fuels for measure in units[c] if measure.kind in kinds}
        if value is not None and len(converted) > 1:
            raise InputError(
                f"{flag} is one value, but the log meters {listed(sorted(converted))}.\n"
                "Leave it out to use each fuel's typical value, or give the fuels as heat."
            )


def fuel_meters(
    fuels: dict[Channel, str], stated: Stated, notes: list[str]
) -> tuple[list[Meter], Basis]:
    """The meters in joules, and their basis, which is that of the first that measures heat."""
    units = {c: _measures(c, "fuel", stated.fuel_unit, notes) for c in fuels}
    bases = [_basis_of(c, m, stated) for c in fuels for m in units[c] if m.kind == "energy"]
    basis = bases[0] if bases else stated.basis or "lower"
    if bases and not stated.basis:
        notes.append(f"The fuel's heat is taken to be on the {basis} heating value; see --basis.")
    _check_one_fuel_is_meant(fuels, units, stated.options)
    found = []
    for channel, fuel in fuels.items():
        scales = []
        for measure in units[channel]:
            if measure.kind == "energy":
                lower = measure.scale / FUELS[fuel].heat_on(_basis_of(channel, measure, stated))
            else:
                value = stated.heating_value(fuel)
                lower = _fuel_mass(measure, fuel, stated.options, notes) * value
                if stated.options.heating_value is None:
                    notes.append(
                        f"The lower heating value of {fuel} is taken as {value / 1e6:g} MJ/kg; "
                        "see --heating-value."
                    )
            scales.append(lower * FUELS[fuel].heat_on(basis))
        found.append(Meter(channel, scales, not units[channel][0].per_time))
    return found, basis
