"""The rules of operation that depend on how steam reaches the users."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

JOIN_MARGIN = 1.1
"""Where burners cycle together, a boiler that can be spared joins only once the demand is this
many times the least loads."""


@dataclass(frozen=True)
class OperatingRules:
    """Arrays have an entry per boiler.

    `follows_master`: the boilers whose firing a header's master sets. Their burners' actuators
    keep their ramps. Each of the others delivers the flow that it is told.

    `steam_to_lend`: the kg that each feeding boiler can give from its hot water, before the
    pressure counts as low.
    """

    follows_master: np.ndarray
    steam_to_lend: np.ndarray

    @classmethod
    def direct(cls, boilers: int) -> "OperatingRules":
        """For boilers that each deliver what they are told, and store nothing."""
        return cls(np.zeros(boilers, bool), np.zeros(boilers))

    @cached_property
    def shares_pressure(self) -> bool:
        """Whether the boilers work on one pressure. Then the users draw what they need, stored
        steam covers a rise that the ramps cannot follow, and all burners cycle together."""
        return bool(self.follows_master.any())
