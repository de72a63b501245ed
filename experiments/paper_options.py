"""The paper's two open options, each against the default, in three cases.

The mismatch is the RMS distance of the total gas from that of a plant built like boiler B1.
"""

from typing import Any

import numpy as np
import pandas as pd

import steamfleet

OPTIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "full models": {"control.gas_limits": "full-models"},
    "local MPC": {"control.local_mpc": True},
}
CASES: dict[str, dict[str, Any]] = {
    "paper": {},
    "step past capacity": {"demand.steps": [[0, 2.0], [60, 7.0]], "network": {}},
    "B2 to B5 twice as heavy": {f"boiler.B{i}.parameters.m_T": 11_000 for i in range(2, 6)},
}
LIKE_B1 = {"boiler.*.parameters.m_T": 5499, "boiler.*.parameters.V_T": 1.21}
FIGURES = ("gas_kg", "unmet_steam_kg", "surplus_steam_kg", "limit_violations", "fallback_steps")


def main() -> None:
    rows = []
    for case, changes in CASES.items():
        scenario = steamfleet.load_scenario("paper").with_values(changes)
        alike = steamfleet.run(scenario.with_values(LIKE_B1), engine="fast")
        for option, settings in OPTIONS.items():
            result = steamfleet.run(scenario.with_values(settings), engine="fast")
            difference = result.timeseries["gas_kg_s"] - alike.timeseries["gas_kg_s"]
            mismatch = 1000 * np.sqrt((difference**2).mean())
            figures = {key: result.summary[key] for key in FIGURES}
            rows.append({"case": case, "option": option, **figures, "mismatch_g_s": mismatch})
    print(pd.DataFrame(rows).set_index(["case", "option"]).round(1).to_string())


if __name__ == "__main__":
    main()
