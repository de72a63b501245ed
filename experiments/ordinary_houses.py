"""`lookahead` against both sequencers on N houses: `python experiments/ordinary_houses.py [N]`.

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
from houses import house

from steamfleet.building.study import prepare
from steamfleet.results.saving import full_cost, saving_percent
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run
from steamfleet.simulation.tuning.tuning import tune

OUT = Path("results/houses.csv")
FIGURES = ("starts", "light_offs", "worst_pressure_dip_bar", "limit_violations", "fallback_steps")


def try_house(seed: int) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        scenario = house(seed, Path(folder))
        study, demand = prepare(scenario), demand_profile(scenario.demand)
    start = Comparison(study, demand).start
    sequencers: list[dict[str, Any]] = []

    def run(values: dict[str, Any]) -> dict[str, Any]:
        varied = replace(study, scenario=scenario.with_values(values))
        return Run(varied, demand, 0.0, start=start).simulate()

    def confirm(tables: list[dict[str, Any]]) -> list[float]:
        sequencers.extend(run({"control.strategy": "lead-lag", "lead_lag": t}) for t in tables)
        return [full_cost(summary) for summary in sequencers]

    tune(study, demand, *start, confirm)  # its first table is the default
    ours = run({"control.strategy": "lookahead"})
    rivals = {"default": sequencers[0], "tuned": min(sequencers, key=full_cost)}
    row = {"seed": seed, "name": scenario.name, **{key: ours[key] for key in FIGURES}}
    for name, rival in rivals.items():
        row[f"cheaper_than_{name}_percent"] = 100 * (1 - full_cost(ours) / full_cost(rival))
        row[f"saving_on_{name}_percent"] = saving_percent(ours, rival)
        row |= {f"{name}_{key}": rival[key] for key in FIGURES[:3]}
    return row


def main(count: int) -> None:
    OUT.parent.mkdir(exist_ok=True)
    rows: list[dict[str, Any]] = []
    with ProcessPoolExecutor() as pool, OUT.open("w", newline="", buffering=1) as file:
        for row in pool.map(try_house, range(count)):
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
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
