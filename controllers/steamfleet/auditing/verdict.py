"""An audit's verdict in words."""

from typing import Any

from steamfleet.auditing.dependence import prices_wanted
from steamfleet.auditing.faults import SHORTEST_FAULT
from steamfleet.auditing.periods import HOUR
from steamfleet.auditing.summary import WORTH_FINDING, AuditSummary, MeterGap, SavingSummary
from steamfleet.common.text import energy, money, number, span

Summary = AuditSummary | dict[str, Any]
"""The API hands a summary on as a plain dict. mypy checks each key against the typed form."""
NOTABLE_GAP = 12.0
"""In percent. So wide a gap between two boilers is named whatever the verdict."""


def verdict(summary: Summary) -> str:
    """The opening of the report. If it cannot tell, the meter to check comes first."""
    if summary["verdict"] == "cannot tell":
        sentences = [*_why_it_cannot_tell(summary), _estimate(summary)]
    elif summary["verdict"] == "saving":
        sentences = [
            _saving(summary),
            *gap_behind_the_saving(summary),
            *_doubted(summary),
            *_worth_of_a_check(summary),
        ]
    else:
        sentences = ["No saving is shown.", _estimate(summary)]
    if not gap_behind_the_saving(summary):
        sentences += _gap_to_check(summary, NOTABLE_GAP)
    if summary["left_out"]:
        names = _joined([label(boiler["name"]) for boiler in summary["left_out"]])
        sentences.append(f"The percentages leave out the fuel of {names}.")
    # A sentence that has moved to the front is not said again.
    return " ".join(dict.fromkeys([*sentences, *summary["depends_on"]]))


def gap_behind_the_saving(summary: Summary) -> list[str]:
    """The warning, if a saving is shown that a wrong meter would explain as well."""
    gap = summary["gap"]
    if summary["verdict"] != "saving" or not gap or not gap["decides"]:
        return []
    return [f"Most of the saving rests on a gap between the boilers' meters. {_gap_in_words(gap)}"]


def warning_of(summary: Summary) -> str:
    """What a user of the audit's scenario must know, or nothing."""
    sentences = []
    if summary["verdict"] == "cannot tell":
        sentences.append("The audit cannot tell whether this plant could save fuel.")
    elif summary["verdict"] == "no saving":
        sentences.append("The audit shows no saving at this plant.")
    if summary["checks"]:
        sentences.append(
            f"The audit does not trust the meters of {_doubted_names(summary)}. The models are "
            "made from those meters, so do not rely on a saving here until they are checked."
        )
    elif sentences:
        sentences.append("A saving on these models may be no more than the error of the meters.")
    return " ".join([*sentences, *gap_behind_the_saving(summary), *summary["depends_on"]])


def label(name: str) -> str:
    """A name such as "3" cannot begin a sentence."""
    return f"Boiler {name}" if name[:1].isdigit() else name


def basis_of(summary: Summary) -> str:
    """What the percentages are of."""
    return "fuel cost" if summary["saves"] == "cost" else "fuel"


def interval(saving: SavingSummary) -> str:
    """A lower end that is too near zero for the saving to be shown is written as zero."""
    low = saving["low"] if saving["shown"] else min(saving["low"], 0.0)
    digits = 2 if 0.005 < abs(low) < 0.1 else 1  # its sign decides the verdict
    return f"{low:z.{digits}f} to {saving['high']:z.{digits}f} %"


def amounts(saving: SavingSummary, summary: Summary) -> list[str]:
    """Fuel, CO2 and money, to the two digits that an interval of this width allows."""
    exact = saving["fuel_mwh"], saving["co2_kg"], saving["money"] or 0.0
    fuel, co2, saved = (float(f"{amount:.2g}") for amount in exact)
    priced = "–" if saving["money"] is None else money(saved, summary["currency"], 2)
    fuel_text, co2_text = energy(abs(fuel), 2), f"{number(abs(co2) / 1000, 2)} t"
    return [
        f"{fuel_text} more" if fuel < 0 else fuel_text,
        f"{co2_text} more" if co2 < 0 else co2_text,
        priced,
    ]


def _why_it_cannot_tell(summary: Summary) -> list[str]:
    if not summary["meters_possible"]:
        return [
            "No boiler's meters give a possible efficiency, so the audit cannot tell whether fuel "
            "could be saved. Check their units first."
        ]
    if not summary["checks"]:
        return _what_would_tell(summary)
    first, *others = summary["checks"]
    sentences = [
        f"The audit cannot tell whether fuel could be saved. Check the meters of "
        f"{label(first['name'])} first: it burns {first['fuel_percent']:.0f} % of the fuel.",
        first["reasons"][0],
    ]
    if others:
        sentences.append(f"Then check {_joined([label(check['name']) for check in others])}.")
    return [*sentences, *_worth_of_a_check(summary)]


