"""One FMU instance in this process, with the same calls for every FMI version and interface."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from time import monotonic
from typing import Any, NoReturn

from fmpy.fmi1 import FMICallException

from steamfleet.errors import InputError
from steamfleet.fmi import library, logs
from steamfleet.fmi.setup import CO_SIMULATION, ENDED, FLOATS, FMUFailure, Setup, Value, Variable
from steamfleet.fmi.solvers import Integrator, substeps

LOG_LINES = 8
HOLD_SECONDS = 0.05
DISCARD, FATAL = 2, 4


class Instance:
    """States are never saved or restored: many FMUs cannot, so a fresh start is a new instance."""

    def __init__(self, setup: Setup, log: logs.Log | None = None) -> None:
        self.setup = setup
        self._lines: deque[str] = deque(maxlen=LOG_LINES)
        self._log = log or self._lines.append
        self._integrator: Integrator | None = None
        self._step_size: float | None = None
        self._running = False
        self.fmu = library.acquire(setup)
        self._callbacks = logs.open_callbacks(self._log) if setup.version == 2 else None
        self._setters = [self._setter(variable) for variable in setup.inputs]
        self._getters = [(self._method("get", v), [v.reference]) for v in setup.outputs]

    def start(
        self, values: Mapping[Variable, Value], inputs: Sequence[float], step_size: float | None
    ) -> list[float]:
        """Start afresh at time 0, and return the outputs."""
        self._free()
        self._lines.clear()
        self._step_size = step_size
        try:
            self._instantiate()
            self._initialize(values, inputs)
            if self.setup.interface != CO_SIMULATION:
                self._integrator = Integrator(self.fmu, self.setup, step_size, self._set_inputs)
            self._running = True
            self._verify(values)
            return self._outputs()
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
        try:
            while not done or (done < steps and monotonic() < deadline):
                start, done = time + done * duration, done + 1
                if self._integrator:
                    self._integrator.advance(start, start + duration, inputs)
                else:
                    self._set_inputs(inputs)
                    self._co_simulate(start, duration)
            return done, self._outputs()
        except (FMICallException, FMUFailure) as error:
            self.fail(error)

    def fail(self, error: Exception) -> NoReturn:
        """Raise what went wrong, with the FMU's last messages."""
        self._running = False
        if isinstance(error, FMUFailure):
            raise FMUFailure(error.reason, tuple(self._lines)) from error
        reason = f"reports that {error}"
        status = getattr(error, "status", None)
        if status == DISCARD:
            reason += " It could not finish the step: try a shorter `step_size`."
        if status == FATAL:  # the standard forbids any further call
            self.fmu.component = None
        raise FMUFailure(reason, tuple(self._lines)) from error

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
        log = self._log
        try:
            if self.setup.version == 2:
                self.fmu.instantiate(callbacks=self._callbacks)
            else:
                self.fmu.instantiate(logMessage=lambda *entry: log(logs.decoded(entry[-1])))
        except FMUFailure:
            raise
        except Exception as error:  # FMPy raises plain `Exception`
            raise FMUFailure("could not be instantiated. Does it need a licence?") from error
        if self.setup.log_categories:  # some FMUs keep even their errors quiet unless asked
            with suppress(FMICallException, FMUFailure):
                self.fmu.setDebugLogging(True, self.setup.log_categories)

    def _initialize(self, values: Mapping[Variable, Value], inputs: Sequence[float]) -> None:
        fmu = self.fmu
        structural = [v for v in values if v.causality == "structuralParameter"]
        if structural:
            fmu.enterConfigurationMode()
            self._set({variable: values[variable] for variable in structural})
            fmu.exitConfigurationMode()
        if self.setup.version == 2:
            fmu.setupExperiment(startTime=0.0)
        self._set(
            {v: x for v, x in values.items() if v.causality != "input" and v not in structural}
        )
        fmu.enterInitializationMode()
        self._set({v: x for v, x in values.items() if v.causality == "input"})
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
        count = substeps(duration, self._step_size)
        size = duration / count
        for i in range(count):
            flags = self.fmu.doStep(time + i * size, size)
            if flags and (flags[1] or flags[2]):  # FMI 3.0: terminate, early return
                raise FMUFailure(ENDED)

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

    def _outputs(self) -> list[float]:
        values = [float(getter(reference)[0]) for getter, reference in self._getters]
        if not all(map(math.isfinite, values)):
            i = next(i for i, value in enumerate(values) if not math.isfinite(value))
            raise FMUFailure(
                f"gave {self.setup.outputs[i].name} = {values[i]}, which is not a finite number. "
                "If its solver is unstable, try a shorter `step_size`."
            )
        return values
