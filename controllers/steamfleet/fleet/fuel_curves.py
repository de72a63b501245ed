"""Steady gas as a piecewise-linear function of steam, convex or not.

`FuelCurves` holds the curves of any number of boilers, and evaluates them. `FuelCurve` gives one
boiler's curve by its points, as a nameplate or a fit does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from steamfleet.identification.model import STRAIGHT, BoilerModel

TOLERANCE = 5e-5
"""A controller's curve keeps this close to the steady states, as a fraction of full load."""


@dataclass(frozen=True)
class FuelCurves:
    """gas_i(v) = `no_load_gas[i]` + Σ_k `slopes[i, k]` · (the part of v in piece k).

    Piece k of boiler i lies between `knots[i, k]` and `knots[i, k + 1]`.

    The knots run from 0 to infinity. Below its least load, the curve of a boiler that cycles holds
    its purges, and that of any other goes straight on.
    """

    no_load_gas: np.ndarray
    slopes: np.ndarray
    knots: np.ndarray

    @staticmethod
    def of_one_boiler(no_load_gas: float, slopes: np.ndarray, bends: np.ndarray) -> "FuelCurves":
        """`bends` are the flows of steam at which one slope gives way to the next."""
        return FuelCurves(np.array([no_load_gas]), slopes[None], np.array([[0.0, *bends, np.inf]]))

    @staticmethod
    def stacked(curves: Sequence["FuelCurves"]) -> "FuelCurves":
        """All these boilers together. One with fewer pieces begins with some of no width."""
        count = max(each.slopes.shape[1] for each in curves)

        def padded(rows: np.ndarray, columns: int) -> np.ndarray:
            return np.pad(rows, ((0, 0), (columns - rows.shape[1], 0)), "edge")

        return FuelCurves(
            np.concatenate([each.no_load_gas for each in curves]),
            np.vstack([padded(each.slopes, count) for each in curves]),
            np.vstack([padded(each.knots, count + 1) for each in curves]),
        )

    def pieces(self, steam: np.ndarray) -> np.ndarray:
        """How much of each boiler's flow lies in each piece. Boilers are the last axis."""
        below, above = self.knots[:, :-1], self.knots[:, 1:]
        return np.minimum(np.maximum(steam[..., None], below), above) - below

    def gas(self, steam: np.ndarray) -> np.ndarray:
        """Each boiler's gas while it runs at these flows. Boilers are the last axis."""
        return self.no_load_gas + (self.slopes * self.pieces(steam)).sum(axis=-1)

    def steam_for(self, gas: np.ndarray) -> np.ndarray:
        """The inverse of `gas`, and 0 for less than the gas at no load."""
        rises = np.diff(self.knots) * self.slopes
        before = np.hstack((self.no_load_gas[:, None], rises[:, :-1])).cumsum(axis=1)
        return ((gas[:, None] - before).clip(0, rises) / self.slopes).sum(axis=1)

    def times(self, factor: np.ndarray) -> "FuelCurves":
        """Each boiler's curve times its factor, such as its price of gas."""
        return FuelCurves(factor * self.no_load_gas, factor[:, None] * self.slopes, self.knots)

    def priced(self, price: np.ndarray, steam_price: np.ndarray | float) -> "FuelCurves":
        """Each boiler's cost per second, at its `price` of gas plus a price for its steam."""
        slopes = price[:, None] * self.slopes + np.asarray(steam_price)[..., None]
        return FuelCurves(price * self.no_load_gas, slopes, self.knots)

    def cut_at(self, steam: np.ndarray) -> "FuelCurves":
        """The same curves with more knots, a row of them per boiler."""
        knots = np.sort(np.hstack((self.knots, steam)), axis=1)
        piece = (knots[:, :-1, None] >= self.knots[:, None, 1:-1]).sum(axis=2)
        return FuelCurves(self.no_load_gas, np.take_along_axis(self.slopes, piece, axis=1), knots)

    def hull(self, low: np.ndarray, high: np.ndarray) -> "FuelCurves":
        """The lower convex hull between these flows, on the same knots. Its slopes never fall."""
        widths, slopes = self.pieces(high) - self.pieces(low), self.slopes.copy()
        for row, width in zip(slopes, widths, strict=True):
            used = np.flatnonzero(width > 0)
            if len(used):
                row[used] = _never_falling(row[used].tolist(), width[used].tolist())
                row[: used[0]], row[used[-1] :] = row[used[0]], row[used[-1]]
        no_load_gas = self.gas(low) - (slopes * self.pieces(low)).sum(axis=1)
        return FuelCurves(no_load_gas, slopes, self.knots)


