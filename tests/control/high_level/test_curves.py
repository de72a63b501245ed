"""The load allocation on curves, convex or not, against brute force and a textbook."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import steamfleet
from running import paper
from steamfleet.control.high_level.enumeration import FastOptimizer
from steamfleet.control.high_level.solvers import PyomoOptimizer
from steamfleet.fleet.fuel_curves import fuel_curves
from synthetic import curved_model, random_allocation


def random_curves(seed):
    """Three boilers whose efficiency wanders by up to 4 points from one load to the next."""
    random, problem = np.random.default_rng(seed), random_allocation(seed, 3, networked=False)
    steam = np.linspace(problem.low, problem.high, 5).T
    gas = steam * problem.gain[:, None] * random.uniform(0.98, 1.02, steam.shape)
    models = tuple(curved_model("B", *points) for points in zip(steam, gas, strict=True))
    price = random.uniform(0.99, 1.01, 3) / problem.gain
    return replace(problem, curves=fuel_curves(models, exact=True), price=price), steam, gas


def brute_force(problem, steam, gas):
    """At the optimum, all boilers but one are off or on a point of their curves."""
    best = np.inf
    for free in np.flatnonzero(problem.allowed):
        others = [i for i in range(3) if i != free]
        options = [
            [0.0] * (not problem.required[i]) + [*steam[i]] * int(problem.allowed[i])
            for i in others
        ]
        for flows in itertools.product(*options):
            loads = dict(zip(others, flows, strict=True)) | {free: problem.aim - sum(flows)}
            if steam[free, 0] - 1e-9 <= loads[free] <= steam[free, -1] + 1e-9:
                burnt = [np.interp(loads[i], steam[i], gas[i]) * (loads[i] > 0) for i in range(3)]
                best = min(best, problem.price @ burnt)
    return best


@pytest.mark.parametrize("seed", range(20))
def test_every_optimizer_matches_brute_force(seed):
    problem, steam, gas = random_curves(seed)
    problem = replace(problem, demand=max(problem.demand, 1.1 * problem.low.sum()))
    best = brute_force(problem, steam, gas)
    for optimizer in (PyomoOptimizer("scip"), FastOptimizer(PyomoOptimizer)):
        loads = problem.loads(optimizer.choose(problem))
        assert loads.sum() == pytest.approx(problem.aim)
        assert problem.price @ problem.gas_at(loads) == pytest.approx(best, rel=2e-5)


def test_wood_and_wollenberg_example_3a(tmp_path):
    """Power Generation, Operation, and Control, with 1 MW as 1 kg/s and 1 $/h as 1 kg/s of gas."""
    (tmp_path / "Unit.mo").write_text(
        "model Unit parameter Real a = 1; parameter Real b = 1; parameter Real c = 0; "
        'input Real q_s(unit = "kg/s"); output Real q_g(unit = "kg/s"); '
        "equation 20*der(q_g) = a + b*q_s + c*q_s^2 - q_g; end Unit;"
    )
    units = [
        (561, 7.92, 0.001562, 150, 600),
        (310, 7.85, 0.00194, 100, 400),
        (78, 7.97, 0.00482, 50, 200),
    ]
    boilers = [
        {
            "model": "Unit", "modelica": str(tmp_path / "Unit.mo"), "must_run": True,
            "parameters": {"a": a, "b": b, "c": c}, "steam_min": least, "steam_max": most,
        }
        for a, b, c, least, most in units
    ]  # fmt: skip
    answer = steamfleet.allocate(paper(boiler=boilers, network={}), 850)
    loads = [boiler["steam_kg_s"] for boiler in answer["boilers"]]
    assert loads == pytest.approx([393.17, 334.60, 122.23], abs=0.7)
    assert answer["cost_per_s"] == pytest.approx(8194.36, abs=0.1)
