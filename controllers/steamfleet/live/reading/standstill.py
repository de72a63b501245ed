"""Finds readings that have stopped: their timestamp is stale, or their value is frozen."""

from steamfleet.building.systems.wiring import Key
from steamfleet.live.link import Link
from steamfleet.live.tags import Tag
from steamfleet.live.wire import Value

_METERS = ("demand", "header_pressure", "steam", "gas", "pressure")
"""These move in a running plant. A state may rightly have been the same for weeks."""


class Standstill:
    """Remembers since when each signal's value, and its timestamp, has been the same."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._last_change: dict[tuple[Key, str], tuple[object, float]] = {}

    def fault(
        self, tag: Tag, read: Value, value: float, idle: bool, server_time: float, steady: float
    ) -> str | None:
        """Whether the signal is stale or frozen, in words. Call it in every cycle.

        `value` is `read` in SI units, and `idle` says that the tag's boiler is not feeding or not
        firing. Many servers renew a timestamp only when the value changes, so a signal that may be
        at rest is not stale, unless the link file gives it a `stale_after` of its own.
        """
        signal, key = tag.signal, (tag.role, tag.boiler)
        burner_is_off = tag.role == "gas" and value <= 0
        should_move = tag.role in _METERS and not idle and not burner_is_off

        stale_after = signal.stale_after or (self._link.stale_after if should_move else 0.0)
        timed = stale_after > 0 and read.source is not None
        not_renewed_for = self._same_for((key, "timestamp"), read.source, timed, steady)
        if read.source is not None and timed:
            age = max(not_renewed_for, server_time - read.source)
            if age > stale_after:
                return f"stale (not renewed for over {stale_after:g} s)"

        frozen_after = signal.frozen_after or self._link.frozen_after
        users_may_rest = tag.role == "demand" and value <= 0 and not signal.frozen_after
        watched = should_move and not users_may_rest
        if self._same_for((key, "value"), read.value, watched, steady) > frozen_after:
            return f"frozen (the same for over {frozen_after:g} s)"
        return None

    def _same_for(self, what: tuple[Key, str], now: object, watched: bool, steady: float) -> float:
        """The seconds for which `what` has been watched without a break, and has been `now`."""
        before = self._last_change.get(what)
        if before is None or before[0] != now or not watched:
            before = self._last_change[what] = now, steady
        return steady - before[1]
