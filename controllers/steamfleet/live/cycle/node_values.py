"""From a command's SI value to one of its node's own unit and type."""

import math
from typing import Any

import numpy as np

from steamfleet.errors import RunError
from steamfleet.live.tags import Tag

NEGLIGIBLE_COUNT_FROM = 50
"""Above this many counts, one count of an integer node is no move to speak of."""
_INTEGERS: dict[str, Any] = {
    "SByte": np.int8, "Byte": np.uint8, "Int16": np.int16, "UInt16": np.uint16,
    "Int32": np.int32, "UInt32": np.uint32, "Int64": np.int64, "UInt64": np.uint64,
}  # fmt: skip


class NotWritten(RunError):
    """A value did not arrive, or cannot be held by its node."""


def can_hold(tag: Tag, kind: str) -> bool:
    """Whether a node of this type can hold the signal."""
    if kind == "Boolean":
        return tag.is_state or tag.role == "heartbeat"
    return kind in ("Float", "Double", *_INTEGERS)


def as_node_value(tag: Tag, kind: str, value: float, low: float, high: float) -> Any:
    """`value` for a node of type `kind`, rounded so that it stays from `low` to `high`.

    The three numbers are in SI units. Raises `NotWritten` if the node cannot hold the value.
    """
    if not can_hold(tag, kind):
        raise NotWritten(f"the {tag.label} is {f'of type {kind}' if kind else 'not there'}")
    if tag.is_state:
        value = low = high = float(bool(value) != tag.signal.invert)
    value, low, high = ((float(x) - tag.offset) / tag.scale for x in (value, low, high))
    if kind == "Boolean":
        return bool(value)
    if kind == "Double":
        return value
    if kind == "Float":
        return _as_single(value, low, high)
    return _as_integer(tag, kind, value, low, high)


def _as_single(value: float, low: float, high: float) -> float:
    """The nearest number of single precision, or its neighbour if that one is out of range."""
    single = np.float32(value)
    range_has_room = high - low > abs(float(np.spacing(single)))
    if range_has_room and not low <= float(single) <= high:
        single = np.nextafter(single, np.float32((low + high) / 2))
    return float(single)


def _as_integer(tag: Tag, kind: str, value: float, low: float, high: float) -> int:
    """The nearest count from `low` to `high`. All three are in counts."""
    least, greatest = math.ceil(low - 1e-9), math.floor(high + 1e-9)
    if greatest < least and value > NEGLIGIBLE_COUNT_FROM:
        # A flow that may not move lies between two counts. Take the one towards the middle of the
        # boiler's range, which keeps its limits. `tag.high` is 1.5 times its greatest flow.
        in_upper_half = tag.scale * value + tag.offset > tag.high / 3
        least = greatest = math.floor(value) if in_upper_half else math.ceil(value)
    count, size = min(max(round(value), least), greatest), np.iinfo(_INTEGERS[kind])
    if not max(size.min, least) <= count <= size.max:
        raise NotWritten(f"the {tag.label} is of type {kind}, which cannot hold {value:.6g}")
    return count
