"""The plant as a strategy meets it: its instruments, and the way that it takes a command."""

import math

import numpy as np

from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.header import PRESSURE_NOISE, Header
from steamfleet.plant import spec
from steamfleet.plant.house.plant import HeaderPlant
from steamfleet.plant.house.spec import BURNING, POSITION
from steamfleet.results.block import Block, HeaderRows
from steamfleet.scenario.tables import Sensors


class Meters:
    """The noise and the dropouts of some readings. Each `stream` of a seed has its own."""

    def __init__(self, sensors: Sensors, seed: int, count: int, stream: int = 0) -> None:
        self._sensors, self._count = sensors, count
        # Two streams, so that the noise does not depend on the size of a block or on dropouts.
        self._noise, self._dropout = np.random.default_rng([seed, stream]).spawn(2)

    def factors(self, steps: int) -> np.ndarray | None:
        """Reading over true value in the next steps, NaN for a reading that is lost."""
        sensors, shape = self._sensors, (steps, self._count)
        if not (sensors.noise or sensors.dropout):
            return None
        factors = 1 + sensors.noise * self._noise.standard_normal(shape)
        factors[self._dropout.random(shape) < sensors.dropout] = np.nan
        return factors


class Panel:
    """Stands between the simulation's loop and a plant. With no header there is nothing to add."""

    def read(self, measured: Measurements, demand: float) -> float:
        """Fill in `measured`, now that the users want `demand`. Returns the meter's reading."""
        return demand

    def aim(self, command: Command) -> None:
        """Pass a new command on to the burners, after the plant has taken its modes."""

    def begin_block(self, steps: int) -> None:
        """Make room to record this many steps."""

    def record(self, step: int) -> None:
        """Note the plant's state after this step of the block."""

    def rows(self, block: Block, outputs: np.ndarray) -> HeaderRows | None:
        """What was recorded. `outputs` are the plant's, before the first step and after each."""
        return None


class HeaderPanel(Panel):
    """The plant's master gets the same readings as the strategy, and holds one that is lost."""

    def __init__(self, plant: HeaderPlant, header: Header, sensors: Sensors, seed: int) -> None:
        self._plant, self._header = plant, header
        self._meters = Meters(sensors, seed, 2 + len(plant.names), stream=2)
        self._noisy = bool(sensors.noise or sensors.dropout)
        self._based = np.flatnonzero(~header.follows)
        self._columns = plant.outputs[:, POSITION], plant.outputs[:, BURNING]
        self._steam, self._mode = plant.inputs[:, spec.STEAM], plant.inputs[:, spec.MODE]

    def read(self, measured: Measurements, demand: float) -> float:
        plant, header = self._plant, self._header
        plant.demand, (pressure, served, *_) = demand, plant.header.tolist()
        meter, steam, rates = served * demand, self._steam, np.multiply(*self._columns)
        if len(self._based):
            rates[self._based] = (header.rates(steam) * (steam > 0))[self._based]
        if not header.metered:
            meter, steam = math.nan, np.where(header.follows, header.steam_at(rates), steam)
        if self._noisy and (factors := self._meters.factors(1)) is not None:
            meter *= factors.item(0)
            pressure *= 1 + PRESSURE_NOISE * (factors.item(1) - 1)
            steam = steam * factors[0, 2:] if header.metered else steam
        held = plant.readings
        plant.readings = (
            pressure if pressure == pressure else held[0],
            meter if meter == meter else held[1],
        )
        measured.steam, measured.mode = steam, self._mode
        measured.header_pressure, measured.firing_rate = pressure, rates
        return meter

    def aim(self, command: Command) -> None:
        plant, header = self._plant, self._header
        if plant.has_master:
            plant.fire = header.biases(command.steam, self._mode == PRODUCE).tolist()
        else:
            plant.fire = header.rates(command.steam).tolist()

    def begin_block(self, steps: int) -> None:
        self._told = np.empty((steps, len(self._steam)))
        self._states = np.tile(self._plant.header, (steps + 1, 1))

    def record(self, step: int) -> None:
        self._told[step], self._states[step + 1] = self._plant.told, self._plant.header

    def rows(self, block: Block, outputs: np.ndarray) -> HeaderRows:
        told, header = self._told[: len(block.time)], self._states[: len(outputs)]
        burning = block.on & (outputs[:-1, :, BURNING] > 0)
        firing = outputs[1:, :, POSITION] * burning
        if len(self._based):
            full = self._header.full_gas[self._based]
            firing[:, self._based] = (block.gas[:, self._based] / full).clip(0, 1) * block.on[
                :, self._based
            ]
        unmet, vented = np.diff(header[:, 2:4], axis=0).T.clip(min=0) / TAU
        return HeaderRows(self._header, header[:-1, 0], header[1:, 0], unmet, vented, told, firing)
