"""Joining and leaving on a header: a boiler joins at least fire, and leaves from least fire."""

import numpy as np

from steamfleet.control.levels import PeriodLimits, Situation, Window
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.header import Header

LEAVE_BAND = 0.1
"""A boiler may leave once it is within this part of one period's ramp of its least load."""
LONGEST_NOTICE = 4
"""The most periods for which a boiler that could leave waits for the others to rise."""


class HeaderChangeOver:
    """With `gives_notice`, a boiler's leaving is announced in `leave_times`, so that a predictive
    master can bring the others up beforehand. The time is infinite for one that stays."""

    def __init__(self, fleet: Fleet, header: Header, gives_notice: bool) -> None:
        self._fleet, self._header, self._gives_notice = fleet, header, gives_notice
        self._has_base_loaded = not header.follows.all()
        self.leave_times = self._never = np.full(len(fleet), np.inf)

    def window(
        self,
        now: Situation,
        wanted: np.ndarray,
        unlit: np.ndarray,
        capacity: np.ndarray,
        limits: Range,
    ) -> Window:
        """This period's window. `unlit` are the boilers whose burners are out or purging.

        `capacity` is the most that each boiler gives, and `limits` what it may be fired for.
        """
        fleet, on, steam = self._fleet, now.running.on, now.running.steam
        if self._has_base_loaded:
            wanted = self._with_a_follower(now, wanted)
        announced, self.leave_times = self.leave_times, self._never
        if wanted.tobytes() != on.tobytes():
            leaving = self._able_to_leave(now, wanted, capacity)
            if self._gives_notice:
                times = np.minimum(announced, self._end_of_notice(now, leaving))
                times = np.where(leaving, times, np.inf)
                leaving = times <= now.time
                self.leave_times = np.where(leaving, np.inf, times)
            on = (on & ~leaving) | (wanted & now.status.ready)
            steam = np.maximum(steam, fleet.lowest) * on

        floor = np.maximum(steam - fleet.own_ramp, fleet.lowest) * on
        ceiling = np.minimum(steam + fleet.own_ramp, fleet.highest) * on
        # A burner that is out will light at least fire, and one that must stop only goes down.
        held_down = (self._header.follows & unlit) | ~now.status.available
        ceiling = np.where(held_down, floor, ceiling)
        return Window(on, wanted, steam, floor, ceiling, PeriodLimits(limits, limits, limits))

    def _with_a_follower(self, now: Situation, wanted: np.ndarray) -> np.ndarray:
        """`wanted`, with a boiler that follows the master: the others cannot hold the pressure."""
        able = self._header.follows & now.permissions.allowed
        if not wanted.any() or (wanted & able).any() or not able.any():
            return wanted
        merit = now.costs.for_decisions(self._fleet).per_kg(self._fleet.full_load_gas)
        first = np.lexsort((merit, ~now.status.ready, ~now.running.on, ~able))[0]
        return wanted | (np.arange(len(able)) == first)

    def _able_to_leave(self, now: Situation, wanted: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Unwanted boilers at least fire, as far as the lit burners that stay can carry the load.

        One that is out of service leaves whatever stays. `high` is each boiler's capacity.
        """
        fleet, running = self._fleet, now.running
        at_least_fire = running.steam <= fleet.lowest + LEAVE_BAND * fleet.own_ramp
        candidates = running.on & ~wanted & at_least_fire
        lit = running.on & (now.time >= running.changed + self._header.light_time)
        needed_capacity = min(now.demand, float(high.dot(wanted))) - 1e-9
        leaving = candidates & ~now.status.available
        for i in np.flatnonzero(candidates & ~leaving).tolist():
            staying = lit & ~leaving
            staying[i] = False
            leaving[i] = high.dot(staying) >= needed_capacity
        return leaving

    def _end_of_notice(self, now: Situation, leaving: np.ndarray) -> np.ndarray:
        """When each may leave, if our master is to have brought the others up by then."""
        fleet, follows = self._fleet, self._header.follows
        ramp_of_others = float(fleet.own_ramp.dot(now.running.on & follows & ~leaving))
        periods = self._header.mean_delay / fleet.period
        if ramp_of_others:
            periods += float(fleet.lowest.dot(leaving)) / ramp_of_others
        periods = min(max(round(periods), 1), LONGEST_NOTICE)
        return now.time + fleet.period * follows * np.where(now.status.available, periods, 1)
