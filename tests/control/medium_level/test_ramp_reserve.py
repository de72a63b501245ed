"""Ramp that is kept in hand: its arithmetic by hand, and what it does on the paper's boilers."""

from types import SimpleNamespace

import numpy as np
import pytest

from running import paper, per_boiler, simulate
from steamfleet.control.medium_level.ramp_costs import (
    LEAST_WATCH,
    MEMORY,
    DemandRises,
    load_caps,
    reach,
    unmet_steam,
)


def run(tmp_path, strategy="static", **changes):
    scenario = paper(control__strategy=strategy, **changes)
    summary, series = simulate(scenario, tmp_path, engine="fast")
    assert (summary["limit_violations"], summary["fallback_steps"]) == (0, 0)
    return summary, series


def test_only_rises_that_a_ramp_might_miss_are_counted_and_they_are_forgotten():
    rises = DemandRises()
    for demand in (2.0, 2.05, 1.0):
        rises.record(0.0, demand, followed=0.1)
    assert not rises
    for demand in (2.0, 3.2):
        rises.record(0.0, demand, followed=0.1)
    sizes, rates = rises.expected(0.0)
    assert (sizes, rates) == (pytest.approx([1.1]), pytest.approx([2 / LEAST_WATCH]))
    rises.record(6 * MEMORY, 1.0, followed=0.1)
    assert len(rises.expected(6 * MEMORY)[0]) == 0


def test_a_full_boiler_gives_no_ramp_and_a_small_share_little():
    fleet = SimpleNamespace(shared_ramp=np.full(2, 0.5), own_ramp=np.zeros(2), period=30.0)
    reached = reach(fleet, np.array([1.0, 0.64]), np.ones(2), total=2.0)
    assert reached[:3] == pytest.approx([1.8, 2.0, 2.0])
    assert unmet_steam(fleet, 2.0, reached) == pytest.approx(30 * 0.2)


def test_headroom_runs_from_the_merit_order_to_even_loads():
    high = np.array([1.0, 3.0])
    assert load_caps(high, 2.0, 0.0) == pytest.approx(high)
    assert load_caps(high, 2.0, 1.0) == pytest.approx([0.5, 1.5])


@pytest.mark.parametrize("strategy", ["static", "lookahead"])
def test_the_papers_case_costs_less_than_under_the_sequencer(tmp_path, strategy):
    ours, series = run(tmp_path, strategy)
    theirs = run(tmp_path, "lead-lag")[0]
    assert ours["cost"] < 0.99 * theirs["cost"]
    assert ours["unmet_steam_kg"] < theirs["unmet_steam_kg"]
    changes = np.diff(per_boiler(series, "on"), axis=0)
    assert ((changes > 0).sum(), (changes < 0).sum()) == (2, 1)
    assert set(per_boiler(series, "steam_kg_s").sum(axis=0).argsort()[-2:]) == {3, 4}


def test_the_loads_return_to_the_merit_order_once_the_demand_has_long_been_constant(tmp_path):
    steps = [[0, 2.6], [300, 2.9], [600, 2.6]]
    flows = per_boiler(run(tmp_path, demand__steps=steps, demand__duration="1h")[1], "steam_kg_s")
    merit_order = [0.16, 0, 0, 1.195, 1.245]
    assert flows[29] == pytest.approx(merit_order, abs=0.01)
    assert flows[150, 3] < 1.15
    assert flows[-1] == pytest.approx(merit_order, abs=0.01)


def test_no_ramp_is_kept_for_steam_that_is_worth_little(tmp_path):
    summary, series = run(tmp_path, unmet_cost=10)
    assert per_boiler(series, "steam_kg_s")[:310, 3].min() > 1.19
    assert summary["starts"] == 2


def test_extra_boilers_catch_a_trip_and_leave_again(tmp_path):
    trip = [{"time": 300, "boiler": "B4", "kind": "trip"}]
    changes = {"demand__steps": [[0, 2.0]], "demand__duration": 1200, "event": trip}
    ours, series = run(tmp_path, **changes)
    assert ours["unmet_steam_kg"] < run(tmp_path, "lead-lag", **changes)[0]["unmet_steam_kg"] / 2
    feeding = per_boiler(series, "on").sum(axis=1)
    assert feeding.max() > feeding[-1] == 2
