"""What a verdict has to add on trips: at which cover its savings were made, and what a spare costs.

A stored comparison that has no `cover` gets none of these sentences.
"""

from steamfleet.common.text import money, number, span
from steamfleet.reporting.trip_text import lost_steam, mean_and_worst
from steamfleet.results.cover import loses_more, same_cover_tolerance
from steamfleet.results.saving import OPTIMIZER, SHOWN, TUNED, saving
from steamfleet.results.summaries import ComparedRun, Comparison, Summary, WithoutSpare

MUCH_WORSE = 1.5
"""A worst loss to a trip is warned of if it is more than this many times the present one."""
NOT_AT_COVER = "but not at the same cover for a trip"
_ADVISED = {TUNED: "Retuning", OPTIMIZER: "The optimizer"}


def present_run(comparison: Comparison) -> ComparedRun:
    """The run whose loss to a trip the others are set against."""
    return comparison["strategies"][comparison["cover"]["present"]]


def gives_up_cover(comparison: Comparison, name: str) -> bool:
    """Whether the plant's cover was to be kept, and this strategy loses more to a trip."""
    if "cover" not in comparison or not comparison["cover"]["kept_by"]:
        return False
    return not comparison["strategies"][name]["same_cover"]


def trip_cost_avoided(comparison: Comparison, name: str, baseline: str) -> float:
    """The money by which trips are expected to cost a strategy less than the `baseline`, as far as
    the advice counts it.

    That is 0 where a cover is kept, since the price of trips does not decide there. It is also 0
    if either run had real trips, which its costs hold already.
    """
    if "cover" not in comparison or comparison["cover"]["kept_by"]:
        return 0.0
    ours, theirs = (comparison["strategies"][key] for key in (name, baseline))
    if ours["trips"] or theirs["trips"]:
        return 0.0
    return theirs["expected_trip_cost"] - ours["expected_trip_cost"]


def cover_of_the_advice(comparison: Comparison) -> list[str]:
    """Sentences on what retuning and the optimizer do to the loss to a trip."""
    if "cover" not in comparison:
        return []
    runs, now = comparison["strategies"], present_run(comparison)
    loss_now = mean_and_worst(now["trip_loss_kg"], now.get("worst_trip_loss_kg"))
    if comparison["cover"]["kept_by"] and all(runs[name]["same_cover"] for name in _ADVISED):
        sentences = [
            "Neither retuning nor the optimizer loses more to a trip, on average, than the plant "
            f"does now. One trip now loses {loss_now}."
        ]
    else:
        sentences = [
            sentence
            for name, subject in _ADVISED.items()
            for sentence in change_in_loss(comparison, name, subject)
        ]
    if not sentences:
        sentences = [
            "Neither retuning nor the optimizer changes the average loss to a trip. One trip now "
            f"loses {loss_now}."
        ]
    for name, subject in _ADVISED.items():
        sentences += worse_at_worst(comparison, runs[name].get("worst_trip_loss_kg"), subject)
    return sentences


def much_worse_at_worst(worst: float, other: Summary) -> bool:
    """Whether this `worst` loss to a trip, in kg, is much more than that of the `other` run."""
    return worst > MUCH_WORSE * other["worst_trip_loss_kg"] + same_cover_tolerance(other)


def worse_at_worst(comparison: Comparison, worst: float | None, subject: str) -> list[str]:
    """A warning, if this `worst` loss to a trip, in kg, is much more than the plant's own."""
    if "cover" not in comparison or worst is None:
        return []
    now = present_run(comparison)
    if not much_worse_at_worst(worst, now):
        return []
    return [
        f"{subject} makes the worst case much worse: a trip at the worst moment loses "
        f"{lost_steam(worst)}, against {lost_steam(now['worst_trip_loss_kg'])} now."
    ]


def change_in_loss(comparison: Comparison, name: str, subject: str) -> list[str]:
    """Sentences on a strategy's loss to a trip and its worth, unless that is the plant's own."""
    if "cover" not in comparison:
        return []
    run, now = comparison["strategies"][name], present_run(comparison)
    if _loses_as_now(run, now):
        return []
    added = run["expected_trip_cost"] - now["expected_trip_cost"]
    saved = saving(run, now)
    sentences = [
        f"{subject} {'cuts' if run['same_cover'] else 'raises'} the steam that one trip loses from "
        f"{lost_steam(now['trip_loss_kg'])} to {lost_steam(run['trip_loss_kg'])} on average.",
        f"At {_rate(comparison)}, trips are then expected to cost "
        f"{money(abs(added), now['currency'], 3)} {'more' if added > 0 else 'less'} in "
        f"{span(now['duration_s'])}.",
    ]
    if run["trips"]:  # its saving has been charged for real trips, so the two do not add up
        return sentences
    if 0 < saved < added:
        sentences.append("That outweighs its saving, so it does not pay.")
    elif added < saved < 0:
        sentences.append(
            f"That is more than the {money(-saved, now['currency'], 3)} that it costs."
        )
    return sentences


