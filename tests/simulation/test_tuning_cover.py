"""The retuned sequencer's cover for a trip, and what the verdict says of it."""

import copy
import re

import numpy as np
import pytest

import steamfleet
from running import paper
from steamfleet.building.study import prepare
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.fleet.trip_loss import NEVER, trip_losses
from steamfleet.reporting.comparison_text import hindsight, standings
from steamfleet.reporting.verdict import advice, cautions, findings
from steamfleet.results.cover import without_spare
from steamfleet.results.saving import TUNED
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run
from steamfleet.simulation.tuning.cover import KeptCover, PricedCover
from steamfleet.simulation.tuning.quick_model import layout
from steamfleet.simulation.tuning.quick_model.house import Outcome, QuickHouse

HEADER = {"header.pressure": "10 barg"}
MORNING = {"demand.start": "172 h", "demand.duration": "6 h", "control.engine": "fast"}
"""From 04:00 on, when the factory's sequencer lights a third boiler only as a spare."""


def factory(**values):
    return steamfleet.load_scenario("factory").with_values(values)


def quick_house(scenario):
    study, demand = prepare(scenario), demand_profile(scenario.demand)
    start = Comparison(study, demand).start
    return study, demand, start, QuickHouse(study, demand, *start)


@pytest.fixture(scope="module")
def compared():
    return steamfleet.compare(factory(), workers=1).summary


@pytest.mark.parametrize("scenario", [paper, factory, lambda: factory(**HEADER)])
def test_the_quick_model_loses_to_a_trip_what_the_python_does(scenario):
    study, _, _, house = quick_house(scenario())
    fleet, random = study.fleet, np.random.default_rng(0)
    shape = (300, len(fleet))
    steam = random.uniform(0, 1.05 * fleet.highest, shape) * (random.random(shape) < 0.6)
    wait = random.choice([0.0, 45.0, 4000.0, NEVER], shape)
    expected = trip_losses(fleet, steam, wait)
    assert expected.max() > 1000
    found = np.array([house.trip_losses(*case) for case in zip(steam, wait, strict=True)])
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("values", [{}, HEADER])
@pytest.mark.parametrize("table", [{"standby": 1}, {"standby": 1, "max_hot": 2}])
def test_the_quick_model_has_the_mean_loss_of_the_fmus(values, table):
    scenario = factory(**values, lead_lag=table, **{"control.strategy": "lead-lag"})
    study, demand, start, house = quick_house(scenario.with_values({"demand.duration": "12 h"}))
    run = Run(study, demand, 0.0, start=start).simulate()
    risks = house.run_with_risks(Staging(**table))[1]
    assert risks["mean_loss"].mean() == pytest.approx(run["trip_loss_kg"], rel=0.05, abs=10)
    exposure = risks["all_losses"].sum() * house.risk_interval / 3600
    assert exposure == pytest.approx(run["trip_exposure_kg_h"], rel=0.05, abs=200)


def test_the_advised_settings_lose_no_more_to_a_real_trip_than_the_plants_own(compared):
    runs = compared["strategies"]
    own, tuned = runs["lead-lag"], runs["tuned-lead-lag"]
    assert tuned["trip_loss_kg"] <= own["trip_loss_kg"] + 15 * own["demand_kg"] / 86_400
    tripping = factory(event=[{"time": "10 h", "boiler": "Boiler 1", "kind": "trip"}])
    tripping = tripping.with_values({"lead_lag": tuned["settings"], "demand.duration": "13 h"})
    assert 300 < steamfleet.run(tripping, strategy="lead-lag").summary["unmet_steam_kg"] < 750


