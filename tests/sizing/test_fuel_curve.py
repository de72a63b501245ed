"""A curve where the samples show one, and a line where they do not. The samples are synthetic."""

import numpy as np
import pytest
from scipy.signal import lfilter

from steamfleet.fleet.fuel_curves import FuelCurve, FuelCurves
from steamfleet.sizing.fuel_curve import fit_fuel_curve


def drifting(random, size, memory):
    """Noise of unit variance, whose neighbouring samples are alike."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=size))


def loads(random, size):
    return 0.6 + 0.4 * np.sin(np.arange(size) / 15 + drifting(random, size, 0.9))


def hump(load):
    return load / (0.94 - 0.12 * (load - 0.55) ** 2)


@pytest.mark.parametrize(
    ("size", "fuel_noise", "memory", "steam_noise"),
    [(40, 0.02, 0, 0), (700, 0.03, 0, 0), (700, 0.02, 0.95, 0), (3000, 0.01, 0, 0.02)],
)
def test_noise_hardly_ever_makes_a_curve(size, fuel_noise, memory, steam_noise):
    curves = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        steam = loads(random, size)
        fuel = (1.05 * steam + 0.03) * (1 + fuel_noise * drifting(random, size, memory))
        curves += not fit_fuel_curve(steam * random.normal(1, steam_noise, size), fuel).is_line
    assert curves <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_hump_is_found_through_noise_and_faults_of_the_meter(seed):
    random = np.random.default_rng(seed)
    steam = loads(random, 3000)
    fuel = hump(steam) * random.normal(1, 0.01, 3000)
    fuel[random.integers(3000, size=60)] *= 3
    curve, load = fit_fuel_curve(steam, fuel), np.linspace(0.3, 1, 15)
    assert curve.at(load) == pytest.approx(hump(load), abs=0.004)
    line = fit_fuel_curve(steam, fuel, curved=False)
    assert np.abs(line.at(load) - hump(load)).max() > 0.008


def test_a_line_is_that_of_least_squares():
    random = np.random.default_rng(0)
    steam = loads(random, 500)
    fuel = 1.05 * steam + 0.03 + random.normal(0, 0.005, 500)
    curve = fit_fuel_curve(steam, fuel)
    assert [*curve.slopes, curve.fuel[0]] == pytest.approx(np.polyfit(steam, fuel, 1))


def test_a_negative_intercept_keeps_its_slope_and_bends_to_the_origin():
    steam = loads(np.random.default_rng(0), 500)
    curve = fit_fuel_curve(steam, 1.1 * steam - 0.03)
    assert curve.at(np.array([0, 0.3, 1.2])) == pytest.approx([0, 0.3, 1.29])


def test_stacked_curves_pass_through_their_points_and_go_straight_on():
    bent = FuelCurve(np.array([1.0, 2.0, 4.0]), np.array([3.0, 5.0, 11.0]))
    line = FuelCurve(np.array([0.0, 2.0]), np.array([1.0, 2.0]))
    loads = np.array([0.0, 1.0, 3.0, 5.0])
    assert bent.at(loads) == pytest.approx([1, 3, 8, 14])
    both = FuelCurves.stacked([bent.as_curves, line.as_curves])
    gas = both.gas(np.column_stack((loads, loads)))
    assert pytest.approx(np.array([[1, 3, 8, 14], [1, 1.5, 2.5, 3.5]])) == gas.T
