"""What `steamfleet fmu check` prints, line by line as the tests finish."""

import math
import warnings
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace

from steamfleet.common.fuels import KWH
from steamfleet.common.toml_text import toml_literal
from steamfleet.errors import InputError, RunError, SteamfleetError, SteamfleetWarning
from steamfleet.fmi.description import Model, read_fmu
from steamfleet.fmi.parameters import is_settable
from steamfleet.fmi.setup import FMUFailure, FMUHang, Value, Variable, printable
from steamfleet.plant import check
from steamfleet.plant.faults import blaming
from steamfleet.plant.own_values import (
    doubt_of_electric_power,
    doubt_of_heating_value,
    own_heating_value,
)
from steamfleet.plant.ports import beyond_range, bind_ports, is_our_electric_boiler
from steamfleet.plant.pressure import straying
from steamfleet.plant.roles import as_toml, looks_electric, suggest_ports
from steamfleet.plant.spec import TAU, BoilerFMU
from steamfleet.plant.tuning import NATURAL_GAS

LISTED = 40
"""How many variables of a kind are listed unless all are asked for."""
_SETTINGS = (
    "steam_min", "steam_max", "gas_min", "gas_max", "gas_density", "heating_value", "interface",
    "solver", "step_size",
)  # fmt: skip


def check_fmu(spec: BoilerFMU, list_all: bool = False) -> Iterator[str]:
    """Raises InputError, after the lines that it can give, if the FMU cannot serve."""
    model = read_fmu(spec.path)
    yield from _overview(model)
    yield from _variables(model, list_all)
    taken = {port.variable for port in spec.ports.values()} | set(spec.parameters)
    free = {name: v for name, v in model.variables.items() if name not in taken}
    is_fuel_stated = "gas" in spec.ports or spec.heating_value or spec.gas_density
    if is_our_electric_boiler(model) or (not is_fuel_stated and looks_electric(free)):
        spec = _as_electric(spec)
    if spec.is_electric:
        yield "\nIt is taken as an electric boiler. Its `gas` is the power that it draws."
    guess = suggest_ports(free, spec.is_electric and not is_our_electric_boiler(model))
    spec = replace(spec, ports=guess | dict(spec.ports))
    yield "\nPorts (a guess from names and units, apart from those given with --port)"
    yield from (f"  {line}" for line in as_toml(spec.ports).splitlines() or ["none recognised"])
    try:
        if missing := [role for role in ("steam", "gas") if role not in spec.ports]:
            raise InputError(
                f"No variable looks like its {' or '.join(missing)}. Name it with "
                f"--port {missing[0]}=VARIABLE:UNIT."
                + ("" if spec.is_electric else " For an electric boiler, add --electric.")
            )
        with blaming(spec.name, "while it was loaded"):
            fault = beyond_range(spec, bind_ports(model, spec))
            declared = model.setup([], [], spec.interface, spec.solver).declared_step
        if fault:
            with suppress(SteamfleetError):  # its own warnings may say what goes wrong there
                check.try_ends(spec)
            raise InputError(fault)
        spec = yield from _step_sizes(spec, declared)
        spec, result = yield from _longer_runs(spec)
        yield from _step_test(result, spec.is_electric)
        _warn_of_doubts(spec, result)
    except SteamfleetError as error:
        raise InputError(f"{spec.path.name} cannot serve as a boiler yet.\n{error}") from error
    yield "\nIt can serve as a boiler. For the scenario, with its true load range in kg/s:\n"
    yield from _scenario_table(spec)


def _as_electric(spec: BoilerFMU) -> BoilerFMU:
    if not spec.is_electric and (spec.gas_min or spec.gas_max):
        raise InputError("It is an electric boiler. Add --electric, and give its limits as powers.")
    return replace(spec, is_electric=True, heating_value=KWH)


def _overview(model: Model) -> Iterator[str]:
    description = model.description
    platforms = sorted(folder.name for folder in model.folder.glob("binaries/*"))
    sources = "; C sources" if description.buildConfigurations else ""
    yield printable(f"{model.path.name}: {description.modelName}")
    yield f"  FMI {printable(description.fmiVersion)}, {' and '.join(model.interfaces)}"
    yield "  " + printable(f"Exported by {description.generationTool or 'an unnamed tool'}")
    yield "  " + printable(f"Binaries: {', '.join(platforms) or 'none'}{sources}")