@dataclass(frozen=True)
class FuelCurve:
    """One boiler's fuel in straight lines through points. The end lines go on beyond them.

    `steam` rises, in kg/s. `fuel` is in any one unit, such as kg/s or W.
    """

    steam: np.ndarray
    fuel: np.ndarray

    @property
    def is_line(self) -> bool:
        return len(self.steam) == 2

    @property
    def slopes(self) -> np.ndarray:
        return np.diff(self.fuel) / np.diff(self.steam)

    @cached_property
    def as_curves(self) -> FuelCurves:
        """The same curve, as that of a fleet of one boiler."""
        no_load_gas = self.fuel[0] - self.slopes[0] * self.steam[0]
        return FuelCurves.of_one_boiler(no_load_gas, self.slopes, self.steam[1:-1])

    def at(self, steam: np.ndarray | float) -> Any:
        """The fuel at a flow of steam, or at each of an array of flows."""
        return self.as_curves.gas(np.asarray(steam)[..., None]).take(0, axis=-1)


def _never_falling(slopes: list[float], widths: list[float]) -> list[float]:
    """Pool neighbours at their mean slope wherever the later is the flatter."""
    pools: list[tuple[float, float, int]] = []
    for slope, width in zip(slopes, widths, strict=True):
        count = 1
        while pools and pools[-1][0] > slope:
            before, weight, more = pools.pop()
            slope = (before * weight + slope * width) / (weight + width)
            width, count = weight + width, count + more
        pools.append((slope, width, count))
    return [slope for slope, _, count in pools for _ in range(count)]


def fuel_curves(models: tuple[BoilerModel, ...], exact: bool = False) -> FuelCurves:
    """The identified lines, or the steady states where they bend. `exact` takes more pieces."""
    return FuelCurves.stacked([_curve(model, exact) for model in models])


def _curve(model: BoilerModel, exact: bool) -> FuelCurves:
    """One boiler's curve: its steady states or its line, and below them its cycling."""
    steam, gas = np.array(model.static_steam), np.array(model.static_gas)
    if model.bend > (1e-6 if exact else STRAIGHT):
        kept = _corners(steam, gas, (1e-7 if exact else TOLERANCE) * gas.max())
        steam, gas = _smoothed(steam[kept], gas[kept]) if exact else (steam[kept], gas[kept])
    elif model.cycling_steam:
        steam = steam[[0, -1]]
        gas = model.gain * steam + model.bias
    else:
        return FuelCurves.of_one_boiler(model.bias, np.array([model.gain]), np.zeros(0))
    steam, gas = np.append(model.cycling_steam, steam), np.append(model.cycling_gas, gas)
    # A noisy steady state, or purges that vanish at the least load, must not make the gas fall.
    slopes = np.maximum(np.diff(gas) / np.diff(steam), 1e-3 * model.gain)
    at_first_point = float(gas[-1] - slopes @ np.diff(steam))
    no_load_gas = at_first_point - float(slopes[0] * steam[0])
    return FuelCurves.of_one_boiler(no_load_gas, slopes, steam[1:-1])


def _corners(steam: np.ndarray, gas: np.ndarray, tolerance: float) -> list[int]:
    """Few points whose straight lines pass within `tolerance` of them all."""
    kept = [0, len(steam) - 1]
    while (errors := np.abs(gas - np.interp(steam, steam[kept], gas[kept]))).max() > tolerance:
        kept = sorted([*kept, int(errors.argmax())])
    return kept


def _smoothed(steam: np.ndarray, gas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a smooth, convex curve the best load lies between the points, so more are filled in."""
    if len(steam) < 30 or (np.diff(np.diff(gas) / np.diff(steam)) <= 0).any():
        return steam, gas
    from scipy.interpolate import CubicSpline

    dense = np.linspace(steam[0], steam[-1], 8 * (len(steam) - 1) + 1)
    return dense, CubicSpline(steam, gas)(dense)
