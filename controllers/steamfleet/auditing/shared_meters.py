"""Boilers on one fuel meter: a house's only meter, or one that is apportioned by their steam.

The total is fitted on each boiler's steam and running time. That tells the boilers apart only as
far as their loads moved apart. For the rest they are taken to be alike, and each draw of the
interval gives them other differences, of the size that real boilers have.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from steamfleet.auditing.fits import (
    EVEN_NOISE,
    LEAST_PERIODS,
    MOSTLY_NOISE,
    TYPICAL_NO_LOAD,
    BoilerFit,
    load_range,
)
from steamfleet.auditing.periods import Periods
from steamfleet.data.logs.record import PlantLog
from steamfleet.sizing.fuel_curve import sound_samples

SAME_RATE, MOST_PERIODS = 0.003, 0.8
"""Fuel is apportioned if fuel per steam agrees this closely, in this part of the periods."""
LEVEL_SPREAD, NO_LOAD_SPREAD = 0.06, 0.015
"""Standard deviations among boilers before the log is seen: of their fuel, and of their no-load
loss as a part of full fire."""


def apportioned(log: PlantLog) -> PlantLog:
    """The log with each shared meter's heat divided among its boilers by their steam."""
    heat = log.heat.copy()
    for meter in log.shared_meters:
        columns = [log.names.index(name) for name in meter.boilers]
        shares = np.nan_to_num(log.steam[:, columns]).clip(min=0)
        shares[~shares.any(axis=1)] = 1.0
        heat[:, columns] = meter.heat[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return replace(log, heat=heat)


def groups_on_one_meter(log: PlantLog, periods: Periods) -> list[list[int]]:
    """The columns of each group of boilers whose fuel is read by one meter."""
    linked = np.zeros((len(log.names),) * 2, bool)
    for meter in log.shared_meters:
        columns = [log.names.index(name) for name in meter.boilers]
        linked[np.ix_(columns, columns)] = True
    for i, j in combinations(range(len(log.names)), 2):
        both = periods.steady[:, i] & periods.steady[:, j]
        if both.sum() >= LEAST_PERIODS:
            rates = periods.heat[both][:, [i, j]] / periods.steam[both][:, [i, j]]
            agree = np.abs(rates[:, 0] / rates[:, 1] - 1) < SAME_RATE
            linked[i, j] |= agree.mean() >= MOST_PERIODS
    count, labels = connected_components(linked, directed=False)
    groups = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    return [group for group in groups if len(group) > 1]


class JointFit:
    """A straight line of heat (W) against steam (kg/s) for each boiler on one meter.

    A line is the typical one, plus z[0] times a change of level and z[1] times a change of no-load
    loss. Each z has a standard normal prior. Each block has a factor of its own, for the season.
    `rows` are the periods that are used, and `steam` is of shape (rows, boilers).
    """

    def __init__(self, periods: Periods, rows: np.ndarray, outliers: int) -> None:
        self.rows, self.outliers = rows, outliers
        self.steam, self.heat = periods.steam[rows], periods.heat[rows].sum(axis=1)
        self.blocks, self._block = np.unique(periods.block[rows], return_inverse=True)
        on, top = periods.on[rows], np.maximum(self.steam.max(axis=0), 1e-9)
        self._totals = np.column_stack((on.sum(axis=0), self.steam.sum(axis=0)))

        # A line is a pair: its heat at no load, and its slope.
        shape = np.column_stack((TYPICAL_NO_LOAD * top, np.full(len(top), 1 - TYPICAL_NO_LOAD)))
        rate = self.heat.sum() / (shape * self._totals).sum()
        self._typical = rate * shape
        no_load_change = NO_LOAD_SPREAD * rate * np.column_stack((top, -np.ones(len(top))))
        self._changes = np.stack((LEVEL_SPREAD * self._typical, no_load_change), axis=1)

        running_and_steam = np.stack((on, self.steam), axis=2)
        typical_heat = np.einsum("rbp,bp->r", running_and_steam, self._typical)
        Z = np.einsum("rbp,bzp->rbz", running_and_steam, self._changes).reshape(len(rows), -1)
        within = self._within_blocks(np.column_stack((Z, self.heat)), typical_heat)
        Z, y = within[:, :-1], within[:, -1]
        residuals = y - Z @ np.linalg.lstsq(Z, y, rcond=1e-8)[0]
        self._variance = max(residuals.var(), (1e-3 * self.heat.mean()) ** 2)

        # Loads that move apart only by the noise of the steam meters tell nothing. If all scatter
        # is theirs, it adds `noise` to ZᵀZ; directions in which that is much are left to the prior.
        squares = (self.steam**2).sum(axis=0)
        steam_noise = self._variance * len(rows) * squares / squares.sum() / rate**2
        slopes = self._changes[:, :, 1]
        noise = np.einsum("b,bz,bc,cy->bzcy", steam_noise, slopes, np.eye(len(top)), slopes)
        noise = noise.reshape(Z.shape[1], -1)
        sizes, directions = np.linalg.eigh(Z.T @ Z)
        noise_sizes = np.einsum("zd,zy,yd->d", directions, noise, directions)
        seen = MOSTLY_NOISE * sizes > np.maximum(noise_sizes, self._variance)
        self._seen, self._noise_parts = directions[:, seen], noise_sizes[seen] / sizes[seen]

        # Errors that last for hours count as fewer readings against the prior.
        persistence = np.clip(residuals[1:] @ residuals[:-1] / (len(y) * self._variance), 0, 0.98)
        self._variance *= (1 + persistence) / (1 - persistence)

        X, firsts = Z @ self._seen, self._block.searchsorted(np.arange(len(self.blocks)))
        self._squares = np.add.reduceat(X[:, :, None] * X[:, None], firsts)
        self._products = np.add.reduceat(X * y[:, None], firsts)

    def _within_blocks(self, values: np.ndarray, typical_heat: np.ndarray) -> np.ndarray:
        """Each column, less what a factor on the typical heat of each block explains."""
        sizes = np.bincount(self._block, typical_heat**2)
        factors = np.array([np.bincount(self._block, typical_heat * x) / sizes for x in values.T])
        return values - typical_heat[:, None] * factors.T[self._block]

    def lines(self, weights: np.ndarray) -> np.ndarray:
        """The lines, (fits, boilers, 2), for `weights` of shape (fits, blocks).

        The first fit is the best guess. Each other has its own draw from the prior, which is the
        same at every call, so that the boilers' curves belong together.
        """
        random = np.random.default_rng(1)
        z = random.standard_normal((len(weights), len(self._seen)))
        steam_noise_part = random.random((len(weights), 1))
        z[0], steam_noise_part[0] = 0.0, EVEN_NOISE

        prior = z @ self._seen
        squares = np.tensordot(weights, self._squares, 1) + self._variance * np.eye(prior.shape[1])
        products = weights @ self._products + self._variance * prior
        fitted = np.linalg.solve(squares, products[..., None])[..., 0]
        z += (fitted / (1 - steam_noise_part * self._noise_parts) - prior) @ self._seen.T

        changes = np.einsum("fbz,bzp->fbp", z.reshape(len(z), -1, 2), self._changes)
        lines = self._typical + changes
        return lines * self.heat.sum() / (lines * self._totals).sum(axis=(1, 2), keepdims=True)


@dataclass(frozen=True)
class SharedFit(BoilerFit):
    """The curve of the boiler that is `member` of a joint fit. Its `heat` is its fitted share."""

    joint: JointFit
    member: int

    @cached_property
    def blocks(self) -> np.ndarray:
        return self.joint.blocks

    @property
    def shows_slope(self) -> bool:
        return True

    @cached_property
    def holdout_error(self) -> float:
        earlier = self.block <= np.median(self.block[:-1])
        if earlier.all():
            return 0.0
        fitted = self.curve.at(self.steam)
        before, after = (self.heat[r].sum() / fitted[r].sum() for r in (earlier, ~earlier))
        return float(before / after - 1)

    def refit(
        self, weights: np.ndarray, steam_noise_part: np.ndarray | float = EVEN_NOISE
    ) -> np.ndarray:
        no_load, slope = self.joint.lines(weights)[:, self.member].T
        return no_load[:, None] + slope[:, None] * self.knots


def shared_fits(periods: Periods, usable: np.ndarray) -> list[BoilerFit | None]:
    """A fit for each boiler of `periods`, which are on one meter. None for one that ran too little.

    `usable` is a mask by period and boiler.
    """
    settled = usable & (periods.steady | (periods.steam == 0)) & np.isfinite(periods.heat)
    rows = np.flatnonzero(settled.all(axis=1) & periods.on.any(axis=1))
    if len(rows) < LEAST_PERIODS or len(np.unique(periods.block[rows])) < 2:
        return [None] * usable.shape[1]
    sound = sound_samples(periods.steam[rows].sum(axis=1), periods.heat[rows].sum(axis=1))
    joint = JointFit(periods, rows[sound], outliers=int((~sound).sum()))

    no_load, slope = joint.lines(np.ones((1, len(joint.blocks))))[0].T
    fitted = np.where(joint.steam > 0, no_load + slope * joint.steam, 0.0)
    shares = fitted * (joint.heat / fitted.sum(axis=1))[:, None]
    fits: list[BoilerFit | None] = []
    for member, (steam, heat) in enumerate(zip(joint.steam.T, shares.T, strict=True)):
        on = steam > 0
        if on.sum() < LEAST_PERIODS:
            fits.append(None)
            continue
        own_rows, outliers = joint.rows[on], round(joint.outliers * on.mean())
        knots, block = np.array(load_range(steam[on])), periods.block[own_rows]
        fits.append(SharedFit(knots, own_rows, steam[on], heat[on], block, outliers, joint, member))
    return fits
