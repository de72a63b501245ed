"""The 10 s cycle: read, decide, and write or hand control back."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import TAU
from steamfleet.control.interface import Measurements
from steamfleet.errors import RunError
from steamfleet.live.cycle.deciding import MAX_READING_AGE, Decider, Decision
from steamfleet.live.cycle.limits import Limiter
from steamfleet.live.cycle.measuring import measurements
from steamfleet.live.cycle.node_values import NotWritten
from steamfleet.live.cycle.watch import Watch
from steamfleet.live.cycle.writing import Writer
from steamfleet.live.link import Link
from steamfleet.live.log import Log
from steamfleet.live.memory import Changes, History
from steamfleet.live.reading.clock import JUMP, Clock, Tick
from steamfleet.live.reading.reader import Reader
from steamfleet.live.reading.readings import Readings, number_in
from steamfleet.live.site import Site
from steamfleet.live.state import Standing, State
from steamfleet.live.tags import tags_of
from steamfleet.live.wire import SERVER_TIME, LinkDown, LinkRefused, Value, Wire

HOLD_OFF = 60.0
"""After a fault, the plant keeps control until all has been well for this many seconds."""
LONG_HOLD_OFF = 900.0
"""The same, after readings that could not all be true, or commands that did not serve."""
SECOND_CLIENT_HOLD_OFF = LONG_HOLD_OFF + 300.0
"""If another client was there first, we stay out until its heartbeat has stood still for this
long. That outlasts its own hold-offs, so that we do not take its place during one."""
MAX_MISSED_CYCLES = 2
"""Readings may be lacking for this many cycles, with no heartbeat, before we hand back."""
RECONNECT_PAUSES = (0.25, 30.0)
"""The first and the longest pause between tries to connect, in real seconds."""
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
    """The steady time of our last heartbeat, and the set-points that went with it, in kg/s."""

    steady: float
    set_points: np.ndarray


class _HoldOff(NamedTuple):
    """The steady time until which the plant keeps control, and the fault that is the reason."""

    until: float
    why: str


class Supervisor:
    """Call `poll` often. Without `write` it has no `Writer`, and so cannot write."""

    def __init__(
        self, site: Site, link: Link, wire: Wire, decider: Decider, log: Log, write: bool,
        timing: Timing,
    ) -> None:  # fmt: skip
        self._site, self._link, self._wire, self._timing = site, link, wire, timing
        self._fleet, self._decider, self._log = site.study.fleet, decider, log
        self._wiring = site.study.system.wiring
        self._tags = tags = tags_of(link, site.study, write)
        self._reader, self._limiter = Reader(link, site.study, tags), Limiter(self._fleet)
        self.writer = Writer(wire, tags, self._wiring, timing.sleep) if write else None
        self.history, self._changes = History(), Changes(self._fleet)
        self.clock = Clock(site.zero, link.emulated, log.recover(self.history, self._changes))
        self.state = State("no link", f"connecting to {link.endpoint}")
        self.cycles: dict[Standing, int] = {"no decision": 0, "advising": 0, "in control": 0}
        self.connected = self._ever_connected = False
        self._may_control = False
        """Whether nothing barred writing in the last cycle. Each take-over gets a new strategy."""
        self._retry_at, self._pause = -math.inf, RECONNECT_PAUSES[0]
        self._cycled_at = timing.real()
        self._last_command: _LastCommand | None = None
        """None while the plant is under its own PLC."""
        self._hold_off = _HoldOff(-math.inf, "")
        self._watch = Watch(self._wiring)
        self._missed = 0

    def poll(self) -> bool:
        """Connect if need be, and make a cycle if one is due. True if one was made."""
        try:
            if not self.connected:
                if self._timing.real() < self._retry_at:
                    return False
                self._connect()
            clock = self._tags.get(CLOCK)
            reading = self._time_in({CLOCK: self._wire.read([clock.node])[0]} if clock else {})
            if isinstance(reading, str) or not self.clock.due(reading):
                self._watch_clock(reading)
                return False
            return self._cycle()
        except LinkDown as error:
            if isinstance(error, LinkRefused) and not self._ever_connected:
                raise
            self._lose_link(error)
            return False

    def close(self) -> None:
        """Hand control back, if we have it."""
        with suppress(LinkDown):
            self._hand_back()
        if self.writer and self.writer.sent:
            self._publish(State("no decision", "steamfleet has ended"))
        self._wire.close()

    def _connect(self) -> None:
        self._wire.connect()
        self.connected = self._ever_connected = True
        self._cycled_at = self._timing.real()
        self._decider.begin_afresh()
        if self.writer:
            self.writer.connected()

    def _lose_link(self, error: LinkDown) -> None:
        """Close the wire, and try again after a pause that doubles each time."""
        self._wire.close()
        self.connected = self._may_control = False
        self._last_command, self._retry_at = None, self._timing.real() + self._pause
        self._pause = min(2 * self._pause, RECONNECT_PAUSES[1])
        self._publish(State("no link", str(error)))

    def _time_in(self, read: Mapping[Key, Value]) -> float | str:
        """The reading of the plant's clock, or what is wrong with it. With none, our own date."""
        if CLOCK not in self._tags:
            return self._timing.date()
        reading = number_in(self._tags[CLOCK], read[CLOCK])
        return reading if isinstance(reading, str) or 0 <= reading < 1e11 else "implausible"

    def _watch_clock(self, reading: float | str) -> None:
        """Between cycles: hand control back if the clock has a fault, or has stopped."""
        if not isinstance(reading, str):
            if self._timing.real() - self._cycled_at < 3 * TAU:
                return
            reading = "standing still"
        self._hand_back()
        self._publish(State("no decision", f"the clock is {reading}"))

    def _cycle(self) -> bool:
        """Read every signal, note what is learnt, and act. False if no cycle was due after all."""
        *values, server = self._wire.read([*(tag.node for tag in self._tags.values()), SERVER_TIME])
        read, self._cycled_at = dict(zip(self._tags, values, strict=True)), self._timing.real()
        if isinstance(reading := self._time_in(read), str) or not self.clock.due(reading):
            return False
        if self.clock.is_another_emulation(reading):
            self.history, self._changes = History(), Changes(self._fleet)
        tick, self._pause = self.clock.advance(reading, self._cycled_at), RECONNECT_PAUSES[0]
        server_time = server.value if isinstance(server.value, float) else self._timing.date()
        readings = self._reader.judge(read, server_time, tick.steady, tick.time)
        readings.doubt(
            self._watch.unasked_stops(readings, self._set_points_in_force(tick, readings))
        )
        mode = np.full(len(self._fleet), np.nan) if readings.doubted else readings.mode
        self._changes.note(tick.steady, mode, tick.gap)
        self.history.note(tick.date, readings.demand, readings.flows)
        if tick.jumped or tick.gap > JUMP:
            self._decider.begin_afresh()
            self._last_command = None
        state = State("no decision", "", tick, readings, tick.steady - self._changes.times)
        try:
            state = self._act(state, tick, readings)
        finally:
            self.cycles[state.standing] += 1
            self._publish(state)
        return True

    def _act(self, state: State, tick: Tick, readings: Readings) -> State:
        """Decide, and write if nothing bars it. Returns `state` with what came of the cycle."""
        self._notice_lost_control(tick, readings)
        if readings.obstacles:
            return self._miss_cycle(state, readings)
        if self._missed > MAX_MISSED_CYCLES:
            self._decider.begin_afresh()
        self._missed = 0
        why_not_write = self._why_not_write(tick, readings)
        if not why_not_write and not self._may_control:  # we take over in this cycle
            self._decider.begin_afresh()
        self._may_control = not why_not_write

        in_force = self._set_points_in_force(tick, readings)
        measured = self._measured(tick, readings, in_force)
        try:
            decision = self._decider.decide(
                measured,
                self._wiring.demand_for_strategy(readings.of_plant("demand"), readings.demand),
                lambda: self._site.forecast_at(tick.time, tick.date, self.history, readings.demand),
            )
        except RunError as error:
            has_ever_decided = self.cycles["advising"] or self.cycles["in control"]
            if not has_ever_decided:
                raise
            first, *traceback = str(error).splitlines()
            return self._give_up_control(state, " ".join((first, *traceback[-1:])))
        if decision is None:
            return replace(state, why="the strategy has not answered in time")

        state = replace(state, standing="advising", why=why_not_write, advice=decision.advice)
        command = decision.command
        if why := self._watch.reason_to_hand_back(
            tick.steady, readings, measured, in_force, command
        ):
            return self._give_up_control(state, why, LONG_HOLD_OFF)
        return state if why_not_write else self._control(state, tick, measured, decision)

    def _notice_lost_control(self, tick: Tick, readings: Readings) -> None:
        """Our last command is void if another client writes, or the switch is not on remote."""
        beat = readings.values.get(("heartbeat", None))
        if self.writer and self.writer.may_be_anothers(beat):
            why = "steamfleet is watching whether another client moves the heartbeat"
            self._hold_off = max(self._hold_off, _HoldOff(tick.steady + self._link.watchdog, why))
        if self.writer and self.writer.another_client_beats(beat):
            self._last_command = None
            until = tick.steady + (HOLD_OFF if self.writer.count else SECOND_CLIENT_HOLD_OFF)
            why = "another client wrote the heartbeat"
            self._hold_off = max(self._hold_off, _HoldOff(until, why))
        if readings.of_plant("remote") != 1:
            self._last_command = None

    def _miss_cycle(self, state: State, readings: Readings) -> State:
        """The readings allow no decision. If that goes on, control is handed back."""
        self._missed += 1
        why = "; ".join(readings.obstacles[:3])
        if len(readings.obstacles) > 3:
            why += "; and more"
        if self._missed <= MAX_MISSED_CYCLES:
            return replace(state, why=why)
        return self._give_up_control(state, why, LONG_HOLD_OFF if readings.doubted else HOLD_OFF)

    def _why_not_write(self, tick: Tick, readings: Readings) -> str:
        """Why nothing may be written, if that is so."""
        if self.writer is None:
            return "nothing is written without --write"
        if REMOTE in readings.faults:
            return f"the plant's switch is {readings.faults[REMOTE]}"
        if not readings.of_plant("remote"):
            return "the plant's switch is on local"
        if tick.steady < self._hold_off.until:
            return f"the plant keeps control for now, since {self._hold_off.why}"
        return ""

    def _measured(
        self, tick: Tick, readings: Readings, in_force: np.ndarray | None
    ) -> Measurements:
        """What the strategy is given. The limiter is told of its set-points too."""
        ages = tick.steady - self._changes.times
        measured = measurements(self._wiring, tick.time, readings, in_force, tick.time - ages)
        assert measured.set_point is not None
        self._limiter.note(tick.steady, measured.set_point, readings.tripped)
        return measured

    def _set_points_in_force(self, tick: Tick, readings: Readings) -> np.ndarray | None:
        """Our last set-points, unless the watchdog has run out or the plant does not follow."""
        last = self._last_command
        if last is None or tick.steady - last.steady > self._link.watchdog:
            return None
        return None if readings.of_plant("following") == 0 else last.set_points

    def _control(
        self, state: State, tick: Tick, measured: Measurements, decision: Decision
    ) -> State:
        """Write the decision's command, within the boilers' limits."""
        assert self.writer is not None and state.readings is not None

        def gate(read: Mapping[Key, Value]) -> bool:
            """Still on remote, and still near this cycle? This process may have been frozen."""
            now, remote = self._time_in(read), number_in(self._tags[REMOTE], read[REMOTE])
            return (
                remote == 1 and not isinstance(now, str) and self.clock.since(now) < MAX_READING_AGE
            )

        command = self._limiter.limited(decision.command, measured)
        wrote_before = self._last_command is not None
        try:
            fresh = (
                self._timing.real() - self._cycled_at <= MAX_SWITCH_AGE
                or self.writer.may_write(gate)
            )
            in_force = self.writer.send(command, self._limiter.window(), gate) if fresh else None
        except NotWritten as error:
            return self._give_up_control(state, str(error))
        if in_force is None:
            self._last_command, self._may_control = None, False
            return replace(state, why="the switch or the clock moved during the cycle")
        self._last_command = _LastCommand(tick.steady, in_force)
        if wrote_before and state.readings.of_plant("following") == 0:
            return replace(state, why="the plant does not follow the commands")
        return replace(state, standing="in control", why="")

    def _give_up_control(self, state: State, why: str, hold_off: float = HOLD_OFF) -> State:
        """Hand control back for a fault, and leave it with the plant for `hold_off` seconds."""
        assert state.tick is not None
        self._hold_off = max(self._hold_off, _HoldOff(state.tick.steady + hold_off, why))
        self._hand_back()
        if self.writer is not None:
            why += "; the plant has control"
        return replace(state, why=why)

    def _hand_back(self) -> None:
        """Tell the plant to take over, if we have control and its switch is still on remote."""
        had_control = self._last_command is not None
        self._last_command, self._may_control = None, False
        if self.writer and had_control:
            with suppress(NotWritten):  # then the PLC's watchdog takes control
                if self.writer.may_write(
                    lambda read: number_in(self._tags[REMOTE], read[REMOTE]) == 1
                ):
                    self.writer.release()

    def _publish(self, state: State) -> None:
        """Make `state` the present one, and log it if it is a cycle's or says something new."""
        if self.writer:
            state, self.writer.sent = replace(state, written=self.writer.sent), {}
        if state.tick or state.written or state.sentence != self.state.sentence:
            self._log.add(state, self.clock.tick)
        self.state = state
