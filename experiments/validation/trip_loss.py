"""Sets a run's `trip_loss_kg` against the steam that real trips cost, on invented plants.

Each plant runs at a steady demand. Then it runs again for each feeding boiler, which trips. The
mean steam that went unmet in those runs is what the figure claims to be.

    python experiments/validation/trip_loss.py [--strategy NAME] [--plant NAME] [--header yes|no]
"""

import argparse
import math
import time
import warnings
from typing import Any, NamedTuple

import numpy as np

from steamfleet.building.study import prepare
from steamfleet.results.block import Block
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.runner import Run

TRIP_AT, REPAIR_TIME = 620.0, 3600.0
"""In seconds. The trip comes 10 s before a decision, which is the mean wait for one."""
WINDOW = 60.0
"""The seconds between two samples of the figure. Only the last counts: a spare may be cooling."""


class Case(NamedTuple):
    """Flows are in t/h. `start_minutes` is None for the model's own start. With `warm_after`,
    the demand is high enough for every boiler until that many seconds before the trip.
    `last_start_minutes` gives the last and dearest boiler a start of its own."""

    capacities: tuple[float, ...]
    demand: float
    lead_lag: dict[str, object]
    start_minutes: float | None = 30
    warm_after: float = 0.0
    last_start_minutes: float | None = None


CASES = {
    "standby": Case((10, 8), 6, {"standby": 1}),
    "spinning": Case((8, 8, 6), 9, {"reserve": "largest"}),
    "cold": Case((10, 8), 6, {}),
    "modelled": Case((6, 6, 6), 8, {}, start_minutes=None),
    "quick-last": Case((10, 8, 8), 6, {}, start_minutes=50, last_start_minutes=10),
    "small-quick": Case((10, 8, 3), 6, {}, start_minutes=50, last_start_minutes=10),
    "short": Case((10, 5), 12, {}),
    "five": Case((8, 6, 6, 4, 4), 16, {"standby": 1}),
    "warm": Case((10, 8), 6, {}, warm_after=3600),
    "modelled-warm": Case((6, 6, 6), 8, {}, start_minutes=None, warm_after=3600),
}


def scenario_of(case: Case, header: bool, strategy: str) -> Scenario:
    boilers: list[dict[str, Any]] = []
    for k, capacity in enumerate(case.capacities):
        nameplate = {"capacity": f"{capacity} t/h", "pressure": "10 barg", "turndown": 5}
        boilers.append({"cost": 0.6 + 0.01 * k, "nameplate": nameplate})
        if case.start_minutes:
            boilers[-1]["start"] = {
                "time": f"{case.start_minutes} min",
                "gas": 10 * capacity,
                "cooling_time": "3 h",
                "standby_gas": f"{0.4 * capacity} kg/h",
            }
    if case.last_start_minutes:
        boilers[-1]["start"]["time"] = f"{case.last_start_minutes} min"
    steps = [[0, f"{case.demand} t/h"]]
    if case.warm_after:
        steps = [[0, f"{0.85 * sum(case.capacities)} t/h"], [600, f"{case.demand} t/h"]]
    table = {
        "demand": {"steps": steps},
        "boiler": boilers,
        "control": {"strategy": strategy, "engine": "fast"},
        "lead_lag": case.lead_lag,
        "trips": {"repair_time": REPAIR_TIME},
    }
    if header:
        table["header"] = {"pressure": "10 barg", "master": "pi"}
    return Scenario.model_validate(table)


def simulated(scenario: Scenario, duration: float) -> tuple[dict, np.ndarray]:
    """The summary of a run, and which boilers feed at its end."""
    scenario = scenario.with_values({"demand.duration": duration})
    demand, blocks = demand_profile(scenario.demand), list[Block]()
    run = Run(prepare(scenario, duration=duration), demand, time.perf_counter())
    return run.simulate(blocks.append), blocks[-1].on[-1]


def claimed_and_real(case: Case, header: bool, strategy: str) -> tuple[float, list[float]]:
    """The figure just before the trip, and each feeding boiler's loss, in kg."""
    scenario, trip_at = scenario_of(case, header, strategy), TRIP_AT + case.warm_after
    until_trip, feeding = simulated(scenario, trip_at)
    earlier, _ = simulated(scenario, trip_at - WINDOW)
    # A run's figure is a mean over samples, one at the start of each minute.
    samples = math.ceil(trip_at / WINDOW)
    claimed = samples * until_trip["trip_loss_kg"] - (samples - 1) * earlier["trip_loss_kg"]
    real = []
    for i in np.flatnonzero(feeding):
        trip = {"time": trip_at, "boiler": scenario.boilers[i].name, "kind": "trip"}
        tripped, _ = simulated(scenario.with_values({"event": [trip]}), trip_at + REPAIR_TIME)
        real.append(tripped["unmet_steam_kg"] - until_trip["unmet_steam_kg"])
    return claimed, real


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategy", nargs="+", default=["lead-lag", "lookahead"])
    parser.add_argument("--plant", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--header", nargs="+", choices=["no", "yes"], default=["no", "yes"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Plant | Header | Strategy | Figure, kg | Real, kg | By boiler |\n" + "|---" * 6 + "|")
    for strategy in arguments.strategy:
        for name in arguments.plant:
            for header in arguments.header:
                claimed, real = claimed_and_real(CASES[name], header == "yes", strategy)
                each = ", ".join(f"{loss:.0f}" for loss in real)
                figures = f"{claimed:.0f} | {np.mean(real):.0f} | {each}"
                print(f"| {name} | {header} | {strategy} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