def _what_would_tell(summary: Summary) -> list[str]:
    """What to do when every meter is trusted. Missing prices come first, as they take no work."""
    too_wide = summary["savings"]["practical"]["high"] >= WORTH_FINDING
    if _lacks_prices(summary):
        sentences = [
            "The audit cannot tell what could be saved between the fuels.",
            prices_wanted([boiler["fuel"] for boiler in summary["boilers"]]),
        ]
        if too_wide:
            sentences.append("Nor does this log set the boilers of one fuel apart well enough.")
    else:
        sentences = [
            "The audit cannot tell whether fuel could be saved: this log does not set the boilers "
            "apart well enough."
        ]
    if too_wide:
        sentences += _gap_to_check(summary, max(summary["meter_error_percent"], 1.0))
        sentences.append(
            "Calibrated meters on each boiler, stated with --meter-error, or a longer log would "
            "narrow the interval."
        )
    noted = [
        label(boiler["name"])
        for boiler in summary["boilers"]
        if boiler["findings"]
        or boiler["hours_without_steam_reading"] * HOUR >= SHORTEST_FAULT
        or boiler["hours_without_fuel_reading"] * HOUR >= SHORTEST_FAULT
    ]
    if noted:
        sentences.append(f"See the notes on the readings of {_joined(noted)}.")
    return sentences


def _lacks_prices(summary: Summary) -> bool:
    return summary["cost"] is None and len({boiler["fuel"] for boiler in summary["boilers"]}) > 1


def _gap_to_check(summary: Summary, least_percent: float) -> list[str]:
    gap = summary["gap"]
    return [_gap_in_words(gap)] if gap and gap["percent"] >= least_percent else []


def _gap_in_words(gap: MeterGap) -> str:
    return (
        f"{label(gap['worse'])} reads {gap['percent']:.0f} % more fuel than {label(gap['better'])} "
        "for the same steam, and no log can tell wear from a wrong meter. Before anyone acts on "
        "that, test the flue gas of both, or check their steam and fuel meters."
    )


def _doubted(summary: Summary) -> list[str]:
    if not summary["checks"]:
        return []
    return [f"None of it rests on {_doubted_names(summary)}, whose meters need a check."]


def _worth_of_a_check(summary: Summary) -> list[str]:
    worth = summary["check_worth_percent"]
    if worth is None:
        return []
    if worth < 0.05:
        return ["Even if those readings proved right, a better schedule would gain little by it."]
    amount = energy(float(f"{worth / 100 * summary['fuel_mwh']:.2g}"), 2)
    if summary["cost"] is not None:
        amount = money(float(f"{worth / 100 * summary['cost']:.2g}"), summary["currency"], 2)
    return [
        f"A check could be worth up to {worth:.1f} % of the {basis_of(summary)} ({amount}), if "
        "the differences between the boilers proved real, and nothing if they did not."
    ]


def _estimate(summary: Summary) -> str:
    best = summary["savings"]["practical"]
    if summary["checks"] and sum(boiler["trusted"] for boiler in summary["boilers"]) < 2:
        return "Fewer than two boilers are trusted, so no steam can be moved between them."
    among = "The"
    if summary["checks"]:
        among = "Among the trusted boilers the"
    elif _lacks_prices(summary):
        among = "Among boilers of one fuel the"
    return (
        f"{among} estimate is {best['percent']:z.1f} % of the {basis_of(summary)}, and its 90 % "
        f"interval is {interval(best)}."
    )


def _saving(summary: Summary) -> str:
    best, same = summary["savings"]["practical"], summary["savings"]["same_boilers"]
    if not best["shown"]:
        return (
            f"Loading the same boilers better would have saved {same['percent']:.1f} % "
            f"of the {basis_of(summary)} (90 % interval {interval(same)}). With changes in which "
            f"boilers run as well, the estimate is {best['percent']:z.1f} % in all, but that "
            f"saving is not shown: its interval is {interval(best)}."
        )
    fuel, co2, saved = amounts(best, summary)
    parts, time = [fuel, f"{co2} of CO2"], span(HOUR * summary["hours"])
    opening = (
        f"The plant could have saved {best['percent']:.1f} % of its {basis_of(summary)} (90 % "
        f"interval {interval(best)})"
    )
    if summary["saves"] == "cost":
        fuel, co2 = (text if text.endswith("more") else f"{text} less" for text in (fuel, co2))
        return f"{opening}: {saved} in {time}, with {fuel} fuel and {co2} CO2."
    if best["money"] is not None:
        parts.append(saved)
    return f"{opening}: {_joined(parts)} in {time}."


def _doubted_names(summary: Summary) -> str:
    return _joined([label(check["name"]) for check in summary["checks"]])


def _joined(words: list[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
