"""`steamfleet live` from start to end: the cycle, the log, the page and the terminal."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from steamfleet.building.ignored_settings import Use, warn_of_ignored_settings
from steamfleet.common.signals import TAU
from steamfleet.common.strategies import LEAD_LAG
from steamfleet.data.logs.live_log import FOLDER
from steamfleet.errors import RunError
from steamfleet.files import write_json
from steamfleet.live.cycle.authority import Timing
from steamfleet.live.cycle.deciding import Decider
from steamfleet.live.cycle.supervisor import Supervisor
from steamfleet.live.display.board import Board
from steamfleet.live.display.page import Page
from steamfleet.live.display.page_server import PageServer
from steamfleet.live.display.terminal import Terminal
from steamfleet.live.display.wording import Wording
from steamfleet.live.grid_signals import warn_of_missing_grid_signals, warn_of_unguarded_peak
from steamfleet.live.link import Link
from steamfleet.live.log import Log
from steamfleet.live.site import Site
from steamfleet.live.stop_signals import interrupting_on_stop_signals
from steamfleet.live.tags import tags_of
from steamfleet.live.wire import Wire
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.threads import one_blas_thread

SHORTEST_PAUSE, LONGEST_PAUSE = 0.001, 0.25
"""Between two looks at the plant's clock, in seconds."""


@one_blas_thread()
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
    """Advise, or with `write` control, for `duration` of the plant's seconds.

    However it ends, control goes back to the plant, and the summary goes to `live.json` in `out`.
    """
    tags = tags_of(link, site.study, write)
    scenario = site.study.scenario
    name = own.name if own else scenario.control.strategy
    # `[lead_lag]` describes the plant's own controls, which run whenever we do not.
    warn_of_ignored_settings([Use(scenario, None if own else name), Use(scenario, LEAD_LAG)])
    warn_of_missing_grid_signals(site.study, tags, write)
    warn_of_unguarded_peak(site.study, None if own else name)
    wording = Wording(site, tags)
    board = Board(wording, write)
    with ExitStack() as stack:
        # Closed last, since it waits for a blocked terminal.
        terminal = stack.enter_context(closing(Terminal(say)))
        stack.enter_context(interrupting_on_stop_signals())
        log = stack.enter_context(closing(Log(out / FOLDER, site.study, link.log, wording.reason)))
        decider = stack.enter_context(closing(Decider(site, own)))
        supervisor = Supervisor(site, link, wire, decider, log, write, Timing())
        view = Page(wording, link, name)
        if page != "none":
            server = PageServer(
                page, lambda: view.html(board.view(), list(supervisor.history.trend))
            )
            stack.callback(server.close)
            terminal.say(f"The operator's page: {server.url}")
        try:
            _poll_until_done(supervisor, duration, board, terminal, log)
        finally:
            supervisor.close()
            cycles = supervisor.cycles
            summary = {
                "format_version": 1,
                "name": scenario.name,
                "strategy": name,
                "write": write,
                "writes": supervisor.writer.count if supervisor.writer else 0,
                "in_control_s": TAU * cycles["in control"],
                "advising_s": TAU * cycles["advising"],
                "undecided_s": TAU * cycles["no decision"],
            }
            try:
                write_json(out / "live.json", summary)
            except OSError as error:  # that must not hide why the run has ended
                terminal.say(f"{out / 'live.json'} cannot be written: {error.strerror}.")
        if not (cycles["in control"] or cycles["advising"]):
            raise RunError(f"No decision was made. {board.last_standing}")
        terminal.say(
            f"In control for {summary['in_control_s']:g} s, "
            f"advising for {summary['advising_s']:g} s, "
            f"and with no decision for {summary['undecided_s']:g} s. Log: {log.folder}"
        )
    return summary


def _poll_until_done(
    supervisor: Supervisor, duration: float, board: Board, terminal: Terminal, log: Log
) -> None:
    """Poll until `duration` of the plant's time has passed.

    Each pause is half the time since the last cycle, which suits a plant of any speed.
    """
    began = last = time.monotonic()
    while True:
        cycled, now = supervisor.poll(), time.monotonic()
        for event in board.note(supervisor.state, supervisor.clock.tick, log.fault):
            terminal.say(event.line)
        running = supervisor.state.tick is not None
        passed = supervisor.clock.passed(now, running) if supervisor.clock.tick else now - began
        if passed >= duration:
            return
        if cycled:
            last = now
        else:
            time.sleep(min(max((now - last) / 2, SHORTEST_PAUSE), LONGEST_PAUSE))
