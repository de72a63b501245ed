"""From a scenario's boilers to FMUs and limits."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.export import build_fmu
from steamfleet.plant.spec import BoilerFMU, Port
from steamfleet.scenario.boiler import Boiler
from steamfleet.scenario.schema import Scenario

BUILT_IN = "SteamFleet.ControlledBoiler"
STEAM_MIN, STEAM_MAX = 0.1, 1.264
"""The range of the paper's boiler 1, for a built-in boiler that states none."""


@dataclass(frozen=True)
class PreparedBoiler:
    """`nominal` is what the controller's models are made from; `actual` is what it controls."""

    settings: Boiler
    nominal: BoilerFMU
    actual: BoilerFMU
    source_key: str
    exporter: str | None


def prepare_boilers(scenario: Scenario) -> list[PreparedBoiler]:
    """Export each Modelica model that the scenario uses, once."""
    sources: dict[tuple[object, ...], tuple[Path, str, str | None]] = {}
    prepared = []
    for boiler in scenario.boilers:
        origin = (boiler.fmu, boiler.model, boiler.modelica)
        if origin not in sources:
            sources[origin] = _source(boiler, scenario.exporter)
        path, key, exporter = sources[origin]
        nominal = _specification(boiler, path, exporter, scenario.exporter)
        prepared.append(PreparedBoiler(boiler, nominal, _deviated(nominal, boiler), key, exporter))
    return prepared


def _source(boiler: Boiler, exporter: str) -> tuple[Path, str, str | None]:
    """The FMU, a hash of what shapes it, and the exporter that made it."""
    if boiler.fmu is None:
        built = build_fmu(
            boiler.model or BUILT_IN, [boiler.modelica] if boiler.modelica else [], exporter
        )
        return built.path, built.key, built.exporter
    try:
        with boiler.fmu.open("rb") as file:
            return boiler.fmu, hashlib.file_digest(file, "sha256").hexdigest(), None
    except OSError as error:
        raise InputError(
            f"Boiler {boiler.name!r}: cannot read the FMU {boiler.fmu}: {error.strerror}.\n"
            "Paths are relative to the scenario file."
        ) from error


def _specification(boiler: Boiler, path: Path, made_by: str | None, exporter: str) -> BoilerFMU:
    steam_max = STEAM_MAX if boiler.steam_max is None else boiler.steam_max
    steam_min = boiler.steam_min
    if steam_min is None:
        steam_min = STEAM_MIN * steam_max / STEAM_MAX
    if steam_min >= steam_max:
        raise InputError(
            f"Boiler {boiler.name!r}: steam_min ({steam_min:g} kg/s) must be less than steam_max "
            f"({steam_max:g} kg/s unless you set it)."
        )
    return BoilerFMU(
        name=boiler.name,
        path=path,
        trusted=made_by == "embedded",
        ports={role: Port(port.variable, port.unit) for role, port in boiler.ports.items()},
        parameters=boiler.parameters,
        steam_min=steam_min,
        steam_max=steam_max,
        gas_min=boiler.gas_min,
        gas_max=boiler.gas_max,
        gas_density=boiler.gas_density,
        heating_value=boiler.heating_value,
        step_size=boiler.step_size,
        solver=boiler.solver,
        interface=boiler.interface,
        timeout=boiler.timeout,
        loops=boiler.loops,
        exporter=exporter,
    )


def _deviated(nominal: BoilerFMU, boiler: Boiler) -> BoilerFMU:
    parameters = dict(nominal.parameters)
    for name, factor in boiler.deviation.items():
        value = parameter_value(nominal, name)
        if value is None:
            raise InputError(
                f"Boiler {boiler.name!r}: deviation.{name} is no numeric parameter of its model.\n"
                "`steamfleet fmu check` lists an FMU's parameters."
            )
        parameters[name] = factor * value
    return replace(nominal, parameters=parameters)


def parameter_value(boiler: BoilerFMU, name: str) -> float | None:
    """What the scenario sets, or else the FMU's default."""
    value = boiler.parameters.get(
        name, _defaults(boiler.path, boiler.path.stat().st_mtime_ns).get(name)
    )
    try:
        return None if value is None else float(value)
    except ValueError:
        return None


@lru_cache(maxsize=64)
def _defaults(path: Path, _version: int) -> dict[str, str]:
    from fmpy import read_model_description

    variables = read_model_description(path, validate=False).modelVariables
    return {v.name: v.start for v in variables if v.causality == "parameter"}
