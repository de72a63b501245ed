"""Starts as the scenario states them, for a boiler whose FMU has none."""

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.plant import spec
from steamfleet.plant.boiler import Opener


class StatedStarts:
    """Holds the boiler back while it warms up, and adds the gas of warm-up and standby.

    A boiler that is off at time 0 is cold. A start that is broken off has to begin again.
    """

    has_modes = True

    def __init__(
        self, figures: StartModel, opener: Opener, inputs: np.ndarray, outputs: np.ndarray
    ) -> None:
        self._figures, self._inputs, self._outputs = figures, inputs, outputs
        self._inner_outputs = np.zeros(len(outputs))
        self._inner = opener(inputs, self._inner_outputs)

    def start(self) -> None:
        self._inner.start()
        self._off_time, self._extra = np.inf, 0.0
        self._left: float | None = None if self._inputs[spec.MODE] == spec.OFF else 0.0
        self._report(0.0)

    def step(self, time: float) -> None:
        figures, mode, gas = self._figures, self._inputs.item(spec.MODE), 0.0
        if mode == spec.OFF:
            self._off_time = spec.TAU + (0.0 if self._left == 0 else self._off_time)
            self._left = None
        elif self._left == 0:
            gas = figures.standby_gas * (mode == spec.STANDBY)
        else:
            if self._left is None:
                self._left = max(float(figures.time_after(self._off_time)), spec.TAU)
                self._warming = float(figures.gas_after(self._off_time)) / self._left
            gas = self._warming * min(self._left / spec.TAU, 1.0)
            self._left = max(self._left - spec.TAU, 0.0)
        self._inner.step(time)
        self._extra += spec.TAU * gas
        self._report(gas)

    def limit(self, most_steam: float) -> None:
        """A stated start draws what is stated."""

    def close(self) -> None:
        self._inner.close()

    def _report(self, gas: float) -> None:
        row = self._inner_outputs.tolist()  # plain floats are much quicker than NumPy's items
        row[spec.GAS] += gas
        row[spec.GAS_TOTAL] += self._extra
        row[spec.READY] *= self._left == 0
        self._outputs[:] = row
