"""Each boiler's fuel curve, from its steady periods in a log.

The savings need thousands of refits, on different weightings of the log's weeks. So the sums of
least squares are kept for each week, and a refit only has to weight them and solve a small system.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.sizing.fuel_curve import fit_fuel_curve, sound_samples

LEAST_PERIODS = 24
LOAD_QUANTILES = (0.02, 0.99)
"""A boiler's load range is that between these quantiles of its steady loads."""
MOSTLY_NOISE = 0.3
"""Where noise could be this much of the variance of the load, the log shows no slope."""
TYPICAL_NO_LOAD = 0.02
"""The fuel at no load, as a part of that at full load, where the log shows no slope."""
PRIOR_SAMPLES = 0.01
"""Each knot of a refit is pulled to the whole log's curve with the weight of this many samples.
That settles a knot near which the chosen weeks have no load."""
EVEN_NOISE = 0.5
"""No log says which meter is the noisy one, so half of the noise is put down to each."""


class _BlockSums(NamedTuple):
    """For each block: XᵀX and Xᵀy of least squares, and the count, steam and heat of its rows."""

    squares: np.ndarray
    products: np.ndarray
    totals: np.ndarray


@dataclass(frozen=True)
class BoilerFit:
    """The periods to which a boiler's curve of heat (W) against steam (kg/s) is fitted.

    The curve is straight between the `knots`, so its unknowns are the heats at the knots.
    `rows` are the numbers of the periods, and `steam`, `heat` and `block` have a value for each.
    A block is a week, or a day in a short log. `outliers` counts the bad readings left out.
    """

    knots: np.ndarray
    rows: np.ndarray
    steam: np.ndarray
    heat: np.ndarray
    block: np.ndarray
    outliers: int

    @property
    def low(self) -> float:
        """The bottom of its load range, in kg/s."""
        return float(self.knots[0])

    @property
    def high(self) -> float:
        """The top of its load range, in kg/s."""
        return float(self.knots[-1])

    @cached_property
    def blocks(self) -> np.ndarray:
        """The blocks in which it ran."""
        return np.unique(self.block)

    @cached_property
    def halves(self) -> np.ndarray:
        """Two masks of its `blocks`: every other one, and those between."""
        return np.arange(len(self.blocks)) % 2 == np.arange(2)[:, None]

    @cached_property
    def curve(self) -> FuelCurve:
        """The fit to the whole log."""
        return self.curve_on(np.ones(len(self.blocks), bool))

    @property
    def full_fire(self) -> float:
        """The heat at the top of its load range, in W."""
        return float(self.curve.fuel[-1])

    def curve_on(self, chosen: np.ndarray) -> FuelCurve:
        """The fit to some of its `blocks`, given as a mask."""
        return FuelCurve(self.knots, self.refit(chosen[None].astype(float))[0])

    def efficiency(self, heat_per_kg: float) -> float:
        """Over the fitted periods, on the log's heating value, for steam that takes these J/kg."""
        return float(heat_per_kg * self.steam.sum() / self.heat.sum())

    def regressors(self, steam: np.ndarray) -> np.ndarray:
        """X of least squares, (loads, knots): how much the heat at each knot counts at a load."""
        unit_curves = (FuelCurve(self.knots, heats) for heats in np.eye(len(self.knots)))
        return np.column_stack([curve.at(steam) for curve in unit_curves])

    def refit(
        self, weights: np.ndarray, steam_noise_part: np.ndarray | float = EVEN_NOISE
    ) -> np.ndarray:
        """The heats at the knots, (fits, knots), for `weights` of shape (fits, blocks).

        `steam_noise_part` is the part of the noise that is put down to the steam meter: one value,
        or one for each fit.
        """
        sums = self._block_sums
        count, steam, heat = (weights @ sums.totals).T[..., None]
        mean_steam, mean_heat = steam / count, heat / count
        if not self.shows_slope:
            return mean_heat * self.typical_shape(self.knots) / self.typical_shape(mean_steam)

        prior = PRIOR_SAMPLES * np.eye(len(self.knots))
        squares = np.tensordot(weights, sums.squares, 1) + prior
        products = weights @ sums.products + prior @ self._least_squares.fuel
        heats = np.linalg.solve(squares, products[..., None])[..., 0]

        # Noise on the steam meter flattens a fitted slope by its part of the load's variance.
        # Turning the curve about the mean load undoes that.
        slope = (heats[:, -1:] - heats[:, :1]) / (self.high - self.low)
        flattening = np.reshape(steam_noise_part, (-1, 1)) * self.noise_part
        lost_slope = slope * flattening / (1 - flattening)
        return heats + lost_slope * (self.knots - mean_steam)

    @cached_property
    def noise_part(self) -> float:
        """The part of the load's variance that is noise, if all noise is the steam meter's.

        Only the scatter from one period to the next counts. Slower scatter is the boiler's own.
        """
        heat_per_steam = self.heat.mean() / self.steam.mean()
        residuals_as_steam = (self.heat - self._least_squares.at(self.steam)) / heat_per_steam
        jumps = np.diff(residuals_as_steam)[np.diff(self.rows) == 1]
        # The difference of two independent errors has twice their variance.
        return float(np.sum(jumps**2) / max(2 * len(jumps) * self.steam.var(), 1e-300))

    @property
    def shows_slope(self) -> bool:
        """Whether the load varied enough. Under a constant load, noise alone gives a flat fit."""
        heats = self._least_squares.fuel
        slope = (heats[-1] - heats[0]) / (self.high - self.low)
        return self.noise_part < MOSTLY_NOISE and slope > 0.5 * self.heat.mean() / self.steam.mean()

    @cached_property
    def holdout_error(self) -> float:
        """The fraction by which a fit to the earlier blocks overstates the later ones' heat."""
        earlier = np.arange(len(self.blocks)) < len(self.blocks) / 2
        later_rows = np.isin(self.block, self.blocks[~earlier])
        predicted = self.curve_on(earlier).at(self.steam[later_rows])
        return float(predicted.sum() / self.heat[later_rows].sum() - 1)

    def typical_shape(self, steam: np.ndarray) -> np.ndarray:
        """A line with the typical no-load loss, to be scaled to the boiler's heat."""
        return TYPICAL_NO_LOAD * self.high + (1 - TYPICAL_NO_LOAD) * steam

    @cached_property
    def _least_squares(self) -> FuelCurve:
        """The fit to the whole log, with no allowance for noise."""
        heats = np.linalg.lstsq(self.regressors(self.steam), self.heat, rcond=None)[0]
        return FuelCurve(self.knots, heats)

    @cached_property
    def _block_sums(self) -> _BlockSums:
        X, first_rows = self.regressors(self.steam), self.block.searchsorted(self.blocks)
        count_steam_heat = np.column_stack((np.ones(len(X)), self.steam, self.heat))
        return _BlockSums(
            squares=np.add.reduceat(X[:, :, None] * X[:, None], first_rows),
            products=np.add.reduceat(X * self.heat[:, None], first_rows),
            totals=np.add.reduceat(count_steam_heat, first_rows),
        )


