"""The signals that pass between steamfleet and a live plant's PLC, and what they mean.

A signal is named by its role in the link file, such as "steam". Values are in SI units, arrays have
an entry per boiler, and NaN is a reading that is missing.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from steamfleet.control.estimation.steam_balance import PLAUSIBLE
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header
from steamfleet.fleet.import_room import full_power

Key = tuple[str, int | None]
"""A signal's role, and its boiler's place in the scenario, or None for a signal of the plant."""
ANY_PRESSURE = (-0.2e5, 250e5)
"""The plausible range of a pressure of which nothing more is known, in Pa."""
ANY_SITE_POWER = 2e9
"""The most that a site is believed to draw, in W, if it has no import limit."""
ZERO_ERROR = 0.03
"""A meter at rest may read under zero by this part of its greatest plausible value."""
LEAST_FEEDING_FLOW = 1e-9
"""In kg/s. A feeding boiler's set-point is never 0, since that would mean that it does not feed."""


@dataclass(frozen=True)
class Wiring:
    """For a plant with no header: the demand is metered, and each boiler takes a set-point."""

    fleet: Fleet

    load_signal: ClassVar[str] = "demand"
    """The plant's signal that shows what the users need. If it fails, no decision is made."""
    boilers_show_demand: ClassVar[bool] = False
    """Whether the boilers give what the users draw, whatever they are told. Then the sum of their
    flows checks the demand's meter, and stands in for it."""

    @property
    def min_pressure(self) -> float:
        """The header's pressure under which the users go short, in Pa."""
        return -math.inf

    @property
    def low_pressure(self) -> float:
        """The header's pressure under which the users soon will, in Pa."""
        return -math.inf

    def holds_pressure(self, pressure: float) -> bool:
        """Whether a header is near its set-point, so that little steam is being stored or drawn."""
        return False

    def flow_signal(self, boiler: int) -> str:
        """The signal that shows a feeding boiler's load. If it fails, no decision is made."""
        return "firing_rate" if self.fleet.rules.follows_master[boiler] else "steam"

    def command_signal(self, boiler: int) -> str:
        """The signal that sets a boiler's load."""
        return "bias" if self.fleet.rules.follows_master[boiler] else "set_point"

    def needed_of_plant(self, write: bool) -> list[str]:
        """The plant's meters that a link file must have, to advise or also to `write`."""
        # In control and with no meter, the demand would be the sum of our own set-points.
        return ["demand"] if write else []

    def needed_of_boiler(self, boiler: int, write: bool) -> list[str]:
        """A boiler's signals that a link file must have, beside the states that all have."""
        needed = [self.flow_signal(boiler)]
        if write:
            needed += ["enable", self.command_signal(boiler)]
        return needed

    def meters_of_plant(self) -> list[str]:
        """The plant's meters that the scenario describes, and that the emulator serves."""
        return ["demand"]

    def meters_of_boiler(self, boiler: int) -> list[str]:
        """A boiler's meters that the scenario describes, and that the emulator serves."""
        return ["steam", "gas", "pressure"]

    def plausible_range(self, role: str, boiler: int | None) -> tuple[float, float]:
        """The least and the greatest value that a sound instrument can show."""
        fleet = self.fleet
        if role in ("pressure", "header_pressure"):
            return ANY_PRESSURE
        if role == "demand":
            most = 3 * float(fleet.steam_max.sum())
        elif role in ("steam", "set_point"):
            most = 1.5 * float(fleet.steam_max[boiler])
        elif role == "gas":
            most = 2 * float(fleet.curves.gas(fleet.highest)[boiler])
        elif role in ("site_import", "site_load"):
            return self._range_of_site_power()
        elif role == "firing_rate":
            most = 1.05
        else:
            return -math.inf, math.inf
        return -ZERO_ERROR * most, most

    def _range_of_site_power(self) -> tuple[float, float]:
        """In W. A site that makes power of its own may send as much out as it could draw."""
        fleet = self.fleet
        boilers = full_power(fleet)
        most = min(3 * (fleet.grid.limit + boilers) if fleet.grid else math.inf, ANY_SITE_POWER)
        return -most, most

    def steam_at(self, firing_rate: np.ndarray) -> np.ndarray:
        """The flows that these firing rates are for. NaN for a boiler whose rate tells nothing."""
        return np.full(len(firing_rate), np.nan)

    def flows(self, steam: np.ndarray, firing_rate: np.ndarray) -> np.ndarray:
        """Each boiler's flow while it feeds, from the readings of its steam and its firing rate."""
        return steam

    def demand_for_strategy(self, metered: float, estimated: float) -> float:
        """`metered` is the meter's reading. `estimated` falls back on the boilers' flows."""
        return estimated

    def rates_for_strategy(
        self, flows: np.ndarray, firing_rate: np.ndarray, feeding: np.ndarray
    ) -> np.ndarray | None:
        """`Measurements.firing_rate`, from the boilers' flows and their firing rates as read."""
        return None

    def implied_set_points(self, flows: np.ndarray, rates: np.ndarray | None) -> np.ndarray:
        """The flow that each boiler is being asked for if it feeds, judged by what it does."""
        return np.maximum(flows, LEAST_FEEDING_FLOW)

    def ordered_flows(
        self,
        set_points: np.ndarray,
        biases: np.ndarray,
        feeding: np.ndarray,
        rates: np.ndarray | None,
    ) -> np.ndarray:
        """For the emulator: a command's `steam`, from what a client wrote and the firing rates."""
        return set_points


