"""Keeping the site's import under its limit, whatever the strategy."""

import math
from typing import NamedTuple

import numpy as np

from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Measurements
from steamfleet.control.levels import Window
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.import_room import boiler_room, shares_of_room, steam_caps
from steamfleet.fleet.sources import KWH

RISE_AHEAD = 2.0
"""A site's load that is rising is taken to go on rising for this many periods."""


class Room(NamedTuple):
    """What an import limit leaves each boiler in one period: the most `steam` that it can make
    steadily, in kg/s, and the most that it may `draw` at any moment, in kWh/s. Both are infinite
    for a boiler that burns fuel."""

    steam: np.ndarray
    draw: np.ndarray


class ImportLimit:
    """Shares among the electric boilers what the rest of the site leaves of the import limit.

    `site_load` is the latest good reading of the rest of the site, and `site_import` that of the
    whole site. Both are in W.
    """

    def __init__(self, fleet: Fleet, grid: Grid) -> None:
        self._fleet, self._grid = fleet, grid
        self.site_load = self.site_import = 0.0
        self._last_rise: float | None = None
        self._steady_rise = 0.0
        self._room: Room | None = None
        self._room_is_for: tuple[float, bytes, bytes] | None = None

    def read(self, measured: Measurements) -> None:
        """Once a period. A reading that is lost leaves the last one in force."""
        if math.isfinite(measured.site_load):
            rise = 0.0 if self._last_rise is None else measured.site_load - self.site_load
            # A single jump is no trend, so the lesser of the last two rises counts.
            self._steady_rise = max(min(rise, self._last_rise or 0.0), 0.0)
            self.site_load, self._last_rise = measured.site_load, rise
        boilers = KWH * float(measured.gas[self._fleet.sources.on_grid].sum())
        if math.isfinite(boilers):
            self.site_import = self.site_load + boilers

    def first_room(
        self, own_limit: float, available: np.ndarray, factor: np.ndarray
    ) -> Room | None:
        """`room` at the site's load of time 0, for the state that a simulation starts from."""
        self.site_load = float(self._grid.site_load.at(0.0))
        return self.room(own_limit, available, available, factor)

    def room(
        self, own_limit: float, available: np.ndarray, feeding: np.ndarray, factor: np.ndarray
    ) -> Room | None:
        """Under the grid's limit and the strategy's `own_limit`. None if there is neither.

        `factor` is each boiler's real draw over its model's.
        """
        fleet, limit = self._fleet, min(self._grid.limit, own_limit)
        if limit == np.inf:
            return None
        room = boiler_room(limit, self.site_load + RISE_AHEAD * self._steady_rise)
        # A boiler that is out of service keeps its place for as long as it is on its way down.
        sharing = available | feeding
        asked_for = (room, sharing.tobytes(), factor.tobytes())
        if asked_for != self._room_is_for:
            steam = np.where(
                fleet.sources.on_grid, steam_caps(fleet, room, sharing, factor), np.inf
            )
            self._room_is_for = asked_for
            self._room = Room(steam, shares_of_room(fleet, room, sharing, factor))
        return self._room

    def hold_down(self, window: Window, room: Room, observer: Observer) -> None:
        """Lower the electric boilers' flows in `window` to what keeps their draw in the room at
        every moment. The limit comes before their ramps."""
        fleet = self._fleet
        if not np.count_nonzero(window.on & fleet.sources.on_grid):
            return
        safe = np.minimum(observer.steam_within(room.draw), room.steam)
        most = np.where(fleet.sources.on_grid, np.maximum(safe, fleet.lowest), np.inf)
        window.ceiling = np.minimum(window.ceiling, most)
        window.floor = np.minimum(window.floor, window.ceiling)
