"""Tests of the plant and of the controller. Run them with `pytest`, after each edit."""

from pathlib import Path

import pytest
from controller import Cascade

import steamfleet

SCENARIO = Path(__file__).with_name("scenario.toml")
T_PER_H = 1 / 3.6  # in kg/s


def test_a_boiler_rides_out_a_load_step() -> None:
    """Boiler 3 is the FMU that is built from the Modelica library beside this file."""
    with steamfleet.open_plant(SCENARIO, steam=[0, 0, 2.5 * T_PER_H]) as plant:
        before = plant.measured
        step = steamfleet.Command(steam=[0, 0, 3.75 * T_PER_H])
        hour = [plant.step(step) for _ in range(360)]

    dip = before.pressure[2] - min(measured.pressure[2] for measured in hour)
    assert 0 < dip < 1e5  # in Pa
    assert hour[-1].pressure[2] == pytest.approx(before.pressure[2], rel=0.01)
    # Its nameplate has nearly the same efficiency at both loads.
    assert hour[-1].gas[2] == pytest.approx(1.5 * before.gas[2], rel=0.01)


def test_the_controller_covers_a_trip() -> None:
    scenario = steamfleet.load_scenario(SCENARIO).with_values(
        {
            "demand": {"steps": [[0, "4 t/h"]], "duration": "4 h"},
            "event": [{"time": "3 h", "boiler": "Boiler 1", "kind": "trip"}],
        }
    )
    summary = steamfleet.run(scenario, strategy=Cascade).summary

    assert summary["boilers"][0]["hours_on"] == pytest.approx(3)
    assert summary["unmet_steam_kg"] < 120 * 4 * T_PER_H  # two minutes of the demand
    assert summary["limit_violations"] == 0, summary["violations"]
