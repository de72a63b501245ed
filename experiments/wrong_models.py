"""Does a saving hold if the boilers differ from their models, and their meters are noisy?

Each sample draws such a plant and a start in the synthetic week. Both strategies then run on it for
six hours. Take more samples for a narrower interval: the sweep keeps the runs that it has.
"""

from typing import Any

import steamfleet

SAMPLES = 20
DRAWN: dict[str, Any] = {
    "boiler.*.deviation.eta": (0.9, 1.1),  # a tuple is a range, here drawn for each boiler apart
    "sensors.noise": [0.0, 0.01, 0.02],  # a list is a choice
    "demand.start": ("0 h", "162 h"),
}


def main() -> None:
    scenario = steamfleet.load_scenario("boilerhouse").with_values({"demand.duration": "6 h"})
    result = steamfleet.sweep(
        scenario,
        "results/wrong-models",
        grid={"control.strategy": ["lookahead", "lead-lag"]},
        random=DRAWN,
        samples=SAMPLES,
        progress=True,
    )
    print(result)  # the mean saving and its interval
    risks = result.table.groupby("control.strategy")[["unmet_steam_kg", "trip_loss_kg"]]
    print(risks.agg(["mean", "max"]).round())
    result.plot().savefig("results/wrong-models.png")


if __name__ == "__main__":
    main()
