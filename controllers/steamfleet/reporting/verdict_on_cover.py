"""What a verdict has to add on trips: at which cover its savings were made, and what a spare costs.

A stored comparison that has no `cover` gets none of these sentences.
"""

from steamfleet.common.text import mass, money, number, span
from steamfleet.results.cover import loses_more, same_cover_tolerance
from steamfleet.results.saving import OPTIMIZER, SHOWN, TUNED, saving
from steamfleet.results.summaries import ComparedRun, Comparison, WithoutSpare

_ADVISED = {TUNED: "Retuning", OPTIMIZER: "The optimizer"}


def present_run(comparison: Comparison) -> ComparedRun:
    """The run whose loss to a trip the others are set against."""
    return comparison["strategies"][comparison["cover"]["present"]]


def cover_of_the_advice(comparison: Comparison) -> list[str]:
    """Sentences on what retuning and the optimizer do to the loss to a trip."""
    if "cover" not in comparison:
        return []
    runs, now = comparison["strategies"], present_run(comparison)
    all_covered = all(runs[name]["same_cover"] for name in _ADVISED)
    if comparison["cover"]["kept_by"] and all_covered:
        return [
            "Neither gives up any of the plant's cover for a trip, which loses "
            f"{mass(now['trip_loss_kg'])} of steam on average."
        ]
    changes = [
        sentence
        for name, subject in _ADVISED.items()
        for sentence in change_in_loss(comparison, name, subject)
    ]
    return changes or [
        f"Neither changes the steam that one trip loses, {mass(now['trip_loss_kg'])} on average."
    ]


def change_in_loss(comparison: Comparison, name: str, subject: str) -> list[str]:
    """Sentences on a strategy's loss to a trip and its worth, unless that is the plant's own."""
    if "cover" not in comparison:
        return []
    run, now = comparison["strategies"][name], present_run(comparison)
    if abs(run["trip_loss_kg"] - now["trip_loss_kg"]) <= same_cover_tolerance(now):
        return []
    added = run["expected_trip_cost"] - now["expected_trip_cost"]
    saved = saving(run, now)
    sentences = [
        f"{subject} {'cuts' if run['same_cover'] else 'raises'} the steam that one trip loses from "
        f"{mass(now['trip_loss_kg'])} to {mass(run['trip_loss_kg'])}.",
        f"At {_rate(comparison)}, trips are then expected to cost "
        f"{money(abs(added), now['currency'], 3)} {'more' if added > 0 else 'less'} in "
        f"{span(now['duration_s'])}.",
    ]
    if run["trips"]:  # its saving has been charged for real trips, so the two do not add up
        return sentences
    if 0 < saved < added:
        sentences.append("That outweighs its saving, so it does not pay.")
    elif added < saved < 0:
        sentences.append("That outweighs what it costs, so it pays.")
    return sentences


def warning_of_more_loss(comparison: Comparison, trip_loss: float | None) -> list[str]:
    """A sentence on settings that are no strategy of the comparison, if a trip loses more."""
    if "cover" not in comparison or trip_loss is None:
        return []
    now = present_run(comparison)
    if not loses_more(trip_loss, now):
        return []
    return [
        f"That sequencer raises the steam that one trip loses from {mass(now['trip_loss_kg'])} to "
        f"{mass(trip_loss)}."
    ]


def worthwhile_without_spare(comparison: Comparison) -> WithoutSpare | None:
    """The sequencer that gives up the plant's cover, if it saves and loses more to a trip."""
    found = comparison["cover"]["without_spare"] if "cover" in comparison else None
    if found is None or (found["saving_percent"] or 0.0) < SHOWN:
        return None
    return found if loses_more(found["trip_loss_kg"], comparison["strategies"][TUNED]) else None


def giving_up_the_spare(comparison: Comparison) -> list[str]:
    """A finding, where the plant's cover is kept: what it costs, and when to do without it."""
    if "cover" not in comparison or not comparison["cover"]["kept_by"]:
        return []
    found = worthwhile_without_spare(comparison)
    if found is None:
        return ["No sequencer was found that saves more by losing more to a trip."]
    now, break_even = present_run(comparison), found["break_even_mean_time_s"]
    currency, cost_now = now["currency"], now["trip_loss_kg"] * now["unmet_charge_per_kg"]
    text = (
        "Apart from these savings, a sequencer that gives up the spare would save a further "
        f"{found['saving_percent']:.2f} % ({money(found['saving'], currency, 3)}). One trip would "
        f"then lose {mass(found['trip_loss_kg'])} of steam on average "
        f"({money(found['trip_cost'], currency, 3)}), against {mass(now['trip_loss_kg'])} "
        f"({money(cost_now, currency, 3)}) now. At a peak it loses more."
    )
    if not break_even:
        return [f"{text} With fewer boilers feeding, trips are expected to cost no more in all."]
    pays = comparison["cover"]["mean_time_s"] > break_even
    return [
        f"{text} That pays only if a boiler trips less than once in {_running_time(break_even)}. "
        f"At {_rate(comparison)} it {'would' if pays else 'would not'}, if lost steam costs "
        f"{money(1000 * now['unmet_charge_per_kg'], currency, 3)} per tonne (unmet_cost)."
    ]


def savings_at_worse_cover(comparison: Comparison) -> list[str]:
    """A caution for each strategy that saves and loses more to a trip, unless the advice or a
    finding says so already."""
    if "cover" not in comparison:
        return []
    now, spoken_of = present_run(comparison), (*_ADVISED, *comparison["extra"])
    return [
        " ".join(change_in_loss(comparison, name, name))
        for name, run in comparison["strategies"].items()
        if name not in spoken_of and not run["same_cover"] and saving(run, now) > 0
    ]


def _rate(comparison: Comparison) -> str:
    cover = comparison["cover"]
    source = "stated" if cover["mean_time_stated"] else "typical"
    return f"the {source} rate of one trip in {_running_time(cover['mean_time_s'])}"


def _running_time(seconds: float) -> str:
    if seconds < 2 * 86_400:
        return f"{number(seconds / 3600, 2)} running hours"
    return f"{number(seconds / 86_400, 2)} running days"
