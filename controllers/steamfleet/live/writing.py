"""The only code that writes to a plant: commands, read back, and then the heartbeat."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.control.interface import Command
from steamfleet.errors import RunError
from steamfleet.fleet.fleet import Range
from steamfleet.fleet.header import Header
from steamfleet.live.tags import Key, Tag
from steamfleet.live.wire import GOOD, Value, Wire

BEATS = 100
"""The heartbeat counts from 1 to this, which fits any integer. 0 hands control back."""
FINE_ENOUGH = 50
"""From this many counts, one count of an integer node is no move to speak of."""
READ_BACKS = (0.0, 0.1, 0.3)
"""The pauses before each try at reading back, in seconds: a gateway may be a scan behind."""
_INTEGERS: dict[str, Any] = {
    "SByte": np.int8, "Byte": np.uint8, "Int16": np.int16, "UInt16": np.uint16,
    "Int32": np.int32, "UInt32": np.uint32, "Int64": np.int64, "UInt64": np.uint64,
}  # fmt: skip
Gate = Callable[[Mapping[Key, Value]], bool]
"""Whether writing may go on, by the switch and the clock as they have just been read."""


class NotWritten(RunError):
    """A value did not arrive, or cannot be held by its node."""


def suits(tag: Tag, kind: str) -> bool:
    """Whether a node of this type can hold the signal."""
    switch = kind == "Boolean" and (tag.is_state or tag.role == "heartbeat")
    return switch or kind in ("Float", "Double", *_INTEGERS)


def as_node_value(tag: Tag, kind: str, value: float, low: float, high: float) -> Any:
    """In the node's unit and type, and still from `low` to `high` after the rounding."""
    if not suits(tag, kind):
        raise NotWritten(f"the {tag.label} is {f'of type {kind}' if kind else 'not there'}")
    if tag.is_state:
        value = low = high = float(bool(value) != tag.signal.invert)
    value, low, high = ((float(x) - tag.offset) / tag.scale for x in (value, low, high))
    if kind == "Boolean":
        return bool(value)
    if kind == "Double":
        return value
    if kind == "Float":
        single = np.float32(value)
        if not low <= float(single) <= high and high - low > abs(float(np.spacing(single))):
            single = np.nextafter(single, np.float32((low + high) / 2))
        return float(single)
    whole, size = round(value), np.iinfo(_INTEGERS[kind])
    if math.floor(high + 1e-9) < low - 1e-9 and value > FINE_ENOUGH:
        # A flow that may not move lies between two counts. The one towards mid-range keeps limits.
        lower = tag.scale * value + tag.offset > tag.high / 3
        whole = low = high = math.floor(value) if lower else math.ceil(value)
    whole = min(max(whole, math.ceil(low - 1e-9)), math.floor(high + 1e-9))
    if not max(size.min, low - 1e-9) <= whole <= size.max:
        raise NotWritten(f"the {tag.label} is of type {kind}, which cannot hold {value:.6g}")
    return whole


class Writer:
    def __init__(
        self,
        wire: Wire,
        tags: Mapping[Key, Tag],
        header: Header | None,
        sleep: Callable[[float], None],
    ) -> None:
        self._wire, self._tags, self._header, self._sleep = wire, tags, header, sleep
        self._gates = [key for key in (("remote", None), ("clock", None)) if key in tags]
        self._heartbeat = tags["heartbeat", None]
        self._kinds: dict[str, str] = {}
        self._beat: float | None = None
        self.count = 0
        """Values sent."""
        self.sent: dict[Key, float] = {}
        """What went out since this was last cleared, in SI units, for the log."""

    def connected(self) -> None:
        """A server that was restarted may have other types."""
        self._kinds, self._beat = {}, None

    def another_beats(self, beat: float | None) -> bool:
        """Whether the heartbeat has moved without us."""
        before, self._beat = self._beat, beat
        return before is not None and bool(beat) and beat != before

    def may_write(self, gate: Gate) -> bool:
        read = self._wire.read([self._tags[key].node for key in self._gates])
        return gate(dict(zip(self._gates, read, strict=True)))

    def send(self, command: Command, window: Range, gate: Gate) -> np.ndarray | None:
        """The set-points now in force, or None if the gate closed before the heartbeat.

        The heartbeat goes last, so that a PLC never acts on half of a command.
        """
        assert command.mode is not None
        feeding = command.mode == PRODUCE
        values: dict[Key, tuple[float, float, float]] = {}
        biases = self._header.biases(command.steam, feeding) if self._header else 0.0 * feeding
        for i in range(len(feeding)):
            values["bias", i] = biases[i], -1, 1
            values["enable", i] = command.mode[i] > OFF, 0, 1
            values["feed", i] = feeding[i], 0, 1
            values["set_point", i] = command.steam[i], *(x[i] * feeding[i] for x in window)
        if not self._write({key: x for key, x in values.items() if key in self._tags}, gate):
            return None
        last = self._beat or 0
        toggles = self._kinds[self._heartbeat.node] == "Boolean"
        self._set_heartbeat(float(not last) if toggles else last // 1 % BEATS + 1)
        return np.array([self.sent.get(("set_point", i), x) for i, x in enumerate(command.steam)])

    def release(self) -> None:
        """Spares the plant the watchdog's time. A heartbeat that only toggles cannot say this."""
        if self._kinds.get(self._heartbeat.node) != "Boolean":
            self._set_heartbeat(0.0)

    def _set_heartbeat(self, beat: float) -> None:
        self._beat = None  # if the write fails, it may yet land
        self._write({("heartbeat", None): (beat, beat, beat)}, None)
        self._beat = beat

    def _write(self, values: Mapping[Key, tuple[float, float, float]], gate: Gate | None) -> bool:
        """A write that reports failure may have landed, and one that reports success may not."""
        tags = [self._tags[key] for key in values]
        if unknown := [tag.node for tag in tags if not self._kinds.get(tag.node)]:
            unknown = list({*unknown, self._heartbeat.node})
            facts = self._wire.describe(unknown)
            self._kinds |= {node: fact.kind for node, fact in zip(unknown, facts, strict=True)}
        typed = {
            tag.node: (as_node_value(tag, kind := self._kinds[tag.node], *value), kind)
            for tag, value in zip(tags, values.values(), strict=True)
        }
        self.count += len(typed)
        for (key, value), tag in zip(values.items(), tags, strict=True):
            number = tag.scale * typed[tag.node][0] + tag.offset
            self.sent[key] = float(value[0] if tag.is_state else number)
        statuses, gates = self._wire.write(typed), self._gates if gate else []
        for pause in READ_BACKS:
            if pause:
                self._sleep(pause)
            read = self._wire.read([*typed, *(self._tags[key].node for key in gates)])
            if gate and not gate(dict(zip(gates, read[len(typed) :], strict=True))):
                return False
            wrong = [
                (tag, status)
                for tag, status, back in zip(tags, statuses, read, strict=False)
                if not _same(back, typed[tag.node][0])
            ]
            if not wrong:
                return True
        tag, status = wrong[0]
        why = (
            "reads back as another value" if status.startswith(GOOD) else f"was refused ({status})"
        )
        raise NotWritten(f"the write of the {tag.label} {why}")


def _same(back: Value, written: float) -> bool:
    """A server may keep a Double in a PLC's single precision."""
    number = back.status.startswith(GOOD) and isinstance(back.value, int | float)
    return number and math.isclose(back.value, written, rel_tol=1e-6, abs_tol=1e-9)
