"""The two engines side by side: their answers, their time by layer, and the floor."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import fmpy
import numpy as np
from common import WEEK, random_fleet, seconds, show, timing
from fmpy.fmi2 import FMU2Slave

import steamfleet
from steamfleet.building.study import prepare
from steamfleet.control.controller import Controller
from steamfleet.control.high_level.static import StaticAllocation
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.do_mpc_solver import DoMpcSolver
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.plant.plant import Plant

LAYERS = ((Plant, "step"), (StaticAllocation, "choose"), (TubeMPC, "step"), (Controller, "step"))


def main(demand: Path | None) -> None:
    paper = steamfleet.load_scenario("paper")
    day = paper.with_values({"demand.file": str(demand or WEEK), "demand.duration": "1d"})
    for engine in ("reference", "fast"):  # fill the caches, and import everything
        _end_to_end(paper, engine)
    cases = {
        "paper": paper,
        **{f"random fleet of {n}": random_fleet(n, "2h", n) for n in (3, 6, 10)},
    }
    rows: list[list[Any]] = [["Case", "Largest difference of ū, kg/s", "Difference of gas, %"]]
    for name, scenario in (cases | {f"a day of {(demand or WEEK).name}": day}).items():
        difference, gas = _in_lockstep(scenario)
        fast = steamfleet.run(scenario, engine="fast").summary["gas_kg"]
        rows.append([name, difference, 100 * abs(fast / gas - 1)])
    show("Agreement", rows)

    floor = seconds(lambda: _floor(day), 3)
    reference = seconds(lambda: _end_to_end(day, "reference"))
    fast = seconds(lambda: _end_to_end(day, "fast"), 3)
    bare = seconds(lambda: _end_to_end(day, "fast", report=False), 3)
    week = day.with_values({"demand.duration": "7d"})
    longer = seconds(lambda: _end_to_end(week, "fast")) / 7
    times = {
        "FMPy alone": floor,
        "reference": reference,
        "fast": fast,
        "fast, no report": bare,
        "fast, over a week": longer,
    }
    show("A day, end to end", [
        ["", "ms per simulated hour", "Times the floor", "Times quicker than reference"],
        *([name, 1e3 * t / 24, t / floor, reference / t] for name, t in times.items()),
    ])  # fmt: skip
    hours = day.with_values({"demand.duration": "6h"})
    show("ms per simulated hour, by layer", [
        ["", "Plant", "High level", "MPC", "Observer, shares and limits", "The rest"],
        ["reference", *_by_layer(hours, "reference", 6)], ["fast", *_by_layer(day, "fast", 24)],
    ])  # fmt: skip


def _end_to_end(scenario: steamfleet.Scenario, engine: str, report: bool = True) -> None:
    with tempfile.TemporaryDirectory() as folder:
        steamfleet.run(scenario, folder, engine=engine, report=report)


def _in_lockstep(scenario: steamfleet.Scenario) -> tuple[float, float]:
    """Run `reference`, and give each of its problems to DAQP as well."""
    worst, build, solve = [0.0], DoMpcSolver.__init__, DoMpcSolver.solve

    def both_built(self: Any, problem: Any, period: float) -> None:
        build(self, problem, period)
        self.twin = DaqpSolver(problem)

    def both_solved(self: Any, *data: Any) -> Any:
        ours, theirs = solve(self, *data), self.twin.solve(*data)
        if ours is not None or theirs is not None:
            worst.append(np.inf if ours is None or theirs is None else abs(ours[0] - theirs[0]))
        return ours

    with patch.multiple(DoMpcSolver, __init__=both_built, solve=both_solved):
        gas = steamfleet.run(scenario, engine="reference").summary["gas_kg"]
    return float(max(worst)), gas


def _by_layer(scenario: steamfleet.Scenario, engine: str, hours: float) -> list[float]:
    with ExitStack() as stack:
        watches = [stack.enter_context(timing(*layer)) for layer in LAYERS]
        total = seconds(lambda: _end_to_end(scenario, engine, report=False))
    plant, high, mpc, control = map(sum, watches)
    return [
        1e3 * t / hours for t in (plant, high, mpc, control - high - mpc, total - plant - control)
    ]


def _floor(scenario: steamfleet.Scenario) -> None:
    """The same FMUs and signals for a day, through FMPy's own calls, with no controller."""
    boilers = [boiler.actual for boiler in prepare(scenario).boilers]
    description = fmpy.read_model_description(boilers[0].path)
    reference = {variable.name: variable.valueReference for variable in description.modelVariables}
    inputs = [reference[name] for name in ("q_s", "mode")]
    outputs = [reference[name] for name in ("q_g", "q_g_request", "p", "m_g", "ready")]
    with tempfile.TemporaryDirectory() as folder:
        fmpy.extract(boilers[0].path, folder)
        fmus = []
        for boiler in boilers:
            fmu = FMU2Slave(
                guid=description.guid, unzipDirectory=folder, instanceName=boiler.name,
                modelIdentifier=description.coSimulation.modelIdentifier,
            )  # fmt: skip
            fmu.instantiate()
            fmu.setReal(
                [reference[name] for name in boiler.parameters], [*boiler.parameters.values()]
            )
            fmu.setupExperiment(startTime=0.0)
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            fmus.append(fmu)
        for k in range(8640):
            signals = [0.6 + 1e-3 * (k // 3 % 100), 2.0]
            for fmu in fmus:
                fmu.setReal(inputs, signals)
                fmu.doStep(10.0 * k, 10.0)
                fmu.getReal(outputs)
        for fmu in fmus:
            fmu.terminate()
            fmu.freeInstance()
