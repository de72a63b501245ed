"""All boilers run, and all alike."""

import numpy as np

from steamfleet.control.baselines.shared_loading import shared
from steamfleet.control.levels import Choice, Situation


class EqualShare:
    """Every boiler that is available runs."""

    def choose(self, now: Situation) -> Choice:
        return Choice(now.status.available)

    def steady_loads(self, now: Situation) -> np.ndarray:
        on = now.status.available
        return shared(np.ones(len(on)), now.limits.low * on, now.limits.high * on, now.demand)
