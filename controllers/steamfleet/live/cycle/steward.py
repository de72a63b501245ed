"""Stands between a strategy and a live plant, whose boilers may not do as they are told.

The strategy sees only the boilers that it can command, and the demand that is left for them. Its
command is then amended, so that it gives up no boiler too soon and none that is not its own.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, PRODUCE, STANDBY, TAU
from steamfleet.control.interface import Advice, Command, Measurements
from steamfleet.fleet.fleet import Range
from steamfleet.live.cycle.biases import SteadyBiases
from steamfleet.live.cycle.import_keeper import power_limits
from steamfleet.live.cycle.measuring import without_boilers
from steamfleet.live.cycle.obedience import Obedience, Orders
from steamfleet.live.cycle.spare import PlantsSpare
from steamfleet.live.cycle.starts import Heat, StartDeadlines
from steamfleet.live.cycle.watch import starves
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import Readings


class Steward:
    """`orders` are our command in force, or None while the plant is not under it.

    A user's own strategy shares the load as it likes, so `may_share` is false there.
    """

    def __init__(self, study: Study, may_share: bool) -> None:
        self._may_share = may_share
        self._fleet = fleet = study.fleet
        self._heat = Heat(study)
        self.starts, self.obedience = StartDeadlines(self._heat), Obedience(fleet)
        self.spare = PlantsSpare(study, self._heat)
        self._biases = SteadyBiases(fleet, fleet.header) if fleet.header and may_share else None
        self._left_alone, self._failed, self._fixed = np.zeros((3, len(fleet)), bool)
        self._slow_to_start = np.array([max(start.time) > 0 for start in fleet.starts])
        self._down_delay, self._ages = study.scenario.lead_lag.down_delay, np.zeros(len(fleet))
        self._demands: deque[float] = deque(maxlen=1 + round(self._down_delay / TAU))
        self._premises: tuple[bytes, object] | None = None

    def note(self, tick: Tick, read: Readings, orders: Orders | None, ages: np.ndarray) -> bool:
        """Take in a cycle that allows a decision. True if the strategy must begin afresh.

        `ages` are the seconds since each boiler began or ceased to feed.
        """
        boilers, self._ages = np.arange(len(self._fleet)), ages
        told = np.zeros(len(boilers)) if orders is None else np.asarray(orders.command.mode)
        self._demands.append(float(np.nan_to_num(read.demand)))
        self._heat.note(read, tick.gap, ages)
        self.starts.note(tick.steady, read, told > OFF)
        self.obedience.note(tick.steady, read, orders)
        self.spare.note(read, orders is not None)
        self._left_alone = np.isin(boilers, list(self.obedience.left_alone))
        self._failed = np.isin(boilers, list(self.starts.failed))
        self._fixed = self._left_alone & (read.mode == PRODUCE)

        before, self._premises = self._premises, (self._fixed.tobytes(), self.spare.settings)
        return before != self._premises

    @property
    def not_ours(self) -> np.ndarray:
        """The boilers that are worked around, and those whose start has failed."""
        return self._left_alone | self._failed

    def fixed_load(self, read: Readings) -> float:
        """What the boilers that are worked around give, in kg/s."""
        return float(np.nansum(read.flows[self._fixed]))

    def for_strategy(self, measured: Measurements, read: Readings) -> Measurements:
        """`measured`, in which a boiler that is worked around is off and out of service."""
        power = read.power.boilers if read.power else np.zeros(len(self._fleet))
        seen = without_boilers(measured, self.not_ours, power)
        cover = max(self.spare.cover - self.fixed_load(read), 0.0)
        return replace(seen, off_time=self._heat.off_time.copy(), cover=cover)

    def amended(self, command: Command, read: Readings, orders: Orders | None) -> Command:
        """`command` for the boilers that are ours, with no stop that would be unwise.

        Boilers that it keeps on line against the strategy's wish are asked for their least load.
        """
        assert command.mode is not None
        fleet, mode, feeding = self._fleet, command.mode.copy(), read.mode == PRODUCE
        ours = read.available & ~self.not_ours
        leaving = np.zeros(len(mode), bool)
        if orders is not None:  # an order to leave stands until it is obeyed, or it would toggle
            assert orders.command.mode is not None
            leaving = feeding & (orders.command.mode < PRODUCE)
            mode = np.where(leaving, orders.command.mode, mode)

        can_give = fleet.highest @ (ours & (mode == PRODUCE)) + self.fixed_load(read)
        would_starve = bool(fleet.header) and starves(fleet, read.demand, can_give)
        kept_on_line = ours & feeding & (read.suspect | would_starve) & (mode < PRODUCE) & ~leaving
        kept_on_line |= self._kept_for_a_dip(
            read, ours & ~leaving, (mode == PRODUCE) | kept_on_line
        )
        mode[kept_on_line] = PRODUCE
        if (ours & (mode > OFF) & ~read.ready).any():  # keep what is hot until its relief is
            mode[ours & read.ready & (read.mode > OFF) & (mode == OFF) & ~leaving] = STANDBY
        # The plant's sequencer would still have it on line, should the demand come back.
        just_fed = self._slow_to_start & (feeding | (self._ages < self._down_delay))
        mode[ours & just_fed & (read.mode > OFF) & (mode == OFF) & ~leaving] = STANDBY
        steam = np.where(kept_on_line, fleet.lowest, command.steam)
        return Command(np.where(mode == PRODUCE, steam, 0.0), mode)

    def _kept_for_a_dip(self, read: Readings, ours: np.ndarray, staying: np.ndarray) -> np.ndarray:
        """The boilers to keep on line beside those `staying`, until a fall in demand has lasted.

        The plant's sequencer waits for that too. A boiler that has left cannot come back within
        its minimum down time. None is kept whose least load would be too much.
        """
        fleet, fixed = self._fleet, self.fixed_load(read)
        peak, kept = max(self._demands) - fixed, np.zeros(len(ours), bool)
        for i in np.flatnonzero(ours & (read.mode == PRODUCE) & ~staying & (fleet.min_down > 0)):
            has_room = fleet.lowest @ (staying | kept) + fleet.lowest[i] <= read.demand - fixed
            kept[i] = has_room and fleet.highest @ (staying | kept) < peak
        return kept

    def shared_in_a_dip(
        self, command: Command, goal: Command, read: Readings, window: Range
    ) -> Command:
        """`command`, with its steam shared evenly while a boiler is kept on line for a dip.

        Boilers that take set-points answer a rise no faster than their ramps. With one at its least
        load and the others full, only that one can answer, and the plant's sequencer has them all.
        `window` has the set-points that the ramps allow in this cycle.
        """
        if self._fleet.header or not self._may_share:
            return command
        ours = read.available & ~self.not_ours
        on_line = ours & (read.mode == PRODUCE) & (command.mode == PRODUCE)
        if not self._kept_for_a_dip(read, on_line, goal.steam > 0).any():
            return command
        steam, capacity = command.steam.copy(), self._fleet.highest[on_line]
        low, high = window.low[on_line], window.high[on_line]
        # The total is linear in the common part load, between the loads at which a limit is met.
        loads = np.sort(np.concatenate([low / capacity, high / capacity]))
        totals = np.clip(np.outer(loads, capacity), low, high).sum(axis=1)
        load = np.interp(steam[on_line].sum(), totals, loads)
        steam[on_line] = np.clip(load * capacity, low, high)
        return Command(steam, command.mode)

    def orders_for(
        self,
        command: Command,
        goal: Command,
        read: Readings,
        seen: Measurements,
        last: Orders | None,
    ) -> Orders:
        """What to write: `command`, its biases, and orders for the boilers that are not ours.

        One that is worked around is told to do what it does, so that nothing moves when it is put
        back to auto. One whose start has failed stays lit, in case it comes after all.
        """
        fleet, biases = self._fleet, np.zeros(len(self._fleet))
        most_steam = command.most_steam
        if self._biases:
            command, biases, _ = self._biases.orders(command, goal, seen, last)
        elif fleet.header:
            biases = fleet.header.biases(command.steam, command.steam > 0)
        assert command.mode is not None
        mode = np.where(self._left_alone, read.mode.astype(int), command.mode)
        mode[self._failed & ~self._left_alone] = STANDBY
        as_it_is = np.clip(read.flows, fleet.least_command, fleet.steam_max)
        steam = command.steam if most_steam is None else np.minimum(command.steam, most_steam)
        steam = np.where(self._fixed, as_it_is, steam)
        limits = power_limits(fleet, most_steam) if read.power else None
        return Orders(Command(steam, mode, most_steam=most_steam), biases, limits)

    def advice_for_plant(self, advice: Advice, read: Readings) -> Advice:
        """The strategy's advice, with the boilers that are worked around as they are."""
        if not self._left_alone.any() or advice.goal.mode is None:
            return advice
        steam = np.where(self._fixed, read.flows, advice.goal.steam)
        mode = np.where(self._left_alone, read.mode.astype(int), advice.goal.mode)
        return replace(advice, goal=Command(steam, mode))
