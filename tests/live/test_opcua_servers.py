"""The habits of PLCs' OPC UA servers, on a plain asyncua server on loopback."""

import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from asyncua import Client, Server, ua
from asyncua.server.internal_session import InternalSession
from asyncua.server.uaprocessor import UaProcessor
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from running import command
from steamfleet.errors import SteamfleetWarning
from steamfleet.live.link import Link, Signal
from steamfleet.live.loop import Loop
from steamfleet.live.opcua.client import OpcUaWire
from steamfleet.live.wire import GOOD, SERVER_TIME, LinkDown

NUMBERS = [f"ns=2;s=N{i}" for i in range(25)]


@pytest.fixture(scope="module")
def plc():
    async def start():
        server = Server()
        await server.init()
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        await server.register_namespace("urn:plc")
        house = await server.nodes.objects.add_object("ns=2;s=House", "2:House")
        for i, node in enumerate(NUMBERS):
            await (await house.add_variable(node, f"2:N{i}", float(i))).set_writable()
        word = await house.add_variable("ns=2;i=7", "2:Word\x1b", -32767, ua.VariantType.Int16)
        await word.add_property("ns=2;i=8", "2:Note", "a property")
        await house.add_variable("ns=2;s=Words", "2:Words", [0, 4], ua.VariantType.UInt16)
        await server.start()
        return server

    with closing(Loop()) as loop:
        server = loop.run(start())
        endpoint = f"opc.tcp://127.0.0.1:{server.bserver.port}"
        yield SimpleNamespace(server=server, run=loop.run, endpoint=endpoint)
        loop.run(server.stop())


def link_to(endpoint, *signals, **security):
    boilers = [{"name": "B", "running": x, "ready": x, "tripped": x} for x in signals]
    table = {"endpoint": endpoint, "security": security or {"policy": "none"}, "boiler": boilers}
    return Link.model_validate(table, context={"folder": Path()})


@pytest.fixture
def wire(plc):
    with closing(OpcUaWire(link_to(plc.endpoint))) as wire:
        yield wire


def spy(monkeypatch, service, before):
    """Have the server call `before` with each request of this service."""
    serve = getattr(InternalSession, service)

    async def served(session, *request, **more):
        if session.external:
            before(*request)
        return await serve(session, *request, **more)

    monkeypatch.setattr(InternalSession, service, served)


@pytest.mark.parametrize("stated", [True, False])
def test_the_servers_limits_are_kept_or_found(plc, wire, monkeypatch, stated):
    refused = []

    def limit(nodes, most):
        if len(nodes) > most:
            refused.append(len(nodes))
            raise ua.utils.ServiceError(ua.StatusCodes.BadTooManyOperations)

    for node, most in (("i=11705", 10), ("i=11707", 4)):
        plc.run(plc.server.get_node(node).write_value(ua.UInt32(most if stated else 0)))
    spy(monkeypatch, "read", lambda request: limit(request.NodesToRead, 10))
    spy(monkeypatch, "write", lambda request: limit(request.NodesToWrite, 4))
    wire.connect()
    values = [i + (0.5 if stated else 0.25) for i in range(25)]
    written = {node: (x, "Double") for node, x in zip(NUMBERS, values, strict=True)}
    assert wire.write(written) == [GOOD] * 25
    for _ in range(2):
        assert [x.value for x in wire.read(NUMBERS)] == values
    assert refused == ([] if stated else [25, 12, 6, 25, 12])


@pytest.mark.parametrize("fault", ["at the start", "later", "in the session's answer"])
def test_every_session_is_closed(wire, monkeypatch, fault):
    def refuse(*_):
        raise ua.utils.ServiceError(ua.StatusCodes.BadResourceUnavailable)

    closings, close = [], ua.CloseSessionRequest
    monkeypatch.setattr(ua, "CloseSessionRequest", lambda: closings.append(1) or close())
    with pytest.raises(LinkDown), closing(wire):
        if fault == "later":
            wire.connect()
            spy(monkeypatch, "read", refuse)
            wire.read(NUMBERS)
        elif fault == "at the start":
            spy(monkeypatch, "read", refuse)
            wire.connect()
        else:
            monkeypatch.setattr(Client, "find_endpoint", refuse)
            wire.connect()
    assert closings == [1]


