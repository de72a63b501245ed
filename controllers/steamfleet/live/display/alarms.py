"""The alarms that the operator is shown: those of the readings themselves, and the cycle's.

The first kind depend on no decision, so the page cannot be calm over a plant in trouble.
"""

import numpy as np

from steamfleet.common.signals import PRODUCE
from steamfleet.live.display.wording import Wording
from steamfleet.live.reading.readings import Readings
from steamfleet.live.state import Alarm, State

PRESSURE = ("header_pressure", None)
NO_DEMAND = 0.01
"""A demand under this part of the plant's capacity is none."""
SHORT = 0.8
"""With no header, the users are short if they get less than this part of their demand."""


def alarms_of(state: State, wording: Wording, write: bool, log_fault: str = "") -> list[Alarm]:
    """The worst first: alarms before warnings, and in each the users' steam before its causes."""
    read, found = state.readings, list[Alarm]()
    if read:
        found += [*pressure_alarms(read, wording), *_of_supply(read, wording)]
        found += [
            Alarm("alarm", f"{wording.site.study.names[i]} has tripped.", i, "trip")
            for i in np.flatnonzero(read.tripped).tolist()
        ]
    found += [*state.alarms, *_of_standing(state, write)]
    if read:
        found += [
            Alarm("warning", f"The {wording.tags[key].label} is {fault}.", key[1], key)
            for key, fault in read.faults.items()
            if key != PRESSURE
        ]
    if log_fault:
        found.append(Alarm("warning", log_fault))
    worst: dict[object, Alarm] = {}
    for alarm in sorted(found, key=lambda alarm: alarm.level != "alarm"):
        worst.setdefault((alarm.subject, alarm.boiler) if alarm.subject else alarm, alarm)
    return list(worst.values())


def pressure_alarms(read: Readings, wording: Wording) -> list[Alarm]:
    """One alarm of the header's pressure, or none."""
    if PRESSURE in read.faults:  # a header that has collapsed reads as implausible
        text = f"The header pressure is {read.faults[PRESSURE]}. Look at the gauge."
        return [Alarm("alarm", text, subject=PRESSURE)]
    if (header := wording.site.study.fleet.header) is None:
        return []
    pressure = read.of_plant("header_pressure")
    least, most = (wording.value(*PRESSURE, p) for p in (header.min_pressure, header.max_pressure))
    if pressure < header.min_pressure:
        text = f"The header is under its minimum of {least}: users go short."
        return [Alarm("alarm", text, subject="pressure")]
    if pressure > header.max_pressure:
        text = f"The header is over its maximum of {most}."
        return [Alarm("alarm", text, subject="pressure")]
    if pressure < header.low_pressure:
        text = f"The header is low, and near its minimum of {least}."
        return [Alarm("warning", text, subject="pressure")]
    return []


def _of_supply(read: Readings, wording: Wording) -> list[Alarm]:
    """Whether the boilers on line can carry the demand. A state that is not known may be that."""
    fleet = wording.site.study.fleet
    may_feed = ((read.mode == PRODUCE) | np.isnan(read.mode)) & ~read.tripped
    if not may_feed.any():
        if read.of_plant("demand") < NO_DEMAND * fleet.highest.sum():
            text = "No boiler is on line, and the meter shows no demand."
            return [Alarm("warning", text, subject="none on line")]
        return [Alarm("alarm", "No boiler is on line.", subject="none on line")]
    if fleet.header is None and read.flows.sum() < SHORT * read.demand - fleet.lowest.min() / 2:
        return [Alarm("alarm", "The boilers give far less steam than the users need.")]
    if read.demand > fleet.steam_max @ may_feed:
        return [Alarm("warning", "The demand is more than the boilers on line can give.")]
    return []


def _of_standing(state: State, write: bool) -> list[Alarm]:
    """steamfleet is not doing what it was started for. The standing's sentence says why."""
    if state.readings is None:
        if any(alarm.level == "alarm" for alarm in state.alarms):  # the cycle has said what is lost
            return []
        return [Alarm("alarm", "steamfleet cannot see the plant. Go by the plant's own panel.")]
    if state.standing == "no decision":
        return [Alarm("warning", "steamfleet can give no advice.")]
    if write and state.standing == "advising" and state.readings.of_plant("remote") != 0:
        text = "The plant's PLC has control, or another client has."
        return [Alarm("warning", text, subject="control")]
    return []
