"""What the user sees when OpenModelica works, warns or fails, with a stand-in for `omc`."""

import os
import sys
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import steamfleet
from running import assert_ends, command, paper
from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.export import build, build_fmu, omc_process

TOOL_FAULTS = [
    ("exit", "ended with status 127.\n  omc: error while loading shared libraries"),
    ("crash", r"crashed \(Killed"),
    ("silence", "no FMU"),
    ("cmake", "installation is broken.*: Internal error Failed to get version from cmake"),
    ("compiler", "installation is broken.*C compiler `clang` is .*not found in the PATH"),
    ("header", "installation is broken.*OptimizerData.h: No such file"),
    ("internal", ": Internal error BackendDAE"),
]


@pytest.fixture(params=["session", "script"])
def way(request, monkeypatch):
    """Root gets a script, and any other user a session."""
    monkeypatch.setattr("steamfleet.export.omc._is_root", lambda: request.param == "script")
    return request.param


@pytest.fixture
def stand_in(way, tmp_path, monkeypatch):
    """Puts a stand-in for `omc` on PATH, and returns the file that logs its scripts."""
    if os.name == "nt":
        pytest.skip("the stand-in is a script with a #! line")
    monkeypatch.setenv("STAND_IN_FMU", str(build_fmu(exporter="embedded").path))
    omc = tmp_path / "bin" / "omc"
    omc.parent.mkdir()
    omc.write_text(
        f"#!{sys.executable}\n" + Path(__file__).with_name("omc_stand_in.py").read_text()
    )
    omc.chmod(0o755)
    monkeypatch.setenv("PATH", f"{omc.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("STAND_IN_LOG", str(tmp_path / "calls"))
    monkeypatch.setattr(build, "_given_up", set())
    return tmp_path / "calls"


def short_run():
    scenario = paper(boiler=[{}], network={}, demand__steps=[[0, 1]], demand__duration=60)
    return steamfleet.run(scenario, engine="fast").summary


def test_auto_takes_openmodelica_where_it_is_installed(stand_in, way):
    assert short_run()["exporter"] == "openmodelica"
    calls = stand_in.read_text()
    assert calls.startswith("// session" if way == "session" else "echo(false);")
    assert calls.count("--evaluateStructuralParameters=strictlyNecessary") == 1
    assert 'SteamFleet/package.mo")' in calls
    assert 'buildModelFMU(SteamFleet.ControlledBoiler, version="2.0", fmuType="me_cs"' in calls


def test_auto_takes_the_embedded_exporter_elsewhere():
    assert build_fmu().exporter == "embedded"


@pytest.mark.parametrize("exporter", ["auto", "openmodelica"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [("model", r"\n/\S+/package.mo:12: Variable q_gas not found"), ("library", "installPackage")],
)
def test_a_fault_of_the_model_says_where_and_why(stand_in, monkeypatch, exporter, fault, words):
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    with pytest.raises(InputError, match=words):
        build_fmu(exporter=exporter)


@pytest.mark.parametrize(("fault", "words"), TOOL_FAULTS)
def test_a_fault_of_the_tool_is_an_error_by_name_and_a_warning_under_auto(
    stand_in, monkeypatch, fault, words
):
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    with pytest.raises(RunError, match=f"(?s){words}.*--exporter embedded"):
        build_fmu(exporter="openmodelica")
    with pytest.warns(SteamfleetWarning, match=f"(?s)embedded exporter takes over.*{words}"):
        assert build_fmu().exporter == "embedded"


def test_what_fails_with_our_flag_is_exported_without_it(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_FAULT", "flag, then model")
    with pytest.raises(InputError, match="q_gas not found") as caught:
        build_fmu()
    assert "Too few equations" not in str(caught.value)
    monkeypatch.setenv("STAND_IN_FAULT", "flag, then ")
    assert build_fmu().exporter == "openmodelica"


@pytest.mark.parametrize(
    ("fault", "tries", "builds"), [("exit", 1, 1), ("cmake", 1, 2), ("internal", 2, 4)]
)
def test_what_failed_is_not_tried_again(stand_in, monkeypatch, fault, tries, builds):
    """An internal error may come from one model alone, so the next one gets its turn."""
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    with pytest.warns(SteamfleetWarning) as caught:
        assert short_run()["exporter"] == "embedded"
        build_fmu()
        build_fmu("SteamFleet.Controls.BoilerLoops")
    assert stand_in.read_text().count("buildModelFMU") == builds
    assert sum("OpenModelica" in str(warning.message) for warning in caught) == tries


def test_a_warning_is_shown_from_the_cache_too(stand_in, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("STAND_IN_FAULT", "warning")
    for _ in range(2):
        status, _, said = command(capsys, "fmu", "build", "--out", tmp_path)
        assert status == 0
        assert "SteamFleet/package.mo:3: Parameter k has no value" in said
        assert "Automatically loaded" not in said
    assert stand_in.read_text().count("buildModelFMU") == 1


@pytest.mark.parametrize("way", ["session"], indirect=True)
def test_what_ompython_cannot_decode_is_read_from_a_script(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_FAULT", "latin1")
    with pytest.raises(InputError, match=r"package.mo:1: Lexer failed to recognize '. = 1"):
        build_fmu()
    _, with_flag, without_flag = stand_in.read_text().split("// session")
    for attempt in (with_flag, without_flag):
        in_session, in_script = attempt.split("echo(false);")
        assert in_script.startswith(in_session)


def test_c_that_fails_for_one_model_is_not_blamed_on_the_installation(
    stand_in, monkeypatch, tmp_path
):
    monkeypatch.setenv("STAND_IN_FAULT", "models_c")
    (file := tmp_path / "M.mo").write_text('model M function f external "C"; end f; end M;')
    with pytest.raises(InputError, match=r"(?s)its external functions.*mine.h:1"):
        build_fmu("M", [file])
    with pytest.warns(SteamfleetWarning, match="takes over: Error building simulator"):
        assert build_fmu().exporter == "embedded"


@pytest.mark.parametrize(
    ("fault", "words"), [("hang", "Interrupted."), ("crash", "crashed"), ("stuck", "not finish")]
)
def test_an_export_that_is_cut_short_leaves_no_process_thread_or_file(
    stand_in, monkeypatch, tmp_path, capsys, fault, words
):
    """By Ctrl-C, by omc's death, or by the time limit."""
    monkeypatch.setenv("STAND_IN_FAULT", fault)
    if fault == "stuck":
        started = (tmp_path / "pid").exists

        def clock():
            return omc_process.TIME_LIMIT + 1 if started() else 0

        monkeypatch.setattr(omc_process, "time", SimpleNamespace(monotonic=clock, sleep=time.sleep))
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    flags = ["--exporter", "auto" if fault == "hang" else "openmodelica", "--out", tmp_path]
    status, _, said = command(capsys, "fmu", "build", *flags)
    if fault == "hang":
        assert (status, said.splitlines()[-1]) == (130, "Interrupted.")
    assert status != 0
    assert words in said
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("omc")]
    assert not list(scratch.iterdir())
    assert_ends(int((tmp_path / "pid").read_text()), "the compiler outlived the export")


def test_asking_for_a_missing_omc_names_the_way_out():
    with pytest.raises(InputError, match="--exporter embedded"):
        build_fmu(exporter="openmodelica")
