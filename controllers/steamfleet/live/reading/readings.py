"""What is known of the plant in one cycle, and how a node's value becomes a number."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from steamfleet.building.systems.wiring import Key
from steamfleet.live.tags import Tag
from steamfleet.live.wire import GOOD, Value


class SitePower(NamedTuple):
    """The electric power of a site that has an electric boiler, in W."""

    boilers: np.ndarray
    """Each boiler's, by its meter or else by its load. 0 for one that burns a fuel."""
    load: float
    """That of the rest of the site, as control is to take it. In doubt, it is on the high side."""
    is_assumed: bool
    """Whether `load` rests on no reading of the last minute."""
    metered_import: float
    """The whole site's in this cycle, or NaN if no sound meter shows it."""


@dataclass
class Readings:
    """In SI units. Arrays have an entry per boiler. A reading that has a fault is NaN."""

    values: dict[Key, float]
    """The sound signals, with 1 for true."""
    faults: dict[Key, str]
    """What is wrong with each of the others, in words that follow "the signal is"."""
    obstacles: list[str]
    """The reasons that no decision can be made on these readings. Empty if one can."""
    demand: float
    """The meter's reading, or the sum of `flows` where that can stand in for it."""
    flows: np.ndarray
    """`steam`, but 0 for a boiler that does not feed, and estimated where a firing rate allows."""
    steam: np.ndarray
    gas: np.ndarray
    pressure: np.ndarray
    firing_rate: np.ndarray
    mode: np.ndarray
    """OFF, STANDBY or PRODUCE, and NaN for a boiler whose state is not known."""
    ready: np.ndarray
    tripped: np.ndarray
    available: np.ndarray
    in_hand: np.ndarray
    """The boilers whose `auto` is false."""
    suspect: np.ndarray
    """The boilers that may not be stopped on these readings, since one of them is in doubt."""
    disagreements: list[str] = field(default_factory=list)
    """A phrase for each set of readings that cannot all be true, and has no majority."""
    doubted: bool = False
    """Whether readings that are each sound cannot all be true, and allow no decision."""
    power: SitePower | None = None
    """None for a plant with no electric boiler."""

    def doubt(self, reasons: list[str]) -> None:
        """Mark the readings as not to be acted on, if there are any reasons."""
        if reasons:
            self.obstacles += reasons
            self.doubted = True

    def of_plant(self, role: str) -> float:
        """A signal of the whole plant, or NaN if the link lacks it or it has a fault."""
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
    # A meter at rest may read a little under zero. A signal with no range, such as a bias, is kept.
    return max(value, 0.0) if math.isfinite(tag.low) else value
