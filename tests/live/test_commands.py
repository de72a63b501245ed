"""The two commands as processes, as in the README."""

import signal
import subprocess
import sys
from contextlib import ExitStack
from urllib.request import ProxyHandler, build_opener

import pytest

import steamfleet
from running import paper, read_json


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen(
                [sys.executable, "-m", "steamfleet", *map(str, words)], cwd=tmp_path, text=True,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            )  # fmt: skip
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def until(process, words):
    said = []
    while words not in (line := process.stdout.readline()):
        assert line, "".join(said)
        said.append(line)
    return line


def emulate(start, speed, duration, *more):
    flags = ("--port", 0, "--speed", speed, "--duration", duration, "--wait", "5min")
    plant = start("emulate", *flags, *more, "--no-report")
    until(plant, "Serving")
    return plant


@pytest.mark.parametrize("protocol", ["opcua", "modbus"])
def test_the_demonstration_ends_by_itself_and_burns_what_a_run_burns(start, tmp_path, protocol):
    plant = emulate(start, 5000, "20min", "--protocol", protocol)
    client = start("live", "--write", "--duration", "20min", "--page", "none", "--debug")
    assert (client.wait(300), plant.wait(300)) == (0, 0)
    summary, ours = (read_json(tmp_path / x) for x in ("emulation/summary.json", "live/live.json"))
    run = steamfleet.run(paper(demand__duration="20min"), engine="fast").summary
    assert summary["gas_kg"] == pytest.approx(run["gas_kg"], rel=5e-3)
    assert summary["remote_s"] > 0 < summary["writes"] <= ours["writes"]
    assert summary["limit_violations"] == 0
    assert ours["in_control_s"] > 1000
    assert (tmp_path / "live/debug.log").read_text().count("to write: ") == ours["writes"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot freeze a process")
def test_a_client_frozen_ended_restarted_and_killed(start, tmp_path):
    plant = emulate(start, 200, "30d")
    client = start("live", "--write", "--page", "0")
    url = until(client, "page").split()[-1]
    until(plant, "a client has control")
    with build_opener(ProxyHandler({})).open(url) as page:
        assert "five boilers" in page.read().decode()
    client.send_signal(signal.SIGSTOP)
    until(plant, "the PLC has control")
    client.send_signal(signal.SIGCONT)
    until(plant, "a client has control")
    client.terminate()
    assert client.wait(60) == 130 and "Traceback" not in client.stdout.read()
    assert read_json(tmp_path / "live" / "live.json")["in_control_s"] > 0
    until(plant, "the PLC has control")

    client = start("live", "--write", "--page", "none")
    until(client, "In control")
    until(plant, "a client has control")
    client.kill()
    until(plant, "the PLC has control")
    plant.send_signal(signal.SIGINT)
    assert plant.wait(60) == 130
    summary = read_json(tmp_path / "emulation" / "summary.json")
    assert 0 < summary["remote_s"] < summary["duration_s"] and not summary["complete"]
    assert summary["violations"]["ramp"] == summary["violations"]["steam_command"] == 0
