"""`live` against the emulated plant, in step, with the simulation as the independent answer."""

import re
import threading
from datetime import UTC, datetime

import numpy as np
import pytest
from live_bench import MONDAY, Bench, without
from live_faults import command_problems

import steamfleet
from running import boilerhouse, paper
from steamfleet import Advice, Command
from steamfleet.control.planning.unit_commitment import UnitCommitment
from steamfleet.live.emulator.table import CLOCK, HEARTBEAT, REMOTE, Point


def short(steps, duration, **values):
    return paper(demand={"steps": steps, "duration": duration}, control__engine="fast", **values)


def morning(**header):
    values = {"demand.start": "173 h", "demand.duration": "150 min", "control.engine": "fast"}
    return steamfleet.load_scenario("factory").with_values(values | header)


def on_a_header(**more):
    return morning(header={"pressure": "10 barg", "master": "pi", **more})


@pytest.mark.parametrize("scenario", [lambda: paper(control__engine="fast"), morning, on_a_header])
def test_control_through_the_link_burns_what_a_run_burns(tmp_path, scenario):
    emulated, run = Bench(scenario(), tmp_path).run(), steamfleet.run(scenario()).summary
    assert emulated["remote_s"] == run["duration_s"]
    assert emulated["gas_kg"] == pytest.approx(run["gas_kg"], rel=5e-3)
    assert emulated["cost"] == pytest.approx(run["cost"], rel=5e-3)
    assert emulated["starts"] == run["starts"] > 0
    assert emulated["limit_violations"] == 0


def test_advice_writes_nothing_and_leaves_the_plant_to_its_sequencer(tmp_path):
    plant = paper(control__engine="fast", control__strategy="lead-lag")
    bench = Bench(plant, tmp_path, write=False)
    emulated = bench.run()
    assert (emulated["writes"], emulated["remote_s"]) == (0, 0)
    assert {step.state.standing for step in bench.steps} == {"advising"}
    assert emulated["gas_kg"] == pytest.approx(steamfleet.run(plant).summary["gas_kg"], rel=1e-6)


def test_ignored_advice_stays_the_whole_way_from_the_plant_to_the_cheapest_loads(tmp_path):
    plant = short([[0, 2.0]], 600)
    bench = Bench(plant, tmp_path, write=False)
    bench.run()
    last = bench.steps[-1]
    best = [boiler["steam_kg_s"] for boiler in steamfleet.allocate(plant, 2.0)["boilers"]]
    assert abs(last.steam - best).max() > 0.15  # the sequencer shares the load otherwise
    assert last.state.advice.goal.steam == pytest.approx(best, abs=0.08)
    assert re.fullmatch(
        r"(Change the load|Bring|Shut) .*B\d.*7\.2 t/h.*\.", last.state.advice.reason
    )


def test_a_start_that_is_not_made_is_still_advised(tmp_path):
    """A controller that trusted itself would think the boiler hot by now, and have it feed."""
    lazy = {"lead_lag__up_delay": "9 h", "lead_lag__shortfall_delay": "9 h"}
    bench = Bench(boilerhouse([[0, 0.8], [60, 1.9]], "50 min", **lazy), tmp_path, write=False)
    bench.run()
    last = bench.steps[-1]
    assert np.count_nonzero(last.mode) == 1
    assert last.state.advice.reason.startswith("Light B")
    boiler, when = last.state.advice.next_start
    assert last.mode[boiler] == Command.OFF and last.time - 30 <= when <= last.time
    assert last.state.advice.goal.mode[boiler] == Command.STANDBY


def test_the_next_planned_start_is_the_one_that_comes(tmp_path):
    plant = boilerhouse([[0, 0.8], [2880, 1.9]], "20 min", forecast__kind="perfect")
    plant = plant.with_values({"trips.mean_time": "36500 d"})  # so that no spare is lit for trips
    bench = Bench(plant, tmp_path)
    bench.run()
    boiler, when = bench.steps[0].state.advice.next_start
    lit = next(step.time for step in bench.steps if step.mode[boiler])
    assert 0 < when < 2880 and lit == pytest.approx(when, abs=900)  # a later plan may move it
    assert bench.steps[-1].state.advice.next_start is None


class Wild:
    def __init__(self, boilers):
        self.random = np.random.default_rng(1)

    def step(self, measured, demand):
        return Command(self.random.choice([0, 1e-4, 0.5, 50], 5, p=[0.05, 0.35, 0.3, 0.3]))


def test_a_users_wild_commands_are_written_within_the_limits(tmp_path):
    bench = Bench(short([[0, 2.6]], 900), tmp_path, own=Wild)
    summary = bench.run()
    assert summary["remote_s"] == 900 and summary["starts"] > 5
    assert command_problems(bench) == []
    assert summary["violations"]["ramp"] == summary["violations"]["steam_command"] == 0


