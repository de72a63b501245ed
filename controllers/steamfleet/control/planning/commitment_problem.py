"""What goes into unit commitment, and what comes out."""

from dataclasses import dataclass

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.control.knowledge.fuel_curves import FuelCurves


@dataclass(frozen=True)
class Units:
    """What stays the same from plan to plan. `ramp` is in kg/s², and `lengths` are the periods."""

    lengths: np.ndarray
    curves: FuelCurves
    starts: tuple[StartModel, ...]
    ramp: np.ndarray
    min_up: np.ndarray
    min_down: np.ndarray
    reserve: float = 0.0
    cover_largest: bool = False
    gas_max: float = np.inf

    @property
    def edges(self) -> np.ndarray:
        return np.append(0.0, self.lengths.cumsum())


@dataclass
class Outlook:
    """The data of one plan. Arrays are by boiler, by period, or by boiler and period.

    `peak` is the most that may be asked in a period, which the hot boilers must cover, and
    `firm_peak` the same without the forecast's margin. `first_gas[i, t]` is the gas to have a
    boiler that is not hot now ready for period t, and `reachable` says whether there is time.
    """

    demand: np.ndarray
    firm_peak: np.ndarray
    peak: np.ndarray
    price: np.ndarray
    low: np.ndarray
    high: np.ndarray
    steam: np.ndarray
    was_on: np.ndarray
    was_hot: np.ndarray
    may_be_hot: np.ndarray
    may_run: np.ndarray
    must_run: np.ndarray
    first_gas: np.ndarray
    reachable: np.ndarray


@dataclass(frozen=True)
class Plan:
    """By boiler and period. `cost` leaves out the penalties."""

    hot: np.ndarray
    on: np.ndarray
    steam: np.ndarray
    cost: float
