"""The report of one run."""

from pathlib import Path

from steamfleet.common.text import number, percent
from steamfleet.fleet.fleet import Fleet
from steamfleet.reporting.electricity_text import electricity_notes, energy_drawn, has_electric
from steamfleet.reporting.figures import electric_figures, header_figures, run_figures
from steamfleet.reporting.figures.model_figures import models_picture
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.page import Picture, Section, write_page
from steamfleet.reporting.summary_text import (
    audit_warnings,
    boiler_table,
    figures_of_merit,
    headline,
    model_table,
    start_table,
    unit_notes,
    violations,
)
from steamfleet.reporting.system_text import system_text
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.summaries import Summary

LONG_RUN = 12 * 3600
"""A run of at least these seconds also gets a load duration curve."""


def write_run_report(folder: Path, summary: Summary, plot: PlotSeries, fleet: Fleet) -> None:
    names = [model.name for model in fleet.models]
    shown, on_grid = run_figures.busiest(plot), fleet.sources.on_grid.tolist()
    boiler_notes = []
    if len(shown) < len(names):
        boiler_notes.append(
            f"Figures with a line per boiler show the {len(shown)} that gave the most steam."
        )
    with style():
        supply = [run_figures.tracking(plot, fleet.sources.on_grid)]
        if fleet.header:
            supply.insert(0, header_figures.pressure_and_firing(plot, fleet.header, names))
        if plot.end >= LONG_RUN:
            supply.append(run_figures.load_duration(plot, fleet))
        if any(on_grid):
            who_ran = electric_figures.prices_over_who_ran(summary, plot, fleet)
        else:
            who_ran = run_figures.on_off(plot, fleet)
        grid = []
        if fleet.grid is not None:
            site = electric_figures.site_import({summary["strategy"]: (summary, plot)}, fleet.grid)
            grid.append(Section("The grid", pictures=[site]))
        boilers = [
            who_ran,
            run_figures.shares(plot, names),
            run_figures.boiler_gas(plot, fleet),
            *run_figures.pressures(plot, names),
        ]
        models = _model_pictures(fleet, shown)
    starts = start_table(fleet.models, on_grid)
    sections = [
        Section("Supply", pictures=supply),
        Section("Boilers", boiler_notes, pictures=boilers),
        *grid,
        Section("Totals per boiler", table=boiler_table(summary)),
        Section("Models", _model_notes(summary), model_table(fleet.models, on_grid), models),
        *([Section("Starts", table=starts)] if starts else []),
        Section("How this was made", facts=provenance(summary)),
    ]
    subtitle = f"{headline(summary)}. The plant is simulated."
    write_page(
        folder, summary["name"], subtitle, run_verdict(summary), run_cautions(summary),
        figures_of_merit(summary), sections,
    )  # fmt: skip


def _model_pictures(fleet: Fleet, shown: list[int]) -> list[Picture]:
    """One for the boilers that burn a fuel, and one for the electric ones, since units differ."""
    pictures = []
    for electric in (False, True):
        if models := [fleet.models[i] for i in shown if fleet.sources.on_grid[i] == electric]:
            pictures.append(models_picture(models, fleet.models[0], electric))
    return pictures


def run_verdict(summary: Summary) -> str:
    """How much of the demand was met, on how much energy, and at what pressure."""
    demand, drawn = summary["demand_kg"], energy_drawn(summary)
    if not demand:
        verb = "took" if has_electric(summary) else "burnt"
        return f"There was no demand, and the boilers {verb} {drawn}."
    met = percent(demand - summary["unmet_steam_kg"], demand)
    kept = "" if summary["limit_violations"] else ", within all their limits"
    text = f"The boilers met {met} of the demand on {drawn}{kept}."
    return " ".join([text, *system_text(summary).after_run_verdict(summary)])


def run_cautions(summary: Summary) -> list[str]:
    """All the notes that stand under a run's verdict."""
    return [
        *audit_warnings(summary),
        *unit_notes(summary),
        *electricity_notes(summary),
        *alerts(summary),
    ]


def alerts(summary: Summary) -> list[str]:
    """What a reader must know before trusting a run's totals."""
    notes = []
    if summary["forecast"] == "perfect":
        notes.append("The forecast is perfect, which no real plant has.")
    if summary["limit_violations"]:
        steps = summary["limit_violations"]
        notes.append(f"A limit was broken in {steps} steps of 10 s ({violations(summary)}).")
    if summary["fallback_steps"]:
        notes.append(
            f"In {summary['fallback_steps']} periods an optimizer had no answer, and a fallback "
            "that keeps the boilers' limits was applied."
        )
    if summary["solver_timeouts"]:
        notes.append(f"{summary['solver_timeouts']} plans reached the solver's time limit.")
    return notes


def _model_notes(summary: Summary) -> list[str]:
    drawn = "gas, or electric power," if has_electric(summary) else "gas"
    notes = [
        f"Steady {drawn} is gain × steam + bias. The fit is that of a free run on data that the "
        "model was not fitted to. Every model meets the paper's Assumption 1."
    ]
    tube = summary["tube"]
    if tube and has_electric(summary):  # its other figures are not in kg/s of gas alone
        margin = number(tube["steam_margin_kg_s"], 2)
        notes.append(f"The tube takes {margin} kg/s off the limits on steam.")
    elif tube:
        notes.append(
            f"The ensemble's mismatch W is at most {number(tube['disturbance_bound_kg_s'], 2)} "
            "kg/s (the paper gives 0.04 for its case). The tube takes "
            f"{number(tube['steam_margin_kg_s'], 2)} kg/s off the limits on steam. At full ramp it "
            f"takes {number(tube['gas_margin_kg_s'], 2)} kg/s off the network's limits on gas, and "
            "less as the moves shrink near such a limit."
        )
    return notes


def provenance(summary: Summary) -> list[tuple[str, str]]:
    """Labels and texts that say from what, and with what, a run was made."""
    demand = summary["demand"]
    return [
        ("Demand", " ".join([f"From {demand['source']}.", *demand["notes"]])),
        *(("Note", note) for note in summary["notes"]),
        (
            "Solvers",
            ", ".join(f"{k.replace('_', ' ')}: {v}" for k, v in summary["solvers"].items())
            or "none",
        ),
        ("FMU exporter", summary["exporter"] or "none: the FMUs were given"),
        ("Versions", ", ".join(f"{name} {v}" for name, v in summary["versions"].items())),
    ]
