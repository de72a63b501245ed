"""What a controller is told about a common header, and about the burners on it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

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
    where it burns `full_gas`. `noise` is a steam meter's, if the plant is `metered`. The `electric`
    boilers have a power control in place of a burner.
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
    electric: np.ndarray | bool = False

    @property
    def capacity(self) -> np.ndarray:
        """Each boiler's steam at full fire."""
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
        """That of the boiler whose mean delay is the median.

        Electric boilers count only if there are no others, since a loop that was designed for their
        short lag would be too quick for a burner.
        """
        lags = self._lags_of(self._groups[0])
        distinct = {(model.b, model.f): model for model in lags}
        delays = {key: sum(lag_and_delay(model)) for key, model in distinct.items()}
        return sorted(lags, key=lambda model: delays[model.b, model.f])[len(lags) // 2]

    @cached_property
    def mean_delay(self) -> float:
        """From the typical boiler's firing to its steam, in seconds."""
        return sum(lag_and_delay(self.typical_lag))

    @cached_property
    def stroke_delay(self) -> float:
        """How late the slowest actuator is, on average, over a move of a quarter of its range."""
        return self._stroke_delay_of(self.follows)

    def rates(self, steam: np.ndarray) -> np.ndarray:
        """The firing rates for these flows. None is under the least fire."""
        apart, loads, rates = self._rates_by_load
        return np.interp(steam / self.capacity + apart, loads, rates)

    def steam_at(self, rates: np.ndarray) -> np.ndarray:
        """The flows that these firing rates are for."""
        apart, table_rates, steam = self._steam_by_rate
        return np.interp(rates + apart, table_rates, steam)

    def biases(self, steam: np.ndarray, on: np.ndarray) -> np.ndarray:
        """What the boilers `on` add to the master's firing rate, to share as in `steam`."""
        rates, followers = self.rates(steam), on & self.follows
        return np.where(followers, rates - self._mean(rates, followers), 0.0)

    def master_tuning(self) -> tuple[float, float]:
        """The proportional band and integral time of the PI master, by Skogestad's SIMC rule.

        From the firing rate, the pressure is an integrator of slope k behind a lag. With θ the
        dead time and half of the lag and of the sample, the band is 2 k θ and the time 8 θ.
        Both k and θ are those of the worst boiler, and θ is no less than `stroke_delay`.

        An electric boiler stores little, but has next to no lag. Its k with a burner's θ would
        slow the master for nothing, so each kind is tuned apart, and the gentler settings are used.
        """
        bands, times = zip(*map(self._tuning_of, self._groups), strict=True)
        return max(bands), max(times)

    @cached_property
    def _groups(self) -> list[np.ndarray]:
        """The followers with a burner, and the electric ones, as far as there are any."""
        electric = self.follows & self.electric
        return [group for group in (self.follows & ~electric, electric) if group.any()]

    def _lags_of(self, group: np.ndarray) -> list[BoilerModel]:
        return list(compress(self.lags, group[self.follows]))

    def _stroke_delay_of(self, group: np.ndarray) -> float:
        return TAU / float(self.stroke[group].min()) / 8

    def _tuning_of(self, group: np.ndarray) -> tuple[float, float]:
        distinct = {(model.b, model.f): model for model in self._lags_of(group)}.values()
        theta = max(delay + (lag + TAU) / 2 for lag, delay in map(lag_and_delay, distinct))
        theta = max(theta, self._stroke_delay_of(group))
        slope = float((self.capacity / (self.storage + self.own))[group].max())
        return 2 * slope * theta, 8 * theta

    def _mean(self, rates: np.ndarray, followers: np.ndarray) -> float:
        """The mean firing rate of the `followers`, weighted by their capacity."""
        weights = self.capacity * followers
        return float(weights.dot(rates)) / (sum(weights.tolist()) or 1.0)

    @cached_property
    def _rates_by_load(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each boiler's shift, and the table from shifted load, in parts of capacity, to rate.

        All boilers' curves lie side by side, each shifted clear of the last, so that one
        interpolation serves them all. A curve is continued flat at both ends.
        """
        far_over_capacity = 1e3
        loads = np.pad(
            self.steam / self.capacity[:, None],
            [(0, 0), (1, 1)],
            constant_values=(-1.0, far_over_capacity),
        )
        rates = np.pad(self.rate, [(0, 0), (1, 1)], "edge")
        apart = 2 * far_over_capacity * np.arange(len(loads))
        return apart, (loads + apart[:, None]).ravel(), rates.ravel()

    @cached_property
    def _steam_by_rate(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same from rate to steam: none at rates of −1 to 0, and the capacity up to 2."""
        ones, zeros = np.ones((len(self.steam), 1)), np.zeros((len(self.steam), 1))
        rates = np.hstack((-ones, zeros, self.rate, 2 * ones))
        steam = np.hstack((zeros, zeros, self.steam, self.steam[:, -1:]))
        apart = 4.0 * np.arange(len(self.steam))
        return apart, (rates + apart[:, None]).ravel(), steam.ravel()
