"""Watches whether the users get their steam. If they do not, the plant gets control."""

import numpy as np

from steamfleet.building.systems.wiring import Wiring
from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.cycle.obedience import Orders, off_set_point
from steamfleet.live.reading.contradictions import notable_flow
from steamfleet.live.reading.lasting import Lasting
from steamfleet.live.reading.readings import Readings

HAND_BACK_DELAY = 120.0
"""A boiler may be off its set-point, or users starved by our command, for this many seconds."""
STARVED_RATIO = 1.5
"""Our command starves the users if they want this many times what the enabled boilers can give."""
SHORTAGE = 0.1
"""With no header, users are short if they lack this part of their steam."""
OVERLOAD_DELAY, SHORTAGE_DELAY = 300.0, 900.0
"""That may last for this many seconds if the boilers on line cannot give it, and for this many
whatever the cause, since boilers may ramp slowly."""
SAGGING_DELAY = 20.0
"""The pressure may be low and falling for this many seconds while a hot boiler is left off line."""

LOW_PRESSURE = "the header is under its least pressure"
USERS_SHORT = "the users are short of steam"
_OVERLOADED = "the users want more steam than the boilers on line can give"
_STARVED = "the strategy leaves the users short, with boilers off that could run"
_SAGGING = "the header's pressure is falling, and a hot boiler is left off line"
_UNANSWERED_TRIP = "a boiler was lost, and a hot one is left off line"


def starves(fleet: Fleet, demand: float, capacity: float) -> bool:
    """Whether boilers of this `capacity` fall far short of the `demand`, both in kg/s."""
    return bool(demand > STARVED_RATIO * capacity + fleet.lowest.min())


class Watch:
    """`orders` are our command in force, or None while the plant is not under it."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._fleet = wiring, wiring.fleet
        self._was_feeding = np.zeros(len(self._fleet), bool)
        self.has_lost_a_boiler = False
        """Whether one that was told to feed has stopped in this cycle."""
        self._last_pressure = np.nan
        self._shortages: Lasting[str] = Lasting()
        self._failings: Lasting[str] = Lasting()

    def unasked_stops(self, read: Readings, orders: Orders | None) -> list[str]:
        """A phrase for each boiler that is told to feed, and reads as stopped on one signal alone.

        One wrong sample looks like that, and to act on it would really take the boiler off line.
        """
        if orders is None:
            told_to_feed = np.zeros(len(self._fleet), bool)
        else:
            told_to_feed = orders.command.steam >= self._fleet.lowest / 2
        left = self._was_feeding & told_to_feed & (read.mode < PRODUCE)
        stopped = left & read.available & ~read.in_hand & ~self._stop_is_confirmed(read)
        self.has_lost_a_boiler = bool((left & ~stopped).any())
        unknown = self._was_feeding & np.isnan(read.mode)
        self._was_feeding = (read.mode == PRODUCE) | stopped | unknown
        return [f"{self._name(i)} seems to have left unasked" for i in np.flatnonzero(stopped)]

    def _stop_is_confirmed(self, read: Readings) -> np.ndarray:
        """Whether a state says that it has stopped, its meters do too, and none denies it."""
        roles, boilers = ("running", "feeding"), range(len(self._fleet))
        said = np.array([any(read.values.get((role, i)) == 0 for role in roles) for i in boilers])
        no_steam = read.steam < self._fleet.lowest / 4
        no_fire = (read.firing_rate == 0) & ~(read.steam > notable_flow(self._fleet))
        return said & (no_steam | no_fire)

    def shortage(self, steady: float, read: Readings) -> str:
        """How the users are going short, or "". Call it in every cycle, whoever has control.

        It takes two readings of the pressure in a row, so that one wrong sample changes nothing.
        """
        fleet, wiring, found = self._fleet, self._wiring, {}
        if read.of_plant("header_pressure") < wiring.min_pressure or self._boilers_are_low(read):
            found[LOW_PRESSURE] = TAU
        if not wiring.boilers_show_demand:
            wanted = fleet.network.within(read.demand)
            if wanted - read.flows.sum() > SHORTAGE * wanted + fleet.slight_demand:
                found[USERS_SHORT] = SHORTAGE_DELAY
                if wanted > fleet.highest @ (read.mode == PRODUCE):
                    found[_OVERLOADED] = OVERLOAD_DELAY
        lasted = self._shortages.seconds(found, steady)
        return next((why for why, delay in found.items() if lasted[why] >= delay), "")

    def _boilers_are_low(self, read: Readings) -> bool:
        """A header has no more pressure than the boilers that feed it, whatever it reads."""
        own = read.pressure[read.mode == PRODUCE]
        return bool(len(own) and (own < self._wiring.min_pressure).all())

    def failing(
        self,
        steady: float,
        read: Readings,
        measured: Measurements,
        orders: Orders | None,
        command: Command,
    ) -> str:
        """How our commands fail to serve the plant, or "". `command` is the strategy's next one.

        A boiler that is worked around is not in `measured`, and so is not `available` there.
        """
        assert command.mode is not None and measured.changed is not None
        fleet, found = self._fleet, {}
        pressure, before = measured.header_pressure, self._last_pressure
        self._last_pressure = pressure
        if orders is not None:
            feeding, enabled = command.mode == PRODUCE, command.mode > OFF
            one_could_join = (measured.available & read.ready & ~feeding).any()
            rested = measured.time - measured.changed >= fleet.min_down
            one_could_start = (measured.available & rested & ~enabled).any()
            demand = read.demand - np.nansum(read.flows - measured.steam)  # less the fixed load

            for i in np.flatnonzero(off_set_point(fleet, read, orders) & measured.available):
                why = f"the steam of {self._name(i)} does not follow its set-point"
                found[why] = HAND_BACK_DELAY
            if one_could_start and starves(fleet, demand, float(fleet.highest @ enabled)):
                found[_STARVED] = HAND_BACK_DELAY
            if one_could_join and pressure < self._wiring.low_pressure and pressure <= before:
                found[_SAGGING] = SAGGING_DELAY
            if one_could_join and self.has_lost_a_boiler and demand > fleet.highest @ feeding:
                found[_UNANSWERED_TRIP] = 0.0
        lasted = self._failings.seconds(found, steady)
        return next((why for why, delay in found.items() if lasted[why] >= delay), "")

    def _name(self, boiler: int | np.integer) -> str:
        return self._fleet.models[boiler].name
