"""Write the two synthetic weeks of demand that the scenario `factory` uses."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

DAYS, PER_HOUR = 14, 6


def main() -> None:
    """From a Monday: a base load, two shifts on weekdays and one on Saturday, batches and noise."""
    random = np.random.default_rng(0)
    hours = np.arange(DAYS * 24 * PER_HOUR + 1) / PER_HOUR
    day, clock = (hours // 24).astype(int), hours % 24
    two_shifts = np.interp(
        clock, [5, 6.5, 8, 12, 12.5, 14, 15, 20, 22.5], [0, 1.1, 1, 1, 0.85, 0.95, 0.75, 0.65, 0]
    )
    saturday = np.interp(clock, [5.5, 7, 12, 14], [0, 0.45, 0.4, 0])
    work = np.select([day % 7 < 5, day % 7 == 5], [two_shifts, saturday])
    orders = random.normal(1, 0.06, DAYS + 1)[day]
    batches = lfilter(np.ones(4), 1, random.random(len(hours)) < 0.05 * work).clip(max=1)
    noise = lfilter([1.0], [1, -0.8], random.normal(0, 0.025, len(hours)))
    demand = (3.0 + 9.5 * work * orders + 1.5 * batches) * (1 + noise)
    rows = "".join(f"{60 * h:.0f},{flow:.2f}\n" for h, flow in zip(hours, demand, strict=True))
    path = Path(__file__).parents[1] / "scenarios" / "factory_synthetic.csv"
    path.write_text("Time [min],Steam [t/h]\n" + rows, encoding="ascii", newline="\n")


if __name__ == "__main__":
    main()
