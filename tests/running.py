"""Running the product as a user does, and reading what it wrote."""

import csv
import json
from contextlib import suppress

import numpy as np
import psutil
import pytest

import steamfleet
from steamfleet.cli import main


def paper(**values):
    """The paper's scenario. In a key, `__` stands for a dot."""
    return _changed("paper", values)


def boilerhouse(steps, duration, **values):
    """The plant with real starts, on the fast engine."""
    demand = {"steps": steps, "duration": duration}
    return _changed("boilerhouse", {"demand": demand, "control__engine": "fast"} | values)


def _changed(name, values):
    changes = {key.replace("__", "."): value for key, value in values.items()}
    return steamfleet.load_scenario(name).with_values(changes)


def simulate(scenario, folder, **options):
    """The summary and the time series."""
    result = steamfleet.run(scenario, folder, **{"report": False} | options)
    return result.summary, read_series(folder)


def read_series(folder):
    with (folder / "timeseries.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    values = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(header, values.T, strict=True))


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def command(capsys, *words):
    """Exit status, standard output and standard error."""
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def per_boiler(series, column):
    return np.array([values for name, values in series.items() if name.endswith(f".{column}")]).T


def assert_engines_agree(on_reference, on_fast):
    """Each is a summary and its time series."""
    (slow, ours), (fast, theirs) = on_reference, on_fast
    assert (slow["engine"], fast["engine"]) == ("reference", "fast")
    assert per_boiler(theirs, "steam_kg_s") == pytest.approx(
        per_boiler(ours, "steam_kg_s"), abs=1e-5
    )
    assert fast["gas_kg"] == pytest.approx(slow["gas_kg"], rel=1e-4)


def assert_ends(pid, otherwise):
    """Within a minute. One that lives on is killed."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                return
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        process.kill()
        pytest.fail(otherwise)
