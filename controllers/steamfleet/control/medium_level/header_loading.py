"""The optimizer's loading on a header: biases for the plant's master, or the pressure itself."""

import math

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.control.estimation.observer import Observer
from steamfleet.control.estimation.steam_balance import SteamBalance
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.control.medium_level.mpc_problem import Limits
from steamfleet.control.medium_level.shares import Shares
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.header import Header

HEADROOM = 0.02
"""The part of each boiler's capacity that is not planned with, but left to restore the pressure."""
GAS_MARGIN = 0.02
"""The part of the gas main's limit that is kept free."""
STAY_LIT = 0.04
"""At high pressure a burner at least fire cuts out. While the load needs it, it is kept this part
of its capacity above that."""
HIGH_OVER_SET_POINT, HIGH_TOWARDS_MAX = 0.02, 0.2
"""The pressure is high from this fraction over the set-point, or from this part of the way to its
upper limit, whichever comes first."""


class Biasing(MediumLevel[Observer]):
    """The cheapest shares of the load. Under a PI master they become the boilers' biases."""

    every_sample = True

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._shares = fleet, Shares(fleet)

    def tighten(self, limits: Range, flow: float) -> Range:
        return Range(limits.low, np.maximum((1 - HEADROOM) * limits.high, limits.low))

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        loads = self._shares.loads(now, window)
        return Command(loads, window.on, float(loads.sum()))


