"""A decision as an operator needs it: the loads that it leads to, and the reason in a sentence."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.control.interface import Advice, Command
from steamfleet.control.levels import HighLevel, Permissions, Situation
from steamfleet.control.price_reasons import limit_without_room, price_cause, price_remark
from steamfleet.control.reasons import Flow, Moment, Reason, Words
from steamfleet.fleet.fleet import Fleet

LOAD_TOLERANCE = 0.05
"""A load is as advised if it is within this fraction of the boiler's greatest."""
LEAST_GAIN = 0.001
"""Other loads are advised only if they save this fraction of the fuel's cost."""
WELL_DONE = 0.5
"""Such advice stands until the gain, or the way left to go, is under this part of its limit."""
_CHANGE_LOAD = "change the load of"
NO_CHANGE = "Change nothing"
"""A reason begins so only while the users have their steam."""
LEADS = np.arange(900.0, 4 * 3600.0 + 1, 900.0)
"""How far ahead, in seconds, the forecast is searched for the demand that explains a start."""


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

    @property
    def any(self) -> np.ndarray:
        return self.to_light | self.to_join | self.to_standby | self.to_shut_down | self.to_move


def advice_on(
    fleet: Fleet,
    high_level: HighLevel,
    now: Situation,
    wanted: np.ndarray,
    hot: np.ndarray,
    last: Advice | None = None,
) -> Advice:
    """The advice to run the boilers `wanted`, and to keep the others that are `hot` on standby.

    Both have a truth value per boiler. The loads are the strategy's steady ones for those boilers.
    If the `last` advice was to change loads, that stands until it is well done.
    """
    is_moving = last is not None and last.reason.lower().startswith(_CHANGE_LOAD)
    strictness = WELL_DONE if is_moving else 1.0
    steam = np.zeros(len(fleet))
    if wanted.any():
        status = replace(now.status, available=wanted, ready=wanted)
        only_wanted = replace(now, status=status, permissions=Permissions(wanted, wanted))
        steam = high_level.steady_loads(only_wanted)
        steam = _unless_no_gain(fleet, now, wanted, steam, strictness * LEAST_GAIN)
    hot = hot & now.status.available
    goal = Command(steam, np.where(wanted, PRODUCE, np.where(hot, STANDBY, OFF)))

    changes = _changes(fleet, now, wanted, hot | wanted, steam, strictness * LOAD_TOLERANCE)
    actions = _actions(fleet, changes, keeps_line_up=bool((wanted == now.running.on).all()))
    if shortage := _shortage(fleet, now):
        if not (changes.to_light | changes.to_join).any():
            actions = [*actions, _remedy(fleet, now, changes)]
        why = shortage
    elif actions:
        why = _cause(fleet, high_level, now, wanted, steam, changes)
    else:
        why = ["the boilers on line carry the demand of ", Flow(now.demand)]
        why += price_remark(fleet, now, wanted)
    what = ", and ".join(actions) or NO_CHANGE
    reason = Reason.of([f"{what[0].upper()}{what[1:]}: ", *why, "."])
    next_start = getattr(high_level, "next_start", None)
    return Advice(goal, reason, next_start(now) if next_start else None)


def _unless_no_gain(
    fleet: Fleet, now: Situation, wanted: np.ndarray, steam: np.ndarray, least_gain: float
) -> np.ndarray:
    """`steam`, or its total in the present shares if the same boilers do as well with those."""
    present = now.running.steam
    if (wanted != now.running.on).any() or not present.any():
        return steam
    as_now = present * steam.sum() / present.sum()
    slack = LOAD_TOLERANCE * fleet.highest
    low, high = np.minimum(now.limits.low, steam) - slack, now.limits.high + slack
    if (wanted & ((as_now < low) | (as_now > high))).any():
        return steam
    as_now = np.minimum(as_now, fleet.highest)
    cost, cost_as_now = (_cost_per_kg(fleet, now, flows) for flows in (steam, as_now))
    return as_now if abs(cost_as_now - cost) < least_gain * abs(cost) else steam


