"""Write the synthetic week of demand that the scenario `boilerhouse` uses."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter


def main() -> None:
    """A base load, a day shift on weekdays, a morning warm-up, and slow noise."""
    hours = np.arange(7 * 96 + 1) / 4
    clock, weekday = hours % 24, hours // 24 < 5
    shift = np.interp(clock, [0, 5, 7, 12, 13, 16, 19, 22], [0, 0, 1, 0.85, 0.95, 0.9, 0.25, 0])
    morning = np.exp(-(((clock - 6.75) / 1.0) ** 2))
    noise = lfilter([1.0], [1, -0.93], np.random.default_rng(7).normal(0, 0.05, len(hours)))
    demand = 1.6 + np.where(weekday, 2.3, 0.7) * shift + 0.5 * weekday * morning + noise
    rows = "".join(f"{3600 * h:.0f},{flow:.3f}\n" for h, flow in zip(hours, demand, strict=True))
    path = Path(__file__).parents[1] / "scenarios" / "synthetic_week.csv"
    path.write_text("time_s,demand_kg_s\n" + rows, encoding="ascii", newline="\n")


if __name__ == "__main__":
    main()
