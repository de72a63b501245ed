import argparse
import subprocess
import sys
from dataclasses import fields

import pytest

from steamfleet.cli import demand
from steamfleet.data import ReadOptions
from steamfleet.errors import InputError


def parse(*words):
    parser = argparse.ArgumentParser()
    demand.configure(parser)
    return parser.parse_args(map(str, words))


def test_every_option_is_a_flag_that_defaults_to_none():
    assert set(vars(parse("f"))) == {"file", "peak", *(field.name for field in fields(ReadOptions))}
    assert demand.read_arguments(parse("f")) == {}
    given = demand.read_arguments(parse("f", "--no-totaliser", "--peak", "18 t/h"))
    assert given == {"totaliser": False, "peak": pytest.approx(5)}


def test_csv_goes_to_stdout_and_notes_to_stderr(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("time_min,load\n10,20\n11,Bad\n12,40\n")
    demand.execute(parse(path, "--peak", 2))
    out, err = capsys.readouterr()
    assert out == "time_s,demand_kg_s\n0,1\n60,1.5\n120,2\n"
    assert "'Bad'; line 3" in err


def test_the_output_reads_back_unchanged(tmp_path, capsys):
    path = tmp_path / "a.csv"
    rows = [(0, 1), (1, 2), (2, 999), (3, 0), (4, 2), (5, 1), (400, 7)]
    path.write_text("time_h,t/h\n" + "".join(f"{t},{q}\n" for t, q in rows))
    demand.execute(parse(path, "--spikes", "keep", "--max-gap", "30d"))
    first = capsys.readouterr().out
    path.write_text(first)
    demand.execute(parse(path))
    assert capsys.readouterr().out == first and "277.5" in first


@pytest.mark.parametrize("words", [("--peak", "0"), ("--peak", "nan"), ("--max-gap", "3 bar")])
def test_a_bad_value_names_its_flag(words):
    with pytest.raises(InputError, match=words[0]):
        demand.execute(parse("f", *words))


def test_the_flags_load_without_numpy():
    code = "import sys, steamfleet.cli.demand; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
