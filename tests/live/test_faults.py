"""A few of the seeded faults of experiments/validation/live_faults.py."""

import pytest
from live_bench import Bench, without
from live_faults import KINDS, PLANT_KINDS, plant_of, run_fault


@pytest.mark.parametrize("seed", [*range(3 * len(KINDS)), 129], ids=lambda k: KINDS[k % len(KINDS)])
def test_the_plant_takes_control_back_or_we_carry_on_rightly(tmp_path, seed):
    outcome = run_fault(seed, tmp_path)
    assert outcome.problems == [] and outcome.commands > 5


@pytest.mark.parametrize("kind", ["server restarted", "switch in mid-change"])
def test_the_same_over_opc_ua(tmp_path, served, kind):
    outcome = run_fault(30 + KINDS.index(kind), tmp_path, {"paper": served})
    assert outcome.problems == [] and outcome.handed_back <= 20


@pytest.mark.parametrize("kind", PLANT_KINDS)
def test_a_fault_of_the_plant_costs_the_users_no_more_than_under_the_plc_alone(tmp_path, kind):
    on_a_header = 2 * len(PLANT_KINDS)
    outcome = run_fault(on_a_header + PLANT_KINDS.index(kind), tmp_path, of_plant=True)
    assert outcome.problems == [] and outcome.commands > 5


@pytest.mark.parametrize(("seed", "of_plant"), [(2019, False), (2017, True)])
def test_a_demand_that_comes_back_after_a_dip_is_met_as_by_the_plc(tmp_path, seed, of_plant):
    assert run_fault(seed, tmp_path, of_plant=of_plant).problems == []


def test_a_boiler_held_within_a_ramp_of_its_set_point_is_worked_around(tmp_path):
    def in_hand(bench):
        if bench.time == 60:
            bench.emulation.controls.in_hand[4] = 0.9  # it is told 1.25 kg/s

    demand = {"demand": {"steps": [[0, 2.8]], "duration": 420}}
    bench = Bench(plant_of("paper").with_values(demand), tmp_path, edit=without("auto"))
    bench.run(in_hand)
    last = bench.steps[-1]
    assert last.following and last.steam.sum() == pytest.approx(2.8, rel=0.02)
    assert any(x.boiler == 4 and "works around it" in x.text for x in last.state.alarms)
