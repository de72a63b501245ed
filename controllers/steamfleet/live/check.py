"""`steamfleet live --check`: every tag read once, and nothing written."""

import time
from contextlib import closing

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.live.cycle.node_values import can_hold
from steamfleet.live.link import Link
from steamfleet.live.reading.contradictions import MAX_RATIO, notable_flow
from steamfleet.live.reading.reader import Reader
from steamfleet.live.reading.readings import Readings
from steamfleet.live.site import Site
from steamfleet.live.tags import Tag, tags_of
from steamfleet.live.wire import SERVER_TIME, NodeFacts, Wire

MAX_CLOCK_ERROR = 300.0
"""Prices and outages go by the plant's clock, which may be this many seconds off ours."""


def check(site: Site, link: Link, wire: Wire, write: bool) -> tuple[list[list[str]], list[str]]:
    """A table of the signals, and what is wrong. With `write`, also what controlling needs."""
    tags = tags_of(link, site.study, write)
    nodes = [tag.node for tag in tags.values()]
    with closing(wire):
        wire.connect()
        facts = wire.describe(nodes)
        *values, server = wire.read([*nodes, SERVER_TIME])
    now = server.value if isinstance(server.value, float) else time.time()
    reader, read = Reader(link, site.study, tags), dict(zip(tags, values, strict=True))
    readings = reader.judge(read, now, 0.0, time.time() - site.zero)
    rows, problems = [["Signal", "Node", "Type", "Value", ""]], []
    for (key, tag), fact in zip(tags.items(), facts, strict=True):
        value = readings.values.get(key)
        fault = readings.faults.get(key) or _fault_of_node(tag, fact, write)
        if tag.role == "clock" and value is not None and not link.emulated:
            clock_error = value - time.time()
            if abs(clock_error) > MAX_CLOCK_ERROR:
                fault = f"{clock_error:+.0f} s from this computer's"
        rows.append([tag.label, tag.node, fact.kind, _shown(tag, value), fault or "ok"])
        if fault:
            problems.append(f"The {tag.label} is {fault}.")
    return rows, problems + _contradictions(site.study, readings)


def _shown(tag: Tag, value: float | None) -> str:
    if value is None:
        return ""
    return str(bool(value)) if tag.is_state else tag.shown(value)


def _fault_of_node(tag: Tag, fact: NodeFacts, write: bool) -> str | None:
    """Why the signal could not be written to its node, if it is one that is written."""
    if tag.written and not can_hold(tag, fact.kind):
        return f"of type {fact.kind}, which cannot hold it"
    if tag.written and write and not fact.writable:
        return "not writable for this user"
    return None


def _contradictions(study: Study, read: Readings) -> list[str]:
    """Readings that disagree, as they do with a wrong unit or with another boiler's tag."""
    fleet, found = study.fleet, []
    steam = np.nan_to_num(np.where(np.isnan(read.steam), read.flows, read.steam))
    gas_by_steam, steam_by_gas = fleet.curves.gas(steam), fleet.curves.steam_for(read.gas)
    notable = notable_flow(fleet)
    for i, name in enumerate(study.names):
        steaming = steam[i] > notable[i]
        if steaming and read.mode[i] == OFF:
            found.append(f"Implausible: {name} is off, and gives {3.6 * steam[i]:.3g} t/h.")
        if read.mode[i] == PRODUCE and (steaming or steam_by_gas[i] > 2 * notable[i]):
            ratio = read.gas[i] / (gas_by_steam[i] or 1e-9)
            if ratio > MAX_RATIO or ratio < 1 / MAX_RATIO:
                found.append(f"Implausible: {name} burns {ratio:.2g} times the fuel for its steam.")
    given, slack = float(steam.sum()), 0.05 * float(fleet.highest.sum())
    far_apart = max(given, read.demand) > MAX_RATIO * min(given, read.demand) + slack
    if far_apart and np.isfinite(read.flows).all():
        found.append(
            f"Implausible: the demand is {3.6 * read.demand:.3g} t/h, and the boilers give "
            f"{3.6 * given:.3g} t/h."
        )
    return found
