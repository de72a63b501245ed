"""What each period of a plan is expected to cost, for any feeding and any hot boilers."""

from typing import NamedTuple

import numpy as np

from steamfleet.control.forecasting.forecast_errors import CHANCES
from steamfleet.control.planning.demand_tails import DemandTails, mean_excess
from steamfleet.control.planning.gas_main import steam_from_main
from steamfleet.control.planning.outlook import Outlook
from steamfleet.control.planning.paid_to_draw import price_of_losses, steam_credit
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import FuelCurves
from steamfleet.fleet.merit_order import totals_at_ends
from steamfleet.fleet.reserve import Reserve

THIN_RESERVE, THIN_MARGIN = 30.0, 10.0
"""Per kg that a stated reserve or margin lacks, as multiples of `Fleet.max_steam_cost`."""
SURPRISE = 4.0
"""A join that was not planned counts as this many that were, so that noise causes no chatter."""
SURPRISE_TIME = 300.0
"""The demand is taken to get a new chance of passing the feeding boilers' capacity this often."""


class Pieces(NamedTuple):
    """The straight pieces of all fuel curves. Each runs from the flow `start` to `end` of its
    `boiler`, and burns `slope` more gas for each kg of steam. Those in which a burner is `cycling`
    are loaded first, and the others by `rank`."""

    boiler: np.ndarray
    start: np.ndarray
    end: np.ndarray
    slope: np.ndarray
    rank: np.ndarray
    cycling: np.ndarray