def warning_of_more_loss(
    comparison: Comparison, mean: float | None, worst: float | None
) -> list[str]:
    """Sentences on settings that are no strategy of the comparison, if a trip loses more."""
    if "cover" not in comparison or mean is None:
        return []
    now, sentences = present_run(comparison), []
    if loses_more(mean, now):
        sentences.append(
            "That sequencer raises the steam that one trip loses from "
            f"{lost_steam(now['trip_loss_kg'])} to {lost_steam(mean)} on average."
        )
    return sentences + worse_at_worst(comparison, worst, "That sequencer")


def worthwhile_without_spare(comparison: Comparison) -> WithoutSpare | None:
    """The sequencer that gives up the plant's cover, if it saves and loses more to a trip."""
    found = comparison["cover"]["without_spare"] if "cover" in comparison else None
    if found is None or (found["saving_percent"] or 0.0) < SHOWN:
        return None
    return found if loses_more(found["trip_loss_kg"], comparison["strategies"][TUNED]) else None


def spare_costs_more_than_trips(comparison: Comparison) -> WithoutSpare | None:
    """The sequencer that gives up the spare, if it saves more than it adds to the expected cost of
    trips."""
    found = worthwhile_without_spare(comparison)
    return found if found and found["saving"] > found["added_expected_trip_cost"] else None


def with_the_spare_kept(comparison: Comparison, advice: str) -> str:
    """The advice, and if giving up the spare pays on average, that it holds with the spare kept."""
    if not (found := spare_costs_more_than_trips(comparison)):
        return advice
    if "present cover" not in advice.partition(".")[0]:
        advice = f"With the spare kept, {advice[0].lower()}{advice[1:]}"
    return (
        f"{advice} Giving up the spare would save a "
        f"further {found['saving_percent']:.2f} %, but one trip would then lose "
        f"{lost_steam(found['trip_loss_kg'])} of steam on average. That is a risk for you to "
        "weigh, and no part of this advice."
    )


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
        f"then lose {lost_steam(found['trip_loss_kg'])} of steam on average "
        f"({money(found['trip_cost'], currency, 3)}), against {lost_steam(now['trip_loss_kg'])} "
        f"({money(cost_now, currency, 3)}) now."
    )
    if "worst_trip_loss_kg" in found:
        text += (
            f" At worst it would lose {lost_steam(found['worst_trip_loss_kg'])}, against "
            f"{lost_steam(now['worst_trip_loss_kg'])}."
        )
    text += _cover_of_the_retuned(comparison)
    if not break_even:
        return [f"{text} With fewer boilers feeding, trips are expected to cost no more in all."]
    per_tonne = 1000 * now["unmet_charge_per_kg"]
    text += (
        f" With lost steam at {money(per_tonne, currency, 3)} per tonne (unmet_cost), giving up "
        f"the spare pays only if a boiler trips less than once in {_running_time(break_even)}."
    )
    if not spare_costs_more_than_trips(comparison):
        return [f"{text} So it does not pay at {_rate(comparison)}."]
    break_even_price = per_tonne * found["saving"] / found["added_expected_trip_cost"]
    return [
        f"{text} So at {_rate(comparison)} it pays on average, but not if lost steam costs you "
        f"over {money(break_even_price, currency, 3)} per tonne."
    ]


def _cover_of_the_retuned(comparison: Comparison) -> str:
    """The spare's saving counts from the retuned sequencer, so its cover is said if it differs."""
    now, tuned = present_run(comparison), comparison["strategies"][TUNED]
    if _loses_as_now(tuned, now):
        return ""
    loss = mean_and_worst(tuned["trip_loss_kg"], tuned.get("worst_trip_loss_kg"))
    return f" That saving counts from the retuned sequencer, under which one trip loses {loss}."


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


def _loses_as_now(run: ComparedRun, now: ComparedRun) -> bool:
    """Whether a run's mean loss to a trip is neither more nor less than the present one."""
    return abs(run["trip_loss_kg"] - now["trip_loss_kg"]) <= same_cover_tolerance(now)


def _rate(comparison: Comparison) -> str:
    cover = comparison["cover"]
    source = "stated" if cover["mean_time_stated"] else "typical"
    return f"the {source} rate of one trip in {_running_time(cover['mean_time_s'])}"


def _running_time(seconds: float) -> str:
    if seconds < 2 * 86_400:
        return f"{number(seconds / 3600, 2)} running hours"
    return f"{number(seconds / 86_400, 2)} running days"
