"""What the verdict, the notes and the table for the control room tell a user to do."""

import numpy as np
import pytest
from audit_statistics import audited, readings
from synthetic_log import write_log

import steamfleet
from steamfleet.auditing.verdict import interval, verdict, warning_of

NAMES = ["B1", "B2", "B3"]


def log_file(tmp_path, factors=1.0):
    steam, fuel, _ = readings("equal-3", 0, weeks=2)
    return write_log(tmp_path / "log.csv", steam / 3.6, fuel * factors, NAMES)


def sound_readings():
    """Steam and fuel of three equal boilers, whose meters have noise and no constant error."""
    steam = readings("equal-3", 0)[0]
    return steam, (0.3 + 0.72 * steam) * np.random.default_rng(0).normal(1, 0.005, steam.shape)


def taking_turns(tops=1.0):
    """The same for two boilers at a time, over a wide range. `tops` scale each one's loads."""
    random, hours = np.random.default_rng(0), np.arange(1008)[:, None]
    running = hours // 48 % 3 != np.arange(3)
    steam = running * (6.5 + 2.5 * np.sin(hours / 3.8)) * tops
    return steam, running * (0.15 + 0.7 * steam) * random.normal(1, 0.005, steam.shape)


@pytest.mark.parametrize(("percent", "expected"), [(8, "saving"), (4, "cannot tell")])
def test_a_fuel_meter_that_reads_high_is_named_before_anyone_acts(percent, expected):
    steam, fuel = taking_turns()
    summary = audited(steam, fuel * [1, 1 + percent / 100, 1])
    assert (summary["verdict"], summary["gap"]["worse"]) == (expected, "B2")
    assert summary["gap"]["percent"] == pytest.approx(percent, abs=0.3)
    assert f"B2 reads {percent} % more fuel" in verdict(summary)
    assert "test the flue gas" in verdict(summary)
    assert ("B2 reads" in warning_of(summary)) == (expected == "saving")


def test_a_saving_from_running_fewer_boilers_rests_on_no_gap():
    steam = readings("equal-3", 0)[0]
    steam = np.where(np.arange(len(steam))[:, None] % 168 < 24, steam, steam / 3)
    # Each boiler is needed on one day of the week, and idles on a large no-load loss otherwise.
    fuel = (0.9 + 0.72 * steam) * np.random.default_rng(0).normal(1, 0.005, steam.shape)
    summary = audited(steam, fuel)
    assert (summary["verdict"], summary["gap"]["decides"]) == ("saving", False)
    assert "flue gas" not in verdict(summary) + warning_of(summary)


def test_the_table_does_not_run_a_worn_boiler_for_a_sliver_of_reserve():
    steam, fuel = taking_turns(tops=[0.98, 1.02, 1.0])
    bands = audited(steam, fuel * [1, 1.1, 1])["staging"]
    assert all(len(band["loads_kg_s"]) >= 2 for band in bands)
    worn = [band for band in bands if "B2" in band["loads_kg_s"]]
    assert all(3.6 * band["from_kg_s"] > 16 for band in worn)


def test_a_step_is_pointed_to_and_no_meter_is_called_sound():
    steam, fuel = taking_turns()
    fuel[336:, 1] *= 1.04
    words = verdict(audited(steam, fuel))
    assert "See the notes on the readings of B2." in words
    assert "No meter" not in words


def test_a_wide_gap_blames_neither_meter():
    steam, fuel = sound_readings()
    assert "both its steam meter and its fuel meter" in verdict(audited(steam, fuel * [1, 1.25, 1]))


def test_missing_prices_come_first_and_each_price_names_its_fuel(tmp_path):
    log = log_file(tmp_path)
    words = verdict(steamfleet.audit(log, fuel="B1=wood").summary)
    assert words.count("Give --price") == 1
    assert words.index("Give --price") < words.index("estimate")
    assert "Calibrated" not in words.partition("Give --price")[0]
    prices = {"wood": "20 €/MWh", "natural gas": "45 €/MWh"}
    notes = " ".join(steamfleet.audit(log, fuel="B1=wood", price=prices).summary["notes"])
    assert "of wood per MWh is taken on the lower" in notes
    assert "of natural gas per MWh is taken on the higher" in notes


def numbered_log(tmp_path, counted):
    """Times in hours, and the counters of the fuel."""
    steam = sound_readings()[0][: len(counted)]
    header = ["Time [h]", *(f"{n} {m}" for m in ("steam [t/h]", "gas [MWh]") for n in NAMES)]
    rows = np.column_stack((np.arange(len(steam)), steam, counted))
    np.savetxt(tmp_path / "log.csv", rows, "%.4f", ",", header=",".join(header), comments="")
    return tmp_path / "log.csv"


def test_the_totals_say_which_hours_they_lack_on_the_dates_of_the_time_origin(tmp_path):
    fuel = sound_readings()[1][:336]
    counted = fuel.cumsum(axis=0) - fuel
    counted[48:96, 1] = counted[48, 1]
    summary = steamfleet.audit(numbered_log(tmp_path, counted), time_origin="2025-02-01").summary
    standing = summary["boilers"][1]
    assert standing["hours_without_fuel_reading"] == 48 + 1  # a counter's last row has no flow
    assert standing["fuel_mwh"] == pytest.approx(fuel[:48, 1].sum() + fuel[96:-1, 1].sum())
    note = "the fuel of 'B2' for 49 h (2025-02-03 00:00 to 2025-02-05 00:00"
    assert note in " ".join(summary["notes"])


def test_a_time_origin_beside_dates_is_said_to_be_unused(tmp_path):
    notes = steamfleet.audit(log_file(tmp_path), time_origin="2020-01-01").summary["notes"]
    assert any("--time-origin is not used" in note for note in notes)


def test_an_interval_that_shows_no_saving_does_not_begin_above_zero():
    assert interval({"low": 0.008, "high": 1.87, "shown": False}) == "0.0 to 1.9 %"
    assert interval({"low": 0.03, "high": 1.87, "shown": True}) == "0.03 to 1.87 %"


def test_steam_conditions_that_were_given_are_named_if_they_decide(tmp_path):
    given = {"steam_pressure": "40 barg", "feed_temperature": "80 °C"}
    words = verdict(steamfleet.audit(log_file(tmp_path, [0.85, 1, 1]), **given).summary)
    assert "depends on steam at 40 barg and feed water at 80 °C" in words
