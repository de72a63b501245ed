"""Print the coefficients of `SteamFleet.Water`, fitted to IAPWS-IF97 by the `iapws` package."""

import numpy as np
from iapws import IAPWS97

DEGREE = 9


def main() -> None:
    """Least squares on Chebyshev nodes in x = (p / 10 bar)^(1/4) − 1.25, from 0.95 to 152 bar."""
    low, high = 0.095**0.25, 15.2**0.25
    root = (high + low) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, 200))
    p = 1e6 * root**4
    water, steam = ([IAPWS97(P=value / 1e6, x=x) for value in p] for x in (0, 1))
    columns = {
        "T": [state.T for state in water],
        "rho_w": [state.rho for state in water],
        "rho_s": np.array([state.rho for state in steam]) / p,
        "h_w": [1e3 * state.h for state in water],
        "h_s": [1e3 * state.h for state in steam],
    }
    for name, values in columns.items():
        words = [f"{c:.9e}" for c in np.polyfit(root - 1.25, values, DEGREE)]
        rows = ",\n    ".join(", ".join(words[i : i + 5]) for i in range(0, len(words), 5))
        print(f"  constant Real c_{name}[{DEGREE + 1}] = {{\n    {rows}}};")


if __name__ == "__main__":
    main()
