"""What lookahead saves on measured demand: `python experiments/savings.py FOLDER [CASE ...]`.

FOLDER holds the two files below. docs/savings.md says where they come from.
"""

import sys
from pathlib import Path

import steamfleet

ILLINOIS = {"file": "uiuc_campus_steam_1h.csv", "peak": 5.4, "duration": "31d"}
CASES: dict[str, dict[str, object]] = {
    "boulder": {"file": "cuboulder_steam_15min.csv"},
    "january": ILLINOIS | {"start": "184d"},  # the file begins on 1 July
    "august": ILLINOIS | {"start": "31d"},
    "august-tight": ILLINOIS | {"start": "31d"},
}
TIGHT = {"stage_up": 0.99, "stage_down": 0.97, "standby": 1}
"""The case `august-tight` sets the sequencer to suit that month."""
FIGURES = ("cost", "saving_percent", "gap_won_percent", "starts", "limit_violations")


def main(folder: Path, cases: list[str]) -> None:
    for case in cases:
        demand = CASES[case] | {"file": str(folder / str(CASES[case]["file"]))}
        values = {"name": f"Boiler house, {case}", "demand": demand, "output.interval": "5min"}
        scenario = steamfleet.load_scenario("boilerhouse").with_values(values)
        tight = case.endswith("tight")
        scenario = scenario.with_values({"lead_lag": TIGHT if tight else {}})
        for forecast in ("history",) if tight else ("history", "perfect"):
            out = f"results/savings/{case}-{forecast}"
            found = steamfleet.compare(scenario, out, forecast=forecast, progress=True).summary
            print(f"{case}, {forecast}: lower bound {found['lower_bound_cost']:.0f}")
            for strategy, run in found["strategies"].items():
                unmet = 100 * run["unmet_steam_kg"] / run["demand_kg"]
                figures = ", ".join(f"{key} {round(run[key], 2)}" for key in FIGURES)
                print(f"  {strategy}: {figures}, unmet_percent {unmet:.3f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(CASES):
        sys.exit(f"{__doc__}The cases: {', '.join(CASES)}.")
    main(Path(sys.argv[1]), sys.argv[2:] or list(CASES))
