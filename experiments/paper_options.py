"""The paper's two open options, each against the default."""

from typing import Any

import numpy as np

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
FIGURES = ("gas_kg", "unmet_steam_kg", "surplus_steam_kg", "limit_violations", "fallback_steps")


def main() -> None:
    """The mismatch is the RMS distance of the gas from that of a fleet built like B1."""
    alike = {"boiler.*.parameters.m_T": 5499, "boiler.*.parameters.V_T": 1.21}
    print("case", "option", *FIGURES, "mismatch_g_s", sep=" | ")
    for case, changes in CASES.items():
        scenario = steamfleet.load_scenario("paper").with_values(changes)
        reference = simulate(scenario.with_values(alike))[1]
        for option, settings in OPTIONS.items():
            summary, gas = simulate(scenario.with_values(settings))
            figures = [
                *(summary[key] for key in FIGURES),
                1e3 * np.mean((gas - reference) ** 2) ** 0.5,
            ]
            print(case, option, *(round(figure, 1) for figure in figures), sep=" | ")


def simulate(scenario: steamfleet.Scenario) -> tuple[dict[str, Any], np.ndarray]:
    result = steamfleet.run(scenario, "results/paper-options", engine="fast", report=False)
    gas = np.loadtxt(f"{result.folder}/timeseries.csv", delimiter=",", skiprows=1, usecols=3)
    return result.summary, gas


if __name__ == "__main__":
    main()
