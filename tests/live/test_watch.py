"""Readings that are Good and wrong, and commands that do not serve the plant."""

import numpy as np
import pytest
from live_bench import Bench, without

import steamfleet
from on_header import PAIR, house
from running import paper
from steamfleet.building.study import prepare
from steamfleet.live.cycle.node_values import as_node_value
from steamfleet.live.emulator.table import Point
from steamfleet.live.link import Signal
from steamfleet.live.tags import _tag

STEADY = {"steps": [[0, 2.0]], "duration": 600}


def misread(tmp_path, scenario, point, change, until, edit=str):
    def script(bench):
        if 100 <= bench.time < until:
            read = bench.table.values[point]
            bench.table.values[point] = read._replace(value=change(read.value))

    bench = Bench(scenario, tmp_path, edit=edit)
    return bench.run(script), bench.steps


@pytest.mark.parametrize(
    ("role", "wrong", "edit"),
    [("steam", 0.0, without("feeding")), ("running", False, str), ("feeding", False, str)],
)
def test_one_wrong_sample_takes_no_boiler_off_line(tmp_path, role, wrong, edit):
    scenario = paper(demand=STEADY, **{"boiler.*.min_down": 600})
    summary, steps = misread(tmp_path, scenario, Point(role, 4), lambda _: wrong, 110, edit)
    assert steps[10].state.standing == "no decision" and "B5" in steps[10].state.why
    assert all(step.steam[4] > 0.5 and step.following for step in steps[2:])
    assert summary["unmet_steam_kg"] < 0.5


def test_the_same_on_a_header(tmp_path):
    scenario = house([[0, 2.0]], 400)
    summary, steps = misread(tmp_path, scenario, Point("feeding", 0), lambda _: False, 110)
    assert all(step.mode[0] == 2 and step.following for step in steps[2:])
    assert summary["header"]["rms_error_bar"] < 0.005


@pytest.mark.parametrize("factor", [0.0, 0.4])
@pytest.mark.parametrize("unmapped", [("feeding",), ("gas",), ("feeding", "gas")])
def test_a_steam_meter_that_stays_low_gives_the_plant_control_and_cuts_no_steam(
    tmp_path, factor, unmapped
):
    arguments = Point("steam", 4), lambda value: factor * value, 1e9, without(*unmapped)
    summary, steps = misread(tmp_path, paper(demand=STEADY), *arguments)
    assert steps[9].following and not any(step.following for step in steps[26:])
    assert "B5" in steps[-1].state.why
    assert summary["unmet_steam_kg"] < 5


@pytest.mark.parametrize(("factor", "load"), [(0.0, 1.0), (0.0, 3.6), (0.4, 3.6)])
@pytest.mark.parametrize("edit", [str, without("steam")])
def test_a_headers_demand_meter_that_fails_low_shuts_no_boiler_down(tmp_path, factor, load, edit):
    arguments = Point("demand", None), lambda value: factor * value, 1e9, edit
    summary, steps = misread(tmp_path, house([[0, load]], 600), *arguments)
    assert all(step.following and (step.mode == steps[5].mode).all() for step in steps[5:])
    assert summary["header"]["rms_error_bar"] < 0.005
    read = steps[-1].state.readings
    assert read.demand == pytest.approx(load, rel=0.02)
    assert "the boilers give" in read.faults["demand", None]


@pytest.mark.parametrize("edit", [str, without("steam")])
def test_a_demand_that_really_ends_takes_the_boilers_off_the_header(tmp_path, edit):
    bench = Bench(house([[0, 2.0], [100, 0.0]], 900), tmp_path, edit=edit)
    summary = bench.run()
    assert not (bench.steps[-1].mode == 2).any() and not bench.steps[-1].state.readings.faults
    assert summary["header"]["vented_kg"] == 0


def test_a_header_that_reads_above_its_boilers_gives_the_plant_control(tmp_path):
    scenario = house([[0, 2.0], [400, 3.6]], 900)
    summary, steps = misread(
        tmp_path, scenario, Point("header_pressure", None), lambda p: 1.3 * p, 1e9
    )
    assert steps[9].following and not any(step.following for step in steps[26:])
    assert "more pressure than it has" in steps[-1].state.why
    assert summary["unmet_steam_kg"] == 0


@pytest.mark.parametrize("never_idle", [False, True])
def test_a_demand_of_zero_is_frozen_only_by_its_own_limit(tmp_path, never_idle):
    def edit(text):
        return text.replace("demand = {", 'demand = { frozen_after = "30 s",', never_idle)

    _, steps = misread(
        tmp_path, paper(demand=STEADY), Point("demand", None), lambda _: 0.0, 1e9, edit
    )
    assert steps[9].following and steps[-1].following != never_idle
    assert (steps[-1].steam.sum() > 1.9) == never_idle


class AllOff:
    def __init__(self, boilers):
        self.count = len(boilers)

    def step(self, measured, demand):
        return steamfleet.Command(np.zeros(self.count))


@pytest.mark.parametrize("on_header", [False, True])
def test_a_strategy_that_starves_the_users_loses_control(tmp_path, on_header):
    scenario = house([[0, 2.0]], 600) if on_header else paper(demand=STEADY)
    bench = Bench(scenario, tmp_path, own=AllOff)
    bench.run()
    assert bench.steps[3].following and not any(step.following for step in bench.steps[18:])
    assert "leaves the users short" in bench.steps[-1].state.why
    assert bench.steps[-1].steam.sum() > 1.5


def test_low_pressure_is_the_reason_while_it_lasts(tmp_path):
    bench = Bench(house([[0, 2.0], [100, 3.2]], 300, PAIR[:1]), tmp_path, write=False)
    bench.run()
    assert any("pressure is low" in step.state.advice.reason for step in bench.steps[12:])
    assert "pressure is low" not in bench.steps[5].state.advice.reason


def test_a_flow_that_may_not_move_is_written_to_the_nearest_count_within_limits():
    study = prepare(paper())
    tag = _tag(study, "set_point", 0, Signal(node="i=1", unit="t/h", scale=0.01))
    for flow, count in ((1.264, 455), (0.201, 73)):
        assert as_node_value(tag, "Int16", flow, flow, flow) == count
