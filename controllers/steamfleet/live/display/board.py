"""What the operator is told, from cycle to cycle: the standing alarms, and the last events."""

import re
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from steamfleet.common.signals import TAU
from steamfleet.control.advice import NO_CHANGE
from steamfleet.live.display.alarms import alarms_of, pressure_alarms
from steamfleet.live.display.trend import PRESSURE_SPAN
from steamfleet.live.display.wording import Wording, boiler_state
from steamfleet.live.reading.clock import Tick
from steamfleet.live.state import Alarm, State

EVENTS_KEPT = 12
STALLED_AFTER = 60.0
"""If the cycle has not reported for this many real seconds, the page says so."""


class Event(NamedTuple):
    """`when` is local time, as text. `level` is that of an alarm that came, and otherwise empty."""

    when: str
    text: str
    level: str = ""

    @property
    def line(self) -> str:
        """For the terminal."""
        if self.level:
            return f"{self.when}  {self.level.upper()}: {self.text}"
        return f"{self.when}  {self.text}"


class View(NamedTuple):
    """All that the page shows of one moment. It never changes, so any thread may read it.

    `alarms` are the worst first, each with the time since when it stands. `events` are the newest
    first. `pressures` are the header's in Pa, each after its steady time.
    """

    state: State
    reason: str = ""
    alarms: tuple[tuple[Alarm, str], ...] = ()
    events: tuple[Event, ...] = ()
    pressures: tuple[tuple[float, float], ...] = ()


class Board:
    """The cycle calls `note`, and the page `view`. `real` is this computer's monotonic clock."""

    def __init__(
        self, wording: Wording, write: bool, real: Callable[[], float] = time.monotonic
    ) -> None:
        self._wording, self._write, self._real = wording, write, real
        names = sorted(wording.site.study.names, key=len, reverse=True)
        self._name_or_number = re.compile(rf"({'|'.join(map(re.escape, names))})|-?\d[\d.]*")
        self._view = View(State("no link", "starting"))
        self._noted_at, self._log_fault = real(), ""
        self._alarms: dict[Alarm, tuple[Alarm, str]] = {}
        """Those that stand, with their times, by their gist."""
        self._last_told: dict[str | int, str] = {}
        self._events: deque[Event] = deque(maxlen=EVENTS_KEPT)
        self._pressures: deque[tuple[float, float]] = deque(maxlen=round(PRESSURE_SPAN / TAU) + 1)
        self.last_standing = ""
        """The last cycle's standing and its reason. Before any cycle, that of the link."""

    def view(self) -> View:
        view = self._view
        if self._real() - self._noted_at < STALLED_AFTER:
            return view
        stalled = Alarm("alarm", "steamfleet has stalled. What is shown below is out of date.")
        return view._replace(reason="", alarms=((stalled, ""), *view.alarms))

    def note(self, state: State, last_tick: Tick | None, log_fault: str = "") -> list[Event]:
        """Take in the present state. Returns the events that are new, the oldest first."""
        self._noted_at = self._real()
        if state is self._view.state and log_fault == self._log_fault:
            return []
        self._log_fault = log_fault
        if state.tick or last_tick is None:
            self.last_standing = state.sentence
        date = last_tick.date if last_tick else time.time()
        when = f"{self._wording.site.local_time(date):%a %H:%M:%S}"

        alarms = alarms_of(state, self._wording, self._write, log_fault)
        reason = self._wording.reason(state)
        pressure_is_off = state.readings and pressure_alarms(state.readings, self._wording)
        in_trouble = pressure_is_off or any(alarm.level == "alarm" for alarm in alarms)
        if in_trouble and reason.startswith(NO_CHANGE):
            reason = "See to the alarms first."
        events = [*self._changes(state, reason, when), *self._alarm_events(state, alarms, when)]
        self._events.extendleft(events)
        self._note_pressure(state)
        standing = tuple(self._alarms.values())
        self._view = View(state, reason, standing, tuple(self._events), tuple(self._pressures))
        return events

    def _gist(self, text: str) -> str:
        """The text without its numbers, which may change in every cycle. Boilers keep theirs."""
        return self._name_or_number.sub(r"\1", text)

    def _changes(self, state: State, reason: str, when: str) -> list[Event]:
        """An event for each change of the standing, of the advised action or of a boiler."""
        # The words after a reason's colon hold flows, which change in every cycle.
        topics: list[tuple[str | int, str, str]] = [
            ("standing", self._gist(state.sentence), state.sentence),
            ("advice", self._gist(reason.rpartition(": ")[0]) or reason, reason),
        ]
        if state.costs:
            topics.append(("prices", state.costs.news, state.costs.news))
        if state.readings:
            for i, name in enumerate(self._wording.site.study.names):
                doing = boiler_state(state.readings, i)
                self._last_told.setdefault(i, doing)  # how it was found is no event
                topics.append((i, doing, f"{name}: {doing.lower()}."))
        events = []
        for topic, gist, text in topics:
            if text and self._last_told.get(topic) != gist:
                self._last_told[topic] = gist
                events.append(Event(when, text))
        return events

    def _alarm_events(self, state: State, alarms: list[Alarm], when: str) -> list[Event]:
        """Make `alarms` the standing ones. An event for each that has gone, or has come."""
        before, self._alarms = self._alarms, {}
        for alarm in alarms:
            gist = alarm._replace(text=self._gist(alarm.text))
            self._alarms[gist] = alarm, before[gist][1] if gist in before else when
        gone = [alarm for gist, (alarm, _) in before.items() if gist not in self._alarms]
        come = [alarm for gist, (alarm, _) in self._alarms.items() if gist not in before]
        events = [Event(when, alarm.text, alarm.level) for alarm in come]
        if state.readings is None:  # what cannot be seen has not ended
            return events
        # Nor has one that gives way to a new alarm, as when a low header falls under its minimum.
        worse = {alarm.boiler for alarm in come if alarm.level == "alarm"}
        ended = [alarm for alarm in gone if alarm.boiler not in worse]
        return [*(Event(when, f"Ended: {alarm.text}") for alarm in ended), *events]

    def _note_pressure(self, state: State) -> None:
        if state.tick and state.readings and self._wording.site.study.fleet.header:
            self._pressures.append((state.tick.steady, state.readings.of_plant("header_pressure")))
            while self._pressures[0][0] < state.tick.steady - PRESSURE_SPAN:
                self._pressures.popleft()
