"""The Modbus wire, against a mock of a fussy controller and against the emulator on loopback."""

import random
from contextlib import closing

import pytest

pytest.importorskip("pymodbus", reason="the extra `live` is not installed")

from pymodbus.client import ModbusTcpClient
from pymodbus.pdu import ExceptionResponse, ModbusPDU

from modbus_links import wire_and_nodes
from steamfleet.live.emulator.modbus_server import ModbusPlantServer
from steamfleet.live.emulator.table import CLOCK, REMOTE, Table
from steamfleet.live.wire import GOOD, LinkDown


class Controller:
    """Holding registers in the place of the connection. It refuses what it is not told to know."""

    def __init__(self, monkeypatch):
        self.registers, self.most, self.functions, self.failure = {}, 125, {3, 6, 16, 22}, None
        self.requests = []
        monkeypatch.setattr(ModbusTcpClient, "connect", lambda _: True)
        monkeypatch.setattr(ModbusTcpClient, "connected", True)
        monkeypatch.setattr(ModbusTcpClient, "execute", lambda _, __, request: self.answer(request))

    def answer(self, request):
        self.requests.append(request)
        function, first = request.function_code, request.address
        if self.failure or function not in self.functions:
            return ExceptionResponse(function, self.failure or 1)
        if function == 3:
            numbers = range(first, first + request.count)
            if request.count > self.most or not set(numbers) <= set(self.registers):
                return ExceptionResponse(function, 3 if request.count > self.most else 2)
            return ModbusPDU(registers=[self.registers[number] for number in numbers])
        if function == 22:  # as the protocol's specification has it
            kept = self.registers[first] & request.and_mask
            self.registers[first] = kept | (request.or_mask & ~request.and_mask)
        else:
            self.registers |= dict(enumerate(request.registers, first))
        return ModbusPDU()


@pytest.fixture
def controller(monkeypatch):
    return Controller(monkeypatch)


def test_no_read_spans_a_gap_or_passes_the_protocols_limit(controller):
    numbers = [*range(200), 201, 202, 300]
    controller.registers = {number: 7 * number for number in numbers}
    wire, nodes = wire_and_nodes(1, [f"holding:{number}" for number in numbers], unit=9)
    assert [x.value for x in wire.read(nodes)] == [7 * number for number in numbers]
    asked = [(x.dev_id, x.address, x.count) for x in controller.requests]
    assert asked == [(9, 0, 125), (9, 125, 75), (9, 201, 2), (9, 300, 1)]


@pytest.mark.parametrize("seed", range(5))
def test_a_lacking_address_or_a_low_limit_costs_no_other_value(controller, seed):
    draw = random.Random(seed)
    controller.registers = {x: draw.randrange(65536) for x in range(60) if draw.random() < 0.9}
    controller.most, registers = draw.randint(2, 12), controller.registers
    firsts = draw.sample(range(0, 60, 2), 25)
    wire, nodes = wire_and_nodes(1, [{"node": f"holding:{x}", "type": "uint32"} for x in firsts])
    expected = [
        65536 * registers[x] + registers[x + 1] if {x, x + 1} <= set(registers) else None
        for x in firsts
    ]
    assert [x.value for x in wire.read(nodes)] == expected
    while_learning = len(controller.requests)
    assert [x.value for x in wire.read(nodes)] == expected
    assert len(controller.requests) < 2 * while_learning
    assert all(x.count <= controller.most for x in controller.requests[while_learning:])


@pytest.mark.parametrize(
    ("kind", "order", "value", "registers"),
    [
        ("int16", "big", -32768, [0x8000]),
        ("int32", "big", -2, [0xFFFF, 0xFFFE]),
        ("uint32", "little", 0x12345678, [0x5678, 0x1234]),
        ("float32", "big", -1.5, [0xBFC0, 0]),
        ("float32", "little", -1.5, [0, 0xBFC0]),
    ],
)
def test_types_and_word_orders(controller, kind, order, value, registers):
    wire, [node] = wire_and_nodes(1, [{"node": "holding:0", "type": kind}], word_order=order)
    assert wire.write({node: (value, "")}) == [GOOD] and len(controller.requests) == 1
    assert list(controller.registers.values()) == registers
    assert wire.read([node])[0].value == value


@pytest.mark.parametrize(
    ("kind", "value"), [("uint16", -1), ("uint16", 65536), ("int16", 32768), ("float32", 1e39)]
)
def test_a_number_that_does_not_fit_is_not_sent(controller, kind, value):
    wire, [node] = wire_and_nodes(1, [{"node": "holding:0", "type": kind}])
    assert wire.write({node: (value, "")}) == ["BadOutOfRange"] and not controller.requests


@pytest.mark.parametrize(("order", "after"), [("big", [0x13, 0x22]), ("little", [0x11, 0x23])])
def test_a_bit_is_written_alone_or_not_at_all(controller, order, after):
    signal = {"node": "holding:0", "type": "uint32", "bit": 17 if order == "big" else 16}
    wire, [node] = wire_and_nodes(1, [signal], word_order=order)
    controller.registers = {0: 0x11, 1: 0x22}
    assert wire.write({node: (True, "Boolean")}) == [GOOD] and wire.read([node])[0].value is True
    controller.functions.remove(22)
    assert "function 22" in wire.write({node: (False, "Boolean")})[0]
    assert list(controller.registers.values()) == after


def test_a_controller_that_writes_only_several_registers(controller):
    controller.functions.remove(6)
    wire, [node] = wire_and_nodes(1, ["holding:3"])
    assert wire.write({node: (8, "UInt16")}) == [GOOD] and controller.registers == {3: 8}


def test_a_busy_controller_gives_no_values_and_a_lost_one_no_link(controller):
    wire, nodes = wire_and_nodes(1, ["holding:0", "holding:1"])
    controller.failure = 6
    assert [x.status for x in wire.read(nodes)] == ["BadDeviceBusy"] * 2
    controller.failure = 11
    with pytest.raises(LinkDown, match="does not reach unit 1"):
        wire.read(nodes)


def test_the_wire_does_not_reconnect_by_itself():
    with closing(ModbusPlantServer(Table([CLOCK, REMOTE]), "127.0.0.1")) as server:
        port = server.listen(0)
        wire, nodes = wire_and_nodes(port, ["holding:2"])
        with closing(wire):
            wire.connect()
            assert wire.read(nodes)[0].value == 1
            server.stop()
            server.listen(port)
            for message in ("does not answer", "is not connected"):
                with pytest.raises(LinkDown, match=message):
                    wire.read(nodes)
            wire.connect()
            assert wire.read(nodes)[0].value == 1