class PeriodCosts:
    """Costs of sets of boilers, for the outlook that `look_at` was last given.

    Sets are shaped (period, set, boiler), and costs (period, set). The private methods each give
    one term, in money per second.
    """

    def __init__(self, fleet: Fleet, reserve: Reserve) -> None:
        self.fleet, self._reserve = fleet, reserve
        self._least_steam = np.where(fleet.cycles, 0.0, fleet.lowest)
        self._least_gas = fleet.curves.gas(self._least_steam)
        self._pieces = _pieces_of(fleet, self._least_steam)
        at_least_load = fleet.curves.gas(fleet.lowest)
        self._idling_gas = (at_least_load - fleet.lowest * fleet.full_load_gas).clip(min=0)
        self._starts_at_once = np.array([start.free for start in fleet.starts])

    def look_at(self, outlook: Outlook) -> None:
        """Put the pieces in each period's merit order, and table its demand."""
        fleet, pieces, price = self.fleet, self._pieces, price_of_losses(self.fleet, outlook.price)
        self._outlook, self._tails = outlook, DemandTails(outlook.demand.soon)

        credit = self._credit = steam_credit(fleet, outlook.price)
        self._least_load_cost = price * self._least_gas - credit * self._least_steam

        def per_kg_of_piece(gas: np.ndarray) -> np.ndarray:
            return price[:, pieces.boiler] * gas - credit[:, pieces.boiler]

        rank = np.where(pieces.cycling, -np.inf, per_kg_of_piece(pieces.rank))
        order = rank.argsort(axis=1, kind="stable")
        tops = np.minimum(pieces.end, outlook.capacity[:, pieces.boiler])
        self._piece_boiler = pieces.boiler[order]
        self._piece_width = np.take_along_axis((tops - pieces.start).clip(min=0), order, axis=1)
        self._piece_cost = np.take_along_axis(per_kg_of_piece(pieces.slope), order, axis=1)

        def of_median_boiler(gas: np.ndarray) -> np.ndarray:
            return np.sort(price * gas)[:, len(fleet) // 2, None]

        # Which boiler would step in for a surprise is not planned, so a typical one's costs count.
        self._stand_in_steam_cost = of_median_boiler(fleet.full_load_gas)
        self._stand_in_join_cost = of_median_boiler(fleet.join_gas)
        self._stand_in_idling_cost = of_median_boiler(self._idling_gas)

    def feeding(self, sets: np.ndarray) -> np.ndarray:
        """The cost of each period if these boilers feed.

        What they cannot give of the expected demand is unmet. For more than was expected, another
        boiler steps in if one is hot; `shortage` charges for the case that none is.
        """
        capacity = self._capacity(sets)
        fuel, demand_beyond_them = self._fuel(sets)
        unmet = self._unmet_flow(sets, capacity)
        from_stand_in = (demand_beyond_them - unmet).clip(min=0)
        cost_per_second = (
            fuel
            + self.fleet.unmet_cost * unmet
            + self._stand_in_steam_cost * from_stand_in
            + self._surprise_joins(capacity)
            + self._thin_reserve(sets)
        )
        return self._outlook.lengths[:, None] * cost_per_second

    def shortage(self, sets: np.ndarray) -> np.ndarray:
        """The cost of the risk that the demand passes these hot boilers before another is lit."""
        outlook = self._outlook
        can_feed_at_once = sets | (self._starts_at_once & outlook.available)[:, None]
        capacity = self._capacity(can_feed_at_once)
        lacking = self._unforeseen_flow(capacity) + self._lost_to_site(can_feed_at_once, capacity)
        unforeseen = self.fleet.unmet_cost * lacking
        return outlook.lengths[:, None] * (unforeseen + self._thin_margin(capacity))

    def _capacity(self, sets: np.ndarray) -> np.ndarray:
        """The most that they can give, in kg/s.

        Where electric boilers can make up for it, the gas main's limit counts too.
        """
        capacity, on_grid = self._outlook.capacity[..., None], self.fleet.sources.on_grid
        if not on_grid.any():
            return (sets @ capacity)[..., 0]
        on_main = self.fleet.sources.on_main
        from_main = np.minimum((sets & on_main) @ capacity, steam_from_main(self.fleet))
        return (from_main + (sets & ~on_main) @ capacity)[..., 0]

    def _fuel(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected cost of their fuel, and the expected demand beyond their capacity.

        With G(x) the expected demand beyond x, a piece that is loaded between the totals a and b
        makes G(a) − G(b) of steam. So no dispatch is needed for each outcome of the demand.
        """
        piece_is_in_set = np.take_along_axis(sets, self._piece_boiler[:, None], axis=2)
        room = piece_is_in_set * self._piece_width[:, None]
        least_steam = sets @ self._least_steam
        beyond = self._tails.mean_beyond(totals_at_ends(least_steam, room))
        steam_of_piece = -np.diff(beyond)

        at_least_load = sets @ self._least_load_cost[..., None]
        above_least_load = steam_of_piece @ self._piece_cost[..., None]
        cost = (above_least_load + at_least_load)[..., 0]
        if self._credit.any():
            cost += self._credit_for_surplus(sets, least_steam, beyond[..., 0])
        return cost, beyond[..., -1]

    def _credit_for_surplus(
        self, sets: np.ndarray, least_steam: np.ndarray, demand_beyond_it: np.ndarray
    ) -> np.ndarray:
        """What their least loads were credited for steam that nobody uses, to be taken back.

        The surplus is put down to the boiler that would earn most by it.
        """
        demand = self._tails.mean_beyond(np.zeros((len(sets), 1)))
        surplus = (least_steam - (demand - demand_beyond_it)).clip(min=0)
        return surplus * (sets * self._credit[:, None]).max(axis=2)

    def _unmet_flow(self, sets: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        """The expected demand that they cannot give, in kg/s, less what stored steam covers.

        Stored steam counts as far as this period and the next have the capacity to put it back.
        """
        expected, steam_to_lend = self._outlook.demand.expected, self.fleet.rules.steam_to_lend
        short = mean_excess(expected, capacity)
        if not steam_to_lend.any():
            return short
        lengths = self._outlook.lengths[:, None]
        can_put_back = lengths * mean_excess(-expected, -capacity)
        can_put_back[:-1] += lengths[1:] * mean_excess(-expected[1:], -capacity[:-1])
        lent = np.minimum(sets @ steam_to_lend, can_put_back)
        return short - np.minimum(lent / lengths, short)

    def _surprise_joins(self, capacity: np.ndarray) -> np.ndarray | float:
        """For a stand-in that joins whenever the demand passes the capacity, and then idles."""
        if not self._outlook.demand.soon.std(axis=2).any():  # a perfect forecast has no surprises
            return 0.0
        chance = self._tails.chance_beyond(capacity)
        joins_per_second = chance * (1 - chance) / SURPRISE_TIME
        joining = SURPRISE * self._stand_in_join_cost * joins_per_second
        return joining + chance * self._stand_in_idling_cost

    def _thin_reserve(self, sets: np.ndarray) -> np.ndarray | float:
        """For the part of a stated reserve that they lack. A slight demand needs none."""
        if not self._reserve:
            return 0.0
        fleet, expected = self.fleet, self._outlook.demand.expected
        needing_reserve = np.where(expected > fleet.slight_demand, expected, -np.inf)
        firm = self._reserve.firm(sets * self._outlook.capacity[:, None])
        lacking = mean_excess(needing_reserve, firm)
        return THIN_RESERVE * fleet.max_steam_cost * lacking

    def _unforeseen_flow(self, capacity: np.ndarray) -> np.ndarray:
        """The expected demand beyond the capacity, in kg/s, that the forecast's errors add."""
        demand = self._outlook.demand
        periods, moments, _ = demand.late.shape
        beyond = np.maximum(demand.late.reshape(periods, 1, -1) - capacity[..., None], 0.0)
        with_errors = beyond @ (np.tile(CHANCES, moments) / moments)
        return (with_errors - mean_excess(demand.expected, capacity)).clip(min=0)

    def _lost_to_site(self, sets: np.ndarray, capacity: np.ndarray) -> np.ndarray | float:
        """The expected demand beyond the capacity, in kg/s, that is added by the chance that the
        rest of the site takes the electric boilers' room."""
        outlook, room = self._outlook, self._outlook.room
        if room is None or room.steam_if_surprised is None:
            return 0.0
        lost = (outlook.capacity - room.steam_if_surprised).clip(min=0)
        left = capacity - (sets @ lost[..., None])[..., 0]
        expected = outlook.demand.expected
        return room.surprise_chance * (
            mean_excess(expected, left) - mean_excess(expected, capacity)
        )

    def _thin_margin(self, capacity: np.ndarray) -> np.ndarray | float:
        """For the part of the forecast's stated margin that the capacity does not cover."""
        firm = self._outlook.demand.firm
        if firm is None:
            return 0.0
        return THIN_MARGIN * self.fleet.max_steam_cost * mean_excess(firm, capacity)


def _pieces_of(fleet: Fleet, least_steam: np.ndarray) -> Pieces:
    """The pieces between each boiler's `least_steam` and its capacity, boiler by boiler.

    They are ranked by the slope of the curve's convex hull, so that each curve fills in order. A
    boiler that cycles has two more pieces under its least load. Those come first: no burner
    cycles while the demand can keep it at its least load.
    """
    curves, low, high = fleet.curves, fleet.lowest, fleet.highest
    inner_knots = curves.knots.T[1:-1].clip(low, high)
    knots = np.vstack((least_steam, (least_steam + low) / 2, low, inner_knots, high))
    widths = np.diff(knots, axis=0)
    slopes = np.diff(curves.gas(knots), axis=0) / np.maximum(widths, 1e-300)
    ranks = FuelCurves(np.zeros(len(fleet)), slopes.T, knots.T).hull(low, high).slopes.T
    used = widths.T > 1e-12
    return Pieces(
        boiler=np.nonzero(used)[0],
        start=knots[:-1].T[used],
        end=knots[1:].T[used],
        slope=slopes.T[used],
        rank=ranks.T[used],
        cycling=np.nonzero(used)[1] < 2,
    )
