"""A few of the seeded faults of experiments/live_faults.py."""

import pytest
from live_faults import KINDS, run_fault


@pytest.mark.parametrize("seed", [*range(3 * len(KINDS)), 129], ids=lambda k: KINDS[k % len(KINDS)])
def test_the_plant_takes_control_back_or_we_carry_on_rightly(tmp_path, seed):
    outcome = run_fault(seed, tmp_path)
    assert outcome.problems == [] and outcome.commands > 5


@pytest.mark.parametrize("kind", ["server restarted", "switch in mid-change"])
def test_the_same_over_opc_ua(tmp_path, served, kind):
    outcome = run_fault(30 + KINDS.index(kind), tmp_path, {"paper": served})
    assert outcome.problems == [] and outcome.handed_back <= 20
