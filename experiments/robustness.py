"""How the strategies hold up on plants that differ from their models."""

from typing import Any

import steamfleet

PLANT: dict[str, Any] = {
    "boiler.*.deviation.eta": (0.9, 1.1),
    "boiler.*.deviation.m_T": (0.7, 1.3),
    "sensors.noise": [0.0, 0.005, 0.01, 0.02],
    "sensors.dropout": (0.0, 0.05),
}


def main() -> None:
    working = {"demand.duration": "6h", "trips.mean_time": "60h", "trips.repair_time": "2h"}
    study("boilerhouse", working, {"demand.start": ("0h", "162h")}, ["lookahead", "static"])
    harsh = {"demand.duration": "2h", "trips.mean_time": "5h", "trips.repair_time": "20min"}
    study("paper", harsh, {"demand.peak": (0.5, 7.0), "control.delta_u": [0.5, 1.5]}, ["static"])


def study(name: str, values: dict[str, Any], random: dict[str, Any], strategies: list[str]) -> None:
    result = steamfleet.sweep(
        steamfleet.load_scenario(name).with_values(values),
        f"results/robustness/{name}",
        grid={"control.strategy": [*strategies, "lead-lag"]},
        random=PLANT | random,
        samples=350,
        seed=1,
        progress=True,
    )
    print(f"{name}: {result.summary['failed']} of {result.summary['runs']} runs failed")
    for kind, count in result.summary["counts"].items():
        print(f"  {kind}: {count['steps']} steps in {count['runs']} runs")
    print(f"  Report: {result.folder}/report.html")


if __name__ == "__main__":
    main()
