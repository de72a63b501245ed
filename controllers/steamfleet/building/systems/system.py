"""All that a study does differently with and without a header."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from steamfleet.building.systems.panel import Panel
from steamfleet.building.systems.wiring import Wiring
from steamfleet.control.levels import MediumLevel
from steamfleet.control.medium_level.mpc_problem import Problem, Solver
from steamfleet.control.networks.network import Network
from steamfleet.fleet.fleet import Fleet
from steamfleet.plant.plant import Plant
from steamfleet.results.recording import Recording
from steamfleet.scenario.schema import Scenario


class OptimizedLoading(NamedTuple):
    """What an optimizing strategy has below its high level.

    `gas_limits` are those of the main that the high level must keep. `solvers` and `tube` are for
    the summary.
    """

    network: Network
    gas_limits: tuple[float, float]
    solvers: dict[str, str]
    tube: dict[str, Any] | None


class SteamSystem(ABC):
    """Supplies the plant and its instruments, each controller's `Network` (its observer and
    change-over), the signals and totals to record, and the `Wiring` to a live plant. The operating
    rules are in `fleet.rules`.

    Methods take the scenario, since a comparison changes it from one run to the next. `own` says
    that the run is under a user's own strategy.
    """

    fleet: Fleet
    recording: ClassVar[Recording]

    @property
    @abstractmethod
    def wiring(self) -> Wiring:
        """The signals of such a plant when it is live or emulated."""

    @abstractmethod
    def open_plant(self, scenario: Scenario, own: bool) -> Plant:
        """The plant as it is, not yet started."""

    @abstractmethod
    def panel(self, scenario: Scenario, plant: Plant) -> Panel:
        """The instruments of a plant that `open_plant` gave."""

    @abstractmethod
    def gas_ratios(self, plant: Plant, steam: np.ndarray) -> np.ndarray:
        """Each boiler's gas over its model's, as a controller would learn it at these flows."""

    @abstractmethod
    def network(self, loading: MediumLevel[Any]) -> Network:
        """For a controller that loads its boilers in this way, and leaves the pressure alone."""

    @abstractmethod
    def sequencer_loading(self) -> MediumLevel[Any]:
        """How the plant's own sequencer shares the load."""

    @abstractmethod
    def optimized_loading(
        self, scenario: Scenario, solver_for: Callable[[Problem], Solver]
    ) -> OptimizedLoading:
        """The tube MPC, with the solver that `solver_for` makes, and the least-cost shares."""

    def with_settings(
        self, totals: dict[str, Any], scenario: Scenario, own: bool
    ) -> dict[str, Any]:
        """A run's totals, with the settings that they must be read against."""
        return totals
