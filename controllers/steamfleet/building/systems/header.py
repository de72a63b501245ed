"""A plant whose boilers feed a common header, with a master that holds its pressure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from steamfleet.building.house import master_tuning, with_master
from steamfleet.building.systems.panel import HeaderPanel
from steamfleet.building.systems.system import OptimizedLoading, SteamSystem
from steamfleet.building.systems.wiring import HeaderWiring
from steamfleet.common.strategies import STRATEGIES
from steamfleet.control.baselines.shared_loading import CommonFiring
from steamfleet.control.levels import MediumLevel
from steamfleet.control.medium_level.header_loading import Biasing, PredictiveMaster
from steamfleet.control.medium_level.mpc_problem import Problem, Solver
from steamfleet.control.medium_level.stored_steam import design_for_pressure
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.control.networks.header import HeaderNetwork
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header
from steamfleet.plant.house.plant import HeaderPlant
from steamfleet.plant.house.spec import House
from steamfleet.plant.plant import Plant
from steamfleet.results.recording import ON_HEADER
from steamfleet.results.totals import BAR
from steamfleet.scenario.header import Header as HeaderSettings
from steamfleet.scenario.schema import Scenario


@dataclass
class HeaderSystem(SteamSystem):
    """`house` is the plant as it is, with its master still to be tuned. `header` is what a
    controller knows of it."""

    fleet: Fleet
    header: Header
    house: House
    recording = ON_HEADER

    @property
    def wiring(self) -> HeaderWiring:
        return HeaderWiring(self.fleet, self.header)

    def master(self, scenario: Scenario, own: bool = False) -> str:
        """Who holds the pressure. A user's `own` strategy has to only if that is stated."""
        settings = _settings(scenario)
        if own:
            is_ours = "master" in settings.model_fields_set
        else:
            is_ours = STRATEGIES[scenario.control.strategy].optimizes
        return settings.master if is_ours else "pi"

    def open_plant(self, scenario: Scenario, own: bool) -> HeaderPlant:
        if self.master(scenario, own) == "pi":
            return HeaderPlant(with_master(scenario, self.house, self.header))
        return HeaderPlant(replace(self.house, master=None))

    def panel(self, scenario: Scenario, plant: Plant) -> HeaderPanel:
        assert isinstance(plant, HeaderPlant)
        return HeaderPanel(plant, self.header, scenario.sensors, scenario.seed)

    def gas_ratios(self, plant: Plant, steam: np.ndarray) -> np.ndarray:
        """A burner's gas is what it is told."""
        return np.ones(len(steam))

    def network(self, loading: MediumLevel[Any]) -> HeaderNetwork:
        return HeaderNetwork(self.fleet, self.header, loading)

    def sequencer_loading(self) -> CommonFiring:
        return CommonFiring(self.fleet, self.header)

    def optimized_loading(
        self, scenario: Scenario, solver_for: Callable[[Problem], Solver]
    ) -> OptimizedLoading:
        fleet, header, master, solvers = self.fleet, self.header, None, {}
        if self.master(scenario) == "predictive":
            horizon, response_time = scenario.control.horizon, _settings(scenario).response_time
            problem = design_for_pressure(header, horizon, response_time)
            mpc = TubeMPC(problem, solver_for(problem))
            master, solvers = PredictiveMaster(fleet, header, mpc), {"mpc": mpc.solver.name}
        network = HeaderNetwork(fleet, header, Biasing(fleet), master)
        return OptimizedLoading(network, fleet.gas_bounds, solvers, tube=None)

    def with_settings(
        self, totals: dict[str, Any], scenario: Scenario, own: bool
    ) -> dict[str, Any]:
        settings: dict[str, Any] = {
            "pressure_bar": self.header.pressure / BAR,
            "min_pressure_bar": self.header.min_pressure / BAR,
            "max_pressure_bar": self.header.max_pressure / BAR,
            "master": self.master(scenario, own),
        }
        if settings["master"] == "pi":
            band, integral_time = master_tuning(scenario, self.house, self.header)
            settings |= {"proportional_band_bar": band / BAR, "integral_time_s": integral_time}
        return totals | {"header": settings | totals["header"]}


def _settings(scenario: Scenario) -> HeaderSettings:
    assert scenario.header is not None
    return scenario.header