def test_the_session_of_a_broken_connection_is_closed_on_return(plc, wire, monkeypatch):
    async def cut():
        for transport in list(plc.server.iserver.asyncio_transports):
            transport.abort()

    # As the standard asks, and unlike asyncua, this server lets a session outlive its connection.
    monkeypatch.setattr(UaProcessor, "_should_close_session_on_transport_loss", lambda _: False)
    sessions = plc.server.iserver._external_sessions
    before = len(sessions)
    for _ in range(3):
        wire.connect()
        assert len(sessions) == before + 1
        plc.run(cut())
        with pytest.raises(LinkDown):
            wire.read(NUMBERS)
    wire.connect()
    wire.close()
    assert len(sessions) == before


def test_a_namespace_that_appears_late_is_found(plc, wire):
    wire.connect()
    assert wire.read(["nsu=urn:late;s=Steam"])[0].status != GOOD
    space = plc.run(plc.server.register_namespace("urn:late"))
    plc.run(plc.server.nodes.objects.add_variable(f"ns={space};s=Steam", "Steam", 4.5))
    assert wire.read(["nsu=urn:late;s=Steam"])[0][:2] == (4.5, GOOD)


def test_a_short_session_is_kept_alive_between_cycles(wire, monkeypatch):
    create, reads = InternalSession.create_session, []

    async def grant_little(*request, **more):
        answer = await create(*request, **more)
        answer.RevisedSessionTimeout = 600
        return answer

    monkeypatch.setattr(InternalSession, "create_session", grant_little)
    wire.connect()
    spy(monkeypatch, "read", reads.append)
    deadline = time.monotonic() + 15  # for the 60 s that were asked for, it would wait 20 s
    while len(reads) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(reads) >= 2 and wire.read([SERVER_TIME])[0].status == GOOD


def test_bits_and_elements(plc):
    cases = [
        ({"node": "ns=2;i=7", "bit": 0}, True),
        ({"node": "ns=2;i=7", "bit": 1}, False),
        ({"node": "ns=2;i=7", "bit": 15}, True),
        ({"node": "ns=2;i=7", "bit": 16}, "this Int16 has no bit 16"),
        ({"node": "ns=2;i=7", "index": 0}, "the node is no array"),
        ({"node": "ns=2;s=N1", "bit": 0}, "this Double has no bit 0"),
        ({"node": "nsu=urn:plc;s=Words", "index": 1}, 4),
        ({"node": "ns=2;s=Words", "index": 1, "bit": 2}, True),
        ({"node": "ns=2;s=Words", "index": 2}, "the array has 2 elements"),
    ]
    signals, expected = zip(*cases, strict=True)
    with closing(OpcUaWire(link_to(plc.endpoint, *signals))) as wire:
        wire.connect()
        read = wire.read([Signal(**signal).address for signal in signals])
        assert wire.describe(["ns=2;s=Words"])[0].kind == "UInt16[2]"
    assert tuple(x.status.partition(": ")[2] or x.value for x in read) == expected


def test_browse_needs_only_the_way_to_the_server(plc, tmp_path, capsys):
    link = tmp_path / "link.toml"
    link.write_text(f'endpoint = "{plc.endpoint}"\n[security]\npolicy = "none"\n[[boiler]]\n')
    status, out, _ = command(capsys, "live", "--browse", "--link", link)
    rows = [line.split() for line in out.splitlines() if "House" in line]
    assert status == 0 and len(rows) == 27 and "Server" not in out
    assert rows[0][:3] + rows[0][4:] == ["House/N0", "nsu=urn:plc;s=N0", "Double", "writable"]
    assert rows[25] == ["House/Word?", "nsu=urn:plc;i=7", "Int16", "-32767"]


@pytest.mark.parametrize(
    ("days", "message"), [((-9, -1), "expired on"), ((-9, 9), "expires on"), ((2, 99), "not valid")]
)
def test_a_certificate_out_of_date_is_warned_of(tmp_path, served, days, message):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name([])
    begins, ends = (datetime.now(UTC) + timedelta(days=x) for x in days)
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, begins, ends)
    pem = made.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    (tmp_path / "plc.pem").write_bytes(pem)
    files = {
        "server_certificate": tmp_path / "plc.pem",
        "certificate": served.pins / "client.der",
        "private_key": served.pins / "client.pem",
    }
    link = link_to("opc.tcp://127.0.0.1:1", **{key: str(path) for key, path in files.items()})
    with pytest.warns(SteamfleetWarning, match=f"plc.pem.*{message}") as warned:
        OpcUaWire(link)
    assert len(warned) == 1
