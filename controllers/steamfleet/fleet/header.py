"""What a controller is told about a common header, and about the burners on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.rules import OperatingRules
from steamfleet.identification.firing import lag_and_delay
from steamfleet.identification.model import BoilerModel

PRESSURE_NOISE = 0.1
"""A pressure transmitter's relative noise, as a part of a flow meter's."""


@dataclass(frozen=True)
class Header:
    """Pressures are absolute. Arrays have an entry per boiler, and a row for `steam` and `rate`.

    A boiler that `follows` the master has a `storage` in kg per Pa, beside the header's `own`, and
    a valve with a `drop` at full load. Its firing rate moves by up to `stroke` in a sample, and its
    burner lights `light_time` after it joins, at the loss of `purge` kg. `lags` are these boilers'
    models, from the steam that they are fired for to the steam that they raise. The others are
    base-loaded.

    A boiler is fired for `steam` at the firing rates `rate`, from its least load to its most,
    where it burns `full_gas`. `noise` is a steam meter's, if the plant is `metered`.
    """

    pressure: float
    min_pressure: float
    max_pressure: float
    own: float
    metered: bool
    noise: float
    follows: np.ndarray
    storage: np.ndarray
    stroke: np.ndarray
    light_time: np.ndarray
    purge: np.ndarray
    drop: np.ndarray
    lags: tuple[BoilerModel, ...]
    steam: np.ndarray
    rate: np.ndarray
    full_gas: np.ndarray

    @property
    def capacity(self) -> np.ndarray:
        return self.steam[:, -1]

    @cached_property
    def low_pressure(self) -> float:
        """Halfway from the set-point to where the users go short."""
        return (self.pressure + self.min_pressure) / 2

    @cached_property
    def rules(self) -> OperatingRules:
        return OperatingRules(self.follows, self.storage * (self.pressure - self.low_pressure))

    @cached_property
    def typical_lag(self) -> BoilerModel:
        """That of the boiler whose mean delay is the median."""
        delays = {(model.b, model.f): model for model in self.lags}
        known = {key: sum(lag_and_delay(model)) for key, model in delays.items()}
        return sorted(self.lags, key=lambda model: known[model.b, model.f])[len(self.lags) // 2]

    @cached_property
    def mean_delay(self) -> float:
        """From the typical boiler's firing to its steam, in seconds."""
        return sum(lag_and_delay(self.typical_lag))

    @cached_property
    def stroke_delay(self) -> float:
        """How late the slowest actuator is, on average, over a move of a quarter of its range."""
        return TAU / float(self.stroke[self.follows].min()) / 8

    def rates(self, steam: np.ndarray) -> np.ndarray:
        """The firing rates for these flows. None is under the least fire."""
        apart, loads, rates = self._table
        return np.interp(steam / self.capacity + apart, loads, rates)

    def steam_at(self, rates: np.ndarray) -> np.ndarray:
        """The flows that these firing rates are for."""
        apart, known, steam = self._inverse
        return np.interp(rates + apart, known, steam)

    def biases(self, steam: np.ndarray, on: np.ndarray) -> np.ndarray:
        """What the boilers `on` add to the master's firing rate, to share as in `steam`."""
        rates, followers = self.rates(steam), on & self.follows
        return (rates - self._mean(rates, followers)) * followers

    def master_tuning(self) -> tuple[float, float]:
        """The proportional band and integral time of the PI master, by Skogestad's SIMC rule.

        From the firing rate, the pressure is an integrator of slope k behind a lag. With θ the
        dead time and half of the lag and of the sample, the band is 2 k θ and the time 8 θ.
        Both k and θ are those of the worst boiler, and θ is no less than `stroke_delay`.
        """
        distinct = {(model.b, model.f): model for model in self.lags}.values()
        theta = max(delay + (lag + TAU) / 2 for lag, delay in map(lag_and_delay, distinct))
        theta = max(theta, self.stroke_delay)
        slope = float((self.capacity / (self.storage + self.own))[self.follows].max())
        return 2 * slope * theta, 8 * theta

    def _mean(self, rates: np.ndarray, followers: np.ndarray) -> float:
        weights = self.capacity * followers
        return float(weights.dot(rates)) / (sum(weights.tolist()) or 1.0)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All boilers' curves side by side, so that one interpolation serves them all."""
        ends = np.ones((len(self.steam), 1))
        loads = np.hstack((-ends, self.steam / self.capacity[:, None], 1e3 * ends))
        apart = 2e3 * np.arange(len(loads))
        return (
            apart,
            (loads + apart[:, None]).ravel(),
            np.pad(self.rate, [(0, 0), (1, 1)], "edge").ravel(),
        )

    @cached_property
    def _inverse(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ends, apart = np.ones((len(self.steam), 1)), 4.0 * np.arange(len(self.steam))
        rates = np.hstack((-ends, 0 * ends, self.rate, 2 * ends)) + apart[:, None]
        steam = np.hstack((0 * ends, 0 * ends, self.steam, self.steam[:, -1:]))
        return apart, rates.ravel(), steam.ravel()
