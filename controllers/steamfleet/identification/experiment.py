"""The experiments on one boiler, and the model that follows from them."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.errors import InputError
from steamfleet.identification.arx import Orders, fit_dynamics, fit_percent
from steamfleet.identification.model import GOOD_FIT, STRAIGHT, BoilerModel, assumption_1_failure

Experiment = Callable[[np.ndarray], np.ndarray]
"""Gas y(κ) for steam u(κ), from steady state at u(0)."""

DEFAULT_ORDERS = (3, 2, 1)
STEP_SAMPLES = 720
LEVELS = 24
CURVE_POINTS = 49
"""Steady states of a boiler whose first seven lie on no line."""


def identify_boiler(
    name: str, run: Experiment, low: float, high: float, orders: Orders | None = None
) -> BoilerModel:
    """Identify (8) for steam between `low` and `high`.

    The gain and bias come from steady states (the paper's figure 2), the dynamics from random
    steps. The fit is that of a free run on other random steps. With no `orders`, the paper's are
    kept if they fit well.
    """
    steam = np.linspace(low, high, 7)
    gas = np.array(steady_gas(run, steam))
    gain, bias = np.polyfit(steam, gas, 1).tolist()
    if not gain * (high - low) > 1e-6 * np.abs(gas).max():
        raise InputError(
            f"Boiler {name!r} breaks Assumption 1: its gas does not rise with its steam "
            f"({gas[0]:.4g} kg/s at the least steam, {gas[-1]:.4g} at the most).\n"
            "Check its ports, their units and its parameters."
        )
    step = np.append(steam[2], np.full(STEP_SAMPLES, steam[4]))
    up = run(step)
    down = run(steam[2] + steam[4] - step)
    rises = [(y - y[0]) / (sign * (gas[4] - gas[2])) for y, sign in ((up, 1), (down, -1))]
    settling = max(map(_settling_time, rises))
    overshoot, overshoot_time = _overshoot(np.maximum(*rises), settling)
    shown = min(round(5 * settling / TAU), STEP_SAMPLES)
    model = BoilerModel(
        name, gain, bias, 0.0, (), (), settling, overshoot, overshoot_time,
        tuple(steam.tolist()), tuple(gas.tolist()), tuple(step[:shown].tolist()),
        tuple(up[:shown].tolist()),
    )  # fmt: skip

    if model.bend > STRAIGHT:
        dense = np.linspace(low, high, CURVE_POINTS)
        model = replace(
            model, static_steam=tuple(dense.tolist()), static_gas=steady_gas(run, dense)
        )

    delay = max(int(np.argmax(np.abs(rises[0]) > 0.02)) - 1, 1)
    model = _with_dynamics(model, run, orders, delay)
    if failure := assumption_1_failure(model):
        raise InputError(f"The model of boiler {name!r} breaks Assumption 1: {failure}.")
    return model


def steady_gas(run: Experiment, steam: np.ndarray) -> tuple[float, ...]:
    return tuple(float(run(np.array([load]))[0]) for load in steam)


def with_cycling(model: BoilerModel, run: Experiment) -> BoilerModel:
    """Add the steady states below the least load."""
    steam = model.static_steam[0] * np.arange(8) / 8
    steam[0] = 1e-3 * steam[1]  # with no steam at all, it would be off
    return replace(model, cycling_steam=tuple(steam.tolist()), cycling_gas=steady_gas(run, steam))


def random_steps(seed: int, low: float, high: float, settling: float) -> np.ndarray:
    """Loads in the middle 80 % of the range, each held for 0.3 to 2.5 settling times."""
    random = np.random.default_rng(seed)
    holds = np.ceil(random.uniform(0.3, 2.5, LEVELS) * min(settling, 1800) / TAU).astype(int)
    return np.repeat(low + (high - low) * random.uniform(0.1, 0.9, LEVELS), holds)


def _with_dynamics(
    model: BoilerModel, run: Experiment, orders: Orders | None, delay: int
) -> BoilerModel:
    low, high = model.static_steam[0], model.static_steam[-1]
    radius = np.exp(-TAU / model.settling_time)
    u, u_fresh = (random_steps(seed, low, high, model.settling_time) for seed in (1, 2))
    y, y_fresh = run(u), run(u_fresh)
    if model.bend > STRAIGHT:  # the curve is known, and is no error of the dynamics
        u, u_fresh = (_along_the_line(model, steam) for steam in (u, u_fresh))

    def fitted(structure: Orders) -> BoilerModel:
        b, f = fit_dynamics(u - u[0], y - y[0], model.gain, structure, radius)
        candidate = replace(model, b=b, f=f)
        return replace(candidate, fit_percent=fit_percent(y, candidate.simulate(u)))

    best = fitted(orders or DEFAULT_ORDERS)
    if orders is None and best.fit_percent < GOOD_FIT:
        delays = sorted({1, max(delay - 1, 1), delay})
        for structure in sorted(itertools.product((2, 3, 4), (2, 3, 4), delays), key=sum):
            candidate = fitted(structure)
            if candidate.fit_percent > best.fit_percent + 0.5:  # more terms must earn their place
                best = candidate
    return replace(best, fit_percent=fit_percent(y_fresh, best.simulate(u_fresh)))


def _along_the_line(model: BoilerModel, steam: np.ndarray) -> np.ndarray:
    """The steam at which the line gives the curve's gas."""
    return (np.interp(steam, model.static_steam, model.static_gas) - model.bias) / model.gain


def _settling_time(rise: np.ndarray) -> float:
    """When a unit step response enters ±5 % for good."""
    return TAU * max(int(np.flatnonzero(np.abs(rise - 1) > 0.05)[-1]), 3)


def _overshoot(rise: np.ndarray, settling: float) -> tuple[float, float]:
    """σ and the time constant of an exponential that covers the excess after a unit step."""
    excess = np.maximum.accumulate((rise - 1)[::-1])[::-1]
    peak = float(excess[0])
    if peak < 1e-4:
        return 0.0, settling
    faded = int(np.count_nonzero(excess > peak / np.e))
    return peak, max(TAU * faded, settling)
