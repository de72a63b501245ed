"""What a plant's PLC does: its own sequencer, a local/remote switch, and a watchdog."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from steamfleet import units
from steamfleet.building.strategies import assemble
from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, PRODUCE, STANDBY, TAU
from steamfleet.control.controller import Controller
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.sources import KWH
from steamfleet.live.cycle.import_keeper import held_down, steam_within_import
from steamfleet.live.cycle.limits import Limiter
from steamfleet.live.cycle.measuring import without_boilers
from steamfleet.live.cycle.starts import Heat
from steamfleet.live.emulator.table import (
    ALIVE,
    CLOCK,
    HEARTBEAT,
    REMOTE,
    UNITS,
    WATCHDOG,
    Point,
    Table,
)
from steamfleet.live.link import STATES
from steamfleet.live.memory import Changes
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.demand import Profile

FLICKER = 1e-12
"""A meter's last digit moves, or it would be taken for frozen."""
_SCALES = {role: units.conversion(unit, units.kind_of(unit) or "") for role, unit in UNITS.items()}


def points_of(study: Study) -> list[Point]:
    """The tags of the emulated PLC: the plant's, and then each boiler's."""
    wiring = study.system.wiring
    points = [CLOCK, *map(Point, wiring.meters_of_plant()), REMOTE, Point("following")]
    points += [ALIVE, HEARTBEAT]
    if study.fleet.sources.on_grid.any():
        points.append(Point("site_import"))
    for i, is_electric in enumerate(study.fleet.sources.on_grid):
        roles = [*wiring.meters_of_boiler(i), *STATES, "auto"]
        roles += ["enable", "feed", wiring.command_signal(i)]
        if is_electric:
            roles = [*("power" if role == "gas" else role for role in roles), "power_limit"]
        points += [Point(role, i) for role in roles]
    return points


