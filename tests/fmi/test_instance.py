"""Loading, start values and solvers, on instances in this process."""

import math
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import fmpy
import pytest

from fmu_factory import BIAS, GAIN, LAG, TAIL, binary_name, make_fmu, sources
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.instance import Instance
from steamfleet.fmi.library import is_resident
from steamfleet.fmi.parameters import start_values
from steamfleet.fmi.setup import FMUFailure

pytestmark = pytest.mark.filterwarnings("error")
BOTH = ("CoSimulation", "ModelExchange")
NEED = GAIN + BIAS  # at 1 kg/s of steam


def run(path, outputs=("m_fuel",), values=None, step_size=None, steps=6, **choice):
    """The outputs after some steps at 3.6 t/h."""
    model = read_fmu(path)
    variables = model.variables
    setup = model.setup([variables["m_steam"]], [variables[name] for name in outputs], **choice)
    with closing(Instance(setup)) as instance:
        result = instance.start(start_values(variables, values or {}), [3.6], step_size)
        for k in range(steps):
            result = instance.step(10.0 * k, 10.0, [3.6])
    return result


def exact(time, lag=LAG):
    left = (1 - TAIL) * math.exp(-time / lag) + TAIL * math.exp(-time / 2400)
    return 3600 * NEED * (1 - left)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("solver", "tolerance"), [(None, 1e-5), ("cvode", 1e-5), ("rk4", 1e-9), ("euler", 1e-3)]
)
def test_every_version_and_solver_gives_the_exact_response(tmp_path, version, solver, tolerance):
    path = make_fmu(tmp_path / "a.fmu", version, BOTH)
    assert run(path, solver=solver) == pytest.approx([exact(60)], rel=tolerance)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("solver", "tolerance"), [("cvode", 1e-3), ("rk4", 0.1)])
def test_time_and_state_events_are_served(tmp_path, version, solver, tolerance):
    path = make_fmu(tmp_path / "a.fmu", version, ["ModelExchange"])
    ticks, crossing = run(path, ("ticks", "crossed_at"), solver=solver, steps=7)
    assert ticks == 10  # every 7 s, with the last at the very end of a step
    assert crossing == pytest.approx(-LAG * math.log(1 - 0.03 / NEED), abs=tolerance)


def test_an_fmu_that_fails_under_cvode_runs_with_a_fixed_step(tmp_path):
    path = make_fmu(tmp_path / "a.fmu", interfaces=["ModelExchange"])
    with pytest.raises(FMUFailure, match=r'(?s)solver = "rk4".*time went back'):
        run(path, values={"forward_only": True})
    assert run(path, values={"forward_only": True}, solver="rk4") == pytest.approx([exact(60)])


def test_a_shorter_step_mends_an_fmu_whose_solver_is_unstable(tmp_path):
    path, values = make_fmu(tmp_path / "a.fmu"), {"one_euler_step": True, "tau": 3}
    assert abs(run(path, values=values)[0]) > 100 * exact(60, 3)
    assert run(path, values=values, step_size=0.3) == pytest.approx([exact(60, 3)], rel=1e-5)


@pytest.mark.parametrize("version", [2, 3])
def test_parameters_of_every_type_arrive(tmp_path, version):
    values = {"tau": 10, "label": "Kessel ü", "tubes": 7.0, "fault": "none", "p_start": 9.1}
    outputs = ("m_fuel", "label_length", "tubes", "p_drum")
    result = run(make_fmu(tmp_path / "a.fmu", version), outputs, values)
    assert result == pytest.approx([exact(60, 10), 9, 7, 9.1], rel=1e-5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Gain": 1}, "no parameter 'Gain'. Did you mean 'gain'"),
        ({"rating": 1}, "'rating' cannot be set, since the FMU calculates it"),
        ({"m_fuel": 1}, "'m_fuel' cannot be set"),
        ({"stubborn": 2}, "ignores the value 2.0 for 'stubborn', and starts with 1.0"),
        ({"tau": -1}, "at least 0 s"),
        ({"tau": "30 s"}, "a number in s"),
        ({"tau": math.nan}, "a number"),
        ({"tubes": 1.5}, "a whole number"),
        ({"tubes": 2**31}, "at most"),
        ({"forward_only": "yes"}, "true or false"),
        ({"label": 1}, "text"),
        ({"fault": 99}, "one of none, error"),
    ],
)
def test_a_value_that_would_be_ignored_or_changed_is_refused(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        run(make_fmu(tmp_path / "a.fmu"), values=values)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"solver": "dassl"}, "Choose from cvode, rk4, euler"),
        ({"solver": "cvode"}, "`solver` is for model exchange"),
        ({"interface": "model-exchange"}, "It offers co-simulation"),
    ],
)
def test_an_impossible_choice_is_explained(tmp_path, choice, message):
    with pytest.raises(InputError, match=message):
        run(make_fmu(tmp_path / "a.fmu"), **choice)


