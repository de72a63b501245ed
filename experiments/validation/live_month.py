"""A simulated month of `steamfleet live --write` on `factory`: its memory, its log, and an audit.

    python experiments/validation/live_month.py [DAYS] [--served]

The log is held to 5 MB, so that the bound is reached. With `--served` the two talk over encrypted
OPC UA on loopback, which takes several times as long.
"""

import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
from live_bench import Bench, serving

import steamfleet
from steamfleet.scenario.demand import demand_profile

DAY, WEEK, MEGABYTES = 86_400, 604_800, 5


def factory_for(days: int, folder: Path) -> steamfleet.Scenario:
    """Its synthetic demand, week after week."""
    factory = steamfleet.load_scenario("factory")
    times = np.arange(0, days * DAY + 1, 60)
    flows = demand_profile(factory.demand).at(times % WEEK - WEEK)
    file = folder / "demand.csv"
    rows = np.column_stack((times, flows))
    np.savetxt(file, rows, "%.8g", ",", header="time_s,demand_kg_s", comments="")
    return factory.with_values({"demand": {"file": str(file)}})


def main(days: int, served: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folder, process, largest = Path(scratch), psutil.Process(), 0.0
        scenario = factory_for(days, folder)
        server = stack.enter_context(serving(scenario, folder)) if served else None
        limit = f"\n[log]\nmegabytes = {MEGABYTES}\n"
        bench = Bench(scenario, folder, server, edit=lambda text: text + limit, record=False)

        def watch(bench: Bench) -> None:
            nonlocal largest
            if bench.time % 600 == 0:
                size = sum(file.stat().st_size for file in (folder / "log").iterdir()) / 1e6
                largest = max(largest, size)
                if bench.time % DAY == DAY - 600:
                    memory = process.memory_info().rss / 1e6
                    day = bench.time // DAY + 1
                    print(
                        f"Day {day:g}: {memory:.1f} MB of memory, a log of {size:.2f} MB",
                        flush=True,
                    )

        summary = bench.run(watch)
        print(f"The log was never over {largest:.2f} MB. CPU: {time.process_time():.0f} s")
        print(f"In control for {100 * summary['remote_s'] / (days * DAY):.3f} % of the time")
        simulated = steamfleet.run(scenario, engine="fast").summary
        for key in ("fuel_mwh", "total_cost", "limit_violations"):
            print(f"{key}: {summary[key]:.6g}, and {simulated[key]:.6g} under `run`")
        if days >= 7:
            audit = steamfleet.audit(folder / "log", report=False).summary
            print(f"The audit read {audit['hours']:.0f} h: {audit['savings']['practical']}")


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    main(numbers[0] if numbers else 30, "--served" in sys.argv)
