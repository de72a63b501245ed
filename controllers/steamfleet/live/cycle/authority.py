"""Who has control of the plant: when we may write, our orders in force, and the hand-back."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.control.interface import Command
from steamfleet.fleet.fleet import Range
from steamfleet.live.cycle.deciding import MAX_READING_AGE
from steamfleet.live.cycle.hold_off import HOLD_OFF, LONG_HOLD_OFF, HoldOff
from steamfleet.live.cycle.node_values import NotWritten
from steamfleet.live.cycle.obedience import Orders
from steamfleet.live.cycle.writing import Writer
from steamfleet.live.reading.clock import Clock, Tick
from steamfleet.live.reading.readings import Readings, number_in
from steamfleet.live.state import State
from steamfleet.live.tags import Tag
from steamfleet.live.wire import Value

SECOND_CLIENT_HOLD_OFF = LONG_HOLD_OFF + 300.0
"""If another client was there first, we stay out until its heartbeat has stood still for this
long. That outlasts its own hold-offs, so that we do not take its place during one."""
MAX_SWITCH_AGE = 0.1
"""The switch is read again before a write, if it was read more than this many seconds ago."""
CLOCK, REMOTE = ("clock", None), ("remote", None)


@dataclass(frozen=True)
class Timing:
    """This computer's clocks."""

    date: Callable[[], float] = time.time
    real: Callable[[], float] = time.monotonic
    sleep: Callable[[float], None] = time.sleep


class _LastCommand(NamedTuple):
    """The steady time of our last heartbeat, and the orders that went with it."""

    steady: float
    orders: Orders


class Authority:
    """Every write goes through here. With no `writer`, the plant always has control."""

    def __init__(
        self, writer: Writer | None, tags: Mapping[Key, Tag], watchdog: float, clock: Clock,
        timing: Timing,
    ) -> None:  # fmt: skip
        self.writer, self._tags, self._watchdog = writer, tags, watchdog
        self._clock, self._timing = clock, timing
        self.may_control = False
        """Whether nothing barred writing in the last cycle. Each take-over gets a new strategy."""
        self.hold_off = HoldOff()
        self._last_command: _LastCommand | None = None
        """None while the plant is under its own PLC."""

    def told_to_feed(self) -> list[int]:
        """The boilers that our last orders have on line. Empty while the plant has control."""
        if self._last_command is None:
            return []
        return np.flatnonzero(self._last_command.orders.command.steam > 0).tolist()

    def forget_orders(self) -> None:
        """Take the plant to be under its own PLC, and write nothing to say so."""
        self._last_command = None

    def orders_in_force(self, tick: Tick, readings: Readings) -> Orders | None:
        """Our last orders, unless the watchdog has run out or the plant does not follow."""
        last = self._last_command
        if last is None or tick.steady - last.steady > self._watchdog:
            return None
        was_read_since = last.steady < tick.steady
        return None if was_read_since and readings.of_plant("following") == 0 else last.orders

    def why_not_write(self, tick: Tick, readings: Readings) -> str:
        """Why nothing may be written, if that is so."""
        if self.writer is None:
            return "nothing is written without --write"
        if REMOTE in readings.faults:
            return f"the plant's switch is {readings.faults[REMOTE]}"
        if not readings.of_plant("remote"):
            return "the plant's switch is on local"
        if tick.steady < self.hold_off.until:
            return f"the plant keeps control for now, since {self.hold_off.why}"
        return ""

    def notice_loss(self, tick: Tick, readings: Readings) -> None:
        """Our last command is void if another client writes, or the switch is not on remote."""
        beat = readings.values.get(("heartbeat", None))
        if self.writer and self.writer.may_be_anothers(beat):
            why = "steamfleet is watching whether another client moves the heartbeat"
            self.hold_off.extend(tick.steady + self._watchdog, why)
        if self.writer and self.writer.another_client_beats(beat):
            self._last_command = None
            until = tick.steady + (HOLD_OFF if self.writer.count else SECOND_CLIENT_HOLD_OFF)
            why = "another client wrote the heartbeat"
            self.hold_off.extend(until, why)
        if readings.of_plant("remote") != 1:
            self._last_command = None

    def send(
        self, state: State, tick: Tick, orders: Orders, window: Range, read_at: float
    ) -> State:
        """Write the orders, unless events have overtaken them. Returns `state` with the outcome.

        Set-points are rounded within `window`. `read_at` is the real time of this cycle's readings.
        """
        assert self.writer is not None and state.readings is not None
        overtaken_by = ""

        def gate(read: Mapping[Key, Value]) -> bool:
            """Still on remote, and still near this cycle? This process may have been frozen."""
            nonlocal overtaken_by
            now, remote = self.time_in(read), number_in(self._tags[REMOTE], read[REMOTE])
            if remote != 1:
                overtaken_by = f"the plant's switch is {remote or 'on local'}"
            elif isinstance(now, str):
                overtaken_by = f"the clock is {now}"
            elif (age := self._clock.since(now)) >= MAX_READING_AGE:
                overtaken_by = f"the plant's clock moved by {age:.0f} s while steamfleet decided"
            return not overtaken_by

        wrote_before = self._last_command is not None
        try:
            fresh = self._timing.real() - read_at <= MAX_SWITCH_AGE or self.writer.may_write(gate)
            command, biases, power_limits = orders
            sent = self.writer.send(command, window, gate, biases, power_limits) if fresh else None
        except NotWritten as error:
            return self.give_up(state, str(error))
        if sent is None:
            self._last_command, self.may_control = None, False
            return replace(state, why=overtaken_by)
        as_written = orders._replace(
            command=Command(sent, command.mode, most_steam=command.most_steam)
        )
        self._last_command = _LastCommand(tick.steady, as_written)
        if wrote_before and state.readings.of_plant("following") == 0:
            return replace(state, why="the plant does not follow the commands")
        return replace(state, standing="in control", why="")

    def give_up(self, state: State, why: str, hold_off: float = HOLD_OFF) -> State:
        """Hand control back for a fault, and leave it with the plant for `hold_off` seconds."""
        assert state.tick is not None
        had_control = self._last_command is not None
        self.hold_off.after_fault(state.tick.steady, hold_off, why, had_control)
        self.hand_back()
        if self.writer is not None:
            why += "; the plant has control"
        return replace(state, why=why)

    def hand_back(self) -> None:
        """Tell the plant to take over, if we have control and its switch is still on remote."""
        had_control = self._last_command is not None
        self._last_command, self.may_control = None, False
        if self.writer and had_control:
            with suppress(NotWritten):  # then the PLC's watchdog takes control
                if self.writer.may_write(
                    lambda read: number_in(self._tags[REMOTE], read[REMOTE]) == 1
                ):
                    self.writer.release()

    def time_in(self, read: Mapping[Key, Value]) -> float | str:
        """The reading of the plant's clock, or what is wrong with it. With none, our own date."""
        if CLOCK not in self._tags:
            return self._timing.date()
        reading = number_in(self._tags[CLOCK], read[CLOCK])
        return reading if isinstance(reading, str) or 0 <= reading < 1e11 else "implausible"
