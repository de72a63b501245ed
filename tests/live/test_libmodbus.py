"""Both ends of Modbus against libmodbus, which shares no code with them."""

import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

pytest.importorskip("pymodbus", reason="the extra `live` is not installed")

from modbus_links import wire_and_nodes
from steamfleet.live.emulator.modbus_server import ModbusPlantServer
from steamfleet.live.emulator.table import CLOCK, REMOTE, Point, Table
from steamfleet.live.wire import GOOD


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    if not shutil.which("cc") or not Path("/usr/include/modbus/modbus.h").exists():
        pytest.skip("it needs a C compiler and libmodbus-dev")
    program = tmp_path_factory.mktemp("libmodbus") / "peer"
    source = Path(__file__).with_name("libmodbus_peer.c")
    subprocess.run(["cc", source, "-o", program, "-lmodbus"], check=True)
    return program


def test_the_wire_reads_and_writes_a_server_on_libmodbus(peer):
    readings = [
        ({"node": "input:0", "type": "uint32"}, 1799654400),
        ({"node": "input:2", "type": "int16"}, -2),
        ("input:2", 65534),
        ({"node": "input:3", "type": "float32"}, 1.5),
        ({"node": "input:5", "bit": 4}, True),
        ({"node": "input:5", "bit": 5}, False),
        ({"node": "input:5", "bit": 15}, True),
        ("discrete:1", False),
        ("discrete:2", True),
        ("input:6", 0),
        ("input:7", 0),
        ("input:8", None),  # it has only 8
    ]
    commands = [
        ("coil:1", True),
        ({"node": "holding:1", "type": "int16"}, -125),
        ({"node": "holding:2", "type": "float32"}, 2.75),
        ({"node": "holding:4", "bit": 0}, True),
        ({"node": "holding:4", "bit": 15}, False),
    ]
    with subprocess.Popen([peer, "serve"], stdout=subprocess.PIPE, text=True) as server:
        try:
            signals, values = zip(*readings, *commands, strict=True)
            wire, nodes = wire_and_nodes(int(server.stdout.readline()), signals)
            written = zip(nodes[len(readings) :], values[len(readings) :], strict=True)
            with closing(wire):
                wire.connect()
                assert wire.write({node: (value, "") for node, value in written}) == [GOOD] * 5
                read = wire.read(nodes)
            assert tuple(x.value for x in read) == values
            assert [x.status for x in read if x.status != GOOD] == ["BadIllegalDataAddress"]
            assert server.stdout.readline().split() == ["1", "-125", "2.75", "25A5"]
        finally:
            server.kill()


def test_a_client_on_libmodbus_reads_and_writes_the_emulator(peer):
    roles = ("running", "ready", "tripped", "steam", "enable", "set_point")
    running, ready, tripped, steam, enable, set_point = points = [Point(x, 0) for x in roles]
    table = Table([CLOCK, REMOTE, *points])
    table.publish({CLOCK: 0.0, running: True, ready: False, tripped: True, steam: 7.25})
    with closing(ModbusPlantServer(table, "127.0.0.1")) as server:
        words = [peer, "ask", str(server.listen(0))]
        said = subprocess.run(words, capture_output=True, text=True, timeout=60, check=True)
    assert said.stdout.split() == ["5", "7.25"]
    assert [table.values[x].value for x in (set_point, enable, REMOTE)] == [2.5, True, False]
