"""The 10 s cycle: read, decide, and write or hand control back."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.control.interface import Measurements
from steamfleet.errors import RunError
from steamfleet.live.clock import JUMP, Clock, Tick
from steamfleet.live.deciding import OLDEST, Decider, Decision
from steamfleet.live.limits import Limiter
from steamfleet.live.link import Link
from steamfleet.live.log import Log
from steamfleet.live.measuring import measurements
from steamfleet.live.memory import Changes, History
from steamfleet.live.readings import Reader, Readings, number_in
from steamfleet.live.site import Site
from steamfleet.live.state import Standing, State
from steamfleet.live.tags import Key, tags_of
from steamfleet.live.watch import Watch
from steamfleet.live.wire import SERVER_TIME, LinkDown, LinkRefused, Value, Wire
from steamfleet.live.writing import NotWritten, Writer

HOLD_OFF = 60.0
"""After a fault, the plant keeps control until all has been well for this many seconds."""
DISTRUST = 900.0
"""The same, after readings that could not all be true, or commands that did not serve."""
MISSES = 2
"""Readings may be lacking for this many cycles, with no heartbeat, before we hand back."""
BACK_OFF = (0.25, 30.0)
"""The first and the longest pause between tries to connect, in real seconds."""
FRESH = 0.1
"""The switch is read again before a write, if it was read more than this many seconds ago."""
CLOCK, REMOTE = ("clock", None), ("remote", None)


@dataclass(frozen=True)
class Timing:
    """This computer's clocks."""

    date: Callable[[], float] = time.time
    real: Callable[[], float] = time.monotonic
    sleep: Callable[[float], None] = time.sleep


