"""A scenario made ready to run: its FMUs, and what the controllers are told."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.building.assumptions import with_assumptions
from steamfleet.building.boilers import PreparedBoiler, prepare_boilers
from steamfleet.building.house import on_a_header, with_master
from steamfleet.building.models import identified_models, models_for
from steamfleet.building.panel import HeaderPanel
from steamfleet.building.tariffs import prices_of
from steamfleet.errors import InputError
from steamfleet.fleet.fleet import Fleet, NetworkLimits, Prices
from steamfleet.identification.model import BoilerModel
from steamfleet.plant.house.plant import HeaderPlant
from steamfleet.plant.house.spec import House
from steamfleet.plant.plant import Plant
from steamfleet.scenario.calendar import calendar_of, warn_of_two_dates
from steamfleet.scenario.demand import MAX_DURATION
from steamfleet.scenario.schema import Scenario

FULL_RANGE_TIME = 150.0
"""With no ramp limit stated, a boiler may go from nothing to its maximum in this many seconds."""


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    boilers: list[PreparedBoiler]
    fleet: Fleet
    house: House | None = None

    def master(self, own: bool = False) -> str | None:
        """Who holds a header's pressure. A user's `own` strategy has to only if that is stated."""
        header = self.scenario.header
        if header is None:
            return None
        if own:
            return header.master if "master" in header.model_fields_set else "pi"
        return header.master if self.scenario.control.strategy in ("static", "lookahead") else "pi"

    def open(self, own: bool = False) -> Plant:
        """The plant as it is."""
        if self.house is None or self.fleet.header is None:
            return Plant([boiler.actual for boiler in self.boilers])
        if self.master(own) == "pi":
            return HeaderPlant(with_master(self.scenario, self.house, self.fleet.header))
        return HeaderPlant(replace(self.house, master=None))

    def panel(self, plant: Plant) -> HeaderPanel | None:
        if not isinstance(plant, HeaderPlant) or self.fleet.header is None:
            return None
        return HeaderPanel(plant, self.fleet.header, self.scenario.sensors, self.scenario.seed)

    @property
    def names(self) -> list[str]:
        return [boiler.name for boiler in self.scenario.boilers]

    @property
    def heating_values(self) -> np.ndarray:
        """Each boiler's lower heating value, in J per kg of gas."""
        return np.array([boiler.heating_value for boiler in self.boilers])

    @property
    def co2(self) -> np.ndarray:
        """Each boiler's kg of CO2 per kg of gas."""
        return np.array([boiler.co2 for boiler in self.boilers])


def prepare(
    scenario: Scenario,
    models: Sequence[BoilerModel] | None = None,
    progress: bool = False,
    duration: float | None = None,
) -> Study:
    """Build and identify whatever the cache does not hold.

    Tariffs repeat beyond the `duration` of the demand, or with none for as long as a run can last.
    """
    calendar, end = calendar_of(scenario), MAX_DURATION if duration is None else duration
    if duration:
        warn_of_two_dates(scenario)
    boilers = with_assumptions(prepare_boilers(scenario))
    prices = prices_of(boilers, calendar, end + (scenario.lookahead.horizon or 0.0))
    if models is None:
        known = identified_models(boilers, progress)
    else:
        known = models_for([boiler.name for boiler in scenario.boilers], models)
    fleet = _fleet(scenario, boilers, known, prices)
    _check_limits(fleet)
    if scenario.header is None:
        return Study(scenario, boilers, fleet)
    house, fleet = on_a_header(scenario, boilers, fleet)
    return Study(scenario, boilers, fleet, house)


def _fleet(
    scenario: Scenario,
    boilers: list[PreparedBoiler],
    models: tuple[BoilerModel, ...],
    prices: Prices,
) -> Fleet:
    control, fmus = scenario.control, [boiler.nominal for boiler in boilers]
    ramps = []
    for boiler in boilers:
        rate = boiler.settings.ramp
        if rate is None and control.delta_u is None:
            rate = boiler.nominal.steam_max / FULL_RANGE_TIME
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
        prices=prices,
        must_run=np.array([boiler.must_run for boiler in scenario.boilers]),
        network=NetworkLimits(**scenario.network.model_dump(exclude_none=True)),
        min_up=np.array([boiler.min_up for boiler in scenario.boilers]),
        min_down=np.array([boiler.min_down for boiler in scenario.boilers]),
        period=control.period,
        gas_noise=scenario.sensors.noise,
        wear=np.array([boiler.start.wear if boiler.start else 0.0 for boiler in scenario.boilers]),
        stated_unmet_cost=scenario.unmet_cost,
    )


def _check_limits(fleet: Fleet) -> None:
    for i in np.flatnonzero(fleet.lowest >= fleet.highest):
        gas = (
            fleet.gain[i] * np.array([fleet.steam_min[i], fleet.steam_max[i]])
            + fleet.no_load_gas[i]
        )
        raise InputError(
            f"Boiler {fleet.models[i].name!r} cannot run: between steam_min and steam_max it burns "
            f"{gas[0]:.4g} to {gas[1]:.4g} kg/s, and its gas limits are {fleet.gas_min[i]:g} to "
            f"{fleet.gas_max[i]:g} kg/s.\nCorrect the limits or the model's parameters."
        )
    network, gas = fleet.network, fleet.gain * [fleet.lowest, fleet.highest] + fleet.no_load_gas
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
