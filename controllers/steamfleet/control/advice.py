"""A decision as an operator needs it: the loads that it leads to, and the reason in a sentence."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.control.interface import Advice, Command
from steamfleet.control.levels import HighLevel, Permissions, Situation
from steamfleet.fleet.fleet import Fleet

LOAD_TOLERANCE = 0.05
"""A load is as advised if it is within this fraction of the boiler's greatest."""


class _Changes(NamedTuple):
    """The way from the present state to the advised one. Each field marks boilers."""

    lit: np.ndarray
    """Lit or on line now."""
    to_light: np.ndarray
    to_join: np.ndarray
    to_standby: np.ndarray
    to_shut_down: np.ndarray
    to_move: np.ndarray
    """On line and staying there, at another load."""


def advice_on(
    fleet: Fleet, high_level: HighLevel, now: Situation, wanted: np.ndarray, hot: np.ndarray
) -> Advice:
    """The advice to run the boilers `wanted`, and to keep the others that are `hot` on standby.

    Both have a truth value per boiler. The loads are the strategy's steady ones for those boilers.
    """
    steam = np.zeros(len(fleet))
    if wanted.any():
        status = replace(now.status, available=wanted, ready=wanted)
        only_wanted = replace(now, status=status, permissions=Permissions(wanted, wanted))
        steam = high_level.steady_loads(only_wanted)
    hot = hot & now.status.available
    goal = Command(steam, np.where(wanted, PRODUCE, np.where(hot, STANDBY, OFF)))

    changes = _changes(fleet, now, wanted, hot | wanted, steam)
    actions = _actions(fleet, changes, keeps_line_up=bool((wanted == now.running.on).all()))
    what = ", and ".join(actions) or "change nothing"
    why = _cause(fleet, now, wanted, steam, changes, has_actions=bool(actions))
    reason = f"{what[0].upper()}{what[1:]}: {why}."
    next_start = getattr(high_level, "next_start", None)
    return Advice(goal, reason, next_start(now) if next_start else None)


def _changes(
    fleet: Fleet, now: Situation, wanted: np.ndarray, hot: np.ndarray, steam: np.ndarray
) -> _Changes:
    """`hot` includes the boilers `wanted`, and `steam` has their advised loads in kg/s."""
    on = now.running.on
    lit = on if now.status.lit is None else now.status.lit | on
    to_join = wanted & ~on & now.status.ready
    return _Changes(
        lit=lit,
        to_light=hot & ~lit & ~to_join,
        to_join=to_join,
        to_standby=on & ~wanted & hot,
        to_shut_down=lit & ~hot,
        to_move=wanted & on & (abs(steam - now.running.steam) > LOAD_TOLERANCE * fleet.highest),
    )


def _actions(fleet: Fleet, changes: _Changes, keeps_line_up: bool) -> list[str]:
    """What the operator should do. New loads are mentioned only if nothing else changes."""
    actions = [
        words.format(_names(fleet, boilers))
        for words, boilers in (
            ("light {}", changes.to_light),
            ("bring {} on line", changes.to_join),
            ("put {} on standby", changes.to_standby),
            ("shut {} down", changes.to_shut_down),
        )
        if boilers.any()
    ]
    if not actions and keeps_line_up and changes.to_move.any():
        return [f"change the load of {_names(fleet, changes.to_move)}"]
    return actions


def _cause(
    fleet: Fleet,
    now: Situation,
    wanted: np.ndarray,
    steam: np.ndarray,
    changes: _Changes,
    has_actions: bool,
) -> str:
    """The most urgent cause that fits the advice. It is inferred: a strategy gives no reasons."""
    on, demand = now.running.on, f"the demand of {3.6 * now.demand:.1f} t/h"
    if (barred := changes.lit & ~now.status.available).any():
        return f"{_names(fleet, barred)} must be out of service"
    if fleet.header and now.header and now.header.pressure < fleet.header.low_pressure:
        if (changes.to_light | changes.to_join).any():
            return "the header's pressure is low"
        return "the header's pressure is low, and the burners on line are left to raise it"
    if now.demand > now.limits.high @ on:
        too_much = f"{demand} is more than the boilers on line can give"
        if (warming := changes.lit & ~now.status.ready).any():
            return f"{too_much}, and {_names(fleet, warming)} cannot feed yet"
        return too_much
    if not has_actions:
        return f"the boilers on line carry {demand}"
    if now.demand < now.limits.low @ on:
        return f"{demand} is under the least load of the boilers on line"
    if (changes.to_light & ~wanted).any():
        return "a hot boiler is needed for the demand that may come"
    if (wanted == on).all() and not changes.to_move.any():
        return "no standby is needed for now"
    given = now.running.steam.sum()
    # On a header the master closes this gap, so it is no cause there.
    if not now.header and abs(given - now.demand) > LOAD_TOLERANCE * (fleet.highest @ on):
        return f"the boilers give {3.6 * given:.1f} t/h against {demand}"
    if _cost_per_kg(fleet, now, steam) < _cost_per_kg(fleet, now, now.running.steam):
        return f"by the fuel curves, {demand} then costs less"
    return f"the strategy chose this to carry {demand}, to keep a reserve, or for a later demand"


def _names(fleet: Fleet, boilers: np.ndarray) -> str:
    """The marked boilers, as in "B1, B2 and B4"."""
    *first, last = (fleet.models[i].name for i in np.flatnonzero(boilers))
    return f"{', '.join(first)} and {last}" if first else last


def _cost_per_kg(fleet: Fleet, now: Situation, steam: np.ndarray) -> float:
    """The fuel cost of a kg of steam with the boilers at these flows, at the present prices."""
    gas = np.where(steam > 0, fleet.curves.gas(steam), 0.0)
    return float(now.costs.price @ gas) / (steam.sum() or 1.0)
