"""From asyncua's data values to a wire's, with the element or the bit that a signal picks."""

from datetime import UTC, datetime

from asyncua import ua

from steamfleet.live.link import Signal
from steamfleet.live.wire import GOOD, NodeFacts, Value

_BITS = {
    "SByte": 8, "Byte": 8, "ByteString": 8, "Int16": 16, "UInt16": 16,
    "Int32": 32, "UInt32": 32, "Int64": 64, "UInt64": 64,
}  # fmt: skip
"""The width of each type that has bits. A ByteString serves as an array of bytes."""


def status_of(code: ua.StatusCode | None) -> str:
    return GOOD if code is None or code.is_good() else code.name


def value_of(data: ua.DataValue, signal: Signal | None = None) -> Value:
    """The node's value, or the part of it that `signal` picks."""
    value, status = data.Value and data.Value.Value, status_of(data.StatusCode)
    if signal and signal.index is not None and status == GOOD:
        if not isinstance(value, list | bytes):
            return Value(None, "BadIndexRangeInvalid: the node is no array")
        if signal.index >= len(value):
            return Value(None, f"BadIndexRangeNoData: the array has {len(value)} elements")
        value = value[signal.index]
    if signal and signal.bit is not None and status == GOOD:
        kind = data.Value.VariantType.name
        if not isinstance(value, int) or signal.bit >= _BITS.get(kind, 0):
            return Value(None, f"BadTypeMismatch: this {kind} has no bit {signal.bit}")
        value = bool(value >> signal.bit & 1)
    source = data.SourceTimestamp
    return Value(
        _seconds(value) if isinstance(value, datetime) else value,
        status,
        _seconds(source) if source and source.year > 1601 else None,  # 1601 stands for none
    )


def facts_of(declared: ua.DataValue, data: ua.DataValue, access: ua.DataValue) -> NodeFacts:
    """From a node's attributes DataType, Value and UserAccessLevel.

    A vendor's own type, such as a WORD, shows in the value that the node holds. An array is a
    kind of its own, such as Float[4], so that no single number is ever written over it.
    """
    kind, type_id, held = "", value_of(declared).value, value_of(data).value
    if isinstance(type_id, ua.NodeId):
        if type_id.NamespaceIndex == 0 and type_id.Identifier in range(1, 14):
            kind = ua.VariantType(type_id.Identifier).name
        elif held is not None:
            kind = data.Value.VariantType.name
    if isinstance(held, list):
        kind += f"[{len(held)}]"
    return NodeFacts(kind, bool((value_of(access).value or 0) & 2))


def _seconds(date: datetime) -> float:
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
