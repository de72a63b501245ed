"""The traps of OPC UA and asyncua, and security, on loopback."""

import asyncio
import socket
from itertools import pairwise

import psutil
import pytest
from asyncua import Client, ua
from live_bench import Bench

from running import command, paper
from steamfleet.live.cycle.supervisor import RECONNECT_PAUSES
from steamfleet.live.emulator.server import _Attributes
from steamfleet.live.emulator.table import HEARTBEAT, Point, Table
from steamfleet.live.opcua import certificates
from steamfleet.live.opcua.client import OpcUaWire
from steamfleet.live.wire import GOOD, LinkDown

STEAM, SET_POINT = Point("steam", 0), Point("set_point", 0)


@pytest.fixture
def bench(tmp_path, served):
    return Bench(paper(demand={"steps": [[0, 2.6]], "duration": 60}), tmp_path, served)


def live(capsys, bench, *words):
    link, out = bench.folder / "link.toml", bench.folder / "out"
    return command(capsys, "live", "--link", link, "--out", out, "--page", "none", *words)


def edit(bench, old, new):
    path = bench.folder / "link.toml"
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def test_a_value_that_is_not_good_is_missing_although_it_has_a_number(bench):
    bench.run(lambda bench: bench.set(STEAM, 3.0, "UncertainLastUsableValue"))
    assert bench.table.writes == 0
    assert "steam of B1 is missing (UncertainLastUsableValue)" in bench.steps[-1].state.why


@pytest.mark.parametrize(
    ("lands", "status", "in_control"),
    [(True, "BadTimeout", True), (False, GOOD, False), (False, "BadUserAccessDenied", False)],
)
def test_reading_back_decides_whether_a_write_landed(bench, lands, status, in_control):
    def answer(point, value):
        if point == SET_POINT and lands:
            Table.write(bench.table, point, value)
        return status if point == SET_POINT else None

    bench.table.answer = answer
    assert bench.run()["remote_s"] == 60 * in_control
    assert ("set point of B1" in bench.steps[-1].state.why) != in_control


def test_writes_have_the_nodes_type_no_timestamp_and_go_only_to_mapped_nodes(bench, monkeypatch):
    requests, write = [], _Attributes._write
    monkeypatch.setattr(_Attributes, "_write", lambda s, x: requests.append(x) or write(s, x))
    assert bench.run()["writes"] == len(requests) == 6 * 16
    points = {point.node: point for point in bench.table.commands}
    for request in requests:
        assert request.Value.Value.VariantType.name == points[request.NodeId.to_string()].kind
        assert request.Value.SourceTimestamp is request.Value.ServerTimestamp is None
    assert [points[x.NodeId.to_string()] for x in requests[15::16]] == [HEARTBEAT] * 6


def test_the_emulator_refuses_what_a_plc_would(bench):
    async def write_as_asyncua_does():
        client, pins = Client(bench.link.endpoint), bench.served.pins
        files = ",".join(str(pins / name) for name in ("client.der", "client.pem", "server.der"))
        await client.set_security_string(f"Basic256Sha256,SignAndEncrypt,{files}")
        async with client:
            with pytest.raises(ua.uaerrors.BadWriteNotSupported):
                await client.get_node(SET_POINT.node).write_value(1.0)
            with pytest.raises(ua.uaerrors.BadTypeMismatch):
                await client.get_node(SET_POINT.node).write_value(ua.DataValue(ua.Variant(1)))
            with pytest.raises(ua.uaerrors.BadNotWritable):
                await client.get_node(STEAM.node).write_value(1.0)
            await client.get_node("ns=2;s=Plant.Remote").write_value(False)

    asyncio.run(write_as_asyncua_does())
    assert bench.run()["remote_s"] == 0


def test_it_reconnects_with_back_off(tmp_path):
    bench, tries = Bench(paper(demand={"steps": [[0, 2.6]], "duration": 10}), tmp_path), []
    bench.start_client()
    bench.stop_server()
    connect = bench.client._wire.connect
    bench.client._wire.connect = lambda: tries.append(bench.time) or connect()
    for quarter in range(500):
        bench.time = quarter / 4
        bench.client.poll()
    bench.kill_client()
    pauses = [later - earlier for earlier, later in pairwise(tries)]
    assert pauses[:8] == [0.25, 0.5, 1, 2, 4, 8, 16, 30] and max(pauses) == RECONNECT_PAUSES[1]


def test_the_server_listens_on_loopback_only(served):
    listening = [x.laddr for x in psutil.Process().net_connections() if x.status == "LISTEN"]
    assert [address.ip for address in listening if address.port == served.port] == ["127.0.0.1"]


def test_a_server_with_another_certificate_is_refused(bench, capsys):
    other = bench.folder / "other.der"
    certificates.make_if_missing(other, bench.folder / "other.pem", "emulate")
    edit(bench, f"{bench.served.pins}/server.der", "other.der")
    status, _, error = live(capsys, bench, "--write")
    assert status == 1 and "is not the pinned" in error and bench.table.writes == 0


def test_the_emulator_has_no_endpoint_without_security(bench, capsys):
    edit(bench, '"Basic256Sha256"', '"none"')
    status, _, error = live(capsys, bench, "--check")
    assert status == 1 and "does not offer the policy none" in error


def test_a_port_where_nothing_listens(bench):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        endpoint = f"opc.tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(LinkDown, match="does not answer"):
            OpcUaWire(bench.link.model_copy(update={"endpoint": endpoint})).connect()


def test_check_tells_what_is_missing_stale_or_implausible(bench, capsys):
    bench.frozen = True
    bench.run()
    status, out, _ = live(capsys, bench, "--check", "--write")
    assert status == 0 and "All 66 signals" in out
    bench.set(Point("demand"), 9.0, source=1e9)
    bench.set(Point("pressure", 2), 9999.0)
    bench.served.server.show()
    edit(bench, "Boiler2.Ready", "Boiler2.Reddy")
    edit(bench, 'Boiler5.Gas", unit = "kg/h"', 'Boiler5.Gas", unit = "lb/h"')
    edit(bench, "Plant.Following", "Plant.Remote")
    edit(bench, 'Boiler5.Feed"', 'Plant.Following"')
    status, _, error = live(capsys, bench, "--check", "--write")
    assert status == 1 and bench.table.writes == 0
    assert [line.strip()[:41] for line in error.splitlines()[1:]] == [
        "The demand is stale (not renewed for over",
        "The ready of B2 is missing (BadNodeIdUnkn",
        "The pressure of B3 is implausible (9999 b",
        "The feed of B5 is not writable for this u",
        "Implausible: B5 burns 0.46 times the fuel",
    ]
