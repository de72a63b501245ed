"""The habits of vendors' FMUs, in a run and in `fmu check`, against the kettle's exact answer."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import fmpy
import numpy as np
import pytest

from cases.fmi.make import FIXED_STEP, FROM_SOURCES, MODEL_EXCHANGE, SOURCE, make_kettle
from fmu_factory import make_fmu, toy_boiler
from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.models import identified_models
from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.export import compiler
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.setup import FMUFailure
from steamfleet.plant import check
from steamfleet.plant.check_report import check_fmu
from steamfleet.plant.spec import GAS, TAU, BoilerFMU, Port
from steamfleet.scenario.schema import Scenario

pytestmark = pytest.mark.filterwarnings("error")
PORTS = {"steam": Port("steam"), "gas": Port("gas")}
TIMES = TAU * np.arange(1, 13)
OPENMODELICA = "OpenModelica Compiler"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="links as Linux does")


@pytest.fixture
def kettle(tmp_path):
    def made(*habits, **description):
        path = make_kettle(tmp_path, *habits, **description)
        return BoilerFMU("K", path, ports=PORTS, steam_min=0.1, steam_max=1.2)

    return made


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(check, "STEP_SIZES", (10.0, 1.0))


def stepped(boiler):
    """The gas after a step from 0.5 to 1 kg/s."""
    boiler.start(0.5)
    return boiler.hold(1.0, len(TIMES))[GAS]


def exact(times=TIMES):
    return 0.05 - 0.025 * np.exp(-times / 30)


def prepared(fmu, **settings):
    ports = {role: {"variable": role} for role in PORTS}
    boiler = {"name": "K", "fmu": str(fmu.path), "ports": ports, "steam_min": 0.1} | settings
    return prepare_boilers(Scenario.model_validate({"boiler": [boiler]}))


@pytest.mark.parametrize(
    "habits", ["NEEDS_STOP DIVIDES", "STRICT_INPUTS", "NEEDS_STOP LATEST_STOP=4e7"]
)
def test_it_gets_the_stop_time_and_the_first_load_as_it_needs_them(rig, kettle, habits):
    assert stepped(rig(kettle(habits))) == pytest.approx(exact())


def test_a_run_past_the_latest_stop_time_says_so(rig, kettle):
    controlled = rig(kettle("NEEDS_STOP LATEST_STOP=1e6"), step_size=TAU).boiler.controlled
    controlled.begin({"steam": 0.5})
    with pytest.raises(FMUFailure, match="reached its stop time of 7 days"):
        controlled.advance({"steam": 0.5}, 70_000)


@pytest.mark.parametrize(
    ("habit", "step"),
    [("EXACT_STEP", 0.25), ("EXACT_STEP", 3), ("EXACT_STEP", 60), ("IGNORES_STEP", 2)],
)
def test_a_declared_step_is_taken_if_it_is_needed(rig, kettle, habit, step):
    fmu = kettle(f"{habit}={step}", FIXED_STEP, step)
    assert stepped(rig(fmu)) == pytest.approx(exact(TIMES // step * step))
    if step in (2, 60):
        report = list(check_fmu(fmu))
        assert f"step_size = {step}" in report


def test_a_declared_step_that_is_not_needed_is_left_alone(kettle):
    report = "\n".join(check_fmu(kettle("OWN_STEP=60.0", FIXED_STEP, 60)))
    assert "gas = 0.05 × steam" in report
    assert "step_size" not in report


@pytest.mark.parametrize(("tool", "solver"), [("", None), ("", "rk4"), (OPENMODELICA, None)])
def test_a_delay_sees_every_step_of_every_solver(rig, kettle, tool, solver):
    fmu = kettle("DEAD_TIME=8.0", MODEL_EXCHANGE, tool=tool)
    boiler = rig(fmu, solver=solver, trusted=True, step_size=solver and 0.25)
    t = TIMES - 8
    left = (30 * np.exp(-t / 30) - np.exp(-t)) / 29
    assert stepped(boiler) == pytest.approx(0.05 - 0.025 * left, rel=3e-4)


def test_resources_are_found_from_a_cache_with_a_space(rig, kettle, tmp_path, monkeypatch):
    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path / "my cache"))
    fmu = kettle("RAW_URI")
    assert stepped(rig(fmu)) == pytest.approx(exact())
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "my files"))
    with pytest.raises(RunError, match=r"(?s)my cache.*with a space.*STEAMFLEET_CACHE"):
        rig(fmu, step_size=TAU).start(0.5)


STOPS = [
    (("TRIPS=0.7",), {}, "ended the simulation"),
    (("QUIET TRACES",), {}, "drum level low"),
    (("LATCHES", MODEL_EXCHANGE), {}, "drum level low"),
    (("LATCHES", MODEL_EXCHANGE), {"tool": OPENMODELICA}, "drum level low"),
    (("ASSERTS", MODEL_EXCHANGE), {}, "flame too hot"),
    (("QUIET EXACT_STEP=2", FIXED_STEP, 2), {}, "drum level low"),
]


@pytest.mark.parametrize(("habits", "description", "message"), STOPS)
def test_its_own_stop_is_named_with_its_load_and_not_put_down_to_the_step(
    rig, kettle, few_steps, habits, description, message
):
    fmu, fmu_has_own_step = kettle(*habits, **description), FIXED_STEP in habits
    with pytest.raises(RunError, match=message) as in_run:
        stepped(rig(fmu, trusted=not fmu_has_own_step))
    with pytest.raises(InputError, match=message) as in_check:
        list(check_fmu(fmu))
    for error, load in ((in_run, 1), (in_check, 0.76)):
        text = str(error.value)
        assert f"Its load was {load} kg/s" in text
        assert not [w for w in ("step size", "step_size", "CVode", "called at") if w in text]


def test_fmi_3_may_end_the_simulation_in_a_discarded_step(rig, tmp_path):
    fmu = toy_boiler(make_fmu(tmp_path / "a.fmu", 3), trusted=True, parameters={"fault": "trip"})
    with pytest.raises(RunError, match="ended the simulation"):
        rig(fmu).start(1.0)


def test_check_finds_a_stop_near_the_end_of_the_range(kettle):
    with pytest.raises(InputError, match=r"(?s)ended the simulation.*load was 1.2 kg/s"):
        list(check_fmu(kettle("TRIPS=1.1")))


@pytest.mark.parametrize("load", [0.7, 1.1])
def test_check_blames_the_step_when_a_shorter_one_is_the_cure(kettle, monkeypatch, load):
    monkeypatch.setattr(check, "STEP_SIZES", (10.0, 1.0, 0.5))
    assert "step_size = 1" in list(check_fmu(kettle(f"STIFF_ABOVE={load}")))


@pytest.mark.parametrize(
    ("habit", "text"), [("WARNS", "beyond the fuel table"), ("WARNS_SILENTLY", "no reason")]
)
def test_a_warning_is_shown_once_with_its_load(rig, kettle, habit, text):
    with pytest.warns(SteamfleetWarning, match=f"'K': at 1 kg/s.*{text}") as caught:
        stepped(rig(kettle(habit), trusted=habit != "WARNS"))
    assert len(caught) == 1


def test_a_cached_model_keeps_the_warnings_of_its_identification(kettle):
    (boiler,) = prepared(kettle("WARNS"), steam_max=0.91)
    boilers = [replace(boiler, nominal=replace(boiler.nominal, trusted=True))]
    for _ in range(2):
        with pytest.warns(SteamfleetWarning) as caught:
            identified_models(boilers)
        assert any("fuel table" in str(warning.message) for warning in caught)


def test_a_range_beyond_the_inputs_is_refused(kettle):
    fmu, report = kettle("WARNS", limits='min="0" max="0.9"'), []
    with (
        pytest.warns(SteamfleetWarning, match="fuel table"),
        pytest.raises(InputError, match=r"steam_max of at most 0\.9 kg/s"),
    ):
        for line in check_fmu(fmu):
            report.append(line)
    assert "max 0.9" in "".join(report)
    with pytest.raises(InputError, match=r"(?s)Boiler 'K'.*at most 0\.9 kg/s"):
        prepared(fmu, steam_max=1.2)
    assert prepared(fmu, steam_max=0.9)[0].actual.steam_max == 0.9
    in_tonnes = {"steam": {"variable": "steam", "unit": "t/h"}, "gas": {"variable": "gas"}}
    with pytest.warns(SteamfleetWarning), pytest.raises(InputError, match=r"at most 0\.25 kg/s"):
        prepared(fmu, steam_max=0.9, ports=in_tonnes)


def calling(function):
    return f"{SOURCE.read_text()}\nvoid {function}(void);\nvoid use(void) {{ {function}(); }}\n"


def from_sources(kettle, function, library=None):
    files = {"sources/kettle.c": calling(function)}
    if library:
        files["sources/buildDescription.xml"] = (
            '<fmiBuildDescription fmiVersion="3.0"><BuildConfiguration modelIdentifier="kettle">'
            '<SourceFileSet><SourceFile name="kettle.c"/></SourceFileSet>'
            f'<Library name="{library}" external="true"/>'
            "</BuildConfiguration></fmiBuildDescription>"
        )
    return kettle(interface=FROM_SOURCES, files=files)


@on_linux
@pytest.mark.parametrize("declared", [None, "lapack"])
def test_an_installed_library_is_linked(rig, kettle, declared):
    if not compiler.installed_library("lapack"):
        pytest.skip("LAPACK is not installed")
    fmu = from_sources(kettle, "iparmq_" if declared else "dgesv_", declared)
    assert stepped(rig(fmu, trusted=True)) == pytest.approx(exact())


@on_linux
@pytest.mark.parametrize(("function", "named"), [("dgetrf_", "LAPACK"), ("tables", "neither")])
def test_a_library_that_is_not_installed_is_named(kettle, monkeypatch, function, named):
    monkeypatch.setattr(compiler, "installed_library", lambda _: None)
    with pytest.raises(InputError, match=f"calls {function}.*{named}") as caught:
        read_fmu(from_sources(kettle, function).path).setup([], [])
    assert "with its C sources" not in str(caught.value)


@on_linux
def test_a_declared_librarys_name_reaches_no_command(kettle, monkeypatch):
    words, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda c, **k: words.extend(c) or run(c, **k))
    with pytest.raises(InputError, match="needs '-O0 steam tables'"):
        read_fmu(from_sources(kettle, "tables", "-O0 steam tables").path).setup([], [])
    assert "-shared" in words
    assert not [word for word in words if "steam tables" in word]


@on_linux
def test_a_binary_that_lacks_a_function_names_it(rig, kettle, tmp_path):
    (source := tmp_path / "a.c").write_text(calling("steam_tables"))
    headers = Path(fmpy.__file__).parent / "c-code"
    command = [*compiler.find_compiler().command, "-shared", "-fPIC", f"-I{headers}", source]
    subprocess.run([*command, "-o", tmp_path / "a.so", "-lm"], check=True)
    fmu = kettle(files={f"binaries/{fmpy.platform}/kettle.so": (tmp_path / "a.so").read_bytes()})
    with pytest.raises(InputError, match="calls steam_tables"):
        rig(fmu, trusted=True)
