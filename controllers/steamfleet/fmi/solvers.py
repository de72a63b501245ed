"""Integrating a model-exchange FMU, with its time, state and step events."""

import ctypes
import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from fmpy.fmi1 import FMICallException

from steamfleet.errors import InputError
from steamfleet.fmi.logs import Messages
from steamfleet.fmi.setup import ENDED, FATAL, UNSETTLED, FMUFailure, Setup
from steamfleet.fmi.stepper import Stepper

FIXED_STEP = 0.1
"""The step of `rk4` and `euler` where none is given, in seconds."""
TOLERANCE = 1e-7
MAX_EVENT_ITERATIONS = 1000
MAX_SETBACKS = 1000
"""Refused or empty steps of CVode on the way to one target, before it is taken to be stuck."""
_CV_ONE_STEP = 2
_OTHER_SOLVER = '\nAnother method may get through: try solver = "rk4".'


def substeps(duration: float, step_size: float | None) -> int:
    """The fewest equal steps of at most `step_size` that make up `duration`."""
    return max(math.ceil(duration / step_size - 1e-6), 1) if step_size else 1


class Integrator:
    """Takes over an FMU that has just left initialization mode."""

    def __init__(
        self,
        fmu: Any,
        setup: Setup,
        step_size: float | None,
        set_inputs: Callable[[Sequence[float]], None],
        messages: Messages,
    ) -> None:
        self._fmu, self._setup, self._set_inputs = fmu, setup, set_inputs
        self._inputs: list[float] | None = None
        self._next_event = math.inf
        self._iterate_events()
        self._equations, self._step_size = _Equations(fmu, setup, messages), step_size
        self._solver: Stepper | _CVode | _FixedStep
        if setup.stepper:
            self._solver = Stepper(fmu, setup, self._equations.nominals(), step_size)
        elif setup.solver == "cvode":
            self._solver = _CVode(self._equations, 0.0, step_size)
        else:
            size = step_size or FIXED_STEP
            self._solver = _FixedStep(self._equations, size, setup.solver == "rk4")

    def advance(self, time: float, end: float, inputs: Sequence[float]) -> None:
        """An event at `end` is handled before returning, so outputs are those after it."""
        if list(inputs) != self._inputs:  # a jump in an input is an event
            self._inputs = list(inputs)
            self._handle_event(time, inputs)
        if isinstance(self._solver, Stepper):
            time, self._next_event = self._solver.advance(time, end, self._next_event)
            if time == end:
                return
            self._solver = _CVode(self._equations, time, self._step_size)
        instant = 1e-12 * max(end, 1.0)
        while end - time > instant or self._next_event <= time + instant:
            target = end if self._next_event > end - instant else self._next_event
            crossed = False
            if target - time > instant:
                crossed, time = self._solver.step(time, target)
            if self._step_event() or crossed or self._next_event <= time + instant:
                clock = self._next_event if time < self._next_event <= time + instant else time
                if clock > time:  # an FMU serves a time event once it is there to the last bit
                    self._fmu.setTime(clock)
                self._handle_event(time)
                if self._next_event <= clock:  # in the past, so it has been served
                    self._next_event = math.inf

    def _step_event(self) -> bool:
        if not self._setup.reports_steps:
            return False
        event, terminate = self._fmu.completedIntegratorStep()
        if terminate:
            raise FMUFailure(ENDED)
        return bool(event)

    def _handle_event(self, time: float, inputs: Sequence[float] | None = None) -> None:
        self._fmu.enterEventMode()
        if inputs is not None:
            self._set_inputs(inputs)
        self._iterate_events()
        if not isinstance(self._solver, Stepper):  # which reads the FMU anew at every call
            self._solver.reset(time)

    def _iterate_events(self) -> None:
        fmu = self._fmu
        update = fmu.newDiscreteStates if self._setup.version == 2 else fmu.updateDiscreteStates
        for _ in range(MAX_EVENT_ITERATIONS):
            again, terminate, _, _, scheduled, next_event = update()
            if terminate:
                raise FMUFailure(ENDED)
            if not again:
                self._next_event = next_event if scheduled else math.inf
                fmu.enterContinuousTimeMode()
                return
        raise FMUFailure(UNSETTLED)


class _Equations:
    """dx/dt = f(t, x) and the event indicators z(t, x)."""

    def __init__(self, fmu: Any, setup: Setup, messages: Messages) -> None:
        self.fmu, self.messages = fmu, messages
        self.nx, self.nz = setup.states, setup.indicators
        if setup.version == 2:
            self.get_dx = fmu.getDerivatives
        else:  # structural parameters may have changed the sizes
            self.get_dx = fmu.getContinuousStateDerivatives
            self.nx = self._count(fmu.fmi3GetNumberOfContinuousStates)
            self.nz = self._count(fmu.fmi3GetNumberOfEventIndicators)

    def nominals(self) -> Any:
        nominals = (ctypes.c_double * self.nx)()
        if self.nx:
            self.get_nominals(nominals, self.nx)
        return nominals

    def get_nominals(self, nominals: Any, count: int) -> None:
        """Some Dymola exports give zero, which would leave CVode with no absolute tolerance."""
        self.fmu.getNominalsOfContinuousStates(nominals, count)
        for i in range(count):
            nominals[i] = abs(nominals[i]) if 0 < abs(nominals[i]) < math.inf else 1.0

    def _count(self, function: Callable[..., int]) -> int:
        count = ctypes.c_size_t()
        function(self.fmu.component, ctypes.byref(count))
        return count.value


