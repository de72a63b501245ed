"""Dask workers that die or have the wrong steamfleet, on a cluster on loopback."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import steamfleet
from running import paper
from steamfleet.locations import library_dir
from steamfleet.sweeps import cluster, runner

distributed = pytest.importorskip("distributed")
WORKER = """
import asyncio, sys
from distributed import Worker
{preparation}
async def work():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0",
                      dashboard=False, local_directory=".") as worker:
        await worker.finished()
asyncio.run(work())
"""
WITHOUT = """
class Absent:
    def find_spec(self, name, *_):
        if name == "steamfleet":
            raise ModuleNotFoundError("No module named 'steamfleet'")
sys.meta_path.insert(0, Absent())
"""


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and a function that adds a worker and returns its process."""
    options = {"n_workers": 0, "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with ExitStack() as stack:
        address = stack.enter_context(
            distributed.LocalCluster(host="127.0.0.1", **options)
        ).scheduler_address
        client = stack.enter_context(distributed.Client(address, set_as_default=False))

        def add_worker(preparation=""):
            count = len(client.nthreads())
            words = [sys.executable, "-c", WORKER.format(preparation=preparation), address]
            process = subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            client.wait_for_workers(count + 1, timeout=90)
            return process

        yield address, add_worker


def sweep(out, **options):
    return steamfleet.sweep(paper(demand__duration=60), out, samples=30, report=False, **options)


def after_two_runs(monkeypatch, action):
    add = runner.Journal.add

    def adding(journal, key, row):
        add(journal, key, row)
        if len(journal.rows) == 2:
            action()

    monkeypatch.setattr(runner.Journal, "add", adding)


def test_a_sweep_ends_when_all_workers_die_and_resumes(dask, tmp_path, monkeypatch):
    address, add_worker = dask
    monkeypatch.setattr(cluster, "LOST_SECONDS", 0.5)
    after_two_runs(monkeypatch, add_worker().kill)
    with pytest.raises(steamfleet.RunError, match=r"(?s)All workers.*are gone.*runs are kept"):
        sweep(tmp_path / "out", scheduler=address)
    kept = (tmp_path / "out" / "journal.jsonl").read_bytes()
    assert 3 <= len(kept.splitlines()) < 31
    assert sweep(tmp_path / "out", workers=1).summary["failed"] == 0
    assert (tmp_path / "out" / "journal.jsonl").read_bytes().startswith(kept)


def test_a_worker_without_steamfleet_is_named_whenever_it_joins(dask, tmp_path, monkeypatch):
    address, add_worker = dask
    add_worker()
    after_two_runs(monkeypatch, lambda: add_worker(WITHOUT))
    with pytest.raises(steamfleet.RunError, match=r"(?s)has no steamfleet.*runs are kept"):
        sweep(tmp_path / "out", scheduler=address)
    assert b'"failed"' not in (tmp_path / "out" / "journal.jsonl").read_bytes()
    with pytest.raises(steamfleet.InputError, match=r"tcp://127.0.0.1:\d+ has no steamfleet"):
        sweep(tmp_path / "out", scheduler=address)


def test_a_worker_with_other_code_under_the_same_version_is_named(dask, tmp_path):
    address, add_worker = dask
    other = shutil.copytree(Path(steamfleet.__file__).parent, tmp_path / "other" / "steamfleet")
    shutil.copytree(library_dir(), other / "bundled/modelica/SteamFleet", dirs_exist_ok=True)
    (other / "later.py").write_text("CHANGED = True")
    add_worker(f"sys.path.insert(0, {os.fspath(other.parent)!r})")
    with pytest.raises(steamfleet.InputError, match="has a steamfleet with other code"):
        sweep(tmp_path / "out", scheduler=address)
