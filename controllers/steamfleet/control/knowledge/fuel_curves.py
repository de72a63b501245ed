"""Steady gas as a convex, piecewise-linear function of steam."""

from dataclasses import dataclass

import numpy as np

from steamfleet.identification.model import BoilerModel

BEND = 2e-3
"""One line will do while no steady state is further from it than this fraction of full load."""


@dataclass(frozen=True)
class FuelCurves:
    """gas_i(v) = `bias[i]` + Σ_k `slopes[i, k]` · (the part of v between `knots[i, k : k + 2]`).

    The knots run from 0 to infinity, and the slopes never fall, so cheap pieces fill first.
    """

    bias: np.ndarray
    slopes: np.ndarray
    knots: np.ndarray

    @property
    def curved(self) -> np.ndarray:
        return self.slopes[:, -1] > self.slopes[:, 0]

    def pieces(self, steam: np.ndarray) -> np.ndarray:
        """How much of each boiler's flow lies in each piece."""
        return steam[:, None].clip(self.knots[:, :-1], self.knots[:, 1:]) - self.knots[:, :-1]

    def gas(self, steam: np.ndarray) -> np.ndarray:
        return self.bias + (self.slopes * self.pieces(steam)).sum(axis=1)


def fuel_curves(models: tuple[BoilerModel, ...], bend: float = BEND) -> FuelCurves:
    """The identified lines, or the lower convex hull of the steady states where they bend."""
    curves = [_curve(model, bend) for model in models]
    count = max(len(slopes) for _, slopes, _ in curves)
    return FuelCurves(
        np.array([bias for bias, _, _ in curves]),
        np.array([np.pad(slopes, (count - len(slopes), 0), "edge") for _, slopes, _ in curves]),
        np.array([[*np.zeros(count - len(knots)), *knots, np.inf] for _, _, knots in curves]),
    )


def _curve(model: BoilerModel, bend: float) -> tuple[float, np.ndarray, np.ndarray]:
    steam, gas = np.array(model.static_steam), np.array(model.static_gas)
    if not len(gas) or np.abs(gas - model.gain * steam - model.bias).max() <= bend * gas.max():
        return model.bias, np.array([model.gain]), np.zeros(0)
    hull = [0]
    while (last := hull[-1]) < len(steam) - 1:
        chords = (gas[last + 1 :] - gas[last]) / (steam[last + 1 :] - steam[last])
        hull.append(last + 1 + int(chords.argmin()))
    slopes = np.diff(gas[hull]) / np.diff(steam[hull])
    return float(gas[0] - slopes[0] * steam[0]), slopes, steam[hull[1:-1]]
