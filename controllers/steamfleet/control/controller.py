"""The frame that every strategy shares: observe, choose the boilers, change over, load them."""

from dataclasses import replace

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.control.advice import advice_on
from steamfleet.control.cover.firm import with_cover
from steamfleet.control.estimation.gas_observer import settled_limits
from steamfleet.control.import_limit import ImportLimit, Room
from steamfleet.control.interface import Advice, Command, Measurements, Status
from steamfleet.control.levels import (
    Costs,
    HighLevel,
    Permissions,
    RunningBoilers,
    Situation,
    capped,
    settled_situation,
)
from steamfleet.control.networks.network import Network
from steamfleet.fleet.fleet import Range


class Controller:
    """A `Strategy` that decides once a period T, and listens to the meters in between.

    The `high_level` chooses the boilers. The `network` does all that depends on whether they share
    a header, and holds the medium level that loads them. `import_limit` is the plant's own limit on
    the site's import, in W, for a high level that sets itself none.
    """

    def __init__(
        self, high_level: HighLevel, network: Network, import_limit: float | None = None
    ) -> None:
        self._plants_import_limit = import_limit
        self.fleet, self.high_level, self.network = network.fleet, high_level, network
        self._has_minimum_times = bool(self.fleet.min_up.any() or self.fleet.min_down.any())
        self._import = ImportLimit(self.fleet, self.fleet.grid) if self.fleet.grid else None
        self._room: Room | None = None
        self._steps = 0
        self.running: RunningBoilers
        self.command: Command
        self._advice: Advice | None = None
        self._last_advice: Advice | None = None

    def step(self, measured: Measurements, demand: float) -> Command:
        substep = self._steps % self.fleet.substeps
        if self._steps == 0:
            self.running = self.network.take_over(measured, demand)
        else:
            self.network.listen(measured, demand, substep, self.command.steam)
        self._steps += 1

        if substep == 0:
            command = self._decide(measured)
        else:
            command = self.command
            if command.fallback or command.solver_timeout:  # a decision is reported once
                command = replace(command, fallback=False, solver_timeout=False)
        self.command = self.network.adjust(measured, substep, command, self.running)
        if self._room is not None:
            self.command.most_steam = self._room.steam
        return self.command

    def advice(self) -> Advice:
        """Where the last decision leads, once the ramps are over."""
        if self._advice is None:
            now, wanted, hot = self._decided
            settled = settled_limits(self.fleet, now.costs.factor)
            now = replace(now, limits=self._usable(settled, now.demand))
            self._advice = advice_on(
                self.fleet, self.high_level, now, wanted, hot, self._last_advice
            )
            self._last_advice = self._advice
        return self._advice

    def steady_loads(self, demand: float, available: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The flows to start a simulation from, if gas is `factor` times the models'."""
        fleet, demand = self.fleet, self.fleet.network.within(demand)
        if self._import is not None:
            self._room = self._import.first_room(self.own_import_limit, available, factor)
        now = replace(
            settled_situation(fleet, 0.0, demand, available, self.own_import_limit),
            limits=self._usable(settled_limits(fleet, factor), demand),
            costs=Costs(factor, factor, fleet.prices.at(0.0) * factor),
        )
        return self.high_level.steady_loads(now)

    def steady_standby(self, steam: np.ndarray, available: np.ndarray) -> np.ndarray:
        """The boilers that are hot at the start of a simulation, beside those that give `steam`."""
        if not hasattr(self.high_level, "steady_standby"):
            return np.zeros(len(steam), bool)
        demand = float(steam.sum())
        now = settled_situation(self.fleet, 0.0, demand, available, self.own_import_limit)
        return self.high_level.steady_standby(now, steam > 0)

    @property
    def own_import_limit(self) -> float:
        limit = getattr(self.high_level, "import_limit", self._plants_import_limit)
        return np.inf if limit is None else limit

    def _usable(self, limits: Range, flow: float) -> Range:
        """`limits`, less what the medium level needs at this total flow, and within the import."""
        limits = self.network.medium_level.tighten(limits, flow)
        return limits if self._room is None else capped(limits, self._room.steam)

    def _decide(self, measured: Measurements) -> Command:
        """One period's decision: who feeds and who is hot, and the flow of each."""
        network = self.network
        if measured.set_point is not None:  # a live plant may not have done as it was told
            self.running = network.follow(measured, self.running)
        now = self._observe(measured)

        choice = self.high_level.choose(now)
        wanted = (choice.wanted & now.permissions.allowed) | now.permissions.required

        window = network.change_over(now, wanted, choice.least)
        if self._import is not None and self._room is not None:
            self._import.hold_down(window, self._room, network.observer)
        changed = now.running.changed
        if window.on is not now.running.on:
            changed = np.where(window.on != now.running.on, now.time, changed)
        self.running = RunningBoilers(window.on, window.steam, changed)

        command = network.load(now, window, self.running)
        self.running.steam = command.steam

        hot = window.wanted | (choice.wanted if choice.standby is None else choice.standby)
        if measured.cover:
            capacity = np.minimum(self.fleet.highest, self._room.steam if self._room else np.inf)
            hot = with_cover(capacity, now.status, hot, measured.cover)
        idle_mode = np.where(hot & now.status.available, STANDBY, OFF)
        command.mode = np.where(window.on, PRODUCE, idle_mode)
        command.fallback |= choice.fallback
        command.solver_timeout = choice.solver_timeout
        self._decided, self._advice = (now, window.wanted, hot), None
        return command

    def _observe(self, measured: Measurements) -> Situation:
        """What the high level decides on. A boiler that is no longer ready has stopped feeding."""
        fleet, network, running = self.fleet, self.network, self.running
        sound = ~measured.tripped
        status = Status(
            measured.pressure, measured.available & sound, measured.tripped, measured.ready & sound
        )
        if measured.set_point is not None and measured.mode is not None:
            status.lit, status.off_time = measured.mode > OFF, measured.off_time
        if self._import is not None:
            self._share_import(self._import, measured, status)
        lost = running.on > status.ready
        if np.count_nonzero(lost):
            changed = np.where(lost, measured.time, running.changed)
            running = RunningBoilers(running.on & ~lost, running.steam * ~lost, changed)

        demand, header_state = network.observe(measured, self.running, running.on)
        demand, observer = fleet.network.within(demand), network.observer
        least_total = min(demand, float(running.steam.dot(status.available)))
        price = fleet.prices.at(measured.time) * observer.price_factor
        return Situation(
            measured.time,
            demand,
            self._usable(observer.limits, least_total),
            running,
            status,
            self._permissions(measured.time, running, status.available),
            Costs(observer.factor, observer.price_factor, price),
            header_state,
            site_load=self._import.site_load if self._import else 0.0,
            site_import=self._import.site_import if self._import else 0.0,
            import_limit=self.own_import_limit,
        )

    def _share_import(self, limit: ImportLimit, measured: Measurements, status: Status) -> None:
        """Work out this period's room under the import limit. An electric boiler that has none
        stops at once and stays off, so in `status` it is neither available nor ready."""
        network, feeding = self.network, self.running.on & status.ready
        limit.read(measured)
        room = limit.room(self.own_import_limit, status.available, feeding, network.observer.factor)
        self._room, network.most_steam = room, None if room is None else room.steam
        if room is not None:
            status.without_room = status.available & (room.steam == 0)
            status.available = status.available & (room.steam > 0)
            status.ready = status.ready & (room.steam > 0)

    def _permissions(
        self, time: float, running: RunningBoilers, available: np.ndarray
    ) -> Permissions:
        """Who may feed and who must, by availability, must-run and the minimum times."""
        fleet = self.fleet
        if not self._has_minimum_times:
            return Permissions(available, fleet.must_run & available)
        since_change = time - running.changed
        allowed = available & (running.on | (since_change >= fleet.min_down))
        held_on = running.on & (since_change < fleet.min_up)
        return Permissions(allowed, allowed & (fleet.must_run | held_on))
