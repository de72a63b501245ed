"""Ordinary edits to a model give the right answer, or a refusal that names the cause."""

import math
from pathlib import Path

import pytest
from fmpy import read_model_description, simulate_fmu
from fmpy.fmi1 import FMICallException

from modelica_models import run_fmu
from steamfleet.errors import InputError
from steamfleet.export import build_fmu
from steamfleet.export.embedded import export_embedded
from steamfleet.export.frontend import Frontend
from steamfleet.export.sources import top_level_sources

CASES = Path(__file__).parents[1] / "cases" / "modelica"
PART = """model A parameter Real k = 1, j = 1; Real x(start = k, fixed = true);
protected parameter Real hidden = 1; equation der(x) = 0; end A;"""


@pytest.fixture(scope="module")
def frontend():
    with Frontend() as shared:
        yield shared


@pytest.fixture
def build(frontend, tmp_path):
    """Exports a case by its name, or else the text as the body of a model."""

    def exported(text):
        name, file = (text, CASES / f"{text}.mo") if text.isalpha() else ("M", tmp_path / "M.mo")
        if name == "M":
            file.write_text(f"model M {text}\nend M;", encoding="utf-8")
        roots = top_level_sources([file]) if "SteamFleet" in file.read_text("utf-8") else [file]
        export_embedded(name, roots, tmp_path / "M.fmu", "key", frontend, optimize=False)
        return tmp_path / "M.fmu"

    return exported


def last(path, stop, output, **values):
    return run_fmu(path, stop, stop, [output], **values)[output][-1]


def settable(path):
    variables = read_model_description(path).modelVariables
    return [variable.name for variable in variables if variable.causality == "parameter"]


@pytest.mark.parametrize(
    ("case", "stop", "output", "values", "right"),
    [
        ("Dotted", 600, "q_g", {}, 0.045),
        ("DottedExtends", 600, "q_g", {}, 0.045),
        ("FeedStart", 600, "q_g", {}, 0.027),
        ("FeedStart", 600, "q_g", {"h_nom": 617e3}, 0.025),
        ("FeedStart", 600, "q_g", {"h_nom": 617e3, "h_f": 444e3}, 0.027),
        ("ValvePar", 60, "q", {}, 2),
        ("Blowdown", 3600, "lost", {}, 87),
        ("SampleVar", 65, "n", {}, 7),
    ],
)
def test_a_case_gives_its_value(build, case, stop, output, values, right):
    assert last(build(case), stop, output, **values) == pytest.approx(right, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("Typo", 2, "no `etta` to modify. Did you mean `eta`"),
        ("OverFinal", 2, "`eta` cannot be modified: it is final in ControlledBoiler.mo"),
        ("Redeclared", 18, "`shell.curve.k` that a redeclaration should remove"),
        ("NoValue", 2, "`UA` has no value"),
        ("DerInput", 5, "derivative of the input `q_s`"),
        ("MslBlock", 2, "FirstOrder`, from the Modelica Standard Library"),
        ("Delay", 2, "`delay`"),
        ("MultiOut", 3, "Leaving out an output"),
        ("TableBreak", 10, "`break`"),
        ("extends SteamFleet.ControlledBoiler(q_w = 0,\nR.Kpp = 1);", 2, "no `Kpp`"),
        (f"{PART}\nA a(x.strat = 1);", 3, "no `strat`"),
        (f"{PART}\nA a(x.start = 1, x(start = 2));", 3, "`start` is modified twice"),
        (f"{PART}\nA a(hidden = 2);", 3, "`hidden` is protected"),
        (f"{PART} A a;\nReal y = a.hidden;", 3, "`hidden`, which is protected"),
        (f"{PART} model B A a(final x.start = 1); end B;\nB b(a.x.start = 2);", 3, "is final"),
        (f"{PART} A a(x.start\n= 2, x.fixed = true);\nReal y = z;", 4, "`z` is not declared"),
        (f"{PART} A a if true;\nReal y = a.x;", 3, "`a` is conditional"),
        ("Real x = time;\nparameter Real k = x;", 2, "cannot take its value from `x`"),
        ("model A\nA again; end A; A a;", 2, "contains itself"),
        (
            "connector P Real p; flow Real q; end P; connector C P p[3]; Real T; end C;\n"
            "C c(p.p = {1, 2, 3}, T = 4);",
            2,
            "3 flow and 4 potential",
        ),
        ("Real y;\nalgorithm y := 0; for i in 1:3 loop y := y + time; end for;", 2, "`algorithm`"),
        (
            "connector C = output Real; model A C y; end A; A a, b;\n"
            "equation a.y = 1; connect(a.y, b.y);",
            2,
            "two sources of a signal, a.y and b.y",
        ),
        (
            "model A constant Real x = 2; Real y = 3; end A; constant Real x = 1;\n"
            "model B = A(y = x); B b;",
            2,
            "`x`",
        ),
    ],
)
def test_a_refusal_names_the_construct_and_its_line(build, capfd, text, line, words):
    with pytest.raises(InputError, match=rf"\.mo, line {line}: .*{words}"):
        build(text)
    assert capfd.readouterr() == ("", "")


def test_dotted_modifiers_merge_and_reach_arrays(build):
    path = build(
        f"""{PART} model B A a, row[2](each x.start = 7); end B;
        B b(a.k = 2, a(j = 3), row.k = {{4, 5}});
        output Real y = b.a.x + 10*b.a.j + 100*b.row[2].k + 1000*b.row[1].x;"""
    )
    assert last(path, 1, "y") == 7532


