"""What goes into each level of the hierarchy, and what comes out.

    Situation → high level → Choice → change-over → Window → medium level → Command

Arrays have an entry per boiler, and flows are in kg/s.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Command, Status
from steamfleet.fleet.decision_prices import DecisionPrices, decision_prices
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.import_room import boiler_room, steam_caps


@dataclass(slots=True)
class RunningBoilers:
    """Who feeds the network, how much, and when each boiler last joined or left."""

    on: np.ndarray
    steam: np.ndarray
    changed: np.ndarray


@dataclass(slots=True)
class Permissions:
    """Who may feed and who must, by availability, must-run and the minimum times."""

    allowed: np.ndarray
    required: np.ndarray


@dataclass(slots=True)
class Costs:
    """`factor` is κ, each boiler's real gas over its model's. `price` is per kg of the model's gas:
    the fuel's price times `price_factor`, a steadier κ."""

    factor: np.ndarray
    price_factor: np.ndarray
    price: np.ndarray

    def for_decisions(self, fleet: Fleet) -> DecisionPrices:
        """`price`, in the form in which a negative one rewards no waste."""
        return decision_prices(fleet, self.price, self.price_factor)


@dataclass(slots=True)
class HeaderState:
    """`storage` is in kg per Pa. `fired` is the steam that the burners are fired for, on average
    if they cycle, and `capacity` that at full fire. `idle_gas` goes to warm-up and standby."""

    pressure: float
    storage: float
    fired: float
    capacity: float
    idle_gas: float = 0.0


@dataclass(slots=True)
class Situation:
    """What the high level decides on. `limits` are the steady flows that it may ask for.

    An electric boiler's limits are cut to what the import limit leaves it, and one with no room is
    not available. `site_load` is the W that the rest of the site draws, and `site_import` adds the
    boilers' power to that. `import_limit` is the strategy's own on that import, in W.
    """

    time: float
    demand: float
    limits: Range
    running: RunningBoilers
    status: Status
    permissions: Permissions
    costs: Costs
    header: HeaderState | None = None
    site_load: float = 0.0
    site_import: float = 0.0
    import_limit: float = np.inf


def capped(limits: Range, most_steam: np.ndarray) -> Range:
    """`limits`, with no greatest flow above `most_steam`, unless the least flow is."""
    return Range(limits.low, np.maximum(np.minimum(limits.high, most_steam), limits.low))


def settled_situation(
    fleet: Fleet,
    time: float,
    demand: float,
    available: np.ndarray,
    import_limit: float = np.inf,
) -> Situation:
    """For asking where a high level would settle: no history, and boilers like their models.

    `import_limit` is the high level's own, in W. The site's load is that of time 0.
    """
    n, nobody = len(fleet), np.zeros(len(fleet), bool)
    limits, without_room = Range(fleet.lowest, fleet.highest), nobody
    site_load = 0.0
    if fleet.grid is not None:
        site_load = float(fleet.grid.site_load.at(0.0))
        room = boiler_room(min(fleet.grid.limit, import_limit), site_load)
        most_steam = steam_caps(fleet, room, available)
        without_room = available & (most_steam == 0)
        limits, available = capped(limits, most_steam), available & ~without_room
    return Situation(
        time,
        demand,
        limits,
        RunningBoilers(nobody, np.zeros(n), changed=np.full(n, -np.inf)),
        Status(np.zeros(n), available, tripped=nobody, ready=available, without_room=without_room),
        Permissions(available, fleet.must_run & available),
        Costs(np.ones(n), np.ones(n), fleet.prices.at(time)),
        site_load=site_load,
        site_import=site_load,
        import_limit=import_limit,
    )


@dataclass(slots=True)
class Choice:
    """The boilers that should feed the network, and those to start or to keep hot.

    `least` are flows that boilers must have now, to be in time for what is coming.
    """

    wanted: np.ndarray
    standby: np.ndarray | None = None
    fallback: bool = False
    solver_timeout: bool = False
    least: np.ndarray | None = None


@dataclass(slots=True)
class PeriodLimits:
    """The steam limits of one period.

    `physical` keep the gas limits. `usable` leave the medium level its margin inside them.
    `cautious` hold for every κ that the readings still allow, and no boiler is moved past them.
    """

    physical: Range
    usable: Range
    cautious: Range


@dataclass(slots=True)
class Window:
    """The boilers that feed in this period, with the flow that each comes from.

    Boiler i may be given any flow in [`floor[i]`, `ceiling[i]`]: the ramp row of (11), and (17e).
    Both are zero for a boiler that is off. One that is on and not `wanted` is on its way out.
    """

    on: np.ndarray
    wanted: np.ndarray
    steam: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    limits: PeriodLimits


class HighLevel(Protocol):
    """Chooses the boilers.

    One that keeps spares also has `steady_standby(now, feeding)`: the boilers that it would keep
    hot beside those of `steady_loads`. One that keeps the site's import under a limit of its own
    has that in `import_limit`, in W. It is read at the start of each period.
    """

    def choose(self, now: Situation) -> Choice: ...

    def steady_loads(self, now: Situation) -> np.ndarray:
        """Where a long spell at this demand would leave the plant. It changes no state."""
        ...


AnObserver = TypeVar("AnObserver", bound=Observer, contravariant=True)


class MediumLevel(ABC, Generic[AnObserver]):
    """Loads the boilers, given an observer of the kind that it needs."""

    depth = 1
    """How many past samples of each boiler it reads."""

    every_sample = False
    """Whether its biases on a header are renewed at every sample τ, in step with the master."""

    def tighten(self, limits: Range, flow: float) -> Range:
        """The boilers' limits, less the room that it needs at a total of `flow` or more."""
        return limits

    def period_limits(self, observer: AnObserver, tightened: Range) -> PeriodLimits:
        return PeriodLimits(observer.limits, tightened, observer.cautious_limits)

    @abstractmethod
    def load(self, now: Situation, window: Window, observer: AnObserver) -> Command:
        """Flows inside the window. The controller fills in the modes."""
