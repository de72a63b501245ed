"""How SCIP ends, and what other threads can do while it works."""

import sys
import threading
import warnings

import pyscipopt
import pytest

from steamfleet import SteamfleetWarning
from steamfleet.control.high_level import pyomo_model
from steamfleet.control.high_level.solvers import PyomoOptimizer
from synthetic import random_allocation


def test_the_time_limit_is_reported_and_the_next_answer_is_not_blamed(monkeypatch):
    optimizer, problem = PyomoOptimizer("scip"), random_allocation(1, 8)
    with monkeypatch.context() as patch:
        patch.setattr(pyomo_model, "TIME_LIMIT", 0.0)
        with pytest.warns(SteamfleetWarning, match="SCIP stopped at its time limit"):
            optimizer.choose(problem)
    assert optimizer.timed_out
    with warnings.catch_warnings(action="error", category=SteamfleetWarning):
        assert optimizer.choose(problem) is not None
    assert not optimizer.timed_out


def test_an_answer_that_is_not_proven_is_used_and_reported(monkeypatch):
    """Stopping at the first answer stands for a time limit, and does not depend on the clock."""
    monkeypatch.setitem(pyomo_model._SCIP_OPTIONS, "limits/solutions", 1)
    optimizer, problem = PyomoOptimizer("scip"), random_allocation(1, 8)
    with pytest.warns(SteamfleetWarning, match="not proven to be the best"):
        assert problem.permits(optimizer.choose(problem))
    assert optimizer.timed_out


def test_a_problem_that_has_no_answer_is_no_time_out():
    optimizer, problem = PyomoOptimizer("scip"), random_allocation(1, 3)
    problem.gas = (1e3, 2e3)
    assert optimizer.choose(problem) is None
    assert not optimizer.timed_out


def test_other_threads_run_while_scip_works(monkeypatch):
    """Python is told never to take the GIL from a thread, so SCIP has to give it up."""
    models, stages, solved = [], set(), threading.Event()

    class Watched(pyscipopt.Model):
        def __init__(self):
            super().__init__()
            models.append(self)

    def watch():
        while not solved.wait(0.0005):
            # The stage alone will not do: it stays SOLVING after a limit has ended the search.
            stages.update(model.getStage() for model in models if model.getStatus() == "unknown")

    optimizer, interval = PyomoOptimizer("scip"), sys.getswitchinterval()
    monkeypatch.setattr(pyscipopt, "Model", Watched)
    watcher = threading.Thread(target=watch)
    sys.setswitchinterval(1000)
    try:
        watcher.start()
        optimizer.choose(random_allocation(1, 8))
    finally:
        solved.set()
        sys.setswitchinterval(interval)
        watcher.join()
    assert stages & {pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING}
