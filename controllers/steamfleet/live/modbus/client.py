"""A `Wire` on pymodbus's client."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import urlsplit

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from steamfleet.live.link import Link
from steamfleet.live.modbus.addresses import WRITABLE_TABLES, Address
from steamfleet.live.wire import GOOD, SERVER_TIME, TIMEOUT, LinkDown, NodeFacts, Value

MAX_PER_READ = 125
"""Addresses in one request. It is the protocol's limit for registers."""
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _DEVICE_FAILURE = 1, 2, 3, 4
_GATEWAY_FAILURES = (10, 11)
_STATUSES = {
    _ILLEGAL_FUNCTION: "BadIllegalFunction",
    _ILLEGAL_ADDRESS: "BadIllegalDataAddress",
    _ILLEGAL_VALUE: "BadIllegalDataValue",
    _DEVICE_FAILURE: "BadDeviceFailure",
    6: "BadDeviceBusy",
}
"""For a controller's exception codes, with the names that they have in Modbus."""
Block = tuple[Address, ...]
"""Values of one table, in order and with no gap between them, to be read in one request."""


class ModbusWire:
    """It never reconnects by itself, so that whoever connects it also takes over afresh.

    Modbus has no quality and no timestamps: whatever the controller answers is Good.
    """

    def __init__(self, link: Link) -> None:
        self._endpoint, self._settings = link.endpoint, link.modbus
        self._addresses = {signal.address: Address.of(signal) for signal in link.signals()}
        parts = urlsplit(link.endpoint)
        assert parts.hostname and parts.port
        self._client = ModbusTcpClient(parts.hostname, port=parts.port, timeout=TIMEOUT, retries=0)
        self._refused: set[Block] = set()
        """Blocks that the controller gives only in parts."""

    def connect(self) -> None:
        self.close()
        self._refused.clear()
        if not self._client.connect():
            raise LinkDown(f"{self._endpoint} does not answer (no connection).")

    def close(self) -> None:
        self._client.close()

    def read(self, nodes: Sequence[str]) -> list[Value]:
        values: dict[Address, Value] = {}
        for block in blocks_of(self._addresses[node] for node in nodes if node != SERVER_TIME):
            values |= self._read_block(block)
        return [
            Value(None) if node == SERVER_TIME else values[self._addresses[node]] for node in nodes
        ]

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]:
        """From the link file, since a controller tells neither types nor rights."""
        addresses = [self._addresses[node] for node in nodes]
        return [NodeFacts(address.kind, address.table in WRITABLE_TABLES) for address in addresses]

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        return [self._write(self._addresses[node], value) for node, (value, _) in values.items()]

    def _read_block(self, block: Block) -> dict[Address, Value]:
        """A block that is refused is read in halves.

        So an address that the controller lacks costs only its own value, and a controller that
        gives few registers at a time is asked for few.
        """
        if block not in self._refused:
            table, first = block[0].table, block[0].first
            count = max(address.end for address in block) - first
            request = {
                "coil": self._client.read_coils,
                "discrete": self._client.read_discrete_inputs,
                "input": self._client.read_input_registers,
                "holding": self._client.read_holding_registers,
            }[table]
            answer = self._ask(request, first, count=count)
            if not answer.isError():
                return self._values_in(answer, block, count)
            may_be_one_address = (_ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _DEVICE_FAILURE)
            if len(block) == 1 or answer.exception_code not in may_be_one_address:
                return dict.fromkeys(block, Value(None, _status(answer)))
            if answer.exception_code != _DEVICE_FAILURE:  # which may pass
                self._refused.add(block)
        half = len(block) // 2
        return self._read_block(block[:half]) | self._read_block(block[half:])

    def _values_in(self, answer: ModbusPDU, block: Block, count: int) -> dict[Address, Value]:
        first, order = block[0].first, self._settings.word_order
        cells = answer.registers if block[0].in_registers else answer.bits[:count]  # whole bytes
        if len(cells) != count:
            raise LinkDown(f"{self._endpoint} gave {len(cells)} values for {count} addresses.")
        values = {}
        for address in block:
            own_cells = cells[address.first - first : address.end - first]
            values[address] = Value(address.unpack(own_cells, order))
        return values

    def _write(self, address: Address, value: Any) -> str:
        """A number of 32 bits goes in one request, so that the controller never has half of it."""
        client, order = self._client, self._settings.word_order
        if address.bit is not None:
            return self._write_bit(address, bool(value))
        if address.in_registers:
            try:
                cells = address.pack(value, order)
            except ValueError:
                return "BadOutOfRange"
            write_one: Callable[..., ModbusPDU] = client.write_register
            write_several: Callable[..., ModbusPDU] = client.write_registers
        else:
            cells, write_one, write_several = [bool(value)], client.write_coil, client.write_coils
        if len(cells) == 1:
            answer = self._ask(write_one, address.first, cells[0])
            if answer.exception_code != _ILLEGAL_FUNCTION:  # some controllers know only the other
                return _status(answer)
        return _status(self._ask(write_several, address.first, cells))

    def _write_bit(self, address: Address, on: bool) -> str:
        """With function 22, by which the controller itself changes the one bit.

        To read the word and write it back would undo what others had changed in between.
        """
        register, mask = address.register_of_bit(self._settings.word_order)
        masks = {"and_mask": 0xFFFF & ~mask, "or_mask": mask if on else 0}
        answer = self._ask(self._client.mask_write_register, address=register, **masks)
        if answer.exception_code == _ILLEGAL_FUNCTION:
            return "BadIllegalFunction: one bit of a register takes Modbus function 22"
        return _status(answer)

    def _ask(self, request: Callable[..., ModbusPDU], *values: Any, **named: Any) -> ModbusPDU:
        """The controller's answer to one request, which may be a refusal."""
        if not self._client.connected:  # pymodbus would connect again
            raise LinkDown(f"{self._endpoint} is not connected.")
        unit = self._settings.unit
        try:
            answer = request(*values, **named, device_id=unit)
        except (ModbusException, OSError) as error:
            self.close()
            raise LinkDown(
                f"{self._endpoint} does not answer as unit {unit} ({type(error).__name__})."
            ) from error
        if answer.exception_code in _GATEWAY_FAILURES:
            raise LinkDown(f"{self._endpoint} does not reach unit {unit}. Check `modbus.unit`.")
        return answer


def blocks_of(addresses: Iterable[Address]) -> list[Block]:
    """Neighbours joined into requests. None spans a gap, since a controller may refuse that."""
    blocks: list[list[Address]] = []
    end = 0
    for address in sorted(dict.fromkeys(addresses), key=lambda each: (each.table, each.first)):
        adjoins = blocks and blocks[-1][0].table == address.table and address.first <= end
        if adjoins and address.end - blocks[-1][0].first <= MAX_PER_READ:
            blocks[-1].append(address)
            end = max(end, address.end)
        else:
            blocks.append([address])
            end = address.end
    return [tuple(block) for block in blocks]


def _status(answer: ModbusPDU) -> str:
    if not answer.isError():
        return GOOD
    return _STATUSES.get(answer.exception_code, f"BadModbusException{answer.exception_code}")
