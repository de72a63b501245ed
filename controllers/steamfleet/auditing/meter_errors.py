"""What the meters of a group of trusted boilers may be off by, in span and in zero."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from steamfleet.auditing import luck
from steamfleet.auditing.boilers import AuditedBoiler
from steamfleet.auditing.seasons import Season
from steamfleet.auditing.shared_meters import SharedFit

USUAL_ZERO_ERROR = 0.25
"""A zero error of which the log gives no sign, as a part of the meters' error, on full scale."""


class MeterErrors:
    """95 % of meters are within the fraction `meter_error`. `weights` are relative prices.

    `lines` are the chords of the boilers' curves, (boilers, 2), as in `luck`. A boiler's level is
    the logarithm of its heat over that of the group's median shape, at its mean load.
    """

    def __init__(
        self,
        boilers: Sequence[AuditedBoiler],
        weights: np.ndarray,
        meter_error: float,
        season: Season,
    ) -> None:
        self._fits, self._weights = [boiler.fit for boiler in boilers], weights
        self._meter_error = meter_error
        self.lines = self.chords([fit.curve.fuel for fit in self._fits])
        high = np.array([fit.high for fit in self._fits])
        self._full_fire = self.lines[:, 0] + self.lines[:, 1] * high
        self._no_load_parts = self.lines[:, 0] / self._full_fire
        usual = float(np.median(self._no_load_parts))
        self._shapes = np.column_stack((usual * high, np.full(len(high), 1 - usual)))

        at_mean_load = np.array([(1.0, fit.steam.mean()) for fit in self._fits])
        heat, shape = ((x * at_mean_load).sum(axis=1) for x in (self.lines, self._shapes))
        self._levels = np.log(heat / shape)

        deviation = meter_error / stats.norm.ppf(0.975)
        covariance = _level_covariance(boilers, deviation) + season.level_covariance(self._fits)
        covariance += 1e-12 * np.eye(len(high))
        self._level_errors = np.sqrt(np.diag(covariance))
        span, zero = np.split(luck.normal_draws(2 * len(high)), 2, axis=1)
        self._span_errors = span @ np.linalg.cholesky(covariance).T
        self._zero_errors = USUAL_ZERO_ERROR * deviation * zero * self._full_fire

    def chords(self, knot_heats: Sequence[np.ndarray]) -> np.ndarray:
        """Weighted lines (..., boilers, 2), from each boiler's heats at its knots (..., knots)."""
        lines = []
        for fit, heats in zip(self._fits, knot_heats, strict=True):
            slope = (heats[..., -1] - heats[..., 0]) / (fit.high - fit.low)
            lines.append(np.stack((heats[..., 0] - slope * fit.low, slope), axis=-1))
        return np.stack(lines, axis=-2) * self._weights[:, None]

    def as_read(self, lines: np.ndarray) -> np.ndarray:
        """How the meters might read these true lines: (draws, boilers, 2)."""
        read = lines * np.exp(self._span_errors)[..., None]
        read[..., 0] += self._zero_errors
        return read

    @property
    def most_alike(self) -> np.ndarray:
        """The lines if boilers are equal wherever their meters allow. Luck gains most on these."""
        return self._shapes * np.exp(luck.pooled(self._levels, self._level_errors))[:, None]

    @property
    def most_likely(self) -> np.ndarray:
        """The lines without the part of their differences that the meters probably made."""
        change = luck.shrunk(self._levels, self._level_errors) - self._levels
        return self.lines * np.exp(change)[:, None]

    @property
    def zero_corrections(self) -> list[np.ndarray]:
        """Changes of `lines` that would follow if odd no-load losses are errors of zero.

        A meter with a wrong zero is off by the same at all loads, or it has been trimmed to be
        right at its usual load. Either way it errs by `meter_error` of full scale at most.
        """
        excess = (self._no_load_parts - np.median(self._no_load_parts)) * self._full_fire
        most = self._meter_error * self._full_fire
        shift = np.column_stack((-excess.clip(-most, most), np.zeros(len(excess))))

        mean, low, high = np.array([(f.steam.mean(), f.low, f.high) for f in self._fits]).T
        reach = np.maximum(mean - low, high - mean)
        turn = (excess / mean).clip(-most / reach, most / reach)
        return [shift, np.column_stack((-turn * mean, turn))]


def _level_covariance(boilers: Sequence[AuditedBoiler], deviation: float) -> np.ndarray:
    """Of the errors in fuel per steam, if each meter's span errs by this standard `deviation`.

    A meter that drifted was right at one end of the log at best, so half its drift is an error.
    """
    fuel_meters, drifts = [], []
    for boiler in boilers:
        fit, drift = boiler.fit, boiler.drift.change / 2
        if isinstance(fit, SharedFit):
            # One steam meter's drift shows in the total only by its boiler's share.
            fuel_meters.append(id(fit.joint))
            drifts.append(
                drift * fit.joint.steam[fit.joint.steam[:, fit.member] > 0].sum() / fit.steam.sum()
            )
        else:
            fuel_meters.append(id(fit))
            drifts.append(drift)
    same_fuel_meter = np.equal.outer(fuel_meters, fuel_meters)
    return deviation**2 * (np.eye(len(boilers)) + same_fuel_meter) + np.diag(np.square(drifts))
