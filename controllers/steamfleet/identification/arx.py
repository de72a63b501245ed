"""Fitting (8) to data."""

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

Orders = tuple[int, int, int]
"""n_f, n_b and n_k."""


def fit_percent(measured: np.ndarray, simulated: np.ndarray) -> float:
    """100 (1 − ‖y − ŷ‖ / ‖y − mean y‖)."""
    spread = np.linalg.norm(measured - measured.mean())
    return float(100 * (1 - np.linalg.norm(measured - simulated) / spread))


def fit_dynamics(
    u: np.ndarray, y: np.ndarray, gain: float, orders: Orders, radius: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The b and f with the least free-run error, for u and y as deviations from a steady state.

    The static gain is held at `gain` and every pole inside `radius`. The bound keeps out the slow
    mode of the pressure integrator: a zero all but cancels it, so data pins it poorly, and as a
    pole of the reference model it would multiply the size of the tube.
    """
    n_f, n_b, n_k = orders

    def model(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        F = _stable_polynomial(np.tanh(theta), radius)
        filtered = lfilter([1.0], F, u)
        lagged = np.column_stack([_delayed(filtered, n_k + j) for j in range(n_b)])
        total = gain * F.sum()  # Σ b, from the static gain
        rest = np.linalg.lstsq(lagged[:, 1:] - lagged[:, :1], y - total * lagged[:, 0], rcond=None)[
            0
        ]
        b = np.array([total - rest.sum(), *rest])
        return b, F, lagged @ b - y

    starts = [np.array([first, *np.zeros(n_f - 1)]) for first in (-1.0, -2.0)]
    fits = [
        least_squares(lambda theta: model(theta)[2] / np.std(y), start, bounds=(-4, 4), ftol=1e-5)
        for start in starts
    ]
    b, F, _ = model(min(fits, key=lambda fit: fit.cost).x)
    return (0.0,) * (n_k - 1) + tuple(b.tolist()), tuple(F[1:].tolist())


def _stable_polynomial(reflections: np.ndarray, radius: float) -> np.ndarray:
    """Levinson's recursion: reflection coefficients in (−1, 1) give roots inside `radius`."""
    F = np.ones(1)
    for k in reflections:
        F = np.append(F, 0.0)
        F = F + k * F[::-1]
    return F * radius ** np.arange(len(F))


def _delayed(signal: np.ndarray, samples: int) -> np.ndarray:
    return np.concatenate([np.zeros(samples), signal[:-samples]])
