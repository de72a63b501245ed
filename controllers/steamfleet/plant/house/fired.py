"""Boilers that follow a firing rate. They read and write the rows that `house.spec` lays out.

At a start, `P_HEADER` holds the boiler's own pressure.
"""

import math
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from steamfleet.fmi.setup import FMUFailure
from steamfleet.plant.boiler import Boiler, GeneralBoiler, open_boiler
from steamfleet.plant.faults import blaming, run_error
from steamfleet.plant.house import spec as rows
from steamfleet.plant.house.parts import Running
from steamfleet.plant.house.settling import HeldBoiler
from steamfleet.plant.house.spec import FiredFMU
from steamfleet.plant.loops import LoopedBoiler
from steamfleet.plant.spec import GAS_TOTAL, N_INPUTS, N_OUTPUTS, PRODUCE, TAU
from steamfleet.plant.steady import settle

_FITTINGS = ("position", "burning", "dp_valve", "q_valve")


def open_fired(fired: FiredFMU, inputs: np.ndarray, outputs: np.ndarray) -> Boiler:
    return (BareFired if fired.bare else LibraryFired)(fired, inputs, outputs)


def answers_the_master(fired: FiredFMU, pressure: float) -> bool:
    """Whether the firing rate has any effect on its gas within ten minutes, at a middle load.

    It has none if a pressure control of the user's own sets the gas.
    """
    inputs, outputs = np.zeros(rows.N_INPUTS), np.zeros(rows.N_OUTPUTS)
    steam = fired.capacity * (1 + fired.least) / 2
    burnt = []
    with closing(open_fired(fired, inputs, outputs)) as boiler:
        for change in (-0.005, 0.005):
            inputs[:] = steam, PRODUCE, 0.0, pressure
            boiler.start()
            inputs[rows.FIRE] = outputs[rows.POSITION] + change
            for sample in range(round(600 / TAU)):
                boiler.step(sample * TAU)
            burnt.append(float(outputs[GAS_TOTAL]))
    # A burner that follows gives about 1e-2 here, and a solver's error about 1e-6.
    return not math.isclose(*burnt, rel_tol=1e-4)


class LibraryFired:
    """One FMU holds the boiler, its burner and its valve."""

    has_modes = True

    def __init__(self, fired: FiredFMU, inputs: np.ndarray, outputs: np.ndarray) -> None:
        self._fired, self._inputs, self._outputs = fired, inputs, outputs
        taken = ("q_s", "mode", "fire", "p_header")
        given = ("q_g", "q_g", "p", "m_g", "ready", *_FITTINGS, "dp_boiler")
        self._fmu = Running(
            fired.boiler.name,
            fired.part,
            ([fired.part.variable(name) for name in taken], inputs),
            ([fired.part.variable(name) for name in given], outputs),
            fired.boiler.timeout,
        )
        self._fixed = [name for name in ("q_s_start", "p_on_start") if not self._fmu.can_set(name)]
        self._burnt_before = 0.0
        self.limit, self.close = self._fmu.limit, self._fmu.close

    def start(self) -> None:
        """One that starts in production is settled first, unless it is steady by itself."""
        steam, mode, _, pressure = self._inputs.tolist()
        values = {"q_s_start": steam, "mode_start": mode, "p_on_start": pressure}
        start = partial(self._fmu.start, {k: v for k, v in values.items() if k not in self._fixed})
        if mode == PRODUCE and (self._fixed or not self._fired.is_steady):
            held = HeldBoiler(start, self._fmu.step, self._inputs, self._outputs, self._fired)
            self._fmu.set_head_start(held.settle())
            self._burnt_before, self._outputs[GAS_TOTAL] = self._outputs.item(GAS_TOTAL), 0.0
        else:
            start()
            self._burnt_before = 0.0

    def step(self, time: float) -> None:
        self._fmu.step(time)
        if self._burnt_before:
            self._outputs[GAS_TOTAL] -= self._burnt_before


class BareFired:
    """A bare boiler behind the FMU of our burner and valve.

    It cannot stop. Off the header it idles under our pressure loop, and that gas is not reported.
    """

    has_modes = False

    def __init__(self, fired: FiredFMU, inputs: np.ndarray, outputs: np.ndarray) -> None:
        self._name, self._inputs, self._outputs = fired.boiler.name, inputs, outputs
        self._asked, self._given = np.zeros(4), np.zeros(6)
        with ExitStack() as stack:
            general = open_boiler(fired.boiler, np.zeros(N_INPUTS), np.zeros(N_OUTPUTS))
            stack.callback(general.close)
            assert isinstance(general, GeneralBoiler)
            assert isinstance(general.controlled, LoopedBoiler)
            self._looped, self._idle = general.controlled, general.idle_steam
            self._fittings = Running(
                self._name,
                fired.part,
                (("fire", "mode", "p_header", "p"), self._asked),
                (("q_g", "m_g", *_FITTINGS), self._given),
                fired.boiler.timeout,
            )
            stack.callback(self._fittings.close)
            self.close = stack.pop_all().close

    def start(self) -> None:
        steam, mode, fire, pressure = self._inputs.tolist()
        self._feeding = mode == PRODUCE
        flow = max(steam, self._idle)
        self._looped.start_pressure = pressure
        when = f"on its way to steady state at {flow:.4g} kg/s of steam, before 0 s"
        with blaming(self._name, when):
            steady = settle(self._name, self._looped, {"steam": flow, "mode": PRODUCE})
        self._pressure = steady["pressure"]
        self._asked[:] = fire, mode, pressure, self._pressure
        self._fittings.start({"burner.lit_start": self._feeding, "burner.q_g_start": steady["gas"]})
        self._report()

    def step(self, time: float) -> None:
        steam, mode, fire, header = self._inputs.tolist()
        burnt = self._given.item(1)
        self._asked[:] = fire, mode, header, self._pressure
        self._fittings.step(time)
        try:
            if mode == PRODUCE:
                outputs = self._looped.fire(steam, (self._given.item(1) - burnt) / TAU)
            else:
                if self._feeding:
                    self._looped.take_over(self._idle, self._pressure)
                outputs = self._looped.advance({"steam": self._idle})
        except FMUFailure as failure:
            raise run_error(self._name, f"in the step from {time:.10g} s", failure) from failure
        self._feeding, self._pressure = mode == PRODUCE, outputs["pressure"]
        self._report()

    def limit(self, most_steam: float) -> None:
        """It has no warm-up of its own."""

    def _report(self) -> None:
        gas, total, *fittings = self._given.tolist()
        self._outputs[:] = gas, gas, self._pressure, total, 1.0, *fittings, math.nan
