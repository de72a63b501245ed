"""Binding the roles of a boiler to an FMU's variables and units."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from steamfleet import units
from steamfleet.common.fuels import KWH
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fmi.description import Model
from steamfleet.fmi.parameters import did_you_mean
from steamfleet.fmi.setup import FLOATS, Variable, printable
from steamfleet.plant.roles import ROLES, as_toml, suggest_ports
from steamfleet.plant.spec import BoilerFMU, Port

_Conversion = tuple[str, float, float]
"""A kind of quantity, and the scale and offset that take a value to SI."""

_KIND_OF_DIMENSION = {  # exponents of kg, m and s
    (1, 0, -1): "mass_flow",
    (1, -1, -2): "pressure",
    (1, 2, -3): "power",
    (1, 0, 0): "mass",
    (1, 2, -2): "energy",
}

_FOR_HEAT = 'heating_value (J/kg), or fuel = "electricity"'


@dataclass(frozen=True)
class Binding:
    """SI value = scale · the FMU's value + offset. Gas is by mass, or for electricity in kWh."""

    variable: Variable
    is_input: bool
    scale: float = 1.0
    offset: float = 0.0

    @property
    def limits(self) -> tuple[float, float]:
        """The range that the FMU declares, in SI units."""
        low, high = self.variable.minimum, self.variable.maximum
        return (
            -math.inf if low is None else self.scale * low + self.offset,
            math.inf if high is None else self.scale * high + self.offset,
        )


def bind_ports(model: Model, spec: BoilerFMU) -> dict[str, Binding]:
    """The stated ports, and the other roles wherever the FMU has them under our own names."""
    for role in spec.ports:
        if role not in ROLES:
            raise InputError(
                f"There is no port {role!r}.{did_you_mean(role, ROLES)}\n"
                f"The ports are {', '.join(ROLES)}."
            )
    variables = {role: _stated(model, spec, role, port) for role, port in spec.ports.items()}
    for role, known in ROLES.items():
        own = model.variables.get(known.variable)
        free = role not in variables and own not in variables.values()
        if own and free and own.is_number and own.causality in known.causalities:
            variables[role] = own
    bare = "gas" in variables and variables["gas"].causality == "input"
    _require(model, spec, variables, ("steam", "gas", "pressure") if bare else ("steam", "gas"))
    if bare:
        _drop_controls(variables, spec)
    bindings = {role: _bind(model, spec, role, variable) for role, variable in variables.items()}
    driven = [binding.variable.name for binding in bindings.values() if binding.is_input]
    for name in driven:
        if driven.count(name) > 1 or name in spec.parameters:
            raise InputError(f"{name!r} is set twice: use it for one port, and not as a parameter.")
    return bindings


def beyond_range(spec: BoilerFMU, bindings: Mapping[str, Binding]) -> str | None:
    """Why the boiler's limits cannot be given to the FMU's inputs, if they cannot."""
    for role, flow in (("steam", "steam"), ("feedwater", "steam"), ("gas", "gas")):
        if role not in bindings or not bindings[role].is_input:
            continue
        variable, (low, high) = bindings[role].variable, bindings[role].limits
        for end, sign, limit, declared in (
            ("max", 1, high, variable.maximum),
            ("min", -1, low, variable.minimum),
        ):
            value = getattr(spec, key := f"{flow}_{end}")
            if value is not None and sign * (value - limit) > 1e-5 * abs(limit):
                own = printable(f"{declared:g} {variable.unit or ''}")
                scale, unit = (
                    (KWH / 1e3, "kW") if flow == "gas" and spec.is_electric else (1, "kg/s")
                )
                return (
                    f"{key} is {scale * value:g} {unit}, but the FMU declares a {end} of {own} "
                    f"for its input {variable.name!r}, and is not valid beyond that.\nGive a {key} "
                    f"of at {'most' if sign > 0 else 'least'} {scale * limit:g} {unit}."
                )
    return None


def _stated(model: Model, spec: BoilerFMU, role: str, port: Port) -> Variable:
    variable = model.variables.get(port.variable)
    if variable is None:
        raise InputError(
            f"ports.{role}: {model.path.name} has no variable {port.variable!r}."
            f"{did_you_mean(port.variable, model.variables)}\n`steamfleet fmu check` lists them."
        )
    wanted = ROLES[role].causalities
    tunable = (variable.causality, variable.variability) == ("parameter", "tunable")
    if wanted == ("input",) and variable.causality != "input" and not tunable:
        fault = f"its causality is {variable.causality}, and this port must be an input"
    elif "output" in wanted and variable.causality not in (*wanted, "local"):
        fault = (
            f"its causality is {variable.causality}, and this port must be an {' or '.join(wanted)}"
        )
    elif not variable.is_number or (ROLES[role].kinds and variable.type not in FLOATS):
        fault = f"it is {'an array' if variable.is_array else 'of type ' + variable.type}"
    elif role == "mode" and variable.items and not {0, 1, 2} <= set(variable.items.values()):
        fault = "it cannot take 0 (off), 1 (standby) and 2 (produce)"
    else:
        return variable
    raise InputError(
        f"ports.{role}: {variable.name!r} cannot serve: {fault}.{_suggestion(model, spec)}"
    )


