"""What one trip would have cost at each moment of a run, whether or not there was one."""

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import IMPORT_MARGIN
from steamfleet.fleet.trip_loss import NEVER, mean_trip_loss, trip_losses
from steamfleet.results.block import Block

SAMPLE_STEPS = 6
"""The loss is worked out at every sixth step, and for a large fleet more seldom."""
LARGE_FLEET = 16


class TripRisk:
    """`mode` is that of the plant before the first step. A boiler that is off then is cold."""

    def __init__(self, fleet: Fleet, mode: np.ndarray) -> None:
        self._fleet = fleet
        self._stride = SAMPLE_STEPS * max(len(fleet) // LARGE_FLEET, 1)
        self._last_hot = np.where(mode > OFF, 0.0, -NEVER)
        self._last_fed = np.where(mode == PRODUCE, 0.0, -NEVER)
        self._last_off = np.zeros(len(fleet))
        self._samples, self._mean_losses, self._all_losses, self._duration = 0, 0.0, 0.0, 0.0
        self._worst_loss = 0.0

    def add(self, block: Block) -> None:
        """The state at the end of a step counts."""
        ends = block.time[:, None] + TAU

        def last_time(holds: np.ndarray, before: np.ndarray) -> np.ndarray:
            return np.maximum.accumulate(np.where(holds, ends, before), axis=0)

        last_hot = last_time(block.ready & (block.mode > OFF), self._last_hot)
        last_fed = last_time(block.on, self._last_fed)
        last_off = last_time(block.mode == OFF, self._last_off)
        self._last_hot, self._last_fed, self._last_off = last_hot[-1], last_fed[-1], last_off[-1]
        self._duration += TAU * len(block.time)

        sampled = np.rint(block.time / TAU) % self._stride == 0
        if not sampled.any():
            return
        until_hot = self._until_hot(
            off_time=(last_off - last_hot)[sampled],
            warming_for=(ends - last_off)[sampled],
            pressure=block.pressure_after[sampled],
        )
        until_rested = (last_fed + self._fleet.min_down - ends)[sampled]
        wait = np.maximum(np.where(block.ready[sampled], 0.0, until_hot), until_rested)
        wait = np.where(block.available[sampled], wait, NEVER)

        steam = _flows_to_users(block, sampled)
        losses = trip_losses(self._fleet, steam, wait, self._room(block, sampled))
        self._samples += len(losses)
        self._mean_losses += float(mean_trip_loss(losses, steam > 0).sum())
        self._all_losses += float(losses.sum())
        self._worst_loss = max(self._worst_loss, float(losses.max()))

    @property
    def mean_loss(self) -> float:
        """The kg lost to one trip, as a mean over the run and over the feeding boilers."""
        return self._mean_losses / max(self._samples, 1)

    @property
    def worst_loss(self) -> float:
        """The kg lost to one trip of the worst boiler, at the worst of the sampled moments."""
        return self._worst_loss

    @property
    def exposure(self) -> float:
        """Each feeding boiler's loss times its hours, summed, in kg h. Divided by a boiler's mean
        hours between trips, it is the steam that trips are expected to cost in this run."""
        return self._all_losses / max(self._samples, 1) * self._duration / 3600

    def _room(self, block: Block, sampled: np.ndarray) -> np.ndarray | float:
        """The W that the boilers may draw at each sample. A strategy that keeps an import limit of
        its own keeps it after a trip too."""
        if self._fleet.grid is None:
            return np.inf
        limit = np.minimum(self._fleet.grid.limit, block.import_limit)
        room = np.broadcast_to(limit - block.site_load, len(block.time))[sampled]
        return (1 - IMPORT_MARGIN) * room.clip(min=0)

    def _until_hot(
        self, off_time: np.ndarray, warming_for: np.ndarray, pressure: np.ndarray
    ) -> np.ndarray:
        """How long each boiler that is not ready would need, by sample and boiler.

        Its pressure tells, where it falls with time. Otherwise the start that follows its
        `off_time` counts, less the time that it has been `warming_for`.
        """
        needed = np.zeros(pressure.shape)
        for i, start in enumerate(self._fleet.starts):
            if start.free:
                continue
            needed[:, i] = start.time_after(off_time[:, i]) - warming_for[:, i]
            if start.pressure_tells:
                by_pressure = start.time_after(start.off_times_at(pressure[:, i]))
                needed[:, i] = np.where(pressure[:, i] > 0, by_pressure, needed[:, i])
        return needed.clip(min=0)


def _flows_to_users(block: Block, sampled: np.ndarray) -> np.ndarray:
    """Each feeding boiler's part of the steam that the users get. A surplus is no loss to them."""
    steam = np.maximum(block.steam[sampled], 1e-9) * block.on[sampled]
    used = (block.demand - block.unmet)[sampled]
    return steam * (used / np.maximum(steam.sum(axis=1), 1e-12)).clip(min=0)[:, None]
