"""`compare`: one start for all, the tuned sequencer, and runs side by side."""

import _thread
import html
import tomllib
from pathlib import Path

import pytest

import steamfleet
from running import boilerhouse, command, paper, read_json
from steamfleet.simulation import comparison, jobs, workers
from steamfleet.simulation.tuning.tuning import Tuning

PLANTS = Path(__file__).parents[1] / "cases" / "plants"
NAMES = ["lookahead", "static", "tuned-lead-lag", "lead-lag", "equal-share"]


def case(name, **values):
    scenario = steamfleet.load_scenario(PLANTS / f"{name}.toml")
    return scenario.with_values({"control.engine": "fast"} | values)


def timeless(result):
    for run in result.summary["strategies"].values():
        del run["wall_time_s"]
    return result.summary


def test_compare_writes_a_folder_per_strategy_and_puts_the_verdict_first(tmp_path, capsys):
    flags = ["--start", "3h", "--duration", "8h", "--forecast", "perfect", "--out", tmp_path]
    status, printed, _ = command(capsys, "compare", "boilerhouse", *flags, "--set", "currency=<€>")
    found = read_json(tmp_path / "comparison.json")
    runs = found["strategies"]
    assert (status, list(runs)) == (0, NAMES)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {*NAMES, "figures"}
    for name, run in runs.items():
        assert read_json(tmp_path / name / "summary.json").items() <= run.items()
        assert all((tmp_path / name / file).is_file() for file in ("report.html", "timeseries.csv"))
        spent = sum(runs["lead-lag"][key] for key in ("cost", "wear_cost", "heat_cost"))
        assert sum(run["saving_parts"].values()) == pytest.approx(
            run["saving_percent"] / 100 * spent, abs=1e-8
        )
    assert found["lower_bound_cost"] < runs["lookahead"]["cost"] < runs["lead-lag"]["cost"]
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = html.unescape(source)
    order = ["Retuning that", "<img", "Where the saving", "What it costs", "[lead_lag]", "Who ran"]
    assert sorted(order, key=page.index) == order
    assert "<€>" not in source
    for words in ("perfect forecast", "scaled units", "hindsight", "MWh", "<€>"):
        assert words in " ".join(printed.split())
        assert words in page

    pasted = tomllib.loads(printed[printed.index("[lead_lag]") : printed.index("Report:")])
    tuned = steamfleet.Scenario.model_validate(runs["tuned-lead-lag"]["scenario"])
    assert tuned.with_values(pasted).lead_lag == tuned.lead_lag


def test_every_strategy_begins_with_the_boilers_that_the_sequencer_had_hot():
    """The sequencer runs two boilers for 9.5 t/h, and one could carry it."""
    found = steamfleet.compare(case("initial_state", **{"demand.duration": "2 h"})).summary
    runs = found["strategies"]
    assert [run["light_offs"] for run in runs.values()] == [0] * 5
    assert runs["lead-lag"]["boilers"][1]["hours_on"] == 2
    assert 0 < runs["static"]["boilers"][1]["hours_on"] < 1
    assert runs["static"]["saving_percent"] > 0


def test_nothing_comes_out_under_the_bound_by_shedding_a_peak():
    steps = [[0, "8 t/h"], ["3 h", "11 t/h"], ["190 min", "8 t/h"]]
    found = steamfleet.compare(case("bound_beaten", demand={"steps": steps, "duration": "4 h"}))
    runs = found.summary["strategies"]
    assert runs["lead-lag"]["unmet_steam_kg"] > 160
    for run in runs.values():
        assert run["total_cost"] >= run["cost_with_unmet"] > found.summary["lower_bound_cost"]
        assert run["total_cost"] + run["heat_cost"] > found.summary["lower_bound_total"]


@pytest.mark.parametrize("winner", [0, 1])
def test_no_settings_are_run_twice(monkeypatch, tmp_path, winner):
    ran, run = [], jobs.Job.run
    tables = [{"stage_up": 0.9, "reserve": 0.0}, {"stage_up": 1.0, "stage_down": 0.99}]

    def tune(study, demand, steam, standby, confirm, run_of):
        assert confirm(tables) == confirm(tables[::-1])[::-1]
        return Tuning(tables[winner])

    monkeypatch.setattr(comparison, "tune", tune)
    monkeypatch.setattr(jobs.Job, "run", lambda job, to: ran.append(job) or run(job, to))
    scenario = case("initial_state", **{"demand.duration": "30 min"})
    runs = steamfleet.compare(scenario, tmp_path, report=False).summary["strategies"]
    assert len(ran) == 5
    assert runs["tuned-lead-lag"]["settings"] == tables[winner]
    own, tuned = ((tmp_path / name / "timeseries.csv").read_bytes() for name in NAMES[2:4])
    assert (own == tuned) == (winner == 0)


def test_child_processes_give_the_same_results_and_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("forecast.csv").write_text("time [s],steam [kg/s]\n0,2\n1800,\n3600,3\n7200,3\n")
    scenario = boilerhouse([[0, 2.0], [1800, 3.0]], 3600, sensors__noise=0.01)
    found, told = [], []
    for count in (1, 2):
        with pytest.warns(steamfleet.SteamfleetWarning, match="Forecast") as caught:
            result = steamfleet.compare(
                scenario, f"{count}", forecast="forecast.csv", workers=count, report=False
            )
        found.append(timeless(result))
        told.append({str(warning.message) for warning in caught})
    assert (found[0], told[0]) == (found[1], told[1])
    for name in NAMES:
        assert len({Path(top, name, "timeseries.csv").read_bytes() for top in "12"}) == 1


def test_an_error_in_a_child_process_keeps_its_kind_and_its_words(tmp_path):
    (tmp_path / "short.csv").write_text("time [s],steam [kg/s]\n0,2\n600,2\n")
    scenario = boilerhouse([[0, 2.0]], 7200)
    with pytest.raises(steamfleet.InputError, match="Give one on the demand's clock"):
        steamfleet.compare(scenario, tmp_path / "out", forecast=tmp_path / "short.csv", workers=2)
    assert not (tmp_path / "out").exists()
    with pytest.raises(steamfleet.InputError, match="at least one worker"):
        steamfleet.compare(scenario, workers=0)


def test_ctrl_c_keeps_what_the_child_processes_got_through(tmp_path, monkeypatch):
    seen = []

    def interrupt(self, seconds):
        if seconds and not seen:
            seen.append(self)
            _thread.interrupt_main()

    monkeypatch.setattr(workers.Workers, "_advance", interrupt)
    monkeypatch.setattr(comparison, "cost_bound", lambda *_: None)
    monkeypatch.setattr(comparison, "tune", lambda *given: given[4]([{}]))
    scenario = paper(demand__duration="300d", control__engine="fast", output__interval="1h")
    with pytest.raises(KeyboardInterrupt, match="The results so far are in"):
        steamfleet.compare(scenario, tmp_path, workers=2)
    kept = [read_json(path) for path in tmp_path.glob("*/summary.json")]
    assert {(run["complete"], run["error"]) for run in kept} == {(False, "interrupted")}
    assert not any(child.alive for child in seen[0]._pool.children)
