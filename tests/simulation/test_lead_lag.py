"""The sequencer and equal shares, on the FMUs."""

import numpy as np
import pytest

from running import paper, per_boiler, simulate
from steamfleet import InputError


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
