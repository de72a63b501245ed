"""An audit in words and tables, for the terminal and the report."""

from pathlib import Path
from typing import Any

from steamfleet.auditing import figures
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.operating_pattern import OUTAGE
from steamfleet.auditing.periods import DAY, HOUR
from steamfleet.auditing.savings import Savings
from steamfleet.auditing.summary import AuditSummary, SavingKind, SavingSummary
from steamfleet.common.text import energy, mass, money, number, span
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.page import Section, write_page

Summary = AuditSummary | dict[str, Any]
"""The API hands a summary on as a plain dict. mypy checks each key against the typed form."""
KINDS: dict[SavingKind, str] = {
    "same_boilers": "The same boilers, better loaded",
    "practical": "Better boilers too, in practice",
    "any_boilers": "The ceiling: any boilers at any time",
}


def verdict(summary: Summary) -> str:
    if not summary["meters_possible"]:
        return (
            "No boiler's meters give a possible efficiency, so check their units before you "
            f"trust this. {_savings_in_words(summary)}"
        )
    return _savings_in_words(summary)


def _savings_in_words(summary: Summary) -> str:
    best, same = summary["savings"]["practical"], summary["savings"]["same_boilers"]
    if not best["shown"]:
        estimate = (
            f"The estimate is {best['percent']:z.1f} % of the fuel, but its 90 % interval is "
            f"{_interval(best)}."
        )
        if not same["shown"]:
            return f"No saving is shown. {estimate}"
        return (
            f"No saving is shown from running other boilers. {estimate} Loading the same boilers "
            f"better would have saved {same['percent']:.1f} % ({_interval(same)})."
        )
    fuel, co2, saved = _amounts(best, summary)
    amounts = [fuel, f"{co2} of CO2"]
    if best["money"] is not None:
        amounts.append(saved)
    return (
        f"The plant could have saved {best['percent']:.1f} % of its fuel (90 % interval "
        f"{_interval(best)}): {', '.join(amounts[:-1])} and {amounts[-1]} in "
        f"{span(HOUR * summary['hours'])}."
    )


def saving_table(summary: Summary) -> list[list[str]]:
    rows = [["Saving", "Of the fuel", "90 % interval", "Fuel", "CO2", "Money"]]
    for kind, saving in summary["savings"].items():
        shown = _amounts(saving, summary) if saving["shown"] else ["no saving shown", "", ""]
        rows.append([KINDS[kind], f"{saving['percent']:z.2f} %", _interval(saving), *shown])
    return rows


def pairing_table(summary: Summary) -> list[list[str]]:
    rows = [[pair["name"], pair["steam"], pair["fuel"]] for pair in summary["pairing"]]
    return [["Boiler", "Steam", "Fuel"], *rows]


def findings(summary: Summary) -> list[str]:
    found = [(boiler["name"], " ".join(boiler["findings"])) for boiler in summary["left_out"]]
    found += [(b["name"], text) for b in summary["boilers"] for text in b["findings"]]
    return [f"{_label(name)}: {text}" for name, text in found]


def _label(name: str) -> str:
    """A name such as "3" cannot begin a sentence."""
    return f"Boiler {name}" if name[:1].isdigit() else name


def write_report(folder: Path, audit: Audit, savings: Savings, summary: AuditSummary) -> None:
    basis = f"{summary['basis']} heating value"
    with style():
        intervals = figures.intervals(summary, KINDS)
        efficiency, schedule = (
            figures.efficiencies(audit),
            figures.who_ran(audit, savings["practical"]),
        )
    cards = [
        ["Fuel burnt", energy(summary["fuel_mwh"]), f"on the {basis}"],
        ["Steam made", mass(summary["steam_kg"]), f"by {len(audit.boilers)} boilers"],
        ["CO2", mass(summary["co2_kg"]), "from typical factors"],
    ]
    if summary["cost"] is not None:
        cards.append(["Fuel cost", money(summary["cost"], summary["currency"]), ""])
    sections = [
        Section("Three savings", _how_to_read(summary), saving_table(summary), [intervals]),
        Section("Which boilers to run", [_staging_note()], _staging_table(summary)),
        Section("Who ran, and who should have", table=_hours_table(summary), pictures=[schedule]),
        Section("The boilers", [_boiler_note(basis)], _boiler_table(summary), [efficiency]),
        Section(
            "How the log was read",
            table=pairing_table(summary),
            facts=[("Note", n) for n in summary["notes"]],
        ),
    ]
    subtitle = f"An audit of {span(HOUR * summary['hours'])} of the plant's own log."
    write_page(
        folder, summary["name"], subtitle, verdict(summary), findings(summary), cards, sections
    )


