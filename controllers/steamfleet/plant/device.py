"""An FMU seen through named signals in SI units, stepped by τ on a clock of its own."""

from collections.abc import Mapping
from typing import Protocol

from steamfleet.errors import InputError
from steamfleet.fmi.description import Model
from steamfleet.fmi.instance import Instance
from steamfleet.fmi.logs import MAX_WARNINGS, gist
from steamfleet.fmi.parameters import is_settable, start_values
from steamfleet.fmi.remote import RemoteInstance
from steamfleet.fmi.setup import FMUFailure, Value, Variable, printable
from steamfleet.plant.faults import pass_on
from steamfleet.plant.ports import Binding, steam_limit_of
from steamfleet.plant.roles import ROLES
from steamfleet.plant.spec import NO_STEAM_LIMIT, TAU, BoilerFMU

Signals = dict[str, float]
"""Values by role."""

START_PARAMETERS = {"q_s_start": "steam", "mode_start": "mode", "q_g_start": "gas_start"}


class Controlled(Protocol):
    """A boiler under pressure control: steam and mode in, gas out."""

    step_size: float | None

    def begin(self, inputs: Signals) -> Signals:
        """Start afresh."""

    def advance(self, inputs: Signals, samples: int = 1) -> Signals:
        """Hold the inputs for one or more samples of τ."""

    def close(self) -> None: ...


class Device:
    """One instance, with the values that it starts from."""

    def __init__(
        self,
        model: Model,
        spec: BoilerFMU,
        bindings: Mapping[str, Binding],
        values: Mapping[Variable, Value],
    ) -> None:
        self.step_size, self._name = spec.step_size, spec.name
        self._warned: set[str] = set()
        self._inputs = [(role, b) for role, b in bindings.items() if b.is_input]
        self._outputs = [(role, b) for role, b in bindings.items() if not b.is_input]
        self._values = values
        self._starts = start_parameters(model, bindings)
        self._steps = 0
        self.steam_limit = NO_STEAM_LIMIT
        """In kg/s. It goes to the FMU with the other inputs, if that has one for it."""
        self._limit_inputs = [variable] if (variable := steam_limit_of(model)) else []
        setup = model.setup(
            [binding.variable for _, binding in self._inputs] + self._limit_inputs,
            [binding.variable for _, binding in self._outputs],
            spec.interface,
            spec.solver,
        )
        self.setup = setup
        self._instance = Instance(setup) if spec.trusted else RemoteInstance(setup, spec.timeout)

    def begin(self, inputs: Signals, more: Mapping[Variable, Value] | None = None) -> Signals:
        values = {**self._values, **(more or {})}
        values |= {v: float(inputs[role]) for role, v in self._starts.items() if role in inputs}
        self._steps = 0
        try:
            outputs = self._instance.start(values, self._from_si(inputs), self.step_size)
        except FMUFailure as failure:
            failure.steam = inputs["steam"]
            raise
        self._pass_on_warnings(inputs)
        return self._to_si(outputs)

    def advance(self, inputs: Signals, samples: int = 1) -> Signals:
        values, end = self._from_si(inputs), self._steps + samples
        while self._steps < end:
            time = self._steps * TAU
            try:
                done, outputs = self._instance.hold(time, TAU, values, end - self._steps)
            except FMUFailure as failure:
                failure.steam, failure.time = inputs["steam"], time
                raise
            self._steps += done
        self._pass_on_warnings(inputs)
        return self._to_si(outputs)

    def close(self) -> None:
        self._instance.close()

    def _pass_on_warnings(self, inputs: Signals) -> None:
        while self._instance.warnings:
            text = printable(self._instance.warnings.pop(0))[:300]
            if gist(text) not in self._warned and len(self._warned) < MAX_WARNINGS:
                self._warned.add(gist(text))
                pass_on(
                    self._name, f"at {inputs['steam']:.4g} kg/s of steam, its FMU warns: {text}"
                )

    def _from_si(self, inputs: Signals) -> list[float]:
        values = [(inputs[role] - b.offset) / b.scale for role, b in self._inputs]
        return [*values, self.steam_limit] if self._limit_inputs else values

    def _to_si(self, values: list[float]) -> Signals:
        pairs = zip(self._outputs, values, strict=True)
        return {role: b.scale * value + b.offset for (role, b), value in pairs}


def has_our_names(bindings: Mapping[str, Binding], *roles: str) -> bool:
    """Whether these roles are all played by variables with our own names and units."""
    return all(
        role in bindings
        and bindings[role].variable.name == ROLES[role].variable
        and (bindings[role].scale, bindings[role].offset) == (1.0, 0.0)
        for role in roles
    )


def start_parameters(model: Model, bindings: Mapping[str, Binding]) -> dict[str, Variable]:
    """By signal, the parameters with which one of our own models starts in steady state."""
    if not has_our_names(bindings, "steam"):
        return {}
    found = ((signal, model.variables.get(name)) for name, signal in START_PARAMETERS.items())
    return {s: v for s, v in found if v and is_settable(v) and v.type in ("Real", "Float64")}


def boiler_values(
    model: Model, spec: BoilerFMU, bindings: Mapping[str, Binding]
) -> dict[Variable, Value]:
    """The user's parameters, and the scenario's limits for a model with our port names."""
    for signal, variable in start_parameters(model, bindings).items():
        if signal in ("steam", "mode") and variable.name in spec.parameters:
            raise InputError(
                f"parameters: {variable.name!r} follows from the load at the start of the run. "
                "Leave it out."
            )
    limits: dict[str, Value] = {}
    if has_our_names(bindings, "steam", "gas"):
        stated = {"q_s_min": spec.steam_min, "q_g_min": spec.gas_min, "q_g_max": spec.gas_max}
        for name, value in stated.items():
            if value is not None and name in model.variables and is_settable(model.variables[name]):
                limits[name] = value
    return start_values(model.variables, limits | dict(spec.parameters))
