"""`lookahead` against both sequencers, at the same cover for a trip, on synthetic houses.

    python experiments/validation/ordinary_houses.py [COUNT [FIRST_SEED]]

The controller was developed on seeds under 1000, and the published figures are for the 100 from
there on.

It reaches below the public API, to leave out the strategies and the bound that it does not need.
"""

import csv
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from houses import installed_house

from steamfleet.building.study import prepare
from steamfleet.results.saving import full_cost, saving_percent
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run
from steamfleet.simulation.tuning.tuning import tune

OUT = Path("results/houses.csv")
FIGURES = ("starts", "light_offs", "trip_loss_kg", "limit_violations", "fallback_steps")


def try_house(seed: int) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        scenario = installed_house(seed, Path(folder))
        study, demand = prepare(scenario), demand_profile(scenario.demand)
    start = Comparison(study, demand).start

    def run(values: dict[str, Any]) -> dict[str, Any]:
        varied = replace(study, scenario=scenario.with_values(values))
        return Run(varied, demand, 0.0, start=start).simulate()

    runs = {name: run({"control.strategy": name}) for name in ("lookahead", "lead-lag")}
    sequencers = {scenario.lead_lag: runs["lead-lag"]}

    def sequencer(table: dict[str, Any]) -> dict[str, Any]:
        values = {"control.strategy": "lead-lag", "lead_lag": table}
        if (settings := scenario.with_values(values).lead_lag) not in sequencers:
            sequencers[settings] = run(values)
        return sequencers[settings]

    def cost(summary: dict[str, Any]) -> float:
        """Where the plant keeps no spare, each strategy also pays for the trips to expect."""
        if scenario.cover_kept_by:
            return full_cost(summary)
        expected_loss = 3600 * summary["trip_exposure_kg_h"] / study.fleet.trips.mean_time
        return full_cost(summary) + study.fleet.unmet_cost * expected_loss

    tuning = tune(study, demand, *start, lambda tables: [*map(sequencer, tables)], runs.__getitem__)
    # On a header the rival is the cheapest sequencer, however it holds the pressure.
    rivals = {"default": runs["lead-lag"], "tuned": sequencer(tuning.cheapest or tuning.settings)}
    ours = runs["lookahead"]
    row = {"seed": seed, "name": scenario.name, **{key: ours[key] for key in FIGURES}}
    for name, rival in rivals.items():
        row[f"cheaper_than_{name}_percent"] = 100 * (1 - cost(ours) / cost(rival))
        row[f"saving_on_{name}_percent"] = saving_percent(ours, rival)
        row |= {f"{name}_{key}": rival[key] for key in FIGURES[:3]}
    row["more_unmet_than_tuned_kg"] = ours["unmet_steam_kg"] - rivals["tuned"]["unmet_steam_kg"]
    return row


def main(count: int = 100, first_seed: int = 1000) -> None:
    OUT.parent.mkdir(exist_ok=True)
    rows: list[dict[str, Any]] = []
    with ProcessPoolExecutor() as pool, OUT.open("w", newline="", buffering=1) as file:
        for row in pool.map(try_house, range(first_seed, first_seed + count)):
            csv.writer(file).writerows([row.values()] if rows else [row, row.values()])
            rows.append(row)
    columns = {key: np.array([row[key] for row in rows]) for key in list(rows[0])[2:]}
    print("Least, 5 %, 25 %, median, 75 %, 95 % and most")
    for key, values in columns.items():
        print(f"  {key}:", *np.percentile(values, [0, 5, 25, 50, 75, 95, 100]).round(2))
    default, tuned = (columns[f"cheaper_than_{name}_percent"] for name in ("default", "tuned"))
    print(f"No dearer than the default, to 0.005 %: {(default > -0.005).sum()} of {count}")
    print(f"Within 0.2 % of the tuned, or better: {(tuned >= -0.2).sum()}")
    print(f"1 % dearer than the tuned: {(tuned <= -1).sum()}\nEach house: {OUT}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
