"""The highest quarter-hour of the site's import in this billing period, kept over a restart."""

import json
import math
from dataclasses import replace
from pathlib import Path

from steamfleet.common.signals import TAU
from steamfleet.files import write_json
from steamfleet.fleet.grid import METERED_INTERVAL, Grid
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import SitePower

FILE = "billed_peak.json"


class PeakSoFar:
    """`watts` is the peak that the present period is billed for, whatever happens from now on.

    It errs on the low side, since a strategy takes the room under it to be free of charge. So time
    that was not seen counts as no import, and a load that is not metered as the scenario's
    `least_load`. A simulation sees every step, and has the exact `fleet.billed_peak.BilledPeak`.
    """

    def __init__(self, grid: Grid, least_load: float, path: Path) -> None:
        self._grid, self._path = grid, path
        self._least_load = least_load
        self._seen: dict[str, float] = {}
        """The highest mean that was seen, by the date in seconds at which its period begins."""
        self._stated: tuple[float, str] | None = None
        """The scenario's `peak_so_far`, and the period in which it was first found."""
        self._interval, self._joules, self._is_saved = math.nan, 0.0, True
        self._was_lost, self._write_error = False, ""
        self.watts = 0.0
        self._load()

    def note(self, tick: Tick, power: SitePower) -> None:
        """Take in a cycle."""
        grid, imported = self._grid, power.metered_import
        if math.isnan(imported):
            imported = float(power.boilers.sum()) + self._least_load
        if (interval := int(grid.metered_interval(tick.time))) != self._interval:
            self._interval, self._joules = interval, 0.0
        self._joules += TAU * imported

        number = int(grid.billing_period(tick.time))
        period = f"{tick.date - tick.time + grid.billing_edges[number]:.0f}"
        if number == 0 and (self._stated is None or self._stated[0] != grid.peak_so_far):
            self._stated, self._is_saved = (grid.peak_so_far, period), False
        # The quarter's mean is at least this, however it ends.
        if (mean := self._joules / METERED_INTERVAL) > self._seen.get(period, 0.0):
            self._seen[period], self._is_saved = mean, False
        self.watts = self._seen.get(period, 0.0)
        if self._stated == (grid.peak_so_far, period):
            self.watts = max(self.watts, grid.peak_so_far)
        if not self._is_saved:
            self._save()

    def grid_at(self, time: float) -> Grid:
        """The grid for a strategy that begins now: its first billing period is the present one."""
        edges = self._grid.billing_edges[int(self._grid.billing_period(time)) :]
        return replace(self._grid, billing_edges=edges, peak_so_far=self.watts)

    def forget(self) -> None:
        """What was stored is of another emulation, and not this plant's past."""
        self._seen, self._stated = {}, None

    def _load(self) -> None:
        try:
            stored = json.loads(self._path.read_text(encoding="utf-8"))
            seen = {period: float(watts) for period, watts in stored["seen_w"].items()}
            if not all(map(math.isfinite, seen.values())):
                raise ValueError(seen)
            if stored["stated_w"] is not None:
                self._stated = float(stored["stated_w"]), str(stored["stated_for"])
            self._seen = seen
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self._was_lost = True

    def _save(self) -> None:
        watts, period = self._stated or (None, None)
        stored = {"seen_w": self._seen, "stated_w": watts, "stated_for": period}
        try:
            write_json(self._path, {"format_version": 1, **stored})
            self._is_saved, self._write_error = True, ""
        except OSError as error:
            self._write_error = error.strerror or str(error)

    @property
    def fault(self) -> str:
        """What is wrong with the file, as a sentence, or ""."""
        if self._write_error:
            return f"The billed peak cannot be saved for a restart: {self._write_error}."
        if self._was_lost:
            return (
                f"{FILE} could not be read, so the billed peak counts from this start. Give "
                "grid.peak_so_far from the bill."
            )
        return ""
