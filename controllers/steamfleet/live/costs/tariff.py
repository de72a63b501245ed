"""Keeps the strategy's prices and billed peak current, and tells the operator how they stand."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from pathlib import Path

import numpy as np

from steamfleet.building.series import publication_times
from steamfleet.fleet.grid import Grid
from steamfleet.live.costs.billed_peak import FILE, PeakSoFar
from steamfleet.live.costs.known_prices import are_the_same, ends_of, for_strategies
from steamfleet.live.costs.price_files import PriceFiles, Reading, price_files
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import Readings
from steamfleet.live.reading.site_power import stated_site_load
from steamfleet.live.site import Site
from steamfleet.live.state import Alarm, Costs
from steamfleet.scenario.calendar import calendar_of
from steamfleet.scenario.grid import ALWAYS

GRACE = 3600.0
"""The next day's prices are overdue this many seconds after the hour of their publication."""
NOTICE = 6 * 3600.0
"""A warning comes at the latest this many seconds before a file's prices run out."""
MARKET_OFFSET = 2 * 3600.0
"""The market's day may end up to this many seconds before the plant's, in another time zone."""

Beside = Callable[[Callable[[], Reading | None]], Future[Reading | None]]
"""Sets a reading going on another thread."""


class Tariff:
    """It renews the fleet's `Prices` in place, so the strategy goes on with all that it has learnt.

    The billed peak is kept in `folder`. `costs` and `alarms` are those of the last cycle. For an
    `emulated` plant, a price in a file is not known before its hour of publication, as in a run.
    """

    def __init__(self, site: Site, emulated: bool, folder: Path, beside: Beside) -> None:
        self._site, self._emulated, self._beside = site, emulated, beside
        self._fleet = fleet = site.study.fleet
        scenario = site.study.scenario
        self._paths, self._calendar = price_files(scenario), calendar_of(scenario)
        self._files = PriceFiles(site.study) if self._paths else None
        self._reading = Reading(site.first_prices)
        self._job: Future[Reading | None] | None = None
        self._in_force_for: tuple[int, bytes] | None = None
        """The number of the news, and who had run out, when the prices were last renewed."""
        self._news, self._news_count = "", 0
        self._peak = None
        if fleet.grid and fleet.grid.peak_charge and fleet.sources.on_grid.any():
            self._peak = PeakSoFar(fleet.grid, stated_site_load(scenario)[0], folder / FILE)
        self.costs: Costs | None = None
        self.alarms: tuple[Alarm, ...] = ()

    def note(self, tick: Tick, read: Readings, may_renew: bool) -> None:
        """Take in a cycle. The prices are changed only if no strategy is reading them."""
        if self._files is None and read.power is None:
            return
        if self._files is not None:
            self._follow_files(self._files, tick)
            if may_renew:
                self._renew(tick.time)
        if self._peak and read.power:
            self._peak.note(tick, read.power)

        known, on_grid = self._reading.prices, self._fleet.sources.on_grid
        ends, price = ends_of(known), math.nan
        if on_grid.any() and tick.time < ends[on_grid][0]:
            price = float(known.at(tick.time)[on_grid][0])
        peak = self._peak.watts if self._peak else math.nan
        self.costs = Costs(price, float(ends.min()), peak, self._news)
        self.alarms = tuple(dict.fromkeys(self._alarms(tick)))

    def grid_at(self, time: float) -> Grid | None:
        """The grid with the billed peak so far, or None if there is no peak charge."""
        return self._peak.grid_at(time) if self._peak else None

    def forget_peak(self) -> None:
        if self._peak:
            self._peak.forget()

    def _follow_files(self, files: PriceFiles, tick: Tick) -> None:
        """Have the files looked at, unless the last look is still going on."""
        if self._job is None:
            self._job = self._beside(
                partial(files.look, self._reading.prices, tick.time, tick.date)
            )
        if not self._job.done():
            return
        job, self._job, before = self._job, None, self._reading.prices
        if error := job.exception():  # no content of a file may end the control of a plant
            self._reading = Reading(before, error=f"{type(error).__name__}: {error}")
        elif reading := job.result():
            self._reading = reading

        known = self._reading.prices
        has_changed = known is not before and not are_the_same(before, known, tick.time)
        if has_changed or not self._news_count:
            self._news_count += 1
            end = float(ends_of(known).min())
            if end > tick.time:
                what = "New prices were taken up. They are" if has_changed else "Prices are"
                self._news = f"{what} known until {self._local(end, tick)}."

    def _renew(self, time: float) -> None:
        known = self._reading.prices
        state = self._news_count, (ends_of(known) <= time).tobytes()
        if state != self._in_force_for:
            self._in_force_for = state
            self._fleet.prices.renew(for_strategies(self._fleet, known, time, not self._emulated))

    def _alarms(self, tick: Tick) -> Iterator[Alarm]:
        ends = ends_of(self._reading.prices)
        for i, path in self._paths.items():
            end, is_electric = float(ends[i]), bool(self._fleet.sources.on_grid[i])
            if end <= tick.time:
                meanwhile = "The last one stands for that fuel."
                if is_electric:
                    meanwhile = "Electricity is used only when the fuel boilers do not suffice."
                text = f"The prices of {path.name} have run out. {meanwhile}"
                yield Alarm("alarm", text)
            elif tick.time >= self._due(end, is_electric):
                text = f"The next prices are overdue: {path.name} has them until "
                yield Alarm("warning", f"{text}{self._local(end, tick)}.")
        kept = "The prices that were known are kept."
        if error := self._reading.error:
            yield Alarm("warning", f"A price file cannot be read. {kept} {error}")
        for path in self._reading.older:
            yield Alarm("warning", f"{path.name} ends sooner than it did before. {kept}")
        if self._peak and self._peak.fault:
            yield Alarm("warning", self._peak.fault)

    def _due(self, end: float, is_electric: bool) -> float:
        """The time by which the prices that follow `end` should have come."""
        grid = self._site.study.scenario.grid
        if grid is None or not is_electric or grid.published == ALWAYS:
            return end - NOTICE
        next_day = np.array([end + MARKET_OFFSET])
        published = float(publication_times(next_day, grid.published, self._calendar)[0])
        return min(published + GRACE, end - NOTICE)

    def _local(self, time: float, tick: Tick) -> str:
        return f"{self._site.local_time(tick.date + time - tick.time):%a %d %b %H:%M}"
