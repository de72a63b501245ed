"""Bringing one of the library's boilers to steady state under a firing rate, before a run."""

from collections.abc import Callable

import numpy as np

from steamfleet.errors import RunError, with_remark
from steamfleet.plant.device import Signals
from steamfleet.plant.faults import blaming
from steamfleet.plant.house.spec import DP_VALVE, FIRE, P_HEADER, POSITION, Q_VALVE, FiredFMU
from steamfleet.plant.spec import GAS, PRESSURE, PRODUCE, STEAM, TAU
from steamfleet.plant.steady import settle

PRESSURE_TIME = 4 * TAU
"""The time constant with which the steam that is drawn brings the pressure back, in s."""
FIRING_TIME = 600.0
"""The one with which the firing rate brings that steam to the load. It is slower than a burner."""
STEP = 0.005
"""The step in steam that measures the boiler's storage, as a fraction of its capacity."""


class HeldBoiler:
    """A fired boiler as if alone on a header whose pressure does not move.

    R does not hold its pressure, and a loop on the fire would have to be tuned to the user's lags.
    So the steam holds the pressure, which it moves at once, and the fire slowly follows the steam.
    `start` and `step` are those of its FMU, which reads `inputs` and writes `outputs`.
    """

    step_size: float | None = None

    def __init__(
        self,
        start: Callable[[], None],
        step: Callable[[float], None],
        inputs: np.ndarray,
        outputs: np.ndarray,
        fired: FiredFMU,
    ) -> None:
        self._start, self._step, self._fired = start, step, fired
        self._inputs, self._outputs = inputs, outputs
        self._pressure = self._storage = self._time = 0.0

    def settle(self) -> float:
        """At the load and pressure in `inputs`. Returns the seconds that the FMU has then run."""
        name, asked = self._fired.boiler.name, self._inputs.copy()
        steam, self._pressure = asked[[STEAM, P_HEADER]].tolist()
        when = f"on its way to steady state at {steam:.4g} kg/s of steam, before 0 s"
        self._start()
        valve = self._outputs[[DP_VALVE, Q_VALVE]]
        # A burner that cycles sees the header's pressure. At this one, it stays lit.
        self._inputs[P_HEADER] = self._pressure / 2
        with blaming(name, when):
            try:
                self._storage = self._measured_storage(steam)
                settle(name, self, {"steam": steam, "mode": PRODUCE})
            except RunError as error:
                raise with_remark(error, f"That was {when} of the run.") from error
        self._inputs[:], self._outputs[[DP_VALVE, Q_VALVE]] = asked, valve
        return self._time

    def begin(self, inputs: Signals) -> Signals:
        self._inputs[STEAM], self._time = inputs["steam"], 0.0
        self._start()
        self._inputs[FIRE] = self._outputs[POSITION]
        return self._signals()

    def advance(self, inputs: Signals, samples: int = 1) -> Signals:
        for _ in range(samples):
            surplus = self._storage * (self._outputs[PRESSURE] - self._pressure) / PRESSURE_TIME
            fire = self._inputs[FIRE] - surplus / self._fired.capacity * TAU / FIRING_TIME
            self._inputs[STEAM] = max(inputs["steam"] + surplus, 0.0)
            # Wound below the burner's least, it would leave the gas still, as if it were steady.
            self._inputs[FIRE] = min(max(fire, self._fired.least), 1.0)
            self._step(self._time)
            self._time += TAU
        return self._signals()

    def close(self) -> None:
        """The FMU stays its owner's."""

    def _measured_storage(self, steam: float) -> float:
        """In kg/Pa. It is 0 if more steam does not lower the pressure, which the probes refuse."""
        more, pressures = STEP * self._fired.capacity, []
        for drawn in (steam, steam + more):
            self.begin({"steam": steam})
            self._inputs[STEAM] = drawn
            self._step(0.0)
            pressures.append(self._outputs.item(PRESSURE))
        fall = pressures[0] - pressures[1]
        return TAU * more / fall if fall > 0 else 0.0

    def _signals(self) -> Signals:
        return {"gas": self._outputs.item(GAS), "pressure": self._outputs.item(PRESSURE)}
