"""A link's signals against a scenario's boilers: their conversions and plausible ranges."""

import math
from dataclasses import dataclass

import numpy as np

from steamfleet import units
from steamfleet.building.study import Study
from steamfleet.building.systems.wiring import Key
from steamfleet.building.tariffs import LIQUID
from steamfleet.errors import InputError
from steamfleet.fleet.sources import KWH
from steamfleet.live.link import COUNTERS, WRITTEN, Link, Signal

_KINDS = {
    "clock": "time",
    "demand": "mass_flow",
    "steam": "mass_flow",
    "set_point": "mass_flow",
    "gas": "mass_flow",
    "header_pressure": "pressure",
    "pressure": "pressure",
    "firing_rate": "fraction",
    "bias": "fraction",
    "site_import": "power",
    "site_load": "power",
    "power_limit": "power",
}
"""The quantity of each signal that has a unit."""


@dataclass(frozen=True)
class Tag:
    """A signal of the link file, with its conversion and its plausible range.

    Its SI value is `scale` times the node's value plus `offset`, and is plausible from `low` to
    `high`. `boiler` is None for a signal of the whole plant. `label` names it in messages.

    An electric boiler's `power` has the role "gas", and is in kWh/s, as everywhere in the code.
    """

    role: str
    boiler: int | None
    label: str
    signal: Signal
    scale: float = 1.0
    offset: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    @property
    def node(self) -> str:
        """The name by which the wire knows it."""
        return self.signal.address

    @property
    def written(self) -> bool:
        return self.role in WRITTEN

    @property
    def is_state(self) -> bool:
        """Whether the signal is true or false."""
        return self.role not in _KINDS and self.role not in COUNTERS

    def in_unit(self, value: float) -> float:
        """An SI value in the link's unit."""
        return (value - self.offset) / self.scale * self.signal.scale + self.signal.offset

    def shown(self, value: float) -> str:
        """An SI value as text, in the link's unit."""
        return f"{self.in_unit(value):.6g} {self.signal.unit or ''}".strip()


def tags_of(link: Link, study: Study, write: bool) -> dict[Key, Tag]:
    """Every signal of the link file.

    Raises `InputError` if the link does not fit the scenario, or lacks a signal that is needed to
    advise or, with `write`, to control.
    """
    given = [boiler.name for boiler in link.boilers]
    if sorted(given) != sorted(study.names):
        raise InputError(
            f"The link file has the boilers {given}, and the scenario {study.names}.\n"
            "Give each of the scenario's boilers one [[boiler]], under the same name."
        )
    tables = {boiler.name: boiler for boiler in link.boilers}
    tags = [_tag(study, role, None, signal) for role, signal in link.plant.signals()]
    for i, name in enumerate(study.names):
        tags += [_tag(study, role, i, signal) for role, signal in tables[name].signals()]
    found = {(tag.role, tag.boiler): tag for tag in tags}
    if lacking := [_label(study, *key) for key in _needed(study, write) if key not in found]:
        raise InputError(
            f"The link file lacks signals that {'--write' if write else 'this plant'} needs: "
            f"{', '.join(lacking)}.\nSee docs/reference/link-file.md."
        )
    for tag in tags:
        if tag.role == "power_limit" and write and link.over_modbus:
            _require_room(tag, KWH * float(study.fleet.curves.gas(study.fleet.highest)[tag.boiler]))
        if tag.boiler is None or tag.role not in ("set_point", "bias"):
            continue
        if tag.role != (takes := study.system.wiring.command_signal(tag.boiler)):
            raise InputError(
                f"The link file has a {tag.label}, which by the scenario takes a {takes}.\n"
                "Is [header] in the scenario as it is in the plant?"
            )
        if write and link.over_modbus:
            _require_room(tag, float(study.fleet.highest[tag.boiler]))
    return found


def _require_room(tag: Tag, highest: float) -> None:
    """Refuse a register that is too small for its command, before it fails while in control.

    A set-point or a power limit goes from 0 to its `highest`, in SI units. A bias goes to either
    side.
    """
    type_name = tag.signal.type or "uint16"
    if type_name == "float32":
        return
    counts = np.iinfo(type_name)
    least, most = (tag.scale * count + tag.offset for count in (counts.min, counts.max))
    if tag.role == "bias":
        fits, needed = least < 0 < most, "to either side of 0"
    else:
        fits, needed = least < tag.scale / 2 and most >= highest, f"from 0 to {tag.shown(highest)}"
    if not fits:
        raise InputError(
            f"In the link file, the {tag.label}: its {type_name} holds {tag.shown(least)} to "
            f"{tag.shown(most)}, and the command goes {needed}.\n"
            "Check its `type`, `scale` and `offset`."
        )


