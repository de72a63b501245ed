"""The simulation loop, the only caller of a strategy."""

from collections.abc import Callable

import numpy as np

from steamfleet.building.events import Availability
from steamfleet.building.systems.panel import Meters, Panel
from steamfleet.common.signals import TAU
from steamfleet.control.interface import Command, Measurements, Strategy
from steamfleet.fleet.grid import Course
from steamfleet.plant import spec
from steamfleet.plant.plant import Plant
from steamfleet.results.block import Block
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.tables import Sensors

BLOCK_VALUES = 100_000
"""Steps times boilers in one block. This bounds the memory of a run of any length."""


class Simulation:
    """Runs a started plant under a strategy, and hands on what happened block by block.

    The strategy sees the plant's own arrays, gives modes, and never changes a command that it has
    returned. A user's need not be so careful: `Guarded` stands in between.
    """

    def __init__(
        self,
        plant: Plant,
        strategy: Strategy,
        availability: Availability,
        sensors: Sensors,
        seed: int,
        panel: Panel,
        site_load: Course | None = None,
    ) -> None:
        self._site_load = site_load or Course.constant(0.0)
        self._plant, self._strategy, self._availability = plant, strategy, availability
        self._meters, self._panel = Meters(sensors, seed, len(plant.names)), panel

    def run(self, demand: Profile, sink: Callable[[Block], None], longest: int = 8640) -> None:
        """If the run fails or is interrupted, `sink` still gets every step that was finished."""
        steps = round(demand.duration / TAU)
        size = max(min(BLOCK_VALUES // len(self._plant.names), longest), 1)
        for first in range(0, steps, size):
            time = TAU * np.arange(first, min(first + size, steps))
            self._run_block(time, demand.at(time), sink)

    def _run_block(
        self, time: np.ndarray, demand: np.ndarray, sink: Callable[[Block], None]
    ) -> None:
        plant, status, decide = self._plant, self._availability, self._strategy.step
        inputs = np.empty((len(time), *plant.inputs.shape))
        outputs = np.empty((len(time) + 1, *plant.outputs.shape))
        outputs[0] = plant.outputs
        meter = self._meters.factors(len(time))
        available = np.tile(status.available, (len(time), 1))
        measured = Measurements(
            0.0, plant.inputs[:, spec.STEAM], plant.gas, plant.pressure,
            status.available, status.tripped, plant.ready,
        )  # fmt: skip
        notes: list[tuple[float, float, bool, bool, bool]] = []
        applied: Command | None = None
        site_load, import_limit = self._site_load.at(time), np.full(len(time), np.inf)
        rows = zip(time.tolist(), demand.tolist(), site_load.tolist(), strict=True)
        panel = self._panel
        panel.begin_block(len(time))
        try:
            for k, (now, load, measured.site_load) in enumerate(rows):
                if now >= status.next_time:
                    status.advance(now)
                    applied, available[k:] = None, status.available
                measured.time, measured.ready = now, plant.ready
                if meter is not None:
                    measured.gas = plant.gas * meter[k]
                command = decide(measured, panel.read(measured, load))
                if command is not applied:
                    assert command.mode is not None
                    plant.apply(command.steam, command.mode, status.tripped)
                    applied = command
                    plant.limit(command.most_steam)
                    panel.aim(command)
                    own_limit = getattr(self._strategy, "own_import_limit", np.inf)
                    note = (
                        command.steam_target, command.gas_target, command.fallback,
                        command.solver_timeout, command.over_asked,
                    )  # fmt: skip
                plant.step(now)
                inputs[k], outputs[k + 1] = plant.inputs, plant.outputs
                import_limit[k] = own_limit
                panel.record(k)
                notes.append(note)
        finally:
            if done := len(notes):
                given = (values[:done] for values in (time, demand, available, inputs))
                block = _block(notes, outputs[: done + 1], *given)
                block.header = panel.rows(block, outputs[: done + 1])
                block.site_load, block.import_limit = site_load[:done], import_limit[:done]
                sink(block)


def _block(
    notes: list[tuple[float, float, bool, bool, bool]],
    outputs: np.ndarray,
    time: np.ndarray,
    demand: np.ndarray,
    available: np.ndarray,
    inputs: np.ndarray,
) -> Block:
    steam_target, gas_target, fallback, timeout, over_asked = np.array(notes, float).T
    return Block(
        time=time,
        demand=demand,
        steam=inputs[:, :, spec.STEAM],
        mode=inputs[:, :, spec.MODE],
        gas=np.diff(outputs[:, :, spec.GAS_TOTAL], axis=0) / TAU,
        gas_request=outputs[1:, :, spec.GAS_REQUEST],
        pressure=outputs[:-1, :, spec.PRESSURE],
        pressure_after=outputs[1:, :, spec.PRESSURE],
        steam_target=steam_target,
        gas_target=gas_target,
        fallback=fallback > 0,
        solver_timeout=timeout > 0,
        over_asked=over_asked > 0,
        available=available,
        ready=outputs[1:, :, spec.READY] > 0.5,
    )
