"""Where the emulated PLC's tags lie in the tables of Modbus."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from steamfleet.live.emulator.table import CLOCK, REMOTE, Point
from steamfleet.live.modbus.addresses import Address

BOILER_STRIDE = 100
"""In each table the plant's addresses begin at 0, the first boiler's at this, and so on."""
WORD_ORDER = "big"


def register_map(points: Sequence[Point]) -> dict[Point, Address]:
    """Readings are input registers, with the states as bits of a status word at the first address.
    Commands are coils and holding registers.

    The clock and the switch are neighbours. A client reads the two before it writes, and in two
    requests that would pass for a look at the time alone, which tells `Pace` that it is done.
    """
    addresses = {CLOCK: Address("holding", 0, "uint32"), REMOTE: Address("holding", 2)}
    next_free = {("holding", 0): 3}
    bits_taken: Counter[int] = Counter()
    for point in points:
        if point in addresses:
            continue
        base = 0 if point.boiler is None else BOILER_STRIDE * (point.boiler + 1)
        if point.kind == "Boolean" and not point.writable:
            addresses[point] = Address("input", base, bit=bits_taken[base])
            bits_taken[base] += 1
            continue
        if not point.writable:
            table, start = "input", base + 1
        else:
            table, start = "coil" if point.kind == "Boolean" else "holding", base
        first = next_free.get((table, base), start)
        addresses[point] = Address(table, first, "float32" if point.kind == "Double" else "uint16")
        next_free[table, base] = addresses[point].end
    return addresses


def link_keys(address: Address) -> dict[str, Any]:
    """The keys by which a link file gives this address."""
    keys: dict[str, Any] = {"node": f"{address.table}:{address.first}"}
    if address.type != "uint16":
        keys["type"] = address.type
    if address.bit is not None:
        keys["bit"] = address.bit
    return keys
