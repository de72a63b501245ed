"""The emulated PLC's table, on pymodbus's server."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from steamfleet.errors import InputError
from steamfleet.live.emulator.registers import WORD_ORDER, register_map
from steamfleet.live.emulator.table import Point, Table
from steamfleet.live.loop import Loop
from steamfleet.live.wire import GOOD

_TABLES = {
    1: "coil", 5: "coil", 15: "coil", 2: "discrete", 4: "input",
    3: "holding", 6: "holding", 16: "holding", 22: "holding", 23: "holding",
}  # fmt: skip
"""The table that each of the protocol's functions works on."""
_READS = (1, 2, 3, 4)


class ModbusPlantServer:
    """It answers as any unit. Like a burner controller, it refuses a request that spans a gap."""

    def __init__(self, table: Table, host: str) -> None:
        self.table, self._host = table, host
        self._addresses = register_map(table.points)
        self._points: dict[tuple[str, int], list[Point]] = defaultdict(list)
        """The tags at each address of each table. A status word has several."""
        for point, address in self._addresses.items():
            for number in range(address.first, address.end):
                self._points[address.table, number].append(point)
        self._shown = dict(table.values)
        self._server: ModbusTcpServer | None = None
        self._loop = Loop()

    def listen(self, port: int) -> int:
        """Returns the port, which for 0 is a free one."""
        return self._loop.run(self._listen(port))

    def show(self) -> None:
        """Bring the registers up to the table. A request has all of one step, or of the next."""
        self._loop.run(self._show())

    def stop(self) -> None:
        if self._server is not None:
            self._loop.run(self._server.shutdown())
        self._server = None

    def close(self) -> None:
        self.stop()
        self._loop.close()

    async def _listen(self, port: int) -> int:
        # The server insists on a store of its own, whose place this object then takes.
        server: Any = ModbusTcpServer(SimDevice(0, SimData(0)), address=(self._host, port))
        server.context = self
        if not await server.listen():
            raise InputError(
                f"Cannot listen on {self._host}, port {port}.\nChoose another --port or --host."
            )
        self._server = server
        return int(server.transport.sockets[0].getsockname()[1])

    async def _show(self) -> None:
        self._shown = dict(self.table.values)
        self.table.begin_step()

    async def async_getValues(
        self, device_id: int, function: int, first: int, count: int = 1
    ) -> list[int] | ExcCodes:
        """pymodbus calls this for a read, and for the echo of a write."""
        table = _TABLES[function]
        if not (points := self._points_in(table, first, count)):
            return ExcCodes.ILLEGAL_ADDRESS
        cells: dict[int, int] = defaultdict(int)
        for point in points:
            if (contents := self._contents(point)) is None:
                return ExcCodes.DEVICE_FAILURE
            for number, content in enumerate(contents, self._addresses[point].first):
                cells[number] |= content
        if function in _READS:
            self.table.note_read(points)
        return [cells[number] for number in range(first, first + count)]

    async def async_setValues(
        self, device_id: int, function: int, first: int, cells: Sequence[int]
    ) -> ExcCodes | None:
        """pymodbus calls this for a write. Only whole tags that are commands can be written."""
        points = self._points_in(_TABLES[function], first, len(cells))
        self.table.writes += len(points)
        addresses = [self._addresses[point] for point in points]
        whole = points and addresses[0].first == first and addresses[-1].end == first + len(cells)
        if not whole or not all(point.writable for point in points):
            return ExcCodes.ILLEGAL_ADDRESS
        for point, address in zip(points, addresses, strict=True):
            value = address.unpack(cells[address.first - first : address.end - first], WORD_ORDER)
            if not math.isfinite(value):
                return ExcCodes.ILLEGAL_VALUE
            if self.table.write(point, bool(value) if point.kind == "Boolean" else value) != GOOD:
                return ExcCodes.DEVICE_FAILURE
        return None

    def _points_in(self, table: str, first: int, count: int) -> list[Point]:
        """The tags at these addresses, in order. None at all if an address has no tag."""
        found = [self._points.get((table, number), []) for number in range(first, first + count)]
        if not all(found):
            return []
        return list(dict.fromkeys(point for points in found for point in points))

    def _contents(self, point: Point) -> list[int] | None:
        """What the tag puts into each of its addresses.

        Modbus has no quality: a failed sensor gives NaN, or None where its type has no NaN.
        """
        address = self._addresses[point]
        value, status, _ = (self.table.values if point.writable else self._shown)[point]
        if address.type == "float32":
            return address.pack(value if status == GOOD else math.nan, WORD_ORDER)
        if status != GOOD:
            return None
        if address.bit is not None:
            return [int(value) << address.bit]
        return address.pack(int(value) % 2 ** (16 * address.size), WORD_ORDER)  # a counter wraps