def _variables(model: Model, list_all: bool) -> Iterator[str]:
    groups: dict[str, list[Variable]] = {
        "Inputs": [],
        "Outputs": [],
        "Parameters": [],
        "Others": [],
    }
    for variable in model.variables.values():
        free = variable.causality in ("parameter", "structuralParameter") and is_settable(variable)
        title = {"input": "Inputs", "output": "Outputs"}.get(variable.causality, "Others")
        groups["Parameters" if free else title].append(variable)
    for title, variables in groups.items():
        shown = variables if list_all else [] if title == "Others" else variables[:LISTED]
        yield f"\n{title} ({len(variables)})"
        rows = [(v.name, v.unit or "", _start(v), _remarks(v)) for v in shown]
        widths = [min(max(map(len, column)), 40) for column in zip(*rows, strict=True)]
        for row in rows:
            yield "  " + printable("  ".join(map(str.ljust, row, widths)))
        if len(shown) < len(variables):
            yield f"  --all lists {'the rest' if shown else 'them'}"


def _start(variable: Variable) -> str:
    try:
        return f"{float(variable.start or ''):.6g}"
    except ValueError:
        return (variable.start or "")[:20]


def _remarks(variable: Variable) -> str:
    limits = {"min": variable.minimum, "max": variable.maximum}
    shown = ", ".join(f"{end} {value:g}" for end, value in limits.items() if value is not None)
    has_range = shown and variable.causality == "input"
    return f"({shown}) {variable.description}" if has_range else variable.description


def _step_sizes(spec: BoilerFMU, declared: float | None) -> Generator[str, None, BoilerFMU]:
    """Returns the boiler with a step that is short enough.

    A failure is put down to its step only once another step has cured it.
    """
    trials: list[check.StepSizeTrial] = []
    shown = 0
    try:
        for trial in check.step_size_trials(spec, declared):
            trials.append(trial)
            if trial.runs:
                if not shown:
                    yield "\nStep size"
                yield from (line for each in trials[shown:] for line in _trial(each))
                shown = len(trials)
    except RunError:  # a very short step may take too long, which must not hide the stop
        if shown or not trials:
            raise
    if not shown:
        failures = [trial.failure for trial in trials if trial.failure]
        raise InputError(_own_stop(max(failures, key=lambda failure: failure.time or 0.0)))
    last = [trial for trial in trials if trial.runs][-1]
    if last.converged:
        yield f"  {last.size:g} s is short enough."
    elif any(trial.change is not None for trial in trials):
        raise InputError(
            f"Its answers still depend on the step size at {last.size:g} s.\n"
            "Export it with a variable-step solver, or for model exchange."
        )
    elif last.size == declared:
        yield f"  It takes only its declared step of {declared:g} s. Its accuracy is not checked."
    else:
        yield f"  It takes no step shorter than {last.size:g} s, so its accuracy is not checked."
    is_new = len(trials) > 1 or (last.size == declared and not last.converged)
    return replace(spec, step_size=last.size) if is_new else spec


def _trial(trial: check.StepSizeTrial) -> Iterator[str]:
    if trial.failure:
        size = trial.shorter if trial.runs else trial.size
        yield f"  At {size:g} s: {str(trial.failure).splitlines()[0]}"
    elif trial.change is not None:
        yield (
            f"  From {trial.size:g} s to {trial.shorter:g} s, the gas changes by "
            f"{100 * trial.change:.2g} %."
        )


def _longer_runs(spec: BoilerFMU) -> Generator[str, None, tuple[BoilerFMU, check.StepResponse]]:
    """The step test lasts longer than the trials, at more loads, and may need a shorter step."""
    try:
        return spec, check.step_test(spec)
    except RunError as error:
        failure = error.__cause__
        if not isinstance(failure, FMUFailure) or failure.time is None:
            raise
    size = spec.step_size or TAU
    if size >= 1 and not spec.solver and not isinstance(failure, FMUHang):
        for shorter in (size / 10, size / 100):
            with suppress(RunError):
                result = check.step_test(cured := replace(spec, step_size=shorter))
                load = f"{failure.steam:.4g} kg/s of steam"
                yield f"  At {load} it fails with {size:g} s, and runs with {shorter:g} s."
                return cured, result
    raise InputError(_own_stop(failure))


