"""A stretch of a run on the plant's own grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steamfleet.common.signals import PRODUCE
from steamfleet.fleet.header import Header
from steamfleet.fleet.sources import KWH


@dataclass
class HeaderRows:
    """The header's pressure at the start and the end of each step, and the means of the steam that
    its users went without and that was vented. By boiler: the steam that it was told to fire for,
    and its firing rate."""

    header: Header
    pressure: np.ndarray
    pressure_after: np.ndarray
    unmet: np.ndarray
    vented: np.ndarray
    told: np.ndarray
    firing: np.ndarray


@dataclass
class Block:
    """Row k covers `time[k]` to `time[k]` + τ; two-dimensional arrays have a column per boiler.

    `gas` is the mean over the step. `gas_request`, `pressure_after` and `ready` are read at its
    end, and `pressure` and `available` at its start. In a step that is `over_asked`, a boiler was
    asked for more than its maximum, and gave that maximum. `is_fuel` marks the boilers whose
    `gas` is kg of fuel; that of the others is kWh of electricity. `site_load` is the W that the
    rest of the site draws, and `import_limit` a limit that the strategy set itself on the import.
    """

    time: np.ndarray
    demand: np.ndarray
    steam: np.ndarray
    mode: np.ndarray
    gas: np.ndarray
    gas_request: np.ndarray
    pressure: np.ndarray
    pressure_after: np.ndarray
    steam_target: np.ndarray
    gas_target: np.ndarray
    fallback: np.ndarray
    solver_timeout: np.ndarray
    over_asked: np.ndarray
    available: np.ndarray
    ready: np.ndarray
    header: HeaderRows | None = None
    is_fuel: np.ndarray | bool = True
    site_load: np.ndarray | float = 0.0
    import_limit: np.ndarray | float = np.inf

    @property
    def header_rows(self) -> HeaderRows:
        """For the signals and totals that only a run on a header has."""
        assert self.header is not None
        return self.header

    @property
    def told(self) -> np.ndarray:
        """The steam that each boiler was told to give, or on a header to fire for."""
        return self.header.told if self.header else self.steam

    @property
    def steam_missing_at_end(self) -> np.ndarray:
        """The kg that would bring each boiler that ends on a header back to its set-point."""
        if self.header is None:
            return np.zeros(self.steam.shape[1])
        known = self.header.header
        return (known.pressure - self.header.pressure_after[-1]) * self.on[-1] * known.storage

    @cached_property
    def on(self) -> np.ndarray:
        return self.mode == PRODUCE

    @cached_property
    def total_steam(self) -> np.ndarray:
        return self.steam.sum(axis=1)

    @cached_property
    def unmet(self) -> np.ndarray:
        return self.header.unmet if self.header else (self.demand - self.total_steam).clip(min=0)

    @cached_property
    def surplus(self) -> np.ndarray:
        return self.header.vented if self.header else (self.total_steam - self.demand).clip(min=0)

    @cached_property
    def total_gas(self) -> np.ndarray:
        """The kg/s of fuel that all boilers burn. Other sources of energy are left out."""
        return (self.gas * self.is_fuel).sum(axis=1)

    @cached_property
    def power(self) -> np.ndarray:
        """The electric power that each boiler draws, in W."""
        return KWH * self.gas * np.logical_not(self.is_fuel)

    @cached_property
    def site_import(self) -> np.ndarray:
        """The W that the site draws from the grid, its boilers included."""
        return self.power.sum(axis=1) + self.site_load
