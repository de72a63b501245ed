"""The totals of a run. One that is added here appears in every summary and in a sweep's table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import KWH, MWH
from steamfleet.results.block import Block
from steamfleet.results.violations import TOLERANCE
from steamfleet.results.waste import waste_earnings

BAR = 1e5


@dataclass
class Steps:
    """What a total is read from: a `block`, the one before it, and the modes at time 0."""

    fleet: Fleet
    block: Block
    previous: Block | None
    first_mode: np.ndarray

    @cached_property
    def mode_before(self) -> np.ndarray:
        """Each boiler's mode in the step before each of the block's."""
        last = self.first_mode if self.previous is None else self.previous.mode[-1]
        return np.concatenate([last[None], self.block.mode[:-1]])


class Total(NamedTuple):
    """`read` gives a value for each step, or for each step and boiler. `how` joins the steps:

    "integral" is the sum times τ, and "rms" the root mean square. "count" is the number of steps
    that are true, and "hours" is how long those last.

    Values for each boiler are added up for the run's total. `listed` says where it stands: in the
    "run", in each of its "boilers", or in "both".
    """

    key: str
    how: Literal["integral", "sum", "count", "hours", "min", "max", "rms"]
    read: Callable[[Steps], np.ndarray]
    listed: Literal["run", "boilers", "both"] = "run"


def _fuel_flow(steps: Steps) -> np.ndarray:
    return steps.block.gas * steps.fleet.sources.is_fuel


def _fuel_power(steps: Steps) -> np.ndarray:
    """In MWh per second."""
    return _fuel_flow(steps) * (steps.fleet.sources.energy / MWH)


def _electric_power(steps: Steps) -> np.ndarray:
    """In MWh per second."""
    return steps.block.gas * (steps.fleet.sources.on_grid * KWH / MWH)


def _co2_flow(steps: Steps) -> np.ndarray:
    """Electricity counts only if the grid's factor is known."""
    block, sources, grid = steps.block, steps.fleet.sources, steps.fleet.grid
    if grid is None or grid.co2 is None:
        return block.gas * sources.co2
    return block.gas * np.where(sources.on_grid, grid.co2.at(block.time)[:, None], sources.co2)


def _cost_rate(steps: Steps) -> np.ndarray:
    return steps.block.gas * steps.fleet.prices.at(steps.block.time)


def _joins(steps: Steps) -> np.ndarray:
    return steps.block.on & (steps.mode_before < PRODUCE)


def _light_offs(steps: Steps) -> np.ndarray:
    return (steps.block.mode > OFF) & (steps.mode_before == OFF)


def _cycling(steps: Steps) -> np.ndarray:
    block, fleet = steps.block, steps.fleet
    return block.on & fleet.cycles & (block.steam < fleet.steam_min - TOLERANCE)


TOTALS = (
    Total("demand_kg", "integral", lambda steps: steps.block.demand),
    Total("unmet_steam_kg", "integral", lambda steps: steps.block.unmet),
    Total("surplus_steam_kg", "integral", lambda steps: steps.block.surplus),
    Total("hours_on", "hours", lambda steps: steps.block.on, "boilers"),
    Total("hours_cycling", "hours", _cycling, "boilers"),
    Total("starts", "count", _joins, "both"),
    Total("light_offs", "count", _light_offs, "both"),
    Total("steam_kg", "integral", lambda steps: steps.block.steam, "both"),
    Total("gas_kg", "integral", _fuel_flow, "both"),
    Total("fuel_mwh", "integral", _fuel_power, "both"),
    Total("electricity_mwh", "integral", _electric_power, "both"),
    Total("cost", "integral", _cost_rate, "both"),
    Total("earned_at_negative_prices", "integral", lambda steps: (-_cost_rate(steps)).clip(min=0)),
    Total("wear_cost", "sum", lambda steps: _light_offs(steps) * steps.fleet.wear),
    Total("waste_earnings", "integral", lambda steps: waste_earnings(steps.fleet, steps.block)),
    Total("co2_kg", "integral", _co2_flow),
    Total("fallback_steps", "count", lambda steps: steps.block.fallback),
    Total("solver_timeouts", "count", lambda steps: steps.block.solver_timeout),
)


def _header_bar(steps: Steps) -> np.ndarray:
    return steps.block.header_rows.pressure_after / BAR


def _header_error_bar(steps: Steps) -> np.ndarray:
    rows = steps.block.header_rows
    return (rows.pressure_after - rows.header.pressure) / BAR


def _below_least_pressure(steps: Steps) -> np.ndarray:
    rows = steps.block.header_rows
    return rows.pressure_after < rows.header.min_pressure


def _burner_travel(steps: Steps) -> np.ndarray:
    firing = steps.block.header_rows.firing
    before = firing[:1] if steps.previous is None else steps.previous.header_rows.firing[-1:]
    return np.abs(np.diff(firing, axis=0, prepend=before))


# The header begins at its set-point, so that counts among its lowest and highest pressures.
HEADER_TOTALS = (
    Total("min_bar", "min", lambda s: _header_bar(s) - _header_error_bar(s).clip(min=0)),
    Total("max_bar", "max", lambda s: _header_bar(s) - _header_error_bar(s).clip(max=0)),
    Total("rms_error_bar", "rms", _header_error_bar),
    Total("below_min_s", "integral", _below_least_pressure),
    Total("vented_kg", "integral", lambda steps: steps.block.surplus),
    Total("burner_strokes", "sum", _burner_travel),
)


class Tally:
    """Some totals, brought up to date block by block."""

    def __init__(self, totals: Sequence[Total]) -> None:
        self._totals, self._steps = totals, 0
        self._so_far: dict[str, np.ndarray] = {}

    def add(self, steps: Steps) -> None:
        self._steps += len(steps.block.time)
        for total in self._totals:
            values = total.read(steps)
            join = {"min": np.minimum, "max": np.maximum}.get(total.how, np.add)
            joined = join.reduce(np.square(values) if total.how == "rms" else values)
            if total.key in self._so_far:
                joined = join(self._so_far[total.key], joined)
            self._so_far[total.key] = joined

    def of_run(self) -> dict[str, Any]:
        return {
            total.key: self._finished(total, self._so_far[total.key].sum())
            for total in self._totals
            if total.listed != "boilers"
        }

    def of_boiler(self, i: int) -> dict[str, Any]:
        return {
            total.key: self._finished(total, self._so_far[total.key][i])
            for total in self._totals
            if total.listed != "run"
        }

    def _finished(self, total: Total, joined: Any) -> float:
        if total.how == "count":
            return int(joined)
        if total.how == "hours":
            return TAU * int(joined) / 3600
        if total.how == "rms":
            return math.sqrt(joined / self._steps)
        return TAU * float(joined) if total.how == "integral" else float(joined)
