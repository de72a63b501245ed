"""Both engines in closed loop, and what a run does not have to do twice."""

import subprocess
import sys

import numpy as np
import pytest

import steamfleet
from running import assert_engines_agree, paper, simulate
from steamfleet.building import models
from steamfleet.export import build


def random_plant(seed):
    random = np.random.default_rng(seed)
    boilers = [
        {"cost": random.uniform(70, 130), "parameters": {"eta": random.choice([0.88, 0.96])}}
        for _ in range(3 + 2 * seed)
    ]
    levels = random.uniform(0.1, 1.3, 4) * len(boilers)
    steps = [[300 * k, level] for k, level in enumerate(levels.tolist())]
    return paper(boiler=boilers, network={}, control={}, demand={"steps": steps, "duration": 1200})


TWINS = {"boiler": [{}] * 3, "network": {}, "demand__peak": 3.3, "demand__duration": 2400}


@pytest.mark.parametrize(
    "scenario",
    [paper(**TWINS), *map(random_plant, range(3))],
    ids=lambda s: len(s.boilers),
)
def test_the_engines_run_the_same_boilers_at_the_same_loads(tmp_path, scenario):
    """test_paper_case.py does the same for the paper's own case, of which it has a run."""
    assert_engines_agree(
        *(simulate(scenario, tmp_path / engine, engine=engine) for engine in ("reference", "fast"))
    )


@pytest.mark.parametrize(
    ("boilers", "duration", "engine"),
    [(10, "4h", "reference"), (11, 60, "fast"), (1, 14_410, "fast")],
)
def test_auto_goes_by_size_and_length(boilers, duration, engine):
    scenario = paper(boiler=[{}] * boilers, network={}, demand__duration=duration)
    assert steamfleet.run(scenario, strategy="equal-share").summary["engine"] == engine


def test_nothing_is_built_or_identified_again(monkeypatch):
    first = steamfleet.identify("paper")
    monkeypatch.delattr(build, "_export")
    monkeypatch.delattr(models, "_identify")
    assert steamfleet.identify(paper(boiler__B1__cost=1, demand__duration=60)) == first


def test_help_loads_no_numerical_library():
    words = [sys.executable, "-X", "importtime", "-m", "steamfleet", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "compare" in done.stdout
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr


def test_control_code_imports_nothing_of_fmi_files_or_plots():
    code = (
        "import importlib, pkgutil, sys, steamfleet.control as c\n"
        "for m in pkgutil.walk_packages(c.__path__, f'{c.__name__}.'):\n"
        "    importlib.import_module(m.name)\n"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('steamfleet.')})"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    allowed = {"common", "control", "errors", "fleet", "identification", "threads"}
    assert set(done.stdout.split()) == allowed
