"""Our own FMU, stepped by three calls that read and write the fleet's arrays directly."""

import ctypes
from collections.abc import Mapping
from functools import partial

import numpy as np
from fmpy.fmi1 import FMICallException

from steamfleet.fmi.description import Model
from steamfleet.fmi.instance import Instance
from steamfleet.fmi.setup import CO_SIMULATION, Setup, Value, Variable
from steamfleet.plant.device import has_our_names, start_parameters
from steamfleet.plant.faults import blaming
from steamfleet.plant.ports import Binding, steam_limit_of
from steamfleet.plant.spec import TAU, BoilerFMU

INPUTS = ("steam", "mode")
OUTPUTS = ("gas", "gas_request", "pressure", "gas_total", "ready")
"""The roles in the order of the arrays' columns."""


def starts_steady(model: Model, bindings: Mapping[str, Binding]) -> bool:
    """Whether this is one of our controlled boilers, which are told the load to start steady at.

    An edited one may not do so: `steady.stays_where_it_starts` tries it.
    """
    return (
        has_our_names(bindings, "steam", "mode", "gas")
        and not bindings["gas"].is_input
        and {"steam", "mode"} <= start_parameters(model, bindings).keys()
    )


def can_run_directly(model: Model, spec: BoilerFMU, bindings: Mapping[str, Binding]) -> bool:
    return (
        spec.trusted
        and (spec.step_size is None or spec.step_size >= TAU)
        and list(model.interfaces) == [CO_SIMULATION]
        and starts_steady(model, bindings)
        and has_our_names(bindings, *OUTPUTS)
        and "feedwater" not in bindings
        and all(binding.variable.type == "Real" for binding in bindings.values())
    )


class Direct:
    """Any of our own FMUs. The arrays are in the order of the setup's inputs and outputs."""

    def __init__(self, name: str, setup: Setup, inputs: np.ndarray, outputs: np.ndarray) -> None:
        self._name, self._inputs, self._outputs = name, inputs, outputs
        self._instance = Instance(setup)
        self._time = ctypes.c_double()
        self.head_start = 0.0
        """The seconds by which the FMU's clock is ahead of the caller's."""
        self._disconnect()

    def start_with(self, values: Mapping[Variable, Value]) -> None:
        self._disconnect()
        with blaming(self._name, "at its start, at 0 s"):
            self._outputs[:] = self._instance.start(values, self._inputs.tolist(), None)
        self._connect()

    def step(self, time: float) -> None:
        self._time.value = self.head_start + time
        if (status := self._set()) > 1:
            self._fail("fmi2SetReal", status)
        if (status := self._do_step()) > 1:
            self._fail("fmi2DoStep", status)
        if (status := self._get()) > 1:
            self._fail("fmi2GetReal", status)

    def set_input(self, variable: Variable, value: float) -> None:
        """Set a further input, which then holds until the next start."""
        self._instance.fmu.setReal([variable.reference], [value])

    def close(self) -> None:
        self._disconnect()
        self._instance.close()

    def _connect(self) -> None:
        """Bind every argument as a C value, so that a call has nothing to convert."""
        fmu, setup = self._instance.fmu, self._instance.setup
        component = ctypes.c_void_p(fmu.component)

        def arguments(variables: tuple[Variable, ...], array: np.ndarray) -> tuple[object, ...]:
            references = (ctypes.c_uint * len(variables))(*(v.reference for v in variables))
            data = (ctypes.c_double * len(variables)).from_buffer(array.data)
            count = ctypes.c_size_t(len(variables))
            return component, ctypes.byref(references), count, ctypes.byref(data)

        tau = ctypes.c_double(TAU)
        self._set = partial(fmu.dll.fmi2SetReal, *arguments(setup.inputs, self._inputs))
        self._do_step = partial(fmu.dll.fmi2DoStep, component, self._time, tau, 1)
        self._get = partial(fmu.dll.fmi2GetReal, *arguments(setup.outputs, self._outputs))

    def _disconnect(self) -> None:
        """No call may reach an instance that has been freed."""
        self._set = self._do_step = self._get = partial(_not_running, self._name)

    def _fail(self, function: str, status: int) -> None:
        self._disconnect()
        time = self._time.value - self.head_start
        with blaming(self._name, f"in the step from {time:.10g} s"):
            self._instance.fail(FMICallException(function, status))


class DirectBoiler(Direct):
    has_modes = True

    def __init__(
        self,
        model: Model,
        spec: BoilerFMU,
        bindings: Mapping[str, Binding],
        values: Mapping[Variable, Value],
        inputs: np.ndarray,
        outputs: np.ndarray,
    ) -> None:
        self._values, self._steam_limit = values, steam_limit_of(model)
        self._starts = [start_parameters(model, bindings)[role] for role in INPUTS]
        ports = ([bindings[role].variable for role in roles] for roles in (INPUTS, OUTPUTS))
        setup = model.setup(next(ports), next(ports), spec.interface, spec.solver)
        super().__init__(spec.name, setup, inputs, outputs)

    def start(self) -> None:
        self.start_with(
            {**self._values, **dict(zip(self._starts, self._inputs.tolist(), strict=True))}
        )

    def limit(self, most_steam: float) -> None:
        if self._steam_limit:
            self.set_input(self._steam_limit, most_steam)


def _not_running(name: str) -> int:
    raise RuntimeError(f"Boiler {name!r} is not running: call start() first.")
