"""What a log of steam and fuel says about a boiler."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from steamfleet.errors import InputError
from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.sizing.fuel_curve import fit_fuel_curve

LEAST_SAMPLES = 10
SLOWEST_SAMPLING = 60.0
"""A pressure loop settles in a few minutes, so a slower log shows nothing of it."""
START_UP = 600.0
"""Samples this soon after a stop belong to the start, and are left out."""
LAGS = np.geomspace(15, 900, 60)


@dataclass(frozen=True)
class LogFit:
    """Fuel follows `curve`, with steam first passed through a lag of `lag` seconds.

    `line` is the best straight line, for a model that can hold no curve.
    """

    curve: FuelCurve
    line: FuelCurve
    lag: float | None
    least_steam: float
    most_steam: float
    notes: tuple[str, ...]


def fit_log(time: np.ndarray, steam: np.ndarray, fuel: np.ndarray, measured: np.ndarray) -> LogFit:
    """Least squares on the samples at which the boiler was producing and both meters read."""
    lit = (steam > 0.02 * np.quantile(steam, 0.99)) & (fuel > 0.02 * np.quantile(fuel, 0.99))
    last_off = np.maximum.accumulate(np.where(lit, -np.inf, time))
    running = measured & (time - last_off > START_UP)
    if running.sum() < LEAST_SAMPLES:
        raise InputError(
            f"its log has {running.sum()} samples with both steam and fuel, and a fit needs "
            f"{LEAST_SAMPLES}.\nCheck log.steam and log.fuel."
        )
    least, most = np.quantile(steam[running], [0.005, 1.0]).tolist()
    if most < 1.1 * least:
        raise InputError(
            f"the steam in its log stays between {least:.4g} and {most:.4g} kg/s, which shows no "
            "slope.\nTake a log with a wider range of load, or give a `nameplate`."
        )
    lag, timing = _lag(time, steam, fuel, running)
    x, y = (steam if lag is None else _lagged(time, steam, lag))[running], fuel[running]
    correlation = float(np.corrcoef(x, y)[0, 1]) if np.ptp(y) else 0.0
    if correlation < 0.5:
        raise InputError(
            f"the fuel in its log does not rise with the steam (r = {correlation:.2f}).\n"
            "Check that log.steam and log.fuel are the meters of one boiler."
        )
    curve = fit_fuel_curve(x, y)
    notes = [
        f"Its log gives {_in_words(curve)} "
        f"(r = {correlation:.3f}, {len(x):,} samples from {least:.3g} to {most:.3g} kg/s)."
    ]
    if correlation < 0.95:
        notes.append("That is a loose fit, so its cost is uncertain.")
    if curve.fuel[0] == 0:
        notes.append(
            "A negative intercept would make a running boiler look like a source of fuel, so the "
            "fit goes through zero. The log cannot show its no-load loss."
        )
    line = fit_fuel_curve(x, y, curved=False)
    return LogFit(curve, line, lag, least, most, (*notes, timing))


def _in_words(curve: FuelCurve) -> str:
    if curve.is_line:
        return f"fuel = {curve.slopes[0]:.4g} × steam + {curve.fuel[0]:.2g} kg/s"
    points = (f"{fuel:.4g} at {steam:.3g}" for steam, fuel in np.c_[curve.steam, curve.fuel])
    return f"a curve of fuel at steam, in kg/s: {', '.join(points)}"


def _lag(
    time: np.ndarray, steam: np.ndarray, fuel: np.ndarray, running: np.ndarray
) -> tuple[float | None, str]:
    """The lag that explains the fuel best, if it explains it clearly better than none."""
    interval = float(np.median(np.diff(time)))
    assumed = "so the paper's speed of response is assumed."
    if interval > SLOWEST_SAMPLING:
        return None, f"Samples {interval:g} s apart cannot show its dynamics, {assumed}"

    def error(x: np.ndarray) -> float:
        line = np.polyfit(x[running], fuel[running], 1)
        return float(np.std(fuel[running] - np.polyval(line, x[running])))

    errors = [error(_lagged(time, steam, lag)) for lag in LAGS]
    best = int(np.argmin(errors))
    if errors[best] > 0.8 * error(steam) or LAGS[best] < interval / 2:
        return None, f"The load in the log moves too gently to show its dynamics, {assumed}"
    return float(LAGS[best]), f"Its fuel follows its steam with a lag of {LAGS[best]:.0f} s."


def _lagged(time: np.ndarray, steam: np.ndarray, lag: float) -> np.ndarray:
    """A first-order lag, exact for steam that is linear between evenly spaced samples."""
    step = max(float(np.median(np.diff(time))), (time[-1] - time[0]) / (10 * len(time)))
    grid = np.arange(time[0], time[-1] + step, step)
    pole = np.exp(-step / lag)
    mean = (1 - pole) * lag / step
    response = lfilter([1 - mean, mean - pole], [1, -pole], np.interp(grid, time, steam - steam[0]))
    return np.interp(time, grid, response) + steam[0]
