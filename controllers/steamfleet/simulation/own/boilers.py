"""What a user's strategy is told of each boiler."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from steamfleet.building.events import planned_outages
from steamfleet.building.study import Study
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import Prices
from steamfleet.identification.model import BoilerModel


@dataclass(frozen=True)
class Boiler:
    """What a controller knows of a boiler, in SI units. Flows are in kg/s.

    `steam_min` and `steam_max` are the steady flows that its steam and gas limits allow. If it
    `cycles`, it may go below `steam_min`. `ramp` is in kg/s per second, and may be taken in one
    move for each `period`. `price` is per kg of gas at time 0, and `wear` is per light-off.
    `outages` are the start and end of each one that is planned. The "gas" of an `electric` boiler
    is in kWh/s, and its price is per kWh.
    """

    name: str
    steam_min: float
    steam_max: float
    model: BoilerModel
    price: float
    ramp: float
    period: float
    min_up: float
    min_down: float
    must_run: bool
    cycles: bool
    wear: float
    outages: tuple[tuple[float, float], ...]
    _shared_ramp: float = field(repr=False)
    _price_at: Callable[[float], float] = field(repr=False, compare=False)
    electric: bool = False

    def ramp_at(self, share: float) -> float:
        """The ramp at this share of all the steam. It is `ramp` unless `control.delta_u` holds."""
        return self._shared_ramp * share if self._shared_ramp else self.ramp

    def price_at(self, time: float) -> float:
        """The price at this time of the run, or NaN if it has not been published yet."""
        return self._price_at(float(time))


class PublishedPrices:
    """The fleet's prices, as far as they are known at the time `now`, which the caller moves on."""

    def __init__(self, prices: Prices) -> None:
        self._prices, self.now = prices, 0.0

    def price(self, boiler: int, time: float) -> float:
        """NaN for one that is not known."""
        if time > self.now and time >= self._prices.known_until(self.now)[boiler]:
            return math.nan
        return float(self._prices.at(time)[boiler])


def known_boilers(study: Study, prices: PublishedPrices) -> list[Boiler]:
    outages = planned_outages(study.scenario)
    return [
        _boiler(study.fleet, i, tuple((start, end) for j, start, end in outages if j == i), prices)
        for i in range(len(study.fleet))
    ]


def _boiler(
    fleet: Fleet, i: int, outages: tuple[tuple[float, float], ...], prices: PublishedPrices
) -> Boiler:
    least_share = fleet.lowest[i] / fleet.highest.sum()
    return Boiler(
        name=fleet.models[i].name,
        steam_min=float(fleet.lowest[i]),
        steam_max=float(fleet.highest[i]),
        model=fleet.models[i],
        price=float(fleet.prices.at(0.0)[i]),
        ramp=float(fleet.own_ramp[i] + fleet.shared_ramp[i] * least_share) / fleet.period,
        period=fleet.period,
        min_up=float(fleet.min_up[i]),
        min_down=float(fleet.min_down[i]),
        must_run=bool(fleet.must_run[i]),
        cycles=bool(fleet.cycles[i]),
        wear=float(np.broadcast_to(fleet.wear, len(fleet))[i]),
        outages=outages,
        _shared_ramp=float(fleet.shared_ramp[i]) / fleet.period,
        _price_at=partial(prices.price, i),
        electric=bool(fleet.sources.on_grid[i]),
    )