def test_better_cover_at_one_hour_does_not_pay_for_worse_at_another():
    study, _, _, house = quick_house(factory(**{"lead_lag.max_hot": 2}))
    own = house.run_with_risks(Staging(standby=1, max_hot=2))[1]
    present = {"trip_loss_kg": own["mean_loss"].mean(), "demand_kg": 2e5, "duration_s": 86_400}
    cover = KeptCover(study, house, present)
    assert cover.miss(own) == pytest.approx(0, abs=1e-9)
    assert cover.miss(np.roll(own, len(own) // 2)) > 10


@pytest.mark.parametrize(("mean_time", "charge"), [(3600.0, 70.0), (3.6e12, 100.0)])
def test_trips_that_a_run_has_drawn_are_not_charged_twice(mean_time, charge):
    """Trips are expected to cost 100, and the run has paid 30 for unmet steam."""
    study, demand, _, house = quick_house(factory(unmet_cost=2.0, trips={"mean_time": mean_time}))
    exposure = 50 * mean_time / 3600
    run = {"total_cost": 1030.0, "heat_cost": 0.0, "unmet_steam_kg": 15.0}
    run |= {"unmet_charge_per_kg": 2.0, "trip_exposure_kg_h": exposure}
    risks = np.array([(0.0, exposure * 3600 / house.risk_interval)], layout.RISK)
    cover = PricedCover(study, house, demand.duration)
    assert cover.cost_of_run(run) == pytest.approx(1030 + charge)
    assert cover.cost(Outcome(1000, 0, 0, 30, 0), risks) == pytest.approx(1030 + charge)


def test_the_verdict_keeps_the_spare_apart_from_the_saving(compared):
    spare, own = compared["cover"]["without_spare"], compared["strategies"]["lead-lag"]
    assert "Neither retuning nor the optimizer loses more to a trip" in advice(compared)
    assert spare["saving"] > 0
    assert spare["trip_loss_kg"] > 3 * own["trip_loss_kg"]
    words = r"gives up the spare would save.*One trip.*€.*less than once in.*typical.*89 running d"
    assert re.search(words, findings(compared)[4])
    assert {"Mean loss to a trip", "Worst loss to a trip"} <= {
        row[0] for row in standings(compared)
    }


def test_the_spares_saving_is_set_against_the_cover_that_it_counts_from(compared):
    runs = compared["strategies"]
    safer = runs[TUNED] | {"trip_loss_kg": 43.0}
    words = "counts from the retuned sequencer, under which one trip loses 43"
    assert words in findings(compared | {"strategies": runs | {TUNED: safer}})[4]
    same = runs[TUNED] | {"trip_loss_kg": runs["lead-lag"]["trip_loss_kg"]}
    assert "counts from" not in findings(compared | {"strategies": runs | {TUNED: same}})[4]


def test_giving_up_the_spare_breaks_even_where_trips_cost_what_it_saves():
    """It saves 10 in 24 h, and a trip of the one boiler costs 2,000 more: once in 200 days."""
    covered = {"cost": 100.0, "unmet_steam_kg": 0.0, "unmet_charge_per_kg": 2.0}
    covered |= {"trip_loss_kg": 50.0, "trip_exposure_kg_h": 24 * 50.0}
    uncovered = covered | {"cost": 90.0, "trip_loss_kg": 1050.0, "trip_exposure_kg_h": 24 * 1050.0}
    found = without_spare({}, uncovered, covered, 100 * 86_400.0)
    assert found["break_even_mean_time_s"] == pytest.approx(200 * 86_400)
    assert (found["trip_cost"], found["added_expected_trip_cost"]) == pytest.approx((2100, 20))
    assert without_spare({}, covered, uncovered, 1.0)["break_even_mean_time_s"] is None


def test_the_spare_is_valued_without_the_trips_of_the_run():
    brief = factory(**MORNING)
    tripping = brief.with_values({"event": [{"time": "5 h", "boiler": "Boiler 1", "kind": "trip"}]})
    spare = steamfleet.compare(tripping, workers=1).summary["cover"]["without_spare"]
    assert spare["saving"] > 0
    assert spare["trip_loss_kg"] > 2000


@pytest.mark.parametrize(("unmet_cost", "gives_up"), [(0.3, True), (100.0, False)])
def test_a_priced_spare_is_kept_where_it_pays_and_the_advice_says_so(unmet_cost, gives_up):
    scenario = factory(unmet_cost=unmet_cost, **MORNING, **{"control.cover": "priced"})
    found = steamfleet.compare(scenario, workers=1).summary
    assert found["cover"]["without_spare"] is None
    assert found["strategies"]["tuned-lead-lag"]["same_cover"] != gives_up
    words = r"Retuning raises the steam that one trip loses from .* expected to cost .* € more"
    assert bool(re.search(words, advice(found))) == gives_up


def test_nothing_that_loses_more_to_a_trip_goes_unsaid(compared):
    found = copy.deepcopy(compared)
    runs, found["extra"] = found["strategies"], ["mine"]
    risky = {"trip_loss_kg": 12_000.0, "same_cover": False, "expected_trip_cost": 1000.0}
    for name in ("lookahead", "static", "mine"):
        runs[name] = runs["lookahead"] | risky | {"cost": runs["lead-lag"]["cost"] - 200}
    holdout = {"saving_percent": 1.0, "trip_loss_kg": 12_000.0, "own_trip_loss_kg": 500.0}
    runs["tuned-lead-lag"]["holdout"] = holdout
    words = r"the steam that one trip loses from [\d,]+ kg to 12.0 t on average"
    assert re.search(f"The optimizer raises {words}.*does not pay", advice(found))
    assert re.search(f"^Your strategy mine.*It raises {words}", findings(found)[-1])
    assert re.search(f"static raises {words}", " ".join(cautions(found)))
    assert re.search(f"they raise {words}", hindsight(found))
