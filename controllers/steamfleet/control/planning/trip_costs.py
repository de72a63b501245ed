"""What the risk of a trip costs in each period of a plan."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from steamfleet.control.cover.steady_loss import (
    PresentCover,
    allowed_loss,
    cold_start_times,
    demand_grid,
    steady_losses,
)
from steamfleet.control.planning.outlook import COLD, FEEDING, Outlook
from steamfleet.fleet.fleet import UNMET_FACTOR, Fleet
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.import_room import full_power

LARGEST_FLEET = 12
"""The losses are tabled for each state of the whole fleet, so a larger one is not priced."""
MOST_TABLES = 32
"""Tables are kept for this many combinations of boilers that are out, resting or short of room."""
ROOM_STEPS = 16
"""The electric boilers' full power is cut into this many steps of room under an import limit."""
BREACH_TIME = 4 * 3600.0
"""A loss beyond the plant's present one is charged as if there were a trip this often."""


class TripCosts:
    """Two terms: the steam that trips are expected to cost, and a breach of the `present` cover.

    A breach is dear and not forbidden, since a spare that is cold cannot be hot at once.
    """

    def __init__(self, fleet: Fleet, present: PresentCover | None) -> None:
        self._fleet, self._present = fleet, present
        self._longest_start = float(cold_start_times(fleet).max())
        self._digits = 3 ** np.arange(len(fleet))
        self._tables: dict[bytes, LossTable] = {}

    def look_at(self, outlook: Outlook) -> None:
        """Each period is judged at its mean demand and at its peak."""
        self._outlook, expected = outlook, outlook.demand.expected
        self._demands = np.array([expected.mean(axis=1), expected.max(axis=1)])
        self._allowed = np.full(self._demands.shape, np.inf)
        # To light another boiler is no help if a resting one could join before that is hot.
        present = outlook.present
        rest_left = np.where(present.state == FEEDING, 0.0, present.held_for)
        self._resting = (outlook.edges[:-1, None] < rest_left) & (rest_left > self._longest_start)
        self._room = _stepped_room(self._fleet, outlook)
        if self._present is not None:
            times = outlook.priced_like
            if times is None:
                times = outlook.time + outlook.edges[:-1] + outlook.lengths / 2
            in_service = outlook.available
            if outlook.room is not None and outlook.room.in_service is not None:
                in_service = outlook.room.in_service
            for allowed, demand in zip(self._allowed, self._demands, strict=True):
                allowed[:] = allowed_loss(self._present, times, demand, in_service)

    def of(self, states: np.ndarray, group: np.ndarray, choices: np.ndarray) -> np.ndarray:
        """By period and row of `choices`, which are states of the `group`.

        The other boilers stay as in `states`, which is shaped (period, boiler).
        """
        others = states.copy()
        others[:, group] = COLD
        codes = (others @ self._digits)[:, None] + choices @ self._digits[group]
        feeders = (others == FEEDING).sum(axis=1)[:, None] + (choices == FEEDING).sum(axis=1)
        return self._outlook.lengths[:, None] * self._per_second(self._losses(codes), feeders)

    def of_leaving(self) -> np.ndarray:
        """What a boiler's leaving in each period adds, shaped (period, boiler).

        Through a long minimum down time it is no spare, hot or not. This is the cost of the loss
        that all the other boilers together could not prevent in that time.
        """
        fleet, outlook = self._fleet, self._outlook
        costs = np.zeros(outlook.available.shape)
        demands, available = self._demands.ravel(), np.tile(outlook.available, (2, 1))
        for i in np.flatnonzero(fleet.min_down > self._longest_start).tolist():
            with_least_room = _with_room(fleet, self._room.min())
            itself = np.arange(len(fleet)) == i
            others = available & ~itself
            losses = [
                steady_losses(with_least_room, others, available, available, demands, resting)
                for resting in (itself, False)
            ]
            by_case = np.stack(losses, axis=-1).sum(axis=1).reshape(*self._demands.shape, 2)
            feeders = (outlook.available & ~itself).sum(axis=1, keepdims=True)
            while_resting, as_spare = self._per_second(by_case, feeders).T
            added_so_far = np.append(0.0, (outlook.lengths * (while_resting - as_spare)).cumsum())
            rest_ends = outlook.edges[:-1] + fleet.min_down[i]
            costs[:, i] = np.interp(rest_ends, outlook.edges, added_so_far) - added_so_far[:-1]
        return costs

    def _per_second(self, losses: np.ndarray, feeders: np.ndarray) -> np.ndarray:
        """The two terms, by period and state, for the `losses` of this many `feeders` together.

        `losses` has a first axis more, for the mean and the peak demand.
        """
        fleet = self._fleet
        expected = fleet.unmet_cost * losses / fleet.trips.mean_time
        beyond_present = (losses / np.maximum(feeders, 1) - self._allowed[..., None]).clip(min=0)
        breach = UNMET_FACTOR * fleet.max_steam_cost * beyond_present / BREACH_TIME

        # To make steam at some risk is always better than to make none.
        worth_of_steam = max(fleet.unmet_cost - fleet.max_steam_cost, 0.0) * self._demands
        return np.minimum(expected + breach, worth_of_steam[..., None] / 2).mean(axis=0)

    def _losses(self, codes: np.ndarray) -> np.ndarray:
        """The summed losses of the states with these `codes`, at each period's two demands."""
        available, resting, room = self._outlook.available, self._resting, self._room
        changes = np.diff(np.hstack((available, resting)), axis=0).any(axis=1)
        changes |= room[1:] != room[:-1]
        edges = [0, *(np.flatnonzero(changes) + 1), len(available)]
        losses = np.empty((len(self._demands), *codes.shape))
        for first, end in pairwise(edges):
            table = self._table(available[first], resting[first], room[first])
            losses[:, first:end] = table.at(codes[first:end], self._demands[:, first:end])
        return losses

    def _table(self, available: np.ndarray, resting: np.ndarray, room: np.float64) -> "LossTable":
        key = available.tobytes() + resting.tobytes() + room.tobytes()
        table = self._tables.pop(key, None)
        if table is None:
            table = LossTable(_with_room(self._fleet, room), available, resting)
        if len(self._tables) >= MOST_TABLES:
            del self._tables[next(iter(self._tables))]  # the one that was used longest ago
        self._tables[key] = table
        return table


