"""Sweeps on real processes, and on a real Dask cluster on loopback."""

import csv
import shutil
import subprocess
import sys
import time

import psutil
import pytest

import steamfleet
from fmu_factory import make_fmu
from running import paper, read_json
from steamfleet.building.study import prepare
from steamfleet.locations import scenarios_dir
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run
from steamfleet.sweeps import cluster, runner

FLAGS = [
    "--grid", "control.strategy=static,lead-lag", "--random", "boiler.*.deviation.eta=0.9:1.1",
    "--random", "sensors.noise=0:2%", "--set", "trips.mean_time=100min", "--samples", "15",
    "--duration", "40min",
]  # fmt: skip


def start(out, *flags):
    words = [sys.executable, "-m", "steamfleet", "sweep", *FLAGS, "--out", out, *flags]
    return psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def finish(process):
    printed, error = process.communicate(timeout=120)
    assert process.returncode == 0, error
    return printed.decode()


def finished(out):
    path = out / "journal.jsonl"
    return path.read_bytes().split(b"\n")[1:-1] if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("sweep")
    assert "static saves" in finish(start(out, "--workers", "1"))
    return out


def test_each_row_is_the_run_that_its_values_describe(undisturbed):
    with (undisturbed / "runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 30
    values = {
        key: float(value) for key, value in rows[4].items() if key.startswith(("boiler", "sens"))
    }
    scenario = paper(trips__mean_time="100min", demand__duration="40min", seed=int(rows[4]["seed"]))
    scenario = scenario.with_values(values | {"control.engine": "fast"})
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    paired = Run(study, demand, 0.0, start=Comparison(study, demand).start).simulate()
    assert paired["cost"] == float(rows[4]["cost"])
    assert steamfleet.run(scenario, strategy="lead-lag").summary["cost"] == float(rows[5]["cost"])
    assert [row["trips"] for row in rows[::2]] == [row["trips"] for row in rows[1::2]]
    assert any(float(row["trips"]) for row in rows)
    (saving,) = read_json(undisturbed / "sweep.json")["savings"]
    mean = sum(float(row["saving_percent"]) for row in rows[::2]) / 15
    assert saving["interval_percent"][0] < saving["mean_percent"] == pytest.approx(mean)
    for key, part in (("trip_loss_kg", rows[::2]), ("baseline_trip_loss_kg", rows[1::2])):
        assert saving[key] == pytest.approx(sum(float(row["trip_loss_kg"]) for row in part) / 15)
    html = (undisturbed / "report.html").read_text(encoding="utf-8")
    assert html.index("95 % interval") < html.index("Distributions") < html.index("Which inputs")
    assert "One trip would cost" in html


def test_runs_start_from_the_sequencers_state_only_if_they_are_paired():
    scenario = paper(demand={"steps": [[0, 2.0]], "duration": 300}, control__engine="fast")
    single, paired = (
        steamfleet.sweep(scenario, grid={"control.strategy": names}, workers=1).rows[0]["cost"]
        for names in (["equal-share"], ["equal-share", "static"])
    )
    assert single == steamfleet.run(scenario, strategy="equal-share").summary["cost"]
    study = prepare(scenario.with_values({"control.strategy": "equal-share"}))
    demand = demand_profile(scenario.demand)
    start = Comparison(study, demand).start
    assert paired == Run(study, demand, 0.0, start=start).simulate()["cost"] != single


def test_killing_a_worker_and_then_the_sweep_changes_nothing(undisturbed, tmp_path):
    sweep = start(tmp_path, "--workers", "2")
    wait_for(lambda: len(finished(tmp_path)) >= 3)
    sweep.children()[0].kill()
    wait_for(lambda: len(finished(tmp_path)) >= 10)
    children = sweep.children()
    sweep.kill()
    sweep.communicate()
    wait_for(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
    )
    kept = finished(tmp_path)
    assert len(kept) < 30
    with (tmp_path / "journal.jsonl").open("ab") as journal:
        journal.write(b'{"key": "cut sho')
    finish(start(tmp_path, "--workers", "3", "--no-report"))
    assert (finished(tmp_path)[: len(kept)], len(finished(tmp_path))) == (kept, 30)
    assert (tmp_path / "runs.csv").read_bytes() == (undisturbed / "runs.csv").read_bytes()


def test_another_study_does_not_overwrite_a_sweep(undisturbed):
    before = finished(undisturbed)
    with pytest.raises(steamfleet.InputError, match="another sweep"):
        steamfleet.sweep("paper", undisturbed, samples=2)
    assert finished(undisturbed) == before


def test_a_grid_of_demand_files_keeps_the_window(tmp_path):
    files = [tmp_path / "low.csv", tmp_path / "high.csv"]
    for file, flow in zip(files, (1, 2), strict=True):
        file.write_text(f"time_s,demand_kg_s\n0,{flow}\n9000,{flow}\n")
    result = steamfleet.sweep(paper(demand__duration=600), grid={"demand.file": files}, workers=1)
    assert [row["demand_kg"] for row in result.rows] == [600, 1200]


def test_a_run_that_crashes_or_hangs_is_a_failed_row_and_the_rest_go_on(tmp_path):
    vendor = {
        "name": "=V", "fmu": str(make_fmu(tmp_path / "v.fmu")), "steam_min": 0.2, "steam_max": 1.1,
        "ports": {"steam": {"variable": "m_steam"}, "gas": {"variable": "m_fuel"}},
        "parameters": {"tail": 0},
    }  # fmt: skip
    scenario = paper(
        boiler=[vendor], network={}, demand__steps=[[0, 0.5], [60, 1.1]], demand__duration=300
    )
    grid = {"boiler.=V.parameters.fault": ["hang", "crash", "none"]}
    options = {"grid": grid, "models": steamfleet.identify(scenario), "workers": 2, "timeout": 5}
    hang, crash, sound = steamfleet.sweep(scenario, tmp_path / "out", **options).rows
    assert [row["status"] for row in (hang, crash, sound)] == ["failed", "failed", "ok"]
    assert "no answer within 5 s" in hang["reason"]
    assert "'=V' failed in the step from" in crash["reason"]
    assert "Failed runs" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="it counts file descriptors")
