"""A user's strategy: in a run and a comparison, by hand on an open plant, and from `init`."""

import functools
import html
import subprocess
import sys

import numpy as np
import pytest

import steamfleet
from running import command, paper, read_json, read_series, simulate
from steamfleet import Command, InputError, RunError

FILE = """
import steamfleet

class Mine:
    def __init__(self, boilers):
        self.count = len(boilers)

    def step(self, measured, demand):
        if measured.time >= {fails_at}:
            return 1 / 0
        return steamfleet.Command(measured.steam)
"""


def short(**values):
    settings = {"demand": {"steps": [[0, 1.0]], "duration": 300}, "control__engine": "fast"}
    return paper(**settings | values)


def doing(step):
    """A strategy whose `step` is this function of the measurements."""
    members = {"__init__": lambda *_: None, "step": lambda _, measured, __: step(measured)}
    return type("Mine", (), members)


def holding(measured):
    return Command(measured.steam.tolist())


def test_a_strategy_that_holds_still_is_judged_as_the_sequencer_that_does():
    ours = steamfleet.run(short(), strategy="lead-lag").summary
    mine = steamfleet.run(short(), strategy=doing(holding)).summary
    assert (mine["strategy"], mine["forecast"], mine["limit_violations"]) == ("Mine", None, 0)
    assert (mine["steam_kg"], mine["cost"]) == pytest.approx((300, ours["cost"]))
    assert "strategy" not in mine["scenario"]["control"]


def test_changing_what_it_is_given_or_has_returned_does_not_reach_the_run(tmp_path):
    def flows(time):
        return [0.5 + 0.0002 * time, 0.1 * (time >= 100), 0, 0, 0]

    reused = Command([0] * 5)

    def careless(measured):
        reused.steam[:] = flows(measured.time)
        for name in ("steam", "gas", "pressure", "available", "tripped", "ready"):
            getattr(measured, name)[:] = name == "available"
        measured.time = -1
        return reused

    scenario = short(event=[{"time": 200, "boiler": "B2", "kind": "trip"}])
    _, tidy = simulate(scenario, tmp_path / "a", strategy=doing(lambda m: Command(flows(m.time))))
    _, untidy = simulate(scenario, tmp_path / "b", strategy=doing(careless))
    np.testing.assert_equal(untidy, tidy)
    assert tidy["B1.steam_kg_s"] == pytest.approx(0.5 + 0.0002 * tidy["time_s"])
    assert tidy["B2.on"].tolist() == [0] * 10 + [1] * 10 + [0] * 10


def test_a_boiler_gives_no_more_than_its_maximum():
    summary = steamfleet.run(short(), strategy=doing(lambda _: Command([50, 0, 0, 0, 0]))).summary
    assert summary["steam_kg"] == pytest.approx(300 * 1.264)
    assert summary["violations"]["steam_command"] == 30


def test_asking_a_cold_boiler_for_steam_starts_it():
    start = {"time": 60, "gas": 3}
    with steamfleet.open_plant(short(boiler__B2__start=start), [0.5, 0, 0, 0, 0]) as plant:
        seen = [plant.step(Command([0.5, 0.2, 1e-16, 0, 0])) for _ in range(8)]
    assert [measured.steam[1] for measured in seen] == [0] * 6 + [0.2] * 2
    assert (seen[0].gas[1], seen[-1].gas[2]) == (pytest.approx(3 / 60, abs=1e-3), 0)
    with pytest.raises(InputError, match="closed"):
        plant.step(Command([0] * 5))
    with pytest.raises(InputError, match="'B1' cannot be steady at 2"):
        steamfleet.open_plant(short(), [2, 0, 0, 0, 0])


def test_an_open_plant_measures_what_a_run_does():
    scenario = short(sensors__noise=0.02, event=[{"time": 100, "boiler": "B4", "kind": "trip"}])
    asked, in_run = Command([0.3, 0, 0, 0.6, 0]), []
    steamfleet.run(scenario, strategy=doing(lambda measured: in_run.append(measured) or asked))
    with steamfleet.open_plant(scenario, in_run[0].steam) as plant:
        by_hand = [plant.measured, *(plant.step(asked) for _ in in_run[1:])]
    assert by_hand[10].tripped[3]
    for name in ("time", "steam", "gas", "pressure", "available", "tripped", "ready"):
        np.testing.assert_equal(*([getattr(m, name) for m in seen] for seen in (by_hand, in_run)))


