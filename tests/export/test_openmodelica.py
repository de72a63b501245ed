"""The real OpenModelica. These tests are skipped where it is not installed."""

import math
import os
import warnings
from contextlib import closing

import psutil
import pytest

import steamfleet
from modelica_models import run_fmu
from running import command, paper
from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.export import build_fmu
from steamfleet.export.omc import find_omc, run_commands
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.parameters import start_values
from steamfleet.fmi.remote import RemoteInstance

pytestmark = [pytest.mark.usefixtures("omc"), pytest.mark.filterwarnings("error:.*OpenModelica")]

EDITS = """model Edits "What a user might add, in one model since an export takes a while"
  parameter Real T = 3 "Lag of the burner";
  parameter Real unset(start = 1);
  input Real q_s(unit = "kg/s");
  output Real q_g(unit = "kg/s", start = 0, fixed = true);
  output Real lost(start = 0, fixed = true) "A valve opens for 3 s in every 125 s";
  output Real ticks(start = 0, fixed = true);
  output Real half_at(start = 0, fixed = true) "When the gas is half way";
  Real share = q_g/0.05;
  Modelica.Blocks.Continuous.FirstOrder lag(
    u = q_s, T = 30, initType = Modelica.Blocks.Types.Init.InitialOutput);
  SteamFleet.Examples.BareBoiler example "It must add no warning";
equation
  T*der(q_g) = 0.05*unset*q_s - q_g;
  der(lost) = if mod(time, 125) < 3 then 1 else 0;
  when sample(0.1, 0.1) then
    ticks = pre(ticks) + 1;
  end when;
  when share > 0.5 then
    half_at = time;
  end when;
  assert(q_s < 5, "Too much steam.");
end Edits;
"""


def written(folder, name, text):
    file = folder / f"{name}.mo"
    file.write_text(text, encoding="utf-8")
    return file


@pytest.fixture
def edits(tmp_path):
    folder = tmp_path / ("a folder with ü" if os.name == "nt" else 'a "folder" with ü')
    folder.mkdir()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SteamfleetWarning)
        try:
            path = build_fmu("Edits", [written(folder, "Edits", EDITS)], "openmodelica").path
        except InputError as error:
            if "Library is not installed" not in str(error):
                raise
            pytest.skip("the Modelica Standard Library is not installed")
    (warning,) = caught
    assert "Edits.mo:3: Parameter unset has no value" in str(warning.message)
    return path


def held(path, outputs, samples, solver=None, **values):
    """The outputs after some samples at 1 kg/s of steam."""
    model = read_fmu(path)
    variables = model.variables
    setup = model.setup([variables["q_s"]], [variables[name] for name in outputs], solver=solver)
    with closing(RemoteInstance(setup, 60)) as instance:
        instance.start(start_values(variables, values), [1.0], None)
        return [instance.step(10.0 * k, 10.0, [1.0]) for k in range(samples)][-1]


def test_both_exporters_give_the_same_boiler():
    steps = {"q_s": [(0, 0.6), (60, 1.0)]}
    ours, theirs = (
        run_fmu(build_fmu(exporter=exporter).path, 600, 1, ["p", "m_g"], steps)
        for exporter in ("embedded", "openmodelica")
    )
    assert theirs["p"] == pytest.approx(ours["p"], rel=2e-3)
    assert theirs["m_g"][-1] == pytest.approx(ours["m_g"][-1], rel=2e-3)


@pytest.mark.parametrize("name", ["paper", "mixed"])
def test_both_exporters_burn_the_same_gas(name):
    scenario = steamfleet.load_scenario(name)
    ours, theirs = (
        steamfleet.run(scenario.with_values({"exporter": exporter}), engine="fast").summary
        for exporter in ("embedded", "auto")
    )
    assert theirs["exporter"] == "openmodelica"
    assert theirs["gas_kg"] == pytest.approx(ours["gas_kg"], rel=1e-4)


def test_both_exporters_measure_the_same_starts():
    boiler = {"parameters": {"UA": 170, "t_purge": 180, "UA_purge": 1500, "dT_max": 0.0833}}
    ours, theirs = (
        steamfleet.identify(paper(boiler=[boiler], network={}, exporter=exporter))[0].start
        for exporter in ("embedded", "openmodelica")
    )
    assert theirs.time == ours.time
    assert theirs.gas == pytest.approx(ours.gas, rel=1e-4)


def test_a_users_edits_are_simulated_rightly(edits):
    for lag in (3, 1e-6):
        assert held(edits, ["q_g"], 1, T=lag) == pytest.approx([0.05 * (1 - math.exp(-10 / lag))])
    assert held(edits, ["lost"], 360) == pytest.approx([87])
    assert held(edits, ["half_at"], 1) == pytest.approx([3 * math.log(2)], abs=1e-5)
    for solver in (None, "cvode", "rk4"):
        assert held(edits, ["ticks"], 6, solver) == [600]


def test_a_built_fmu_passes_the_check_and_gives_its_asserts(edits, capsys):
    status, printed, _ = command(capsys, "fmu", "check", edits)
    assert status == 0
    assert "10 s is short enough" in printed
    status, _, said = command(capsys, "fmu", "check", edits, "--steam-max", "10")
    assert status == 2
    assert "Too much steam" in said


def test_the_standard_library_is_loaded_unasked(edits):
    assert held(edits, ["lag.y"], 3) == pytest.approx([1 - math.exp(-1)])


def test_a_missing_standard_library_gets_a_hint(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENMODELICALIBRARY", str(tmp_path))
    with pytest.raises(InputError, match=r"(?s)M.mo:1: .*installPackage\(Modelica\)"):
        build_fmu("M", [written(tmp_path, "M", "model M Modelica.Blocks.Math.Abs a; end M;")])


@pytest.mark.parametrize(
    ("model", "body", "words"),
    [
        ("M", "Real x = y;", r"M.mo:2: Variable y not found"),
        ("M", "Real x = 1\nReal y = 2;", r"M.mo:\d: Missing token"),
        ("M", "Real x, y;\nequation\nx = 1;", "Too few equations"),
        ("M", "Real x;\nequation\nwhen x > 1 then x = x + 1; end when;", "could not export"),
        ("N", "", "no Modelica class N"),
        ("end", "", "not the name of a Modelica class"),
    ],
)
def test_a_fault_of_the_model_is_bad_input(tmp_path, model, body, words):
    (folder := tmp_path / ("a" if os.name == "nt" else 'a "quoted" name')).mkdir()
    with pytest.raises(InputError, match=words):
        build_fmu(model, [written(folder, "M", f"model M\n{body}\nend M;\n")])


def test_a_file_that_is_not_utf8_gets_omcs_own_error(tmp_path):
    """omc cannot send this message to OMPython."""
    (file := tmp_path / "M.mo").write_text("model M Real xü = 1; end M;", encoding="latin-1")
    with pytest.raises(InputError, match=r"M.mo:1: Lexer failed"):
        build_fmu("M", [file])


def test_a_killed_omc_is_noticed(tmp_path):
    def kill_once_busy():
        if (tmp_path / "busy").exists():
            for child in psutil.Process().children():
                if child.name().startswith("omc"):
                    child.kill()

    commands = ['writeFile("busy", ""); while true loop end while;']
    with pytest.raises(RunError, match=r"crashed|ended with status"):
        run_commands(find_omc(), commands, [], tmp_path, kill_once_busy)
