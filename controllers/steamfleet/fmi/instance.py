"""One FMU instance in this process, with the same calls for every FMI version and interface."""

import ctypes
import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from time import monotonic
from typing import Any, NoReturn

from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Terminated

from steamfleet.errors import InputError
from steamfleet.fmi import library, logs, resources
from steamfleet.fmi.setup import (
    CO_SIMULATION,
    DAY,
    DISCARD,
    ENDED,
    FATAL,
    FLOATS,
    NO_EARLY_INPUTS,
    NOT_INSTANTIATED,
    WARNING,
    FMUFailure,
    Setup,
    Value,
    Variable,
)
from steamfleet.fmi.solvers import Integrator, substeps

LOG_LINES = 8
HOLD_SECONDS = 0.05


class Instance:
    """States are never saved or restored: many FMUs cannot, so a fresh start is a new instance."""

    def __init__(self, setup: Setup, log: logs.Log | None = None) -> None:
        self.setup = setup
        self._lines: deque[str] = deque(maxlen=LOG_LINES)
        self._messages = logs.Messages(log or self._lines.append)
        self.warnings = self._messages.warnings
        self._integrator: Integrator | None = None
        self._step_size: float | None = None
        self._running = False
        self.fmu = library.acquire(setup)
        self._link = ExitStack()
        self.fmu.unzipDirectory = str(self._link.enter_context(resources.plain_path(setup.folder)))
        self._callbacks = logs.open_callbacks(self._messages) if setup.version == 2 else None
        self._setters = [self._setter(variable) for variable in setup.inputs]
        self._getters = [(self._method("get", v), [v.reference]) for v in setup.outputs]

    def start(
        self, values: Mapping[Variable, Value], inputs: Sequence[float], step_size: float | None
    ) -> list[float]:
        """Start afresh at time 0, and return the outputs."""
        self._free()
        self._lines.clear()
        self._messages.begin_step()
        self._step_size = step_size
        try:
            self._instantiate()
            self._initialize(values, inputs)
            if self.setup.interface != CO_SIMULATION:
                self._integrator = Integrator(
                    self.fmu, self.setup, step_size, self._set_inputs, self._messages
                )
            self._running = True
            self._verify(values)
            return self._outputs(stepped=False)
        except (FMICallException, FMUFailure) as error:
            self.fail(error)

    def step(self, time: float, duration: float, inputs: Sequence[float]) -> list[float]:
        """Hold `inputs` from `time` for `duration`, and return the outputs at the end."""
        return self.hold(time, duration, inputs, 1)[1]

    def hold(
        self, time: float, duration: float, inputs: Sequence[float], steps: int
    ) -> tuple[int, list[float]]:
        """Take up to `steps` such steps, fewer if they are slow. Returns how many, and the outputs.

        One call then serves many steps, and still has a time limit that suits one.
        """
        if not self._running:
            raise FMUFailure("has not been started.")
        deadline, done = monotonic() + HOLD_SECONDS, 0
        stop = self.setup.opening.stop_time
        try:
            while not done or (done < steps and monotonic() < deadline):
                start, done = time + done * duration, done + 1
                self._messages.begin_step()
                if stop and start + duration > stop:
                    raise FMUFailure(
                        f"has reached its stop time of {stop / DAY:g} days, and does not start "
                        "with a much later one. Simulate a shorter time."
                    )
                if self._integrator:
                    self._integrator.advance(start, start + duration, inputs)
                else:
                    self._set_inputs(inputs)
                    self._co_simulate(start, duration)
            return done, self._outputs(stepped=True)
        except (FMICallException, FMUFailure) as error:
            self.fail(error)

    def fail(self, error: Exception) -> NoReturn:
        """Raise what went wrong, with the FMU's last messages."""
        stepping, self._running = self._running, False
        self._messages.explain_failure()
        if isinstance(error, FMUFailure):
            error.log = tuple(self._lines)
            raise error
        failure = FMUFailure(f"reports that {error}", tuple(self._lines))
        status = getattr(error, "status", None)
        failure.suspects_step = stepping and status == DISCARD
        if status == FATAL:  # the standard forbids any further call
            self.fmu.component = None
        raise failure from error

    def close(self) -> None:
        if self.fmu is None:
            return
        try:
            self._free()
        finally:
            if self._callbacks:
                logs.close_callbacks(self._callbacks)
            self.fmu = None
            library.release(self.setup)
            self._link.close()

    def _free(self) -> None:
        fmu, running = self.fmu, self._running
        if fmu is None:
            raise FMUFailure("has been closed.")
        self._integrator, self._running = None, False
        if fmu.component:
            with suppress(FMICallException, FMUFailure):
                if running:
                    fmu.terminate()
            with suppress(FMUFailure):
                getattr(fmu, f"fmi{self.setup.version}FreeInstance")(fmu.component)
            fmu.component = None

    def _instantiate(self) -> None:
        """With logging on, since some FMUs keep even their errors quiet unless asked."""
        fmu, add = self.fmu, self._messages.add
        try:
            if self.setup.version == 2:
                fmu.instantiate(callbacks=self._callbacks, loggingOn=True)
            else:
                fmu.instantiate(loggingOn=True, logMessage=lambda _, s, __, text: add(s, text))
        except FMUFailure:
            raise
        except Exception as error:  # FMPy raises plain `Exception`
            raise FMUFailure(NOT_INSTANTIATED + self._obstacle()) from error
        with suppress(FMICallException, FMUFailure):
            if self.setup.log_categories:
                fmu.setDebugLogging(False, [])  # no categories stands for all
            fmu.setDebugLogging(True, self.setup.log_categories)

    def _obstacle(self) -> str:
        folder = Path(self.fmu.unzipDirectory)
        if resources.is_plain(folder) or not (folder / "resources").is_dir():
            return " Does it need a licence?"
        return (
            f"\nIt is unpacked in {folder}, and many FMUs cannot read a path with a space or a "
            "special character. Set STEAMFLEET_CACHE to a folder with a plain path."
        )

    def _initialize(self, values: Mapping[Variable, Value], inputs: Sequence[float]) -> None:
        fmu, opening = self.fmu, self.setup.opening
        span = {"startTime": 0.0, "stopTime": opening.stop_time}
        structural = [v for v in values if v.causality == "structuralParameter"]
        if structural:
            fmu.enterConfigurationMode()
            self._set({variable: values[variable] for variable in structural})
            fmu.exitConfigurationMode()
        if self.setup.version == 2:
            fmu.setupExperiment(**span)
        constant_inputs = {v: x for v, x in values.items() if v.causality == "input"}
        self._set(
            {v: x for v, x in values.items() if v.causality != "input" and v not in structural}
        )
        if opening.early_inputs:
            try:
                self._set(constant_inputs)
                self._set_inputs(inputs)
            except FMICallException as error:
                raise FMUFailure(NO_EARLY_INPUTS) from error
        fmu.enterInitializationMode(**({} if self.setup.version == 2 else span))
        self._set(constant_inputs)
        self._set_inputs(inputs)
        fmu.exitInitializationMode()

    def _verify(self, values: Mapping[Variable, Value]) -> None:
        """Some FMUs accept a start value and then use their own."""
        for variable, value in values.items():
            kept = self._method("get", variable)([variable.reference])[0]
            kept = logs.decoded(kept) if isinstance(kept, bytes) else kept
            if variable.type == "Boolean":
                kept = bool(kept)
            if kept == value or (
                isinstance(value, float) and math.isclose(kept, value, rel_tol=1e-6)
            ):
                continue
            raise InputError(
                f"The FMU ignores the value {value!r} for {variable.name!r}, and starts with "
                f"{kept!r}.\nExport it with that parameter left free, or change it in the model."
            )

    def _co_simulate(self, time: float, duration: float) -> None:
        size = self._step_size
        if size and size == self.setup.declared_step and self.setup.has_fixed_step:
            # Whole steps only, whether or not they fit the sample: those that end within it.
            first, last = (math.floor(t / size + 1e-4) for t in (time, time + duration))
            for i in range(first, last):
                self._do_step(i * size, size)
            return
        count = substeps(duration, size)
        size = duration / count
        for i in range(count):
            self._do_step(time + i * size, size)

    def _do_step(self, time: float, size: float) -> None:
        """An FMU that ends the simulation may discard the step, as one that finds it too long."""
        fmu, ended, early = self.fmu, ctypes.c_bool(), ctypes.c_bool()
        try:
            if self.setup.version == 2:
                status = fmu.fmi2DoStep(fmu.component, time, size, True)
            else:
                flags = [ctypes.byref(flag) for flag in (ctypes.c_bool(), ended, early)]
                reached = ctypes.byref(ctypes.c_double())
                status = fmu.fmi3DoStep(fmu.component, time, size, True, *flags, reached)
        except FMICallException as error:
            if error.status == DISCARD and self.setup.version == 2:
                with suppress(FMICallException, FMUFailure):
                    ended.value = fmu.getBooleanStatus(fmi2Terminated)
            if not ended or error.status != DISCARD:
                raise
        if ended or early:
            raise FMUFailure(ENDED)
        if status == WARNING:
            self._messages.step_warned()

    def _method(self, verb: str, variable: Variable) -> Any:
        enumeration = "Integer" if self.setup.version == 2 else "Int64"
        kind = enumeration if variable.type == "Enumeration" else variable.type
        return getattr(self.fmu, verb + kind)

    def _setter(self, variable: Variable) -> Callable[[float], None]:
        method, reference = self._method("set", variable), [variable.reference]
        cast = float if variable.type in FLOATS else bool if variable.type == "Boolean" else round
        return lambda value: method(reference, [cast(value)])

    def _set(self, values: Mapping[Variable, Value]) -> None:
        for variable, value in values.items():
            self._method("set", variable)([variable.reference], [value])

    def _set_inputs(self, inputs: Sequence[float]) -> None:
        for setter, value in zip(self._setters, inputs, strict=True):
            setter(value)

    def _outputs(self, stepped: bool) -> list[float]:
        values = [float(getter(reference)[0]) for getter, reference in self._getters]
        if not all(map(math.isfinite, values)):
            i = next(i for i, value in enumerate(values) if not math.isfinite(value))
            failure = FMUFailure(
                f"gave {self.setup.outputs[i].name} = {values[i]}"
                f"{'' if stepped else ' at its start'}, which is not a finite number."
            )
            failure.suspects_step = stepped
            raise failure
        return values