def test_the_constructor_is_told_of_the_boilers_and_given_the_forecast():
    told = {}

    class Planner:
        def __init__(self, boilers, forecast, network, lead):
            told.update(boiler=boilers[1], network=network)
            self.predict = lambda: forecast.predict([lead])[0][0]

        def step(self, measured, demand):
            told[measured.time] = self.predict()
            return holding(measured)

    scenario = short(
        demand__steps=[[0, 1.0], [200, 2.0]], demand__duration=300, boiler__B2__ramp=0.01,
        boiler__B2__cost=[[0, 7], [100, 9]], boiler__B2__min_up=600,
        event=[{"time": 900, "boiler": "B2", "kind": "unavailable"}],
    )  # fmt: skip
    planner = functools.partial(Planner, lead=60)
    summary = steamfleet.run(scenario, strategy=planner, forecast="perfect").summary
    assert (summary["strategy"], summary["forecast"]) == ("Planner", "perfect")
    assert (told[130], told[140], told["network"].steam_max) == (1.0, 2.0, 6.0)
    boiler = told["boiler"]
    assert (boiler.name, boiler.price, boiler.price_at(100), boiler.min_up) == ("B2", 7, 9, 600)
    assert (boiler.ramp, boiler.steam_max) == pytest.approx((0.01, 1.16), rel=0.01)
    assert boiler.outages == ((900, np.inf),)
    steamfleet.run(scenario, strategy=planner, forecast="history")
    assert told[140] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (lambda: None, "Command is needed, and this is None"),
        (lambda: Command([1, 0]), "each of the 5 boilers"),
        (lambda: Command(1.0), "each of the 5 boilers"),
        (lambda: Command([1, np.nan, 0, 0, 0]), "'B2' is nan"),
        (lambda: Command([1, 0, -0.1, 0, 0]), "'B3' is -0.1"),
        (lambda: Command([1, 0, 0, 0, 0], [2, 3, 0, 0, 0]), "`mode` of boiler 'B2' is 3"),
        (lambda: Command([1, 0, 0, 0, 0], [True] * 5), "`mode` needs a number"),
        (lambda: Command(["much"] * 5), "could not convert"),
        (lambda: sys.exit(3), "SystemExit: 3"),
    ],
)
def test_a_bad_command_is_named_with_its_time(bad, words):
    strategy = doing(lambda measured: bad() if measured.time == 40 else holding(measured))
    with pytest.raises(RunError, match=f"(?s)at 40 s of simulated time.*{words}.*"):
        steamfleet.run(short(), strategy=strategy)


@pytest.mark.parametrize("words", [("run", "--strategy"), ("compare", "--extra")])
def test_an_exception_shows_the_users_line_and_keeps_the_results(words, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(FILE.format(fails_at=120))
    flags = ["--out", tmp_path / "out", "--duration", "300", "--engine", "fast", "--no-report"]
    status, _, errors = command(capsys, *words, f"{tmp_path / 'mine.py'}:Mine", *flags)
    assert status == 1
    for part in ("at 120 s", 'mine.py", line 10', "return 1 / 0", "ZeroDivisionError"):
        assert part in errors
    assert "guard.py" not in errors
    folder = tmp_path / "out" / ("Mine" if "compare" in words else "")
    assert read_json(folder / "summary.json")["complete"] is False
    assert read_series(folder)["time_s"][-1] == 110


def test_only_the_flags_name_code(tmp_path, capsys):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    code = f"{tmp_path / 'trap.py'}:Mine"
    for words in (("run", "--set"), ("sweep", "--grid"), ("sweep", "--random")):
        assert command(capsys, *words, f"control.strategy={code}", "--out", tmp_path / "o")[0] == 2
    with pytest.raises(InputError, match="strategy"):
        steamfleet.run(short(), strategy=code)
    assert not (tmp_path / "ran").exists()
    status, _, errors = command(capsys, "run", "--strategy", code)
    assert (status, "defines no Mine" in errors, (tmp_path / "ran").exists()) == (2, True, True)


@pytest.mark.parametrize(
    "extra", [{"../up": int}, {"Static": int}, {"figures": int}, {"a": int, "A": int}, {"a": 1}]
)
def test_a_name_that_is_no_folder_of_its_own_or_an_instance_is_refused(extra):
    with pytest.raises(InputError, match=r"name|class"):
        steamfleet.compare(short(), extra=extra)


def test_a_saving_that_ignores_an_outage_is_flagged(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(FILE.format(fails_at=9999))
    outage = 'event=[{time=60, boiler="B4", kind="unavailable"}]'
    status, printed, _ = command(
        capsys, "compare", "--extra", f"{tmp_path / 'mine.py'}:Mine", "--set", outage, "--set",
        "demand.steps=[[0, 1.0]]", "--duration", "600", "--engine", "fast", "--out", tmp_path,
        "--workers", "2",
    )  # fmt: skip
    runs = read_json(tmp_path / "comparison.json")["strategies"]
    assert status == 0
    assert [name for name, run in runs.items() if run["limit_violations"]] == ["Mine"]
    assert runs["Mine"]["violations"]["outage"] > 30
    assert runs["Mine"]["saving_percent"] > 0
    report = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    for text in (printed, report):
        assert f"* {runs['Mine']['saving_percent']:.2f} %" in text
        assert "* Mine broke a limit" in text


def test_the_tests_that_init_writes_pass(tmp_path, capsys):
    assert command(capsys, "init", tmp_path)[0] == 0
    tests = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True)
    assert b"2 passed" in tests.stdout, tests.stdout.decode()
