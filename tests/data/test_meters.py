"""Counters that stand, meters that begin dead, and the units of gas."""

from pathlib import Path

import numpy as np
import pytest

from steamfleet.data import ReadOptions, read_series
from steamfleet.data.layout.column_names import stated_measure
from steamfleet.data.logs.plant_log import read_plant_log

CASES = Path(__file__).parents[1] / "cases" / "files"
SCF = 0.0267912
"""Normal cubic metres in a cubic foot at 60 °F."""


def test_a_catch_up_is_spread_over_the_stand():
    series = read_series(CASES / "counter_catch_up.csv", ReadOptions())
    assert series.values[:-1].sum() * 3.6 == pytest.approx(259.53)
    assert series.values[29:36] * 3.6 == pytest.approx(27.24 / 7)


def test_a_log_does_not_know_the_hours_of_frozen_counters():
    log = read_plant_log(CASES / "counters_frozen.csv", ReadOptions())
    assert np.isnan(log.steam[:335]).any(axis=1).sum() == 21
    assert np.isnan(log.heat[:335]).any(axis=1).sum() == 21
    assert np.nanmin(log.steam[:, 0]) > 0


@pytest.mark.parametrize("stand", [1, 2, 5, 40])
@pytest.mark.parametrize("totaliser", [True, False])
def test_stands_of_any_length(read_values, stand, totaliser):
    made = np.random.default_rng(stand).uniform(55, 65, 100)
    total = np.append(0, made.cumsum())
    total[21 : 21 + stand] = total[20]
    series = read_values(total if totaliser else np.diff(total), "Steam [kg]", totaliser=totaliser)
    assert 60 * series.values[:100].sum() == pytest.approx(made.sum())
    assert series.values == pytest.approx(1, abs=0.1)


def test_a_boiler_that_rests_is_no_frozen_counter(read_values):
    made = np.array([60, 62, 58, 61] * 5 + [0] * 6 + [75] + [60, 62, 58, 61] * 5)
    series = read_values(np.append(0, made.cumsum()), "Steam [kg]")
    assert 60 * series.values[:-1] == pytest.approx(made)


def test_a_counter_that_is_updated_at_every_fourth_reading(read_values):
    made = np.array([240, 250, 230, 260, 220, 240])
    series = read_values(np.repeat(np.append(0, made.cumsum()), 4)[:-3], "Steam [kg]")
    assert 240 * series.values[:-1] == pytest.approx(np.repeat(made, 4))


@pytest.mark.parametrize("column", [2, "Kitchen"])
def test_a_meter_that_is_bad_for_500_rows(column):
    series = read_series(CASES / "bad_first_500.csv", ReadOptions(column=column, max_gap="30d"))
    assert series.values == pytest.approx(0.5)
    assert any("520 missing values" in note and "Bad" in note for note in series.notes)


def test_cubic_feet_an_hour_are_at_60_fahrenheit():
    log = read_plant_log(CASES / "gas_cfh.csv", ReadOptions())
    assert log.heat.sum() / 1e6 == pytest.approx(1835.2, abs=0.1)


@pytest.mark.parametrize(
    ("unit", "normal_cubic_metres"),
    [
        ("CFH", SCF / 3600),
        ("ft³/h", SCF / 3600),
        ("cf/hr", SCF / 3600),
        ("CFM", SCF / 60),
        ("MCFH", SCF / 3.6),
        ("MMSCFD", 1e6 * SCF / 86_400),
        ("ft3", SCF),
        ("CCF", 100 * SCF),
        ("SCMH", 0.947944 / 3600),
        ("Sm3/h at 20 °C", 0.931776 / 3600),
        ("m³(15°C)/h", 0.947944 / 3600),
        ("m3 at 15 °C", 0.947944),
        ("scfh @ 68F", 0.0283168 * 0.931776 / 3600),
    ],
)
def test_reference_temperatures(unit, normal_cubic_metres):
    measure = stated_measure(f"B1 gas [{unit}]")
    assert measure.kind == "normal_volume"
    assert measure.scale == pytest.approx(normal_cubic_metres, rel=1e-5)


def test_a_density_per_cubic_foot_suits_a_flow_in_cubic_feet(read):
    series = read("time_s,Gas [CFH]\n0,3600\n60,3600\n", "fuel", gas_density="0.045 lb/ft3")
    assert series.values == pytest.approx(0.045 * 0.45359237)
