"""Figures of a plant with a grid: the cost of each kind of steam, and the site's import."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch

from steamfleet.common.text import time_unit
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import Grid
from steamfleet.reporting.electricity_text import fuel_word, has_peak_charge, power
from steamfleet.reporting.figures import run_figures
from steamfleet.reporting.figures.plotting import (
    COLOURS,
    GREY,
    INK,
    legend,
    name_key,
    panels,
    picture,
)
from steamfleet.reporting.page import Picture
from steamfleet.results.electric_saving import electric_boilers
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.summaries import Summary

STEAM_COSTS = (
    "The cost of steam is that at full load, from the cheapest boiler of each kind up to the "
    "dearest. Electric steam includes the fee, and not the peak charge."
)
"""For the caption of a figure that has `draw_steam_costs`."""
_ELECTRIC, _FUEL, _LIMIT = COLOURS[2], COLOURS[8], COLOURS[5]


def prices_over_who_ran(summary: Summary, plot: PlotSeries, fleet: Fleet) -> Picture:
    """Of one run. It takes the place of `run_figures.on_off`."""
    heights = [1.7, min(0.3 * len(fleet) + 0.2, 5.0)]
    figure, (costs, boilers) = panels(2, heights, left=1.4, gap=0.4)
    draw_steam_costs(costs, summary, fleet, plot.end)
    run_figures.draw_on_off(boilers, plot, fleet)
    run_figures.on_off_legend(boilers)
    run_figures.time_axis(boilers, plot)
    caption = f"What steam cost, and who ran when and how hard. {STEAM_COSTS}"
    return picture(figure, "on-off", caption + name_key(run_figures.names_of(fleet)))


def steam_costs(fleet: Fleet, end: float) -> tuple[np.ndarray, np.ndarray]:
    """The times from 0 to `end` at which prices change, both included, and from each of them on
    what a tonne of steam costs from each boiler at full load."""
    changes = fleet.prices.times
    times = np.concatenate([[0.0], changes[(changes > 0) & (changes < end)]])
    costs = 1000 * fleet.prices.at(times) * fleet.full_load_gas
    return np.append(times, end), np.vstack([costs, costs[-1]])


def draw_steam_costs(axes: Any, summary: Summary, fleet: Fleet, end: float) -> None:
    """A line for each kind of steam, and a shade where electric steam is the cheapest."""
    seconds, costs = steam_costs(fleet, end)
    times, on_grid = seconds / time_unit(end)[0], fleet.sources.on_grid
    kinds = [("electric steam", on_grid, _ELECTRIC)]
    if not on_grid.all():
        kinds.append((f"steam from {fuel_word(summary)}", ~on_grid, _FUEL))
    handles, labels, cheapest = [], [], []
    for label, boilers, colour in kinds:
        low, high = costs[:, boilers].min(axis=1), costs[:, boilers].max(axis=1)
        axes.fill_between(times, low, high, step="post", color=colour, alpha=0.3, linewidth=0)
        handles += axes.step(times, low, where="post", color=colour)
        labels.append(label)
        cheapest.append(low)
    if len(cheapest) == 2:
        electric, fuel = cheapest
        shade: dict[str, Any] = {"color": _ELECTRIC, "alpha": 0.18, "linewidth": 0}
        axes.fill_between(times, np.minimum(electric, fuel), fuel, step="post", **shade)
        handles.append(Patch(**shade))
        labels.append("electric is cheaper")
    axes.axhline(0.0, color=INK, linewidth=0.6)
    legend(axes, handles, labels)
    axes.set_ylabel(f"Steam, {summary['currency'] or 'cost'} per t")


def site_import(runs: dict[str, tuple[Summary, PlotSeries]], grid: Grid) -> Picture:
    """A panel for each of these `runs`, which have their names as titles if there are several."""
    figure, rows = panels(len(runs), 1.9 if len(runs) == 1 else 1.25, gap=0.38)
    highest = max(float(plot.series["import_max"].max()) for _, plot in runs.values())
    if grid.limit < np.inf:
        highest = max(highest, grid.limit)
    for axes, (name, (summary, plot)) in zip(rows, runs.items(), strict=True):
        keys = _draw_import(axes, summary, plot, grid)
        axes.set(ylabel="Import, MW", ylim=(0, 1.1 * highest / 1e6 or 1.0))
        if axes is rows[0]:
            legend(axes, *keys)
        peak = f"peak {power(summary['peak_import_mw'])}"
        title = f"{name}: {peak}" if len(runs) > 1 else peak
        axes.set_title(title, loc="right", pad=3, weight="bold")
    run_figures.time_axis(rows[-1], plot)
    caption = (
        "The site's import from the grid. The peak is its highest mean over a quarter of an hour."
    )
    return picture(figure, "import", caption + run_figures.resolution(plot))


def _draw_import(
    axes: Any, summary: Summary, plot: PlotSeries, grid: Grid
) -> tuple[list[Any], list[str]]:
    """Returns the handles and labels for a legend."""
    series = plot.series
    mean, low, high = (series[name] / 1e6 for name in ("import", "import_min", "import_max"))
    boilers = run_figures.MW_PER_KWH_S * series["gas"] @ electric_boilers(summary)
    run_figures.band(axes, plot, low, high, _ELECTRIC)
    rest = mean - boilers
    keys = {
        "site, with its boilers": run_figures.line(axes, plot, mean, color=_ELECTRIC),
        "without them": run_figures.line(axes, plot, rest, color=GREY),
    }
    peak = "billed peak" if has_peak_charge(summary) else "peak"
    keys[peak] = axes.axhline(summary["peak_import_mw"], color=INK, linestyle=":", linewidth=1.1)
    if grid.limit < np.inf:
        keys["limit"] = axes.axhline(grid.limit / 1e6, color=_LIMIT, linestyle="--", linewidth=0.9)
    return list(keys.values()), list(keys)