def _stepped_room(fleet: Fleet, outlook: Outlook) -> np.ndarray:
    """Each period's W under the import limit, rounded down so that periods can share a table."""
    if outlook.room is None:
        return np.full(len(outlook.lengths), np.inf)
    step = full_power(fleet) / ROOM_STEPS
    steps = outlook.room.power // step
    return np.where(steps > ROOM_STEPS, np.inf, step * steps)


def _with_room(fleet: Fleet, room: float) -> Fleet:
    """The fleet on a grid that leaves its electric boilers `room` W."""
    return fleet if fleet.grid is None else replace(fleet, grid=Grid(limit=room))


class LossTable:
    """The kg lost to a trip, summed over the feeding boilers, by the fleet's state and the demand.

    A state's code has each boiler's state as a digit in base 3. Its row is worked out on first use.
    """

    def __init__(self, fleet: Fleet, available: np.ndarray, resting: np.ndarray) -> None:
        self._fleet, self._grid = fleet, demand_grid(fleet)
        self._available, self._resting = available.copy(), resting.copy()
        self._row_of_code = np.full(3 ** len(fleet), -1, np.int32)
        self._rows = np.zeros((0, len(self._grid)))

    def at(self, codes: np.ndarray, demands: np.ndarray) -> np.ndarray:
        """`codes` is shaped (period, state) and `demands` (case, period). So is the result, with
        the states as its last axis."""
        if (new := self._row_of_code[codes] < 0).any():
            self._add(np.unique(codes[new]))
        place = np.minimum(demands / self._grid[1], len(self._grid) - 1.001)[..., None]
        cell = place.astype(np.intp)
        entries = self._row_of_code[codes] * len(self._grid) + cell
        below = self._rows.take(entries)
        return below + (place - cell) * (self._rows.take(entries + 1) - below)

    def _add(self, codes: np.ndarray) -> None:
        fleet, grid = self._fleet, self._grid
        states = codes[:, None] // 3 ** np.arange(len(fleet)) % 3
        feeding, hot = states == FEEDING, states > COLD

        # Beyond the feeding boilers' capacity the loss stays the same, so it is worked out once.
        last_needed = grid.searchsorted(feeding @ fleet.highest).clip(max=len(grid) - 1)
        state, point = np.nonzero(np.arange(len(grid)) <= last_needed[:, None])
        losses = steady_losses(
            fleet, feeding[state], hot[state], self._available, grid[point], self._resting
        )
        rows = np.zeros((len(codes), len(grid)))
        rows[state, point] = losses.sum(axis=1)
        rows = np.take_along_axis(rows, np.minimum(np.arange(len(grid)), last_needed[:, None]), 1)

        self._row_of_code[codes] = len(self._rows) + np.arange(len(codes))
        self._rows = np.vstack((self._rows, rows))
