"""The process in which a sweep's runs take place, one after another."""

import shutil
import warnings
from pathlib import Path
from typing import Any

from steamfleet.building.study import prepare
from steamfleet.errors import SteamfleetError
from steamfleet.processes.child import serve
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.frames import with_frames
from steamfleet.scenario.mistakes import validated
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import present_state
from steamfleet.sweeps.inputs import EXTRA, PAIRED, Inputs, program_digest
from steamfleet.sweeps.table import ANOTHER_PROGRAM, FIGURES, HEADER, failed


class _Host:
    def __call__(self, inputs: Inputs | None, table: dict[str, Any] | None) -> dict[str, Any]:
        """Take new `inputs`, or run the scenario `table` on the last ones."""
        folder = Path.cwd() / "inputs"
        if inputs is not None:
            shutil.rmtree(folder, ignore_errors=True)
            inputs.unpack(folder)
            self._models, self._matches = inputs.models, inputs.program == program_digest()
            self._strategies, self._frames = inputs.strategies, inputs.frames
        if table is None:
            return {}
        if not self._matches:
            return failed(ANOTHER_PROGRAM)
        try:
            own = self._strategies[table.pop(EXTRA)[0]].opened() if EXTRA in table else None
            paired = table.pop(PAIRED, False)
            scenario = validated(Scenario, with_frames(table, self._frames), folder, "scenario")
            demand = demand_profile(scenario.demand)
            study = prepare(scenario, self._models, duration=demand.duration)
            start = present_state(study, demand) if paired else None
            return _figures(Run(study, demand, 0.0, start=start, own=own).simulate())
        except SteamfleetError as error:
            return failed(str(error).replace(str(folder), "inputs"))
        except Exception as error:
            return failed(f"{type(error).__name__}: {error}")


def _figures(summary: dict[str, Any]) -> dict[str, Any]:
    steam, demand = summary["steam_kg"], summary["demand_kg"]
    known = summary | {
        "cost_per_steam": summary["cost"] / steam if steam else None,
        "unmet_percent": 100 * summary["unmet_steam_kg"] / demand if demand else None,
        **{f"{kind}_violations": count for kind, count in summary["violations"].items()},
        **{key: summary.get("header", {}).get(key.removeprefix("header_")) for key in HEADER},
    }
    return {"status": "ok", "reason": "", **{name: known[name] for name in FIGURES}}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    serve(_Host())
