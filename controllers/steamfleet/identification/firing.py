"""How the steam that a boiler raises follows its firing rate: a model (8) with the gain 1."""

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.identification.model import BoilerModel

CLOSE = 0.01
"""The simplest model is taken that follows the step to within this part of its size."""


def firing_model(name: str, rise: tuple[float, ...]) -> BoilerModel:
    """`rise` is the pressure's rate of change in each sample after a step of the firing rate.

    Whatever follows its peak is the slow self-regulation of the pressure, and is left out.
    """
    step = np.maximum.accumulate(rise) / max(rise)
    delay = int(np.argmax(step > CLOSE))
    fits = [_fitted(name, step, n_f, delay + n_b) for n_f, n_b in ((1, 3), (2, 3), (2, 6))]
    return next((m for error, m in fits if error < CLOSE), min(fits, key=lambda fit: fit[0])[1])


def lag_and_delay(model: BoilerModel) -> tuple[float, float]:
    """In seconds: its slowest time constant, and the rest of its mean delay."""
    lag = -TAU / float(np.log(max(np.abs(np.roots([1.0, *model.f])).max(), 1e-9)))
    mean = TAU * float((1 - model.simulate(np.append(0.0, np.ones(400)))[2:]).sum())
    return min(lag, mean), max(mean - lag, 0.0)


def _fitted(name: str, step: np.ndarray, n_f: int, n_b: int) -> tuple[float, BoilerModel]:
    """F from how the rest of the step dies away, and B from its first samples."""
    rest = np.append(np.ones(n_f), 1 - step)
    past = np.column_stack([rest[n_f + n_b - 2 - j : len(rest) - 1 - j] for j in range(n_f)])
    f = -np.linalg.lstsq(past, rest[n_f + n_b - 1 :], rcond=1e-6)[0]
    if np.abs(np.roots([1.0, *f])).max() > 0.99:
        f = np.zeros(n_f)
    b = np.diff(np.append(np.convolve([1.0, *f], step)[: n_b - 1], 1 + f.sum()), prepend=0.0)
    model = BoilerModel(name, 1.0, 0.0, 100.0, tuple(b.tolist()), tuple(f.tolist()), 0.0, 0.0, 0.0)
    followed = model.simulate(np.append(0.0, np.ones(len(step) + 1)))[2:]
    return float(np.abs(followed - step).max()), model
