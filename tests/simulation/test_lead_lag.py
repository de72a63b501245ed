"""The sequencer and equal shares, on the FMUs."""

from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import paper, per_boiler, simulate
from steamfleet import InputError
from steamfleet.building.staging import reserve_of

CASES = Path(__file__).parents[1] / "cases" / "plants"
HOUR = 3600


def changes(series):
    """Times at which the number of running boilers changes, and the new numbers."""
    count = per_boiler(series, "on").sum(axis=1)
    at = np.flatnonzero(np.diff(count)) + 1
    return list(zip(series["time_s"][at].tolist(), count[at].tolist(), strict=True))


def test_lead_lag_stages_at_its_thresholds_after_its_delays(tmp_path):
    """Two boilers give 2.44 kg/s: 90 % is 2.2 and 80 % is 1.95."""
    levels = [2.1, 2.3, 2.0, 1.9, 3.9]
    scenario = paper(
        network={}, control={}, demand__steps=[[1200 * k, x] for k, x in enumerate(levels)]
    )
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    (up, three), (down, two), (quick, four) = changes(series)[:3]
    assert (up, three, two, quick, four) == (1800, 3, 2, 4800, 4)
    assert 4200 <= down <= 4320
    steam = per_boiler(series, "steam_kg_s")[300]
    assert steam / 2.0 == pytest.approx(np.array([1.155, 0, 0, 1.198, 1.248]) / 3.601, abs=0.002)


def test_lead_lag_follows_the_users_own_settings(tmp_path):
    settings = {"order": ["B3", "B2", "B1", "B4", "B5"], "stage_up": "50 %", "stage_down": 0.4}
    scenario = paper(lead_lag=settings | {"up_delay": "2 min"}, demand__steps=[[0, 0.5], [60, 0.7]])
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert changes(series) == [(180, 2)]
    assert per_boiler(series, "on")[-1].tolist() == [0, 1, 1, 0, 0]
    with pytest.raises(InputError, match="every boiler once"):
        paper(lead_lag__order=["B1"])


def test_equal_share_runs_all_alike(tmp_path):
    _, series = simulate(paper(), tmp_path, strategy="equal-share")
    assert per_boiler(series, "steam_kg_s")[-1] == pytest.approx([0.8] * 5)


def case(name, **values):
    return steamfleet.load_scenario(CASES / f"{name}.toml").with_values(values)


def house(sizes, steps, duration, **values):
    """The paper's boiler, which cannot cycle, held to these least and greatest loads."""
    start = {"time": "10 min", "gas": "20 kg", "standby_gas": "10 kg/h"}
    boilers = [
        {"name": name, "steam_min": low, "steam_max": high, "gas_min": 0, "start": start}
        for name, (low, high) in zip("ABCD", sizes, strict=False)
    ]
    demand = {"steps": steps, "duration": duration}
    return paper(boiler=boilers, network={}, control={"engine": "fast"}, demand=demand, **values)


def feeding(series):
    """Each set of boilers that feeds, in turn."""
    names = np.array([name[:-3] for name in series if name.endswith(".on")])
    return [key for key, _ in groupby("".join(names[on > 0]) for on in per_boiler(series, "on"))]


@pytest.mark.parametrize("strategy", ["lead-lag", "equal-share"])
def test_a_load_under_the_least_load_of_the_lead_is_served_with_no_surplus(tmp_path, strategy):
    scenario = case("leadlag_dead", **{"demand.duration": "1 h"})
    _, series = simulate(scenario, tmp_path, strategy=strategy)
    assert series["steam_kg_s"] == pytest.approx(2 / 3.6)


def test_a_lead_that_must_stay_down_is_skipped(tmp_path):
    summary, series = simulate(case("leadlag_min_down"), tmp_path, strategy="lead-lag")
    assert summary["unmet_steam_kg"] < 25
    assert feeding(series) == ["A", "", "B", "AB", "A"]


def test_equal_boilers_that_are_worse_than_their_models_do_not_take_turns(tmp_path):
    summary, _ = simulate(case("identical_rotate"), tmp_path, strategy="lead-lag")
    assert (summary["starts"], summary["gas_kg"]) == (0, pytest.approx(9331, abs=1))


def test_a_lead_that_cannot_come_down_is_passed_over_until_the_demand_is_back(tmp_path):
    steps = [[0, 0.2], [HOUR, 0.8], [2 * HOUR, 0.3]]
    scenario = house([(0.6, 1.1), (0.1, 0.4)], steps, 3 * HOUR, lead_lag__order="listed")
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert [names for names in feeding(series) if names != "AB"] == ["B", "A", "B"]
    assert series["steam_kg_s"][[0, 350, 710, -1]] == pytest.approx([0.2, 0.2, 0.8, 0.3])


@pytest.mark.parametrize("strategy", ["lead-lag", "equal-share"])
def test_a_load_between_two_stages_goes_to_the_boiler_that_can_carry_it(tmp_path, strategy):
    """A cannot give 0.52, and A and B together cannot give less than 0.8."""
    scenario = house([(0.3, 0.5), (0.5, 1.1)], [[0, 0.4], [600, 0.52]], HOUR)
    _, series = simulate(
        scenario.with_values({"lead_lag.order": "listed"}), tmp_path, strategy=strategy
    )
    assert per_boiler(series, "steam_kg_s")[[0, -1]] == pytest.approx(np.diag([0.4, 0.52]))


