"""Checks steam, fuel, firing rate and demand against each other, and believes the majority.

Each is turned into the steam flow that it stands for. A boiler then has up to four witnesses of its
load: its three own readings, and the demand less what the other boilers give.
"""

from dataclasses import dataclass, field
from itertools import combinations
from statistics import median

import numpy as np

from steamfleet.building.systems.wiring import Key, Wiring
from steamfleet.common.signals import PRODUCE
from steamfleet.live.reading.readings import Readings

MODEL_ERROR, ZERO_ERROR = 0.15, 0.06
"""Two flows agree within this part of the greater, plus this part of the capacity. That is room
for a plant that differs from its model, and for a meter's error."""
MAX_RATIO = 1.6
"""With no third witness, two flows cannot both be true if one is this many times the other."""
CYCLING = 1.3
"""Up to this many times its least load a burner may cycle, and its fire says little of its steam.
"""
DEMAND = ("demand", None)
_FIRE = ("gas", "firing_rate")
_WORDS = {"steam": "steam", "gas": "fuel", "firing_rate": "firing rate", "demand": "demand"}


@dataclass
class Vote:
    """One cycle's outcome. A transient can give any of it, so it counts only if it lasts."""

    believed: np.ndarray
    """Each boiler's flow by the majority, in kg/s."""
    outvoted: dict[Key, str] = field(default_factory=dict)
    """The readings that the others contradict, with words that follow "the signal is"."""
    undecided: dict[int | None, str] = field(default_factory=dict)
    """A phrase for each boiler, or None for the plant, whose readings have no majority."""


def vote_on(wiring: Wiring, read: Readings) -> Vote:
    """First each feeding boiler's readings, and then the demand against their sum."""
    fleet, metered = wiring.fleet, read.of_plant("demand")
    flows = {
        "steam": read.steam,
        "gas": fleet.curves.steam_for(read.gas).clip(min=0),
        "firing_rate": wiring.steam_at(read.firing_rate),
    }
    own = {
        i: {role: float(flow[i]) for role, flow in flows.items() if np.isfinite(flow[i])}
        for i in np.flatnonzero(read.mode == PRODUCE).tolist()
    }
    vote, corroborated = Vote(read.flows.copy()), True
    for i, witnesses in own.items():
        left_for_it = metered - float(np.delete(read.flows, i).sum())
        by_demand = {"demand": max(left_for_it, 0.0)} if np.isfinite(left_for_it) else {}
        _vote_on_boiler(wiring, read, i, witnesses | by_demand, vote)
        corroborated &= len(witnesses) > 1 and i not in vote.undecided
    if np.isfinite(metered) and np.isfinite(vote.believed).all():
        _vote_on_demand(wiring, read, corroborated, vote)
    return vote


def _vote_on_boiler(
    wiring: Wiring, read: Readings, i: int, witnesses: dict[str, float], vote: Vote
) -> None:
    """A reading is outvoted if no other agrees with it, and two that agree contradict it.

    Fuel and firing rate against steam and demand is no fault: the boiler is storing steam, or
    giving up what it has stored.
    """
    fleet = wiring.fleet
    name, capacity = fleet.models[i].name, float(fleet.highest[i])
    agreeing, disagreeing = [], []
    for a, b in combinations(witnesses, 2):
        fire_against_steam = (a in _FIRE) != (b in _FIRE)
        may_cycle = max(witnesses[a], witnesses[b]) <= CYCLING * fleet.lowest[i]
        if _agree(witnesses[a], witnesses[b], capacity):
            agreeing.append((a, b))
        elif not (fire_against_steam and may_cycle):
            disagreeing.append((a, b))

    majority = [role for role in witnesses if any(role in pair for pair in agreeing)]
    for a, b in disagreeing:
        if (a in majority) != (b in majority):
            if (loser := b if a in majority else a) == "demand":
                continue  # it is judged against all boilers together
            believed = median(witnesses[role] for role in majority)
            if loser in ("steam", wiring.flow_signal(i)):
                vote.believed[i] = witnesses["steam"] if "steam" in majority else believed
            *others, last = (_word(wiring, i, role) for role in majority)
            vote.outvoted[loser, i] = (
                f"doubted (it stands for {_tonnes(witnesses[loser])} of steam, and the "
                f"{', '.join(others)} and {last} for {_tonnes(believed)})"
            )
        elif not majority and b != "demand" and _far_apart(witnesses[a], witnesses[b], capacity):
            vote.undecided.setdefault(i, _disagreement(wiring, read, i, a, b, witnesses, name))


def _disagreement(
    wiring: Wiring, read: Readings, i: int, a: str, b: str, witnesses: dict[str, float], name: str
) -> str:
    if (a, b) == ("steam", "gas") and witnesses["steam"] > 0:
        expected = wiring.fleet.curves.gas(np.nan_to_num(read.steam))[i]
        verb = "draws" if wiring.fleet.sources.on_grid[i] else "burns"
        times = f"{read.gas[i] / expected:.2g} times"
        return f"{name} {verb} {times} the {_word(wiring, i, b)} for its steam"
    return (
        f"the {_word(wiring, i, a)} of {name} stands for {_tonnes(witnesses[a])}, and its "
        f"{_word(wiring, i, b)} for {_tonnes(witnesses[b])}"
    )


def _word(wiring: Wiring, i: int, role: str) -> str:
    """What the operator calls this witness of boiler `i`."""
    return "power" if role == "gas" and wiring.fleet.sources.on_grid[i] else _WORDS[role]


def _vote_on_demand(wiring: Wiring, read: Readings, corroborated: bool, vote: Vote) -> None:
    """`corroborated` says that every feeding boiler's flow rests on two readings of its own.

    Only on a header do the boilers give what the users draw, and only while its pressure holds.
    A meter that shows far less than they give is never believed, as that would shut them down.
    """
    fleet, metered, given = wiring.fleet, read.of_plant("demand"), float(vote.believed.sum())
    feeding = read.mode == PRODUCE
    capacity = max(float(fleet.highest @ feeding), float(fleet.highest.min()))
    words = f"the demand is {_tonnes(metered)}, and the boilers give {_tonnes(given)}"
    doubted = f"doubted (it shows {_tonnes(metered)}, and the boilers give {_tonnes(given)})"
    if not wiring.boilers_show_demand:
        if _far_apart(metered, given, capacity):
            vote.undecided[None] = words
        return

    steam_is_metered = bool(np.isfinite(read.steam[feeding]).all())
    may_cycle = not steam_is_metered and metered <= CYCLING * fleet.lowest @ feeding
    pressure_holds = wiring.holds_pressure(read.of_plant("header_pressure"))
    at_least_fire = may_cycle and given <= 1.05 * fleet.lowest @ feeding
    if at_least_fire and metered > fleet.slight_demand:
        return
    if given > MAX_RATIO * metered + fleet.slight_demand:
        vote.outvoted[DEMAND] = doubted
    elif may_cycle or not feeding.any() or not pressure_holds:
        return
    elif corroborated and not _agree(metered, given, capacity):
        vote.outvoted[DEMAND] = doubted
    elif _far_apart(metered, given, capacity):
        vote.undecided[None] = words


def _agree(a: float, b: float, capacity: float) -> bool:
    return abs(a - b) <= MODEL_ERROR * max(a, b) + ZERO_ERROR * capacity


def _far_apart(a: float, b: float, capacity: float) -> bool:
    return max(a, b) > MAX_RATIO * min(a, b) + ZERO_ERROR * capacity


def _tonnes(flow: float) -> str:
    return f"{3.6 * flow:.1f} t/h"
