"""Synthetic logs, whose true saving is worked out by a linear program or by enumeration."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from synthetic_log import Plant

from steamfleet.auditing.assumptions import Assumptions
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.report import findings
from steamfleet.auditing.verdict import verdict
from steamfleet.data.logs.plant_log import PlantLog

UNEQUAL = Plant(np.array([3.0, 2.5, 2.0]), np.array([0.94, 0.86, 0.90]))
EQUAL = Plant(np.full(3, 2.5), np.full(3, 0.9))


def log_of(steam, fuel):
    n = steam.shape[1]
    names = tuple(f"B{i + 1}" for i in range(n))
    return PlantLog(
        3600.0, None, names, steam, 1e6 * fuel, None, "lower", ("natural gas",) * n, (48e6,) * n,
        tuple((name, "", "") for name in names), "Synthetic", (),
    )  # fmt: skip


def metered(plant, steam, seed, noise=(0.01, 0.01), bias=0.0):
    random = np.random.default_rng([seed, 5])
    errors = np.reshape(noise, (2, 1, 1)) * random.standard_normal((2, *steam.shape))
    errors += bias / 1.96 * random.standard_normal((2, 1, steam.shape[1]))
    return steam * (1 + errors[0]), plant.fuel(steam) * (1 + errors[1])


def audited(steam, fuel, meter_error=0.02):
    audit = Audit(log_of(steam, fuel), Assumptions(meter_error))
    return audit.summary(audit.find_savings(False))


@cache
def truth(weeks):
    """The logged steam, and the percentages saved within each boiler's usual loads."""
    steam = UNEQUAL.run(0, weeks)
    low, high = np.array([np.quantile(x[x > 0], [0.02, 0.99]) for x in steam.T]).T
    steam = steam.clip(low, high) * (steam > 0)
    demand, order = steam.sum(axis=1), np.argsort(-UNEQUAL.efficiency)

    def cheapest(on):
        loads = low * on * np.ones_like(steam)
        for i in order:
            loads[:, i] += (demand - loads.sum(axis=1)).clip(0, (high - low)[i]) * on[..., i]
        met = np.isclose(loads.sum(axis=1), demand)
        return np.where(met, UNEQUAL.fuel(loads).sum(axis=1), np.inf)

    any_set = np.min([cheapest(np.array(on)) for on in itertools.product([0, 1], repeat=3)], axis=0)
    burnt = UNEQUAL.fuel(steam).sum()
    return steam, *(100 * (1 - best.sum() / burnt) for best in (cheapest(steam > 0), any_set))


@pytest.mark.parametrize("noise", [(0.02, 0.02), (0.03, 0.0), (0.0, 0.03)])
@pytest.mark.parametrize("seed", range(3))
def test_identical_boilers_with_noisy_meters_show_no_saving_from_loading(seed, noise):
    same = audited(*metered(EQUAL, EQUAL.run(seed, 8), seed, noise))["savings"]["same_boilers"]
    assert same["low"] < 0 < same["high"]
    assert (abs(same["percent"]) < 0.2, same["shown"]) == (True, False)


def test_a_boiler_on_base_load_does_not_look_as_if_steam_were_free():
    steam = EQUAL.run(0, 8)
    steam[:, 0] = 2.0
    summary = audited(*metered(EQUAL, steam, 0, (0.02, 0.02)))
    assert abs(summary["savings"]["same_boilers"]["percent"]) < 0.1
    assert "varied too little" in summary["boilers"][0]["findings"][0]


@pytest.mark.parametrize("seed", range(3))
def test_with_unbiased_meters_a_known_saving_is_recovered(seed):
    steam, same, ceiling = truth(8)
    savings = audited(*metered(UNEQUAL, steam, seed))["savings"]
    assert same > 0.5
    assert savings["same_boilers"]["percent"] == pytest.approx(same, abs=0.3)
    assert savings["any_boilers"]["percent"] == pytest.approx(ceiling, abs=0.3)
    assert same - 0.3 < savings["practical"]["percent"] < ceiling


