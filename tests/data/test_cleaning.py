"""The rules for faulty values, on synthetic series."""

import numpy as np
import pytest
from iapws import IAPWS97

from steamfleet.data.steam import heat_per_kg
from steamfleet.errors import InputError


@pytest.fixture
def noisy():
    return np.round(2 + np.sin(np.arange(300) / 20) + np.random.default_rng(1).random(300) / 10, 4)


def test_words_and_negative_values(read_values):
    series = read_values(["I/O Timeout", 1, "Bad", 3, -9999, 5, "", "#N/A", 2, -0.01, "inf"])
    assert series.values.tolist() == [1, 1, 2, 3, 4, 5, 4, 3, 2, 0, 0]
    assert np.flatnonzero(series.measured).tolist() == [1, 3, 5, 8, 9]
    assert "5 missing values" in series.notes[0] and "lines 2, 4, 8" in series.notes[0]
    assert "line 11" in series.notes[1] and "line 6" in series.notes[2]


def test_a_value_of_bad_quality_is_missing(read_values):
    series = read_values(["1,Good", "0,Bad (comm failure)", "3,Good"], "steam_kg_s,Quality")
    assert series.values.tolist() == [1, 2, 3] and "comm failure" in series.notes[0]


def test_a_spike_is_replaced_unless_it_is_said_to_be_real(read_values, noisy):
    noisy[100:102] = 7
    series = read_values(noisy)
    assert np.flatnonzero(~series.measured).tolist() == [100, 101]
    assert series.values[99:103] == pytest.approx(np.linspace(noisy[99], noisy[102], 4))
    assert read_values(noisy, spikes="keep").values.max() == 7


@pytest.mark.parametrize("row", [0, 2, 5])
def test_an_error_code_in_a_short_flat_file_is_a_spike(read_values, row):
    assert read_values([9999 if i == row else 2 for i in range(6)]).values.tolist() == [2] * 6


@pytest.mark.parametrize(
    "values",
    [
        [1] * 30 + [4] + [1] * 30,
        [2] * 30 + [0] + [2] * 30,
        [0] * 50 + [3, 3] + [0] * 50,
        [0.1] * 100 + [5] * 4 + [0.1] * 100,
        [1, 3, 0, 6, 0.5, 2],
        [0] * 30,
        list(range(40)),
    ],
)
def test_drawn_profiles_are_untouched(read_values, values):
    series = read_values(values)
    assert series.values.tolist() == values and series.notes == ()


def test_real_steps_batches_and_stops_in_noisy_data_are_untouched(read_values, noisy):
    noisy[50:55] += 5
    noisy[200:212] = 0
    assert read_values(noisy).values.tolist() == noisy.tolist()
    assert "Kept 12 sudden zeros" in read_values(noisy).notes[0]
    assert read_values(noisy, zeros="missing").values.min() > 0.9
    noisy[5::30] += 6
    assert read_values(noisy).values.tolist() == noisy.tolist()


def test_dropouts(read_values, noisy):
    noisy[40] = 0
    noisy[98:112] = [1.1, 1.1, *[0] * 10, 1.2, 1.2]
    assert np.flatnonzero(~read_values(noisy).measured).tolist() == [40, *range(100, 110)]
    assert read_values(noisy, zeros="keep").values.tolist() == noisy.tolist()


def test_duplicates_and_steps(read):
    series = read("time_s,kg/s\n0,1\n60,2\n60,4\n120,5\n120,5\n180,Bad\n180,6")
    assert series.values.tolist() == [1, 3, 5, 6] and "3 duplicate rows" in series.notes[0]
    step = read("time_s,kg/s\n0,1\n60,1\n60,4\n120,4")
    assert np.interp([59.99, 60], step.time, step.values).tolist() == [1, 4]
    with pytest.raises(InputError, match="several tags"):
        read("time_s,tag,kg/s\n" + "".join(f"{t},a,1\n{t},b,2\n" for t in range(9)))


