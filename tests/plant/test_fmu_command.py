import argparse
import tomllib

import pytest
from fmpy import read_model_description

from fmu_factory import make_fmu
from steamfleet.cli import fmu
from steamfleet.errors import InputError
from steamfleet.fmi.setup import Variable
from steamfleet.plant.roles import as_toml, suggest_ports
from steamfleet.plant.spec import Port


@pytest.fixture
def command(capsys):
    def run(*arguments):
        parser = argparse.ArgumentParser()
        fmu.configure(parser)
        fmu.execute(parser.parse_args(map(str, arguments)))
        return capsys.readouterr().out

    return run


def pasted(output):
    return tomllib.loads(output[output.index("[[boiler]]") :])["boiler"][0]


def test_build_writes_to_fmus_a_folder_or_a_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for flags, expected in (
        ([], "fmus/ControlledBoiler.fmu"),
        (["--out", "a/b"], "a/b/ControlledBoiler.fmu"),
        (["--out", "mine.fmu"], "mine.fmu"),
    ):
        printed = command("build", "--exporter", "embedded", *flags).strip()
        assert tmp_path / printed == tmp_path / expected
        assert "ControlledBoiler" in read_model_description(printed).modelName
    with pytest.raises(InputError, match="--out"):
        command("build", "--exporter", "embedded", "--out", "mine.fmu/below")


def test_check_finds_the_ports_the_gain_and_a_step_size(command, vendor):
    flags = ["--parameter", "one_euler_step=true", "--parameter", "tau=4", "--steam-max", "4 t/h"]
    output = command("check", vendor, *flags, "--port", "pressure=p_drum:barg")
    assert "gas = 0.06 × steam +0.004 kg/s" in output
    assert "10.01 bar absolute" in output
    table = pasted(output)
    assert table["step_size"] <= 1
    assert table["parameters"] == {"one_euler_step": True, "tau": 4}
    assert {role: port["variable"] for role, port in table["ports"].items()} == {
        "steam": "m_steam",
        "gas": "m_fuel",
        "pressure": "p_drum",
        "gas_total": "fuel_total",
        "mode": "op_mode",
        "ready": "is_ready",
    }


def test_check_tunes_a_bare_boiler_with_a_fixed_step(command, bare):
    output = command("check", bare, "--parameter", "least_step=10")
    assert "no step shorter than 10 s" in output
    assert "our PI loops: p_sp = 9e+05" in output
    assert pasted(output)["ports"]["feedwater"] == {"variable": "m_feed", "unit": "t/h"}


def test_check_says_what_stands_in_the_way(command, vendor, tmp_path, capsys):
    with pytest.raises(InputError, match=r"(?s)cannot serve.*gas does not rise"):
        command("check", vendor, "--parameter", "gain=0")
    assert "m_steam" in capsys.readouterr().out
    path = make_fmu(tmp_path / "a.fmu", edit=lambda xml: xml.replace("m_steam", "u1"))
    with pytest.raises(InputError, match="--port steam=VARIABLE:UNIT"):
        command("check", path)
    with pytest.raises(InputError, match="--steam-max: 'bar' is not a unit"):
        command("check", vendor, "--steam-max", "4 bar")


def test_suggestions_use_descriptions_and_units_and_stay_text_in_toml():
    rows = [
        ("steamTemperature", "input", "K", ""),
        ('u["1"]', "input", "klb/h", "Steam drawn"),
        ("flueGasFlow", "output", "kg/s", ""),
        ("y2", "output", "Nm3/h", "Fuel flow"),
        ("y3\x7f", "output", "psig", ""),
    ]
    variables = {
        name: Variable(name, 0, "Real", causality, "continuous", unit=unit, description=text)
        for name, causality, unit, text in rows
    }
    ports = tomllib.loads(as_toml(suggest_ports(variables)))["ports"]
    assert {role: Port(**port) for role, port in ports.items()} == {
        "steam": Port('u["1"]', "klb/h"),
        "gas": Port("y2", "Nm3/h"),
        "pressure": Port("y3\x7f", "psig"),
    }
