"""The report of a sweep."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from steamfleet.reporting.figures.plotting import (
    COLOURS,
    GREY,
    legend,
    name_labels,
    panels,
    picture,
    style,
)
from steamfleet.reporting.page import Picture, Section, write_page
from steamfleet.sweeps import findings, statistics
from steamfleet.sweeps.design import Design
from steamfleet.sweeps.findings import OUTPUTS, Summary
from steamfleet.sweeps.table import Row

SHOWN_GROUPS, SHOWN_INPUTS = 6, 6


def write_sweep_report(folder: Path, summary: Summary, design: Design, rows: list[Row]) -> None:
    good = [row for row in rows if row["status"] == "ok"]
    with style():
        spreads = [distributions(summary, design.grid_keys, good)] if good else []
        causes = [_importance(summary)] if any(summary["importance"].values()) else []
    paired = (
        "Each run is paired with the baseline's run on the same plant, demand, noise and trips. "
        "A saving counts fuel, wear and the heat left in the boilers. Steam that the baseline "
        "delivered and the other run did not is charged. The interval is "
        "Student's t for the mean: it covers the sampling, and not the errors of the plant's model."
        " Beside it stands the steam that one trip would cost, against the baseline's figure."
    )
    failures = [["Reason", "Runs"], *([why, str(n)] for why, n in summary["reasons"].items())][:21]
    sections = [
        Section("Saving", [paired], findings.saving_table(summary)) if summary["savings"] else None,
        Section("Limits", table=findings.count_table(summary)),
        Section("Distributions", table=findings.distribution_table(summary), pictures=spreads),
        Section("Which inputs matter most", pictures=causes) if causes else None,
        Section("Failed runs", table=failures) if summary["failed"] else None,
    ]
    varied = ", ".join([*design.grid_keys, *design.random_keys][:12]) or "the seed"
    more = " and more" * (len(design.grid_keys) + len(design.random_keys) > 12)
    write_page(
        folder, summary["name"], f"A sweep over {varied}{more}. The plant is simulated.",
        findings.verdict(summary), cautions(summary), [],
        [section for section in sections if section],
    )  # fmt: skip


def cautions(summary: Summary) -> list[str]:
    """The notes that stand under a sweep's verdict."""
    notes = []
    if summary["failed"]:
        notes.append("Failed runs are left out of every figure.")
    if "perfect" in summary["forecasts"]:
        notes.append("A perfect forecast is one that no real plant has.")
    return notes


def distributions(summary: Summary, grid_keys: Sequence[str], rows: list[Row]) -> Picture:
    """A panel for each main figure of the runs `rows`, with a line for each point of the grid."""
    groups = statistics.grouped(rows, grid_keys)
    if len(groups) > SHOWN_GROUPS or len(groups) == len(rows):
        groups = [({}, rows)]
    outputs = list(summary["importance"])
    crowded = len(outputs) > 5
    figure, axes_row = panels(1, 2.3, columns=len(outputs))
    for axes, key in zip(axes_row, outputs, strict=True):
        handles = []
        for (_, part), colour in zip(groups, COLOURS, strict=False):
            values = np.sort(statistics.column(part, key))
            reached = np.linspace(0, 100, len(values) + 1)[: 2 * len(values)]
            handles += axes.step(np.append(values[:1], values), reached, where="post", color=colour)
        axes.set(xlabel=OUTPUTS[key], ylim=(0, 101))
        low, high = axes.get_xlim()
        if high - low < 1e-4 * abs(high):  # runs that differ by rounding would give endless ticks
            axes.set_xlim(low - 0.01 * abs(high), high + 0.01 * abs(high))
        axes.locator_params(axis="x", nbins=2 if crowded else 4)
        if crowded:
            axes.xaxis.label.set_fontsize("small")
    axes_row[0].set_ylabel("Runs at or below, %")
    legend(
        axes_row[0],
        handles,
        name_labels([findings.point(at) for at, _ in groups], 130 // len(groups)),
    )
    return picture(figure, "distributions", "Cumulative distributions over the runs.")


def _importance(summary: Summary) -> Picture:
    ranked = {
        key: entries[:SHOWN_INPUTS] for key, entries in summary["importance"].items() if entries
    }
    figure, rows = panels(len(ranked), 1.2, left=2.6, gap=0.4)
    colours = {1: COLOURS[5], -1: COLOURS[0], 0: GREY}
    for axes, (key, entries) in zip(rows, ranked.items(), strict=True):
        shares = [100 * entry["share"] for entry in entries]
        axes.barh(range(len(entries)), shares, color=[colours[e["direction"]] for e in entries])
        axes.set_yticks(range(len(entries)), name_labels([x["input"] for x in entries], 36))
        axes.set(xlim=(0, 100), ylim=(SHOWN_INPUTS - 0.4, -0.6))
        axes.set_title(OUTPUTS[key], loc="left", pad=3, weight="bold")
    rows[-1].set_xlabel("Share of the variance that the input explains alone, %")
    caption = (
        "Orange: the figure rises with the input. Blue: it falls. Grey: the input is no number. "
        "`trips` is the number of trips in a run. With few runs, small shares are chance."
    )
    return picture(figure, "importance", caption)