class Plc:
    """A `Strategy`. Each step it shows the plant in `table`, calls `pause`, and then acts.

    It obeys only on remote, and only for the watchdog's time after a heartbeat. Otherwise its
    sequencer runs every boiler that is available, whatever enables a client has left behind.
    It also takes control back under a header's least pressure. A header's master is part of the
    plant, and always runs. Whoever has control, it limits the electric boilers' power to what the
    rest of the site leaves of the grid's limit.

    A script may give it a real plant's habits. `in_hand` has the flow in kg/s at which an operator
    holds a boiler, or 0 for one held off. A boiler in `interlocked` says that it runs when it is
    told to, and never lights. While `stopped`, the boilers keep their last command, and the tags
    their last values.
    """

    def __init__(
        self, study: Study, demand: Profile, table: Table, pause: Callable[[float], None]
    ) -> None:
        self._study = replace(
            study, scenario=study.scenario.with_values({"control.strategy": BASELINE})
        )
        self._demand, self._table, self._pause = demand, table, pause
        self._fleet, self._wiring = study.fleet, study.system.wiring
        self._limiter = Limiter(study.fleet, steady=True, unramped=study.fleet.rules.follows_master)
        self._changes, self._heat = Changes(study.fleet), Heat(study)
        self._sequencer: Controller | None = None
        self._sequenced_around: set[int] = set()
        self._orders: dict[Point, Any] | None = None
        self._last_beat_time = -math.inf
        self._last: Command | None = None
        self.following, self.remote_s = False, 0.0
        self.in_hand: dict[int, float] = {}
        self.interlocked: set[int] = set()
        self.stopped = False

    def step(self, measured: Measurements, demand: float) -> Command:
        measured = self._with_state(measured)
        assert measured.set_point is not None
        self._limiter.note(measured.time, measured.set_point, measured.tripped)
        if self.stopped and self._last is not None:
            self._pause(measured.time)
            self.following, self._orders = False, None
            return self._with_interlocks(self._last, measured)
        self._show(measured, demand)
        self._pause(measured.time)
        if (latched := self._table.take_latched()) is not None:
            handed_back = latched[HEARTBEAT] == 0
            self._orders = None if handed_back else latched
            self._last_beat_time = measured.time
        if measured.time - self._last_beat_time >= WATCHDOG or not self._table.values[REMOTE].value:
            self._orders = None
        if measured.header_pressure < self._wiring.min_pressure:
            self._orders = None
        self.following = self._orders is not None
        if self._orders is not None:
            self._sequencer, self.remote_s = None, self.remote_s + TAU
            asked = self._ordered(self._orders, measured)
        else:
            asked = self._sequenced(measured, demand)
        command = self._limiter.limited(self._with_hand(asked), measured)
        command = held_down(self._fleet, command, self._most_steam(asked, measured))
        command.steam_target, self._last = float(command.steam.sum()), command
        return self._with_interlocks(command, measured)

    def _sequenced(self, measured: Measurements, demand: float) -> Command:
        """The sequencer's command, for the boilers in auto and the demand that is left to them."""
        if self._sequencer is None or self._sequenced_around != set(self.in_hand):
            self._sequencer = assemble(self._study, self._demand).controller
            self._sequenced_around = set(self.in_hand)
        if self.in_hand:
            in_auto = self._in_auto()
            demand = max(demand - float(np.nansum(measured.steam[~in_auto])), 0.0)
            measured = without_boilers(measured, ~in_auto, np.nan_to_num(self._power(measured)))
        return self._sequencer.step(measured, demand)

    def _power(self, measured: Measurements) -> np.ndarray:
        """The W that each boiler draws from the grid."""
        return np.where(self._fleet.sources.on_grid, KWH * measured.gas, 0.0)

    def _most_steam(self, asked: Command, measured: Measurements) -> np.ndarray | None:
        """The electric boilers' limiters: as `asked`, and within the grid's limit."""
        if not self._fleet.sources.on_grid.any():
            return None
        most = asked.most_steam
        if most is not None:
            most = np.where(self._in_auto(), most, np.inf)
        in_service = measured.available | (measured.mode == PRODUCE)
        return steam_within_import(self._fleet, measured.site_load, in_service, most)

    def _in_auto(self) -> np.ndarray:
        return np.array([i not in self.in_hand for i in range(len(self._fleet))])

    def _with_hand(self, asked: Command) -> Command:
        """`asked`, with the operator's flows for the boilers in hand."""
        if not self.in_hand:
            return asked
        steam, mode = asked.steam.copy(), np.array(asked.mode)
        for i, flow in self.in_hand.items():
            steam[i], mode[i] = flow, PRODUCE if flow > 0 else OFF
        return Command(steam, mode)

    def _with_interlocks(self, command: Command, measured: Measurements) -> Command:
        """What reaches the boilers: no fire for one that is interlocked and not hot already."""
        if not self.interlocked:
            return command
        mode = np.array(command.mode)
        mode[[i for i in self.interlocked if not measured.ready[i]]] = OFF
        return Command(command.steam, mode, command.steam_target, most_steam=command.most_steam)

    def _with_state(self, measured: Measurements) -> Measurements:
        """`measured`, with the modes, set-points and times of change that a PLC keeps itself."""
        fleet, last = self._fleet, self._last
        if last is None:  # a boiler that starts at once is ready without being lit
            hot = measured.ready & ~np.array([start.free for start in fleet.starts])
            mode = np.where(measured.steam > 0, PRODUCE, np.where(hot, STANDBY, OFF))
            fired = self._wiring.implied_set_points(
                np.nan_to_num(measured.steam), measured.firing_rate
            )
            last = Command(fired, mode if measured.mode is None else measured.mode)
        assert last.mode is not None
        mode = np.minimum(last.mode, np.where(measured.ready, PRODUCE, STANDBY))
        mode = np.where(measured.tripped, OFF, mode)
        self._changes.note(measured.time, mode.astype(float))
        feeding = mode == PRODUCE
        return replace(
            measured, steam=np.where(feeding, measured.steam, 0.0), mode=mode,
            set_point=np.where(feeding, last.steam, 0.0), changed=self._changes.times,
        )  # fmt: skip

    def _show(self, measured: Measurements, demand: float) -> None:
        """Publish the plant's readings in the table, in the tags' units."""
        assert measured.mode is not None
        flicker = 1 + FLICKER * (measured.time // TAU % 7)
        signals: dict[str, Any] = {
            "clock": measured.time,
            "demand": demand * flicker,
            "header_pressure": measured.header_pressure * flicker,
            "following": self.following,
            "alive": int(measured.time // TAU) % 30_000,
            "auto": self._in_auto(),
            "steam": measured.steam * flicker,
            "gas": measured.gas * flicker,
            "power": self._power(measured) * flicker,
            "site_import": (measured.site_load + self._power(measured).sum()) * flicker,
            "pressure": self._pressures(measured) * flicker,
            "firing_rate": measured.firing_rate,
            "running": measured.mode > OFF,
            "ready": measured.ready & ~measured.tripped,
            "feeding": measured.mode == PRODUCE,
            "tripped": measured.tripped,
            "available": measured.available,
        }
        shown = {
            role: np.asarray(_in_unit(role, value) if role in UNITS else value).tolist()
            for role, value in signals.items()
            if value is not None
        }
        self._table.publish(
            {
                point: shown[point.role]
                if point.boiler is None
                else shown[point.role][point.boiler]
                for point in self._table.points
                if point.role in shown
            }
        )

    def _pressures(self, measured: Measurements) -> np.ndarray:
        """The boilers' pressures. A model whose starts are only stated is made to cool here."""
        unread = replace(measured, pressure=np.where(measured.ready, measured.pressure, np.nan))
        self._heat.note(unread, TAU, measured.time - self._changes.times)
        pressures = measured.pressure.copy()
        for i, start in enumerate(self._fleet.starts):
            if not (measured.ready[i] or start.pressure_tells) and max(start.time) > 0:
                pressures[i] = np.fmin(self._heat.pressure(i), pressures[i])
        return pressures

    def _ordered(self, orders: dict[Point, Any], measured: Measurements) -> Command:
        """The command that a client's latched tags amount to."""
        enable, feed, set_point, bias, power_limit = (
            np.array([orders.get(Point(role, i), 0) for i in range(len(self._fleet))])
            for role in ("enable", "feed", "set_point", "bias", "power_limit")
        )
        mode = np.where(enable, np.where(feed, PRODUCE, STANDBY), OFF)
        set_point, bias = set_point * _SCALES["set_point"][0], bias * _SCALES["bias"][0]
        steam = self._wiring.ordered_flows(set_point, bias, mode == PRODUCE, measured.firing_rate)
        fleet = self._fleet
        if not fleet.sources.on_grid.any():
            return Command(steam, mode)
        most_draw = np.nan_to_num(power_limit * _SCALES["power_limit"][0] / KWH, nan=np.inf)
        most = fleet.curves.steam_for(np.minimum(most_draw, fleet.curves.gas(fleet.steam_max)))
        return Command(steam, mode, most_steam=most.clip(min=0))


def _in_unit(role: str, value: Any) -> Any:
    scale, offset = _SCALES[role]
    return (value - offset) / scale
