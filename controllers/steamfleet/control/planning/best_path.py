"""The cheapest sequence of states for a small group of boilers, by dynamic programming.

A state says of each boiler whether it is cold, hot or feeding. For each state, only the cheapest
way to reach it is kept. With that way goes the period in which each boiler last went cold, last
left and last joined, since the cost of the next change depends on those. A dearer way with a
better history is lost, so the result is not proven best.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from steamfleet.control.planning.outlook import COLD, FEEDING, HOT


class GroupStates(NamedTuple):
    """Every state of a group. `states`, `hot` and `feeding` are shaped (state, boiler).

    `subsets` has a row for every set of the group's boilers. `hot_subset` and `feeding_subset`
    say, for each state, which of those rows its hot boilers and its feeding boilers are.
    """

    states: np.ndarray
    hot: np.ndarray
    feeding: np.ndarray
    subsets: np.ndarray
    hot_subset: np.ndarray
    feeding_subset: np.ndarray


@cache
def group_states(size: int) -> GroupStates:
    states = np.array(list(itertools.product((COLD, HOT, FEEDING), repeat=size)))
    hot, feeding, bits = states > COLD, states == FEEDING, 2 ** np.arange(size)
    subsets = (np.arange(2**size)[:, None] & bits) > 0
    return GroupStates(states, hot, feeding, subsets, hot @ bits, feeding @ bits)


def best_path(
    present: np.ndarray, state_costs: np.ndarray, change_costs: np.ndarray, hopeless: float
) -> np.ndarray:
    """Each boiler's state in each period, shaped (period, boiler), from its `present` state.

    `state_costs` is shaped (period, state), and `change_costs` is as `ChangeCosts.of` gives it.
    A way that costs `hopeless` more than the best is dropped.
    """
    periods, choices = len(state_costs), group_states(len(present))

    # A "change" is one boiler's lighting, joining or leaving. It is "open" in a state from which
    # it can be made: lighting is open to a cold boiler. So a step makes those changes that are
    # open before it and not after it, and its cost is a product of the two sets.
    open_in_state = _open_changes(choices.states)
    made_in_state = ~open_in_state
    # With a column of ones, one product adds the cost of the changes to that of the way so far.
    entry_weights = np.column_stack((made_in_state, np.ones(len(made_in_state))))
    # One period's change costs are read as a flat array, with `periods` + 1 entries per change.
    first_entry_of_change = (periods + 1) * np.arange(open_in_state.shape[1])

    # For each way so far: its cost, which changes are open to it, and since which period.
    way_costs = np.zeros(1)
    open_changes = _open_changes(present[None])
    open_since = np.full(open_changes.shape, periods)  # the entry for "before the plan"
    steps = []
    for t in range(periods):
        cost_of_each_change = change_costs[t].take(open_since + first_entry_of_change)
        exit_costs = np.column_stack((cost_of_each_change * open_changes, way_costs))

        reached = np.flatnonzero(state_costs[t] < np.inf)
        cost_by_state_and_way = entry_weights[reached] @ exit_costs.T
        came_from = cost_by_state_and_way.argmin(axis=1)
        cost_of_arriving = cost_by_state_and_way[np.arange(len(reached)), came_from]
        way_costs = cost_of_arriving + state_costs[t, reached]

        kept = np.flatnonzero(way_costs < way_costs.min() + hopeless)
        way_costs, came_from, reached = way_costs[kept], came_from[kept], reached[kept]
        still_open = open_in_state[reached] & open_changes[came_from]
        open_since = np.where(still_open, open_since[came_from], t)
        open_changes = open_in_state[reached]
        steps.append((reached, came_from))

    path_backwards, way = [], int(way_costs.argmin())
    for reached, came_from in reversed(steps):
        path_backwards.append(reached[way])
        way = came_from[way]
    return choices.states[path_backwards[::-1]]


def _open_changes(states: np.ndarray) -> np.ndarray:
    """For each state, side by side: the boilers that can be lit, can join, and can leave."""
    return np.hstack((states == COLD, states < FEEDING, states == FEEDING))
