"""How the strategies hold up on plants that differ from their models.

`python experiments/validation/robustness.py [STUDY ...]`, of boilerhouse, paper and header.
"""

import sys
from typing import Any

import steamfleet

PLANT: dict[str, Any] = {
    "boiler.*.deviation.eta": (0.9, 1.1),
    "boiler.*.deviation.m_T": (0.7, 1.3),
    "sensors.noise": [0.0, 0.005, 0.01, 0.02],
    "sensors.dropout": (0.0, 0.05),
}


WORKING = {"demand.duration": "6h", "trips.mean_time": "60h", "trips.repair_time": "2h"}
HARSH = {"demand.duration": "2h", "trips.mean_time": "5h", "trips.repair_time": "20min"}
OURS = {"control.strategy": ["lookahead", "static", "lead-lag"]}
STUDIES: dict[str, tuple[str, dict[str, Any], dict[str, Any], dict[str, Any], int]] = {
    "boilerhouse": ("boilerhouse", WORKING, OURS, {"demand.start": ("0h", "162h")}, 150),
    "paper": (
        "paper", HARSH, {"control.strategy": ["static", "lead-lag"]},
        {"demand.peak": (0.5, 7.0), "control.delta_u": [0.5, 1.5]}, 150,
    ),
    "header": (
        "factory", WORKING | {"header.pressure": "10 barg"}, OURS,
        {
            "demand.start": ("168h", "328h"), "boiler.*.deviation.V_T": (0.7, 1.3),
            "header.steam_meter": [True, False], "header.master": ["predictive", "pi"],
        },
        120,
    ),
}  # fmt: skip
"""The scenario, its changes, the grid, what is drawn beside `PLANT`, and how often."""


def study(title: str) -> None:
    name, values, grid, random, samples = STUDIES[title]
    result = steamfleet.sweep(
        steamfleet.load_scenario(name).with_values(values),
        f"results/robustness/{title}",
        grid=grid,
        random=PLANT | random,
        samples=samples,
        seed=1,
        progress=True,
    )
    print(f"{title}: {result.summary['failed']} of {result.summary['runs']} runs failed")
    for kind, count in result.summary["counts"].items():
        print(f"  {kind}: {count['steps']} steps in {count['runs']} runs")
    print(f"  Report: {result.folder}/report.html")


if __name__ == "__main__":
    for title in sys.argv[1:] or STUDIES:
        study(title)
