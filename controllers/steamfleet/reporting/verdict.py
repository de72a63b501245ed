"""What a comparison comes to, in plain words."""

from typing import NamedTuple

from steamfleet.common.text import energy, money, percent, span
from steamfleet.reporting.summary_text import service, violations
from steamfleet.reporting.verdict_on_pressure import at_any_pressure, with_pressure
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import (
    BASELINE,
    OPERATED,
    OPTIMIZER,
    SHOWN,
    TUNED,
    Comparison,
    Summary,
    cost_with_unmet,
    full_cost,
    percent_of,
    running_cost,
    saving,
    saving_percent,
    unmet_charge,
)

WORTH_RETUNING, WORTH_OPTIMIZING = 0.1, 0.2
"""The least savings, in percent, for which anything is advised."""
OFF_THE_METERS = 0.1
"""A replay that misses the metered fuel by this part of it is no likeness of the plant."""
OTHER_RESERVE = 0.1
FLAG = "*"
"""Marks the savings of a run that broke a limit."""


class Step(NamedTuple):
    """A saving. A loss is negative."""

    money: float
    percent: float


class Steps(NamedTuple):
    """From what the plant costs `now` down to the bound. `both` is the optimizer against `now`."""

    now: float
    retuning: Step
    optimizer: Step
    both: Step
    left: Step


def steps(comparison: Comparison) -> Steps:
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))

    def step(amount: float, baseline: Summary) -> Step:
        return Step(amount, percent_of(amount, running_cost(baseline)) or 0.0)

    left = full_cost(best, comparison["unavoidable_unmet_kg"]) - comparison["lower_bound_total"]
    return Steps(
        running_cost(own),
        step(saving(tuned, own), own),
        step(saving(best, tuned), tuned),
        step(saving(best, own), own),
        step(left, own),
    )


def flagged(run: Summary) -> bool:
    return run["limit_violations"] > 0


def advice(comparison: Comparison) -> str:
    """What is worth doing."""
    return with_pressure(comparison, _on_fuel(comparison))


def _on_fuel(comparison: Comparison) -> str:
    runs = comparison["strategies"]
    if OPERATED not in runs or runs[OPTIMIZER]["saving_on_operated_percent"] is None:
        return _against_the_sequencer(comparison) + _heat_left(runs[OPTIMIZER], runs[BASELINE])
    ours, tuned = (runs[name]["saving_on_operated_percent"] for name in (OPTIMIZER, TUNED))
    ours, tuned = (
        f"{'saves' if x > 0 else 'loses'} {abs(x):.2f} %" if abs(x) >= SHOWN else "saves nothing"
        for x in (ours, tuned)
    )
    text = (
        f"On the way that the plant was run, the optimizer {ours}, and a tuned sequencer {tuned}."
    )
    replayed, metered = runs[OPERATED]["fuel_mwh"], runs[OPERATED]["metered_fuel_mwh"]
    if abs(replayed - metered) > OFF_THE_METERS * metered:
        text += (
            f" Do not rely on this: the replay burns {energy(replayed)} where the meters read "
            f"{energy(metered)}. The log may have a gap in this time, or fuel that made no steam."
        )
    kept, asked = runs[OPERATED]["reserve_kg_s"], runs[TUNED]["settings"]["reserve"]
    if isinstance(asked, str) or abs(kept - asked) > OTHER_RESERVE * max(kept, asked):
        text += (
            f" Their reserve is not the plant's, which was {kept:.3g} kg/s in this time. For like "
            f"against like, add --set lookahead.reserve={kept:.3g}."
        )
    return text + _heat_left(runs[OPTIMIZER], runs[OPERATED])


def _heat_left(run: Summary, baseline: Summary) -> str:
    """A word on a saving that is mostly the credit for ending with hot boilers."""
    credit, saved = baseline["heat_cost"] - run["heat_cost"], saving_percent(run, baseline) or 0.0
    points = percent_of(credit, running_cost(baseline)) or 0.0
    return (
        f" The optimizer's saving counts {points:.2f} % for heat left in the boilers, which is "
        "worth nothing if they are not needed soon. Compare a longer time."
    ) * (saved >= WORTH_OPTIMIZING and points > saved / 2)


