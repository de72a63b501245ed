"""The room that the grid leaves the electric boilers, now and in each period of a plan.

It is the import limit less the load of the rest of the site. The limit is the grid's, or a lower
one that `peak_limit.py` finds worth keeping. Power is in W.
"""

import math
from dataclasses import replace

import numpy as np

from steamfleet.control.estimation.start_tracker import StartTracker
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.forecasting.site_forecast import SiteLoadForecast
from steamfleet.control.levels import Permissions, Situation, capped
from steamfleet.control.planning.gas_main import within_main
from steamfleet.control.planning.import_gains import room_per_flow
from steamfleet.control.planning.outlook import ImportRoom, Planning
from steamfleet.control.planning.peak_limit import SPARE, PeakLimit
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import METERED_INTERVAL, Grid
from steamfleet.fleet.import_room import boiler_room, full_power, steam_caps

REVIEW_TIME, SHORT_REVIEW_TIME = 3600.0, 120.0
"""The limit is worked out again after this many seconds: as a rule, and while steam is short."""
HAND_OVER = METERED_INTERVAL
"""A billing period's lower limit is taken up this many seconds before the period begins."""
ROOM_CHANGE = 0.05
"""A change of the room by this part of the electric boilers' full power calls for a new plan."""
USABLE = 0.98
"""While the limit hides it, this part of an electric boiler's capacity is taken to be usable."""


