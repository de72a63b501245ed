"""What a verdict has to add for a plant with electric boilers: what they save, apart from control.

A comparison that has no `electric` gets none of these sentences.
"""

import math

from steamfleet.common.text import mass, money, percent, span
from steamfleet.fleet.grid import YEAR
from steamfleet.reporting.cost_steps import Step
from steamfleet.reporting.electricity_text import (
    electricity_notes,
    fuel_word,
    has_peak_charge,
    power,
    the_electric_boiler,
)
from steamfleet.reporting.trip_text import lost_steam, mean_and_worst
from steamfleet.reporting.verdict_on_cover import much_worse_at_worst
from steamfleet.reporting.verdict_on_pressure import what_is_worse
from steamfleet.results.cover import loses_more
from steamfleet.results.electric_saving import fuel_total
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import BASELINE, OPERATED, OPTIMIZER, SHOWN, TUNED, running_cost
from steamfleet.results.summaries import Comparison, Summary

LITTLE, LITTLE_BESIDE_ELECTRIC = 0.5, 0.25
"""The optimizer is said to add little if it saves fewer percent than the first on the retuned rule,
or less than the second times what the electric boilers save or lose."""
SAME_PEAK = 0.01
"""A peak that rises by less than this part counts as the same."""
AT_ITS_LIMIT = 0.95
"""A peak above this part of an import limit can hardly rise further."""


def gas_alone(comparison: Comparison) -> Summary | None:
    """The run without the electric boilers, if savings can be counted on it."""
    electric = comparison.get("electric")
    return electric["gas_alone"] if electric and not electric["why_no_saving"] else None


def what_electricity_saves(comparison: Comparison) -> list[str]:
    """The sentences that open the advice."""
    if "electric" not in comparison:
        return []
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    alone = gas_alone(comparison)
    if alone is None:
        return [_why_no_saving(comparison)]
    currency, subject = own["currency"], the_electric_boiler(own)
    plain, retuned = Step.between(own, alone), Step.between(tuned, alone)
    text = (
        f"Over these {span(own['duration_s'])}, {subject} {plain.change(currency)} against "
        f"{fuel_word(own)} alone, under the plain rule"
    )
    sentences = [text + (" and after the peak charge." if has_peak_charge(own) else ".")]
    if not plain.is_gain and Step.between(tuned, own).is_gain:
        sentences.append(f"Retuned, the plant {retuned.change(currency)} against that.")
    if all(Step.between(run, alone).is_loss for run in (own, tuned, best)):
        sentences.append("Over this time, the plant costs least with it switched off.")
    sentences += _worse_service(own, alone) + _whole_charge(comparison)
    if OPERATED in comparison["strategies"]:
        sentences.append("The savings that follow include this.")
    else:
        sentences.append("Control is counted apart from that.")
    return sentences


def _whole_charge(comparison: Comparison) -> list[str]:
    """A sentence if the retuned sequencer raises the billed peak, which a short run pays for only
    in part."""
    own, tuned = comparison["strategies"][BASELINE], comparison["strategies"][TUNED]
    period, currency = comparison["electric"]["billing_period_s"], own["currency"]
    counted = tuned["added_peak_cost"] - own["added_peak_cost"]
    rises = counted > 0 and tuned["peak_import_mw"] > (1 + SAME_PEAK) * own["peak_import_mw"]
    if period is None or period <= own["duration_s"] or not rises:
        return []
    whole = money(counted * period / own["duration_s"], currency, 3)
    return [
        f"The retuned settings raise the site's peak to {power(tuned['peak_import_mw'])}. That "
        f"would add {whole} to the bill for the period, of which only "
        f"{money(counted, currency, 3)} is counted here, so they pay only if the whole period is "
        "like this time."
    ]


