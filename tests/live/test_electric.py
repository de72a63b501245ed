"""An electric boiler under `live`, on an emulated plant in the same process."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from live_bench import DirectWire, without

from hybrid_bench import CHEAP, DEAR, ELECTRIC, HybridBench, write_prices
from steamfleet import Command, InputError, SteamfleetWarning
from steamfleet.control.advice import advice_on
from steamfleet.control.levels import RunningBoilers, settled_situation
from steamfleet.data.logs import live_log
from steamfleet.fleet.import_room import boiler_room, steam_caps
from steamfleet.fleet.sources import KWH
from steamfleet.live.check import check
from steamfleet.live.cycle.import_keeper import steam_within_import
from steamfleet.live.display.board import Board
from steamfleet.live.display.page import Page
from steamfleet.live.display.wording import Wording
from steamfleet.live.emulator.table import Point
from steamfleet.live.link import load_link
from steamfleet.live.tags import tags_of

IMPORT, LIMITED = Point("site_import"), {"grid.limit": "3 MW", "control.strategy": "lead-lag"}
HEADER = LIMITED | {"header.pressure": "10 barg"}
ROOM = 3.0
"""The t/h that 2 MW make, less the margin: 650 kWh a tonne at 99 %."""


def imports(bench):
    return np.array([step.state.readings.power.metered_import for step in bench.steps]) / 1e6


@pytest.fixture(scope="module")
def run_out(tmp_path_factory):
    """The prices end after 15 minutes, and the next come after 20."""

    def script(bench):
        if bench.time == 20 * 60:
            write_prices(bench.file, [CHEAP, CHEAP, DEAR])

    folder = tmp_path_factory.mktemp("run out")
    bench = HybridBench(folder, [CHEAP] * 2, [CHEAP], 25, LIMITED)
    bench.summary = bench.run(script)
    return bench


def test_it_rests_while_prices_have_run_out_and_comes_back(run_out):
    steam = run_out.electric_steam()
    assert steam[[6 * 14, 6 * 17, 6 * 20, -1]] == pytest.approx([ROOM, 0, 0, ROOM], abs=0.05)
    assert run_out.summary["remote_s"] == 25 * 60 and run_out.summary["unmet_steam_kg"] < 1
    assert not any(run_out.summary["violations"].values())
    for minute, alarms in ((14.9, 0), (15, 1), (20, 1), (20.4, 0)):
        assert [level for level, _ in run_out.alarms_at(minute)].count("alarm") == alarms


def test_the_operator_is_told_the_price_the_import_and_the_reason(run_out):
    wording = Wording(run_out.site, tags_of(run_out.link, run_out.study, True))
    board, page = Board(wording, True), Page(wording, run_out.link, "lead-lag")
    lines, cards = [], {}
    for step in run_out.steps:
        lines += [event.line for event in board.note(step.state, step.state.tick)]
        if step.time in (600, 1080):
            html = page.html(board.view(), [])
            cards[step.time] = re.findall(r"([\w, ]+)</span><b>(.*?)</b>", html)[-3:]
    assert cards[600] == [
        ("Electricity, with fee", "10.0 €/MWh"),
        ("Prices known until", "Mon 04 Jan 00:15"),
        ("Site import", "2.98 of 3.00 MW"),
    ]
    assert [value for _, value in cards[1080]] == [
        "Not known",
        "Run out",
        "1.01 of 3.00 MW",
    ]  # on standby
    told = "\n".join(lines)
    assert "Shut E down: electricity is only a backup while its price is not known." in told
    assert "New prices were taken up. They are known until Mon 04 Jan 00:45." in told
    # A tonne takes 650 kWh: at 10 €/MWh and 99 %, and at 50 €/MWh and 90 %.
    assert "electricity is cheaper than gas until 00:30: 7 against 36 €/t of steam." in told


def test_an_audit_does_not_take_its_power_for_fuel(run_out):
    notes = []
    flows = live_log.read_flows([run_out.folder], notes)
    assert flows.names == ("A", "B") and "Left out, as electric: E" in notes[0]
    (file,) = live_log.files_in(run_out.folder / "log")
    columns = live_log.read_columns(file, ("electricity [MW]", "site import", "power limit"))
    assert [column[60] for column in list(columns.values())[1:]] == pytest.approx(
        [1.98, 2.98, 1.98], abs=0.01
    )


@pytest.mark.parametrize("strategy", ["lead-lag", "lookahead"])
def test_a_new_file_is_taken_up_as_if_it_had_been_there(tmp_path, strategy):
    """The demand falls at 60 s, so the sequencer's timer is running when the file grows."""
    demand = {"steps": [[0, 13 / 3.6], [60, 7 / 3.6]], "duration": 300}
    values = {"control.strategy": strategy, "demand": demand, "lead_lag.down_delay": 180}
    prices, commands = [CHEAP] * 40, []

    def script(bench):
        if bench.time == 120:
            write_prices(bench.file, prices)

    for known in (prices, prices[:30]):
        bench = HybridBench(tmp_path / str(len(known)), prices, known, 5, values)
        bench.run(script)
        commands.append(np.array([[*step.steam, *step.mode] for step in bench.steps]))
    assert bench.steps[-1].state.costs.known_until == 40 * 900
    assert commands[1] == pytest.approx(commands[0], abs=1e-6)


