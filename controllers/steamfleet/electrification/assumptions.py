"""What the study assumed, and what its reader must be warned of."""

import numpy as np

from steamfleet.building.study import Study
from steamfleet.building.tariffs import file_notes
from steamfleet.common.text import mass, number
from steamfleet.electrification.appraisal import Option
from steamfleet.electrification.loads import Load
from steamfleet.electrification.period import Period
from steamfleet.electrification.schedule import QuickSchedule
from steamfleet.electrification.summary import NOTED_SHORTAGE
from steamfleet.electrification.terms import Terms
from steamfleet.electrification.weekdays import DAY
from steamfleet.fleet.grid import KW, MW, YEAR
from steamfleet.scenario.prices import PriceFile
from steamfleet.scenario.schema import Scenario

MORE_TRIP_LOSS = 1.1
"""A loss to a trip above this multiple of that with gas alone is warned of."""
MORE_STARTS = 50
"""So are more added gas starts a year than these, if their wear is not priced."""
UNMET_PART = 0.01
"""So is a greater part of the demand than this, if the gas boilers fail to make it."""
LONE_PEAK, USUAL_LOAD = 1.25, 0.999
"""So is a site's peak above this multiple of that quantile of its load."""
USUAL_RATIOS = (1 / 8, 3.0)
"""So is a fuel whose price is outside these multiples of electricity's. The figures are our own."""


def cautions(
    scenario: Scenario, period: Period, loads: list[Load], schedule: QuickSchedule, examined: Option
) -> list[str]:
    """What makes the `examined` option's figures less than they seem, with the gravest first."""
    found = [load.caution for load in loads if load.caution]
    if not period.is_a_year:
        found.insert(0, (
            f"The prices cover only {period.length / DAY:.0f} days. Each yearly figure is that of "
            f"those days times {period.per_year:.3g}, as if all the year were like them. It is "
            "not: give a year of prices before you decide."
        ))  # fmt: skip
    found += _doubts_of_the_input(schedule)
    if scenario.operated and scenario.operated.warning:
        found.append(
            "The gas boilers' curves come from an audit, and an error in their meters changes this "
            f"saving in proportion. Of its own saving the audit warned: {scenario.operated.warning}"
        )
    with_it, without = examined.operation, examined.gas_only
    if examined.added_unmet_kg >= NOTED_SHORTAGE:
        found.append(
            f"With the electric boiler the users would go without {mass(with_it.unmet_kg)} of "
            f"steam a year, against {mass(without.unmet_kg)} with gas alone. That happens when the "
            "demand or the site's load rises while the gas boilers are cold. The saving is charged "
            "for it at unmet_cost, so state what lost steam costs you. Better, keep a gas boiler "
            "hot with lead_lag.standby."
        )
    if with_it.trip_loss > MORE_TRIP_LOSS * without.trip_loss + 1:
        found.append(
            f"With the electric boiler a trip would cost more steam: {with_it.trip_loss:,.0f} kg "
            f"on average, against {without.trip_loss:,.0f} kg, though the sequencer keeps "
            "the same spares. The saving does not count that. A further standby would cost a part "
            "of it: try lead_lag.standby."
        )
    added_starts = with_it.gas_starts - without.gas_starts
    has_wear = any(boiler.start and boiler.start.wear for boiler in scenario.boilers)
    if added_starts > MORE_STARTS and not has_wear:
        found.append(
            f"The gas boilers start {added_starts:,.0f} more times a year, and their wear is not "
            "priced. Give each one's start.wear to count it."
        )
    unmet = without.unmet_kg / (YEAR * schedule.demand.mean())
    if unmet > UNMET_PART:
        found.append(
            f"The gas boilers alone leave {100 * unmet:.1f} % of the demand unmade. That steam is "
            "charged at the cost of theirs, so added capacity earns nothing here."
        )
    assert scenario.grid is not None
    omitted = [key for key in ("fee", "peak_charge") if key not in scenario.grid.model_fields_set]
    if omitted:
        found.append(
            f"The scenario gives no {' and no '.join(f'grid.{key}' for key in omitted)}. Most "
            "grids charge for that, and it can turn the answer: check your tariff."
        )
    return found


def _doubts_of_the_input(schedule: QuickSchedule) -> list[str]:
    """Figures that are possible, but are more often a slip, and that can turn the answer."""
    doubts, load = [], schedule.site_load
    peak, usual_peak = float(load.max()), float(np.quantile(load, USUAL_LOAD))
    if schedule.tariff.peak_charge and peak > LONE_PEAK * usual_peak:
        doubts.append(
            f"The site's own load peaks at {peak / MW:.3g} MW, and is under {usual_peak / MW:.3g} "
            f"MW for {100 * USUAL_LOAD:g} % of the time. The boiler draws free of the peak charge "
            "up to that peak, so the advice rests on it. Check it against the bill: if it is a bad "
            "reading or will not recur, take it out of the file."
        )
    prices = schedule.mean_prices
    electricity, fuels = float(prices[schedule.electric]), np.delete(prices, schedule.electric)
    least, most = (electricity * ratio for ratio in USUAL_RATIOS)
    for price in fuels[(fuels < least) | (fuels > most)][:1].tolist():
        doubts.append(
            f"A fuel costs {number(price, 3)} per MWh, and electricity {number(electricity, 3)} "
            "on average. That is far from usual, so check the units of both prices."
        )
    return doubts


