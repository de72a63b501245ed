"""What Windows does differently, simulated: files that are held open, consoles and pipes."""

import errno
import io
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import steamfleet
from fmu_factory import make_fmu
from running import paper, read_json
from steamfleet import cli, files
from steamfleet.building import models
from steamfleet.building.study import prepare
from steamfleet.cli import demand
from steamfleet.export import compiler
from steamfleet.fmi.archive import unpack
from steamfleet.fmi.stepper import stepper_library
from steamfleet.results.folder import publish, staging


@pytest.fixture
def held_open(monkeypatch):
    """Call it with a test of a target, and how many moves onto such a one are to be refused."""
    monkeypatch.setattr(files, "RETRY_PAUSES", (0.0,) * len(files.RETRY_PAUSES))
    replace, refused = Path.replace, []

    def hold(is_held, times):
        def refusing(source, target):
            if is_held(target) and len(refused) < times:
                refused.append(target)
                raise PermissionError(errno.EACCES, "Access is denied")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)
        return refused

    return hold


def write_results(out, text, names=("timeseries.csv", "summary.json")):
    with staging(out) as stage:
        for name in names:
            (stage / name).write_text(text)
        publish(stage, out)


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, held_open):
    refused = held_open(lambda _: True, 3)
    files.write_json(tmp_path / "a.json", 1)
    assert (read_json(tmp_path / "a.json"), len(refused)) == (1, 3)
    refused.clear()
    write_results(tmp_path / "out", "2")
    assert (read_json(tmp_path / "out" / "summary.json"), len(refused)) == (2, 3)


def test_an_fmu_is_unpacked_although_a_scanner_reads_it(tmp_path, held_open, monkeypatch):
    fmu = make_fmu(tmp_path / "v.fmu")
    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path / "cache"))
    refused = held_open(lambda _: True, 3)
    assert (unpack(fmu) / "modelDescription.xml").is_file()
    assert len(refused) == 3


def test_a_file_that_stays_held_keeps_its_content(tmp_path, held_open):
    files.write_json(tmp_path / "a.json", 1)
    held_open(lambda _: True, 99)
    with pytest.raises(PermissionError):
        files.write_json(tmp_path / "a.json", 2)
    assert [read_json(path) for path in tmp_path.iterdir()] == [1]


def test_results_that_cannot_all_be_moved_are_not_lost(tmp_path, held_open):
    write_results(tmp_path, "1")
    held_open(lambda target: target == tmp_path / "summary.json", 99)
    with pytest.raises(steamfleet.InputError, match=r"summary\.json.*a part of the new results"):
        write_results(tmp_path, "2")
    (kept,) = tmp_path.glob("new-*")
    assert [read_json(folder / "summary.json") for folder in (tmp_path, kept)] == [1, 2]
    (tmp_path / "usual").mkdir()
    assert kept.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_an_open_series_in_the_other_format_stops_us_before_any_change(tmp_path, monkeypatch):
    write_results(tmp_path, "1")
    opened = Path.open

    def refusing(path, mode="r", *more, **options):
        if path == tmp_path / "timeseries.csv" and "r" not in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return opened(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", refusing)
    with pytest.raises(steamfleet.InputError, match="The new results are in"):
        write_results(tmp_path, "2", ("timeseries.parquet", "summary.json"))
    assert [read_json(path) for path in tmp_path.glob("*.*")] == [1, 1]
    assert [read_json(path) for path in tmp_path.glob("new-*/*")] == [2, 2]


def twice_at_once(work):
    together = threading.Barrier(2)

    def when_both_are_ready(_):
        together.wait()
        return work()

    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(when_both_are_ready, range(2)))


def test_a_model_that_two_want_at_once_is_identified_once(tmp_path, monkeypatch):
    study, calls = prepare(paper()), []

    def identify(boiler):
        calls.append(boiler)
        time.sleep(0.1)
        return study.fleet.models[0]

    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path))
    monkeypatch.setattr(models, "_identify", identify)
    first, second = twice_at_once(lambda: models.identified_models(study.boilers[:1]))
    assert (len(calls), first) == (1, second)


def test_the_stepper_is_never_built_over_one_that_may_be_loaded(tmp_path, monkeypatch):
    built = []

    def compile_library(sources, output, includes):
        built.append(output)
        time.sleep(0.1)
        output.touch()

    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path))
    monkeypatch.setattr(compiler, "compile_library", compile_library)
    assert twice_at_once(stepper_library) == 2 * built


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp850", "cp1252", "cp932"])
def test_help_and_errors_print_on_any_console(monkeypatch, encoding):
    def printed(*words):
        console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", console)
        monkeypatch.setattr(sys, "stderr", console)
        with pytest.raises(SystemExit):
            cli.main(words)
        return console.buffer.getvalue().decode(encoding)

    for name in cli.COMMANDS:
        assert f"steamfleet {name}" in printed(name, "--help")
    assert ("€" if encoding == "cp1252" else "EUR") in printed("audit", "--help")
    assert "'a?b'" in printed("a\u0e01b")


@pytest.mark.parametrize(("closed", "status"), [(True, 0), (False, 1)])
def test_an_invalid_argument_is_no_error_if_the_pipe_was_closed(monkeypatch, closed, status):
    class Pipe(io.FileIO):
        def write(self, data):
            if closed:
                raise OSError(errno.EINVAL, "Invalid argument")
            return len(data)

    def execute(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(demand, "execute", execute)
    with io.TextIOWrapper(Pipe(os.devnull, "w")) as output, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        assert cli.main(["demand", "any.csv"]) == status
