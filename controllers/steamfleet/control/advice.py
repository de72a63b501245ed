"""A decision as an operator needs it: the loads that it leads to, and the reason in a sentence."""

from dataclasses import replace

import numpy as np

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.interface import Advice, Command
from steamfleet.control.levels import HighLevel, Permissions, Situation
from steamfleet.fleet.fleet import Fleet

WORTH_SAYING = 0.05
"""A load is as advised if it is within this fraction of the boiler's greatest."""


def advice_on(
    fleet: Fleet, high_level: HighLevel, now: Situation, wanted: np.ndarray, hot: np.ndarray
) -> Advice:
    """With the boilers `wanted` at the strategy's steady loads, and the other `hot` on standby."""
    steam = np.zeros(len(fleet))
    if wanted.any():
        status = replace(now.status, available=wanted, ready=wanted)
        only = replace(now, status=status, permissions=Permissions(wanted, wanted))
        steam = high_level.steady_loads(only)
    hot = hot & now.status.available
    goal = Command(steam, np.where(wanted, PRODUCE, STANDBY * hot))
    planned = getattr(high_level, "next_start", None)
    reason = _reason(fleet, now, wanted, hot | wanted, steam)
    return Advice(goal, reason, planned(now) if planned else None)


def _reason(
    fleet: Fleet, now: Situation, wanted: np.ndarray, hot: np.ndarray, steam: np.ndarray
) -> str:
    def named(boilers: np.ndarray) -> str:
        *first, last = (fleet.models[i].name for i in np.flatnonzero(boilers))
        return f"{', '.join(first)} and {last}" if first else last

    on = now.running.on
    lit = on if now.status.lit is None else now.status.lit | on
    joining = wanted & ~on & now.status.ready
    steps = [
        words.format(named(boilers))
        for words, boilers in (
            ("light {}", hot & ~lit & ~joining),
            ("bring {} on line", joining),
            ("put {} on standby", on & ~wanted & hot),
            ("shut {} down", lit & ~hot),
        )
        if boilers.any()
    ]
    moving = wanted & on & (abs(steam - now.running.steam) > WORTH_SAYING * fleet.highest)
    if not steps and moving.any() and (on == wanted).all():
        steps = [f"change the load of {named(moving)}"]
    demand = f"the demand of {3.6 * now.demand:.1f} t/h"
    low = fleet.header and now.header and now.header.pressure < fleet.header.low_pressure
    if (barred := lit & ~now.status.available).any():
        why = f"{named(barred)} must be out of service"
    elif low:
        why = "the header's pressure is low"
        if not ((hot & ~lit) | joining).any():
            why += ", and the burners on line are left to raise it"
    elif now.demand > now.limits.high @ on:
        why = f"{demand} is more than the boilers on line can give"
        if (warming := lit & ~now.status.ready).any():
            why += f", and {named(warming)} cannot feed yet"
    elif not steps:
        why = f"the boilers on line carry {demand}"
    elif now.demand < now.limits.low @ on:
        why = f"{demand} is under the least load of the boilers on line"
    elif (hot & ~lit & ~wanted).any():
        why = "a hot boiler is needed for the demand that may come"
    elif (wanted == on).all() and not moving.any():
        why = "no standby is needed for now"
    elif not now.header and abs(now.running.steam.sum() - now.demand) > WORTH_SAYING * (
        fleet.highest @ on
    ):
        why = f"the boilers give {3.6 * now.running.steam.sum():.1f} t/h against {demand}"
    elif _cost_per_kg(fleet, now, steam) < _cost_per_kg(fleet, now, now.running.steam):
        why = f"by the fuel curves, {demand} then costs less"
    else:
        why = f"the strategy wants that for {demand}, its reserve or what is to come"
    what = ", and ".join(steps) or "change nothing"
    return f"{what[0].upper()}{what[1:]}: {why}."


def _cost_per_kg(fleet: Fleet, now: Situation, steam: np.ndarray) -> float:
    return float(now.costs.price @ (fleet.curves.gas(steam) * (steam > 0))) / (steam.sum() or 1.0)