def test_a_long_gap_needs_consent(read):
    text = "time,kg/s\n" + "".join(f"2024-01-{day:02},1\n" for day in (1, 2, 3, 4, 5, 25))
    with pytest.raises(InputError, match=r"20 d between lines 6 and 7.*\n.*--max-gap 21d"):
        read(text)
    assert read(text, max_gap="21d").time[-1] == 24 * 86_400


@pytest.mark.parametrize(
    "readings",
    [
        [0, 60, 120, 180, 240, 300, 360, 420],
        [900, 960, 1020, 60, 120, 180, 240, 300],
        [900, 960, 1020, 0, 60, 120, 180, 240],
        [9825, 9885, 9945, 5, 65, 125, 185, 245],
        [900, 960, 0, 0, 1140, 1200, 1260, 1320],
        [900, 960, "Bad", 1080, 1140, -1, 1260, 1320],
        [900, 960, 1020, 999_999, 1140, 1200, 1260, 1320],
        [20_240_101 + 60 * i for i in range(8)],
    ],
    ids=["plain", "reset", "reset to zero", "rollover", "dropout", "missing", "spike", "date-like"],
)
def test_a_totaliser_of_steady_flow(read_values, readings):
    assert read_values(readings, "steam [kg]", totaliser=True).values == pytest.approx([1] * 8)


def test_totals_amounts_and_flows_are_told_apart(read_values):
    assert read_values([0, 0.06, 0.18, 0.36], "steam_t").values == pytest.approx([1, 2, 3, 3])
    with pytest.raises(InputError, match="--no-totaliser"):
        read_values([60, 120, 60], "steam_kg")
    assert read_values([60, 120, 60], "steam_kg", totaliser=False).values.tolist() == [1, 2, 1]
    with pytest.raises(InputError, match="unit of a flow"):
        read_values([1, 2, 3], totaliser=True)


def test_heat_per_kg_agrees_with_iapws():
    for bar in np.geomspace(1, 160, 25):
        steam = IAPWS97(P=bar / 10, x=1)
        for feed in np.linspace(278, steam.T - 1, 5):
            expected = 1e3 * (steam.h - IAPWS97(T=feed, x=0).h)
            assert heat_per_kg(1e5 * bar, feed) == pytest.approx(expected, rel=3e-3)


def test_thermal_power(read_values):
    conditions = {"steam_pressure": "10 bar", "feed_temperature": "100 degC"}
    flows = read_values([2.358, 4.716], "Load [MW]", **conditions).values
    assert flows == pytest.approx([1, 2], rel=1e-3)
    fuel = read_values([4800, 9600], "gas_kw", kind="fuel", heating_value="48 MJ/kg")
    assert fuel.values == pytest.approx([0.1, 0.2])
    for name in conditions:
        with pytest.raises(InputError, match=f"with its unit.*{name}"):
            read_values([1, 2], "MW", **{**conditions, name: 100})


def test_amounts_that_keep_rising_and_falling_are_read_alike_in_a_demand_and_a_log(read, read_log):
    amounts = [60, 120, 90, 150] * 6
    rows = "".join(f"{60 * i},{kg},{kg / 10}\n" for i, kg in enumerate(amounts))
    text = f"time_s,B1 steam [kg],B1 gas [kg]\n{rows}"
    demand, log = read(text, column=2), read_log(text)
    assert demand.values == pytest.approx([1, 2, 1.5, 2.5] * 6)
    assert log.steam[:, 0] == pytest.approx(demand.values)
    assert "The values are read as the amount in each period." in set(demand.notes) & set(log.notes)


def test_a_total_across_missing_rows_keeps_its_mass_and_is_not_measured(read, read_log):
    times = [60 * i for i in range(30) if not 10 < i < 15]
    rows = "".join(f"{t},{1000 + t},{100 + t / 10}\n" for t in times)
    text = f"time_s,B1 steam [kg],B1 gas [kg]\n{rows}"
    demand = read(text, column=2)
    assert demand.values == pytest.approx([1] * len(times))
    assert demand.time[~demand.measured].tolist() == [600, times[-1]]
    assert np.flatnonzero(np.isnan(read_log(text).steam[:, 0])).tolist() == [10, 11, 12, 13, 14]
