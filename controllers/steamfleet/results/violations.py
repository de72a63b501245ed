"""The limits and rules that every strategy must keep, checked on what the plant did."""

import math
from dataclasses import replace

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.joining import highest_entry_flow
from steamfleet.results.block import Block

KINDS = (
    "steam_command", "ramp", "burner_saturation", "network", "outage", "min_up", "min_down",
    "must_run",
)  # fmt: skip
TOLERANCE = 1e-6
"""In kg/s. A limit counts as broken beyond this."""
NOTICE = 3
"""The periods that a strategy has to react, when an outage begins or ends."""


class Violations:
    """`steam` and `mode` are those of the plant before the first step."""

    def __init__(self, fleet: Fleet, steam: np.ndarray, mode: np.ndarray) -> None:
        self._fleet, n = fleet, len(fleet)
        self._steam = np.array([steam] * (2 * fleet.substeps))
        self._mode, self._ready, self._available = mode.copy(), np.ones(n, bool), np.ones(n, bool)
        self._free = ~fleet.rules.follows_master
        """Those whose ramp and gas no burner's actuator keeps."""
        self._joined, self._left = np.full((2, n), -np.inf)
        self._unseen_until = np.full(n, -np.inf)
        self._descent = np.full(n, -np.inf)
        # A boiler may have to wait until the others have come down to make room for it.
        self._grace = fleet.period * (NOTICE + float((fleet.highest / fleet.start_allowance).max()))
        self._may_wait = np.full(n, self._grace)
        # A further ramp is allowed for a controller's margins.
        self._entry = highest_entry_flow(fleet) + fleet.start_allowance

    def of(self, block: Block) -> dict[str, np.ndarray]:
        """For each of `KINDS`, the steps of this block, the next in the run, that break it."""
        network = _network(self._fleet, block)
        block = replace(block, steam=block.told)  # the other rules are for the commands
        fleet, steam = self._fleet, np.concatenate([self._steam, block.steam])
        mode, ready, available = (
            np.concatenate([last[None], rows[:-1]])
            for last, rows in (
                (self._mode, block.mode),
                (self._ready, block.ready),
                (self._available, block.available),
            )
        )
        was_on, before = mode == PRODUCE, steam[len(self._steam) - 1 : -1]
        early_stop, early_start, resting = self._minimum_times(block, was_on, ready)
        broken = (
            _steam_command(fleet, block),
            self._ramp(block, steam),
            _burner(fleet, block, self._free),
            network,
            self._outage(block, before, mode, available),
            early_stop,
            early_start,
            self._must_run(block, was_on, ready, available, resting),
        )
        self._steam = steam[-len(self._steam) :]
        self._mode, self._ready = block.mode[-1], block.ready[-1]
        self._available = block.available[-1]
        return dict(zip(KINDS, broken, strict=True))

    def _ramp(self, block: Block, steam: np.ndarray) -> np.ndarray:
        """(17e) from the start of one period to the next, and for the moves in between.

        Those may be within a ramp of the last period's first flow, as a local MPC's are, or of
        every flow in the last T seconds, as a smooth ramp's are. A boiler may stop from any flow.
        """
        nu, past = self._fleet.substeps, len(self._steam)
        substep = np.rint(block.time / TAU).astype(int) % nu
        moved = (block.steam != steam[past - 1 : -1]).any(axis=1)

        def too_far(steps: np.ndarray, lag: np.ndarray | int) -> np.ndarray:
            now, earlier = steam[past + steps], steam[past + steps - lag]
            reach = np.where(earlier > 0, self._ramps(earlier), self._entry)
            return block.on[steps] & self._free & (np.abs(now - earlier) > reach + TOLERANCE)

        broken = np.zeros(len(substep), bool)
        first, later = np.flatnonzero(substep == 0), np.flatnonzero(moved & (substep > 0))
        broken[first] = too_far(first, nu).any(axis=1)
        if len(later):
            abrupt = np.any([too_far(later, lag) for lag in range(1, nu + 1)], axis=0)
            broken[later] = (abrupt & too_far(later, nu + substep[later])).any(axis=1)
        return broken

    def _ramps(self, steam: np.ndarray) -> np.ndarray:
        shares = steam / np.maximum(steam.sum(axis=1, keepdims=True), 1e-12)
        return self._fleet.own_ramp + self._fleet.shared_ramp * shares

    def _outage(
        self, block: Block, steam: np.ndarray, mode: np.ndarray, available: np.ndarray
    ) -> np.ndarray:
        """A boiler that is out may only be on its way down: under a line that falls at its ramp.

        The arguments are those of the step before. A share of Δū changes on the way, so half does.
        """
        fleet, broken = self._fleet, np.zeros(len(block.time), bool)
        for k, i in np.argwhere((block.mode > OFF) & ~block.available).tolist():
            share = max(steam[k, i] / (steam[k].sum() or 1), fleet.lowest[i] / fleet.highest.sum())
            own, shared = fleet.own_ramp[i], fleet.shared_ramp[i] * share
            if block.mode[k, i] > mode[k, i]:  # it is lit, or it joins
                self._descent[i] = -np.inf
            elif available[k, i]:
                self._descent[i] = steam[k, i] + NOTICE * (own + shared)
            self._descent[i] -= (own + shared / 2) / fleet.substeps
            broken[k] |= block.steam[k, i] > self._descent[i] + TOLERANCE
        return broken

    def _minimum_times(
        self, block: Block, was_on: np.ndarray, ready: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The steps with a stop that is early, and with a start; and who must rest in each step.

        A stop that is forced is never early. One that is over before the next period is no stop.
        """
        fleet, steps = self._fleet, len(block.time)
        stops, starts = np.zeros((2, steps), bool)
        resting = block.time[:, None] < self._left + fleet.min_down
        timed = (fleet.min_up > 0) | (fleet.min_down > 0)
        for k, i in np.argwhere((block.on != was_on) & timed).tolist():
            time = float(block.time[k])
            if was_on[k, i]:
                chosen = block.available[k, i] and ready[k, i]
                stops[k] |= chosen and time - self._joined[i] < fleet.min_up[i]
                period = fleet.period * math.ceil(time / fleet.period)
                self._left[i], self._unseen_until[i] = time, -np.inf if chosen else period
                resting[k:, i] = block.time[k:] < time + fleet.min_down[i]
            elif time > self._unseen_until[i]:
                starts[k] |= time - self._left[i] < fleet.min_down[i]
                self._joined[i] = time
        return stops, starts, resting

    def _must_run(
        self,
        block: Block,
        was_on: np.ndarray,
        ready: np.ndarray,
        available: np.ndarray,
        resting: np.ndarray,
    ) -> np.ndarray:
        """After a forced stop the boiler has time to rest, to warm up and to join."""
        broken = np.zeros(len(block.time), bool)
        for k, i in np.argwhere(self._fleet.must_run & block.available & ~block.on).tolist():
            if not available[k, i] or (was_on[k, i] and not ready[k, i]):
                self._may_wait[i] = self._grace
            elif was_on[k, i]:
                self._may_wait[i] = -np.inf
            if not (resting[k, i] or (block.mode[k, i] > OFF and not ready[k, i])):
                self._may_wait[i] -= TAU
            broken[k] |= self._may_wait[i] < 0
        return broken


def _outside(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    return (values < low - TOLERANCE) | (values > high + TOLERANCE)


def _steam_command(fleet: Fleet, block: Block) -> np.ndarray:
    """(17c). A boiler that cycles may be given any flow under its least load."""
    least = fleet.steam_min * ~fleet.cycles
    outside = block.on & _outside(block.steam, least, fleet.steam_max)
    return outside.any(axis=1) | block.over_asked


def _burner(fleet: Fleet, block: Block, free: np.ndarray) -> np.ndarray:
    """(17d), on what the regulator asks for: the clamped flow cannot break a limit."""
    return (block.on & free & _outside(block.gas_request, fleet.gas_min, fleet.gas_max)).any(axis=1)


def _network(fleet: Fleet, block: Block) -> np.ndarray:
    """(17a) and (17b). Too little flow while a boiler is out shows as unmet steam instead."""
    network, least = fleet.network, block.available.all(axis=1)
    return _outside(block.total_steam, network.steam_min * least, network.steam_max) | _outside(
        block.gas @ fleet.sources.on_main, network.gas_min * least, network.gas_max
    )
