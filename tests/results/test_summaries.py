"""The summaries' types, and the way from a total to the files that hold it."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import steamfleet
from running import paper, read_series
from steamfleet.building.study import prepare
from steamfleet.results import summaries
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.runner import Run

SHORT = {"demand__duration": 600, "control__engine": "fast"}
NEW_TOTAL = """
from steamfleet.results import totals
totals.TOTALS += (totals.Total("twice_kg", "integral", lambda s: 2 * s.block.steam, "both"),)
"""
RUN_AND_SWEEP = """
import json, steamfleet
values = {"demand.duration": 600, "control.engine": "fast"}
scenario = steamfleet.load_scenario("paper").with_values(values)
swept = steamfleet.sweep(scenario, grid={"control.strategy": ["lead-lag"]}, workers=1)
print(json.dumps([steamfleet.run(scenario).summary, swept.rows[0]]))
"""


def test_a_new_total_reaches_summaries_and_sweeps_from_totals_py_alone(tmp_path):
    # Every process, the sweep's worker too, runs sitecustomize first: as if totals.py were edited.
    (tmp_path / "sitecustomize.py").write_text(NEW_TOTAL)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    done = subprocess.run(
        [sys.executable, "-c", RUN_AND_SWEEP], env=environment, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr.decode()
    summary, row = json.loads(done.stdout)
    assert summary["steam_kg"] > 0
    assert row["steam_kg"] > 0
    for totals in (summary, *summary["boilers"], row):
        assert totals["twice_kg"] == pytest.approx(2 * totals["steam_kg"])


def test_a_comparison_has_every_key_that_its_types_require():
    comparison = steamfleet.compare(paper(**SHORT), workers=1).summary
    assert type(comparison) is dict
    assert summaries.ComparisonSummary.__required_keys__ <= set(comparison)
    for run in comparison["strategies"].values():
        assert summaries.ComparedRun.__required_keys__ <= set(run)
        assert summaries.BoilerSummary.__required_keys__ <= set(run["boilers"][0])


def test_total_gas_leaves_out_a_source_that_is_no_fuel(tmp_path):
    scenario = paper(**SHORT)
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    everything = Run(study, demand, 0.0).simulate()
    drawn = np.array([boiler["gas_kg"] for boiler in everything["boilers"]])
    sources = replace(study.fleet.sources, is_fuel=np.arange(len(drawn)) != drawn.argmax())
    system = replace(study.system, fleet=replace(study.fleet, sources=sources))
    run = Run(replace(study, system=system), demand, 0.0)
    summary = run.stage(tmp_path, report=False)

    fuel = drawn.sum() - drawn.max()
    assert summary["gas_kg"] == pytest.approx(fuel)
    assert 600 * read_series(tmp_path)["gas_kg_s"].mean() == pytest.approx(fuel)
    assert 600 * run.plot.series["total_gas"].mean() == pytest.approx(fuel)


def test_the_worst_loss_to_a_trip_is_that_of_a_real_trip_at_the_peak():
    """The spare carries the low load alone, and only half of the peak."""
    start = {"time": "30 min", "gas": 50, "cooling_time": "3 h", "standby_gas": "4 kg/h"}
    boilers = [
        {"name": name, "nameplate": {"capacity": capacity, "pressure": "10 barg"}, "start": start}
        for name, capacity in (("Lead", "10 t/h"), ("Spare", "4 t/h"), ("Cold", "10 t/h"))
    ]
    scenario = steamfleet.Scenario.model_validate({
        "boiler": boilers,
        "demand": {"steps": [[0, "3 t/h"], ["3 h", "8 t/h"]], "duration": "4 h"},
        "control": {"strategy": "lead-lag", "engine": "fast"},
        "lead_lag": {"standby": 1, "order": "listed"},
    })  # fmt: skip
    calm = steamfleet.run(scenario).summary
    trip = {"time": "190 min", "boiler": "Lead", "kind": "trip"}
    tripped = steamfleet.run(scenario.with_values({"event": [trip]})).summary
    lost = tripped["unmet_steam_kg"] - calm["unmet_steam_kg"]
    assert calm["worst_trip_loss_kg"] == pytest.approx(lost, rel=0.2)
    assert calm["worst_trip_loss_kg"] > 3 * calm["trip_loss_kg"]
