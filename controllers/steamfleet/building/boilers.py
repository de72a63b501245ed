"""From a scenario's boilers to FMUs and limits."""

import hashlib
import warnings
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from steamfleet.common.starts import stated_starts
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.export.build import BUILT_IN, BUILT_IN_ELECTRIC, build_fmu
from steamfleet.fleet.sources import ELECTRICITY, KWH, Source
from steamfleet.plant.house.parts import library_in
from steamfleet.plant.own_values import (
    as_number,
    can_set,
    model_of,
    own_heating_value,
    si_value,
)
from steamfleet.plant.own_values import parameter_value as parameter_value
from steamfleet.plant.ports import beyond_range, bind_ports, is_our_electric_boiler
from steamfleet.plant.spec import NO_BURNER_LIMITS, BoilerFMU, Port
from steamfleet.scenario.boiler import Boiler
from steamfleet.scenario.schema import Scenario

STEAM_MIN, STEAM_MAX = 0.1, 1.264
"""The range of the paper's boiler 1, for a built-in boiler that states none."""
PAPER_HEATING_VALUE = 3.8e6
LIMITS = {
    "steam_min": ("q_s_min", STEAM_MIN),
    "gas_min": ("q_g_min", NO_BURNER_LIMITS["q_g_min"]),
    "gas_max": ("q_g_max", NO_BURNER_LIMITS["q_g_max"]),
}
"""The limits that are parameters of the library's boiler too, with their defaults there."""


@dataclass(frozen=True)
class PreparedBoiler:
    """`nominal` is what the controller's models are made from; `actual` is what it controls."""

    settings: Boiler
    nominal: BoilerFMU
    actual: BoilerFMU
    source_key: str
    exporter: str | None
    notes: tuple[str, ...] = ()

    @property
    def cycles(self) -> bool:
        """Whether it can go below its least load. A least gas that is stated forbids that."""
        return bool(parameter_value(self.nominal, "E_cycle")) and not self.nominal.gas_min

    @property
    def is_from_the_library(self) -> bool:
        return _is_from_the_library(self.nominal)

    @cached_property
    def known_heating_value(self) -> float | None:
        """The lower one in J/kg, if the scenario or the model states it."""
        return self.nominal.heating_value or own_heating_value(self.nominal)

    @property
    def heating_value(self) -> float:
        """The lower one, in J/kg. If it is not known, that of its `fuel` is assumed."""
        return self.known_heating_value or self.settings.fuel_properties.heating_value

    @property
    def source(self) -> Source:
        """What it draws its energy from."""
        if self.settings.is_electric:
            return ELECTRICITY
        boiler, energy = self.settings, self.heating_value
        co2 = boiler.fuel_properties.co2 * energy if boiler.co2 is None else boiler.co2
        scaled = energy == PAPER_HEATING_VALUE and boiler.heating_value is None
        return Source(energy, co2, scaled=scaled)


def prepare_boilers(scenario: Scenario, progress: bool = False) -> list[PreparedBoiler]:
    """Export each Modelica model that the scenario uses, once."""
    sources: dict[tuple[object, ...], tuple[Path, str, str | None]] = {}
    prepared = []
    for boiler in scenario.boilers:
        origin = (boiler.fmu, model_name(boiler), boiler.modelica)
        if origin not in sources:
            sources[origin] = _source(boiler, scenario.exporter, progress)
        path, key, exporter = sources[origin]
        nominal = _specification(boiler, path, exporter, scenario.exporter)
        _check_its_energy(boiler, nominal)
        if scenario.header:
            boiler, nominal = _at_pressure(boiler, nominal, scenario.header.pressure)
        nominal, notes = _sized(boiler, nominal)
        nominal = replace(nominal, **_limits_in_the_model(boiler, nominal))
        _check_range(nominal)
        if boiler.fmu or boiler.modelica:
            _check_declared_range(nominal)
        actual = _deviated(nominal, boiler)
        prepared.append(PreparedBoiler(boiler, nominal, actual, key, exporter, notes))
    return prepared


def model_name(boiler: Boiler) -> str:
    """The Modelica class of a boiler that has no FMU."""
    return boiler.model or (BUILT_IN_ELECTRIC if boiler.is_electric else BUILT_IN)


