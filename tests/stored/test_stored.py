"""Files in each format version, as users have them stored. The files here never change."""

import csv
import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from running import read_json, read_series
from steamfleet.building.study import prepare
from steamfleet.data.logs import live_log
from steamfleet.identification.storage import load_models, save_models
from steamfleet.live.link import LogLimits, load_link
from steamfleet.live.log import Log
from steamfleet.live.memory import Changes, History
from steamfleet.live.tags import tags_of
from steamfleet.sweeps import journal

HERE = Path(__file__).parent


def test_a_scenario_and_its_models_in_format_1_still_run(tmp_path):
    summary = steamfleet.run(
        HERE / "scenario-1.toml", models=HERE / "models-1.json", engine="fast"
    ).summary
    assert summary["steam_kg"] == pytest.approx(570, rel=0.03)
    save_models(load_models(HERE / "models-1.json"), tmp_path / "again.json")
    stored, again = (
        json.loads(path.read_text())["boilers"][0]
        for path in (HERE / "models-1.json", tmp_path / "again.json")
    )
    assert stored.items() <= again.items()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format_version": 1', '"format_version": 99', "Upgrade"),
        ('"f": [', '"f": [-2, ', "Assumption 1"),
        ('"name": "A"', '"name": "B"', "none for boiler 'A'"),
        ('"time": [300.0]', '"time": [-1]', "incomplete"),
    ],
)
def test_models_that_do_not_suit_are_refused(tmp_path, old, new, words):
    (tmp_path / "m.json").write_text((HERE / "models-1.json").read_text().replace(old, new))
    with pytest.raises(steamfleet.InputError, match=words):
        steamfleet.run(HERE / "scenario-1.toml", models=tmp_path / "m.json")


def _keys(node, path=""):
    """Every key of a JSON document, as a path. The versions of packages may come and go."""
    if isinstance(node, list):
        return {key for item in node for key in _keys(item, path)}
    if not isinstance(node, dict) or path.endswith("versions"):
        return set()
    return {
        key for name in node for key in (f"{path}.{name}", *_keys(node[name], f"{path}.{name}"))
    }


def test_results_keep_every_key_and_column_of_format_1(tmp_path):
    stored = read_json(HERE / "run-1" / "summary.json")
    scenario = steamfleet.Scenario.model_validate(stored["scenario"])
    now = steamfleet.run(scenario, tmp_path / "run", report=False).summary
    assert _keys(stored) <= _keys(now)
    assert now["gas_kg"] == pytest.approx(stored["gas_kg"], rel=1e-3)
    assert read_series(HERE / "run-1").keys() <= read_series(tmp_path / "run").keys()
    stored = read_json(HERE / "comparison-1" / "comparison.json")
    assert _keys(stored) <= _keys(steamfleet.compare(scenario).summary)


def test_a_header_scenario_of_format_1_gives_its_stored_results(tmp_path):
    stored = read_json(HERE / "header-run-1" / "summary.json")
    now = steamfleet.run(HERE / "header-scenario-1.toml", tmp_path, report=False).summary
    assert _keys(stored) <= _keys(now)
    assert now["steam_kg"] == pytest.approx(stored["steam_kg"], rel=1e-3)
    assert now["gas_kg"] == pytest.approx(stored["gas_kg"], rel=1e-3)
    assert read_series(HERE / "header-run-1").keys() <= read_series(tmp_path).keys()

    scenario = steamfleet.Scenario.model_validate(stored["scenario"])
    stored = read_json(HERE / "header-comparison-1" / "comparison.json")
    assert _keys(stored) <= _keys(steamfleet.compare(scenario).summary)


def test_an_audit_keeps_every_key_and_total_of_format_1():
    stored = read_json(HERE / "audit-1" / "audit.json")
    now = steamfleet.audit(HERE / "log-1.csv", price="45 €/MWh").summary
    assert _keys(stored) <= _keys(now)
    for total in ("steam_kg", "fuel_mwh", "co2_kg", "cost"):
        assert now[total] == pytest.approx(stored[total], rel=1e-6)


def test_an_audits_scenario_of_format_1_replays_its_log():
    day = {"demand.start": "1 d", "demand.duration": "12 h"}
    scenario = steamfleet.load_scenario(HERE / "audit-1" / "scenario.toml").with_values(day)
    replay = steamfleet.run(scenario, strategy="as-operated").summary
    assert replay["fuel_mwh"] == pytest.approx(replay["metered_fuel_mwh"], rel=0.02)
    assert steamfleet.run(scenario).summary["steam_kg"] == pytest.approx(
        replay["demand_kg"], rel=0.01
    )


@pytest.fixture(scope="module")
def live_study():
    return prepare(steamfleet.load_scenario(HERE / "live-scenario-1.toml"))