def _own_stop(failure: FMUFailure) -> str:
    failure.suspects_step = False
    silent = "" if failure.log else "\nIt gives no message."
    return (
        f"The model stops {failure.time:g} s into a trial. {failure}{silent}\n"
        "If that load is beyond its range, give the range with --steam-min and --steam-max. "
        "Otherwise check its parameters, or ask its maker."
    )


def _step_test(result: check.StepResponse, electric: bool) -> Iterator[str]:
    gas, unit, scale = ("power", "kW", KWH / 1e3) if electric else ("gas", "kg/s", 1.0)
    (low, high), (before, after) = result.steam, result.gas
    yield f"\nStep test: steam from {low:.4g} to {high:.4g} kg/s"
    yield f"  Steady {gas} goes from {scale * before:.4g} to {scale * after:.4g} {unit}."
    if not result.rises:
        raise InputError(
            f"Its {gas} does not rise with its steam.\nCheck the ports and their units, and give "
            "its load range with --steam-min and --steam-max."
        )
    gain, no_load = scale * result.gain, scale * (before - result.gain * low)
    yield f"  {gas} = {gain:.4g} × steam {no_load:+.4g} {unit}"
    if result.settling_time is None:
        raise InputError(
            f"Its gas is not within 5 % of steady {check.STEP_SAMPLES * TAU / 3600:g} h after a "
            "step.\nTune its pressure control, or check that its burner does not cycle."
        )
    yield (
        f"  {gas.capitalize()} settles within 5 % in {result.settling_time:g} s, and overshoots "
        f"by {100 * result.overshoot:.1f} %."
    )
    if not math.isnan(start := result.pressure[0]):
        dip = start - result.pressure.min()
        yield f"  Pressure is {start / 1e5:.4g} bar absolute, and dips by {dip / 1e5:.2g} bar."
    if result.loops:
        tuned = ", ".join(f"{name} = {result.loops[name]:.4g}" for name in ("p_sp", "Kp_R", "Ki_R"))
        yield f"  It is a bare boiler, and ran with our PI loops: {tuned}."
    if not result.has_modes:
        yield "  It has no mode and ready ports, so its starts are those of the scenario."


def _warn_of_doubts(spec: BoilerFMU, result: check.StepResponse) -> None:
    """Of a pressure that strays in the step test, and of a heating value that cannot be right."""
    pressure, doubts = result.pressure, []
    if strays := straying(pressure[0], pressure.min(), pressure.max()):
        doubts.append(f"In the step test, {strays}")
    if spec.is_electric:
        doubts.append(doubt_of_electric_power(result.steam[1], result.gas[1]) or "")
    elif spec.heating_value is None and own_heating_value(spec) is None:
        doubts.append(doubt_of_heating_value(NATURAL_GAS, result.steam[1], result.gas[1]) or "")
    for doubt in filter(None, doubts):
        warnings.warn(f"Boiler {spec.name!r}: {doubt}", SteamfleetWarning, stacklevel=2)


def _scenario_table(spec: BoilerFMU) -> Iterator[str]:
    yield "[[boiler]]"
    yield f"name = {toml_literal(spec.name)}"
    yield f"fmu = {toml_literal(spec.path.as_posix())}"
    settings = {key: value for key in _SETTINGS if (value := getattr(spec, key)) is not None}
    if spec.is_electric:
        del settings["heating_value"]
        for key in {"gas_min", "gas_max"} & settings.keys():
            settings[key] = f"{settings[key] * KWH / 1e3:.10g} kW"
        settings = {"fuel": "electricity"} | settings
    yield from (f"{key} = {_literal(value)}" for key, value in settings.items())
    yield as_toml(spec.ports)
    for table, values in (("parameters", spec.parameters), ("loops", spec.loops)):
        for name, value in values.items():
            key = name if name.isascii() and name.isidentifier() else toml_literal(name)
            yield f"{table}.{key} = {_literal(value)}"


def _literal(value: Value) -> str:
    if isinstance(value, str):
        return toml_literal(value)
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
