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
STAY_LIT = 0.04
"""At high pressure a burner at least fire cuts out. While the load needs it, it is kept this part
of its capacity above that."""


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
    """Every sample: the total firing from the tube MPC, and its shares within each stroke."""

    def __init__(self, fleet: Fleet, header: Header, mpc: TubeMPC) -> None:
        self.fleet, self.mpc, self._header = fleet, mpc, header
        self._shares = Shares(fleet)
        self._stroke = header.stroke * fleet.highest
        self._ranges = np.array((fleet.lowest, fleet.highest, self._stroke))
        self._full_ramp = float(self._stroke.sum())
        # The others give way to a burner that lights once their lag would make them too late.
        self._lead = header.mean_delay - 2 * TAU
        self._high = min(1.02 * header.pressure, 0.8 * header.pressure + 0.2 * header.max_pressure)
        self._state = np.zeros(len(mpc.problem.form.A))

    def plan(self, now: Situation, window: Window, planned: np.ndarray, leaves: np.ndarray) -> None:
        """Take a period's decision. A boiler with a time when it `leaves` waits at least fire."""
        self._now, self._window, self._leaves, self._free = now, window, leaves, b""
        self._going = going = leaves < np.inf
        self._planned = np.where(self._header.follows, self.fleet.lowest * window.on, planned)
        self._able = window.on & self._header.follows & ~going
        needed = self.fleet.cycles & window.wanted
        self._stay_lit = self.fleet.lowest + STAY_LIT * self.fleet.highest * needed
        self._falling = window.on & ~now.status.available
        self._lights = now.running.changed + self._header.light_time

    def step(self, time: float, balance: SteamBalance, tripped: np.ndarray) -> Command:
        fired = np.array(balance.fired)
        free = self._able & (fired > 0) & ~tripped
        if free.tobytes() != self._free or self._until:
            self._regroup(time, free, fired, tripped)
        if not self._ramp:
            return Command(self._fixed, self._window.on)
        window, load = self._window, balance.load - self._others
        least = self.fleet.lowest
        if balance.pressure > self._high and load > self._stay_lit.dot(free):
            least = np.minimum(self._stay_lit, fired + self._stroke)
        window.floor = np.maximum(fired - self._stroke, least)
        window.ceiling = np.maximum(
            np.minimum(fired + self._rise, self.fleet.highest), window.floor
        )
        floor, ceiling, last = (float(x.dot(free)) for x in (window.floor, window.ceiling, fired))

        per_pa, header, state = balance.storage / TAU, self._header, self._state
        stored = per_pa * (balance.pressure - header.pressure) + self._ahead
        state[:-3], state[-3:] = balance.lag, (stored, balance.trend, last - load)
        most = max(self._most, floor)
        limits = Limits(
            first=(floor - load, min(ceiling, most) - load),
            steam=(self._least - load, most - load),
            ramp=self._ramp,
            gas=(
                per_pa * (header.min_pressure - header.pressure),
                per_pa * (header.max_pressure - header.pressure),
            ),
            scale=self._ramp / self._full_ramp,
        )
        excess = self._solve(state.copy(), limits)
        total = min(max(load + (excess or 0.0), floor), ceiling, most)
        if self._alone:
            loads = self._fixed + total * free
        else:
            window.floor, window.ceiling = (
                np.where(free, x, self._fixed) for x in (window.floor, window.ceiling)
            )
            self._now.demand = total + self._fixed_total
            loads = self._shares.loads(self._now, window)
        return Command(loads, window.on, total + self._others, fallback=excess is None)

    def _solve(self, state: np.ndarray, limits: Limits) -> float | None:
        """With the pressure's limits if any firing can keep them, and else without."""
        mpc = self.mpc
        inside = limits.gas[0] < state[-3] < limits.gas[1]
        if inside and (excess := mpc.step(state, 1.0, 0.0, limits)) is not None:
            return excess
        limits.gas = -math.inf, math.inf
        return mpc.step(state, 1.0, 0.0, limits)

    def _regroup(self, time: float, free: np.ndarray, fired: np.ndarray, out: np.ndarray) -> None:
        """Take in which burners modulate.

        A burner that is about to light or to leave counts as having done so, and the steam that
        this misstates until then is put against the stored steam. So the others move ahead of it.
        """
        fleet, follows = self.fleet, self._header.follows
        self._free, self._fixed = free.tobytes(), self._planned * ~(free | out)
        lighting = self._able & ~free & ~out & (time < self._lights)
        going = self._going & follows & (fired > 0) & ~out
        self._until = bool(lighting.any() or going.any())
        lighting &= self._lights - time <= self._lead
        header, lowest = self._header, fleet.lowest
        unlit = np.where(lighting, self._lights - time, 0.0)
        lacking = unlit @ (lowest + header.purge / np.maximum(header.light_time, TAU))
        self._ahead = float(np.where(going, self._leaves - time, 0.0) @ lowest - lacking) / TAU
        if going.any() and free.any():
            # The valves of those that stay will drop more. Half of that is made up beforehand.
            capacity, drop = fleet.highest @ free, header.drop @ free / np.count_nonzero(free)
            loads = self._now.demand / np.array((capacity, capacity + fleet.highest @ going))
            step = drop * float(np.square(loads.clip(max=1)) @ (1, -1))
            self._ahead -= float(header.storage @ (free | going)) * step / 2 / TAU
        self._others = float(self._fixed.dot(lighting | ~follows))
        self._fixed_total, self._alone = float(self._fixed.sum()), np.count_nonzero(free) == 1
        self._rise = np.where(self._falling, -self._stroke, self._stroke)
        self._least, self._most, self._ramp = self._ranges.dot(free).tolist()
        if fleet.gas_bounds[1] < np.inf and self._ramp:
            gas = fleet.curves.gas(np.where(free, fleet.highest, self._fixed)) * (
                free | (self._fixed > 0)
            )
            room = (1 - GAS_MARGIN) * fleet.gas_bounds[1] - float(gas.dot(~free))
            room -= self._now.header.idle_gas if self._now.header else 0.0
            self._most *= min(room / float(gas.dot(free)), 1.0)
