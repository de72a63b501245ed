"""The OpenModelica exporter, through the real OMPython."""

import os
import sys
from pathlib import Path

import pytest

import steamfleet
from modelica_models import run_fmu
from running import paper
from steamfleet.errors import InputError
from steamfleet.export.build import build_fmu, find_omc


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a stand-in for `omc` on PATH, and returns the file that logs its calls."""
    if os.name == "nt":
        pytest.skip("the stand-in is a script with a #! line")
    monkeypatch.setenv("STAND_IN_FMU", str(build_fmu(exporter="embedded").path))
    omc = tmp_path / "bin" / "omc"
    omc.parent.mkdir()
    omc.write_text(
        f"#!{sys.executable}\n" + Path(__file__).with_name("omc_stand_in.py").read_text()
    )
    omc.chmod(0o755)
    monkeypatch.delenv("OPENMODELICAHOME", raising=False)
    monkeypatch.setenv("PATH", f"{omc.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("STAND_IN_LOG", str(tmp_path / "calls"))
    return tmp_path / "calls"


def test_auto_takes_openmodelica_where_it_is_installed(stand_in):
    scenario = paper(boiler=[{}], network={}, demand__steps=[[0, 1]], demand__duration=60)
    assert steamfleet.run(scenario, engine="fast").summary["exporter"] == "openmodelica"
    calls = stand_in.read_text()
    assert 'SteamFleet/package.mo")' in calls
    assert 'buildModelFMU(SteamFleet.ControlledBoiler, version="2.0", fmuType="cs"' in calls


@pytest.mark.parametrize(("fault", "words"), [("error", "q_gas not found"), ("silence", "no FMU")])
def test_a_failed_export_says_why(stand_in, monkeypatch, fault, words):
    monkeypatch.setenv("STAND_IN_FMU", fault)
    with pytest.raises(InputError, match=words):
        build_fmu()


def test_asking_for_a_missing_omc_names_the_way_out(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("OPENMODELICAHOME", raising=False)
    with pytest.raises(InputError, match="--exporter embedded"):
        build_fmu(exporter="openmodelica")


@pytest.mark.skipif(find_omc() is None, reason="OpenModelica is not installed")
def test_both_exporters_give_the_same_boiler():
    steps = {"q_s": [(0, 0.6), (60, 1.0)]}
    ours, theirs = (
        run_fmu(build_fmu(exporter=exporter).path, 600, 1, ["p", "m_g"], steps)
        for exporter in ("embedded", "openmodelica")
    )
    assert theirs["p"] == pytest.approx(ours["p"], rel=2e-3)
    assert theirs["m_g"][-1] == pytest.approx(ours["m_g"][-1], rel=2e-3)