class PredictiveMaster:
    """Every sample: the total firing from the tube MPC, and its shares within each stroke.

    It moves the modulating burners: those that follow it, are lit and will stay. The others have
    fixed flows. All flows are the steam that is fired for, in kg/s.
    """

    def __init__(self, fleet: Fleet, header: Header, mpc: TubeMPC) -> None:
        self.fleet, self.mpc, self._header = fleet, mpc, header
        self._shares = Shares(fleet)
        self._stroke = header.stroke * fleet.highest
        self._full_ramp = float(self._stroke.sum())
        # The others give way to a burner that lights once their lag would make them too late.
        self._lead = header.mean_delay - 2 * TAU
        self._high_pressure = header.pressure + min(
            HIGH_OVER_SET_POINT * header.pressure,
            HIGH_TOWARDS_MAX * (header.max_pressure - header.pressure),
        )

    def plan(self, now: Situation, window: Window, planned: np.ndarray, leaves: np.ndarray) -> None:
        """Take a period's decision. A boiler with a time when it `leaves` waits at least fire."""
        fleet, follows = self.fleet, self._header.follows
        self._now, self._window, self._leave_times = now, window, leaves
        self._capacity = now.limits.high
        """The most that each may be fired for, which an import limit can lower."""
        self._light_times = now.running.changed + self._header.light_time
        self._leaving = leaves < np.inf
        self._may_modulate = window.on & follows & ~self._leaving
        self._flows_if_fixed = np.where(follows, fleet.lowest * window.on, planned)
        must_stay_lit = fleet.cycles & window.wanted
        self._stay_lit = fleet.lowest + np.where(must_stay_lit, STAY_LIT * fleet.highest, 0.0)
        # One that is no longer available has to come down by a stroke in every sample.
        self._max_rise = np.where(window.on & ~now.status.available, -self._stroke, self._stroke)
        self._grouped_for = b""

    def step(self, time: float, balance: SteamBalance, tripped: np.ndarray) -> Command:
        """The steam to fire each boiler for in this sample."""
        window, fired = self._window, np.array(balance.fired)
        modulating = self._may_modulate & (fired > 0) & ~tripped
        if modulating.tobytes() != self._grouped_for or self._changing_over:
            self._regroup(time, modulating, fired, tripped)
        if not self._ramp:
            return Command(self._fixed, window.on)

        load = balance.load - self._others_steam
        least = self.fleet.lowest
        if balance.pressure > self._high_pressure and load > self._stay_lit.dot(modulating):
            least = np.minimum(self._stay_lit, fired + self._stroke)
        floor = np.minimum(np.maximum(fired - self._stroke, least), self._capacity)
        ceiling = np.maximum(np.minimum(fired + self._max_rise, self._highest), floor)

        reach = float(floor.dot(modulating)), float(ceiling.dot(modulating))
        total, solved = self._total_firing(balance, load, float(fired.dot(modulating)), reach)
        if self._alone:
            loads = np.where(modulating, total, self._fixed)
        else:
            window.floor = np.where(modulating, floor, self._fixed)
            window.ceiling = np.where(modulating, ceiling, self._fixed)
            self._now.demand = total + self._fixed_total
            loads = self._shares.loads(self._now, window)
        return Command(loads, window.on, total + self._others_steam, fallback=not solved)

    def _total_firing(
        self, balance: SteamBalance, load: float, last: float, reach: tuple[float, float]
    ) -> tuple[float, bool]:
        """What to fire the modulating burners for together, and whether the MPC found it.

        They carry `load`, were fired for `last`, and can get anywhere in `reach` in this sample.
        The MPC counts flows from the load, and stored steam from the set-point in samples of flow.
        """
        header, per_pa, (floor, ceiling) = self._header, balance.storage / TAU, reach
        stored = per_pa * (balance.pressure - header.pressure) + self._stored_ahead
        empty = per_pa * (header.min_pressure - header.pressure)
        full = per_pa * (header.max_pressure - header.pressure)
        state = np.concatenate((balance.lag, (stored, balance.trend, last - load)))
        most = max(self._most, floor)
        limits = Limits(
            first=(floor - load, min(ceiling, most) - load),
            steam=(self._least - load, most - load),
            ramp=self._ramp,
            gas=(empty, full),
            scale=self._ramp / self._full_ramp,
        )
        excess = self.mpc.step(state, 1.0, 0.0, limits) if empty < stored < full else None
        if excess is None:  # no firing can keep the pressure's limits, so plan without them
            limits.gas = -math.inf, math.inf
            excess = self.mpc.step(state, 1.0, 0.0, limits)
        firing = load if excess is None else load + excess
        return min(max(firing, floor), ceiling, most), excess is not None

    def _regroup(
        self, time: float, modulating: np.ndarray, fired: np.ndarray, tripped: np.ndarray
    ) -> None:
        """Work out what follows from which burners modulate, and which are to light or to leave.

        A burner that is about to light or to leave counts as having done so, and the steam that
        this misstates until then is put against the stored steam. So the others move ahead of it.
        """
        follows = self._header.follows
        self._grouped_for = modulating.tobytes()
        self._fixed = np.where(modulating | tripped, 0.0, self._flows_if_fixed)
        self._fixed_total = float(self._fixed.sum())
        self._alone = np.count_nonzero(modulating) == 1

        purging = self._may_modulate & ~modulating & ~tripped & (time < self._light_times)
        lighting = purging & (self._light_times - time <= self._lead)
        leaving = self._leaving & follows & (fired > 0) & ~tripped
        self._changing_over = bool(purging.any() or leaving.any())
        self._others_steam = float(self._fixed.dot(lighting | ~follows))
        self._stored_ahead = self._misstated_steam(time, lighting, leaving) / TAU
        if leaving.any() and modulating.any():
            # Half of what the valves will take is made up beforehand.
            self._stored_ahead -= self._steam_for_valve_drop(modulating, leaving) / 2 / TAU

        self._highest = self._capacity
        ranges = np.array((self.fleet.lowest, self._capacity, self._stroke))
        self._least, self._most, self._ramp = ranges.dot(modulating).tolist()
        if self.fleet.gas_bounds[1] < np.inf:
            self._keep_gas_limit(modulating)

    def _misstated_steam(self, time: float, lighting: np.ndarray, leaving: np.ndarray) -> float:
        """In kg: what the `leaving` will still raise, less what the `lighting` do not raise yet
        and lose in their purge."""
        header, lowest = self._header, self.fleet.lowest
        until_gone = np.where(leaving, self._leave_times - time, 0.0)
        until_lit = np.where(lighting, self._light_times - time, 0.0)
        purge_flow = header.purge / np.maximum(header.light_time, TAU)
        return float(until_gone @ lowest - until_lit @ (lowest + purge_flow))

    def _steam_for_valve_drop(self, modulating: np.ndarray, leaving: np.ndarray) -> float:
        """In kg: the stored steam that makes up for the greater drop over the valves of those that
        stay, once the `leaving` have gone. A drop goes with the square of the load."""
        header, highest = self._header, self.fleet.highest
        capacity = highest @ modulating
        capacities = np.array((capacity + highest @ leaving, capacity))
        load_before, load_after = (self._now.demand / capacities).clip(max=1)
        full_load_drop = header.drop @ modulating / np.count_nonzero(modulating)
        further_drop = full_load_drop * (load_after**2 - load_before**2)
        return float(header.storage @ (modulating | leaving) * further_drop)

    def _keep_gas_limit(self, modulating: np.ndarray) -> None:
        """Lower the most that the modulating burners are fired for, to what the main can supply."""
        fleet, on_main = self.fleet, self.fleet.sources.on_main
        limited = modulating & on_main
        if not limited.any():
            return
        gas = fleet.curves.gas(np.where(modulating, fleet.highest, self._fixed))
        fixed_gas = float(gas.dot(on_main & (self._fixed > 0)))
        idle_gas = self._now.header.idle_gas if self._now.header else 0.0
        room = (1 - GAS_MARGIN) * fleet.gas_bounds[1] - fixed_gas - idle_gas
        fraction = min(room / float(gas.dot(limited)), 1.0)
        if on_main[modulating].all():
            self._most *= fraction
        elif fraction < 1:
            # A limit on the total would let the shares put too much of it on the main.
            allowed = fleet.curves.steam_for(fraction * gas).clip(fleet.lowest, fleet.highest)
            self._highest = np.where(limited, allowed, self._capacity)
            self._most = float(self._highest.dot(modulating))
