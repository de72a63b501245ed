"""What the meters say about each boiler on a header."""

import numpy as np

from steamfleet.control.estimation.observer import PLAUSIBLE, PRIOR, Observer
from steamfleet.control.interface import Measurements
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.header import Header

MEAN_TIME = 7200.0
"""κ is a mean over this many seconds of firing."""
LEAST_MEAN_TIME = 1200.0
"""It is used once it rests on this many seconds."""
SETTLING_TIME = 300.0
"""A burner is read once it has been lit for this many seconds."""
REVIEW_TIME = 300.0
"""The prices are brought up to date with κ this often, in seconds."""
OVER_LEAST_FIRE = 1.01
"""A burner modulates if its firing rate is more than this multiple of its least."""
PRICE_BAND = 0.015
"""Smaller changes of κ do not reorder the boilers."""


class HeaderObserver(Observer):
    """A burner's gas is what it is told, so a boiler that is worse than its model gives less
    steam. With a steam meter, that makes it dearer, and lowers its `limits` to the part `reach`."""

    def __init__(self, fleet: Fleet, header: Header) -> None:
        self.fleet, self._header, n = fleet, header, len(fleet)
        self.limits = self.cautious_limits = Range(fleet.lowest, fleet.highest)
        self.factor, self.price_factor, self.reach = np.ones((3, n))
        self._last_rates, self._lit_time, self._read_time, self._error = np.zeros((4, n))
        self._lag_periods = header.mean_delay / fleet.period
        self._reviewed = 0.0

    def read(self, measured: Measurements) -> None:
        """Once a period: compare each boiler's metered steam with what it was fired for."""
        header, rates, period = self._header, measured.firing_rate, self.fleet.period
        assert rates is not None
        if not header.metered:
            return
        # The steam belongs to the firing of a lag ago.
        fired = header.steam_at(rates - self._lag_periods * (rates - self._last_rates))
        error = fired / np.maximum(measured.steam, 1e-9) - 1
        self._last_rates = rates.copy()
        self._lit_time = np.where(rates > 0, self._lit_time + period, 0.0)

        # With every burner at least fire, a surplus is being stored, and the meters do not see it.
        if (rates > OVER_LEAST_FIRE * header.rate[:, 0]).any():
            good = (self._lit_time > SETTLING_TIME) & (abs(error) < PLAUSIBLE) & header.follows
            self._read_time += np.where(good, period, 0.0)
            weight = period / np.minimum(self._read_time + 1e-9, MEAN_TIME)
            self._error += np.where(good, weight * (error - self._error), 0.0)
        if not 0 <= measured.time - self._reviewed < REVIEW_TIME:
            self._reviewed = measured.time
            self._reprice()

    def gas_doubt(self, on: np.ndarray) -> tuple[float, float]:
        return 0.0, 0.0

    def steam_within(self, most_gas: np.ndarray) -> np.ndarray:
        return self.fleet.curves.steam_for(most_gas)

    def light_off_gas(self) -> np.ndarray:
        return self.fleet.curves.gas(self.fleet.lowest) * self.fleet.sources.on_main

    def _reprice(self) -> None:
        """Until its readings say otherwise, a boiler is priced as the others have turned out, as
        far as an untried one may be from its model. Electric boilers stand apart from that."""
        known = self._read_time >= LEAST_MEAN_TIME
        if known.any():
            is_fuel = self.fleet.sources.is_fuel
            of_fuels = self._error[known & is_fuel]
            typical_error = of_fuels.mean().clip(-PRIOR, PRIOR) if len(of_fuels) else 0.0
            own = 1 + np.where(known, self._error, np.where(is_fuel, typical_error, 0.0))
            if (abs(own - self.price_factor) > PRICE_BAND).any():
                self.price_factor, self.reach = own, 1 / np.maximum(own, 1.0)
                self.limits = Range(*(self.reach * flows for flows in self.cautious_limits))
