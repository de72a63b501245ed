"""Building and calling stepper.c, our compiled integrator for FMI 2.0 model exchange."""

import ctypes
import hashlib
import math
from pathlib import Path
from typing import Any

import fmpy
from filelock import FileLock
from fmpy.fmi1 import FMICallException

from steamfleet.errors import SteamfleetError
from steamfleet.fmi.setup import ENDED, UNSETTLED, FMUFailure, Setup
from steamfleet.locations import cache_dir

_FUNCTIONS = (
    "SetTime", "GetContinuousStates", "SetContinuousStates", "GetDerivatives", "GetReal",
    "GetEventIndicators", "CompletedIntegratorStep", "EnterEventMode", "NewDiscreteStates",
    "EnterContinuousTimeMode",
)  # fmt: skip
_DONE, _GAVE_UP, _CALL_FAILED, _TERMINATED, _UNSETTLED = range(5)


def stepper_library() -> Path | None:
    """The compiled stepper, or None on a machine that cannot compile it."""
    from steamfleet.export.compiler import compile_library

    source = Path(__file__).with_suffix(".c")
    tableau = source.parents[1] / "export" / "runtime" / "dormand_prince.h"
    key = hashlib.sha256(source.read_bytes() + tableau.read_bytes()).hexdigest()[:24]
    library = cache_dir("stepper") / f"{fmpy.platform_tuple}-{key}{fmpy.sharedLibraryExtension}"
    if not library.is_file():
        includes = [tableau.parent, Path(fmpy.__file__).parent / "c-code"]
        try:
            # Windows cannot replace a library that another process has built and loaded meanwhile.
            with FileLock(library.with_suffix(".lock")):
                if not library.is_file():
                    compile_library([source], library, includes)
        except SteamfleetError:
            return None
    return library


class _State(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in (*_FUNCTIONS, "fmu")),
        *((name, ctypes.c_size_t) for name in ("nx", "nz")),
        *(
            (name, ctypes.POINTER(ctypes.c_double))
            for name in ("nominals", "x", "x_new", "k", "z", "z_new")
        ),
        *((name, ctypes.c_double) for name in ("time", "next_event", "step", "max_step")),
        ("function", ctypes.c_char_p),
        *((name, ctypes.c_int) for name in ("status", "reports_steps")),
    )


class Stepper:
    """Takes an FMU in continuous-time mode through its steps and events, with no Python between."""

    def __init__(self, fmu: Any, setup: Setup, nominals: Any, max_step: float | None) -> None:
        nx, nz = setup.states, setup.indicators
        sizes = {"x": nx, "x_new": nx, "k": 7 * nx, "z": nz, "z_new": nz}
        self._state = _State(
            *(ctypes.cast(getattr(fmu.dll, f"fmi2{name}"), ctypes.c_void_p) for name in _FUNCTIONS),
            fmu=fmu.component,
            nx=nx,
            nz=nz,
            nominals=nominals,
            step=1.0,
            max_step=max_step or math.inf,
            reports_steps=setup.reports_steps,
            **{name: (ctypes.c_double * size)() for name, size in sizes.items()},
        )
        self._advance = ctypes.CDLL(str(setup.stepper)).advance
        self._advance.argtypes = ctypes.POINTER(_State), ctypes.c_double

    def advance(self, time: float, end: float, next_event: float) -> tuple[float, float]:
        """The time reached, short of `end` if the model is too stiff, and the next time event."""
        state = self._state
        state.time, state.next_event = time, next_event
        outcome = self._advance(state, end)
        if outcome == _DONE:
            return end, state.next_event
        if outcome == _GAVE_UP:
            return state.time, state.next_event
        if outcome == _CALL_FAILED:
            raise FMICallException(state.function.decode(), state.status)
        raise FMUFailure(ENDED if outcome == _TERMINATED else UNSETTLED)
