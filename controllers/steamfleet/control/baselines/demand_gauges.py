"""How a sequencer learns the demand: it is told it, or on a header it reads the firing rate."""

from typing import NamedTuple, Protocol

from steamfleet.control.levels import Situation
from steamfleet.control.networks.header import JUST_OVER

INTERSTAGE = 180.0
"""For this many seconds after a boiler has joined, low pressure calls no other. For as long after
one has left, the swing of the firing rate is not taken for a shortfall."""


class DemandReading(NamedTuple):
    """`demand` is in kg/s. `low_pressure` calls for another boiler. `settling` says that one has
    just left, so that the reading may overshoot."""

    demand: float
    low_pressure: bool = False
    settling: bool = False


class DemandGauge(Protocol):
    def read(self, now: Situation) -> DemandReading: ...


class FlowGauge:
    """The demand as the controller has it."""

    def read(self, now: Situation) -> DemandReading:
        return DemandReading(now.demand)


class FiringRateGauge:
    """The steam that the burners are fired for. Below `low_pressure`, in Pa, it reads just more
    than the feeding boilers can give, and at least enough to start the smallest."""

    def __init__(self, low_pressure: float) -> None:
        self._low_pressure = low_pressure

    def read(self, now: Situation) -> DemandReading:
        header, on = now.header, now.running.on
        assert header is not None
        recent = now.time < now.running.changed + INTERSTAGE
        just_joined, just_left = bool((recent & on).any()), bool((recent & ~on).any())
        if header.pressure < self._low_pressure and not just_joined:
            capacity, smallest_load = float(now.limits.high @ on), float(now.limits.low.min())
            return DemandReading(max(JUST_OVER * capacity, smallest_load), low_pressure=True)
        return DemandReading(header.fired, settling=just_left)
