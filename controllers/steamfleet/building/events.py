"""Trips, outages and returns."""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from steamfleet.scenario.calendar import calendar_of
from steamfleet.scenario.operated import operated_of
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.tables import Event


def events_of(scenario: Scenario, duration: float) -> list[Event]:
    """The stated events and the random trips, which are the same under every strategy.

    Those dated before the run have negative times.
    """
    stated_events, trips = _stated(scenario), scenario.trips
    events = _in_effect(stated_events)
    if trips.mean_time is not None:
        for i, boiler in enumerate(scenario.boilers):
            random, time = np.random.default_rng([scenario.seed, 1, i]), 0.0
            stated = _spans(stated_events, boiler.name)
            while (time := time + random.exponential(trips.mean_time)) < duration:
                end = time + trips.repair_time
                if not any(start <= end and time <= stop for start, stop, _ in stated):
                    events.append(Event(time=time, boiler=boiler.name, kind="trip"))
                    events.append(Event(time=end, boiler=boiler.name, kind="available"))
                time = end
    return sorted(events, key=lambda event: event.time)


def planned_outages(scenario: Scenario) -> tuple[tuple[int, float, float], ...]:
    """Boiler, start and end of the orderly stops that a planner is told of. Trips never are."""
    outages: list[tuple[int, float, float]] = []
    events = _stated(scenario)
    for i, boiler in enumerate(scenario.boilers):
        for start, end, planned in _spans(events, boiler.name):
            if planned and outages and outages[-1][0] == i and start <= outages[-1][2]:
                outages[-1] = (i, outages[-1][1], end)
            elif planned and (start >= 0 or end > 0):
                outages.append((i, max(start, 0.0), end))
    return tuple(outages)


def _stated(scenario: Scenario) -> list[Event]:
    """With the likely outages of an audited plant, which move with the demand's start."""
    operated, calendar = operated_of(scenario), calendar_of(scenario)
    stated = [
        Event(**dict(event, time=calendar.seconds(event.time))) if calendar else event
        for event in scenario.events
    ]
    return [*stated, *(operated.events() if operated else ())]


def _spans(events: Sequence[Event], name: str) -> list[tuple[float, float, bool]]:
    own = _in_effect([event for event in events if event.boiler == name])
    spans = []
    for k, event in enumerate(own):
        if event.kind != "available":
            end = next((later.time for later in own[k:] if later.kind == "available"), np.inf)
            spans.append((event.time, end, event.kind == "unavailable" and event.planned))
    return spans


def _in_effect(events: Sequence[Event]) -> list[Event]:
    """The events in order, whatever their listing, less the returns that end no outage."""
    by_boiler = defaultdict(list)
    for event in sorted(events, key=lambda event: (event.time, event.kind, event.planned)):
        by_boiler[event.boiler].append(event)  # at one time, "available" sorts first
    kept = (event for own in by_boiler.values() for event in _of_one_boiler(own))
    return sorted(kept, key=lambda event: event.time)


def _of_one_boiler(events: list[Event]) -> list[Event]:
    """A return ends all the stops before it, unless they overlap and a later return is theirs."""
    spare = [0] * (len(events) + 1)  # returns from here on that no stop from here on needs
    for k in reversed(range(len(events))):
        spare[k] = max(spare[k + 1] + (1 if events[k].kind == "available" else -1), 0)
    kept, stops, idle_return = [], 0, None
    for k, event in enumerate(events):
        if event.kind != "available":
            if event.time != idle_return or spare[k + 1]:  # otherwise it ends as it begins
                kept.append(event)
                stops += 1
            idle_return = None
        elif stops > 1 and spare[k + 1]:
            stops -= 1
        elif stops:
            kept.append(event)
            stops = 0
        else:
            idle_return = event.time
    return kept


class Availability:
    """Plays the scenario's events."""

    def __init__(self, names: Sequence[str], events: Sequence[Event]) -> None:
        self.available = np.ones(len(names), bool)
        self.tripped = np.zeros(len(names), bool)
        self._index = {name: i for i, name in enumerate(names)}
        self._coming = deque(_in_effect(events))
        self.advance(0.0)

    def advance(self, time: float) -> None:
        while self._coming and self._coming[0].time <= time:
            event = self._coming.popleft()
            i = self._index[event.boiler]
            self.available[i] = event.kind == "available"
            if event.kind != "unavailable":
                self.tripped[i] = event.kind == "trip"
        self.next_time = self._coming[0].time if self._coming else np.inf
