"""What a comparison comes to, in plain words."""

from typing import NamedTuple

from steamfleet.common.text import energy, money, percent, span
from steamfleet.reporting.cost_steps import Step, steps
from steamfleet.reporting.electricity_text import energy_drawn, has_electric
from steamfleet.reporting.summary_text import audit_warnings, violations
from steamfleet.reporting.system_text import system_text
from steamfleet.reporting.verdict_on_cover import (
    NOT_AT_COVER,
    change_in_loss,
    cover_of_the_advice,
    gives_up_cover,
    giving_up_the_spare,
    savings_at_worse_cover,
    trip_cost_avoided,
    with_the_spare_kept,
    worse_at_worst,
    worthwhile_without_spare,
)
from steamfleet.reporting.verdict_on_electricity import (
    electric_cautions,
    electric_findings,
    little_is_expected,
    on_limit_and_dead_band,
    what_electricity_saves,
)
from steamfleet.results.saving import (
    BASELINE,
    GAS_ALONE,
    OPERATED,
    OPTIMIZER,
    SHOWN,
    TUNED,
    cost_base,
    cost_with_unmet,
    full_cost,
    percent_of_cost,
    running_cost,
    saving,
    saving_percent,
    unmet_charge,
)
from steamfleet.results.summaries import Comparison, Summary

WORTH_RETUNING, WORTH_OPTIMIZING = 0.1, 0.2
"""The least savings, in percent, for which anything is advised."""
REPLAY_TOLERANCE = 0.1
"""A replay that misses the metered fuel by this part of it is not to be relied on."""
FLAG = "*"
"""Marks the savings of a run that broke a limit."""


def all_runs(comparison: Comparison) -> dict[str, Summary]:
    """The strategies' runs, and last that without the electric boilers, if there is one."""
    runs: dict[str, Summary] = dict(comparison["strategies"])
    if "electric" in comparison and comparison["electric"]["gas_alone"]:
        runs[GAS_ALONE] = comparison["electric"]["gas_alone"]
    return runs


def broke_limits(run: Summary) -> bool:
    return run["limit_violations"] > 0


def advice(comparison: Comparison) -> str:
    """What is worth doing."""
    runs = comparison["strategies"]
    if OPERATED in runs and runs[OPTIMIZER]["saving_on_operated_percent"] is not None:
        sentences, baseline = _against_the_log(comparison), runs[OPERATED]
    else:
        sentences = [with_the_spare_kept(comparison, _against_the_sequencer(comparison))]
        baseline = runs[BASELINE]
    sentences += cover_of_the_advice(comparison)
    sentences += _caution_on_heat_left(runs[OPTIMIZER], baseline)
    text = system_text(baseline).advice(comparison, " ".join(sentences))
    return " ".join([*audit_warnings(baseline), *what_electricity_saves(comparison), text])


def _against_the_log(comparison: Comparison) -> list[str]:
    """Sentences on the savings on the plant as it was run, and on what makes them doubtful."""
    runs = comparison["strategies"]

    def result(name: str) -> str:
        saved = runs[name]["saving_on_operated_percent"] or 0.0
        if abs(saved) < SHOWN:
            return "saves nothing"
        if saved > 0 and gives_up_cover(comparison, name):
            return f"saves {saved:.2f} % ({NOT_AT_COVER}, so it is not advised)"
        return f"{'saves' if saved > 0 else 'loses'} {abs(saved):.2f} %"

    sentences = [
        f"On the way that the plant was run, the optimizer {result(OPTIMIZER)}, and a tuned "
        f"sequencer {result(TUNED)}."
    ]
    replayed, metered = runs[OPERATED]["fuel_mwh"], runs[OPERATED]["metered_fuel_mwh"]
    if abs(replayed - metered) > REPLAY_TOLERANCE * metered:
        sentences.append(
            f"Do not rely on this: the replay burns {energy(replayed)} where the meters read "
            f"{energy(metered)}. The log may have a gap in this time, or fuel that made no steam."
        )
    return sentences


