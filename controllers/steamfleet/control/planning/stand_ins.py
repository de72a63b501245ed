"""Departures from a plan, for a demand that the planned boilers do not suit."""

import numpy as np

from steamfleet.control.levels import Situation
from steamfleet.control.planning.outlook import Planning
from steamfleet.control.planning.paid_to_draw import price_of_losses
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.rules import JOIN_MARGIN


def carries(fleet: Fleet, planning: Planning, now: Situation, boilers: np.ndarray) -> bool:
    """Whether these boilers can give the present demand and keep the reserve."""
    reserve, high = planning.reserve, now.limits.high
    if reserve and now.demand > fleet.slight_demand:
        return now.demand <= reserve.firm(high * boilers) + 1e-9
    return now.demand <= high.dot(boilers) + 1e-9


def stand_ins(
    fleet: Fleet, planning: Planning, now: Situation, wanted: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """The `usable` boilers that the demand and the reserve need beside those `wanted`.

    Those that feed come first, then the cheapest. One whose least load would make surplus steam
    comes last, and only if the surplus costs less than the steam that is lacking.
    """
    least = np.where(fleet.cycles, 0.0, now.limits.low)
    steam_cost = now.costs.for_decisions(fleet).per_kg(fleet.full_load_gas)
    lacking = max(now.demand - now.limits.high @ wanted, 0.0)
    surplus = (least @ wanted + least - now.demand).clip(min=0)
    surplus_cost = surplus * price_of_losses(fleet, now.costs.price) * fleet.full_load_gas
    worth_calling = usable & ~wanted & (surplus_cost <= fleet.unmet_cost * lacking)
    called = np.zeros(len(fleet), bool)
    for i in np.lexsort((steam_cost, surplus > 0, ~now.running.on)).tolist():
        called[i] = worth_calling[i] and not carries(fleet, planning, now, wanted | called)
    return called


def without_crowding(
    fleet: Fleet, planning: Planning, now: Situation, wanted: np.ndarray
) -> np.ndarray:
    """`wanted`, less the boilers that can be spared while the least loads exceed the demand.

    On a header all burners would then cycle together, and the pressure with them. So those boilers
    stand by, even if the reserve goes short.
    """
    low, on = now.limits.low, now.running.on
    if JOIN_MARGIN * low.dot(wanted) <= now.demand:
        return wanted
    for i in np.lexsort((-low, on)).tolist():
        others = wanted & (np.arange(len(on)) != i)
        crowded = low.dot(wanted) * (1.0 if on[i] else JOIN_MARGIN) > now.demand
        others_suffice = others.any() and now.limits.high.dot(others & on) >= now.demand
        could_rejoin_at = now.time + (fleet.min_down[i] if on[i] else 0.0)
        needed_for_outage = any(
            others[j] and now.time < begin <= could_rejoin_at for j, begin, _ in planning.outages
        )
        if crowded and others_suffice and not (needed_for_outage or now.permissions.required[i]):
            wanted = others
    return wanted
