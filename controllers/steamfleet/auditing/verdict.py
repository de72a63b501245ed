"""An audit's verdict in words."""

from typing import Any

from steamfleet.auditing.periods import HOUR
from steamfleet.auditing.summary import WORTH_FINDING, AuditSummary, SavingSummary
from steamfleet.common.text import energy, money, number, span

Summary = AuditSummary | dict[str, Any]
"""The API hands a summary on as a plain dict. mypy checks each key against the typed form."""


def verdict(summary: Summary) -> str:
    """The opening of the report. If it cannot tell, the meter to check comes first."""
    if summary["verdict"] == "cannot tell":
        sentences = [*_why_it_cannot_tell(summary), _estimate(summary)]
    elif summary["verdict"] == "saving":
        sentences = [_saving(summary), *_doubted(summary), *_worth_of_a_check(summary)]
    else:
        sentences = ["No saving is shown.", _estimate(summary)]
    return " ".join([*sentences, *summary["depends_on"]])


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
    return " ".join([*sentences, *summary["depends_on"]])


def label(name: str) -> str:
    """A name such as "3" cannot begin a sentence."""
    return f"Boiler {name}" if name[:1].isdigit() else name


def basis_of(summary: Summary) -> str:
    """What the percentages are of."""
    return "fuel cost" if summary["saves"] == "cost" else "fuel"


def interval(saving: SavingSummary) -> str:
    digits = 2 if 0.005 < abs(saving["low"]) < 0.1 else 1  # its sign decides the verdict
    return f"{saving['low']:z.{digits}f} to {saving['high']:z.{digits}f} %"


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
        return [
            "The audit cannot tell whether fuel could be saved. No meter looks faulty, but this "
            "log does not set the boilers apart well enough. Calibrated meters on each boiler, "
            "stated with --meter-error, or a longer log would narrow the interval."
            if summary["savings"]["practical"]["high"] >= WORTH_FINDING
            else "The audit cannot tell what could be saved between the fuels."
        ]
    first, *others = summary["checks"]
    sentences = [
        f"The audit cannot tell whether fuel could be saved. Check the meters of "
        f"{label(first['name'])} first: it burns {first['fuel_percent']:.0f} % of the fuel.",
        first["reasons"][0],
    ]
    if others:
        sentences.append(f"Then check {_joined([label(check['name']) for check in others])}.")
    return [*sentences, *_worth_of_a_check(summary)]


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
    among = "Among the trusted boilers the" if summary["checks"] else "The"
    return (
        f"{among} estimate is {best['percent']:z.1f} % of the {basis_of(summary)}, and its 90 % "
        f"interval is {interval(best)}."
    )


def _saving(summary: Summary) -> str:
    best, same = summary["savings"]["practical"], summary["savings"]["same_boilers"]
    if not best["shown"]:
        return (
            f"Loading the same boilers better would have saved {same['percent']:.1f} % "
            f"({interval(same)}). No saving is shown from running other boilers. "
            f"{_estimate(summary)}"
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