def _amounts(saving: SavingSummary, summary: Summary) -> list[str]:
    """Fuel, CO2 and money, to the two digits that an interval of this width allows."""
    amounts = saving["fuel_mwh"], saving["co2_kg"], saving["money"] or 0.0
    fuel, co2, saved = (float(f"{amount:.2g}") for amount in amounts)
    priced = "–" if saving["money"] is None else money(saved, summary["currency"], 2)
    return [energy(fuel, 2), f"{number(co2 / 1000, 2)} t", priced]


def _interval(saving: SavingSummary) -> str:
    return f"{saving['low']:z.1f} to {saving['high']:z.1f} %"


def _tonnes_per_hour(kg_s: float) -> str:
    return number(3.6 * kg_s, 3)


def _how_to_read(summary: Summary) -> list[str]:
    return [
        "The practical saving pays for its starts, keeps the plant's own minimum times, and keeps "
        "as much spare capacity as the plant did in each hour, up to its largest boiler. It never "
        f"uses a boiler that stood for {OUTAGE / DAY:.0f} days, which may have been under repair. "
        "It knows the demand beforehand, so a controller will win less. The ceiling has none of "
        "these limits.",
        "Each saving is chosen on some weeks and valued on others. Its interval holds the error "
        "of the fitted curves, and a constant error on every meter, of which 95 % are taken to be "
        f"within ±{summary['meter_error_percent']:g} %. A log cannot show such an error. "
        "Calibrated meters would narrow the interval.",
    ]


def _staging_note() -> str:
    return (
        "The boilers that burn least at each load, with each one's steam in t/h from the bottom "
        "of the band to its top. They keep as much spare as the plant usually did at that load, "
        "where their least loads allow it. A boiler that was mostly out comes "
        "in last. A change is worth its start only if the load will stay in the new band for some "
        "hours."
    )


def _staging_table(summary: Summary) -> list[list[str]]:
    names = [boiler["name"] for boiler in summary["boilers"]]
    rows = [["Load, t/h", *names, "Raise in this order"]]
    for band in summary["staging"]:
        flows = (
            dict.fromkeys(map(_tonnes_per_hour, band["loads_kg_s"].get(name, ()))) for name in names
        )
        rows.append([
            f"{_tonnes_per_hour(band['from_kg_s'])} to {_tonnes_per_hour(band['to_kg_s'])}",
            *(" to ".join(ends) or "off" for ends in flows),
            ", ".join(band["raise_in_order"]),
        ])  # fmt: skip
    return rows


def _hours_table(summary: Summary) -> list[list[str]]:
    rows = [["Boiler", "Hours run", "Should have run", "Taken to be out"]]
    for boiler in summary["boilers"]:
        hours = boiler["hours_on"], boiler["hours_advised"], boiler["hours_out"]
        rows.append([boiler["name"], *(f"{each:,.0f}" for each in hours)])
    return rows


def _boiler_note(basis: str) -> str:
    return (
        f"Efficiency is on the {basis}. The range is that in which a boiler ran steadily; no "
        "saving rests on another load. The hold-out error tests a boiler's curve: it is fitted "
        "to the earlier half of the log, and gives this much more fuel for the later half than the "
        "meter read."
    )


def _boiler_table(summary: Summary) -> list[list[str]]:
    rows = [["Boiler", "Range, t/h", "Efficiency", "Hold-out error", "Starts", "Fuel of a start"]]
    for b in summary["boilers"]:
        rows.append([
            b["name"], f"{_tonnes_per_hour(b['steam_min'])} to {_tonnes_per_hour(b['steam_max'])}",
            f"{b['efficiency_percent']:.1f} %", f"{b['holdout_bias_percent']:+z.1f} %",
            str(b["starts"]),
            energy(b["start_mwh"], 2) + (" (typical)" if b["start_is_typical"] else ""),
        ])  # fmt: skip
    return rows
