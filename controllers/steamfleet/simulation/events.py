"""Trips, outages and returns."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from steamfleet.scenario.schema import Event, Scenario


def events_of(scenario: Scenario, duration: float) -> list[Event]:
    """The stated events and the random trips, which are the same under every strategy."""
    events, trips = list(scenario.events), scenario.trips
    if trips.mean_time is not None:
        for i, boiler in enumerate(scenario.boilers):
            random, time = np.random.default_rng([scenario.seed, 1, i]), 0.0
            stated = _spans(scenario.events, boiler.name)
            while (time := time + random.exponential(trips.mean_time)) < duration:
                end = time + trips.repair_time
                if not any(start <= end and time <= stop for start, stop, _ in stated):
                    events.append(Event(time=time, boiler=boiler.name, kind="trip"))
                    events.append(Event(time=end, boiler=boiler.name, kind="available"))
                time = end
    return sorted(events, key=lambda event: event.time)


def planned_outages(scenario: Scenario) -> tuple[tuple[int, float, float], ...]:
    """Boiler, start and end of the orderly stops that a planner is told of. Trips never are."""
    return tuple(
        (i, start, end)
        for i, boiler in enumerate(scenario.boilers)
        for start, end, planned in _spans(scenario.events, boiler.name)
        if planned
    )


def _spans(events: Sequence[Event], name: str) -> list[tuple[float, float, bool]]:
    own = sorted((event for event in events if event.boiler == name), key=lambda event: event.time)
    spans = []
    for k, event in enumerate(own):
        if event.kind != "available":
            end = next((later.time for later in own[k:] if later.kind == "available"), np.inf)
            spans.append((event.time, end, event.kind == "unavailable" and event.planned))
    return spans


class Availability:
    """Plays the scenario's events."""

    def __init__(self, names: Sequence[str], events: Sequence[Event]) -> None:
        self.available = np.ones(len(names), bool)
        self.tripped = np.zeros(len(names), bool)
        self._index = {name: i for i, name in enumerate(names)}
        self._coming = deque(sorted(events, key=lambda event: event.time))
        self.advance(0.0)

    def advance(self, time: float) -> None:
        while self._coming and self._coming[0].time <= time:
            event = self._coming.popleft()
            i = self._index[event.boiler]
            self.available[i] = event.kind == "available"
            if event.kind != "unavailable":
                self.tripped[i] = event.kind == "trip"
        self.next_time = self._coming[0].time if self._coming else np.inf
        self.complete = bool(self.available.all())
