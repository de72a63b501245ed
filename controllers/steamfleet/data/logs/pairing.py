"""Which steam and which fuel belong to each boiler."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from steamfleet.data.layout.column_names import stated_measure
from steamfleet.data.layout.tag_names import Meaning, meaning
from steamfleet.data.logs.channels import Channel
from steamfleet.data.notes import listed, quoted
from steamfleet.errors import InputError

_ADVICE = "Name each boiler's steam and fuel with --pair NAME=STEAM,FUEL, once per boiler."
_SEVERAL_NUMBERS = re.compile(r"\d+(?: ?[+&] ?[^\W\d]* ?\d+)+")


@dataclass(frozen=True)
class Pair:
    """A boiler's meters. Several of a kind are added up. Boilers may have the same `fuel`."""

    name: str
    steam: list[Channel]
    fuel: list[Channel]


def meaning_of(channel: Channel) -> Meaning:
    """What a channel's name says, apart from the boiler that its rows name."""
    return meaning([channel.name.removeprefix(channel.boiler), *channel.pieces[0].labels])


def stated_pairs(channels: list[Channel], pairs: Sequence[tuple[str, str, str]]) -> list[Pair]:
    """The boilers as the user names them."""
    found = [
        Pair(name, _find(channels, name, steam), _find(channels, name, fuel))
        for name, steam, fuel in pairs
    ]
    # Boilers may share their fuel meters, but only all of them.
    fuel_meters = {frozenset(pair.fuel): pair.fuel for pair in found}
    used = [c for meters in (*(p.steam for p in found), *fuel_meters.values()) for c in meters]
    for n, channel in enumerate(used):
        if channel in used[:n]:
            raise InputError(f"--pair names {quoted(channel.name)} twice.")
    if len({pair.name for pair in found} - {""}) < len(found):
        raise InputError("Each --pair needs a name of its own for its boiler.")
    return found


def _find(channels: list[Channel], boiler: str, wanted: str) -> list[Channel]:
    def key(text: str) -> str:
        return " ".join(text.casefold().split())

    tests: list[Callable[[Channel], bool]] = [
        lambda c: wanted == c.name,
        lambda c: key(wanted) in map(key, (c.name, *c.aliases)),
        lambda c: key(wanted) in (key(meaning([x]).bare) for x in (c.name, *c.aliases)),
    ]
    for test in tests:
        found = list(filter(test, channels))
        found = [c for c in found if len(found) > 1 and c.boiler == boiler] or found
        if len(found) == 1:
            return found
        if found:
            raise InputError(f"--pair: {quoted(wanted)} could be {_names(found)}.")
    if "+" in wanted:
        return [c for part in wanted.split("+") for c in _find(channels, boiler, part.strip())]
    raise InputError(
        f"--pair: there is no column or tag {quoted(wanted)}. The log has {_names(channels)}."
    )


def _names(channels: list[Channel]) -> str:
    return listed([channel.name for channel in channels], 40) or "none"


