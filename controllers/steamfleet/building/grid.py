"""From a scenario's `[grid]` to what the controllers and the accounts know of it."""

import warnings
from datetime import UTC, datetime

import numpy as np

from steamfleet.building.series import stretch_of
from steamfleet.data.market.intervals import date_at
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fleet.grid import METERED_INTERVAL, YEAR, Course, Grid
from steamfleet.fleet.sources import KWH
from steamfleet.scenario.calendar import Calendar, calendar_if_dated
from steamfleet.scenario.prices import SeriesFile, peak_charge_of
from steamfleet.scenario.schema import Scenario

BILLED_YEARS = 22
"""Billing periods are laid out for this long, which is more than a run can last."""


def grid_of(scenario: Scenario, duration: float | None = None) -> Grid | None:
    """None for a scenario with no `[grid]`. Its files must cover a given `duration`."""
    table = scenario.grid
    if table is None:
        return None
    charge, months = peak_charge_of(table.peak_charge) if table.peak_charge else (0.0, 12)
    calendar = calendar_if_dated(scenario)
    grid = Grid(
        limit=table.limit or np.inf,
        site_load=_course(scenario, table.site_load, 1.0, duration),
        co2=None if table.co2 is None else _course(scenario, table.co2, KWH, duration),
        peak_charge=charge,
        billing_edges=billing_edges(calendar, months),
        peak_so_far=table.peak_so_far,
        meter_zero=0.0 - calendar.zero % METERED_INTERVAL if calendar else 0.0,
    )
    if duration is not None:
        _check_room(grid, duration, calendar)
    return grid


def _course(
    scenario: Scenario, stated: float | SeriesFile, scale: float, duration: float | None
) -> Course:
    if not isinstance(stated, SeriesFile):
        return Course.constant(scale * stated)
    times, values, _ = stretch_of(scenario, stated, duration)
    # Of the file, only the run's own part is kept.
    first = max(int(times.searchsorted(0.0, side="right")) - 1, 0)
    last = len(times) if duration is None else max(int(times.searchsorted(duration)), first + 1)
    return Course(times[first:last], scale * values[first:last])


def billing_edges(calendar: Calendar | None, months: int) -> np.ndarray:
    """When each billing period of so many months begins, from the one that holds time 0 on.

    They are the calendar's months or years. With no dates, the first begins at time 0.
    """
    offsets = range(0, 12 * BILLED_YEARS, months)
    if calendar is None:
        return YEAR * np.array(offsets) / 12
    zone = calendar.zone or UTC
    today = date_at(calendar.zero, zone)
    first = 12 * today.year + (today.month - 1) // months * months
    starts = (divmod(first + offset, 12) for offset in offsets)
    edges = [datetime(year, month + 1, 1, tzinfo=zone).timestamp() for year, month in starts]
    return np.array(edges) - calendar.zero


def _check_room(grid: Grid, duration: float, calendar: Calendar | None) -> None:
    """A site load that is above the limit by itself breaks it whatever the boilers do."""
    load = grid.site_load
    over = load.values > grid.limit
    if not over.any():
        return
    limit, highest = grid.limit / 1e6, load.values.max() / 1e6
    if over.all():
        raise InputError(
            f"grid.site_load is above grid.limit, {limit:g} MW, throughout the run, at up to "
            f"{highest:.4g} MW.\nThe limit is on all that the site draws. Check it, and the file's "
            "unit."
        )
    starts = load.times.clip(min=0.0)
    hours = np.diff(starts, append=duration)[over].sum() / 3600
    first = starts[over][0]
    when = calendar.written(first) if calendar else f"{first / 3600:g} h into the run"
    warnings.warn(
        f"grid.site_load alone is above grid.limit, {limit:g} MW, for {hours:.3g} h, first at "
        f"{when}, and reaches {highest:.4g} MW. No strategy can keep the limit then.",
        SteamfleetWarning,
        stacklevel=2,
    )