def has_electric_boiler(sources: list[Path]) -> bool:
    """False if `sources` hold a copy of the library that was made without `ElectricBoiler`."""
    library = library_in(sources)
    return library.is_file() or (library / "ElectricBoiler.mo").is_file()


def _check_its_energy(boiler: Boiler, fmu: BoilerFMU) -> None:
    """Refuse one of the library's models that does not go with the boiler's `fuel`."""
    electric_model = is_our_electric_boiler(model_of(fmu))
    if electric_model and not boiler.is_electric:
        raise InputError(
            f"Boiler {boiler.name!r}: its model is an electric boiler.\n"
            'Give it fuel = "electricity".'
        )
    fired_model = _is_from_the_library(fmu) and not electric_model and "gas" not in boiler.ports
    if fired_model and boiler.is_electric:
        raise InputError(
            f"Boiler {boiler.name!r} is electric, and its model burns a fuel.\n"
            f"Use {BUILT_IN_ELECTRIC}, or a class that extends it."
        )


def _is_from_the_library(fmu: BoilerFMU) -> bool:
    """Whether it has the parameters of the library's boiler, be it Modelica or a given FMU."""
    return {"q_s_start", "mode_start", "p_sp"} <= model_of(fmu).variables.keys()


def _at_pressure(boiler: Boiler, fmu: BoilerFMU, pressure: float) -> tuple[Boiler, BoilerFMU]:
    """On a header, the library's boilers work at its pressure, whatever their own."""
    if boiler.fmu:
        return boiler, fmu
    if not can_set(fmu, "p_sp"):
        fixed = si_value(fmu, "p_sp", "pressure") if _is_from_the_library(fmu) else None
        if fixed is not None and abs(fixed / pressure - 1) > 0.05:
            raise InputError(
                f"Boiler {boiler.name!r} must work at the header's {pressure / 1e5:.4g} bar, but "
                f"its p_sp is fixed at {fixed / 1e5:.4g} bar (both absolute): it is final, "
                "calculated, or frozen by the exporter.\nChange p_sp in the Modelica, or leave it "
                "a free parameter."
            )
        return boiler, fmu
    changes: dict[str, Any] = {"parameters": boiler.parameters | {"p_sp": pressure}}
    if plate := boiler.nameplate:
        changes["nameplate"] = plate.model_copy(update={"pressure": pressure})
    own = plate.pressure if plate else boiler.parameters.get("p_sp")
    if isinstance(own, int | float) and abs(own / pressure - 1) > 0.05:
        warnings.warn(
            f"Boiler {boiler.name!r} works at the header's {pressure / 1e5:.4g} bar, and not at "
            f"its own {own / 1e5:.4g} bar (both absolute).",
            SteamfleetWarning,
            stacklevel=2,
        )
    return boiler.model_copy(update=changes), replace(fmu, parameters=changes["parameters"])


def _sized(boiler: Boiler, fmu: BoilerFMU) -> tuple[BoilerFMU, tuple[str, ...]]:
    """Fill in what a nameplate or a log settles. Whatever the scenario states wins."""
    if boiler.nameplate is not None:
        from steamfleet.sizing.nameplate import from_nameplate as size
    elif boiler.log is not None:
        from steamfleet.sizing.log import from_log as size
    else:
        return fmu, ()
    try:
        sizing = size(boiler, fmu, boiler.heating_value or boiler.fuel_properties.heating_value)
    except InputError as error:
        named = f"Boiler {boiler.name!r}: "
        raise InputError(named + str(error).removeprefix(named)) from error
    notes = (f"Boiler {boiler.name!r}: {' '.join(sizing.notes)}",) if sizing.notes else ()
    for note in notes:
        warnings.warn(note, SteamfleetWarning, stacklevel=2)
    sized = replace(
        fmu,
        steam_min=sizing.steam_min if boiler.steam_min is None else boiler.steam_min,
        steam_max=sizing.steam_max if boiler.steam_max is None else boiler.steam_max,
        parameters={**sizing.parameters, **boiler.parameters},
    )
    return sized, notes


