"""Figures of a header: its pressure between its limits, and the firing rates."""

from typing import Any, NamedTuple

import numpy as np

from steamfleet.fleet.header import Header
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
from steamfleet.results.plot_series import PlotSeries


class HeaderPressures(NamedTuple):
    """All that a figure needs of a `Header`: its set-point and its limits, in Pa absolute."""

    pressure: float
    min_pressure: float
    max_pressure: float


def pressure_and_firing(
    plot: PlotSeries, header: Header | HeaderPressures, names: list[str]
) -> Picture:
    """Of one run. `names` are the boilers'."""
    figure, (pressure, error, firing) = panels(3, 1.6)
    legend(pressure, *_pressure(pressure, plot, header, COLOURS[0]))
    _error(error, plot, header, COLOURS[0])
    shown = run_figures.busiest(plot)
    legend(firing, _firing(firing, plot, shown), run_figures.labels_of(names, shown, 12))
    run_figures.time_axis(firing, plot)
    caption = (
        "The header's pressure between its limits, its error on a closer scale, and each burner's "
        "firing rate."
    )
    return picture(figure, "header", caption + run_figures.resolution(plot) + name_key(names))


def compared(plots: dict[str, PlotSeries], header: Header, names: list[str]) -> Picture:
    """Two panels for each strategy in `plots`. `names` are the boilers'."""
    figure, rows = panels(2 * len(plots), 1.15, gap=0.38)
    last = list(plots.values())[-1]
    shown = run_figures.busiest(last)
    for k, (name, plot) in enumerate(plots.items()):
        keys = _pressure(rows[2 * k], plot, header, INK)
        handles = _firing(rows[2 * k + 1], plot, shown)
        rows[2 * k].set_title(name, loc="right", pad=3, weight="bold")
        if k == 0:
            legend(rows[0], *keys)
            legend(rows[1], handles, run_figures.labels_of(names, shown, 12))
    run_figures.time_axis(rows[-1], last)
    caption = "Under each strategy: the header's pressure between its limits, and the firing rates."
    return picture(figure, "header", caption + run_figures.resolution(last) + name_key(names))


def _pressure(
    axes: Any, plot: PlotSeries, header: Header | HeaderPressures, colour: str
) -> tuple[list[Any], list[str]]:
    """Draw the pressure and its limits. Returns the handles and labels for a legend."""
    series = plot.series
    run_figures.band(axes, plot, series["header_min"] / 1e5, series["header_max"] / 1e5, colour)
    handles = [
        run_figures.line(axes, plot, series["header"] / 1e5, color=colour, zorder=3),
        axes.axhline(header.pressure / 1e5, color=GREY, linewidth=0.8),
        axes.axhline(header.min_pressure / 1e5, color=COLOURS[5], linestyle="--", linewidth=0.9),
        axes.axhline(header.max_pressure / 1e5, color=COLOURS[3], linestyle="--", linewidth=0.9),
    ]
    axes.set_ylabel("Bar absolute")
    return handles, ["header", "set-point", "users go short", "safety valves lift"]


def _error(axes: Any, plot: PlotSeries, header: Header | HeaderPressures, colour: str) -> None:
    mean, low, high = (
        (plot.series[name] - header.pressure) / 1e5
        for name in ("header", "header_min", "header_max")
    )
    run_figures.band(axes, plot, low, high, colour)
    run_figures.line(axes, plot, mean, color=colour)
    reach = 1.1 * max(float(np.abs((low, high)).max()), 0.01)
    axes.set(ylabel="Error, bar", ylim=(-reach, reach))


def _firing(axes: Any, plot: PlotSeries, shown: list[int]) -> list[Any]:
    series, handles = plot.series, []
    for colour, i in zip(COLOURS, shown, strict=False):
        run_figures.band(axes, plot, series["firing_min"][:, i], series["firing_max"][:, i], colour)
        handles.append(run_figures.line(axes, plot, series["firing"][:, i], color=colour))
    axes.set(ylabel="Firing rate", ylim=(-0.03, 1.05))
    return handles
