"""The rules that hold on any ordinary boiler house, on a few seeded ones."""

import pytest
from houses import house

import steamfleet


@pytest.fixture(scope="module", params=[0, 10, 14, 17])
def comparisons(request, tmp_path_factory):
    """The morning of a house of two to four boilers, from history and with a perfect forecast."""
    scenario = house(request.param, tmp_path_factory.mktemp("house"))
    scenario = scenario.with_values({"demand.duration": "11 h"})
    perfect = steamfleet.run(scenario, strategy="lookahead", forecast="perfect").summary
    return steamfleet.compare(scenario, workers=1).summary, perfect


def whole(run):
    return run["total_cost"] + run["heat_cost"]


def test_no_strategy_breaks_a_limit_dumps_steam_or_beats_the_bound(comparisons):
    comparison, _ = comparisons
    for run in comparison["strategies"].values():
        assert (run["limit_violations"], run["fallback_steps"]) == (0, 0)
        assert run["surplus_steam_kg"] < 0.005 * run["demand_kg"]
        assert whole(run) > comparison["lower_bound_total"]


def test_lookahead_is_never_much_dearer_than_a_sequencer_tuned_with_hindsight(comparisons):
    runs = comparisons[0]["strategies"]
    assert whole(runs["tuned-lead-lag"]) <= whole(runs["lead-lag"])
    assert whole(runs["lookahead"]) < 1.01 * whole(runs["tuned-lead-lag"])
    assert runs["lookahead"]["starts"] <= 8


def test_with_a_perfect_forecast_no_more_is_unmet_than_with_every_boiler_running(comparisons):
    """What is left is the demand's rise within a period, which no strategy follows."""
    comparison, perfect = comparisons
    least = min(run["unmet_steam_kg"] for run in comparison["strategies"].values())
    assert perfect["unmet_steam_kg"] <= 1.1 * least + 1
