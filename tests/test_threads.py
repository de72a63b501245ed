"""Calls from several threads at once give what they give one by one, and disturb nothing."""

import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (loads its BLAS)
from threadpoolctl import ThreadpoolController

import steamfleet
from running import paper
from steamfleet.plant.plant import Plant
from steamfleet.threads import ignoring, one_blas_thread

# In a process of its own, so that the threads also race to import, and a hang has an end.
SCRIPT = """
import os, sys, threading, time, warnings
from concurrent.futures import ThreadPoolExecutor
import steamfleet

def work(call, number):
    scenario = steamfleet.load_scenario("paper").with_values(
        {"demand": {"steps": [[0, 1 + number], [60, 2.5]], "duration": 150},
         "control.solver": "scip"}
    )
    out = f"{call}-{number}" if threading.current_thread().name != "MainThread" else None
    if call == "allocate":
        return [steamfleet.allocate(scenario, 1 + number + k / 4)["cost_per_s"] for k in range(3)]
    if call == "compare":
        runs = steamfleet.compare(scenario, out, engine="fast", report=False).summary["strategies"]
        return [run["cost"] for run in runs.values()]
    summary = steamfleet.run(scenario, out, engine=call, report=call == "fast").summary
    return summary["cost"], summary["fallback_steps"]

jobs = [(call, n) for n in range(2) for call in ("allocate", "reference", "fast", "compare")]
streams, lines = (sys.stdout, sys.stderr), 0
with ThreadPoolExecutor(len(jobs)) as pool:
    futures = [pool.submit(work, *job) for job in jobs]
    while not all(future.done() for future in futures):
        assert (sys.stdout, sys.stderr) == streams
        print(lines, flush=True)
        lines += 1
        time.sleep(0.002)
assert [future.result() for future in futures] == [work(*job) for job in jobs]
import matplotlib
assert matplotlib.rcParams["font.size"] == matplotlib.rcParamsDefault["font.size"]
print(lines)
"""


def test_runs_allocations_and_comparisons_work_side_by_side(tmp_path):
    words = [sys.executable, "-c", SCRIPT]
    ended = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert (ended.returncode, ended.stderr) == (0, "")
    printed = ended.stdout.split()
    assert printed == [str(line) for line in range(len(printed))]
    assert len(list(tmp_path.glob("fast-*/report.html"))) == 2


def test_a_run_never_changes_the_working_folder(monkeypatch):
    visited = []
    monkeypatch.setattr(os, "chdir", visited.append)
    steamfleet.run(paper(demand__duration=60), engine="fast")
    assert visited == []


def test_ignoring_warnings_leaves_those_of_other_threads():
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        with ignoring():
            warnings.warn("here", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=["there"])
            other.start()
            other.join()
        warnings.warn("after", stacklevel=1)
        assert warnings.filters == before
    assert [str(warning.message) for warning in caught] == ["there", "after"]


@pytest.fixture
def blas():
    """The user has asked for three threads, and any thread may ask for another number."""
    libraries = ThreadpoolController().select(threading_layer="pthreads")
    if not libraries.lib_controllers:
        pytest.skip("NumPy's BLAS is not OpenBLAS with its own threads")
    with ThreadPoolExecutor(1) as other:  # a thread that has ended has no hold on the count
        limit = other.submit(libraries.limit, limits=3).result()
    yield libraries
    with ThreadPoolExecutor(1) as other:
        other.submit(limit.restore_original_limits).result()


def counts(libraries):
    return {library.get_num_threads() for library in libraries.lib_controllers}


def test_blas_has_one_thread_in_our_code_and_the_users_number_in_theirs(blas, monkeypatch):
    ours, theirs, step = set(), set(), Plant.step

    def watched(*arguments):
        ours.update(counts(blas))
        return step(*arguments)

    class Mine:
        def __init__(self, boilers):
            theirs.update(counts(blas))

        def step(self, measured, demand):
            theirs.update(counts(blas))
            if measured.time >= 30:
                raise ValueError("enough")
            return steamfleet.Command(measured.steam)

    monkeypatch.setattr(Plant, "step", watched)
    with pytest.raises(steamfleet.RunError, match="enough") as failure:
        steamfleet.run(paper(demand__duration=60), engine="fast", strategy=Mine)
    assert (ours, theirs, counts(blas)) == ({1}, {3}, {3})
    assert "contextlib" not in str(failure.value)


def test_the_last_of_two_overlapping_calls_restores_blas(blas):
    first, second = one_blas_thread(), one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert counts(blas) == {1}
        other.submit(second.__exit__, None, None, None).result()
    assert counts(blas) == {3}


def test_another_thread_can_set_blas_during_our_call_and_its_number_stays(blas):
    with one_blas_thread(), ThreadPoolExecutor(1) as other:
        other.submit(blas.limit, limits=2).result()
        assert counts(blas) == {2}
    assert counts(blas) == {2}
