"""The season, as a factor on the fuel of all boilers in each week.

Feed water and air are colder in winter. On a boiler that follows the heating load, that looks like
a steeper curve. The load also moves within each week, which tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.auditing.fits import BoilerFit
from steamfleet.auditing.periods import DAY, Periods

YEAR = 365.25 * DAY
YEARLY_SWING, WEEKLY_SWING = 0.02, 0.01
"""Standard deviations of the factor before the log is seen: over the year, and week by week."""
ALIKE_PERIODS = 6
"""Neighbouring periods err alike, so this many count as one reading."""


class Season(NamedTuple):
    """`factors` has a value for each block, and `covariance` is that of their errors."""

    factors: np.ndarray
    covariance: np.ndarray

    def taken_out_of(self, fit: BoilerFit) -> BoilerFit:
        return replace(fit, heat=fit.heat / self.factors[fit.block])

    def level_covariance(self, fits: Sequence[BoilerFit]) -> np.ndarray:
        """(boilers, boilers): how far the season could still pass for a difference between them.

        It is small unless they ran at different times of the year.
        """
        blocks = len(self.factors)
        shares = np.array([np.bincount(f.block, f.heat, blocks) / f.heat.sum() for f in fits])
        apart = shares - shares.mean(axis=0)
        return apart @ self.covariance @ apart.T


def season_of(fits: Sequence[BoilerFit], periods: Periods) -> Season:
    """Fit heat = (1 + g[block]) × curve(steam) to all boilers at once, linearised about g = 0.

    The curves' own unknowns are eliminated, which leaves the normal equations A g = b.
    """
    blocks = periods.block[-1] + 1
    A, b, heat_by_block = np.zeros((blocks, blocks)), np.zeros(blocks), np.zeros(blocks)
    for fit in fits:
        fitted = fit.curve.at(fit.steam)
        residuals = fit.heat - fitted
        weight = 1 / (ALIKE_PERIODS * max(residuals.var(), (1e-3 * fitted.mean()) ** 2))
        X = fit.regressors(fit.steam) if fit.shows_slope else fitted[:, None]
        cross = np.array([np.bincount(fit.block, column * fitted, blocks) for column in X.T])
        explained_by_curve = cross.T @ np.linalg.pinv(X.T @ X) @ cross
        A += weight * (np.diag(np.bincount(fit.block, fitted**2, blocks)) - explained_by_curve)
        b += weight * np.bincount(fit.block, fitted * residuals, blocks)
        heat_by_block += np.bincount(fit.block, fitted, blocks)

    angle = 2 * np.pi * np.arange(blocks) * periods.block_length / YEAR
    prior = YEARLY_SWING**2 * np.cos(angle[:, None] - angle) + WEEKLY_SWING**2 * np.eye(blocks)
    covariance = np.linalg.inv(A + np.linalg.inv(prior))
    g = covariance @ b
    if fits:
        g -= np.average(g, weights=heat_by_block)
    return Season((1 + g).clip(0.5, 2.0), covariance)
