"""The roles that an FMU's variables can play in a boiler, and a guess at which plays which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from steamfleet.common.toml_text import toml_literal
from steamfleet.fmi.setup import FLOATS, Variable
from steamfleet.plant.spec import Port
from steamfleet.units import kind_of

_FUEL_FLOW = ("mass_flow", "normal_volume_flow", "power")
_FUEL = "gas|fuel|burner|firing|brennstoff"
_SURELY_ELECTRIC = r"ele[ck]tr|elec\b|el\b|strom\b"
_ELECTRIC = f"{_SURELY_ELECTRIC}|power|energy|leistung|heater"


@dataclass(frozen=True)
class Role:
    """`variable` and `unit` are those of our own model; `words` are other people's for it."""

    variable: str
    causalities: tuple[str, ...]
    kinds: tuple[str, ...]
    unit: str | None
    words: str
    also: str = ""


# The particular comes before the general, which is the order in which guesses are made.
ROLES = {
    "gas_total": Role("m_g", ("output",), ("mass", "normal_volume", "energy"), "kg", _FUEL,
                      "total|cum|sum|counter"),
    "gas_request": Role("q_g_request", ("output",), _FUEL_FLOW, "kg/s", _FUEL, "req|dem|cmd"),
    "feedwater": Role("q_f", ("input",), ("mass_flow",), "kg/s", "feed|water|fw|speise"),
    "steam": Role("q_s", ("input",), ("mass_flow",), "kg/s", "steam|load|vapou?r|dampf|demand"),
    "gas": Role("q_g", ("output", "input"), _FUEL_FLOW, "kg/s", _FUEL),
    "pressure": Role("p", ("output",), ("pressure",), "Pa", r"press|druck|p\b"),
    "mode": Role("mode", ("input",), (), None, r"mode\b"),
    "ready": Role("ready", ("output",), (), None, "ready"),
}  # fmt: skip
_PRINTING_ORDER = ("steam", "gas", "pressure", "feedwater", *ROLES)


def looks_electric(variables: Mapping[str, Variable]) -> bool:
    """Whether no variable looks like a fuel, and a power is called electric."""
    if "gas" in suggest_ports(variables):
        return False
    port = suggest_ports(variables, electric=True).get("gas")
    power = variables[port.variable] if port else None
    words = _words(f"{power.name} {power.description}") if power else ""
    return re.search(rf"\b({_SURELY_ELECTRIC})", words) is not None


def suggest_ports(variables: Mapping[str, Variable], electric: bool = False) -> dict[str, Port]:
    """Guess from names, descriptions, units and causality. A run never applies the guess."""
    free = [v for v in variables.values() if v.is_number and v.causality in ("input", "output")]
    ports = {}
    for name, usual in ROLES.items():
        role = _for_electricity(usual) if electric else usual
        best = max(free, key=lambda variable: _score(role, variable), default=None)
        if best is not None and _score(role, best) > 0:
            ports[name] = Port(best.name, best.unit if role.kinds else None)
            free.remove(best)
    if "gas" not in ports and "gas_request" in ports:
        ports["gas"] = ports.pop("gas_request")
    return ports


def _for_electricity(role: Role) -> Role:
    """A role of the fuel, as an electric boiler's power or energy plays it."""
    if role.words != _FUEL:
        return role
    if "energy" in role.kinds:
        return replace(role, words=_ELECTRIC, kinds=("energy",), also=f"{role.also}|energy")
    return replace(role, words=_ELECTRIC, kinds=("power",))


def as_toml(ports: Mapping[str, Port]) -> str:
    """The lines of a `[[boiler]]` table that state these ports."""
    lines = []
    for role in sorted(ports, key=_PRINTING_ORDER.index):
        port = ports[role]
        unit = f", unit = {toml_literal(port.unit)}" if port.unit else ""
        note = "  # add its unit" if ROLES[role].kinds and not port.unit else ""
        lines.append(f"ports.{role} = {{ variable = {toml_literal(port.variable)}{unit} }}{note}")
    return "\n".join(lines)


def _score(role: Role, variable: Variable) -> int:
    kind = kind_of(variable.unit) if variable.unit else None
    if variable.causality not in role.causalities:
        return 0
    if role.kinds and (variable.type not in FLOATS or (kind and kind not in role.kinds)):
        return 0
    if variable.name == role.variable:
        return 10
    name, description = _words(variable.name), _words(variable.description)
    if role.also and not re.search(rf"\b({role.also})", f"{name} {description}"):
        return 0
    if role.words == _FUEL and re.search(r"\b(flue|exhaust)", f"{name} {description}"):
        return 0
    score = 4 * bool(re.search(rf"\b({role.words})", name))
    score += 2 * bool(re.search(rf"\b({role.words})", description))
    if role.words == _ELECTRIC:  # its steam and its losses may be powers too
        score += 8 * bool(re.search(rf"\b({_SURELY_ELECTRIC})", f"{name} {description}"))
    return score + (kind in role.kinds) if score or kind == "pressure" else 0


def _words(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", text).lower()
