"""Compare the strategies on a demand that you hold in pandas.

The demand here is synthetic. For your own, read a historian's export into a Series with a time
index, and put its unit in its name. For your own boilers, give the path of your scenario.
"""

import numpy as np
import pandas as pd

import steamfleet

SCENARIO = "factory"
COLUMNS = ["cost", "saving_percent", "trip_loss_kg", "unmet_steam_kg", "starts"]


def demand() -> pd.Series:
    """A day with a base load of 4 t/h, and a shift from 06:00 to 18:00 that takes 9 t/h more."""
    times = pd.date_range("2025-03-03", "2025-03-04", freq="15min")
    in_shift = (times.hour >= 6) & (times.hour < 18)
    noise = np.random.default_rng(0).normal(0, 0.2, len(times))
    return pd.Series(np.where(in_shift, 13, 4) + noise, index=times, name="Steam [t/h]")


def main() -> None:
    result = steamfleet.compare(SCENARIO, "results/own-demand", demand=demand(), progress=True)
    print(result)  # the advice, and the caveats on it
    print(result.table[COLUMNS].round(2))
    result.plot().savefig("results/own-demand.png")


if __name__ == "__main__":
    main()
