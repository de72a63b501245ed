"""The heat that is missing from boilers that are not hot, as the gas that would put it back."""

import numpy as np

from steamfleet.common.signals import OFF, TAU
from steamfleet.common.starts import StartModel
from steamfleet.results.block import Block


class MissingHeat:
    """Of one boiler: the gas of a start from now, less what a start under way has burnt.

    How long it has been off is read from its pressure where that tells, and else from the clock.
    """

    def __init__(self, start: StartModel, hot: bool, pressure: float) -> None:
        self._start, self._hot = start, hot
        self._off_time = 0.0 if hot else np.inf
        self._pressure, self._burnt = pressure, 0.0

    @property
    def off_time(self) -> float:
        """Up to now, or to the light-off of a start under way."""
        read = self._start.off_time_at(self._pressure)
        return self._off_time if read is None else read

    @property
    def gas(self) -> float:
        """The kg that would make the boiler hot."""
        if self._hot:
            return 0.0
        return max(float(self._start.gas_after(self.off_time)) - self._burnt, 0.0)

    def add(self, block: Block, i: int) -> None:
        """Follow boiler `i` through the next block. Only what came after it was last hot counts."""
        off = block.mode[:, i] == OFF
        hot = ~off & block.ready[:, i]
        self._hot = bool(hot[-1])

        after_hot = _step_after_last(hot)
        if hot.any():
            self._off_time, self._burnt = 0.0, 0.0
            self._pressure = float(block.pressure_after[after_hot - 1, i])

        start_begins = after_hot
        if steps_off := int(off[after_hot:].sum()):
            start_begins = _step_after_last(off)
            self._off_time += TAU * steps_off
            self._pressure, self._burnt = float(block.pressure_after[start_begins - 1, i]), 0.0
        self._burnt += TAU * float(block.gas[start_begins:, i].sum())


def _step_after_last(flags: np.ndarray) -> int:
    """The index after the last true flag, or 0 if none is true."""
    return int(np.flatnonzero(flags)[-1]) + 1 if flags.any() else 0
