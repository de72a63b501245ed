"""A clock that is wrong for a moment, and one that is really set back."""

import numpy as np
import pytest
from live_bench import MONDAY

from steamfleet.live.memory import History
from steamfleet.live.reading.clock import Clock

NOTHING = np.zeros((0, 2))


def remembered(errors, emulated):
    """The demand and the trend's dates after 5 h, with the clock wrong at the times of `errors`."""
    clock, history = Clock(MONDAY, emulated, None), History()
    for time in range(100_000, 118_000, 10):
        tick = clock.advance(time + errors.get(time, 0) + (0 if emulated else MONDAY), time)
        history.note(tick.date, time / 1e5, np.zeros(1))
    return history.before(tick.date, NOTHING), [point.date for point in history.trend]


@pytest.mark.parametrize("emulated", [False, True])
@pytest.mark.parametrize("errors", [[-1e5], [-3600], [3e8], [3e8, -1e5], [-1e5, -1e5]])
def test_a_wrong_sample_loses_no_history(errors, emulated):
    demand, dates = remembered(dict(zip((115_000, 116_000), errors, strict=False)), emulated)
    true_demand, true_dates = remembered({}, emulated)
    assert demand == pytest.approx(true_demand, abs=1e-3)
    assert dates == pytest.approx(true_dates, abs=20, rel=0)


def test_a_clock_that_stays_set_back_is_believed():
    history = History()
    for date in range(0, 36_000, 60):
        history.note(date, 1.0, np.zeros(1))
    for date in (*range(18_000, 25_200, 60), 40_000):
        history.note(date, 2.0, np.zeros(1))
    assert history.before(25_000, NOTHING)[-30:] == pytest.approx(2.0)
