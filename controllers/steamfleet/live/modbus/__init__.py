"""Modbus TCP, on `pymodbus`, which is in the extra `live`. This package is a `PlantProtocol`."""

import logging

from steamfleet.live.link import Link, Signal
from steamfleet.live.modbus.addresses import WRITABLE_TABLES, Address, table_and_number
from steamfleet.live.protocols import require_package
from steamfleet.live.wire import Wire

# Its failures reach us as exceptions, and it would print each of them too.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())
logging.getLogger("pymodbus").propagate = False


def require_pymodbus() -> None:
    require_package("pymodbus", "Modbus")


def standard_node(text: str) -> str:
    table, number = table_and_number(text)
    return f"{table}:{number}"


def places_of(signal: Signal, written: bool) -> list[str]:
    """The coil, or each bit of the registers, that the signal takes up."""
    address = Address.of(signal)
    if written and address.table not in WRITABLE_TABLES:
        raise ValueError(
            f"it is written, and the table `{address.table}` can only be read. "
            "Give it a coil or a holding register"
        )
    if not address.in_registers:
        return [f"{address.table}:{address.first}"]
    bits = range(16) if address.bit is None else [address.bit % 16]
    numbers = range(address.first, address.end)
    return [f"{address.table}:{number} bit {bit}" for number in numbers for bit in bits]


def wire_for(link: Link) -> Wire:
    require_pymodbus()
    from steamfleet.live.modbus.client import ModbusWire

    return ModbusWire(link)
