"""Meters that mislead, plants with one meter or several fuels, and what the verdict then says."""

import numpy as np
import pytest
from audit_statistics import audited, readings
from synthetic_log import write_log

import steamfleet
from running import command, read_json
from steamfleet.auditing.luck import pooled
from steamfleet.auditing.verdict import verdict


def log_file(tmp_path, case="equal-3", factors=1.0):
    steam, fuel, _ = readings(case, 0, weeks=2)
    return write_log(tmp_path / "log.csv", steam / 3.6, fuel * factors, ["B1", "B2", "B3"])


@pytest.mark.parametrize("case", ["equal-2", "equal-5", "season-3", "zero-3", "house-3"])
def test_nothing_to_save_shows_no_saving(case):
    verdicts = [audited(*readings(case, seed)[:2])["verdict"] for seed in range(4)]
    assert verdicts.count("saving") <= 1


@pytest.mark.parametrize("case", ["worse-3", "house-worse-3"])
def test_a_boiler_that_burns_a_tenth_more_is_found(case):
    hits = 0
    for seed in range(4):
        steam, fuel, truth = readings(case, seed)
        found = audited(steam, fuel)["savings"]["same_boilers"]
        hits += found["shown"] and found["low"] < truth < found["high"]
    assert hits >= 3


def test_apportioned_fuel_is_one_meter():
    steam, total, _ = readings("house-worse-3", 0)
    one, split = audited(steam, total), audited(steam, total * steam / steam.sum(1, keepdims=True))
    assert any("apportioned" in note for note in split["notes"])
    assert split["savings"]["practical"] == pytest.approx(one["savings"]["practical"])


def test_one_meter_cannot_tell_boilers_apart_that_share_equally():
    random = np.random.default_rng(0)
    steam = np.tile(readings("equal-2", 0)[0][:, :1], 3)
    fuel = ((0.3 + 0.72 * steam) * [1, 1, 1.1]).sum(axis=1, keepdims=True)
    summary = audited(*(x * random.normal(1, 0.005, x.shape) for x in (steam, fuel)))
    assert summary["verdict"] == "cannot tell"


@pytest.mark.parametrize(
    ("misread", "words"),
    [
        (lambda steam, t: 0.75 * steam, "its neighbours"),
        (lambda steam, t: 1.17 * steam, "no boiler fed at 105"),
        (lambda steam, t: 1.3 * steam - 4, "marginal efficiency"),
        (lambda steam, t: steam * (1 - 0.12 * t), "drifts"),
        (lambda steam, t: steam * (1 - 0.1 * (t > 0.5)), "in a step"),
    ],
)
def test_a_misleading_meter_is_named_and_no_saving_rests_on_it(misread, words):
    steam, fuel, _ = readings("equal-3", 1, weeks=8)
    steam[:, 0] = misread(steam[:, 0], np.linspace(0, 1, len(steam)))
    summary = audited(steam, fuel)
    assert [boiler["trusted"] for boiler in summary["boilers"]] == [False, True, True]
    assert summary["verdict"] == "cannot tell"
    assert "Check the meters of B1 first" in verdict(summary)
    assert words in verdict(summary)
    assert summary["check_worth_percent"] > 0
    assert all(band["among"] == ["B2", "B3"] for band in summary["staging"])


def test_levels_are_pooled_only_within_their_errors():
    levels = pooled(np.array([0.0, 0.1, 0.02]), np.full(3, 0.014))
    assert levels == pytest.approx([0.01, 0.1, 0.01])


def test_two_fuels_need_two_prices_and_then_the_cheap_one_is_burnt(tmp_path, capsys):
    log = log_file(tmp_path, factors=[1.2, 1, 1])
    one_price = steamfleet.audit(log, fuel="B1=wood", price="45 €/MWh").summary
    assert (one_price["verdict"], one_price["cost"]) == ("cannot tell", None)
    assert one_price["staging"][0]["among"] == ["B2", "B3"]

    flags = ["--fuel", "B1=wood", "--price", "wood=20 €/MWh", "--price", "natural gas=45 €/MWh"]
    command(capsys, "audit", log, *flags, "--no-report", "--out", tmp_path / "a")
    summary = read_json(tmp_path / "a" / "audit.json")
    (wood, *gas), saving = summary["boilers"], summary["savings"]["same_boilers"]
    assert summary["cost"] == pytest.approx(
        20 * wood["fuel_mwh"] + 45 * 1.108 * sum(boiler["fuel_mwh"] for boiler in gas)
    )
    assert (summary["verdict"], wood["fuel"]) == ("saving", "wood")
    assert saving["money"] > 0 > saving["fuel_mwh"]
    assert steamfleet.load_scenario(tmp_path / "a").boilers[0].fuel == "wood"


def test_boilers_can_be_left_out_or_kept_running_and_dates_chosen(tmp_path):
    log = log_file(tmp_path, "worse-3")
    free, kept = (steamfleet.audit(log, must_run=names).summary for names in ([], ["B3"]))
    assert free["savings"]["any_boilers"]["starts"] > kept["savings"]["any_boilers"]["starts"] > 0
    assert kept["boilers"][2]["hours_advised"] == kept["boilers"][2]["hours_on"]
    assert all("B3" in band["loads_kg_s"] for band in kept["staging"])
    for band in free["staging"]:
        assert band["if_out"].keys() == band["loads_kg_s"].keys()
        assert all(name not in instead["run"] for name, instead in band["if_out"].items())

    part = steamfleet.audit(log, exclude="B3", first="2025-01-08", last="2025-01-15").summary
    assert ([b["name"] for b in part["left_out"]], part["hours"]) == (["B3"], 8 * 24)
    for wrong in ({"exclude": "B9"}, {"must_run": "B9"}, {"price": "B9=1 €/kg"}):
        with pytest.raises(steamfleet.InputError, match=r"[Bb]9"):
            steamfleet.audit(log, **wrong)


def test_the_scenario_and_a_comparison_carry_the_warning(tmp_path, capsys):
    steamfleet.audit(log_file(tmp_path, factors=[1.3, 1, 1]), tmp_path / "a", report=False)
    for verb in ("run", "compare"):
        flags = "--duration", "1h", "--engine", "fast", "--no-report", "--out", tmp_path / verb
        status, printed, errors = command(capsys, verb, tmp_path / "a", *flags)
        assert status == 0, errors
        assert "does not trust the meters of B1" in " ".join(printed.split())