def test_a_link_file_of_format_1_gives_its_nodes_and_units(live_study):
    link = load_link(HERE / "link-1.toml")
    tags = tags_of(link, live_study, write=True)
    assert link.endpoint == "opc.tcp://127.0.0.1:4840"
    assert tags["set_point", 1].node == "ns=2;s=Boiler2.SetPoint"
    assert tags["demand", None].scale == pytest.approx(1 / 3.6)
    assert tags["pressure", 0].offset == pytest.approx(101_325)


def test_a_live_log_of_format_1_is_read_for_an_audit():
    notes = []
    flows = live_log.read_flows([HERE / "live-1"], notes)
    assert (flows.names, notes) == (("A", "B"), [])
    assert flows.steam[1].tolist() == [2.5, 0.0]
    assert flows.heat[1, 0] == pytest.approx(6.402e6, rel=1e-3)
    assert flows.steam[-2].sum() == pytest.approx(13 / 3.6, rel=1e-3)


def test_a_live_log_of_format_1_is_taken_up_after_a_restart(tmp_path, live_study):
    shutil.copytree(HERE / "live-1" / "log", tmp_path / "log")
    history, changes = History(), Changes(live_study.fleet)
    with closing(Log(tmp_path / "log", live_study, LogLimits())) as log:
        date, _ = log.recover(history, changes)
    past = history.before(date, np.zeros((0, 2)))
    assert past[[0, -1]] == pytest.approx([9 / 3.6, 13 / 3.6], rel=1e-5)
    assert changes.feeding.tolist() == [1, 1]
    assert changes.times[1] == pytest.approx(-770, abs=30)  # B joined after 5 of the 18 minutes


SWEEPS = {
    "sweep-1": {
        "scenario": HERE / "scenario-1.toml",
        "grid": {"control.strategy": ["static", "lead-lag"]},
        "random": {"boiler.A.deviation.eta": (0.95, 1)},
        "samples": 2,
    },
    "sweep-own-model-1": {
        "scenario": HERE / "own-model-1.toml",
        "grid": {"boiler.B1.cost": [1, 2]},
    },
}


def _table(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", SWEEPS)
def test_a_journal_of_format_1_gives_its_table_and_report(tmp_path, name):
    shutil.copy(HERE / name / "journal.jsonl", tmp_path)
    with pytest.warns(steamfleet.SteamfleetWarning, match="cannot be extended"):
        steamfleet.sweep(out=tmp_path, **SWEEPS[name])
    for stored, now in zip(_table(HERE / name), _table(tmp_path), strict=True):
        assert stored.items() <= now.items()
    assert (tmp_path / "report.html").stat().st_size > 1000


def test_a_journal_of_format_1_is_never_extended(tmp_path):
    shutil.copytree(HERE / "sweep-1", tmp_path, dirs_exist_ok=True)
    with pytest.raises(steamfleet.InputError, match=r"(?s)cannot be extended.*lacks 2 of these 6"):
        steamfleet.sweep(out=tmp_path, **SWEEPS["sweep-1"] | {"samples": 3})
    with pytest.raises(steamfleet.InputError, match="another sweep"):
        steamfleet.sweep(out=tmp_path, **SWEEPS["sweep-own-model-1"])
    for stored in (HERE / "sweep-1").iterdir():
        assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()


def test_an_interrupted_journal_of_format_1_gives_its_finished_runs(tmp_path):
    lines = (HERE / "sweep-1" / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (tmp_path / "journal.jsonl").write_bytes(b"".join(lines[:-1]))
    with pytest.raises(steamfleet.InputError, match="lacks 1 of these 4"):
        steamfleet.sweep(out=tmp_path, **SWEEPS["sweep-1"])
    assert [row["status"] for row in _table(tmp_path)] == ["ok", "ok", "ok", "failed"]


def test_todays_journal_opens_after_an_upgrade(tmp_path, monkeypatch):
    options = SWEEPS["sweep-own-model-1"] | {"out": tmp_path, "report": False, "workers": 1}
    rows = steamfleet.sweep(**options).rows
    assert [row["status"] for row in rows] == ["ok", "ok"]
    monkeypatch.setattr(journal, "program_digest", lambda: "a later version")
    with pytest.warns(steamfleet.SteamfleetWarning, match="cannot be extended"):
        assert steamfleet.sweep(**options).rows == rows


def test_an_electrification_of_format_1_opens_with_its_advice():
    result = steamfleet.load_result(Path(__file__).parent / "electrification-1")
    assert result.table["power_mw"].tolist() == [1.5, 4]
    assert "Buy an electric boiler of 1.5 MW" in repr(result)
    assert len(result.plot().axes[0].patches) == 2