def found_pairs(channels: list[Channel], notes: list[str]) -> list[Pair]:
    """The boilers as the names of the channels show them."""
    said = {channel: meaning_of(channel) for channel in channels}
    meters = [c for c in channels if said[c].role]
    identities = [set(said[c].identity) for c in meters if said[c].identity]
    shared = set.intersection(*identities) if len(identities) > 2 else set()
    own = [c for c in meters if not _is_plant_wide(c, shared)]
    if any(c.boiler or said[c].identity for c in own):
        own = [c for c in own if c.boiler or said[c].identity]
    # A unit alone tells steam from fuel only where no name does.
    worded = {(said[c].role, x) for c in own if said[c].worded for x in ("", said[c].numbered)}
    own = [c for c in own if said[c].worded or (said[c].role, _number(said[c])) not in worded]
    pairs: list[Pair] = []
    keys: list[Callable[[Channel], Hashable]] = [
        lambda c: c.boiler or tuple(sorted(said[c].identity)),
        lambda c: c.boiler or said[c].numbered or c,
    ]
    for key in keys:
        numbers = {said[pair.steam[0]].numbered for pair in pairs} - {""}
        own = [channel for channel in own if said[channel].numbered not in numbers]
        groups: dict[Hashable, list[Channel]] = {}
        for channel in own:
            groups.setdefault(key(channel), []).append(channel)
        for group in groups.values():
            steam, fuel = (
                _best([c for c in group if said[c].role == x]) for x in ("steam", "fuel")
            )
            if steam and fuel:
                fuels = {said[c].fuel for c in fuel} - {None}
                if len(steam) > 1 or len(fuel) > max(1, len(fuels)):
                    raise _unclear("Several meters could be one boiler's", group, channels)
                name = steam[0].boiler or said[steam[0]].boiler or "Boiler"
                pairs.append(Pair(name, steam, fuel))
                own = [channel for channel in own if channel not in group]
    lone = [c for c in own if said[c].worded or said[c].numbered or c.boiler]
    spare = [c for c in meters if said[c].role == "fuel" and not any(c in p.fuel for p in pairs)]
    for pair in _on_shared_meters(lone, spare, whole_house=not pairs):
        pairs.append(pair)
        lone = [c for c in lone if c not in (*pair.steam, *pair.fuel)]
    if not pairs or {said[c].role for c in lone} == {"steam", "fuel"}:
        raise _unclear("The names do not show which steam goes with which fuel", own, channels)
    if len({pair.name for pair in pairs}) < len(pairs):
        raise _unclear("The names do not tell the boilers apart", meters, channels)
    used = {channel for pair in pairs for channel in (*pair.steam, *pair.fuel)}
    if lone:
        notes.append(f"Left out, for want of a steam or fuel meter to go with it: {_names(lone)}.")
    if rest := [channel for channel in channels if channel not in used and channel not in lone]:
        notes.append(f"Not taken for a boiler's steam or fuel: {_names(rest)}; see --pair.")
    return sorted(pairs, key=lambda pair: channels.index(pair.steam[0]))


def _on_shared_meters(lone: list[Channel], spare: list[Channel], whole_house: bool) -> list[Pair]:
    """The boilers among the `lone` steam meters that share one of the `spare` fuel meters.

    A meter such as "B1+B2 gas" names its boilers. One such as "Total gas" or "Gas" is taken for all
    only if `whole_house`, which says that no boiler has a fuel meter of its own.
    """
    steam = _best([c for c in lone if meaning_of(c).role == "steam"])
    names = {c: c.boiler or meaning_of(c).boiler for c in steam}
    spare = _best([c for c in spare if meaning_of(c).worded])
    pairs: list[Pair] = []
    for meter in spare:
        named = _SEVERAL_NUMBERS.search(meaning_of(meter).bare)
        numbers = {str(int(x)) for x in re.findall(r"\d+", named[0])} if named else set()
        served = [c for c in steam if meaning([names[c]]).numbered in numbers]
        if numbers and len(served) == len(numbers):
            pairs += [Pair(names[c], [c], [meter]) for c in served]
    if pairs or not whole_house or len(spare) != 1 or len(steam) < 2:
        return pairs
    said = meaning_of(spare[0])
    of_the_house = meaning([spare[0].name]).only_plant or not (spare[0].boiler or said.identity)
    if of_the_house or (said.whole_plant and not re.search(r"\d", said.bare)):
        return [Pair(names[c] or "Boiler", [c], spare) for c in steam]
    return []


def _number(said: Meaning) -> str:
    """A boiler's number, if the name holds nothing else."""
    return said.numbered if len(said.identity) == 1 else ""


def _is_plant_wide(channel: Channel, shared: set[str]) -> bool:
    """A word such as "plant" that stands in every name says nothing."""
    if channel.boiler:
        return meaning([channel.boiler]).only_plant
    said = meaning_of(channel)
    if not said.whole_plant:
        return False
    rest = [word for word in said.identity if word not in shared]
    return not rest or bool(said.numbered) or meaning([" ".join(rest)]).whole_plant


def _best(channels: list[Channel]) -> list[Channel]:
    """A flow comes before its total."""

    def is_flow(channel: Channel) -> bool:
        return any((m := stated_measure(x)) and m.per_time for x in channel.pieces[0].labels)

    flows = [channel for channel in channels if is_flow(channel)]
    covered = {meaning_of(channel).fuel for channel in flows}
    return [c for c in channels if c in flows or meaning_of(c).fuel not in covered]


def _unclear(problem: str, doubtful: list[Channel], channels: list[Channel]) -> InputError:
    steam, fuel = ([c for c in doubtful if meaning_of(c).role == x] for x in ("steam", "fuel"))
    rest = [channel for channel in channels if channel not in doubtful]
    return InputError(
        f"{problem}.\n  Steam: {_names(steam)}\n  Fuel: {_names(fuel)}\n"
        f"  Other columns or tags: {_names(rest)}\n{_ADVICE}"
    )
