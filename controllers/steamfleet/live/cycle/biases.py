"""Holds the biases on a header still, until moving them is worth the burners' travel.

An optimizer shares the load anew in every cycle, so its biases follow each ripple and all noise.
With the biases held, the plant's master moves all burners together, as it does without us.
"""

import math

import numpy as np

from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.control.advice import LEAST_GAIN, WELL_DONE
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.fleet import JOIN_TIME, Fleet
from steamfleet.fleet.header import Header
from steamfleet.live.cycle.obedience import Orders, at_power_limit

STROKE_COST = JOIN_TIME
"""A burner's travel over its whole range is taken to cost its full fuel for this many seconds."""
SLEW, GIVE_WAY, FADE = 0.01, 0.05, 0.001
"""The most that a bias moves in a cycle: for a gain, to give way to the master, and as its part in
a change-over fades."""
ELECTRIC_SLEW = 0.05
"""In place of `SLEW` while an electric boiler follows, since a price may last only 15 minutes."""
SETTLED = 0.2
"""The pressure is settled within this part of the way from its set-point to its least."""
MARGIN = 0.05
"""A firing rate this close to either end of its range has no room to move."""
MAX_OFFSET = 0.4
"""The most that a change-over adds to all biases, or takes from them."""
_MASTER_RATES = np.linspace(0.0, 1.0, 41)


class SteadyBiases:
    """A bias is the sum of a boiler's `_share` and of an `_offset` that is common to all.

    Weighted by the capacities, the shares add up to 0. The offset keeps the total firing as it was
    when a boiler joins or leaves, and then fades slowly enough for the master to take its place.
    """

    def __init__(self, fleet: Fleet, header: Header) -> None:
        self._fleet, self._header = fleet, header
        self._share, self._aim, self._offset = np.zeros(len(fleet)), np.zeros(len(fleet)), 0.0
        self._followers = np.zeros(len(fleet), bool)
        self._master = math.nan
        """The master's firing rate, as the burners showed it in the last cycle."""
        self._lost = 0.0
        """The money that holding `_aim` has cost so far."""

    def orders(
        self, command: Command, goal: Command, measured: Measurements, last: Orders | None
    ) -> Orders:
        """The biases for an optimizer's `command`, with the flows that they will really give.

        `goal` is where the optimizer is heading. `last` is in force, or None at a take-over.
        """
        assert command.mode is not None and goal.mode is not None
        header, feeding = self._header, command.mode == PRODUCE
        followers, nothing = feeding & header.follows, np.zeros(len(feeding))
        before, self._followers = self._followers, followers
        master_before, self._master = self._master, self._master_shown(measured, last)
        best = goal.steam if (feeding == (goal.steam > 0)).all() else command.steam
        wanted = header.biases(best, feeding)
        sag = (header.pressure - measured.header_pressure) / (header.pressure - header.min_pressure)

        if last is None or not followers.any():
            self._share, self._aim, self._offset, self._lost = nothing, nothing, 0.0, 0.0
        elif (followers != before).any():
            master = master_before if math.isnan(self._master) else self._master
            self._change_over(command.steam, followers & ~before, master, sag < SETTLED)
            self._aim, self._lost = wanted, 0.0
        if not followers.any():
            return Orders(command, nothing)

        master, flows = self._shares(self._aim, command.steam, followers)
        # A master at full fire cannot bring a burner with a bias under 0 to full fire.
        has_room = MARGIN < master < 1 - MARGIN + min(self._offset, 0.0)
        gives_way = not has_room or measured.header_pressure < header.low_pressure
        if (followers & (goal.mode < PRODUCE)).any():  # the strategy ramps that one down
            self._share = self._aim = header.biases(command.steam, feeding)
        elif gives_way:
            self._aim = nothing
        elif abs(sag) < SETTLED and self._pays(flows, best, wanted, measured.time):
            self._aim, self._lost = wanted, 0.0

        slew = ELECTRIC_SLEW if (followers & self._fleet.sources.on_grid).any() else SLEW
        self._share = _towards(self._share, self._aim, GIVE_WAY if gives_way else slew)
        fade = GIVE_WAY if gives_way and self._offset < 0 else FADE
        self._offset -= min(max(self._offset, -fade), fade)
        flows = self._shares(self._share, command.steam, followers)[1]
        biases = np.where(followers, self._share + self._offset, 0.0)
        return Orders(Command(flows, command.mode), biases.clip(-1, 1))

    def _master_shown(self, measured: Measurements, last: Orders | None) -> float:
        """A modulating burner's firing rate less its bias, or NaN if none modulates."""
        rates, header = measured.firing_rate, self._header
        assert rates is not None
        modulating = header.follows & (rates > header.rate[:, 0] + MARGIN) & (rates < 1 - MARGIN)
        if last is not None:
            modulating &= ~at_power_limit(header, rates, last)
        if last is None or not modulating.any():
            return math.nan
        return float(np.median((rates - last.biases)[modulating]))

    def _change_over(
        self, steam: np.ndarray, joining: np.ndarray, master: float, is_unhurried: bool
    ) -> None:
        """Set the biases at which the new line-up gives the total of `steam` at the same `master`.

        A boiler joins at least fire if that `is_unhurried`, and otherwise at the master's rate.
        """
        header, followers = self._header, self._followers
        has_room = steam @ followers > (1 + MARGIN) * self._fleet.lowest @ followers
        is_bumpless = has_room and not math.isnan(master)
        entry = header.rate[:, 0] - master if is_bumpless and is_unhurried else 0.0
        biases = np.where(joining, entry, self._share + self._offset)
        mean = np.average(biases, weights=header.capacity * followers)
        self._share, self._offset = np.where(followers, biases - mean, 0.0), 0.0
        if is_bumpless:
            offset = self._shares(self._share, steam, followers)[0] - master
            self._offset = min(max(offset, -MAX_OFFSET if is_unhurried else 0.0), MAX_OFFSET)

    def _shares(
        self, biases: np.ndarray, steam: np.ndarray, followers: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The master's rate and the flows at which the `followers` give their total in `steam`."""
        header, least_fire = self._header, self._header.rate[:, 0]
        totals = header.steam_at((_MASTER_RATES[:, None] + biases).clip(least_fire, 1)) @ followers
        master = float(np.interp(steam @ followers, totals, _MASTER_RATES))
        flows = header.steam_at((master + biases).clip(least_fire, 1))
        return master, np.where(followers, flows, steam)

    def _pays(self, held: np.ndarray, steam: np.ndarray, wanted: np.ndarray, time: float) -> bool:
        """Whether the flows `held` have lost, against `steam`, what the move to `wanted` costs."""
        fleet, header = self._fleet, self._header
        if not steam.any():
            return False
        price = fleet.prices.at(time) * (steam > 0)
        held_cost, cost = (float(price @ fleet.curves.gas(x)) / x.sum() for x in (held, steam))
        # The optimizer has corrected its curves by the meters, so these may give the wrong sign.
        loss_per_kg = abs(held_cost - cost)
        if loss_per_kg <= WELL_DONE * LEAST_GAIN * abs(cost):
            self._lost = 0.0
            return False
        self._lost += loss_per_kg * steam.sum() * TAU
        travel = abs(wanted - self._aim)
        return self._lost >= STROKE_COST * float(abs(price) @ (travel * header.full_gas))


def _towards(biases: np.ndarray, aim: np.ndarray, most: float) -> np.ndarray:
    """`biases`, moved straight towards `aim` until one of them has moved by `most`."""
    distance = float(abs(aim - biases).max())
    return aim if distance <= most else biases + (aim - biases) * most / distance
