"""A user's strategy travels to the workers, and its code and values name its runs."""

import functools
import os
import subprocess
import sys
import threading

import pytest

import steamfleet
from running import paper
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.sweeps.shipping import shipped

STRATEGY = """
import dataclasses, enum, functools
import numpy as np
import steamfleet
import settings

class Kind(enum.Enum):
    PLAIN = 1

@functools.cache
def scale():
    return settings.SCALE

@dataclasses.dataclass
class Mine:
    boilers: list
    kinds = {"a", "b", "c", Kind.PLAIN}

    @property
    def ones(self):
        return np.ones(len(self.boilers))

    def step(self, measured, demand):
        return steamfleet.Command(scale() * self.ones)
"""


def write(folder, scale):
    (folder / "mine.py").write_text(STRATEGY)
    (folder / "settings.py").write_text(f"SCALE = {scale}")


def test_a_sweep_reuses_its_runs_until_the_strategy_is_edited(tmp_path):
    def sweep(scale, hash_seed):
        write(tmp_path, scale)
        words = [
            sys.executable, "-BP", "-m", "steamfleet", "sweep", "--extra", "mine.py:Mine", "--grid",
            "control.strategy=Mine,lead-lag", "--duration", "100", "--workers", "1", "--no-report",
        ]  # fmt: skip
        variables = os.environ | {"PYTHONHASHSEED": hash_seed}
        ended = subprocess.run(words, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert "2 runs, of which none failed" in ended.stdout, ended.stderr
        assert "but broke limits in 1 of 1 runs" in ended.stdout
        return len((tmp_path / "sweep" / "journal.jsonl").read_bytes().splitlines()) - 1

    assert [sweep(0.2, "1"), sweep(0.2, "2"), sweep(0.25, "2")] == [2, 2, 3]


def test_a_class_needs_no_file_and_one_that_fails_is_a_failed_row():
    class Holding:
        def __init__(self, boilers, until):
            self.until = until

        def step(self, measured, demand):
            if measured.time >= self.until:
                raise KeyError("too late")
            return steamfleet.Command(measured.steam)

    extra = {name: functools.partial(Holding, until=t) for name, t in (("long", 999), ("bad", 50))}
    scenario = paper(demand={"steps": [[0, 1.0]], "duration": 100})
    long, short, baseline = steamfleet.sweep(scenario, extra=extra, workers=1).rows
    assert (long["strategy"], baseline["strategy"]) == ("long", "lead-lag")
    assert (long["steam_kg"], long["saving_percent"]) == pytest.approx((100, 0), abs=1e-6)
    assert "'bad' failed at 50 s" in short["reason"]
    assert "KeyError: 'too late'" in short["reason"]


def test_the_identity_follows_code_arguments_and_closures():
    def identity(make):
        return shipped(OwnStrategy("mine", make)).identity

    def closing_over(value):
        return lambda boilers: value

    makes = [
        closing_over(1), closing_over(2), lambda boilers: 1, lambda boilers: 2,
        functools.partial(dict, gain=1), functools.partial(dict, gain=2),
    ]  # fmt: skip
    assert len(set(map(identity, makes))) == len(makes)
    assert identity(closing_over(1)) == identity(makes[0])
    with pytest.raises(steamfleet.InputError, match="cannot be sent"):
        identity(closing_over(threading.Lock()))
