"""Finds readings that have stopped. A steady reading is not a stale one.

Many servers renew a timestamp only when the value changes, and a well-held pressure may stay within
one step of its transmitter for hours. So standing still is a fault only on further evidence, or by
a limit that the link file states.
"""

import math
from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.live.link import Link
from steamfleet.live.tags import Tag
from steamfleet.live.wire import Value

ALIVE = ("alive", None)
ALIVE_TIMEOUT = 20.0
"""The PLC has stopped if its counter has been the same for this many seconds."""
STOPPED = "standing still, so the PLC has stopped"
OLDEST_READING = 7 * 86_400.0
"""Unless the link file states `stale_after`, a meter at work is stale after this many seconds."""
NOISY_CYCLES, NOISY_TURNS = 60, 20
"""A meter is noisy if it turned from rising to falling, or back, this often in this many cycles."""
NOISY_VALUES = 6
"""It must also have shown this many values, or it only flickered between two of its steps."""
_METERS = ("demand", "header_pressure", "steam", "gas", "pressure", "site_import", "site_load")
"""These move in a running plant. A state may rightly have been the same for weeks."""


class Standstill:
    """Remembers since when each signal's value, and its timestamp, has been the same."""

    def __init__(self, link: Link, tags: Mapping[Key, Tag]) -> None:
        self._link, self._tags = link, tags
        self._last_change: dict[tuple[Key, str], tuple[object, float]] = {}
        self._recent: dict[Key, deque[float]] = defaultdict(lambda: deque(maxlen=NOISY_CYCLES))
        self._before_standstill: dict[Key, list[float]] = {}

    def faults(
        self,
        read: Mapping[Key, Value],
        values: Mapping[Key, float],
        idle: np.ndarray,
        server_time: float,
        steady: float,
    ) -> dict[Key, str]:
        """The signals that are stale or frozen, with words. Call it in every cycle.

        `values` are the sound ones of `read`, in SI units. `idle` marks the boilers that are not
        feeding or not firing, whose meters may rest.
        """
        found, unchanged = {}, {}
        for key, value in values.items():
            role, boiler = key
            signal = self._tags[key].signal
            draws_nothing = role in ("gas", "site_import", "site_load") and value <= 0
            at_work = role in _METERS and not draws_nothing and (boiler is None or not idle[boiler])
            users_may_rest = role == "demand" and value <= 0 and not signal.frozen_after
            watched = at_work and not users_may_rest
            same_for = self._same_for((key, "value"), value, watched or key == ALIVE, steady)
            if fault := self._stale(key, read[key], at_work, server_time, steady):
                found[key] = fault
            elif key == ALIVE and same_for >= (signal.frozen_after or ALIVE_TIMEOUT):
                found[key] = STOPPED
            elif watched:
                unchanged[key] = same_for
                if fault := self._frozen(key, value, same_for):
                    found[key] = fault

        limit = self._link.frozen_after
        if ALIVE not in self._tags and len(unchanged) > 1 and min(unchanged.values()) > limit:
            words = f"frozen (like every meter for over {limit:g} s: has the PLC stopped?)"
            found = dict.fromkeys(unchanged, words) | found
        return found

    def _stale(
        self, key: Key, read: Value, at_work: bool, server_time: float, steady: float
    ) -> str | None:
        """Whether the timestamp is too old."""
        of_link = self._link.stale_after if self._is_stated("stale_after") else OLDEST_READING
        limit = self._tags[key].signal.stale_after or (of_link if at_work else math.inf)
        same_for = self._same_for((key, "timestamp"), read.source, limit < math.inf, steady)
        if read.source is not None and max(same_for, server_time - read.source) > limit:
            return f"stale (not renewed for over {limit:g} s)"
        return None

    def _frozen(self, key: Key, value: float, same_for: float) -> str | None:
        """Whether a meter at work has stood for too long: by a stated limit, or after noise."""
        stated = self._tags[key].signal.frozen_after
        limit, recent = stated or self._link.frozen_after, self._recent[key]
        recent.append(value)
        if same_for == 0:
            self._before_standstill[key] = list(recent)
        if same_for <= limit:
            return None
        before = self._before_standstill.get(key, [])
        if stated or self._is_stated("frozen_after") or _is_noisy(before):
            return f"frozen (the same for over {limit:g} s)"
        return None

    def _is_stated(self, key: str) -> bool:
        return key in self._link.model_fields_set

    def _same_for(self, what: tuple[Key, str], now: object, watched: bool, steady: float) -> float:
        """The seconds for which `what` has been watched without a break, and has been `now`."""
        before = self._last_change.get(what)
        if before is None or before[0] != now or not watched:
            before = self._last_change[what] = now, steady
        return steady - before[1]


def _is_noisy(values: list[float]) -> bool:
    moves = np.diff(values)
    turns = np.count_nonzero(moves[1:] * moves[:-1] < 0)
    return bool(turns >= NOISY_TURNS) and len(set(values)) >= NOISY_VALUES
