"""What a common header costs in time."""

from pathlib import Path
from typing import Any

from common import seconds, show

import steamfleet


def main(_: Path | None) -> None:
    factory = steamfleet.load_scenario("factory")
    rows = [
        _row(f"factory, a day, {strategy}{label}", factory, {"control.strategy": strategy}, more)
        for strategy, label, more in (
            ("lookahead", ", predictive", {}),
            ("lookahead", ", pi", {"header.master": "pi"}),
            ("static", ", predictive", {}),
            ("lead-lag", "", {}),
        )
    ]
    reference = {"control.engine": "reference", "demand.duration": "1 h"}
    rows.append(_row("factory, an hour, reference engine", factory, reference, {}))
    boilers = factory.model_dump(exclude_unset=True)["boilers"]
    for size in (5, 15, 50):
        many = [boilers[i % 3] | {"name": f"B{i}", "start": None} for i in range(size)]
        values = {"boiler": many, "demand.peak": 1.6 * size, "control.strategy": "static"}
        rows.append(_row(f"{size} boilers, a day, static, predictive", factory, values, {}))
    show("With no report", [["Run", "No header, s", "Header, s", "Ratio"], *rows])


def _row(
    name: str, scenario: steamfleet.Scenario, values: dict[str, Any], header: dict[str, Any]
) -> list[Any]:
    plain = scenario.with_values(values)
    both = plain, plain.with_values({"header.pressure": "10 barg"} | header)
    for each in both:  # fills the caches
        steamfleet.run(each.with_values({"demand.duration": "10 min"}))
    without, with_header = (_seconds(each) for each in both)
    return [name, without, with_header, with_header / without]


def _seconds(scenario: steamfleet.Scenario) -> float:
    return seconds(lambda: steamfleet.run(scenario), 3)