def _limits_in_the_model(boiler: Boiler, fmu: BoilerFMU) -> dict[str, Any]:
    """Those that were set in the Modelica or under `parameters`, and are not stated beside it."""
    limits: dict[str, Any] = {}
    if boiler.fmu and not _is_from_the_library(fmu):
        return limits
    for key, (name, default) in LIMITS.items():
        sized = key == "steam_min" and (boiler.nameplate or boiler.log)
        if getattr(boiler, key) is None and not sized:
            value = parameter_value(fmu, name)
            if value is not None and (value != default or name in boiler.parameters):
                limits[key] = value
    return limits


def without_burner_limits(fmu: BoilerFMU) -> BoilerFMU:
    lifted = {
        name: default
        for name, default in NO_BURNER_LIMITS.items()
        if can_set(fmu, name) and parameter_value(fmu, name) not in (None, default)
    }
    return replace(fmu, gas_min=None, gas_max=None, parameters={**fmu.parameters, **lifted})


def _check_range(fmu: BoilerFMU) -> None:
    if fmu.steam_min >= fmu.steam_max:
        raise InputError(
            f"Boiler {fmu.name!r}: steam_min ({fmu.steam_min:g} kg/s) must be less than steam_max "
            f"({fmu.steam_max:g} kg/s). Give both."
        )


def _check_declared_range(fmu: BoilerFMU) -> None:
    from steamfleet.fmi.description import read_fmu

    try:
        bindings = bind_ports(read_fmu(fmu.path, validate=not fmu.trusted), fmu)
    except InputError:  # reported when the FMU is opened, which given models can spare
        return
    if fault := beyond_range(fmu, bindings):
        raise InputError(f"Boiler {fmu.name!r}: {fault}")


def _source(boiler: Boiler, exporter: str, progress: bool) -> tuple[Path, str, str | None]:
    """The FMU, a hash of what shapes it, and the exporter that made it."""
    if boiler.fmu is None:
        sources = [boiler.modelica] if boiler.modelica else []
        if model_name(boiler) == BUILT_IN_ELECTRIC and not has_electric_boiler(sources):
            raise InputError(
                f"Boiler {boiler.name!r} is electric, and the copy of the library in "
                f"{library_in(sources)} has no ElectricBoiler.mo.\nLeave out this boiler's "
                "`modelica`, or get today's copy with `steamfleet init NEW_FOLDER`."
            )
        built = build_fmu(model_name(boiler), sources, exporter, progress)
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
    steam_min, start = boiler.steam_min, boiler.start
    if steam_min is None:
        steam_min = STEAM_MIN * steam_max / STEAM_MAX
    # The scenario holds an electric boiler's `gas` in W and J, and the code in kWh/s and kWh.
    unit = KWH if boiler.is_electric else 1.0
    is_own = boiler.fmu or boiler.modelica
    return BoilerFMU(
        name=boiler.name,
        path=path,
        trusted=made_by == "embedded",
        ports={role: Port(port.variable, port.unit) for role, port in boiler.ports.items()},
        parameters=boiler.parameters,
        steam_min=steam_min,
        steam_max=steam_max,
        gas_min=None if boiler.gas_min is None else boiler.gas_min / unit,
        gas_max=None if boiler.gas_max is None else boiler.gas_max / unit,
        gas_density=boiler.gas_density,
        heating_value=KWH if boiler.is_electric else boiler.heating_value,
        step_size=boiler.step_size,
        solver=boiler.solver,
        interface=boiler.interface,
        timeout=boiler.timeout,
        loops=boiler.loops,
        exporter=exporter,
        is_built_in=not is_own and model_name(boiler) in (BUILT_IN, BUILT_IN_ELECTRIC),
        is_electric=boiler.is_electric,
        start=None
        if start is None or start.model_fields_set == {"wear"}
        else stated_starts(
            start.time, start.gas / unit, start.cooling_time, start.standby_gas / unit
        ),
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


def default_of(path: Path, name: str) -> float | None:
    """Of a numeric parameter that can be set."""
    return as_number(_defaults(path, path.stat().st_mtime_ns).get(name))


@lru_cache(maxsize=64)
def _defaults(path: Path, _version: int) -> dict[str, str]:
    from fmpy import read_model_description

    variables = read_model_description(path, validate=False).modelVariables
    return {v.name: v.start for v in variables if v.causality == "parameter"}