def _caution_on_heat_left(run: Summary, baseline: Summary) -> list[str]:
    """Said only of a saving that is mostly the credit for ending with hot boilers."""
    saved = saving_percent(run, baseline) or 0.0
    credit = percent_of_cost(baseline["heat_cost"] - run["heat_cost"], baseline) or 0.0
    if saved < WORTH_OPTIMIZING or credit <= saved / 2:
        return []
    return [
        f"The optimizer's saving counts {credit:.2f} % for heat left in the boilers, which is "
        "worth nothing if they are not needed soon. Compare a longer time."
    ]


class _Gain(NamedTuple):
    """What the advice goes by: a saving, with the expected cost of trips where that counts."""

    percent: float
    counts_trips: bool

    def __str__(self) -> str:
        trips = " (counting the expected cost of trips)" if self.counts_trips else ""
        return f"{abs(self.percent):.2f} %{trips}"


def _gain(comparison: Comparison, name: str, baseline: str) -> _Gain:
    run, other = (comparison["strategies"][key] for key in (name, baseline))
    avoided = percent_of_cost(trip_cost_avoided(comparison, name, baseline), other) or 0.0
    saved = saving_percent(run, other) or 0.0
    if abs(avoided) < SHOWN:
        return _Gain(saved, counts_trips=False)
    return _Gain(saved + avoided, counts_trips=True)


def _against_the_sequencer(comparison: Comparison) -> str:
    """Whether to retune the plant's sequencer, to use the optimizer, or to change nothing."""
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    if cost_base(own) <= 0:
        return (
            "The plant's own sequencer costs nothing here, so savings are given in money only, and "
            "nothing is advised."
        )
    if gives_up_cover(comparison, TUNED) or gives_up_cover(comparison, OPTIMIZER):
        return _among_those_at_cover(comparison)
    retuning, both = _gain(comparison, TUNED, BASELINE), _gain(comparison, OPTIMIZER, BASELINE)
    optimizer = _gain(comparison, OPTIMIZER, TUNED)
    optimize = optimizer.percent >= WORTH_OPTIMIZING
    if optimize and both.percent >= WORTH_OPTIMIZING:
        savings = (
            f"saves {both} on the plant's present control, and {optimizer} on a retuned sequencer"
        )
        if retuning.percent >= WORTH_RETUNING:
            return (
                f"Retune the sequencer first: that alone saves {retuning}. Then use the optimizer: "
                f"it {savings}."
            )
        return f"Use the optimizer: it {savings}. Retuning alone saves too little."
    if retuning.percent >= WORTH_RETUNING:
        text = f"Retuning the sequencer is all that is worth doing: it saves {retuning}."
    elif for_unmet_steam := _retuning_for_unmet_steam(comparison):
        text = for_unmet_steam
    elif both.percent >= WORTH_OPTIMIZING:
        text = (
            f"The optimizer saves {both} on the plant's present control, but it is no clear gain "
            "on a retuned sequencer."
        )
    else:
        text = "Nothing is worth changing: neither retuning nor the optimizer saves enough"
        counted = retuning.counts_trips or both.counts_trips
        text += ", counting the expected cost of trips." if counted else "."
    if optimizer.percent <= -SHOWN:
        only_by_unmet_charge = running_cost(best) <= running_cost(tuned) and saving(best, tuned) < 0
        why = ", as it leaves more steam unmet" if only_by_unmet_charge else ""
        text += f" The optimizer loses {optimizer} to the retuned sequencer{why}."
    elif optimize:
        text += f" The optimizer costs {optimizer} less than the retuned sequencer."
    return text


def _retuning_for_unmet_steam(comparison: Comparison) -> str | None:
    """The advice to retune, if that pays by the steam that it delivers."""
    own, tuned = (comparison["strategies"][name] for name in (BASELINE, TUNED))
    gained = full_cost(own) - full_cost(tuned) + trip_cost_avoided(comparison, TUNED, BASELINE)
    delivers_more = tuned["unmet_steam_kg"] < own["unmet_steam_kg"]
    if not delivers_more or 100 * gained / cost_base(own) < WORTH_RETUNING:
        return None
    before, after = (percent(run["unmet_steam_kg"], run["demand_kg"]) for run in (own, tuned))
    saved, effect = saving_percent(tuned, own) or 0.0, "saves no fuel to speak of"
    if saved <= -SHOWN:
        effect = f"raises the running cost by {-saved:.2f} %"
    elif saved >= WORTH_RETUNING:
        effect = "saves little once trips are counted"
    return (
        f"Retuning the sequencer {effect}, but it pays at the cost that is set for unmet steam: "
        f"that falls from {before} of the demand to {after}."
    )


