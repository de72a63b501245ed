"""What the operator is told of a cycle, beside its advice."""

from collections.abc import Iterator, Mapping

import numpy as np

from steamfleet.building.study import Study
from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import PRODUCE
from steamfleet.common.toml_text import toml_line
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.cycle.steward import Steward
from steamfleet.live.cycle.watch import LOW_PRESSURE
from steamfleet.live.reading.readings import Readings
from steamfleet.live.reading.site_power import SITE_IMPORT, SITE_LOAD, megawatts
from steamfleet.live.state import Alarm, Level
from steamfleet.live.tags import Tag


def sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:].rstrip('.')}."


def alarms_of(
    study: Study, tags: Mapping[Key, Tag], read: Readings, steward: Steward, shortage: str
) -> tuple[Alarm, ...]:
    """`shortage` says how the users are going short, if they are."""
    found = [*_of_supply(study, tags, read, shortage), *_of_boilers(study, read, steward)]
    faults = {f"the {tags[key].label} is {fault}": key for key, fault in read.faults.items()}
    found += [Alarm("alarm", sentence(phrase)) for phrase in read.obstacles if phrase not in faults]
    for phrase, key in faults.items():
        level: Level = "alarm" if phrase in read.obstacles else "warning"
        found.append(Alarm(level, sentence(phrase), key[1], key))
    if settings := steward.spare.settings:
        lines = " and ".join(toml_line(key, value) for key, value in settings.items())
        text = (
            "The plant keeps more spare than its scenario says, and so does steamfleet. "
            f"Put {lines} under [lead_lag]."
        )
        found.append(Alarm("warning", text))
    return tuple(found)


def import_alarms(
    fleet: Fleet, tags: Mapping[Key, Tag], read: Readings, is_over: bool
) -> Iterator[Alarm]:
    """Of an import that `is_over` its limit, and of a load of the site that is only assumed."""
    if fleet.grid is None or read.power is None:
        return
    if is_over:
        imported, limit = map(megawatts, (read.power.metered_import, fleet.grid.limit))
        text = f"The site imports {imported}, over its limit of {limit}."
        yield Alarm("alarm", text, subject="import")
    if read.power.is_assumed and (SITE_IMPORT in tags or SITE_LOAD in tags):
        text = (
            f"The rest of the site is taken to draw {megawatts(read.power.load)}: the most that "
            "the scenario states, or that the meter showed in its last day."
        )
        yield Alarm("warning", text)


def _of_supply(
    study: Study, tags: Mapping[Key, Tag], read: Readings, shortage: str
) -> Iterator[Alarm]:
    wiring, pressure = study.system.wiring, read.of_plant("header_pressure")
    is_needed = read.demand > study.fleet.slight_demand or pressure < wiring.low_pressure
    if is_needed and (read.mode < PRODUCE).all():
        yield Alarm("alarm", "No boiler is on line.", subject="none on line")
    if pressure < wiring.low_pressure:
        tag = tags["header_pressure", None]
        now, least = (
            f"{tag.in_unit(p):.3g} {tag.signal.unit}" for p in (pressure, wiring.min_pressure)
        )
        if pressure < wiring.min_pressure:
            text = f"The header is at {now}, under its least pressure of {least}."
            yield Alarm("alarm", text, subject="pressure")
            return
        text = f"The header is down to {now}. Users go short under {least}."
        yield Alarm("warning", text, subject="pressure")
    if shortage:
        is_of_pressure = shortage == LOW_PRESSURE
        yield Alarm("alarm", sentence(shortage), subject="pressure" if is_of_pressure else None)


def _of_boilers(study: Study, read: Readings, steward: Steward) -> Iterator[Alarm]:
    names = study.names
    for i in np.flatnonzero(read.tripped).tolist():
        yield Alarm("alarm", f"{names[i]} has tripped.", i, "trip")
    for i, why in steward.starts.failed.items():
        yield Alarm("alarm", f"{names[i]} {why}. Check its interlocks. Others take its place.", i)
    for i, why in steward.obedience.left_alone.items():
        text = f"{names[i]} {why}. steamfleet leaves it as it is, and works around it."
        yield Alarm("warning" if read.in_hand[i] else "alarm", text, i)
