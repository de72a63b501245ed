"""The log: what it holds, its bounds, what a crash leaves, and its audit."""

import csv
import io
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from live_bench import MONDAY, Bench

import steamfleet
from running import command, paper, read_json
from steamfleet.building.study import prepare
from steamfleet.data.logs import live_log
from steamfleet.live.link import LogLimits
from steamfleet.live.log import Log
from steamfleet.live.memory import Changes, History
from steamfleet.live.reading.clock import Tick
from steamfleet.live.state import State

NAMES = ['=HYPERLINK("x")', "Total; steam", "Kessel, ü"]


@pytest.fixture(scope="module")
def study():
    factory = steamfleet.load_scenario("factory")
    for number, name in enumerate(NAMES, 1):
        factory = factory.with_values({f"boiler.Boiler {number}.name": name})
    return prepare(factory)


def add(log, study, time, steam, why="", clock_error=0.0, jumped=False):
    nothing, steam = np.full(3, np.nan), np.array(steam, float)
    read = SimpleNamespace(
        demand=steam.sum(), steam=steam, gas=study.fleet.curves.gas(steam) * (steam > 0),
        pressure=nothing, firing_rate=nothing, mode=2.0 * (steam > 0), available=np.ones(3),
        of_plant=lambda role: np.nan,
    )  # fmt: skip
    tick = Tick(time + clock_error, MONDAY + time + clock_error, time, 10.0, jumped)
    log.add(State("advising", why, tick, read, np.array([time, np.inf, 5.0])), tick)


def test_a_row_has_the_readings_the_advice_and_the_writes(tmp_path):
    bench = Bench(paper(demand={"steps": [[0, 2.6], [30, 3.3]], "duration": 100}), tmp_path)
    bench.run()
    with live_log.files_in(tmp_path / "log")[0].open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["heartbeat written"] for row in rows] == [str(k) for k in range(1, 11)]
    for before, row, step in zip(bench.steps, rows[1:], bench.steps[1:], strict=False):
        for i, name in enumerate(bench.study.names):
            assert float(row[f"steam [kg/s] {name}"]) == pytest.approx(before.steam[i], rel=1e-5)
            written = float(row[f"set_point written [kg/s] {name}"])
            assert written == pytest.approx(step.steam[i], rel=1e-5)
    advised = [float(rows[3][f"advised steam [kg/s] {name}"]) for name in bench.study.names]
    assert sum(advised) == pytest.approx(3.3) and "11.9 t/h" in rows[3]["reason"]


def test_audit_reads_the_log_as_it_is(tmp_path, capsys, study):
    random, steam_kg, heat = np.random.default_rng(0), 0.0, 0.0
    with closing(Log(tmp_path / "live" / "log", study, LogLimits())) as log:
        for hour in range(7 * 24):
            steam = study.fleet.highest * random.uniform(0.35, 0.95, 3) * [1, hour % 48 < 30, 1]
            steam_kg += 3600 * steam.sum()
            heat += (study.fleet.curves.gas(steam) * (steam > 0)) @ study.fleet.sources.energy / 1e6
            for second in range(0, 3600, 20):
                add(log, study, 3600.0 * hour + second, steam, "a; b" * (hour % 2))
    with live_log.files_in(log.folder)[-1].open("ab") as last:
        last.write(b"2027-01-11T00:00:00Z,604800,advising,,,9")
    status, _, error = command(capsys, "audit", tmp_path / "live", "--out", tmp_path, "--no-report")
    assert status == 0, error
    audit = read_json(tmp_path / "audit.json")
    assert [boiler["name"] for boiler in audit["boilers"]] == NAMES and audit["hours"] == 168
    assert (audit["steam_kg"], audit["fuel_mwh"]) == pytest.approx((steam_kg, heat), rel=1e-5)
    one_by_one = live_log.read_flows(sorted(log.folder.glob("*.csv*")), [])
    assert 60 * one_by_one.steam.sum() == pytest.approx(steam_kg, rel=1e-5)


def test_no_cell_is_a_formula(tmp_path, study):
    with closing(Log(tmp_path, study, LogLimits())) as log:
        add(log, study, 0.0, [1, 0, 1], "=1+1\n@x")
    with live_log.files_in(tmp_path)[0].open(encoding="utf-8-sig") as file:
        header, row = csv.reader(file)
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in header + row)
    assert row[3] == "'=1+1 @x" and f"steam [kg/s] {NAMES[0]}" in header


