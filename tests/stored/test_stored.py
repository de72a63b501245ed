"""Files in each format version, as users have them stored. The files here never change."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import steamfleet
from running import read_json, read_series
from steamfleet.identification.storage import load_models, save_models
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
