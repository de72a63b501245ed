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
SUBJECTS = (
    "The header is ",
    "The header pressure is ",
    "No boiler is on line",
    "The plant's PLC has control",
)
"""The cycle tells of these too. Of the alarms that begin alike, only the worst is shown."""


def alarms_of(state: State, wording: Wording, write: bool, log_fault: str = "") -> list[Alarm]:
    """The worst first: alarms before warnings, and in each the users' steam before its causes."""
    read, found = state.readings, list[Alarm]()
    if read:
        found += [*pressure_alarms(read, wording), *_of_supply(read, wording)]
        found += [
            Alarm("alarm", f"{wording.site.study.names[i]} has tripped.", i)
            for i in np.flatnonzero(read.tripped).tolist()
        ]
    found += [*state.alarms, *_of_standing(state, write)]
    if read:
        found += [
            Alarm("warning", f"The {wording.tags[key].label} is {fault}.", key[1])
            for key, fault in read.faults.items()
            if key != PRESSURE
        ]
    if log_fault:
        found.append(Alarm("warning", log_fault))
    worst: dict[str, Alarm] = {}
    for alarm in sorted(found, key=lambda alarm: alarm.level != "alarm"):
        subject = next((words for words in SUBJECTS if alarm.text.startswith(words)), alarm.text)
        worst.setdefault(subject, alarm)
    return list(worst.values())


def pressure_alarms(read: Readings, wording: Wording) -> list[Alarm]:
    """One alarm of the header's pressure, or none."""
    if PRESSURE in read.faults:  # a header that has collapsed reads as implausible
        text = f"The header pressure is {read.faults[PRESSURE]}. Look at the gauge."
        return [Alarm("alarm", text)]
    if (header := wording.site.study.fleet.header) is None:
        return []
    pressure = read.of_plant("header_pressure")
    least, most = (wording.value(*PRESSURE, p) for p in (header.min_pressure, header.max_pressure))
    if pressure < header.min_pressure:
        return [Alarm("alarm", f"The header is under its minimum of {least}: users go short.")]
    if pressure > header.max_pressure:
        return [Alarm("alarm", f"The header is over its maximum of {most}.")]
    if pressure < header.low_pressure:
        return [Alarm("warning", f"The header is low, and near its minimum of {least}.")]
    return []


def _of_supply(read: Readings, wording: Wording) -> list[Alarm]:
    """Whether the boilers on line can carry the demand. A state that is not known may be that."""
    fleet = wording.site.study.fleet
    may_feed = ((read.mode == PRODUCE) | np.isnan(read.mode)) & ~read.tripped
    if not may_feed.any():
        if read.of_plant("demand") < NO_DEMAND * fleet.highest.sum():
            return [Alarm("warning", "No boiler is on line, and the meter shows no demand.")]
        return [Alarm("alarm", "No boiler is on line.")]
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
        return [Alarm("warning", "The plant's PLC has control, or another client has.")]
    return []
