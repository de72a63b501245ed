"""What a plant's PLC does: its own sequencer, a local/remote switch, and a watchdog."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from steamfleet import units
from steamfleet.common.signals import OFF, PRODUCE, STANDBY, TAU
from steamfleet.control.hierarchy import Controller
from steamfleet.control.interface import Command, Measurements
from steamfleet.live.emulator.table import CLOCK, HEARTBEAT, REMOTE, UNITS, WATCHDOG, Point, Table
from steamfleet.live.limits import Limiter
from steamfleet.live.memory import Changes
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.strategies import assemble
from steamfleet.simulation.study import Study

FLICKER = 1e-12
"""A meter's last digit moves, or it would be taken for frozen."""
_SCALES = {role: units.conversion(unit, units.kind_of(unit) or "") for role, unit in UNITS.items()}
_STATES = ("running", "ready", "feeding", "tripped", "available")


def points_of(study: Study) -> list[Point]:
    points = [CLOCK, Point("demand"), REMOTE, Point("following"), HEARTBEAT]
    roles = ("steam", "gas", "pressure", *_STATES, "enable", "feed", "set_point")
    return points + [Point(role, i) for i in range(len(study.names)) for role in roles]


class Plc:
    """A `Strategy`. Each step it shows the plant in `table`, calls `pause`, and then acts.

    It obeys only on remote, and only for the watchdog's time after a heartbeat. Otherwise its
    sequencer runs every boiler that is available, whatever enables a client has left behind.
    """

    def __init__(
        self, study: Study, demand: Profile, table: Table, pause: Callable[[float], None]
    ) -> None:
        self._study = replace(
            study, scenario=study.scenario.with_values({"control.strategy": BASELINE})
        )
        self._demand, self._table, self._pause = demand, table, pause
        self._fleet = study.fleet
        self._limiter, self._changes = Limiter(study.fleet, steady=True), Changes(study.fleet)
        self._sequencer: Controller | None = None
        self._orders: dict[Point, Any] | None = None
        self._beat = -math.inf
        self._mode: np.ndarray | None = None
        self.following, self.remote_s = False, 0.0

    def step(self, measured: Measurements, demand: float) -> Command:
        measured = self._with_state(measured)
        assert measured.set_point is not None
        self._limiter.note(measured.time, measured.set_point)
        self._show(measured, demand)
        self._pause(measured.time)
        if (latched := self._table.take_latched()) is not None:
            self._orders, self._beat = latched if latched[HEARTBEAT] else None, measured.time
        if measured.time - self._beat >= WATCHDOG or not self._table.values[REMOTE].value:
            self._orders = None
        self.following = self._orders is not None
        if self._orders is not None:
            self._sequencer, self.remote_s = None, self.remote_s + TAU
            asked = self._ordered(self._orders)
        else:
            self._sequencer = self._sequencer or assemble(self._study, self._demand).controller
            asked = self._sequencer.step(measured, demand)
        command = self._limiter.limited(asked, measured)
        command.steam_target, self._mode = float(command.steam.sum()), command.mode
        return command

    def _with_state(self, measured: Measurements) -> Measurements:
        if self._mode is None:  # a boiler that starts at once is ready without being lit
            hot = measured.ready & ~np.array([start.free for start in self._fleet.starts])
            self._mode = np.where(measured.steam > 0, PRODUCE, STANDBY * hot)
        mode = np.minimum(self._mode, np.where(measured.ready, PRODUCE, STANDBY))
        mode = np.where(measured.tripped, OFF, mode)
        self._changes.note(measured.time, mode.astype(float))
        steam = measured.steam * (mode == PRODUCE)
        return replace(
            measured, steam=steam, mode=mode, set_point=steam, changed=self._changes.times
        )

    def _show(self, measured: Measurements, demand: float) -> None:
        assert measured.mode is not None
        flicker = 1 + FLICKER * (measured.time // TAU % 7)
        columns = {
            "steam": measured.steam * flicker,
            "gas": measured.gas * flicker,
            "pressure": measured.pressure * flicker,
            "running": measured.mode > OFF,
            "ready": measured.ready & ~measured.tripped,
            "feeding": measured.mode == PRODUCE,
            "tripped": measured.tripped,
            "available": measured.available,
        }
        values = {
            CLOCK: measured.time,
            Point("demand"): _in_unit("demand", demand * flicker),
            Point("following"): self.following,
        }
        for role, column in columns.items():
            shown = _in_unit(role, column) if role in UNITS else column
            values |= {Point(role, i): value for i, value in enumerate(shown.tolist())}
        self._table.publish(values)

    def _ordered(self, orders: dict[Point, Any]) -> Command:
        enable, feed, set_point = (
            np.array([orders[Point(role, i)] for i in range(len(self._fleet))])
            for role in ("enable", "feed", "set_point")
        )
        mode = enable * np.where(feed, PRODUCE, STANDBY)
        return Command(set_point * _SCALES["set_point"][0], mode)


def _in_unit(role: str, value: Any) -> Any:
    scale, offset = _SCALES[role]
    return (value - offset) / scale
