"""The lines that `steamfleet live` prints while it runs."""

import time
from collections.abc import Callable
from contextlib import suppress

from steamfleet.live.reading.clock import Tick
from steamfleet.live.site import Site
from steamfleet.live.state import State


class Terminal:
    """Prints a line whenever the standing, the advised action or the log's fault changes."""

    def __init__(self, site: Site, say: Callable[[str], None]) -> None:
        self._site, self._say = site, say
        self._last_told: dict[str, str] = {}
        self.last_standing = ""
        """The last cycle's standing and its reason. Before any cycle, that of the link."""

    def say(self, line: str) -> None:
        with suppress(OSError):  # a closed terminal is no reason to leave the plant
            self._say(line)

    def tell(self, state: State, last_tick: Tick | None, log_fault: str) -> None:
        if state.tick or last_tick is None:
            self.last_standing = state.sentence
        reason = state.advice.reason if state.advice else ""
        # The words after the colon hold flows, which change in every cycle.
        action = reason.rpartition(":")[0] or reason
        for topic, gist, line in (
            ("standing", state.sentence, state.sentence),
            ("advice", action, reason),
            ("log", log_fault, log_fault),
        ):
            if line and self._last_told.get(topic) != gist:
                self._last_told[topic] = gist
                when = self._site.local_time(last_tick.date if last_tick else time.time())
                self.say(f"{when:%a %H:%M:%S}  {line}")