class GridRoom:
    """`import_limit` is the limit of its own that the controller is to keep, or None."""

    def __init__(self, fleet: Fleet, grid: Grid, planning: Planning, forecast: Forecast) -> None:
        self._fleet, self._grid, self._planning = fleet, grid, planning
        self._on_grid = fleet.sources.on_grid
        self._full_power = full_power(fleet)
        self._site = SiteLoadForecast(grid.meter_zero, planning.site_before)
        self._peak = None
        if grid.peak_charge:
            self._peak = PeakLimit(fleet, grid, planning, forecast, self._site)
        self.import_limit: float | None = None
        self._in_force = grid.limit
        """The limit that the present situation was cut to."""
        self._limit = self._next_limit = grid.limit
        """Those that are wanted in this billing period and in the next."""
        self._period_ends = self._hand_over_at = math.inf
        self._reviewed_at, self._reviewed_for = -math.inf, b""
        self._planned_for = (0.0, 0.0)

    def observe(
        self, now: Situation, starts: StartTracker, unmet_cost: float, published: bool
    ) -> None:
        """Called once a period. `published` says that new prices have just become known."""
        self._site.observe(now.time, now.site_load)
        if self._peak is None:
            return
        if self.import_limit is not None:
            self._in_force = min(self.import_limit, self._grid.limit)
        # What passes the limit by mistake must not raise it, or it would creep up.
        self._peak.meter(now.time, max(min(now.site_import, self._in_force), now.site_load))

        lacking = now.demand - self._from_fuel(now, now.status.ready)
        needed = self._limit_for(now, lacking)
        is_short = min(needed, self._grid.limit) > max(self._limit, now.site_load)
        if is_short and self._in_force < needed:
            self._peak.note_shortage(max(self._in_force, now.site_load), needed)
        age, available = now.time - self._reviewed_at, now.status.available.tobytes()
        if (
            published
            or available != self._reviewed_for
            or age >= (SHORT_REVIEW_TIME if is_short else REVIEW_TIME)
            or now.time >= self._period_ends
        ):
            self._reviewed_at, self._reviewed_for = now.time, available
            self._peak.unmet_cost = unmet_cost
            self._review(now, self._peak, starts)

        wanted = self._limit
        if now.time >= self._hand_over_at:
            wanted = min(wanted, self._next_limit)
        if lacking > 0 and (gives_way_to := self._planning.gives_way_to) is not None:
            enough = min(self._limit_for(now, SPARE * lacking), gives_way_to, self._grid.limit)
            self._limit, wanted = max(self._limit, enough), max(wanted, enough)
        if wanted < self._in_force:  # it comes down no faster than the other boilers take over
            wanted = max(wanted, min(self._limit_while_handing_over(now), self._in_force))
        self.import_limit = wanted

    def as_at_start(self, now: Situation) -> Situation:
        """`now`, under the limit to start a simulation from: one that raises no peak needlessly.

        Once the run has begun, `now` is under the limit already.
        """
        if self._peak is None or self.import_limit is not None:
            return now
        fleet, available = self._fleet, now.status.available
        must_run_flow = float(now.limits.low @ (fleet.must_run & self._on_grid))
        flow = max(now.demand - self._from_fuel(now, available), must_run_flow)
        limit = max(self._grid.peak_so_far, self._limit_for(now, SPARE * flow))
        caps = steam_caps(fleet, boiler_room(limit, now.site_load), available, now.costs.factor)
        available = available & (caps > 0)
        return replace(
            now,
            limits=capped(now.limits, caps),
            status=replace(now.status, available=available, ready=now.status.ready & available),
            permissions=Permissions(available, now.permissions.required & available),
        )

    # For the plan

    def has_changed(self) -> bool:
        """Whether the room is no longer that for which `by_period` last answered."""
        rooms, (planned, next_planned) = self._rooms(), self._planned_for
        change = max(abs(rooms[0] - planned), abs(rooms[1] - next_planned))
        return change > ROOM_CHANGE * self._full_power

    def breaks(self) -> list[float]:
        """The times at which the limit is to change."""
        return [self._hand_over_at, self._period_ends] if self._next_limit != self._limit else []

    def without_limit(self, now: Situation) -> tuple[np.ndarray, np.ndarray]:
        """Each boiler's greatest flow, and whether it is available, if there were no limit."""
        fleet, status = self._fleet, now.status
        in_service = status.available | status.without_room
        room = boiler_room(self._in_force, now.site_load)
        caps = steam_caps(fleet, room, in_service, now.costs.factor)
        is_cut = self._on_grid & (caps < fleet.highest)
        high = np.maximum(now.limits.high, np.where(is_cut, USABLE * fleet.highest, 0.0))
        return high, in_service

    def by_period(self, now: Situation, leads: np.ndarray, available: np.ndarray) -> ImportRoom:
        """The room in each period of a plan.

        `leads` has a row of moments for each period, and the worst of them counts. `available` has
        a row of the boilers that share the room.
        """
        self._planned_for, times = self._rooms(), now.time + leads
        limits = np.minimum(
            np.where(times < self._period_ends, self._limit, np.inf),
            np.where(times >= self._hand_over_at, self._next_limit, np.inf),
        )
        site_load = self._site.predict(leads)
        spare = (limits - site_load).min(axis=1).clip(0.0, 2 * self._full_power)
        grid_is_full = site_load.max(axis=1, keepdims=True) >= self._grid.limit
        in_service = available & ~(self._on_grid & grid_is_full)
        room = ImportRoom(spare, self._steam_on(now, spare, available), in_service)

        rise, chance = self._site.surprise()
        if rise > ROOM_CHANGE * self._full_power:
            left = ((limits - site_load).min(axis=1) - rise).clip(0.0, spare)
            room.surprise_chance = chance
            room.steam_if_surprised = self._steam_on(now, left, available)
        return room

    def _steam_on(self, now: Situation, spare: np.ndarray, available: np.ndarray) -> np.ndarray:
        """Each boiler's most steam in each period, if the site leaves `spare` of the limit."""
        caps: dict[tuple[float, bytes], np.ndarray] = {}
        rows = []
        for power, sharing in zip(spare.tolist(), available, strict=True):
            key = (power, sharing.tobytes())
            if key not in caps:
                room = boiler_room(power, site_load=0.0)
                caps[key] = steam_caps(self._fleet, room, sharing, now.costs.factor)
            rows.append(caps[key])
        return np.array(rows)

    def _rooms(self) -> tuple[float, float]:
        """What the boilers could use of this billing period's limit, and of the next one's."""
        load, most = self._site.recent, self._full_power
        return min(max(self._limit - load, 0.0), most), min(max(self._next_limit - load, 0.0), most)

    # The limit of its own

    def _review(self, now: Situation, peak: PeakLimit, starts: StartTracker) -> None:
        """Work out the limit of this billing period, and of the next if a plan can see it."""
        fleet, grid, status = self._fleet, self._grid, now.status
        high, available = self.without_limit(now)
        ready_in = np.where(self._on_grid, 0.0, starts.times(now.time, status)[1])
        # One that is out stays out, unless it has tripped or its outage has a known end.
        for i, begin, end in self._planning.outages:
            available[i] |= begin <= now.time < end
        out_for = np.where(status.tripped, fleet.trips.repair_time, np.inf)
        ready_in += np.where(available, 0.0, out_for)

        period = int(grid.billing_period(now.time))
        self._limit = self._next_limit = min(peak.best(now, period, high, ready_in), grid.limit)
        ends = float(grid.billing_edges[period + 1])
        is_last = period + 2 == len(grid.billing_edges) or ends >= self._fleet.duration
        self._period_ends = math.inf if is_last else ends
        self._hand_over_at = self._period_ends - HAND_OVER
        if self._period_ends <= now.time + self._planning.horizon:
            self._next_limit = min(peak.best(now, period + 1, high, ready_in), grid.limit)

    def _from_fuel(self, now: Situation, boilers: np.ndarray) -> float:
        """The most steam that those of the `boilers` can give which burn fuel."""
        return float(within_main(self._fleet, now.limits.high * (boilers & ~self._on_grid)).sum())

    def _limit_for(self, now: Situation, flow: float) -> float:
        """The import limit that leaves room for this flow of electric steam."""
        if flow <= 0:
            return now.site_load
        return now.site_load + flow * room_per_flow(self._fleet, now.costs.factor)

    def _limit_while_handing_over(self, now: Situation) -> float:
        """That for the electric steam which the other feeding boilers cannot yet replace."""
        fleet, running = self._fleet, now.running
        taking_over = running.on & ~self._on_grid
        if fleet.header is not None:
            taking_over &= now.time >= running.changed + fleet.header.light_time
        reach = np.minimum(running.steam + fleet.ramp_from(running.steam), now.limits.high)
        electric_steam = float(running.steam.dot(self._on_grid))
        return self._limit_for(now, min(now.demand - reach.dot(taking_over), electric_steam))
