"""From a log to a report and a scenario, and on to the closed loop."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from synthetic_log import Plant, write_log

import steamfleet
from running import command, per_boiler, read_json, read_series

BUNDLED = Path(__file__).parents[2] / "experiments" / "synthetic_log_worn.csv"
PLANT = Plant(np.array([3.0, 2.0]), np.array([0.94, 0.87]))


def test_the_bundled_log_gives_a_verdict_in_fuel_co2_and_money(tmp_path, capsys):
    status, printed, _ = command(capsys, "audit", BUNDLED, "--price", "45 €/MWh", "--out", tmp_path)
    summary, logged = (
        read_json(tmp_path / "audit.json"),
        np.loadtxt(BUNDLED, delimiter=",", skiprows=1, usecols=range(1, 7)),
    )
    assert (status, summary["basis"], summary["hours"]) == (0, "lower", 8 * 168)
    assert summary["steam_kg"] == pytest.approx(1000 * logged[:, ::2].sum())
    assert summary["fuel_mwh"] == pytest.approx(logged[:, 1::2].sum())
    assert summary["cost"] == pytest.approx(45 * 1.108 * summary["fuel_mwh"])
    same, practical, ceiling = (saving["percent"] for saving in summary["savings"].values())
    assert 0 < same < practical < ceiling
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in (printed, html):
        assert text.index("could have saved") < text.index("of CO2") < text.index("€")
    assert html.count('src="data:image/png') == 3


def test_as_operated_replays_the_log_and_every_strategy_is_set_against_it(tmp_path):
    steam = PLANT.run(0, 3)
    steam[20:400] = np.minimum(steam[20:400].sum(axis=1, keepdims=True), 2.2) * [1, 0]
    steamfleet.audit(write_log(tmp_path / "log.csv", steam, PLANT.fuel(steam)), tmp_path / "a")
    scenario = steamfleet.load_scenario(tmp_path / "a")
    window = {"demand.start": "384 h", "demand.duration": "20 h", "output.interval": "1 h"}
    found = steamfleet.compare(
        scenario.with_values(window), tmp_path / "c", report=False, workers=1
    )
    runs = found.summary["strategies"]
    replayed, tuned = runs["as-operated"], runs["tuned-lead-lag"]
    assert (scenario.lookahead.reserve, scenario.cover_kept_by) == (0, "operators")
    assert tuned["trip_loss_kg"] <= replayed["trip_loss_kg"] + 15 * tuned["demand_kg"] / 72_000
    assert replayed["metered_fuel_mwh"] == pytest.approx(PLANT.fuel(steam[384:404]).sum(), rel=1e-3)
    top = np.array([boiler.nameplate.capacity for boiler in scenario.boilers])
    spare = ((steam[384:404] > 0) @ top - steam[384:404].sum(axis=1)).clip(0, top.max())
    assert replayed["reserve_kg_s"] == pytest.approx(np.sort(spare)[9], abs=0.02)
    flows = per_boiler(read_series(tmp_path / "c" / "as-operated"), "steam_kg_s")
    assert flows == pytest.approx(steam[384:404], abs=0.2)
    brief = scenario.with_values(window | {"demand.duration": "3 h", "control.engine": "fast"})
    told, fired = (
        steamfleet.run(plant, strategy="as-operated").summary
        for plant in (brief, brief.with_values({"header.pressure": "10 barg"}))
    )
    assert fired["fuel_mwh"] == pytest.approx(told["fuel_mwh"], rel=1e-3)
    assert fired["header"]["below_min_s"] == 0
    starts = replayed["light_offs"] * 0.3 * PLANT.fuel(PLANT.capacity)[1]  # typical, and not logged
    assert (
        0.99
        < replayed["fuel_mwh"] / replayed["metered_fuel_mwh"]
        < 1.01 + starts / replayed["fuel_mwh"]
    )
    assert (replayed["limit_violations"], replayed["saving_on_operated_percent"]) == (0, 0)
    assert (
        runs["equal-share"]["saving_on_operated_percent"]
        < runs["lookahead"]["saving_on_operated_percent"]
    )
    # The second boiler stood for over two weeks, so no strategy may use it until it is back.
    assert not read_series(tmp_path / "c" / "equal-share")["Boiler 2.on"][:7].any()


def test_names_from_a_log_stay_text(tmp_path):
    names = ["<script>x</script>", "=A1'\\ $x$"]
    steam = PLANT.run(0, 1)
    log = write_log(tmp_path / "log.csv", steam, PLANT.fuel(steam), names)
    pairs = [(name, str(2 + 2 * k), str(3 + 2 * k)) for k, name in enumerate(names)]
    steamfleet.audit(log, tmp_path / "a", pairs=pairs)
    assert "<script>" not in (tmp_path / "a" / "report.html").read_text(encoding="utf-8")
    written = tomllib.loads((tmp_path / "a" / "scenario.toml").read_text(encoding="utf-8"))
    assert [boiler["name"] for boiler in written["boiler"]] == names
    scenario = steamfleet.load_scenario(tmp_path / "a").with_values({"demand.duration": "1 h"})
    assert steamfleet.run(scenario, strategy="as-operated").summary["steam_kg"] > 0


def test_no_file_of_the_users_is_lost(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(steamfleet.InputError, match="not from an audit"):
        steamfleet.audit(BUNDLED, tmp_path)
    steamfleet.audit(BUNDLED, tmp_path / "a", report=False)
    (tmp_path / "a" / "scenario.toml").write_text("edited")
    with pytest.warns(steamfleet.SteamfleetWarning, match="earlier scenario"):
        steamfleet.audit(BUNDLED, tmp_path / "a", report=False)
    assert (tmp_path / "a" / "scenario-earlier-1.toml").read_text() == "edited"


@pytest.mark.parametrize(
    ("hours", "options", "words"),
    [
        (72, {}, "covers 3 days"),
        (168, {"price": "45 cents"}, "not a price"),
        (168, {"meter_error": -1}, "0 to 20"),
    ],
)
def test_what_cannot_be_audited_is_refused(tmp_path, hours, options, words):
    steam = PLANT.run(0, 1)[:hours]
    with pytest.raises(steamfleet.InputError, match=words):
        steamfleet.audit(write_log(tmp_path / "log.csv", steam, PLANT.fuel(steam)), **options)


@pytest.mark.parametrize(
    ("file", "klb", "mmbtu", "same", "ceiling"),
    [("perry_k", 2_566_378, 3_764_656, 0.7, 4.5), ("midland", 965_590, 1_438_094, 0.8, 4.3)],
)
def test_the_two_real_plants_come_out_near_a_plain_estimate(
    plant_data, file, klb, mmbtu, same, ceiling
):
    """That has straight lines on the hours in which no boiler started, and no hold-out.

    Its least loads are the steady ones. Midland's 0.8 is 1.8 with those passed through in a start.
    At Perry K it moves steam among 11, 12 and 16 only, since the meters of 13 and 14 shift.
    """
    summary = steamfleet.audit(plant_data / f"epa_{file}_2017.zip").summary
    assert summary["steam_kg"] == pytest.approx(453.592 * klb, rel=1e-3)
    assert (summary["fuel_mwh"], summary["basis"]) == (
        pytest.approx(0.293071 * mmbtu, rel=1e-3),
        "higher",
    )
    assert summary["savings"]["same_boilers"]["percent"] == pytest.approx(same, abs=0.6)
    assert summary["savings"]["any_boilers"]["percent"] == pytest.approx(ceiling, abs=1.5)
