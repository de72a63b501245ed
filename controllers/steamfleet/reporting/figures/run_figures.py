"""Figures of a run: the paper's 6 to 8, the pressures, and those that keep a long run readable."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from steamfleet.common.text import span, time_unit
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import KWH
from steamfleet.reporting.figures.plotting import (
    COLOURS,
    GREY,
    INK,
    legend,
    name_key,
    name_labels,
    panels,
    picture,
)
from steamfleet.reporting.page import Picture
from steamfleet.results.plot_series import PlotSeries

SHOWN = 8
"""Figures with a line per boiler show this many: those that gave the most steam."""
MW_PER_KWH_S = KWH / 1e6
"""An electric boiler's `gas` is in kWh/s, and is shown in MW."""

_MAX_LABELS = 25
_LOAD = LinearSegmentedColormap.from_list("load", ["#c6e2f5", "#0072b2", "#032f4d"])
_HEATING = (0.90, 0.62, 0.0, 1.0)


def busiest(plot: PlotSeries) -> list[int]:
    """The indices of the `SHOWN` boilers that gave the most steam, in the fleet's order."""
    return sorted(np.argsort(-plot.series["steam"].sum(axis=0), kind="stable")[:SHOWN].tolist())


def tracking(plot: PlotSeries, on_grid: np.ndarray) -> Picture:
    """The steam and the gas over time. `on_grid` marks the electric boilers.

    Beside electric boilers the gas has no target of its own. With only those, it is left out.
    """
    figure, rows = panels(1 if on_grid.all() else 2, 2.1)
    steam = rows[0]
    handles = [
        _trace(steam, plot, "total_steam", color=COLOURS[0], linewidth=1.8),
        line(steam, plot, plot.series["demand"], color=INK, linestyle=":"),
    ]
    legend(steam, handles, ["delivered", "demand"])
    steam.set_ylabel("Steam, kg/s")
    if on_grid.all():
        caption = "Steam against demand."
    elif on_grid.any() or "gas_target" not in plot.series:
        _draw_gas(rows[1], plot, with_target=False)
        caption = "Steam against demand, and the gas that was burnt."
    else:
        _draw_gas(rows[1], plot, with_target=bool(plot.series["gas_target"].any()))
        caption = "Steam against demand, and gas against the controller's target."
    time_axis(rows[-1], plot)
    return picture(figure, "tracking", caption + resolution(plot))


def _draw_gas(axes: Any, plot: PlotSeries, with_target: bool) -> None:
    handles, labels = [_trace(axes, plot, "total_gas", color=COLOURS[5], linewidth=1.8)], ["burnt"]
    if with_target:
        handles.append(line(axes, plot, plot.series["gas_target"], color=INK, linewidth=0.8))
        labels.append("target")
    legend(axes, handles, labels)
    axes.set_ylabel("Gas, kg/s")


def names_of(fleet: Fleet) -> list[str]:
    return [model.name for model in fleet.models]


def labels_of(names: list[str], shown: Iterable[int], letters: int) -> list[str]:
    labels = name_labels(names, letters)
    return [labels[i] for i in shown]


def shares(plot: PlotSeries, names: list[str]) -> Picture:
    figure, (axes,) = panels(1, 1.9)
    series, shown = plot.series, busiest(plot)
    share = series["steam"] / np.maximum(series["total_steam"], 1e-12)[:, None]
    layers, labels = [share[:, i] for i in shown], labels_of(names, shown, 12)
    if len(names) > len(shown):
        layers.append(share.sum(axis=1) - np.sum(layers, axis=0))
        labels.append(f"{len(names) - len(shown)} others")
    held = [np.append(layer, layer[-1]) for layer in layers]
    areas = axes.stackplot(_edges(plot), held, colors=COLOURS, step="post", linewidth=0)
    legend(axes, areas, labels)
    axes.set(ylim=(0, 1), ylabel="Share α")
    time_axis(axes, plot)
    caption = "Each boiler's share of the steam (the paper's figure 7)."
    return picture(figure, "shares", caption + name_key(names))


