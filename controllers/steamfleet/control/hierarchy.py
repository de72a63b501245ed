"""The frame that every strategy shares: observe, choose the boilers, change over, load them."""

import math
from dataclasses import replace

import numpy as np

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.changeover import change_over
from steamfleet.control.interface import Command, Measurements, Status
from steamfleet.control.knowledge.fleet import CYCLING_FLOOR, Fleet
from steamfleet.control.knowledge.observer import Observer, settled_limits
from steamfleet.control.levels import (
    Costs,
    HighLevel,
    MediumLevel,
    Permissions,
    RunningBoilers,
    Situation,
    Window,
)


class Controller:
    """A `Strategy` that decides once a period T, and listens to the meters in between."""

    def __init__(self, fleet: Fleet, high_level: HighLevel, medium_level: MediumLevel) -> None:
        self.fleet, self.high_level, self.medium_level = fleet, high_level, medium_level
        self._timed = bool(fleet.min_up.any() or fleet.min_down.any())
        self._steps = 0
        self.window: Window
        self.command: Command

    def step(self, measured: Measurements, demand: float) -> Command:
        if not self._steps:
            self._take_over(measured)
        substep = self._steps % self.fleet.substeps
        self._steps += 1
        if math.isfinite(demand):
            self._demand = demand
        last = self.command
        self.observer.record(substep, last.steam, measured.gas)
        if substep == 0:
            self.command = self._decide(measured)
        elif last.fallback or last.solver_timeout:  # a decision is reported once
            self.command = replace(last, fallback=False, solver_timeout=False)
        return self.command

    def steady_loads(self, demand: float, available: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The flows to start a simulation from, if gas is `factor` times the models'."""
        fleet, nothing = self.fleet, np.zeros(len(self.fleet))
        demand = fleet.network.within(demand)
        now = Situation(
            time=0.0,
            demand=demand,
            limits=self.medium_level.tighten(settled_limits(fleet, factor), demand),
            running=RunningBoilers(nothing > 0, nothing, nothing - np.inf),
            status=Status(nothing, available, nothing > 0, available),
            permissions=Permissions(available, fleet.must_run & available),
            costs=Costs(factor, factor, fleet.prices.at(0.0) * factor),
        )
        return self.high_level.steady_loads(now)

    def _take_over(self, measured: Measurements) -> None:
        fleet, on = self.fleet, measured.steam > 0
        least = fleet.steam_min * np.where(fleet.cycles, CYCLING_FLOOR, 1.0)
        steam = np.where(on, measured.steam.clip(least, fleet.steam_max), 0)
        self.running = RunningBoilers(on, steam, np.full(len(fleet), -np.inf))
        self.observer = Observer(fleet, steam, self.medium_level.depth)
        self.command = Command(steam, PRODUCE * on)
        self._demand = float(steam.sum())

    def _decide(self, measured: Measurements) -> Command:
        fleet, observer = self.fleet, self.observer
        ramp = fleet.ramp_from(self.running.steam)  # (17e), whoever has tripped since
        now = self._observe(measured)

        choice = self.high_level.choose(now)
        wanted = (choice.wanted & now.permissions.allowed) | now.permissions.required

        limits = self.medium_level.period_limits(observer, now.limits)
        self.window = window = change_over(fleet, now, wanted, limits, ramp, observer, choice.least)
        changed = now.running.changed
        if window.on is not now.running.on:
            observer.join(window.on & ~now.running.on)
            changed = np.where(window.on != now.running.on, now.time, changed)

        command = self.medium_level.load(now, window, observer)
        self.running = RunningBoilers(window.on, command.steam, changed)
        observer.advance()

        hot = wanted | (choice.wanted if choice.standby is None else choice.standby)
        command.mode = np.where(window.on, PRODUCE, STANDBY * (hot & now.status.available))
        command.fallback |= choice.fallback
        command.solver_timeout = choice.solver_timeout
        return command

    def _observe(self, measured: Measurements) -> Situation:
        fleet, observer, running = self.fleet, self.observer, self.running
        sound = ~measured.tripped
        status = Status(
            measured.pressure, measured.available & sound, measured.tripped, measured.ready & sound
        )
        if np.count_nonzero(lost := running.on > status.ready):
            changed = np.where(lost, measured.time, running.changed)
            running = RunningBoilers(running.on & ~lost, running.steam * ~lost, changed)
        observer.update(running.on)
        demand = fleet.network.within(self._demand)
        flow = min(demand, float(running.steam.dot(status.available)))
        price = fleet.prices.at(measured.time) * observer.price_factor
        return Situation(
            measured.time,
            demand,
            self.medium_level.tighten(observer.limits, flow),
            running,
            status,
            self._permissions(measured.time, running, status.available),
            Costs(observer.factor, observer.price_factor, price),
        )

    def _permissions(
        self, time: float, running: RunningBoilers, available: np.ndarray
    ) -> Permissions:
        fleet = self.fleet
        if not self._timed:
            return Permissions(available, fleet.must_run & available)
        since = time - running.changed
        allowed = available & (running.on | (since >= fleet.min_down))
        held = running.on & (since < fleet.min_up)
        return Permissions(allowed, allowed & (fleet.must_run | held))
