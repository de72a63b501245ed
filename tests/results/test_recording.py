import csv
import html

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

import steamfleet
from running import command, paper, read_json, read_series, simulate
from steamfleet.fleet.fleet import NetworkLimits
from steamfleet.plant.plant import Plant
from steamfleet.results.bins import Bins
from steamfleet.results.block import Block
from steamfleet.results.kpis import Kpis
from steamfleet.simulation import loop
from synthetic import linear_fleet


@given(st.integers(1, 9), st.lists(st.integers(1, 12), min_size=1, max_size=6))
def test_bins_do_not_depend_on_how_the_stream_is_cut(size, cuts):
    values = np.random.default_rng(0).random((sum(cuts), 2))
    reducers = {"mean": np.mean, "min": np.min, "max": np.max, "first": lambda v, axis: v[0]}
    bins = Bins(size, {how: how for how in reducers})
    parts = [
        bins.add(dict.fromkeys(reducers, part)) for part in np.split(values, np.cumsum(cuts)[:-1])
    ]
    parts.append(bins.rest())
    for how, reduce in reducers.items():
        expected = [reduce(values[k : k + size], axis=0) for k in range(0, len(values), size)]
        assert np.concatenate([part[how] for part in parts if part]) == pytest.approx(
            np.array(expected)
        )


def test_figures_of_merit_depend_on_neither_interval_nor_block_size(tmp_path, monkeypatch):
    noisy = {"sensors__noise": 0.01, "control__engine": "fast"}
    fine, series = simulate(paper(**noisy), tmp_path / "fine")
    monkeypatch.setattr(loop, "BLOCK_VALUES", 35)
    scenario = paper(output__interval="5min", output__format="parquet", **noisy)
    coarse = steamfleet.run(scenario, tmp_path / "coarse", report=False).summary
    for key in ("steam_kg", "gas_kg", "cost", "unmet_steam_kg", "starts", "limit_violations"):
        assert coarse[key] == pytest.approx(fine[key], rel=1e-12)
    table = parquet.read_table(tmp_path / "coarse" / "timeseries.parquet").to_pydict()
    assert list(table) == list(series)
    assert table["gas_kg_s"] == pytest.approx(series["gas_kg_s"].reshape(-1, 30).mean(axis=1))


@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [
        ("steam_command", "steam", 1.21),
        ("ramp", "steam", 0.7),
        ("burner_saturation", "gas_request", 0.86),
        ("network", "gas", 0.9),
    ],
)
def test_each_kind_of_violation_is_counted(kind, field, value):
    def full(level):
        return np.full((6, 2), level)

    none = np.zeros(6, bool)
    block = Block(
        10.0 * np.arange(6), np.full(6, 2.2), full(1.1), full(2), full(0.8), full(0.8), full(57e5),
        full(57e5), none, none, none, none, none, full(True), full(True),
    )  # fmt: skip
    getattr(block, field)[3, 0] = value
    fleet = linear_fleet(2, network=NetworkLimits(gas_max=1.65))
    kpis = Kpis(fleet, np.ones(2), np.full(2, 1.1), np.full(2, 2), np.full(2, 57e5))
    kpis.add(block)
    summary = kpis.summary()
    assert summary["limit_violations"] == 1
    assert [name for name, count in summary["violations"].items() if count] == [kind]


def test_names_stay_text(tmp_path):
    names = [
        "=cmd|' /C calc'!A0",
        "<script>alert(1)</script>",
        "../../$\\frac$",
        '_a,"b";=1',
        "炉 5",
    ]
    scenario = paper(name="<b>x</b>", demand__duration=600, control__engine="fast")
    scenario = scenario.with_values({f"boiler.B{i}.name": name for i, name in enumerate(names, 1)})
    steamfleet.run(scenario, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<b>x" not in page
    assert all(name in html.unescape(page) for name in names)
    with (tmp_path / "out" / "timeseries.csv").open(encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file))
    assert header[4::5] == [f"'{names[0]}.on", *(f"{name}.on" for name in names[1:])]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt(), 130), (steamfleet.RunError("broke"), 1)]
)
def test_a_failed_run_keeps_earlier_results_and_its_own(
    tmp_path, capsys, monkeypatch, failure, status
):
    words = ["run", "--engine", "fast", "--out", tmp_path, "--no-report"]
    command(capsys, *words)
    (tmp_path / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    step = Plant.step

    def failing(plant, time):
        if time == 500:
            raise failure
        step(plant, time)

    monkeypatch.setattr(Plant, "step", failing)
    got, _, error = command(capsys, *words)
    assert got == status
    assert "up to 500 s" in error
    assert {path: path.read_bytes() for path in before} == before
    assert set(tmp_path.iterdir()) == {*before, tmp_path / "incomplete"}
    assert len(read_series(tmp_path / "incomplete")["time_s"]) == 50
    assert read_json(tmp_path / "incomplete" / "summary.json")["complete"] is False