@pytest.mark.parametrize(("version", "defines"), [(2, ["FMI2_FUNCTION_PREFIX=toy_"]), (3, [])])
def test_a_source_fmu_is_compiled(tmp_path, version, defines):
    path = make_fmu(tmp_path / "a.fmu", version, source_only=True, defines=defines)
    assert run(path) == pytest.approx([exact(60)], rel=1e-5)


def test_the_compilers_errors_are_shown(tmp_path):
    path = make_fmu(tmp_path / "a.fmu", source_only=True, files={"sources/toy.c": "#error no_way"})
    with pytest.raises(InputError, match=r"(?s)could not be compiled.*no_way"):
        run(path)


@pytest.mark.parametrize(
    ("old", "message"), [('"toy.c"', "not in its folder"), ('"toy"', "no model identifier")]
)
def test_the_description_cannot_point_outside_the_folder(tmp_path, old, message):
    path = make_fmu(
        tmp_path / "a.fmu", source_only=True, edit=lambda xml: xml.replace(old, '"../../toy"')
    )
    with pytest.raises(InputError, match=message):
        run(path)


def test_no_binary_names_what_is_missing_and_what_was_found(tmp_path):
    path = make_fmu(tmp_path / "a.fmu", files={binary_name(): None, "binaries/win32/toy.dll": ""})
    with pytest.raises(InputError, match=rf"(?s){binary_name()} is missing.*win32/toy.dll.*Export"):
        run(path)


def test_a_failed_load_leaves_the_working_directory(tmp_path):
    here = Path.cwd()
    with pytest.raises(InputError, match="cannot be loaded"):
        run(make_fmu(tmp_path / "a.fmu", files={binary_name(): "not a library"}))
    assert Path.cwd() == here


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="links with cc")
def test_a_shared_library_is_named_if_missing_and_found_if_included(tmp_path):
    texts = sources(["NEEDS_RUNTIME"]) | {"runtime.c": "int vendor_runtime(void) { return 1; }"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    headers = Path(fmpy.__file__).parent / "c-code"
    for arguments in (
        ["runtime.c", "-o", "libvendor.so", "-Wl,-soname,libvendor.so"],
        ["toy.c", "-o", "toy.so", f"-I{headers}", "-L.", "-lvendor", "-lm"],
    ):
        subprocess.run(["cc", "-shared", "-fPIC", *arguments], cwd=tmp_path, check=True)
    files = {binary_name(): (tmp_path / "toy.so").read_bytes()}
    with pytest.raises(InputError, match=r"needs the shared library libvendor\.so"):
        run(make_fmu(tmp_path / "a.fmu", files=files))
    files[f"binaries/{fmpy.platform}/libvendor.so"] = (tmp_path / "libvendor.so").read_bytes()
    assert run(make_fmu(tmp_path / "b.fmu", files=files)) == pytest.approx([exact(60)], rel=1e-5)


def test_a_breach_of_the_schema_warns_and_goes_on(tmp_path):
    path = make_fmu(tmp_path / "a.fmu", edit=lambda xml: xml.replace("guid=", 'vendor="x" guid='))
    with pytest.warns(SteamfleetWarning, match="breaks the FMI standard.*vendor"):
        assert run(path) == pytest.approx([exact(60)], rel=1e-5)


def test_a_description_that_cannot_be_read_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        run(make_fmu(tmp_path / "a.fmu", edit=lambda xml: xml[:200]))


def test_the_library_goes_with_its_last_instance(tmp_path):
    setup = read_fmu(make_fmu(tmp_path / "a.fmu")).setup([], [])
    first, second = Instance(setup), Instance(setup)
    first.close()
    first.close()
    assert is_resident(setup.library)
    second.close()
    assert not is_resident(setup.library)


@pytest.mark.parametrize(("version", "solver"), [(3, None), (2, "euler")])
def test_an_fmu_that_ends_the_simulation_is_a_failure(tmp_path, version, solver):
    path = make_fmu(tmp_path / "a.fmu", version, BOTH)
    with pytest.raises(FMUFailure, match="ended the simulation"):
        run(path, values={"fault": "terminate"}, solver=solver)
