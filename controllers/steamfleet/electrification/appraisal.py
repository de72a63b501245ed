"""For one size and one tariff: the best import limit, and what it saves against gas alone."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from steamfleet.electrification.summary import NOTED_SHORTAGE
from steamfleet.electrification.terms import Terms
from steamfleet.fleet.grid import KW

STEPS, ROUGH_STEPS, HALVINGS = 16, 4, 3
"""The search crosses the range of limits in so many steps, and then halves its step around the
best limit so many times. The saving can have two tops, as where a gas boiler can be stopped. So the
stated tariff gets the finer steps, and only the many others get the rough ones."""


class Tariff(NamedTuple):
    """`fuel_factor` multiplies the price of every fuel. `fee` is money per MWh drawn, and
    `peak_charge` is money per kW of the billed peak, for a year."""

    fuel_factor: float
    fee: float
    peak_charge: float


@dataclass(frozen=True)
class Operation:
    """What the plant does in a year, under one limit and one tariff.

    `cost` is money for fuel, electricity and wear, without the peak charge. `monthly_cost` is the
    same for each month of the prices, and is not scaled to a year. `peak` is the site's highest
    import in W, and `billed_peak` the mean over the billing periods of each one's highest.
    `co2` is None if the grid's is not known. `trip_loss` is a summary's `trip_loss_kg`.

    `cost` has the `unmet_kg` in it at the cost of making them. `unmet_surcharge` is what each kg
    costs the users beyond that.
    """

    cost: float
    monthly_cost: np.ndarray
    fuel_mwh: float
    electricity_mwh: float
    co2: float | None
    hours_on: float
    gas_starts: float
    unmet_kg: float
    unmet_surcharge: float
    peak: float
    billed_peak: float
    trip_loss: float


class Schedule(Protocol):
    """`site_load` is the W that the rest of the site draws in each interval, and `site_peaks` are
    the highest of those in each billing period. `tariff` is the one that the scenario states."""

    tariff: Tariff
    site_load: np.ndarray
    site_peaks: np.ndarray
    grid_limit: float

    def run(self, power: float, limit: float, fuel_factor: float, fee: float) -> Operation:
        """With an electric boiler of `power` W, or none for 0, and `limit` W on the import."""


@dataclass(frozen=True)
class Option:
    """A boiler of `power` W under an import `limit`, which is None if it needs none of its own.

    `saving` is money a year against `gas_only`, after the `added_peak_cost`, and after the
    `unmet_cost` of any steam that the users get with gas alone and not with this boiler.
    """

    power: float
    limit: float | None
    saving: float
    added_peak_cost: float
    operation: Operation
    gas_only: Operation

    @property
    def added_unmet_kg(self) -> float:
        return self.operation.unmet_kg - self.gas_only.unmet_kg


class Appraiser:
    """Sets sizes against the plant without an electric boiler. It keeps every year that it ran."""

    def __init__(self, schedule: Schedule, terms: Terms) -> None:
        self.terms, self._schedule = terms, schedule
        self._operations: dict[tuple[float, ...], Operation] = {}

    def at_limit(self, power: float, limit: float | None, tariff: Tariff) -> Option:
        kept = math.inf if limit is None else limit
        gas_only = self._run(0.0, math.inf, tariff.fuel_factor, 0.0)
        operation = self._run(power, kept, tariff.fuel_factor, tariff.fee)
        added_peak_cost = tariff.peak_charge * (operation.billed_peak - gas_only.billed_peak) / KW
        shortage = operation.unmet_surcharge * max(operation.unmet_kg - gas_only.unmet_kg, 0.0)
        saving = gas_only.cost - operation.cost - added_peak_cost - shortage
        return Option(power, limit, saving, added_peak_cost, operation, gas_only)

    def best(self, power: float, tariff: Tariff) -> Option:
        """Under the one limit, kept all year, that saves most.

        Of equals it is that with no limit, or else that with the lowest.
        """
        *limited, unlimited = self.tried(power, tariff)
        return max((unlimited, *limited), key=lambda option: option.saving)

    def tried(self, power: float, tariff: Tariff) -> list[Option]:
        """The options that the search tries, by rising limit. The last has no limit.

        It is the only one if there is no peak charge and it causes no shortage, as a limit can then
        gain nothing.
        """
        unlimited, tried = self.at_limit(power, None, tariff), {}
        lowest, highest = self.limit_range(power)
        may_gain = tariff.peak_charge or unlimited.added_unmet_kg >= NOTED_SHORTAGE
        if not may_gain or lowest >= highest:
            return [unlimited]

        def try_limits(*limits: float) -> None:
            for limit in (settable(x, power) for x in limits if lowest <= x < highest):
                tried[limit] = self.at_limit(power, limit, tariff)

        steps = STEPS if tariff == self._schedule.tariff else ROUGH_STEPS
        step = (highest - lowest) / steps
        # Up to the site's own peak the import adds nothing to the charge, so that is often best.
        site_peak = float(self._schedule.site_peaks.max())
        try_limits(site_peak, *(lowest + step * k for k in range(steps)))
        for _ in range(HALVINGS):
            step /= 2
            best = max((unlimited, *tried.values()), key=lambda option: option.saving)
            middle = highest if best.limit is None else best.limit
            try_limits(middle - step, middle + step)
        return [*(tried[limit] for limit in sorted(tried)), unlimited]

    def limit_range(self, power: float) -> tuple[float, float]:
        """The limits worth trying: from one that adds to no bill, to one that never binds."""
        peaks = self._schedule.site_peaks
        return float(peaks.min()), min(float(peaks.max()) + power, self._schedule.grid_limit)

    def of_use(self, sizes: list[float], tariff: Tariff) -> list[float]:
        """The rising `sizes`, up to the first that can draw all that the largest is best held to.

        Any beyond it would save no more, and cost more.
        """
        return sizes[: bisect_left(sizes, self.room(self.best(sizes[-1], tariff))) + 1]

    def room(self, option: Option) -> float:
        """The most W that its limit, or else the grid's, ever leaves for it."""
        limit = self._schedule.grid_limit if option.limit is None else option.limit
        return max(limit - float(self._schedule.site_load.min()), 0.0)

    def gain(self, option: Option) -> float:
        return self.terms.gain(option.power, option.saving)

    def advised(self, options: list[Option]) -> Option | None:
        """The one that leaves most once it is paid for, or None if none pays."""
        best = max(options, key=self.gain)
        return best if self.gain(best) > 0 else None

    def nearest_to_paying(self, options: list[Option]) -> Option:
        """The one that saves most for its investment."""
        return max(options, key=lambda x: x.saving / (self.terms.investment(x.power) or x.power))

    def _run(self, power: float, limit: float, fuel_factor: float, fee: float) -> Operation:
        key = power, limit, fuel_factor, fee
        if key not in self._operations:
            self._operations[key] = self._schedule.run(*key)
        return self._operations[key]


def settable(limit: float, power: float) -> float:
    """The `limit` rounded down to a step that suits a boiler of this `power`, all in W."""
    step = 10 * KW if power >= 500 * KW else KW
    return step * math.floor(limit / step + 1e-6)
