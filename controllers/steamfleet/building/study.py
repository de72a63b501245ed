"""A scenario made ready to run: its FMUs, and what the controllers are told."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from steamfleet.building.assumptions import with_assumptions
from steamfleet.building.boilers import PreparedBoiler, prepare_boilers
from steamfleet.building.grid import grid_of
from steamfleet.building.house import on_a_header
from steamfleet.building.models import identified_models, models_for
from steamfleet.building.systems.direct import DirectSystem
from steamfleet.building.systems.header import HeaderSystem
from steamfleet.building.systems.system import SteamSystem
from steamfleet.building.tariffs import prices_of, warn_of_prices
from steamfleet.errors import InputError
from steamfleet.fleet.fleet import Fleet, NetworkLimits
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.sources import KWH, Prices, Sources
from steamfleet.fleet.trips import TYPICAL_MEAN_TIME, Trips
from steamfleet.identification.model import BoilerModel
from steamfleet.results.recording import Recording
from steamfleet.scenario.calendar import calendar_of, warn_of_two_dates
from steamfleet.scenario.schema import Scenario

FULL_RANGE_TIME = 150.0
"""With no ramp limit stated, a boiler may go from nothing to its maximum in this many seconds."""
ELECTRIC_FULL_RANGE_TIME = 120.0
"""The same for an electric boiler: the warm start in the Danish Energy Agency's catalogue."""


@dataclass(frozen=True)
class Study:
    """`system` is how steam reaches the users, and holds all that depends on that."""

    scenario: Scenario
    boilers: list[PreparedBoiler]
    system: SteamSystem

    @property
    def fleet(self) -> Fleet:
        return self.system.fleet

    @property
    def recording(self) -> Recording:
        recording = self.system.recording
        return recording if self.fleet.grid is None else recording.with_grid()

    @property
    def names(self) -> list[str]:
        return [boiler.name for boiler in self.scenario.boilers]


def prepare(
    scenario: Scenario,
    models: Sequence[BoilerModel] | None = None,
    progress: bool = False,
    duration: float | None = None,
) -> Study:
    """Build and identify whatever the cache does not hold.

    Tariffs repeat beyond the `duration` of the demand, or with none for as long as a run can last.
    Files of prices must cover a `duration`; with none they may run out.
    """
    calendar_of(scenario)  # A mistake in the dates is told before the slow work.
    if duration:
        warn_of_two_dates(scenario)
    grid = grid_of(scenario, duration)
    boilers = with_assumptions(prepare_boilers(scenario))
    prices = prices_of(scenario, boilers, duration)
    warn_of_prices(scenario, boilers)
    if models is None:
        known = identified_models(boilers, progress)
    else:
        known = models_for([boiler.name for boiler in scenario.boilers], models)
    fleet = _fleet(scenario, boilers, known, prices, grid, np.inf if duration is None else duration)
    _check_limits(fleet)
    if scenario.header is None:
        return Study(scenario, boilers, DirectSystem(fleet, [each.actual for each in boilers]))
    house, header, fleet = on_a_header(scenario, boilers, fleet)
    return Study(scenario, boilers, HeaderSystem(fleet, header, house))


def _fleet(
    scenario: Scenario,
    boilers: list[PreparedBoiler],
    models: tuple[BoilerModel, ...],
    prices: Prices,
    grid: Grid | None,
    duration: float,
) -> Fleet:
    control, fmus = scenario.control, [boiler.nominal for boiler in boilers]
    ramps = []
    for boiler in boilers:
        rate = boiler.settings.ramp
        if rate is None and control.delta_u is None:
            time = ELECTRIC_FULL_RANGE_TIME if boiler.settings.is_electric else FULL_RANGE_TIME
            rate = boiler.nominal.steam_max / time
        ramps.append((0.0, control.delta_u) if rate is None else (rate * control.period, 0.0))
    own_ramp, shared_ramp = np.array(ramps).T
    return Fleet(
        models=models,
        steam_min=np.array([max(fmu.steam_min, 1e-3 * fmu.steam_max) for fmu in fmus]),
        steam_max=np.array([fmu.steam_max for fmu in fmus]),
        gas_min=np.array([fmu.gas_min or 0.0 for fmu in fmus]),
        gas_max=np.array([np.inf if fmu.gas_max is None else fmu.gas_max for fmu in fmus]),
        own_ramp=own_ramp,
        shared_ramp=shared_ramp,
        sources=Sources.of([boiler.source for boiler in boilers]),
        prices=prices,
        must_run=np.array([boiler.must_run for boiler in scenario.boilers]),
        network=NetworkLimits(**scenario.network.model_dump(exclude_none=True)),
        min_up=np.array([boiler.min_up for boiler in scenario.boilers]),
        min_down=np.array([boiler.min_down for boiler in scenario.boilers]),
        period=control.period,
        gas_noise=scenario.sensors.noise,
        wear=np.array([boiler.start.wear if boiler.start else 0.0 for boiler in scenario.boilers]),
        stated_unmet_cost=scenario.unmet_cost,
        trips=Trips(scenario.trips.mean_time or TYPICAL_MEAN_TIME, scenario.trips.repair_time),
        duration=duration,
        grid=grid,
    )


def _check_limits(fleet: Fleet) -> None:
    for i in np.flatnonzero(fleet.lowest >= fleet.highest):
        gas = (
            fleet.gain[i] * np.array([fleet.steam_min[i], fleet.steam_max[i]])
            + fleet.no_load_gas[i]
        )
        electric = fleet.sources.on_grid[i]
        uses, scale, unit = ("draws", KWH / 1e3, "kW") if electric else ("burns", 1.0, "kg/s")
        raise InputError(
            f"Boiler {fleet.models[i].name!r} cannot run: between steam_min and steam_max it "
            f"{uses} {scale * gas[0]:.4g} to {scale * gas[1]:.4g} {unit}, and its gas limits are "
            f"{scale * fleet.gas_min[i]:g} to {scale * fleet.gas_max[i]:g} {unit}.\n"
            "Correct the limits or the model's parameters."
        )
    network = fleet.network
    gas = fleet.line_gas(np.array([fleet.lowest, fleet.highest])) * fleet.sources.on_main
    for key, limit, possible, broken in (
        ("steam_max", network.steam_max, fleet.lowest.min(), np.less),
        ("steam_min", network.steam_min, fleet.highest.sum(), np.greater),
        ("gas_max", network.gas_max, gas[0].min(), np.less),
        ("gas_min", network.gas_min, gas[1].sum(), np.greater),
    ):
        if broken(limit, possible):
            raise InputError(
                f"network.{key} is {limit:g} kg/s, and the closest that the boilers can come is "
                f"{possible:.4g} kg/s.\nCorrect the limit."
            )
