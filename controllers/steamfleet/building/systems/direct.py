"""A plant with no header, as in the paper: each boiler delivers the steam that it is told to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.building.systems.panel import Panel
from steamfleet.building.systems.system import OptimizedLoading, SteamSystem
from steamfleet.building.systems.wiring import Wiring
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.levels import MediumLevel
from steamfleet.control.medium_level.full_models import FullModelLoading
from steamfleet.control.medium_level.local_mpc import LocalMpc
from steamfleet.control.medium_level.mpc_loading import MpcLoading, tightened_gas
from steamfleet.control.medium_level.mpc_problem import Problem, Solver
from steamfleet.control.medium_level.tube import Tube
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.fleet.fleet import Fleet
from steamfleet.plant import spec
from steamfleet.plant.plant import Plant
from steamfleet.results.recording import DIRECT
from steamfleet.scenario.schema import Scenario


@dataclass
class DirectSystem(SteamSystem):
    """`boilers` are the FMUs of the plant as it is."""

    fleet: Fleet
    boilers: list[spec.BoilerFMU]
    recording = DIRECT

    @property
    def wiring(self) -> Wiring:
        return Wiring(self.fleet)

    def open_plant(self, scenario: Scenario, own: bool) -> Plant:
        return Plant(self.boilers)

    def panel(self, scenario: Scenario, plant: Plant) -> Panel:
        return Panel()

    def gas_ratios(self, plant: Plant, steam: np.ndarray) -> np.ndarray:
        plant.start(steam)
        return plant.outputs[:, spec.GAS_REQUEST] / (self.fleet.curves.gas(steam) + 1e-300)

    def network(self, loading: MediumLevel[Any]) -> DirectNetwork:
        return DirectNetwork(self.fleet, loading)

    def sequencer_loading(self) -> SharedLoading:
        return SharedLoading(self.fleet, self.fleet.highest)

    def optimized_loading(
        self, scenario: Scenario, solver_for: Callable[[Problem], Solver]
    ) -> OptimizedLoading:
        fleet, control = self.fleet, scenario.control
        problem = design(fleet, control.horizon)
        mpc = TubeMPC(problem, solver_for(problem))
        kind = FullModelLoading if control.gas_limits == "full-models" else MpcLoading
        loading = kind(fleet, mpc)
        local_mpc = LocalMpc(fleet) if control.local_mpc else None
        return OptimizedLoading(
            DirectNetwork(fleet, loading, local_mpc, loading.reserve),
            tightened_gas(fleet, problem),
            {"mpc": mpc.solver.name},
            _tube_figures(problem.tube),
        )


def _tube_figures(tube: Tube) -> dict[str, Any]:
    return {
        "disturbance_bound_kg_s": tube.disturbance_bound,
        "steam_margin_kg_s": tube.margins.steam,
        "move_margin_kg_s": tube.margins.move,
        "gas_margin_kg_s": tube.margins.gas,
        "ancillary_gain": tube.K.tolist(),
    }
