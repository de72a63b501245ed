"""Synthetic linear boilers and fleets, for tests that need no FMU."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from steamfleet.control.high_level.allocation import Allocation
from steamfleet.fleet.fleet import Fleet, NetworkLimits
from steamfleet.fleet.sources import Prices, Source, Sources
from steamfleet.identification.model import BoilerModel


def linear_model(name, gain=0.68, bias=0.065, pole=0.72):
    f = np.poly([pole, 0.3, -0.1])
    b = gain * f.sum() * np.array([0.8, 0.2])
    return BoilerModel(name, gain, bias, 100.0, tuple(b), tuple(f[1:]), 120.0, 0.0, 120.0)


def curved_model(name, steam, gas):
    line = linear_model(name, *np.polyfit(steam, gas, 1))
    return replace(line, static_steam=tuple(steam), static_gas=tuple(gas))


def linear_fleet(n=4, seed=0, **changes):
    random = np.random.default_rng(seed)
    models = tuple(
        linear_model(f"B{i}", random.uniform(0.6, 0.7), 0.065, random.uniform(0.66, 0.76))
        for i in range(n)
    )
    values = {
        "models": models,
        "steam_min": np.full(n, 0.1),
        "steam_max": np.full(n, 1.2),
        "gas_min": np.full(n, 0.125),
        "gas_max": np.full(n, 0.85),
        "own_ramp": np.zeros(n),
        "shared_ramp": np.full(n, 0.5),
        "sources": Sources.of([Source(energy=48e6, co2=2.7)] * n),
        "prices": Prices(np.zeros(1), random.uniform(70, 130, (1, n))),
        "must_run": np.zeros(n, bool),
        "network": NetworkLimits(),
        "min_up": np.zeros(n),
        "min_down": np.zeros(n),
    }
    return Fleet(**values | changes)


def random_allocation(seed, n=None, networked=True):
    random = np.random.default_rng(seed)
    n = n or int(random.integers(1, 7))
    high = random.uniform(0.5, 3, n)
    gain = random.uniform(0.55, 0.75, n)
    allowed = random.random(n) < 0.9
    gas_max = random.uniform(0.6, 1) * (gain @ high) if networked and seed % 3 == 0 else np.inf
    return Allocation(
        price=random.uniform(60, 140, n),
        gain=gain,
        no_load_gas=random.uniform(-0.01, 0.12, n),
        low=high * random.uniform(0.05, 0.5, n),
        high=high,
        demand=random.uniform(0, 1.1) * high.sum(),
        steam=(0.0, np.inf),
        gas=(-np.inf, gas_max),
        allowed=allowed,
        required=allowed & (random.random(n) < 0.1) & np.isinf(gas_max),
        running=np.ones(n, bool),
    )


def twins(n, demand, running, **changes):
    values = {
        "price": np.full(n, 100.0), "gain": np.full(n, 0.7),
        "no_load_gas": np.full(n, 0.06),
        "low": np.full(n, 0.1), "high": np.ones(n), "demand": demand, "steam": (0.0, np.inf),
        "gas": (-np.inf, np.inf), "allowed": np.ones(n, bool), "required": np.zeros(n, bool),
        "running": np.isin(np.arange(n), running),
    }  # fmt: skip
    return Allocation(**values | changes)


def enumerated(problem):
    """(miss, cost) of the best on/off set: closest to the demand, then cheapest. By plain LPs."""
    results = []
    for on in map(np.array, itertools.product([False, True], repeat=len(problem.low))):
        if (on > problem.allowed).any() or (on < problem.required).any():
            continue
        bounds = list(zip(problem.low * on, problem.high * on, strict=True))
        ones = np.ones(len(on))
        gas = {
            "A_ub": [problem.gain],
            "b_ub": [min(problem.gas[1], 1e9) - problem.no_load_gas @ on],
        }
        most = linprog(-ones, bounds=bounds, **gas)
        if not most.success:
            continue
        total = np.clip(problem.demand, problem.low @ on, -most.fun)
        cost = problem.price * problem.gain
        cheapest = linprog(cost, A_eq=[ones], b_eq=[total], bounds=bounds, **gas)
        miss = round(abs(total - problem.demand), 7)
        results.append((miss, cheapest.fun + (problem.price * problem.no_load_gas) @ on))
    return min(results)


def achieved(problem, on):
    loads = problem.loads(on)
    gas = problem.gain * loads + problem.no_load_gas * on
    return abs(loads.sum() - problem.demand), problem.price @ gas
