"""Filling in merit order: the cheapest piece of capacity is used up before the next is touched.

A piece is a boiler's whole range, or a straight part of its fuel curve. In every array here the
pieces are the last axis, already sorted with the cheapest first.
"""

import numpy as np


def taken(room: np.ndarray, amount: np.ndarray | float) -> np.ndarray:
    """How much of `amount` each piece takes, if each has this much `room`.

    `amount` broadcasts against `room`: with a row of pieces per case, give a column of amounts.
    What is more than all the room is left over, and a negative amount fills nothing.
    """
    left_for_piece = room - room.cumsum(axis=-1) + amount
    return np.minimum(np.maximum(left_for_piece, 0.0), room)


def totals_at_ends(base: np.ndarray | float, room: np.ndarray) -> np.ndarray:
    """The total before the first piece, which is `base`, and the total once each piece is full."""
    first = np.broadcast_to(base, room.shape[:-1])[..., None]
    return np.concatenate((first, room), axis=-1).cumsum(axis=-1)


def fill(cost: np.ndarray, low: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """Each boiler's flow: all at `low`, then the cheapest up to `high` until they make `total`.

    `cost` is each boiler's cost of one more unit of flow. Ties go to the first listed.
    """
    order = cost.argsort(kind="stable")
    loads = low.astype(float)
    loads[order] += taken((high - low)[order], total - sum(low.tolist()))
    return np.minimum(loads, high)
