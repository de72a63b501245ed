"""Write the synthetic year of prices, steam demand and site load that the scenario `hybrid` uses.

Nothing here is measured, or fitted to a market. The prices only have the look of day-ahead prices
where there is much wind and sun.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

FIRST_HOUR = datetime(2025, 1, 1)
HOURS = 365 * 24 + 1
"""The last row is the end of the year, which the demand needs for its last hour."""


def weather(random: np.random.Generator, memory: float) -> np.ndarray:
    """A value for each hour, with mean 0 and deviation 1, which forgets in `memory` hours."""
    kept = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=HOURS))


def main() -> None:
    random = np.random.default_rng(0)
    hours = np.arange(HOURS)
    clock, weekday = hours % 24, (hours // 24 + FIRST_HOUR.weekday()) % 7
    winter = np.cos(2 * np.pi * (hours / 24 - 15) / 365)  # 1 in January, and -1 in July

    # In €/MWh: dear in the morning and the evening, and cheap in wind, in sun and at weekends.
    rush = np.interp(clock, [0, 4, 8, 11, 15, 19, 24], [-8, -14, 22, 6, 4, 32, -8])
    daylight = np.cos(np.pi * (clock - 13) / 12).clip(min=0) ** 2
    sun = daylight * (1 - winter) / 2 * (1 + 0.3 * weather(random, 24))
    wind = weather(random, 30)
    price = 70 + 8 * winter + rush - 65 * sun - 28 * wind - 18 * (weekday >= 5)
    price += 4 * weather(random, 2)
    price = np.where(price < 0, price / 2, price)  # producers stop as the price falls below zero

    # Two shifts on weekdays and one on Saturday, which take both steam and power.
    two_shifts = np.interp(clock, [5, 7, 13, 15, 20, 23], [0, 1, 1, 0.8, 0.7, 0])
    saturday = np.interp(clock, [5, 7, 12, 14], [0, 0.5, 0.45, 0])
    work = np.select([weekday < 5, weekday == 5], [two_shifts, saturday])
    steam = (5 + 0.8 * winter + 8 * work) * (1 + 0.04 * weather(random, 4))
    site_load = (0.8 + 1.4 * work) * (1 + 0.03 * weather(random, 4))

    lines = ["Time,Price [EUR/MWh],Steam [t/h],Site load [MW]"]
    for k in range(HOURS):
        time = FIRST_HOUR + timedelta(hours=k)
        lines.append(f"{time:%Y-%m-%d %H:%M},{price[k]:z.1f},{steam[k]:.1f},{site_load[k]:.2f}")
    path = Path(__file__).parents[1] / "scenarios" / "hybrid_synthetic.csv"
    path.write_text("\n".join([*lines, ""]), encoding="ascii", newline="\n")


if __name__ == "__main__":
    main()
