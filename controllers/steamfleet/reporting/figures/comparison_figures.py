"""Figures of a comparison."""

import numpy as np
from matplotlib.axes import Axes

from steamfleet.common.text import energy, money, time_unit
from steamfleet.fleet.fleet import Fleet
from steamfleet.reporting.comparison_text import label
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
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.reporting.verdict import steps
from steamfleet.reporting.verdict_on_cover import gives_up_cover, worthwhile_without_spare
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.saving import BASELINE, OPTIMIZER, SHOWN, TUNED
from steamfleet.results.summaries import ComparedRun, Comparison, WithoutSpare

_SAVED, _LOST = COLOURS[2], COLOURS[5]


def verdict(comparison: Comparison) -> Picture:
    """The present cost, and the three steps down from it, and apart from them the spare's cost."""
    own, found = comparison["strategies"][BASELINE], steps(comparison)
    falls = [found.retuning, found.optimizer, found.left]
    ends = 100 - np.cumsum([0.0, *(step.percent for step in falls)])
    spare = worthwhile_without_spare(comparison)
    without_spare = ends[1] - (100 * spare["saving"] / found.now if spare and found.now > 0 else 0)
    lowest = min(ends.min(), without_spare)
    room = max(float(ends.max() - lowest), 0.3)
    axis_start, axis_end = max(lowest - 0.3 * room, 0.0), ends.max() + 0.6 * room
    figure, (axes,) = panels(1, 2.8 if spare else 2.3, left=3.5)
    axes.barh(0, 100 - axis_start, left=axis_start, color=COLOURS[0], height=0.62)
    colours = [*(_SAVED if step.percent >= 0 else _LOST for step in falls[:2]), "#c9d1d8"]
    axes.barh([1, 2, 3], np.diff(ends), left=ends[:-1], color=colours, height=0.62)
    axes.vlines(ends[:-1], np.arange(3) - 0.31, np.arange(3) + 1.31, color=INK, linewidth=0.7)

    texts = [f"{energy(own['fuel_mwh'])}, {money(found.now, own['currency'])}"]
    texts += [
        f"{abs(step.percent):.2f} %, {money(abs(step.money), own['currency'], 3)}"
        if abs(step.percent) >= SHOWN
        else "nothing"
        for step in falls
    ]
    edges = [100.0, *np.maximum(ends[:-1], ends[1:]).tolist()]
    for row, (text, edge) in enumerate(zip(texts, edges, strict=True)):
        axes.text(edge + 0.015 * room, row, text, va="center", size=11, weight="bold", color=INK)
    names = [
        "The plant burns now",
        "Retuning costs" if found.retuning.percent <= -SHOWN else "Retuning saves",
        "The optimizer loses" if found.optimizer.percent <= -SHOWN else "The optimizer adds",
        "Left to the bound, at most",
    ]
    runs = [comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER)]
    losses = [*(_loss_to_a_trip(run) for run in runs), None]
    for row, name in ((1, TUNED), (2, OPTIMIZER)):
        if gives_up_cover(comparison, name):
            names[row] += ", at less cover"
    if spare:
        names.append("Giving up the spare saves")
        losses.append(_loss_to_a_trip(spare))
        axes.axhline(3.5, color=INK, linewidth=0.7, linestyle=":")
        width = ends[1] - without_spare
        axes.barh(4, width, left=without_spare, height=0.62, fill=False, hatch="///", ec=_LOST)
        text = f"{spare['saving_percent']:.2f} %, {money(spare['saving'], own['currency'], 3)}"
        axes.text(ends[1] + 0.015 * room, 4, text, va="center", size=11, color=INK)
    _name_rows(axes, names, losses)
    axes.set(
        xlim=(axis_start, axis_end),
        ylim=(len(names) - 0.5, -0.5),
        xlabel="Cost, in percent of the present",
    )
    caption = "From the present cost down to the bound, which no control can get under."
    charged_between_steps = found.both.money - found.retuning.money - found.optimizer.money
    if 100 * charged_between_steps > SHOWN * found.now:
        side = "less" if found.both.percent >= 0 else "more"
        caption += (
            " Each step is charged for leaving more steam unmet than the one before. Taken in one "
            f"step, the optimizer costs {abs(found.both.percent):.2f} % {side} than the present."
        )
    if spare:
        caption += (
            " Giving up the spare is no part of these steps, and counts from the retuned cost."
        )
    if axis_start > 0:
        caption += " The axis does not begin at zero."
    if not own["currency"]:
        caption += " Money is in the unit of the scenario's prices."
    return picture(figure, "costs", caption)


def _loss_to_a_trip(run: ComparedRun | WithoutSpare) -> str | None:
    """None for a stored run that has no such figures."""
    if "worst_trip_loss_kg" not in run:
        return None
    mean, worst = lost_steam(run["trip_loss_kg"]), lost_steam(run["worst_trip_loss_kg"])
    return f"a trip loses {mean} on average, {worst} at worst"


def _name_rows(axes: Axes, names: list[str], losses: list[str | None]) -> None:
    """Write each row's name, and under it what a trip loses, if it has such a figure."""
    axes.set_yticks([])
    place = axes.get_yaxis_transform()
    for row, (name, loss) in enumerate(zip(names, losses, strict=True)):
        height = row if loss is None else row - 0.17
        axes.text(-0.01, height, name, transform=place, ha="right", va="center", size=11)
        if loss is not None:
            axes.text(-0.01, row + 0.2, loss, transform=place, ha="right", va="center", size=9)


def who_ran(comparison: Comparison, plots: dict[str, PlotSeries], fleet: Fleet) -> Picture:
    figure, rows = panels(1 + len(plots), min(0.2 * len(fleet) + 0.2, 2.5), left=1.4, gap=0.4)
    first = plots[OPTIMIZER]
    rows[0].plot(first.series["time"] / time_unit(first.end)[0], first.series["demand"], color=INK)
    rows[0].set_ylabel("Demand, kg/s")
    run_figures.on_off_legend(rows[0])
    for axes, (name, plot) in zip(rows[1:], plots.items(), strict=True):
        run_figures.draw_on_off(axes, plot, fleet)
        axes.set_title(label(name, comparison)[:80], loc="left", pad=3, weight="bold")
    run_figures.time_axis(rows[-1], first)
    caption = "The demand, and each strategy's boilers." + name_key(run_figures.names_of(fleet))
    return picture(figure, "who-ran-when", caption)


def fuel_per_steam(plots: dict[str, PlotSeries], heating_value: np.ndarray) -> Picture:
    """The fuel burnt per tonne of steam, by level of demand, for the sequencers and optimizer."""
    figure, (axes,) = panels(1, 2.4)
    demand = plots[OPTIMIZER].series["demand"]
    edges = np.linspace(demand.min(), demand.max() + 1e-9, 25)
    middles, handles = (edges[1:] + edges[:-1]) / 2, []
    colours = {BASELINE: GREY, TUNED: COLOURS[1], OPTIMIZER: COLOURS[0]}
    for name, colour in colours.items():
        series = plots[name].series
        heat, steam = (
            np.histogram(demand, edges, weights=flow)[0]
            for flow in (series["gas"] @ heating_value, series["total_steam"])
        )
        seen = steam > 0
        handles += axes.plot(middles[seen], heat[seen] / steam[seen] / 3600, ".-", color=colour)
    legend(axes, handles, list(colours))
    axes.set(xlabel="Demand, kg/s", ylabel="Fuel, kWh per t of steam")
    caption = "All fuel burnt for a tonne of steam, with starts and standby. Lower is better."
    return picture(figure, "efficiency", caption)
