"""The limits and rules that every strategy must keep, checked on what the plant did."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.joining import highest_entry_flow
from steamfleet.fleet.sources import KWH
from steamfleet.results.block import Block

KINDS = (
    "steam_command", "ramp", "burner_saturation", "network", "outage", "min_up", "min_down",
    "must_run", "import",
)  # fmt: skip
TOLERANCE = 1e-6
"""In kg/s. A limit counts as broken beyond this."""
NOTICE = 3
"""The periods that a strategy has to react, when an outage begins or ends."""


class _StepBefore(NamedTuple):
    """Each boiler's state in the step before each of a block's, by step and boiler."""

    told: np.ndarray
    mode: np.ndarray
    ready: np.ndarray
    available: np.ndarray

    @property
    def on(self) -> np.ndarray:
        return self.mode == PRODUCE


class Violations:
    """Checks a run block by block. `steam` and `mode` are the plant's before the first step.

    The network's limits are checked on the flows, and the other rules on what boilers were told.
    Numbers such as (17e) are the paper's equations.
    """

    def __init__(self, fleet: Fleet, steam: np.ndarray, mode: np.ndarray) -> None:
        self._fleet = fleet
        self._ramps, self._outages = _Ramps(fleet, steam), _Outages(fleet)
        self._minimum_times, self._must_run = _MinimumTimes(fleet), _MustRun(fleet)
        self._import = _Import(fleet)
        everyone = np.ones(len(fleet), bool)
        self._last_step = (steam.copy(), mode.copy(), everyone, everyone)

    def of(self, block: Block) -> dict[str, np.ndarray]:
        """For each of `KINDS`, whether each step breaks it. `block` is the next in the run."""
        before = self._step_before(block)
        early_stop, early_start, must_stay_off = self._minimum_times.check(block, before)
        return {
            "steam_command": _steam_command(self._fleet, block),
            "ramp": self._ramps.check(block),
            "burner_saturation": _burner_saturation(self._fleet, block),
            "network": _network(self._fleet, block),
            "outage": self._outages.check(block, before),
            "min_up": early_stop,
            "min_down": early_start,
            "must_run": self._must_run.check(block, before, must_stay_off),
            "import": self._import.check(block),
        }

    def _step_before(self, block: Block) -> _StepBefore:
        """The block's states one step earlier. Its last step is kept for the next block."""
        states = (block.told, block.mode, block.ready, block.available)
        shifted = [
            np.concatenate([last[None], rows[:-1]])
            for last, rows in zip(self._last_step, states, strict=True)
        ]
        self._last_step = (block.told[-1], block.mode[-1], block.ready[-1], block.available[-1])
        return _StepBefore(*shifted)


