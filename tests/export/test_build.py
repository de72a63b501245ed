"""The cache, the sources and the tools that an export needs."""

import shutil
import subprocess
import sys
import zipfile

import pytest
from fmpy.validation import validate_fmu

from modelica_models import run_fmu
from running import command, paper
from steamfleet import identify
from steamfleet.errors import InputError
from steamfleet.export import build_fmu
from steamfleet.locations import library_dir


def test_the_fmu_passes_validation_and_runs_in_fmpy_simulate(tmp_path, capsys):
    assert command(capsys, "fmu", "build", "--exporter", "embedded", "--out", tmp_path)[0] == 0
    path, result = tmp_path / "ControlledBoiler.fmu", tmp_path / "out.csv"
    assert validate_fmu(str(path)) == []
    flags = ["--output-file", result, "--output-variables", "q_g", "--start-values", "eta", "0.95"]
    subprocess.run([sys.executable, "-m", "fmpy", "simulate", path, *flags], check=True)
    gas = float(result.read_text().splitlines()[-1].split(",")[1])
    assert gas == pytest.approx((0.616 * 0.6 + 0.0605) / 0.95, rel=0.003)


def test_an_edit_changes_the_next_run_and_a_broken_edit_reuses_nothing(tmp_path):
    copy = shutil.copytree(library_dir(), tmp_path / "SteamFleet")
    scenario = paper(boiler=[{"modelica": str(copy)}], network={})
    before = identify(scenario)[0].gain
    file = copy / "ControlledBoiler.mo"
    text = file.read_text(encoding="utf-8")
    file.write_text(text.replace("= 3.8e6", "= 7.6e6"), encoding="utf-8-sig", newline="\r\n")
    assert identify(scenario)[0].gain == pytest.approx(before / 2)
    file.write_text(text.replace("der(m_g) = q_g;", "der(m_g) = q_gas;"), encoding="utf-8")
    with pytest.raises(InputError, match=r"ControlledBoiler.mo, line \d+: .*q_gas"):
        identify(scenario)


def test_a_second_build_needs_no_compiler_and_a_first_says_so(tmp_path, monkeypatch):
    first = build_fmu(exporter="embedded")
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert build_fmu(exporter="embedded") == first
    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path))
    with pytest.raises(InputError, match="needs a C compiler"):
        build_fmu(exporter="embedded")
    assert not list(tmp_path.rglob("*.fmu"))


def test_a_users_model_may_extend_the_bundled_library(tmp_path):
    file = tmp_path / "Mine.mo"
    file.write_text("model Mine extends SteamFleet.ControlledBoiler(q_w = 0); end Mine;")
    path = build_fmu("Mine", [tmp_path], "embedded").path
    assert run_fmu(path, 10, 10, ["q_g"])["q_g"] == pytest.approx(0.616 * 0.6 / 0.9, rel=0.003)
    assert "sources/fmu.c" in zipfile.ZipFile(path).namelist()


@pytest.mark.parametrize(
    ("model", "source", "words"),
    [
        ("SteamFleet.Nope", None, "no Modelica class SteamFleet.Nope"),
        ('M); system("ls"', None, "not the name of a Modelica class"),
        ("M", "absent.mo", "no Modelica at"),
    ],
)
def test_a_wrong_name_or_path_is_refused(tmp_path, model, source, words):
    with pytest.raises(InputError, match=words):
        build_fmu(model, [tmp_path / source] if source else [], "embedded")
