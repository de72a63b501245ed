"""A link's signals against a scenario's boilers: their conversions and plausible ranges."""

import math
from dataclasses import dataclass

import numpy as np

from steamfleet import units
from steamfleet.building.study import Study
from steamfleet.building.tariffs import LIQUID
from steamfleet.control.estimation.steam_balance import PLAUSIBLE
from steamfleet.errors import InputError
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.link import WRITTEN, Link, Signal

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
}
Key = tuple[str, int | None]
"""A signal's role, and its boiler's place in the scenario."""


@dataclass(frozen=True)
class Tag:
    """In SI units it is `scale` times the node's value plus `offset`, from `low` to `high`."""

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
        return self.signal.node

    @property
    def written(self) -> bool:
        return self.role in WRITTEN

    @property
    def is_state(self) -> bool:
        return self.role not in _KINDS and self.role != "heartbeat"

    def in_unit(self, value: float) -> float:
        """An SI value in the link's unit."""
        return (value - self.offset) / self.scale * self.signal.scale

    def shown(self, value: float) -> str:
        return f"{self.in_unit(value):.6g} {self.signal.unit or ''}".strip()


def tags_of(link: Link, study: Study, write: bool) -> dict[Key, Tag]:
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
            f"{', '.join(lacking)}.\nSee docs/commissioning.md."
        )
    follows = followers_of(study.fleet)
    for tag in tags:
        if tag.boiler is not None and tag.role == ("set_point" if follows[tag.boiler] else "bias"):
            raise InputError(
                f"The link file has a {tag.label}, which by the scenario takes a "
                f"{'set_point' if tag.role == 'bias' else 'bias'}.\n"
                "Is [header] in the scenario as it is in the plant?"
            )
    return found


def followers_of(fleet: Fleet) -> np.ndarray:
    """The boilers that follow a header's master, and so take a bias in place of a set-point."""
    return fleet.header.follows if fleet.header else np.zeros(len(fleet), bool)


def _needed(study: Study, write: bool) -> list[Key]:
    header = study.fleet.header is not None
    # With no header and no meter, the demand would be the sum of our own set-points.
    plant = ["header_pressure"] if header else ["demand"] * write
    needed: list[Key] = [(role, None) for role in plant + ["remote", "heartbeat"] * write]
    for i, follows in enumerate(followers_of(study.fleet)):
        read, written = ("firing_rate", "bias") if follows else ("steam", "set_point")
        roles = [read] + ["feeding"] * header + (["enable", written] + ["feed"] * header) * write
        needed += [(role, i) for role in roles]
    return needed


def _label(study: Study, role: str, boiler: int | None) -> str:
    words = role.replace("_", " ")
    return words if boiler is None else f"{words} of {study.names[boiler]}"


def _tag(study: Study, role: str, boiler: int | None, signal: Signal) -> Tag:
    label, unit = _label(study, role, boiler), signal.unit or ("s" if role == "clock" else None)
    try:
        if role not in _KINDS:
            if unit or signal.scale != 1:
                raise InputError("it has no unit or scale.")
            return Tag(role, boiler, label, signal)
        if unit is None:
            raise InputError(f"give its `unit`, such as {units.known_units(_KINDS[role])}.")
        if signal.invert:
            raise InputError("only a signal that is true or false can be inverted.")
        if role == "gas" and boiler is not None:
            scale, offset = _fuel_scale(study, boiler, unit), 0.0
        else:
            scale, offset = units.conversion(unit, _KINDS[role])
    except InputError as error:
        raise InputError(f"In the link file, the {label}: {error}") from None
    return Tag(
        role, boiler, label, signal, scale * signal.scale, offset, *_range(study, role, boiler)
    )


def _fuel_scale(study: Study, i: int, unit: str) -> float:
    """To kg/s, from a mass, a heat or a volume in some time."""
    boiler, kind = study.boilers[i], units.kind_of(unit)
    fuel, stated = boiler.settings.fuel_properties, boiler.settings.gas_density
    if kind == "mass_flow":
        return units.conversion(unit, kind)[0]
    if kind == "power":
        basis = fuel.heat_on("higher" if units.in_btu(unit) else "lower")
        return units.conversion(unit, kind)[0] / (boiler.heating_value * basis)
    density, (amount, _, time) = stated or fuel.density, unit.partition("/")
    if kind == "normal_volume_flow" and density <= LIQUID:
        return units.conversion(unit, kind)[0] * density
    if density > LIQUID and (units.kind_of(amount), units.kind_of(time)) == ("volume", "time"):
        return units.conversion(amount, "volume")[0] / units.conversion(time, "time")[0] * density
    by_volume = "l/h" if density > LIQUID else "Nm3/h, Sm3/h, scfh"
    raise InputError(f"{unit!r} is no unit of this fuel. Use one such as kg/h, {by_volume} or MW.")


def _range(study: Study, role: str, boiler: int | None) -> tuple[float, float]:
    """A meter at rest may read a little under zero."""
    fleet = study.fleet
    if role == "header_pressure" and fleet.header:
        return PLAUSIBLE[0] * fleet.header.min_pressure, PLAUSIBLE[1] * fleet.header.max_pressure
    if role.endswith("pressure"):
        return -0.2e5, 250e5
    if role == "demand":
        most = 3 * float(fleet.steam_max.sum())
    elif role in ("steam", "set_point"):
        most = 1.5 * float(fleet.steam_max[boiler])
    elif role == "gas":
        most = 2 * float(fleet.curves.gas(fleet.highest)[boiler])
    elif role == "firing_rate":
        most = 1.05
    else:
        return -math.inf, math.inf
    return -0.03 * most, most