def boiler_gas(plot: PlotSeries, fleet: Fleet) -> Picture:
    shown, series, on_grid = busiest(plot), plot.series, fleet.sources.on_grid
    figure, rows = panels(len(shown), 0.8)
    titles = name_labels(names_of(fleet), 80)
    for axes, colour, i in zip(rows, COLOURS, shown, strict=False):
        scale = MW_PER_KWH_S if on_grid[i] else 1.0
        drawn, low, high = (
            scale * series[name][:, i] for name in ("gas", "request_min", "request_max")
        )
        least, most = scale * fleet.gas_min[i], scale * fleet.gas_max[i]
        top = most if np.isfinite(most) else drawn.max() or 1
        band(axes, plot, low, high, colour)
        line(axes, plot, np.where(drawn > 0, drawn, np.nan), color=colour)
        line(axes, plot, np.where(drawn > 0, np.nan, 0), color=GREY, linewidth=3)
        for limit in (least, most):
            if 0 < limit < np.inf:
                axes.axhline(limit, color=INK, linestyle="--", linewidth=0.7)
        axes.set_ylim(-0.08 * top, 1.12 * max(top, np.fmax.reduce(high, initial=0)))
        if on_grid.any():
            axes.set_ylabel("Power, MW" if on_grid[i] else "Gas, kg/s")
        axes.locator_params(axis="y", nbins=3)
        axes.set_title(titles[i], loc="left", pad=2)
    if not on_grid.any():
        rows[len(rows) // 2].set_ylabel("Gas, kg/s")
    time_axis(rows[-1], plot)
    what = "gas or electric power" if on_grid.any() else "gas"
    caption = f"Each boiler's {what} between its dashed limits; grey is off (the paper's figure 8)."
    if plot.steps > 1:
        caption += " The band is the range that the pressure regulator asked for."
    return picture(figure, "boiler-gas", caption + name_key(names_of(fleet)))


def pressures(plot: PlotSeries, names: list[str]) -> list[Picture]:
    series = plot.series
    shown = [i for i in busiest(plot) if np.isfinite(series["pressure_min"][:, i]).any()]
    if not shown:
        return []
    figure, (axes,) = panels(1, 2.2)
    handles = []
    for i in shown:
        colour = COLOURS[busiest(plot).index(i)]
        low, high = series["pressure_min"][:, i] / 1e5, series["pressure_max"][:, i] / 1e5
        band(axes, plot, low, high, colour)
        handles += axes.plot(_edges(plot)[:-1], low, color=colour, linewidth=1.0)
    legend(axes, handles, labels_of(names, shown, 12))
    axes.set_ylabel("Pressure, bar absolute")
    time_axis(axes, plot)
    caption = "Pressures."
    if plot.steps > 1:
        caption += " Lines are the lowest values, bands the range."
    return [picture(figure, "pressures", caption + name_key(names))]


def on_off(plot: PlotSeries, fleet: Fleet) -> Picture:
    figure, (axes,) = panels(1, min(0.3 * len(fleet) + 0.2, 5.0), left=1.4)
    draw_on_off(axes, plot, fleet)
    on_off_legend(axes)
    time_axis(axes, plot)
    return picture(figure, "on-off", "Who ran when, and how hard." + name_key(names_of(fleet)))


def draw_on_off(axes: Any, plot: PlotSeries, fleet: Fleet) -> None:
    """A row per boiler. The colour is its load while it feeds, and the opacity how much it does."""
    series, n = plot.series, len(fleet)
    part_on = series["on"].T
    load_while_on = series["steam"].T / np.maximum(part_on, 1e-12) / fleet.highest[:, None]
    image = _LOAD(load_while_on)
    image[..., 3] = part_on
    mostly_heating = np.maximum(part_on, 0.25) < series["heating"].T
    image[mostly_heating] = _HEATING
    extent = (0, _edges(plot)[-1], n - 0.5, -0.5)
    axes.imshow(
        (255 * image).astype(np.uint8), aspect="auto", interpolation="nearest", extent=extent
    )
    rows = range(0, n, math.ceil(n / _MAX_LABELS))
    axes.set_yticks(rows, labels_of(names_of(fleet), rows, 18))
    axes.grid(False)
    if n <= _MAX_LABELS:
        axes.hlines(np.arange(n - 1) + 0.5, 0, extent[1], color="white", linewidth=2)


def on_off_legend(axes: Any) -> None:
    keys = [Patch(color=colour) for colour in (_LOAD(0.1), _LOAD(0.5), _LOAD(1.0), _HEATING)]
    legend(axes, keys, ["low load", "half load", "full load", "starting or hot standby"])


def load_duration(plot: PlotSeries, fleet: Fleet) -> Picture:
    figure, (axes,) = panels(1, 2.0)
    length, unit = time_unit(plot.end)
    handles = []
    for name, look in (
        ("total_steam", {"color": COLOURS[0]}),
        ("demand", {"color": INK, "ls": ":"}),
    ):
        time_at_or_above = plot.time_at[name][::-1].cumsum()[::-1] / length
        reached = np.flatnonzero(plot.time_at[name])
        levels = slice(reached[0], reached[-1] + 1)
        middles = plot.levels[levels] + plot.levels[1] / 2
        # Each level is a stair: from its own time to that of the next level up.
        stair_times = np.append(time_at_or_above[levels].repeat(2)[1:], 0)
        handles += axes.plot(stair_times, middles.repeat(2), **look)
    handles.append(axes.axhline(fleet.highest.sum(), color=GREY, linestyle="--"))
    legend(axes, handles, ["delivered", "demand", "capacity"])
    axes.set(xlabel=f"Time at or above this flow, {unit}", ylabel="Steam, kg/s", xlim=(0, None))
    axes.set_ylim(bottom=0)
    return picture(figure, "load-duration", "Load duration curve.")


def time_axis(axes: Any, plot: PlotSeries) -> None:
    length, unit = time_unit(plot.end)
    axes.set(xlim=(0, plot.end / length), xlabel=f"Time, {unit}")


def _edges(plot: PlotSeries) -> np.ndarray:
    """When each point of the series begins, and when the last ends, in the axis's unit."""
    return np.append(plot.series["time"], plot.end) / time_unit(plot.end)[0]


def line(axes: Any, plot: PlotSeries, values: np.ndarray, **look: Any) -> Any:
    return axes.plot(_edges(plot), np.append(values, values[-1]), drawstyle="steps-post", **look)[0]


def band(axes: Any, plot: PlotSeries, low: np.ndarray, high: np.ndarray, colour: str) -> None:
    """Shade from `low` to `high`, if a point of the series stands for several steps."""
    if plot.steps > 1:
        times = _edges(plot)[:-1]
        axes.fill_between(times, low, high, step="post", color=colour, alpha=0.3, linewidth=0)


def _trace(axes: Any, plot: PlotSeries, name: str, **look: Any) -> Any:
    series = plot.series
    band(axes, plot, series[f"{name}_min"], series[f"{name}_max"], look["color"])
    return line(axes, plot, series[name], **look)


def resolution(plot: PlotSeries) -> str:
    """For a caption: how long a time each point stands for, if that is more than one step."""
    if plot.steps == 1:
        return ""
    return f" Lines are means over {span(10 * plot.steps)}, and bands the range."