def assumptions(
    scenario: Scenario,
    study: Study,
    period: Period,
    loads: list[Load],
    schedule: QuickSchedule,
    terms: Terms,
    currency: str,
) -> dict[str, str]:
    """By subject. `scenario` is the user's, and `loads` are the demand and the site's load."""
    demand, site_load = loads
    notes = [note for boiler in study.boilers for note in boiler.notes]
    notes += file_notes(study.scenario, study.boilers)
    subjects = {
        "Prices": _prices(scenario, period, schedule, currency),
        "Grid": _grid(schedule, currency),
        "Demand": f"{demand.note} Its mean is {3.6 * schedule.demand.mean():.3g} t/h.",
        "The site's other load": site_load.note,
        "Electric boiler": _electric_boiler(scenario, schedule),
        "Investment": _investment(terms, currency),
        "Control": _control(scenario),
        "CO2": (
            "That of the fuel not burnt, less that of the electricity at grid.co2."
            if scenario.grid and scenario.grid.co2 is not None
            else "It is unknown, since the scenario has no grid.co2."
        ),
        "Left out": (
            "Outages and trips, taxes and subsidies, changes in prices from year to year, and what "
            "happens within a quarter of an hour: ramps, a header's pressure and the limit of the "
            "gas main. `steamfleet compare` simulates those."
        ),
        "Notes on the input": " ".join(notes),
    }
    return {subject: text for subject, text in subjects.items() if text}


def _prices(scenario: Scenario, period: Period, schedule: QuickSchedule, currency: str) -> str:
    price = scenario.grid.price if scenario.grid else None
    source = price.file.name if isinstance(price, PriceFile) else "the scenario"
    text = f"From {source}, with a mean of {schedule.mean_price:.2f} {currency}/MWh before the fee."
    if period.spare >= DAY:
        text += f" It has {period.spare / DAY:.0f} more days; --from chooses another year."
    return text


def _grid(schedule: QuickSchedule, currency: str) -> str:
    tariff = schedule.tariff
    text = f"A fee of {tariff.fee:g} {currency}/MWh. "
    if not tariff.peak_charge:
        text += "No peak charge. "
    elif schedule.billed_monthly:
        text += (
            f"A peak charge of {tariff.peak_charge / 12:g} {currency}/kW on each month's highest "
            f"quarter of an hour, or {tariff.peak_charge:g} a year. One import limit holds in all "
            "months, since a plant cannot know a month's prices when it begins. "
        )
    else:
        text += (
            f"A peak charge of {tariff.peak_charge:g} {currency}/kW on the year's highest quarter "
            "of an hour. "
        )
    if schedule.grid_limit == float("inf"):
        return text + "The connection is taken to carry any size."
    return text + f"The connection carries {schedule.grid_limit / MW:g} MW."


def _electric_boiler(scenario: Scenario, schedule: QuickSchedule) -> str:
    fleet, i = schedule.fleet, schedule.electric
    steam = (
        f"Each MW makes {3.6 * schedule.steam_of(MW):.3g} t/h, and the least load is "
        f"{100 * fleet.lowest[i] / fleet.highest[i]:.2g} %."
    )
    for boiler in scenario.boilers:
        if boiler.is_electric:
            return (
                f"The scenario's {boiler.name!r}, with its losses and its start in proportion to "
                f"each size. {steam} A cold start takes {max(fleet.starts[i].time) / 60:.0f} min. "
                "The plant with gas alone is without it."
            )
    return (
        "The scenario has none, so this is the electrode boiler of the Danish Energy Agency's "
        f"technology catalogue, 99 % efficient. {steam} The catalogue gives no loss on standby, "
        "and none is counted, so it is always warm and starts at once. To use a vendor's figures, "
        "add its boiler to the scenario."
    )


def _investment(terms: Terms, currency: str) -> str:
    text = f"{KW * terms.per_watt:g} {currency}/kW"
    if terms.fixed:
        text += f", and {terms.fixed:,.0f} {currency} for the connection. "
    else:
        text += ". No cost of a grid connection was given, and it can be as much as the boiler's. "
    if terms.upkeep:
        return text + f"Upkeep is {100 * terms.upkeep:g} % of the investment a year."
    return text + "No upkeep was given."


def _control(scenario: Scenario) -> str:
    rule = scenario.lead_lag
    spares = f"{rule.standby} on standby" if rule.standby else "no boiler on standby"
    if rule.reserve not in (0.0, "0 %"):
        spares += " and its reserve"
    text = (
        f"With and without the electric boiler, the same sequencer runs the plant, with {spares}. "
        "So no saving comes from a spare given up, or from better settings. The electric boiler "
        "goes first whenever its steam is cheaper. The last gas boiler stops only when the demand "
        f"is under {100 * rule.stage_down:g} % of the electric boiler's capacity "
        "(lead_lag.stage_down). Until then it keeps its least load, which is 25 % unless its "
        "nameplate gives a turndown."
    )
    if scenario.operated:
        text += (
            " The audited operators are not replayed. If they keep a spare, give that as "
            "lead_lag.standby or lead_lag.reserve."
        )
    return text