def test_with_biased_meters_the_interval_covers_the_truth_nine_times_in_ten():
    steam, *true = truth(6)
    covered = np.zeros(2)
    for seed in range(100):
        savings = audited(*metered(UNEQUAL, steam, seed, bias=0.02))["savings"]
        found = savings["same_boilers"], savings["any_boilers"]
        covered += [each["low"] <= x <= each["high"] for each, x in zip(found, true, strict=True)]
    assert ((covered >= 85) & (covered <= 97)).all(), covered


def test_the_practical_schedule_keeps_the_reserve_the_outages_and_the_minimum_times():
    steam = UNEQUAL.run(0, 8)
    steam[300:800, 1:] = np.minimum(steam[300:800].sum(axis=1, keepdims=True) / 2, 2.0)
    steam[300:800, 0] = 0.0  # the best boiler stands for three weeks
    audit = Audit(log_of(*metered(UNEQUAL, steam, 0)), Assumptions())
    savings, operation = audit.find_savings(False), audit.operation
    practical = savings["practical"].schedule
    assert not practical.loads[300:790, 0].any()
    assert savings["any_boilers"].schedule.loads[300:790, 0].any()
    assert practical.loads.sum(axis=1) == pytest.approx(operation.demand)
    spare = practical.running @ operation.high - operation.demand
    # B2 and B3 were seen to give the same 2 kg/s, so only their meters' noise tells them apart.
    noise = abs(operation.high[1] - operation.high[2])
    assert noise < 0.02 * operation.high[1]
    assert (spare >= operation.reserve - noise - 1e-6).all()
    assert practical.starts.sum() < savings["any_boilers"].schedule.starts.sum()


def test_starts_are_measured_where_the_log_shows_them_and_typical_where_it_does_not():
    steam = UNEQUAL.run(0, 8)
    steam, fuel = metered(UNEQUAL, steam, 0)
    fuel[:-1, 0] += 1.5 * (np.diff((steam[:, 0] > 0) * 1) > 0)
    first, second, _ = audited(steam, fuel)["boilers"]
    assert (first["start_mwh"], first["start_is_typical"]) == (pytest.approx(1.5, rel=0.05), False)
    assert second["start_is_typical"]


def test_bad_readings_leave_the_curve_alone_and_faults_become_findings():
    steam, fuel = metered(UNEQUAL, UNEQUAL.run(0, 12), 0)
    assert not any(boiler["findings"] for boiler in audited(steam, fuel)["boilers"])
    fuel[::25, 0] *= 3
    fuel[:, 1] *= np.linspace(1, 1.04, len(fuel))
    spiky, fouling, _ = audited(steam, fuel)["boilers"]
    loads, heat = np.array(spiky["curve"]).T
    assert heat == pytest.approx(UNEQUAL.fuel(loads[:, None])[:, 0], rel=0.005)
    assert "far off its curve" in spiky["findings"][0]
    assert "drifts" in fouling["findings"][0]
    assert fouling["holdout_bias_percent"] == pytest.approx(-2, abs=0.4)


def percents(summary):
    return [saving["percent"] for saving in summary["savings"].values()]


@pytest.mark.parametrize(
    ("meter", "reading", "words"),
    [(0, 0.0, "with no steam"), (0, 1.7, "stands still"), (1, 0.0, "with no fuel")],
)
def test_a_meter_that_was_out_is_a_finding_and_no_saving(meter, reading, words):
    steam = EQUAL.run(0, 8)
    steam[400:700] = steam[400:700].sum(axis=1, keepdims=True) / 3
    readings = metered(EQUAL, steam, 0)
    sound = percents(audited(*readings))
    readings[meter][400:700, 1] = reading
    summary = audited(*readings)
    assert words in summary["boilers"][1]["findings"][0]
    assert all(-0.1 < a < b + 0.1 for a, b in zip(percents(summary), sound, strict=True))


def test_a_boiler_whose_meters_cannot_be_right_is_left_out_or_else_the_verdict_says_so():
    steam, fuel = metered(EQUAL, EQUAL.run(0, 8), 0)
    summary = audited(steam, fuel * [1, 1, 0.5])
    assert [boiler["name"] for boiler in summary["left_out"]] == ["B3"]
    assert "cannot be right" in findings(summary)[0]
    assert abs(percents(summary)[0]) < 0.2
    assert verdict(audited(steam, fuel / 2)).startswith("No boiler's meters")


