"""The figures of an audit."""

import numpy as np

from steamfleet.auditing.audit import Audit
from steamfleet.auditing.periods import DAY
from steamfleet.auditing.savings import Saving
from steamfleet.auditing.summary import AuditSummary, SavingKind
from steamfleet.reporting.figures.plotting import (
    COLOURS,
    GREY,
    INK,
    name_key,
    name_labels,
    panels,
    picture,
)
from steamfleet.reporting.page import Picture

MOST_DOTS = 3000
TIME_SLICES = 1100


def intervals(summary: AuditSummary, kinds: dict[SavingKind, str]) -> Picture:
    """A bar for each saving, with its interval. `kinds` holds their titles."""
    figure, (axes,) = panels(1, 1.3, left=2.7)
    for row, saving in enumerate(summary["savings"].values()):
        axes.barh(row, saving["percent"], 0.55, color=COLOURS[2] if saving["shown"] else GREY)
        axes.plot([saving["low"], saving["high"]], [row, row], "|-", color=INK)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(kinds)), list(kinds.values()))
    axes.invert_yaxis()
    axes.set_xlabel("Fuel cost saved, %" if summary["saves"] == "cost" else "Fuel saved, %")
    return picture(
        figure, "savings", "The lines are 90 % intervals. A grey bar is no saving shown."
    )


def efficiencies(audit: Audit) -> Picture:
    """A panel for each boiler: its metered and its fitted efficiency against its steam."""
    count = len(audit.boilers)
    columns = min(count, 3)
    figure, cells = panels(-(-count // columns), 1.9, columns, gap=0.75)
    percent = [100 * audit.heat_per_kg * b.fit.steam / b.fit.heat for b in audit.boilers]
    least, most = np.quantile(np.concatenate(percent), [0.005, 0.995]) + np.array([-1, 1])
    for axes, boiler, measured, name in zip(
        cells, audit.boilers, percent, name_labels(_names(audit)), strict=False
    ):
        fit = boiler.fit
        some, loads = (
            slice(None, None, len(measured) // MOST_DOTS + 1),
            np.linspace(fit.low, fit.high),
        )
        axes.plot(3.6 * fit.steam[some], measured[some], ".", color=GREY, markersize=2)
        axes.plot(
            3.6 * loads,
            100 * audit.heat_per_kg * loads / fit.curve.at(loads),
            color=COLOURS[0] if boiler.trusted else COLOURS[1],
            linewidth=2,
        )
        axes.set(ylim=(least, most), xlabel="Steam, t/h", ylabel="Efficiency, %")
        title = name if boiler.trusted else f"{name}: not trusted"
        axes.set_title(title, loc="left", pad=3, weight="bold")
    for axes in cells[count:]:
        axes.set_visible(False)
    caption = (
        "Each boiler's efficiency in its steady periods; if it is trusted, without the season."
    )
    return picture(figure, "efficiency", caption + name_key(_names(audit)))


def who_ran(audit: Audit, saving: Saving) -> Picture:
    """The demand over time, and each boiler's load as logged and under the saving's schedule."""
    operation, count = audit.operation, len(audit.boilers)
    figure, rows = panels(3, min(0.22 * count + 0.3, 2.5), left=1.5, gap=0.4)
    firsts = np.unique(
        np.linspace(0, len(operation.demand), TIME_SLICES, endpoint=False).astype(int)
    )
    sizes, days = np.diff(firsts, append=len(operation.demand))[:, None], audit.periods.length / DAY

    def means(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, firsts) / sizes

    rows[0].plot(days * firsts, 3.6 * means(operation.demand[:, None]), color=INK, linewidth=0.8)
    rows[0].set_ylabel("Steam, t/h")
    out = (
        means(np.column_stack([boiler.pattern.outage for boiler in audit.boilers]).astype(float))
        > 0.5
    )
    place = {
        "extent": (0, days * len(operation.demand), count - 0.5, -0.5),
        "aspect": "auto",
        "interpolation": "nearest",
    }
    for axes, title, ran in (
        (rows[1], "Who ran", operation),
        (rows[2], "Who should have", saving.schedule),
    ):
        load = means(ran.loads * ran.running) / operation.high
        axes.imshow(np.where(out, 0.2, np.nan).T, cmap="Greys", vmin=0, vmax=1, **place)
        axes.imshow(np.where(load > 0, load, np.nan).T, cmap="Blues", vmin=-0.3, vmax=1, **place)
        axes.set_yticks(range(count), name_labels(_names(audit)))
        axes.grid(False)
        axes.set_title(title, loc="left", pad=3, weight="bold")
    rows[2].set_xlabel("Days")
    caption = "Darker is a higher load. Grey is a likely outage."
    return picture(figure, "who-ran", caption + name_key(_names(audit)))


def _names(audit: Audit) -> list[str]:
    return [boiler.name for boiler in audit.boilers]
