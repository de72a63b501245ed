"""A scenario's plant, stepped by the caller."""

from copy import deepcopy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from steamfleet import units
from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.events import Availability, events_of
from steamfleet.building.grid import grid_of
from steamfleet.building.study import prepare
from steamfleet.building.systems.panel import Meters, Panel
from steamfleet.common.signals import TAU
from steamfleet.control.interface import Command, Measurements
from steamfleet.errors import InputError
from steamfleet.plant import spec
from steamfleet.plant.plant import Plant
from steamfleet.results.violations import TOLERANCE
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.own.boilers import Boiler, PublishedPrices, known_boilers
from steamfleet.simulation.own.commands import checked, flows

TRIPS_FOR = 366 * 86400.0
"""Random trips are drawn for this long."""


class OpenPlant:
    """The plant of a run, with its events and meters. `measured` is the latest reading.

    A header's users draw the scenario's demand, or with none what the boilers gave at the start.
    """

    def __init__(self, scenario: Scenario, steam: ArrayLike) -> None:
        self._scenario, self._names = scenario, [boiler.name for boiler in scenario.boilers]
        steady, boilers = flows(steam, self._names), prepare_boilers(scenario)
        self._steam_max = np.array([boiler.nominal.steam_max for boiler in boilers])
        for i in np.flatnonzero(steady > self._steam_max + TOLERANCE):
            raise InputError(
                f"Boiler {self._names[i]!r} cannot be steady at {steady[i]:g} kg/s: its steam_max "
                f"is {self._steam_max[i]:g} kg/s."
            )
        self._status = Availability(self._names, events_of(scenario, TRIPS_FOR))
        self._meters = Meters(scenario.sensors, scenario.seed, len(boilers))
        study = prepare(scenario) if scenario.header else None
        wanted = study and (scenario.demand.steps or scenario.demand.file)
        self._profile = demand_profile(scenario.demand) if wanted else None
        self._demand = float(steady.sum())
        if study is None:  # with no header, the boilers need not be identified to be stepped
            self._plant, self._panel = Plant([boiler.actual for boiler in boilers]), Panel()
        else:
            self._plant = study.system.open_plant(scenario, own=True)
            self._panel = study.system.panel(scenario, self._plant)
        self._grid = grid_of(scenario)
        self._prices: PublishedPrices | None = None
        self._time, self._open = 0.0, True
        try:
            self._plant.start(steady)
        except BaseException:
            self.close()
            raise
        self.measured = self._read()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def boilers(self) -> list[Boiler]:
        """What a strategy's constructor is given. The models are identified on first use."""
        study = prepare(self._scenario)
        self._prices = PublishedPrices(study.fleet.prices)
        self._prices.now = self._time
        return known_boilers(study, self._prices)

    def step(self, command: Command, demand: float | str | None = None) -> Measurements:
        """Hold the command for 10 s, and measure. A header's users draw `demand` from now on."""
        if not self._open:
            raise InputError("The plant is closed. Step it inside its `with` block.")
        taken = checked(command, self._names, self._steam_max)
        assert taken.mode is not None
        if demand is not None:
            demand = units.quantity(demand, "mass_flow")
            if self._scenario.header is None or demand < 0:
                raise InputError("`demand` is a flow of 0 kg/s or more, for a plant with [header].")
            self._profile, self._demand = None, demand
            self._read()
        try:
            self._plant.apply(taken.steam, taken.mode, self._status.tripped)
            self._plant.limit(taken.most_steam)
            self._panel.aim(taken)
            self._plant.step(self._time)
            self._plant.check(self._time + TAU)
        except BaseException:  # an FMU that has failed may not be stepped again
            self.close()
            raise
        self._time += TAU
        if self._prices is not None:
            self._prices.now = self._time
        self._status.advance(self._time)
        self.measured = self._read()
        return self.measured

    def close(self) -> None:
        self._open = False
        self._plant.__exit__()

    def _read(self) -> Measurements:
        plant, status, meter = self._plant, self._status, self._meters.factors(1)
        gas = plant.gas if meter is None else plant.gas * meter[0]
        measured = Measurements(
            self._time, plant.inputs[:, spec.STEAM], gas, plant.pressure, status.available,
            status.tripped, plant.ready,
        )  # fmt: skip
        if self._grid is not None:
            measured.site_load = float(self._grid.site_load.at(self._time))
        if self._profile:
            self._demand = float(self._profile.at(np.array([self._time]))[0])
        self._panel.read(measured, self._demand)
        return deepcopy(measured)
