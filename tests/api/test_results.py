"""Results as tables, plots and displays, and opening them again."""

import copy
import dataclasses
import errno
import gc
import html
import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import steamfleet
from running import paper, read_json
from steamfleet import InputError, Result, SweepResult, load_result
from steamfleet.results.timeseries import TimeSeries
from steamfleet.sweeps.table import read_table, write_table
from steamfleet.viewing import records

pytestmark = pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")

STORED = Path(__file__).parents[1] / "stored"
NAME = '=<b>A.1</b>, "x" $a$'


def short(**values):
    """65 min, so that the last row of a longer interval is a short one."""
    return paper(control__engine="fast", **values)


def on_header(**values):
    return steamfleet.load_scenario(STORED / "header-scenario-1.toml").with_values(values)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def texts(figure):
    return " ".join(" ".join(text.get_text() for text in figure.texts).split())


def words(result):
    return " ".join(repr(result).split())


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The system's temporary folder, for this test."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return steamfleet.run(short(), tmp_path_factory.mktemp("run"), report=False)


@pytest.fixture
def folder(written, tmp_path):
    """A copy of that run, to damage."""
    return Path(shutil.copytree(written.folder, tmp_path / "run"))


def test_the_series_is_the_csv_file_wherever_it_is_kept(written, tmp_path):
    expected = pd.read_csv(written.folder / "timeseries.csv")
    parquet = steamfleet.run(short(output__format="parquet"), tmp_path, report=False)
    for result in (written, load_result(written.folder), parquet, steamfleet.run(short())):
        pd.testing.assert_frame_equal(result.timeseries, expected, check_dtype=False)
        pd.testing.assert_series_equal(result.timeseries.dtypes, written.timeseries.dtypes)
    assert written.table.loc["B2", "gas_kg"] == pytest.approx(10 * expected["B2.gas_kg_s"].sum())


@pytest.mark.parametrize("own", ["10 s", "1 min"])
def test_a_longer_interval_gives_what_a_run_at_that_interval_writes(own):
    values = {"demand.duration": "590 s"}
    fine, coarse = (
        steamfleet.run(on_header(**values, **{"output.interval": interval}))
        for interval in (own, "4 min")
    )
    found = fine.read_timeseries(interval="4 min")
    pd.testing.assert_frame_equal(found, coarse.timeseries, rtol=0, atol=1e-8)
    some = fine.read_timeseries(["B.share", "gas_kg_s"], interval=240)
    pd.testing.assert_frame_equal(some, found[["time_s", "B.share", "gas_kg_s"]])
    whole = fine.read_timeseries("gas_kg_s", interval="1000 d")
    assert whole["gas_kg_s"].item() == pytest.approx(fine.summary["gas_kg"] / 590)


def test_a_long_series_is_joined_across_its_pieces_and_drawn_as_in_the_report(tmp_path):
    steps = [[0, 2.0], ["5 h", 3.0], ["6 h", 2.5]]
    values = {"control__strategy": "lead-lag", "output__format": "parquet"}
    result = steamfleet.run(
        short(demand={"steps": steps, "duration": "400 min"}, **values), tmp_path, report=False
    )
    series = result.read_timeseries()
    expected = series.groupby(series["time_s"] // 4200)["gas_kg_s"].mean().to_numpy()
    assert result.read_timeseries(interval="70 min")["gas_kg_s"].to_numpy() == pytest.approx(
        expected
    )
    loaded = load_result(tmp_path)
    for ours, theirs in zip(loaded.plot().axes, result.plot().axes, strict=True):
        assert len(ours.lines[0].get_xydata()) <= 1101
        assert ours.lines[0].get_xydata() == pytest.approx(theirs.lines[0].get_xydata())
    assert loaded._repr_html_() and "timeseries" not in vars(loaded)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": ["B9.on"]}, "no column 'B9.on'.\nIt has: time_s"),
        ({"interval": 25}, "whole multiple"),
        ({"interval": -10}, "whole multiple"),
    ],
)
def test_a_wrong_column_or_interval_is_refused(written, arguments, message):
    with pytest.raises(InputError, match=message):
        written.read_timeseries(**arguments)


