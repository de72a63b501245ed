"""What planning costs: `lookahead` against `static`, on the fast engine."""

from functools import partial
from pathlib import Path
from typing import Any

from common import seconds, show

import steamfleet


def main(_: Path | None) -> None:
    rows: list[list[Any]] = [["", "static", "lookahead", "Ratio"]]
    for name in ("boilerhouse", "factory"):
        scenario = steamfleet.load_scenario(name)
        steamfleet.run(scenario.with_values({"demand.duration": "5h"}))  # fill the caches
        hours = steamfleet.run(scenario, strategy="lead-lag").summary["duration_s"] / 3600
        static, lookahead = (
            1e3 * seconds(partial(steamfleet.run, scenario, strategy=strategy)) / hours
            for strategy in rows[0][1:3]
        )
        rows.append([name, static, lookahead, lookahead / static])
    show("ms per simulated hour, by strategy", rows)
