"""Noticing a pressure that strays far from its set-point during a run."""

from collections.abc import Sequence

import numpy as np

from steamfleet.building.boilers import PreparedBoiler
from steamfleet.plant.own_values import si_value
from steamfleet.plant.pressure import straying
from steamfleet.results.block import Block


class PressureWatch:
    """Watches the header, or with no header each boiler while it feeds.

    A boiler's set-point is its `p_sp`. With none, it is its pressure when it first feeds.
    """

    def __init__(self, boilers: Sequence[PreparedBoiler], header_pressure: float | None) -> None:
        if header_pressure is None:
            self._names = [f"Boiler {boiler.settings.name!r}" for boiler in boilers]
            self._set_points = np.array([_set_point(boiler) for boiler in boilers])
        else:
            self._names, self._set_points = ["The header"], np.array([header_pressure])
        self._lowest, self._highest = np.full((2, len(self._names)), np.nan)

    def add(self, block: Block) -> None:
        if block.header is not None:
            pressure = block.header.pressure_after[:, None]
        else:
            feeding = block.on
            pressure = np.where(feeding, block.pressure_after, np.nan)
            for i in np.flatnonzero(np.isnan(self._set_points) & feeding.any(axis=0)):
                self._set_points[i] = block.pressure[np.argmax(feeding[:, i]), i]
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(pressure, axis=0))
        self._highest = np.fmax(self._highest, np.fmax.reduce(pressure, axis=0))

    def warnings(self, strategy: str) -> list[str]:
        """One for each pressure that has strayed so far."""
        found = zip(self._names, self._set_points, self._lowest, self._highest, strict=True)
        return [
            f"{name}, under {strategy}: {text}"
            for name, *pressures in found
            if (text := straying(*pressures))
        ]


def _set_point(boiler: PreparedBoiler) -> float:
    """In Pa, or NaN. A maker's `p_sp` may be in bar, or gauge, and is not relied on."""
    stated = boiler.actual.loops.get("p_sp")
    if stated is None and boiler.is_from_the_library:
        stated = si_value(boiler.actual, "p_sp", "pressure")
    return np.nan if stated is None else stated
