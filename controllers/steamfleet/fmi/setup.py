"""The plain data that describes one FMU instance, in this process or in a child."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

CO_SIMULATION, MODEL_EXCHANGE = "co-simulation", "model-exchange"
SOLVERS = ("cvode", "rk4", "euler")
FLOATS = ("Real", "Float64", "Float32")
ENDED = "ended the simulation of its own accord."
UNSETTLED = "did not settle an event, however often it was iterated."
NOT_INSTANTIATED = "could not be instantiated."
NO_EARLY_INPUTS = "takes no inputs before its initialization."
OK, WARNING, DISCARD, ERROR, FATAL = range(5)
"""The statuses of a call or a message."""
DAY = 86_400.0

Value = float | int | bool | str


class FMUFailure(Exception):
    """An FMU failed. `reason` completes the sentence "The FMU ..."."""

    steam: float | None = None
    """Its load, in kg/s."""
    time: float | None = None
    """When the failed step began, on its own clock. None if it failed in no step."""
    suspects_step = False

    def __init__(self, reason: str, log: tuple[str, ...] = ()) -> None:
        super().__init__(reason, log)
        self.reason, self.log = reason, log

    def __str__(self) -> str:
        lines = [f"The FMU {self.reason}"]
        if self.steam is not None:
            lines.append(f"Its load was {self.steam:.4g} kg/s of steam.")
        if self.suspects_step:
            lines.append("`steamfleet fmu check` shows whether a shorter `step_size` cures it.")
        if self.log:
            lines.append("Its last messages:")
            lines += [f"    {printable(line)[:300]}" for line in dict.fromkeys(self.log)]
        return "\n".join(lines)


class FMUHang(FMUFailure):
    """An FMU gave no answer in time. Trying again would only double the wait."""


def printable(text: str) -> str:
    """An FMU's text on one line, with nothing that a terminal would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


@dataclass(frozen=True)
class Variable:
    """A variable of the model description, with its declared type resolved."""

    name: str
    reference: int
    type: str
    causality: str
    variability: str
    initial: str | None = None
    start: str | None = None
    unit: str | None = None
    description: str = ""
    minimum: float | None = None
    maximum: float | None = None
    is_array: bool = False
    items: Mapping[str, int] = field(default_factory=dict, compare=False)

    @property
    def is_number(self) -> bool:
        return not self.is_array and self.type not in ("String", "Binary", "Clock")


@dataclass(frozen=True)
class Opening:
    """What an FMU is told before its initialization."""

    stop_time: float | None
    early_inputs: bool


OPENINGS = (
    Opening(8000 * DAY, True),
    Opening(None, False),
    Opening(8000 * DAY, False),
    Opening(365 * DAY, True),
    Opening(7 * DAY, True),
)
"""In the order of trial. The first is FMPy's way, with a stop time beyond the longest run. Some
FMUs need both parts of it, while others refuse so late a stop, or inputs so early."""


@dataclass(frozen=True)
class Setup:
    """All that is needed to load and step an FMU without reading its description again."""

    folder: Path
    library: Path
    identifier: str
    token: str
    version: int
    interface: str
    solver: str | None
    stepper: Path | None
    """Our compiled integrator, if it goes first. `solver` then takes over where it gives up."""
    states: int
    indicators: int
    reports_steps: bool
    once_per_process: bool
    declared_step: float | None
    """The step that a co-simulation FMU names as its own, or as its default."""
    has_fixed_step: bool
    log_categories: tuple[str, ...]
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    opening: Opening = OPENINGS[0]