def _against_the_sequencer(comparison: Comparison) -> str:
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    now, retuning, optimizer, both, _ = steps(comparison)
    if now <= 0:
        return "The plant's own sequencer burns no fuel here, so no saving can be counted."
    retune, optimize = retuning.percent >= WORTH_RETUNING, optimizer.percent >= WORTH_OPTIMIZING
    if optimize and both.percent >= WORTH_OPTIMIZING:
        text = (
            f"The optimizer saves {both.percent:.2f} % on the plant's present control, and "
            f"{optimizer.percent:.2f} % on a retuned sequencer. "
        )
        if retune:
            return text + f"Retune the sequencer first: that alone saves {retuning.percent:.2f} %."
        return text + "Retuning alone saves too little fuel."
    if retune:
        text = (
            f"Retuning the sequencer is all that is worth doing: it saves {retuning.percent:.2f} %."
        )
    elif 100 * (full_cost(own) - full_cost(tuned)) / now >= WORTH_RETUNING:
        before, after = (percent(run["unmet_steam_kg"], run["demand_kg"]) for run in (own, tuned))
        effect = "saves no fuel to speak of"
        if retuning.percent <= -SHOWN:
            effect = f"raises the running cost by {-retuning.percent:.2f} %"
        text = (
            f"Retuning the sequencer {effect}, but it pays at the cost that is set for unmet "
            f"steam: that falls from {before} of the demand to {after}."
        )
    elif both.percent >= WORTH_OPTIMIZING:
        text = (
            f"The optimizer saves {both.percent:.2f} % on the plant's present control, but it is "
            "no clear gain on a retuned sequencer."
        )
    else:
        text = "Nothing is worth changing: neither retuning nor the optimizer saves enough."
    if optimizer.percent <= -SHOWN:
        why = ", as it leaves more steam unmet" * (running_cost(best) <= running_cost(tuned))
        text += f" The optimizer loses {-optimizer.percent:.2f} % to the retuned sequencer{why}."
    elif optimize:
        text += f" The optimizer costs {optimizer.percent:.2f} % less than the retuned sequencer."
    return text


def findings(comparison: Comparison) -> list[str]:
    """A sentence for each step."""
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    now, retuning, optimizer, _, left = steps(comparison)
    cost, counted = (money(value, own["currency"]) for value in (own["cost"], now))
    if counted != cost:
        cost += f" ({counted} with wear and the heat left in the boilers)"
    charge = cost_with_unmet(best, comparison["unavoidable_unmet_kg"]) - best["cost"]
    shown = money(min(charge, left.money), own["currency"], 3)
    unmet = f" Up to {shown} of that is the charge for unmet steam."

    def amount(step: Step) -> str:
        return f"{abs(step.percent):.2f} % ({money(abs(step.money), own['currency'], 3)})"

    def change(step: Step, gain: str, loss: str) -> str:
        if abs(step.percent) < SHOWN:
            return f"{gain} nothing"
        return f"{gain} {amount(step)}" if step.percent > 0 else f"{loss} {amount(step)}"

    def charged(run: Summary, baseline: Summary) -> str:
        size = percent_of(unmet_charge(run, baseline), running_cost(baseline)) or 0.0
        text = f" That is after a charge of {size:.2f} % for leaving more steam unmet."
        if (saving_percent(run, baseline) or 0.0) <= -SHOWN and full_cost(run) < full_cost(
            baseline
        ):
            before, after = (percent(x["unmet_steam_kg"], x["demand_kg"]) for x in (baseline, run))
            return f" But it cuts unmet steam from {before} of the demand to {after}."
        return text * (size >= SHOWN)

    def extra(name: str) -> str:
        run = comparison["strategies"][name]
        on_own, on_tuned = (
            change(Step(saving(run, base), saving_percent(run, base) or 0.0), "saves", "loses")
            for base in (own, tuned)
        )
        fault = ", but it broke limits" * flagged(run)
        return (
            f"Your strategy {name} {on_own} against the plant's own sequencer, and {on_tuned} "
            f"against the retuned one{fault}.{charged(run, own)}"
        )

    return [
        f"Over {span(own['duration_s'])}, the plant's own sequencer burns {energy(own['fuel_mwh'])}"
        f" of fuel, at a cost of {cost}.",
        f"Retuning that sequencer {change(retuning, 'saves', 'raises the cost by')}."
        + charged(tuned, own),
        f"On top of that, the optimizer ({OPTIMIZER}, {best['forecast']} forecast) "
        f"{change(optimizer, 'saves', 'loses')}.{charged(best, tuned)}"
        + at_any_pressure(comparison),
        f"No control could save more than a further {amount(left)}, even with perfect foresight."
        + unmet * (charge > 0.1 * left.money > 0),
        *map(extra, comparison.get("extra", ())),
    ]


def cautions(comparison: Comparison) -> list[str]:
    """What could make a reader trust the verdict too far."""
    own, tuned = (comparison["strategies"][name] for name in (BASELINE, TUNED))
    notes = [
        f"{FLAG} {name} broke a limit in {run['limit_violations']:,} steps of 10 s "
        f"({violations(run)}), so its saving was not made on equal terms."
        for name, run in comparison["strategies"].items()
        if flagged(run)
    ]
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
    for name, run in comparison["strategies"].items():
        saves = (run["saving_percent"] or 0.0) >= SHOWN
        if (
            "header" in run
            and saves
            and name != OPTIMIZER
            and worse_pressure(run["header"], own["header"])
        ):
            notes.append(
                f"{name} holds the pressure less well than the plant's own sequencer, with "
                f"{service(run['header'])} against {service(own['header'])}."
            )
    if (own["scenario"].get("lead_lag", {}).get("reserve") or 0) != tuned["settings"]["reserve"]:
        notes.append(
            "The retuned sequencer and the optimizer keep the reserve of [lookahead], and the "
            "plant's own sequencer keeps another. That difference is part of the savings on it."
        )
    return notes
