"""What the operator is told, on made-up states of three boilers on a header."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from live_bench import MONDAY, Bench

import steamfleet
from steamfleet import Advice, Command
from steamfleet.control.reasons import Flow, Moment, Reason
from steamfleet.live.display.board import Board
from steamfleet.live.display.page import Page
from steamfleet.live.display.wording import Wording
from steamfleet.live.reading.clock import Tick
from steamfleet.live.state import Alarm, State
from steamfleet.live.tags import tags_of

PRESSURE = ("header_pressure", None)


def house_in(folder):
    """The wording and the page of a plant whose link file has kg/h and barg."""

    def in_other_units(text):
        return text.replace('"t/h"', '"kg/h"').replace('"bar"', '"barg"')

    header = {"pressure": "10 barg", "min_pressure": "8 barg", "max_pressure": "11 barg"}
    values = {"header": header, "demand": {"steps": [[0, 2.0]], "duration": 60}, "timezone": "UTC"}
    scenario = steamfleet.load_scenario("factory").with_values(values)
    bench = Bench(scenario, folder, edit=in_other_units)
    wording = Wording(bench.site, tags_of(bench.link, bench.study, True))
    return wording, Page(wording, bench.link, "lookahead")


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return house_in(tmp_path_factory.mktemp("house"))


def state(time=0.0, barg=10.0, mode=(2, 1, 0), tripped=(0, 0, 0), demand=2.0, faults=None, **more):
    """In control, and content with the plant whatever it does."""
    mode, tripped, pressure = np.array(mode, float), np.array(tripped, bool), 1e5 * barg + 101_325
    steam = 2.0 * (mode == 2) / max((mode == 2).sum(), 1)
    values = {PRESSURE: pressure, ("remote", None): 1.0, ("demand", None): demand}
    values = {key: value for key, value in values.items() if key not in (faults or {})}
    read = SimpleNamespace(
        values=values, of_plant=lambda role: values.get((role, None), np.nan),
        faults=faults or {}, obstacles=[], demand=demand, flows=steam, steam=steam, gas=steam / 15,
        pressure=np.full(3, pressure), firing_rate=steam / 3.3, mode=mode, ready=mode > 0,
        tripped=tripped, available=~tripped,
    )  # fmt: skip
    command = Command([2.0, 0, 0], [2, 1, 0])
    advice = Advice(command, Reason.of(["Change nothing: the demand is ", Flow(demand), "."]))
    tick = Tick(time, MONDAY + time, time, 10.0, False)
    return replace(State("in control", "", tick, read, advice=advice, command=command), **more)


def shown(house, *states, log_fault=""):
    wording, page = house
    board = Board(wording, write=True)
    for each in states:
        board.note(each, each.tick, log_fault)
    return page.html(board.view(), [])


def alarms_in(html):
    return re.findall(r'<li class="\w+"><strong>. (\w+)</strong><span>(.*?)</span>', html)


def test_a_good_day_has_no_colour_and_is_in_the_plants_units(house):
    html = shown(house, state(), state(10.0))
    main = html.partition("<main>")[2].partition("</main>")[0]
    assert "No alarms." in main and not re.search(r'class="[^"]*\b(alarm|warning|act)\b', main)
    assert all(re.fullmatch(r"(.)\1\1|(..)\2\2", c) for c in re.findall(r'"#(\w+)"', main))
    assert "Change nothing: the demand is 7200 kg/h." in main and "t/h" not in main
    assert "10.00 barg" in main and ">min 8<" in main and ">max 11<" in main


@pytest.mark.parametrize(
    ("trouble", "worst"),
    [
        ({"barg": 5.0, "mode": (0, 0, 0)}, "under its minimum of 8.00 barg"),
        ({"barg": 11.2}, "over its maximum of 11.00 barg"),
        ({"faults": {PRESSURE: "implausible (0.1 barg)"}}, "header pressure is implausible"),
        ({"mode": (1, 1, 0)}, "No boiler is on line"),
        ({"mode": (0, 2, 0), "tripped": (1, 0, 0)}, "Boiler 1 has tripped"),
        ({"readings": None}, "cannot see the plant"),
        ({"alarms": (Alarm("warning", "Soon."), Alarm("alarm", "Now.", 2))}, "Now."),
    ],
)
def test_trouble_is_on_top_whatever_the_cycle_thinks(house, trouble, worst):
    html = shown(house, state(), state(10.0, **trouble), log_fault="The log cannot be written.")
    alarms, top = alarms_in(html), html.partition("Last events")[0]
    assert alarms[0][0] == "ALARM" and worst in alarms[0][1]
    assert alarms[-1] == ("WARNING", "The log cannot be written.") and "<title>ALARM" in html
    assert "Change nothing" not in top and "No alarms" not in top


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ({"barg": 8.5}, "near its minimum"),
        ({"demand": 4.0}, "more than the boilers on line can give"),
        ({"standing": "advising"}, "PLC has control"),
        ({"faults": {("gas", 1): "frozen"}}, "gas of Boiler 2 is frozen"),
    ],
)
def test_warnings(house, trouble, words):
    [(level, text)] = alarms_in(shown(house, state(**trouble)))
    assert level == "WARNING" and words in text


def test_what_the_cycle_tells_too_is_shown_once(house):
    told = (
        Alarm("alarm", "Only 5 barg are left.", subject="pressure"),
        Alarm("alarm", "Nothing feeds.", subject="none on line"),
        Alarm("alarm", "Boiler 1 is locked out.", 0, "trip"),
    )
    html = shown(house, state(barg=5.0, mode=(0, 0, 0), tripped=(1, 0, 0), alarms=told))
    assert len(alarms_in(html)) == 3


def test_alarms_that_only_begin_alike_are_both_shown(house):
    told = (Alarm("warning", "The header is noisy."),)
    assert len(alarms_in(shown(house, state(barg=8.5, alarms=told)))) == 2


def test_the_command_stands_beside_what_happens(house):
    def row_of_boiler_2(html):
        return re.findall("<td.*?>(.*?)</td>", html)[8:16]

    out = row_of_boiler_2(shown(house, state(mode=(2, 0, 0))))
    assert (out[0], out[4], out[6]) == ("Off", "≠ Standby", "Standby")
    advised = row_of_boiler_2(shown(house, state(mode=(2, 0, 0), command=None)))
    assert (advised[0], advised[4], advised[6]) == ("Off", "–", "→ Standby")


def test_the_pressure_is_drawn_against_its_limits(house):
    html = shown(house, state(barg=11.0), state(10.0, barg=10.0), state(20.0, barg=8.0))
    [points] = re.findall('<polyline points="(.*?)"', html)
    heights = [point.split(",")[1] for point in points.split()]
    assert heights == re.findall(r'<line x2="\d+" y1="(.*?)"', html)
    assert float(heights[0]) < float(heights[1]) < float(heights[2])


def test_an_alarm_is_one_event_when_it_comes_and_one_when_it_ends(house):
    def late(time, *boilers):
        alarms = tuple(Alarm("warning", f"Boiler {i} is {time} s late.") for i in boilers)
        return state(time, alarms=alarms)

    board = Board(house[0], write=True)
    states = [state(), late(10, 2), late(20, 2, 3), late(30, 3)]
    lines = [[event.line for event in board.note(each, each.tick)] for each in states]
    assert lines[1:] == [
        ["Mon 00:00:10  WARNING: Boiler 2 is 10 s late."],
        ["Mon 00:00:20  WARNING: Boiler 3 is 20 s late."],
        ["Mon 00:00:30  Ended: Boiler 2 is 20 s late."],
    ]
    assert board.view().alarms == ((states[3].alarms[0], "Mon 00:00:20"),)


def test_a_header_that_sinks_further_has_not_recovered(house):
    low = shown(house, state(barg=8.5))
    assert "Change nothing" not in low
    assert "Ended" not in shown(house, state(barg=8.5), state(10.0, barg=7.0))


def test_a_cycle_that_hangs_is_an_alarm(house):
    now = 0.0
    board = Board(house[0], write=True, real=lambda: now)
    board.note(state(), None)
    assert not board.view().alarms
    now = 61.0
    assert "stalled" in board.view().alarms[0][0].text and not board.view().reason


def test_a_reason_has_the_plants_units_and_time(house):
    reason = Reason.of([Flow(5.0), " is expected ", Moment(21_600.0, 5400.0)])
    assert reason == "18.0 t/h is expected in 90 min"
    advised = state(16_200.0, advice=Advice(Command([0, 0, 0]), reason))
    assert house[0].reason(advised) == "18000 kg/h is expected by 06:00"
