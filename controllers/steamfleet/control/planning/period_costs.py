"""What each period of a plan is expected to cost, for any feeding and any hot boilers."""

import numpy as np

from steamfleet.control.forecasting.forecast_errors import CHANCES
from steamfleet.control.planning.outlook import Outlook
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import FuelCurves
from steamfleet.fleet.reserve import Reserve

GRID = 200
THIN_RESERVE, THIN_MARGIN = 30.0, 10.0
"""Per kg that a stated reserve or margin lacks, as multiples of the dearest steam."""
SURPRISE = 4.0
"""A join that was not planned counts as this many that were, so that noise causes no chatter."""
SURPRISE_TIME = 300.0
"""The demand is taken to get a new chance of passing the feeding boilers' capacity this often."""


class PeriodCosts:
    """Sets of boilers are given by period, as arrays shaped (period, set, boiler).

    With G(x) the expected demand beyond x, a piece of a curve that is loaded between the totals
    a and b makes G(a) − G(b) of steam. So the expected fuel needs no dispatch for each outcome.
    """

    def __init__(self, fleet: Fleet, reserve: Reserve) -> None:
        self.fleet, self._reserve = fleet, reserve
        curves, low, high = fleet.curves, fleet.lowest, fleet.highest
        bottom = np.where(fleet.cycles, 0.0, low)
        inner = curves.knots.T[1:-1].clip(low, high)
        knots = np.vstack((bottom, (bottom + low) / 2, low, inner, high))
        widths = np.diff(knots, axis=0)
        slopes = np.diff(curves.gas(knots), axis=0) / np.maximum(widths, 1e-300)
        hull = FuelCurves(0 * low, slopes.T, knots.T).hull(low, high).slopes.T
        hull[:2] = 0.0  # no burner cycles while the demand can keep it at its least load
        used = widths.T > 1e-12
        self._boiler = np.nonzero(used)[0]
        self._from, self._to, self._slope, self._rank = (
            x.T[used] for x in (knots[:-1], knots[1:], slopes, hull)
        )
        self._bottom, self._bottom_gas = bottom, curves.gas(bottom)
        self._no_load = (curves.gas(low) - low * fleet.full_load_gas).clip(min=0)
        self._at_once = np.array([start.free for start in fleet.starts])

    def look_at(self, outlook: Outlook) -> None:
        fleet, price, self._outlook = self.fleet, outlook.price, outlook
        order = (price[:, self._boiler] * self._rank).argsort(axis=1, kind="stable")
        widths = (np.minimum(self._to, outlook.high[self._boiler]) - self._from).clip(min=0)
        self._in_order, self._widths = self._boiler[order], widths[order]
        self._slopes = np.take_along_axis(price, self._in_order, axis=1) * self._slope[order]
        typical = np.sort(
            price * np.array((fleet.full_load_gas, fleet.join_gas, self._no_load))[:, None]
        )
        self._stand_in, self._join, self._idling = typical[:, :, len(fleet) // 2, None]
        demand = outlook.demand
        self._spacing = max(float(demand.soon.max()), 1e-9) / (GRID - 2)
        self._beyond, self._chance = _tails(demand.soon / self._spacing)

    def feeding(self, sets: np.ndarray) -> np.ndarray:
        """Fuel, and what it costs that these boilers may not suffice."""
        outlook, fleet = self._outlook, self.fleet
        widths = np.take_along_axis(sets, self._in_order[:, None], axis=2) * self._widths[:, None]
        totals = np.concatenate(((sets @ self._bottom)[..., None], widths), axis=2).cumsum(axis=2)
        beyond = self._spacing * self._read(self._beyond, totals)
        cost = (-np.diff(beyond) @ self._slopes[..., None])[..., 0]
        cost += (sets @ (outlook.price * self._bottom_gas)[..., None])[..., 0]

        # What they cannot give of the expected demand is unmet. For more than was expected,
        # another boiler joins if one is hot; `standing_by` charges for the case that none is.
        capacity, expected = sets @ outlook.high, outlook.demand.expected
        short = _excess(expected, capacity)
        if fleet.header:
            short -= self._lent(sets, capacity, short)
        cost += fleet.unmet_cost * short + self._stand_in * (beyond[..., -1] - short).clip(min=0)
        if outlook.demand.soon.std(axis=2).any():
            chance = self._read(self._chance, capacity)
            joins = SURPRISE * self._join / SURPRISE_TIME
            cost += chance * (1 - chance) * joins + chance * self._idling
        if self._reserve:
            loaded = np.where(expected > fleet.slight_demand, expected, -np.inf)
            thin = _excess(loaded, self._reserve.firm(sets * outlook.high))
            cost += THIN_RESERVE * fleet.max_steam_cost * thin
        return outlook.lengths[:, None] * cost

    def standing_by(self, sets: np.ndarray) -> np.ndarray:
        """What it costs that the demand may pass all these boilers before another can be lit."""
        outlook, demand, fleet = self._outlook, self._outlook.demand, self.fleet
        capacity = (sets | (self._at_once & outlook.available)[:, None]) @ outlook.high
        late = demand.late.reshape(len(capacity), 1, -1) - capacity[..., None]
        chances = np.tile(CHANCES, demand.late.shape[1]) / demand.late.shape[1]
        unforeseen = np.maximum(late, 0.0) @ chances - _excess(demand.expected, capacity)
        cost = fleet.unmet_cost * unforeseen.clip(min=0)
        if demand.firm is not None:
            cost += THIN_MARGIN * fleet.max_steam_cost * _excess(demand.firm, capacity)
        return outlook.lengths[:, None] * cost

    def _lent(self, sets: np.ndarray, capacity: np.ndarray, short: np.ndarray) -> np.ndarray:
        """The part of a shortfall that the stored steam covers, down to halfway to the least
        pressure, and as far as this period and the next can put it back."""
        header, lengths = self.fleet.header, self._outlook.lengths[:, None]
        assert header is not None
        stored = (sets @ header.storage) * (header.pressure - header.low_pressure)
        expected = self._outlook.demand.expected
        slack = lengths * _excess(-expected, -capacity)
        slack[:-1] += lengths[1:] * _excess(-expected[1:], -capacity[:-1])
        return np.minimum(np.minimum(stored, slack) / lengths, short)

    def _read(self, table: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """Each period's row of `table`, interpolated at its flows."""
        place = np.minimum(flows / self._spacing, GRID - 1.001)
        cell = place.astype(np.intp)
        place -= cell
        cell += GRID * np.arange(len(table)).reshape(-1, *[1] * (flows.ndim - 1))
        below = table.take(cell)
        return below + place * (table.take(cell + 1) - below)


def _excess(demand: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The mean demand beyond the capacity, by period and set."""
    excess = np.maximum(demand[:, None] - capacity[..., None], 0.0)
    return excess @ np.full(demand.shape[1], 1 / demand.shape[1])


def _tails(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By period and grid point: the expected demand beyond it, and the chance of any."""
    periods, moments, _ = places.shape
    cell = places.astype(np.intp)
    upper = (places - cell) * CHANCES / moments
    cell += GRID * np.arange(periods)[:, None, None]
    mass = np.bincount(cell.ravel(), (CHANCES / moments - upper).ravel(), GRID * periods)
    mass += np.bincount(cell.ravel() + 1, upper.ravel(), GRID * periods)
    mass = mass.reshape(periods, GRID)[:, ::-1]
    chance = mass.cumsum(axis=1) - mass
    return chance.cumsum(axis=1)[:, ::-1].copy(), chance[:, ::-1].copy()