def test_equal_share_rests_boilers_at_low_loads_and_keeps_them_hot(tmp_path):
    steps = [[0, 1.5], [600, 0.5], [1800, 0.61], [2400, 1.5]]
    _, series = simulate(house([(0.2, 1.0)] * 3, steps, HOUR), tmp_path, strategy="equal-share")
    assert [count for _, count in changes(series)] == [2, 3]
    assert changes(series)[1][0] == 2400
    assert series["steam_kg_s"][[170, 230, -1]] == pytest.approx([0.5, 0.61, 1.5])


def test_a_boiler_feeds_until_its_replacement_is_ready(tmp_path):
    """A and C could carry the demand without B, but C is cold."""
    scenario = house(
        [(0.1, 1.0)] * 3, [[0, 0.95]], HOUR, boiler__A__cost=1, boiler__B__cost=2,
        boiler__C__cost=[[0, 3], [600, 1.5]],
    )  # fmt: skip
    summary, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert feeding(series) in (["AB", "ABC", "AC"], ["AB", "AC"])
    assert series["time_s"][series["C.on"] > 0][0] == 1200
    assert summary["unmet_steam_kg"] < 1


def test_a_start_is_not_given_up_for_a_colder_lead_while_steam_is_missing(tmp_path):
    events = [{"time": t, "boiler": "A", "kind": k} for t, k in ((60, "trip"), (540, "available"))]
    scenario = house([(0.1, 1.0)] * 2, [[0, 0.5]], HOUR, event=events, lead_lag__order="listed")
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert feeding(series) == ["A", "", "B", "AB", "A"]
    assert changes(series)[1] == (660, 1)


def test_an_equal_boiler_that_returns_does_not_take_the_lead_back(tmp_path):
    events = [{"time": t, "boiler": "A", "kind": k} for t, k in ((60, "trip"), (900, "available"))]
    scenario = house([(0.1, 1.0)] * 2, [[0, 0.5]], HOUR, event=events)
    assert feeding(simulate(scenario, tmp_path, strategy="lead-lag")[1]) == ["A", "", "B"]


def test_the_lead_stays_while_a_lag_serves_its_minimum_time(tmp_path):
    steps = [[0, 0.5], [60, 1.5], [900, 0.5]]
    scenario = house([(0.1, 1.0)] * 2, steps, 1.5 * HOUR, boiler__B__min_up="1 h")
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert feeding(series) == ["A", "AB", "A"]
    assert np.diff([time for time, _ in changes(series)]) == pytest.approx(HOUR, abs=60)


def test_the_lead_rotates_by_running_hours(tmp_path):
    rotation = {"order": "rotate", "rotate_after": "1 h"}
    scenario = house([(0.1, 1.0)] * 3, [[0, 0.5]], 4 * HOUR, lead_lag=rotation)
    summary, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert [names for names in feeding(series) if len(names) == 1] == ["A", "B", "C"]
    assert changes(series)[0][0] == pytest.approx(HOUR + 600, abs=30)
    assert summary["unmet_steam_kg"] < 1


def test_in_rotation_the_fewest_hours_come_next_and_the_most_leave_first(tmp_path):
    steps = [[1800 * k, flow] for k, flow in enumerate([0.5, 1.5, 0.5, 1.5, 0.5])]
    scenario = house([(0.1, 1.0)] * 3, steps, 2.5 * HOUR, lead_lag__order="rotate")
    _, series = simulate(scenario, tmp_path, strategy="lead-lag")
    assert feeding(series) == ["A", "AB", "B", "BC", "C"]


@pytest.mark.parametrize("reserve", [0.5, "60 %", "largest"])
def test_the_sequencer_keeps_its_reserve_with_no_boiler_to_spare(tmp_path, reserve):
    sizes, flows = np.array([0.8, 1.0, 0.9, 0.7]), [0.6, 1.4, 2.0, 0.7]
    settings = {"order": "listed", "reserve": reserve, "stage_up": 1.0, "stage_down": 0.99}
    steps = [[1800 * k, flow] for k, flow in enumerate(flows)]
    scenario = house([(0.1, size) for size in sizes], steps, 2 * HOUR, lead_lag=settings)
    on = per_boiler(simulate(scenario, tmp_path, strategy="lead-lag")[1], "on")
    firm = reserve_of(reserve).firm(np.tri(4) * sizes)
    assert on[179::180].sum(axis=1).tolist() == (firm.searchsorted(flows) + 1).tolist()


@pytest.mark.parametrize(("max_hot", "light_offs"), [(0, 1), (2, 0)])
def test_the_standby_boiler_stays_hot_through_its_minimum_down_time(max_hot, light_offs):
    """The lag joins and leaves. Only the third boiler is ever lit, unless `max_hot` forbids it."""
    start = {"time": "10 min", "gas": "20 kg", "standby_gas": "10 kg/h"}
    scenario = paper(
        boiler=[{"start": start, "min_down": "15 min"}] * 3, network={},
        lead_lag={"standby": 1, "max_hot": max_hot},
        demand={"steps": [[0, 0.8], [600, 1.8], [1200, 0.8]], "duration": "1 h"},
    )  # fmt: skip
    summary = steamfleet.run(scenario, strategy="lead-lag", engine="fast").summary
    assert (summary["starts"], summary["light_offs"]) == (1, light_offs)
