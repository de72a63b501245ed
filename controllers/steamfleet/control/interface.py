"""What passes between a plant and a strategy, every 10 s."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from steamfleet.common import signals


@dataclass(slots=True)
class Measurements:
    """What a strategy reads from the plant every 10 s.

    Arrays have an entry per boiler, in the scenario's order. A missing reading is NaN. A live plant
    may not have done as it was told, so it gives some readings that a simulation leaves at None.

    Attributes:
        time: The seconds since the start.
        steam: Each boiler's steam, in kg/s.
        gas: Each boiler's fuel in kg/s, with the meter's noise. An electric boiler's is in kWh/s.
        pressure: Each boiler's absolute pressure, in Pa.
        available: False for a boiler that must stop, or stay off.
        tripped: True for a boiler that has already stopped by itself.
        ready: True for a boiler that is hot, and can feed the network at once.
        header_pressure: On a common header: its absolute pressure, in Pa.
        firing_rate: On a header: each burner's, from 0 to 1.
        mode: On a header, and live: the mode of `Command` that each boiler is really in. One that
            is on the header may give no steam for a moment.
        set_point: Live: the kg/s that each boiler is really asked for. It is the boiler's own flow
            while it does not follow the strategy.
        changed: Live: the `time` at which each last began or ceased to feed, or −inf if that is not
            known.
        off_time: Live: the seconds that each has been cooling, judged by its pressure and its past.
        cover: Live: the kg/s that hot boilers must be able to give after any one trip, as under the
            plant's own controls.
        site_load: The electric power that the site draws beside its boilers, in W.

    Examples:
        >>> import steamfleet
        >>> with steamfleet.open_plant("paper", steam=[0.5, 0.5, 0, 0, 0]) as plant:
        ...     measured = plant.measured
        >>> measured.steam.tolist(), round(measured.pressure[0] / 1e5)
        ([0.5, 0.5, 0.0, 0.0, 0.0], 57)
    """

    time: float
    steam: np.ndarray
    gas: np.ndarray
    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray
    header_pressure: float = math.nan
    firing_rate: np.ndarray | None = None
    mode: np.ndarray | None = None
    set_point: np.ndarray | None = None
    changed: np.ndarray | None = None
    off_time: np.ndarray | None = None
    cover: float = 0.0
    site_load: float = 0.0


@dataclass(slots=True)
class Status:
    """What the plant reports. A boiler that has tripped is neither available nor ready.

    A plant that may not have done as it was told also says which boilers are `lit`, and
    gives their `off_time`. An electric boiler that is `without_room` is in service, and only the
    import limit keeps it from being available.
    """

    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray
    lit: np.ndarray | None = None
    off_time: np.ndarray | None = None
    without_room: np.ndarray | bool = False


@dataclass(slots=True, init=False)
class Command:
    """What a strategy tells the boilers to do for the next 10 s.

    A strategy is a class. Its constructor takes `boilers`, a list of `Boiler`. Its method
    `step(measured, demand)` takes `Measurements` and the demand in kg/s, and returns a `Command`.
    Each argument is also an attribute. The five from `steam_target` to `over_asked` serve only the
    reports on steamfleet's own strategies.

    Args:
        steam: Each boiler's steam in kg/s, in the scenario's order.
        mode: For each boiler `Command.OFF`, `Command.STANDBY` (kept hot) or `Command.PRODUCE`. With
            None, a boiler that is asked for steam is started if need be and feeds once it is
            ready, and the others are off.
        steam_target: The total steam that the strategy is heading for, in kg/s.
        gas_target: The total gas that it is heading for, in kg/s.
        fallback: Whether an optimizer had no answer.
        solver_timeout: Whether a plan ran out of time.
        over_asked: Whether a boiler was asked for more than its maximum.
        most_steam: On a header, the plant's master may fire a boiler for more than `steam`. This
            sets each electric boiler's power limiter, as the most kg/s that it may be fired for.

    Examples:
        Share the demand equally among the boilers that are feeding:

        >>> import steamfleet
        >>> class Equal:
        ...     def __init__(self, boilers):
        ...         self.boilers = boilers
        ...     def step(self, measured, demand):
        ...         feeding = measured.steam > 0
        ...         return steamfleet.Command(steam=feeding * demand / feeding.sum())
        >>> steady = {"steps": [[0, 2.0]], "duration": "10 min"}
        >>> result = steamfleet.run("paper", strategy=Equal, demand=steady)
        >>> round(result.summary["steam_kg"])
        1200
    """

    OFF: ClassVar[int] = signals.OFF
    STANDBY: ClassVar[int] = signals.STANDBY
    PRODUCE: ClassVar[int] = signals.PRODUCE

    steam: np.ndarray
    mode: np.ndarray | None
    steam_target: float
    gas_target: float
    fallback: bool
    solver_timeout: bool
    over_asked: bool
    most_steam: np.ndarray | None

    def __init__(
        self,
        steam: ArrayLike,
        mode: ArrayLike | None = None,
        steam_target: float = 0.0,
        gas_target: float = 0.0,
        fallback: bool = False,
        solver_timeout: bool = False,
        over_asked: bool = False,
        most_steam: ArrayLike | None = None,
    ) -> None:
        self.steam = np.asarray(steam, float)
        self.mode = None if mode is None else np.asarray(mode)
        self.steam_target, self.gas_target = steam_target, gas_target
        self.fallback, self.solver_timeout, self.over_asked = fallback, solver_timeout, over_asked
        self.most_steam = None if most_steam is None else np.asarray(most_steam, float)


@dataclass(frozen=True)
class Advice:
    """What a strategy's method `advice()` shows the operator of a live plant.

    Attributes:
        goal: The `Command` that the strategy's commands are ramping to.
        reason: Why, in a sentence.
        next_start: A boiler's position in the list, from 0, and the time at which it is to be lit,
            in s like `Measurements.time`. None if no start is planned.

    Examples:
        >>> import steamfleet
        >>> goal = steamfleet.Command(steam=[2.5, 0.0])
        >>> advice = steamfleet.Advice(goal, "B2 is needed for the 06:00 shift.", (1, 3600.0))
        >>> advice.goal.steam.tolist()
        [2.5, 0.0]
    """

    goal: Command
    reason: str = ""
    next_start: tuple[int, float] | None = None


class Strategy(Protocol):
    """Called every τ. It takes over from the flows that it measures at its first call.

    It may also have a method `advice()`, which gives the `Advice` behind its last command.
    """

    def step(self, measured: Measurements, demand: float) -> Command:
        """The command that holds until the next call."""
        ...
