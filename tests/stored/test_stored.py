"""Files in each format version, as users have them stored. The files here never change."""

import json
from pathlib import Path

import pytest

import steamfleet
from steamfleet.identification.storage import load_models, save_models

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
