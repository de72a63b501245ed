"""One cycle's outcome, for the log, the page and the terminal."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.control.interface import Advice, Command
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import Readings

Standing = Literal["no link", "no decision", "advising", "in control"]
Level = Literal["alarm", "warning"]
Subject = Literal["pressure", "none on line", "trip", "control", "import"] | Key
"""What an alarm is about. A signal's key stands for a fault of its reading."""


class Alarm(NamedTuple):
    """Something that the operator should know, as a whole sentence.

    An "alarm" needs action now, and a "warning" soon. `boiler` is the boiler's place in the
    scenario, or None for the whole plant. The cycle and the page can both tell of one thing: of the
    alarms with the same `subject` and `boiler`, only the worst is shown.
    """

    level: Level
    text: str
    boiler: int | None = None
    subject: Subject | None = None


class Costs(NamedTuple):
    """The prices and the billed peak in one cycle."""

    electricity: float
    """Money per kWh with the fee. NaN if it is not known, or no boiler is electric."""
    known_until: float
    """The scenario's time at which the first price file runs out. Infinite with none."""
    billed_peak: float
    """In W. NaN with no peak charge."""
    news: str
    """A sentence on the last price file that was taken up, or ""."""


@dataclass(frozen=True)
class State:
    """What steamfleet knows and does at one moment.

    `why` is the reason that it is not advising, or not in control. `ages` are the seconds since
    each boiler began or ceased to feed. `written` is what went to the plant, in SI units.
    `alarms` are those that stand now, the worst first. `command` is ours that the plant is under,
    and None while it is under its own PLC. `biases` go with it, from -1 to 1.
    """

    standing: Standing
    why: str = ""
    tick: Tick | None = None
    readings: Readings | None = None
    ages: np.ndarray | None = None
    advice: Advice | None = None
    written: dict[Key, float] = field(default_factory=dict)
    alarms: tuple[Alarm, ...] = ()
    command: Command | None = None
    biases: np.ndarray | None = None
    costs: Costs | None = None

    @property
    def sentence(self) -> str:
        return self.standing.capitalize() + (f": {self.why.rstrip('.')}." if self.why else ".")
