"""`steamfleet live --check`: every tag read once, and nothing written."""

import time
import warnings
from contextlib import closing

from steamfleet.errors import SteamfleetWarning
from steamfleet.live.costs.known_prices import ends_of
from steamfleet.live.costs.price_files import price_files
from steamfleet.live.cycle.node_values import can_hold
from steamfleet.live.display.alarms import PRESSURE, pressure_alarms
from steamfleet.live.display.wording import Wording
from steamfleet.live.grid_signals import warn_of_missing_grid_signals
from steamfleet.live.link import Link
from steamfleet.live.reading.reader import Reader
from steamfleet.live.reading.readings import Readings
from steamfleet.live.reading.site_power import megawatts, stated_site_load
from steamfleet.live.reading.standstill import ALIVE, ALIVE_TIMEOUT, STOPPED
from steamfleet.live.site import Site
from steamfleet.live.tags import Tag, tags_of
from steamfleet.live.wire import GOOD, SERVER_TIME, NodeFacts, Wire

MAX_CLOCK_ERROR = 300.0
"""Prices and outages go by the plant's clock, which may be this many seconds off ours."""
LOOK_AGAIN = 0.2
"""The seconds between two looks at the PLC's counter."""
FAR_UNDER = 0.1
"""A site's load under this part of the least that its scenario states is worth a warning."""
ADDRESS_HINT = " Addresses count from 0, so a manual's register 30011 is input:10."
WORD_ORDER_HINT = " If a 32-bit value is far off, try the other word_order."


def check(site: Site, link: Link, wire: Wire, write: bool) -> tuple[list[list[str]], list[str]]:
    """A table of the signals, and what is wrong. With `write`, also what controlling needs."""
    tags = tags_of(link, site.study, write)
    nodes = [tag.node for tag in tags.values()]
    with closing(wire):
        wire.connect()
        facts = wire.describe(nodes)
        *values, server = wire.read([*nodes, SERVER_TIME])
        # An emulated plant stands still while it waits for its first client.
        has_stopped = ALIVE in tags and not link.emulated and _stands_still(wire, tags[ALIVE])
    if write and ALIVE not in tags:
        _warn(
            "Nothing shows that the PLC runs: one that has stopped may go on answering with its "
            "last values. Map a counter that it moves as `alive`, under [plant]."
        )
    now = server.value if isinstance(server.value, float) else time.time()
    reader = Reader(link, site.study, tags, settling_time=0.0)
    read = dict(zip(tags, values, strict=True))
    readings = reader.judge(read, now, 0.0, time.time() - site.zero)
    if has_stopped:
        readings.faults.setdefault(ALIVE, STOPPED)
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
            problems.append(f"The {tag.label} is {fault}.{_hint(link, tag, fault)}")
    _warn_of_header_pressure(readings, Wording(site, tags))
    warn_of_missing_grid_signals(site.study, tags, write)
    _warn_of_site_load(site, readings)
    problems += [f"Implausible: {phrase}." for phrase in readings.disagreements]
    scenario_time = readings.of_plant("clock") if link.emulated else now - site.zero
    return rows, problems + _prices_run_out(site, scenario_time)


def _prices_run_out(site: Site, time: float) -> list[str]:
    """A sentence for each price file that has no price at the scenario's `time`."""
    ends, files = ends_of(site.first_prices), price_files(site.study.scenario)
    run_out = dict.fromkeys(path.name for i, path in files.items() if ends[i] <= time)
    return [f"{name} has no price for the present time." for name in run_out]


def _warn_of_site_load(site: Site, readings: Readings) -> None:
    """A meter in the wrong unit reads a thousandth, and would seem to leave room for anything."""
    least, power = stated_site_load(site.study.scenario)[0], readings.power
    if power and not power.is_assumed and power.load < FAR_UNDER * least:
        _warn(
            f"By its meter the rest of the site draws {megawatts(power.load)}, and by the scenario "
            f"at least {megawatts(least)}. Check the signal's unit."
        )


def _hint(link: Link, tag: Tag, fault: str) -> str:
    """The likely mistake in the link file, for the faults that have one."""
    if "IllegalDataAddress" in fault:
        return ADDRESS_HINT
    if link.over_modbus and not tag.is_state and fault.startswith(("implausible", "not a number")):
        return WORD_ORDER_HINT
    return ""


def _warn_of_header_pressure(readings: Readings, wording: Wording) -> None:
    """A header outside its limits is only a warning, since the plant may be cold."""
    for alarm in pressure_alarms(readings, wording):
        if alarm.level == "alarm" and alarm.subject == "pressure":
            _warn(
                f"The header pressure of {wording.value(*PRESSURE, readings.values[PRESSURE])} is "
                f"outside its limits. {alarm.text} If the plant runs normally, check the signal's "
                "unit: bar is absolute, and barg is gauge."
            )


def _warn(text: str) -> None:
    warnings.warn(text, SteamfleetWarning, stacklevel=3)


def _stands_still(wire: Wire, counter: Tag) -> bool:
    """Watch the counter until it moves, or for as long as the running cycle would."""
    (first,) = wire.read([counter.node])
    if not first.status.startswith(GOOD):
        return False
    for _ in range(round((counter.signal.frozen_after or ALIVE_TIMEOUT) / LOOK_AGAIN)):
        time.sleep(LOOK_AGAIN)
        if wire.read([counter.node])[0].value != first.value:
            return False
    return True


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
