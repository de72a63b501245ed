"""The quick model for a year and many plants: the sequencer on the means of metered intervals.

It keeps the fuel curves, least loads, starts, standby, minimum times and the import limit. It has
no ramps, lags, header, gas main or events, and takes about a hundredth of a second for a year.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.building.models import actual_models
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import Staging, ranks
from steamfleet.fleet.grid import METERED_INTERVAL
from steamfleet.fleet.sources import Prices
from steamfleet.simulation.tuning.quick_model import layout
from steamfleet.simulation.tuning.quick_model.house import (
    boiler_records,
    rule_record,
    trip_and_responses,
)
from steamfleet.simulation.tuning.quick_model.library import load_library
from steamfleet.simulation.tuning.quick_model.networks import QuickNetwork

LEAD_IN = 4 * 48
"""The first interval is run this many times beforehand, so that the plant begins settled."""
NO_RAMP = 1e9
"""Ramps are taken over this many seconds, so that none of them binds."""
_WITH_SIZE = (
    "low", "floor", "high", "own_ramp", "start_allowance", "wear", "standby_gas", "gas",
    "start_gas",
)  # fmt: skip
_RESPONSE_WITH_SIZE = (
    "lowest", "highest", "no_load_gas", "own_ramp", "entry", "joining_ramp", "stored",
)  # fmt: skip
"""The fields of `layout.BOILER` and of its response that grow in proportion to a boiler's size."""


class PriceTables(NamedTuple):
    """A row for each interval and a column for each boiler, as the C takes them."""

    prices: np.ndarray
    ranks: np.ndarray


class IntervalRun(NamedTuple):
    """A `layout.INTERVAL` for each interval, and a `layout.BOILER_SUMS` for each boiler.

    `trip_loss` is the mean of the kg that a trip would cost.
    """

    intervals: np.ndarray
    boilers: np.ndarray
    trip_loss: float


class IntervalHouse:
    """The study's plant under the sequencer's `staging`. `demand` in kg/s and `site_load` in W have
    an entry for each interval. `fleet` is the plant as it is, which a controller may not know."""

    def __init__(
        self, study: Study, staging: Staging, demand: np.ndarray, site_load: np.ndarray
    ) -> None:
        self._library, self._known, self._staging = load_library(), study.fleet, staging
        self.fleet = fleet = replace(study.fleet, models=actual_models(study.boilers))
        self._network, nobody = QuickNetwork(len(fleet)), np.zeros(len(fleet))
        self._trip, responses = trip_and_responses(study.fleet)
        cold = [np.inf] * len(fleet)
        self._boilers = boiler_records(
            fleet, study.fleet, self._network, NO_RAMP, nobody, nobody, cold, responses
        )
        rows = np.arange(-LEAD_IN, len(demand)).clip(min=0)
        self._steps = np.zeros(len(rows), layout.STEP)
        self._steps["demand"] = demand[rows].clip(fleet.network.steam_min, fleet.network.steam_max)
        self._steps["drawn"] = self._steps["demand"][:, None]
        self._steps["site_load"], self._steps["price_row"] = site_load[rows], rows

    def tables(self, prices: np.ndarray) -> PriceTables:
        """For these `prices`, in money per unit of each boiler's source, by interval and boiler."""
        order, times = self._staging.order, METERED_INTERVAL * np.arange(len(prices))
        at_these = replace(self._known, prices=Prices(times, prices))
        by_rank = ranks(at_these, Staging("merit") if order == "rotate" else self._staging)
        return PriceTables(np.ascontiguousarray(prices), np.ascontiguousarray(by_rank, float))

    def run(self, tables: PriceTables, scales: np.ndarray, import_limit: float) -> IntervalRun:
        """With each boiler at `scales` times its size, or left out for 0. The limit is in W."""
        boilers, factors = self._boilers.copy(), np.where(scales > 0, scales, 1.0)
        for fields, names in ((boilers, _WITH_SIZE), (boilers["response"], _RESPONSE_WITH_SIZE)):
            for name in names:
                fields[name].T[...] *= factors
        statuses = np.where(scales > 0, layout.AVAILABLE, layout.OUT).astype(layout.INT)
        rule = rule_record(self._staging, len(boilers), import_limit, self._network)
        intervals = np.zeros(len(self._steps), layout.INTERVAL)
        sums = np.zeros(len(boilers), layout.BOILER_SUMS)
        if not self._library.run_intervals(
            len(boilers), len(intervals), METERED_INTERVAL, boilers, rule, self._network.header,
            self._steps, tables.ranks, tables.prices, statuses, self._trip, self.fleet.period,
            LEAD_IN, intervals, sums,
        ):  # fmt: skip
            raise MemoryError
        stride = int(self._trip["stride"][0])
        sampled = intervals["trip_loss"][LEAD_IN + -LEAD_IN % stride :: stride]
        return IntervalRun(intervals[LEAD_IN:], sums, float(sampled.mean()))
