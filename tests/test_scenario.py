import numpy as np
import pytest

from running import command, paper
from steamfleet import InputError, load_scenario
from steamfleet.scenario.demand import demand_profile

SOUND = """
[demand]
steps = [[0, 0.8], ["15 min", "5.76 t/h"]]
duration = "1h"

[[boiler]]
name = "A"
steam_min = 0.1
steam_max = "4.5 t/h"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_units_are_converted_in_any_usual_encoding(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_text(SOUND, encoding=encoding, newline="\r\n")
    scenario = load_scenario(path)
    assert scenario.boilers[0].steam_max == pytest.approx(1.25)
    assert scenario.network.steam_max is None
    demand = demand_profile(scenario.demand)
    assert demand.duration == 3600
    assert demand.at(np.array([0, 890, 900, 3590])) == pytest.approx([0.8, 0.8, 1.6, 1.6])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("steam_min", "staem_min", ["boiler 'A'", "staem_min", "Did you mean `steam_min`"]),
        ("[demand]", "[demnad]", ["Did you mean `demand`"]),
        ("0.1", "2", ["boiler 'A'", "steam_min (2) must be less than steam_max (1.25)"]),
        ("0.1", "-1", ["steam_min", "greater than or equal to 0"]),
        ("0.1", "nan", ["steam_min"]),
        ("0.1", "true", ["steam_min"]),
        ("4.5 t/h", "4.5 bar", ["steam_max", "bar"]),
        ('"4.5 t/h"', "4.5 t/h", ["not valid TOML", "line 9"]),
        ('"15 min"', "0", ["demand.steps", "must rise"]),
        ("[[boiler]]", "[boiler]", ["[[boiler]]"]),
        ("[[boiler]]", '[[boiler]]\nname = "A"\n[[boiler]]', ["two boilers are named 'A'"]),
        ("[[boiler]]", "[[boiler]]\n" * 2001, ["2001 boilers", "2000"]),
        (
            "[demand]",
            '[[event]]\ntime = 1\nboiler = "a"\nkind = "trip"\n[demand]',
            ["event 1", "'A'"],
        ),
        ("[demand]", "[control]\nperiod = 25\n[demand]", ["control.period", "multiple"]),
        ("[demand]", "format_version = 2\n[demand]", ["upgrade"]),
        ("steam_min = 0.1", "parameters = { etta = 0.9 }", ["'A'", "etta", "eta"]),
        ("steam_min = 0.1", "gas_max = 0.05", ["'A' cannot run", "gas limits"]),
        ("steam_min = 0.1", 'steam_min = 0.1\nfmu = "gone.fmu"', ["'A'", "gone.fmu"]),
        ("[demand]", "[network]\nsteam_min = 5\n[demand]", ["network.steam_min"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_gets_a_short_message_that_says_where(tmp_path, capsys, old, new, words):
    path = tmp_path / "plant.toml"
    path.write_text(SOUND.replace(old, new))
    status, _, error = command(capsys, "run", path, "--out", tmp_path / "out")
    assert status == 2
    assert [word for word in words if word not in error] == []
    assert len(error.splitlines()) <= 4
    assert not (tmp_path / "out").exists()


def test_paths_are_relative_to_the_scenario_and_the_window_must_fit(tmp_path):
    (tmp_path / "load.csv").write_text("time_s,steam_kg_s\n0,1\n600,2\n1200,1\n")
    (tmp_path / "plant.toml").write_text('[demand]\nfile = "load.csv"\nstart = 300\n[[boiler]]')
    scenario = load_scenario(tmp_path / "plant.toml")
    demand = demand_profile(scenario.demand)
    assert (demand.duration, *demand.at(np.array([-300, 0, 300]))) == (900, 1, 1.5, 2)
    with pytest.raises(InputError, match="--duration"):
        demand_profile(scenario.with_values({"demand.duration": "1h"}).demand)


def test_values_are_set_by_path_on_a_copy():
    scenario = paper()
    changed = scenario.with_values(
        {"boiler.*.cost": 1, "boiler.B2.parameters.eta": 0.5, "network.gas_max": None}
    )
    assert [boiler.cost for boiler in changed.boilers] == [1] * 5
    assert changed.boilers[1].parameters == scenario.boilers[1].parameters | {"eta": 0.5}
    assert (changed.network.gas_max, scenario.network.gas_max) == (None, 4.22)
    with pytest.raises(InputError, match="there is no 'B9'"):
        scenario.with_values({"boiler.B9.cost": 1})