@dataclass(frozen=True)
class HeaderWiring(Wiring):
    """The plant's master holds the header's pressure. A boiler that follows the master shows its
    load by its firing rate and takes a bias. A base-loaded one takes a set-point."""

    header: Header

    load_signal = "header_pressure"
    boilers_show_demand = True

    @property
    def min_pressure(self) -> float:
        return self.header.min_pressure

    @property
    def low_pressure(self) -> float:
        return self.header.low_pressure

    def holds_pressure(self, pressure: float) -> bool:
        set_point = self.header.pressure
        return abs(pressure - set_point) < (set_point - self.low_pressure) / 2

    def needed_of_plant(self, write: bool) -> list[str]:
        return ["header_pressure"]

    def needed_of_boiler(self, boiler: int, write: bool) -> list[str]:
        needed = [self.flow_signal(boiler), "feeding"]
        if write:
            needed += ["enable", self.command_signal(boiler), "feed"]
        return needed

    def meters_of_plant(self) -> list[str]:
        return ["demand", "header_pressure"] if self.header.metered else ["header_pressure"]

    def meters_of_boiler(self, boiler: int) -> list[str]:
        """A header with no steam meter has none on the boilers that follow its master either."""
        if not self.header.follows[boiler]:
            return super().meters_of_boiler(boiler)
        steam = ["steam"] if self.header.metered else []
        return [*steam, "firing_rate", "gas", "pressure"]

    def plausible_range(self, role: str, boiler: int | None) -> tuple[float, float]:
        if role == "header_pressure":
            return PLAUSIBLE[0] * self.header.min_pressure, PLAUSIBLE[1] * self.header.max_pressure
        return super().plausible_range(role, boiler)

    def steam_at(self, firing_rate: np.ndarray) -> np.ndarray:
        return np.where(self.header.follows, self.header.steam_at(firing_rate), np.nan)

    def flows(self, steam: np.ndarray, firing_rate: np.ndarray) -> np.ndarray:
        unmetered = self.header.follows & np.isnan(steam)
        return np.where(unmetered, self.header.steam_at(firing_rate), steam)

    def demand_for_strategy(self, metered: float, estimated: float) -> float:
        """Where the reading is missing, the strategy's observer makes its own estimate."""
        return metered

    def rates_for_strategy(
        self, flows: np.ndarray, firing_rate: np.ndarray, feeding: np.ndarray
    ) -> np.ndarray:
        is_read = self.header.follows & ~np.isnan(firing_rate)
        rates = np.where(is_read, firing_rate, self.header.rates(flows))
        return np.where(feeding, rates, 0.0)

    def implied_set_points(self, flows: np.ndarray, rates: np.ndarray | None) -> np.ndarray:
        by_flow = super().implied_set_points(flows, rates)
        if rates is None:
            return by_flow
        by_burner = np.maximum(self.header.steam_at(rates), self.fleet.lowest)
        return np.where(self.header.follows, by_burner, by_flow)

    def ordered_flows(
        self,
        set_points: np.ndarray,
        biases: np.ndarray,
        feeding: np.ndarray,
        rates: np.ndarray | None,
    ) -> np.ndarray:
        """The simulated plant takes biases as flows, of which only the differences count."""
        followers = self.header.follows & feeding
        if rates is None or not followers.any():
            return set_points
        biases, least_fire = np.nan_to_num(biases).clip(-1, 1), self.header.rate[:, 0]
        # The master's rate is the one that keeps the mean firing rate, as far as every follower
        # then stays between its least fire and full fire.
        master = np.mean((np.maximum(rates, least_fire) - biases)[followers])
        least_master = (least_fire - biases)[followers].max()
        greatest_master = (1 - biases)[followers].min()
        master = min(max(master, least_master), greatest_master)
        fired_for = self.header.steam_at((master + biases).clip(least_fire, 1.0))
        return np.where(followers, fired_for, set_points)
