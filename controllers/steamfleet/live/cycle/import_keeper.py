"""Keeps the site's import under its limit in every cycle, whatever a strategy asks for.

A built-in strategy keeps the limit itself, once a period. But a user's may not, the steward amends
commands, and on a header the plant's master moves the boilers between two decisions.
"""

import numpy as np

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.interface import Command
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.import_room import boiler_room, steam_caps
from steamfleet.fleet.sources import KWH
from steamfleet.live.cycle.watch import HAND_BACK_DELAY
from steamfleet.live.reading.lasting import Lasting
from steamfleet.live.reading.readings import Readings

METER_TOLERANCE = 0.01
"""The import counts as over its limit if it reads this part above it."""
ALARM_DELAY = 60.0
"""That is an alarm after this many seconds, in which a step of the site's load is answered."""


def power_limits(fleet: Fleet, most_steam: np.ndarray | None) -> np.ndarray:
    """Each electric boiler's limiter in W, for the flows in kg/s that it may be fired for."""
    steam = fleet.highest if most_steam is None else np.minimum(most_steam, fleet.highest)
    return np.where(steam > 0, KWH * fleet.curves.gas(steam), 0.0)


def steam_within_import(
    fleet: Fleet, site_load: float, sharing: np.ndarray, asked: np.ndarray | None
) -> np.ndarray | None:
    """The most steam of each boiler, in kg/s, or None with no limit of any kind.

    It is the lesser of the limiters that were `asked` for, and of what the grid's limit leaves the
    boilers `sharing` beside `site_load`, in W. It is infinite for a boiler that burns fuel.
    """
    most = asked
    if fleet.grid is not None and fleet.grid.limit < np.inf:
        caps = steam_caps(fleet, boiler_room(fleet.grid.limit, site_load), sharing)
        most = caps if asked is None else np.minimum(caps, asked)
    return None if most is None else np.where(fleet.sources.on_grid, most, np.inf)


def held_down(fleet: Fleet, command: Command, most_steam: np.ndarray | None) -> Command:
    """`command` with these limiters, and no flow above them. The limit comes before the ramps.

    `most_steam` is from `steam_within_import`. An electric boiler that has no room for its least
    load stands by.
    """
    if most_steam is None:
        return command
    assert command.mode is not None
    has_no_room = (command.mode == PRODUCE) & (most_steam < fleet.least_command)
    steam = np.where(has_no_room, 0.0, np.minimum(command.steam, most_steam))
    return Command(steam, np.where(has_no_room, STANDBY, command.mode), most_steam=most_steam)


class ImportKeeper:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._limit = fleet, fleet.grid.limit if fleet.grid else np.inf
        self._lasting: Lasting[str] = Lasting()
        self.is_over = False
        """Whether the import has been over its limit for `ALARM_DELAY`."""
        self.failing = ""
        """Why the plant must have control, or ""."""

    def note(self, steady: float, read: Readings, under_our_command: bool) -> None:
        """Call it in every cycle, whoever has control."""
        found = []
        if read.power and read.power.metered_import > (1 + METER_TOLERANCE) * self._limit:
            found.append("over")
            if under_our_command and (self._fleet.sources.on_grid & (read.mode == PRODUCE)).any():
                found.append("by our command")
        lasted = self._lasting.seconds(found, steady)
        self.is_over = lasted.get("over", 0.0) >= ALARM_DELAY
        self.failing = ""
        if lasted.get("by our command", 0.0) >= HAND_BACK_DELAY:
            self.failing = "the site's import stays over its limit, with an electric boiler on line"

    def most_steam(
        self, read: Readings, left_alone: np.ndarray, asked: np.ndarray | None
    ) -> np.ndarray | None:
        """This cycle's limiters, in kg/s, given those that the strategy has `asked` for.

        The boilers that are `left_alone` have the room first, as we cannot make them give way.
        """
        if read.power is None:
            return None
        fleet, in_service = self._fleet, read.available | (read.mode == PRODUCE)
        load = read.power.load + float(read.power.boilers @ left_alone)
        ours = steam_within_import(fleet, load, in_service & ~left_alone, asked)
        if ours is None or not left_alone.any():
            return ours
        theirs = steam_within_import(fleet, read.power.load, left_alone, None)
        return np.where(left_alone, np.inf if theirs is None else theirs, ours)


def window_under(window: Range, most_steam: np.ndarray | None) -> Range:
    """The set-points that the ramps allow, lowered to the limiters."""
    if most_steam is None:
        return window
    return Range(np.minimum(window.low, most_steam), np.minimum(window.high, most_steam))
