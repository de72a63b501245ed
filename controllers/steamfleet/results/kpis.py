"""A run's figures of merit. They are summed on the plant's grid, whatever is recorded."""

from collections import Counter
from typing import cast

import numpy as np

from steamfleet.common.signals import OFF, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import MWH
from steamfleet.results.block import Block
from steamfleet.results.electricity import PeakAccount
from steamfleet.results.heat import MissingHeat
from steamfleet.results.recording import DIRECT, Recording
from steamfleet.results.summaries import BoilerSummary, HeaderSummary, RunTotals, SimpleTotals
from steamfleet.results.totals import BAR, TOTALS, Steps, Tally
from steamfleet.results.trip_risk import TripRisk
from steamfleet.results.violations import KINDS, Violations


class Kpis:
    """The totals of `totals.py`, and the figures that are worked out from more than one signal.

    `steam_heat` is the J that each boiler puts into a kg of steam, or NaN if that is not known.
    `steam`, `mode` and `pressure` are those of the plant before the first step.
    """

    def __init__(
        self,
        fleet: Fleet,
        steam_heat: np.ndarray,
        steam: np.ndarray,
        mode: np.ndarray,
        pressure: np.ndarray,
        recording: Recording = DIRECT,
    ) -> None:
        self._fleet, self._steam_heat = fleet, steam_heat
        self._totals, self._header_totals = Tally(TOTALS), Tally(recording.header_totals)
        self._first_mode, self._first_pressure = mode.copy(), pressure.copy()
        self._lowest_pressure = np.full(len(fleet), np.inf)
        self._violations, self._broken_steps = Violations(fleet, steam, mode), Counter[str]()
        self._heat = [
            MissingHeat(start, bool(mode[i] > OFF), float(pressure[i]))
            for i, start in enumerate(fleet.starts)
        ]
        self._gas_missing_at_start = np.array([heat.gas for heat in self._heat])
        self._trip_risk = TripRisk(fleet, mode)
        self._peak = PeakAccount(fleet.grid)
        self._last_block: Block | None = None
        self._steps = 0

    def add(self, block: Block) -> None:
        steps = Steps(self._fleet, block, self._last_block, self._first_mode)
        self._totals.add(steps)
        self._header_totals.add(steps)
        self._trip_risk.add(block)
        self._peak.add(block)
        self._last_block, self._steps = block, self._steps + len(block.time)

        for i, heat in enumerate(self._heat):
            heat.add(block, i)
        while_feeding = np.where(block.on, block.pressure_after, np.inf)
        self._lowest_pressure = np.fmin(self._lowest_pressure, while_feeding.min(axis=0))

        broken = self._violations.of(block)
        broken["any"] = np.any(list(broken.values()), axis=0)
        self._broken_steps.update({kind: int(flags.sum()) for kind, flags in broken.items()})

    def summary(self) -> RunTotals:
        """After at least one block. The caller adds a header's settings to its totals."""
        fleet, run = self._fleet, cast(SimpleTotals, self._totals.of_run())
        boilers = [self._boiler_summary(i) for i in range(len(fleet))]
        dips = [boiler["pressure_dip_bar"] for boiler in boilers]
        unmet_charge = fleet.unmet_cost * run["unmet_steam_kg"]
        peak = self._peak.totals(TAU * self._steps)
        summary: RunTotals = {
            "duration_s": TAU * self._steps,
            **run,
            **peak,
            "scaled_gas": bool(fleet.sources.scaled.any()),
            "efficiency_percent": _efficiency(boilers, self._steam_heat),
            "unmet_charge_per_kg": fleet.unmet_cost,
            "total_cost": run["cost"] + run["wear_cost"] + peak["peak_cost"] + unmet_charge,
            "heat_cost": self._heat_cost(),
            "trip_loss_kg": self._trip_risk.mean_loss,
            "worst_trip_loss_kg": self._trip_risk.worst_loss,
            "trip_exposure_kg_h": self._trip_risk.exposure,
            "limit_violations": self._broken_steps["any"],
            "violations": {kind: self._broken_steps[kind] for kind in KINDS},
            "worst_pressure_dip_bar": max((dip for dip in dips if dip is not None), default=None),
            "boilers": boilers,
        }
        if on_header := self._header_totals.of_run():
            summary["header"] = cast(HeaderSummary, on_header)
        return summary

    def _boiler_summary(self, i: int) -> BoilerSummary:
        boiler = cast(
            BoilerSummary, {"name": self._fleet.models[i].name, **self._totals.of_boiler(i)}
        )
        boiler["efficiency_percent"] = _efficiency([boiler], self._steam_heat[[i]])
        dip = np.maximum((self._first_pressure[i] - self._lowest_pressure[i]) / BAR, 0.0)
        boiler["pressure_dip_bar"] = float(dip) if np.isfinite(dip) else None
        return boiler

    def _heat_cost(self) -> float:
        """The cost, at the last prices, of putting back the heat that the boilers have lost.

        At a negative price it is zero: to end cold earns nothing.
        """
        assert self._last_block is not None
        fleet = self._fleet
        to_relight = np.array([heat.gas for heat in self._heat]) - self._gas_missing_at_start
        to_restore_pressure = self._last_block.steam_missing_at_end * fleet.gain
        last_prices = fleet.prices.at(TAU * (self._steps - 1)).clip(min=0)
        return float((to_relight + to_restore_pressure) @ last_prices)


def _efficiency(boilers: list[BoilerSummary], steam_heat: np.ndarray) -> float | None:
    """In percent, of these boilers together. None if the heat of any of their steam is unknown."""
    steam = np.array([boiler["steam_kg"] for boiler in boilers])
    heat_given = (steam * steam_heat)[steam > 0].sum()
    drawn = MWH * sum(boiler["fuel_mwh"] + boiler["electricity_mwh"] for boiler in boilers)
    if drawn > 0 and np.isfinite(heat_given):
        return float(100 * heat_given / drawn)
    return None