def test_the_plc_keeps_the_limits_against_any_client(tmp_path):
    def reckless(bench):
        bench.frozen = True
        for i, flow in enumerate((1e9, float("nan"), -5.0, 3.0, 0.0)):
            for role, value in (("enable", True), ("feed", True), ("set_point", flow)):
                bench.table.write(Point(role, i), value)
        bench.table.write(HEARTBEAT, int(bench.time) + 1)

    summary = Bench(short([[0, 2.6]], 300), tmp_path).run(reckless)
    assert summary["remote_s"] == 300
    assert summary["violations"]["ramp"] == summary["violations"]["steam_command"] == 0


def test_the_plc_takes_over_without_a_bump_and_lights_what_we_left_disabled(tmp_path):
    bench = Bench(short([[0, 1.5], [300, 4.5]], 900), tmp_path)
    bench.run(lambda bench: bench.kill_client() if bench.time == 100 else None)
    taken = next(k for k, step in enumerate(bench.steps) if not step.following)
    before, after = bench.steps[taken - 1], bench.steps[taken]
    assert after.time == 120
    assert after.steam.sum() == pytest.approx(before.steam.sum(), rel=1e-3)
    disabled = [i for i in range(5) if not bench.table.values[Point("enable", i)].value]
    assert bench.steps[-1].steam[disabled].any()
    assert bench.steps[-1].steam.sum() == pytest.approx(4.5)


def test_nothing_is_written_on_local_and_control_resumes_on_remote(tmp_path):
    bench = Bench(short([[0, 2.6]], 200), tmp_path)
    bench.run(lambda bench: bench.set(REMOTE, not 50 <= bench.time < 120))
    for step in bench.steps:
        local = 50 <= step.time < 120
        assert bool(step.received) == step.following == (not local)
        assert ("switch is on local" in step.state.sentence) == local


def test_a_slow_step_holds_up_no_cycle_and_gets_no_heartbeat(tmp_path):
    go_on = threading.Event()

    class Slow:
        def __init__(self, boilers):
            pass

        def step(self, measured, demand):
            if measured.time == 50:
                go_on.wait()
            return Command(measured.steam)

    def script(bench):
        if bench.time == 200:
            go_on.set()
        bench.client._decider._timeout = 0.0 if 50 <= bench.time < 200 else 60.0

    bench = Bench(short([[0, 2.6]], 300), tmp_path, own=Slow)
    bench.run(script)
    for step in bench.steps:
        assert step.state.tick.time == step.time
        assert bool(step.received) == (not 50 <= step.time < 200)
        assert step.following == (not 70 <= step.time < 200)


def test_a_slow_plan_holds_up_no_decision(tmp_path, monkeypatch):
    go_on, solve = threading.Event(), UnitCommitment.solve
    monkeypatch.setattr(UnitCommitment, "solve", lambda *given: go_on.wait() and solve(*given))
    monkeypatch.setattr("steamfleet.live.cycle.deciding.PLAN_WAIT_FRACTION", 0.0)

    def script(bench):
        if bench.time == 300:
            go_on.set()
            monkeypatch.undo()
            bench.client._decider._planning.submit(lambda: None).result()

    bench = Bench(boilerhouse([[0, 0.8], [60, 1.0], [120, 1.9]], 400), tmp_path)
    assert bench.run(script)["remote_s"] == 400
    assert bench.steps[11].steam.sum() == pytest.approx(1.0, rel=0.02)
    assert [np.count_nonzero(bench.steps[k].mode) > 1 for k in (29, 33)] == [False, True]


