"""What goes into a plan, and what comes out."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from steamfleet.control.cover.steady_loss import PresentCover
from steamfleet.fleet.grid import Course
from steamfleet.fleet.reserve import Reserve

COLD, HOT, FEEDING = 0, 1, 2
"""A boiler's states in a plan. One that is `HOT` stands by."""


@dataclass(frozen=True)
class Planning:
    """A plan's settings. `outages` are those known beforehand: boiler, start and end.

    With `keep_margin`, the hot boilers cover the forecast's margin whether or not that pays. With a
    `cover`, a trip may cost no more than it does under that. `site_before` is the W that the rest
    of the site drew before time 0, if that was recorded.
    """

    step: float = 900.0
    horizon: float = 30 * 3600.0
    reserve: Reserve = field(default_factory=Reserve)
    keep_margin: bool = False
    time_limit: float = 10.0
    outages: tuple[tuple[int, float, float], ...] = ()
    cover: PresentCover | None = None
    site_before: Course | None = None
    gives_way_to: float | None = None
    """The import in W up to which the plan's own limit yields whenever users would go short. With
    None, it yields only where the lost steam would cost more than the higher peak."""


@dataclass
class Demand:
    """The demand at some moments of each period: a row per period.

    `soon` and `late` add an axis for the outcomes, whose chances are `CHANCES`. `soon` is as
    uncertain as the demand is a moment ahead, and `late` as when a cold boiler would have to be
    lit for it. The hot boilers must cover `firm`.
    """

    expected: np.ndarray
    soon: np.ndarray
    late: np.ndarray
    firm: np.ndarray | None = None


@dataclass
class Present:
    """Where a plan starts, by boiler. Times are in seconds from now.

    A boiler that is not hot has been cooling for `off_time`, and could be hot after `start_time`.
    `held_for` is what remains of its minimum up or down time.
    """

    state: np.ndarray
    warming: np.ndarray
    off_time: np.ndarray
    start_time: np.ndarray
    held_for: np.ndarray


@dataclass
class ImportRoom:
    """By period: the W of `power` that the rest of the site leaves of the import limit, and the
    most `steam` that each boiler can make on that, in kg/s.

    `in_service` are the boilers that would be available without the strategy's own limit. The
    plant's present cover counts on those. With None, they are the outlook's `available`.

    With `surprise_chance`, the site draws more than its forecast and leaves room for only
    `steam_if_surprised`.
    """

    power: np.ndarray
    steam: np.ndarray
    in_service: np.ndarray | None = None
    surprise_chance: float = 0.0
    steam_if_surprised: np.ndarray | None = None


@dataclass
class Outlook:
    """The data of one plan. Periods lie between the `edges`, which count from `time`.

    `price`, per unit of the models' gas, and `available` are by period and boiler. `high` is each
    boiler's greatest flow. With electric boilers, `room` is what the import limit leaves them.
    `priced_like` has a time for each period whose prices are published, and stand for its own.
    """

    edges: np.ndarray
    demand: Demand
    price: np.ndarray
    available: np.ndarray
    high: np.ndarray
    present: Present
    time: float = 0.0
    room: ImportRoom | None = None
    priced_like: np.ndarray | None = None

    @cached_property
    def capacity(self) -> np.ndarray:
        """The most that each boiler can give, by period and boiler."""
        if self.room is None:
            return np.broadcast_to(self.high, self.price.shape)
        return np.minimum(self.high, self.room.steam)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.edges)


@dataclass(frozen=True)
class Plan:
    """`states` are by period and boiler. The `edges` of the periods are on the plant's clock."""

    edges: np.ndarray
    states: np.ndarray

    def at(self, time: np.ndarray | float) -> np.ndarray:
        """The last period goes on for ever."""
        return self.states[self.edges[1:-1].searchsorted(time, side="right")]