class AllElectric:
    """A user's strategy that knows of no import limit."""

    def __init__(self, boilers):
        self.flows = [2 / 3.6, 0.0, boilers[ELECTRIC].steam_max]

    def step(self, measured, demand):
        return Command(self.flows)


def test_the_limit_holds_whatever_a_strategy_asks_and_a_lost_meter_is_no_room(tmp_path):
    """The PLC knows of no limit. The site draws 1 MW, and 1.5 MW by the client's scenario."""

    def script(bench):
        if bench.time >= 120:
            bench.set(IMPORT, None, "BadSensorFailure")

    told = {"grid.limit": "3 MW", "grid.site_load": "1.5 MW"}
    bench = HybridBench(tmp_path, [CHEAP] * 2, [CHEAP] * 2, 5, told=told, own=AllElectric)
    bench.run(script)
    assert bench.electric_steam()[[11, -1]] == pytest.approx([ROOM, 0.75 * ROOM], abs=0.05)
    assert any("taken to draw 1.50 MW" in text for _, text in bench.alarms_at(4))


@pytest.mark.parametrize("has_limiter", [True, False])
def test_on_a_header_the_master_cannot_push_it_past_the_limit(tmp_path, has_limiter):
    """The PLC knows of no limit, and its master answers a rise of the demand."""
    demand = {"steps": [[0, 6 / 3.6], [60, 11 / 3.6]], "duration": 420}
    values = HEADER | {"grid.limit": None, "demand": demand}
    edit = str if has_limiter else without("power_limit")
    bench = HybridBench(tmp_path, [CHEAP] * 2, [CHEAP] * 2, 7, values, edit, told=LIMITED)
    summary = bench.run()
    told = " ".join(alarm.text for step in bench.steps for alarm in step.state.alarms)
    if has_limiter:
        assert imports(bench)[6:].max() <= 3.0 and imports(bench)[-1] > 2.9
        assert summary["remote_s"] == 420 and "master" not in told
    else:
        assert "over its limit of 3.00 MW" in told and summary["remote_s"] < 420
        assert "import stays over its limit" in bench.steps[-1].state.why


def test_the_plc_alone_follows_the_price_under_the_limit(tmp_path):
    bench = HybridBench(tmp_path, [CHEAP, DEAR], [CHEAP] * 2, 18, HEADER)
    summary = bench.run(client=False)
    assert bench.electric_steam()[[6 * 14, -1]] == pytest.approx([ROOM, 0], abs=0.1)
    assert summary["peak_import_mw"] <= 3 and not summary["violations"]["import"]


