"""The optimizers keep the plant's cover for a trip, and buy a spare where it pays."""

import numpy as np
import pytest

import steamfleet
from on_header import shell, trip
from steamfleet.control.planning.outlook import Planning
from steamfleet.control.planning.plan_inputs import PlanInputs
from steamfleet.fleet.sources import Prices
from synthetic import linear_fleet

START = {"time": "60 min", "gas": "100 kg", "standby_gas": "4 kg/h"}
OPTIMIZERS = ["lookahead", "static"]


def plant(tonnes=(10, 10, 10), demand=6, duration="3 h", boiler=None, **values):
    """Shell boilers that take an hour to start, at a steady demand in t/h."""
    table = {
        "boiler": [
            shell(f"B{i}", size, cost=1 + i / 1000, start=START, **boiler or {})
            for i, size in enumerate(tonnes, 1)
        ],
        "demand": {"steps": [[0, f"{demand} t/h"]], "duration": duration},
        "control": {"engine": "fast"},
        "forecast": {"kind": "perfect"},
    }
    scenario = steamfleet.Scenario.model_validate(table)
    return scenario.with_values({key.replace("__", "."): value for key, value in values.items()})


def run(scenario, strategy="lookahead"):
    return steamfleet.run(scenario, strategy=strategy).summary


@pytest.mark.parametrize("header", [None, {"pressure": "10 barg", "master": "pi"}])
@pytest.mark.parametrize("strategy", OPTIMIZERS)
def test_a_trip_on_the_factorys_morning_costs_what_it_costs_today(strategy, header):
    values = {"demand.duration": "12.5 h", "event": trip("Boiler 1", "10 h"), "header": header}
    morning = steamfleet.load_scenario("factory").with_values(values)
    assert run(morning, strategy)["unmet_steam_kg"] < 650


@pytest.mark.parametrize("strategy", OPTIMIZERS)
@pytest.mark.parametrize(
    ("tonnes", "demand", "lead_lag"),
    [
        ((10, 10, 10), 6, {"standby": 1}),
        ((12, 4, 4, 4), 10, {"standby": 3}),
        ((10, 10, 10), 8, {"reserve": "largest"}),
        ((2,) * 14, 9.9, {"standby": 1, "stage_up": 1.0}),
    ],
)
def test_no_more_is_lost_to_a_trip_than_under_the_plants_sequencer(
    strategy, tonnes, demand, lead_lag
):
    scenario = plant(tonnes, demand, "2 h", lead_lag=lead_lag, control__standby=0)
    today, ours = run(scenario, "lead-lag"), run(scenario, strategy)
    allowed = today["trip_loss_kg"] + 15 * demand / 3.6
    assert ours["trip_loss_kg"] <= allowed + 5  # a breach is priced, so a few kg may pay
    uncovered = run(scenario.with_values({"control.cover": "priced"}), strategy)
    assert uncovered["trip_loss_kg"] > 5 * today["trip_loss_kg"]


@pytest.mark.parametrize(("part_of_break_even", "kept"), [(0.7, True), (1.4, False)])
def test_a_priced_spare_is_kept_where_trips_cost_more_than_its_standby(part_of_break_even, kept):
    """Standby costs 4 an hour. With no spare a trip loses 6 t, which at 0.5 a kg costs 3,000."""
    break_even = 3000 / 4
    scenario = plant(
        (10, 10), duration="2 h", unmet_cost=0.5, control__cover="priced",
        lookahead__horizon="200 h", lookahead__step="1 h",
        trips__mean_time=f"{part_of_break_even * break_even} h",
    )  # fmt: skip
    summary = run(scenario.with_values({"boiler.*.start.gas": "10 kg"}))
    assert summary["trips"] == 0
    assert summary["light_offs"] == kept


def test_a_boiler_stays_on_if_its_long_rest_would_leave_no_spare():
    """Either boiler can carry the demand, and one that leaves may not feed again for 8 hours."""
    steps = [[0, "12 t/h"], ["30 min", "7 t/h"]]
    values = {"lead_lag__standby": 1, "demand__steps": steps, "demand__duration": "2 h"}
    quick, slow = (
        run(plant((10, 10), boiler={"min_down": rest}, **values)) for rest in ("5 min", "8 h")
    )
    assert quick["boilers"][1]["hours_on"] < 1
    assert slow["boilers"][1]["hours_on"] == pytest.approx(2)


def test_a_short_horizon_still_lights_a_boiler_in_time(request):
    case = request.config.rootpath / "tests" / "cases" / "plants" / "short_horizon.toml"
    assert run(case)["unmet_steam_kg"] < 15


@pytest.mark.parametrize("spacing", [3600.0, 900.0])
def test_every_price_within_the_horizon_has_a_period_of_its_own(spacing):
    times = np.arange(0.0, 48 * 3600, spacing)
    fleet = linear_fleet(2, prices=Prices(times, np.ones((len(times), 2))))
    edges = PlanInputs(fleet, Planning(), forecast=None)._edges(0.0)
    assert np.isin(times[times <= Planning.horizon], edges).all()
