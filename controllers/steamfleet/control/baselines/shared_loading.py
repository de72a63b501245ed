"""Loading as a plant master does it: every boiler takes a fixed share."""

import numpy as np

from steamfleet.control.estimation.gas_observer import GAS_MARGIN
from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header

LEAVING_WEIGHT = 1e-6
"""A boiler that is leaving keeps this part of its weight, so that it unloads before the others."""


def shared(weights: np.ndarray, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """clip(θ · weights, low, high), with θ such that the sum comes closest to `total`.

    The sum is piecewise linear in θ. It has a corner wherever a boiler leaves its `low` or reaches
    its `high`, so θ is found by interpolation between the corners.
    """
    corners = np.concatenate((low / weights, high / weights))
    slope_changes = np.concatenate((weights, -weights))
    order = corners.argsort()
    corners, slopes = corners[order], slope_changes[order].cumsum()
    rises = slopes[:-1].clip(min=0) * np.diff(corners)
    sums_at_corners = low.sum() + np.append(0.0, rises.cumsum())
    theta = np.interp(total, sums_at_corners, corners)
    return np.minimum(np.maximum(theta * weights, low), high)


class SharedLoading(MediumLevel[Observer]):
    """The demand in proportion to `weights`, as far as each boiler's limits and ramp allow."""

    def __init__(self, fleet: Fleet, weights: np.ndarray) -> None:
        self.fleet, self.weights = fleet, weights

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        weights = np.where(window.wanted, self.weights, LEAVING_WEIGHT * self.weights)
        loads = shared(weights, window.floor, window.ceiling, now.demand)
        if self.fleet.gas_bounds[1] < np.inf:
            loads = self._within_gas_main(loads, window, observer)
        return Command(loads, window.on, float(loads.sum()))

    def _within_gas_main(self, loads: np.ndarray, window: Window, observer: Observer) -> np.ndarray:
        """`loads`, with the boilers on the gas main pulled back towards their floors until their
        steady gas keeps its limit. Room is left for the burners that are about to light."""
        fleet, on, on_main = self.fleet, window.on, self.fleet.sources.on_main
        limit = (1 - GAS_MARGIN) * fleet.gas_bounds[1] - observer.gas_doubt(on)[1]
        limit -= float(observer.light_off_gas() @ (window.wanted & ~on))

        def main_gas(steam: np.ndarray) -> float:
            return float(observer.factor @ np.where(on & on_main, fleet.line_gas(steam), 0.0))

        least_gas, gas = main_gas(window.floor), main_gas(loads)
        if gas <= max(limit, least_gas):
            return loads
        part_kept = max(limit - least_gas, 0.0) / (gas - least_gas)
        return np.where(on_main, window.floor + part_kept * (loads - window.floor), loads)


class CommonFiring(MediumLevel[Observer]):
    """On a header: one firing rate for all, so no bias but for those that join or leave."""

    def __init__(self, fleet: Fleet, header: Header) -> None:
        self._header, self._capacity = header, fleet.highest

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        header, capacity, on = self._header, self._capacity, window.on
        if np.count_nonzero(on) < 2:
            return Command(np.minimum(np.maximum(window.floor, now.demand), window.ceiling), on)
        # Firing rates times capacities are shared, so that equal shares are equal rates.
        low, high = (capacity * header.rates(x) * on for x in (window.floor, window.ceiling))
        weights = np.where(window.wanted, capacity, LEAVING_WEIGHT * capacity)
        rates = shared(weights, low, high, now.demand) / capacity
        loads = header.steam_at(rates)
        return Command(np.minimum(np.maximum(loads, window.floor), window.ceiling), on)
