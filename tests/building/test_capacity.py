from pathlib import Path

from running import command

TOO_BIG = Path(__file__).parents[1] / "cases" / "files" / "too_big.csv"


def test_a_demand_beyond_the_capacity_is_warned_of(capsys, tmp_path):
    flags = ("--engine", "fast", "--duration", "1min", "--no-report", "--out", tmp_path)
    _, _, err = command(capsys, "run", "--demand", TOO_BIG, *flags)
    # 60 t/h is 16.7 kg/s.
    assert "16.7 kg/s, 2.8" in err and "times the plant's capacity" in err
    _, _, err = command(capsys, "run", "--demand", TOO_BIG, "--peak", 5, *flags)
    assert "capacity" not in err