def test_the_temporary_file_lasts_as_long_as_the_result_or_a_copy(temporary):
    result = steamfleet.run(short())
    twin, pickled = copy.deepcopy(result), pickle.dumps(result)
    del result
    assert len(files_in(temporary)) == 1
    series = twin.timeseries
    del twin
    gc.collect()
    assert not list(temporary.iterdir())
    pd.testing.assert_frame_equal(pickle.loads(pickled).timeseries, series)


def test_a_long_series_stays_out_of_a_pickle(monkeypatch):
    monkeypatch.setattr(records, "LARGEST_PICKLED", 1000)
    result = steamfleet.run(short())
    assert len(result.timeseries) == 390
    opened = pickle.loads(pickle.dumps(result))
    assert opened == result
    with pytest.raises(InputError, match="too long to be pickled"):
        _ = opened.timeseries


def test_a_plain_run_imports_no_pandas_and_leaves_nothing_at_exit(temporary):
    script = (
        "import steamfleet, sys; kept = steamfleet.run(sys.argv[1], engine='fast');"
        "assert not {'pandas', 'matplotlib'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, STORED / "scenario-1.toml"]
    subprocess.run(command, check=True, env=os.environ | {"TMPDIR": str(temporary)})
    assert not list(temporary.iterdir())


def test_a_full_disk_costs_the_series_and_not_the_run(written, temporary, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(TimeSeries, "_write", full)
    result = steamfleet.run(short())
    assert result.summary["gas_kg"] == written.summary["gas_kg"]
    assert not list(temporary.iterdir())
    with pytest.raises(InputError, match="disk full"):
        _ = result.timeseries


def test_a_result_keeps_to_its_own_run_after_a_cd_and_an_overwrite(tmp_path, monkeypatch):
    results = {}
    for flow in (2.0, 3.0):
        (tmp_path / str(flow)).mkdir()
        monkeypatch.chdir(tmp_path / str(flow))
        scenario = short(demand={"steps": [[0, flow]], "duration": 60})
        results[flow] = steamfleet.run(scenario, "out", report=False)
    first = results[2.0]
    first.summary.pop("wall_time_s")
    assert first.folder == Path("out")
    assert set(first.read_timeseries()["demand_kg_s"]) == {2.0}
    steamfleet.run(scenario, tmp_path / "2.0" / "out", report=False)
    with pytest.raises(InputError, match="holds another run"):
        _ = first.timeseries
    assert set(first.plot().axes[0].lines[1].get_ydata()) == {2.0}


def test_results_are_still_the_dataclasses_that_were_released(written):
    made = Result(written.summary, written.folder)
    assert type(written) is Result and made == written == pickle.loads(pickle.dumps(written))
    assert len(made.timeseries) == 390
    assert dataclasses.asdict(written) == {"summary": written.summary, "folder": written.folder}
    with pytest.raises(InputError, match="no folder"):
        _ = dataclasses.replace(written, folder=None).timeseries
    assert repr(Result({"a": 1}, None)) == "Result(summary={'a': 1}, folder=None)"
    swept = SweepResult({}, None, [{"a": 1}])
    assert isinstance(swept, Result) and dataclasses.astuple(swept) == ({}, None, [{"a": 1}])
    released = b"csteamfleet.api\nResult\n)\x81}(Vsummary\n}Vfolder\nNub."
    assert pickle.loads(released) == Result({}, None)


def test_a_users_name_stays_text(tmp_path):
    scenario = short(name=f"{NAME} plant", boiler__B1__name=NAME)
    result = steamfleet.run(scenario, tmp_path, report=False)
    assert list(result.timeseries) == list(steamfleet.run(scenario).timeseries)
    assert f"{NAME}.on" in result.read_timeseries(interval=60) and NAME in result.table.index
    page = result._repr_html_()
    assert html.escape(NAME) in page and "<b>A" not in page


@pytest.mark.parametrize("with_folder", [False, True])
def test_a_comparison_has_a_row_and_a_run_for_each_strategy(with_folder, tmp_path, temporary):
    out = tmp_path / "out" if with_folder else None
    result = steamfleet.compare(on_header(), out, report=False)
    strategies, table = result.summary["strategies"], result.table
    assert list(table.index) == list(result.runs) == list(strategies)
    assert len(files_in(temporary)) == (0 if with_folder else len(strategies))
    for name, run in (load_result(out) if with_folder else result).runs.items():
        assert table.loc[name, "saving_percent"] == strategies[name]["saving_percent"]
        assert table.loc[name, "header_min_bar"] == strategies[name]["header"]["min_bar"]
        assert 60 * run.timeseries["gas_kg_s"].sum() == pytest.approx(table.loc[name, "gas_kg"])
    assert "only 10 min of demand" in words(result) and "earlier release" not in words(result)
    assert "Mean loss to a trip" in result._repr_html_()
    assert result.plot().axes[0].get_xlabel() == "Cost, in percent of the present"
    assert not hasattr(result, "timeseries")
    with pytest.raises(InputError, match=r"result.runs\['lookahead'\]"):
        result.read_timeseries()


def test_the_plot_is_the_reports_figure_and_a_notebook_can_show_it(written):
    figure = written.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "gas against the controller's target" in texts(figure)
    delivered = figure.axes[0].lines[0].get_ydata()[:-1]
    assert delivered == pytest.approx(written.timeseries["steam_kg_s"].to_numpy())


def test_an_audit_and_an_electrification_show_their_verdicts_and_open_again(tmp_path):
    audit = steamfleet.audit(STORED / "log-1.csv", tmp_path / "audit", report=False)
    assert "cannot tell" in words(audit) and "90 % interval" in audit._repr_html_()
    assert list(audit.table.index) == ["Boiler 1", "Boiler 2", "Boiler 3"]
    boiler = {"cost": "55 €/MWh", "nameplate": {"capacity": "8 t/h", "pressure": "10 barg"}}
    demand = {"steps": [[0, "6 t/h"]], "duration": "7 d"}
    plant = steamfleet.Scenario.model_validate(
        {"demand": demand, "grid": {"price": "20 €/MWh"}, "boiler": [boiler]}
    )
    study = steamfleet.electrify(
        plant, tmp_path / "study", investment=150, sizes="1 MW,2 MW", report=False
    )
    assert study.table["power_mw"].tolist() == [1, 2] and study.table["co2_saved_kg"].dtype == float
    assert "Note:" in words(study) and "<table>" in study._repr_html_()
    heights = [bar.get_height() for bar in study.plot().axes[0].patches]
    assert heights == study.table["saving_per_year"].tolist()
    assert [load_result(each.folder) for each in (audit, study)] == [audit, study]


@pytest.mark.parametrize(
    ("name", "rows", "caveat", "caption"),
    [
        ("run-1", 1, "earlier release", "shorter peaks and dips are not shown"),
        ("header-run-1", 2, "a dip of 0.57 bar", "header's pressure"),
        ("comparison-1", 4, "may have cost a spare", "may have cost a spare"),
        ("header-comparison-1", 5, "lowest pressure of 10.44 bar", "may have cost a spare"),
        ("audit-1", 3, "Audit again", "Audit again"),
        ("sweep-1", 4, "95 % interval", "distributions"),
        ("sweep-own-model-1", 2, "none failed", "distributions"),
    ],
)
def test_the_folders_of_earlier_releases_open(name, rows, caveat, caption):
    result = load_result(STORED / name)
    assert len(result.table) == rows
    assert caveat in words(result) and caveat in result._repr_html_()
    assert caption in texts(result.plot())


def test_a_sweeps_table_is_read_as_it_was_written(tmp_path):
    rows = [
        {"=key": "=text", "reason": "", "list": [1, "a;b"], "flag": True, "cost": -0.1, "n": 3},
        {"=key": "'quoted", "reason": "-5", "list": {"a": 1}, "flag": False, "cost": None, "n": 0},
    ]
    write_table(tmp_path / "runs.csv", rows)
    assert read_table(tmp_path / "runs.csv") == rows
    table, stored = load_result(STORED / "sweep-1").table, pd.read_csv(STORED / "sweep-1/runs.csv")
    pd.testing.assert_frame_equal(table.drop(columns="reason"), stored.drop(columns="reason"))


class FailsAfterTenMinutes:
    def __init__(self, boilers):
        pass

    def step(self, measured, demand):
        assert measured.time < 600
        return steamfleet.Command(measured.steam)


def test_an_incomplete_run_opens_and_says_so(folder):
    os.utime(folder / "summary.json", (0, 0))
    with pytest.raises(steamfleet.RunError):
        steamfleet.run(short(), folder, strategy=FailsAfterTenMinutes)
    with pytest.warns(steamfleet.SteamfleetWarning, match="A later run did not finish"):
        assert load_result(folder).summary["complete"]
    result = load_result(folder / "incomplete")
    assert np.array_equal(result.timeseries["time_s"], np.arange(0, 600, 10))
    assert "incomplete" in words(result) and "stopped early" in texts(result.plot())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "format_version 2.*\nUpgrade"),
        ({"format_version": None}, "not steamfleet's summary of a run"),
        ({"boilers": 3}, "`boilers` is missing or wrong"),
    ],
)
def test_a_summary_that_cannot_be_read_is_refused(folder, changes, message):
    (folder / "summary.json").write_text(json.dumps(read_json(folder / "summary.json") | changes))
    with pytest.raises(InputError, match=message):
        load_result(folder)


