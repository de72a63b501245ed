"""What a controller is told about a fleet: models, limits and prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.control.knowledge.fuel_curves import FuelCurves, fuel_curves
from steamfleet.identification.model import BoilerModel


class Range(NamedTuple):
    """A least and a greatest value for each boiler."""

    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Network:
    """The limits (1b) on total steam and total gas, in kg/s."""

    steam_min: float = 0.0
    steam_max: float = np.inf
    gas_min: float = 0.0
    gas_max: float = np.inf

    def within(self, demand: float) -> float:
        return min(max(demand, self.steam_min), self.steam_max)


@dataclass(frozen=True)
class Prices:
    """Cost per kg of gas: row k of `values`, a column per boiler, holds from `times[k]` on."""

    times: np.ndarray
    values: np.ndarray

    def at(self, time: float | np.ndarray) -> np.ndarray:
        if len(self.times) == 1 and isinstance(time, float):
            return self.values[0]
        return self.values[np.maximum(self.times.searchsorted(time, side="right") - 1, 0)]


@dataclass(frozen=True)
class Fleet:
    """Arrays have an entry per boiler.

    In one period T a boiler's flow may change by `own_ramp` + α·`shared_ramp`, in kg/s. One of the
    two is zero: the first is a limit of the boiler's own, the second is the paper's Δū.
    """

    models: tuple[BoilerModel, ...]
    steam_min: np.ndarray
    steam_max: np.ndarray
    gas_min: np.ndarray
    gas_max: np.ndarray
    own_ramp: np.ndarray
    shared_ramp: np.ndarray
    prices: Prices
    must_run: np.ndarray
    network: Network
    min_up: np.ndarray
    min_down: np.ndarray
    period: float = 30.0
    gas_noise: float = 0.0

    def __len__(self) -> int:
        return len(self.models)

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
        return np.array([model.gain for model in self.models])

    @cached_property
    def bias(self) -> np.ndarray:
        return np.array([model.bias for model in self.models])

    @cached_property
    def starts(self) -> tuple[StartModel, ...]:
        return tuple(model.start for model in self.models)

    @cached_property
    def curves(self) -> FuelCurves:
        return fuel_curves(self.models)

    @cached_property
    def lowest(self) -> np.ndarray:
        """The least steady steam flow that the steam and gas limits allow, as stated."""
        return np.maximum(self.steam_min, (self.gas_min - self.bias) / self.gain)

    @cached_property
    def highest(self) -> np.ndarray:
        """The greatest steady steam flow that the steam and gas limits allow, as stated."""
        return np.minimum(self.steam_max, (self.gas_max - self.bias) / self.gain)

    @cached_property
    def full_load_gas(self) -> np.ndarray:
        """Gas per kg of steam at the greatest flow. Times the price, it gives the merit order."""
        return self.gain + self.bias / self.highest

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
        """The network's gas limits, infinite where the boilers' own limits already imply them."""
        low, high = self.network.gas_min, self.network.gas_max
        return (
            low if low > self.gas_min.min() else -np.inf,
            high if high < self.gas_max.sum() else np.inf,
        )
