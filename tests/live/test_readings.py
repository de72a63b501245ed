"""Units, and what counts as a missing reading."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from live_bench import MONDAY, Bench

import steamfleet
from running import paper
from steamfleet.building.study import prepare
from steamfleet.live.cycle.node_values import NotWritten, as_node_value
from steamfleet.live.emulator.table import Point
from steamfleet.live.link import Signal
from steamfleet.live.memory import History
from steamfleet.live.reading.clock import Clock
from steamfleet.live.reading.readings import number_in
from steamfleet.live.tags import Tag, _tag
from steamfleet.live.wire import Value

STEADY = {"steps": [[0, 2.0]], "duration": 300}


@pytest.fixture(scope="module")
def factory():
    return prepare(steamfleet.load_scenario("factory"))


@pytest.mark.parametrize(
    ("role", "signal", "read", "si"),
    [
        ("steam", {"unit": "klb/h"}, 10, 1.259979),
        ("steam", {"unit": "t/h", "scale": 0.1}, 36, 1.0),
        ("steam", {"unit": "t/h"}, -0.05, 0.0),
        ("pressure", {"unit": "psig"}, 150, 1_135_538.6),
        ("gas", {"unit": "Nm3/h"}, 360, 0.078),
        ("gas", {"unit": "MW"}, 4.8, 0.1),
        ("gas", {"unit": "MMBtu/h"}, 18.147, 0.1),
        ("tripped", {"invert": True}, False, 1.0),
        ("ready", {}, 1, 1.0),
    ],
)
def test_units(factory, role, signal, read, si):
    tag = _tag(factory, role, 0, Signal(node="i=1", **signal))
    assert number_in(tag, Value(read)) == pytest.approx(si, rel=1e-4)


def with_fault(tmp_path, point, change, plant=None):
    """The states from 50 s on, when the fault begins."""
    first = []

    def script(bench):
        if bench.time >= 50:
            first.append(bench.table.values[point])
            bench.table.values[point] = change(first[-1], first[0])

    limits = 'stale_after = "1 min"\nfrozen_after = "2 min"\n'
    bench = Bench(plant or paper(demand=STEADY), tmp_path, edit=lambda text: limits + text)
    bench.run(script)
    assert bench.steps[4].steam[4] > 0 == bench.steps[4].steam[1]
    return bench.steps[5:]


@pytest.mark.parametrize(
    ("point", "change", "after", "why"),
    [
        (Point("demand"), lambda x, _: x._replace(status="BadNoCommunication"), 0, "BadNoComm"),
        (Point("demand"), lambda x, _: x._replace(value=math.inf), 0, "not a number"),
        (Point("demand"), lambda x, _: x._replace(value="7.2"), 0, "not a number"),
        (Point("steam", 4), lambda x, _: x._replace(value=32767), 0, "steam of B5 is implausible"),
        (Point("ready", 1), lambda x, _: x._replace(value=7), 0, "ready of B2 is implausible"),
        (Point("demand"), lambda x, _: x._replace(source=x.source - 100), 0, "stale"),
        (Point("steam", 4), lambda _, first: first, 70, "stale"),
        (Point("demand"), lambda x, _: x._replace(value=7.0), 130, "frozen"),
        (Point("steam", 4), lambda x, _: x._replace(value=0.0), 120, "B5"),
    ],
)
def test_without_enough_to_decide_on_it_hands_back_and_says_why(
    tmp_path, point, change, after, why
):
    steps = with_fault(tmp_path, point, change)
    first = after // 10
    assert all(step.following for step in steps[: first + 2])
    assert not any(step.following for step in steps[first + 2 :])
    assert all(why in step.state.why for step in steps[first:])
    assert [value for step in steps[first:] for _, value, _ in step.received] == [0]


@pytest.mark.parametrize(
    ("point", "change"),
    [
        (Point("gas", 4), lambda x, _: x._replace(status="BadSensorFailure")),
        (Point("steam", 1), lambda x, _: x._replace(status="BadSensorFailure")),
        (Point("steam", 1), lambda x, _: x._replace(source=1.0)),
        (Point("running", 4), lambda x, _: x._replace(source=1.0)),
    ],
)
def test_it_carries_on_without_what_it_does_not_need(tmp_path, point, change):
    assert all(step.following for step in with_fault(tmp_path, point, change))


def test_a_boiler_under_repair_need_not_answer(tmp_path):
    plant = paper(demand=STEADY, event=[{"time": 0, "boiler": "B2", "kind": "unavailable"}])
    dead = with_fault(
        tmp_path, Point("ready", 1), lambda *_: Value(None, "BadNoCommunication"), plant
    )
    assert all(step.following for step in dead)


@given(
    st.sampled_from(["Float", "Double", "Int16", "UInt32"]),
    st.floats(0.1, 1.0),
    st.floats(0.01, 1.0),
    st.sampled_from([0.0, 0.37, 1.0]),
)
def test_rounding_to_a_nodes_type_keeps_the_limits(kind, low, width, place):
    tag, wanted = Tag("set_point", 0, "", Signal(node="i=1"), 1 / 3600), low + place * width
    written = as_node_value(tag, kind, wanted, low, low + width)
    held = float(np.float32(written)) if kind == "Float" else written
    assert low - 1e-12 <= held / 3600 <= low + width + 1e-12
    assert held == pytest.approx(3600 * wanted, abs=1 if "Int" in kind else 1e-3)


@pytest.mark.parametrize("kind", ["Byte", "String", "Boolean", ""])
def test_a_node_that_cannot_hold_a_set_point_gets_none(kind):
    with pytest.raises(NotWritten):
        as_node_value(Tag("set_point", 0, "", Signal(node="i=1"), 1 / 3600), kind, 1.0, 0.9, 1.1)


@pytest.mark.parametrize("jump", [-86_400, -40, 3600, 3e8])
def test_a_jump_of_the_clock_is_no_time_passed(jump):
    clock = Clock(MONDAY, False, None)
    before = clock.advance(MONDAY + 100, real=0.0)
    assert not clock.due(MONDAY + 109) and not clock.due(MONDAY + 95)
    after = clock.advance(MONDAY + 110 + jump, real=10.0)
    assert after.jumped and after.steady - before.steady == 10 and after.time == 110 + jump


def test_a_gap_in_the_demand_is_filled_from_the_day_before():
    def rhythm(date):
        return 2 + np.sin(2 * np.pi * date / 86_400)

    history, end = History(), 3 * 86_400.0
    for date in np.arange(0, end - 40_000, 180.0):
        history.note(date, rhythm(date), np.zeros(1))
    past = history.before(end, np.zeros((0, 2)))
    assert past == pytest.approx(rhythm(np.arange(0, end, 180.0)), abs=0.02)
