"""What it takes to run an FMU as a boiler, and the layout of a boiler's signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from steamfleet.common.signals import OFF as OFF
from steamfleet.common.signals import PRODUCE as PRODUCE
from steamfleet.common.signals import STANDBY as STANDBY
from steamfleet.common.signals import TAU as TAU
from steamfleet.common.starts import StartModel

STEAM, MODE = range(2)
N_INPUTS = 2
"""A boiler's inputs: steam drawn (kg/s) and mode."""

GAS, GAS_REQUEST, PRESSURE, GAS_TOTAL, READY = range(5)
N_OUTPUTS = 5
"""Its outputs: gas burnt and asked for (kg/s), pressure (Pa), gas since time 0 (kg), ready."""

NO_BURNER_LIMITS = {"q_g_min": 0.0, "q_g_max": 1e3}
"""The library's defaults for these parameters, in kg/s, which never bind."""
NO_STEAM_LIMIT = 1e3
"""The same for the input `q_s_limit` of its electric boiler."""


@dataclass(frozen=True)
class Port:
    """An FMU's variable. With no `unit`, the one that the FMU declares holds."""

    variable: str
    unit: str | None = None


@dataclass(frozen=True)
class BoilerFMU:
    """One boiler, in SI units; `parameters` alone are in the FMU's own.

    A `trusted` FMU is an embedded export and runs in this process. Any other gets a child
    process, in which each call may take `timeout` seconds of wall time.
    """

    name: str
    path: Path
    trusted: bool = False
    ports: Mapping[str, Port] = field(default_factory=dict)
    parameters: Mapping[str, float | int | bool | str] = field(default_factory=dict)
    steam_min: float = 0.1
    steam_max: float = 1.264
    gas_min: float | None = None
    gas_max: float | None = None
    gas_density: float | None = None
    heating_value: float | None = None
    step_size: float | None = None
    solver: str | None = None
    interface: str | None = None
    timeout: float = 60.0
    loops: Mapping[str, float] = field(default_factory=dict)
    exporter: str = "auto"
    start: StartModel | None = None
    is_built_in: bool = False
    """Whether the model is the library's boiler, with no edit of the user's."""
    is_electric: bool = False
    """If so its gas is in kWh/s, and its `heating_value` is the J in a kWh."""
