"""From a server's values to what is known of the plant. A doubtful reading is a missing one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from steamfleet.building.events import planned_outages
from steamfleet.building.study import Study
from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.live.link import STATES, Link
from steamfleet.live.tags import Key, Tag, followers_of
from steamfleet.live.wire import GOOD, Value

_MOVING = ("demand", "header_pressure", "steam", "gas", "pressure")
"""These move in a running plant. A state may rightly have been the same for weeks."""
UNSEEN, SETTLING = 0.25, 120.0
"""Fuel for this part of a boiler's capacity that shows as no steam is a fault of a meter, once it
has lasted longer than a transient of this many seconds."""
APART = 1.6
"""Two readings that should agree are implausible if one is this many times the other."""
UPHILL = 1.1
"""Steam cannot flow into this many times its pressure, whatever the error of two transmitters."""


@dataclass
class Readings:
    """In SI units, and NaN where missing. `mode` is NaN for a boiler whose state is not known.

    `faults` say what is wrong with each signal, and `lacking` those that a decision needs.
    `flows` and `demand` are metered where they can be, and otherwise follow from firing rates.
    """

    values: dict[Key, float]
    faults: dict[Key, str]
    lacking: list[str]
    demand: float
    flows: np.ndarray
    steam: np.ndarray
    gas: np.ndarray
    pressure: np.ndarray
    firing_rate: np.ndarray
    mode: np.ndarray
    ready: np.ndarray
    tripped: np.ndarray
    available: np.ndarray
    doubted: bool = False

    def doubt(self, reasons: list[str]) -> None:
        """With any, the readings are not to be acted on, although each is sound by itself."""
        self.lacking += reasons
        self.doubted |= bool(reasons)

    def of_plant(self, role: str) -> float:
        return self.values.get((role, None), math.nan)


def number_in(tag: Tag, read: Value) -> float | str:
    """The value in SI units, with 1 for true, or what is wrong with it."""
    if not read.status.startswith(GOOD):
        return f"missing ({read.status})"
    if not isinstance(read.value, int | float) or not math.isfinite(read.value):
        return f"not a number ({str(read.value)[:20]!r})"
    if tag.is_state:
        if read.value not in (0, 1):
            return f"implausible ({read.value:g} is neither true nor false)"
        return float(bool(read.value) != tag.signal.invert)
    value = tag.scale * read.value + tag.offset
    if not tag.low <= value <= tag.high:
        limits = f"{tag.shown(tag.low)} to {tag.shown(tag.high)}"
        return f"implausible ({tag.shown(value)} is outside {limits})"
    return max(value, 0.0) if math.isfinite(tag.low) else value


class Reader:
    """Remembers since when each value, and each value's time, has stood still."""

    def __init__(self, link: Link, study: Study, tags: Mapping[Key, Tag]) -> None:
        self._link, self._fleet, self._tags = link, study.fleet, tags
        self._follows = followers_of(study.fleet)
        self._told_feeding = np.array([("feeding", i) in tags for i in range(len(study.fleet))])
        self._outages = planned_outages(study.scenario)
        self._contrary: dict[str, np.ndarray] = {}
        self._still: dict[tuple[Key, str], tuple[object, float]] = {}

    def judge(
        self, read: Mapping[Key, Value], server_time: float, steady: float, time: float
    ) -> Readings:
        """`steady` is a time that never jumps, and `time` the scenario's."""
        values: dict[Key, float] = {}
        faults: dict[Key, str] = {}
        for key, tag in self._tags.items():
            if isinstance(number := number_in(tag, read[key]), str):
                faults[key] = number
            else:
                values[key] = number
        feeding = self._feeding(values)
        for key in list(values):
            tag = self._tags[key]
            unlit = values.get(("firing_rate", tag.boiler)) == 0
            idle = tag.boiler is not None and (feeding[tag.boiler] != 1 or unlit)
            if fault := self._standstill(key, read[key], values[key], idle, server_time, steady):
                faults[key] = fault
                del values[key]
        readings = self._readings(values, faults, time)
        if fault := self._under_reading(readings):
            faults["demand", None] = fault
            del values["demand", None]
            readings = self._readings(values, faults, time)
        readings.doubt(self._contradictions(readings, steady))
        return readings

    def _under_reading(self, read: Readings) -> str | None:
        """On a header the boilers give what is drawn, so they show a meter that has failed low.
        To believe it would shut them down; without it, the load is estimated."""
        given, metered = float(read.flows.sum()), read.of_plant("demand")
        if self._fleet.header and given > APART * metered + self._fleet.lowest.min() / 4:
            shown = self._tags["demand", None].shown
            return f"implausible ({shown(metered)}, and the boilers give {shown(given)})"
        return None

    def _contradictions(self, read: Readings, steady: float) -> list[str]:
        """Good readings of a boiler that cannot all be true. To believe the wrong one would take
        a boiler that carries load for one that does not."""
        fleet, steam, found = self._fleet, read.steam, []
        unasked = steam > 1.25 * np.maximum(fleet.lowest, 0.2 * fleet.highest)
        unasked &= (read.mode < PRODUCE) & ~read.tripped
        doubts = [("gives steam, and is said not to feed", unasked, 0.0)]
        if fleet.header is None:  # on a header, the firing rate counts and not the steam
            unseen = fleet.curves.steam_for(read.gas) - steam > UNSEEN * fleet.highest
            dry = (read.mode == PRODUCE) & (steam < fleet.lowest / 4)
            dry &= read.demand - np.nansum(read.flows) > fleet.lowest
            doubts += [
                ("burns far more fuel than its steam takes", unseen & read.ready, SETTLING),
                ("feeds, and gives none of the steam that is needed", dry, SETTLING),
            ]
        else:
            uphill = read.of_plant("header_pressure") > UPHILL * read.pressure
            uphill &= self._follows & (read.flows > fleet.lowest)
            doubts.append(("feeds a header that reads more pressure than it has", uphill, SETTLING))
        for words, holds, patience in doubts:
            since = self._contrary[words] = np.where(
                holds, np.fmin(self._contrary.get(words, steady), steady), np.nan
            )
            names = (fleet.models[i].name for i in np.flatnonzero(steady - since >= patience))
            found += [f"{name} {words}" for name in names]
        return found

    def _standstill(
        self, key: Key, read: Value, value: float, idle: bool, server_time: float, steady: float
    ) -> str | None:
        """Many servers renew a value's time only when it changes, so one at rest is never stale."""
        signal, role, link = self._tags[key].signal, key[0], self._link
        moving = role in _MOVING and not idle and (value > 0 or role != "gas")
        stale_after = signal.stale_after or (moving and link.stale_after)
        frozen_after = signal.frozen_after or link.frozen_after
        timed = bool(stale_after) and read.source is not None
        age = self._unchanged((key, "time"), read.source, timed, steady)
        if read.source is not None and timed:
            age = max(age, server_time - read.source)
            if age > stale_after:
                return f"stale (not renewed for over {stale_after:g} s)"
        watched = moving and (value > 0 or role != "demand" or bool(signal.frozen_after))
        if self._unchanged((key, "value"), read.value, watched, steady) > frozen_after:
            return f"frozen (the same for over {frozen_after:g} s)"
        return None

    def _unchanged(self, what: tuple[Key, str], now: object, watched: bool, steady: float) -> float:
        before = self._still.get(what)
        if before is None or before[0] != now or not watched:
            before = self._still[what] = now, steady
        return steady - before[1]

    def _column(self, values: Mapping[Key, float], role: str) -> np.ndarray:
        return np.array([values.get((role, i), math.nan) for i in range(len(self._fleet))])

    def _feeding(self, values: Mapping[Key, float]) -> np.ndarray:
        """With no signal of its own, a running boiler feeds if steam flows."""
        steam, running = self._column(values, "steam"), self._column(values, "running")
        flowing = np.where(np.isnan(steam), np.nan, steam > self._fleet.lowest / 4)
        feeding = np.where(self._told_feeding, self._column(values, "feeding"), flowing)
        return np.where((running == 0) | (self._column(values, "tripped") == 1), 0.0, feeding)

    def _readings(self, values: dict[Key, float], faults: dict[Key, str], time: float) -> Readings:
        running, ready, tripped, available, steam, gas, pressure, firing_rate = (
            self._column(values, role)
            for role in (
                "running", "ready", "tripped", "available", "steam", "gas", "pressure",
                "firing_rate",
            )
        )  # fmt: skip
        feeding, out = self._feeding(values), (available == 0) | (tripped == 1)
        for i, begin, end in self._outages:
            out[i] |= begin <= time < end
        # A boiler under repair may have its panel switched off.
        resting = out & (running != 1) & (feeding != 1)
        feeding[resting] = 0
        mode = np.where(feeding == 1, PRODUCE, STANDBY * running * (tripped != 1) + 0 * feeding)
        mode[resting] = 0
        header, follows = self._fleet.header, self._follows
        lacking = [
            f"the {self._tags[role, i].label} is {fault}"
            for (role, i), fault in faults.items()
            if (i is None and role == ("header_pressure" if header else "demand"))
            or (i is not None and not resting[i] and role in STATES)
            or (
                i is not None
                and feeding[i] != 0
                and role == ("steam", "firing_rate")[int(follows[i])]
            )
        ]
        fired = header.steam_at(firing_rate) if header else steam
        flows = np.where(feeding == 0, 0.0, np.where(follows & np.isnan(steam), fired, steam))
        demand = values.get(("demand", None), math.nan)
        if math.isnan(demand) and (header or ("demand", None) not in self._tags):
            demand = float(flows.sum())
        return Readings(
            values, faults, lacking, demand, flows, steam, gas, pressure, firing_rate, mode,
            ready=((ready == 1) | (feeding == 1)) & (tripped != 1), tripped=tripped == 1,
            available=~out,
        )  # fmt: skip
