"""Why an electric boiler is to run or to rest: its price, or the limit on the site's import."""

import numpy as np

from steamfleet.control.levels import Situation
from steamfleet.control.reasons import Flow, FuelOf, SteamCosts, Until, Words
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import boiler_room, steam_caps

FURTHEST = 2 * 86400.0
"""The end of a cheap or a dear spell is looked for up to this many seconds ahead."""
SOON = 900.0
"""A price this many seconds ahead explains the start of an electric boiler."""
AT_CAP = 0.95
"""A boiler is held by the import limit if its flow is this part of its cap, or more, and the cap
is under this part of its greatest flow."""


def price_cause(
    fleet: Fleet,
    now: Situation,
    steam: np.ndarray,
    changing: np.ndarray,
    to_light: np.ndarray,
) -> Words:
    """Why load is to move between electricity and fuel. Empty if that is not what happens.

    `steam` has the advised flows in kg/s, and `changing` marks the boilers that are to change, of
    which some are `to_light`.
    """
    electric, given = fleet.sources.on_grid, now.running.steam
    if not (electric & changing).any() or (sides := _sides(fleet, now, steam > 0)) is None:
        return []
    rises = steam @ electric > given @ electric
    falls = steam @ electric < given @ electric
    gives_way = falls and (steam @ ~electric > given @ ~electric or not steam[electric].any())
    is_cheaper = _is_cheaper(fleet, now.time, *sides)
    soon = now.time + SOON
    is_known = soon < fleet.prices.known_until(now.time)[list(sides)].min()
    will_be_cheaper = is_known and _is_cheaper(fleet, soon, *sides)

    if is_cheaper and falls and (held := _held_by_import(fleet, now, steam)):
        return held
    if (is_cheaper and rises) or (not is_cheaper and gives_way):
        return _comparison(fleet, now, *sides)
    if (to_light & electric).any() and is_cheaper:
        return _comparison(fleet, now, *sides)
    if (to_light & electric).any() and will_be_cheaper:
        return ["it is to be hot when the prices turn, as ", *_comparison(fleet, now, *sides)]
    return []


def limit_without_room(fleet: Fleet, now: Situation, boilers: np.ndarray) -> str:
    """The words for the import limit if it alone keeps all these boilers off, and otherwise ""."""
    limit, name = _limit_in_force(fleet, now)
    room, sharing = boiler_room(limit, now.site_load), now.status.available | boilers
    return "" if steam_caps(fleet, room, sharing, now.costs.factor)[boilers].any() else name


def price_remark(fleet: Fleet, now: Situation, wanted: np.ndarray) -> Words:
    """To follow the reason for changing nothing: how the prices stand, or the limit that keeps the
    electric boilers from using a low one. Empty unless both electricity and fuel are at hand."""
    electric = fleet.sources.on_grid
    if not electric.any():
        return []
    if (sides := _sides(fleet, now, wanted)) is None:
        limit = limit_without_room(fleet, now, electric)
        return [f", and {limit} leaves no room for electric steam"] if limit else []
    if not _is_cheaper(fleet, now.time, *sides) or (wanted & electric).any():
        return [", and ", *_comparison(fleet, now, *sides)]
    at_their_caps = now.limits.high * now.status.available
    if held := _held_by_import(fleet, now, at_their_caps):
        return [", and ", *held]
    return [", although ", *_comparison(fleet, now, *sides)]


def _is_cheaper(fleet: Fleet, time: float, electric: int, fuel: int) -> bool:
    cost = fleet.prices.at(time) * fleet.full_load_gas
    return bool(cost[electric] < cost[fuel])


def _sides(fleet: Fleet, now: Situation, wanted: np.ndarray) -> tuple[int, int] | None:
    """The electric boiler and the fuel boiler to compare: the cheapest of each that feeds or is
    `wanted`, or else of those that are available."""
    on_grid, sides = fleet.sources.on_grid, []
    if not on_grid.any():
        return None
    cost = fleet.prices.at(now.time) * fleet.full_load_gas
    for kind in (on_grid, ~on_grid):
        candidates = kind & (wanted | now.running.on)
        if not candidates.any():
            candidates = kind & now.status.available
        if not candidates.any():
            return None
        sides.append(int(np.where(candidates, cost, np.inf).argmin()))
    return sides[0], sides[1]


def _held_by_import(fleet: Fleet, now: Situation, steam: np.ndarray) -> Words:
    (limit, name), cap = _limit_in_force(fleet, now), now.limits.high
    held = fleet.sources.on_grid & (steam > 0) & (steam >= AT_CAP * cap)
    held &= cap < AT_CAP * fleet.highest / now.costs.factor.clip(min=1)
    if limit == np.inf or not held.any():
        return []
    return [f"{name} leaves room for ", Flow(float(cap @ held)), " of electric steam"]


def _limit_in_force(fleet: Fleet, now: Situation) -> tuple[float, str]:
    """The lower of the grid's limit and the strategy's, in W, and the words for it."""
    limit = fleet.grid.limit if fleet.grid else np.inf
    if (own_limit := now.import_limit) < limit:
        return own_limit, f"the strategy's own import limit of {own_limit / 1e6:.1f} MW"
    return limit, f"the import limit of {limit / 1e6:.1f} MW"


def _comparison(fleet: Fleet, now: Situation, electric: int, fuel: int) -> Words:
    """As in "electricity is cheaper than gas until 15:00: 21 against 48 €/t of steam".

    The costs are at full load. It reads no price that has not been published.
    """
    prices, pair = fleet.prices, [electric, fuel]
    if electric in prices.assumed:
        return ["electricity is only a backup while its price is not known"]
    costs = prices.at(now.time)[pair] * fleet.full_load_gas[pair]
    is_cheaper = bool(costs[0] < costs[1])

    known_until = float(prices.known_until(now.time)[pair].min())
    first = prices.times.searchsorted(now.time, side="right")
    rows = slice(first, prices.times.searchsorted(min(known_until, now.time + FURTHEST)))
    coming = prices.values[rows][:, pair] * fleet.full_load_gas[pair]
    turns = prices.times[rows][(coming[:, 0] < coming[:, 1]) != is_cheaper]
    how_long: Words = []
    if len(turns):
        how_long = [" ", Until(float(turns[0]), float(turns[0]) - now.time)]
    elif now.time < known_until < now.time + FURTHEST:
        how_long = [" at least ", Until(known_until, known_until - now.time)]

    if is_cheaper:
        return ["electricity is cheaper than ", FuelOf(fuel), *how_long, ": ", SteamCosts(*costs)]
    return [FuelOf(fuel), " is cheaper than electricity", *how_long, ": ", SteamCosts(*costs[::-1])]
