"""Decides which steam boilers run and how hard, so that demand is met on the least fuel.

`run`, `compare` and `sweep` simulate a plant. `audit` and `electrify` appraise one from its
records. Each returns a `Result` with a pandas `table` and a `plot()`. `load_result` opens an
earlier one. Numbers are in SI units unless their name says otherwise, and pressures are absolute.

The names below are the whole public API. Sub-packages are internal and may change.

Examples:
    >>> import steamfleet
    >>> scenario = steamfleet.load_scenario("paper").with_values({"boiler.B2.cost": 60})
    >>> steamfleet.run(scenario, engine="fast").table.index.tolist()
    ['B1', 'B2', 'B3', 'B4', 'B5']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from steamfleet.errors import InputError, RunError, SteamfleetError, SteamfleetWarning

if TYPE_CHECKING:
    from steamfleet.api import (
        allocate,
        audit,
        compare,
        electrify,
        identify,
        open_plant,
        run,
        sweep,
    )
    from steamfleet.control.interface import Advice, Command, Measurements
    from steamfleet.identification.model import BoilerModel
    from steamfleet.scenario.loading import load_scenario
    from steamfleet.scenario.schema import Scenario
    from steamfleet.simulation.own.boilers import Boiler
    from steamfleet.viewing.loading import load_result
    from steamfleet.viewing.result import Result, SweepResult

__all__ = [
    "Advice",
    "Boiler",
    "BoilerModel",
    "Command",
    "InputError",
    "Measurements",
    "Result",
    "RunError",
    "Scenario",
    "SteamfleetError",
    "SteamfleetWarning",
    "SweepResult",
    "allocate",
    "audit",
    "compare",
    "electrify",
    "identify",
    "load_result",
    "load_scenario",
    "open_plant",
    "run",
    "sweep",
]

_HOMES = {
    "Advice": "control.interface",
    "Boiler": "simulation.own.boilers",
    "BoilerModel": "identification.model",
    "Command": "control.interface",
    "Measurements": "control.interface",
    "Result": "viewing.result",
    "Scenario": "scenario.schema",
    "SweepResult": "viewing.result",
    "load_result": "viewing.loading",
    "load_scenario": "scenario.loading",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `steamfleet --help` does not wait for NumPy.
    if name in __all__:
        globals()[name] = getattr(import_module(f"steamfleet.{_HOMES.get(name, 'api')}"), name)
        return globals()[name]
    raise AttributeError(f"module 'steamfleet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
