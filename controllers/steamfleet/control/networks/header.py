"""Control on a common header, where a command is the steam to fire for."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from steamfleet.common.signals import PRODUCE
from steamfleet.control.estimation.header_observer import HeaderObserver
from steamfleet.control.estimation.steam_balance import SteamBalance
from steamfleet.control.interface import Command, Measurements
from steamfleet.control.levels import (
    HeaderState,
    MediumLevel,
    RunningBoilers,
    Situation,
    Window,
    capped,
)
from steamfleet.control.networks.header_changeover import HeaderChangeOver
from steamfleet.control.networks.network import Network, as_measured
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.header import Header

RESTORE_TIME = 120.0
"""Missing pressure counts as a load that would make it up in this many seconds."""
SHIFT = 0.5
"""The part of a burner's stroke with which biases may move load between boilers."""
SHORTAGE_TIMEOUT = 60.0
"""Users may go short for this many seconds while the burners are still on their way up."""
NO_LOAD = 0.02
"""With no meter, a load under this part of the smallest least load is taken for none."""
NEAR_FULL_FIRE = 0.97
"""Burners that are fired for this part of their capacity have no more to give."""
DEMAND_IN_SHORTAGE = 0.9
"""While users go short, they are taken to want at least this part of the feeding capacity."""
JUST_OVER, JUST_UNDER = 1.001, 0.9999
"""Factors that put a demand just over a limit of the feeding boilers, and just under one."""
AT_LEAST_FIRE = 1.01
"""Burners that are fired for up to this many times their least loads count as at least fire."""


class Master(Protocol):
    """Holds the pressure, in place of the plant's PI master."""

    def plan(self, now: Situation, window: Window, planned: np.ndarray, leaves: np.ndarray) -> None:
        """Take a period's decision: the `planned` flows, and the time when each boiler `leaves`."""

    def step(self, time: float, balance: SteamBalance, tripped: np.ndarray) -> Command:
        """The steam to fire each boiler for in this sample."""
        ...


