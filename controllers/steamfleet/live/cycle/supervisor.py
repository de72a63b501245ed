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
from steamfleet.control.interface import Command, Measurements
from steamfleet.errors import RunError
from steamfleet.live.cycle.alarms import alarms_of, sentence
from steamfleet.live.cycle.deciding import MAX_READING_AGE, Decider, Decision
from steamfleet.live.cycle.hold_off import HOLD_OFF, LONG_HOLD_OFF, HoldOff
from steamfleet.live.cycle.limits import Limiter
from steamfleet.live.cycle.measuring import measurements
from steamfleet.live.cycle.node_values import NotWritten
from steamfleet.live.cycle.obedience import Orders
from steamfleet.live.cycle.steward import Steward
from steamfleet.live.cycle.watch import Watch
from steamfleet.live.cycle.writing import Writer
from steamfleet.live.link import Link
from steamfleet.live.log import Log
from steamfleet.live.memory import Changes, History
from steamfleet.live.reading.clock import JUMP, Clock, Tick
from steamfleet.live.reading.reader import Reader
from steamfleet.live.reading.readings import Readings, number_in
from steamfleet.live.site import Site
from steamfleet.live.state import Alarm, Standing, State
from steamfleet.live.tags import tags_of
from steamfleet.live.wire import SERVER_TIME, LinkDown, LinkRefused, Value, Wire