def load_range(steam: np.ndarray) -> tuple[float, float]:
    """The bottom and the top of the range of a boiler with these steady loads."""
    low, high = np.quantile(steam, LOAD_QUANTILES).tolist()
    return min(low, 0.99 * high), high


def fit_boiler(
    steam: np.ndarray, heat: np.ndarray, steady: np.ndarray, block: np.ndarray
) -> BoilerFit | None:
    """Choose the periods and the knots of a boiler's fit. Each argument has a value per period.

    Returns None if it ran too little to be fitted on some blocks and tried on others.
    """
    steady_rows = np.flatnonzero(steady)
    if len(steady_rows) < LEAST_PERIODS:
        return None
    sound = steady_rows[sound_samples(steam[steady_rows], heat[steady_rows])]

    low, high = load_range(steam[sound])
    kept = sound[(steam[sound] >= 0.9 * low) & (steam[sound] <= 1.1 * high)]

    half = np.unique(block[kept], return_inverse=True)[1] % 2
    if min(np.bincount(half, minlength=2)) < LEAST_PERIODS / 4:
        return None

    bends = fit_fuel_curve(steam[kept], heat[kept]).steam[1:-1]
    margin = 0.1 * (high - low)
    knots = np.array([low, *bends[(bends > low + margin) & (bends < high - margin)], high])
    outliers = len(steady_rows) - len(sound)
    return BoilerFit(knots, kept, steam[kept], heat[kept], block[kept], outliers)
