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
    """What a strategy knows of a boiler. Its constructor is given a list of these.

    Attributes:
        name: As in the scenario.
        steam_min: The least steady steam that its limits on steam and gas allow, in kg/s.
        steam_max: The most, in kg/s.
        model: Its `BoilerModel`, with its fuel curve and its starts.
        price: The money per kg of its fuel at time 0. An electric boiler's is per kWh.
        ramp: How fast its steam may change, in kg/s per second.
        period: In s. Its steam may change by `ramp` × `period` in each, at once or smoothly.
        min_up: The seconds for which it must feed once it has begun.
        min_down: The seconds for which it must stay off once it has stopped.
        must_run: Whether it must feed whenever it is available.
        cycles: Whether its burner can cycle, so that it may go below `steam_min`.
        wear: The money that each light-off costs in wear.
        outages: The start and the end of each planned outage, in s of the run.
        electric: True for an electric boiler, whose "gas" is in kWh/s.

    Examples:
        >>> import steamfleet
        >>> with steamfleet.open_plant("paper", steam=[0.5, 0, 0, 0, 0]) as plant:
        ...     boiler = plant.boilers[0]
        >>> boiler.name, boiler.steam_min < 0.5 < boiler.steam_max
        ('B1', True)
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
        """How fast its steam may change while it has this share of the load.

        Args:
            share: Its part of all the boilers' steam, from 0 to 1.

        Returns:
            In kg/s per second. It is `ramp`, unless `control.delta_u` limits the change of all the
            steam together, as in the paper's case.

        Examples:
            >>> import steamfleet
            >>> with steamfleet.open_plant("paper", steam=[0.5, 0, 0, 0, 0]) as plant:
            ...     boiler = plant.boilers[0]
            >>> boiler.ramp_at(0.5) == 2 * boiler.ramp_at(0.25)
            True
        """
        return self._shared_ramp * share if self._shared_ramp else self.ramp

    def price_at(self, time: float) -> float:
        """The price of its fuel at another time.

        Args:
            time: The seconds since the start of the run.

        Returns:
            Money per kg, or per kWh for an electric boiler. NaN if it has not been published yet.

        Examples:
            >>> import steamfleet
            >>> with steamfleet.open_plant("paper", steam=[0.5, 0, 0, 0, 0]) as plant:
            ...     boiler = plant.boilers[0]
            >>> boiler.price_at(600) == boiler.price
            True
        """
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
