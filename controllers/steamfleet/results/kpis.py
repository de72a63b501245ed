"""Figures of merit. They are summed on the plant's grid, whatever is recorded."""

from collections import Counter
from typing import Any

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block
from steamfleet.results.fuel import MWH, FuelFacts
from steamfleet.results.header_kpis import HeaderKpis
from steamfleet.results.heat import MissingHeat
from steamfleet.results.violations import KINDS, TOLERANCE, Violations


class Kpis:
    """`steam`, `mode` and `pressure` are those of the plant before the first step."""

    def __init__(
        self,
        fleet: Fleet,
        fuel: FuelFacts,
        steam: np.ndarray,
        mode: np.ndarray,
        pressure: np.ndarray,
    ) -> None:
        self._fleet, self._fuel = fleet, fuel
        self._sums: Counter[str] = Counter()
        self._amounts = dict.fromkeys(("demand_kg", "unmet_steam_kg", "surplus_steam_kg"), 0.0)
        self._steam, self._gas, self._cost, self._on_steps, self._starts = np.zeros((5, len(fleet)))
        self._light_offs, self._cycling_steps = np.zeros((2, len(fleet)))
        self._lowest_pressure = np.full(len(fleet), np.inf)
        self._first_pressure = pressure.copy()
        self._mode, self._violations = mode.copy(), Violations(fleet, steam, mode)
        self._heat = [
            MissingHeat(start, bool(mode[i] > OFF), float(pressure[i]))
            for i, start in enumerate(fleet.starts)
        ]
        self._first_missing = np.array([heat.gas for heat in self._heat])
        self._header = fleet.header and HeaderKpis(fleet)

    def add(self, block: Block) -> None:
        fleet = self._fleet
        before = np.concatenate([self._mode[None], block.mode[:-1]])
        self._mode = block.mode[-1]

        self._amounts["demand_kg"] += TAU * float(block.demand.sum())
        self._amounts["unmet_steam_kg"] += TAU * float(block.unmet.sum())
        self._amounts["surplus_steam_kg"] += TAU * float(block.surplus.sum())
        self._steam += TAU * block.steam.sum(axis=0)
        self._gas += TAU * block.gas.sum(axis=0)
        self._cost += TAU * (block.gas * fleet.prices.at(block.time)).sum(axis=0)
        self._on_steps += block.on.sum(axis=0)
        self._starts += (block.on & (before < PRODUCE)).sum(axis=0)
        self._light_offs += ((block.mode > OFF) & (before == OFF)).sum(axis=0)
        below = block.on & (block.steam < fleet.steam_min - TOLERANCE)
        self._cycling_steps += (below & fleet.cycles).sum(axis=0)
        for i, heat in enumerate(self._heat):
            heat.add(block, i)
        feeding = np.where(block.on, block.pressure_after, np.inf)
        self._lowest_pressure = np.fmin(self._lowest_pressure, feeding.min(axis=0))

        if self._header:
            self._header.add(block)

        broken = self._violations.of(block)
        counted = broken | {
            "steps": np.ones(len(block.time)),
            "limit_violations": np.any(list(broken.values()), axis=0),
            "fallback_steps": block.fallback,
            "solver_timeouts": block.solver_timeout,
        }
        self._sums.update({name: int(np.count_nonzero(flags)) for name, flags in counted.items()})

    def summary(self) -> dict[str, Any]:
        sums, fleet, fuel = self._sums, self._fleet, self._fuel
        cost, wear = float(self._cost.sum()), float((self._light_offs * fleet.wear).sum())
        missing = np.array([heat.gas for heat in self._heat]) - self._first_missing
        if self._header:
            missing += self._header.missing_gas()
        dips = ((self._first_pressure - self._lowest_pressure) / 1e5).clip(min=0)
        known = dips[np.isfinite(dips)]
        return {
            "duration_s": TAU * sums["steps"],
            "steam_kg": float(self._steam.sum()),
            **self._amounts,
            "gas_kg": float(self._gas.sum()),
            "scaled_gas": bool(fuel.scaled.any()),
            "fuel_mwh": float(self._gas @ fuel.heating_value) / MWH,
            "efficiency_percent": fuel.efficiency(self._steam, self._gas),
            "cost": cost,
            "wear_cost": wear,
            "unmet_charge_per_kg": fleet.unmet_cost,
            "total_cost": cost + wear + fleet.unmet_cost * self._amounts["unmet_steam_kg"],
            "heat_cost": float(missing @ fleet.prices.at(TAU * (sums["steps"] - 1))),
            "co2_kg": float(self._gas @ fuel.co2),
            "starts": int(self._starts.sum()),
            "light_offs": int(self._light_offs.sum()),
            "limit_violations": sums["limit_violations"],
            "violations": {kind: sums[kind] for kind in KINDS},
            "fallback_steps": sums["fallback_steps"],
            "solver_timeouts": sums["solver_timeouts"],
            "worst_pressure_dip_bar": float(known.max()) if len(known) else None,
            **({"header": self._header.summary()} if self._header else {}),
            "boilers": [
                {
                    "name": model.name,
                    "hours_on": TAU * float(self._on_steps[i]) / 3600,
                    "hours_cycling": TAU * float(self._cycling_steps[i]) / 3600,
                    "starts": int(self._starts[i]),
                    "light_offs": int(self._light_offs[i]),
                    "steam_kg": float(self._steam[i]),
                    "gas_kg": float(self._gas[i]),
                    "fuel_mwh": float(self._gas[i] * fuel.heating_value[i]) / MWH,
                    "efficiency_percent": fuel.efficiency(self._steam * own, self._gas * own),
                    "cost": float(self._cost[i]),
                    "pressure_dip_bar": float(dips[i]) if np.isfinite(dips[i]) else None,
                }
                for i, (model, own) in enumerate(zip(fleet.models, np.eye(len(fleet)), strict=True))
            ],
        }
