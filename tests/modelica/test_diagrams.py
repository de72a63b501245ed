"""What a user sees of the library in a diagram editor, and its examples on the Standard Library."""

import re

import pytest

import steamfleet
from running import simulate
from steamfleet.locations import library_dir

TEXTS = {file: file.read_text("utf-8") for file in library_dir().rglob("*.mo")}


def test_every_connection_has_a_line():
    found = [c for text in TEXTS.values() for c in re.findall(r"\bconnect\([^;]*;", text)]
    assert len(found) > 100
    assert [connection for connection in found if "Line(points" not in connection] == []


def test_every_model_has_an_information_page():
    models = {}
    for text in TEXTS.values():
        for indent, name in re.findall(r"(?m)^( *)(?:partial )?(?:model|block) (\w+)", text):
            models[name] = text.partition(f"\n{indent}end {name};")[0]
    assert len(models) > 30
    for name, text in models.items():
        if not name.endswith("Icon"):
            page = text.rpartition("Documentation(")[2]
            assert page.endswith('</html>"));'), name
            assert re.findall(r"<h4>(\w+)", page) == ["Equations", "Ports", "Defaults"], name


@pytest.mark.usefixtures("omc")
@pytest.mark.parametrize(
    ("model", "steam", "limits", "gas"),
    [
        ("PidBoiler", 0.6, (0.1, 1.2), (0.616 * 0.6 + 0.0605) / 0.9),  # the paper's Table 1
        ("DrumBoiler", 55, (20, 110), 55 * (2785e3 - 500e3) / (0.92 * 48e6)),  # steam at 60 bar
    ],
)
def test_an_example_on_the_standard_library_runs_in_a_fleet(tmp_path, model, steam, limits, gas):
    boiler = {"name": "B1", "model": f"SteamFleet.Examples.WithStandardLibrary.{model}"}
    values = {
        "boiler": [boiler | {"steam_min": limits[0], "steam_max": limits[1]}],
        "network": {},
        "demand": {"steps": [[0, 0.9 * steam], [300, steam]], "duration": 1800},
        "control": {"engine": "fast", "strategy": "static"},
        "exporter": "openmodelica",
    }
    _, series = simulate(steamfleet.load_scenario("paper").with_values(values), tmp_path)
    assert series["B1.gas_kg_s"][-1] == pytest.approx(gas, rel=0.03)
