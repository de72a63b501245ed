"""One cycle's outcome, for the log, the page and the terminal."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from steamfleet.control.interface import Advice
from steamfleet.live.clock import Tick
from steamfleet.live.readings import Readings
from steamfleet.live.tags import Key

Standing = Literal["no link", "no decision", "advising", "in control"]


@dataclass(frozen=True)
class State:
    """`why` says what keeps us from the next standing. `ages` are since each boiler's change."""

    standing: Standing
    why: str = ""
    tick: Tick | None = None
    readings: Readings | None = None
    ages: np.ndarray | None = None
    advice: Advice | None = None
    written: dict[Key, float] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        return self.standing.capitalize() + (f": {self.why.rstrip('.')}." if self.why else ".")
