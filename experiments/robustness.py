"""How the strategies hold up on plants that differ from their models: 1,050 runs of six hours."""

import steamfleet


def main() -> None:
    scenario = steamfleet.load_scenario("boilerhouse").with_values(
        {"demand.duration": "6h", "trips.mean_time": "60h", "trips.repair_time": "2h"}
    )
    result = steamfleet.sweep(
        scenario,
        "results/robustness",
        grid={"control.strategy": ["lookahead", "static", "lead-lag"]},
        random={
            "boiler.*.deviation.eta": (0.9, 1.1),
            "boiler.*.deviation.m_T": (0.7, 1.3),
            "sensors.noise": (0.0, 0.02),
            "sensors.dropout": (0.0, 0.05),
            "demand.start": ("0h", "162h"),
        },
        samples=350,
        seed=1,
        progress=True,
    )
    print(f"{result.summary['failed']} of {result.summary['runs']} runs failed")
    for kind, count in result.summary["counts"].items():
        print(f"{kind}: {count['steps']} steps in {count['runs']} runs")
    print(f"Report: {result.folder}/report.html")


if __name__ == "__main__":
    main()
