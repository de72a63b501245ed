"""Finds the boilers that we do not command: those in hand, and those that do not obey."""

from collections import deque
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.control.interface import Command
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header
from steamfleet.live.reading.lasting import Lasting
from steamfleet.live.reading.readings import Readings

OBEY_TIME = 120.0
"""A boiler has this many seconds to do as it is told, beside the time of its purge."""
FOLLOWING_TOLERANCE = 0.15
"""A boiler follows its set-point if its flow is within a ramp and this part of its greatest."""
STILL_FLOW = 0.02
"""A flow that has moved by less than this part of its greatest in a period is on no ramp."""
RATE_TOLERANCE, STILL_RATE = 0.1, 0.015
"""A burner is in hand if its firing rate is this far from what the others say it should be, and
has moved by less than this in `OBEY_TIME`."""
FIRST_RETRY, LAST_RETRY = 3600.0, 86_400.0
"""A boiler that did not obey is tried again after this many seconds, doubled at each failure."""


class Orders(NamedTuple):
    """A command that the plant is under: with its set-points as written, and its biases.

    `power_limits` are the command's `most_steam` in W, or None with no electric boiler.
    """

    command: Command
    biases: np.ndarray
    power_limits: np.ndarray | None = None


def off_set_point(
    fleet: Fleet, read: Readings, orders: Orders | None, moving: np.ndarray | bool = True
) -> np.ndarray:
    """The feeding boilers that take a set-point, and whose flow is far from it.

    A flow that is `moving` may be a ramp further behind.
    """
    if orders is None:
        return np.zeros(len(fleet), bool)
    set_points = orders.command.steam
    has_set_point = (read.mode == PRODUCE) & (set_points > 0) & ~fleet.rules.follows_master
    ramp = np.where(moving, fleet.ramp_from(set_points), 0.0)
    tolerance = ramp + FOLLOWING_TOLERANCE * fleet.steam_max
    return has_set_point & (abs(set_points - read.flows) > tolerance)


def at_power_limit(header: Header, rates: np.ndarray, orders: Orders) -> np.ndarray:
    """The electric boilers whose firing rate is near that of their limiter, and so tells nothing
    of the master's."""
    if (most := orders.command.most_steam) is None:
        return np.zeros(len(rates), bool)
    limit = header.rates(np.minimum(most, header.capacity))
    return (most < header.capacity) & (rates > limit - RATE_TOLERANCE)


class Obedience:
    """`left_alone` has the reason for each boiler that is worked around, after its name."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, n = fleet, len(fleet)
        self.left_alone: dict[int, str] = {}
        self._disobeyed: dict[int, tuple[str, float]] = {}
        """What each did, and when it is tried again."""
        self._pause = np.full(n, FIRST_RETRY)
        self._lasting: Lasting[tuple[int, str]] = Lasting()
        self._rates: deque[np.ndarray] = deque(maxlen=round(OBEY_TIME / TAU))
        self._flows: deque[np.ndarray] = deque(maxlen=1 + round(fleet.period / TAU))
        self._was_ours, self._was_feeding = np.ones(n, bool), np.zeros(n, bool)
        self._obey_time = OBEY_TIME + (fleet.header.light_time if fleet.header else np.zeros(n))

    def note(self, steady: float, read: Readings, orders: Orders | None) -> None:
        """Take in a cycle whose readings allow a decision."""
        is_ours = read.available & ~read.in_hand
        given_back, self._was_ours = is_ours & ~self._was_ours, is_ours
        on_local = read.of_plant("remote") == 0
        for i, (_, retry_at) in list(self._disobeyed.items()):
            if given_back[i] or on_local or read.tripped[i] or (is_ours[i] and steady >= retry_at):
                del self._disobeyed[i]

        self._rates.append(read.firing_rate)
        self._flows.append(read.flows)
        lapses = self._lapses(read, orders) if orders else []
        for (i, words), seconds in self._lasting.seconds(lapses, steady).items():
            # Its steam is missed at once if it has left, so the others cannot wait.
            has_left = self._was_feeding[i] and read.mode[i] < PRODUCE
            is_urgent = has_left and words == _DOES_NOT_FEED
            if is_urgent or seconds >= self._obey_time[i]:
                words = "has left the line unasked" if is_urgent else words
                self._disobeyed[i] = words, steady + self._pause[i]
                self._pause[i] = min(2 * self._pause[i], LAST_RETRY)
        self._was_feeding = read.mode == PRODUCE

        self.left_alone = {i: words for i, (words, _) in self._disobeyed.items()}
        self.left_alone |= dict.fromkeys(np.flatnonzero(read.in_hand).tolist(), "is in hand")

    def _lapses(self, read: Readings, orders: Orders) -> list[tuple[int, str]]:
        """Each boiler that is not doing as it is told in this cycle, and how."""
        told, feeding = orders.command.mode, read.mode == PRODUCE
        assert told is not None
        # A flow that only its own meter shows may be that meter's fault, which `Watch` answers.
        confirmed = np.isfinite(read.gas) & ~read.suspect
        moving = np.ptp(self._flows, axis=0) > STILL_FLOW * self._fleet.steam_max
        strays = off_set_point(self._fleet, read, orders, moving)
        kinds = {
            "stays on line though it is told to leave": feeding & (told < PRODUCE),
            _DOES_NOT_FEED: ~feeding & (told == PRODUCE) & read.available,
            "does not light": (read.mode == OFF) & (told > OFF) & read.available & ~read.ready,
            "does not follow its set-point": strays & confirmed,
            "does not follow the master": self._off_bias(read, orders),
        }
        return [
            (i, words)
            for words, boilers in kinds.items()
            for i in np.flatnonzero(boilers & ~read.in_hand).tolist()
            if i not in self._disobeyed
        ]

    def _off_bias(self, read: Readings, orders: Orders) -> np.ndarray:
        """The burners that stand still, away from the master's rate as the moving ones show it."""
        header, rates = self._fleet.header, read.firing_rate
        nobody = np.zeros(len(rates), bool)
        if header is None:
            return nobody
        firing = (read.mode == PRODUCE) & header.follows & (rates > 0)
        firing &= ~at_power_limit(header, rates, orders)
        firing[list(self.left_alone)] = False
        least, still = header.rate[:, 0], np.ptp(self._rates, axis=0) < STILL_RATE
        modulating = firing & ~still & (rates > least + STILL_RATE) & (rates < 1 - STILL_RATE)
        if not modulating.any():
            return nobody
        master = np.median((rates - orders.biases)[modulating])
        expected = np.clip(master + orders.biases, least, 1.0)
        # The fuel, or else the steam, tells a burner that stands still from a reading that does.
        by_fuel = self._fleet.curves.steam_for(read.gas)
        metered = header.rates(np.where(np.isnan(by_fuel), read.steam, by_fuel))
        misread = abs(metered - expected) < abs(metered - rates)
        return firing & still & ~misread & (abs(rates - expected) > RATE_TOLERANCE)


_DOES_NOT_FEED = "does not come on line"