def _require(
    model: Model, spec: BoilerFMU, variables: Mapping[str, Variable], roles: tuple[str, ...]
) -> None:
    if missing := [role for role in roles if role not in variables]:
        raise InputError(
            f"Say which variable of {model.path.name} is "
            f"{' and which '.join(f'ports.{role}' for role in missing)}.{_suggestion(model, spec)}"
        )


def _suggestion(model: Model, spec: BoilerFMU) -> str:
    guess = suggest_ports(model.variables, spec.is_electric)
    if not guess:
        return "\n`steamfleet fmu check` lists its variables."
    return f"\nIts names and units suggest:\n{as_toml(guess)}"


def _drop_controls(variables: dict[str, Variable], spec: BoilerFMU) -> None:
    for role in ("mode", "ready", "gas_request"):
        if role in spec.ports:
            raise InputError(
                f"ports.{role} is for an FMU with its own controls. This one takes gas as an "
                "input, and gets our PI loops.\nLeave that port out."
            )
        variables.pop(role, None)


def _bind(model: Model, spec: BoilerFMU, role: str, variable: Variable) -> Binding:
    is_input = variable.causality in ("input", "parameter")
    if not ROLES[role].kinds:
        return Binding(variable, is_input)
    kind, scale, offset = _port_conversion(model, spec, role, variable)
    if spec.is_electric and role.startswith("gas") and kind not in ("power", "energy"):
        _require_kwh(model, role, variable)
    elif kind.startswith("normal_volume"):
        scale *= _needed(spec.gas_density, role, "normal volume", "gas_density (kg/Nm3)")
    elif kind in ("power", "energy"):
        scale /= _needed(spec.heating_value, role, "heat", _FOR_HEAT)
    return Binding(variable, is_input, scale, offset)


def is_our_electric_boiler(model: Model) -> bool:
    """Whether it is, or extends, the library's `ElectricBoiler`."""
    return {"P_rated", "q_s_limit", "q_g", "LHV"} <= model.variables.keys()


def steam_limit_of(model: Model) -> Variable | None:
    """The input that limits the warm-up of the library's electric boiler, if this model has it."""
    variable = model.variables.get("q_s_limit") if is_our_electric_boiler(model) else None
    return variable if variable and variable.causality == "input" else None


def _require_kwh(model: Model, role: str, variable: Variable) -> None:
    """Only the library's electric boiler counts electricity as a flow of fuel, a kg for a kWh."""
    if not (is_our_electric_boiler(model) and variable.name == ROLES[role].variable):
        measure, unit = ("an energy", "kWh") if role == "gas_total" else ("a power", "kW")
        raise InputError(
            f"It is electric, so ports.{role} must be {measure}, and {variable.name!r} is none.\n"
            f'State it, as in ports.{role} = {{ variable = "...", unit = "{unit}" }}. A model from '
            "the library must extend SteamFleet.ElectricBoiler."
        )


def _needed(value: float | None, role: str, measure: str, key: str) -> float:
    if value is None:
        raise InputError(f"ports.{role} measures gas by {measure}. Give the boiler's {key}.")
    return value


def _port_conversion(model: Model, spec: BoilerFMU, role: str, variable: Variable) -> _Conversion:
    known = ROLES[role]
    stated = spec.ports[role].unit if role in spec.ports else None
    declared = _declared(model, variable.unit) if variable.unit else None
    if stated is None and variable.unit in (None, "1"):
        if variable.name != known.variable:
            _warn(spec, f"{variable.name!r} declares no unit, and is taken as {known.unit}. "
                        f"State the unit in ports.{role}.")  # fmt: skip
        return known.kinds[0], 1.0, 0.0
    chosen = _named(stated) if stated else declared
    if chosen is None or chosen[0] not in known.kinds:
        raise InputError(
            f"ports.{role}: {stated or variable.unit!r}, the unit of {variable.name!r}, does not "
            f"suit this port.\nCheck the variable, or state one of: "
            f"{', '.join(map(units.known_units, known.kinds))}."
        )
    if declared and variable.unit != "1" and _contradicts(chosen, declared):
        _warn(spec, f"ports.{role} states {stated!r}, but the FMU declares {variable.name!r} in "
                    f"{variable.unit!r}. The stated unit is used.")  # fmt: skip
    return chosen


def _contradicts(stated: _Conversion, declared: _Conversion) -> bool:
    """Stating `barg` for a declared `bar` adds to it, since FMUs seldom say gauge."""
    same_scale = stated[0] == declared[0] and math.isclose(stated[1], declared[1], rel_tol=1e-4)
    return not same_scale or (declared[2] != 0 and not math.isclose(stated[2], declared[2]))


@lru_cache(maxsize=256)
def _named(unit: str) -> _Conversion | None:
    kind = units.kind_of(unit)
    return (kind, *units.conversion(unit, kind)) if kind else None


def _declared(model: Model, unit: str) -> _Conversion | None:
    """By its name, or else by the FMU's own definition of it."""
    if named := _named(unit):
        return named
    base = next((u.baseUnit for u in model.description.unitDefinitions if u.name == unit), None)
    if base is None or base.A or base.K or base.mol or base.cd or not base.factor > 0:
        return None
    kind = _KIND_OF_DIMENSION.get((base.kg, base.m, base.s))
    return (kind, base.factor, base.offset) if kind else None


def _warn(spec: BoilerFMU, message: str) -> None:
    warnings.warn(f"Boiler {spec.name!r}: {message}", SteamfleetWarning, stacklevel=1)
