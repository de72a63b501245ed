"""The figures of the report. Each is drawn from the summary alone."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from steamfleet.electrification.summary import ElectrificationSummary as Summary
from steamfleet.electrification.summary import Varied, examined
from steamfleet.electrification.wording import megawatts
from steamfleet.reporting.figures.plotting import COLOURS, GREY, INK, legend, panels, picture
from steamfleet.reporting.page import Picture

BLUE, GREEN, RED = COLOURS[0], COLOURS[2], COLOURS[5]
LEFT = 1.05


def sizes(summary: Summary) -> Picture:
    """A bar for each size's saving, and a mark at the saving that it needs in order to pay."""
    figure, (axes,) = panels(1, 2.6, left=LEFT)
    tried, places = summary["sizes"], np.arange(len(summary["sizes"]))
    colours = [
        GREEN if size["power_mw"] == summary["advised_mw"] else BLUE if size["pays"] else GREY
        for size in tried
    ]
    axes.bar(places, [size["saving_per_year"] for size in tried], 0.6, color=colours)
    needed = [_needed(summary, size["investment"], size["upkeep_per_year"]) for size in tried]
    marks = axes.hlines(needed, places - 0.4, places + 0.4, color=INK, linewidth=1.8)
    legend(axes, [marks], ["What it must save to pay"])
    axes.set_xticks(places, [f"{size['power_mw']:g}" for size in tried])
    axes.set(xlabel="Size, MW drawn", xlim=(-0.8, len(tried) - 0.2))
    axes.grid(axis="x", visible=False)
    _money_axis(axes, summary, "Saving a year")
    caption = "The saving after the peak charge. Green is advised, blue pays, and grey does not."
    return picture(figure, "sizes", caption)


def limits(summary: Summary) -> Picture:
    """The examined size's saving against the import limit."""
    figure, (axes,) = panels(1, 2.2, left=LEFT)
    tried, size = summary["limits"], examined(summary)
    axes.plot([x["import_limit_mw"] for x in tried], [x["saving_per_year"] for x in tried], ".-")
    best = size["import_limit_mw"]
    place = tried[-1]["import_limit_mw"] if best is None else best
    mark = axes.plot(place, size["saving_per_year"], "o", color=GREEN, markersize=8)
    legend(axes, mark, ["The best limit"])
    axes.set_xlabel("Limit on the site's import, MW")
    _money_axis(axes, summary, "Saving a year")
    caption = f"What {megawatts(size['power_mw'])} saves under each limit, after the peak charge."
    return picture(figure, "limits", caption)


def sensitivities(summary: Summary) -> Picture:
    """A panel for each term of the tariff, with the examined size's saving."""
    figure, cells = panels(1, 2.3, columns=3, left=LEFT)
    size, currency = examined(summary), summary["currency"]
    labels: dict[Varied, str] = {
        "gas_price": "Gas price, % of the stated one",
        "fee": f"Fee, {currency}/MWh",
        "peak_charge": f"Peak charge, {currency}/kW a year",
    }
    needed = _needed(summary, size["investment"], size["upkeep_per_year"])
    for axes, (varied, found) in zip(cells, summary["sensitivity"].items(), strict=True):
        scale = 100 if varied == "gas_price" else 1
        values = [scale * case["value"] for case in found["cases"]]
        axes.plot(values, [case["examined_saving_per_year"] for case in found["cases"]], ".-")
        axes.plot(scale * found["stated"], size["saving_per_year"], "o", color=GREEN, markersize=8)
        axes.axhline(needed, color=INK, linestyle="--", linewidth=1)
        axes.set_xlabel(labels[varied])
        if axes is not cells[0]:
            axes.sharey(cells[0])
            axes.tick_params(labelleft=False)
    cells[0].autoscale_view()
    _money_axis(cells[0], summary, "Saving a year")
    caption = (
        f"What {megawatts(size['power_mw'])} saves. It pays above the dashed line. The green dot "
        "is the stated tariff."
    )
    return picture(figure, "sensitivity", caption)


def months(summary: Summary) -> Picture:
    """The examined size's saving in each month, before the peak charge."""
    figure, (axes,) = panels(1, 2.0, left=LEFT)
    size = examined(summary)
    savings, names = size["monthly_saving"], summary["prices"]["months"]
    axes.bar(names, savings, 0.6, color=[BLUE if saving >= 0 else RED for saving in savings])
    axes.set_xlim(-0.8, max(len(names), 6) - 0.2)
    axes.grid(axis="x", visible=False)
    _money_axis(axes, summary, "Saving")
    caption = f"What {megawatts(size['power_mw'])} saves in each month, before the peak charge."
    return picture(figure, "months", caption)


def _needed(summary: Summary, investment: float, upkeep: float) -> float:
    """The yearly saving at which a size just pays."""
    return investment / summary["terms"]["longest_payback_years"] + upkeep


def _money_axis(axes: Any, summary: Summary, label: str) -> None:
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:z,.0f}"))
    axes.set_ylabel(f"{label}, {summary['currency']}".removesuffix(", "))