class Supervisor:
    """Call `poll` often. Without `write` it has no `Writer`, and so cannot write."""

    def __init__(
        self, site: Site, link: Link, wire: Wire, decider: Decider, log: Log, write: bool,
        timing: Timing,
    ) -> None:  # fmt: skip
        self._site, self._link, self._wire, self._timing = site, link, wire, timing
        self._fleet, self._decider, self._log = site.study.fleet, decider, log
        self._tags = tags = tags_of(link, site.study, write)
        self._reader, self._limiter = Reader(link, site.study, tags), Limiter(self._fleet)
        self.writer = Writer(wire, tags, self._fleet.header, timing.sleep) if write else None
        self.history, self._changes = History(), Changes(self._fleet)
        self.clock = Clock(site.zero, link.emulated, log.recover(self.history, self._changes))
        self.state = State("no link", f"connecting to {link.endpoint}")
        self.cycles: dict[Standing, int] = {"no decision": 0, "advising": 0, "in control": 0}
        self.connected = self._ever_connected = self._engaged = False
        self._retry_at, self._pause = -math.inf, BACK_OFF[0]
        self._cycled_at = timing.real()
        self._in_force: tuple[float, np.ndarray] | None = None
        """The steady time of our last heartbeat, and the set-points that went with it."""
        self._fault: tuple[float, str] = -math.inf, ""
        """Until when the plant keeps control, and why."""
        self._watch = Watch(self._fleet)
        self._missed = 0

    def poll(self) -> bool:
        """Make a cycle if one is due, and say so."""
        try:
            if not self.connected:
                if self._timing.real() < self._retry_at:
                    return False
                self._connect()
            clock = self._tags.get(CLOCK)
            reading = self._time_in({CLOCK: self._wire.read([clock.node])[0]} if clock else {})
            if isinstance(reading, str) or not self.clock.due(reading):
                self._without_time(reading)
                return False
            return self._cycle()
        except LinkDown as error:
            if isinstance(error, LinkRefused) and not self._ever_connected:
                raise
            self._lost(error)
            return False

    def close(self) -> None:
        """Hand control back, if we have it."""
        with suppress(LinkDown):
            self._hand_back()
        if self.writer and self.writer.sent:
            self._show(State("no decision", "steamfleet has ended"))
        self._wire.close()

    def _connect(self) -> None:
        self._wire.connect()
        self.connected = self._ever_connected = True
        self._cycled_at = self._timing.real()
        self._decider.begin_afresh()
        if self.writer:
            self.writer.connected()

    def _lost(self, error: LinkDown) -> None:
        self._wire.close()
        self.connected = self._engaged = False
        self._in_force, self._retry_at = None, self._timing.real() + self._pause
        self._pause = min(2 * self._pause, BACK_OFF[1])
        self._show(State("no link", str(error)))

    def _time_in(self, read: Mapping[Key, Value]) -> float | str:
        if CLOCK not in self._tags:
            return self._timing.date()
        reading = number_in(self._tags[CLOCK], read[CLOCK])
        return reading if isinstance(reading, str) or 0 <= reading < 1e11 else "implausible"

    def _without_time(self, reading: float | str) -> None:
        if not isinstance(reading, str):
            if self._timing.real() - self._cycled_at < 3 * TAU:
                return
            reading = "standing still"
        self._hand_back()
        self._show(State("no decision", f"the clock is {reading}"))

    def _cycle(self) -> bool:
        *values, server = self._wire.read([*(tag.node for tag in self._tags.values()), SERVER_TIME])
        read, self._cycled_at = dict(zip(self._tags, values, strict=True)), self._timing.real()
        if isinstance(reading := self._time_in(read), str) or not self.clock.due(reading):
            return False
        if self.clock.is_another_emulation(reading):
            self.history, self._changes = History(), Changes(self._fleet)
        tick, self._pause = self.clock.advance(reading, self._cycled_at), BACK_OFF[0]
        server_time = server.value if isinstance(server.value, float) else self._timing.date()
        readings = self._reader.judge(read, server_time, tick.steady, tick.time)
        readings.doubt(self._watch.lost(readings, self._ours(tick, readings)))
        mode = np.nan * readings.mode if readings.doubted else readings.mode
        self._changes.note(tick.steady, mode, tick.gap)
        self.history.note(tick.date, readings.demand, readings.flows)
        if tick.jumped or tick.gap > JUMP:
            self._decider.begin_afresh()
            self._in_force = None
        state = State("no decision", "", tick, readings, tick.steady - self._changes.times)
        try:
            state = self._act(state, tick, readings)
        finally:
            self.cycles[state.standing] += 1
            self._show(state)
        return True

    def _act(self, state: State, tick: Tick, readings: Readings) -> State:
        if self.writer and self.writer.another_beats(readings.values.get(("heartbeat", None))):
            self._in_force, self._fault = (
                None,
                (tick.steady + HOLD_OFF, "another client wrote the heartbeat"),
            )
        if readings.of_plant("remote") != 1:
            self._in_force = None
        if readings.lacking:
            self._missed += 1
            why = "; ".join(readings.lacking[:3]) + "; and more" * (len(readings.lacking) > 3)
            if self._missed <= MISSES:
                return replace(state, why=why)
            return self._failed(state, why, DISTRUST if readings.doubted else HOLD_OFF)
        if self._missed > MISSES:
            self._decider.begin_afresh()
        self._missed, barred = 0, self._barred(tick, readings)
        if not (barred or self._engaged):
            self._decider.begin_afresh()
        self._engaged = not barred

        measured = self._measured(tick, readings)
        try:
            decision = self._decider.decide(
                measured,
                readings.of_plant("demand") if self._fleet.header else readings.demand,
                lambda: self._site.forecast_at(tick.time, tick.date, self.history, readings.demand),
            )
        except RunError as error:
            if not (self.cycles["advising"] or self.cycles["in control"]):
                raise
            first, *traceback = str(error).splitlines()
            return self._failed(state, " ".join((first, *traceback[-1:])))
        if decision is None:
            return replace(state, why="the strategy has not answered in time")
        state = replace(state, standing="advising", why=barred, advice=decision.advice)
        ours = self._ours(tick, readings)
        if why := self._watch.astray(tick.steady, readings, measured, ours, decision.command):
            return self._failed(state, why, DISTRUST)
        return state if barred else self._control(state, tick, measured, decision)

    def _barred(self, tick: Tick, readings: Readings) -> str:
        """Why nothing may be written, if that is so."""
        if self.writer is None:
            return "nothing is written without --write"
        if REMOTE in readings.faults:
            return f"the plant's switch is {readings.faults[REMOTE]}"
        if not readings.of_plant("remote"):
            return "the plant's switch is on local"
        if tick.steady < self._fault[0]:
            return f"the plant keeps control for now, since {self._fault[1]}"
        return ""

    def _measured(self, tick: Tick, readings: Readings) -> Measurements:
        changed = tick.time - (tick.steady - self._changes.times)
        measured = measurements(
            self._fleet, tick.time, readings, self._ours(tick, readings), changed
        )
        assert measured.set_point is not None
        self._limiter.note(tick.steady, measured.set_point, readings.tripped)
        return measured

    def _ours(self, tick: Tick, readings: Readings) -> np.ndarray | None:
        """Our set-points, if the plant goes by them."""
        if self._in_force and tick.steady - self._in_force[0] <= self._link.watchdog:
            return self._in_force[1] if readings.of_plant("following") != 0 else None
        return None

    def _control(
        self, state: State, tick: Tick, measured: Measurements, decision: Decision
    ) -> State:
        assert self.writer is not None and state.readings is not None

        def gate(read: Mapping[Key, Value]) -> bool:
            """After a freeze of this process, the readings may be long out of date."""
            now, remote = self._time_in(read), number_in(self._tags[REMOTE], read[REMOTE])
            return remote == 1 and not isinstance(now, str) and self.clock.since(now) < OLDEST

        command, was_ours = self._limiter.limited(decision.command, measured), self._in_force
        try:
            fresh = self._timing.real() - self._cycled_at <= FRESH or self.writer.may_write(gate)
            in_force = self.writer.send(command, self._limiter.window(), gate) if fresh else None
        except NotWritten as error:
            return self._failed(state, str(error))
        if in_force is None:
            self._in_force, self._engaged = None, False
            return replace(state, why="the switch or the clock moved during the cycle")
        self._in_force = tick.steady, in_force
        if was_ours and state.readings.of_plant("following") == 0:
            return replace(state, why="the plant does not follow the commands")
        return replace(state, standing="in control", why="")

    def _failed(self, state: State, why: str, hold_off: float = HOLD_OFF) -> State:
        assert state.tick is not None
        self._fault = max(self._fault, (state.tick.steady + hold_off, why))
        self._hand_back()
        return replace(state, why=why + "; the plant has control" * (self.writer is not None))

    def _hand_back(self) -> None:
        ours, self._in_force, self._engaged = self._in_force, None, False
        if self.writer and ours:
            with suppress(NotWritten):  # the watchdog will see to it
                if self.writer.may_write(
                    lambda read: number_in(self._tags[REMOTE], read[REMOTE]) == 1
                ):
                    self.writer.release()

    def _show(self, state: State) -> None:
        if self.writer:
            state, self.writer.sent = replace(state, written=self.writer.sent), {}
        if state.tick or state.written or state.sentence != self.state.sentence:
            self._log.add(state, self.clock.tick)
        self.state = state
