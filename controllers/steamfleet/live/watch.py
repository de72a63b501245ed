"""Whether the plant does as it is told, and whether that serves it."""

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.readings import Readings
from steamfleet.live.tags import followers_of

OBEYED = 0.15
"""A boiler follows its set-point if its flow is within a ramp and this part of its greatest."""
PATIENCE = 120.0
"""A boiler may be off its set-point, or users starved, for this many seconds."""
STARVED = 1.5
"""Users are starved if they want this many times what the enabled boilers can give."""


class Watch:
    """`ours` are always the set-points in force, or None while the plant is not under them."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._told_flows = fleet, ~followers_of(fleet)
        self._feeding = np.zeros(len(fleet), bool)
        self._since = np.full(len(fleet) + 1, np.nan)

    def lost(self, read: Readings, ours: np.ndarray | None) -> list[str]:
        """Boilers that seem to have left unasked, with no trip. One wrong sample looks like that,
        and to follow it would really take them off line."""
        feeding = read.mode == PRODUCE
        told = np.zeros(len(feeding), bool) if ours is None else ours >= self._fleet.lowest / 2
        lost = self._feeding & told & (read.mode < PRODUCE) & read.available
        self._feeding = feeding | lost | (self._feeding & np.isnan(read.mode))
        return [
            f"{self._name(i)} seems to have left unasked" for i in np.flatnonzero(lost).tolist()
        ]

    def astray(
        self,
        time: float,
        read: Readings,
        measured: Measurements,
        ours: np.ndarray | None,
        command: Command,
    ) -> str:
        """Why our commands do not serve, if that has been so for too long."""
        wrong = np.zeros(len(self._since), bool)
        if ours is not None:
            fleet, feeding = self._fleet, (read.mode == PRODUCE) & (ours > 0)
            far = abs(ours - read.flows) > fleet.ramp_from(ours) + OBEYED * fleet.steam_max
            wrong[:] = *(feeding & far & self._told_flows), self._starved(read, measured, command)
        self._since = np.where(wrong, np.fmin(self._since, time), np.nan)
        for i in np.flatnonzero(time - self._since >= PATIENCE).tolist():
            if i == len(self._fleet):
                return "the strategy leaves the users short, with boilers off that could run"
            return f"the steam of {self._name(i)} does not follow its set-point"
        return ""

    def _starved(self, read: Readings, measured: Measurements, command: Command) -> bool:
        assert command.mode is not None and measured.changed is not None
        fleet, enabled = self._fleet, command.mode > OFF
        rested = measured.time - measured.changed >= fleet.min_down
        if not (read.available & rested & ~enabled).any():
            return False
        warming = (enabled & ~read.ready).any()
        if fleet.header and measured.header_pressure < fleet.header.min_pressure and not warming:
            return True
        return bool(read.demand > STARVED * fleet.highest.dot(enabled) + fleet.lowest.min())

    def _name(self, boiler: int) -> str:
        return self._fleet.models[boiler].name