def test_an_idle_boilers_offset_is_no_steam_and_its_standby_is_no_start_and_is_paid_for():
    steam, fuel = metered(UNEQUAL, truth(8)[0], 0)
    plain, idle = audited(steam, fuel), steam == 0
    summary = audited(steam + 0.1 * idle, fuel + 0.15 * idle)
    for boiler, without in zip(summary["boilers"], plain["boilers"], strict=True):
        assert (boiler["starts"], boiler["start_is_typical"]) == (without["starts"], True)
        assert boiler["standby_mw"] == pytest.approx(0.15)
    same, practical, _ = percents(summary)
    assert same <= practical < percents(plain)[1]


@pytest.mark.parametrize("rows", [4, 60])
def test_counters_of_whole_tonnes_give_the_saving_of_the_flows(rows):
    steam, same, _ = truth(6)
    fine = np.repeat(steam, rows, axis=0)
    counted = np.diff(np.floor(3.6 / rows * fine.cumsum(axis=0)), axis=0, prepend=0) * rows / 3.6
    audit = Audit(replace(log_of(counted, UNEQUAL.fuel(fine)), step=3600 / rows), Assumptions())
    summary = audit.summary(audit.find_savings(False))
    assert summary["savings"]["same_boilers"]["percent"] == pytest.approx(same, abs=0.3)
    starts = (np.diff((steam > 0) * 1, axis=0) > 0).sum()
    assert sum(boiler["starts"] for boiler in summary["boilers"]) <= starts


def test_following_the_table_for_the_control_room_burns_no_more_than_the_plant_did():
    demand = 3.7 + 2.2 * np.sin(np.arange(1008) / 3.8) + 0.8 * np.sin(np.arange(1008) / 11.3)
    running = np.column_stack((demand > 0, demand > 5.0, demand > 2.8)) * UNEQUAL.capacity
    steam = running * (demand / running.sum(axis=1))[:, None]
    followed, bands = np.zeros_like(steam), audited(*metered(UNEQUAL, steam, 0))["staging"]
    for band in bands:  # a later band takes over from its own lower end
        rows = demand >= band["from_kg_s"] * (band is not bands[0])
        ends = np.array([band["loads_kg_s"].get(f"B{i}", (0, 0)) for i in (1, 2, 3)])
        loads = np.tile(ends[:, 0], (len(demand), 1))
        for i in (int(name[1]) - 1 for name in band["raise_in_order"]):
            loads[:, i] += (demand - loads.sum(axis=1)).clip(0, ends[i, 1] - ends[i, 0])
        followed[rows] = (loads * (demand / loads.sum(axis=1))[:, None])[rows]
    assert UNEQUAL.fuel(followed).sum() < UNEQUAL.fuel(steam).sum()
    assert (followed > 0).sum() < 1.05 * (steam > 0).sum()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noise_in_the_top_loads_does_not_keep_a_worn_boiler_from_resting(seed):
    """Two of three equal boilers run in rotation, and B2 burns 10 % more than the idle one."""
    random, hours = np.random.default_rng(seed), np.arange(1440)[:, None]
    demand = 3.6 + 1.1 * np.sin(2 * np.pi * hours / 24) + random.normal(0, 0.1, hours.shape)
    steam = demand / 2 * (np.arange(3) != hours // 72 % 3)
    sound_fuel = (0.14 + 2.5 * steam) * (steam > 0)
    fuel = sound_fuel * [1, 1.1, 1]
    true_saving = 100 * (1 - sound_fuel.sum() / fuel.sum())
    noise = random.normal(1, 0.01, (2, *steam.shape))
    found = audited(steam * noise[0], fuel * noise[1])["savings"]["practical"]
    assert 0 < found["low"] < true_saving < found["high"]
    # `true_saving` has no starts to pay for and no outages to keep, so it is the higher.
    assert 2 / 3 * true_saving < found["percent"] < true_saving