def _needed(study: Study, write: bool) -> list[Key]:
    """The signals that this plant needs, beside those that every link file must have."""
    wiring = study.system.wiring
    needed: list[Key] = [(role, None) for role in wiring.needed_of_plant(write)]
    if write:
        needed += [("remote", None), ("heartbeat", None)]
    for i in range(len(study.fleet)):
        needed += [(role, i) for role in wiring.needed_of_boiler(i, write)]
    return needed


def _label(study: Study, role: str, boiler: int | None) -> str:
    words = role.replace("_", " ")
    return words if boiler is None else f"{words} of {study.names[boiler]}"


def _tag(study: Study, role: str, boiler: int | None, signal: Signal) -> Tag:
    label, unit = _label(study, role, boiler), signal.unit or ("s" if role == "clock" else None)
    try:
        _require_electric(study, role, boiler)
        is_power_meter, role = role == "power", "gas" if role == "power" else role
        if role not in _KINDS:
            if unit or signal.scale != 1 or signal.offset:
                raise InputError("it has no unit, scale or offset.")
            return Tag(role, boiler, label, signal)
        if unit is None:
            kind = "power" if is_power_meter else _KINDS[role]
            raise InputError(f"give its `unit`, such as {units.known_units(kind)}.")
        if signal.invert:
            raise InputError("only a signal that is true or false can be inverted.")
        if signal.bit is not None:
            raise InputError("it is a number, and a `bit` is only true or false.")
        if is_power_meter:
            scale, offset = units.conversion(unit, "power")[0] / KWH, 0.0
        elif role == "gas" and boiler is not None:
            scale, offset = _fuel_scale(study, boiler, unit), 0.0
        else:
            scale, offset = units.conversion(unit, _KINDS[role])
    except InputError as error:
        raise InputError(f"In the link file, the {label}: {error}") from None
    low, high = study.system.wiring.plausible_range(role, boiler)
    offset += scale * signal.offset
    return Tag(role, boiler, label, signal, scale * signal.scale, offset, low, high)


def _require_electric(study: Study, role: str, boiler: int | None) -> None:
    """Refuse a signal of electricity where the scenario has none, and a fuel's where it has."""
    on_grid = study.fleet.sources.on_grid
    if role in ("site_import", "site_load") and not on_grid.any():
        raise InputError("it serves electric boilers, and the scenario has none.")
    if role in ("power", "power_limit") and not on_grid[boiler]:
        raise InputError("it is for an electric boiler, and by the scenario this one burns a fuel.")
    if role == "gas" and on_grid[boiler]:
        raise InputError("by the scenario this boiler is electric. Give its meter as `power`.")


def _fuel_scale(study: Study, i: int, unit: str) -> float:
    """The kg/s of boiler `i`'s fuel in one `unit`: a flow of mass, of heat or of volume."""
    boiler, kind = study.boilers[i], units.kind_of(unit)
    fuel, stated = boiler.settings.fuel_properties, boiler.settings.gas_density
    if kind == "mass_flow":
        return units.conversion(unit, kind)[0]
    if kind == "power":
        basis = fuel.heat_on("higher" if units.in_btu(unit) else "lower")
        return units.conversion(unit, kind)[0] / (boiler.heating_value * basis)
    if fuel.is_solid:
        raise InputError(f"a solid fuel is not metered in {unit!r}. Use a unit such as kg/h or MW.")
    density, (amount, _, time) = stated or fuel.density, unit.partition("/")
    if kind == "normal_volume_flow" and density <= LIQUID:
        return units.conversion(unit, kind)[0] * density
    if density > LIQUID and (units.kind_of(amount), units.kind_of(time)) == ("volume", "time"):
        return units.conversion(amount, "volume")[0] / units.conversion(time, "time")[0] * density
    by_volume = "l/h" if density > LIQUID else "Nm3/h, Sm3/h, scfh"
    raise InputError(f"{unit!r} is no unit of this fuel. Use one such as kg/h, {by_volume} or MW.")
