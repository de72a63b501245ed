"""The demand of a run, as a function of time."""

import math
import warnings
from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import TYPE_CHECKING

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.scenario.calendar import start_of
from steamfleet.scenario.tables import Demand

if TYPE_CHECKING:
    from steamfleet.data.reader import Series

LAST_STEP = 1800.0
"""With no duration given, the last step lasts this long."""
MAX_DURATION = 20 * 366 * 86400.0


@dataclass(frozen=True)
class Profile:
    """Time 0 is the start of the run, so samples from before `--start` have negative times."""

    time: np.ndarray
    flow: np.ndarray
    held: bool
    duration: float
    source: str
    notes: tuple[str, ...] = ()
    series: "Series | None" = None

    @property
    def start_date(self) -> str | None:
        """The demand's date at time 0 in ISO form, or None if it has no dates."""
        origin = self.series.origin if self.series else None
        if origin is None:
            return None
        later = timedelta(seconds=-float(self.time[0]))
        if origin.tzinfo is None:
            return (origin + later).isoformat()
        return (origin.astimezone(UTC) + later).astimezone(origin.tzinfo).isoformat()

    def at(self, time: np.ndarray) -> np.ndarray:
        """Steps are held; samples from a file are joined by straight lines."""
        if self.held:
            return self.flow[np.maximum(self.time.searchsorted(time, side="right") - 1, 0)]
        return np.interp(time, self.time, self.flow)


def demand_profile(demand: Demand) -> Profile:
    notes: tuple[str, ...] = ()
    series, start = None, start_of(demand)
    if demand.file is not None:
        from steamfleet.data import load_demand

        series = load_demand(demand.file, demand.read_options(), demand.peak)
        time, flow, notes, source = series.time, series.values, series.notes, demand.file.name
        for note in notes:
            warnings.warn(note, SteamfleetWarning, stacklevel=2)
        duration = _window_in_file(demand, start, float(time[-1]))
    elif demand.steps is not None:
        (time, flow), source = np.array(demand.steps).T.copy(), "steps"
        if demand.peak and flow.any():
            flow *= demand.peak / flow.max()
        duration = demand.duration or max(time[-1] - start, 0.0) + LAST_STEP
    else:
        raise InputError(
            "The scenario has no demand. Give `steps` or `file` under [demand], or use --demand."
        )
    if duration > MAX_DURATION:
        raise InputError(f"The run would last {duration / 86400:.0f} days; the limit is 20 years.")
    duration = TAU * math.ceil(duration / TAU - 1e-9)
    return Profile(time - start, flow, demand.file is None, duration, source, notes, series)


def _window_in_file(demand: Demand, start: float, end: float) -> float:
    left = end - start
    if left <= 0 or (demand.duration or 0.0) > left + 1e-6:
        asked = f" and lasts {demand.duration / 3600:g} h" if demand.duration else ""
        raise InputError(
            f"{demand.file} covers {end / 3600:g} h, and the run starts at "
            f"{start / 3600:g} h{asked}.\nLower --start or --duration."
        )
    return demand.duration or left
