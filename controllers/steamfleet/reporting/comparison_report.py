"""The report of a comparison: first the verdict, then why, and what it costs."""

from pathlib import Path

from steamfleet.common.text import energy, mass, money, span
from steamfleet.fleet.fleet import Fleet
from steamfleet.reporting.comparison_text import (
    hindsight,
    side_effects,
    sources,
    standings,
    tables_to_paste,
)
from steamfleet.reporting.electricity_text import has_electric, has_peak_charge
from steamfleet.reporting.figures import comparison_figures as figures
from steamfleet.reporting.figures import electric_figures, header_figures
from steamfleet.reporting.figures.cost_figure import cost_picture
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.figures.run_figures import names_of
from steamfleet.reporting.page import Section, write_page
from steamfleet.reporting.run_report import alerts, provenance
from steamfleet.reporting.summary_text import efficiency, unit_notes
from steamfleet.reporting.system_text import system_text
from steamfleet.reporting.verdict import (
    advice,
    all_runs,
    cautions,
    findings_on_costs,
    other_choices,
)
from steamfleet.results.plot_series import PlotSeries
from steamfleet.results.saving import BASELINE, GAS_ALONE, OPTIMIZER, TUNED
from steamfleet.results.summaries import Comparison

_SOURCES = (
    "Loading is which boilers carry the load, and how hard. Fewer boilers running saves their "
    "no-load losses. Starts and standby include wear, and the heat left in the boilers at the "
    "end. Fuel price is burning a cheaper fuel. Fuel for more steam, where it is shown, is "
    "burnt to meet more of the demand, and is no penalty. Unmet steam is the charge for meeting "
    "less of it, less the fuel that this spares. A negative part is a loss."
)
_ELECTRIC_SOURCES = (
    "Electricity replacing fuel is the fuel that more electric steam replaces, less what its "
    "electricity costs. Loading and fewer boilers running are those of the boilers that burn fuel."
)
_SIDE_EFFECTS = (
    "A start is a boiler beginning to feed the network, and a light-off is a boiler being lit "
    "after it was off. Unmet and surplus steam are in percent of the demand. The loss to one trip "
    "is the steam that users would go without if a feeding boiler tripped. Its mean is over the "
    "time and the boilers, and its worst is that of the worst boiler at the worst moment."
)


def write_comparison_report(
    folder: Path,
    comparison: Comparison,
    plots: dict[str, PlotSeries],
    fleet: Fleet,
) -> None:
    runs = comparison["strategies"]
    best = runs[OPTIMIZER]
    main_plots = {name: plots[name] for name in (BASELINE, TUNED, OPTIMIZER)}
    plots = main_plots | plots  # the same plots, with these three first
    electric, found = has_electric(best), findings_on_costs(comparison)
    paragraphs = [*other_choices(comparison), *(found if electric else [" ".join(found)])]
    with style():
        opening = Section("", paragraphs, [], [cost_picture(comparison)])
        schedule = figures.who_ran(comparison, plots, fleet)
        pressures = []
        if fleet.header:
            pressures.append(header_figures.compared(main_plots, fleet.header, names_of(fleet)))
        by_load = [] if fleet.sources.on_grid.all() else [figures.fuel_per_steam(plots, fleet)]
        grid = []
        if electric and fleet.grid is not None:
            main_runs = {name: (runs[name], plot) for name, plot in main_plots.items()}
            site = electric_figures.site_import(main_runs, fleet.grid)
            grid.append(Section("What the site drew from the grid", pictures=[site]))
    notes = comparison_cautions(comparison)
    paste = f"Paste this table into the scenario to run it. {hindsight(comparison)}"
    sections = [
        Section(
            "Where the saving comes from",
            [f"{_ELECTRIC_SOURCES} {_SOURCES}" if electric else _SOURCES],
            sources(comparison),
        ),
        Section(
            "What it costs",
            [f"{_SIDE_EFFECTS} {system_text(best).pressure_rows_note}"],
            side_effects(comparison),
            pressures,
        ),
        Section("How to retune the sequencer", [paste], code=tables_to_paste(comparison)),
        Section("Every strategy", _how_counted(comparison), standings(comparison)),
        Section("Who ran when", pictures=[schedule]),
        *grid,
        Section("At what efficiency", table=_boiler_table(comparison, fleet), pictures=by_load),
        Section("How this was made", facts=provenance(best)),
    ]
    subtitle = (
        f"Ways to run the boilers, compared over {span(best['duration_s'])}. "
        "The plant is simulated."
    )
    write_page(
        folder, comparison["name"], subtitle, advice(comparison), notes, [], sections, opening
    )


def comparison_cautions(comparison: Comparison) -> list[str]:
    """All the notes that stand under a comparison's advice."""
    runs = comparison["strategies"]
    of_runs = [f"{name}: {note}" for name, run in runs.items() for note in alerts(run)]
    return [*unit_notes(runs[OPTIMIZER]), *cautions(comparison), *of_runs]


def _how_counted(comparison: Comparison) -> list[str]:
    best, beyond = comparison["strategies"][OPTIMIZER], comparison["unavoidable_unmet_kg"]
    currency = best["currency"]
    excepted = f", but for {mass(beyond)} that the boilers could not give" if beyond > 0.01 else ""
    who = (
        f"{BASELINE} is the plant's own sequencer, {TUNED} the retuned one, and {OPTIMIZER} the "
        "optimizer. All begin from the same state. LHV is the lower heating value."
    )
    if GAS_ALONE in all_runs(comparison):
        who += (
            f" {GAS_ALONE} is the plant's own sequencer with the electric boilers out of service, "
            "and begins from the state that it would have been in."
        )
    counted, bounded = "fuel", "fuel"
    if has_electric(best):
        counted = "fuel, electricity, the part of any peak charge that the boilers cause"
        bounded = "fuel, electricity"
    bound = (
        f"The lower bound is {money(comparison['lower_bound_cost'], currency, 5)}, for {bounded} "
        f"and unmet steam{excepted}."
    )
    if has_electric(best) and has_peak_charge(best):
        bound += (
            " The table's row on it leaves out the peak charge. With the boilers' part of that, "
            "and with wear and heat, the bound is "
            f"{money(comparison['lower_bound_total'], currency, 5)}, which the verdict uses."
        )
    return [
        who,
        f"A saving counts {counted}, wear, and the heat that the boilers lack at the end beyond "
        "what they lacked at the start. Steam that is left unmet costs "
        f"{money(1000 * best['unmet_charge_per_kg'], currency, 3)} per tonne. That can take from "
        "a saving, and never adds to it.",
        bound,
    ]


def _boiler_table(comparison: Comparison, fleet: Fleet) -> list[list[str]]:
    drawn = "Fuel (LHV) or electricity" if fleet.sources.on_grid.any() else "Fuel (LHV)"
    rows = [["Boiler", "Strategy", "Time on", "Mean load", drawn, "Efficiency (LHV)"]]
    for i, model in enumerate(fleet.models):
        for k, name in enumerate((BASELINE, TUNED, OPTIMIZER, *comparison["extra"])):
            run = comparison["strategies"][name]
            boiler = run["boilers"][i]
            seconds, steam = 3600 * boiler["hours_on"], boiler["steam_kg"]
            load = f"{100 * steam / seconds / fleet.highest[i]:.0f} %" if steam else "–"
            mwh = boiler["electricity_mwh"] if fleet.sources.on_grid[i] else boiler["fuel_mwh"]
            rows.append([
                "" if k else model.name, name, f"{100 * seconds / run['duration_s']:.0f} %", load,
                energy(mwh), efficiency(boiler),
            ])  # fmt: skip
    return rows
