"""The embedded exporter against answers worked by hand."""

import numpy as np
import pytest
from fmpy import read_model_description
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from modelica_models import export, run_fmu
from steamfleet.errors import InputError

EVERYTHING = """
  type Kind = enumeration(a, b);
  record Pair Real a; Real b; end Pair;
  function f
    input Real x; input Real k = 2; output Real y; output Real z;
  protected
    Real v[3]; Pair r;
  algorithm
    v := {1, 2, 3}; v[2] := x; r.a := 1; r.b := x;
    if x > 0.5 then y := k*x; elseif x < -1 then y := 3; else y := sum(v); end if;
    z := r.b;
    for i in 1:3 loop if v[i] > 0.9 then z := z + v[i]; end if; end for;
  end f;
  parameter Real k(unit = "1/s") = 2 "Text with <, \\" and %s";
  parameter Real w[2] = {1, k};
  parameter Real t[3] = {10, 20, 30};
  parameter Integer which = 2;
  parameter Boolean twice = false;
  parameter Kind kind = Kind.b;
  parameter Real q(fixed = false);
  Real x[2](each start = 1, each fixed = true);
  Real y, z, root(start = 1), a, b, m[2, 2], saw, picked, tail[2];
  Integer count(start = 0);
  discrete Real held(start = 5);
initial equation
  q = 2*k;
equation
  for i in 1:2 loop der(x[i]) = -w[i]*x[i]; end for;
  (y, z) = f(x[1]);
  root^3 + root = 10 + time;
  a + b = q;
  a - b = if twice then 2*time else time;
  m = transpose([1, 2; 3, 4])*diagonal(x);
  saw = mod(time, 0.8) + rem(-time, 0.8) + div(time, 0.8);
  picked = if kind == Kind.b then t[which] else 0;
  tail = t[2:3]*time;
  when sample(0, 0.5) then
    count = pre(count) + 1;
    held = pre(held) + x[1];
  end when;
"""


WHILE_LOOP = """Real y = f(time);
function f input Real x; output Real y; algorithm y := x;
while y > 1 loop y := y/2; end while; end f;"""


def test_arrays_functions_loops_and_samples(tmp_path):
    path = export(tmp_path, EVERYTHING)
    assert validate_fmu(str(path)) == []
    names = [variable.name for variable in read_model_description(path).modelVariables]
    result = run_fmu(path, 2.1, 0.3, names, k=3, which=3, twice=True)
    time = result["time"]
    x, ticks = np.exp(-time), np.floor(time / 0.5 + 1e-9)
    expected = {
        "x[1]": x,
        "x[2]": x**3,
        "y": np.where(x > 0.5, 2 * x, 4 + x),
        "z": x + 4 + x * (x > 0.9),
        "a": 3 + time,
        "b": 3 - time,
        "m[1,2]": 3 * x**3,
        "saw": time // 0.8,
        "picked": 30 + 0 * time,
        "tail[1]": 20 * time,
        "count": ticks + 1,
        "held": [5 + np.exp(-0.5 * np.arange(n + 1)).sum() for n in ticks],
    }
    for name, values in expected.items():
        assert result[name] == pytest.approx(values, rel=1e-6, abs=1e-7), name
    assert result["root"] ** 3 + result["root"] == pytest.approx(10 + time)


def test_a_steady_start_two_clocks_and_a_jump_in_time(tmp_path):
    body = """
      Real x(start = 1), y(start = 0);
      discrete Real fast, slow(start = 7);
    initial equation
      der(x) = 0;
    equation
      der(x) = 4 - x^2;
      der(y) = if time > 1.25 then 1 else 0;
      when {initial(), sample(1, 1)} then fast = pre(fast) + 1; end when;
      when sample(2, 2) then slow = time + 1; end when;
    """
    result = run_fmu(export(tmp_path, body), 5, 5, ["x", "y", "fast", "slow"])
    assert np.array(result.tolist()) == pytest.approx(
        np.array([[0, 2, 0, 1, 7], [5, 2, 3.75, 6, 5]])
    )


def test_an_assert_counts_only_in_the_branch_that_is_taken(tmp_path):
    body = """
      function f input Real x; output Real y;
      algorithm assert(x < 1, "too big"); y := x; end f;
      parameter Real until = 1;
      Real y = if time < until then f(time) else 0;
    """
    path = export(tmp_path, body)
    assert run_fmu(path, 2, 0.5, ["y"])["y"].tolist() == [0, 0.5, 0, 0, 0]
    with pytest.raises(FMICallException):
        run_fmu(path, 2, 0.5, ["y"], until=3)


def test_a_parameter_that_is_folded_in_cannot_be_set(tmp_path):
    body = """
      parameter Real base = 1, period = 2*base, gain = 2;
      parameter Integer n = 2;
      Real x[n] = fill(gain, n);
      discrete Real y;
    equation
      when sample(0, period) then y = time; end when;
    """
    variables = read_model_description(export(tmp_path, body)).modelVariables
    assert [v.name for v in variables if v.causality == "parameter"] == ["gain"]


def test_a_parameter_that_picks_a_branch_either_works_or_cannot_be_set(tmp_path):
    body = """
      parameter Boolean on = false;
      parameter Real from = 3;
      Real x, y;
    equation
      if on then x = 1; else x = 2; end if;
      y = if time > from then 1 else 0;
    """
    path = export(tmp_path, body)
    settable = [v.name for v in read_model_description(path).modelVariables if v.start]
    values = {name: value for name, value in {"on": True, "from": 0.5}.items() if name in settable}
    last = run_fmu(path, 1, 1, ["x", "y"], **values)[-1]
    assert (last["x"], last["y"]) == (2 - ("on" in values), 1)


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("Real x;\nequation\nx = 1", 5, "syntax error"),
        ("Real x;\nequation\nx = zork;", 4, "zork"),
        ("Real x;\nReal y;\nequation\nx = 1;", 1, "1 equations, 2 unknowns"),
        ("Real x;\nequation\nx = Modelica.Constants.pi;", 4, "OpenModelica"),
        ("Real x;\nequation\nx = delay(time, 1.0);", 4, "delay.*\n.*OpenModelica"),
        ("Real x;\nequation\nder(x) = 1;\nwhen x > 1 then reinit(x, 0); end when;", 5, "reinit"),
        ("discrete Real x;\nequation\nwhen time > 1 then x = 1; end when;", 4, "`when` on"),
        ("Real x;\nequation\nx = if x > time then 1 else 2;", 4, "loop through a condition on x"),
        (WHILE_LOOP, 4, "`while` loop"),
        ("Real x, y;\nequation\nder(x) = y;\nx = time;", 2, "index reduction"),
        ("Real x;\ninitial equation\nx = 1;\nx = 2;\nequation\nder(x) = 1;", 5, "too many"),
    ],
)
def test_what_cannot_be_exported_is_named_with_its_file_and_line(tmp_path, body, line, words):
    with pytest.raises(InputError, match=words) as caught:
        export(tmp_path, body)
    assert f"{tmp_path / 'M.mo'}, line {line}:" in str(caught.value)
