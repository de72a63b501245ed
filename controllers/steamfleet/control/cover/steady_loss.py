"""The loss to a trip of a plant that has settled, for a controller that weighs ways to run it."""

from typing import Protocol

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import steam_caps
from steamfleet.fleet.trip_loss import NEVER, firm_room, mean_trip_loss, trip_losses
from steamfleet.fleet.trips import FAILED_STARTS, RETRY_TIME

SAME_COVER = 15.0
"""A loss counts as no more than another if it is within this many seconds of the demand."""


class PresentCover(Protocol):
    """How well the plant is covered as it is run today."""

    def loss(self, times: np.ndarray, demand: np.ndarray, available: np.ndarray) -> np.ndarray:
        """The kg that it loses to a trip at each of these times, as a mean over its feeding
        boilers. `demand` has an entry for each time, and `available` a row."""
        ...


def allowed_loss(
    present: PresentCover, times: np.ndarray, demand: np.ndarray, available: np.ndarray
) -> np.ndarray:
    """The most that a trip may cost at each time, in kg, if the cover is to be no worse."""
    return present.loss(times, demand, available) + SAME_COVER * demand


def steady_losses(
    fleet: Fleet,
    feeding: np.ndarray,
    hot: np.ndarray,
    available: np.ndarray,
    demand: np.ndarray,
    resting: np.ndarray | bool = False,
    import_limit: float = np.inf,
) -> np.ndarray:
    """The kg of steam that are lost if a boiler trips, shaped (case, boiler).

    `demand` has a flow in kg/s for each case. The masks `feeding`, `hot` and `available` have a row
    for each case. The feeding boilers share the demand by their capacities. Of the others, those
    that are not `hot` are cold, and one that is `resting` is halfway through its minimum down time.

    Electric boilers have the `firm_room` under the grid's limit and the strategy's `import_limit`.
    """
    room = firm_room(fleet, import_limit)
    capacity = fleet.highest * feeding
    if room < np.inf:
        capacity = _capacity_within(fleet, room, feeding, demand)
    # A feeding boiler keeps a trace of load at no demand, so that it still counts as feeding.
    load = np.clip(demand / np.maximum(capacity.sum(axis=1), 1e-12), 1e-9, 1.0)
    wait = np.maximum(np.where(hot, 0.0, cold_start_times(fleet)), resting * fleet.min_down / 2)
    wait = np.broadcast_to(np.where(available, wait, NEVER), capacity.shape)
    return trip_losses(fleet, capacity * load[:, None], wait, room)


def _capacity_within(
    fleet: Fleet, room: float, feeding: np.ndarray, demand: np.ndarray
) -> np.ndarray:
    """Each feeding boiler's capacity in kg/s, by case, if the electric ones may draw `room` W.

    Where the boilers could not carry the demand on that, there must be more room at the time. So
    the electric ones get as much more as the demand needs.
    """
    firm = np.maximum(steam_caps(fleet, room, np.ones(len(fleet), bool)), fleet.lowest) * feeding
    beyond_firm = fleet.highest * feeding - firm
    lacking = (demand - firm.sum(axis=1)).clip(min=0)
    part = np.minimum(lacking / np.maximum(beyond_firm.sum(axis=1), 1e-12), 1.0)
    return firm + part[:, None] * beyond_firm


def steady_mean_loss(
    fleet: Fleet,
    feeding: np.ndarray,
    hot: np.ndarray,
    available: np.ndarray,
    demand: np.ndarray,
    import_limit: float = np.inf,
) -> np.ndarray:
    """For each case, the mean of `steady_losses` over the feeding boilers."""
    losses = steady_losses(fleet, feeding, hot, available, demand, import_limit=import_limit)
    return mean_trip_loss(losses, feeding)


def cold_start_times(fleet: Fleet) -> np.ndarray:
    """The expected time to light each boiler from cold, with the chance of a second attempt."""
    retry = FAILED_STARTS * RETRY_TIME
    return np.array([0.0 if start.free else max(start.time) + retry for start in fleet.starts])


def demand_grid(fleet: Fleet) -> np.ndarray:
    """The even flows, from none to all capacity, at which losses are tabled."""
    return np.linspace(0.0, fleet.highest.sum(), 97)
