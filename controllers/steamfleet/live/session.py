"""`steamfleet live` from start to end: the cycle, the log, the page and the terminal."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from steamfleet.common.signals import TAU
from steamfleet.data.logs.live_log import FOLDER
from steamfleet.errors import RunError
from steamfleet.files import write_json
from steamfleet.live.deciding import Decider
from steamfleet.live.link import Link
from steamfleet.live.log import Log
from steamfleet.live.page import Page, local_time
from steamfleet.live.page_server import PageServer
from steamfleet.live.site import Site
from steamfleet.live.supervisor import Supervisor, Timing
from steamfleet.live.tags import tags_of
from steamfleet.live.wire import Wire
from steamfleet.simulation.own.strategy import OwnStrategy

POLL = (0.001, 0.25)
"""The shortest and the longest pause between two looks at the plant's clock, in seconds."""


def run_live(
    site: Site,
    link: Link,
    wire: Wire,
    out: Path,
    *,
    own: OwnStrategy | None = None,
    write: bool = False,
    duration: float = math.inf,
    page: str | None = None,
    say: Callable[[str], None] = print,
) -> dict[str, Any]:
    """However it ends, control goes back to the plant and `live.json` is written."""
    tags = tags_of(link, site.study, write)
    name = own.name if own else site.study.scenario.control.strategy
    with ExitStack() as stack:
        log = stack.enter_context(closing(Log(out / FOLDER, site.study, link.log)))
        decider = stack.enter_context(closing(Decider(site, own)))
        supervisor = Supervisor(site, link, wire, decider, log, write, Timing())
        view, terminal = Page(site, link, tags, name), _Terminal(site, say)
        if page != "none":
            server = PageServer(
                page, lambda: view.html(supervisor.state, list(supervisor.history.trend), log.fault)
            )
            stack.callback(server.close)
            terminal.say(f"The operator's page: {server.url}")
        try:
            _cycle(supervisor, duration, lambda: terminal.tell(supervisor, log.fault))
        finally:
            supervisor.close()
            cycles = supervisor.cycles
            summary = {
                "format_version": 1,
                "name": site.study.scenario.name,
                "strategy": name,
                "write": write,
                "writes": supervisor.writer.count if supervisor.writer else 0,
                "in_control_s": TAU * cycles["in control"],
                "advising_s": TAU * cycles["advising"],
                "undecided_s": TAU * cycles["no decision"],
            }
            write_json(out / "live.json", summary)
    if not (cycles["in control"] or cycles["advising"]):
        raise RunError(f"No decision was made. {terminal.trouble}")
    terminal.say(
        f"In control for {summary['in_control_s']:g} s, advising for {summary['advising_s']:g} s, "
        f"and with no decision for {summary['undecided_s']:g} s. Log: {log.folder}"
    )
    return summary


def _cycle(supervisor: Supervisor, duration: float, tell: Callable[[], None]) -> None:
    """The pause grows with the wait, which suits a plant of any speed."""
    began = last = time.monotonic()
    while True:
        cycled, now = supervisor.poll(), time.monotonic()
        tell()
        running = supervisor.state.tick is not None
        passed = supervisor.clock.passed(now, running) if supervisor.clock.tick else now - began
        if passed >= duration:
            return
        if cycled:
            last = now
        else:
            time.sleep(min(max((now - last) / 2, POLL[0]), POLL[1]))


class _Terminal:
    """A line whenever the standing or what is advised changes."""

    def __init__(self, site: Site, say: Callable[[str], None]) -> None:
        self._site, self._say = site, say
        self._said: dict[str, str] = {}
        self.trouble = ""

    def say(self, line: str) -> None:
        with suppress(OSError):  # a closed terminal is no reason to leave the plant
            self._say(line)

    def tell(self, supervisor: Supervisor, log_fault: str) -> None:
        state, tick = supervisor.state, supervisor.clock.tick
        if state.tick or tick is None:
            self.trouble = state.sentence
        reason = state.advice.reason if state.advice else ""
        for topic, gist, line in (
            ("standing", state.sentence, state.sentence),
            ("advice", reason.rpartition(":")[0] or reason, reason),
            ("log", log_fault, log_fault),
        ):
            if line and self._said.get(topic) != gist:
                self._said[topic] = gist
                when = local_time(tick.date if tick else time.time(), self._site.zone)
                self.say(f"{when:%a %H:%M:%S}  {line}")
