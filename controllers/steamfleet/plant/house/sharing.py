"""From the master's one demand to firing rates, where an electric boiler is among those lit.

Its power limiter can hold a large part of the lit capacity still for hours. The others then take
all of each change at once, so that the master's loop is as quick as it was tuned to be.
"""

from collections.abc import Sequence
from typing import NamedTuple


class Lit(NamedTuple):
    """A boiler that fires at the common rate plus its `bias`, held between `least` and `most`.

    `capacity` is its steam at a rate of 1, in kg/s.
    """

    capacity: float
    bias: float
    least: float
    most: float


def steam_at(rate: float, boilers: Sequence[Lit]) -> float:
    """The kg/s that they are fired for at this common rate."""
    return sum(b.capacity * min(max(rate + b.bias, b.least), b.most) for b in boilers)


def rate_for(steam: float, boilers: Sequence[Lit]) -> float:
    """The common rate at which they are fired for `steam`, or else come closest to it."""
    bends = sorted(limit - b.bias for b in boilers for limit in (b.least, b.most))
    rate, reached = bends[0], steam_at(bends[0], boilers)
    if steam <= reached:
        return rate
    for bend in bends[1:]:
        at_bend = steam_at(bend, boilers)
        if at_bend >= steam:
            return rate + (bend - rate) * (steam - reached) / (at_bend - reached)
        rate, reached = bend, at_bend
    return rate


def common_rates(
    steam: float, fuelled: Sequence[Lit], electric: Sequence[Lit], most_fuelled: float
) -> tuple[float, float]:
    """The rate of the `fuelled` boilers and that of the `electric` ones, for `steam` in all.

    The two are the same, unless the gas main holds the fuelled ones to `most_fuelled` kg/s.
    """
    rate = rate_for(steam, [*fuelled, *electric])
    if fuelled and steam_at(rate, fuelled) > most_fuelled:
        return rate_for(most_fuelled, fuelled), rate_for(steam - most_fuelled, electric)
    return rate, rate
