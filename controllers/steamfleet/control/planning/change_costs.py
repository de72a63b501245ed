"""What it costs in a plan to light a boiler, and to let it join or leave."""

from typing import NamedTuple

import numpy as np

from steamfleet.control.planning.outlook import Outlook
from steamfleet.control.planning.paid_to_draw import price_of_losses
from steamfleet.control.planning.plan_inputs import ramp_times
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.trips import FAILED_STARTS


class ChangeCosts(NamedTuple):
    """Each is shaped (period of the change, boiler, period of the opposite change before it).

    So `lighting[t, i, k]` is for boiler i being hot from period t, after it went cold in period k.
    The last entry of the third axis stands for a change from before the plan. A change that the
    rules forbid has a huge cost, and not an infinite one, so that some plan always exists.
    """

    lighting: np.ndarray
    joining: np.ndarray
    leaving: np.ndarray

    def of(self, group: np.ndarray) -> np.ndarray:
        """Those of some boilers, shaped (period, kind of change, boiler, earlier period)."""
        return np.stack([costs[:, group] for costs in self], axis=1)


def change_costs(fleet: Fleet, outlook: Outlook, never: float) -> ChangeCosts:
    """`never` is the cost of a change that comes too soon."""
    begins = outlook.edges[:-1]
    elapsed = begins[:, None] - begins
    # A rest is shorter than planned, by the way down before it and the way up after it.
    ramping = 2 * ramp_times(fleet)

    def too_soon(minimum_time: np.ndarray) -> np.ndarray:
        after_planned_change = elapsed[:, None] < minimum_time[:, None]
        after_past_change = begins[:, None] < outlook.present.held_for
        return np.dstack((after_planned_change, after_past_change))

    least_rest = np.where(fleet.min_down > 0, fleet.min_down + ramping, 0.0)
    join_cost = price_of_losses(fleet, outlook.price) * fleet.join_gas
    joining = never * too_soon(least_rest) + join_cost[..., None]
    # A boiler that goes out of service leaves, whatever its minimum up time.
    leaving = never * too_soon(fleet.min_up) * outlook.available[..., None]
    return ChangeCosts(_lighting(fleet, outlook, elapsed, ramping, never), joining, leaving)


def _lighting(
    fleet: Fleet, outlook: Outlook, elapsed: np.ndarray, ramping: np.ndarray, never: float
) -> np.ndarray:
    """The gas and wear of each start. `elapsed[t, k]` is the time from period k to period t."""
    begins, present = outlook.edges[:-1], outlook.present
    price = price_of_losses(fleet, outlook.price)
    expected_attempts = 1 / (1 - FAILED_STARTS)
    wear = np.broadcast_to(fleet.wear * expected_attempts, len(fleet))
    lighting = np.empty((len(begins), len(fleet), len(begins) + 1))
    for i, start in enumerate(fleet.starts):
        time_since_hot = np.column_stack((elapsed, begins + present.off_time[i]))
        cost = price[:, i, None] * start.gas_across(time_since_hot) + wear[i]
        after_planned_stop, from_present_state = cost[:, :-1], cost[:, -1]

        shortest_stop = start.time[0] if start.free else start.time[0] + ramping[i]
        after_planned_stop[elapsed <= shortest_stop] = never

        time_to_spare = begins - present.start_time[i]
        if present.warming[i]:  # its start is paid for, and it stands by until it is wanted
            from_present_state[:] = price[:, i] * start.standby_gas * time_to_spare
        from_present_state[time_to_spare < 0] = never
        lighting[:, i] = cost
    return lighting
