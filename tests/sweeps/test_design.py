"""Designs and statistics, which need no runs."""

import numpy as np
import pytest

from running import command, paper
from steamfleet.sweeps.design import make_design
from steamfleet.sweeps.statistics import importance, importance_by_sample, mean_with_interval

RANDOM = {
    "boiler.*.deviation.eta": (0.9, 1.1),
    "control.horizon": (4, 6),
    "demand.peak": ("10 t/h", "18 t/h"),
    "sensors.noise": [0, 0.01],
}
GRID = {"control.strategy": ["static", "lead-lag"]}


def test_samples_are_paired_across_the_grid_and_stable_as_the_sweep_grows():
    variants = make_design(paper(), GRID, RANDOM, 40, 1).variants
    assert variants[0].values | {"control.strategy": "lead-lag"} == variants[1].values
    columns = {key: [v.values[key] for v in variants[::2]] for key in variants[0].values}
    assert set(columns["control.horizon"]) == {4, 5, 6}
    assert 10 / 3.6 < min(columns["demand.peak"]) < 3.2 < 4.6 < max(columns["demand.peak"]) < 5
    assert columns["boiler.B1.deviation.eta"] != columns["boiler.B2.deviation.eta"]
    assert len(set(columns["seed"])) == 40
    assert make_design(paper(), GRID, RANDOM, 5, 1).variants == variants[:10]
    assert make_design(paper(), GRID, RANDOM, 5, 2).variants != variants[:10]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "nothing to sweep"),
        (["--grid", "control.horizn=4,8"], "Did you mean `horizon`"),
        (["--grid", "control.horizon=4,1"], "control.horizon"),
        (["--grid", "boiler.B1.deviation.etta=1,2"], "etta"),
        (["--random", "sensors.noise=0.02:0.01"], "a low and a high"),
        (["--random", "sensors.noise=a:b"], "not a number"),
        (["--samples", "9", "--baseline", "static"], "must be on the grid"),
        (["--samples", "9999999"], "the limit is"),
        (["--samples", "2", "--workers", "0"], "at least one worker"),
    ],
)
def test_a_bad_design_is_refused_before_anything_runs(tmp_path, capsys, flags, words):
    status, _, error = command(capsys, "sweep", *flags, "--out", tmp_path / "out")
    assert (status, words in error, (tmp_path / "out").exists()) == (2, True, False)


def test_the_interval_covers_the_true_mean_19_times_in_20():
    draws = np.random.default_rng(0).normal(2.0, 1.0, (1000, 6))
    intervals = np.array([mean_with_interval(row)["interval_percent"] for row in draws])
    assert np.mean((intervals[:, 0] < 2) & (intervals[:, 1] > 2)) == pytest.approx(0.95, abs=0.02)


def test_importance_finds_known_shares_of_variance():
    """The variances are 1/3 for a, 16/45 for 2 b², 1/4 for the switch and 0 for c."""
    a, b, c, d = np.random.default_rng(0).uniform(-1, 1, (4, 4000)).tolist()
    rows = [
        {"a": a, "b": b, "c": c, "d": "on" if d > 0 else "off", "y": -a + 2 * b**2 + (d > 0)}
        for a, b, c, d in zip(a, b, c, d, strict=True)
    ]
    found = {entry["input"]: entry for entry in importance(rows, "abcd", "y")}
    shares = np.array([1 / 3, 16 / 45, 0, 1 / 4])
    assert [found[name]["share"] for name in "abcd"] == pytest.approx(
        shares / shares.sum(), abs=0.04
    )
    assert (found["a"]["direction"], found["d"]["direction"]) == (-1, 0)


def test_repeating_each_sample_on_a_grid_does_not_make_chance_look_important():
    x, y = np.random.default_rng(1).random((2, 40)).tolist()
    rows = [{"sample": k, "x": x[k], "y": y[k]} for k in range(40)]
    assert importance_by_sample(rows * 5, ["x"], "y")[0]["share"] == pytest.approx(
        importance(rows, ["x"], "y")[0]["share"]
    )
