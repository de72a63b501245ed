"""Couenne's failures through a stand-in, and its answers where the real one is installed."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import steamfleet
from running import paper
from steamfleet import InputError, RunError, SteamfleetWarning
from steamfleet.control.high_level import couenne
from steamfleet.control.high_level.solvers import PATIENCE, PyomoOptimizer
from synthetic import achieved, enumerated, random_allocation, twins

real = pytest.mark.skipif(not shutil.which("couenne"), reason="Couenne is not installed")
FAILURES = {
    "all on": "optimal that is not",
    "infeasible": "infeasible that has an answer",
    "time limit": "did not finish",
    "hang": "did not finish",
    "crash": "status 134: couenne: Assertion",
    "silence": "no answer that can be read",
}


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts the stand-in on PATH. Call it with the way that it is to end."""
    if os.name == "nt":
        pytest.skip("the stand-in is a script with a #! line")
    script = Path(__file__).with_name("couenne_stand_in.py").read_text()
    (tmp_path / "couenne").write_text(f"#!{sys.executable}\n{script}")
    (tmp_path / "couenne").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("STAND_IN_OPTIONS", str(tmp_path / "options"))

    def ending(name):
        monkeypatch.setenv("STAND_IN_ENDING", name)
        if name == "hang":
            monkeypatch.setattr(couenne, "TIME_LIMIT", 0.2)
            monkeypatch.setattr(couenne, "GRACE", 0.0)

    return ending


def test_missing_couenne_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert PyomoOptimizer().name == "scip"
    with pytest.raises(InputError, match=r"(?s)not on PATH.*--solver scip"):
        PyomoOptimizer("couenne")


def test_the_right_answer_is_taken_although_couenne_calls_it_infeasible(stand_in):
    stand_in("all on, called infeasible")
    assert PyomoOptimizer("couenne").choose(twins(3, 2.5, [])).all()


def test_couenne_on_path_is_used_and_its_answer_is_checked(stand_in):
    stand_in("all on")
    optimizer = PyomoOptimizer()
    assert optimizer.name == "couenne"
    assert optimizer.choose(twins(3, 2.5, [])).all()
    assert optimizer.couenne_failures == 0
    with pytest.warns(SteamfleetWarning, match="breaks the limits"):
        assert PyomoOptimizer("couenne").choose(twins(3, 0.2, [], steam=(0.0, 0.25))) is None


@pytest.mark.parametrize("ending", FAILURES)
def test_under_auto_scip_takes_over_and_by_name_there_is_no_answer(stand_in, ending):
    stand_in(ending)
    auto = PyomoOptimizer()
    with pytest.warns(SteamfleetWarning, match=f"{FAILURES[ending]}.*SCIP decides"):
        assert auto.choose(twins(3, 1.5, [])).tolist() == [True, True, False]
    assert auto.couenne_failures == 1
    with pytest.warns(SteamfleetWarning, match=f"{FAILURES[ending]}.*--solver scip"):
        assert PyomoOptimizer("couenne").choose(twins(3, 1.5, [])) is None


@pytest.mark.parametrize("ending", ["time limit", "silence"])
def test_only_couennes_time_limit_is_a_time_out(stand_in, ending):
    stand_in(ending)
    optimizer = PyomoOptimizer("couenne")
    with pytest.warns(SteamfleetWarning, match=FAILURES[ending]):
        assert optimizer.choose(random_allocation(1, 3)) is None
    assert optimizer.timed_out == (ending == "time limit")


def test_a_run_counts_the_failures_and_gives_what_scip_gives(stand_in):
    stand_in("crash")
    scenario = paper(demand__duration=900)
    with pytest.warns(SteamfleetWarning, match="SCIP decides"):
        summary = steamfleet.run(scenario).summary
    scip = steamfleet.run(scenario.with_values({"control.solver": "scip"})).summary
    assert (summary["couenne_failures"], scip["couenne_failures"]) == (PATIENCE, 0)
    assert (summary["gas_kg"], summary["fallback_steps"]) == (scip["gas_kg"], 0)
    with pytest.warns(SteamfleetWarning), pytest.raises(RunError, match="--solver scip"):
        steamfleet.allocate(paper(control__solver="couenne"), 2.0)


def test_couenne_reads_our_options_and_not_the_users(stand_in, tmp_path, monkeypatch):
    stand_in("all on")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "couenne.opt").write_text("node_limit 0\n")
    PyomoOptimizer().choose(twins(3, 2.5, []))
    assert (tmp_path / "options").read_text() == "time_limit 30.0\n"


@real
@pytest.mark.filterwarnings("error::steamfleet.SteamfleetWarning")
@pytest.mark.parametrize("bilinear", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_real_couenne_matches_enumeration_down_to_the_lowest_loads(seed, bilinear):
    problem = random_allocation(seed)
    for demand in (problem.demand, 0.0, 0.3 * problem.low.min(), 0.7 * problem.low.min()):
        low = replace(problem, demand=demand)
        got = achieved(low, PyomoOptimizer("couenne", bilinear).choose(low))
        assert got == pytest.approx(enumerated(low), rel=1e-5, abs=1e-6)


@real
@pytest.mark.parametrize("load", [0.02, 0.05, 2.0])
def test_the_real_couenne_allocates_as_scip_does(load):
    plant = steamfleet.load_scenario("boilerhouse")
    ours, theirs = (
        steamfleet.allocate(plant.with_values({"control.solver": name}), load)
        for name in ("couenne", "scip")
    )
    assert ours == theirs


@real
def test_the_real_couenne_runs_the_papers_case_as_scip_does():
    ours, theirs = (
        steamfleet.run(paper(control__solver=name)).summary for name in ("couenne", "scip")
    )
    assert (ours["gas_kg"], ours["couenne_failures"]) == (theirs["gas_kg"], 0)
