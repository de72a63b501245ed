"""Measured plant data, against the same columns read with NumPy alone."""

import numpy as np
import pytest

from steamfleet.data import ReadOptions, load_demand, read_columns, read_series
from steamfleet.data.logs.plant_log import read_plant_log
from steamfleet.errors import InputError


def second_column(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1, usecols=1)


def test_boulder_demand_is_untouched(plant_data):
    path = plant_data / "cuboulder_steam_15min.csv"
    series = read_series(path)
    assert series.values.tolist() == second_column(path).tolist() and series.notes == ()


def test_boulder_log_gives_the_least_squares_line(plant_data):
    log = read_columns(
        plant_data / "cuboulder_boiler_15min.mos",
        {
            "steam": (ReadOptions(column=6, unit="kg/s"), "steam"),
            "fuel": (ReadOptions(column="10", unit="kg/s"), "fuel"),
            "pressure": (ReadOptions(column=12, unit="Pa"), "pressure"),
        },
    )
    line = np.polyfit(log["steam"].values, log["fuel"].values, 1)
    assert line == pytest.approx([0.05082, -0.0018], abs=5e-5)
    assert log["pressure"].time.tolist() == list(range(0, 1417 * 900, 900))
    assert all(s.measured.all() and s.first_time == 23_328_000 for s in log.values())


def test_illinois_year(plant_data):
    path = plant_data / "uiuc_campus_steam_1h.csv"
    raw, series = second_column(path), load_demand(path, peak=5.4)
    good = (raw > 0) & (raw < 200_000)
    assert series.time.tolist() == list(range(0, 8760 * 3600, 3600))
    assert series.measured.tolist() == good.tolist()
    assert series.values[good] == pytest.approx(5.4 * raw[good] / raw[good].max())
    for fact in ("a doubled hour", "a missing hour", "2 spike", "49 dropout"):
        assert fact in " ".join(series.notes)


def test_digester_totaliser_keeps_its_mass(plant_data):
    path = plant_data / "pulp_digester_steam_10min.csv"
    rises = np.diff(second_column(path))
    series = read_series(path, ReadOptions(unit="t"))
    assert 600 * series.values[:-1].sum() == pytest.approx(1e3 * rises[rises > 0].sum(), rel=1e-9)
    with pytest.raises(InputError, match="--unit"):
        read_series(path)
    with pytest.raises(InputError, match="--totaliser"):
        load_demand(path, peak=3)


@pytest.mark.parametrize(
    ("name", "boilers", "klb", "mmbtu"),
    [("perry_k", 5, 2_566_378, 3_764_656), ("midland", 6, 965_590, 1_438_094)],
)
def test_a_year_of_the_epas_data(plant_data, name, boilers, klb, mmbtu):
    log = read_plant_log([plant_data / f"epa_{name}_2017.zip"], ReadOptions())
    assert log.steam.shape == (8760, boilers)
    assert log.steam.sum() * log.step / 453.59237 == pytest.approx(klb, abs=1)
    assert log.heat.sum() * log.step / 1.05505585262e9 == pytest.approx(mmbtu, abs=1)
