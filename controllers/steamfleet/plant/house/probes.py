"""Step tests on the FMUs. The coupling and the controllers know nothing else of them."""

import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import wraps
from typing import TypeVar

import numpy as np

from steamfleet.errors import InputError
from steamfleet.plant import spec
from steamfleet.plant.faults import Subject
from steamfleet.plant.house import spec as rows
from steamfleet.plant.house.fired import open_fired
from steamfleet.plant.house.parts import Running
from steamfleet.plant.house.spec import FiredFMU, Part
from steamfleet.plant.spec import PRODUCE, STANDBY, TAU

HEADER = Subject("The header")
SAMPLES, STEP = 60, 0.005
"""The length of a step test, and its size as a fraction of full load."""
LONGEST_PURGE = 360
KEPT = 256

Thing = TypeVar("Thing")
Found = TypeVar("Found")


@dataclass(frozen=True)
class BoilerTest:
    """`storage` is the steam that one Pa gives up at once, before the feed water has followed.

    `rise[k]` is dp/dt in sample k after a step of the gas, per kg/s of that step, and `first` the
    same in the first sample, per kg/s that was burnt. `stroke` is the most that the firing rate
    moves in a sample, and `light_time` how long the burner takes to light, while the pressure
    falls by `purge_fall`. The valve passes `flows` at the pressure differences `drops`.
    """

    storage: float
    rise: tuple[float, ...]
    first: float
    stroke: float
    light_time: float
    purge_fall: float
    drops: tuple[float, ...]
    flows: tuple[float, ...]


@dataclass(frozen=True)
class HeaderTest:
    """At each pressure: the kg stored, the part of the demand that is served, and kg/s lost."""

    pressure: list[float]
    mass: list[float]
    served: list[float]
    lost: list[float]


def _remembered(test: Callable[[Thing, float], Found]) -> Callable[[Thing, float], Found]:
    """A comparison opens the same plant many times, and boilers are often alike."""
    found: dict[str, Found] = {}
    lock = threading.Lock()

    @wraps(test)
    def once(thing: Thing, pressure: float) -> Found:
        key = repr((thing, pressure))
        if isinstance(thing, FiredFMU):
            nameless = replace(thing, boiler=replace(thing.boiler, name=""))
            key = repr((nameless, pressure, thing.boiler.path.stat().st_mtime_ns))
        with lock:
            if key not in found:
                if len(found) >= KEPT:
                    del found[next(iter(found))]
                found[key] = test(thing, pressure)
            return found[key]

    return once


@_remembered
def probe_boiler(fired: FiredFMU, pressure: float) -> BoilerTest:
    """At half load. The difference of two runs is the response, whatever it does by itself."""
    inputs, outputs = np.zeros(rows.N_INPUTS), np.zeros(rows.N_OUTPUTS)
    steam, more = fired.capacity * (1 + fired.least) / 2, STEP * fired.capacity
    with closing(open_fired(fired, inputs, outputs)) as boiler:
        time = 0.0

        def step(column: int, value: float) -> np.ndarray:
            nonlocal time
            inputs[column] = value
            boiler.step(time)
            time += TAU
            return outputs.copy()

        def run(samples: int, drawn: float = 0.0, fire: float = 0.0) -> np.ndarray:
            nonlocal time
            inputs[:], time = (steam, PRODUCE, 0.0, pressure), 0.0
            boiler.start()
            inputs[rows.FIRE] = outputs[rows.POSITION] + fire
            return np.array(
                [outputs.copy(), *(step(spec.STEAM, steam + drawn) for _ in range(samples))]
            )

        drawn, fire = run(1, drawn=more), -STEP if outputs[rows.POSITION] > 0.9 else STEP
        raised, base = run(SAMPLES, fire=fire), run(SAMPLES)
        response = np.diff(raised - base, axis=0)[:, [spec.PRESSURE, spec.GAS_TOTAL]] / TAU
        fall = float((base[1] - drawn[1])[spec.PRESSURE])
        _require_a_response(fired, fall, *(response[-1] / (fire * fired.full_gas)))

        own = float(outputs[spec.PRESSURE])
        valve = np.array([step(rows.P_HEADER, own - dp) for dp in np.geomspace(20, 0.8 * own, 60)])
        drops, flows = valve[valve[:, rows.DP_VALVE] > 0][:, [rows.DP_VALVE, rows.Q_VALVE]].T
        inputs[rows.P_HEADER], before = pressure, outputs[rows.POSITION]
        stroke = abs(step(rows.FIRE, 0.0 if fire < 0 else 1.0)[rows.POSITION] - before)
        if np.isclose(outputs[rows.POSITION], (fired.least, 1.0)).any():
            stroke = 1.0
        inputs[spec.STEAM] = 0.0
        for _ in range(SAMPLES):
            waiting = step(spec.MODE, STANDBY)[spec.PRESSURE]
        lit = (k for k in range(1, LONGEST_PURGE) if step(spec.MODE, PRODUCE)[rows.BURNING])
        return BoilerTest(
            TAU * more / fall,
            tuple((response[:, 0] / (fire * fired.full_gas)).tolist()),
            max(float(response[0, 0] / (response[0, 1] or np.inf)), 0.0),
            float(stroke),
            TAU * next(lit, LONGEST_PURGE),
            float(waiting - outputs[spec.PRESSURE]),
            (0.0, *np.maximum.accumulate(drops).tolist()),
            (0.0, *np.maximum.accumulate(flows).clip(min=0).tolist()),
        )