SECOND_CLIENT_HOLD_OFF = LONG_HOLD_OFF + 300.0
"""If another client was there first, we stay out until its heartbeat has stood still for this
long. That outlasts its own hold-offs, so that we do not take its place during one."""
MAX_MISSED_CYCLES = 2
"""Readings may be lacking for this many cycles, with no heartbeat, before we hand back."""
RECONNECT_PAUSES = (0.25, 30.0)
"""The first and the longest pause between tries to connect, in real seconds."""
MAX_SWITCH_AGE = 0.1
"""The switch is read again before a write, if it was read more than this many seconds ago."""
TRIP_WATCH = 1.0
"""Between cycles, the trips are read after this many real seconds."""
CLOCK, REMOTE = ("clock", None), ("remote", None)
_LINK_LOST = Alarm("alarm", "The link to the plant is down. Its own PLC runs the boilers.")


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
        self.writer = Writer(wire, tags, timing.sleep) if write else None
        self.history, self._changes = History(), Changes(self._fleet)
        self.clock = Clock(site.zero, link.emulated, log.recover(self.history, self._changes))
        self.state = State("no link", f"connecting to {link.endpoint}")
        self.cycles: dict[Standing, int] = {"no decision": 0, "advising": 0, "in control": 0}
        self.connected = self._ever_connected = False
        self._may_control = False
        """Whether nothing barred writing in the last cycle. Each take-over gets a new strategy."""
        self._retry_at, self._pause = -math.inf, RECONNECT_PAUSES[0]
        self._cycled_at = self._looked_for_trips_at = timing.real()
        self._last_command: _LastCommand | None = None
        """None while the plant is under its own PLC."""
        self._hold_off = HoldOff()
        self._watch = Watch(self._wiring)
        self._steward = Steward(site.study, holds_biases=not decider.is_own)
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
                self._watch_for_trips()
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
        self._publish(State("no link", str(error), alarms=(_LINK_LOST,)))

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
        why = f"the clock is {reading}"
        hint = ": has the PLC stopped?" if reading == "standing still" else "."
        alarm = Alarm("alarm", f"The plant's clock is {reading}{hint}")
        self._publish(State("no decision", why, alarms=(alarm,)))

    def _watch_for_trips(self) -> None:
        """Between cycles: hand a header back as soon as a feeding boiler trips.

        Its pressure may fall by a bar before our next cycle, and the PLC answers at once.
        """
        last, tick, now = self._last_command, self.clock.tick, self._timing.real()
        if not (last and tick and self._fleet.header):
            return
        if now - max(self._cycled_at, self._looked_for_trips_at) < TRIP_WATCH:
            return
        self._looked_for_trips_at = now
        feeding = np.flatnonzero(last.orders.command.steam > 0).tolist()
        keys = [key for key in (CLOCK, *(("tripped", i) for i in feeding)) if key in self._tags]
        read = dict(zip(keys, self._wire.read([self._tags[key].node for key in keys]), strict=True))
        if not feeding or isinstance(date := self._time_in(read), str) or self.clock.due(date):
            return
        for i in feeding:
            if number_in(self._tags["tripped", i], read["tripped", i]) == 1:
                why = f"{self._site.study.names[i]} has tripped"
                self._hold_off.after_fault(tick.steady, HOLD_OFF, why, had_control=True)
                self._hand_back()
                self._publish(State("no decision", why, alarms=(Alarm("alarm", f"{why}.", i),)))
                return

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
        orders = self._orders_in_force(tick, readings)
        readings.doubt(self._watch.unasked_stops(readings, orders))
        if orders:  # one may have joined and tripped between two cycles
            self._changes.times[readings.tripped & (orders.command.steam > 0)] = tick.steady
        mode = np.full(len(self._fleet), np.nan) if readings.doubted else readings.mode
        self._changes.note(tick.steady, mode, tick.gap)
        self.history.note(tick.date, readings.demand, readings.flows)
        if tick.jumped or tick.gap > JUMP:
            self._decider.begin_afresh()
            self._last_command = None
        state = State("no decision", "", tick, readings, tick.steady - self._changes.times)
        shortage = self._watch.shortage(tick.steady, readings)
        try:
            state = self._act(state, tick, readings, shortage)
        finally:
            self.cycles[state.standing] += 1
            self._publish(self._with_alarms(state, tick, readings, shortage))
        return True

    def _with_alarms(self, state: State, tick: Tick, readings: Readings, shortage: str) -> State:
        """`state`, with what the operator is to be told and the command in force."""
        alarms = alarms_of(self._site.study, self._tags, readings, self._steward, shortage)
        if self.writer and tick.steady < self._hold_off.until:
            held_off = sentence(f"the plant's PLC has control, since {self._hold_off.why}")
            alarms += (Alarm("warning", held_off),)
        orders = self._orders_in_force(tick, readings)
        command, biases = orders or (None, None)
        return replace(state, alarms=alarms, command=command, biases=biases)

    def _act(self, state: State, tick: Tick, readings: Readings, shortage: str) -> State:
        """Decide, and write if nothing bars it. Returns `state` with what came of the cycle.

        A `shortage` hands control back first of all, so that a slow strategy cannot delay that.
        """
        self._notice_lost_control(tick, readings)
        if shortage:
            is_held_off = tick.steady < self._hold_off.until
            self._give_up_control(
                state, self._hold_off.why if is_held_off else shortage, LONG_HOLD_OFF
            )
        if readings.obstacles:
            return self._miss_cycle(state, readings)
        if self._missed > MAX_MISSED_CYCLES:
            self._decider.begin_afresh()
        self._missed = 0
        why_not_write = self._why_not_write(tick, readings)
        if not why_not_write and not self._may_control:  # we take over in this cycle
            self._decider.begin_afresh()
        self._may_control = not why_not_write

        orders = self._orders_in_force(tick, readings)
        measured = self._measured(tick, readings, orders)
        try:
            decision = self._decide(tick, readings, measured)
        except RunError as error:
            has_ever_decided = self.cycles["advising"] or self.cycles["in control"]
            if not has_ever_decided:
                raise
            first, *traceback = str(error).splitlines()
            return self._give_up_control(state, " ".join((first, *traceback[-1:])))
        if decision is None:
            return replace(state, why="the strategy has not answered in time")

        advice = self._steward.advice_for_plant(decision.advice, readings)
        state = replace(state, standing="advising", why=why_not_write, advice=advice)
        if why := self._watch.failing(tick.steady, readings, measured, orders, decision.command):
            return self._give_up_control(state, why, LONG_HOLD_OFF)
        if why_not_write:
            return state
        command = self._steward.amended(decision.command, readings, orders)
        command, goal = self._limiter.limited(command, measured), decision.advice.goal
        next_orders = self._steward.orders_for(command, goal, readings, measured, orders)
        return self._control(state, tick, next_orders)

    def _decide(self, tick: Tick, readings: Readings, measured: Measurements) -> Decision | None:
        """Step the strategy, for the demand that boilers in hand leave to the others."""
        fixed = self._steward.fixed_load(readings)
        demand = self._wiring.demand_for_strategy(readings.of_plant("demand"), readings.demand)
        return self._decider.decide(
            measured,
            float(np.maximum(demand - fixed, 0.0)),
            lambda: self._site.forecast_at(
                tick.time, tick.date, self.history, readings.demand, fixed
            ),
        )

    def _notice_lost_control(self, tick: Tick, readings: Readings) -> None:
        """Our last command is void if another client writes, or the switch is not on remote."""
        beat = readings.values.get(("heartbeat", None))
        if self.writer and self.writer.may_be_anothers(beat):
            why = "steamfleet is watching whether another client moves the heartbeat"
            self._hold_off.extend(tick.steady + self._link.watchdog, why)
        if self.writer and self.writer.another_client_beats(beat):
            self._last_command = None
            until = tick.steady + (HOLD_OFF if self.writer.count else SECOND_CLIENT_HOLD_OFF)
            why = "another client wrote the heartbeat"
            self._hold_off.extend(until, why)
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

    def _measured(self, tick: Tick, readings: Readings, orders: Orders | None) -> Measurements:
        """What the strategy is given. The steward and the limiter take in the cycle too."""
        ages, steward = tick.steady - self._changes.times, self._steward
        has_new_premises = steward.note(tick, readings, orders, ages)
        # A strategy decides once a period, and a header cannot wait for that after a trip.
        if has_new_premises or (self._watch.has_lost_a_boiler and self._fleet.header):
            self._decider.plants_lead_lag = steward.spare.settings
            self._decider.begin_afresh()
        in_force = orders.command.steam if orders else None
        measured = measurements(self._wiring, tick.time, readings, in_force, tick.time - ages)
        assert measured.set_point is not None
        self._limiter.note(tick.steady, measured.set_point, readings.tripped)
        return steward.for_strategy(measured, readings)

    def _orders_in_force(self, tick: Tick, readings: Readings) -> Orders | None:
        """Our last orders, unless the watchdog has run out or the plant does not follow."""
        last = self._last_command
        if last is None or tick.steady - last.steady > self._link.watchdog:
            return None
        was_read_since = last.steady < tick.steady
        return None if was_read_since and readings.of_plant("following") == 0 else last.orders

    def _control(self, state: State, tick: Tick, orders: Orders) -> State:
        """Write the orders, unless events have overtaken them."""
        assert self.writer is not None and state.readings is not None
        overtaken_by = ""

        def gate(read: Mapping[Key, Value]) -> bool:
            """Still on remote, and still near this cycle? This process may have been frozen."""
            nonlocal overtaken_by
            now, remote = self._time_in(read), number_in(self._tags[REMOTE], read[REMOTE])
            if remote != 1:
                overtaken_by = f"the plant's switch is {remote or 'on local'}"
            elif isinstance(now, str):
                overtaken_by = f"the clock is {now}"
            elif (age := self.clock.since(now)) >= MAX_READING_AGE:
                overtaken_by = f"the plant's clock moved by {age:.0f} s while steamfleet decided"
            return not overtaken_by

        wrote_before, window = self._last_command is not None, self._limiter.window()
        try:
            fresh = (
                self._timing.real() - self._cycled_at <= MAX_SWITCH_AGE
                or self.writer.may_write(gate)
            )
            sent = self.writer.send(orders.command, window, gate, orders.biases) if fresh else None
        except NotWritten as error:
            return self._give_up_control(state, str(error))
        if sent is None:
            self._last_command, self._may_control = None, False
            return replace(state, why=overtaken_by)
        as_written = orders._replace(command=Command(sent, orders.command.mode))
        self._last_command = _LastCommand(tick.steady, as_written)
        if wrote_before and state.readings.of_plant("following") == 0:
            return replace(state, why="the plant does not follow the commands")
        return replace(state, standing="in control", why="")

    def _give_up_control(self, state: State, why: str, hold_off: float = HOLD_OFF) -> State:
        """Hand control back for a fault, and leave it with the plant for `hold_off` seconds."""
        assert state.tick is not None
        had_control = self._last_command is not None
        self._hold_off.after_fault(state.tick.steady, hold_off, why, had_control)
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
