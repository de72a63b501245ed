"""An audit in words and tables, for the terminal and the report."""

from itertools import groupby
from pathlib import Path

from steamfleet.auditing import figures
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.operating_pattern import OUTAGE
from steamfleet.auditing.periods import DAY, HOUR
from steamfleet.auditing.savings import Savings
from steamfleet.auditing.staging import SLIVER
from steamfleet.auditing.summary import AuditSummary, SavingKind, StagingBand
from steamfleet.auditing.verdict import (
    Summary,
    amounts,
    basis_of,
    gap_behind_the_saving,
    interval,
    label,
    verdict,
)
from steamfleet.common.text import energy, mass, money, number, span
from steamfleet.reporting.figures.plotting import style
from steamfleet.reporting.page import Section, write_page

KINDS: dict[SavingKind, str] = {
    "same_boilers": "The same boilers, better loaded",
    "practical": "Better boilers too, in practice",
    "any_boilers": "The ceiling: any boilers at any time",
}


def saving_table(summary: Summary) -> list[list[str]]:
    rows = [["Saving", f"Of the {basis_of(summary)}", "90 % interval", "Fuel", "CO2", "Money"]]
    for kind, saving in summary["savings"].items():
        shown = amounts(saving, summary) if saving["shown"] else ["no saving shown", "", ""]
        rows.append([KINDS[kind], f"{saving['percent']:z.2f} %", interval(saving), *shown])
    return rows


def pairing_table(summary: Summary) -> list[list[str]]:
    rows = [[pair["name"], pair["steam"], pair["fuel"]] for pair in summary["pairing"]]
    return [["Boiler", "Steam", "Fuel"], *rows]


def findings(summary: Summary) -> list[str]:
    found = [(boiler["name"], " ".join(boiler["findings"])) for boiler in summary["left_out"]]
    for boiler in summary["boilers"]:
        if boiler["trusted"]:
            found += [(boiler["name"], text) for text in boiler["findings"]]
        else:
            reasons = " ".join(boiler["findings"])
            found.append((boiler["name"], f"Not trusted, so it keeps its logged loads. {reasons}"))
    return [f"{label(name)}: {text}" for name, text in found]


def write_report(folder: Path, audit: Audit, savings: Savings, summary: AuditSummary) -> None:
    basis = f"{summary['basis']} heating value"
    with style():
        intervals = figures.intervals(summary, KINDS)
        efficiency, schedule = (
            figures.efficiencies(audit),
            figures.who_ran(audit, savings["practical"]),
        )
    fuel_note, steam_note = f"on the {basis}", f"by {len(audit.boilers)} boilers"
    if any(boiler["hours_without_fuel_reading"] for boiler in summary["boilers"]):
        fuel_note += "; the notes say which hours it lacks"
    if any(boiler["hours_without_steam_reading"] for boiler in summary["boilers"]):
        steam_note += "; the notes say which hours it lacks"
    cards = [
        ["Fuel burnt", energy(summary["fuel_mwh"]), fuel_note],
        ["Steam made", mass(summary["steam_kg"]), steam_note],
        ["CO2", mass(summary["co2_kg"]), "from typical factors"],
    ]
    if summary["cost"] is not None:
        cards.append(["Fuel cost", money(summary["cost"], summary["currency"]), ""])
    sections = [
        Section("Three savings", _how_to_read(summary), saving_table(summary), [intervals]),
        *_staging_sections(summary),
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
        "The gain from picking the luckiest meter is taken off, and the interval also allows for "
        "a meter that does not read zero at no flow, and for the drift that the log shows. "
        "Calibrated meters would narrow the interval.",
    ]


def _staging_note() -> str:
    return (
        "The boilers that cost least at each load, with each one's steam in t/h from the bottom "
        "of the band to its top. They keep the spare capacity that the plant usually had at that "
        f"load, or up to {100 * SLIVER:.0f} % of the smallest boiler less if a cheaper boiler can "
        "then run. At a load too low to keep that many boilers firing, they keep less. A boiler "
        "that was mostly out comes in last. A change is worth its start only if the load will stay "
        "in the new band for some hours."
    )


def _staging_sections(summary: Summary) -> list[Section]:
    """A table for each group of boilers among which steam may be moved."""
    title, sections = "Which boilers to run", []
    for names, bands in groupby(summary["staging"], key=lambda band: band["among"]):
        notes, own_title = [_staging_note()], title
        if len(names) < len(summary["boilers"]) + len(summary["left_out"]):
            own_title = f"{title}, of {', '.join(names)}"
            notes.append("The load is that of these boilers alone. Run the others as before.")
        if summary["verdict"] != "saving":
            notes.insert(0, "No saving is shown, so this table is no reason to change anything.")
        notes = [*gap_behind_the_saving(summary), *notes]
        sections.append(Section(own_title, notes, _staging_table(names, list(bands))))
    return sections or [Section(title, ["No table is given: no two boilers can be compared."])]


def _if_out(band: StagingBand) -> str:
    """What to do in this band when one of its boilers is out."""
    advice = []
    for name, instead in band["if_out"].items():
        text = f"run {', '.join(instead['run'])}" if instead["run"] else "none is left"
        if instead["short_kg_s"] > 0.005 * band["to_kg_s"]:
            text += f", up to {_tonnes_per_hour(instead['short_kg_s'])} t/h short"
        advice.append(f"{label(name)} out: {text}.")
    return " ".join(advice)


def _staging_table(names: list[str], bands: list[StagingBand]) -> list[list[str]]:
    rows = [["Load, t/h", *names, "Raise in this order", "If a boiler is out"]]
    for band in bands:
        flows = (
            dict.fromkeys(map(_tonnes_per_hour, band["loads_kg_s"].get(name, ()))) for name in names
        )
        rows.append([
            f"{_tonnes_per_hour(band['from_kg_s'])} to {_tonnes_per_hour(band['to_kg_s'])}",
            *(" to ".join(ends) or "off" for ends in flows),
            ", ".join(band["raise_in_order"]),
            _if_out(band),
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
    rows = [[
        "Boiler", "Fuel", "Meters", "Range, t/h", "Efficiency", "Hold-out error", "Starts",
        "Fuel of a start",
    ]]  # fmt: skip
    for b in summary["boilers"]:
        rows.append([
            b["name"], b["fuel"], "trusted" if b["trusted"] else "not trusted",
            f"{_tonnes_per_hour(b['steam_min'])} to {_tonnes_per_hour(b['steam_max'])}",
            f"{b['efficiency_percent']:.1f} %", f"{b['holdout_bias_percent']:+z.1f} %",
            str(b["starts"]),
            energy(b["start_mwh"], 2) + (" (typical)" if b["start_is_typical"] else ""),
        ])  # fmt: skip
    return rows
