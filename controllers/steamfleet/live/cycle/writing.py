"""The only code that writes to a plant: commands, read back, and then the heartbeat."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.control.interface import Command
from steamfleet.fleet.fleet import Range
from steamfleet.live.cycle.node_values import NotWritten, as_node_value
from steamfleet.live.tags import Tag
from steamfleet.live.wire import GOOD, Value, Wire

LAST_BEAT = 100
"""The heartbeat counts from 1 to this, which fits any integer. 0 hands control back."""
READ_BACK_PAUSES = (0.0, 0.1, 0.3)
"""The pauses before each try at reading back, in seconds: a gateway may be a scan behind."""
Gate = Callable[[Mapping[Key, Value]], bool]
"""Whether writing may go on, by the switch and the clock as they have just been read."""


class _Bounded(NamedTuple):
    """A value to write, and the range that it must stay in when it is rounded, in SI units."""

    value: float
    low: float
    high: float


class Writer:
    def __init__(
        self,
        wire: Wire,
        tags: Mapping[Key, Tag],
        sleep: Callable[[float], None],
    ) -> None:
        self._wire, self._tags, self._sleep = wire, tags, sleep
        self._gates = [key for key in (("remote", None), ("clock", None)) if key in tags]
        self._heartbeat = tags["heartbeat", None]
        self._kinds: dict[str, str] = {}
        self._beat: float | None = None
        self._own_beats: tuple[float | None, ...] = ()
        """What our last write of the heartbeat left there, whether it arrived or not."""
        self.count = 0
        """Values sent."""
        self.sent: dict[Key, float] = {}
        """What went out since this was last cleared, in SI units, for the log."""

    def connected(self) -> None:
        """Forget the nodes' types and the heartbeat, since the server may have been restarted."""
        self._kinds, self._beat = {}, None

    def may_be_anothers(self, beat: float | None) -> bool:
        """Whether this heartbeat, if it is the first that we read, may be another client's.

        A number is nobody's at 0, and ours if we left it there. A Boolean may always be another's.
        """
        if beat is None or self._beat is not None:
            return False
        self._learn_kinds([self._heartbeat])
        if self._kinds[self._heartbeat.node] == "Boolean":
            return True
        return beat != 0 and beat not in self._own_beats

    def another_client_beats(self, beat: float | None) -> bool:
        """Note the heartbeat as it was just read, and tell whether it has moved without us."""
        before, self._beat = self._beat, beat
        return before is not None and bool(beat) and beat != before

    def may_write(self, gate: Gate) -> bool:
        """Read the switch and the clock again, and ask the gate."""
        read = self._wire.read([self._tags[key].node for key in self._gates])
        return gate(dict(zip(self._gates, read, strict=True)))

    def send(
        self,
        command: Command,
        window: Range,
        gate: Gate,
        biases: np.ndarray | None = None,
        power_limits: np.ndarray | None = None,
    ) -> np.ndarray | None:
        """Write the command, rounded within `window`, its `biases`, and then the heartbeat.

        `power_limits` go with the command, are in W, and are rounded down.

        Returns the set-points now in force, or None if the gate closed before the heartbeat.
        The heartbeat goes last, so that a PLC never acts on half of a command.
        """
        assert command.mode is not None
        feeding = command.mode == PRODUCE
        biases = np.zeros(len(feeding)) if biases is None else biases
        low, high = (np.where(feeding, limit, 0.0) for limit in window)
        values: dict[Key, _Bounded] = {}
        for i in range(len(feeding)):
            values["bias", i] = _Bounded(biases[i], -1, 1)
            values["enable", i] = _Bounded(command.mode[i] > OFF, 0, 1)
            values["feed", i] = _Bounded(feeding[i], 0, 1)
            values["set_point", i] = _Bounded(command.steam[i], low[i], high[i])
            if power_limits is not None:
                values["power_limit", i] = _Bounded(power_limits[i], 0, power_limits[i])
        linked = {key: value for key, value in values.items() if key in self._tags}
        if not self._write(linked, gate):
            return None
        self._set_heartbeat(self._next_beat())
        return np.array([self.sent.get(("set_point", i), x) for i, x in enumerate(command.steam)])

    def release(self) -> None:
        """Hand control back at once, by a heartbeat of 0.

        A Boolean heartbeat cannot say this, and the plant then waits for its watchdog.
        """
        if self._kinds.get(self._heartbeat.node) != "Boolean":
            self._set_heartbeat(0.0)

    def _next_beat(self) -> float:
        last = self._beat or 0
        if self._kinds[self._heartbeat.node] == "Boolean":
            return float(not last)
        return float(math.floor(last) % LAST_BEAT + 1)

    def _set_heartbeat(self, beat: float) -> None:
        self._own_beats = self._beat, beat
        self._beat = None  # a write that fails may still arrive
        self._write({("heartbeat", None): _Bounded(beat, beat, beat)}, None)
        self._beat = beat

    def _write(self, values: Mapping[Key, _Bounded], gate: Gate | None) -> bool:
        """Write the values and read them back. False if the gate closed meanwhile.

        Only reading back counts: a write that reports failure may have arrived, and one that
        reports success may not. Raises `NotWritten` if a value does not read back.
        """
        tags = [self._tags[key] for key in values]
        self._learn_kinds(tags)
        typed = {}
        for tag, bounded in zip(tags, values.values(), strict=True):
            kind = self._kinds[tag.node]
            typed[tag.node] = as_node_value(tag, kind, *bounded), kind
        self.count += len(typed)
        for (key, bounded), tag in zip(values.items(), tags, strict=True):
            rounded = tag.scale * typed[tag.node][0] + tag.offset
            self.sent[key] = float(bounded.value if tag.is_state else rounded)

        statuses = self._wire.write(typed)
        gates = self._gates if gate else []
        for pause in READ_BACK_PAUSES:
            if pause:
                self._sleep(pause)
            read = self._wire.read([*typed, *(self._tags[key].node for key in gates)])
            read_back, gate_values = read[: len(typed)], read[len(typed) :]
            if gate and not gate(dict(zip(gates, gate_values, strict=True))):
                return False
            wrong = [
                (tag, status)
                for tag, status, back in zip(tags, statuses, read_back, strict=False)
                if not _same(back, typed[tag.node][0])
            ]
            if not wrong:
                return True
        tag, status = wrong[0]
        if status.startswith(GOOD):
            raise NotWritten(f"the write of the {tag.label} reads back as another value")
        raise NotWritten(f"the write of the {tag.label} was refused ({status})")

    def _learn_kinds(self, tags: list[Tag]) -> None:
        """Ask the server for the types that are not known yet, with that of the heartbeat."""
        if unknown := [tag.node for tag in tags if not self._kinds.get(tag.node)]:
            nodes = list({*unknown, self._heartbeat.node})
            facts = self._wire.describe(nodes)
            self._kinds |= {node: fact.kind for node, fact in zip(nodes, facts, strict=True)}


def _same(back: Value, written: float) -> bool:
    """Whether a value reads back as written. A PLC may keep a Double in single precision."""
    number = back.status.startswith(GOOD) and isinstance(back.value, int | float)
    return number and math.isclose(back.value, written, rel_tol=1e-6, abs_tol=1e-9)