def _among_those_at_cover(comparison: Comparison) -> str:
    """The advice where retuning, the optimizer or both failed to keep the plant's cover."""
    retuning, both = _gain(comparison, TUNED, BASELINE), _gain(comparison, OPTIMIZER, BASELINE)
    text = "Nothing is worth changing at the plant's present cover for a trip."
    if not gives_up_cover(comparison, TUNED):
        if retuning.percent >= WORTH_RETUNING:
            text = f"Retune the sequencer: that saves {retuning} and keeps the plant's cover."
        else:
            text = _retuning_for_unmet_steam(comparison) or text
    elif not gives_up_cover(comparison, OPTIMIZER) and both.percent >= WORTH_OPTIMIZING:
        text = f"Use the optimizer: it saves {both} on the present control and keeps the cover."
    for name, subject, gain in ((TUNED, "Retuning", retuning), (OPTIMIZER, "The optimizer", both)):
        if gives_up_cover(comparison, name) and gain.percent >= SHOWN:
            text += (
                f" {subject} saves {gain} on the present control, {NOT_AT_COVER}, so it is not "
                "advised."
            )
    return text


def findings(comparison: Comparison) -> list[str]:
    """The lines that follow the advice."""
    return [*other_choices(comparison), *findings_on_costs(comparison)]


def other_choices(comparison: Comparison) -> list[str]:
    """Lines on what could be done in place of the advice."""
    return system_text(comparison["strategies"][BASELINE]).after_advice(comparison)


def findings_on_costs(comparison: Comparison) -> list[str]:
    """Findings on the present cost, each of the `steps`, the spare, and each user's strategy."""
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    found, currency = steps(comparison), own["currency"]
    retuning = [
        f"Retuning that sequencer {found.retuning.change(currency, 'raises the cost by')}"
        f"{_unless_at_cover(comparison, TUNED, found.retuning)}.",
        *_on_unmet_steam(tuned, own),
        *on_limit_and_dead_band(comparison),
    ]
    optimizer = [
        f"On top of that, the optimizer ({OPTIMIZER}, {best['forecast']} forecast) "
        f"{found.optimizer.change(currency)}"
        f"{_unless_at_cover(comparison, OPTIMIZER, found.optimizer)}.",
        *_on_unmet_steam(best, tuned),
        *system_text(best).after_optimizer_finding(comparison),
        *little_is_expected(comparison),
    ]
    return [
        _present_cost(own),
        *electric_findings(comparison),
        " ".join(retuning),
        " ".join(optimizer),
        _left_to_the_bound(comparison, found.left),
        *giving_up_the_spare(comparison),
        *(_on_users_strategy(comparison, name) for name in comparison.get("extra", [])),
    ]


def _present_cost(own: Summary) -> str:
    currency, electric = own["currency"], has_electric(own)
    cost, counted = money(own["cost"], currency), money(running_cost(own), currency)
    if counted != cost:
        peak = "the boilers' part of the peak charge, " if own.get("added_peak_cost") else ""
        cost += f" ({counted} with {peak}wear and the heat left in the boilers)"
    return (
        f"Over {span(own['duration_s'])}, the plant's own sequencer "
        f"{'takes' if electric else 'burns'} {energy_drawn(own)}, at a cost of {cost}."
    )


def _unless_at_cover(comparison: Comparison, name: str, saved: Step) -> str:
    """The end of a sentence that gives a strategy's saving."""
    return f", {NOT_AT_COVER}" if saved.is_gain and gives_up_cover(comparison, name) else ""


