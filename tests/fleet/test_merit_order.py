"""The merit-order fill against a linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from steamfleet.fleet.merit_order import fill


@pytest.mark.parametrize("seed", range(10))
def test_the_fill_is_the_cheapest_way_to_make_the_total(seed):
    random = np.random.default_rng(seed)
    cost, low = random.uniform(-1, 2, 6), random.uniform(0, 1, 6)
    high = low + random.uniform(0, 2, 6)
    total = random.uniform(low.sum(), high.sum())
    best = linprog(cost, A_eq=[np.ones(6)], b_eq=[total], bounds=list(zip(low, high, strict=True)))
    assert fill(cost, low, high, total) == pytest.approx(best.x)


def test_a_total_out_of_reach_gives_the_nearest_limits():
    low, high = np.array([1.0, 2.0]), np.array([3.0, 4.0])
    assert fill(np.ones(2), low, high, 0.0).tolist() == low.tolist()
    assert fill(np.ones(2), low, high, 9.0).tolist() == high.tolist()