class _Ramps:
    """(17e), from the start of one period to the next, and for the moves in between.

    A move in between may be within a ramp of the last period's first flow, as a local MPC's is, or
    of every flow in the last period's length of time, as a smooth ramp's is. A boiler may stop from
    any flow. One that follows a header's master is not checked: its actuator keeps its ramp. An
    electric boiler may shed its load at once, as an import limit can ask it to.
    """

    def __init__(self, fleet: Fleet, steam: np.ndarray) -> None:
        self._fleet, self._checked = fleet, ~fleet.rules.follows_master
        self._last_two_periods = np.array([steam] * (2 * fleet.substeps))
        # A further ramp is allowed for a controller's margins.
        self._highest_first_flow = highest_entry_flow(fleet) + fleet.start_allowance

    def check(self, block: Block) -> np.ndarray:
        """Whether each step has a move that is too large."""
        period_steps, past_steps = self._fleet.substeps, len(self._last_two_periods)
        told = np.concatenate([self._last_two_periods, block.told])
        self._last_two_periods = told[-past_steps:]
        step_in_period = np.rint(block.time / TAU).astype(int) % period_steps
        moved = (block.told != told[past_steps - 1 : -1]).any(axis=1)

        def too_far(steps: np.ndarray, lag: np.ndarray | int) -> np.ndarray:
            """By step and boiler: whether the flow is over a ramp from that `lag` steps before."""
            now, earlier = told[past_steps + steps], told[past_steps + steps - lag]
            allowed = np.where(earlier > 0, self._ramp_from(earlier), self._highest_first_flow)
            move = np.where(self._fleet.sources.on_grid, now - earlier, np.abs(now - earlier))
            return block.on[steps] & self._checked & (move > allowed + TOLERANCE)

        broken = np.zeros(len(block.time), bool)
        period_starts = np.flatnonzero(step_in_period == 0)
        broken[period_starts] = too_far(period_starts, period_steps).any(axis=1)

        between = np.flatnonzero(moved & (step_in_period > 0))
        if len(between):
            lags = range(1, period_steps + 1)
            far_from_a_recent_flow = np.any([too_far(between, lag) for lag in lags], axis=0)
            far_from_last_period = too_far(between, period_steps + step_in_period[between])
            broken[between] = (far_from_a_recent_flow & far_from_last_period).any(axis=1)
        return broken

    def _ramp_from(self, steam: np.ndarray) -> np.ndarray:
        """How far each boiler may move in a period, from each row of flows."""
        shares = steam / np.maximum(steam.sum(axis=1, keepdims=True), 1e-12)
        return self._fleet.own_ramp + self._fleet.shared_ramp * shares


class _Outages:
    """A boiler that is out may only be on its way down: under a ceiling that falls at its ramp."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._ceiling = np.full(len(fleet), -np.inf)

    def check(self, block: Block, before: _StepBefore) -> np.ndarray:
        """Whether each step has a boiler that is out, and above its ceiling."""
        fleet, broken = self._fleet, np.zeros(len(block.time), bool)
        lit_while_out = (block.mode > OFF) & ~block.available
        for k, i in np.argwhere(lit_while_out).tolist():
            least_share = fleet.lowest[i] / fleet.highest.sum()
            share = max(before.told[k, i] / (before.told[k].sum() or 1), least_share)
            own_ramp, shared_ramp = fleet.own_ramp[i], fleet.shared_ramp[i] * share
            is_lit_or_joins = block.mode[k, i] > before.mode[k, i]
            if is_lit_or_joins:
                self._ceiling[i] = -np.inf
            elif before.available[k, i]:  # the outage begins
                self._ceiling[i] = before.told[k, i] + NOTICE * (own_ramp + shared_ramp)
            # The boiler's share shrinks on the way down, so only half of the shared ramp is asked.
            self._ceiling[i] -= (own_ramp + shared_ramp / 2) / fleet.substeps
            broken[k] |= block.told[k, i] > self._ceiling[i] + TOLERANCE
        return broken


class _MinimumTimes:
    """The minimum up and down times.

    A stop that an outage or a boiler's own controls force is never early. If the boiler is back by
    the next period, no strategy saw it stop, and its return does not count as a start.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._joined_at, self._left_at, self._unseen_until = np.full((3, len(fleet)), -np.inf)

    def check(self, block: Block, before: _StepBefore) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each step has an early stop; whether it has an early start; and, by step and
        boiler, whether the minimum down time is still running."""
        fleet, was_on = self._fleet, before.on
        early_stop, early_start = np.zeros((2, len(block.time)), bool)
        must_stay_off = block.time[:, None] < self._left_at + fleet.min_down
        has_minimum = (fleet.min_up > 0) | (fleet.min_down > 0)
        for k, i in np.argwhere((block.on != was_on) & has_minimum).tolist():
            time = float(block.time[k])
            if was_on[k, i]:
                by_choice = block.available[k, i] and before.ready[k, i]
                if by_choice:
                    early_stop[k] |= time - self._joined_at[i] < fleet.min_up[i]
                    self._unseen_until[i] = -np.inf
                else:
                    self._unseen_until[i] = fleet.period * math.ceil(time / fleet.period)
                self._left_at[i] = time
                must_stay_off[k:, i] = block.time[k:] < time + fleet.min_down[i]
            elif time > self._unseen_until[i]:
                early_start[k] |= time - self._left_at[i] < fleet.min_down[i]
                self._joined_at[i] = time
        return early_stop, early_start, must_stay_off


class _MustRun:
    """A boiler that must run feeds whenever it is available.

    At time 0 and after a forced stop it has some seconds to join. Its minimum down time and its
    warming up do not count against them.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        # A boiler may have to wait until the others have come down to make room for it.
        periods_to_make_room = float((fleet.highest / fleet.start_allowance).max())
        self._time_to_join = fleet.period * (NOTICE + periods_to_make_room)
        self._time_left = np.full(len(fleet), self._time_to_join)

    def check(self, block: Block, before: _StepBefore, must_stay_off: np.ndarray) -> np.ndarray:
        """Whether each step has such a boiler that does not feed, and has no time left."""
        broken, was_on = np.zeros(len(block.time), bool), before.on
        for k, i in np.argwhere(self._fleet.must_run & block.available & ~block.on).tolist():
            back_from_outage = not before.available[k, i]
            forced_to_stop = was_on[k, i] and not before.ready[k, i]
            if back_from_outage or forced_to_stop:
                self._time_left[i] = self._time_to_join
            elif was_on[k, i]:  # the strategy stopped it
                self._time_left[i] = -np.inf
            warming_up = block.mode[k, i] > OFF and not before.ready[k, i]
            if not (must_stay_off[k, i] or warming_up):
                self._time_left[i] -= TAU
            broken[k] |= self._time_left[i] < 0
        return broken