def test_a_key_that_is_missing_deep_in_a_summary_is_named():
    result = load_result(STORED / "audit-1")
    del result.summary["savings"]["practical"]["low"]
    with pytest.raises(InputError, match="lacks the key 'low'"):
        result.plot()


def test_a_folder_without_one_whole_result_is_explained(folder):
    def refused(path, message):
        with pytest.raises(InputError, match=message):
            load_result(path)

    refused(folder / "absent", "There is no folder")
    refused(folder.parent, "Open one of the folders in it: run")
    refused(folder / "timeseries.csv", "is a file")
    shutil.copy(STORED / "sweep-1" / "sweep.json", folder)
    refused(folder, "more than one result")
    assert load_result(folder / "summary.json").folder == folder
    refused(folder / "sweep.json", "Cannot read .*runs.csv")
    (folder / "runs.csv").write_bytes((STORED / "sweep-1" / "runs.csv").read_bytes()[:-200])
    refused(folder / "sweep.json", "not the sweep's whole table")
    (folder / "summary.json").write_text("{")
    refused(folder / "summary.json", "not JSON")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:100], "it ends after 16.5 min"),
        (lambda lines: lines[:50] + lines[60:], "does not add up"),
        (lambda lines: [*lines[:-1], b"3890,x"], "is damaged"),
        (lambda lines: lines[:1], "is damaged"),
        (lambda lines: [b"\xff\xfe"], "is damaged"),
        (lambda lines: [], "lacks the column"),
    ],
)
def test_a_damaged_series_is_refused_and_the_totals_still_open(folder, damage, message):
    path = folder / "timeseries.csv"
    path.write_bytes(b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    result = load_result(folder)
    assert len(result.table) == 5
    with pytest.raises(InputError, match=message):
        _ = result.timeseries
    path.rename(path.with_suffix(".parquet"))
    with pytest.raises(InputError, match="is damaged"):
        _ = result.timeseries


def test_an_audit_shows_its_gaps_and_warns_of_numbers_that_lack_their_unit():
    hours = pd.date_range("2025-01-06", periods=14 * 24, freq="h")
    steam = np.random.default_rng(0).uniform(3, 9, len(hours))
    log = pd.DataFrame({"B1 steam [t/h]": steam, "B1 gas [kg/h]": 10 + 52 * steam}, hours)
    log.iloc[50:150, 0] = np.nan
    with pytest.warns(steamfleet.SteamfleetWarning) as caught:
        result = steamfleet.audit(log, price=45, meter_error=0.02)
    warned = " ".join(str(warning.message) for warning in caught)
    assert "45 is taken per kg" in warned and "write 2 for 2 %" in warned
    assert "missing in 100 of 336" in words(result)
    assert steamfleet.audit(log, meter_error="1.5 %").summary["meter_error_percent"] == 1.5


def test_a_run_tells_the_date_of_its_start_and_the_money_of_its_prices():
    """The run begins an hour after the clocks have gone forward."""
    times = pd.date_range("2025-03-30 01:00", periods=5, freq="h", tz="Europe/Rome")
    steam = pd.Series(2.0, times, name="kg/s")
    values = {"demand": {"file": steam, "start": "2 h", "duration": 60}, "boiler.*.cost": "1 €/kg"}
    scenario = steamfleet.load_scenario("paper").with_values(values)
    summary = steamfleet.run(scenario, strategy="lead-lag").summary
    assert pd.Timestamp(summary["demand"]["start_date"]) == times[2]
    assert summary["currency"] == "€"
    with pytest.raises(steamfleet.InputError, match="demand="):
        steamfleet.run("paper", steam)