class HeaderNetwork(Network):
    """The high level sees the load that holds the pressure. With no `master`, the flows of the
    medium level are the boilers' biases, and the plant's master sets their sum."""

    observer: HeaderObserver

    def __init__(
        self,
        fleet: Fleet,
        header: Header,
        medium_level: MediumLevel[HeaderObserver],
        master: Master | None = None,
    ) -> None:
        self.fleet, self.medium_level = fleet, medium_level
        self._header, self._master = header, master
        self.observer, self.balance = HeaderObserver(fleet, header), SteamBalance(header)
        self._change_over = HeaderChangeOver(fleet, header, gives_notice=master is not None)
        self._has_base_loaded = not header.follows.all()
        self._no_load = NO_LOAD * float(fleet.lowest.min())
        self._short_for = 0.0

    def take_over(self, measured: Measurements, demand: float) -> RunningBoilers:
        assert measured.mode is not None
        self.balance.update(measured, demand)
        fleet, on = self.fleet, np.equal(measured.mode, PRODUCE)
        steam = np.clip(self.balance.fired, fleet.lowest, fleet.highest) * on
        return RunningBoilers(on, steam, np.full(len(fleet), -np.inf))

    def listen(self, measured: Measurements, demand: float, substep: int, told: np.ndarray) -> None:
        self.balance.update(measured, demand)

    def follow(self, measured: Measurements, told: RunningBoilers) -> RunningBoilers:
        running = as_measured(self.fleet, measured, told.changed)
        running.steam = running.steam.clip(self.fleet.lowest, self.fleet.highest) * running.on
        return running

    def observe(
        self, measured: Measurements, before: RunningBoilers, on: np.ndarray
    ) -> tuple[float, HeaderState]:
        self.observer.read(measured)
        demand, state = self._demand_and_state(before.on)
        if self.fleet.gas_bounds[1] < np.inf:
            state.idle_gas = float(np.nansum(measured.gas[~on & self.fleet.sources.on_main]))
        return demand, state

    def change_over(self, now: Situation, wanted: np.ndarray, least: np.ndarray | None) -> Window:
        """`least` is of no use here: stored steam takes the place of ramping ahead."""
        unlit = np.array(self.balance.fired) == 0
        return self._change_over.window(now, wanted, unlit, self._limits.high, self._firing_limits)

    def load(self, now: Situation, window: Window, running: RunningBoilers) -> Command:
        follows, load = self._header.follows, self._load_to_fire_for()
        now = replace(now, demand=load, limits=self._firing_limits, running=running)
        self._now, self._window = now, window
        several_follow = np.count_nonzero(window.on & follows) > 1
        self._shares_every_sample = self.medium_level.every_sample and several_follow

        steam = window.steam
        if self._master is None or self._has_base_loaded:
            steam = self._eased_flows(now, window)
        if self._has_base_loaded:  # those keep their flows until the next period
            window.floor = np.where(follows, window.floor, steam)
            window.ceiling = np.where(follows, window.ceiling, steam)
        if self._master is not None:
            self._master.plan(now, window, steam, self._change_over.leave_times)
        return Command(steam, steam_target=load)

    def adjust(
        self, measured: Measurements, substep: int, command: Command, running: RunningBoilers
    ) -> Command:
        if self._master is not None:
            firing = self._master.step(measured.time, self.balance, measured.tripped)
            firing.mode, firing.solver_timeout = command.mode, command.solver_timeout
            firing.fallback |= command.fallback
            running.steam = firing.steam
            return firing
        if substep > 0 and self._shares_every_sample:
            self._now.demand, self._window.steam = self._load_to_fire_for(), running.steam
            running.steam = self._eased_flows(self._now, self._window)
            return replace(command, steam=running.steam)
        return command

    @property
    def _firing_limits(self) -> Range:
        """The flows that each boiler may be fired for, within the import limit."""
        limits = self.observer.cautious_limits
        return limits if self.most_steam is None else capped(limits, self.most_steam)

    @property
    def _limits(self) -> Range:
        """The flows that each boiler then gives, by the meters."""
        limits, reach = self.observer.limits, self.observer.reach
        return limits if self.most_steam is None else capped(limits, reach * self.most_steam)

    def _load_to_fire_for(self) -> float:
        """In kg/s: the estimated load, and what makes up the missing pressure in `RESTORE_TIME`."""
        missing_steam = self.balance.storage * (self._header.pressure - self.balance.pressure)
        return max(self.balance.load + missing_steam / RESTORE_TIME, 0.0)

    def _demand_and_state(self, on: np.ndarray) -> tuple[float, HeaderState]:
        """The demand that the high level is to meet, and the header's state.

        Users that go short hide their demand. So while the pressure is low, and the boilers `on`
        cannot raise it or are too slow to, the demand is taken to be more than those can give.
        """
        header, balance, limits = self._header, self.balance, self._limits
        least, capacity = float(limits.low.dot(on)), float(limits.high.dot(on))
        fired = float(self.observer.reach.dot(balance.fired))
        lost_to_fouling = sum(balance.fired) - fired
        demand = balance.demand(lost_to_fouling)
        if not header.metered and demand <= self._no_load:
            demand = 0.0
        if fired <= AT_LEAST_FIRE * least:  # such burners cycle, and on average make the demand
            fired = min(demand, JUST_OVER * least if fired else capacity)

        users_short = balance.pressure < header.min_pressure
        self._short_for = self._short_for + self.fleet.period if users_short else 0.0
        if users_short:
            demand = max(demand, DEMAND_IN_SHORTAGE * capacity)

        carried = max(balance.load - lost_to_fouling, fired if users_short else 0.0)
        at_full_fire = carried >= NEAR_FULL_FIRE * capacity - 1e-9
        missing_steam = balance.storage * (header.low_pressure - balance.pressure)
        if missing_steam > 0 and (at_full_fire or self._short_for > SHORTAGE_TIMEOUT):
            smallest_start = 0.0 if capacity else float(limits.low.min())
            demand = max(demand, capacity + missing_steam / RESTORE_TIME, smallest_start)

        # A sequencer that knows only the firing rate can never see more than the capacity.
        fired = min(fired, JUST_UNDER * capacity)
        return demand, HeaderState(balance.pressure, balance.storage, fired, capacity)

    def _eased_flows(self, now: Situation, window: Window) -> np.ndarray:
        """The medium level's flows, approached slowly enough for all burners to keep in step."""
        aim, last = self.medium_level.load(now, window, self.observer).steam, window.steam
        followers = window.on & self._header.follows
        if np.count_nonzero(followers) < 2:
            return aim
        rate_changes = (aim - last) / self.fleet.highest
        shift = float(np.ptp(rate_changes[followers]))
        samples = 1 if self._shares_every_sample else self.fleet.substeps
        allowed_shift = SHIFT * samples * float(self._header.stroke[followers].min())
        if shift <= allowed_shift:
            return aim
        eased = np.where(followers, last + allowed_shift / shift * (aim - last), aim)
        return np.minimum(eased, window.ceiling)
