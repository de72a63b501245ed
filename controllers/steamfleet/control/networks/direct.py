"""Control with no header, as in the paper: each boiler delivers the steam that it is told to."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from steamfleet.control.estimation.gas_observer import GasObserver
from steamfleet.control.interface import Command, Measurements
from steamfleet.control.levels import MediumLevel, RunningBoilers, Situation, Window
from steamfleet.control.networks.direct_changeover import change_over
from steamfleet.control.networks.network import Network, as_measured, modelled_flows
from steamfleet.fleet.fleet import Fleet


class LocalControl(Protocol):
    """Corrects each boiler's flow at every sample τ, between the medium level's decisions."""

    def begin(self, steam: np.ndarray) -> None:
        """Start from a plant that is steady at these flows."""

    def corrected(
        self, substep: int, steam: np.ndarray, window: Window, gas: np.ndarray
    ) -> np.ndarray:
        """The flows to apply, given the period's `steam` and the gas readings divided by κ."""
        ...


class ExtraBoilers(Protocol):
    """Adds boilers to the high level's choice, for the sake of their ramp."""

    def with_extra_boilers(self, now: Situation, chosen: np.ndarray, tripped: bool) -> np.ndarray:
        """The boilers that should feed in this period. `tripped` is whether one has just gone."""
        ...


class DirectNetwork(Network):
    """The demand is metered, and the gas meters show how far each boiler is from its model."""

    observer: GasObserver

    def __init__(
        self,
        fleet: Fleet,
        medium_level: MediumLevel[GasObserver],
        local_control: LocalControl | None = None,
        extra_boilers: ExtraBoilers | None = None,
    ) -> None:
        self.fleet, self.medium_level, self._local_control = fleet, medium_level, local_control
        self._extra_boilers = extra_boilers

    def take_over(self, measured: Measurements, demand: float) -> RunningBoilers:
        running = as_measured(self.fleet, measured, np.full(len(self.fleet), -np.inf))
        self.observer = GasObserver(self.fleet, running.steam, self.medium_level.depth)
        if self._local_control is not None:
            self._local_control.begin(running.steam)
        self._demand = float(running.steam.sum())
        self.listen(measured, demand, 0, running.steam)
        return running

    def listen(self, measured: Measurements, demand: float, substep: int, told: np.ndarray) -> None:
        if math.isfinite(demand):  # otherwise the last reading holds
            self._demand = demand
        if measured.set_point is not None:
            told = modelled_flows(self.fleet, measured.set_point)
        self.observer.record(substep, told, measured.gas)

    def follow(self, measured: Measurements, told: RunningBoilers) -> RunningBoilers:
        running = as_measured(self.fleet, measured, told.changed)
        joined_unasked = running.on > told.on
        if np.count_nonzero(joined_unasked):
            self.observer.join(joined_unasked)
        return running

    def observe(
        self, measured: Measurements, before: RunningBoilers, on: np.ndarray
    ) -> tuple[float, None]:
        self._ramp = self.fleet.ramp_from(before.steam)  # (17e), whoever has tripped since
        self._tripped = on.tobytes() != before.on.tobytes()
        self.observer.update(on)
        return self._demand, None

    def change_over(self, now: Situation, wanted: np.ndarray, least: np.ndarray | None) -> Window:
        observer = self.observer
        if self._extra_boilers is not None:
            wanted = self._extra_boilers.with_extra_boilers(now, wanted, self._tripped)
        limits = self.medium_level.period_limits(observer, now.limits)
        window = change_over(self.fleet, now, wanted, limits, self._ramp, observer, least)
        if window.on is not now.running.on:
            observer.join(window.on & ~now.running.on)
        return window

    def load(self, now: Situation, window: Window, running: RunningBoilers) -> Command:
        command = self.medium_level.load(now, window, self.observer)
        self.observer.advance()
        self._window, self._planned = window, command.steam
        return command

    def adjust(
        self, measured: Measurements, substep: int, command: Command, running: RunningBoilers
    ) -> Command:
        if self._local_control is None:
            return command
        model_gas = measured.gas / self.observer.factor
        steam = self._local_control.corrected(substep, self._planned, self._window, model_gas)
        if substep == 0:  # ramps count from the first flow of one period to that of the next
            running.steam = steam
        return replace(command, steam=steam)
