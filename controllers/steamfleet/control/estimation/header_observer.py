"""What the meters say about each boiler on a header."""

import numpy as np

from steamfleet.control.estimation.observer import PLAUSIBLE, PRIOR, Observer
from steamfleet.control.interface import Measurements
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.header import Header

MEMORY, FIRST_LOOK = 7200.0, 1200.0
"""κ is a mean over this many seconds of firing. It is used after the second figure."""
SETTLING, REVIEW = 300.0, 300.0
"""A burner is read once it has been lit for this many seconds, and κ is reviewed this often."""
PRICE_BAND = 0.015
"""Smaller changes of κ do not reorder the boilers."""


class HeaderObserver(Observer):
    """A burner's gas is what it is told, so a boiler that is worse than its model gives less
    steam. With a steam meter, that makes it dearer, and lowers its `limits` to the part `reach`."""

    def __init__(self, fleet: Fleet, header: Header) -> None:
        self.fleet, self._header, n = fleet, header, len(fleet)
        self.limits = self.cautious_limits = Range(fleet.lowest, fleet.highest)
        self.factor, self.price_factor, self.reach = np.ones((3, n))
        self._rates, self._lit, self._seen, self._error = np.zeros((4, n))
        self._lag = header.mean_delay / fleet.period
        self._reviewed = 0.0

    def read(self, measured: Measurements) -> None:
        """Once a period."""
        header, rates, period = self._header, measured.firing_rate, self.fleet.period
        assert rates is not None
        if not header.metered:
            return
        # The steam belongs to the firing of a lag ago.
        fired = header.steam_at(rates - self._lag * (rates - self._rates))
        error = fired / np.maximum(measured.steam, 1e-9) - 1
        self._rates, self._lit = rates.copy(), (self._lit + period) * (rates > 0)
        good = (self._lit > SETTLING) & (abs(error) < PLAUSIBLE) & header.follows
        good &= (rates > 1.01 * header.rate[:, 0]).any()  # or the surplus is being stored
        self._seen += period * good
        weight = period / np.minimum(self._seen + 1e-9, MEMORY)
        self._error += np.where(good, weight * (error - self._error), 0.0)
        if not 0 <= measured.time - self._reviewed < REVIEW:
            self._reviewed = measured.time
            self._reprice()

    def gas_doubt(self, on: np.ndarray) -> tuple[float, float]:
        return 0.0, 0.0

    def light_off_gas(self) -> np.ndarray:
        return self.fleet.curves.gas(self.fleet.lowest) * self.fleet.sources.on_main

    def _reprice(self) -> None:
        """Until its readings say otherwise, a boiler is priced as the others have turned out, as
        far as an untried one may be from its model."""
        known = self._seen >= FIRST_LOOK
        if known.any():
            own = 1 + np.where(known, self._error, self._error[known].mean().clip(-PRIOR, PRIOR))
            if (abs(own - self.price_factor) > PRICE_BAND).any():
                self.price_factor, self.reach = own, 1 / np.maximum(own, 1.0)
                self.limits = Range(*(self.reach * flows for flows in self.cautious_limits))
