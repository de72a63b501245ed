"""What a controller is told about a fleet: models, limits and prices."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.fleet.dearest_steam import max_steam_cost
from steamfleet.fleet.fuel_curves import FuelCurves, fuel_curves
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.header import Header
from steamfleet.fleet.rules import OperatingRules
from steamfleet.fleet.sources import Prices, Sources
from steamfleet.fleet.trips import Trips
from steamfleet.identification.model import STRAIGHT, BoilerModel

UNMET_FACTOR = 10.0
"""Unless its cost is stated, unmet steam costs this many times `max_steam_cost`."""
JOIN_TIME = 20.0
"""A boiler's joining and leaving is taken to cost its full-load fuel for this many seconds."""
CYCLING_FLOOR = 1e-3
"""The lowest flow of a boiler that cycles, as a fraction of its least load."""


class Range(NamedTuple):
    """A least and a greatest value for each boiler."""

    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class NetworkLimits:
    """The limits (1b) on total steam and on the gas main's flow, in kg/s."""

    steam_min: float = 0.0
    steam_max: float = np.inf
    gas_min: float = 0.0
    gas_max: float = np.inf

    def within(self, demand: float) -> float:
        return min(max(demand, self.steam_min), self.steam_max)


@dataclass(frozen=True)
class Fleet:
    """Arrays have an entry per boiler.

    In one period T a boiler's flow may change by `own_ramp` + α·`shared_ramp`, in kg/s. One of the
    two is zero: the first is a limit of the boiler's own, the second is the paper's Δū. `wear`
    is money per light-off. `duration` is that of a run in seconds. It is infinite for a live plant,
    which pays a billing period's whole peak charge where a run pays a part.
    """

    models: tuple[BoilerModel, ...]
    steam_min: np.ndarray
    steam_max: np.ndarray
    gas_min: np.ndarray
    gas_max: np.ndarray
    own_ramp: np.ndarray
    shared_ramp: np.ndarray
    sources: Sources
    prices: Prices
    must_run: np.ndarray
    network: NetworkLimits
    min_up: np.ndarray
    min_down: np.ndarray
    period: float = 30.0
    gas_noise: float = 0.0
    wear: np.ndarray | float = 0.0
    stated_unmet_cost: float | None = None
    header: Header | None = None
    trips: Trips = field(default_factory=Trips)
    grid: Grid | None = None
    duration: float = np.inf

    def __len__(self) -> int:
        return len(self.models)

    @cached_property
    def rules(self) -> OperatingRules:
        return self.header.rules if self.header else OperatingRules.direct(len(self))

    def line_gas(self, steam: np.ndarray) -> np.ndarray:
        """Each feeding boiler's steady gas at these flows, on its identified straight line."""
        return self.gain * steam + self.no_load_gas

    def ramp_from(self, steam: np.ndarray) -> np.ndarray:
        """(17e): how far each boiler may move in one period from these flows."""
        if not self._shares_ramp:
            return self.own_ramp
        return self.own_ramp + self.shared_ramp * (steam / (sum(steam.tolist()) or 1.0))

    @cached_property
    def _shares_ramp(self) -> bool:
        return bool(self.shared_ramp.any())

    @cached_property
    def substeps(self) -> int:
        """ν = T / τ."""
        return round(self.period / TAU)

    @cached_property
    def gain(self) -> np.ndarray:
        """The slope of each boiler's identified line: gas per kg of steam."""
        return np.array([model.gain for model in self.models])

    @cached_property
    def no_load_gas(self) -> np.ndarray:
        """The gas of each boiler's identified line at no steam."""
        return np.array([model.bias for model in self.models])

    @cached_property
    def starts(self) -> tuple[StartModel, ...]:
        return tuple(model.start for model in self.models)

    @cached_property
    def curves(self) -> FuelCurves:
        return fuel_curves(self.models)

    @cached_property
    def curved(self) -> np.ndarray:
        """Those whose steady gas is no straight line between their least load and their most."""
        return np.array([model.bend > STRAIGHT for model in self.models])

    @cached_property
    def cycles(self) -> np.ndarray:
        """Those that can go below their least load, by cycling the burner."""
        return np.array([bool(model.cycling_steam) for model in self.models])

    @cached_property
    def least_command(self) -> np.ndarray:
        """The least flow that a feeding boiler may be told, cycling if it can."""
        return self.steam_min * np.where(self.cycles, CYCLING_FLOOR, 1.0)

    @cached_property
    def straight(self) -> bool:
        """Whether the identified lines give every boiler's gas at every flow that it can have."""
        return not (self.curved.any() or self.cycles.any())

    @cached_property
    def switches_freely(self) -> np.ndarray:
        """Those that start and stop at once and for nothing, as the paper's do."""
        return np.array([start.free for start in self.starts]) & ~self.cycles & (self.wear == 0)

    @cached_property
    def join_gas(self) -> np.ndarray:
        """The gas that a plan charges for each join, so that no boiler switches for trifles."""
        return JOIN_TIME * self.curves.gas(self.highest)

    @cached_property
    def lowest(self) -> np.ndarray:
        """The least steady steam flow that the steam and gas limits allow, as stated."""
        return np.maximum(self.steam_min, self.curves.steam_for(self.gas_min))

    @cached_property
    def highest(self) -> np.ndarray:
        """The greatest steady steam flow that the steam and gas limits allow, as stated."""
        return np.minimum(self.steam_max, self.curves.steam_for(self.gas_max))

    @cached_property
    def full_load_gas(self) -> np.ndarray:
        """Gas per kg of steam at the greatest flow. Times the price, it gives the merit order."""
        return self.curves.gas(self.highest) / self.highest

    @cached_property
    def slight_demand(self) -> float:
        """A demand up to this is next to none, and needs no reserve."""
        return float(self.lowest.min()) / 4

    @cached_property
    def max_steam_cost(self) -> float:
        """Highest fuel cost per kg of steam. It is above zero: see `dearest_steam.py`."""
        gas = np.maximum(self.curves.gas(self.lowest) / self.lowest, self.curves.slopes[:, -1])
        return max_steam_cost(self.prices, self.sources, gas, self.full_load_gas, self.duration)

    @cached_property
    def unmet_cost(self) -> float:
        """What each kg of steam costs that the users go without."""
        stated = self.stated_unmet_cost
        return UNMET_FACTOR * self.max_steam_cost if stated is None else stated

    @cached_property
    def start_allowance(self) -> np.ndarray:
        """How far above its minimum a boiler may join: its ramp at its share of capacity."""
        return self.own_ramp + self.shared_ramp * self.highest / self.highest.sum()

    @cached_property
    def total_ramp(self) -> float:
        """The most that all boilers together can move in one period."""
        return float(self.own_ramp.sum() + self.shared_ramp.max())

    @cached_property
    def gas_bounds(self) -> tuple[float, float]:
        """The gas main's limits, for the identified lines: with room for the curves, and
        infinite where the boilers' own limits already imply them."""
        on_main = self.sources.on_main
        low, high = self.network.gas_min, self.network.gas_max
        bent = (self.models[i] for i in np.flatnonzero(self.curved & on_main))
        room = sum(model.bend * model.static_gas[-1] for model in bent)
        return (
            low + room if low > self.gas_min[on_main].min(initial=np.inf) else -np.inf,
            high - room if high < self.gas_max[on_main].sum() else np.inf,
        )