def test_a_worker_holds_no_more_after_many_runs(tmp_path, monkeypatch):
    seen, add = [], runner.Journal.add

    def watching(journal, key, row):
        add(journal, key, row)
        (worker,) = (
            c for c in psutil.Process().children() if "steamfleet.sweeps.child" in c.cmdline()
        )
        seen.append((worker.memory_info().rss, worker.num_fds(), len(list(scratch.rglob("*")))))

    scratch = tmp_path / "temporary"
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.setattr(runner.Journal, "add", watching)
    steamfleet.sweep(
        paper(demand__duration=60), tmp_path / "out", samples=120, workers=1, report=False
    )
    assert [min(row[k] for row in seen[-20:]) for k in (1, 2)] == [
        min(row[k] for row in seen[20:40]) for k in (1, 2)
    ]
    assert not list(scratch.iterdir())


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with distributed.LocalCluster(host="127.0.0.1", **options) as started:
        yield started


def test_a_cluster_gives_the_same_table_although_a_worker_dies(undisturbed, dask, tmp_path):
    sweep = start(tmp_path, "--scheduler", dask.scheduler_address, "--no-report")
    wait_for(lambda: len(finished(tmp_path)) >= 4)
    psutil.Process(next(iter(dask.workers.values())).pid).kill()
    finish(sweep)
    assert (tmp_path / "runs.csv").read_bytes() == (undisturbed / "runs.csv").read_bytes()


def test_workers_need_none_of_the_users_files(dask, tmp_path, monkeypatch):
    folder = shutil.copytree(scenarios_dir(), tmp_path / "mine")
    values = {"demand.file": str(folder / "synthetic_week.csv"), "demand.duration": "1h"}
    scenario = steamfleet.load_scenario(folder / "mixed.toml").with_values(values)
    expected = steamfleet.run(scenario, engine="fast").summary["cost"]
    opened = runner.open_journal

    def without_the_files(*arguments):
        shutil.rmtree(folder)
        return opened(*arguments)

    monkeypatch.setattr(runner, "open_journal", without_the_files)
    result = steamfleet.sweep(scenario, samples=2, scheduler=dask.scheduler_address)
    assert [row["cost"] for row in result.rows] == [expected] * 2


def test_a_missing_scheduler_is_named(monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=0, dashboard_address="127.0.0.1:0"
    ) as empty:
        address = empty.scheduler_address
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
        with pytest.raises(steamfleet.InputError, match="has no workers"):
            steamfleet.sweep(samples=2, scheduler=address)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with pytest.raises(steamfleet.InputError, match="no Dask scheduler"):
        steamfleet.sweep(samples=2, scheduler=address)
