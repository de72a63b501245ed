"""A few of the seeded faults of experiments/live_faults.py."""

import pytest
from live_faults import KINDS, PLANT_KINDS, run_fault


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
