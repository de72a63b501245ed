"""Each boiler's fuel curve, fitted so that any mixture of its weeks can be fitted again at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steamfleet.sizing.fuel_curve import fit_fuel_curve, sound_samples

LEAST_PERIODS = 24
RANGE = (0.02, 0.99)
"""A boiler's load range is that between these quantiles of its steady loads."""
MOSTLY_NOISE = 0.3
"""Where noise could be this much of the variance of the load, the log shows no slope."""
TYPICAL_NO_LOAD = 0.02
ANCHOR = 0.01
"""A part of the range that some weeks lack leans on the whole log's curve, as this many samples."""


@dataclass(frozen=True)
class BoilerFit:
    """Heat against steam, in straight lines between the `knots`. A curve is its heat at them.

    `rows` are the periods that were fitted, and `wild` counts those left out as bad readings.
    """

    knots: np.ndarray
    rows: np.ndarray
    steam: np.ndarray
    heat: np.ndarray
    block: np.ndarray
    wild: int

    @property
    def low(self) -> float:
        return float(self.knots[0])

    @property
    def high(self) -> float:
        return float(self.knots[-1])

    def terms(self, steam: np.ndarray) -> np.ndarray:
        """A row per load that gives its heat from a curve. The end pieces go straight on."""
        piece = (self.knots.searchsorted(steam) - 1).clip(0, len(self.knots) - 2)
        along = ((steam - self.knots[piece]) / np.diff(self.knots)[piece])[:, None]
        knot = np.eye(len(self.knots))
        return knot[piece] * (1 - along) + knot[piece + 1] * along

    @cached_property
    def blocks(self) -> np.ndarray:
        """The weeks in which it ran."""
        return np.unique(self.block)

    @cached_property
    def curve(self) -> np.ndarray:
        return self.curves(np.ones((1, len(self.blocks))))[0]

    @cached_property
    def noise(self) -> float:
        """The part of the load's variance that would be noise, if the steam meter had all there is.

        Scatter from one period to the next is noise. Slower scatter is the boiler's own.
        """
        slope = self.heat.mean() / self.steam.mean()
        misses = (self.heat - self.terms(self.steam) @ self._plain) / slope
        jumps = np.diff(misses)[np.diff(self.rows) == 1]
        return float(np.sum(jumps**2) / max(2 * len(jumps) * self.steam.var(), 1e-300))

    @property
    def shows_slope(self) -> bool:
        """Under a constant load, the fit is flat whichever meter has the noise."""
        rise = (self._plain[-1] - self._plain[0]) / (self.high - self.low)
        return self.noise < MOSTLY_NOISE and rise > 0.5 * self.heat.mean() / self.steam.mean()

    def curves(self, weights: np.ndarray, blame: np.ndarray | float = 0.5) -> np.ndarray:
        """A curve for each row of `weights`, which has a column for each of its `blocks`.

        Noise on the steam meter flattens a fitted curve, and no log says which meter is the noisy
        one. `blame` is the part of the noise that is put down to the steam meter.
        """
        squares, products, sums = self._by_block
        count, steam, heat = (weights @ sums).T[..., None]
        if not self.shows_slope:
            shape = TYPICAL_NO_LOAD * self.high + (1 - TYPICAL_NO_LOAD) * self.knots
            return (
                heat / (TYPICAL_NO_LOAD * self.high * count + (1 - TYPICAL_NO_LOAD) * steam) * shape
            )
        lean = ANCHOR * np.eye(len(self.knots))
        left, right = (
            np.tensordot(weights, squares, 1) + lean,
            weights @ products + lean @ self._plain,
        )
        curves = np.linalg.solve(left, right[..., None])[..., 0]
        slope = (curves[:, -1:] - curves[:, :1]) / (self.high - self.low)
        flattened = np.reshape(blame, (-1, 1)) * self.noise
        return curves + slope * flattened / (1 - flattened) * (self.knots - steam / count)

    @cached_property
    def halves(self) -> np.ndarray:
        """Weights that pick every other week, and the weeks between."""
        return np.arange(len(self.blocks)) % 2 == np.arange(2)[:, None]

    @cached_property
    def holdout_bias(self) -> float:
        """How much more heat a fit to the earlier weeks gives for the later ones than the meter."""
        earlier = np.arange(len(self.blocks)) < len(self.blocks) / 2
        later = np.isin(self.block, self.blocks[~earlier])
        fitted = self.terms(self.steam[later]) @ self.curves(earlier[None] * 1.0)[0]
        return float(fitted.sum() / self.heat[later].sum() - 1)

    @cached_property
    def _plain(self) -> np.ndarray:
        return np.linalg.lstsq(self.terms(self.steam), self.heat, rcond=None)[0]

    @cached_property
    def _by_block(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sums that least squares needs, for each week."""
        terms, firsts = self.terms(self.steam), self.block.searchsorted(self.blocks)
        plain = np.column_stack((np.ones(len(terms)), self.steam, self.heat))
        squares, products, sums = (
            np.add.reduceat(x, firsts)
            for x in (terms[:, :, None] * terms[:, None], terms * self.heat[:, None], plain)
        )
        return squares, products, sums


def fit_boiler(
    steam: np.ndarray, heat: np.ndarray, steady: np.ndarray, block: np.ndarray
) -> BoilerFit | None:
    """None if it ran too little to be fitted on some weeks and tried on others."""
    rows = np.flatnonzero(steady)
    if len(rows) < LEAST_PERIODS:
        return None
    sound = rows[sound_samples(steam[rows], heat[rows])]
    low, high = np.quantile(steam[sound], RANGE).tolist()
    low = min(low, 0.99 * high)
    kept = sound[(steam[sound] >= 0.9 * low) & (steam[sound] <= 1.1 * high)]
    weeks = np.unique(block[kept], return_inverse=True)[1]
    if min(np.bincount(weeks % 2, minlength=2)) < LEAST_PERIODS / 4:
        return None
    bends = fit_fuel_curve(steam[kept], heat[kept]).steam[1:-1]
    margin = 0.1 * (high - low)
    knots = np.array([low, *bends[(bends > low + margin) & (bends < high - margin)], high])
    return BoilerFit(knots, kept, steam[kept], heat[kept], block[kept], len(rows) - len(sound))
