"""The report of a comparison: first the answer, then why."""

from pathlib import Path

import numpy as np

from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.results import run_figures
from steamfleet.results.comparison_text import Comparison, label, standings, verdict
from steamfleet.results.page import Picture, Section, write_page
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.plotting import COLOURS, GREY, INK, legend, panels, picture, style
from steamfleet.results.run_report import alerts, provenance
from steamfleet.results.text import mass, number, percent, span, time_unit


def write_comparison_report(
    folder: Path, comparison: Comparison, plots: dict[str, PlotSeries], fleet: Fleet
) -> None:
    runs = comparison["strategies"]
    ours = runs["lookahead"]
    with style():
        costs, schedule = _costs(comparison), _who_ran(comparison, plots, fleet)
        efficiency = _efficiency(comparison, plots)
    notes = [f"{name}: {note}" for name, run in runs.items() for note in alerts(run)]
    sections = [
        Section("The answer", _how_to_read(comparison), standings(comparison), [costs]),
        Section("Who ran when", pictures=[schedule]),
        Section(
            "At what efficiency", table=_boiler_table(comparison, fleet), pictures=[efficiency]
        ),
        Section("How this was made", facts=provenance(ours)),
    ]
    subtitle = f"Four strategies over {span(ours['duration_s'])}. The plant is simulated."
    write_page(
        folder,
        comparison["name"],
        subtitle,
        verdict(comparison),
        notes,
        _cards(comparison),
        sections,
    )


def _cards(comparison: Comparison) -> list[list[str]]:
    ours, base = (comparison["strategies"][name] for name in ("lookahead", comparison["baseline"]))
    name = comparison["baseline"]
    saved = (ours["saving_percent"] or 0.0) / 100 * base["cost"]
    unmet = [percent(run["unmet_steam_kg"], run["demand_kg"]) for run in (ours, base)]
    return [
        ["Money saved", number(saved), f"against {name}"],
        ["Gas", mass(ours["gas_kg"]), f"{name}: {mass(base['gas_kg'])}"],
        ["CO2", mass(ours["co2_kg"]), f"{name}: {mass(base['co2_kg'])}"],
        ["Steam unmet", unmet[0], f"{name}: {unmet[1]}"],
        [
            "Lower bound on cost",
            number(comparison["lower_bound_cost"], 5),
            "with perfect foresight",
        ],
    ]


def _how_to_read(comparison: Comparison) -> list[str]:
    charge = number(comparison["strategies"]["lookahead"]["unmet_charge_per_kg"], 3)
    beyond = comparison["unavoidable_unmet_kg"]
    excepted = f", but for {mass(beyond)} that the boilers could not give" if beyond > 0.01 else ""
    return [
        f"Savings are against {comparison['baseline']}. The bound is for meeting the whole "
        f"demand{excepted}. Steam that a strategy leaves unmet, and that the baseline or the bound "
        f"delivers, is charged at {charge} per kg: the dearest boiler's cost at its least load.",
        "A start is a boiler joining the network. A light-off is a burner being lit.",
    ]


def _costs(comparison: Comparison) -> Picture:
    runs, bound = comparison["strategies"], comparison["lower_bound_cost"]
    figure, (axes,) = panels(1, 1.5, left=2.1)
    fuel, total = (
        np.array([run[key] for run in runs.values()]) - bound for key in ("cost", "cost_with_unmet")
    )
    rows = np.arange(len(runs))
    bars = [
        axes.barh(rows, total, color=COLOURS[1], height=0.6),
        axes.barh(rows, fuel.clip(min=0), color=COLOURS[0], height=0.6),
    ]
    axes.set_yticks(rows, [label(name, comparison)[:32] for name in runs])
    axes.invert_yaxis()
    axes.set_xlabel("Cost above the lower bound")
    legend(axes, bars[::-1], ["fuel", "charge for unmet steam"])
    return picture(figure, "costs", "What each strategy costs beyond the best that is possible.")


def _who_ran(comparison: Comparison, plots: dict[str, PlotSeries], fleet: Fleet) -> Picture:
    figure, rows = panels(1 + len(plots), min(0.2 * len(fleet) + 0.2, 2.5), left=1.4, gap=0.4)
    first = plots["lookahead"]
    rows[0].plot(first.series["time"] / time_unit(first.end)[0], first.series["demand"], color=INK)
    rows[0].set_ylabel("Demand, kg/s")
    run_figures.on_off_legend(rows[0])
    for axes, (name, plot) in zip(rows[1:], plots.items(), strict=True):
        run_figures.draw_on_off(axes, plot, fleet)
        axes.set_title(label(name, comparison)[:80], loc="left", pad=3, weight="bold")
    run_figures.time_axis(rows[-1], first)
    return picture(figure, "who-ran-when", "The demand, and each strategy's boilers.")


def _efficiency(comparison: Comparison, plots: dict[str, PlotSeries]) -> Picture:
    figure, (axes,) = panels(1, 2.4)
    demand = plots["lookahead"].series["demand"]
    edges = np.linspace(demand.min(), demand.max() + 1e-9, 25)
    middles, handles = (edges[1:] + edges[:-1]) / 2, []
    for plot, colour in zip(plots.values(), (*COLOURS[:3], GREY), strict=True):
        gas, steam = (
            np.histogram(demand, edges, weights=plot.series[name])[0]
            for name in ("total_gas", "total_steam")
        )
        seen = steam > 0
        handles += axes.plot(middles[seen], gas[seen] / steam[seen], ".-", color=colour)
    legend(axes, handles, [label(name, comparison)[:32] for name in plots])
    axes.set(xlabel="Demand, kg/s", ylabel="Gas per steam, kg/kg")
    caption = "All gas burnt per kg of steam, with starts and standby. Lower is better."
    return picture(figure, "efficiency", caption)


def _boiler_table(comparison: Comparison, fleet: Fleet) -> list[list[str]]:
    rows = [["Boiler", "Strategy", "Time on", "Mean load", "Gas", "Gas per steam"]]
    for i, model in enumerate(fleet.models):
        for k, (name, run) in enumerate(comparison["strategies"].items()):
            boiler = run["boilers"][i]
            seconds, steam, gas = 3600 * boiler["hours_on"], boiler["steam_kg"], boiler["gas_kg"]
            load = f"{100 * steam / seconds / fleet.highest[i]:.0f} %" if steam else "–"
            rows.append([
                "" if k else model.name, name, f"{100 * seconds / run['duration_s']:.0f} %", load,
                mass(gas), number(gas / steam if steam else None, 3),
            ])  # fmt: skip
    return rows
