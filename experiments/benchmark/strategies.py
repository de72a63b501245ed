"""What planning costs: `lookahead` against `static`, and on quarter-hourly prices against a flat
one. All runs are on the fast engine.

Processor time is that of all threads. It exceeds the wall time if BLAS threads spin, which shows
only while OPENBLAS_NUM_THREADS is not set to 1.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from common import show

import steamfleet
from steamfleet.locations import scenarios_dir


def main(_: Path | None) -> None:
    rows: list[list[Any]] = [["", "static", "lookahead", "Ratio"]]
    busy: list[list[Any]] = [["", "static", "lookahead"]]
    for name in ("boilerhouse", "factory"):
        scenario = steamfleet.load_scenario(name)
        steamfleet.run(scenario.with_values({"demand.duration": "5h"}))  # fill the caches
        hours = steamfleet.run(scenario, strategy="lead-lag").summary["duration_s"] / 3600
        static, static_processor = _wall_and_processor_seconds(scenario, "static")
        lookahead, lookahead_processor = _wall_and_processor_seconds(scenario, "lookahead")
        rows.append([name, 1e3 * static / hours, 1e3 * lookahead / hours, lookahead / static])
        busy.append([name, static_processor / static, lookahead_processor / lookahead])
    show("ms per simulated hour, by strategy", rows)
    show("Processor time over wall time", busy)
    with TemporaryDirectory() as folder:
        _quarter_hours_against_a_flat_price(Path(folder) / "prices.csv")


def _quarter_hours_against_a_flat_price(file: Path) -> None:
    """`lookahead` on `hybrid`. The ratio is to be 2 at most."""
    mean_price = _write_quarter_hourly_prices(file)
    hybrid = steamfleet.load_scenario("hybrid")
    rows: list[list[Any]] = [["", "Flat", "Quarter-hourly", "Ratio"]]
    for name, header in (("No header", None), ("Header", {"pressure": "10 barg"})):
        plant = hybrid.with_values({"header": header})
        steamfleet.run(plant.with_values({"demand.duration": "5h"}))  # fill the caches
        flat, quarter_hourly = (
            _wall_and_processor_seconds(plant.with_values({"grid.price": price}), "lookahead")[1]
            for price in (f"{mean_price:.1f} €/MWh", {"file": str(file)})
        )
        rows.append([name, flat, quarter_hourly, quarter_hourly / flat])
    show("Processor seconds for three days of `hybrid`, by its price of electricity", rows)


def _write_quarter_hourly_prices(file: Path) -> float:
    """The synthetic prices of `hybrid`, with noise on each quarter hour. Gives their mean."""
    table = pd.read_csv(scenarios_dir() / "hybrid_synthetic.csv", index_col=0, parse_dates=True)
    prices = table["Price [EUR/MWh]"].resample("15min").ffill()
    prices += np.random.default_rng(0).normal(0.0, 8.0, len(prices))
    prices.round(2).to_csv(file)
    return float(prices.mean())


def _wall_and_processor_seconds(
    scenario: steamfleet.Scenario, strategy: str
) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    steamfleet.run(scenario, strategy=strategy)
    return time.perf_counter() - wall, time.process_time() - processor
