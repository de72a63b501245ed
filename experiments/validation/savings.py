"""What lookahead saves on measured demand:

    python experiments/validation/savings.py FOLDER [CASE ...]

FOLDER holds the two files below. docs/evidence.md says where they come from.
"""

import sys
from pathlib import Path

import steamfleet

ILLINOIS = {"file": "uiuc_campus_steam_1h.csv", "peak": 5.4, "duration": "14d"}
CASES: dict[str, dict[str, object]] = {
    "boulder": {"file": "cuboulder_steam_15min.csv"},
    "january": ILLINOIS | {"start": "184d"},  # the file begins on 1 July
    "august": ILLINOIS | {"start": "31d"},
}
FIGURES = (
    "saving_percent", "saving_on_tuned_percent", "starts", "light_offs", "worst_pressure_dip_bar",
    "limit_violations", "fallback_steps",
)  # fmt: skip


def main(folder: Path, cases: list[str]) -> None:
    for case in cases:
        demand = CASES[case] | {"file": str(folder / str(CASES[case]["file"]))}
        values = {"name": f"Boiler house, {case}", "demand": demand, "output.interval": "5min"}
        scenario = steamfleet.load_scenario("boilerhouse").with_values(values)
        found = steamfleet.compare(scenario, f"results/savings/{case}", progress=True).summary
        print(f"{case}: tuned on one half, {found['strategies']['tuned-lead-lag']['holdout']}")
        for strategy, run in found["strategies"].items():
            unmet = 100 * run["unmet_steam_kg"] / run["demand_kg"]
            above = 100 * ((run["total_cost"] + run["heat_cost"]) / found["lower_bound_total"] - 1)
            figures = ", ".join(f"{key} {round(run[key], 2)}" for key in FIGURES)
            print(f"  {strategy}: {figures}, unmet {unmet:.3f} %, above the bound {above:.2f} %")


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(CASES):
        sys.exit(f"{__doc__}The cases: {', '.join(CASES)}.")
    main(Path(sys.argv[1]), sys.argv[2:] or list(CASES))