def _why_no_saving(comparison: Comparison) -> str:
    own, alone = comparison["strategies"][BASELINE], comparison["electric"]["gas_alone"]
    if alone is None:
        return "Every boiler is electric, so there is no saving on fuel to count."
    without, with_it = (percent(run["unmet_steam_kg"], run["demand_kg"]) for run in (alone, own))
    subject = the_electric_boiler(own)
    return (
        f"The {fuel_word(own)} boilers alone cannot carry this demand: they leave {without} of it "
        f"unmet, against {with_it} with {subject}. So no saving on them is counted."
    )


def _worse_service(own: Summary, alone: Summary) -> list[str]:
    """Sentences on what the plant risks with its electric boilers, and did not without them."""
    sentences = []
    if loses_more(own["trip_loss_kg"], alone):
        sentences.append(
            "With it, the cover for a trip is worse: one trip loses "
            f"{lost_steam(own['trip_loss_kg'])} of steam on average, against "
            f"{lost_steam(alone['trip_loss_kg'])}."
        )
    if much_worse_at_worst(own["worst_trip_loss_kg"], alone):
        sentences.append(
            f"With it, a trip at the worst moment loses {lost_steam(own['worst_trip_loss_kg'])}, "
            f"against {lost_steam(alone['worst_trip_loss_kg'])}."
        )
    if "header" in own and worse_pressure(own["header"], alone["header"]):
        worse = what_is_worse(own["header"], alone["header"])
        sentences.append(f"With it, the pressure is held less well, with {worse}.")
    return sentences


def electric_findings(comparison: Comparison) -> list[str]:
    """Two findings: the electric boilers' saving, and its side effects."""
    alone = gas_alone(comparison)
    if alone is None:
        return []
    own = comparison["strategies"][BASELINE]
    return [" ".join(_on_the_saving(own, alone)), " ".join(_on_side_effects(own, alone))]


def _on_the_saving(own: Summary, alone: Summary) -> list[str]:
    currency, fuel = own["currency"], fuel_word(own)
    sentences = [
        f"On {fuel} alone, the plant's own sequencer would cost "
        f"{money(running_cost(alone), currency)}.",
        f"The plain rule takes electric steam first whenever that is cheaper, and "
        f"{Step.between(own, alone).change(currency)} against that.",
    ]
    if own["added_peak_cost"] > 0:
        sentences.append(
            f"That is after {money(own['added_peak_cost'], currency, 3)} of peak charge, as the "
            f"site's peak rises from {power(alone['peak_import_mw'])} to "
            f"{power(own['peak_import_mw'])}."
        )
    without, with_it = (
        100 * run["unmet_steam_kg"] / (run["demand_kg"] or 1) for run in (alone, own)
    )
    if abs(without - with_it) >= 2 * SHOWN:
        counted = "is charged for that" if with_it > without else "pays for the added steam"
        sentences.append(
            f"Unmet steam goes from {without:.2f} % of the demand to {with_it:.2f} %, and the "
            f"saving {counted}."
        )
    return sentences


def _on_side_effects(own: Summary, alone: Summary) -> list[str]:
    fuel = fuel_word(own)
    starts, starts_alone = (fuel_total(run, "starts") for run in (own, alone))
    lit, lit_alone = (fuel_total(run, "light_offs") for run in (own, alone))
    sentences = [
        f"With {the_electric_boiler(own)}, starts of the {fuel} boilers go from {starts_alone} to "
        f"{starts}, and their light-offs from {lit_alone} to {lit}.",
        f"One trip loses {mean_and_worst(own['trip_loss_kg'], own['worst_trip_loss_kg'])}, against "
        f"{lost_steam(alone['trip_loss_kg'])} and {lost_steam(alone['worst_trip_loss_kg'])}.",
    ]
    if not electricity_notes(own):
        sentences.append(f"CO2 goes from {mass(alone['co2_kg'])} to {mass(own['co2_kg'])}.")
    return sentences


