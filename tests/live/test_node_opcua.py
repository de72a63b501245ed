"""Against a server that is not asyncua: Float nodes, encryption and a password."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from live_bench import MONDAY

import steamfleet
from running import command
from steamfleet.live.cycle.authority import Timing
from steamfleet.live.cycle.deciding import Decider
from steamfleet.live.cycle.supervisor import Supervisor
from steamfleet.live.link import load_link
from steamfleet.live.log import Log
from steamfleet.live.opcua.certificates import make_if_missing
from steamfleet.live.opcua.client import OpcUaWire
from steamfleet.live.site import site_of

NODE, SECRET = Path(__file__).with_name("node"), "s3cret-pässword"
pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and (NODE / "node_modules" / "node-opcua").is_dir()),
    reason="node-opcua is not installed: npm install --no-package-lock --prefix tests/live/node",
)
SCENARIO = """
[[boiler]]
name = "B1"
steam_min = 0.1
steam_max = 1.264
cost = 100
parameters = { V_T = 1.21, m_T = 5499, eta = 0.90 }
[[boiler]]
name = "B2"
steam_min = 0.092
steam_max = 1.16
cost = 130
parameters = { V_T = 1.15, m_T = 5220, eta = 0.92 }
"""
LINK = """
endpoint = "opc.tcp://127.0.0.1:{port}"
[security]
server_certificate = "server.pem"
user = "operator"
[plant]
demand = {{ node = "@Demand", unit = "kg/h" }}
remote = "@Remote"
heartbeat = "@Heartbeat"
"""
BOILER = """
[[boiler]]
name = "{0}"
steam = {{ node = "@{0}.Steam", unit = "kg/h" }}
running = "@{0}.Running"
ready = "@{0}.Ready"
tripped = "@{0}.Tripped"
enable = "@{0}.Enable"
set_point = {{ node = "@{0}.SetPoint", unit = "kg/h" }}
"""


@pytest.fixture
def server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    make_if_missing(tmp_path / "server.pem", tmp_path / "server.key", "node")
    text = LINK.format(port=port) + BOILER.format("B1") + BOILER.format("B2")
    (tmp_path / "link.toml").write_text(text.replace("@", "nsu=urn:test:plant;s="))
    (tmp_path / "plant.toml").write_text(SCENARIO)
    with subprocess.Popen(
        ["node", NODE / "plant.js", tmp_path, str(port)], stdin=subprocess.PIPE,
        stdout=subprocess.PIPE, text=True,
        env=os.environ | {"PLANT_PASSWORD": SECRET, "XDG_CONFIG_HOME": str(tmp_path)},
    ) as process:  # fmt: skip
        assert "listening\n" in iter(process.stdout.readline, "")
        yield process
        process.kill()


def test_check_and_control(server, tmp_path, capsys, monkeypatch):
    words = ["live", tmp_path / "plant.toml", "--link", tmp_path / "link.toml", "--write"]
    monkeypatch.setenv("STEAMFLEET_PASSWORD", f"not {SECRET}")
    status, *refused = command(capsys, *words, "--out", tmp_path, "--page", "none")
    assert status == 1 and "does not let us in" in refused[1]
    monkeypatch.setenv("STEAMFLEET_PASSWORD", SECRET)
    status, *checked = command(capsys, *words, "--check")
    assert status == 0, checked

    link, now = load_link(tmp_path / "link.toml"), 0.0
    site = site_of(steamfleet.load_scenario(tmp_path / "plant.toml"), False, now=MONDAY)
    timing = Timing(lambda: MONDAY + now, lambda: now)
    with (
        closing(Log(tmp_path / "log", site.study, link.log)) as log,
        closing(Decider(site, None, 120.0)) as decider,
        closing(Supervisor(site, link, OpcUaWire(link), decider, log, True, timing)) as supervisor,
    ):
        while now < 300:
            assert supervisor.poll() and supervisor.state.sentence == "In control."
            now += 10
    lines = server.communicate(timeout=60)[0].splitlines()
    writes = [json.loads(line) for line in lines if line.startswith('["')]
    assert [value for name, _, value in writes if name == "Heartbeat"] == [*range(1, 31), 0]
    assert {kind for name, kind, _ in writes if "SetPoint" in name} == {"Float"}
    flows = np.reshape([value for name, _, value in writes if "SetPoint" in name], (-1, 2)) / 3600
    assert flows[-1].sum() == pytest.approx(1.5, rel=1e-3) and 1.2 < flows[-1, 0] <= 1.264
    kept = [path.read_text(errors="replace") for path in (tmp_path / "log").iterdir()]
    assert not any(SECRET in text for text in (*refused, *checked, *kept))
