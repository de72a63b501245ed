"""Where a value lies in a Modbus controller's tables, and how it is packed into registers."""

import re
import struct
from collections.abc import Sequence
from typing import NamedTuple, Self

from steamfleet.live.link import Signal

REGISTER_TABLES = ("input", "holding")
WRITABLE_TABLES = ("coil", "holding")
LAST_ADDRESS = 65535
_NODE = re.compile(r"(coil|discrete|input|holding):([0-9]{1,5})")
_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_KINDS = {
    "uint16": "UInt16", "int16": "Int16", "uint32": "UInt32", "int32": "Int32", "float32": "Float",
}  # fmt: skip


def table_and_number(node: str) -> tuple[str, int]:
    """Raises `ValueError` if the text is no node."""
    match = _NODE.fullmatch(node)
    if not match or int(match[2]) > LAST_ADDRESS:
        raise ValueError(
            f"{node!r} is no Modbus address. Write coil:N, discrete:N, input:N or holding:N, with "
            f"N from 0 to {LAST_ADDRESS} as on the wire: a manual's 40001 is holding:0"
        )
    return match[1], int(match[2])


class Address(NamedTuple):
    """A coil or discrete input, a number in one or two registers, or one `bit` of that number."""

    table: str
    first: int
    type: str = "uint16"
    bit: int | None = None

    @classmethod
    def of(cls, signal: Signal) -> Self:
        """Raises `ValueError` if the signal's keys do not fit its table or each other."""
        address = cls(*table_and_number(signal.node), signal.type or "uint16", signal.bit)
        if signal.index is not None:
            raise ValueError("Modbus has no `index`. Give the element's own address")
        if not address.in_registers and (signal.type or signal.bit is not None):
            raise ValueError(f"{signal.node} is a single bit, and so has no `type` or `bit`")
        if address.end - 1 > LAST_ADDRESS:
            raise ValueError(f"a {address.type} takes two registers, and {signal.node} is the last")
        if signal.bit is not None:
            if address.type == "float32":
                raise ValueError("a float32 has no `bit`")
            if signal.bit >= 16 * address.size:
                raise ValueError(f"a {address.type} has the bits 0 to {16 * address.size - 1}")
        return address

    @property
    def in_registers(self) -> bool:
        return self.table in REGISTER_TABLES

    @property
    def size(self) -> int:
        """How many addresses it takes up."""
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def end(self) -> int:
        """The first address after it."""
        return self.first + self.size

    @property
    def kind(self) -> str:
        """Its type, by OPC UA's name."""
        return _KINDS[self.type] if self.in_registers and self.bit is None else "Boolean"

    def unpack(self, cells: Sequence[int], word_order: str) -> float:
        """The value in `cells`, which are the contents of its addresses from the first on."""
        if not self.in_registers:
            return bool(cells[0])
        high_first = cells if word_order == "big" else cells[::-1]
        (number,) = struct.unpack(_FORMATS[self.type], struct.pack(f">{self.size}H", *high_first))
        return number if self.bit is None else bool(number >> self.bit & 1)

    def pack(self, number: float, word_order: str) -> list[int]:
        """The registers that hold this number. Raises `ValueError` if its type cannot."""
        try:
            packed = struct.pack(_FORMATS[self.type], number)
        except (struct.error, OverflowError):
            raise ValueError(f"a {self.type} cannot hold {number}") from None
        high_first = list(struct.unpack(f">{self.size}H", packed))
        return high_first if word_order == "big" else high_first[::-1]

    def register_of_bit(self, word_order: str) -> tuple[int, int]:
        """The address of the register that holds `bit`, and the mask of the bit within it."""
        assert self.bit is not None
        word, bit = divmod(self.bit, 16)  # word 0 is the low one
        register = self.end - 1 - word if word_order == "big" else self.first + word
        return register, 1 << bit
