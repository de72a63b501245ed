"""Finds a boiler whose state or pressure cannot be true beside its flows.

To believe the wrong one would take a boiler that carries load for one that does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Wiring
from steamfleet.common.signals import PRODUCE
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.reading.readings import Readings

MAX_MISSING_STEAM = 0.25
"""A boiler's fuel may be enough for this part of its capacity more than its steam meter shows."""
MAX_PRESSURE_RATIO = 1.1
"""Steam cannot flow into this many times its pressure, whatever the error of two transmitters."""
SETTLING_TIME = 120.0
"""A transient may make readings disagree for this many seconds."""


def notable_flow(fleet: Fleet) -> np.ndarray:
    """For each boiler, a flow in kg/s that is too large to be a meter's error at rest."""
    return np.maximum(fleet.lowest, 0.2 * fleet.highest)


def _steam_without_feeding(fleet: Fleet, read: Readings) -> np.ndarray:
    return (read.steam > 1.25 * notable_flow(fleet)) & (read.mode < PRODUCE) & ~read.tripped


def _fuel_without_steam(fleet: Fleet, read: Readings) -> np.ndarray:
    missing_steam = fleet.curves.steam_for(read.gas) - read.steam
    return (missing_steam > MAX_MISSING_STEAM * fleet.highest) & read.ready & (read.mode < PRODUCE)


def _feeding_without_steam(fleet: Fleet, read: Readings) -> np.ndarray:
    is_needed = read.demand - np.nansum(read.flows) > fleet.lowest
    no_steam = (read.steam < fleet.lowest / 4) & ~read.in_hand
    return (read.mode == PRODUCE) & no_steam & is_needed


def _flow_against_pressure(fleet: Fleet, read: Readings) -> np.ndarray:
    header_is_higher = read.of_plant("header_pressure") > MAX_PRESSURE_RATIO * read.pressure
    return header_is_higher & fleet.rules.follows_master & (read.flows > fleet.lowest)


class Check(NamedTuple):
    """`fails` marks the boilers whose readings disagree. That counts once it has lasted for
    `delay` seconds, and is then told as the boiler's name and these `words`."""

    fails: Callable[[Fleet, Readings], np.ndarray]
    delay: float
    words: str


_ALWAYS = (Check(_steam_without_feeding, 0.0, "gives steam, and is said not to feed"),)
_BY_LOAD_SIGNAL = {
    "demand": (
        Check(_fuel_without_steam, SETTLING_TIME, "uses far more energy than its steam takes"),
        Check(
            _feeding_without_steam,
            SETTLING_TIME,
            "feeds, and gives none of the steam that is needed",
        ),
    ),
    "header_pressure": (
        Check(
            _flow_against_pressure,
            SETTLING_TIME,
            "feeds a header that reads more pressure than it has",
        ),
    ),
}
"""The readings that decisions rest on are checked: the flows, or the header's pressure."""


class Contradictions:
    """Remembers since when each check has failed for each boiler.

    No check waits for longer than `settling_time` seconds.
    """

    def __init__(self, wiring: Wiring, settling_time: float) -> None:
        self._fleet, self._settling_time = wiring.fleet, settling_time
        self._checks = (*_ALWAYS, *_BY_LOAD_SIGNAL[wiring.load_signal])
        self._since = np.full((len(self._checks), len(self._fleet)), np.nan)

    def found_in(self, read: Readings, steady: float) -> list[str]:
        """A phrase for each contradiction. Call it in every cycle, with the cycle's steady time."""
        found = []
        for check, since in zip(self._checks, self._since, strict=True):
            since[:] = np.where(check.fails(self._fleet, read), np.fmin(since, steady), np.nan)
            for i in np.flatnonzero(steady - since >= min(check.delay, self._settling_time)):
                found.append(f"{self._fleet.models[i].name} {check.words}")
        return found
