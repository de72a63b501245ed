"""The tuning's quick model of a header, against the FMUs."""

import math

import pytest

from on_header import PAIR, house, shell, trip
from steamfleet.building.staging import staging_of
from steamfleet.building.study import prepare
from steamfleet.results.saving import full_cost
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run
from steamfleet.simulation.tuning.quick_model.house import QuickHouse

SWINGS = [[120 * k, 3.0 - 2.6 * math.cos(k / 19)] for k in range(120)]


@pytest.mark.parametrize(
    "rule",
    [
        {},
        {"stage_up": 1.0, "low_pressure": "9.3 barg", "proportional_band": "1 bar", "damping": 10},
        {"reserve": 1.5, "order": ["B", "C", "A"], "feed_forward": 0.6, "down_delay": 120},
    ],
)
def test_it_has_the_cost_the_light_offs_and_about_the_pressure_of_a_run(rule):
    boilers = [*PAIR, shell("C", 3, cost=1.05, deviation={"eta": 0.95})]
    scenario = house(SWINGS, 14_400, boilers, "lead-lag", lead_lag=rule, event=trip("C", 11_000))
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    start = Comparison(study, demand).start
    summary = Run(study, demand, 0.0, start=start).simulate()
    quick, staging = (
        QuickHouse(study, demand, *start),
        staging_of(scenario.lead_lag.model_dump(), study.names),
    )
    outcome, header = quick.run(staging), summary["header"]
    assert outcome.cost == pytest.approx(full_cost(summary), rel=0.007)
    assert outcome.light_offs == pytest.approx(summary["light_offs"], abs=1)
    assert quick.pressures[staging]["rms_error_bar"] == pytest.approx(
        header["rms_error_bar"], rel=0.25
    )
    assert quick.pressures[staging]["min_bar"] == pytest.approx(header["min_bar"], abs=0.25)
