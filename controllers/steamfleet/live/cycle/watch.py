"""Watches whether the plant follows our commands, and whether they give the users their steam."""

import numpy as np

from steamfleet.building.systems.wiring import Wiring
from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.control.interface import Command, Measurements
from steamfleet.live.reading.readings import Readings

FOLLOWING_TOLERANCE = 0.15
"""A boiler follows its set-point if its flow is within a ramp and this part of its greatest."""
HAND_BACK_DELAY = 120.0
"""A boiler may be off its set-point, or users starved, for this many seconds."""
STARVED_RATIO = 1.5
"""Users are starved if they want this many times what the enabled boilers can give."""


class Watch:
    """`in_force` are our set-points in kg/s, or None while the plant is not under them."""

    def __init__(self, wiring: Wiring) -> None:
        self._fleet, self._min_pressure = wiring.fleet, wiring.min_pressure
        self._was_feeding = np.zeros(len(self._fleet), bool)
        self._off_set_point_since = np.full(len(self._fleet), np.nan)
        self._starved_since: float | None = None

    def unasked_stops(self, read: Readings, in_force: np.ndarray | None) -> list[str]:
        """A phrase for each boiler that is told to feed, and reads as stopped with no trip.

        One wrong sample looks like that, and to act on it would really take the boiler off line.
        """
        if in_force is None:
            told_to_feed = np.zeros(len(self._fleet), bool)
        else:
            told_to_feed = in_force >= self._fleet.lowest / 2
        stopped = self._was_feeding & told_to_feed & (read.mode < PRODUCE) & read.available
        unknown = self._was_feeding & np.isnan(read.mode)
        self._was_feeding = (read.mode == PRODUCE) | stopped | unknown
        return [f"{self._name(i)} seems to have left unasked" for i in np.flatnonzero(stopped)]

    def reason_to_hand_back(
        self,
        steady: float,
        read: Readings,
        measured: Measurements,
        in_force: np.ndarray | None,
        command: Command,
    ) -> str:
        """What has been wrong for `HAND_BACK_DELAY` at this steady time, or "" if nothing has."""
        off_set_point = self._off_set_point(read, in_force)
        since = np.fmin(self._off_set_point_since, steady)
        self._off_set_point_since = np.where(off_set_point, since, np.nan)
        if in_force is None or not self._starved(read, measured, command):
            self._starved_since = None
        elif self._starved_since is None:
            self._starved_since = steady

        overdue = np.flatnonzero(steady - self._off_set_point_since >= HAND_BACK_DELAY)
        if len(overdue):
            return f"the steam of {self._name(overdue[0])} does not follow its set-point"
        if self._starved_since is not None and steady - self._starved_since >= HAND_BACK_DELAY:
            return "the strategy leaves the users short, with boilers off that could run"
        return ""

    def _off_set_point(self, read: Readings, in_force: np.ndarray | None) -> np.ndarray:
        """The feeding boilers that take a set-point, and whose flow is far from it."""
        fleet = self._fleet
        if in_force is None:
            return np.zeros(len(fleet), bool)
        has_set_point = (read.mode == PRODUCE) & (in_force > 0) & ~fleet.rules.follows_master
        tolerance = fleet.ramp_from(in_force) + FOLLOWING_TOLERANCE * fleet.steam_max
        return has_set_point & (abs(in_force - read.flows) > tolerance)

    def _starved(self, read: Readings, measured: Measurements, command: Command) -> bool:
        """Whether the users are short of steam while `command` leaves off a boiler that may run."""
        assert command.mode is not None and measured.changed is not None
        fleet, enabled = self._fleet, command.mode > OFF
        may_start = read.available & (measured.time - measured.changed >= fleet.min_down)
        if not (may_start & ~enabled).any():
            return False
        one_is_warming = (enabled & ~read.ready).any()
        if measured.header_pressure < self._min_pressure and not one_is_warming:
            return True
        capacity = fleet.highest.dot(enabled)
        return bool(read.demand > STARVED_RATIO * capacity + fleet.lowest.min())

    def _name(self, boiler: int | np.integer) -> str:
        return self._fleet.models[boiler].name