def on_limit_and_dead_band(comparison: Comparison) -> list[str]:
    """Sentences that follow the saving of retuning: how much of it these two settings give."""
    if "electric" not in comparison:
        return []
    own, rule = comparison["strategies"][BASELINE], comparison["electric"]["limit_and_dead_band"]
    if rule is None:
        return ["It leaves the import limit and the dead band as they are."]
    limit = "no import limit of its own"
    if rule["import_limit_mw"] is not None:
        limit = f"an import limit of {power(rule['import_limit_mw'])}"
    band = "no dead band"
    if rule["dead_band_per_mwh"]:
        band = f"a dead band of {money(rule['dead_band_per_mwh'], own['currency'], 3)} per MWh"
    change = Step(rule["saving"], rule["saving_percent"]).change(own["currency"])
    sentences = [f"It has {limit} and {band}. Changing only those two {change}."]
    if loses_more(rule["trip_loss_kg"], own):
        sentences.append(
            f"That change by itself raises the steam that one trip loses from "
            f"{lost_steam(own['trip_loss_kg'])} to {lost_steam(rule['trip_loss_kg'])} on average."
        )
    return sentences


def little_is_expected(comparison: Comparison) -> list[str]:
    """A sentence that follows the optimizer's saving, if that is small."""
    if "electric" not in comparison:
        return []
    added, plain_rule = (
        comparison["electric"]["optimizer_adds"],
        comparison["electric"]["plain_rule"],
    )
    at_stake = abs(plain_rule["saving"]) if plain_rule else 0.0
    is_small = (added["saving_percent"] or 0.0) < LITTLE
    if not is_small and added["saving"] >= LITTLE_BESIDE_ELECTRIC * at_stake:
        return []
    return [
        "Expect an optimizer to add little to a tuned rule: most of the money is in the electric "
        "boiler's size, the tariff and the import limit."
    ]


def electric_cautions(comparison: Comparison) -> list[str]:
    """What could make a reader take the electric boilers' saving for a year's."""
    if "electric" not in comparison:
        return []
    own, period = comparison["strategies"][BASELINE], comparison["electric"]["billing_period_s"]
    duration, sentences = own["duration_s"], []
    if duration < YEAR:
        sentences.append(
            f"Electricity prices differ from week to week, so do not scale {span(duration)} up "
            "to a year."
        )
    if period is not None and duration < period:
        sentences.append(
            f"The peak charge is counted pro rata, for {span(duration)} of a billing period of "
            f"{span(period)}. On the bill, one high quarter of an hour sets it for the whole "
            "period, so the best import limit for this time may not be the best for that."
        )
    if sentences:
        sentences.append("For the saving over a year of prices, run `steamfleet electrify`.")
    cautions = [" ".join(sentences), _peak_as_a_backup(comparison)]
    return [*filter(None, cautions), *electricity_notes(own)]


def _peak_as_a_backup(comparison: Comparison) -> str:
    """A caution if the retuned sequencer's peak stayed under a limit that it is free to reach."""
    own, tuned = comparison["strategies"][BASELINE], comparison["strategies"][TUNED]
    if not has_peak_charge(own):
        return ""
    grid, rule = own["scenario"]["grid"], comparison["electric"]["limit_and_dead_band"]
    set_limit = own["scenario"].get("lead_lag", {}).get("import_limit", math.inf) / 1e6
    if rule is not None:
        set_limit = math.inf if rule["import_limit_mw"] is None else rule["import_limit_mw"]
    limit, peak = min(set_limit, grid.get("limit", math.inf) / 1e6), tuned["peak_import_mw"]
    if peak > AT_ITS_LIMIT * limit:
        return ""
    reach = "whatever it can" if limit == math.inf else f"until the site takes {power(limit)}"
    return (
        f"With the retuned settings the site's peak is {power(peak)}. If "
        f"{the_electric_boiler(own)} has to step in for a trip, it may draw {reach}. A higher peak "
        f"would then be billed at {grid['peak_charge']}, and these figures leave that out. "
        "`lead_lag.import_limit` prevents it, at the price of less cover."
    )
