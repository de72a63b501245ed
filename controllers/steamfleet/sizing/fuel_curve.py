"""Fuel against steam from samples: a curve where they show one, and otherwise a line."""

import numpy as np

from steamfleet.fleet.fuel_curves import FuelCurve

MOST_PIECES = 4
BLOCKS = 10
"""Neighbouring samples are not independent, so whole stretches are held out."""
CLEARLY = 2.5
"""Standard errors by which a richer shape must do better on the held-out stretches."""
WORTHWHILE = 0.002
"""The least RMS difference from a simpler shape, as a fraction of the mean fuel."""
WILD = 6.0
"""Standard deviations beyond which a sample is a fault of a meter."""


def fit_fuel_curve(steam: np.ndarray, fuel: np.ndarray, curved: bool = True) -> FuelCurve:
    """Least squares on samples of a producing boiler, in the order of their times.

    The simplest shape stands unless a richer one clearly predicts held-out samples better. The fuel
    at no steam is never negative: that would make a running boiler look like a source of fuel.
    """
    sound = sound_samples(steam, fuel)
    steam, fuel = steam[sound], fuel[sound]
    best, best_knots = _fit(steam, fuel, None), None
    for knots in _shapes(steam) if curved else ():
        curve = _fit(steam, fuel, knots)
        difference = np.sqrt(np.mean((curve.at(steam) - best.at(steam)) ** 2))
        if difference <= WORTHWHILE * fuel.mean() or not (curve.slopes > 0).all():
            continue
        gain = _holdout_errors(steam, fuel, best_knots) - _holdout_errors(steam, fuel, knots)
        bent = len(knots) > 2  # one piece is the same line, no longer forced through zero
        doubt = CLEARLY * gain.std(ddof=1) / np.sqrt(len(gain)) if bent else 0.0
        if gain.mean() > doubt and (not bent or _bends_both_ways(steam, fuel, curve)):
            best, best_knots = curve, knots
    return best


def _bends_both_ways(steam: np.ndarray, fuel: np.ndarray, curve: FuelCurve) -> bool:
    """Whether steam against fuel shows at least half of the bend. A noisy steam meter flattens
    the ends of fuel against steam, on held-out samples too, and does not do so the other way."""

    def bend(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return y - np.polyval(np.polyfit(x, y, 1), x)

    terms = _terms(fuel, curve.fuel[1:-1])
    back = bend(fuel, terms @ np.linalg.lstsq(terms, steam, rcond=None)[0])
    forth = bend(steam, curve.at(steam))
    return bool(-np.polyfit(steam, fuel, 1)[0] * back @ forth > forth @ forth / 2)


def _terms(x: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """The regressors of a line that bends: 1, x, and how far x lies beyond each bend."""
    return np.column_stack([np.ones_like(x), x, np.maximum(x[:, None] - bends, 0)])


def _shapes(steam: np.ndarray) -> list[np.ndarray]:
    """Evenly spaced knots, ends included, of which every piece has its share of the samples."""
    least, most = np.quantile(steam, [0.005, 0.995])
    shapes = []
    for pieces in range(1, MOST_PIECES + 1) if most > least else ():
        knots = np.linspace(least, most, pieces + 1)
        if np.histogram(steam, knots)[0].min() >= max(8, 0.03 * len(steam)):
            shapes.append(knots)
    return shapes


def _fit(steam: np.ndarray, fuel: np.ndarray, knots: np.ndarray | None) -> FuelCurve:
    """With no knots, one line from no steam. With them, a curve may bend to reach the origin."""
    loads = np.array([0.0, steam.max()]) if knots is None else np.append(0.0, knots)
    bends = loads[2:-1]
    burnt = _terms(loads, bends) @ np.linalg.lstsq(_terms(steam, bends), fuel, rcond=None)[0]
    if knots is None:
        through_zero = loads * (steam @ fuel) / (steam @ steam)
        return FuelCurve(loads, burnt if burnt[0] >= 0 else through_zero)
    if burnt[0] >= 0:
        return FuelCurve(np.delete(loads, 1), np.delete(burnt, 1))
    return FuelCurve(loads, np.maximum(burnt, 0))


def _holdout_errors(steam: np.ndarray, fuel: np.ndarray, knots: np.ndarray | None) -> np.ndarray:
    """The mean squared error of each stretch, from a fit to the others."""
    errors = []
    for block in np.array_split(np.arange(len(steam)), min(BLOCKS, len(steam))):
        curve = _fit(np.delete(steam, block), np.delete(fuel, block), knots)
        errors.append(np.mean((curve.at(steam[block]) - fuel[block]) ** 2))
    return np.array(errors)


def sound_samples(steam: np.ndarray, fuel: np.ndarray) -> np.ndarray:
    """All but the samples that lie far off the richest shape, and by over a tenth of their fuel."""
    knots, sound = [None, *_shapes(steam)][-1], np.ones(len(steam), bool)
    for _ in range(3):
        fitted = _fit(steam[sound], fuel[sound], knots).at(steam)
        miss = np.abs(fuel - fitted)
        sound = miss <= np.maximum(WILD * 1.4826 * np.median(miss), 0.1 * fitted)
    return sound
