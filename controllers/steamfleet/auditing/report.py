"""An audit in words and tables, for the terminal and the report."""

from pathlib import Path
from typing import Any

from steamfleet.auditing import figures
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.habits import OUTAGE
from steamfleet.auditing.periods import DAY, HOUR
from steamfleet.auditing.savings import Saving
from steamfleet.common.text import energy, mass, money, number, span
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.page import Section, write_page

Summary = dict[str, Any]
KINDS = {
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
        text = (
            f"No saving is shown. The estimate is {best['percent']:z.1f} % of the fuel, but its "
            f"90 % interval is {_interval(best)}."
        )
        if same["shown"]:
            text = text.replace(
                "No saving is shown", "No saving is shown from running other boilers"
            )
            text += (
                f" Loading the same boilers better would have saved {same['percent']:.1f} % "
                f"({_interval(same)})."
            )
        return text
    fuel, co2, saved = _amounts(best, summary)
    amounts = [fuel, f"{co2} of CO2", *[saved] * (best["money"] is not None)]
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
    return [["Boiler", "Steam", "Fuel"], *(list(pair.values()) for pair in summary["pairing"])]


def findings(summary: Summary) -> list[str]:
    found = [(boiler["name"], " ".join(boiler["findings"])) for boiler in summary["left_out"]]
    found += [(b["name"], text) for b in summary["boilers"] for text in b["findings"]]
    return [f"{'Boiler ' * name[:1].isdigit()}{name}: {text}" for name, text in found]


def write_report(folder: Path, audit: Audit, savings: dict[str, Saving], summary: Summary) -> None:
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


def _amounts(saving: dict[str, Any], summary: Summary) -> list[str]:
    """Fuel, CO2 and money, to the two digits that an interval of this width allows."""
    fuel, co2, saved = (float(f"{saving[key] or 0:.2g}") for key in ("fuel_mwh", "co2_kg", "money"))
    priced = "–" if saving["money"] is None else money(saved, summary["currency"], 2)
    return [energy(fuel, 2), f"{number(co2 / 1000, 2)} t", priced]


def _interval(saving: dict[str, Any]) -> str:
    return f"{saving['low']:z.1f} to {saving['high']:z.1f} %"


def _flow(kg_s: float) -> str:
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
        flows = (dict.fromkeys(map(_flow, band["loads_kg_s"].get(name, ()))) for name in names)
        rows.append([
            f"{_flow(band['from_kg_s'])} to {_flow(band['to_kg_s'])}",
            *(" to ".join(ends) or "off" for ends in flows),
            ", ".join(band["raise_in_order"]),
        ])  # fmt: skip
    return rows


def _hours_table(summary: Summary) -> list[list[str]]:
    keys = ("hours_on", "hours_advised", "hours_out")
    return [
        ["Boiler", "Hours run", "Should have run", "Taken to be out"],
        *([b["name"], *(f"{b[key]:,.0f}" for key in keys)] for b in summary["boilers"]),
    ]


def _boiler_note(basis: str) -> str:
    return (
        f"Efficiency is on the {basis}. The range is that in which a boiler ran steadily; no "
        "saving rests on another load. The bias is how much more fuel a curve from the earlier "
        "half of its log gives for the later half than its meter does."
    )


def _boiler_table(summary: Summary) -> list[list[str]]:
    rows = [["Boiler", "Range, t/h", "Efficiency", "Bias", "Starts", "Fuel of a start"]]
    for b in summary["boilers"]:
        rows.append([
            b["name"], f"{_flow(b['steam_min'])} to {_flow(b['steam_max'])}",
            f"{b['efficiency_percent']:.1f} %", f"{b['holdout_bias_percent']:+z.1f} %",
            str(b["starts"]),
            energy(b["start_mwh"], 2) + " (typical)" * b["start_is_typical"],
        ])  # fmt: skip
    return rows
