"""The step of an FMU for which the user has chosen none."""

import warnings

import numpy as np

from steamfleet.errors import SteamfleetWarning
from steamfleet.fmi.setup import FMUFailure, FMUHang, Setup
from steamfleet.fmi.solvers import FIXED_STEP
from steamfleet.plant import convergence
from steamfleet.plant.device import Controlled
from steamfleet.plant.spec import TAU, BoilerFMU


def choose_step(boiler: Controlled, spec: BoilerFMU, setup: Setup) -> None:
    """Go over to the FMU's declared step if it needs that, and warn if the step shapes the answer.

    A failure is left for the run to report, at the step with which the FMU got furthest.
    """

    def response(size: float) -> np.ndarray | FMUFailure:
        try:
            return convergence.gas_response(boiler, spec, size)
        except FMUHang:
            raise
        except FMUFailure as failure:
            return failure

    size, declared = boiler.step_size or (FIXED_STEP if setup.solver else TAU), setup.declared_step
    coarse = response(size)
    if isinstance(coarse, FMUFailure) and declared and declared != size:
        other = response(declared)
        if not isinstance(other, FMUFailure) or (other.time or 0) > (coarse.time or 0):
            boiler.step_size, size, coarse = declared, declared, other
    if isinstance(coarse, FMUFailure) or isinstance(fine := response(size / 2), FMUFailure):
        return  # it may well refuse a step that is shorter than its own
    if declared and convergence.ignores_length(coarse, fine):
        boiler.step_size = declared
    elif (change := convergence.difference(coarse, fine)) > convergence.TOLERANCE:
        warnings.warn(
            f"Boiler {spec.name!r}: its gas changes by {100 * change:.3g} % when the FMU's step "
            f"of {size:g} s is halved. Set a shorter `step_size`; `steamfleet fmu check` finds "
            "one.",
            SteamfleetWarning,
            stacklevel=1,
        )
