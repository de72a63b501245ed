"""Figures of merit. They are summed on the plant's grid, whatever is recorded."""

from collections import Counter
from typing import Any

import numpy as np

from steamfleet.common.signals import OFF, TAU
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.results.block import Block

TOLERANCE = 1e-6
"""In kg/s. A limit counts as broken beyond this."""


class Kpis:
    """`co2` is each boiler's kg of CO2 per kg of gas."""

    def __init__(self, fleet: Fleet, co2: np.ndarray) -> None:
        self._fleet, self._co2 = fleet, co2
        self._sums: Counter[str] = Counter()
        self._amounts = dict.fromkeys(("demand_kg", "unmet_steam_kg", "surplus_steam_kg"), 0.0)
        self._steam, self._gas, self._cost, self._on_steps, self._starts = np.zeros((5, len(fleet)))
        self._lowest_pressure = np.full(len(fleet), np.inf)
        self._first_pressure = np.full(len(fleet), np.nan)
        self._recent = np.zeros((0, 2, len(fleet)))

    def add(self, block: Block) -> None:
        fleet = self._fleet
        if not self._sums["steps"]:
            self._first_pressure = block.pressure[0].copy()
            self._recent = np.array([[block.steam[0], block.mode[0]]] * fleet.substeps)
        steam = np.concatenate([self._recent[:, 0], block.steam])
        mode = np.concatenate([self._recent[:, 1], block.mode])
        self._recent = np.stack([steam[-fleet.substeps :], mode[-fleet.substeps :]], axis=1)
        before = mode[fleet.substeps - 1 : -1]

        short = block.demand - block.total_steam
        self._amounts["demand_kg"] += TAU * float(block.demand.sum())
        self._amounts["unmet_steam_kg"] += TAU * float(short.clip(min=0).sum())
        self._amounts["surplus_steam_kg"] -= TAU * float(short.clip(max=0).sum())
        self._steam += TAU * block.steam.sum(axis=0)
        self._gas += TAU * block.gas.sum(axis=0)
        self._cost += TAU * (block.gas * fleet.prices.at(block.time)).sum(axis=0)
        self._on_steps += block.on.sum(axis=0)
        self._starts += (block.on & (block.mode > before)).sum(axis=0)
        feeding = np.where(block.on, block.pressure_after, np.inf)
        self._lowest_pressure = np.fmin(self._lowest_pressure, feeding.min(axis=0))

        broken = {
            "steam_command": _steam_violations(fleet, block),
            "ramp": _ramp_violations(fleet, block, steam[: -fleet.substeps]),
            "burner_saturation": _burner_violations(fleet, block),
            "network": _network_violations(fleet, block),
        }
        counted = broken | {
            "steps": np.ones(len(block.time)),
            "limit_violations": np.any(list(broken.values()), axis=0),
            "light_offs": (block.mode > OFF) & (before == OFF),
            "fallback_steps": block.fallback,
            "solver_timeouts": block.solver_timeout,
        }
        self._sums.update({name: int(np.count_nonzero(flags)) for name, flags in counted.items()})

    def summary(self) -> dict[str, Any]:
        sums = self._sums
        dips = ((self._first_pressure - self._lowest_pressure) / 1e5).clip(min=0)
        known = dips[np.isfinite(dips)]
        return {
            "duration_s": TAU * sums["steps"],
            "steam_kg": float(self._steam.sum()),
            **self._amounts,
            "gas_kg": float(self._gas.sum()),
            "cost": float(self._cost.sum()),
            "co2_kg": float(self._gas @ self._co2),
            "starts": int(self._starts.sum()),
            "light_offs": sums["light_offs"],
            "limit_violations": sums["limit_violations"],
            "violations": {
                kind: sums[kind]
                for kind in ("steam_command", "ramp", "burner_saturation", "network")
            },
            "fallback_steps": sums["fallback_steps"],
            "solver_timeouts": sums["solver_timeouts"],
            "worst_pressure_dip_bar": float(known.max()) if len(known) else None,
            "boilers": [
                {
                    "name": model.name,
                    "hours_on": TAU * float(self._on_steps[i]) / 3600,
                    "starts": int(self._starts[i]),
                    "steam_kg": float(self._steam[i]),
                    "gas_kg": float(self._gas[i]),
                    "cost": float(self._cost[i]),
                    "pressure_dip_bar": float(dips[i]) if np.isfinite(dips[i]) else None,
                }
                for i, model in enumerate(self._fleet.models)
            ],
        }


def _outside(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    return (values < low - TOLERANCE) | (values > high + TOLERANCE)


def _steam_violations(fleet: Fleet, block: Block) -> np.ndarray:
    """(17c)."""
    return (block.on & _outside(block.steam, fleet.steam_min, fleet.steam_max)).any(axis=1)


def _burner_violations(fleet: Fleet, block: Block) -> np.ndarray:
    """(17d), on what the regulator asks for: the clamped flow cannot break a limit."""
    return (block.on & _outside(block.gas_request, fleet.gas_min, fleet.gas_max)).any(axis=1)


def _ramp_violations(fleet: Fleet, block: Block, earlier: np.ndarray) -> np.ndarray:
    """(17e), for boilers that run now and ran one period `earlier`."""
    shares = earlier / np.maximum(earlier.sum(axis=1, keepdims=True), 1e-12)
    ramp = fleet.own_ramp + fleet.shared_ramp * shares
    broken = block.on & (earlier > 0) & _outside(block.steam - earlier, -ramp, ramp)
    return broken.any(axis=1) & (np.rint(block.time / TAU) % fleet.substeps == 0)


def _network_violations(fleet: Fleet, block: Block) -> np.ndarray:
    """(17a) and (17b). Too little flow while a boiler is out shows as unmet steam instead."""
    network, least = fleet.network, block.all_available
    return _outside(block.total_steam, network.steam_min * least, network.steam_max) | _outside(
        block.total_gas, network.gas_min * least, network.gas_max
    )
