"""Each kind of result's main figure, which is the first of its report."""

import textwrap
from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure

from steamfleet.common.signals import TAU
from steamfleet.common.text import span
from steamfleet.errors import InputError
from steamfleet.reporting.figures import header_figures, run_figures
from steamfleet.reporting.figures.cost_figure import cost_picture
from steamfleet.reporting.figures.plotting import COLOURS, INK, name_labels, panels, picture, style
from steamfleet.reporting.page import Picture
from steamfleet.results.electric_saving import electric_boilers
from steamfleet.results.saving import TUNED
from steamfleet.viewing.kinds import of_its_release
from steamfleet.viewing.records import RunRecord
from steamfleet.viewing.series import SeriesReader

Summary = dict[str, Any]

LETTERS_PER_LINE, LINE_HEIGHT = 140, 0.17
"""Of a caption. The height is in inches."""


def run_figure(summary: Summary, record: RunRecord) -> Figure:
    """From the traces of the report if they are at hand, and otherwise from the time series."""
    traces, remarks = record.traces, []
    if traces is None:
        reader = SeriesReader(record.series, summary)
        traces = reader.traces()
        if reader.interval > TAU:
            remarks.append(
                f"The time series has one row per {span(reader.interval)}, so shorter peaks and "
                "dips are not shown."
            )
    if not summary.get("complete", True):
        remarks.append("The run stopped early.")
    with style():
        if header := summary.get("header"):
            keys = ("pressure_bar", "min_pressure_bar", "max_pressure_bar")
            pressures = header_figures.HeaderPressures(*(1e5 * header[key] for key in keys))
            names = [boiler["name"] for boiler in summary["boilers"]]
            drawn = header_figures.pressure_and_firing(traces, pressures, names)
        else:
            drawn = run_figures.tracking(traces, np.array(electric_boilers(summary)))
        return _with_caption(drawn, *remarks)


def comparison_figure(comparison: Summary) -> Figure:
    with style():
        draw = cost_picture if TUNED in comparison["strategies"] else _savings
        return _with_caption(draw(comparison), *of_its_release(comparison))


def sweep_figure(summary: Summary, rows: list[dict[str, Any]]) -> Figure:
    from steamfleet.sweeps.report import distributions

    good = [row for row in rows if row["status"] == "ok"]
    if not good:
        raise InputError("Every run of this sweep failed, so there is nothing to plot.")
    grid_keys = list(summary["groups"][0]["at"])
    with style():
        return _with_caption(distributions(summary, grid_keys, good))


def audit_figure(summary: Summary) -> Figure:
    from steamfleet.auditing.figures import intervals
    from steamfleet.auditing.report import KINDS

    with style():  # the first audits have no `saves`, and always save fuel
        drawn = intervals(cast(Any, {"saves": "fuel"} | summary), KINDS)
        return _with_caption(drawn, *of_its_release(summary))


def electrification_figure(summary: Summary) -> Figure:
    from steamfleet.electrification.figures import sizes

    with style():
        return _with_caption(sizes(cast(Any, summary)))


def _savings(comparison: Summary) -> Picture:
    """For the first comparisons. They have no retuned sequencer, and so no steps."""
    runs = comparison["strategies"]
    figure, (axes,) = panels(1, 0.3 + 0.4 * len(runs), left=1.6)
    savings = [run["saving_percent"] or 0.0 for run in runs.values()]
    colours = [COLOURS[2] if saving >= 0 else COLOURS[5] for saving in savings]
    axes.barh(range(len(runs)), savings, 0.6, color=colours)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(runs)), name_labels(list(runs)))
    axes.invert_yaxis()
    axes.set_xlabel(f"Saving on {comparison['baseline']}, %")
    return picture(figure, "savings", "This comparison has no retuned sequencer.")


def _with_caption(drawn: Picture, *remarks: str) -> Figure:
    """The figure, made taller so that the report's caption and the `remarks` stand under it."""
    figure = drawn.figure
    lines = textwrap.wrap(" ".join([drawn.caption, *remarks]), LETTERS_PER_LINE)
    width, height = figure.get_size_inches()
    added = LINE_HEIGHT * len(lines) + 0.1
    new_height = height + added
    for axes in figure.axes:
        left, bottom, across, up = axes.get_position().bounds
        new_bottom = (bottom * height + added) / new_height
        axes.set_position((left, new_bottom, across, up * height / new_height))
        axes.set_in_layout(True)  # `set_position` turns it off, and a tight crop would then cut it
    figure.set_size_inches(width, new_height)
    figure.text(0.015, 0.08 / new_height, "\n".join(lines), va="bottom", color=INK)
    return figure