class _CVode:
    """FMPy's CVode: variable-step BDF, which locates state events.

    It takes one step at a time and none past its target, since the FMU must hear of each: a delay
    keeps its past then. FMPy's own `step` runs on to the target and beyond.
    """

    def __init__(self, equations: _Equations, time: float, max_step: float | None) -> None:
        try:
            from fmpy.sundials import CVodeSolver, cvode
            from fmpy.sundials.libraries import sundials_core, sundials_cvode
        except OSError as error:
            raise InputError(
                'FMPy has no CVode for this machine.\nSet solver = "rk4" and a `step_size`.'
            ) from error

        self._cvode, self._set_stop_time = cvode, sundials_cvode["CVodeSetStopTime"]
        self._set_stop_time.argtypes = ctypes.c_void_p, ctypes.c_double
        refusals: list[Exception] = []
        self._refusals, self._empty_steps = refusals, 0
        self._messages = messages = equations.messages

        # An exception cannot cross CVode's C code. A positive result makes it try a shorter step.
        def guarded(method: Callable[..., int]) -> Callable[..., int]:
            def call(*arguments: object) -> int:
                try:
                    return method(*arguments)
                except (FMICallException, FMUFailure) as error:
                    if not messages.muted:  # what follows the first refusal may be its echo
                        refusals.append(error)
                    messages.muted = True
                    return -1 if getattr(error, "status", None) == FATAL else 1

            return call

        methods = {"f": guarded(CVodeSolver.f), "g": guarded(CVodeSolver.g)}
        self._fmu = fmu = equations.fmu
        self._solver = type("Solver", (CVodeSolver,), methods)(
            nx=equations.nx,
            nz=equations.nz,
            get_x=fmu.getContinuousStates,
            set_x=fmu.setContinuousStates,
            get_dx=equations.get_dx,
            get_z=fmu.getEventIndicators,
            get_nominals=equations.get_nominals,
            set_time=fmu.setTime,
            input=SimpleNamespace(apply=lambda _: None),
            startTime=time,
            maxStep=max_step or 10.0,
            relativeTolerance=TOLERANCE,
        )
        self.reset = self._solver.reset
        # Keep FMPy's error handler alone: the default one prints among the FMU's messages.
        context = self._solver.sunctx
        sundials_core["SUNContext_ClearErrHandlers"](context)
        sundials_core["SUNContext_PushErrHandler"](context, self._solver.ehfun_, None)

    def step(self, time: float, target: float) -> tuple[bool, float]:
        solver, reached = self._solver, ctypes.c_double(time)
        self._set_stop_time(solver.cvode_mem, target)
        flag = self._cvode.CVode(
            solver.cvode_mem, target, solver.x, ctypes.byref(reached), _CV_ONE_STEP
        )
        self._empty_steps += reached.value == time
        if flag < 0 or len(self._refusals) + self._empty_steps > MAX_SETBACKS:
            raise self._failure(flag)
        self._messages.muted = False
        if reached.value == target:
            self._refusals.clear()
            self._empty_steps = 0
        self._fmu.setTime(reached.value)
        if not solver.discrete:
            self._fmu.setContinuousStates(solver.px, solver.nx)
        return flag == self._cvode.CV_ROOT_RETURN, reached.value

    def _failure(self, flag: int) -> Exception:
        """The model's own refusal, if that is what stopped the solver."""
        if not self._refusals:
            info = self._solver.error_info
            detail = info[-1] if flag < 0 and info else "its steps shrink to nothing."
            return FMUFailure(f"fails under CVode: {detail}{_OTHER_SOLVER}")
        refusal = self._refusals[-1]
        if getattr(refusal, "function", "").endswith("SetTime"):  # it cannot take a step back
            return FMUFailure(f"fails under CVode: {refusal}{_OTHER_SOLVER}")
        return refusal


class _FixedStep:
    """Euler's or the classic Runge-Kutta method. A state event counts at the end of its step."""

    def __init__(self, equations: _Equations, size: float, fourth_order: bool) -> None:
        self._equations, self._size, self._fourth_order = equations, size, fourth_order
        self._x, self._dx, self._z = (np.zeros(n) for n in (equations.nx,) * 2 + (equations.nz,))
        self._px, self._pdx, self._pz = (
            array.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
            for array in (self._x, self._dx, self._z)
        )
        self.reset(0.0)

    def reset(self, _time: float) -> None:
        if self._x.size:
            self._equations.fmu.getContinuousStates(self._px, self._x.size)
        self._signs = self._indicator_signs()

    def step(self, time: float, target: float) -> tuple[bool, float]:
        count = substeps(target - time, self._size)
        h = (target - time) / count
        x = self._x.copy()
        if x.size:
            slope = k1 = self._derivative()
            if self._fourth_order:
                k2 = self._derivative_at(time + h / 2, x + h / 2 * k1)
                k3 = self._derivative_at(time + h / 2, x + h / 2 * k2)
                k4 = self._derivative_at(time + h, x + h * k3)
                slope = (k1 + 2 * k2 + 2 * k3 + k4) / 6
            x += h * slope
        time = target if count == 1 else time + h
        self._move(time, x)
        before, self._signs = self._signs, self._indicator_signs()
        return before != self._signs, time

    def _move(self, time: float, x: np.ndarray) -> None:
        self._equations.fmu.setTime(time)
        if x.size:
            self._x[:] = x
            self._equations.fmu.setContinuousStates(self._px, x.size)

    def _derivative(self) -> np.ndarray:
        self._equations.get_dx(self._pdx, self._dx.size)
        return self._dx.copy()

    def _derivative_at(self, time: float, x: np.ndarray) -> np.ndarray:
        self._move(time, x)
        return self._derivative()

    def _indicator_signs(self) -> list[bool]:
        if self._z.size:
            self._equations.fmu.getEventIndicators(self._pz, self._z.size)
        return [z > 0 for z in self._z.tolist()]
