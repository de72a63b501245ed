"""Pressure error against burner travel, for the PI master and the predictive one.

    python experiments/validation/masters.py [FOLDER]

With a FOLDER that holds the file below, the factory's boilers also meet that measured demand.
docs/evidence.md says where it comes from.

`lookahead` chooses the boilers in every run, with a perfect forecast, so that no run is ever short
of boilers and the masters alone differ.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import steamfleet

OUT = Path("results/masters.png")
MEASURED = {"file": "cuboulder_steam_15min.csv", "peak": 6.0, "start": "8 d", "duration": "1 d"}
INSTRUMENTS: dict[str, dict[str, Any]] = {
    "meter": {},
    "no meter": {"header.steam_meter": False},
    "meter, 1 % noise": {"sensors.noise": 0.01},
    "no meter, 1 % noise": {"header.steam_meter": False, "sensors.noise": 0.01},
}
RESPONSE_TIMES = (None, 12, 18, 50, 80, 130)
"""The first is the default."""
Values = dict[str, Any]


def pi_masters(instruments: Values) -> list[Values]:
    """The rule's tuning comes first. It is a band of 1.86 bar, and 198 s."""
    bands, times = [0.5e5, 0.8e5, 1.3e5, 2.5e5], [130, 260, 600]
    gains, dampings = [1.0] if "header.steam_meter" in instruments else [0.7, 1.0, 1.2], [0]
    if "sensors.noise" in instruments:
        bands, times, gains = [1.0e5, 1.4e5, 1.9e5, 2.6e5], [170, 300, 600], [1.0]
        dampings = [0, 4, 8, 13, 20, 35]
    grid = product(bands, times, gains, dampings)
    keys = ("proportional_band", "integral_time", "feed_forward", "damping")
    tables = [{}, *(dict(zip(keys, point, strict=True)) for point in grid)]
    return [{"header.master": "pi", "lead_lag": table} for table in tables]


def point(values: Values) -> tuple[float, float, float]:
    """Travel, RMS error and the deepest dip."""
    warnings.simplefilter("ignore")
    scenario = steamfleet.load_scenario("factory").with_values({"header.pressure": "10 barg"})
    found = steamfleet.run(scenario.with_values(values), forecast="perfect").summary["header"]
    return found["burner_strokes"], found["rms_error_bar"], found["pressure_bar"] - found["min_bar"]


def main(folder: Path | None) -> None:
    demands: dict[str, Values] = {"Factory": {}}
    if folder:
        demands["Boulder"] = {"demand": MEASURED | {"file": str(folder / str(MEASURED["file"]))}}
    figure = Figure(figsize=(12, 3 * len(demands)), layout="constrained")
    panels = figure.subplots(len(demands), len(INSTRUMENTS), squeeze=False).flat
    cases = product(demands.items(), INSTRUMENTS.items())
    with ProcessPoolExecutor() as pool:
        for axes, ((name, demand), (kind, instruments)) in zip(panels, cases, strict=True):
            ours = [{"header.response_time": time} for time in RESPONSE_TIMES]
            predictive, pi = (
                np.array(list(pool.map(point, [demand | instruments | each for each in masters])))
                for masters in (ours, pi_masters(instruments))
            )
            print(f"{name}, {kind}: {verdict(predictive[0], pi)}", flush=True)
            draw(axes, f"{name}, {kind}", predictive, pi)
    figure.axes[0].legend(frameon=False, fontsize=8)
    OUT.parent.mkdir(exist_ok=True)
    figure.savefig(OUT, dpi=90)
    print(f"Curves: {OUT}")


def verdict(ours: np.ndarray, pi: np.ndarray) -> str:
    """If no PI travels as little, the best of all is taken."""
    allowed = pi[pi[:, 0] <= ours[0]]
    among = allowed if len(allowed) else pi
    best = among[among[:, 1].argmin()]
    shown = "; ".join(
        f"{name} {travel:.1f} strokes, RMS {error:.4f} bar, dip {dip:.3f} bar"
        for name, (travel, error, dip) in (("predictive", ours), ("best PI", best), ("rule", pi[0]))
    )
    less = 100 * (1 - ours[1] / best[1])
    return f"{less:.0f} % less error than the best of {len(allowed)} PI in {len(pi)}. {shown}"


def draw(axes: Any, title: str, predictive: np.ndarray, pi: np.ndarray) -> None:
    by_travel = pi[pi[:, 0].argsort()]
    best = np.minimum.accumulate(by_travel[:, 1])
    axes.plot(*pi[:, :2].T, ".", color="#e69f00", alpha=0.5, label="PI tunings")
    axes.step(by_travel[:, 0], best, where="post", color="#e69f00", label="best PI")
    axes.plot(*pi[0, :2], "s", color="#d55e00", label="PI by the rule")
    curve = predictive[predictive[:, 0].argsort()]
    axes.plot(*curve[:, :2].T, ".-", color="#0072b2", label="predictive")
    axes.plot(*predictive[0, :2], "s", color="#0072b2", label="its default")
    axes.set(xlabel="Burner travel, strokes a day", ylabel="RMS error, bar")
    axes.set(xlim=(0.8 * min(curve[0, 0], by_travel[0, 0]), 1.25 * max(curve[-1, 0], pi[0, 0])))
    axes.set(ylim=(0, 1.3 * max(predictive[:, 1].max(), pi[0, 1])))
    axes.set_title(title, fontsize=10)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
