"""What passes between a plant and a strategy, every 10 s."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from steamfleet.common import signals


@dataclass(slots=True)
class Measurements:
    """One entry per boiler, in SI units. A missing reading is NaN.

    `available` is false for a boiler that must stop or stay off, `tripped` is true for one that
    has already stopped by itself, and `ready` for one that can feed the network at once.

    On a common header there are also its pressure, each burner's `firing_rate` from 0 to 1, and
    each boiler's `mode`, since one that is on the header may give no steam for a moment.

    A live plant may not have done as it was told. It gives each boiler's `mode`, the `set_point`
    that is really in force (its flow, where that is not ours), and the time when it last `changed`
    between feeding and not, which is −inf if that is not known. `off_time` is how long each has
    been cooling, in seconds, as judged by its pressure and its past. `cover` is the steam that
    hot boilers must be able to give after any one trip, as under the plant's own controls.

    `site_load` is the electric power, in W, that the site draws beside its boilers.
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
    gives their `off_time`.
    """

    pressure: np.ndarray
    available: np.ndarray
    tripped: np.ndarray
    ready: np.ndarray
    lit: np.ndarray | None = None
    off_time: np.ndarray | None = None


@dataclass(slots=True, init=False)
class Command:
    """Each boiler's steam in kg/s and its mode: `Command.OFF`, `STANDBY` or `PRODUCE`.

    With no `mode`, a boiler that is asked for steam is started if need be and feeds once it is
    ready, and the others are off.

    On a header, the plant's master may ask more of a boiler than `steam`. `most_steam` then sets
    each electric boiler's power limiter, as the flow in kg/s that it may be fired for at most. The
    other fields tell a report of steamfleet's own decisions.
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
    """For an operator: the `goal` that the commands are ramping to, and why, in a sentence.

    `next_start` is a boiler's position in the list, and the time at which it is to be lit.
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