class _Import:
    """The boilers draw no more than the rest of the site leaves of the grid's import limit.

    No strategy can foresee a jump in the site's load. So the lowest load of the last `NOTICE`
    periods counts. A site that is over its limit by itself breaks it only while a boiler draws.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._limit = np.inf if fleet.grid is None else fleet.grid.limit
        self._earlier_loads = np.full(NOTICE * fleet.substeps, np.inf)

    def check(self, block: Block) -> np.ndarray:
        """Whether each step is over the limit."""
        steps, notice = len(block.time), len(self._earlier_loads)
        if self._limit == np.inf:
            return np.zeros(steps, bool)
        loads = np.concatenate([self._earlier_loads, np.broadcast_to(block.site_load, steps)])
        self._earlier_loads = loads[-notice:]
        lowest_recent_load = sliding_window_view(loads, notice + 1).min(axis=1)
        room = (self._limit - lowest_recent_load).clip(min=0)
        return block.power.sum(axis=1) > room + KWH * TOLERANCE


def _outside(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    return (values < low - TOLERANCE) | (values > high + TOLERANCE)


def _steam_command(fleet: Fleet, block: Block) -> np.ndarray:
    """(17c). A boiler that cycles may be given any flow under its least load."""
    least = np.where(fleet.cycles, 0.0, fleet.steam_min)
    outside = block.on & _outside(block.told, least, fleet.steam_max)
    return outside.any(axis=1) | block.over_asked


def _burner_saturation(fleet: Fleet, block: Block) -> np.ndarray:
    """(17d), on what the regulator asks for: the clamped flow cannot break a limit.

    A boiler that follows a header's master is not checked: its actuator keeps these limits.
    """
    checked = block.on & ~fleet.rules.follows_master
    return (checked & _outside(block.gas_request, fleet.gas_min, fleet.gas_max)).any(axis=1)


def _network(fleet: Fleet, block: Block) -> np.ndarray:
    """(17a) and (17b). Too little flow while a boiler is out shows as unmet steam instead."""
    limits, all_available = fleet.network, block.available.all(axis=1)
    least_steam = np.where(all_available, limits.steam_min, 0.0)
    least_gas = np.where(all_available, limits.gas_min, 0.0)
    steam_outside = _outside(block.total_steam, least_steam, limits.steam_max)
    gas_outside = _outside(block.gas @ fleet.sources.on_main, least_gas, limits.gas_max)
    return steam_outside | gas_outside
