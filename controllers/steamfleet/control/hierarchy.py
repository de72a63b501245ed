"""The frame that every strategy shares: observe, choose the boilers, change over, load them."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.changeover import Lineup, Range
from steamfleet.control.interface import Command, Measurements
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.knowledge.observer import Observer, settled_limits
from steamfleet.control.medium_level.full_models import FullModels
from steamfleet.control.medium_level.local_mpc import LocalMpc


@dataclass(slots=True)
class Situation:
    """What a choice of boilers may rest on.

    `low` and `high` are the tightened steam limits. `allowed` and `required` hold availability,
    must-run and the minimum up and down times, which count from `changed`. `factor` is κ, and
    `price` is per kg of the models' gas: it holds `price_factor`, a steadier κ.
    """

    time: float
    demand: float
    low: np.ndarray
    high: np.ndarray
    on: np.ndarray
    steam: np.ndarray
    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray
    allowed: np.ndarray
    required: np.ndarray
    changed: np.ndarray
    factor: np.ndarray
    price_factor: np.ndarray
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
    """A `Strategy` that decides once a period T, and listens to the meters in between.

    `full_models` and `local_mpc` select the paper's two open options.
    """

    def __init__(
        self,
        fleet: Fleet,
        commitment: Commitment,
        loading: Loading,
        full_models: bool = False,
        local_mpc: bool = False,
    ) -> None:
        self.fleet, self.commitment, self.loading = fleet, commitment, loading
        self._full_models = FullModels(fleet) if full_models else None
        self._wants_local_mpc = local_mpc
        self._timed = bool(fleet.min_up.any() or fleet.min_down.any())
        self._changed = np.full(len(fleet), -np.inf)
        self._substep: int | None = None
        self._demand = 0.0
        self._command: Command

    def step(self, measured: Measurements, demand: float) -> Command:
        if self._substep is None:
            self._take_over(measured)
            self._substep = 0
        substep, self._substep = self._substep, (self._substep + 1) % self.fleet.substeps
        if math.isfinite(demand):
            self._demand = max(demand, 0.0)
        self.observer.record(substep, self._command.steam, measured.gas)
        last = self._command
        if substep == 0:
            self._command = self._decide(measured)
        elif last.fallback or last.solver_timeout:  # a decision is reported once
            self._command = replace(last, fallback=False, solver_timeout=False)
        if self._local_mpc is not None:
            self._correct(self._local_mpc, substep, measured)
        return self._command

    def steady_loads(self, demand: float, available: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The flows to start a simulation from, if gas is `factor` times the models'."""
        fleet = self.fleet
        none, nothing = np.zeros(len(fleet), bool), np.zeros(len(fleet))
        demand = min(max(demand, fleet.network.steam_min), fleet.network.steam_max)
        low, high = self.loading.tighten(settled_limits(fleet, factor), demand)
        price, required = fleet.prices.at(0.0) * factor, fleet.must_run & available
        now = Situation(
            time=0.0, demand=demand, low=low, high=high, on=none, steam=nothing, pressure=nothing,
            available=available, tripped=none, ready=available, allowed=available,
            required=required, changed=self._changed, factor=factor, price_factor=factor,
            price=price,
        )  # fmt: skip
        return self.commitment.steady_loads(now)

    def _take_over(self, measured: Measurements) -> None:
        fleet = self.fleet
        steam = np.where(
            measured.steam > 0, measured.steam.clip(fleet.steam_min, fleet.steam_max), 0
        )
        self.lineup = Lineup(fleet, steam)
        self.observer = Observer(fleet, steam, self.loading.depth)
        self._local_mpc = LocalMpc(fleet, steam) if self._wants_local_mpc else None
        self._command = Command(steam, PRODUCE * self.lineup.on)
        self._demand = float(steam.sum())

    def _decide(self, measured: Measurements) -> Command:
        lineup, observer = self.lineup, self.observer
        usable = measured.ready & ~measured.tripped
        lineup.begin_period()
        lost = lineup.on & ~usable
        if np.count_nonzero(lost):
            lineup.drop(lost)
            self._changed[lost] = measured.time
        observer.update(lineup.on)
        limits = observer.limits()
        now = self._situation(measured, usable, limits)
        choice = self.commitment.choose(now)
        wanted = (choice.wanted & now.allowed) | now.required

        window, cautious = (now.low, now.high), observer.cautious_limits()
        if self._full_models is not None:
            down, up = self._full_models.leeway(observer, limits)
            limits, window, cautious = ((a + down, b + up) for a, b in (limits, window, cautious))
        lineup.prepare(window, cautious)
        if np.count_nonzero(wanted != lineup.on):
            may_join = self._with_gas_to_light(wanted & usable & ~lineup.on)
            observer.join(lineup.change_over(wanted, now.available, may_join, now.demand))
            self._changed[lineup.on != now.on] = now.time
        command = self.loading.load(now, wanted, lineup, observer, limits)
        lineup.steam = self._planned = command.steam
        observer.advance()

        hot = wanted | choice.wanted if choice.standby is None else wanted | choice.standby
        command.mode = np.where(lineup.on, PRODUCE, STANDBY * (hot & now.available))
        command.fallback |= choice.fallback
        command.solver_timeout = choice.solver_timeout
        return command

    def _situation(self, measured: Measurements, usable: np.ndarray, limits: Range) -> Situation:
        fleet, lineup, observer = self.fleet, self.lineup, self.observer
        allowed = available = measured.available & ~measured.tripped
        required = fleet.must_run & available
        if self._timed:
            since = measured.time - self._changed
            allowed = available & (lineup.on | (since >= fleet.min_down))
            required = allowed & (fleet.must_run | (lineup.on & (since < fleet.min_up)))
        demand = min(max(self._demand, fleet.network.steam_min), fleet.network.steam_max)
        low, high = self.loading.tighten(limits, min(demand, float(lineup.steam @ available)))
        price = fleet.prices.at(measured.time) * observer.price_factor
        return Situation(
            measured.time, demand, low, high, lineup.on, lineup.steam, measured.pressure, available,
            measured.tripped, usable, allowed, required, self._changed, observer.factor,
            observer.price_factor, price,
        )  # fmt: skip

    def _correct(self, local: LocalMpc, substep: int, measured: Measurements) -> None:
        lineup, gas = self.lineup, measured.gas / self.observer.factor
        steam = local.corrected(substep, self._planned, (lineup.floor, lineup.ceiling), gas)
        self._command = replace(self._command, steam=steam)
        if substep == 0:
            lineup.steam = steam

    def _with_gas_to_light(self, waiting: np.ndarray) -> np.ndarray:
        """A burner lights at once, so it waits until the others have made room on the gas main."""
        fleet, lineup, observer = self.fleet, self.lineup, self.observer
        if fleet.gas_bounds[1] == np.inf or lineup.near_minimum()[lineup.on].all():
            return waiting
        steady = observer.factor * (fleet.gain * lineup.steam + fleet.bias)
        room = fleet.gas_bounds[1] - np.maximum(steady, observer.gas_history[0]) @ lineup.on
        return waiting & ((observer.light_off_gas() * waiting).cumsum() <= room)
