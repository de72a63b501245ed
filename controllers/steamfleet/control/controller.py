"""The frame that every strategy shares: observe, choose the boilers, change over, load them."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from steamfleet.control.fleet import Fleet
from steamfleet.control.interface import PRODUCE, STANDBY, Command, Measurements
from steamfleet.control.lineup import Lineup, Range
from steamfleet.control.observer import Observer, settled_limits


@dataclass(slots=True)
class Situation:
    """What a choice of boilers may rest on. `low` and `high` are the tightened steam limits."""

    time: float
    demand: float
    low: np.ndarray
    high: np.ndarray
    on: np.ndarray
    available: np.ndarray
    ready: np.ndarray
    factor: np.ndarray
    price: np.ndarray


@dataclass(slots=True)
class Choice:
    """The boilers that should feed the network, and those to start or to keep hot."""

    wanted: np.ndarray
    standby: np.ndarray | None = None
    fallback: bool = False
    solver_timeout: bool = False


class Commitment(Protocol):
    """The high level."""

    def choose(self, now: Situation) -> Choice: ...

    def steady_loads(self, now: Situation) -> np.ndarray:
        """Where a long spell at this demand would leave the plant. It changes no state."""
        ...


class Loading(Protocol):
    """The medium level."""

    depth: int
    """How many past samples of each boiler it reads."""

    def tighten(self, limits: Range, flow: float) -> Range:
        """The boilers' limits, less the room that it needs at a total of `flow` or more."""
        ...

    def load(
        self, now: Situation, wanted: np.ndarray, lineup: Lineup, observer: Observer, limits: Range
    ) -> Command:
        """Flows inside the lineup's window. The controller fills in the modes."""
        ...


class Controller:
    """A `Strategy` that decides once a period T, and listens to the meters in between."""

    def __init__(self, fleet: Fleet, commitment: Commitment, loading: Loading) -> None:
        self.fleet, self.commitment, self.loading = fleet, commitment, loading
        self._substep: int | None = None
        self._demand = 0.0

    def step(self, measured: Measurements, demand: float) -> Command:
        if self._substep is None:
            self._take_over(measured)
            self._substep = 0
        substep, self._substep = self._substep, (self._substep + 1) % self.fleet.substeps
        if math.isfinite(demand):
            self._demand = max(demand, 0.0)
        self.observer.record(substep, self._command.steam, measured.gas)
        if substep == 0:
            self._command = self._decide(measured)
        elif self._command.fallback or self._command.solver_timeout:
            last = self._command  # a decision is reported once
            self._command = Command(last.steam, last.mode, last.steam_target, last.gas_target)
        return self._command

    def steady_loads(self, demand: float, available: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The flows to start a simulation from, if gas is `factor` times the models'."""
        fleet, none = self.fleet, np.zeros(len(self.fleet), bool)
        demand = min(max(demand, fleet.network.steam_min), fleet.network.steam_max)
        low, high = self.loading.tighten(settled_limits(fleet, factor), demand)
        price = fleet.prices.at(0.0) * factor
        return self.commitment.steady_loads(
            Situation(0.0, demand, low, high, none, available, available, factor, price)
        )

    def _take_over(self, measured: Measurements) -> None:
        fleet = self.fleet
        steam = np.where(
            measured.steam > 0, measured.steam.clip(fleet.steam_min, fleet.steam_max), 0
        )
        self.lineup = Lineup(fleet, steam)
        self.observer = Observer(fleet, steam, self.loading.depth)
        self._command = Command(steam, PRODUCE * self.lineup.on)
        self._demand = float(steam.sum())

    def _decide(self, measured: Measurements) -> Command:
        fleet, lineup, observer = self.fleet, self.lineup, self.observer
        usable = measured.ready & ~measured.tripped
        lost = lineup.on & ~usable
        if lost.any():
            lineup.drop(lost)
        observer.update(lineup.on)
        available = measured.available & ~measured.tripped
        demand = min(max(self._demand, fleet.network.steam_min), fleet.network.steam_max)
        limits = observer.limits()
        low, high = self.loading.tighten(limits, min(demand, float(lineup.steam @ available)))
        price = fleet.prices.at(measured.time) * observer.price_factor
        now = Situation(
            measured.time, demand, low, high, lineup.on, available, usable, observer.factor, price
        )
        choice = self.commitment.choose(now)
        wanted = choice.wanted & available

        lineup.prepare((low, high), observer.cautious_limits())
        if (wanted != lineup.on).any():
            may_join = self._with_gas_to_light(wanted & usable & ~lineup.on)
            observer.join(lineup.change_over(wanted, available, may_join, demand))
        command = self.loading.load(now, wanted, lineup, observer, limits)
        lineup.steam = command.steam
        observer.advance()

        hot = wanted if choice.standby is None else wanted | (choice.standby & available)
        command.mode = np.where(lineup.on, PRODUCE, STANDBY * hot)
        command.fallback |= choice.fallback
        command.solver_timeout = choice.solver_timeout
        return command

    def _with_gas_to_light(self, waiting: np.ndarray) -> np.ndarray:
        """A burner lights at once, so it waits until the others have made room on the gas main."""
        fleet, lineup, observer = self.fleet, self.lineup, self.observer
        if fleet.gas_bounds[1] == np.inf or lineup.near_minimum()[lineup.on].all():
            return waiting
        steady = observer.factor * (fleet.gain * lineup.steam + fleet.bias)
        room = fleet.gas_bounds[1] - np.maximum(steady, observer.gas_history[0]) @ lineup.on
        return waiting & ((observer.light_off_gas() * waiting).cumsum() <= room)