def _on_unmet_steam(run: Summary, baseline: Summary) -> list[str]:
    """A sentence, if a loss buys less unmet steam, or if a saving was charged for more."""
    loses = (saving_percent(run, baseline) or 0.0) <= -SHOWN
    if loses and full_cost(run) < full_cost(baseline):
        before, after = (percent(x["unmet_steam_kg"], x["demand_kg"]) for x in (baseline, run))
        return [f"But it cuts unmet steam from {before} of the demand to {after}."]
    charge = percent_of_cost(unmet_charge(run, baseline), baseline) or 0.0
    if charge >= SHOWN:
        return [f"That is after a charge of {charge:.2f} % for leaving more steam unmet."]
    return []


def _left_to_the_bound(comparison: Comparison, left: Step) -> str:
    best = comparison["strategies"][OPTIMIZER]
    amount = left.amount(best["currency"])
    text = (
        f"No control could save more than a further {amount} on the optimizer, even with perfect "
        "foresight."
    )
    charge = cost_with_unmet(best, comparison["unavoidable_unmet_kg"]) - best["cost"]
    if left.money > 0 and charge > 0.1 * left.money:
        shown = money(min(charge, left.money), best["currency"], 3)
        text += f" Up to {shown} of that is the charge for unmet steam."
    if worthwhile_without_spare(comparison):
        text += " That bound keeps no spare."
    return text


def _on_users_strategy(comparison: Comparison, name: str) -> str:
    run, own, tuned = (comparison["strategies"][key] for key in (name, BASELINE, TUNED))
    on_own, on_tuned = (Step.between(run, base).change(own["currency"]) for base in (own, tuned))
    fault = ", but it broke limits" if broke_limits(run) else ""
    fault = _unless_at_cover(comparison, name, Step.between(run, own)) + fault
    text = (
        f"Your strategy {name} {on_own} against the plant's own sequencer, and {on_tuned} "
        f"against the retuned one{fault}."
    )
    on_trips = change_in_loss(comparison, name, "It")
    on_trips += worse_at_worst(comparison, run.get("worst_trip_loss_kg"), "It")
    return " ".join([text, *_on_unmet_steam(run, own), *on_trips])


def cautions(comparison: Comparison) -> list[str]:
    """What could make a reader trust the verdict too far."""
    own = comparison["strategies"][BASELINE]
    notes = [
        f"{FLAG} {name} broke a limit in {run['limit_violations']:,} steps of 10 s "
        f"({violations(run)}), so its saving was not made on equal terms."
        for name, run in all_runs(comparison).items()
        if broke_limits(run)
    ]
    notes += electric_cautions(comparison)
    if 0 < cost_base(own) != running_cost(own):
        notes.append(
            "Negative prices take so much off the cost that a percentage of it would mislead. "
            "Percentages on such a run are of what it earned at those prices, which for the "
            f"plant's own sequencer is {money(cost_base(own), own['currency'])}."
        )
    if replayed := comparison["strategies"].get(OPERATED):
        notes.append(
            f"Replaying the log burns {energy(replayed['fuel_mwh'])}, where the meters read "
            f"{energy(replayed['metered_fuel_mwh'])}. Savings set fitted fuel against fitted fuel, "
            "and are as uncertain as the audit's. Elsewhere here, the plant's own sequencer means "
            "that of [lead_lag], which the audit leaves at its defaults."
        )
    if own["duration_s"] < 86_400:
        notes.append(
            f"This is only {span(own['duration_s'])} of demand. Compare a typical week before you "
            "rely on these figures."
        )
    if own["unmet_steam_kg"] > 0.01 * own["demand_kg"]:
        notes.append(
            f"The plant's own sequencer leaves {percent(own['unmet_steam_kg'], own['demand_kg'])} "
            "of the demand unmet. Steam that a strategy delivers beyond it burns fuel, and earns "
            "no credit in a saving."
        )
    notes += system_text(own).cautions(comparison)
    notes += savings_at_worse_cover(comparison)
    own_reserve, asked = (
        own["scenario"].get(table, {}).get("reserve") or 0 for table in ("lead_lag", "lookahead")
    )
    if asked and asked != own_reserve:
        notes.append(
            "The retuned sequencer and the optimizer keep the reserve of [lookahead], and the "
            "plant's own sequencer keeps another. That difference is part of the savings on it."
        )
    return notes