def _require_a_response(fired: FiredFMU, fall: float, rise: float, gas: float) -> None:
    if gas < 0.5:
        fault = "its gas does not follow its burner.\nWhile it produces, q_g must be q_g_fire."
    elif rise <= 0 or fall <= 0:
        fault = (
            "its pressure does not rise with its gas and fall with its steam, as stored heat "
            "makes it.\nCheck its ports and their units."
        )
    else:
        return
    raise InputError(f"Boiler {fired.boiler.name!r} cannot run on a header: {fault}")


def open_header(part: Part, inputs: np.ndarray, outputs: np.ndarray) -> Running:
    signals = ("p", "served", "m_short", "m_vent", "dp_dt")
    return Running(HEADER, part, (("q_in", "demand"), inputs), (signals, outputs))


@_remembered
def probe_header(part: Part, pressure: float) -> HeaderTest:
    """From its dp/dt at two inflows, at pressures that lie closer where its curves bend."""
    inputs, outputs = np.zeros(2), np.zeros(5)
    low, high, full = (float(part.values[key]) for key in ("p_min", "p_max", "q_full"))
    with closing(open_header(part, inputs, outputs)) as header:

        def at(p: float) -> np.ndarray:
            slopes = []
            for inputs[0] in (0.0, full):
                header.start({"p_start": p})
                slopes.append(outputs[4])
            if slopes[1] <= slopes[0]:
                raise InputError(f"{HEADER}: its pressure must rise with the steam that it gets.")
            storage = full / (slopes[1] - slopes[0])
            return np.array((storage, outputs[1], -storage * slopes[0] / full))

        grid = {
            1e5,
            *np.linspace(0.8 * low, min(1.2 * high, 150e5), 8).tolist(),
            low,
            pressure,
            high,
        }
        points = {p: at(p) for p in grid}
        spans = list(zip(sorted(grid), sorted(grid)[1:], strict=False))
        while spans and len(points) < 200:
            below, above = spans.pop(0)
            if above - below > 1e-4 * pressure:
                middle = (below + above) / 2
                points[middle] = at(middle)
                if np.abs(points[middle] - (points[below] + points[above]) / 2)[1:].max() > 1e-4:
                    spans += [(below, middle), (middle, above)]
    pressures = sorted(points)
    storage, served, lost = np.array([points[p] for p in pressures]).T
    mass = np.append(0.0, (np.diff(pressures) * (storage[1:] + storage[:-1]) / 2).cumsum())
    return HeaderTest(pressures, mass.tolist(), served.tolist(), (full * lost).tolist())