def test_a_strategy_that_fails_hands_back_says_why_and_is_made_anew(tmp_path):
    class Fragile:
        def __init__(self, boilers):
            pass

        def step(self, measured, demand):
            self.steam = measured.steam / (1 // (measured.time != 50))
            return Command(self.steam)

        def advice(self):
            return Advice(Command(self.steam / 2), "=Halve it.", (4, 500))

    bench = Bench(short([[0, 2.6]], 200), tmp_path, own=Fragile)
    bench.run()
    assert [step.time for step in bench.steps if not step.following] == list(range(50, 110, 10))
    assert "ZeroDivisionError" in bench.steps[5].state.why
    advice = bench.steps[-1].state.advice
    assert (advice.reason, advice.next_start) == ("=Halve it.", (4, 500))
    assert advice.goal.steam == pytest.approx(bench.steps[-1].steam / 2)


def test_a_second_client_makes_us_stand_back(tmp_path):
    bench = Bench(short([[0, 2.6]], 200), tmp_path)
    bench.run(lambda b: b.set(HEARTBEAT, 1000 + int(b.time)) if b.time >= 50 else None)
    assert not any(step.received for step in bench.steps[5:])
    assert "another client" in bench.steps[-1].state.why


def test_a_client_that_finds_the_heartbeat_moving_never_writes(tmp_path):
    """The first client hands control back at 100 s, for one of its hold-offs."""
    bench = Bench(short([[0, 2.6]], 300), tmp_path)
    bench.run(lambda b: b.set(HEARTBEAT, 7 + int(b.time) // 20 if b.time < 100 else 0))
    assert not any(step.received for step in bench.steps)
    assert "another client" in bench.steps[-1].state.why


def test_a_heartbeat_that_was_left_behind_is_watched_for_the_watchdogs_time(tmp_path):
    bench = Bench(short([[0, 2.6]], 60), tmp_path)
    bench.run(lambda b: b.set(HEARTBEAT, 7) if b.time == 0 else None)
    assert [bool(step.received) for step in bench.steps] == [False] * 3 + [True] * 3


@pytest.mark.parametrize("log_is_kept", [True, False])
def test_a_restart_recovers_minimum_times_and_the_demand_from_the_log(tmp_path, log_is_kept):
    plant = short([[0, 1.0], [60, 2.0], [600, 0.8]], 1500, **{"boiler.*.min_up": "20 min"})

    def restart(bench):
        if bench.time == 560:
            bench.kill_client()
            bench.folder /= "" if log_is_kept else "elsewhere"
            bench.start_client()
            past.extend(bench.client.history.before(MONDAY + 560, np.zeros((0, 2))))

    past = []
    summary = Bench(plant, tmp_path).run(restart)
    assert (summary["violations"]["min_up"] == 0) == log_is_kept
    assert past == (pytest.approx([1.1, 2.0, 2.0], abs=0.02) if log_is_kept else [])


def test_the_log_of_an_earlier_emulation_is_not_the_past_of_the_next(tmp_path):
    plant = short([[0, 1.0], [60, 2.0]], 300, **{"boiler.*.min_down": "20 min"})
    first, second = (Bench(plant, tmp_path).run() for _ in range(2))
    assert first["starts"] == second["starts"] == 1 and first["cost"] == second["cost"]


@pytest.mark.parametrize("meanwhile", ["the switch is thrown", "the process is frozen"])
def test_a_decision_that_events_have_overtaken_is_not_written(tmp_path, meanwhile):
    class Overtaken:
        def __init__(self, boilers):
            pass

        def step(self, measured, demand):
            if measured.time == 50:
                bench.time += 1
                bench.set(*((REMOTE, False) if "switch" in meanwhile else (CLOCK, 500.0)))
            return Command(measured.steam)

    bench = Bench(short([[0, 2.6]], 60), tmp_path, own=Overtaken)
    bench.run()
    assert [bool(step.received) for step in bench.steps] == [True] * 5 + [False]


def test_a_plant_with_no_clock_or_demand_in_its_scenario_goes_by_the_calendar(tmp_path):
    def at(seconds):
        return datetime.fromtimestamp(MONDAY + seconds, UTC)

    out = [
        {"time": at(100), "boiler": "B1", "kind": "unavailable"},
        {"time": at(500), "boiler": "B1", "kind": "available"},
    ]
    told = paper(demand=None, event=out)
    bench = Bench(short([[0, 2.6]], 900), tmp_path, edit=without("clock"), told=told)
    assert bench.run()["remote_s"] == 900
    assert [bench.steps[k].steam[0] > 0 for k in (9, 45, 89)] == [True, False, True]


def test_only_the_required_signals_are_enough(tmp_path):
    plant = short([[0, 2.6], [100, 4.0], [500, 2.0]], 900)
    few = without("gas", "pressure", "feeding", "available", "following")
    emulated = Bench(plant, tmp_path, edit=few).run()
    assert emulated["remote_s"] == 900
    assert emulated["cost"] == pytest.approx(steamfleet.run(plant).summary["cost"], rel=5e-3)


def test_on_a_header_the_plants_master_holds_the_pressure_with_or_without_us(tmp_path):
    steps = {"steps": [[0, 2.0], [400, 2.4]], "duration": 1200}
    plant = on_a_header(master="predictive", steam_meter=False).with_values({"demand": steps})
    bench = Bench(plant, tmp_path)
    summary = bench.run(lambda bench: bench.kill_client() if bench.time == 300 else None)
    assert summary["remote_s"] == 320 and summary["header"]["master"] == "pi"
    assert 10.5 < summary["header"]["min_bar"] < summary["header"]["max_bar"] < 11.3
    assert bench.steps[20].state.readings.demand == pytest.approx(2.0, rel=0.02)
    written = {point.role for step in bench.steps for point, _, _ in step.received}
    assert written == {"enable", "feed", "bias", "heartbeat"}


def test_on_a_header_ignored_advice_is_given_again(tmp_path):
    dear_lead = {"lead_lag.order": ["Boiler 2", "Boiler 1", "Boiler 3"], "lead_lag.standby": 2}
    plant = on_a_header().with_values(
        dear_lead | {"demand": {"steps": [[0, 1.6]], "duration": 2700}}
    )
    told = plant.with_values({"control.strategy": "static", "control.cover": "priced"})
    bench = Bench(
        plant.with_values({"control.strategy": "lead-lag"}), tmp_path, write=False, told=told
    )
    bench.run()
    last = bench.steps[-1]
    assert (last.steam > 0).tolist() == [False, True, False]
    assert last.state.advice.goal.steam == pytest.approx([1.6, 0, 0], abs=0.03)
    assert last.state.advice.reason.startswith("Bring Boiler 1 on line, and shut Boiler 2 down: by")
