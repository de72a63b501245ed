"""Outages that touch or overlap all hold, however they are listed."""

from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import paper
from steamfleet.building.events import Availability, events_of, planned_outages


def with_events(*events):
    return paper(event=[{"time": time, "boiler": "B1", "kind": kind} for time, kind in events])


def times_out(scenario, times):
    status = Availability([boiler.name for boiler in scenario.boilers], events_of(scenario, 1e5))
    out = []
    for time in times:
        status.advance(time)
        out += [] if status.available[0] else [time]
    return out


def test_the_case_of_outages_back_to_back():
    case = Path(__file__).parents[1] / "cases" / "plants" / "outages_back_to_back.toml"
    scenario = steamfleet.load_scenario(case)
    assert times_out(scenario, range(0, 14400, 1800)) == [3600, 5400, 7200, 9000]
    assert planned_outages(scenario) == ((0, 3600, 10800),)


def test_a_boiler_is_out_for_the_union_of_its_outages():
    random = np.random.default_rng(0)
    for _ in range(200):
        spans = [sorted(random.choice(10, 2, replace=False).tolist()) for _ in range(3)]
        kinds = random.choice(["trip", "unavailable"], 3, p=[0.2, 0.8]).tolist()
        events = [(start, kind) for (start, _), kind in zip(spans, kinds, strict=True)]
        events += [(end, "available") for _, end in spans]
        scenario = with_events(*(events[k] for k in random.permutation(6)))
        union = sorted({time for span in spans for time in range(*span)})
        assert times_out(scenario, range(10)) == union
        told = [
            t for _, start, end in planned_outages(scenario) for t in range(int(start), int(end))
        ]
        planned = {t for s, k in zip(spans, kinds, strict=True) if k != "trip" for t in range(*s)}
        assert planned <= set(told) <= set(union)


@pytest.mark.parametrize(
    ("events", "out"),
    [
        ([(1, "trip"), (2, "trip"), (3, "available"), (4, "trip"), (5, "available")], [1, 2, 4]),
        ([(1, "trip"), (2, "unavailable"), (2, "available")], [1, 2, 3, 4, 5]),
        ([(1, "trip"), (1, "available"), (3, "trip"), (4, "available")], [3]),
        ([(0, "available"), (0, "unavailable"), (2, "available")], [0, 1]),
    ],
)
def test_stops_and_returns_need_not_come_in_pairs(events, out):
    assert times_out(with_events(*events), range(6)) == out
