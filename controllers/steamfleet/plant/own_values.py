"""What a model says of itself, whether or not a scenario could change it."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

from steamfleet import units
from steamfleet.common.fuels import KWH
from steamfleet.errors import SteamfleetWarning
from steamfleet.fmi.description import Model, read_fmu
from steamfleet.fmi.parameters import is_settable
from steamfleet.fmi.setup import Variable
from steamfleet.plant.device import Device, boiler_values
from steamfleet.plant.faults import blaming
from steamfleet.plant.ports import Binding, bind_ports
from steamfleet.plant.spec import PRODUCE, BoilerFMU
from steamfleet.plant.tuning import HEAT_PER_KG, NATURAL_GAS
from steamfleet.threads import ignoring

LEAST_HEATING_VALUE = 1e5
"""In J/kg. An `LHV` below this is in some other unit, which the model does not declare."""
STEAM_HEAT = 2.35e6
"""The J that a kg of saturated steam at 10 bar takes up, from feed water at about 100 °C."""
POSSIBLE_EFFICIENCY = (0.5, 1.2)
"""Wider than any boiler's, since its steam may take up more or less than `STEAM_HEAT`."""
POSSIBLE_ELECTRIC_EFFICIENCY = (0.75, 1.2)
"""The same for an electric boiler, whose steam may take up 2.0 to 2.75 MJ/kg."""

_read_at_start: dict[str, Mapping[str, float]] = {}
_KEPT = 256


def model_of(spec: BoilerFMU) -> Model:
    return read_fmu(spec.path, validate=False)


def can_set(spec: BoilerFMU, name: str) -> bool:
    variable = model_of(spec).variables.get(name)
    return variable is not None and is_settable(variable)


def parameter_value(spec: BoilerFMU, name: str) -> float | None:
    """A numeric parameter or constant in the model's own unit, or None if it has no such one.

    It is what the scenario sets, or else the FMU's default. One that is final, calculated or
    frozen by the exporter has no default that can be trusted, and is read from the started FMU.
    """
    if name in spec.parameters:
        return as_number(spec.parameters[name])
    variable = model_of(spec).variables.get(name)
    if variable is None or not _is_fixed_number(variable):
        return None
    if variable.start is not None and (is_settable(variable) or variable.variability == "constant"):
        return as_number(variable.start)
    return value_at_start(spec, name)


def si_value(spec: BoilerFMU, name: str, kind: str) -> float | None:
    """As `parameter_value`, in SI units. None if its declared unit is not of this kind."""
    variable = model_of(spec).variables.get(name)
    if variable is None or (variable.unit and units.kind_of(variable.unit) != kind):
        return None
    scale, offset = units.conversion(variable.unit, kind) if variable.unit else (1.0, 0.0)
    value = parameter_value(spec, name)
    return None if value is None else scale * value + offset


def own_heating_value(spec: BoilerFMU) -> float | None:
    """The model's `LHV` in J/kg. With none at its top, the one on which its components agree."""
    variables = model_of(spec).variables
    names = ["LHV"] if "LHV" in variables else [n for n in variables if n.endswith(".LHV")]
    values = {si_value(spec, name, "specific_energy") for name in names}
    value = values.pop() if len(values) == 1 else None
    return value if value is not None and value >= LEAST_HEATING_VALUE else None


def doubt_of_heating_value(assumed: float, steam: float, gas: float) -> str | None:
    """What speaks against `assumed` J/kg, for a boiler that burns `gas` to raise `steam`."""
    if gas <= 0:
        return None
    efficiency = STEAM_HEAT * steam / (assumed * gas)
    if POSSIBLE_EFFICIENCY[0] <= efficiency <= POSSIBLE_EFFICIENCY[1]:
        return None
    return (
        f"Its model states no `LHV`, so {assumed / 1e6:.3g} MJ/kg is assumed. That implies an "
        f"efficiency of about {100 * efficiency:.0f} %, so its fuel in MWh, cost and CO2 cannot be "
        f"trusted. At 90 % it would be {assumed * efficiency / 0.9 / 1e6:.2g} MJ/kg. Give its "
        "`heating_value` or `fuel`, or check the units of its ports."
    )


def doubt_of_electric_power(steam: float, power: float) -> str | None:
    """What speaks against an electric boiler's drawing `power` kWh/s to raise `steam` kg/s."""
    efficiency = STEAM_HEAT * steam / (KWH * power) if power > 0 else 1.0
    if POSSIBLE_ELECTRIC_EFFICIENCY[0] <= efficiency <= POSSIBLE_ELECTRIC_EFFICIENCY[1]:
        return None
    return (
        f"It draws {KWH * power / 1e3:.4g} kW for {steam:.4g} kg/s of steam. That implies an "
        f"efficiency of about {100 * efficiency:.3g} %, where 99 % is usual, so its electricity "
        "and cost cannot be trusted. Check its parameters and the units of its ports."
    )


def value_at_start(spec: BoilerFMU, name: str) -> float | None:
    """Any numeric variable, just after the FMU has been initialized in the middle of its range."""
    model = model_of(spec)
    variable = model.variables.get(name)
    if variable is None or not variable.is_number:
        return None
    key = repr((model.folder, replace(spec, name="")))
    known = _read_at_start.get(key, {})
    if name not in known:
        # One start serves for all the parameters at the model's top.
        wanted = [v for v in model.variables.values() if _is_fixed_number(v) and "." not in v.name]
        known = {**known, **_start_and_read(model, spec, [variable, *wanted])}
        if len(_read_at_start) >= _KEPT:
            _read_at_start.clear()
        _read_at_start[key] = known
    return known[name]


def _start_and_read(model: Model, spec: BoilerFMU, wanted: list[Variable]) -> dict[str, float]:
    steam = (spec.steam_min + spec.steam_max) / 2
    gas = steam * HEAT_PER_KG / (spec.heating_value or NATURAL_GAS)
    inputs = {"steam": steam, "feedwater": steam, "gas": gas, "mode": float(PRODUCE)}
    when = f"when it was started to read its {wanted[0].name!r}, before 0 s"
    with blaming(spec.name, when), ignoring(SteamfleetWarning):
        ports = bind_ports(model, spec)
        driven = {role: binding for role, binding in ports.items() if binding.is_input}
        read = {f"value of {variable.name}": Binding(variable, False) for variable in wanted}
        values = boiler_values(model, spec, ports)
        with closing(Device(model, spec, driven | read, values)) as device:
            outputs = device.begin(inputs)
    return {read[key].variable.name: value for key, value in outputs.items()}


def _is_fixed_number(variable: Variable) -> bool:
    fixed = variable.variability in ("constant", "fixed", "tunable")
    return fixed and variable.is_number and variable.causality != "input"


def as_number(value: float | str | None) -> float | None:
    try:
        return None if value is None else float(value)
    except ValueError:
        return None