def test_records_and_outer_parameters_keep_their_values(build):
    path = build(
        """record R parameter Real a = 1, b = 2; end R; parameter R r = R(b = 7);
        model A outer parameter Real g; Real y = g; end A; inner parameter Real g = 2; A a;
        output Real y = 100*a.y + 10*r.a + r.b;"""
    )
    assert last(path, 1, "y", g=5) == 517
    assert "a.g" not in settable(path)


def test_setting_a_modified_parameter_reaches_the_parts_that_take_it(build):
    path = build(
        f"""{PART} record R parameter Real a = 1, b = 2; end R;
        model B parameter Real k = 2; parameter R r; A a(k = k, j = r.b); end B;
        parameter R given(a = 10); B b(k = 4, r = given); output Real y = b.a.x + b.a.j;"""
    )
    assert last(path, 1, "y") == 6
    assert last(path, 1, "y", **{"b.k": 30, "given.b": 5}) == 35


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Economiser", []),
        ("Passes", []),
        (
            "parameter Integer m = 1, n = 2*m; parameter Real w[3] = {1, 2, 3};"
            "Real y = sum(w[1:n])*size(w, 1);",
            ["w[1]", "w[2]", "w[3]"],
        ),
        (
            """function f input Integer n; input Real x; output Real y;
            algorithm y := 0; for i in 1:n loop y := y + x; end for; end f;
            function g input Integer n; input Real x; output Real y; algorithm y := f(n, x); end g;
            parameter Integer n = 2; parameter Real k = 1; Real y = g(n, k*time);""",
            ["k"],
        ),
    ],
)
def test_only_a_parameter_that_shaped_the_model_cannot_be_set(build, text, names):
    assert settable(build(text)) == names


@pytest.mark.parametrize(
    ("rate", "right"),
    [
        ("if time > at and time < at + 0.5 then 1 else 0", 0.5),
        ("if mod(clock, 125) < 3 then 1 else 0", 87),
        ("if sin(time/20) > 0.999 then 1 else 0", 29 * 40 * math.acos(0.999)),
        ("max(0, 1 - abs(time - at))", 1),
        ("exp(-(time - at)^2)", math.sqrt(math.pi)),
    ],
)
def test_a_short_pulse_is_not_stepped_over(build, rate, right):
    path = build(
        "parameter Real at = 100; Real clock(start = 0); output Real y(start = 0);"
        f"equation der(clock) = 1; der(y) = {rate};"
    )
    assert last(path, 3600, "y", at=1234) == pytest.approx(right, rel=1e-4)


def test_a_switch_without_end_fails_and_does_not_hang(build):
    path = build("output Real y(start = 1); equation der(y) = if y > 0 then -1 else 1;")
    with pytest.raises(FMICallException):
        last(path, 3600, "y")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("NanMax", "root of a negative number is taken. (NanMax.mo, line 2)"),
        ("output Real y = if log(30.5 - time) > 0 then 1 else 0;", "logarithm"),
        ("output Real y = min((30 - time)^1.5, 1);", "power"),
        (
            "output Real y; equation when sample(0, 1) then y = max(sqrt(30 - time), 1); end when;",
            "root",
        ),
    ],
)
def test_nothing_hides_a_result_that_is_no_number(build, text, words):
    path, log = build(text), []
    assert math.isfinite(last(path, 30, "y"))
    with pytest.raises(FMICallException):
        simulate_fmu(path, stop_time=31, logger=lambda *entry: log.append(entry[-1].decode()))
    assert words in log[0]


def test_a_crash_of_rumoca_ends_only_its_own_process(tmp_path, capfd):
    """It overflows its stack on `model extends`."""
    file = tmp_path / "M.mo"
    file.write_text(
        """model M
          model A replaceable model Part Real x = 1; end Part; end A;
          extends A;
          redeclare model extends Part Real y = 2; end Part;
          Part part;
        end M;""",
        encoding="utf-8",
    )
    with pytest.raises(InputError, match=r"line 4: `model extends Part` is not supported"):
        build_fmu("M", [file], "embedded")
    assert capfd.readouterr() == ("", "")


FROM_AN_ARRAY = """function f input Real v[2]; output Real y; algorithm y := v[1] + v[2]; end f;
parameter Real v[2] = {1, 2}; parameter Real s = f(v); output Real x;"""


def test_a_state_starts_from_a_parameter_that_a_function_of_an_array_gives(build):
    path = build(f"{FROM_AN_ARRAY} initial equation x = s; equation der(x) = 1;")
    assert last(path, 1, "x") == pytest.approx(4)
    assert last(path, 1, "x", **{"v[2]": 5}) == pytest.approx(7)


@pytest.mark.parametrize(
    "start", ["Real z = s; initial equation x = z;", "initial equation s = x;"]
)
def test_such_a_start_in_another_form_is_named(build, start):
    with pytest.raises(InputError, match="whose value comes from a function of an array"):
        build(f"{FROM_AN_ARRAY} {start} equation der(x) = 1;")


@pytest.mark.parametrize(("change", "factor"), [("", 1), ("(redeclare Twice a(j = 5))", 10)])
def test_the_modifiers_of_a_constraint_hold_through_a_redeclaration(build, change, factor):
    path = build(
        f"""partial block P parameter Real k = 1; output Real y; end P;
        block Once extends P; Real own = k; equation y = own; end Once;
        block Twice extends P; parameter Real j = 1; equation y = 2*j*k; end Twice;
        model Base parameter Real c = 3; replaceable Once a constrainedby P(final k = c); end Base;
        Base base{change}; output Real y = base.a.y;"""
    )
    assert last(path, 1, "y") == 3 * factor
    assert last(path, 1, "y", **{"base.c": 4}) == 4 * factor
