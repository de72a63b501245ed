"""`steamfleet live --check`: every tag read once, and nothing written."""

import time
from contextlib import closing

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.live.link import Link
from steamfleet.live.readings import APART, Reader, Readings
from steamfleet.live.site import Site
from steamfleet.live.tags import Tag, tags_of
from steamfleet.live.wire import SERVER_TIME, NodeFacts, Wire
from steamfleet.live.writing import suits

CLOCK_ERROR = 300.0
"""Prices and outages go by the plant's clock, which may be this many seconds off ours."""


def check(site: Site, link: Link, wire: Wire, write: bool) -> tuple[list[list[str]], list[str]]:
    """A table of the signals, and what is wrong. With `write`, also what controlling needs."""
    tags = tags_of(link, site.study, write)
    nodes = [tag.node for tag in tags.values()]
    with closing(wire):
        wire.connect()
        facts, (*values, server) = wire.describe(nodes), wire.read([*nodes, SERVER_TIME])
    now = server.value if isinstance(server.value, float) else time.time()
    reader, read = Reader(link, site.study, tags), dict(zip(tags, values, strict=True))
    readings = reader.judge(read, now, 0.0, time.time() - site.zero)
    rows, problems = [["Signal", "Node", "Type", "Value", ""]], []
    for (key, tag), fact in zip(tags.items(), facts, strict=True):
        value = readings.values.get(key)
        fault = readings.faults.get(key) or _unfit(tag, fact, write)
        if key[0] == "clock" and value is not None and not link.emulated:
            off = value - time.time()
            fault = f"{off:+.0f} s from this computer's" if abs(off) > CLOCK_ERROR else fault
        shown = "" if value is None else str(bool(value)) if tag.is_state else tag.shown(value)
        rows.append([tag.label, tag.node, fact.kind, shown, fault or "ok"])
        if fault:
            problems.append(f"The {tag.label} is {fault}.")
    return rows, problems + _contradictions(site.study, readings)


def _unfit(tag: Tag, fact: NodeFacts, write: bool) -> str | None:
    if tag.written and not suits(tag, fact.kind):
        return f"of type {fact.kind}, which cannot hold it"
    return "not writable for this user" if write and tag.written and not fact.writable else None


def _contradictions(study: Study, read: Readings) -> list[str]:
    """These show a wrong unit, or one boiler's tag given for another's."""
    fleet, found = study.fleet, []
    steam = np.nan_to_num(np.where(np.isnan(read.steam), read.flows, read.steam))
    expected, by_fuel = fleet.curves.gas(steam), fleet.curves.steam_for(read.gas)
    for i, name in enumerate(study.names):
        notable = max(fleet.lowest[i], 0.2 * fleet.highest[i])
        steaming = steam[i] > notable
        if steaming and read.mode[i] == OFF:
            found.append(f"Implausible: {name} is off, and gives {3.6 * steam[i]:.3g} t/h.")
        loaded = steaming or by_fuel[i] > 2 * notable
        ratio = read.gas[i] / (expected[i] or 1e-9) if loaded and read.mode[i] == PRODUCE else 1.0
        if ratio > APART or ratio < 1 / APART:
            found.append(f"Implausible: {name} burns {ratio:.2g} times the fuel for its steam.")
    given, slack = float(steam.sum()), 0.05 * float(fleet.highest.sum())
    if (
        np.isfinite(read.flows).all()
        and max(given, read.demand) > APART * min(given, read.demand) + slack
    ):
        found.append(
            f"Implausible: the demand is {3.6 * read.demand:.3g} t/h, and the boilers give "
            f"{3.6 * given:.3g} t/h."
        )
    return found
