"""The frame of every strategy on a common header, where a command is the steam to fire for."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.controller import Controller
from steamfleet.control.estimation.header_observer import HeaderObserver
from steamfleet.control.estimation.steam_balance import SteamBalance
from steamfleet.control.interface import Command, Measurements
from steamfleet.control.levels import (
    HeaderState,
    HighLevel,
    MediumLevel,
    PeriodLimits,
    RunningBoilers,
    Situation,
    Window,
)
from steamfleet.fleet.fleet import Fleet

RESTORE_TIME = 120.0
"""Missing pressure counts as a load that would make it up in this many seconds."""
SHIFT = 0.5
"""The part of a burner's stroke with which biases may move load between boilers."""
PATIENCE = 60.0
"""Users may go short for this many seconds while the burners are still on their way up."""
LONGEST_NOTICE = 4
"""In periods."""
NOTHING = 0.02
"""With no meter, a load under this part of the smallest least load is taken for none."""


class Master(Protocol):
    """Holds the pressure, in place of the plant's PI master."""

    def plan(
        self, now: Situation, window: Window, planned: np.ndarray, leaves: np.ndarray
    ) -> None: ...

    def step(self, time: float, balance: SteamBalance, tripped: np.ndarray) -> Command: ...


class HeaderController(Controller):
    """The high level sees the load that holds the pressure. With no `master`, the flows of the
    medium level are the boilers' biases, and the plant's master sets their sum."""

    observer: HeaderObserver

    def __init__(
        self,
        fleet: Fleet,
        high_level: HighLevel,
        medium_level: MediumLevel,
        master: Master | None = None,
    ) -> None:
        super().__init__(fleet, high_level, medium_level)
        assert fleet.header is not None
        self._header, self._master = fleet.header, master
        self.balance = SteamBalance(fleet.header)
        self._never = np.full(len(fleet), np.inf)
        self._short_for = 0.0
        self._based = not fleet.header.follows.all()
        self._nothing = NOTHING * float(fleet.lowest.min())

    def step(self, measured: Measurements, demand: float) -> Command:
        self.balance.update(measured, demand)
        if not self._steps:
            self._take_over(measured)
        due = self._steps % self.fleet.substeps == 0
        self._steps += 1
        if due:
            self.command = decided = self._decide(measured)
        elif self.command.fallback or self.command.solver_timeout:  # a decision is reported once
            self.command = replace(self.command, fallback=False, solver_timeout=False)
        if self._master is None and not due and self._sharing:
            self._now.demand, self.window.steam = self._load(), self.running.steam
            self.running.steam = self._planned(self._now, self.window)
            self.command = replace(self.command, steam=self.running.steam)
        elif self._master is not None:
            command = self._master.step(measured.time, self.balance, measured.tripped)
            command.mode, self.running.steam = self.command.mode, command.steam
            if due:
                command.fallback |= decided.fallback
                command.solver_timeout = decided.solver_timeout
            self.command = command
        return self.command

    def _take_over(self, measured: Measurements) -> None:
        assert measured.mode is not None
        fleet, on = self.fleet, np.equal(measured.mode, PRODUCE)
        steam = np.clip(self.balance.fired, fleet.lowest, fleet.highest) * on
        self.running = RunningBoilers(on, steam, np.full(len(fleet), -np.inf))
        self.observer, self._leaves = HeaderObserver(fleet), self._never
        self.command = Command(steam, PRODUCE * on)

    def _follow(self, measured: Measurements) -> None:
        self.running = running = self._as_measured(measured, self.running.changed)
        running.steam = running.steam.clip(self.fleet.lowest, self.fleet.highest) * running.on

    def _decide(self, measured: Measurements) -> Command:
        if measured.set_point is not None:
            self._follow(measured)
        self.observer.read(measured)
        self._demand, state = self._seen_demand()
        now = self._observe(measured)
        now.header, seen = state, now
        if self.fleet.gas_bounds[1] < np.inf:
            state.idle_gas = float(np.nansum(measured.gas[~now.running.on]))
        choice = self.high_level.choose(now)
        wanted = (choice.wanted & now.permissions.allowed) | now.permissions.required
        if self._based:
            wanted = self._with_a_follower(now, wanted)

        self.window = window = self._change_over(now, wanted)
        changed = now.running.changed
        if window.on is not now.running.on:
            changed = np.where(window.on != now.running.on, now.time, changed)
        self.running = RunningBoilers(window.on, window.steam, changed)
        load, followers = self._load(), window.on & self._header.follows
        self._now = now = replace(
            now, demand=load, limits=self.observer.cautious_limits, running=self.running
        )
        self._sharing = self.medium_level.every_sample and np.count_nonzero(followers) > 1
        if self._master is None or self._based:
            self.running.steam = self._planned(now, window)
        if self._based:  # those keep their flows until the next period
            window.floor, window.ceiling = (
                np.where(self._header.follows, x, self.running.steam)
                for x in (window.floor, window.ceiling)
            )
        if self._master is not None:
            self._master.plan(now, window, self.running.steam, self._leaves)

        hot = wanted | (choice.wanted if choice.standby is None else choice.standby)
        self._decided, self._advice = (seen, wanted, hot), None
        mode = np.where(window.on, PRODUCE, STANDBY * (hot & now.status.available))
        return Command(self.running.steam, mode, load, 0.0, choice.fallback, choice.solver_timeout)

    def _load(self) -> float:
        """What to fire for: the load, and the missing pressure."""
        missing = self.balance.storage * (self._header.pressure - self.balance.pressure)
        return max(self.balance.load + missing / RESTORE_TIME, 0.0)

    def _seen_demand(self) -> tuple[float, HeaderState]:
        """Users that go short hide their demand. So while the pressure is low, and the boilers
        on the header cannot raise it or are too slow to, the demand is taken to be more than
        those can give."""
        balance, on, (low, high) = self.balance, self.running.on, self.observer.limits
        fired = float(self.observer.reach.dot(balance.fired))
        fouling = sum(balance.fired) - fired
        demand = balance.demand(fouling)
        demand *= self._header.metered or demand > self._nothing
        capacity = float(high.dot(on))
        if fired <= 1.01 * float(low.dot(on)):
            fired = min(demand, 1.001 * float(low.dot(on)) if fired else capacity)
        lacking = balance.storage * (self._header.low_pressure - balance.pressure)
        short = balance.pressure < self._header.min_pressure
        self._short_for = (self._short_for + self.fleet.period) * short
        if short:
            demand = max(demand, 0.9 * capacity)
        full = max(balance.load - fouling, short * fired) >= 0.97 * capacity - 1e-9
        if lacking > 0 and (full or self._short_for > PATIENCE):
            least = 0.0 if capacity else float(low.min())
            demand = max(demand, capacity + lacking / RESTORE_TIME, least)
        return demand, HeaderState(
            balance.pressure, balance.storage, min(fired, 0.9999 * capacity), capacity
        )

    def _with_a_follower(self, now: Situation, wanted: np.ndarray) -> np.ndarray:
        """Base-loaded boilers cannot hold the pressure by themselves."""
        able = self._header.follows & now.permissions.allowed
        if not wanted.any() or (wanted & able).any() or not able.any():
            return wanted
        merit = now.costs.price * self.fleet.full_load_gas
        first = np.lexsort((merit, ~now.status.ready, ~now.running.on, ~able))[0]
        return wanted | (np.arange(len(able)) == first)

    def _change_over(self, now: Situation, wanted: np.ndarray) -> Window:
        """A boiler joins at least fire as soon as it is ready, and leaves from least fire."""
        fleet, on, steam = self.fleet, now.running.on, now.running.steam
        leaves, self._leaves = self._leaves, self._never
        if wanted.tobytes() != on.tobytes():
            leaving = self._leaving(now, wanted)
            if self._master is not None:
                leaves = np.where(leaving, np.minimum(leaves, self._notice(now, leaving)), np.inf)
                leaving = leaves <= now.time
                self._leaves = np.where(leaving, np.inf, leaves)
            on = (on & ~leaving) | (wanted & now.status.ready)
            steam = np.maximum(steam, fleet.lowest) * on
        floor = np.maximum(steam - fleet.own_ramp, fleet.lowest) * on
        ceiling = np.minimum(steam + fleet.own_ramp, fleet.highest) * on
        # A burner that is out or purging will light at least fire.
        held = (self._header.follows & (np.array(self.balance.fired) == 0)) | ~now.status.available
        limits = self.observer.cautious_limits
        return Window(
            on, wanted, steam, floor, np.where(held, floor, ceiling),
            PeriodLimits(limits, limits, limits),
        )  # fmt: skip

    def _leaving(self, now: Situation, wanted: np.ndarray) -> np.ndarray:
        """Those that are down, once the burners that stay are lit and can carry the load."""
        fleet, running, high = self.fleet, now.running, self.observer.limits.high
        down = running.on & ~wanted & (running.steam <= fleet.lowest + fleet.own_ramp / 10)
        lit = running.on & (now.time >= running.changed + self._header.light_time)
        leaving = down & ~now.status.available
        promised = min(now.demand, float(high.dot(wanted))) - 1e-9
        for i in np.flatnonzero(down & ~leaving).tolist():
            leaving[i] = True
            leaving[i] = high.dot(lit & ~leaving) >= promised
        return leaving

    def _notice(self, now: Situation, leaving: np.ndarray) -> np.ndarray:
        """When each may leave, if our master is to have brought the others up by then."""
        fleet, follows = self.fleet, self._header.follows
        ramp = float(fleet.own_ramp.dot(now.running.on & follows & ~leaving))
        stroking = float(fleet.lowest.dot(leaving)) / ramp if ramp else 0.0
        periods = min(
            max(round(stroking + self._header.mean_delay / fleet.period), 1), LONGEST_NOTICE
        )
        return now.time + fleet.period * follows * np.where(now.status.available, periods, 1)

    def _planned(self, now: Situation, window: Window) -> np.ndarray:
        """Load moves between burners slowly enough for all of them to keep in step."""
        aim, last = self.medium_level.load(now, window, self.observer).steam, window.steam
        rates = (aim - last) / self.fleet.highest
        followers = window.on & self._header.follows
        if np.count_nonzero(followers) < 2:
            return aim
        shift = float(np.ptp(rates[followers]))
        samples = 1 if self._sharing else self.fleet.substeps
        most = SHIFT * samples * float(self._header.stroke[followers].min())
        if shift <= most:
            return aim
        eased = np.where(followers, last + most / shift * (aim - last), aim)
        return np.minimum(eased, window.ceiling)
