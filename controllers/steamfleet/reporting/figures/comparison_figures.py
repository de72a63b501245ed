"""Figures of a comparison: who ran when, and at what efficiency."""

import numpy as np

from steamfleet.common.text import time_unit
from steamfleet.fleet.fleet import Fleet
from steamfleet.reporting.comparison_text import label
from steamfleet.reporting.figures import electric_figures, run_figures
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
from steamfleet.results.saving import BASELINE, OPTIMIZER, TUNED
from steamfleet.results.summaries import Comparison


def who_ran(comparison: Comparison, plots: dict[str, PlotSeries], fleet: Fleet) -> Picture:
    """With electric boilers, the cost of each kind of steam stands above the demand."""
    first, electric = plots[OPTIMIZER], fleet.sources.on_grid.any()
    heights = [min(0.2 * len(fleet) + 0.2, 2.5)] * (1 + len(plots))
    if electric:
        heights.insert(0, 1.7)
    figure, rows = panels(len(heights), heights, left=1.4, gap=0.4)
    caption = "The demand, and each strategy's boilers."
    if electric:
        best = comparison["strategies"][OPTIMIZER]
        electric_figures.draw_steam_costs(rows.pop(0), best, fleet, first.end)
        caption = (
            "What steam cost, the demand, and each strategy's boilers. "
            + electric_figures.STEAM_COSTS
        )
    rows[0].plot(first.series["time"] / time_unit(first.end)[0], first.series["demand"], color=INK)
    rows[0].set_ylabel("Demand, kg/s")
    run_figures.on_off_legend(rows[0])
    for axes, (name, plot) in zip(rows[1:], plots.items(), strict=True):
        run_figures.draw_on_off(axes, plot, fleet)
        axes.set_title(label(name, comparison)[:80], loc="left", pad=3, weight="bold")
    run_figures.time_axis(rows[-1], first)
    return picture(figure, "who-ran-when", caption + name_key(run_figures.names_of(fleet)))


def fuel_per_steam(plots: dict[str, PlotSeries], fleet: Fleet) -> Picture:
    """The fuel burnt per tonne of steam, by level of demand, for the sequencers and optimizer.

    Electric boilers and their steam are left out.
    """
    figure, (axes,) = panels(1, 2.4)
    is_fuel = fleet.sources.is_fuel
    heating_value = fleet.sources.energy * is_fuel
    demand = plots[OPTIMIZER].series["demand"]
    edges = np.linspace(demand.min(), demand.max() + 1e-9, 25)
    middles, handles = (edges[1:] + edges[:-1]) / 2, []
    colours = {BASELINE: GREY, TUNED: COLOURS[1], OPTIMIZER: COLOURS[0]}
    for name, colour in colours.items():
        series = plots[name].series
        heat, steam = (
            np.histogram(demand, edges, weights=flow)[0]
            for flow in (series["gas"] @ heating_value, series["steam"] @ is_fuel)
        )
        seen = steam > 0
        handles += axes.plot(middles[seen], heat[seen] / steam[seen] / 3600, ".-", color=colour)
    legend(axes, handles, list(colours))
    axes.set(xlabel="Demand, kg/s", ylabel="Fuel, kWh per t of steam")
    caption = "All fuel burnt for a tonne of steam, with starts and standby. Lower is better."
    if not is_fuel.all():
        caption += " Electric boilers and their steam are left out."
    return picture(figure, "efficiency", caption)
