"""The 10 s cycle: read, decide, and have the orders written or control handed back."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.control.interface import Measurements
from steamfleet.errors import RunError
from steamfleet.live.costs.tariff import Tariff
from steamfleet.live.cycle.alarms import alarms_of, import_alarms, sentence
from steamfleet.live.cycle.authority import CLOCK, Authority, Timing
from steamfleet.live.cycle.deciding import Decider, Decision
from steamfleet.live.cycle.hold_off import HOLD_OFF, LONG_HOLD_OFF
from steamfleet.live.cycle.import_keeper import ImportKeeper, held_down, window_under
from steamfleet.live.cycle.limits import Limiter
from steamfleet.live.cycle.measuring import measurements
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
from steamfleet.live.wire import SERVER_TIME, LinkDown, LinkRefused, Wire

MAX_MISSED_CYCLES = 2
"""Readings may be lacking for this many cycles, with no heartbeat, before we hand back."""
RECONNECT_PAUSES = (0.25, 30.0)
"""The first and the longest pause between tries to connect, in real seconds."""
TRIP_WATCH = 0.2
"""Between cycles, the trips are read after this many real seconds. That is at every look at the
clock of a real plant, since a header with no boiler on line can lose a tenth of a bar a second."""
_LINK_LOST = Alarm("alarm", "The link to the plant is down. Its own PLC runs the boilers.")


class Supervisor:
    """Call `poll` often. Without `write` it has no `Writer`, and so cannot write."""

    def __init__(
        self, site: Site, link: Link, wire: Wire, decider: Decider, log: Log, write: bool,
        timing: Timing,
    ) -> None:  # fmt: skip
        self._site, self._wire, self._timing = site, wire, timing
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
        self._retry_at, self._pause = -math.inf, RECONNECT_PAUSES[0]
        self._cycled_at = self._looked_for_trips_at = timing.real()
        self._authority = Authority(self.writer, tags, link.watchdog, self.clock, timing)
        self._watch = Watch(self._wiring)
        self._steward = Steward(site.study, may_share=not decider.is_own)
        self._import = ImportKeeper(self._fleet)
        self._tariff = Tariff(site, link.emulated, log.folder, decider.read_beside)
        self._missed = 0

    def poll(self) -> bool:
        """Connect if need be, and make a cycle if one is due. True if one was made."""
        try:
            if not self.connected:
                if self._timing.real() < self._retry_at:
                    return False
                self._connect()
            clock = self._tags.get(CLOCK)
            reading = self._authority.time_in(
                {CLOCK: self._wire.read([clock.node])[0]} if clock else {}
            )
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
            self._authority.hand_back()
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
        self.connected = self._authority.may_control = False
        self._authority.forget_orders()
        self._retry_at = self._timing.real() + self._pause
        self._pause = min(2 * self._pause, RECONNECT_PAUSES[1])
        self._publish(State("no link", str(error), alarms=(_LINK_LOST,)))

    def _watch_clock(self, reading: float | str) -> None:
        """Between cycles: hand control back if the clock has a fault, or has stopped."""
        if not isinstance(reading, str):
            if self._timing.real() - self._cycled_at < 3 * TAU:
                return
            reading = "standing still"
        self._authority.hand_back()
        why = f"the clock is {reading}"
        hint = ": has the PLC stopped?" if reading == "standing still" else "."
        alarm = Alarm("alarm", f"The plant's clock is {reading}{hint}")
        self._publish(State("no decision", why, alarms=(alarm,)))

    def _watch_for_trips(self) -> None:
        """Between cycles: hand a header back as soon as a feeding boiler trips.

        Its pressure may fall by a bar before our next cycle, and the PLC answers at once.
        """
        feeding, tick, now = self._authority.told_to_feed(), self.clock.tick, self._timing.real()
        if not (feeding and tick and self._fleet.header):
            return
        if now - max(self._cycled_at, self._looked_for_trips_at) < TRIP_WATCH:
            return
        self._looked_for_trips_at = now
        keys = [key for key in (CLOCK, *(("tripped", i) for i in feeding)) if key in self._tags]
        read = dict(zip(keys, self._wire.read([self._tags[key].node for key in keys]), strict=True))
        if isinstance(date := self._authority.time_in(read), str) or self.clock.due(date):
            return
        for i in feeding:
            if number_in(self._tags["tripped", i], read["tripped", i]) == 1:
                why = f"{self._site.study.names[i]} has tripped"
                self._authority.hold_off.after_fault(tick.steady, HOLD_OFF, why, had_control=True)
                self._authority.hand_back()
                alarm = Alarm("alarm", f"{why}.", i, "trip")
                self._publish(State("no decision", why, alarms=(alarm,)))
                return

    def _cycle(self) -> bool:
        """Read every signal, note what is learnt, and act. False if no cycle was due after all."""
        *values, server = self._wire.read([*(tag.node for tag in self._tags.values()), SERVER_TIME])
        read, self._cycled_at = dict(zip(self._tags, values, strict=True)), self._timing.real()
        if isinstance(reading := self._authority.time_in(read), str) or not self.clock.due(reading):
            return False
        if self.clock.is_another_emulation(reading):
            self.history, self._changes = History(), Changes(self._fleet)
            self._tariff.forget_peak()
        tick, self._pause = self.clock.advance(reading, self._cycled_at), RECONNECT_PAUSES[0]
        server_time = server.value if isinstance(server.value, float) else self._timing.date()
        readings = self._reader.judge(read, server_time, tick.steady, tick.time)
        orders = self._authority.orders_in_force(tick, readings)
        readings.doubt(self._watch.unasked_stops(readings, orders))
        if orders:  # one may have joined and tripped between two cycles
            self._changes.times[readings.tripped & (orders.command.steam > 0)] = tick.steady
        mode = np.full(len(self._fleet), np.nan) if readings.doubted else readings.mode
        self._changes.note(tick.steady, mode, tick.gap)
        self.history.note(tick.date, readings.demand, readings.flows)
        self._import.note(tick.steady, readings, orders is not None)
        self._tariff.note(tick, readings, may_renew=self._decider.is_idle)
        self._decider.grid = self._tariff.grid_at(tick.time)
        if tick.jumped or tick.gap > JUMP:
            self._decider.begin_afresh()
            self._authority.forget_orders()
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
        alarms += (*import_alarms(self._fleet, self._tags, readings, self._import.is_over),)
        alarms += self._tariff.alarms
        hold_off = self._authority.hold_off
        if self.writer and tick.steady < hold_off.until:
            held_off = sentence(f"the plant's PLC has control, since {hold_off.why}")
            alarms += (Alarm("warning", held_off, subject="control"),)
        orders = self._authority.orders_in_force(tick, readings)
        return replace(
            state,
            alarms=tuple(sorted(alarms, key=lambda alarm: alarm.level != "alarm")),
            command=orders.command if orders else None,
            biases=orders.biases if orders else None,
            costs=self._tariff.costs,
        )

    def _act(self, state: State, tick: Tick, readings: Readings, shortage: str) -> State:
        """Decide, and write if nothing bars it. Returns `state` with what came of the cycle.

        A `shortage` hands control back first of all, so that a slow strategy cannot delay that.
        """
        self._authority.notice_loss(tick, readings)
        if shortage:
            hold_off = self._authority.hold_off
            first_cause = hold_off.why if tick.steady < hold_off.until else shortage
            self._authority.give_up(state, first_cause, LONG_HOLD_OFF)
        if readings.obstacles:
            return self._miss_cycle(state, readings)
        if self._missed > MAX_MISSED_CYCLES:
            self._decider.begin_afresh()
        self._missed = 0
        why_not_write = self._authority.why_not_write(tick, readings)
        if not why_not_write and not self._authority.may_control:  # we take over in this cycle
            self._decider.begin_afresh()
        self._authority.may_control = not why_not_write

        orders = self._authority.orders_in_force(tick, readings)
        measured = self._measured(tick, readings, orders)
        try:
            decision = self._decide(tick, readings, measured)
        except RunError as error:
            has_ever_decided = self.cycles["advising"] or self.cycles["in control"]
            if not has_ever_decided:
                raise
            first, *traceback = str(error).splitlines()
            return self._authority.give_up(state, " ".join((first, *traceback[-1:])))
        if decision is None:
            return replace(state, why="the strategy has not answered in time")

        advice = self._steward.advice_for_plant(decision.advice, readings)
        state = replace(state, standing="advising", why=why_not_write, advice=advice)
        failing = self._watch.failing(tick.steady, readings, measured, orders, decision.command)
        if why := failing or self._import.failing:
            return self._authority.give_up(state, why, LONG_HOLD_OFF)
        if why_not_write:
            return state
        steward, goal = self._steward, decision.advice.goal
        most_steam = self._import.most_steam(
            readings, steward.not_ours, decision.command.most_steam
        )
        window = window_under(self._limiter.window(), most_steam)
        command = steward.amended(decision.command, readings, orders)
        command = steward.shared_in_a_dip(command, goal, readings, window)
        command = held_down(self._fleet, self._limiter.limited(command, measured), most_steam)
        next_orders = steward.orders_for(command, goal, readings, measured, orders)
        return self._authority.send(state, tick, next_orders, window, self._cycled_at)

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

    def _miss_cycle(self, state: State, readings: Readings) -> State:
        """The readings allow no decision. If that goes on, control is handed back."""
        self._missed += 1
        why = "; ".join(readings.obstacles[:3])
        if len(readings.obstacles) > 3:
            why += "; and more"
        if self._missed <= MAX_MISSED_CYCLES:
            return replace(state, why=why)
        hold_off = LONG_HOLD_OFF if readings.doubted else HOLD_OFF
        return self._authority.give_up(state, why, hold_off)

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

    def _publish(self, state: State) -> None:
        """Make `state` the present one, and log it if it is a cycle's or says something new."""
        if self.writer:
            state, self.writer.sent = replace(state, written=self.writer.sent), {}
        if state.tick or state.written or state.sentence != self.state.sentence:
            self._log.add(state, self.clock.tick)
        self.state = state
