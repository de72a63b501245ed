"""What it takes to run a boiler house, and the further signals of a boiler on a header."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from steamfleet.plant import spec

FIRE, P_HEADER = range(spec.N_INPUTS, spec.N_INPUTS + 2)
N_INPUTS = spec.N_INPUTS + 2
"""Further inputs: the firing rate that is asked for, and the header's pressure (Pa)."""

POSITION, BURNING, DP_VALVE, Q_VALVE, SLOPE = range(spec.N_OUTPUTS, spec.N_OUTPUTS + 5)
N_OUTPUTS = spec.N_OUTPUTS + 5
"""Further outputs: the burner's actuator and flame, the pressure across the valve with the flow
that it passes at that pressure, and the boiler's dp/dt, or NaN if its FMU does not tell."""


@dataclass(frozen=True)
class Part:
    """An FMU from the library, and the parameters that it is given.

    `renamed` holds those of our components that gave way to a user's of the same name.
    """

    path: Path
    trusted: bool
    values: Mapping[str, float | int | bool | str] = field(default_factory=dict)
    renamed: Mapping[str, str] = field(default_factory=dict)

    def variable(self, name: str) -> str:
        """What this FMU calls the library's variable `name`, such as `burner.t_lag`."""
        component, dot, rest = name.partition(".")
        return self.renamed.get(component, component) + dot + rest


@dataclass(frozen=True)
class FiredFMU:
    """A boiler that follows the master.

    For one of the library's, `part` is the boiler itself with its burner and valve. For a `bare`
    one it is those two alone. `capacity` is the steam at full fire, and `least` a firing rate.
    One of the library's that `is_steady` as it starts is not settled first. An electric one's power
    limiter goes by its firing `rates` at its `loads`, which rise from its least to its capacity.
    """

    boiler: spec.BoilerFMU
    part: Part
    bare: bool
    capacity: float
    least: float
    full_gas: float
    is_steady: bool = True
    loads: tuple[float, ...] = ()
    rates: tuple[float, ...] = ()


@dataclass(frozen=True)
class House:
    """A boiler that is not `FiredFMU` is base-loaded. With no `master`, the burners do as told.

    The master keeps the gas of all but the electric boilers under `gas_max`.
    """

    boilers: tuple[FiredFMU | spec.BoilerFMU, ...]
    header: Part
    master: Part | None
    pressure: float
    gas_max: float
