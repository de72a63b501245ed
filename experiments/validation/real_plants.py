"""Two real plants, from their logs to the closed loop:

    python experiments/validation/real_plants.py FOLDER

FOLDER holds the two files below. docs/evidence.md says where they come from. It reaches below the
public API, to keep a month out of the fit and to run only some strategies.
"""

import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import steamfleet
from steamfleet.auditing.assumptions import Assumptions
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.scenario_files import write_scenario
from steamfleet.building.study import prepare
from steamfleet.data.logs.plant_log import PlantLog, read_plant_log
from steamfleet.data.options import ReadOptions
from steamfleet.results.saving import OPERATED, running_cost, saving
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run

FILES = ("epa_perry_k_2017.zip", "epa_midland_2017.zip")
MONTHS = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
"""The hour at which each begins."""
SUMS = ("fuel_mwh", "unmet_steam_kg", "demand_kg", "light_offs", "starts", "limit_violations")


def scenario_of(log: PlantLog, folder: str, unseen: slice = slice(0)) -> steamfleet.Scenario:
    write_scenario(Path(folder), Audit(log, Assumptions(), unseen))
    return steamfleet.load_scenario(folder)


def window(scenario: steamfleet.Scenario, first: int, end: int) -> steamfleet.Scenario:
    return scenario.with_values(
        {"demand.start": f"{first} h", "demand.duration": f"{end - first} h"}
    )


def error_of_month(log: PlantLog, first: int, end: int) -> float:
    """The replay's fuel against the meters, in percent, with this month kept out of the fit."""
    with tempfile.TemporaryDirectory() as folder:
        month = window(scenario_of(log, folder, slice(first, end)), first, end)
        quick = month.with_values({"control.period": 120})
        replayed = steamfleet.run(quick, strategy=OPERATED).summary
    return 100 * (replayed["fuel_mwh"] / replayed["metered_fuel_mwh"] - 1)


def closed_loop(scenario: steamfleet.Scenario) -> dict[str, dict[str, Any]]:
    """`as-operated`, and `lookahead` at the cover that the operators kept in this time."""
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    start = Comparison(study, demand).start

    def run(values: dict[str, Any]) -> dict[str, Any]:
        varied = replace(study, scenario=scenario.with_values(values))
        return Run(varied, demand, 0.0, start=start).simulate()

    replayed = run({"control.strategy": OPERATED})
    return {OPERATED: replayed, "lookahead": run({})}


def main(file: Path) -> None:
    log, audited = read_plant_log([file], ReadOptions()), steamfleet.audit(file).summary
    print(log.title)
    for kind, found in audited["savings"].items():
        print(f"  {kind}: {found['percent']:.2f} % ({found['low']:.2f} to {found['high']:.2f})")

    with tempfile.TemporaryDirectory() as folder:
        scenario = scenario_of(log, folder)
        weeks = [closed_loop(window(scenario, first + 168, first + 336)) for first in MONTHS[:-1]]
    spent = np.array([running_cost(week[OPERATED]) for week in weeks])
    print("  In the second week of each month:")
    for name in weeks[0]:
        saved = np.array([saving(week[name], week[OPERATED]) for week in weeks])
        totals = {key: round(sum(week[name][key] for week in weeks)) for key in SUMS}
        loss = np.mean([week[name]["trip_loss_kg"] for week in weeks])
        print(f"    {name}: {100 * saved.sum() / spent.sum():.2f} %, {totals}, trip {loss:.0f} kg")
        print("     ", *(100 * saved / np.where(spent > 0, spent, np.nan)).round(1), flush=True)

    errors = [error_of_month(log, *MONTHS[k : k + 2].tolist()) for k in range(12)]
    print("  Errors of the months, %:", *np.round(errors, 1))
    print(f"  Their median size: {np.median(np.abs(errors)):.2f} %", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    for name in sys.argv[2:] or FILES:
        main(Path(sys.argv[1], name))