@pytest.mark.parametrize("cut", [1, 30, 100])
def test_a_kill_in_mid_line_loses_only_that_line(tmp_path, study, cut):
    with closing(Log(tmp_path, study, LogLimits())) as log:
        for time in (0.0, 10.0, 20.0, 30.0):
            add(log, study, time, [1, 0, 1], "a reason that makes the line long enough to cut")
    [file] = live_log.files_in(tmp_path)
    file.write_bytes(file.read_bytes()[:-cut])
    (tmp_path / "000002_2027-01-04.csv").write_bytes(b"date [U")
    (tmp_path / "000003_2027-01-04.csv.gz").write_bytes(b"\x1f\x8b broken")
    changes = Changes(study.fleet)
    with closing(Log(tmp_path, study, LogLimits())) as log:
        assert log.recover(History(), changes) == (MONDAY + 20, 20)
        assert changes.times.tolist() == [-20, -np.inf, -5]
        add(log, study, 40.0, [1, 0, 1])
        assert log.recover(History(), changes) == (MONDAY + 40, 40)


def test_the_log_keeps_to_its_days_and_its_size(tmp_path, study):
    (notes := tmp_path / "days" / "notes.csv").parent.mkdir()
    notes.write_text("mine")
    with closing(Log(notes.parent, study, LogLimits(days=3))) as log:
        for day in (0, 1, 2, 3, 3650, 4):  # with a clock that is wrong for a moment
            add(log, study, day * 86_400.0, [1, 0, 1])
    days = [live_log.number_and_day(path)[1] for path in live_log.files_in(notes.parent)]
    assert days == ["2027-01-07", "2037-01-01", "2027-01-08"] and notes.read_text() == "mine"

    random, sizes = np.random.default_rng(0), []
    with closing(Log(tmp_path / "size", study, LogLimits(megabytes=0.02))) as log:
        for k in range(600):
            add(log, study, 10.0 * k, random.uniform(0.5, 1, 3))
            sizes.append(sum(path.stat().st_size for path in log.folder.iterdir()))
    assert 15_000 < max(sizes) < 20_300


def test_a_full_disk_stops_no_cycle(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Log, "_begin_file", full)
    bench = Bench(paper(demand={"steps": [[0, 2.6]], "duration": 50}), tmp_path)
    assert bench.run()["remote_s"] == 50 and "No space left" in bench.log.fault


def test_a_full_disk_is_left_alone_and_the_log_goes_on_once_there_is_room(
    tmp_path, study, monkeypatch
):
    class Full(io.BytesIO):
        def write(self, _):
            tries.append(time)
            raise OSError(28, "No space left on device")

    def open_on_a_full_disk(path, mode):
        path.touch()
        return Full()

    tries = []
    with closing(Log(tmp_path, study, LogLimits())) as log:
        add(log, study, 0.0, [1, 0, 1])
    with closing(Log(tmp_path, study, LogLimits())) as log:
        with monkeypatch.context() as patch:
            patch.setattr("steamfleet.live.log._pack", Full().write)
            patch.setattr(Path, "open", open_on_a_full_disk)
            for time in range(10, 190, 10):
                add(log, study, time, [1, 0, 1])
        assert tries == [10, 10, 70, 130]  # one to pack, and then a new file's once a minute
        assert len(live_log.files_in(tmp_path)) == 1 and "No space left" in log.fault
        add(log, study, 190.0, [1, 0, 1])
        assert not log.fault and log.recover(History(), Changes(study.fleet))[1] == 190


@pytest.mark.parametrize(
    ("errors", "dates"),
    [([0, -1e9, 0, 0], [0, 10, 20, 30]), ([0, 3600, 3600, 3600], [0, 10, 3620, 3630])],
)
def test_a_jump_of_the_clock_is_logged_only_if_it_lasts(tmp_path, study, errors, dates):
    with closing(Log(tmp_path, study, LogLimits())) as log:
        for k, error in enumerate(errors):
            add(log, study, 10.0 * k, [1, 0, 1], "", error, k > 0 and error != errors[k - 1])
    [file] = live_log.files_in(tmp_path)
    assert (live_log.read_columns(file, ())[live_log.DATE] - MONDAY).tolist() == dates


def test_a_wrong_date_in_the_log_hides_none_of_its_past(tmp_path, study):
    history = History()
    with closing(Log(tmp_path, study, LogLimits())) as log:
        for time in range(0, 3600, 60):
            add(log, study, time, [1, 0, 1], clock_error=-1e9 * (time == 3000))
        log.recover(history, Changes(study.fleet))
    assert history.before(MONDAY + 3600, np.zeros((0, 2))).tolist() == [2.0] * 20


def test_two_clients_cannot_share_a_log(tmp_path, study):
    with closing(Log(tmp_path, study, LogLimits())), pytest.raises(steamfleet.InputError):
        Log(tmp_path, study, LogLimits())
