"""The report, for the person who signs the order."""

from pathlib import Path

from steamfleet.common.text import energy, mass, money
from steamfleet.electrification import figures, wording
from steamfleet.electrification.summary import ElectrificationSummary as Summary
from steamfleet.electrification.summary import examined
from steamfleet.electrification.wording import amount, megawatts, tonnes, years
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.page import Section, write_page


def write_report(folder: Path, summary: Summary) -> None:
    with style():
        sections = [
            Section(
                "Each size",
                [wording.rule(summary), _SIZES],
                wording.size_table(summary),
                [figures.sizes(summary)],
            ),
            Section(
                "What would change the answer",
                [*wording.turning_points(summary), _ONE_AT_A_TIME],
                pictures=[figures.sensitivities(summary)],
            ),
            *_limit_sections(summary),
            _consequences(summary),
        ]
    for varied, title in wording.TITLES.items():
        table = wording.sensitivity_table(summary, varied)
        sections.append(Section(f"With another {title.lower()}", table=table))
    sections.append(Section("What was assumed", facts=list(summary["assumptions"].items())))
    write_page(
        folder,
        f"{summary['name']}: should it get an electric boiler?",
        f"At {wording.which_prices(summary)}",
        wording.verdict(summary),
        [*summary["cautions"], wording.no_forecast(summary)],
        _cards(summary),
        sections,
    )


_SIZES = (
    "A size is the electric power that the boiler draws at full load. The saving is on the bills "
    "for fuel, electricity, the peak charge and the wear of starts, and before upkeep. Steam that "
    "goes unmet because of the electric boiler is charged against it."
)
_ONE_AT_A_TIME = (
    "Each is changed alone, and the import limit is chosen again. In a real market electricity "
    "gets dearer when gas does, so a higher gas price helps less than is shown here."
)


def _cards(summary: Summary) -> list[list[str]]:
    size = examined(summary)
    percent = size["saving_percent"]
    share = "" if percent is None else f"{percent:z.1f} % of what the steam costs with gas alone"
    costs = f"it costs {amount(size['investment'], summary)}"
    if size["upkeep_per_year"]:
        costs += f", and {amount(size['upkeep_per_year'], summary)} a year in upkeep"
    co2_remark = "a year"
    if size["co2_saved_kg"] is None:
        co2_remark = "the scenario has no grid.co2"
    elif size["co2_saved_kg"] < 0:
        co2_remark = "a year: the emissions rise"
    return [
        [
            "Advised size" if summary["advised_mw"] else "Nearest to paying",
            megawatts(size["power_mw"]),
            f"makes {3.6 * size['steam_kg_s']:.3g} t/h of steam",
        ],
        ["Saving a year", amount(size["saving_per_year"], summary), share],
        ["Payback", years(size["payback_years"]), costs],
        ["CO2 saved", tonnes(size["co2_saved_kg"]), co2_remark],
    ]


def _limit_sections(summary: Summary) -> list[Section]:
    """None where no limit was looked for."""
    if not summary["limits"]:
        return []
    size = examined(summary)
    limit, power = size["import_limit_mw"], megawatts(size["power_mw"])
    peak_cost = amount(size["added_peak_cost"], summary)
    without = size["saving_without_limit"]
    outcome = "save" if without >= 0 else "raise the bills by"
    unlimited = f"With no such limit it would {outcome} {amount(abs(without), summary)} a year."
    if limit is None:
        text = (
            f"{power} saves most with no limit of its own. It adds {peak_cost} a year to the peak "
            "charge, which is taken off its saving."
        )
    elif not size["hours_on"]:
        text = (
            "Whatever the boiler draws costs more in peak charge than it saves, so the best limit, "
            f"{megawatts(limit)}, keeps it off. {unlimited}"
        )
    else:
        text = (
            f"{power} saves most if the whole site's import is held to {megawatts(limit)}. It then "
            f"adds {peak_cost} a year to the peak charge, which is taken off its saving. "
            f"{unlimited} So the limiter belongs in any order."
        )
    if limit is not None and not summary["sensitivity"]["peak_charge"]["stated"]:
        text = (
            f"{power} saves most if the whole site's import is held to {megawatts(limit)}. That "
            "keeps a gas boiler running, so that the users do not go short while one starts. "
            f"{unlimited}"
        )
    hindsight = (
        "The limit is one figure for the whole year, and was chosen with hindsight. One that is "
        "set beforehand will save less, by as much as the curve falls beside its top."
    )
    return [Section("The import limit", [text, hindsight], pictures=[figures.limits(summary)])]


def _consequences(summary: Summary) -> Section:
    size, before = examined(summary), summary["gas_only"]
    power = megawatts(size["power_mw"])
    table = [
        ["In a year", "Gas alone", f"With {power}"],
        [
            "Cost of the steam",
            money(round(before["cost_per_year"], -2), summary["currency"]),
            money(
                round(before["cost_per_year"] - size["saving_per_year"], -2), summary["currency"]
            ),
        ],
        ["Fuel", energy(before["fuel_mwh"]), energy(before["fuel_mwh"] - size["fuel_saved_mwh"])],
        ["Electricity for steam", energy(0), energy(size["electricity_mwh"])],
        [
            "The site's highest import",
            f"{before['peak_import_mw']:.2f} MW",
            f"{size['peak_import_mw']:.2f} MW",
        ],
        [
            "Starts of gas boilers",
            f"{before['gas_starts']:,.0f}",
            f"{before['gas_starts'] + size['added_gas_starts']:,.0f}",
        ],
        ["Steam not delivered", mass(before["unmet_steam_kg"]), mass(size["unmet_steam_kg"])],
        [
            "Steam lost if a boiler trips, on average",
            f"{before['trip_loss_kg']:,.0f} kg",
            f"{size['trip_loss_kg']:,.0f} kg",
        ],
    ]
    return Section(f"The plant with {power}", table=table, pictures=[figures.months(summary)])