def _changes(
    fleet: Fleet,
    now: Situation,
    wanted: np.ndarray,
    hot: np.ndarray,
    steam: np.ndarray,
    tolerance: float,
) -> _Changes:
    """`hot` includes the boilers `wanted`, and `steam` has their advised loads in kg/s."""
    on = now.running.on
    lit = on if now.status.lit is None else now.status.lit | on
    to_join = wanted & ~on & now.status.ready
    given, most = now.running.steam, tolerance * fleet.highest
    to_move = wanted & on & (abs(steam - given) > most)
    if fleet.header and (wanted == on).all():
        # The master sets the total, so load can only be moved from one boiler to another.
        excess = (given - steam) * on
        to_move &= (excess > most / 2).any() and (excess < -most / 2).any()
    return _Changes(
        lit=lit,
        to_light=hot & ~lit & ~to_join,
        to_join=to_join,
        to_standby=on & ~wanted & hot,
        to_shut_down=lit & ~hot,
        to_move=to_move,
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
        return [f"{_CHANGE_LOAD} {_names(fleet, changes.to_move)}"]
    return actions


def _shortage(fleet: Fleet, now: Situation) -> Words:
    """How the users are short of steam, or about to be. Empty if they are not."""
    on = now.running.on
    if fleet.header and now.header and now.header.pressure < fleet.header.low_pressure:
        low = "the header's pressure is low"
        return [low if on.any() else f"{low}, and no boiler is on line"]
    if now.demand <= (capacity := float(now.limits.high @ on)):
        return []
    demand: Words = ["the demand is ", Flow(now.demand)]
    if not on.any():
        return [*demand, ", and no boiler is on line"]
    return [*demand, ", and the boilers on line can give ", Flow(capacity)]


def _remedy(fleet: Fleet, now: Situation, changes: _Changes) -> str:
    """What is left to do about a shortage, when the strategy lights and joins no boiler."""
    on, available = now.running.on, now.status.available
    if (warming := changes.lit & available & ~now.status.ready & ~changes.to_shut_down).any():
        return f"bring {_names(fleet, warming)} on line as soon as ready"
    if on.any() and now.demand <= now.limits.high @ on:
        return "let the burners on line catch up"
    if (available & ~on).any():
        return "be ready to bring another boiler on line" if on.any() else "get a boiler on line"
    return "cut the demand, or put a boiler back in service" if (~on).any() else "cut the demand"


def _cause(
    fleet: Fleet,
    high_level: HighLevel,
    now: Situation,
    wanted: np.ndarray,
    steam: np.ndarray,
    changes: _Changes,
) -> Words:
    """The most urgent cause, short of a shortage, that fits the advised actions.

    It is inferred: a strategy gives no reasons.
    """
    on, demand = now.running.on, Flow(now.demand)
    if (barred := changes.lit & ~now.status.available).any():
        if limit := limit_without_room(fleet, now, barred):
            return [f"{limit} leaves {_names(fleet, barred)} no room"]
        return [f"{_names(fleet, barred)} must be out of service"]
    if by_price := price_cause(fleet, now, steam, changes.any, changes.to_light):
        return by_price
    if now.demand < (least := float(now.limits.low @ on)):
        return ["the demand is ", demand, ", and the boilers on line turn down to ", Flow(least)]
    if (changes.to_light | changes.to_join).any() and (rise := _coming_rise(high_level, now)):
        return rise
    if (changes.to_light & ~wanted).any():
        return ["a hot spare is needed, in case a boiler trips or the demand rises"]
    if (wanted == on).all() and not changes.to_move.any():
        return ["no standby is needed for now"]
    given = float(now.running.steam.sum())
    # On a header the master closes this gap, so it is no cause there.
    if not now.header and abs(given - now.demand) > LOAD_TOLERANCE * (fleet.highest @ on):
        return ["the demand is ", demand, ", and the boilers give ", Flow(given)]
    if _cost_per_kg(fleet, now, steam) < _cost_per_kg(fleet, now, now.running.steam):
        return ["by the fuel curves, the demand of ", demand, " then costs less"]
    if (wanted == on).all():
        return ["this shares the demand of ", demand, " as planned"]
    capacity = Flow(float(now.limits.high @ wanted))
    return ["that puts ", capacity, " on line, for a demand of ", demand]


def _coming_rise(high_level: HighLevel, now: Situation) -> Words:
    """When the strategy's forecast first passes what the boilers on line can give, if it does."""
    if (forecast := getattr(high_level, "forecast", None)) is None:
        return []
    # A forecast refits itself when it is asked, and advice must not change later decisions.
    expected, margin = copy(forecast).predict(LEADS)
    capacity = float(now.limits.high @ now.running.on)
    for demand, how_sure in ((expected, " is expected "), (expected + margin, " may be needed ")):
        if len(over := np.flatnonzero(demand > capacity)):
            lead, flow = float(LEADS[over[0]]), Flow(float(demand[over[0]]))
            when = Moment(now.time + lead, lead)
            return [flow, how_sure, when, ", and the boilers on line can give ", Flow(capacity)]
    return []


def _names(fleet: Fleet, boilers: np.ndarray) -> str:
    """The marked boilers, as in "B1, B2 and B4"."""
    *first, last = (fleet.models[i].name for i in np.flatnonzero(boilers))
    return f"{', '.join(first)} and {last}" if first else last


def _cost_per_kg(fleet: Fleet, now: Situation, steam: np.ndarray) -> float:
    """The fuel cost of a kg of steam with the boilers at these flows, at the present prices."""
    gas = np.where(steam > 0, fleet.curves.gas(steam), 0.0)
    return float(now.costs.price @ gas) / (steam.sum() or 1.0)
