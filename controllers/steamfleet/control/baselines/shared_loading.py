"""Loading as a plant master does it: every boiler takes a fixed share."""

import numpy as np

from steamfleet.control.estimation.gas_observer import GAS_MARGIN
from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header


def shared(weights: np.ndarray, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """clip(θ · weights, low, high), with θ such that the sum comes closest to `total`."""
    levels = np.concatenate((low / weights, high / weights))
    order = levels.argsort()
    levels, rates = levels[order], np.concatenate((weights, -weights))[order].cumsum()
    sums = low.sum() + np.append(0.0, (rates[:-1].clip(min=0) * np.diff(levels)).cumsum())
    return np.minimum(np.maximum(np.interp(total, sums, levels) * weights, low), high)


class SharedLoading(MediumLevel[Observer]):
    """The demand in proportion to `weights`, as far as each boiler's limits and ramp allow."""

    def __init__(self, fleet: Fleet, weights: np.ndarray) -> None:
        self.fleet, self.weights = fleet, weights

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        wanted = window.wanted
        weights = np.where(wanted, self.weights, 1e-6 * self.weights)  # those leaving unload first
        loads = shared(weights, window.floor, window.ceiling, now.demand)
        if self.fleet.gas_bounds[1] < np.inf:
            loads = self._within_gas_main(loads, window, observer)
        return Command(loads, window.on, float(loads.sum()))

    def _within_gas_main(self, loads: np.ndarray, window: Window, observer: Observer) -> np.ndarray:
        """Pull all back towards their floors, until the steady gas keeps the network's limit."""
        fleet, on = self.fleet, window.on
        limit = (1 - GAS_MARGIN) * fleet.gas_bounds[1] - observer.gas_doubt(on)[1]
        limit -= float(observer.light_off_gas() @ (window.wanted & ~on))
        least, gas = (
            observer.factor @ (fleet.gain * x + fleet.no_load_gas * on)
            for x in (window.floor, loads)
        )
        if gas <= max(limit, least):
            return loads
        return window.floor + max(limit - least, 0.0) / (gas - least) * (loads - window.floor)


class CommonFiring(MediumLevel[Observer]):
    """On a header: one firing rate for all, so no bias but for those that join or leave."""

    def __init__(self, fleet: Fleet, header: Header) -> None:
        self._header, self._capacity = header, fleet.highest

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        header, capacity, on = self._header, self._capacity, window.on
        if np.count_nonzero(on) < 2:
            return Command(np.minimum(np.maximum(window.floor, now.demand), window.ceiling), on)
        low, high = (capacity * header.rates(x) * on for x in (window.floor, window.ceiling))
        weights = np.where(window.wanted, capacity, 1e-6 * capacity)
        loads = header.steam_at(shared(weights, low, high, now.demand) / capacity)
        return Command(np.minimum(np.maximum(loads, window.floor), window.ceiling), on)
