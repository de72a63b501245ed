"""Figures of merit of a header: its pressure, and what the burners did for it."""

import math
from typing import Any

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block

RMS_TOLERANCE, DIP_TOLERANCE = 5e-4, 4e-3
"""RMS errors and dips that differ by these parts of the set-point are the same to a plant."""


class HeaderKpis:
    def __init__(self, fleet: Fleet) -> None:
        assert fleet.header is not None
        self._fleet, self._header = fleet, fleet.header
        self._lowest = self._highest = fleet.header.pressure
        self._squares = self._steps = self._below = self._vented = self._strokes = 0.0
        self._firing: np.ndarray | None = None
        self._fall = np.zeros(len(fleet))

    def add(self, block: Block) -> None:
        rows = block.header
        assert rows is not None
        pressure = rows.pressure_after
        self._lowest = min(self._lowest, float(pressure.min()))
        self._highest = max(self._highest, float(pressure.max()))
        self._squares += float(np.square(pressure - self._header.pressure).sum())
        self._steps += len(pressure)
        self._below += TAU * int(np.count_nonzero(pressure < self._header.min_pressure))
        self._vented += TAU * float(rows.vented.sum())
        before = rows.firing[:1] if self._firing is None else self._firing
        self._strokes += float(np.abs(np.diff(rows.firing, axis=0, prepend=before)).sum())
        self._firing = rows.firing[-1:]
        self._fall = (self._header.pressure - pressure[-1]) * block.on[-1]

    def missing_gas(self) -> np.ndarray:
        """What would bring the boilers that end on the header back to its set-point."""
        return self._fall * self._header.storage * self._fleet.gain

    def summary(self) -> dict[str, Any]:
        header = self._header
        return {
            "pressure_bar": header.pressure / 1e5,
            "min_pressure_bar": header.min_pressure / 1e5,
            "max_pressure_bar": header.max_pressure / 1e5,
            "min_bar": self._lowest / 1e5,
            "max_bar": self._highest / 1e5,
            "rms_error_bar": math.sqrt(self._squares / (self._steps or 1)) / 1e5,
            "below_min_s": self._below,
            "vented_kg": self._vented,
            "burner_strokes": self._strokes,
        }


def worse_pressure(ours: dict[str, Any], theirs: dict[str, Any], part: float = 1.0) -> float:
    """How much worse one summary's `header` is than another's, relatively. 0 if it is no worse,
    in its RMS error, its deepest dip and its time below the least pressure.

    `part` scales what is allowed. At 0, that is the other's figures with no tolerance.
    """
    aim, spare = theirs["pressure_bar"], 1.0 if part else 1e-3
    limits = (
        (ours["rms_error_bar"], theirs["rms_error_bar"] + spare * RMS_TOLERANCE * aim),
        (aim - ours["min_bar"], aim - theirs["min_bar"] + spare * DIP_TOLERANCE * aim),
    )
    longer = (ours["below_min_s"] - theirs["below_min_s"]) / (theirs["below_min_s"] + 600)
    beyond = (value / ((part or 1.0) * limit) - 1 for value, limit in limits)
    return sum(max(each, 0.0) for each in (*beyond, longer))
