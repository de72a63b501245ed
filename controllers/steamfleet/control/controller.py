"""The frame that every strategy shares: observe, choose the boilers, change over, load them."""

import math
from dataclasses import replace

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.control.advice import advice_on
from steamfleet.control.estimation.observer import Observer, settled_limits
from steamfleet.control.interface import Advice, Command, Measurements, Status
from steamfleet.control.levels import (
    Costs,
    HighLevel,
    MediumLevel,
    Permissions,
    RunningBoilers,
    Situation,
    Window,
)
from steamfleet.control.networks.direct_changeover import change_over
from steamfleet.fleet.fleet import Fleet


class Controller:
    """A `Strategy` that decides once a period T, and listens to the meters in between."""

    def __init__(self, fleet: Fleet, high_level: HighLevel, medium_level: MediumLevel) -> None:
        self.fleet, self.high_level, self.medium_level = fleet, high_level, medium_level
        self._timed = bool(fleet.min_up.any() or fleet.min_down.any())
        self._steps = 0
        self.window: Window
        self.command: Command
        self._advice: Advice | None = None

    def step(self, measured: Measurements, demand: float) -> Command:
        if not self._steps:
            self._take_over(measured)
        substep = self._steps % self.fleet.substeps
        self._steps += 1
        if math.isfinite(demand):
            self._demand = demand
        last = self.command
        fed = last.steam if measured.set_point is None else self._fed(measured.set_point)
        self.observer.record(substep, fed, measured.gas)
        if substep == 0:
            self.command = self._decide(measured)
        elif last.fallback or last.solver_timeout:  # a decision is reported once
            self.command = replace(last, fallback=False, solver_timeout=False)
        return self.command

    def advice(self) -> Advice:
        """Where the last decision leads, once the ramps are over."""
        if self._advice is None:
            now, wanted, hot = self._decided
            settled = settled_limits(self.fleet, now.costs.factor)
            now = replace(now, limits=self.medium_level.tighten(settled, now.demand))
            self._advice = advice_on(self.fleet, self.high_level, now, wanted, hot)
        return self._advice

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
        self.running = self._as_measured(measured, np.full(len(self.fleet), -np.inf))
        on, steam = self.running.on, self.running.steam
        self.observer = Observer(self.fleet, steam, self.medium_level.depth)
        self.command = Command(steam, PRODUCE * on)
        self._demand = float(steam.sum())

    def _as_measured(self, measured: Measurements, changed: np.ndarray) -> RunningBoilers:
        flows = measured.steam if measured.set_point is None else measured.set_point
        changed = changed if measured.changed is None else measured.changed.copy()
        return RunningBoilers(flows > 0, self._fed(flows) * (flows > 0), changed)

    def _fed(self, flows: np.ndarray) -> np.ndarray:
        """Within the limits. A boiler that does not feed is modelled at its least load."""
        fleet = self.fleet
        return np.where(flows > 0, flows.clip(fleet.least_command, fleet.steam_max), fleet.lowest)

    def _follow(self, measured: Measurements) -> None:
        """Go on from what the plant does, whatever it was told."""
        told = self.running
        self.running = self._as_measured(measured, told.changed)
        if np.count_nonzero(unasked := self.running.on > told.on):
            self.observer.join(unasked)

    def _decide(self, measured: Measurements) -> Command:
        fleet, observer = self.fleet, self.observer
        if measured.set_point is not None:
            self._follow(measured)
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
        self._decided, self._advice = (now, wanted, hot), None
        return command

    def _observe(self, measured: Measurements) -> Situation:
        fleet, observer, running = self.fleet, self.observer, self.running
        sound = ~measured.tripped
        status = Status(
            measured.pressure, measured.available & sound, measured.tripped, measured.ready & sound
        )
        if measured.set_point is not None and measured.mode is not None:
            status.lit = measured.mode > OFF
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