def test_a_restarted_strategy_knows_the_billed_peak(tmp_path):
    """The plan uses the room under a peak that is paid for, and raises none at this charge."""
    values = {"grid.peak_charge": "9000 €/kW/month", "control.strategy": "lookahead"}
    bench = HybridBench(tmp_path, [CHEAP] * 4, [CHEAP] * 4, 6, values)

    def script(bench):
        if bench.time < 90:
            bench.set(Point("remote"), False)
            bench.set(IMPORT, 30_000.0)  # kW, for a tenth of a quarter
        elif bench.time == 90:
            bench.set(Point("remote"), True)
            bench.restart_client()

    bench.run(script)
    assert bench.steps[-1].state.costs.billed_peak == pytest.approx(3e6, rel=0.01)
    assert imports(bench)[-1] == pytest.approx(3.0, abs=0.1)


def test_the_link_file_and_the_check(run_out, tmp_path):
    text, site = (run_out.folder / "link.toml").read_text(), run_out.site
    table, power = run_out.table, Point("power", ELECTRIC)

    def link(edited):
        (tmp_path / "link.toml").write_text(without("alive")(edited))
        return load_link(tmp_path / "link.toml")

    for unit, watts in (("W", 1.0), ("kW", 1e3), ("MW", 1e6)):
        tags = tags_of(link(text.replace('"kW"', f'"{unit}"')), site.study, True)
        assert KWH * tags["gas", ELECTRIC].scale == pytest.approx(watts)
    for edited, words in (
        (text.replace("\npower =", "\ngas ="), "Give its meter as `power`"),
        (text.replace("\ngas =", "\npower =", 1), "this one burns a fuel"),
        (text.replace('Power", unit = "kW"', 'Power", unit = "kg/h"'), "power of E"),
        (text.replace("[plant]", '[plant]\nsite_load = "i=1"'), "not both"),
    ):
        with pytest.raises(InputError, match=words):
            tags_of(link(edited), site.study, False)

    with pytest.warns(SteamfleetWarning, match="taken to draw 1.00 MW at all times"):
        check(site, link(without("site_import")(text)), DirectWire(run_out), False)
    table.publish({IMPORT: table.values[power].value / 1000})  # MW, where the link says kW
    problems = check(site, link(text), DirectWire(run_out), False)[1]
    assert any("site import is doubted" in problem for problem in problems)


@pytest.mark.parametrize(
    ("site_load", "own_limit", "hot", "ends"),
    [
        (
            1e6,
            None,
            (1, 0, 1),
            "Light E: electricity is cheaper than fuel for 30 min: 7 against 36",
        ),
        (2.5e6, None, (1, 0, 0), "the import limit of 3.0 MW leaves room for 0.7 t/h of electric"),
        (1e6, 1e6, (1, 0, 0), "own import limit of 1.0 MW leaves no room for electric steam"),
        (0.0, None, (1, 0, 0), "although electricity is cheaper than fuel"),
    ],
)
def test_the_reason_says_why_cheap_electricity_rests(run_out, site_load, own_limit, hot, ends):
    fleet, on = run_out.site.study.fleet, np.array([True, False, False])
    room = boiler_room(min(3e6, own_limit or np.inf), site_load)
    caps, steam = steam_caps(fleet, room, np.ones(3, bool)), on * 6 / 3.6
    now = settled_situation(fleet, 0.0, 6 / 3.6, caps > 0)
    now = replace(
        now,
        limits=now.limits._replace(high=caps),
        running=RunningBoilers(on, steam, now.running.changed),
        status=replace(now.status, ready=on, lit=on),
        site_load=site_load,
        import_limit=own_limit or np.inf,
    )
    strategy = SimpleNamespace(steady_loads=lambda now: steam)
    assert ends in advice_on(fleet, strategy, now, on, np.array(hot, bool)).reason


@pytest.mark.parametrize("limit", [np.inf, 10e6])
def test_a_strategys_limiter_never_caps_a_boiler_that_burns_fuel(run_out, limit):
    """The cycle lowers the window of the set-points to these, and writes within that window."""
    fleet = run_out.study.fleet
    fleet = replace(fleet, grid=replace(fleet.grid, limit=limit))
    most = steam_within_import(fleet, 1e6, np.ones(3, bool), asked=np.array([0.0, 0.0, 0.5]))
    assert most.tolist() == [np.inf, np.inf, 0.5]
